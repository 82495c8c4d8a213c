"""Independent draws of three Beta variables, given that low < middle < high.

With f its Beta density, the middle variable has a density proportional to
f(p)·P(low < p)·P(high > p). Given it, the other two are truncated Betas. All are tabulated as
logarithms on one grid of logits, so that the draws stay right however improbable the order is. The
sampler is our own, for the true prevalence: see models/prevalence/README.md.
"""

from typing import TypeAlias

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

BetaShapes: TypeAlias = tuple[float, float]
# An outer variable: the (alpha, beta) of its Beta distribution, or its fixed value.
End: TypeAlias = BetaShapes | float

# Grid points about a Beta's centre, in standard deviations of its logit: dense there, out to ±13.5.
_GRID_Z_SCORES = np.sinh(np.linspace(-3.3, 3.3, 241))
# Distances of grid points from a fixed end, in logits, for a density that piles up against it.
_GRID_END_OFFSETS = np.geomspace(1e-10, 40, 400)


@ignore_fp_errors
def draw_ordered_betas(
    low: End, middle: BetaShapes, high: End, draws: int, rng: np.random.Generator
) -> list[Array]:
    """Draws of the low, middle and high variables, each of shape (n_draws,), by inverse CDFs."""
    grid = _logit_grid(low, middle, high)
    # The high variable is mirrored: 1 − high is a Beta with its shapes swapped, on negated logits.
    # A fixed end adds nothing to the log density, but bounds the grid points that are `within`.
    log_below = _log_cdf(grid, low) if isinstance(low, tuple) else 0 * grid
    log_above = _log_cdf(-grid[::-1], high[::-1]) if isinstance(high, tuple) else 0 * grid
    within = grid >= (-np.inf if isinstance(low, tuple) else special.logit(low))
    within &= grid <= (np.inf if isinstance(high, tuple) else special.logit(high))
    log_density = (_log_density(grid, middle) + log_below + log_above[::-1])[within]
    cdf = np.r_[0, np.cumsum(special.softmax(_log_cell_masses(grid[within], log_density)))]
    # Sorted points are looked up several times as fast. The draws are shuffled at the end.
    logits = np.interp(np.sort(rng.random(draws)), cdf, grid[within])

    def draw_below(limits: Array, points: Array, log_cdf: Array) -> Array:
        """A logit from the tabulated distribution, truncated above at each of the `limits`.

        It inverts the log CDF at ln(U·CDF(limit)), where −ln U is a standard exponential.
        """
        levels = np.interp(limits, points, log_cdf) - rng.standard_exponential(draws)
        return np.interp(levels, log_cdf, points)

    lows = special.expit(draw_below(logits, grid, log_below)) if isinstance(low, tuple) else low
    highs = high
    if isinstance(high, tuple):
        highs = special.expit(-draw_below(-logits, -grid[::-1], log_above))
    order = rng.permutation(draws)
    return [np.broadcast_to(rate, draws)[order] for rate in (lows, special.expit(logits), highs)]


def _logit_grid(low: End, middle: BetaShapes, high: End) -> Array:
    """An ascending grid of logits that is fine wherever the ordered variables can have their mass.

    That is about each Beta, beside a fixed end, and about the Beta with the summed shapes of
    neighbours, which is where they lie when the order presses them together.
    """
    free = [shapes for shapes in (low, middle, high) if isinstance(shapes, tuple)]
    # Every run of one, two or three consecutive Betas.
    neighbours = [free[start:stop] for stop in range(len(free) + 1) for start in range(stop)]
    parts = []
    for alpha, beta in (np.sum(shapes, axis=0) for shapes in neighbours):
        # The variance of a Beta's logit is the sum of its shapes' trigammas.
        logit_sd = np.sqrt(special.polygamma(1, [alpha, beta]).sum())
        parts.append(np.log(alpha / beta) + logit_sd * _GRID_Z_SCORES)
    for end, side in ((low, 1), (high, -1)):
        if not isinstance(end, tuple) and 0 < end < 1:
            parts.append(special.logit(end) + side * np.r_[0, _GRID_END_OFFSETS])
    return np.unique(np.concatenate(parts))


def _log_density(logits: Array, shapes: BetaShapes) -> Array:
    """The log density of a Beta variable's logit, alpha·ln p + beta·ln(1 − p), up to a constant."""
    return shapes[0] * special.log_expit(logits) + shapes[1] * special.log_expit(-logits)


def _log_cell_masses(grid: Array, log_density: Array) -> Array:
    """The log mass between each two neighbouring points, taking the log density there as linear."""
    effective_widths = np.diff(grid) * special.exprel(-np.abs(np.diff(log_density)))
    return np.maximum(log_density[1:], log_density[:-1]) + np.log(effective_widths)


def _log_cdf(grid: Array, shapes: BetaShapes) -> Array:
    """The log CDF of a Beta variable at a grid of logits, up to a constant."""
    log_density = _log_density(grid, shapes)
    # Below the grid the density falls as exp(alpha·logit), so that tail's mass is density/alpha.
    log_masses = np.r_[log_density[0] - np.log(shapes[0]), _log_cell_masses(grid, log_density)]
    return np.logaddexp.accumulate(log_masses)
