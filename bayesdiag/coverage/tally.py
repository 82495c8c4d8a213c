"""Scores a method's intervals against the truth: coverage, length, interval score, bias and RMSE.

The scores are kept as sums over data sets, which can be added across the chunks in which a study is
run and stored.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate

# A limit within this relative distance of the truth differs from it by rounding alone.
_ROUNDOFF = 1e-9


class Tally(NamedTuple):
    """Weighted sums over data sets, for one quantity, method and level.

    A simulated data set has weight 1, and an enumerated one its probability. The fields are stored
    by position in a chunk's file, so their order must not change.
    """

    total: float  # the weight of all data sets, which the next four fields divide up
    covered: float  # the interval contains the truth
    missed_above: float  # the interval lies wholly above the truth
    missed_below: float  # the interval lies wholly below the truth
    failed: float  # the method gave no interval
    length: float  # the sum of upper − lower
    miss_distance: float  # the sum of the distances by which the truth lies outside the interval
    estimated: float  # the weight of the data sets with a point estimate
    error: float  # the sum of estimate − truth
    squared_error: float  # the sum of (estimate − truth)²
    rejected: float = math.nan  # the interval excludes the null value; NaN if there is none

    @classmethod
    @ignore_fp_errors
    def from_estimates(
        cls, estimates: Estimate, truth: Array | float, weights: Array, null: float = math.nan
    ) -> "Tally":
        """Tally the estimates and limits of a batch of data sets.

        `weights` has an entry for each data set. Any further axes of `estimates` run over the
        points of a curve, which is covered only if all its points are, and whose length and errors
        are means over its points. `null` is the value of no effect, such as an AUC of ½.
        """

        def difference(first: Array | float, second: Array | float) -> Array:
            """first − second, but 0 where they agree to rounding or are the same infinity."""
            return np.where(np.isclose(first, second, _ROUNDOFF, 0), 0.0, first - second)

        estimate, lower, upper = estimates.estimate, estimates.lower, estimates.upper
        curve_axes = tuple(range(weights.ndim, np.ndim(estimate)))

        def weighted_sum(values: Array | float, where: Array | np.bool_ | bool) -> float:
            """Σ weight × value over the data sets in `where`. A curve's value is its mean."""
            per_data_set = np.mean(values, axis=curve_axes) if np.ndim(values) else values
            return float(np.sum(np.where(where, weights * per_data_set, 0.0)))

        failed = np.any(np.isnan(lower) | np.isnan(upper), axis=curve_axes)
        over, under = difference(lower, truth), difference(truth, upper)
        error, estimated = difference(estimate, truth), ~np.isnan(estimate).any(axis=curve_axes)
        above, below = (~failed & np.any(side > 0, axis=curve_axes) for side in (over, under))
        excludes_null = (difference(lower, null) > 0) | (difference(null, upper) > 0)
        rejected = np.any(excludes_null, axis=curve_axes)
        return cls(
            total=weighted_sum(1, True),
            covered=weighted_sum(1, ~(failed | above | below)),
            missed_above=weighted_sum(1, above),
            # A curve that is missed on both sides counts as missed above.
            missed_below=weighted_sum(1, below & ~above),
            failed=weighted_sum(1, failed),
            length=weighted_sum(difference(upper, lower), ~failed),
            miss_distance=weighted_sum(np.maximum(over, 0) + np.maximum(under, 0), ~failed),
            estimated=weighted_sum(1, estimated),
            error=weighted_sum(error, estimated),
            squared_error=weighted_sum(error**2, estimated),
            rejected=math.nan if math.isnan(null) else weighted_sum(1, rejected),
        )

    @classmethod
    def combine(cls, tallies: Iterable["Tally"]) -> "Tally":
        """Add tallies field by field."""
        return cls(*map(sum, zip(*tallies, strict=True)))

    def performance_measures(self, level: float, exact: bool, has_limits: bool) -> dict[str, float]:
        """The columns of the study's table, from coverage to power.

        A failure counts against coverage, and means are over the data sets that gave the number.
        The Monte Carlo error of a coverage c is √(c(1 − c)/n), or 0 for an `exact` enumeration.
        The interval score is length + 2/(1 − level) × miss distance (Gneiting and Raftery 2007).
        The power is the proportion of data sets whose interval excludes the null value. Where the
        truth is that value, it is the type I error rate.

        Unless the method `has_limits` for this quantity, the columns on intervals are NaN, and a
        failure is a missing estimate.
        """
        coverage = self.covered / self.total
        n_intervals = self.covered + self.missed_above + self.missed_below
        total_score = self.length + 2 / (1 - level) * self.miss_distance
        interval_columns = {
            "coverage": coverage,
            "coverage_se": 0.0 if exact else math.sqrt(coverage * (1 - coverage) / self.total),
            "miss_above": self.missed_above / self.total,
            "miss_below": self.missed_below / self.total,
            "mean_length": _mean_or_nan(self.length, n_intervals),
            "interval_score": _mean_or_nan(total_score, n_intervals),
        }
        return (interval_columns if has_limits else dict.fromkeys(interval_columns, math.nan)) | {
            "bias": _mean_or_nan(self.error, self.estimated),
            "rmse": math.sqrt(_mean_or_nan(self.squared_error, self.estimated)),
            "failures": (self.failed if has_limits else self.total - self.estimated) / self.total,
            "power": self.rejected / self.total if has_limits else math.nan,
        }


def _mean_or_nan(total: float, count: float) -> float:
    return total / count if count else math.nan
