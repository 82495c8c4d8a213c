"""Closed-form intervals for the predictive values (Mossman and Berger 2001).

Each rate is a pair `(successes, trials)` or a known probability. Each method returns an
`Estimate` of ``"ppv"`` and of ``"npv"``, whose `estimate` is the plug-in value. By Bayes's theorem,
logit PPV = logit prevalence + log(sensitivity/false positive rate). The "prior" is the prevalence.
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

# A method's lower and upper limits of the PPV, from the three rates.
_PpvLimits = Callable[[PostTestRates], tuple[Array, Array]]


def log_odds_substituted(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """Intervals for PPV and NPV that are normal on the scale of the log post-test odds.

    With counts x0/n0, x1/n1 and x2/n2 for the three rates, the variance for the PPV is
    n0/(x0(n0 − x0)) + 1/x1 − 1/n1 + 1/x2 − 1/n2. A count of 0 or n is first replaced by ½ or n − ½
    (Mossman and Berger 2001).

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

    return predictive_value_intervals(prevalence, sensitivity, false_positive_rate, limits)


def log_odds_half(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """Log-odds intervals for PPV and NPV, with one half added to every count.

    The formulas are those of `log_odds_substituted`, with ½ added to every x, to every n and to
    n0 − x0 in place of its substitution (Mossman and Berger 2001).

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
    >>> ppv = log_odds_half((10, 50), (36, 40), (4, 40))["ppv"]
    >>> print(f"{ppv.estimate:.2f} ({ppv.lower:.2f} to {ppv.upper:.2f})")
    0.69 (0.41 to 0.86)
    """

    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        prior, tpr, fpr = rates
        # The prior odds get a half on each side; their variance, like the others, has n + ½.
        shifted_tests = _add_half_success(tpr, 0.5), _add_half_success(fpr, 0.5)
        shifted = PostTestRates(_add_half_success(prior, 1.0), *shifted_tests)
        return _log_odds_limits(shifted, level, prior_trials=prior.trials + 0.5)

    return predictive_value_intervals(prevalence, sensitivity, false_positive_rate, limits)


def delta(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike,
    *,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """Intervals for PPV and NPV from a Beta distribution fitted by the delta method.

    With the plug-in value μ, its delta-method variance σ² and c = μ(1 − μ)/σ² − 1, the limits are
    quantiles of Beta(μc + ½, (1 − μ)c + ½). A count of 0 or n is first replaced by ½ or n − ½
    (Mossman and Berger 2001).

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
    >>> ppv = delta((10, 50), (36, 40), (4, 40))["ppv"]
    >>> print(f"{ppv.estimate:.2f} ({ppv.lower:.2f} to {ppv.upper:.2f})")
    0.69 (0.42 to 0.89)
    """

    @ignore_fp_errors
    def limits(rates: PostTestRates) -> tuple[Array, Array]:
        rates = PostTestRates(*map(_clip_extreme_counts, rates))
        mean = ppv(*(rate.proportion for rate in rates))
        # The paper prints p(1 − p)/n as a rate's variance, but its figures need p(1 − p)/(n + 1).
        terms = zip(_log_odds_variances(rates), rates, strict=True)
        variance = sum(term * rate.trials / (rate.trials + 1) for term, rate in terms)
        # μ(1 − μ)/σ² − 1, where σ is μ(1 − μ) times the standard error of the log odds.
        c = 1 / (mean * (1 - mean) * variance) - 1
        shapes = mean * c + 0.5, (1 - mean) * c + 0.5
        # c is infinite if all three rates are known, and the limits are then the mean.
        lower, upper = (
            np.where(np.isinf(c), mean, special.betaincinv(*shapes, tail))
            for tail in interval_tails(level)
        )
        return lower, upper

    return predictive_value_intervals(prevalence, sensitivity, false_positive_rate, limits)


def predictive_value_intervals(
    prevalence: RateLike, tpr: RateLike, fpr: RateLike, ppv_limits: _PpvLimits
) -> dict[str, Estimate]:
    """PPV and NPV with their limits, from a function that gives the limits of a PPV.

    The NPV is the PPV with the roles of the groups, and of the two results, exchanged.
    """
    positive = PostTestRates.validate(prevalence, tpr, fpr)
    return {
        name: Estimate(ppv(*(rate.proportion for rate in rates)), *ppv_limits(rates))
        for name, rates in (("ppv", positive), ("npv", positive.for_negative_result()))
    }


def _clip_extreme_counts(rate: Rate) -> Rate:
    """The rate with a count of 0 replaced by ½, and a count of n by n − ½."""
    if rate.known:
        return rate
    return Rate(np.clip(rate.successes, 0.5, rate.trials - 0.5), rate.trials)


def _add_half_success(rate: Rate, trials: float) -> Rate:
    """The rate with half a success and `trials` trials added, unless it is known."""
    return rate if rate.known else Rate(rate.successes + 0.5, rate.trials + trials)


def _log_odds_variances(rates: PostTestRates, prior_trials: Array | None = None) -> list[Array]:
    """Each rate's term in the variance of the log post-test odds; 0 for a known rate.

    It is n/(x(n − x)) for the prevalence, where `prior_trials` may replace the n on top, and
    1/x − 1/n for the sensitivity and the false positive rate.
    """
    prior, *test_rates = rates
    trials = prior.trials if prior_trials is None else prior_trials
    terms = [trials / (prior.successes * prior.failures)]
    terms += [1 / rate.successes - 1 / rate.trials for rate in test_rates]
    return [np.where(rate.known, 0.0, term) for rate, term in zip(rates, terms, strict=True)]


@ignore_fp_errors
def _log_odds_limits(
    rates: PostTestRates, level: float, prior_trials: Array | None = None
) -> tuple[Array, Array]:
    """The limits of the PPV: expit(logit(PPV) ± z standard errors of the log odds)."""
    centre = special.logit(ppv(*(rate.proportion for rate in rates)))
    margin = critical_z(level) * np.sqrt(sum(_log_odds_variances(rates, prior_trials)))
    return special.expit(centre - margin), special.expit(centre + margin)
