"""The prior and the posterior density of rates whose priors are Betas."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import Result, get_record

_N_BINS = 50


class RateDensities(NamedTuple):
    """Of one rate: the `prior` at `grid`, and the `posterior` between `bin_edges`."""

    coords: Coordinates
    grid: Array
    prior: Array
    bin_edges: Array
    posterior: Array


def prior_posterior_densities(result: Result, quantity: str) -> list[RateDensities]:
    """At each place. The points span all the posteriors, and the bulk of any informative prior."""
    record = get_record(result)
    rows = [
        row for row in record.rows if (row["quantity"], row["method"]) == (quantity, record.main)
    ]
    places, known = list(map(row_coords, rows)), record.settings["shapes"]
    names = (f"{quantity}[{''.join(place.values())}]" for place in places)
    alpha, beta = np.array([known.get(name) or known[quantity] for name in names]).T[..., None]
    draws = flat_draws(result.idata)[quantity].reshape(len(places), -1)
    ends = np.quantile(draws, [0.0005, 0.9995], axis=-1).T
    bulk = special.betaincinv(alpha, beta, [0.01, 0.99])[(alpha + beta)[:, 0] > 2]
    low, high = np.min(span := np.vstack([ends, bulk])), np.max(span)
    edges = np.linspace(max(low - (high - low) / 20, 0), min(high + (high - low) / 20, 1), 400)
    points = (edges[1:] + edges[:-1]) / 2
    priors = np.diff(special.betainc(alpha, beta, edges)) / np.diff(edges)
    each = (
        np.histogram(one, _N_BINS, tuple(own), density=True)
        for one, own in zip(draws, ends, strict=True)
    )
    return [
        RateDensities(place, points, prior, bins, heights)
        for place, prior, (heights, bins) in zip(places, priors, each, strict=True)
    ]
