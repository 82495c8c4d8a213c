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
    """Wilson's (1927) score interval for a proportion.

    For x successes in n trials, the limits are (x + z²/2 ± z·√(x(n − x)/n + z²/4))/(n + z²).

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
    >>> rate = wilson((22, 30))
    >>> print(f"{rate.lower:.3f} {rate.upper:.3f}")
    0.556 0.858
    """
    rate, z = Rate.validate("counts", counts), critical_z(level)
    margin = z * np.sqrt(rate.proportion * rate.failures + z**2 / 4)
    centre, scale = rate.successes + z**2 / 2, rate.trials + z**2
    return _with_boundary_limits(rate, (centre - margin) / scale, (centre + margin) / scale)


@ignore_fp_errors
def clopper_pearson(counts: RateLike, *, level: float = 0.95) -> Estimate:
    """The exact interval of Clopper and Pearson (1934), whose coverage is never below the level.

    For x successes in n trials, the lower limit is a quantile of Beta(x, n − x + 1) and the upper
    limit one of Beta(x + 1, n − x).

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
    >>> rate = clopper_pearson((22, 30))
    >>> print(f"{rate.estimate:.2f} ({rate.lower:.2f} to {rate.upper:.2f})")
    0.73 (0.54 to 0.88)
    """
    rate, (lower_tail, upper_tail) = Rate.validate("counts", counts), interval_tails(level)
    lower = special.betaincinv(rate.successes, rate.failures + 1, lower_tail)
    upper = special.betaincinv(rate.successes + 1, rate.failures, upper_tail)
    return _with_boundary_limits(rate, lower, upper)


def _with_boundary_limits(rate: Rate, lower: Array, upper: Array) -> Estimate:
    """The proportion with these limits, set to exactly 0 at no successes and 1 at no failures.

    A known rate, which has no sampling error, is its own limits. With no trials all is NaN.
    """
    limits = np.where(rate.successes == 0, 0.0, lower), np.where(rate.failures == 0, 1.0, upper)
    lower, upper = np.where(rate.known | (rate.trials == 0), rate.proportion, limits)
    return Estimate(rate.proportion, lower, upper)
