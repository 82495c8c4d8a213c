"""How well two tests agree."""

from collections.abc import Iterator

from bayesdiag.base.notes import printable
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.reporting import words
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.section import Headline, Picture, Section
from bayesdiag.reporting.words import stated
from bayesdiag.results.result import Result, record_of


def _headlines(result: Result) -> list[Headline]:
    kappas = (f"kappa_{group}" for group in (*GROUPS, OVERALL))
    gaps = ("sensitivity_difference", "specificity_difference", "positive_rate_difference")
    ratios = words.headlines(result, "mean_ratio", "ratio_limit_lower", "ratio_limit_upper")
    limits = ratios or words.headlines(result, "bias", "limit_lower", "limit_upper")
    found = limits + words.headlines(result, *kappas, *gaps)
    return found or words.headlines(result, "intercept", "slope")


def _findings(result: Result) -> Iterator[str]:
    first, second = (printable(one.marker) for one in result.samples)
    if record_of(result).has("mean_ratio"):
        lower, upper = (words.figure(result, f"ratio_limit_{end}")[0] for end in ("lower", "upper"))
        yield (
            f"On average, the ratio of {first} to {second} is {stated(result, 'mean_ratio')}. In "
            f"95% of subjects that ratio lies between {lower} and {upper}."
        )
    elif record_of(result).has("bias"):
        lower, upper = (words.figure(result, f"limit_{end}")[0] for end in ("lower", "upper"))
        yield (
            f"On average, {first} less {second} is {stated(result, 'bias')}. In 95% of subjects "
            f"that difference lies between {lower} and {upper}."
        )
    elif "weights" in result.settings:
        unweighted = result.settings["weights"] == "none"
        yield "Kappa is 0 if the tests agree no more than by chance, and 1 if they always do. " + (
            "It is unweighted: every disagreement counts alike."
            if unweighted
            else f"Differences are {first} less {second}."
        )


def _methods(result: Result) -> Iterator[str]:
    if result.settings.get("ratios"):
        yield (
            "The limits of agreement of the ratio are those of the differences of the log "
            "readings, transformed back."
        )
    if result.settings.get("weights") == "none":
        yield "Kappa was unweighted."


def _pictures(result: Result) -> Iterator[Picture]:
    captions = {
        "ratios": "Each subject's ratio against their mean, on log scales.",
        "bland_altman": "Each subject's difference against their mean.",
        "regression": "One test against the other.",
        **{group: f"The two tests' results in the {group}." for group in GROUPS},
        OVERALL: "The two tests' results.",
    }
    return (Picture(name, text) for name, text in captions.items() if name in panel_names(result))


SECTION = Section(
    "Agreement of two tests",
    "Their agreement was",
    headlines=_headlines,
    findings=_findings,
    pictures=_pictures,
    methods=_methods,
    guideline=None,
)
