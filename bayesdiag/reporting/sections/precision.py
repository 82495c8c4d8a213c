"""This section presents the sample size for estimating sensitivity and specificity precisely.

The 'usual formula' of its sentences is that of Buderer (1996), which rests on Wald intervals. The
design is what the planner expects of the sensitivity, the specificity and the prevalence. The
analysis priors are those with which the finished study will be analysed.
"""

from collections.abc import Iterator

from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting.phrases import headline, join_and
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def _headlines(result: Result) -> list[Headline]:
    """The numbers of subjects and of diseased, and the chance of narrow enough intervals."""
    return [
        headline(result, "total_size", "recruited in turn, whatever their true state"),
        headline(result, "diseased_size", "the others are healthy"),
        headline(result, "probability_narrow", "before the study is run"),
    ]


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the size and its chance of reaching the precision.

    If a target for that chance (the assurance) was given, the size by Buderer's formula follows.
    """
    settings, rows = result.settings, get_record(result).rows
    sizes = [row["estimate"] for row in rows if row["quantity"] == "total_size"]
    chances = [row["estimate"] for row in rows if row["quantity"] == "probability_narrow"]
    # The keys of this setting are "sensitivity", "specificity" or both.
    rates = join_and(settings["analysis_priors"])
    yield (
        f"With {sizes[0]:,.0f} subjects, the chance is {format_probability(chances[0])} that the "
        f"study will give the {rates} to within ± {100 * settings['half_width']:g} percentage "
        f"points, by {format_percent(settings['level'])} intervals. "
    ) + (
        f"The usual formula asks for {sizes[1]:,.0f}, with which it is "
        f"{format_probability(chances[1])}."
        if settings["target"]
        else "That size is the usual formula's, which takes the study to turn out as expected."
    )


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on the design's values or priors, the width aimed at, and the analysis priors."""
    settings = result.settings
    level, width = format_percent(settings["level"]), 2 * settings["half_width"]

    def beta(shapes: list[float]) -> str:
        return "Beta({:g}, {:g})".format(*shapes)

    # A rate of the design is a number, or the list of the two shapes of its Beta prior.
    assumed = (
        f"a {beta(rate)} prior for the {key}" if isinstance(rate, list) else f"a {key} of {rate:g}"
        for key, rate in settings["design"].items()
    )
    priors = (f"{beta(pair)} on the {name}" for name, pair in settings["analysis_priors"].items())
    yield (
        f"The design assumed {join_and(assumed)}. The aim was equal-tailed {level} credible "
        f"intervals at most {width:g} wide, under an analysis prior of {join_and(priors)}."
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
