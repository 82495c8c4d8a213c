"""Simulated studies whose subjects come in clusters, or are sampled unequally."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.population import MOST_SUBJECTS, Population
from bayesdiag.coverage.sources.real import Listed
from bayesdiag.data.design import Design

DESIGN_KEYS = ("clusters", "weights")
_STEPS = 4000


class Sampling(NamedTuple):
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
    def read(cls, scenario: Mapping[str, Any]) -> "Sampling | None":
        found: dict[str, Any] = {}
        if given := keys.optional(scenario, "clusters", keys.table, None):
            with keys.within("clusters"):
                keys.only(given, ("number", "correlation", "shared"))
                found["shared"] = keys.optional(given, "shared", keys.flag, False)
                found["clusters"] = keys.required(
                    given, "number", lambda key, one: checks.whole(key, one, 2, MOST_SUBJECTS)
                )
                found["correlation"] = keys.required(given, "correlation", checks.number)
                if not 0 <= found["correlation"] < 1:
                    raise InputError("correlation must lie from 0 up to 1.")
        if given := keys.optional(scenario, "weights", keys.table, None):
            with keys.within("weights"):
                keys.only(given, ("ratio", "above", "noise"))
                found["ratio"] = keys.required(given, "ratio", checks.positive)
                found["above"] = keys.optional(given, "above", checks.number, None)
                found["noise"] = keys.optional(given, "noise", checks.positive, None)
                if found["noise"] and found["above"] is None:
                    raise InputError("noise needs the value above which the screen is positive.")
        return cls(**found) if found else None

    def draw(
        self, groups: tuple[Population | Listed, ...], studies: int, rng: np.random.Generator
    ) -> tuple[list[Array], Design]:
        values, weights = [], []
        scores, design = self.scores([group.size for group in groups], (studies,), rng)
        for group, shares in zip(groups, map(special.ndtr, scores), strict=True):
            if self.ratio:
                shares, own = self._sampled(group, shares, self.ratio, rng)
                weights.append(own)
            values.append(group.at(shares))
        return values, design._replace(weights=np.hstack(weights) if weights else None)

    def scores(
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

    def _sampled(
        self, group: Population | Listed, shares: Array, ratio: float, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The population's shares that lie below these of the sample, and the weights there."""
        if self.above is None:
            return shares, ratio ** rng.random(shares.shape)
        if self.noise is None:
            below = float(group.share_up_to(np.array(self.above)))
            sampled = below / (below + ratio * (1 - below))
            weights = np.where(shares <= sampled, ratio, 1.0)
            return np.interp(shares, [0, sampled, 1], [0, below, 1]), weights

        above, noise = self.above, self.noise

        def chances(at: Array) -> tuple[Array, Array]:
            """Of being sampled with a negative screen, and at all, in proportion."""
            negative = special.ndtr((above - group.at(at)) / noise)
            return negative, negative + ratio * (1 - negative)

        edges = np.linspace(0, 1, _STEPS + 1)
        running = np.r_[0, chances((edges[1:] + edges[:-1]) / 2)[1].cumsum()]
        shares = np.interp(shares, running / running[-1], edges)
        return shares, np.where(rng.random(shares.shape) < np.divide(*chances(shares)), ratio, 1.0)
