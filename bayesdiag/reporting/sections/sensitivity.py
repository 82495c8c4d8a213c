"""This section presents the sensitivity at a required specificity, or the reverse."""

from collections.abc import Iterator

from bayesdiag.analyses.sensitivity import METHODS, sensitivity_at_specificity
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record


def _targets(result: Result) -> Iterator[tuple[str, str, dict[str, float]]]:
    """For each required value: the rate that is estimated, the requirement, and its coordinates.

    For example: ('sensitivity', 'a specificity of 90%', {'specificity': 0.9}).
    """
    record = get_record(result)
    # The rows' one coordinate names the rate that is required.
    (fixed_rate,) = row_coords(record.rows[0])
    for value in record.settings[fixed_rate]:
        yield record.analysis, f"a {fixed_rate} of {format_percent(value)}", {fixed_rate: value}


def _headlines(result: Result) -> Iterator[Headline]:
    """The estimated rate and the threshold, at each required value."""
    for rate, target, coords in _targets(result):
        yield headline(result, rate, **coords)._replace(label=f"{rate.capitalize()} at {target}")
        yield headline(result, "threshold", "", **coords)._replace(label=f"Threshold for {target}")


def _findings(result: Result) -> Iterator[str]:
    """A sentence for each required value, and another if ties make the test exceed it."""
    codes = {note.code for note in result.notes}
    for rate, target, coords in _targets(result):
        text = f"If {target} is required, the {rate} is {estimate_text(result, rate, **coords)}."
        if "tied_threshold" in codes and "target_on_edge" not in codes:
            text += " Because of tied values, the test then does better than is required."
        yield text


def _plots(result: Result) -> Iterator[PlotSpec]:
    for rate, target, coords in _targets(result):
        yield PlotSpec(rate, f"The {rate} at {target}, by each method.", dict(coords))


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Estimate the sensitivity at the report's specificities, unless its threshold is fixed."""
    if request.threshold is None and (keywords := request.analysis_kwargs(METHODS)):
        result = sensitivity_at_specificity(request.sample, request.specificity, **keywords)
        yield ReportItem("sensitivity", result, show_plots=False)


SECTION = Section(
    "Accuracy at a required rate",
    "The accuracy at a fixed sensitivity or specificity was",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=4,
)
