"""The sample size for estimating sensitivity and specificity to a stated precision.

This is the part of `sample_size` that plans intervals. Buderer's (1996) formula takes the expected
rates as true. Assurance (O'Hagan et al. 2005) is the probability that the intervals will be narrow
enough, averaged over design priors for the rates and over the outcomes of the study. A design
prior says what a rate is expected to be. An analysis prior is the one that the finished study's
intervals will use.
"""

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
from bayesdiag.inference.curves.sample_size import narrow_probabilities_by_rate
from bayesdiag.inference.method import Classical, MethodInfo
from bayesdiag.inference.references import BUDERER, OHAGAN
from bayesdiag.measures import assurance
from bayesdiag.measures.assurance import MAX_SUBJECTS, DesignPrior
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

# The assurance is summed exactly, over a number of subjects that grows as 1 / half-width².
_MIN_HALF_WIDTH = 0.001
# The largest alpha + beta of an analysis prior, which is its weight in subjects.
_MAX_PRIOR_WEIGHT = 100_000


class PrecisionInputs:
    """A planned study: the result's `settings`, and the probabilities computed once from them.

    Three settings are keyed by the rate's name: the ``design`` prior (a known value or two Beta
    shapes), the ``expected`` value and, but for the prevalence, the ``analysis_priors`` (two Beta
    shapes). The others are the intervals' ``half_width`` and ``level``, and the ``target``
    assurance, which may be None.
    """

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self.prevalence_prior = DesignPrior.from_rate_or_shapes(settings["design"]["prevalence"])

    @cached_property
    def narrow_probabilities(self) -> dict[str, Array]:
        """By rate, the chance of a narrow enough interval from a group of 0, 1, 2 … subjects."""
        return narrow_probabilities_by_rate(self.settings)

    def assurance_at(self, total: int) -> float:
        """The probability that all the intervals are narrow enough, with `total` subjects."""
        return assurance.joint_assurance(total, self.prevalence_prior, self.narrow_probabilities)

    def to_estimates(self, sizes: list[int], total: int) -> dict[str, Estimate]:
        """The quantities of a study of `total` subjects. `sizes` are what each rate alone needs."""
        values = {
            "total_size": total,
            "diseased_size": round(total * self.settings["expected"]["prevalence"]),
            "probability_narrow": self.assurance_at(total),
            "sample_size": sizes,
        }
        return {name: point_estimate(np.array(value)) for name, value in values.items()}


def _assurance_sample_size(plan: PrecisionInputs, level: float) -> dict[str, Estimate]:
    """The totals at which each rate alone, and all together, reach the target assurance.

    `level` is unused, since the plan's probabilities already allow for it.
    """
    target, prevalence = plan.settings["target"], plan.prevalence_prior

    def size_for(narrow: Mapping[str, Array]) -> int:
        """The total for these rates, given each one's chance of a narrow interval by group size."""
        return _round_up_size(assurance.sample_size_for_assurance(target, prevalence, narrow))

    sizes = [size_for({name: narrow}) for name, narrow in plan.narrow_probabilities.items()]
    enough = plan.assurance_at(max(sizes)) >= target
    return plan.to_estimates(sizes, max(sizes) if enough else size_for(plan.narrow_probabilities))


def _buderer_sample_size(plan: PrecisionInputs, level: float) -> dict[str, Estimate]:
    """Buderer's (1996) total for each rate, and the larger of them as the study's size.

    For a rate p, n = z²·p(1 − p) / (half_width²·f), where f is the fraction of the subjects in its
    group: the prevalence for sensitivity, and 1 − prevalence for specificity.
    """
    expected, half_width = plan.settings["expected"], plan.settings["half_width"]
    fractions = {"sensitivity": expected["prevalence"], "specificity": 1 - expected["prevalence"]}
    sizes = [
        _round_up_size(buderer_sample_size(expected[name], fraction, half_width, level))
        for name, fraction in fractions.items()
        if name in expected
    ]
    return plan.to_estimates(sizes, max(sizes))


METHODS: dict[str, Classical[PrecisionInputs]] = {
    "assurance": Classical(
        MethodInfo(
            "Assurance",
            "the assurance method, which finds the chance of a precise enough result over all the "
            "outcomes that the study may have",
            OHAGAN,
        ),
        _assurance_sample_size,
        why_unsuitable=lambda plan: None if plan.settings["target"] else "no assurance was given",
        skip_silently=True,
    ),
    "buderer": Classical(MethodInfo("Buderer", "Buderer's formula", BUDERER), _buderer_sample_size),
}


