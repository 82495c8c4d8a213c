"""The ROC curve and the area under it."""

from collections.abc import Iterator

from bayesdiag.analyses.roc import METHODS, roc
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def _findings(result: Result) -> Iterator[str]:
    yield (
        f"The area under the ROC curve is {estimate_text(result, 'auc')}: the probability that a "
        "diseased subject's value is more suspicious than a healthy one's."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("roc", "The ROC curve. It runs straight across tied values.")
    yield PlotSpec("precision_recall", "How often a positive result is right, at each sensitivity.")


def _method_sentences(result: Result) -> Iterator[str]:
    if get_record(result).has_quantity("average_precision"):
        given = result.settings.get("prevalence")
        at = f"a prevalence of {format_percent(given)}" if given else "the sample's prevalence"
        yield f"Average precision is the step sum, at {at}."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    if keywords := request.analysis_kwargs(METHODS):
        # Of several markers, the comparison gives the areas.
        yield ReportItem(
            "roc",
            roc(request.sample, prevalence=request.prevalence_value, **keywords),
            secondary=request.is_compared,
        )


SECTION = Section(
    "ROC curve",
    "The area under the ROC curve was",
    findings=_findings,
    plots=_plots,
    method_sentences=_method_sentences,
    quantities=("auc", "partial_auc", "partial_auc_standardized", "average_precision"),
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=2,
)
