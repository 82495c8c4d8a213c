"""One marker's data with tied values merged, ready to be given new weights.

The weights may be the data's own, a bootstrap resample's or a posterior draw's. Cut-offs are then
chosen from the weighted distributions, in `measures.cutoff`.

A *score* is the marker's value with its sign set so that high ones point to disease. A *mass* is a
total weight. A posterior's prior puts a little mass beyond each end of the observed scores, in the
*tails*. A `WeightFunction` takes a name and the sizes of some sets of sampling units (subjects or
clusters), and returns each set's total weight in each draw.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.measures.array_ops import ignore_fp_errors, take_from_rows
from bayesdiag.measures.design_effect import intraclass_correlation
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.sampling_units import (
    SamplingUnits,
    WeightFunction,
    inflate_spread,
    observed_weights,
)
from bayesdiag.measures.sampling_weights import tail_sampling_weights


@dataclass(frozen=True)
class WeightedGroup:
    """One group's discrete distribution in each draw or resample, not normalised.

    `scores`, (n_values,), ascend, and `mass`, (n_draws, n_values), holds their weights.
    `tail_mass`, (n_draws, 2), holds the prior's weights below and above the scale.
    """

    scores: Array
    mass: Array
    tail_mass: Array

    @property
    def total_mass(self) -> Array:
        """Each draw's total weight, with that of the tails."""
        return self.mass.sum(axis=-1) + self.tail_mass.sum(axis=-1)

    @cached_property
    def cumulative_mass(self) -> Array:
        """The weight below the scale, up to each value, and in all: (n_draws, n_values + 2)."""
        masses = [self.tail_mass[:, :1], self.mass, self.tail_mass[:, 1:]]
        return np.concatenate(masses, -1).cumsum(axis=-1)

    def inflate_spread(
        self, centre: "WeightedGroup", stretch: Array, variance_ratio: Array
    ) -> "WeightedGroup":
        """The draws widened about `centre`, the data's own masses, to allow for few clusters.

        Distances from `centre` on the logit scale of the CDF are multiplied by `stretch`, and the
        logits are then divided by √`variance_ratio`: see `sampling_units.inflate_spread`.
        """
        drawn, expected = self.cumulative_mass, centre.cumulative_mass
        masses = np.diff(inflate_spread(drawn, expected, stretch, variance_ratio), prepend=0)
        # Every value keeps a trace of mass, since fitting an SD or a slope needs at least two.
        return WeightedGroup(self.scores, masses[:, 1:-1] + 1e-12 * centre.mass, masses[:, [0, -1]])

    @ignore_fp_errors
    def cdf(self, thresholds: Array) -> Array:
        """The proportion that tests negative, (n_draws, k), at thresholds (n_draws or 1, k)."""
        indices = np.searchsorted(self.scores, thresholds, side="right")
        return take_from_rows(self.cumulative_mass, indices) / self.cumulative_mass[:, -1:]

    def normalised_mass(self, size: float) -> Array:
        """The weights of the observed values, scaled to add up to `size` in each draw."""
        return size * self.mass / self.mass.sum(axis=-1, keepdims=True)

    @ignore_fp_errors
    def mean_and_sd(self, size: float, scale: float) -> tuple[Array, Array]:
        """Each draw's weighted mean and SD of scores / `scale`, as in a sample of `size` subjects.

        The variance has the divisor size − 1. The SD is exactly 0 if only one value has weight.
        """
        mass, scores = self.normalised_mass(size), self.scores / scale
        mean = mass @ scores / size
        squares = np.sum(mass * (scores - mean[:, None]) ** 2, axis=-1)
        return mean, np.sqrt(squares / (size - 1)) * (np.count_nonzero(mass, axis=-1) > 1)


class CollapsedSample(NamedTuple):
    """One data set, with each group's values merged between the candidate thresholds of `roc`.

    All are scores, `sign` × value, so that high ones point to disease. `scores` has, for the
    healthy and then the diseased, the highest score of each category of merged values.
    `tail_weights`, (2 groups, 2 ends), are the sampling weights of the prior's tails, and `icc` is
    the marker's intraclass correlation, which is 0 without clusters.
    """

    roc: EmpiricalRoc
    scores: tuple[Array, ...]
    sampling_units: SamplingUnits
    sign: int
    tail_weights: Array
    icc: float

    @classmethod
    def from_groups(cls, groups: Groups, thin: bool) -> "CollapsedSample":
        """Merge tied values and, if `thin`, a large sample's close neighbours too. It is cached."""
        return groups.cached(f"kinds {thin}", lambda: cls._compute(groups, thin))

    @classmethod
    def _compute(cls, groups: Groups, thin: bool) -> "CollapsedSample":
        """`from_groups` without the cache."""
        oriented = groups.as_scores()
        roc = EmpiricalRoc.from_groups(oriented).drop_tied()
        roc = roc.thin() if thin else roc
        scores, categories = [], []
        for values in oriented.by_name().values():
            n_negative = np.unique(np.r_[0, np.searchsorted(values, roc.threshold, side="right")])
            scores.append(values[n_negative[1:] - 1])
            categories.append(np.repeat(np.arange(n_negative.size - 1), np.diff(n_negative)))
        units = SamplingUnits.from_design(categories, groups.design)
        tail_weights, icc = tail_sampling_weights(oriented), intraclass_correlation(oriented)
        return cls(roc, tuple(scores), units, groups.sign, tail_weights, icc)

    @property
    def group_sizes(self) -> tuple[float, float]:
        """n_healthy and n_diseased, which need not be whole under sampling weights."""
        return round(self.roc.cum_healthy[-1], 6).item(), round(self.roc.cum_diseased[-1], 6).item()

    @property
    def width(self) -> int:
        """How many numbers one draw or resample holds in memory."""
        return max(4 * self.roc.threshold.size, self.sampling_units.n_weights)

    def weighted_groups(self, weigh: WeightFunction = observed_weights) -> list[WeightedGroup]:
        """The healthy and the diseased under the units' weights from `weigh`, with empty tails."""
        masses = map(np.atleast_2d, self.sampling_units.category_masses(weigh))
        return [
            WeightedGroup(scores, mass, np.zeros((len(mass), 2)))
            for scores, mass in zip(self.scores, masses, strict=True)
        ]

    def bayesian_bootstrap(self, gamma: WeightFunction, end_weight: float) -> list[WeightedGroup]:
        """Posterior draws of the healthy and the diseased distribution (Rubin 1981).

        `gamma` gives Gamma variates of the shapes asked for. The prior adds Gamma(`end_weight`)
        beyond each end of the scale. With clusters, the draws are widened to allow for having few
        of them, by a method of our own: see models/designs/README.md.
        """
        units, shapes = self.sampling_units, np.full(2, end_weight)

        def with_tails(weigh: WeightFunction) -> list[WeightedGroup]:
            """Both groups under `weigh`, which also gives the prior's masses in their tails."""
            groups = zip(GROUPS, self.weighted_groups(weigh), self.tail_weights, strict=True)
            return [
                replace(group, tail_mass=np.atleast_2d(tail * weigh(f"{name}_ends_1", shapes)))
                for name, group, tail in groups
            ]

        drawn = with_tails(gamma)
        if not units.effective_clusters:
            return drawn
        centres, stretches = with_tails(observed_weights), units.t_inflation_factors(gamma)
        (variance_ratio,) = units.variance_ratios([self.icc], gamma)
        return [
            group.inflate_spread(centre, stretch, variance_ratio)
            for group, centre, stretch in zip(drawn, centres, stretches, strict=True)
        ]
