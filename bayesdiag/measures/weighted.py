"""One marker's distinct values under weights: the data's own, a resample's or a draw's."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.measures.design_effect import cluster_correlation
from bayesdiag.measures.empirical import Cuts
from bayesdiag.measures.levelling import unseen_weights
from bayesdiag.measures.ops import branching
from bayesdiag.measures.units import Units, Weigh, as_seen, stretched


class Weighted(NamedTuple):
    """One group's ascending scores with a row of weights for each draw.

    `ends` holds each row's weights below and above the scale.
    """

    scores: Array
    mass: Array
    ends: Array

    @property
    def total(self) -> Array:
        return self.mass.sum(axis=-1) + self.ends.sum(axis=-1)

    def running(self) -> Array:
        """The weight up to each value, after that below the scale and before the total."""
        return np.concatenate([self.ends[:, :1], self.mass, self.ends[:, 1:]], -1).cumsum(axis=-1)

    def stretched(self, centre: "Weighted", stretch: Array, variance_ratio: Array) -> "Weighted":
        running = stretched(self.running(), centre.running(), stretch, variance_ratio)
        pieces = np.diff(running, prepend=0)
        # No value may vanish, since a model of the values needs two.
        return Weighted(self.scores, pieces[:, 1:-1] + 1e-12 * centre.mass, pieces[:, [0, -1]])

    @branching
    def share_up_to(self, thresholds: Array) -> Array:
        """The share that is negative at thresholds with a row for each draw, or one for all."""
        running, places = self.running(), np.searchsorted(self.scores, thresholds, side="right")
        return np.take_along_axis(running, places, axis=-1) / running[:, -1:]

    def scaled(self, size: int) -> Array:
        """The weights of the observed values, adding up to `size`."""
        return size * self.mass / self.mass.sum(axis=-1, keepdims=True)

    @branching
    def moments(self, size: int, unit: float) -> tuple[Array, Array]:
        """The mean and the standard deviation, in this unit, as of a sample of this size."""
        mass, scores = self.scaled(size), self.scores / unit
        mean = mass @ scores / size
        squares = np.sum(mass * (scores - mean[:, None]) ** 2, axis=-1)
        return mean, np.sqrt(squares / (size - 1)) * (np.count_nonzero(mass, axis=-1) > 1)


class Kinds(NamedTuple):
    """One data set as scores, of which high ones point to disease, merged between its `cuts`.

    `unseen` is what a subject of each group weighs, below and above the scale. `correlation` is
    the `cluster_correlation`.
    """

    cuts: Cuts
    scores: tuple[Array, ...]
    units: Units
    sign: int
    unseen: Array
    correlation: float

    @classmethod
    def of(cls, groups: Groups, thin: bool) -> "Kinds":
        return groups.remembered(f"kinds {thin}", lambda: cls._of(groups, thin))

    @classmethod
    def _of(cls, groups: Groups, thin: bool) -> "Kinds":
        faced = groups.as_scores()
        cuts = Cuts.of(faced).distinct()
        cuts = cuts.thinned() if thin else cuts
        scores, kinds = [], []
        for values in faced.named().values():
            passed = np.unique(np.r_[0, np.searchsorted(values, cuts.threshold, side="right")])
            scores.append(values[passed[1:] - 1])
            kinds.append(np.repeat(np.arange(passed.size - 1), np.diff(passed)))
        units = Units.of(kinds, groups.design)
        unseen, correlation = unseen_weights(faced), cluster_correlation(faced)
        return cls(cuts, tuple(scores), units, groups.sign, unseen, correlation)

    @property
    def sizes(self) -> tuple[int, int]:
        return round(self.cuts.healthy[-1], 6).item(), round(self.cuts.diseased[-1], 6).item()

    @property
    def width(self) -> int:
        """How many numbers one draw or resample holds in memory."""
        return max(4 * self.cuts.threshold.size, self.units.count)

    def weighted(self, weigh: Weigh = as_seen) -> list[Weighted]:
        """Both groups under the weights given to their units; by default, as they were seen."""
        masses = map(np.atleast_2d, self.units.masses(weigh))
        return [
            Weighted(scores, mass, np.zeros((len(mass), 2)))
            for scores, mass in zip(self.scores, masses, strict=True)
        ]

    def posterior(self, gamma: Weigh, end_weight: float) -> list[Weighted]:
        """Both groups under Gamma weights, with a prior weight beyond each end of the scale."""

        def with_ends(weigh: Weigh) -> list[Weighted]:
            ends = np.full(2, end_weight)
            return [
                one._replace(ends=np.atleast_2d(unseen * weigh(f"{group}_ends_1", ends)))
                for group, one, unseen in zip(
                    GROUPS, self.weighted(weigh), self.unseen, strict=True
                )
            ]

        drawn = with_ends(gamma)
        if not self.units.clusters:
            return drawn
        stretches = self.units.stretches(gamma)
        (ratio,) = self.units.variance_ratios([self.correlation], gamma)
        return [
            one.stretched(centre, stretch, ratio)
            for one, centre, stretch in zip(drawn, with_ends(as_seen), stretches, strict=True)
        ]
