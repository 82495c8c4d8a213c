"""Straight lines through points on the last axis: each gives ``"intercept"`` and ``"slope"``."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, critical_z, interval_tails, map_data_sets
from bayesdiag.measures.two_by_two import TwoByTwo

# Passing–Bablok holds the slope of every pair of points: 100 MB at this many.
MAX_PAIRWISE_POINTS = 5_000


def t_interval(estimate: Array, variance: Array, freedom: int, level: float) -> Estimate:
    se = np.sqrt(variance)
    margin = special.stdtrit(freedom, interval_tails(level)[1]) * se
    return Estimate(estimate, estimate - margin, estimate + margin, se)


@ignore_fp_errors
def least_squares(x: Array, y: Array, level: float) -> dict[str, Estimate]:
    count, (dx, dy) = x.shape[-1], (one - one.mean(axis=-1, keepdims=True) for one in (x, y))
    spread = np.sum(dx**2, axis=-1)
    slope = np.sum(dx * dy, axis=-1) / spread
    noise = np.sum((dy - slope[..., None] * dx) ** 2, axis=-1) / (count - 2)
    intercept = y.mean(axis=-1) - slope * x.mean(axis=-1)
    variance = noise * (1 / count + x.mean(axis=-1) ** 2 / spread)
    return {
        "intercept": t_interval(intercept, variance, count - 2, level),
        "slope": t_interval(slope, noise / spread, count - 2, level),
    }


@ignore_fp_errors
def deming(
    x: ArrayLike, y: ArrayLike, *, error_ratio: float = 1.0, level: float = 0.95
) -> dict[str, Estimate]:
    """Deming's line, for errors in both tests, with jackknife limits.

    Parameters
    ----------
    x, y
        The two tests' readings, with the same subjects on the last axis.
    error_ratio
        The error variance of y over that of x.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"intercept"`` and ``"slope"`` of the line that gives y from x.

    Examples
    --------
    >>> found = deming([1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.1])["slope"]
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    1.99 (1.80 to 2.19)
    """
    first, second = _validate_points(x, y)
    count, ratio = first.shape[-1], checks.positive("error_ratio", error_ratio)
    centre = [one.mean(axis=-1, keepdims=True) for one in (first, second)]
    dx, dy = first - centre[0], second - centre[1]
    products = np.stack([dx * dx, dx * dy, dy * dy])

    def line(sums: Array, mean_x: Array, mean_y: Array) -> dict[str, Array]:
        xx, xy, yy = sums
        excess = yy - ratio * xx
        root = np.hypot(excess, 2 * np.sqrt(ratio) * xy)
        # Of the two equal forms, each is used where it cannot cancel.
        slope = np.where(excess > 0, (excess + root) / (2 * xy), 2 * ratio * xy / (root - excess))
        return {"intercept": mean_y - slope * mean_x, "slope": slope}

    sums, shift = products.sum(axis=-1, keepdims=True), 1 / (count - 1)
    whole = line(sums, centre[0], centre[1])
    without = line(sums - products * count * shift, centre[0] - dx * shift, centre[1] - dy * shift)
    return {
        name: t_interval(one[..., 0], (count - 1) * without[name].var(axis=-1), count - 2, level)
        for name, one in whole.items()
    }


@ignore_fp_errors
def passing_bablok(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> dict[str, Estimate]:
    """The shifted median of all pairs' slopes (Passing and Bablok 1983), for a rising relation.

    Parameters
    ----------
    x, y
        The two tests' readings, with the same subjects on the last axis.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"intercept"`` and ``"slope"`` of the line that gives y from x.

    Examples
    --------
    >>> float(passing_bablok([1, 2, 3, 4, 5], [2, 4, 6, 8, 30])["slope"].estimate)
    2.0
    """
    first, second = _validate_points(x, y)
    count = first.shape[-1]
    if count > MAX_PAIRWISE_POINTS:
        raise InputError(
            f"passing_bablok takes at most the limit of {MAX_PAIRWISE_POINTS:,} points."
        )
    width = round(critical_z(level) * np.sqrt(count * (count - 1) * (2 * count + 5) / 18))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        # Sorted, so that every vertical pair has the slope +∞ whatever the order of the rows.
        order = np.lexsort((second[index], first[index]))
        xs, ys = first[index][order], second[index][order]
        slopes = np.concatenate([(ys[i:] - ys[:-i]) / (xs[i:] - xs[:-i]) for i in range(1, count)])
        slopes = np.sort(slopes[~np.isnan(slopes) & ~np.isclose(slopes, -1, rtol=1e-9)])
        shift, size, low = np.sum(slopes < -1), slopes.size, (slopes.size - width + 1) // 2

        def ranked(rank: int) -> float:
            place = rank + shift
            return -np.inf if rank < 1 else np.inf if place > size else slopes[place - 1]

        def residuals(slope: float) -> Array:
            return ys - np.where(xs == 0, 0, slope * xs)

        def intercept(slope: float) -> float:
            return float(np.median(residuals(slope)))

        slope = (ranked((size + 1) // 2) + ranked(size // 2 + 1)) / 2
        limits = ranked(low), ranked(size - low + 1)
        ends = np.sort([intercept(limit) for limit in limits])
        if xs[0] < 0:
            # The paper's limits rest on all x lying to one side of 0, and shrink to nothing if not.
            share = critical_z(level) / (2 * np.sqrt(count))
            spread = np.clip([0.5 - share, 0.5 + share], 0, 1)
            wide = [np.quantile(residuals(limit), spread, method="nearest") for limit in limits]
            ends = np.array([np.min(wide), np.max(wide)])
        return {
            "intercept": Estimate(np.array(intercept(slope)), ends[0], ends[1]),
            "slope": Estimate(*np.array([slope, *limits])),
        }

    return map_data_sets(first.shape[:-1], one_data_set)


def _validate_points(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    first, second = checks.float_array("x", x), checks.float_array("y", y)
    if first.shape != second.shape or first.ndim == 0 or first.shape[-1] < 3:
        raise InputError("x and y must have the same shape, with at least three points.")
    if not np.isfinite([first, second]).all():
        raise InputError("x and y must be finite, with no missing values.")
    return first, second


# MERGED: The summary ROC curve of Moses, Shapiro and Littenberg (1993).


def study_logits(studies: BinaryCounts) -> tuple[Array, Array]:
    """Each study's logit sensitivity and logit false positive rate, with ½ added to each cell."""
    table = TwoByTwo(**studies.cells).add_to_cells(0.5)
    return special.logit(table.sensitivity), -special.logit(table.specificity)


def moses_littenberg(studies: BinaryCounts, level: float) -> dict[str, Estimate]:
    """The unweighted regression of the logits' difference on their sum."""
    true, false = study_logits(studies)
    return least_squares(true + false, true - false, level)


@ignore_fp_errors
def moses_littenberg_sroc(intercept: Array, slope: Array, fprs: Array) -> Array:
    return special.expit((intercept + (1 + slope) * special.logit(fprs)) / (1 - slope))
