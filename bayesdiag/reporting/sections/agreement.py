"""This section presents the agreement of two tests.

Numerical readings have limits of agreement (Bland and Altman 1999) or a regression line.
Categorical results have kappa.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.reporting import phrases
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_parts, estimate_text
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.result import Result, get_record

_ENDS = ("lower", "upper")


def _headlines(result: Result) -> list[Headline]:
    """The limits of agreement, kappas and differences in rates, or else the regression line."""
    kappas = (f"kappa_{group}" for group in (*GROUPS, OVERALL))
    differences = ("sensitivity_difference", "specificity_difference", "positive_rate_difference")
    ratios = phrases.headlines(result, "mean_ratio", "ratio_limit_lower", "ratio_limit_upper")
    limits = ratios or phrases.headlines(result, "bias", "limit_lower", "limit_upper")
    headlines = limits + phrases.headlines(result, *kappas, *differences)
    return headlines or phrases.headlines(result, "intercept", "slope")


def _findings(result: Result) -> Iterator[str]:
    """The mean ratio or difference with its limits of agreement, or else how to read kappa."""
    first, second = (escape_text(sample.marker) for sample in result.samples)
    if get_record(result).has_quantity("mean_ratio"):
        lower, upper = (estimate_parts(result, f"ratio_limit_{end}")[0] for end in _ENDS)
        yield (
            f"On average, the ratio of {first} to {second} is {estimate_text(result, 'mean_ratio')}"
            f". In 95% of subjects that ratio lies between {lower} and {upper}."
        )
    elif get_record(result).has_quantity("bias"):
        lower, upper = (estimate_parts(result, f"limit_{end}")[0] for end in _ENDS)
        yield (
            f"On average, {first} less {second} is {estimate_text(result, 'bias')}. In 95% of "
            f"subjects that difference lies between {lower} and {upper}."
        )
    # Only an analysis of categorical results has this setting, the weights of its kappa.
    elif "weights" in result.settings:
        text = "Kappa is 0 if the tests agree no more than by chance, and 1 if they always do."
        if result.settings["weights"] == "none":
            yield f"{text} It is unweighted: every disagreement counts alike."
        else:
            yield f"{text} Differences are {first} less {second}."


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences that say if the limits were found on the log scale, or if kappa was unweighted."""
    if result.settings.get("ratios"):
        yield (
            "The limits of agreement of the ratio are those of the differences of the log "
            "readings, transformed back."
        )
    if result.settings.get("weights") == "none":
        yield "Kappa was unweighted."


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Whichever of the Bland–Altman plots, the regression and the cross-tables the result has."""
    captions = {
        "ratios": "Each subject's ratio against their mean, on log scales.",
        "bland_altman": "Each subject's difference against their mean.",
        "regression": "One test against the other.",
        **{group: f"The two tests' results in the {group}." for group in GROUPS},
        OVERALL: "The two tests' results.",
    }
    return (PlotSpec(name, text) for name, text in captions.items() if name in panel_names(result))


SECTION = Section(
    "Agreement of two tests",
    "Their agreement was",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    method_sentences=_method_sentences,
    guideline=None,
)
