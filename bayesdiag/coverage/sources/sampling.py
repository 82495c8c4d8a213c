"""Simulated studies whose subjects come in clusters, or are sampled unequally."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.distributions import MAX_GROUP_SIZE, MixtureDistribution
from bayesdiag.coverage.sources.empirical_marker import DiscreteDistribution
from bayesdiag.data.design import Design

DESIGN_KEYS = ("clusters", "weights")
_N_GRID_STEPS = 4000


class SamplingScheme(NamedTuple):
    """Rows fall at random into `clusters`, within which a group's normal scores have this
    `correlation`. Subjects are sampled `ratio` times as often `above` a value as below it; with no
    such value, their weights are log-uniform over that ratio. With `noise`, a screen decides:
    the value plus a normal error with that standard deviation. If a cluster's effect is
    `shared`, it moves both groups alike, as a site's calibration does.
    """

    clusters: int | None = None
    correlation: float = 0.0
    ratio: float | None = None
    above: float | None = None
    noise: float | None = None
    shared: bool = False

    @classmethod
    def from_scenario(cls, scenario: Mapping[str, Any]) -> "SamplingScheme | None":
        found: dict[str, Any] = {}
        if given := keys.get(scenario, "clusters", keys.check_table, None):
            with keys.error_context("clusters"):
                keys.check_allowed(given, ("number", "correlation", "shared"))
                found["shared"] = keys.get(given, "shared", keys.check_bool, False)
                found["clusters"] = keys.require(
                    given, "number", lambda key, one: checks.integer(key, one, 2, MAX_GROUP_SIZE)
                )
                found["correlation"] = keys.require(given, "correlation", checks.number)
                if not 0 <= found["correlation"] < 1:
                    raise InputError("correlation must lie from 0 up to 1.")
        if given := keys.get(scenario, "weights", keys.check_table, None):
            with keys.error_context("weights"):
                keys.check_allowed(given, ("ratio", "above", "noise"))
                found["ratio"] = keys.require(given, "ratio", checks.positive)
                found["above"] = keys.get(given, "above", checks.number, None)
                found["noise"] = keys.get(given, "noise", checks.positive, None)
                if found["noise"] and found["above"] is None:
                    raise InputError("noise needs the value above which the screen is positive.")
        return cls(**found) if found else None

    def simulate(
        self,
        groups: tuple[MixtureDistribution | DiscreteDistribution, ...],
        studies: int,
        rng: np.random.Generator,
    ) -> tuple[list[Array], Design]:
        values, weights = [], []
        scores, design = self.normal_scores([group.size for group in groups], (studies,), rng)
        for group, shares in zip(groups, map(special.ndtr, scores), strict=True):
            if self.ratio:
                shares, own = self._apply_selection(group, shares, self.ratio, rng)
                weights.append(own)
            values.append(group.ppf(shares))
        return values, design._replace(weights=np.hstack(weights) if weights else None)

    def normal_scores(
        self, sizes: Sequence[int], shape: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[list[Array], Design]:
        """Each group's standard normal scores. The `shape` has any markers, then the studies."""
        scores = [rng.standard_normal((*shape, size)) for size in sizes]
        if not self.clusters:
            return scores, Design()
        clusters = [rng.integers(self.clusters, size=(shape[-1], size)) for size in sizes]
        effects = rng.standard_normal((len(sizes), *shape, self.clusters))
        for side, (own, which) in enumerate(zip(scores, clusters, strict=True)):
            effect = effects[0 if self.shared else side][..., np.arange(shape[-1])[:, None], which]
            own[:] = np.sqrt(self.correlation) * effect + np.sqrt(1 - self.correlation) * own
        return scores, Design(clusters=np.hstack(clusters))

    def _apply_selection(
        self,
        group: MixtureDistribution | DiscreteDistribution,
        shares: Array,
        ratio: float,
        rng: np.random.Generator,
    ) -> tuple[Array, Array]:
        """The population's shares that lie below these of the sample, and the weights there."""
        if self.above is None:
            return shares, ratio ** rng.random(shares.shape)
        if self.noise is None:
            below = float(group.cdf(np.array(self.above)))
            sampled = below / (below + ratio * (1 - below))
            weights = np.where(shares <= sampled, ratio, 1.0)
            return np.interp(shares, [0, sampled, 1], [0, below, 1]), weights

        above, noise = self.above, self.noise

        def chances(at: Array) -> tuple[Array, Array]:
            """Of being sampled with a negative screen, and at all, in proportion."""
            negative = special.ndtr((above - group.ppf(at)) / noise)
            return negative, negative + ratio * (1 - negative)

        edges = np.linspace(0, 1, _N_GRID_STEPS + 1)
        running = np.r_[0, chances((edges[1:] + edges[:-1]) / 2)[1].cumsum()]
        shares = np.interp(shares, running / running[-1], edges)
        return shares, np.where(rng.random(shares.shape) < np.divide(*chances(shares)), ratio, 1.0)
