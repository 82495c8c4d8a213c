"""A sample size for sensitivity and specificity."""

from collections.abc import Iterator

from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting import phrases
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def _headlines(result: Result) -> list[Headline]:
    return [
        phrases.headline(result, "total_size", "recruited in turn, whatever their true state"),
        phrases.headline(result, "diseased_size", "the others are healthy"),
        phrases.headline(result, "probability_narrow", "before the study is run"),
    ]


def _findings(result: Result) -> Iterator[str]:
    settings, rows = result.settings, get_record(result).rows
    sizes, chances = (
        [row["estimate"] for row in rows if row["quantity"] == name]
        for name in ("total_size", "probability_narrow")
    )
    rates = phrases.join_and(settings["analysis_priors"])
    yield (
        f"With {sizes[0]:,.0f} subjects, the chance is {format_probability(chances[0])} that the study "
        f"will give the {rates} to within ± {100 * settings['half_width']:g} percentage points, by "
        f"{format_percent(settings['level'])} intervals. "
    ) + (
        f"The usual formula asks for {sizes[1]:,.0f}, with which it is {format_probability(chances[1])}."
        if settings["target"]
        else "That size is the usual formula's, which takes the study to turn out as expected."
    )


def _method_sentences(result: Result) -> Iterator[str]:
    settings = result.settings

    def beta(shapes: list[float]) -> str:
        return "Beta({:g}, {:g})".format(*shapes)

    assumed = (
        f"a {beta(one)} prior for the {name}" if isinstance(one, list) else f"a {name} of {one:g}"
        for name, one in settings["design"].items()
    )
    analysed = (f"{beta(one)} on the {name}" for name, one in settings["analysis_priors"].items())
    yield (
        f"The design assumed {phrases.join_and(assumed)}. The aim was equal-tailed "
        f"{format_percent(settings['level'])} credible intervals at most {2 * settings['half_width']:g} "
        f"wide, under an analysis prior of {phrases.join_and(analysed)}."
    )


SECTION = Section(
    "Sample size",
    "The sample size was",
    headlines=_headlines,
    findings=_findings,
    plots=lambda result: [PlotSpec("assurance", "The chance of that precision at other sizes.")],
    method_sentences=_method_sentences,
    guideline=None,
)
