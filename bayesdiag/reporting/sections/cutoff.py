"""This section presents a threshold, fixed beforehand or chosen by a criterion, and its rates.

The rates are the sensitivity and the specificity. An item is one result in a report; a secondary
item is listed, but is not the one to quote.
"""

from collections.abc import Iterator

from bayesdiag.analyses.cutoff import METHODS, cutoff
from bayesdiag.analyses.fixed_cutoff import two_by_two_methods
from bayesdiag.base.notes import escape_text, function_name, prefix_note
from bayesdiag.reporting import threshold_text, yes_no
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import define_rates, estimate_text, format_prevalence
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section, TextTable
from bayesdiag.reporting.threshold_text import has_note, measure_line, value_text
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# For each criterion, the words that complete "It was chosen to".
_CHOICES = {
    "youden": "maximise the Youden index",
    "efficiency": "maximise the share of correct results",
    "cost": "minimise the expected cost",
    "odds_ratio": "maximise the diagnostic odds ratio",
    "kappa": "maximise Cohen's kappa",
    "closest": "come closest to a perfect test on the ROC curve",
    "equal": "make sensitivity and specificity most nearly equal",
    "mean_2sd": "lie two standard deviations from the mean of the {healthy} group",
    "slope": "minimise the expected cost for two normal distributions",
    "logistic": "minimise the expected cost by logistic regression",
}
# The criteria that a report gives beside Youden's, with their headings. Neither needs a prevalence.
_OTHER_CRITERIA = {
    "closest": "Cut-off closest to the perfect test",
    "equal": "Cut-off with equal sensitivity and specificity",
}
_PREDICTIVE_VALUES = ("ppv", "npv")
_RATIOS = ("lr_positive", "lr_negative")
# What a report gives for each of those criteria, and for its main threshold.
_BASIC_QUANTITIES = ("threshold", "sensitivity", "specificity")
_MAIN_QUANTITIES = (*_BASIC_QUANTITIES, "youden", "youden_adopted", *_RATIOS)
# The notes on predictive values, which a report leaves out if another section gives those.
_PREDICTIVE_NOTES = ("sample_prevalence", "unusable_resamples")


def _is_fixed(result: Result) -> bool:
    return "threshold" in result.settings


def _prevalence(result: Result) -> str:
    """The prevalence at which the predictive values, and any criterion, were taken."""
    if has_note(result, "sample_prevalence"):
        return threshold_text.format_sample_prevalence(result)
    return format_prevalence(result.settings["prevalence"])


