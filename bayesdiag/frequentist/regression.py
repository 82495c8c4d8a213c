"""Straight-line fits: least squares, Deming, Passing–Bablok, and Moses's summary ROC curve.

Each fit takes points on the last axis and gives an `Estimate` of ``"intercept"`` and ``"slope"``.
Deming and Passing–Bablok compare two tests' readings; the summary ROC curve is for meta-analysis.
"""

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


def t_interval(estimate: Array, variance: Array, df: int, level: float) -> Estimate:
    """The estimate ± t·√variance, by Student's t on `df` degrees of freedom."""
    se = np.sqrt(variance)
    margin = special.stdtrit(df, interval_tails(level)[1]) * se
    return Estimate(estimate, estimate - margin, estimate + margin, se)


@ignore_fp_errors
def least_squares(x: Array, y: Array, level: float) -> dict[str, Estimate]:
    """The ordinary least-squares line of y on x, each of shape (..., n), with t intervals."""
    n, (dx, dy) = x.shape[-1], (values - values.mean(axis=-1, keepdims=True) for values in (x, y))
    sxx = np.sum(dx**2, axis=-1)
    slope = np.sum(dx * dy, axis=-1) / sxx
    residual_variance = np.sum((dy - slope[..., None] * dx) ** 2, axis=-1) / (n - 2)
    intercept = y.mean(axis=-1) - slope * x.mean(axis=-1)
    intercept_variance = residual_variance * (1 / n + x.mean(axis=-1) ** 2 / sxx)
    return {
        "intercept": t_interval(intercept, intercept_variance, n - 2, level),
        "slope": t_interval(slope, residual_variance / sxx, n - 2, level),
    }


@ignore_fp_errors
def deming(
    x: ArrayLike, y: ArrayLike, *, error_ratio: float = 1.0, level: float = 0.95
) -> dict[str, Estimate]:
    """Deming regression, for errors in both tests, with jackknife limits (Linnet 1993).

    With the error ratio λ and the centred sums of squares and products Sxx, Syy and Sxy, the slope
    is (d + √(d² + 4λ·Sxy²))/(2·Sxy), where d = Syy − λ·Sxx. The line passes through the means.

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
    >>> slope = deming([1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.1])["slope"]
    >>> print(f"{slope.estimate:.2f} ({slope.lower:.2f} to {slope.upper:.2f})")
    1.99 (1.80 to 2.19)
    """
    xs, ys = _validate_points(x, y)
    n, ratio = xs.shape[-1], checks.positive("error_ratio", error_ratio)
    x_bar, y_bar = xs.mean(axis=-1, keepdims=True), ys.mean(axis=-1, keepdims=True)
    dx, dy = xs - x_bar, ys - y_bar
    products = np.stack([dx * dx, dx * dy, dy * dy])

    def line(sums: Array, mean_x: Array, mean_y: Array) -> dict[str, Array]:
        """The Deming line from the means, and Sxx, Sxy and Syy on the first axis of `sums`."""
        xx, xy, yy = sums
        excess = yy - ratio * xx
        root = np.hypot(excess, 2 * np.sqrt(ratio) * xy)
        # The two forms of the slope are equal; each is used where it suffers no cancellation.
        slope = np.where(excess > 0, (excess + root) / (2 * xy), 2 * ratio * xy / (root - excess))
        return {"intercept": mean_y - slope * mean_x, "slope": slope}

    sums, step = products.sum(axis=-1, keepdims=True), 1 / (n - 1)
    full_fit = line(sums, x_bar, y_bar)
    # The sums and the means with each point left out in turn, updated from the full ones.
    jackknife = line(sums - products * n * step, x_bar - dx * step, y_bar - dy * step)
    return {
        name: t_interval(value[..., 0], (n - 1) * jackknife[name].var(axis=-1), n - 2, level)
        for name, value in full_fit.items()
    }


