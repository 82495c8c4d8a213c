"""Independent draws of three Beta variables, given that they lie in order.

The middle one has the density f(p)·P(low < p)·P(high > p), and given it the others are truncated
Betas. All are tabulated as logarithms on one grid of logits, so that the draws stay right however
improbable the order is.
"""

from typing import TypeAlias

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

BetaShapes: TypeAlias = tuple[float, float]

_GRID_Z_SCORES = np.sinh(np.linspace(-3.3, 3.3, 241))
_GRID_END_OFFSETS = np.geomspace(1e-10, 40, 400)


@ignore_fp_errors
def draw_ordered_betas(
    low: BetaShapes | float,
    middle: BetaShapes,
    high: BetaShapes | float,
    draws: int,
    rng: np.random.Generator,
) -> list[Array]:
    """An end that is a number is fixed."""
    grid = _logit_grid(low, middle, high)
    below = _log_cdf(grid, low) if isinstance(low, tuple) else 0 * grid
    above = _log_cdf(-grid[::-1], high[::-1]) if isinstance(high, tuple) else 0 * grid
    within = grid >= (-np.inf if isinstance(low, tuple) else special.logit(low))
    within &= grid <= (np.inf if isinstance(high, tuple) else special.logit(high))
    masses = _log_cell_masses(
        grid[within], (_log_density(grid, middle) + below + above[::-1])[within]
    )
    shares = np.r_[0, np.cumsum(special.softmax(masses))]
    # Sorted points are looked up several times as fast.
    logits = np.interp(np.sort(rng.random(draws)), shares, grid[within])

    def truncated(points: Array, log_cdf: Array, ends: Array) -> Array:
        levels = np.interp(ends, points, log_cdf) - rng.standard_exponential(draws)
        return np.interp(levels, log_cdf, points)

    first = special.expit(truncated(grid, below, logits)) if isinstance(low, tuple) else low
    last = (
        special.expit(-truncated(-grid[::-1], above, -logits)) if isinstance(high, tuple) else high
    )
    order = rng.permutation(draws)
    return [np.broadcast_to(one, draws)[order] for one in (first, special.expit(logits), last)]


def _logit_grid(low: BetaShapes | float, middle: BetaShapes, high: BetaShapes | float) -> Array:
    """Fine about each Beta, about those that neighbours make when the order presses them together,
    and beside a fixed end."""
    free = [one for one in (low, middle, high) if isinstance(one, tuple)]
    runs = [free[start:end] for end in range(len(free) + 1) for start in range(end)]
    parts = []
    for alpha, beta in (np.sum(run, axis=0) for run in runs):
        spread = np.sqrt(special.polygamma(1, [alpha, beta]).sum())
        parts.append(np.log(alpha / beta) + spread * _GRID_Z_SCORES)
    for end, side in ((low, 1), (high, -1)):
        if not isinstance(end, tuple) and 0 < end < 1:
            parts.append(special.logit(end) + side * np.r_[0, _GRID_END_OFFSETS])
    return np.unique(np.concatenate(parts))


def _log_density(logits: Array, shapes: BetaShapes) -> Array:
    return shapes[0] * special.log_expit(logits) + shapes[1] * special.log_expit(-logits)


def _log_cell_masses(grid: Array, log_density: Array) -> Array:
    """Of each cell, exactly if the density is exponential within it."""
    rise = np.abs(np.diff(log_density))
    return np.maximum(log_density[1:], log_density[:-1]) + np.log(
        np.diff(grid) * special.exprel(-rise)
    )


def _log_cdf(grid: Array, shapes: BetaShapes) -> Array:
    """Up to a constant. Before the grid, the density falls as exp(alpha · logit)."""
    density = _log_density(grid, shapes)
    return np.logaddexp.accumulate(
        np.r_[density[0] - np.log(shapes[0]), _log_cell_masses(grid, density)]
    )
