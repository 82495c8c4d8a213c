"""Gart and Nam's interval for a ratio of proportions, and the predictive values built on it."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.counts import PostTestRates, Rate, RateLike
from bayesdiag.frequentist.post_test import predictive_value_intervals
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, critical_z, interval_tails
from bayesdiag.measures.roots import find_crossing

GART_NAM_DRAWS = 200_000

# A log ratio beyond this is as good as infinite.
_MAX_LOG_RATIO = 40.0
_N_GRID_POINTS = 129


@ignore_fp_errors
def gart_nam_ratio(numerator: RateLike, denominator: RateLike, *, level: float = 0.95) -> Estimate:
    """The skewness-corrected score interval for a ratio of two proportions.

    Parameters
    ----------
    numerator, denominator
        Independent counts, each a pair `(successes, trials)` of numbers or arrays.
    level
        The confidence level.

    Returns
    -------
    Estimate
        The first proportion over the second.

    Examples
    --------
    >>> ratio = gart_nam_ratio((36, 40), (4, 40))
    >>> print(f"{ratio.lower:.3f} {ratio.upper:.3f}")
    4.014 27.118
    """
    top, bottom = Rate.validate("numerator", numerator), Rate.validate("denominator", denominator)
    z = critical_z(level)
    logs = _gart_nam_log_limits(top, bottom, np.array([z, -z]))
    limits = np.exp(np.where(np.abs(logs) > _MAX_LOG_RATIO - 1, logs * np.inf, logs))
    return Estimate(top.proportion / bottom.proportion, limits[..., 0], limits[..., 1])


def gart_nam(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
    resamples: int = GART_NAM_DRAWS,
    seed: Seed = None,
) -> dict[str, Estimate]:
    """Simulated quantiles of the prior odds times the likelihood ratio.

    The odds come from the Jeffreys posterior of the prevalence, and the ratio from the confidence
    distribution of `gart_nam_ratio`.

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)` of numbers or arrays, or a known probability.
    level
        The confidence level.
    resamples, seed
        The number of simulated products, and their source of randomness.

    Returns
    -------
    dict of Estimate
        ``"ppv"`` and ``"npv"``.

    Examples
    --------
    >>> found = gart_nam((10, 50), (36, 40), (4, 40), seed=1)["ppv"]
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.69 (0.43 to 0.89)
    """
    rng, draws = checks.make_rng(seed), checks.draw_count("resamples", resamples)
    # Evenly spread deviates have no noise of their own, and the limits are smooth between them.
    deviates = special.ndtri((np.arange(draws) + 0.5) / draws)
    grid = np.linspace(deviates[0], deviates[-1], _N_GRID_POINTS)
    place = np.interp(deviates, grid, np.arange(_N_GRID_POINTS))
    left = np.minimum(place.astype(int), _N_GRID_POINTS - 2)

    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        table = _gart_nam_log_limits(rates.sensitivity, rates.false_positive_rate, grid)
        log_ratio = table[..., left] + (place - left) * np.diff(table)[..., left]
        prior = rates.prevalence
        share = prior.proportion[..., None]
        if not prior.known:
            shapes = prior.successes[..., None] + 0.5, prior.failures[..., None] + 0.5
            share = rng.beta(*shapes, size=(*prior.proportion.shape, draws))
        log_odds = special.logit(share) + log_ratio
        lower, upper = special.expit(np.quantile(log_odds, interval_tails(level), axis=-1))
        return lower, upper

    return predictive_value_intervals(
        PostTestRates.validate(prevalence, sensitivity, false_positive_rate), limits
    )


def _gart_nam_log_limits(top: Rate, bottom: Rate, deviates: Array) -> Array:
    """The log ratios at which the corrected score equals each deviate, on a new last axis."""
    top, bottom = (
        Rate(rate.successes[..., None], rate.trials[..., None], rate.known)
        for rate in (top, bottom)
    )
    shape = np.broadcast_shapes(top.trials.shape, bottom.trials.shape, deviates.shape)

    # With a zero count the score may never reach the deviate, and the limit is the range's edge.
    # With extreme counts it may reach it more than once. Giving only the side makes the search a
    # bisection, so that the choice among those roots does not depend on the solver's interpolation.
    def side(log_ratio: Array) -> Array:
        return np.where(_skewness_corrected_score(top, bottom, np.exp(log_ratio)) > deviates, -1, 1)

    return find_crossing(side, np.full(shape, -_MAX_LOG_RATIO), _MAX_LOG_RATIO, tolerance=2e-10)


@ignore_fp_errors
def _skewness_corrected_score(top: Rate, bottom: Rate, ratio: Array) -> Array:
    """The deviate a that solves z − γ(a² − 1)/6 = a. It falls as the ratio rises."""
    first, second = _constrained_mle(top, bottom, ratio)
    variance, third_moment = np.zeros_like(ratio), np.zeros_like(ratio)
    for rate, share, factor in ((top, first, 1.0), (bottom, second, -ratio)):
        if not rate.known:
            part = factor**2 * share * (1 - share) / rate.trials
            variance += part
            third_moment += part * factor * (1 - 2 * share) / rate.trials
    gap = top.proportion - ratio * bottom.proportion
    skewness = third_moment / variance**1.5
    shifted = gap / np.sqrt(variance) + skewness / 6
    deviate = 2 * shifted / (1 + np.sqrt(np.maximum(1 + 2 * skewness * shifted / 3, 0)))
    return np.where(variance > 0, deviate, np.where(gap == 0, 0.0, gap * np.inf))


def _constrained_mle(top: Rate, bottom: Rate, ratio: Array) -> tuple[Array, Array]:
    """The most likely two proportions that have this ratio."""
    if bottom.known:
        second = bottom.proportion
    elif top.known:
        second = top.proportion / ratio
    else:
        events = top.successes + bottom.successes
        linear = (top.trials + bottom.successes) * ratio + top.successes + bottom.trials
        square = linear**2 - 4 * (top.trials + bottom.trials) * ratio * events
        second = 2 * events / (linear + np.sqrt(np.maximum(square, 0)))
    return np.minimum(ratio * second, 1), np.minimum(second, 1)
