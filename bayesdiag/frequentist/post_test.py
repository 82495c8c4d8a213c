"""Closed-form intervals for the predictive values (Mossman and Berger 2001).

Each rate is a pair `(successes, trials)` or a known probability. Each function returns an
`Estimate` of ``"ppv"`` and of ``"npv"``, whose `estimate` is the plug-in value.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import PostTestRates, Rate, RateLike
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, critical_z, interval_tails
from bayesdiag.measures.predictive_values import ppv


def log_odds_substituted(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """A normal interval on the log post-test odds, with a count of 0 or n moved in by one half.

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)` of numbers or arrays, or a known probability.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"ppv"`` and ``"npv"``.

    Examples
    --------
    >>> ppv = log_odds_substituted((10, 50), (36, 40), (4, 40))["ppv"]
    >>> print(f"{ppv.lower:.3f} {ppv.upper:.3f}")
    0.413 0.878
    """

    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        return _log_odds_limits(PostTestRates(*map(_clip_extreme_counts, rates)), level)

    return predictive_value_intervals(
        PostTestRates.validate(prevalence, sensitivity, false_positive_rate), limits
    )


def log_odds_half(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """A normal interval on the log post-test odds, with one half added to every count.

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)` of numbers or arrays, or a known probability.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"ppv"`` and ``"npv"``.

    Examples
    --------
    >>> found = log_odds_half((10, 50), (36, 40), (4, 40))["ppv"]
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.69 (0.41 to 0.86)
    """

    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        prior, true_positives, false_positives = rates
        # The prior odds get a half on each side; their variance, like the others, has n + ½.
        shifted = PostTestRates(
            _add_half_success(prior, 1.0),
            _add_half_success(true_positives, 0.5),
            _add_half_success(false_positives, 0.5),
        )
        return _log_odds_limits(shifted, level, prior_trials=prior.trials + 0.5)

    return predictive_value_intervals(
        PostTestRates.validate(prevalence, sensitivity, false_positive_rate), limits
    )


def delta(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """Quantiles of a Beta distribution with the plug-in mean and the delta-method variance.

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)` of numbers or arrays, or a known probability.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"ppv"`` and ``"npv"``.

    Examples
    --------
    >>> found = delta((10, 50), (36, 40), (4, 40))["ppv"]
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.69 (0.42 to 0.89)
    """

    @ignore_fp_errors
    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        rates = PostTestRates(*map(_clip_extreme_counts, rates))
        mean = ppv(*(rate.proportion for rate in rates))
        # The paper's figures need p(1 − p)/(n + 1) as each rate's variance, though it omits the 1.
        variance = sum(
            term * rate.trials / (rate.trials + 1)
            for term, rate in zip(_log_odds_variances(rates), rates, strict=True)
        )
        # μ(1 − μ)/σ² − 1, where σ is μ(1 − μ) times the standard error of the log odds.
        size = 1 / (mean * (1 - mean) * variance) - 1
        shapes = mean * size + 0.5, (1 - mean) * size + 0.5
        lower, upper = (
            np.where(np.isinf(size), mean, special.betaincinv(*shapes, tail))
            for tail in interval_tails(level)
        )
        return lower, upper

    return predictive_value_intervals(
        PostTestRates.validate(prevalence, sensitivity, false_positive_rate), limits
    )


def predictive_value_intervals(
    rates: PostTestRates, limits: Callable[[PostTestRates], tuple[Array, Array]]
) -> dict[str, Estimate]:
    """Both predictive values, from a rule for the limits of the positive one."""
    return {
        name: Estimate(ppv(*(rate.proportion for rate in facing)), *limits(facing))
        for name, facing in (("ppv", rates), ("npv", rates.for_negative_result()))
    }


def _clip_extreme_counts(rate: Rate) -> Rate:
    if rate.known:
        return rate
    return Rate(np.clip(rate.successes, 0.5, rate.trials - 0.5), rate.trials)


def _add_half_success(rate: Rate, trials: float) -> Rate:
    """The rate with half a success and `trials` more trials."""
    return rate if rate.known else Rate(rate.successes + 0.5, rate.trials + trials)


def _log_odds_variances(rates: PostTestRates, prior_trials: Array | None = None) -> list[Array]:
    """Each rate's part in the variance of the log post-test odds."""
    prior, *tests = rates
    trials = prior.trials if prior_trials is None else prior_trials
    terms = [trials / (prior.successes * prior.failures)]
    terms += [1 / rate.successes - 1 / rate.trials for rate in tests]
    return [np.where(rate.known, 0.0, term) for rate, term in zip(rates, terms, strict=True)]


@ignore_fp_errors
def _log_odds_limits(
    rates: PostTestRates, level: float, prior_trials: Array | None = None
) -> tuple[Array, Array]:
    centre = special.logit(ppv(*(rate.proportion for rate in rates)))
    margin = critical_z(level) * np.sqrt(sum(_log_odds_variances(rates, prior_trials)))
    return special.expit(centre - margin), special.expit(centre + margin)
