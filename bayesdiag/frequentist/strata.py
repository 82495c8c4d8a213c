"""Classical intervals for partly verified tests, and for two tests of the same subjects."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.counts import Rate
from bayesdiag.data.strata import Strata
from bayesdiag.data.yes_no import YesNo
from bayesdiag.frequentist import yes_no
from bayesdiag.frequentist.agreement import mcnemar as mcnemar_of_grades
from bayesdiag.frequentist.delta_method import multinomial_variance
from bayesdiag.frequentist.proportion import wilson
from bayesdiag.measures.agreement import Crossed, discordant
from bayesdiag.measures.estimate import (
    Estimate,
    normal_deviate,
    normal_interval,
    stacked,
    tested_against_zero,
)
from bayesdiag.measures.ops import branching
from bayesdiag.measures.roots import find_crossing
from bayesdiag.measures.strata import completed, margins, one_test, two_tests


def begg_greenes(
    strata: Strata, odds: float, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """One test's plug-in correction, with delta-method limits; on the log scale for a ratio."""
    share = prevalence and prevalence.share
    measure = partial(one_test, size=len(strata.names), prevalence=share)
    return {
        name: _delta(strata, odds, measure, name, None, level)
        for name in _sound(measure(strata.diseased, strata.healthy), prevalence)
    }


def paired_delta(
    strata: Strata, odds: float, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """The same for two tests. With all verified, the ratios are Moskowitz and Pepe's."""
    measure = partial(
        two_tests, prevalence=prevalence and prevalence.share, membership=strata.membership
    )
    shapes = measure(strata.diseased, strata.healthy)
    return {
        name: stacked(
            [_delta(strata, odds, measure, name, at, level) for at in range(shapes[name].shape[-1])]
        )
        for name in _sound(shapes, prevalence)
    }


def moskowitz_pepe(strata: Strata, prevalence: Rate | None, *, level: float) -> dict[str, Estimate]:
    found = paired_delta(strata, 1, prevalence, level=level)
    return {name: one for name, one in found.items() if lookup_quantity(name).contrast == "ratio"}


def verified_alone(strata: Strata, *, level: float) -> dict[str, Estimate]:
    """Wilson's intervals for one test, as if the unverified had not been there."""
    (tp, fn), (fp, tn) = (np.moveaxis(group, -1, 0)[:2] for group in strata[:2])
    rates = {"sensitivity": Rate(tp, tp + fn), "specificity": Rate(tn, tn + fp)}
    return {name: wilson(rate, level=level) for name, rate in rates.items()}


def each_alone(strata: Strata, prevalence: Rate | None, *, level: float) -> dict[str, Estimate]:
    """Wilson's intervals for each of two tests."""
    tp, fp, tn, fn = margins(strata.diseased, strata.healthy, membership=strata.membership)
    return yes_no.proportions(
        wilson, YesNo(Rate(tp, tp + fn), Rate(tn, tn + fp)), prevalence, level
    )


def mcnemar(strata: Strata, *, level: float) -> dict[str, Estimate]:
    found = mcnemar_of_grades(_crossed(strata), level)
    return {name: stacked([one]) for name, one in found.items()}


def tango(strata: Strata, *, level: float) -> dict[str, Estimate]:
    """Tango's score interval for each rate's difference. Its test is McNemar's chi-squared."""
    found = {}
    for group, cells in _crossed(strata).named().items():
        name, gained, lost = discordant(group, cells)
        found[name] = stacked([_score_interval(gained, lost, cells.sum(axis=-1), level)])
    return found


def _crossed(strata: Strata) -> Crossed:
    both = strata.with_both
    return Crossed(both.healthy[..., ::-1], both.diseased[..., ::-1])


@branching
def _score_interval(gained: Array, lost: Array, total: Array, level: float) -> Estimate:
    def score(gap: Array | float) -> Array:
        # The likeliest share of lost pairs, if the difference is `gap`, solves a quadratic.
        slope = (2 * total - gained + lost) * gap - gained - lost
        root = np.sqrt(np.maximum(slope**2 + 8 * total * lost * gap * (1 - gap), 0))
        variance = total * ((root - slope) / (2 * total) + gap * (1 - gap))
        return (gained - lost - total * gap) / np.sqrt(variance)

    def limit(end: float) -> Array:
        return find_crossing(lambda gap: np.abs(score(gap)) - normal_deviate(level), estimate, end)

    estimate = (gained - lost) / total
    p_value = np.where(gained == lost, 1.0, 2 * special.ndtr(-np.abs(score(0.0))))
    return Estimate(estimate, limit(-1), limit(1), p_value=p_value)


def _sound(found: dict[str, Array], prevalence: Rate | None) -> list[str]:
    """A counted prevalence has a variance of its own, which the delta method here would ignore."""
    counted = prevalence is not None and not prevalence.known
    unsound = ("ppv", "npv") if counted else ()
    return [name for name in found if (lookup_quantity(name).base or name) not in unsound]


@branching
def _delta(
    strata: Strata,
    odds: float,
    measure: Callable[[Array, Array], dict[str, Array]],
    name: str,
    place: int | None,
    level: float,
) -> Estimate:
    def statistic(cells: Array) -> Array:
        diseased, healthy, unverified = np.split(cells, 3, axis=-1)
        verified, subjects = diseased + healthy, diseased + healthy + unverified
        risk, share = (
            part / np.where(whole.real == 0, 1, whole)
            for part, whole in ((diseased, verified), (verified, subjects))
        )
        found = measure(*completed(subjects, risk, share, odds))[name]
        return found if place is None else found[..., place]

    cells = np.concatenate(strata, axis=-1)
    estimate, variance = statistic(cells), multinomial_variance(statistic, cells)
    quantity = lookup_quantity(name)
    if quantity.scale == "log":
        logs = normal_interval(np.log(estimate), variance / estimate**2, level, (-np.inf, np.inf))
        p_value = tested_against_zero(logs).p_value if quantity.contrast else None
        return Estimate(estimate, np.exp(logs.lower), np.exp(logs.upper), p_value=p_value)
    interval = normal_interval(estimate, variance, level, quantity.bounds)
    return tested_against_zero(interval) if quantity.contrast else interval
