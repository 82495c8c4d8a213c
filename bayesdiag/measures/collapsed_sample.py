"""One marker's distinct values under weights: the data's own, a resample's or a draw's."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.design_effect import intraclass_correlation
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.sampling_units import (
    SamplingUnits,
    WeightFunction,
    inflate_spread,
    observed_weights,
)
from bayesdiag.measures.sampling_weights import tail_sampling_weights


class WeightedGroup(NamedTuple):
    """One group's ascending scores with a row of weights for each draw.

    `tail_mass` holds each row's weights below and above the scale.
    """

    scores: Array
    mass: Array
    tail_mass: Array

    @property
    def total_mass(self) -> Array:
        return self.mass.sum(axis=-1) + self.tail_mass.sum(axis=-1)

    def cumulative_mass(self) -> Array:
        """The weight up to each value, after that below the scale and before the total."""
        return np.concatenate([self.tail_mass[:, :1], self.mass, self.tail_mass[:, 1:]], -1).cumsum(
            axis=-1
        )

    def inflate_spread(
        self, centre: "WeightedGroup", stretch: Array, variance_ratio: Array
    ) -> "WeightedGroup":
        running = inflate_spread(
            self.cumulative_mass(), centre.cumulative_mass(), stretch, variance_ratio
        )
        pieces = np.diff(running, prepend=0)
        # No value may vanish, since a model of the values needs two.
        return WeightedGroup(self.scores, pieces[:, 1:-1] + 1e-12 * centre.mass, pieces[:, [0, -1]])

    @ignore_fp_errors
    def cdf(self, thresholds: Array) -> Array:
        """The share that is negative at thresholds with a row for each draw, or one for all."""
        running, places = (
            self.cumulative_mass(),
            np.searchsorted(self.scores, thresholds, side="right"),
        )
        return np.take_along_axis(running, places, axis=-1) / running[:, -1:]

    def normalised_mass(self, size: int) -> Array:
        """The weights of the observed values, adding up to `size`."""
        return size * self.mass / self.mass.sum(axis=-1, keepdims=True)

    @ignore_fp_errors
    def mean_and_sd(self, size: int, unit: float) -> tuple[Array, Array]:
        """The mean and the standard deviation, in this unit, as of a sample of this size."""
        mass, scores = self.normalised_mass(size), self.scores / unit
        mean = mass @ scores / size
        squares = np.sum(mass * (scores - mean[:, None]) ** 2, axis=-1)
        return mean, np.sqrt(squares / (size - 1)) * (np.count_nonzero(mass, axis=-1) > 1)


class CollapsedSample(NamedTuple):
    """One data set as scores, of which high ones point to disease, merged between its `roc`.

    `tail_weights` is what a subject of each group weighs, below and above the scale. `icc` is
    the `intraclass_correlation`.
    """

    roc: EmpiricalRoc
    scores: tuple[Array, ...]
    sampling_units: SamplingUnits
    sign: int
    tail_weights: Array
    icc: float

    @classmethod
    def from_groups(cls, groups: Groups, thin: bool) -> "CollapsedSample":
        return groups.cached(f"kinds {thin}", lambda: cls._compute(groups, thin))

    @classmethod
    def _compute(cls, groups: Groups, thin: bool) -> "CollapsedSample":
        faced = groups.as_scores()
        cuts = EmpiricalRoc.from_groups(faced).drop_tied()
        cuts = cuts.thin() if thin else cuts
        scores, kinds = [], []
        for values in faced.by_name().values():
            passed = np.unique(np.r_[0, np.searchsorted(values, cuts.threshold, side="right")])
            scores.append(values[passed[1:] - 1])
            kinds.append(np.repeat(np.arange(passed.size - 1), np.diff(passed)))
        units = SamplingUnits.from_design(kinds, groups.design)
        unseen, correlation = tail_sampling_weights(faced), intraclass_correlation(faced)
        return cls(cuts, tuple(scores), units, groups.sign, unseen, correlation)

    @property
    def group_sizes(self) -> tuple[int, int]:
        return round(self.roc.cum_healthy[-1], 6).item(), round(self.roc.cum_diseased[-1], 6).item()

    @property
    def width(self) -> int:
        """How many numbers one draw or resample holds in memory."""
        return max(4 * self.roc.threshold.size, self.sampling_units.n_weights)

    def weighted_groups(self, weigh: WeightFunction = observed_weights) -> list[WeightedGroup]:
        """Both groups under the weights given to their units; by default, as they were seen."""
        masses = map(np.atleast_2d, self.sampling_units.category_masses(weigh))
        return [
            WeightedGroup(scores, mass, np.zeros((len(mass), 2)))
            for scores, mass in zip(self.scores, masses, strict=True)
        ]

    def bayesian_bootstrap(self, gamma: WeightFunction, end_weight: float) -> list[WeightedGroup]:
        """Both groups under Gamma weights, with a prior weight beyond each end of the scale."""

        def with_ends(weigh: WeightFunction) -> list[WeightedGroup]:
            ends = np.full(2, end_weight)
            return [
                one._replace(tail_mass=np.atleast_2d(unseen * weigh(f"{group}_ends_1", ends)))
                for group, one, unseen in zip(
                    GROUPS, self.weighted_groups(weigh), self.tail_weights, strict=True
                )
            ]

        drawn = with_ends(gamma)
        if not self.sampling_units.effective_clusters:
            return drawn
        stretches = self.sampling_units.t_inflation_factors(gamma)
        (ratio,) = self.sampling_units.variance_ratios([self.icc], gamma)
        return [
            one.inflate_spread(centre, stretch, ratio)
            for one, centre, stretch in zip(
                drawn, with_ends(observed_weights), stretches, strict=True
            )
        ]
