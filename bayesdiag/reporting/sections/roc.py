"""This section presents the ROC curve and the area under it (AUC)."""

from collections.abc import Iterator

from bayesdiag.analyses.roc import METHODS, roc
from bayesdiag.base.notes import escape_text
from bayesdiag.reporting import phrases
from bayesdiag.reporting.phrases import estimate_text, leading_interval
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.roc_text import (
    AUC_CLASSICAL,
    AUC_MEANING,
    curve_line,
    describe_partial_range,
)
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimates_table
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

_AUCS = ("auc", "partial_auc", "partial_auc_standardized")


def _has_partial(result: Result) -> bool:
    return get_record(result).has_quantity("partial_auc")


def _stated_prevalence(result: Result) -> str:
    """The prevalence that the user gave for the average precision, as '5%', or else ''."""
    prevalence = result.settings.get("prevalence")
    has_precision = get_record(result).has_quantity("average_precision")
    return format_percent(prevalence) if prevalence and has_precision else ""


def _headlines(result: Result) -> list[Headline]:
    precision = ["average_precision"] if _stated_prevalence(result) else []
    return phrases.headlines(result, *_AUCS, *precision)


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the AUC, and on a partial AUC or an average precision if one was asked for."""
    text = f"The area under the ROC curve (AUC) was {estimate_text(result, 'auc')}"
    text += f"{_chance_clause(result)}."
    if _has_partial(result):
        text += (
            f" Over {describe_partial_range(result)}, the partial AUC was "
            f"{estimate_text(result, 'partial_auc')}, or "
            f"{estimate_text(result, 'partial_auc_standardized')} when standardised."
        )
    if prevalence := _stated_prevalence(result):
        precision = estimate_text(result, "average_precision")
        text += f" At a prevalence of {prevalence}, the average precision was {precision}."
    yield text


def _chance_clause(result: Result) -> str:
    """A clause on an AUC whose interval does not lie above 0.5. It is empty for any other."""
    auc, sample = leading_interval(result, "auc"), result.samples[0]
    if auc.upper < 0.5:
        opposite = "lower" if sample.direction == "higher" else "higher"
        return (
            f", which is below 0.5: {get_record(result).terms.members('diseased')} tended to have "
            f"{opposite} values, but {sample.direction} values were counted as positive"
        )
    if auc.lower <= 0.5:
        return f", which did not show that {escape_text(sample.marker)} does better than chance"
    return ""


def _guidance(result: Result) -> Iterator[str]:
    text = AUC_MEANING
    if _has_partial(result):
        text += " The partial AUC covers a part of the curve; standardised, it is read like an AUC."
    if _stated_prevalence(result):
        text += (
            " Average precision is the share of positive results that are true (the PPV), averaged "
            "over all sensitivities; by chance alone it would equal the prevalence."
        )
    yield text


def _key_table(result: Result) -> TextTable:
    lines = [
        curve_line(result, name, "") for name in _AUCS if get_record(result).has_quantity(name)
    ]
    footnotes = []
    if _has_partial(result):
        footnotes.append(f"The partial AUC is over {describe_partial_range(result)}.")
    if prevalence := _stated_prevalence(result):
        lines.append(["Average precision", estimate_text(result, "average_precision"), ""])
        footnotes.append(f"The average precision is at a prevalence of {prevalence}.")
    caption = f"Area under the ROC curve (AUC) of {escape_text(result.samples[0].marker)}."
    return estimates_table(result, caption, lines, " ".join(footnotes))


def _plots(result: Result) -> Iterator[PlotSpec]:
    marker = escape_text(result.samples[0].marker)
    yield PlotSpec(
        "roc",
        f"ROC curve of {marker}: its sensitivity against its false positive rate at every cut-off. "
        "The diagonal is the curve of a test that does no better than chance.",
    )
    stated = result.settings.get("prevalence")
    prevalence = f"a prevalence of {format_percent(stated)}" if stated else "the study's prevalence"
    yield PlotSpec(
        "precision_recall",
        f"Precision–recall curve of {marker}: its PPV at each sensitivity, at {prevalence}.",
    )


def _method_sentences(result: Result) -> Iterator[str]:
    if _has_partial(result):
        yield (
            f"The partial AUC was taken over {describe_partial_range(result)}, and standardised by "
            "McClish's formula, so that 0.5 is chance and 1 is perfect."
        )
    if prevalence := _stated_prevalence(result):
        yield (
            "Average precision was the sum of each step in sensitivity times the PPV at that step, "
            f"at a prevalence of {prevalence}."
        )


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Run `roc`. If the comparison of markers gives the AUC, this result is listed, not quoted."""
    if keywords := request.analysis_kwargs(METHODS):
        result = roc(request.sample, prevalence=request.prevalence_value, **keywords)
        hidden = ("average_precision",)
        yield ReportItem("roc", result, secondary=request.is_compared, hidden_quantities=hidden)


SECTION = Section(
    "ROC curve",
    "The area under the ROC curve (AUC) was",
    headlines=_headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=AUC_CLASSICAL,
    minor_notes=("accuracy_label", "interpolated_curve"),
    plots=_plots,
    method_sentences=_method_sentences,
    quantities=_AUCS,
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=2,
)
