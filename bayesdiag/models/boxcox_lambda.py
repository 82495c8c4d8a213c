"""Draws of the Box–Cox λ from its marginal posterior, on a grid that adapts to its width.

In each group, (y^λ − 1)/λ is normal, with flat priors on its mean and log SD. Values at the spike
(a value that many subjects share, such as zero or a detection limit) take no part. `groups` holds
the ln y of the healthy and of the diseased, and `moments` each group's mean and log sum of squares
of the transformed values at each λ of a grid.
"""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.boxcox_fit import CentredLogs
from bayesdiag.measures.empirical_roc import count_at_most

# The points of the grid that narrows the range of λ.
_COARSE_GRID_SIZE = 17
# The points of the grid that λ is drawn from.
_FINE_GRID_SIZE = 129
# The grid leaves out what has less than e^−16 of the highest density: 5.7 SDs of a normal.
_MAX_LOG_DENSITY_DROP = 16.0
# The range is narrowed at most this many times.
_MAX_REFINEMENTS = 12


@ignore_fp_errors
def draw_lambda(
    groups: list[CentredLogs], lower: Array, upper: Array, draws: int, rng: np.random.Generator
) -> tuple[Array, list[tuple[Array, ...]]]:
    """Draws of λ, and each group's mean and log sum of squares at them, all (..., n_draws).

    λ has a uniform prior from `lower` to `upper`, of shape (..., 1), and the marginal posterior
    p(λ) ∝ Π_g S_g(λ)^(−(n_g − 1)/2). S_g is the sum of squares, about their mean, of group g's n_g
    transformed values off the spike. Their pooled geometric mean is 1, so the Jacobian drops out.
    The moments are smooth in λ and are interpolated, so a draw costs the same for any n.
    """
    lower, upper = _narrow_range(groups, lower, upper)
    grid = lower + (upper - lower) * np.linspace(0, 1, _FINE_GRID_SIZE)
    moments = [group.mean_and_log_ss(grid) for group in groups]
    density = np.exp(_log_marginal_posterior(groups, moments))
    # The trapezoidal rule gives the mass of each cell. Within its cell, a draw is uniform.
    cumulative = np.cumsum(density[..., 1:] + density[..., :-1], axis=-1)

    # Sorted uniform numbers find their cells in one pass, and are shuffled afterwards.
    uniform = np.sort(rng.random((*grid.shape[:-1], draws)), axis=-1)
    cell = count_at_most(cumulative[..., :-1] / cumulative[..., -1:], uniform)
    cell, fraction = rng.permuted(cell, axis=-1), rng.random(cell.shape)

    def interpolate(table: Array) -> Array:
        """Values on the grid, interpolated linearly at the draws."""
        left, rise = (np.take_along_axis(part, cell, axis=-1) for part in (table, np.diff(table)))
        return left + fraction * rise

    return interpolate(grid), [tuple(map(interpolate, pair)) for pair in moments]


def _narrow_range(groups: list[CentredLogs], lower: Array, upper: Array) -> tuple[Array, Array]:
    """Narrow the range of λ until the posterior, which is log-concave, fills half of it or more.

    Each round cuts off the ends where the density is negligible, but for one grid step on each
    side.
    """
    for _ in range(_MAX_REFINEMENTS):
        step = (upper - lower) / (_COARSE_GRID_SIZE - 1)
        grid = lower + step * np.arange(_COARSE_GRID_SIZE)
        moments = [group.mean_and_log_ss(grid) for group in groups]
        kept = _log_marginal_posterior(groups, moments) > -_MAX_LOG_DENSITY_DROP
        skipped_low = np.maximum(kept.argmax(axis=-1, keepdims=True) - 1, 0)
        skipped_high = np.maximum(kept[..., ::-1].argmax(axis=-1, keepdims=True) - 1, 0)
        lower, upper = lower + step * skipped_low, upper - step * skipped_high
        if np.all(skipped_low + skipped_high <= _COARSE_GRID_SIZE // 2):
            break
    return lower, upper


def _log_marginal_posterior(groups: list[CentredLogs], moments: list[tuple[Array, Array]]) -> Array:
    """log p(λ) on a grid, less its maximum; −∞ at a λ where the transform overflows."""
    by_group = zip(groups, moments, strict=True)
    log_density = sum(-(group.n_off_spike - 1) / 2 * log_ss for group, (_, log_ss) in by_group)
    finite = np.where(np.isfinite(log_density), log_density, -np.inf)
    return finite - finite.max(axis=-1, keepdims=True)
