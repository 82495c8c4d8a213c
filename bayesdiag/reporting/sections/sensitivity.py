"""Sensitivity at a fixed specificity, or the reverse."""

from collections.abc import Iterator

from bayesdiag.analyses.sensitivity import METHODS, sensitivity_at_specificity
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results import formatting
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record


def _targets(result: Result) -> Iterator[tuple[str, str, dict[str, float]]]:
    """The rate that is estimated, the one that is fixed in words, and that as a place."""
    record = get_record(result)
    (fixed,) = row_coords(record.rows[0])
    for target in record.settings[fixed]:
        yield record.analysis, f"a {fixed} of {formatting.format_percent(target)}", {fixed: target}


def _headlines(result: Result) -> Iterator[Headline]:
    for estimated, asked, place in _targets(result):
        yield headline(result, estimated, **place)._replace(
            label=f"{estimated.capitalize()} at {asked}"
        )
        yield headline(result, "threshold", "", **place)._replace(label=f"Threshold for {asked}")


def _findings(result: Result) -> Iterator[str]:
    codes = {note.code for note in result.notes}
    for estimated, asked, place in _targets(result):
        text = f"If {asked} is required, the {estimated} is {estimate_text(result, estimated, **place)}."
        if "tied_threshold" in codes and "target_on_edge" not in codes:
            text += " Because of tied values, the test then does better than is required."
        yield text


def _plots(result: Result) -> Iterator[PlotSpec]:
    for estimated, asked, place in _targets(result):
        yield PlotSpec(estimated, f"The {estimated} at {asked}, by each method.", dict(place))


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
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
