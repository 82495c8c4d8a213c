"""How many subjects does it take to estimate sensitivity and specificity closely enough?"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.counts import Rate, RateLike
from bayesdiag.frequentist.sample_size import buderer
from bayesdiag.inference import references
from bayesdiag.inference.curves.assurance import narrowness
from bayesdiag.inference.method import Classical, Words
from bayesdiag.measures.assurance import MOST_SUBJECTS, Belief, assurance, size_for
from bayesdiag.measures.estimate import Estimate, without_limits
from bayesdiag.models.beta import Betas
from bayesdiag.models.plan import planned_study_model
from bayesdiag.models.priors import Prior, PriorsLike, Takes
from bayesdiag.models.recipe import Recipe
from bayesdiag.results.digits import percent
from bayesdiag.results.layout import Axis, along, tabulate
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

Expected: TypeAlias = RateLike | Prior

QUANTITIES = ("total_size", "diseased_size", "probability_narrow", "sample_size")

# The exact sums grow as the inverse square of the half-width.
_NARROWEST = 0.001
_HEAVIEST_PRIOR = 100_000


class Plan:
    """The `settings` of a result, with what is worked out from them once."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self.prevalence = Belief.of(settings["design"]["prevalence"])

    @cached_property
    def narrow(self) -> dict[str, Array]:
        return narrowness(self.settings)

    def answer(self, each: list[int], total: int) -> dict[str, Estimate]:
        found = {
            "total_size": total,
            "diseased_size": round(total * self.settings["expected"]["prevalence"]),
            "probability_narrow": assurance(total, self.prevalence, self.narrow),
            "sample_size": each,
        }
        return {name: without_limits(np.array(one)) for name, one in found.items()}


def _by_assurance(plan: Plan, level: float) -> dict[str, Estimate]:
    def size(narrow: Mapping[str, Array]) -> int:
        return _within_limit(size_for(plan.settings["target"], plan.prevalence, narrow))

    each = [size({name: one}) for name, one in plan.narrow.items()]
    enough = assurance(max(each), plan.prevalence, plan.narrow) >= plan.settings["target"]
    return plan.answer(each, max(each) if enough else size(plan.narrow))


def _by_buderer(plan: Plan, level: float) -> dict[str, Estimate]:
    expected = plan.settings["expected"]
    shares = {"sensitivity": expected["prevalence"], "specificity": 1 - expected["prevalence"]}
    each = [
        _within_limit(buderer(expected[name], share, plan.settings["half_width"], level))
        for name, share in shares.items()
        if name in expected
    ]
    return plan.answer(each, max(each))


METHODS: dict[str, Classical[Plan]] = {
    "assurance": Classical(
        Words(
            "Assurance",
            "assurance, summed over the design priors and the outcomes of the study",
            references.OHAGAN,
        ),
        _by_assurance,
        why_unsuitable=lambda plan: None if plan.settings["target"] else "no assurance was given",
        occasional=True,
    ),
    "buderer": Classical(Words("Buderer", "Buderer's formula", references.BUDERER), _by_buderer),
}


def for_precision(
    given: Mapping[str, Expected],
    half_width: float,
    target: float | None,
    level: float,
    priors: PriorsLike,
) -> Result:
    """`given` has the prevalence, and either rate or both. `target` is the assurance."""
    rates = [name for name in given if name != "prevalence"]
    betas = Betas(priors, dict.fromkeys(rates, Takes.BETA))
    if any(sum(betas.prior(name)) > _HEAVIEST_PRIOR for name in rates):
        raise InputError(f"An analysis prior may weigh as much as {_HEAVIEST_PRIOR:,} subjects.")
    beliefs = {name: _belief(name, one) for name, one in given.items()}
    settings: dict[str, Any] = {
        "design": {name: design for name, (design, _) in beliefs.items()},
        "expected": {name: expected for name, (_, expected) in beliefs.items()},
        "analysis_priors": {name: list(betas.prior(name)) for name in rates},
        "half_width": _checked_half_width(half_width),
        "target": None if target is None else checks.probability("assurance", target),
        "level": checks.probability("level", level),
    }
    plan = Plan(settings)
    estimates = {
        name: entry.estimate(plan, level=level)
        for name, entry in METHODS.items()
        if entry.why_unsuitable(plan) is None
    }
    leading = next(iter(estimates.values()))
    described = ", ".join(f"{name} {_described(one)}" for name, one in settings["design"].items())
    record = Record(
        analysis="precision",
        title=f"Sample size for {percent(level)} intervals of ± {half_width:g}"
        + (f" with {percent(target)} assurance" if target else "")
        + f": {described}",
        rows=tabulate(QUANTITIES, along(["sample_size"], Axis.of("rate", rates)), estimates, level),
        notes=tuple(_notes(settings, float(leading["probability_narrow"].estimate))),
        settings=settings,
        recipe=Recipe(
            planned_study_model.__name__,
            settings["design"] | {"subjects": int(leading["total_size"].estimate)},
        ),
    )
    return Result(record, None)


def _belief(name: str, given: Expected) -> tuple[float | list[float], float]:
    """A known rate or its design prior's shapes, and the value that a formula takes."""
    if isinstance(given, Prior | Mapping):
        shapes = list(Betas({name: given}, {name: Takes.BETA}).prior(name))
        return shapes, checks.probability(f"The mean of {name}", Belief.of(shapes).mean)
    if not isinstance(given, tuple | list):
        return (known := checks.probability(name, given)), known
    if (pilot := Rate.checked(name, given)).successes.ndim:
        raise InputError(f"{name} must be one number, one pair of counts, or a Beta prior.")
    shapes = [float(one) for one in Betas(None, {}).posterior(name, pilot)]
    # A pilot with no error would have Buderer's formula ask for nobody.
    return shapes, float(pilot.share) if 0 < pilot.share < 1 else Belief.of(shapes).mean


def _checked_half_width(given: float) -> float:
    if not _NARROWEST <= (half_width := checks.probability("half_width", given)) < 0.5:
        raise InputError(
            f"half_width must be at least {_NARROWEST:g} and below 0.5, not {half_width:g}."
        )
    return half_width


def _within_limit(size: float | None) -> int:
    if size is None or size > MOST_SUBJECTS:
        raise InputError(
            f"That takes more than {MOST_SUBJECTS:,} subjects. Ask for less, or check that the "
            "prevalence, or its prior, does not make one of the groups all but empty."
        )
    return math.ceil(size)


def _described(design: float | list[float]) -> str:
    return "Beta({:g}, {:g})".format(*design) if isinstance(design, list) else f"{design:g}"


def _notes(settings: dict[str, Any], reached: float) -> Iterator[Note]:
    if settings["target"] is None and reached < 0.8:
        yield Note(
            "low_assurance",
            f"A study of this size has a {reached:.0%} chance of intervals that narrow. For 80%, "
            "give --assurance 0.8 (in Python, assurance=).",
        )
    if settings["target"] and not any(isinstance(one, list) for one in settings["design"].values()):
        yield Note(
            "known_rates",
            "The rates were taken as known, so the assurance allows for chance alone. If they come "
            "from a pilot study, give its counts, such as 18/20.",
        )
