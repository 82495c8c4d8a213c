"""Sums over data sets, which add up across chunks, and the table's columns that they give."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate

# A limit this close to the truth differs from it by rounding alone.
_ROUNDOFF = 1e-9


class Tally(NamedTuple):
    """Weighted sums. `total` is over all data sets, `estimated` over those with an estimate.

    `rejected` is over those whose interval leaves out the value of no effect, if there is one.
    """

    total: float
    covered: float
    missed_above: float
    missed_below: float
    failed: float
    length: float
    miss_distance: float
    estimated: float
    error: float
    squared_error: float
    rejected: float = math.nan

    @classmethod
    @ignore_fp_errors
    def from_estimates(
        cls, found: Estimate, truth: Array | float, weights: Array, null: float = math.nan
    ) -> "Tally":
        """A curve is covered if all its points are; its other sums are of their means."""

        def gap(first: Array | float, second: Array | float) -> Array:
            """first − second, which is 0 also where both are infinite."""
            return np.where(np.isclose(first, second, _ROUNDOFF, 0), 0.0, first - second)

        points = tuple(range(weights.ndim, np.ndim(found.estimate)))

        def weighted(values: Array | float, where: Array | np.bool_ | bool) -> float:
            each = np.mean(values, axis=points) if np.ndim(values) else values
            return float(np.sum(np.where(where, weights * each, 0.0)))

        failed = np.any(np.isnan(found.lower) | np.isnan(found.upper), axis=points)
        over, under = gap(found.lower, truth), gap(truth, found.upper)
        error, estimated = gap(found.estimate, truth), ~np.isnan(found.estimate).any(axis=points)
        above, below = (~failed & np.any(side > 0, axis=points) for side in (over, under))
        apart = np.any((gap(found.lower, null) > 0) | (gap(null, found.upper) > 0), axis=points)
        return cls(
            total=weighted(1, True),
            covered=weighted(1, ~(failed | above | below)),
            missed_above=weighted(1, above),
            missed_below=weighted(1, below & ~above),
            failed=weighted(1, failed),
            length=weighted(gap(found.upper, found.lower), ~failed),
            miss_distance=weighted(np.maximum(over, 0) + np.maximum(under, 0), ~failed),
            estimated=weighted(1, estimated),
            error=weighted(error, estimated),
            squared_error=weighted(error**2, estimated),
            rejected=math.nan if math.isnan(null) else weighted(1, apart),
        )

    @classmethod
    def combine(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*map(sum, zip(*tallies, strict=True)))

    def performance_measures(self, level: float, exact: bool, has_limits: bool) -> dict[str, float]:
        """Failures count as misses; means are over the data sets that gave the number."""
        coverage, intervals = (
            self.covered / self.total,
            self.covered + self.missed_above + self.missed_below,
        )
        of_limits = {
            "coverage": coverage,
            "coverage_se": 0.0 if exact else math.sqrt(coverage * (1 - coverage) / self.total),
            "miss_above": self.missed_above / self.total,
            "miss_below": self.missed_below / self.total,
            "mean_length": _mean_or_nan(self.length, intervals),
            "interval_score": _mean_or_nan(
                self.length + 2 / (1 - level) * self.miss_distance, intervals
            ),
        }
        return (of_limits if has_limits else dict.fromkeys(of_limits, math.nan)) | {
            "bias": _mean_or_nan(self.error, self.estimated),
            "rmse": math.sqrt(_mean_or_nan(self.squared_error, self.estimated)),
            "failures": (self.failed if has_limits else self.total - self.estimated) / self.total,
            "power": self.rejected / self.total if has_limits else math.nan,
        }


def _mean_or_nan(total: float, count: float) -> float:
    return total / count if count else math.nan