@ignore_fp_errors
def passing_bablok(x: ArrayLike, y: ArrayLike, *, level: float = 0.95) -> dict[str, Estimate]:
    """Passing–Bablok regression, for a rising relation (Passing and Bablok 1983).

    The slope is the median of the slopes between all pairs of points, with its rank shifted up by
    the number of slopes below −1; slopes of −1 are dropped. Its limits are z·√(n(n − 1)(2n + 5)/18)
    ranks apart. The intercept is the median of y − slope·x.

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
    all_x, all_y = _validate_points(x, y)
    n = all_x.shape[-1]
    if n > MAX_PAIRWISE_POINTS:
        raise InputError(
            f"passing_bablok takes at most the limit of {MAX_PAIRWISE_POINTS:,} points."
        )
    rank_width = round(critical_z(level) * np.sqrt(n * (n - 1) * (2 * n + 5) / 18))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        # Sorted, so that every vertical pair has the slope +∞ whatever the order of the rows.
        order = np.lexsort((all_y[index], all_x[index]))
        xs, ys = all_x[index][order], all_y[index][order]
        slopes = np.concatenate([(ys[i:] - ys[:-i]) / (xs[i:] - xs[:-i]) for i in range(1, n)])
        slopes = np.sort(slopes[~np.isnan(slopes) & ~np.isclose(slopes, -1, rtol=1e-9)])
        shift, n_slopes = np.sum(slopes < -1), slopes.size
        low_rank = (n_slopes - rank_width + 1) // 2

        def slope_at(rank: int) -> float:
            """The slope of this rank, from 1, after the shift; infinite beyond either end."""
            position = rank + shift
            return -np.inf if rank < 1 else np.inf if position > n_slopes else slopes[position - 1]

        def residuals(slope: float) -> Array:
            # An infinite slope times x = 0 counts as 0.
            return ys - np.where(xs == 0, 0, slope * xs)

        def intercept(slope: float) -> float:
            return float(np.median(residuals(slope)))

        slope = (slope_at((n_slopes + 1) // 2) + slope_at(n_slopes // 2 + 1)) / 2
        limits = slope_at(low_rank), slope_at(n_slopes - low_rank + 1)
        ends = np.sort([intercept(limit) for limit in limits])
        if xs[0] < 0:
            # The paper's limits for the intercept assume that all x lie on one side of 0, and can
            # shrink to nothing otherwise. Use confidence limits for the median residual instead.
            margin = critical_z(level) / (2 * np.sqrt(n))
            tails = np.clip([0.5 - margin, 0.5 + margin], 0, 1)
            bounds = [np.quantile(residuals(limit), tails, method="nearest") for limit in limits]
            ends = np.array([np.min(bounds), np.max(bounds)])
        return {
            "intercept": Estimate(np.array(intercept(slope)), ends[0], ends[1]),
            "slope": Estimate(*np.array([slope, *limits])),
        }

    return map_data_sets(all_x.shape[:-1], one_data_set)


def _validate_points(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """x and y as finite float arrays of one shape, (..., n), with n at least 3."""
    xs, ys = checks.float_array("x", x), checks.float_array("y", y)
    if xs.shape != ys.shape or xs.ndim == 0 or xs.shape[-1] < 3:
        raise InputError("x and y must have the same shape, with at least three points.")
    if not np.isfinite([xs, ys]).all():
        raise InputError("x and y must be finite, with no missing values.")
    return xs, ys


def study_logits(studies: BinaryCounts) -> tuple[Array, Array]:
    """Each study's logit sensitivity and logit false positive rate, with ½ added to each cell."""
    table = TwoByTwo(**studies.cells).add_to_cells(0.5)
    return special.logit(table.sensitivity), -special.logit(table.specificity)


def moses_littenberg(studies: BinaryCounts, level: float) -> dict[str, Estimate]:
    """The line D = intercept + slope·S through the studies, by unweighted least squares.

    D = logit TPR − logit FPR and S = logit TPR + logit FPR (Moses, Shapiro and Littenberg 1993).
    """
    logit_tpr, logit_fpr = study_logits(studies)
    return least_squares(logit_tpr + logit_fpr, logit_tpr - logit_fpr, level)


@ignore_fp_errors
def moses_littenberg_sroc(intercept: Array, slope: Array, fprs: Array) -> Array:
    """The summary ROC curve: the sensitivity at each FPR on the line of `moses_littenberg`."""
    return special.expit((intercept + (1 + slope) * special.logit(fprs)) / (1 - slope))
