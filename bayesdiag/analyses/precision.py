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
from bayesdiag.frequentist.sample_size import buderer_sample_size
from bayesdiag.inference import references
from bayesdiag.inference.curves.sample_size import narrow_probabilities_by_rate
from bayesdiag.inference.method import Classical, MethodInfo
from bayesdiag.measures.assurance import (
    MAX_SUBJECTS,
    DesignPrior,
    joint_assurance,
    sample_size_for_assurance,
)
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.models.model_spec import ModelSpec
from bayesdiag.models.planned_study import planned_study_model
from bayesdiag.models.priors import Prior, PriorsLike, PriorType, RatePriors
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.layout import Axis, estimates_to_rows, make_layout
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

ExpectedRateLike: TypeAlias = RateLike | Prior

QUANTITIES = ("total_size", "diseased_size", "probability_narrow", "sample_size")

# The exact sums grow as the inverse square of the half-width.
_MIN_HALF_WIDTH = 0.001
_MAX_PRIOR_WEIGHT = 100_000


class PrecisionInputs:
    """The `settings` of a result, with what is worked out from them once."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self.prevalence_prior = DesignPrior.from_rate_or_shapes(settings["design"]["prevalence"])

    @cached_property
    def narrow_probabilities(self) -> dict[str, Array]:
        return narrow_probabilities_by_rate(self.settings)

    def to_estimates(self, each: list[int], total: int) -> dict[str, Estimate]:
        found = {
            "total_size": total,
            "diseased_size": round(total * self.settings["expected"]["prevalence"]),
            "probability_narrow": joint_assurance(
                total, self.prevalence_prior, self.narrow_probabilities
            ),
            "sample_size": each,
        }
        return {name: point_estimate(np.array(one)) for name, one in found.items()}


def _assurance_sample_size(plan: PrecisionInputs, level: float) -> dict[str, Estimate]:
    def size(narrow: Mapping[str, Array]) -> int:
        return _round_up_size(
            sample_size_for_assurance(plan.settings["target"], plan.prevalence_prior, narrow)
        )

    each = [size({name: one}) for name, one in plan.narrow_probabilities.items()]
    enough = (
        joint_assurance(max(each), plan.prevalence_prior, plan.narrow_probabilities)
        >= plan.settings["target"]
    )
    return plan.to_estimates(each, max(each) if enough else size(plan.narrow_probabilities))


def _buderer_sample_size(plan: PrecisionInputs, level: float) -> dict[str, Estimate]:
    expected = plan.settings["expected"]
    shares = {"sensitivity": expected["prevalence"], "specificity": 1 - expected["prevalence"]}
    each = [
        _round_up_size(
            buderer_sample_size(expected[name], share, plan.settings["half_width"], level)
        )
        for name, share in shares.items()
        if name in expected
    ]
    return plan.to_estimates(each, max(each))


METHODS: dict[str, Classical[PrecisionInputs]] = {
    "assurance": Classical(
        MethodInfo(
            "Assurance",
            "assurance, summed over the design priors and the outcomes of the study",
            references.OHAGAN,
        ),
        _assurance_sample_size,
        why_unsuitable=lambda plan: None if plan.settings["target"] else "no assurance was given",
        skip_silently=True,
    ),
    "buderer": Classical(
        MethodInfo("Buderer", "Buderer's formula", references.BUDERER), _buderer_sample_size
    ),
}


def sample_size_for_precision(
    given: Mapping[str, ExpectedRateLike],
    half_width: float,
    target: float | None,
    level: float,
    priors: PriorsLike,
) -> Result:
    """`given` has the prevalence, and either rate or both. `target` is the assurance."""
    rates = [name for name in given if name != "prevalence"]
    betas = RatePriors(priors, dict.fromkeys(rates, PriorType.BETA))
    if any(sum(betas.prior(name)) > _MAX_PRIOR_WEIGHT for name in rates):
        raise InputError(f"An analysis prior may weigh as much as {_MAX_PRIOR_WEIGHT:,} subjects.")
    beliefs = {name: _parse_design_prior(name, one) for name, one in given.items()}
    settings: dict[str, Any] = {
        "design": {name: design for name, (design, _) in beliefs.items()},
        "expected": {name: expected for name, (_, expected) in beliefs.items()},
        "analysis_priors": {name: list(betas.prior(name)) for name in rates},
        "half_width": _check_half_width(half_width),
        "target": None if target is None else checks.probability("assurance", target),
        "level": checks.probability("level", level),
    }
    plan = PrecisionInputs(settings)
    estimates = {
        name: entry.estimate(plan, level=level)
        for name, entry in METHODS.items()
        if entry.why_unsuitable(plan) is None
    }
    leading = next(iter(estimates.values()))
    described = ", ".join(
        f"{name} {_format_design_prior(one)}" for name, one in settings["design"].items()
    )
    record = Record(
        analysis="precision",
        title=f"Sample size for {format_percent(level)} intervals of ± {half_width:g}"
        + (f" with {format_percent(target)} assurance" if target else "")
        + f": {described}",
        rows=estimates_to_rows(
            QUANTITIES,
            make_layout(["sample_size"], Axis.from_labels("rate", rates)),
            estimates,
            level,
        ),
        notes=tuple(_assurance_notes(settings, float(leading["probability_narrow"].estimate))),
        settings=settings,
        recipe=ModelSpec(
            planned_study_model.__name__,
            settings["design"] | {"subjects": int(leading["total_size"].estimate)},
        ),
    )
    return Result(record, None)


def _parse_design_prior(name: str, given: ExpectedRateLike) -> tuple[float | list[float], float]:
    """A known rate or its design prior's shapes, and the value that a formula takes."""
    if isinstance(given, Prior | Mapping):
        shapes = list(RatePriors({name: given}, {name: PriorType.BETA}).prior(name))
        return shapes, checks.probability(
            f"The mean of {name}", DesignPrior.from_rate_or_shapes(shapes).mean
        )
    if not isinstance(given, tuple | list):
        return (known := checks.probability(name, given)), known
    if (pilot := Rate.validate(name, given)).successes.ndim:
        raise InputError(f"{name} must be one number, one pair of counts, or a Beta prior.")
    shapes = [float(one) for one in RatePriors(None, {}).posterior(name, pilot)]
    # A pilot with no error would have Buderer's formula ask for nobody.
    return shapes, float(
        pilot.proportion
    ) if 0 < pilot.proportion < 1 else DesignPrior.from_rate_or_shapes(shapes).mean


def _check_half_width(given: float) -> float:
    if not _MIN_HALF_WIDTH <= (half_width := checks.probability("half_width", given)) < 0.5:
        raise InputError(
            f"half_width must be at least {_MIN_HALF_WIDTH:g} and below 0.5, not {half_width:g}."
        )
    return half_width


def _round_up_size(size: float | None) -> int:
    if size is None or size > MAX_SUBJECTS:
        raise InputError(
            f"That takes more than {MAX_SUBJECTS:,} subjects. Ask for less, or check that the "
            "prevalence, or its prior, does not make one of the groups all but empty."
        )
    return math.ceil(size)


def _format_design_prior(design: float | list[float]) -> str:
    return "Beta({:g}, {:g})".format(*design) if isinstance(design, list) else f"{design:g}"


def _assurance_notes(settings: dict[str, Any], reached: float) -> Iterator[Note]:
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
