"""Gart and Nam's (1988) interval for a ratio of two proportions, such as a likelihood ratio.

The intervals for the predictive values that Mossman and Berger (2001) build on it are here too.
A `Rate` is successes out of trials, or a `known` probability with no sampling error.
"""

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

# The default number of simulated post-test odds in `gart_nam`.
GART_NAM_DRAWS = 200_000

# The search for a limit stays within ± this log ratio. A limit at the edge counts as 0 or ∞.
_MAX_LOG_RATIO = 40.0
# `gart_nam` solves for the ratio at this many normal deviates, and interpolates between them.
_N_GRID_POINTS = 129


@ignore_fp_errors
def gart_nam_ratio(numerator: RateLike, denominator: RateLike, *, level: float = 0.95) -> Estimate:
    """The skewness-corrected score interval for a ratio of two proportions (Gart and Nam 1988).

    The limits are the ratios θ at which z(θ) − γ(θ)·(a² − 1)/6 = a, for a = ±1.96 at 95%. Here z(θ)
    is the score statistic and γ(θ) its skewness.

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
    # A log limit near the edge of the search becomes ±∞, keeping its sign.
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
    """Intervals for PPV and NPV, from simulated quantiles of prior odds × likelihood ratio.

    The odds come from the Jeffreys posterior of the prevalence, and the ratio from the confidence
    distribution of `gart_nam_ratio` (Mossman and Berger 2001).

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
    >>> ppv = gart_nam((10, 50), (36, 40), (4, 40), seed=1)["ppv"]
    >>> print(f"{ppv.estimate:.2f} ({ppv.lower:.2f} to {ppv.upper:.2f})")
    0.69 (0.43 to 0.89)
    """
    rng, n_draws = checks.make_rng(seed), checks.draw_count("resamples", resamples)
    # Evenly spread deviates have no noise of their own, and the limits are smooth between them.
    deviates = special.ndtri((np.arange(n_draws) + 0.5) / n_draws)
    grid = np.linspace(deviates[0], deviates[-1], _N_GRID_POINTS)
    position = np.interp(deviates, grid, np.arange(_N_GRID_POINTS))
    left = np.minimum(position.astype(int), _N_GRID_POINTS - 2)

    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        """Quantiles of the PPV. Each normal deviate gives one draw of the log ratio."""
        on_grid = _gart_nam_log_limits(rates.sensitivity, rates.false_positive_rate, grid)
        log_ratio = on_grid[..., left] + (position - left) * np.diff(on_grid)[..., left]
        prior = rates.prevalence
        prior_draws = prior.proportion[..., None]
        if not prior.known:
            shapes = prior.successes[..., None] + 0.5, prior.failures[..., None] + 0.5
            prior_draws = rng.beta(*shapes, size=(*prior.proportion.shape, n_draws))
        log_odds = special.logit(prior_draws) + log_ratio
        lower, upper = special.expit(np.quantile(log_odds, interval_tails(level), axis=-1))
        return lower, upper

    return predictive_value_intervals(prevalence, sensitivity, false_positive_rate, limits)


def _gart_nam_log_limits(top: Rate, bottom: Rate, deviates: Array) -> Array:
    """The log of top/bottom at which the corrected score equals each deviate: (..., n_deviates)."""
    top = Rate(top.successes[..., None], top.trials[..., None], top.known)
    bottom = Rate(bottom.successes[..., None], bottom.trials[..., None], bottom.known)
    shape = np.broadcast_shapes(top.trials.shape, bottom.trials.shape, deviates.shape)

    # With a zero count the score may never reach the deviate, and the limit is the range's edge.
    # With extreme counts it may reach it more than once. Giving only the side makes the search a
    # bisection, so that the choice among those roots does not depend on the solver's interpolation.
    def side(log_ratio: Array) -> Array:
        """−1 where the log ratio is too low for the deviate, and 1 elsewhere."""
        return np.where(_skewness_corrected_score(top, bottom, np.exp(log_ratio)) > deviates, -1, 1)

    return find_crossing(side, np.full(shape, -_MAX_LOG_RATIO), _MAX_LOG_RATIO, tolerance=2e-10)


@ignore_fp_errors
def _skewness_corrected_score(top: Rate, bottom: Rate, ratio: Array) -> Array:
    """The normal deviate a that solves z − γ(a² − 1)/6 = a. It falls as the ratio rises.

    z is the contrast top − ratio·bottom over its standard error, and γ is its skewness. The moments
    are taken at the proportions of `_constrained_mle` (Gart and Nam 1988).
    """
    p1, p2 = _constrained_mle(top, bottom, ratio)
    variance, third_moment = np.zeros_like(ratio), np.zeros_like(ratio)
    for rate, p, factor in ((top, p1, 1.0), (bottom, p2, -ratio)):
        if not rate.known:
            term = factor**2 * p * (1 - p) / rate.trials
            variance += term
            third_moment += term * factor * (1 - 2 * p) / rate.trials
    contrast = top.proportion - ratio * bottom.proportion
    skewness = third_moment / variance**1.5
    shifted = contrast / np.sqrt(variance) + skewness / 6
    # The root of the quadratic in a that tends to z as γ tends to 0.
    deviate = 2 * shifted / (1 + np.sqrt(np.maximum(1 + 2 * skewness * shifted / 3, 0)))
    return np.where(variance > 0, deviate, np.where(contrast == 0, 0.0, contrast * np.inf))


def _constrained_mle(top: Rate, bottom: Rate, ratio: Array) -> tuple[Array, Array]:
    """The maximum-likelihood proportions (p1, p2) under the constraint p1 = ratio·p2.

    For counts x1/n1 and x2/n2 and a ratio θ, p2 is the smaller root of
    (n1 + n2)·θ·p² − [(n1 + x2)·θ + x1 + n2]·p + x1 + x2 = 0.
    """
    if bottom.known:
        p2 = bottom.proportion
    elif top.known:
        p2 = top.proportion / ratio
    else:
        events = top.successes + bottom.successes
        linear = (top.trials + bottom.successes) * ratio + top.successes + bottom.trials
        discriminant = linear**2 - 4 * (top.trials + bottom.trials) * ratio * events
        p2 = 2 * events / (linear + np.sqrt(np.maximum(discriminant, 0)))
    return np.minimum(ratio * p2, 1), np.minimum(p2, 1)
