"""A threshold, by a criterion or fixed beforehand."""

from collections.abc import Iterator

from bayesdiag.analyses.cutoff import METHODS, cutoff
from bayesdiag.analyses.fixed_cutoff import two_by_two_methods
from bayesdiag.base.notes import Note, prefix_note
from bayesdiag.reporting import threshold_text
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section
from bayesdiag.results import formatting
from bayesdiag.results.result import Result, get_record

# The other criteria that need no prevalence, and what a report gives of each.
_OTHER_CRITERIA = {
    "closest": "Threshold closest to the perfect test",
    "equal": "Threshold with equal sensitivity and specificity",
}
_SECONDARY_QUANTITIES = ("threshold", "sensitivity", "specificity")
_MAIN_QUANTITIES = (
    *_SECONDARY_QUANTITIES,
    "youden",
    "youden_adopted",
    "lr_positive",
    "lr_negative",
)


def _is_fixed(result: Result) -> bool:
    return "threshold" in result.settings


def _findings(result: Result) -> Iterator[str]:
    how = "threshold, fixed beforehand," if _is_fixed(result) else "threshold by this criterion"
    how = "best threshold" if result.settings.get("criterion") == "youden" else how
    if threshold_text.threshold_value(result) is not None:
        yield f"The {how} is {threshold_text.describe_accuracy(result)}"
    if get_record(result).has_quantity("zone_lower"):
        yield (
            f"The intermediate zone runs from {estimate_text(result, 'zone_lower')} to "
            f"{estimate_text(result, 'zone_upper')}. Outside it, sensitivity and specificity are at least "
            f"{formatting.format_percent(result.settings['zone'])}."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("dots", "Each subject's value, and the threshold.")
    if "gain" in panel_names(result):
        yield PlotSpec("gain", "Sensitivity + specificity − 1 at each threshold.")
    else:
        yield PlotSpec("rates", "Sensitivity and specificity at each threshold.")
    if "criterion" in panel_names(result):
        yield PlotSpec("criterion", "The criterion at each threshold.")


def _method_sentences(result: Result) -> Iterator[str]:
    if _is_fixed(result):
        yield "The threshold was fixed before the analysis, and no other was searched for."
    elif result.settings["criterion"] == "youden":
        yield "The threshold was chosen on these data, to maximise the Youden index."
    if get_record(result).has_quantity("youden_adopted"):
        yield "Its estimate is the best threshold of the posterior mean curve, and not a median."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    chosen = request.threshold_result
    if chosen is None or get_record(chosen).analysis != "cutoff":
        return
    columns = {"criterion": "fixed" if _is_fixed(chosen) else "youden"}
    yield ReportItem(
        "cutoff", chosen, _MAIN_QUANTITIES, extra_columns=columns, notes=_relevant_notes(chosen)
    )
    for criterion, heading in () if _is_fixed(chosen) else _OTHER_CRITERIA.items():
        result = cutoff(request.sample, criterion, **request.secondary_kwargs(METHODS) or {})
        notes = [
            prefix_note(f"By the criterion {criterion}", note)
            for note in result.notes
            if note.code == "tied_optima"
        ]
        yield ReportItem(
            "cutoff",
            result,
            _SECONDARY_QUANTITIES,
            (),
            {"criterion": criterion},
            notes,
            secondary=True,
            heading=heading,
        )


def _relevant_notes(result: Result) -> list[Note]:
    """Without those on predictive values, which the item does not give."""
    return [
        one for one in result.notes if one.code not in ("sample_prevalence", "unusable_resamples")
    ]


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
    method_table=two_by_two_methods(0) | METHODS,
    run_for_marker=_run_for_marker,
    order=0,
)