def sample_size_for_precision(
    expectations: Mapping[str, ExpectedRateLike],
    half_width: float,
    target: float | None,
    level: float,
    priors: PriorsLike,
) -> Result:
    """The subjects needed for intervals at `level` that are no wider than ± `half_width`.

    `expectations` has the prevalence, and the sensitivity, the specificity or both. `target` is the
    assurance to reach, or None for Buderer's size alone. `priors` are those of the final analysis.
    """
    rates = [name for name in expectations if name != "prevalence"]
    betas = RatePriors(priors, dict.fromkeys(rates, PriorType.BETA))
    if any(sum(betas.prior(name)) > _MAX_PRIOR_WEIGHT for name in rates):
        raise InputError(f"An analysis prior may weigh as much as {_MAX_PRIOR_WEIGHT:,} subjects.")
    parsed = {name: _parse_design_prior(name, value) for name, value in expectations.items()}
    settings: dict[str, Any] = {
        "design": {name: design for name, (design, _) in parsed.items()},
        "expected": {name: expected for name, (_, expected) in parsed.items()},
        "analysis_priors": {name: list(betas.prior(name)) for name in rates},
        "half_width": _check_half_width(half_width),
        "target": None if target is None else checks.probability("assurance", target),
        "level": checks.probability("level", level),
    }
    plan = PrecisionInputs(settings)
    estimates = {
        name: method.estimate(plan, level=level)
        for name, method in METHODS.items()
        if method.why_unsuitable(plan) is None
    }
    headline, design = next(iter(estimates.values())), settings["design"]
    described = ", ".join(f"{name} {_format_design_prior(prior)}" for name, prior in design.items())
    title = f"Sample size for {format_percent(level)} intervals of ± {half_width:g}"
    if target:
        title += f" with {format_percent(target)} assurance"
    layout = make_layout(["sample_size"], Axis.from_labels("rate", rates))
    model_arguments = design | {"subjects": int(headline["total_size"].estimate)}
    record = Record(
        analysis="precision",
        title=f"{title}: {described}",
        rows=estimates_to_rows(QUANTITIES, layout, estimates, level),
        notes=tuple(_assurance_notes(settings, float(headline["probability_narrow"].estimate))),
        settings=settings,
        recipe=ModelSpec(planned_study_model.__name__, model_arguments),
    )
    return Result(record, None)


def _parse_design_prior(name: str, value: ExpectedRateLike) -> tuple[float | list[float], float]:
    """A rate's design prior (a known value or two Beta shapes), and its value for the formulas.

    `value` is a Beta prior, a number, or a pilot study's counts, which give a Jeffreys posterior.
    """
    if isinstance(value, Prior | Mapping):
        shapes = list(RatePriors({name: value}, {name: PriorType.BETA}).prior(name))
        mean = DesignPrior.from_rate_or_shapes(shapes).mean
        return shapes, checks.probability(f"The mean of {name}", mean)
    if not isinstance(value, tuple | list):
        return (known := checks.probability(name, value)), known
    if (pilot := Rate.validate(name, value)).successes.ndim:
        raise InputError(f"{name} must be one number, one pair of counts, or a Beta prior.")
    # With no priors given, the pilot's counts update the default, Beta(½, ½).
    shapes = [float(shape) for shape in RatePriors(None, {}).posterior(name, pilot)]
    # At an observed rate of 0 or 1, Buderer's formula would ask for nobody, so the mean is taken.
    mean = DesignPrior.from_rate_or_shapes(shapes).mean
    return shapes, float(pilot.proportion) if 0 < pilot.proportion < 1 else mean


def _check_half_width(value: float) -> float:
    """Validate the intervals' half-width."""
    if not _MIN_HALF_WIDTH <= (half_width := checks.probability("half_width", value)) < 0.5:
        raise InputError(
            f"half_width must be at least {_MIN_HALF_WIDTH:g} and below 0.5, not {half_width:g}."
        )
    return half_width


def _round_up_size(size: float | None) -> int:
    """A size as a whole number. One past `MAX_SUBJECTS`, for which None also stands, is refused."""
    if size is None or size > MAX_SUBJECTS:
        raise InputError(
            f"That takes more than {MAX_SUBJECTS:,} subjects. Ask for less, or check that the "
            "prevalence, or its prior, does not make one of the groups all but empty."
        )
    return math.ceil(size)


def _format_design_prior(design: float | list[float]) -> str:
    """A design prior for the title: 'Beta(18, 2)', or the known value."""
    return "Beta({:g}, {:g})".format(*design) if isinstance(design, list) else f"{design:g}"


def _assurance_notes(settings: dict[str, Any], reached: float) -> Iterator[Note]:
    """Notes that the assurance `reached` is low, or that it treats all the rates as known."""
    if settings["target"] is None and reached < 0.8:
        yield Note(
            "low_assurance",
            f"The chance that a study of this size achieves the precision is {reached:.0%}. For "
            "80%, give --assurance 0.8 (in Python, assurance=).",
        )
    has_beta_prior = any(isinstance(prior, list) for prior in settings["design"].values())
    if settings["target"] and not has_beta_prior:
        yield Note(
            "known_rates",
            "The calculation treats the expected accuracy and prevalence as exactly known. If they "
            "come from a pilot study, give its counts, such as 18/20, to allow for their "
            "uncertainty.",
        )
