"""Bootstrap intervals for sensitivity at a fixed specificity (Zhou and Qin 2003).

Each group is resampled on its own. Arguments and `estimate` are as for `naive`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Direction
from bayesdiag.frequentist.sensitivity import FixedRateData
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, interval_tails
from bayesdiag.measures.order_statistics import quantile_rank

SENSITIVITY_RESAMPLES = 20_000


def bt1(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
    resamples: int = SENSITIVITY_RESAMPLES,
    seed: Seed = None,
) -> Estimate:
    """Agresti and Coull's proportion, plus and minus z times its bootstrap standard error.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    specificity
        The specificity that the threshold is to give.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    level
        The confidence level.
    resamples, seed
        The number of bootstrap resamples, and their source of randomness.

    Returns
    -------
    Estimate
        The sensitivity at that specificity.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> sample = load_example("elisa_c")
    >>> found = bt1(sample.healthy, sample.diseased, 0.98, seed=1)
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.92 (0.72 to 1.00)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    variance = data.agresti_coull_proportion(_bootstrap_tp(data, resamples, seed), level).var(
        axis=-1, ddof=1
    )
    return data.normal_interval(data.agresti_coull_proportion(data.tp, level), variance, level)


def bt2(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
    resamples: int = SENSITIVITY_RESAMPLES,
    seed: Seed = None,
) -> Estimate:
    """As `bt1`, but centred on the mean of the resampled proportions.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    specificity
        The specificity that the threshold is to give.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    level
        The confidence level.
    resamples, seed
        The number of bootstrap resamples, and their source of randomness.

    Returns
    -------
    Estimate
        The sensitivity at that specificity.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> sample = load_example("elisa_c")
    >>> found = bt2(sample.healthy, sample.diseased, 0.98, seed=1)
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.92 (0.70 to 0.98)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    return btii_interval(data, level, resamples, seed)


def btii_interval(data: FixedRateData, level: float, resamples: int, seed: Seed) -> Estimate:
    shares = data.agresti_coull_proportion(_bootstrap_tp(data, resamples, seed), level)
    return data.normal_interval(shares.mean(axis=-1), shares.var(axis=-1, ddof=1), level)


@ignore_fp_errors
def bca(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
    resamples: int = SENSITIVITY_RESAMPLES,
    seed: Seed = None,
) -> Estimate:
    """Efron's bias-corrected and accelerated interval.

    A resample that ties with the estimate counts one half in the bias correction, as in SciPy.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    specificity
        The specificity that the threshold is to give.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    level
        The confidence level.
    resamples, seed
        The number of bootstrap resamples, and their source of randomness.

    Returns
    -------
    Estimate
        The sensitivity at that specificity.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> sample = load_example("elisa_c")
    >>> found = bca(sample.healthy, sample.diseased, 0.98, seed=1)
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.92 (0.68 to 1.00)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    counts = np.sort(_bootstrap_tp(data, resamples, seed), axis=-1)
    total = counts.shape[-1]
    below = (1 + np.sign(data.tp[..., None] - counts).mean(axis=-1)) / 2
    bias = special.ndtri(np.clip(below, 0.5 / total, 1 - 0.5 / total))
    acceleration = _bca_acceleration(data)
    limits = []
    for tail in interval_tails(level):
        shifted = bias + special.ndtri(tail)
        share = special.ndtr(bias + shifted / np.maximum(1 - acceleration * shifted, 0))
        index = np.clip(np.ceil(share * total).astype(int) - 1, 0, total - 1)
        limits.append(
            np.take_along_axis(counts, index[..., None], axis=-1)[..., 0] / data.n_diseased
        )
    return Estimate(data.sensitivity, *limits)


def _bootstrap_tp(data: FixedRateData, resamples: int, seed: Seed) -> Array:
    """The number detected in each resample, on a new last axis, without building any resample.

    The r-th of n uniform numbers is Beta(r, n − r + 1), which picks the resampled threshold; the
    resampled count is then binomial.
    """
    rng = checks.make_rng(seed)
    shape = (*data.groups.shape, checks.draw_count("resamples", resamples))
    uniform = rng.beta(data.threshold_rank, data.n_healthy - data.threshold_rank + 1, size=shape)
    index = np.minimum((data.n_healthy * uniform).astype(int), data.n_healthy - 1)
    at_threshold = np.take_along_axis(data.tp_by_rank, index, axis=-1)
    return rng.binomial(data.n_diseased, at_threshold / data.n_diseased)


def _bca_acceleration(data: FixedRateData) -> Array:
    """The jackknife acceleration, in closed form: leaving one out gives two values per group."""
    # A diseased subject's influence is 1 if detected and 0 if not, before centring.
    parts = [(data.n_diseased, data.sensitivity, np.ones(data.groups.shape))]
    if data.n_healthy > 1:
        # Leaving out one of the `kept_rank` lowest moves the threshold up by one value.
        kept_rank = quantile_rank(data.n_healthy - 1, data.specificity)
        lost = (
            data.tp_by_rank[..., kept_rank - 1] - data.tp_by_rank[..., kept_rank]
        ) / data.n_diseased
        parts.append(
            (data.n_healthy, np.asarray(kept_rank / data.n_healthy), (data.n_healthy - 1) * lost)
        )
    second = sum(jump**2 * share * (1 - share) / size for size, share, jump in parts)
    third = sum(
        jump**3 * share * (1 - share) * (1 - 2 * share) / size**2 for size, share, jump in parts
    )
    return np.where(second > 0, third / (6 * second**1.5), 0.0)
