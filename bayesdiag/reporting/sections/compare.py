"""Several markers against each other."""

import itertools
from collections.abc import Iterator, Sequence

from bayesdiag.analyses.compare import METHODS, compare
from bayesdiag.base.notes import escape_text
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting import phrases
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.result import Result, get_record


def _marker_pairs(result: Result) -> list[dict[str, str]]:
    names = itertools.combinations([one.marker for one in result.samples], 2)
    return [{"first": first, "second": second} for first, second in names]


def _headlines(result: Result) -> Iterator[Headline]:
    if get_record(result).has_quantity("auc"):
        yield from (headline(result, "auc", marker=one.marker) for one in result.samples)
    for pair in _marker_pairs(result):
        yield headline(result, "auc_difference", "above 0 if the first is better", **pair)


def _findings(result: Result) -> Iterator[str]:
    for pair in _marker_pairs(result):
        first, second = map(escape_text, pair.values())
        gap = estimate_text(result, "auc_difference", **pair)
        text = f"The area of {first} less that of {second} is {gap}."
        if result.main_method:
            chance = result.interval("probability_first_better", None, **pair).estimate
            size = format_probability(max(chance, 1 - chance))
            better = first if chance >= 0.5 else second
            text += f" The probability that {better} has the larger area is {size}."
        yield text
    if result.settings["paired"]:
        yield f"The comparison rests on the {phrases.format_n_subjects(result)} who have every marker."


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("roc", "The markers' ROC curves.")
    yield PlotSpec("auc_difference", "The difference in area, by each method.")


def _run_comparison(requests: Sequence[ReportRequest]) -> Iterator[ReportItem]:
    if keywords := requests[0].analysis_kwargs(METHODS):
        samples = (one.sample for one in requests)
        result = compare(*samples, specificity=requests[0].specificity, **keywords)
        # Each marker's own part has the notes on its direction and its worth.
        notes = [one for one in result.notes if one.code not in ("direction", "may_be_useless")]
        yield ReportItem(
            "compare",
            result,
            notes=notes if requests[0].is_compared else None,
            hidden_quantities=("sensitivity",),
        )


SECTION = Section(
    "Comparison of markers",
    "The differences between the markers were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    method_table=METHODS,
    run_comparison=_run_comparison,
)
