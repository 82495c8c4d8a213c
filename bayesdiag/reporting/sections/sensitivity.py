"""This section presents the sensitivity at a required specificity, or the reverse."""

import math
from collections.abc import Iterator

from bayesdiag.analyses.sensitivity import METHODS, sensitivity_at_specificity
from bayesdiag.base.notes import escape_text
from bayesdiag.inference.curves.cutoffs import estimated_cutoff
from bayesdiag.reporting import phrases
from bayesdiag.reporting.phrases import define_rates, estimate_text, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import classical_row, estimate_line, estimates_table
from bayesdiag.reporting.threshold_text import (
    describe_count,
    has_note,
    leading_method,
    value_text,
    with_unit,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record

# An estimate at least this far from the classical one is explained.
_WIDE_GAP = 0.1


def _rates(result: Result) -> tuple[str, str]:
    """The rate that is estimated, and the rate that is required."""
    record = get_record(result)
    # The rows' one coordinate names the rate that is required.
    (fixed_rate,) = row_coords(record.rows[0])
    return record.analysis, fixed_rate


def _targets(result: Result) -> Iterator[tuple[str, str, dict[str, float]]]:
    """For each required value: the rate that is estimated, the requirement, and its coordinates.

    For example: ('sensitivity', '90% specificity', {'specificity': 0.9}).
    """
    rate, fixed_rate = _rates(result)
    for value in result.settings[fixed_rate]:
        yield rate, f"{format_percent(value)} {fixed_rate}", {fixed_rate: value}


def _headlines(result: Result) -> Iterator[Headline]:
    """The estimated rate and the cut-off, at each required value."""
    for rate, target, coords in _targets(result):
        yield headline(result, rate, **coords)._replace(label=f"{rate.capitalize()} at {target}")
        yield headline(result, "threshold", "", **coords)._replace(label=f"Cut-off for {target}")


def _findings(result: Result) -> Iterator[str]:
    """A paragraph with a sentence for each required value."""
    # With tied values, a cut-off may have to do better than is required.
    has_ties = has_note(result, "tied_threshold")
    yield " ".join(
        f"At {target}{' or more' * has_ties}, the {rate} was "
        f"{estimate_text(result, rate, **coords)}, {_describe_cutoff(result, coords)}"
        f"{_describe_counts(result, rate, coords)}."
        for rate, target, coords in _targets(result)
    )


def _describe_cutoff(result: Result, coords: dict[str, float]) -> str:
    """A clause on the results that count as positive at a required value."""
    sample = result.samples[0]
    cutoff = phrases.leading_interval(result, "threshold", **coords).estimate
    side = "above" if sample.direction == "higher" else "below"
    if math.isinf(cutoff):
        shared = "negative" if (cutoff > 0) == (side == "above") else "positive"
        return f"with every result counted as {shared} in order to reach it"
    if sample.grades:
        rule = phrases.describe_positive(sample, cutoff)
        return f"with {rule.removesuffix(' is positive')} counted as positive"
    value = value_text(result, "threshold", **coords)
    return f"with values {side} a cut-off of {value} counted as positive"


def _describe_counts(result: Result, rate: str, coords: dict[str, float]) -> str:
    """Clauses on the count at the cut-off, and at the classical one if its rate lies far off."""
    cutoff = phrases.leading_interval(result, "threshold", **coords).estimate
    # The raw counts of a weighted sample would not explain its rates.
    if result.samples[0].weight is not None or not math.isfinite(cutoff):
        return ""
    count = describe_count(result, rate, cutoff)
    if method := _distant_method(result, rate, coords):
        classical = estimated_cutoff(get_record(result), method, coords)
        if (other := describe_count(result, rate, classical.value)) != count:
            count += f". At the classical cut-off of {with_unit(result, classical.text)}, {other}"
    return f"; {count}"


def _distant_method(result: Result, rate: str, coords: dict[str, float]) -> str | None:
    """The classical method in the table, if its estimate lies far from the posterior's."""
    row, ours = (
        classical_row(result, rate, coords),
        phrases.leading_interval(result, rate, **coords),
    )
    return row["method"] if row and abs(row["estimate"] - ours.estimate) >= _WIDE_GAP else None


def _guidance(result: Result) -> Iterator[str]:
    yield define_rates(get_record(result).terms)
    is_far = any(_distant_method(result, rate, coords) for rate, _, coords in _targets(result))
    # A parametric model may lie far off because it does not fit.
    if is_far and not leading_method(result).parametric:
        yield (
            f"The classical {_rates(result)[0]} is a count at one cut-off, which a few subjects "
            "can change greatly. The estimate allows for that, so publish it with its interval."
        )


def _key_table(result: Result) -> TextTable:
    lines = [
        estimate_line(result, rate, f"{rate.capitalize()} at {target}", **coords)
        for rate, target, coords in _targets(result)
    ]
    rate, fixed_rate = _rates(result)
    marker = escape_text(result.samples[0].marker)
    caption = f"{rate.capitalize()} of {marker} at a required {fixed_rate}."
    return estimates_table(result, caption, lines)


def _main_plot(result: Result) -> PlotSpec:
    targets = [target for _, target, _ in _targets(result)]
    return PlotSpec(
        "roc",
        f"ROC curve of {escape_text(result.samples[0].marker)}, with the "
        f"cut-off{'s' * (len(targets) > 1)} for {phrases.join_and(targets)} marked.",
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield _main_plot(result)
    for rate, target, coords in _targets(result):
        yield PlotSpec(rate, f"{rate.capitalize()} at {target}, by each method.", dict(coords))


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Estimate the sensitivity at the report's specificities, unless its threshold is fixed."""
    if request.threshold is None and (keywords := request.analysis_kwargs(METHODS)):
        result = sensitivity_at_specificity(request.sample, request.specificity, **keywords)
        yield ReportItem("sensitivity", result, show_plots=False)


SECTION = Section(
    "Accuracy at a required specificity or sensitivity",
    "The accuracy at a required specificity or sensitivity, and its cut-off, were",
    headlines=_headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("bt2", "bootstrap"),
    minor_notes=("estimate_outside_interval",),
    main_plot=_main_plot,
    plots=_plots,
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=4,
)