def _describe_choice(result: Result) -> str:
    """The words that complete 'It was chosen to', with any prevalence and cost; none if fixed."""
    if _is_fixed(result):
        return ""
    if not isinstance(criterion := result.settings["criterion"], str):
        # A saved result has only the name of a user's function.
        name = criterion["function"] if isinstance(criterion, dict) else function_name(criterion)
        return f"maximise the criterion “{escape_text(name)}”"
    text = _CHOICES[criterion].format(healthy=get_record(result).terms.adjective("healthy"))
    if criterion in ("cost", "slope", "logistic"):
        return f"{text} at {threshold_text.describe_costs(result, _prevalence(result))}"
    if criterion in ("efficiency", "kappa"):
        return f"{text} at a prevalence of {_prevalence(result)}"
    return text


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the threshold and its accuracy, and one on any intermediate zone."""
    record = get_record(result)
    predictive = ""
    if values := [name for name in _PREDICTIVE_VALUES if record.has_quantity(name)]:
        source = "an assumed"
        if has_note(result, "sample_prevalence"):
            source = "the study's own" if result.samples[0].weight is None else "the weighted"
        clauses = (f"the {name.upper()} was {estimate_text(result, name)}" for name in values)
        predictive = f" At {source} prevalence of {_prevalence(result)}, {' and '.join(clauses)}."
    yield threshold_text.describe_cutoff(result, _describe_choice(result), predictive)
    if record.has_quantity("zone_lower"):
        yield _describe_zone(result)


def _zone_ends(result: Result) -> list[tuple[str, str, str]]:
    """The ends of the intermediate zone, as (quantity, 'out' or 'in', which values rule so)."""
    if result.samples[0].direction == "higher":
        return [("zone_lower", "out", "up to"), ("zone_upper", "in", "above")]
    return [("zone_upper", "out", "at or above"), ("zone_lower", "in", "below")]


def _describe_zone(result: Result) -> str:
    """Sentences on the values that rule out, rule in or are undecided, or on there being none."""
    goal = f"a sensitivity and a specificity of at least {format_percent(result.settings['zone'])}"
    if has_note(result, "no_zone"):
        return f"No intermediate zone was needed, as a single cut-off reached {goal}."
    terms, errors = get_record(result).terms, format_percent(1 - result.settings["zone"])
    rule_out, rule_in = (f"{side} {value_text(result, end)}" for end, _, side in _zone_ends(result))
    return (
        f"To misclassify at most {errors} of each group, values {rule_out} were negative (rule "
        f"out) and values {rule_in} were positive (rule in). The undecided zone between them held "
        f"{estimate_text(result, 'zone_share_diseased')} of {terms.members('diseased')} and "
        f"{estimate_text(result, 'zone_share_healthy')} of {terms.members('healthy')}."
    )


def _guidance(result: Result) -> Iterator[str]:
    """Which figures to publish, and where the predictive values hold."""
    yield define_rates(get_record(result).terms)
    if _is_fixed(result):
        yield "These figures hold only if the cut-off was chosen without looking at these data."
        yield from yes_no.explain_estimates(result)
    else:
        if result.settings["criterion"] == "youden":
            yield threshold_text.YOUDEN_DEFINITION
        yield from threshold_text.explain_estimates(result)
    yield from yes_no.predictive_guidance(result)


def _key_table(result: Result) -> TextTable:
    """The cut-off and its counts, the predictive values, any zone, and a fixed cut-off's ratios."""
    record, lines = get_record(result), list(threshold_text.accuracy_lines(result))
    for name in filter(record.has_quantity, _PREDICTIVE_VALUES):
        lines.append(
            measure_line(result, name, f"{name.upper()} at {_prevalence(result)} prevalence")
        )
    if _is_fixed(result):
        lines += [measure_line(result, name) for name in _RATIOS if record.has_quantity(name)]
    if record.has_quantity("zone_lower") and not has_note(result, "no_zone"):
        for name, verdict, side in _zone_ends(result):
            label = threshold_text.label_with_unit(result, f"Rule {verdict} {side}")
            lines.append(measure_line(result, name, label))
    return threshold_text.accuracy_table(result, lines)


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The subjects' values, the Youden index or else the rates by threshold, and any criterion."""
    yield threshold_text.DOTS_PLOT
    if "gain" in panel_names(result):
        yield PlotSpec("gain", "The Youden index (sensitivity + specificity − 1) at each cut-off.")
    else:
        yield PlotSpec("rates", "Sensitivity and specificity at each cut-off.")
    if "criterion" in panel_names(result):
        yield PlotSpec("criterion", "The value of the criterion at each cut-off.")


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on how the threshold was chosen, and on the prevalence."""
    if _is_fixed(result):
        yield "The cut-off was fixed before the analysis, and no other was searched for."
    else:
        yield from threshold_text.choice_sentences(result, _describe_choice(result))
    if not get_record(result).has_quantity("ppv"):
        return
    if has_note(result, "sample_prevalence"):
        weighted = "" if result.samples[0].weight is None else "weighted "
        yield (
            f"The positive and negative predictive values (PPV and NPV) are those at the {weighted}"
            "prevalence in the sample, and apply only where the prevalence is the same."
        )
    else:
        yield (
            "The positive and negative predictive values (PPV and NPV) were calculated for an "
            f"assumed prevalence of {_prevalence(result)}."
        )


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """The report's main threshold and, unless it is fixed, secondary items for other criteria.

    The main item has the predictive values at the sample's prevalence, unless another was given.
    """
    main = request.threshold_result
    if main is None or get_record(main).analysis != "cutoff":
        return
    columns = {"criterion": "fixed" if _is_fixed(main) else "youden"}
    has_values = request.prevalence is None
    quantities = _MAIN_QUANTITIES + (_PREDICTIVE_VALUES if has_values else ())
    notes = [note for note in main.notes if has_values or note.code not in _PREDICTIVE_NOTES]
    yield ReportItem("cutoff", main, quantities, extra_columns=columns, notes=notes)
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
    "Cut-off and accuracy",
    "The accuracy at the cut-off was",
    headlines=threshold_text.headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("wilson", "gart_nam", "bootstrap", "empirical"),
    minor_notes=("optimistic_threshold", "no_zone", "zero_width", *_PREDICTIVE_NOTES),
    main_plot=threshold_text.main_plot,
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
