"""Classical intervals for one proportion, given as `(successes, trials)`."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import Rate, RateLike
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, critical_z, interval_tails


@ignore_fp_errors
def wilson(counts: RateLike, *, level: float = 0.95) -> Estimate:
    """Wilson's score interval.

    Parameters
    ----------
    counts
        A pair `(successes, trials)` of numbers or arrays.
    level
        The confidence level.

    Returns
    -------
    Estimate
        The proportion.

    Examples
    --------
    >>> found = wilson((22, 30))
    >>> print(f"{found.lower:.3f} {found.upper:.3f}")
    0.556 0.858
    """
    rate, z = Rate.validate("counts", counts), critical_z(level)
    margin = z * np.sqrt(rate.proportion * rate.failures + z**2 / 4)
    lower, upper = (
        (rate.successes + z**2 / 2 + side) / (rate.trials + z**2) for side in (-margin, margin)
    )
    return _with_boundary_limits(rate, lower, upper)


@ignore_fp_errors
def clopper_pearson(counts: RateLike, *, level: float = 0.95) -> Estimate:
    """The exact interval, whose coverage is never below the level.

    Parameters
    ----------
    counts
        A pair `(successes, trials)` of numbers or arrays.
    level
        The confidence level.

    Returns
    -------
    Estimate
        The proportion.

    Examples
    --------
    >>> found = clopper_pearson((22, 30))
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.73 (0.54 to 0.88)
    """
    rate, (low, high) = Rate.validate("counts", counts), interval_tails(level)
    lower = special.betaincinv(rate.successes, rate.failures + 1, low)
    upper = special.betaincinv(rate.successes + 1, rate.failures, high)
    return _with_boundary_limits(rate, lower, upper)


def _with_boundary_limits(rate: Rate, lower: Array, upper: Array) -> Estimate:
    limits = np.where(rate.successes == 0, 0.0, lower), np.where(rate.failures == 0, 1.0, upper)
    lower, upper = np.where(rate.known | (rate.trials == 0), rate.proportion, limits)
    return Estimate(rate.proportion, lower, upper)
