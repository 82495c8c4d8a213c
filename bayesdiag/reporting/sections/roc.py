"""This section presents the ROC curve and the area under it (AUC)."""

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
    """A sentence on any average precision: the sum of each step in sensitivity times its PPV."""
    if get_record(result).has_quantity("average_precision"):
        stated = result.settings.get("prevalence")
        text = f"a prevalence of {format_percent(stated)}" if stated else "the sample's prevalence"
        yield f"Average precision is the step sum, at {text}."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Run `roc`. If the comparison of markers gives the AUC, this result is listed, not quoted."""
    if keywords := request.analysis_kwargs(METHODS):
        result = roc(request.sample, prevalence=request.prevalence_value, **keywords)
        yield ReportItem("roc", result, secondary=request.is_compared)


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
