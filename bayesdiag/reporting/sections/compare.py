"""This section presents the comparison of several markers by their areas under the ROC curve."""

import itertools
from collections.abc import Iterator, Sequence

from bayesdiag.analyses.compare import METHODS, compare
from bayesdiag.base.notes import escape_text
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting.phrases import estimate_text, format_n_subjects, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.result import Result, get_record


def _marker_pairs(result: Result) -> list[dict[str, str]]:
    """The coordinates, ``first`` and ``second``, of every pair of markers."""
    pairs = itertools.combinations([sample.marker for sample in result.samples], 2)
    return [{"first": first, "second": second} for first, second in pairs]


def _headlines(result: Result) -> Iterator[Headline]:
    """Each marker's AUC, if it was estimated, and the difference for each pair."""
    if get_record(result).has_quantity("auc"):
        yield from (headline(result, "auc", marker=sample.marker) for sample in result.samples)
    for pair in _marker_pairs(result):
        yield headline(result, "auc_difference", "above 0 if the first is better", **pair)


def _findings(result: Result) -> Iterator[str]:
    """For each pair, the difference in AUC and the posterior probability of its likelier sign."""
    for pair in _marker_pairs(result):
        first, second = map(escape_text, pair.values())
        difference = estimate_text(result, "auc_difference", **pair)
        text = f"The area of {first} less that of {second} is {difference}."
        if result.main_method:
            p_first = result.interval("probability_first_better", None, **pair).estimate
            probability = format_probability(max(p_first, 1 - p_first))
            better = first if p_first >= 0.5 else second
            text += f" The probability that {better} has the larger area is {probability}."
        yield text
    if result.settings["paired"]:
        yield f"The comparison rests on the {format_n_subjects(result)} who have every marker."


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("roc", "The markers' ROC curves.")
    yield PlotSpec("auc_difference", "The difference in area, by each method.")


def _run_comparison(requests: Sequence[ReportRequest]) -> Iterator[ReportItem]:
    """Run `compare` on all the markers of a report."""
    if keywords := requests[0].analysis_kwargs(METHODS):
        samples = (request.sample for request in requests)
        result = compare(*samples, specificity=requests[0].specificity, **keywords)
        # The report on each marker already says if its direction is in doubt or it may be useless.
        kept = [note for note in result.notes if note.code not in ("direction", "may_be_useless")]
        notes = kept if requests[0].is_compared else None
        yield ReportItem("compare", result, notes=notes, hidden_quantities=("sensitivity",))


SECTION = Section(
    "Comparison of markers",
    "The differences between the markers were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    method_table=METHODS,
    run_comparison=_run_comparison,
)
