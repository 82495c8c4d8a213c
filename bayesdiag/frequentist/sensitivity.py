"""Closed-form intervals for sensitivity at a fixed specificity (Zhou and Qin 2003).

Each method's `estimate` is the proportion of the diseased beyond the empirical threshold, which
is the ⌈n · specificity⌉-th of the n healthy values, counted from the healthy end of the scale.
"Beyond" means strictly on the side that points to disease.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, critical_z, normal_interval
from bayesdiag.measures.order_statistics import quantile_rank, tp_at_healthy_values


class FixedRateData(NamedTuple):
    """The two groups, with the specificity that the threshold is to give.

    `tp_by_rank` (..., n_healthy) counts the diseased beyond each healthy value, in the order of
    those values from the healthy end.
    """

    groups: Groups
    specificity: float
    tp_by_rank: Array

    @classmethod
    def validate(
        cls, healthy: ArrayLike, diseased: ArrayLike, specificity: float, direction: Direction
    ) -> FixedRateData:
        """Check a user's arguments, and count the true positives at every healthy value."""
        groups = Groups.validate(healthy, diseased, direction)
        specificity = checks.probability("specificity", specificity)
        return cls(groups, specificity, tp_at_healthy_values(groups))

    @property
    def n_healthy(self) -> int:
        return self.groups.healthy.shape[-1]

    @property
    def n_diseased(self) -> int:
        return self.groups.diseased.shape[-1]

    @property
    def threshold_rank(self) -> int:
        """The threshold's rank among the healthy values, from 1: ⌈n_healthy · specificity⌉."""
        return quantile_rank(self.n_healthy, self.specificity)

    @property
    def tp(self) -> Array:
        """The number of diseased subjects beyond the threshold, shape (...)."""
        return self.tp_by_rank[..., self.threshold_rank - 1]

    @property
    def sensitivity(self) -> Array:
        return self.tp / self.n_diseased

    @property
    def binomial_variance(self) -> Array:
        """The variance that the sensitivity would have if the threshold were known."""
        return self.sensitivity * (1 - self.sensitivity) / self.n_diseased

    def agresti_coull_proportion(self, tp: Array, level: float) -> Array:
        """Agresti and Coull's (1998) adjusted proportion, (tp + z²/2)/(n_diseased + z²)."""
        z_squared = critical_z(level) ** 2
        return (tp + z_squared / 2) / (self.n_diseased + z_squared)

    def normal_interval(self, centre: Array, variance: Array, level: float) -> Estimate:
        """The observed sensitivity, with the limits centre ± z·√variance cut to [0, 1]."""
        return replace(normal_interval(centre, variance, level, (0, 1)), estimate=self.sensitivity)


def naive(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
) -> Estimate:
    """The Wald interval for sensitivity at a specificity, which treats the threshold as known.

    It is R ± z·√(R(1 − R)/m), where R is the observed sensitivity in the m diseased.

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

    Returns
    -------
    Estimate
        The sensitivity at that specificity.

    Examples
    --------
    >>> float(naive([1, 2, 3, 4], [3, 4, 4, 5], 0.9).estimate)
    0.25
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    return data.normal_interval(data.sensitivity, data.binomial_variance, level)


def agresti_coull(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
) -> Estimate:
    """Agresti and Coull's (1998) interval for sensitivity, which treats the threshold as known.

    It is R ± z·√(R(1 − R)/(m + z²)), where R = (k + z²/2)/(m + z²) and k of the m diseased are
    beyond the threshold.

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

    Returns
    -------
    Estimate
        The sensitivity at that specificity.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> sample = load_example("elisa_c")
    >>> tpr = agresti_coull(sample.healthy, sample.diseased, 0.98)
    >>> print(f"{tpr.estimate:.2f} ({tpr.lower:.2f} to {tpr.upper:.2f})")
    0.92 (0.74 to 0.99)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    centre = data.agresti_coull_proportion(data.tp, level)
    variance = centre * (1 - centre) / (data.n_diseased + critical_z(level) ** 2)
    return data.normal_interval(centre, variance, level)


@ignore_fp_errors
def linnet(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
) -> Estimate:
    """Linnet's (1987) interval for sensitivity, which allows for the threshold's own variance.

    To the binomial variance it adds p(1 − p)·(f₁/f₀)²/n, where p is the specificity, n the number
    of healthy, and f₀ and f₁ the densities of the healthy and the diseased at the threshold. Those
    are estimated by Gaussian kernels, with Silverman's rule-of-thumb bandwidth. The limits are NaN
    if a group is constant or has an infinite value.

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

    Returns
    -------
    Estimate
        The sensitivity at that specificity.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> sample = load_example("elisa_c")
    >>> tpr = linnet(sample.healthy, sample.diseased, 0.98)
    >>> print(f"{tpr.estimate:.2f} ({tpr.lower:.2f} to {tpr.upper:.2f})")
    0.92 (0.79 to 1.00)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    threshold = data.groups.healthy[..., data.threshold_rank - 1, None]
    # Only the densities' ratio is needed, and the common scale cancels in it.
    scale = np.ptp(data.groups.pooled, axis=-1, keepdims=True)
    healthy_density = _kernel_density_at_zero((data.groups.healthy - threshold) / scale)
    diseased_density = _kernel_density_at_zero((data.groups.diseased - threshold) / scale)
    slope = diseased_density / healthy_density
    threshold_term = specificity * (1 - specificity) * slope**2 / data.n_healthy
    return data.normal_interval(data.sensitivity, data.binomial_variance + threshold_term, level)


def _kernel_density_at_zero(values: Array) -> Array:
    """The Gaussian kernel density at 0 of `values` (..., n); NaN if they are constant.

    The bandwidth is Silverman's, 0.9·min(sd, IQR/1.34)·n^(−1/5), with the sd alone if the IQR is 0.
    """
    n = values.shape[-1]
    sd = np.sqrt(values.var(axis=-1) * n / (n - 1))
    q3, q1 = np.quantile(values, [0.75, 0.25], axis=-1)
    spread = np.where(q3 > q1, np.minimum(sd, (q3 - q1) / 1.34), sd)
    bandwidth = np.where(np.ptp(values, axis=-1) > 0, 0.9 * spread * n**-0.2, np.nan)
    kernels = np.exp(-0.5 * (values / bandwidth[..., None]) ** 2)
    return kernels.mean(axis=-1) / (bandwidth * np.sqrt(2 * np.pi))
