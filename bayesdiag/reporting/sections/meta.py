"""This section presents a meta-analysis of the sensitivity and specificity in several studies.

In the Bayesian model, each study's counts are binomial, and its logit sensitivity and logit false
positive rate are drawn from one bivariate normal distribution.
"""

from collections.abc import Iterator

from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.duplicate_studies import count_distinct_studies
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import (
    cell_counts_table,
    define_rates,
    describe_sizes,
    estimate_parts,
    estimate_text,
    headlines,
)
from bayesdiag.reporting.rate_lists import accuracy_table, describe_each
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.reporting.yes_no import RATES
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# The rows of the key table. An empty label stands for the quantity's usual one.
_POOLED_ROWS = {
    "sensitivity": "Pooled sensitivity",
    "specificity": "Pooled specificity",
    "lr_positive": "",
    "lr_negative": "",
    "odds_ratio": "",
    "predicted_sensitivity": "",
    "predicted_specificity": "",
}


def _headlines(result: Result) -> list[Headline]:
    """The pooled sensitivity, specificity and likelihood ratios.

    With no posterior, they are the intercept and slope of the regression of logit TPR − logit FPR
    on logit TPR + logit FPR (Moses et al. 1993).
    """
    if not result.main_method:
        return headlines(result, "intercept", "slope")
    rates = headlines(result, "sensitivity", "specificity")
    pooled = [rate._replace(label=f"Pooled {rate.label.lower()}") for rate in rates]
    return pooled + headlines(result, "lr_positive", "lr_negative")


def _count(result: Result) -> tuple[int, int, int, int]:
    """The numbers of rows, of distinct studies, of diseased and of healthy."""
    settings = get_record(result).settings
    tp, fn, fp, tn = (sum(settings[cell]) for cell in CELLS)
    counts = BinaryCounts.validate(settings["names"], **{cell: settings[cell] for cell in CELLS})
    return len(settings["names"]), count_distinct_studies(counts), tp + fn, fp + tn


def _describe_data(result: Result) -> str:
    """The numbers of studies and subjects. If studies may repeat, the subjects are not counted."""
    n_rows, n_studies, n_diseased, n_healthy = _count(result)
    if n_studies < n_rows:
        return (
            f"The meta-analysis included {n_rows:,} sets of results, which may have come from "
            f"fewer studies (perhaps only {n_studies:,})."
        )
    sizes = describe_sizes(n_diseased, n_healthy, get_record(result).terms)
    return f"The meta-analysis included {n_rows:,} studies with {sizes}."


def _findings(result: Result) -> Iterator[str]:
    """The pooled rates and their prediction intervals; without them, what was estimated instead."""
    record = get_record(result)
    if result.main_method:
        pooled = [estimate_text(result, rate) for rate in RATES]
        predicted = [estimate_parts(result, f"predicted_{rate}")[1] for rate in RATES]
        yield (
            f"The pooled sensitivity was {pooled[0]} and the pooled specificity was {pooled[1]}. "
            f"The {format_percent(record.settings['level'])} prediction intervals for a new study "
            f"were {predicted[0]} for sensitivity and {predicted[1]} for specificity."
        )
    elif record.has_quantity("slope"):
        yield (
            f"The summary ROC curve had an intercept of {estimate_text(result, 'intercept')} and a "
            f"slope of {estimate_text(result, 'slope')}. Sensitivity and specificity were not "
            "pooled."
        )
    else:
        each = [describe_each(result, f"study_{rate}", "study", "in study") for rate in RATES]
        yield f"Sensitivity {each[0]}. Specificity {each[1]}. The studies were not pooled."


def _guidance(result: Result) -> Iterator[str]:
    if result.main_method:
        yield (
            f"{define_rates(get_record(result).terms)} The pooled figures describe a typical "
            "study. A prediction interval shows what the test may achieve in a new setting, given "
            "how much the studies differ. Publish both."
        )
    elif get_record(result).has_quantity("slope"):
        yield (
            "The intercept is the log diagnostic odds ratio where sensitivity equals specificity. "
            "A slope of 0 means that this ratio does not change with the studies' cut-offs."
        )


def _key_table(result: Result) -> TextTable:
    """The pooled measures; or else the summary curve's coefficients, or each study's rates."""
    if result.main_method:
        lines = (estimate_line(result, *row) for row in _POOLED_ROWS.items())
        footnote = "The intervals for a new study are prediction intervals."
        caption = "Pooled accuracy of the test, and its variation between studies."
        return estimates_table(result, caption, lines, footnote)
    if get_record(result).has_quantity("slope"):
        lines = (estimate_line(result, name) for name in ("intercept", "slope"))
        return estimates_table(result, "Coefficients of the summary ROC curve.", lines)
    caption, names = "Sensitivity and specificity in each study.", result.settings["names"]
    return accuracy_table(result, caption, "study", names, prefix="study_")


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The summary ROC plot, and a forest plot of each rate."""
    record = get_record(result)
    level = format_percent(record.settings["level"])
    caption = "Summary ROC plot. Each circle is a study, and larger circles are larger studies."
    if result.main_method:
        caption += (
            f" The diamond is the pooled estimate, with its {level} credible region (solid) and "
            f"the {level} prediction region for a new study (dashed)."
        )
    elif record.has_quantity("slope"):
        caption += " The dotted line is the summary curve of Moses and Littenberg."
    yield PlotSpec("sroc", caption)
    for rate in RATES:
        if rate in panel_names(result):
            yield PlotSpec(rate, f"Forest plot of each study's {rate}, with {level} intervals.")


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    """The numbers of studies and of subjects, or of rows and of results if studies may repeat."""
    n_rows, n_studies, n_diseased, n_healthy = _count(result)
    distinct = n_studies == n_rows
    yield FlowRow("Studies" if distinct else "Rows, which may repeat a study", n_rows)
    yield FlowRow("Subjects analysed" if distinct else "Results analysed", n_diseased + n_healthy)
    yield FlowRow("Diseased", n_diseased, indent=True)
    yield FlowRow("Healthy", n_healthy, indent=True)


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, which starts at that of all studies together."""
    *_, n_diseased, n_healthy = _count(result)
    sliders = binary_slider_data(result, n_diseased / (n_diseased + n_healthy))
    return sliders._replace(is_sample_prevalence=True) if sliders else None


SECTION = Section(
    "Meta-analysis",
    "The test's accuracy was",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    minor_notes=("correlation_sign", "method_left_out"),
    plots=_plots,
    tables=lambda result: [cell_counts_table(result.settings, "Study")],
    subject_flow=_subject_flow,
    sliders=_sliders,
    # There is no checklist: a review follows PRISMA-DTA, whose items are about the search.
    guideline=None,
)
