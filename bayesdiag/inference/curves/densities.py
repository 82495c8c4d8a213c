"""The prior and posterior densities of rates with Beta priors, for a figure that overlays them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record

# The number of bins in the histogram of a posterior.
_N_BINS = 50


class RateDensities(NamedTuple):
    """The densities of one rate, whose test or population `coords` names.

    `prior` is the density at each point of `grid`. `posterior`, of shape (n_bins,), is the density
    of the draws between `bin_edges`, of shape (n_bins + 1,).
    """

    coords: Coordinates
    grid: Array
    prior: Array
    bin_edges: Array
    posterior: Array


def prior_posterior_densities(result: Result, quantity: str) -> list[RateDensities]:
    """The densities of a rate, such as the sensitivity, for each test or population that has one.

    They share a grid of rates. It spans the central 99.9% of every posterior and the central 98% of
    every prior that weighs more than a uniform one (α + β > 2), with a margin of 5% on each side.
    """
    record = get_record(result)
    rows = [row for row in record.rows if row["quantity"] == quantity]
    all_coords = [row_coords(row) for row in rows if row["method"] == record.main]
    names = (f"{quantity}[{''.join(coords.values())}]" for coords in all_coords)
    # The priors' (α, β), under a name such as "sensitivity[stool]" or else under the quantity's.
    shapes = record.settings["shapes"]
    alpha, beta = np.array([shapes.get(name) or shapes[quantity] for name in names]).T[..., None]
    draws = flat_draws(result.idata)[quantity].reshape(len(all_coords), -1)
    posterior_ranges = np.quantile(draws, [0.0005, 0.9995], axis=-1).T
    prior_ranges = special.betaincinv(alpha, beta, [0.01, 0.99])[(alpha + beta)[:, 0] > 2]
    ranges = np.vstack([posterior_ranges, prior_ranges])
    low, high = np.min(ranges), np.max(ranges)
    edges = np.linspace(max(low - (high - low) / 20, 0), min(high + (high - low) / 20, 1), 400)
    grid = (edges[1:] + edges[:-1]) / 2
    # The mean density in each cell of the grid, which is finite even next to 0 and 1.
    priors = np.diff(special.betainc(alpha, beta, edges)) / np.diff(edges)
    densities = []
    for i, coords in enumerate(all_coords):
        heights, bins = np.histogram(draws[i], _N_BINS, tuple(posterior_ranges[i]), density=True)
        densities.append(RateDensities(coords, grid, priors[i], bins, heights))
    return densities
