"""The percentile bootstrap (Efron and Tibshirani 1993)."""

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
    """Limits for each quantity of a statistic; with no resamples, its estimates alone.

    Each group is resampled on its own. The statistic gets the resamples on a new first axis.
    """
    checks.probability("level", level)
    estimates = statistic(groups)
    if resamples == 0:
        return {name: point_estimate(estimate) for name, estimate in estimates.items()}
    rng, width = checks.make_rng(seed), groups.pooled.size
    return bootstrap_intervals(
        estimates,
        lambda count: statistic(_resample_groups(groups, count, rng)),
        resamples,
        width,
        level,
    )


def bootstrap_intervals(
    estimates: dict[str, Array],
    resample: Callable[[int], dict[str, Array]],
    resamples: int,
    width: int,
    level: float,
) -> dict[str, Estimate]:
    """The `estimates` with their percentile limits, under any scheme of resampling.

    `resample(count)` gives each quantity in `count` new resamples, shape (count, ...), with NaN for
    an unusable one. One resample takes `width` numbers of memory.
    """
    resampled = draw_in_blocks(resample, checks.draw_count("resamples", resamples), width)
    return {
        name: percentile_interval(estimate, resampled[name], level)
        for name, estimate in estimates.items()
    }


def percentile_interval(estimate: Array, resampled: Array, level: float) -> Estimate:
    """Limits from a statistic's values in the resamples, which lie on the first axis."""
    unusable = np.isnan(resampled).mean(axis=0)
    hopeless = (unusable == 1) | np.isnan(estimate)
    quantile = np.nanquantile if unusable.any() else np.quantile
    limits = quantile(np.where(hopeless, 0.0, clip_inf(resampled)), interval_tails(level), axis=0)
    lower, upper = np.where(hopeless, np.nan, restore_inf(limits))
    return Estimate(estimate, lower, upper, unusable=unusable)


def _resample_groups(groups: Groups, count: int, rng: np.random.Generator) -> Groups:
    def drawn(values: Array) -> Array:
        # Sorted positions in a sorted group give a sorted group.
        positions = np.sort(rng.integers(values.shape[-1], size=(count, *values.shape)), axis=-1)
        return np.take_along_axis(values[None], positions, axis=-1)

    return replace(groups, healthy=drawn(groups.healthy), diseased=drawn(groups.diseased))
