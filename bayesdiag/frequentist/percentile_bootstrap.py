"""Percentile bootstrap intervals for any statistic (Efron and Tibshirani 1993)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.estimate import (
    Estimate,
    clip_inf,
    interval_tails,
    point_estimate,
    restore_inf,
)

DEFAULT_RESAMPLES = 2_000


def percentile_bootstrap(
    statistic: Callable[[Groups], dict[str, Array]],
    groups: Groups,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """Percentile limits for each quantity of a `statistic` of the healthy and the diseased.

    Each group is resampled on its own, and the statistic gets the resamples on a new first axis.
    It maps groups of shape (..., n_subjects) to quantities of shape (...), by name. With
    ``resamples=0`` there are estimates but no limits.
    """
    checks.probability("level", level)
    estimates = statistic(groups)
    if resamples == 0:
        return {name: point_estimate(estimate) for name, estimate in estimates.items()}
    rng = checks.make_rng(seed)

    def resample(n_resamples: int) -> dict[str, Array]:
        return statistic(_resample_groups(groups, n_resamples, rng))

    return bootstrap_intervals(estimates, resample, resamples, groups.pooled.size, level)


def bootstrap_intervals(
    estimates: dict[str, Array],
    resample: Callable[[int], dict[str, Array]],
    resamples: int,
    width: int,
    level: float,
) -> dict[str, Estimate]:
    """The `estimates` with their percentile limits, under any scheme of resampling.

    `resample(count)` gives each quantity in `count` new resamples, shape (count, ...), with NaN for
    an unusable one. One resample holds `width` numbers in memory, which decides how many are drawn
    at a time.
    """
    values = draw_in_blocks(resample, checks.draw_count("resamples", resamples), width)
    return {name: percentile_interval(estimates[name], values[name], level) for name in estimates}


def percentile_interval(estimate: Array, resampled: Array, level: float) -> Estimate:
    """The `estimate` with the equal-tailed quantiles of `resampled` (n_resamples, ...) as limits.

    Resamples that gave NaN are left out, and their proportion is reported as `unusable`. The limits
    are NaN if every resample is, or if the estimate is.
    """
    unusable = np.isnan(resampled).mean(axis=0)
    missing = (unusable == 1) | np.isnan(estimate)
    quantile = np.nanquantile if unusable.any() else np.quantile
    limits = quantile(np.where(missing, 0.0, clip_inf(resampled)), interval_tails(level), axis=0)
    lower, upper = np.where(missing, np.nan, restore_inf(limits))
    return Estimate(estimate, lower, upper, unusable=unusable)


def _resample_groups(groups: Groups, count: int, rng: np.random.Generator) -> Groups:
    """`count` resamples of each group, drawn with replacement, on a new first axis.

    Only the values are resampled, so the groups must have no counts, weights or clusters.
    """

    def resample(values: Array) -> Array:
        # Sorted positions in a sorted group give a sorted group.
        positions = np.sort(rng.integers(values.shape[-1], size=(count, *values.shape)), axis=-1)
        return np.take_along_axis(values[None], positions, axis=-1)

    return replace(groups, healthy=resample(groups.healthy), diseased=resample(groups.diseased))
