"""This section presents a threshold, fixed beforehand or chosen by a criterion, and its rates.

The rates are the sensitivity and the specificity. An item is one result in a report; a secondary
item is listed, but is not the one to quote.
"""

from collections.abc import Iterator

from bayesdiag.analyses.cutoff import METHODS, cutoff
from bayesdiag.analyses.fixed_cutoff import two_by_two_methods
from bayesdiag.base.notes import prefix_note
from bayesdiag.reporting import threshold_text
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# The criteria that a report gives beside Youden's, with their headings. Neither needs a prevalence.
_OTHER_CRITERIA = {
    "closest": "Threshold closest to the perfect test",
    "equal": "Threshold with equal sensitivity and specificity",
}
# What a report gives for each of those criteria, and for its main threshold.
_BASIC_QUANTITIES = ("threshold", "sensitivity", "specificity")
_MAIN_QUANTITIES = (*_BASIC_QUANTITIES, "youden", "youden_adopted", "lr_positive", "lr_negative")
# A report leaves out these notes, which concern predictive values that this section does not give.
_OMITTED_NOTES = ("sample_prevalence", "unusable_resamples")


def _is_fixed(result: Result) -> bool:
    return "threshold" in result.settings


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the threshold and its accuracy, and one on any intermediate zone."""
    subject = "threshold, fixed beforehand," if _is_fixed(result) else "threshold by this criterion"
    subject = "best threshold" if result.settings.get("criterion") == "youden" else subject
    if threshold_text.threshold_value(result) is not None:
        yield f"The {subject} is {threshold_text.describe_accuracy(result)}"
    if get_record(result).has_quantity("zone_lower"):
        lower, upper = estimate_text(result, "zone_lower"), estimate_text(result, "zone_upper")
        yield (
            f"The intermediate zone runs from {lower} to {upper}. Outside it, sensitivity and "
            f"specificity are at least {format_percent(result.settings['zone'])}."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The subjects' values, the Youden index or else the rates by threshold, and any criterion."""
    yield PlotSpec("dots", "Each subject's value, and the threshold.")
    if "gain" in panel_names(result):
        yield PlotSpec("gain", "Sensitivity + specificity − 1 at each threshold.")
    else:
        yield PlotSpec("rates", "Sensitivity and specificity at each threshold.")
    if "criterion" in panel_names(result):
        yield PlotSpec("criterion", "The criterion at each threshold.")


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on how the threshold was chosen."""
    if _is_fixed(result):
        yield "The threshold was fixed before the analysis, and no other was searched for."
    elif result.settings["criterion"] == "youden":
        yield "The threshold was chosen on these data, to maximise the Youden index."
    # The smooth posterior recommends, or adopts, one threshold. This is the Youden index there.
    if get_record(result).has_quantity("youden_adopted"):
        yield "Its estimate is the best threshold of the posterior mean curve, and not a median."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """The report's main threshold and, unless it is fixed, secondary items for other criteria."""
    main = request.threshold_result
    if main is None or get_record(main).analysis != "cutoff":
        return
    columns = {"criterion": "fixed" if _is_fixed(main) else "youden"}
    notes = [note for note in main.notes if note.code not in _OMITTED_NOTES]
    yield ReportItem("cutoff", main, _MAIN_QUANTITIES, extra_columns=columns, notes=notes)
    for criterion, heading in () if _is_fixed(main) else _OTHER_CRITERIA.items():
        result = cutoff(request.sample, criterion, **request.secondary_kwargs(METHODS) or {})
        tie_notes = [note for note in result.notes if note.code == "tied_optima"]
        notes = [prefix_note(f"By the criterion {criterion}", note) for note in tie_notes]
        yield ReportItem(
            "cutoff",
            result,
            _BASIC_QUANTITIES,
            extra_columns={"criterion": criterion},
            notes=notes,
            secondary=True,
            heading=heading,
        )


SECTION = Section(
    "Threshold and accuracy",
    "The accuracy at the threshold was",
    headlines=threshold_text.headlines,
    findings=_findings,
    plots=_plots,
    tables=threshold_text.tables,
    method_sentences=_method_sentences,
    sliders=threshold_text.sliders,
    checklist_items=lambda result: ("12a", "23"),
    # Only the methods' names are read, so the threshold of 0 is a placeholder.
    method_table=two_by_two_methods(0) | METHODS,
    run_for_marker=_run_for_marker,
    order=0,
)
