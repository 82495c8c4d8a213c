"""The BTI, BTII and BCa bootstrap intervals for sensitivity at a fixed specificity.

All three are as in Zhou and Qin (2003), who named the first two. Each group is resampled on its
own. The `estimate` is the observed sensitivity at the empirical threshold: the ⌈n · specificity⌉-th
of the n healthy values, counted from the healthy end of the scale. `data.tp` counts the diseased
beyond that threshold, and `data.tp_by_rank` those beyond each healthy value in turn.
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

# The default number of resamples. They are cheap, as `_bootstrap_tp` builds none of them.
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
    """The BTI interval of Zhou and Qin (2003) for sensitivity at a fixed specificity.

    It is R ± z·sd(R*), cut to [0, 1]. R = (k + z²/2)/(m + z²) is Agresti and Coull's proportion for
    the k of m diseased beyond the threshold, and R* is its value in a bootstrap resample.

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
    >>> tpr = bt1(sample.healthy, sample.diseased, 0.98, seed=1)
    >>> print(f"{tpr.estimate:.2f} ({tpr.lower:.2f} to {tpr.upper:.2f})")
    0.92 (0.72 to 1.00)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    resampled = data.agresti_coull_proportion(_bootstrap_tp(data, resamples, seed), level)
    variance = resampled.var(axis=-1, ddof=1)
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
    """The BTII interval of Zhou and Qin (2003) for sensitivity at a fixed specificity.

    It is mean(R*) ± z·sd(R*) over the bootstrap resamples, cut to [0, 1]. R* = (k + z²/2)/(m + z²)
    is Agresti and Coull's proportion for the k of m diseased beyond a resample's own threshold.
    It differs from `bt1` only in its centre.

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
    >>> tpr = bt2(sample.healthy, sample.diseased, 0.98, seed=1)
    >>> print(f"{tpr.estimate:.2f} ({tpr.lower:.2f} to {tpr.upper:.2f})")
    0.92 (0.70 to 0.98)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    return btii_interval(data, level, resamples, seed)


def btii_interval(data: FixedRateData, level: float, resamples: int, seed: Seed) -> Estimate:
    """Zhou and Qin's (2003) BTII interval, mean(R*) ± z·sd(R*), for data already validated.

    R* = (tp + z²/2)/(n_diseased + z²) is Agresti and Coull's proportion in a bootstrap resample.
    """
    resampled = data.agresti_coull_proportion(_bootstrap_tp(data, resamples, seed), level)
    return data.normal_interval(resampled.mean(axis=-1), resampled.var(axis=-1, ddof=1), level)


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
    """Efron's bias-corrected and accelerated (BCa) interval for sensitivity at a specificity.

    The limit for a tail probability α is the bootstrap quantile at Φ(z₀ + w/(1 − a·w)), where
    w = z₀ + Φ⁻¹(α), a is the jackknife acceleration, and Φ(z₀) is the fraction of resamples below
    the estimate (Efron and Tibshirani 1993). A resample that ties with the estimate counts one half
    in that fraction, as in SciPy.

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
    >>> tpr = bca(sample.healthy, sample.diseased, 0.98, seed=1)
    >>> print(f"{tpr.estimate:.2f} ({tpr.lower:.2f} to {tpr.upper:.2f})")
    0.92 (0.68 to 1.00)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    resampled_tp = np.sort(_bootstrap_tp(data, resamples, seed), axis=-1)
    n_resamples = resampled_tp.shape[-1]
    fraction_below = (1 + np.sign(data.tp[..., None] - resampled_tp).mean(axis=-1)) / 2
    # This is z₀. The clipping keeps it finite if all resamples lie on one side of the estimate.
    bias = special.ndtri(np.clip(fraction_below, 0.5 / n_resamples, 1 - 0.5 / n_resamples))
    acceleration = _bca_acceleration(data)
    limits = []
    for tail in interval_tails(level):
        shifted = bias + special.ndtri(tail)
        probability = special.ndtr(bias + shifted / np.maximum(1 - acceleration * shifted, 0))
        index = np.clip(np.ceil(probability * n_resamples).astype(int) - 1, 0, n_resamples - 1)
        limits.append(np.take_along_axis(resampled_tp, index[..., None], axis=-1)[..., 0])
    return Estimate(data.sensitivity, *(tp / data.n_diseased for tp in limits))


def _bootstrap_tp(data: FixedRateData, resamples: int, seed: Seed) -> Array:
    """The number of true positives in each resample, shape (..., resamples).

    No resample is built. Its threshold would be the r-th smallest of n draws from the n healthy
    values. The r-th smallest of n uniform numbers is Beta(r, n − r + 1), so one such variate picks
    that value. The number of resampled diseased beyond it is then binomial.
    """
    rng = checks.make_rng(seed)
    shape = (*data.groups.shape, checks.draw_count("resamples", resamples))
    uniform = rng.beta(data.threshold_rank, data.n_healthy - data.threshold_rank + 1, size=shape)
    index = np.minimum((data.n_healthy * uniform).astype(int), data.n_healthy - 1)
    at_threshold = np.take_along_axis(data.tp_by_rank, index, axis=-1)
    return rng.binomial(data.n_diseased, at_threshold / data.n_diseased)


def _bca_acceleration(data: FixedRateData) -> Array:
    """The jackknife acceleration of the BCa interval, third moment/(6·variance^1.5), shape (...).

    It has a closed form, because a subject's influence on the sensitivity takes only two values in
    each group: they are `jump` apart, and a proportion `p` of the `size` subjects have the higher.
    """
    n, m = data.n_healthy, data.n_diseased
    # A diseased subject's influence is 1 if detected and 0 if not, before centring.
    terms = [(m, data.sensitivity, np.ones(data.groups.shape))]
    if n > 1:
        # Leaving out one of the `rank` lowest healthy values moves the threshold up by one value.
        rank = quantile_rank(n - 1, data.specificity)
        sensitivity_lost = (data.tp_by_rank[..., rank - 1] - data.tp_by_rank[..., rank]) / m
        terms.append((n, np.asarray(rank / n), (n - 1) * sensitivity_lost))
    variance = sum(jump**2 * p * (1 - p) / size for size, p, jump in terms)
    third_moment = sum(jump**3 * p * (1 - p) * (1 - 2 * p) / size**2 for size, p, jump in terms)
    return np.where(variance > 0, third_moment / (6 * variance**1.5), 0.0)
