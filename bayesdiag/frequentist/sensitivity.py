"""Closed-form intervals for sensitivity at a fixed specificity (Zhou and Qin 2003).

Each function's `estimate` is the share of the diseased beyond the empirical threshold, which is
the ⌈n · specificity⌉-th healthy value.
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
    """Checked data at a fixed specificity; `tp_by_rank` is `detected` at every healthy value."""

    groups: Groups
    specificity: float
    tp_by_rank: Array

    @classmethod
    def validate(
        cls, healthy: ArrayLike, diseased: ArrayLike, specificity: float, direction: Direction
    ) -> FixedRateData:
        groups = Groups.validate(healthy, diseased, direction)
        return cls(
            groups, checks.probability("specificity", specificity), tp_at_healthy_values(groups)
        )

    @property
    def n_healthy(self) -> int:
        return self.groups.healthy.shape[-1]

    @property
    def n_diseased(self) -> int:
        return self.groups.diseased.shape[-1]

    @property
    def threshold_rank(self) -> int:
        return quantile_rank(self.n_healthy, self.specificity)

    @property
    def tp(self) -> Array:
        return self.tp_by_rank[..., self.threshold_rank - 1]

    @property
    def sensitivity(self) -> Array:
        return self.tp / self.n_diseased

    @property
    def binomial_variance(self) -> Array:
        return self.sensitivity * (1 - self.sensitivity) / self.n_diseased

    def agresti_coull_proportion(self, detected: Array, level: float) -> Array:
        """Agresti and Coull's proportion, (k + z²/2)/(m + z²)."""
        added = critical_z(level) ** 2
        return (detected + added / 2) / (self.n_diseased + added)

    def normal_interval(self, centre: Array, variance: Array, level: float) -> Estimate:
        return replace(normal_interval(centre, variance, level, (0, 1)), estimate=self.sensitivity)


def naive(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: float,
    *,
    direction: Direction = "higher",
    level: float = 0.95,
) -> Estimate:
    """The Wald interval, which treats the threshold as known.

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
    """Agresti and Coull's interval, which treats the threshold as known.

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
    >>> found = agresti_coull(sample.healthy, sample.diseased, 0.98)
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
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
    """The Wald interval widened for the threshold's variance, through kernel densities there.

    The kernels are Gaussian, with Silverman's rule-of-thumb bandwidth. The limits are NaN if a
    group is constant or has an infinite value.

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
    >>> found = linnet(sample.healthy, sample.diseased, 0.98)
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.92 (0.79 to 1.00)
    """
    data = FixedRateData.validate(healthy, diseased, specificity, direction)
    threshold = data.groups.healthy[..., data.threshold_rank - 1, None]
    unit = np.ptp(data.groups.pooled, axis=-1, keepdims=True)
    of_healthy, of_diseased = (
        _kernel_density_at_zero((values - threshold) / unit)
        for values in data.groups.by_name().values()
    )
    slope = of_diseased / of_healthy
    from_threshold = specificity * (1 - specificity) * slope**2 / data.n_healthy
    return data.normal_interval(data.sensitivity, data.binomial_variance + from_threshold, level)


def _kernel_density_at_zero(values: Array) -> Array:
    size = values.shape[-1]
    deviation = np.sqrt(values.var(axis=-1) * size / (size - 1))
    upper, lower = np.quantile(values, [0.75, 0.25], axis=-1)
    spread = np.where(upper > lower, np.minimum(deviation, (upper - lower) / 1.34), deviation)
    bandwidth = np.where(np.ptp(values, axis=-1) > 0, 0.9 * spread * size**-0.2, np.nan)
    kernels = np.exp(-0.5 * (values / bandwidth[..., None]) ** 2)
    return kernels.mean(axis=-1) / (bandwidth * np.sqrt(2 * np.pi))
