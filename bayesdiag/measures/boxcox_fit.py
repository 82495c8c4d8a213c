"""A group's sufficient statistics as functions of λ, and the maximum-likelihood fit."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal
from bayesdiag.measures.boxcox import BoxCoxScale, boxcox

# Numbers transformed at a time: few enough to stay in the processor's cache.
_BLOCK_SIZE = 2**16
# Ranges of at most this width in the logarithm leave the moments right to eight digits.
_MIN_SIZE_TO_BIN, _QUANTITY_BOUNDS, _MAX_LOG_BIN_WIDTH = 100_000, 8192, 0.005


class CentredLogs(NamedTuple):
    """The logarithms of one group's sizes, about their mean `mean_log`; 0 for those at the spike.

    Centring keeps the sum of squares accurate where the transform flattens out.
    """

    deviations: Array
    mean_log: Array
    n_off_spike: Array

    @classmethod
    @ignore_fp_errors
    def from_values(cls, values: Array, scale: BoxCoxScale) -> "CentredLogs":
        sizes = scale.rescale(values)
        off_spike = sizes > 0
        logs = np.log(np.where(off_spike, sizes, 1.0))
        count = off_spike.sum(axis=-1, keepdims=True)
        centre = logs.sum(axis=-1, keepdims=True) / count
        return cls(np.where(off_spike, logs - centre, 0.0), centre, count)

    @property
    def n_at_spike(self) -> Array:
        return self.deviations.shape[-1] - self.n_off_spike

    @ignore_fp_errors
    def mean_and_log_ss(self, power: Array) -> tuple[Array, Array]:
        """The transform's mean, and the log of its sum of squares, at each λ on the last axis."""
        total, squares = np.empty(power.shape), np.empty(power.shape)
        values, counts = self._binned_values() if power.shape[-1] > 2 else (self.deviations, None)
        step = max(1, _BLOCK_SIZE // values.size)
        for start in range(0, power.shape[-1], step):
            block = np.s_[..., start : start + step]
            latent = boxcox(values[..., None, :], power[block][..., None])
            counted = latent if counts is None else latent * counts
            total[block] = counted.sum(axis=-1)
            # Not a BLAS product, whose rounding would depend on the number of threads.
            squares[block] = np.einsum("...i,...i->...", counted, latent)
        mean = total / self.n_off_spike
        stretch = power * self.mean_log
        return (
            boxcox(self.mean_log, power) + np.exp(stretch) * mean,
            2 * stretch + np.log(squares - total * mean),
        )

    def _binned_values(self) -> tuple[Array, Array | None]:
        """A huge group as two points for each narrow range, with its count, mean and variance."""
        logs = self.deviations
        if (
            logs.ndim > 1
            or logs.size < _MIN_SIZE_TO_BIN
            or not 0 < np.ptp(logs) < _QUANTITY_BOUNDS * _MAX_LOG_BIN_WIDTH
        ):
            return logs, None
        ranges = ((logs - logs.min()) * (_QUANTITY_BOUNDS / np.ptp(logs))).astype(int)
        counts = np.bincount(ranges)
        means = np.bincount(ranges, logs) / np.maximum(counts, 1)
        spreads = np.sqrt(np.bincount(ranges, (logs - means[ranges]) ** 2) / np.maximum(counts, 1))
        return np.r_[means - spreads, means + spreads], np.r_[counts, counts] / 2


@ignore_fp_errors
def fit_boxcox(groups: Groups, scale: BoxCoxScale, power: Array | None = None) -> BoxCoxCurve:
    """Observed spike shares, and sample means and standard deviations of the transform.

    λ is the maximum-likelihood one unless it is given.
    """
    logs = [CentredLogs.from_values(values, scale) for values in groups.by_name().values()]
    if power is None:
        power = _max_likelihood_power(logs, scale)
    fitted = []
    for group in logs:
        mean, log_squares = group.mean_and_log_ss(power)
        sigma = np.exp(log_squares / 2) / np.sqrt(group.n_off_spike - 1)
        fitted.append(SpikedNormal(mean, sigma, group.n_at_spike / group.deviations.shape[-1]))
    return BoxCoxCurve(scale, power, fitted[0], fitted[1])


def _max_likelihood_power(logs: list[CentredLogs], scale: BoxCoxScale) -> Array:
    from scipy.optimize import elementwise

    shape = logs[0].mean_log.shape
    lowest, highest = (np.broadcast_to(end, shape).ravel() for end in scale.power_range())
    flat = [CentredLogs(*(part.reshape(lowest.size, -1) for part in group)) for group in logs]

    def loss(power: Array, row: Array) -> Array:
        """Minus the profile log-likelihood, continued uphill beyond the range of λ."""
        allowed = np.clip(power, lowest[row], highest[row])[:, None]
        total = np.abs(power[:, None] - allowed)
        for whole in flat:
            group = CentredLogs(*(part[row] for part in whole))
            total += group.n_off_spike * (
                group.mean_and_log_ss(allowed)[1] / 2 - allowed * group.mean_log
            )
        # A λ at which the transform overflows is never the best.
        return np.where(np.isfinite(total), total, 1e100)[:, 0]

    # The loss is convex, so the best point of any grid brackets the minimum with its neighbours.
    rows = np.arange(lowest.size)
    grid, step = np.linspace(lowest, highest, 5, retstep=True)
    start = grid[np.argmin([loss(power, rows) for power in grid], axis=0), rows]
    step = np.maximum(step, 1.0)
    found = elementwise.find_minimum(
        loss, (start - step, start, start + step), args=(rows,), tolerances={"xatol": 1e-6}
    )
    return np.clip(found.x, lowest, highest).reshape(shape)
