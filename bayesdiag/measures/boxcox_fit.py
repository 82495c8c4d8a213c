"""Fitting the Box–Cox model: each group's sufficient statistics as functions of λ, and the λ that
maximises the profile likelihood (Box and Cox 1964).

In each group, a value lies at the *spike*, a point mass at zero or at a detection limit, or else
(y^λ − 1)/λ is normal with the group's own mean and SD. y is the unit-free distance from the spike,
and `power` is λ, which the groups share.
"""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal
from bayesdiag.measures.boxcox import BoxCoxScale, boxcox

# Numbers transformed at a time: few enough to stay in the processor's cache.
_BLOCK_SIZE = 2**16
# A group of this many values or more is binned before it is transformed at many values of λ.
_MIN_SIZE_TO_BIN = 100_000
# The number of equal bins into which the range of ln y is then cut.
_N_BINS = 8192
# Bins of at most this width in ln y leave the moments right to eight digits.
_MAX_BIN_WIDTH = 0.005


class CentredLogs(NamedTuple):
    """One group's ln y about its mean, where y is the value on its `BoxCoxScale`.

    `deviations` has shape (..., n), with 0 for subjects at the spike. `mean_log` and `n_off_spike`
    have shape (..., 1). Centring keeps the sum of squares accurate where the transform flattens.
    """

    deviations: Array
    mean_log: Array
    n_off_spike: Array

    @classmethod
    @ignore_fp_errors
    def from_values(cls, values: Array, scale: BoxCoxScale) -> "CentredLogs":
        """Centre the logarithms of one group's marker values, of shape (..., n)."""
        y = scale.rescale(values)
        off_spike = y > 0
        logs = np.log(np.where(off_spike, y, 1.0))
        n_off_spike = off_spike.sum(axis=-1, keepdims=True)
        mean_log = logs.sum(axis=-1, keepdims=True) / n_off_spike
        return cls(np.where(off_spike, logs - mean_log, 0.0), mean_log, n_off_spike)

    @property
    def n_at_spike(self) -> Array:
        return self.deviations.shape[-1] - self.n_off_spike

    @ignore_fp_errors
    def mean_and_log_ss(self, power: Array) -> tuple[Array, Array]:
        """The transform's mean, and the log of its sum of squares about that mean, at each λ.

        `power` and both results have shape (..., n_powers). The sums are taken over y/g, with g the
        geometric mean, and carried back by T(y) = T(g) + g^λ · T(y/g), where T is the transform.
        """
        sums, squares = np.empty(power.shape), np.empty(power.shape)
        # A subject at the spike has the deviation 0, whose transform is 0 and adds to neither sum.
        logs, counts = self._binned_values() if power.shape[-1] > 2 else (self.deviations, None)
        step = max(1, _BLOCK_SIZE // logs.size)
        for start in range(0, power.shape[-1], step):
            block = np.s_[..., start : start + step]
            transformed = boxcox(logs[..., None, :], power[block][..., None])
            weighted = transformed if counts is None else transformed * counts
            sums[block] = weighted.sum(axis=-1)
            # Not a BLAS product, whose rounding would depend on the number of threads.
            squares[block] = np.einsum("...i,...i->...", weighted, transformed)
        mean, log_factor = sums / self.n_off_spike, power * self.mean_log
        log_ss = 2 * log_factor + np.log(squares - sums * mean)
        return boxcox(self.mean_log, power) + np.exp(log_factor) * mean, log_ss

    def _binned_values(self) -> tuple[Array, Array | None]:
        """Points and counts that stand for one huge group; otherwise the deviations and None.

        Each narrow bin becomes two points, mean ± SD, which keep its count, mean and variance.
        """
        logs, max_range = self.deviations, _N_BINS * _MAX_BIN_WIDTH
        if logs.ndim > 1 or logs.size < _MIN_SIZE_TO_BIN or not 0 < np.ptp(logs) < max_range:
            return logs, None
        bins = ((logs - logs.min()) * (_N_BINS / np.ptp(logs))).astype(int)
        counts = np.bincount(bins)
        means = np.bincount(bins, logs) / np.maximum(counts, 1)
        sds = np.sqrt(np.bincount(bins, (logs - means[bins]) ** 2) / np.maximum(counts, 1))
        return np.r_[means - sds, means + sds], np.r_[counts, counts] / 2


@ignore_fp_errors
def fit_boxcox(groups: Groups, scale: BoxCoxScale, power: Array | None = None) -> BoxCoxCurve:
    """Fit the Box–Cox model to each data set, with the maximum-likelihood λ unless it is given.

    Each group gets its observed proportion at the spike, and the sample mean and standard deviation
    (over n − 1) of the transform off the spike. A fitted λ has shape (..., 1).
    """
    logs = [CentredLogs.from_values(values, scale) for values in groups.by_name().values()]
    if power is None:
        power = _max_likelihood_power(logs, scale)
    fitted = []
    for group in logs:
        mean, log_ss = group.mean_and_log_ss(power)
        sigma = np.exp(log_ss / 2) / np.sqrt(group.n_off_spike - 1)
        fitted.append(SpikedNormal(mean, sigma, group.n_at_spike / group.deviations.shape[-1]))
    return BoxCoxCurve(scale, power, fitted[0], fitted[1])


def _max_likelihood_power(logs: list[CentredLogs], scale: BoxCoxScale) -> Array:
    """The λ of each data set that minimises the sum over groups of n · (½ ln SS − λ · mean ln y).

    Here n counts the values off the spike, and SS is their transform's sum of squares about its
    mean. The sum is minus the profile log-likelihood, up to a constant. The shape is (..., 1).
    """
    from scipy.optimize import elementwise

    shape = logs[0].mean_log.shape
    lowest, highest = (np.broadcast_to(limit, shape).ravel() for limit in scale.power_range())
    flat_logs = [CentredLogs(*(part.reshape(lowest.size, -1) for part in group)) for group in logs]

    def loss(power: Array, rows: Array) -> Array:
        """Minus the profile log-likelihood of some data sets, continued uphill beyond λ's range."""
        clipped = np.clip(power, lowest[rows], highest[rows])[:, None]
        total = np.abs(power[:, None] - clipped)
        for all_rows in flat_logs:
            group = CentredLogs(*(part[rows] for part in all_rows))
            _, log_ss = group.mean_and_log_ss(clipped)
            total += group.n_off_spike * (log_ss / 2 - clipped * group.mean_log)
        # A λ at which the transform overflows is never the best.
        return np.where(np.isfinite(total), total, 1e100)[:, 0]

    # The loss is convex, so the best point of any grid brackets the minimum with its neighbours.
    rows = np.arange(lowest.size)
    grid, step = np.linspace(lowest, highest, 5, retstep=True)
    start = grid[np.argmin([loss(power, rows) for power in grid], axis=0), rows]
    # A linear scale allows only λ = 1, and its bracket must still have some width.
    step = np.maximum(step, 1.0)
    bracket = start - step, start, start + step
    minimum = elementwise.find_minimum(loss, bracket, args=(rows,), tolerances={"xatol": 1e-6})
    return np.clip(minimum.x, lowest, highest).reshape(shape)
