"""A meta-analysis."""

from collections.abc import Iterator

from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.duplicate_studies import count_distinct_studies
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.reporting import phrases
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section
from bayesdiag.results.result import Result


def _headlines(result: Result) -> list[Headline]:
    if not result.main_method:
        return phrases.headlines(result, "intercept", "slope")
    pooled = phrases.headlines(result, "sensitivity", "specificity")
    return [
        *(one._replace(label=f"Pooled {one.label.lower()}") for one in pooled),
        *phrases.headlines(result, "lr_positive", "lr_negative"),
    ]


def _findings(result: Result) -> Iterator[str]:
    if result.main_method:
        yield (
            "These figures are for the average study. The studies differ, so in a new one expect "
            f"a sensitivity of {phrases.estimate_parts(result, 'predicted_sensitivity')[1]} and a "
            f"specificity of {phrases.estimate_parts(result, 'predicted_specificity')[1]}."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    yield PlotSpec("sroc", "The studies, their summary curve, and where a new one may fall.")
    for rate in ("sensitivity", "specificity"):
        if rate in panel_names(result):
            yield PlotSpec(rate, f"Each study's {rate}.")


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    given = result.settings
    diseased, healthy = (sum(given[a]) + sum(given[b]) for a, b in (("tp", "fn"), ("fp", "tn")))
    rows = len(given["names"])
    distinct = count_distinct_studies(
        BinaryCounts.validate(given["names"], **{one: given[one] for one in CELLS})
    )
    yield FlowRow("Studies" if distinct == rows else "Rows, which may repeat a study", rows)
    yield FlowRow(
        "Subjects analysed" if distinct == rows else "Results analysed", diseased + healthy
    )
    yield from (
        FlowRow("Diseased", diseased, indent=True),
        FlowRow("Healthy", healthy, indent=True),
    )


def _sliders(result: Result) -> SliderData | None:
    _, everyone, diseased, _ = _subject_flow(result)
    steps = binary_slider_data(result, diseased.number / everyone.number)
    return steps and steps._replace(is_sample_prevalence=True)


SECTION = Section(
    "Meta-analysis",
    "The pooled accuracy was",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    tables=lambda result: [phrases.cell_counts_table(result.settings, "Study")],
    subject_flow=_subject_flow,
    sliders=_sliders,
    # A review follows PRISMA-DTA, whose items are about the search.
    guideline=None,
)
