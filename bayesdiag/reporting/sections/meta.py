"""This section presents a meta-analysis of the sensitivity and specificity in several studies.

In the Bayesian model, each study's counts are binomial, and its logit sensitivity and logit false
positive rate are drawn from one bivariate normal distribution.
"""

from collections.abc import Iterator

from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.duplicate_studies import count_distinct_studies
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import cell_counts_table, estimate_parts, headlines
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section
from bayesdiag.results.result import Result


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


def _findings(result: Result) -> Iterator[str]:
    """A sentence with the prediction intervals for the rates in a new study."""
    if result.main_method:
        yield (
            "These figures are for the average study. The studies differ, so in a new one expect "
            f"a sensitivity of {estimate_parts(result, 'predicted_sensitivity')[1]} and a "
            f"specificity of {estimate_parts(result, 'predicted_specificity')[1]}."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("sroc", "The studies, their summary curve, and where a new one may fall.")
    for rate in ("sensitivity", "specificity"):
        if rate in panel_names(result):
            yield PlotSpec(rate, f"Each study's {rate}.")


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    """The numbers of studies and of subjects, or of rows and of results if studies may repeat."""
    settings = result.settings
    tp, fn, fp, tn = (sum(settings[cell]) for cell in CELLS)
    n_diseased, n_healthy, n_rows = tp + fn, fp + tn, len(settings["names"])
    counts = BinaryCounts.validate(settings["names"], **{cell: settings[cell] for cell in CELLS})
    distinct = count_distinct_studies(counts) == n_rows
    yield FlowRow("Studies" if distinct else "Rows, which may repeat a study", n_rows)
    yield FlowRow("Subjects analysed" if distinct else "Results analysed", n_diseased + n_healthy)
    yield FlowRow("Diseased", n_diseased, indent=True)
    yield FlowRow("Healthy", n_healthy, indent=True)


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, which starts at that of all studies together."""
    _, everyone, diseased, _ = _subject_flow(result)
    sliders = binary_slider_data(result, diseased.number / everyone.number)
    return sliders._replace(is_sample_prevalence=True) if sliders else None


SECTION = Section(
    "Meta-analysis",
    "The pooled accuracy was",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    tables=lambda result: [cell_counts_table(result.settings, "Study")],
    subject_flow=_subject_flow,
    sliders=_sliders,
    # There is no checklist: a review follows PRISMA-DTA, whose items are about the search.
    guideline=None,
)
