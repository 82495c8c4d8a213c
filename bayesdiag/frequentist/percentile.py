"""The percentile bootstrap, resampling each group on its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesdiag.data import checks
from bayesdiag.data.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.measures.estimate import Estimate, tails, tame, untame, without_limits

RESAMPLES = 2_000

# Resampled values held at a time.
_BLOCK = 2**18


def percentile_bootstrap(
    statistic: Callable[[Groups], dict[str, Array]],
    groups: Groups,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """Limits for each quantity of a statistic; with no resamples, its estimates alone.

    The statistic gets resamples on a new first axis, and gives NaN for those it cannot use.
    """
    ends = tails(level)
    estimates = statistic(groups)
    if resamples == 0:
        return {name: without_limits(estimate) for name, estimate in estimates.items()}
    rng, total = checks.generator(seed), checks.draw_count("resamples", resamples)
    step = max(1, _BLOCK // groups.pooled.size)
    blocks = [
        statistic(_resample(groups, min(step, total - done), rng)) for done in range(0, total, step)
    ]
    result = {}
    for name, estimate in estimates.items():
        values = tame(np.concatenate([block[name] for block in blocks]))
        unusable = np.isnan(values).mean(axis=0)
        hopeless = (unusable == 1) | np.isnan(estimate)
        limits = np.nanquantile(np.where(hopeless, 0.0, values), ends, axis=0)
        lower, upper = np.where(hopeless, np.nan, untame(limits))
        result[name] = Estimate(estimate, lower, upper, unusable=unusable)
    return result


def _resample(groups: Groups, count: int, rng: np.random.Generator) -> Groups:
    def drawn(values: Array) -> Array:
        # Sorted positions in a sorted group give a sorted group.
        positions = np.sort(rng.integers(values.shape[-1], size=(count, *values.shape)), axis=-1)
        return np.take_along_axis(values[None], positions, axis=-1)

    return replace(groups, healthy=drawn(groups.healthy), diseased=drawn(groups.diseased))
