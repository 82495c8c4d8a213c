"""Drawing λ from its one-dimensional marginal posterior, on a grid that adapts to its width."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.boxcox_fit import CentredLogs
from bayesdiag.measures.empirical_roc import count_at_most

_COARSE_GRID_SIZE, _FINE_GRID_SIZE = 17, 129
# The grid leaves out what has less than e^−16 of the highest density: 5.7 standard deviations.
_MAX_LOG_DENSITY_DROP = 16.0
_MAX_REFINEMENTS = 12


@ignore_fp_errors
def draw_lambda(
    groups: list[CentredLogs], lowest: Array, highest: Array, draws: int, rng: np.random.Generator
) -> tuple[Array, list[tuple[Array, ...]]]:
    """Draws of λ from p(λ) ∝ Π S(λ)^(−(n − 1)/2), and each group's `moments` at them.

    The moments are smooth in λ and are interpolated, so a draw costs the same for any n.
    """
    lowest, highest = _narrow_range(groups, lowest, highest)
    grid = lowest + (highest - lowest) * np.linspace(0, 1, _FINE_GRID_SIZE)
    moments = [group.mean_and_log_ss(grid) for group in groups]
    density = np.exp(_log_marginal_posterior(groups, moments))
    cumulative = np.cumsum(density[..., 1:] + density[..., :-1], axis=-1)

    # Sorted uniform numbers find their cells in one pass, and are shuffled afterwards.
    uniform = np.sort(rng.random((*grid.shape[:-1], draws)), axis=-1)
    cell = count_at_most(cumulative[..., :-1] / cumulative[..., -1:], uniform)
    cell, within = rng.permuted(cell, axis=-1), rng.random(cell.shape)

    def at_draws(table: Array) -> Array:
        left, rise = (np.take_along_axis(part, cell, axis=-1) for part in (table, np.diff(table)))
        return left + within * rise

    return at_draws(grid), [tuple(map(at_draws, pair)) for pair in moments]


def _narrow_range(groups: list[CentredLogs], lowest: Array, highest: Array) -> tuple[Array, Array]:
    """Narrow the range until the posterior, which is log-concave, fills half of it."""
    for _ in range(_MAX_REFINEMENTS):
        step = (highest - lowest) / (_COARSE_GRID_SIZE - 1)
        grid = lowest + step * np.arange(_COARSE_GRID_SIZE)
        matters = (
            _log_marginal_posterior(groups, [group.mean_and_log_ss(grid) for group in groups])
            > -_MAX_LOG_DENSITY_DROP
        )
        skipped_low = np.maximum(matters.argmax(axis=-1, keepdims=True) - 1, 0)
        skipped_high = np.maximum(matters[..., ::-1].argmax(axis=-1, keepdims=True) - 1, 0)
        lowest, highest = lowest + step * skipped_low, highest - step * skipped_high
        if np.all(skipped_low + skipped_high <= _COARSE_GRID_SIZE // 2):
            break
    return lowest, highest


def _log_marginal_posterior(groups: list[CentredLogs], moments: list[tuple[Array, Array]]) -> Array:
    """The log density, 0 at its highest. A λ at which the transform overflows gets none."""
    total = sum(
        -(group.n_off_spike - 1) / 2 * log_squares
        for group, (_, log_squares) in zip(groups, moments, strict=True)
    )
    finite = np.where(np.isfinite(total), total, -np.inf)
    return finite - finite.max(axis=-1, keepdims=True)
