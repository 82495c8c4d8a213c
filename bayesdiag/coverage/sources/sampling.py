"""Simulates studies whose subjects come in clusters, or are sampled with unequal probability.

A subject's normal score is a standard normal z, which becomes the marker's value at the quantile
Φ(z) of the subject's group. Correlating the scores thus leaves each group's distribution as it is.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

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
# The steps of the numerical integral that gives the sample's distribution under a noisy screen.
_N_GRID_STEPS = 4000

GroupDistribution: TypeAlias = MixtureDistribution | DiscreteDistribution


class SamplingScheme(NamedTuple):
    """How a simulated study's subjects are clustered and sampled.

    Subjects fall at random into this many `clusters`, within which a group's normal scores have
    this `correlation`. A `shared` cluster effect moves both groups alike, as a site's calibration
    does.

    Subjects `above` a value are sampled `ratio` times as often as the others, who get the weight
    `ratio`. With `noise`, what counts is a screening test: the value plus a normal error with that
    standard deviation. With no `above`, the weights are log-uniform between 1 and `ratio`.
    """

    clusters: int | None = None
    correlation: float = 0.0
    ratio: float | None = None
    above: float | None = None
    noise: float | None = None
    shared: bool = False

    @classmethod
    def from_scenario(cls, scenario: Mapping[str, Any]) -> "SamplingScheme | None":
        """Parse a scenario's `clusters` and `weights`; None if it has neither."""
        fields: dict[str, Any] = {}
        if table := keys.get(scenario, "clusters", keys.check_table, None):
            with keys.subtable("clusters", table, ("number", "correlation", "shared")):
                fields["shared"] = keys.get(table, "shared", keys.check_bool, False)
                check_number = keys.int_up_to(MAX_GROUP_SIZE, lowest=2)
                fields["clusters"] = keys.require(table, "number", check_number)
                fields["correlation"] = keys.require(table, "correlation", checks.number)
                if not 0 <= fields["correlation"] < 1:
                    raise InputError("correlation must lie from 0 up to 1.")
        if table := keys.get(scenario, "weights", keys.check_table, None):
            with keys.subtable("weights", table, ("ratio", "above", "noise")):
                fields["ratio"] = keys.require(table, "ratio", checks.positive)
                fields["above"] = keys.get(table, "above", checks.number, None)
                fields["noise"] = keys.get(table, "noise", checks.positive, None)
                if fields["noise"] and fields["above"] is None:
                    raise InputError("noise needs the value above which the screen is positive.")
        return cls(**fields) if fields else None

    def simulate(
        self, groups: tuple[GroupDistribution, ...], studies: int, rng: np.random.Generator
    ) -> tuple[list[Array], Design]:
        """Each group's values, shape (studies, size), and the subjects' clusters and weights."""
        values, weights = [], []
        scores, design = self.normal_scores([group.size for group in groups], (studies,), rng)
        for group, percentiles in zip(groups, map(special.ndtr, scores), strict=True):
            if self.ratio:
                percentiles, weight = self._apply_selection(group, percentiles, self.ratio, rng)
                weights.append(weight)
            values.append(group.ppf(percentiles))
        return values, design._replace(weights=np.hstack(weights) if weights else None)

    def normal_scores(
        self, sizes: Sequence[int], shape: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[list[Array], Design]:
        """Each group's standard normal scores, shape (*shape, size), and the subjects' clusters.

        `shape` is (n_studies,) or (n_markers, n_studies). With clusters, a score is
        √ρ × the cluster's effect + √(1 − ρ) × the subject's, where ρ is `correlation`.
        """
        scores = [rng.standard_normal((*shape, size)) for size in sizes]
        if not self.clusters:
            return scores, Design()
        clusters = [rng.integers(self.clusters, size=(shape[-1], size)) for size in sizes]
        effects = rng.standard_normal((len(sizes), *shape, self.clusters))
        for group, (z, ids) in enumerate(zip(scores, clusters, strict=True)):
            effect = effects[0 if self.shared else group][..., np.arange(shape[-1])[:, None], ids]
            z[:] = np.sqrt(self.correlation) * effect + np.sqrt(1 - self.correlation) * z
        return scores, Design(clusters=np.hstack(clusters))

    def _apply_selection(
        self, group: GroupDistribution, percentiles: Array, ratio: float, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Map percentiles (0 to 1) of the sample to the population's, and give their weights.

        The sample's density is the population's times the chance of being sampled, and the map is
        the inverse of its distribution function. A weight is inversely proportional to that chance.
        With no `above`, the percentiles stay as they are and the weights are unrelated to them.
        """
        if self.above is None:
            return percentiles, ratio ** rng.random(percentiles.shape)
        if self.noise is None:
            below = float(group.cdf(np.array(self.above)))
            below_in_sample = below / (below + ratio * (1 - below))
            weights = np.where(percentiles <= below_in_sample, ratio, 1.0)
            return np.interp(percentiles, [0, below_in_sample, 1], [0, below, 1]), weights

        above, noise = self.above, self.noise

        def sampling_rates(percentile: Array) -> tuple[Array, Array]:
            """P(negative screen and sampled) and P(sampled) at a percentile, up to one constant."""
            negative = special.ndtr((above - group.ppf(percentile)) / noise)
            return negative, negative + ratio * (1 - negative)

        edges = np.linspace(0, 1, _N_GRID_STEPS + 1)
        cumulative = np.r_[0, sampling_rates((edges[1:] + edges[:-1]) / 2)[1].cumsum()]
        percentiles = np.interp(percentiles, cumulative / cumulative[-1], edges)
        screened_negative = rng.random(percentiles.shape) < np.divide(*sampling_rates(percentiles))
        return percentiles, np.where(screened_negative, ratio, 1.0)
