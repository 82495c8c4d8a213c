"""This section presents the positive and negative predictive values at a stated prevalence."""

import math
from collections.abc import Iterator

from bayesdiag.analyses.post_test import METHODS
from bayesdiag.analyses.predictive_values import predictive_values_at
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import capitalise
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.options import Options
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.reporting.threshold_text import has_note
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

_MEASURES = (*yes_no.PREDICTIVE_VALUES, *yes_no.LIKELIHOOD_RATIOS)


def _known_rates(result: Result) -> list[str]:
    """The rates that were given as numbers, and not as counts."""
    rates = (*yes_no.RATES, "prevalence")
    return [f"the {rate}" for rate in rates if isinstance(result.settings[rate], float)]


def _estimate_parts(result: Result, quantity: str) -> tuple[str, str]:
    """The estimate and limits as text. A figure that follows from known rates has no limits."""
    estimate, lower, upper = phrases.leading_interval(result, quantity)[:3]
    if math.isclose(lower, upper) and quantity in yes_no.LIKELIHOOD_RATIOS:
        lower = upper = math.nan  # Limits that are close together would add digits.
    text, limits = format_rounded(get_record(result), quantity, (estimate, lower, upper))
    return text, "" if limits == f"{text} to {text}" else limits


def _headlines(result: Result) -> Iterator[Headline]:
    for name in filter(get_record(result).has_quantity, _MEASURES):
        estimate, limits = _estimate_parts(result, name)
        yield phrases.headline(result, name)._replace(estimate=estimate, limits=limits)


def _describe_data(result: Result) -> str:
    sensitivity, specificity = (yes_no.format_rate(result.settings[rate]) for rate in yes_no.RATES)
    return f"The test had a sensitivity of {sensitivity} and a specificity of {specificity}."


def _findings(result: Result) -> Iterator[str]:
    """A sentence with the prevalence and both predictive values."""
    prevalence = yes_no.describe_prevalence(result)
    if has_note(result, "sample_prevalence"):
        prevalence = prevalence.replace("a ", "the study's own ", 1)
    yield f"At {prevalence}, {yes_no.describe_estimates(result, yes_no.PREDICTIVE_VALUES)}."


def _guidance(result: Result) -> Iterator[str]:
    """What the predictive values mean, and that a rate given as a number has no uncertainty."""
    sentences = [yes_no.PREDICTIVE_VALUES_MEANING]
    if any(isinstance(result.settings[rate], float) for rate in yes_no.RATES):
        sentences.append(
            f"The figures ignore any uncertainty in {phrases.join_and(_known_rates(result))}. "
            "To allow for it, give counts, such as 36/40, in place of a number."
        )
    yield " ".join(sentences)


def _key_table(result: Result) -> TextTable:
    """The predictive values and, unless a report hides them, the likelihood ratios."""
    record, lines = get_record(result), []
    prevalence = yes_no.format_rate(result.settings["prevalence"]).split()[0]
    for name in filter(record.has_quantity, _MEASURES):
        where = f" at {prevalence} prevalence" if name in yes_no.PREDICTIVE_VALUES else ""
        label, _, classical = estimate_line(result, name, quantity_label(record, name) + where)
        estimate, limits = _estimate_parts(result, name)
        figure = f"{estimate} ({limits})" if limits else estimate
        lines.append([label, figure, yes_no.drop_equal_limits(classical)])
    table = estimates_table(result, "Predictive values of the test.", lines)
    if len(_known_rates(result)) == 3:
        table.header[1] = "Value"
    return table


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Both predictive values against the prevalence or, with no posterior, the PPV's intervals."""
    if result.main_method:
        level = format_percent(result.settings["level"])
        yield PlotSpec(
            "prevalence",
            "The positive and negative predictive values (PPV and NPV) at each prevalence, with "
            f"{level} credible bands. The dotted line marks the prevalence used in the text.",
        )
    else:
        yield PlotSpec("ppv", "The positive predictive value (PPV), by each method.")


def _method_sentences(result: Result) -> Iterator[str]:
    if known := _known_rates(result):
        verb = "were" if known[1:] else "was"
        yield f"{capitalise(phrases.join_and(known))} {verb} taken as known."


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, which starts at the posterior's estimate."""
    if not result.main_method:
        return None
    return binary_slider_data(result, result.interval("prevalence").estimate)


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """The predictive values at the report's threshold, if the report was given a prevalence."""
    if request.prevalence is None:
        return
    if request.threshold_result is None:
        raise InputError(
            "Predictive values need a cut-off. Give --threshold, or add a method that chooses one, "
            "such as --method bayes_smooth."
        )
    options = Options.validate(request.methods, **request.options)
    result = predictive_values_at(request.threshold_result, request.prevalence, options)
    # These are listed among the other estimates, but are not quoted here.
    hidden = ("sensitivity", "specificity", "prevalence", "lr_positive", "lr_negative")
    prevalence = request.prevalence_value
    yield ReportItem("post_test", result, prevalence=prevalence, hidden_quantities=hidden)


SECTION = Section(
    "Predictive values",
    "The predictive values were",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("log_odds_substituted",),
    # Known rates leave the logit interval with no width, as the guidance explains.
    minor_notes=("zero_width",),
    plots=_plots,
    method_sentences=_method_sentences,
    sliders=_sliders,
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=3,
)
