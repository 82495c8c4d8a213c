"""What was drawn independently in a study: subjects, or whole clusters.

A posterior or a bootstrap gives each such unit a weight, and its rows then share that weight.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.design import CLUSTERS, Design
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, sparse_dot
from bayesdiag.measures.design_effect import kish_effective_clusters
from bayesdiag.measures.post_stratification import UNVERIFIED_STRATUM, PostStratification

# From a name, and the sizes of some sets of like units, to a weight for each on the last axis.
WeightFunction = Callable[[str, Array], Value]

# Past so many different weights, those of one kind of subject are pooled.
_MAX_DISTINCT_WEIGHTS = 5000
# A share nearer than this to 0 or 1 has no useful logit.
_EPSILON, _MAX_LOGIT = 1e-15, 25.0


def observed_weights(_: str, sizes: Array) -> Array:
    """The weights of the data themselves, which are also the means of any others."""
    return sizes


class SamplingUnits(NamedTuple):
    """`sizes` has the sets of like units, under a name for each stratum that is drawn on its own.

    For each group, `mass_matrices` says how much of each kind of subject a unit brings, unless the units
    are the kinds themselves, and `effective_clusters` how many equal clusters its own are worth.
    """

    sizes: dict[str, Array]
    mass_matrices: tuple[Any, ...] = (None, None)
    effective_clusters: tuple[float, ...] = ()
    post_stratification: PostStratification | None = None

    @classmethod
    def from_design(cls, kinds: list[Array], design: Design) -> "SamplingUnits":
        """From the kind of each healthy and of each diseased row."""
        rows, split = kinds[0].size + kinds[1].size, [kinds[0].size]
        subjects = np.split(design.row_counts(rows), split)
        if design.weights is None and design.clusters is None:
            sizes = (
                np.bincount(*one).astype(np.int64) for one in zip(kinds, subjects, strict=True)
            )
            return cls(dict(zip(GROUPS, sizes, strict=True)))
        from scipy.sparse import csr_array

        if design.clusters is not None:
            masses = np.split(design.weighted_counts(rows), split)
            found, units = np.unique(design.clusters, return_inverse=True)
            loadings = [
                csr_array((mass.astype(float), (kind, unit)), (kind.max() + 1, found.size))
                for kind, mass, unit in zip(kinds, masses, np.split(units, split), strict=True)
            ]
            # In an order that their rows decide, so that a seed gives one answer under any names.
            keys = [(np.sqrt(np.arange(one.shape[0]) + 2) @ one).round(9) for one in loadings]
            loadings = [one[:, np.lexsort(keys)] for one in loadings]
            worth = tuple(kish_effective_clusters(one.sum(axis=0)) for one in loadings)
            return cls({CLUSTERS: np.ones(found.size, dtype=int)}, tuple(loadings), worth)
        weights = np.split(design.relative_weights(rows), split)
        each = map(_group_by_weight, kinds, weights, subjects)
        kind, weight, size, which = zip(*each, strict=True)
        return cls(
            dict(zip(GROUPS, size, strict=True)),
            tuple(
                csr_array((own, (row, np.arange(row.size))))
                for row, own in zip(kind, weight, strict=True)
            ),
            post_stratification=PostStratification.from_design(
                design, np.r_[which[0], size[0].size + which[1]]
            ),
        )

    @property
    def n_weights(self) -> int:
        return sum(one.size for one in self.sizes.values())

    def category_masses(
        self, weigh: WeightFunction, suffix: str = "", ops: Ops = NUMPY_OPS
    ) -> list[Value]:
        """Each group's mass of each kind."""
        drawn = [weigh(stratum + suffix, sizes) for stratum, sizes in self.sizes.items()]
        if self.post_stratification:
            healthy, diseased = self.sizes.values()
            both = self.post_stratification.adjust_masses(
                ops.concatenate(drawn),
                np.r_[healthy, diseased],
                partial(weigh, UNVERIFIED_STRATUM + suffix),
                ops,
            )
            drawn = [both[..., : healthy.size], both[..., healthy.size :]]
        return [
            weights if loading is None else sparse_dot(loading, weights, ops)
            for loading, weights in zip(self.mass_matrices, (drawn[0], drawn[-1]), strict=True)
        ]

    def t_inflation_factors(
        self, gamma: WeightFunction, suffix: str = "", ops: Ops = NUMPY_OPS
    ) -> list[Value]:
        """Each group's √((I + 1)/χ²), on I − 1 degrees of freedom, for its I clusters.

        It turns the Bayesian bootstrap's normal into Student's t. The group with more clusters adds
        to the other's χ², so that what moves both groups alike is stretched alike.
        """
        fewer, more = sorted(self.effective_clusters)
        halves = np.array([fewer - 1, more - fewer] if more - fewer >= 0.5 else [fewer - 1]) / 2
        squares = 2 * gamma(f"spread{suffix}", halves).cumsum(axis=-1)
        both = [
            ops.sqrt((fewer + 1) / (squares[..., :1] + _EPSILON)),
            ops.sqrt((2 * halves.sum() + 2) / (squares[..., -1:] + _EPSILON)),
        ]
        return both if self.effective_clusters[0] == fewer else both[::-1]

    def variance_ratios(
        self, correlations: list[float], gamma: WeightFunction, suffix: str = ""
    ) -> list[Value]:
        """Draws of each marker's variance in the population, over that in the I sampled clusters.

        The ratio is 1 + ρ(k − 1), where ρ is the marker's `cluster_correlation`, and k is the same
        ratio for the variance between clusters. A normal model has k = (I + 1)/χ², on I − 1
        degrees of freedom. Here k = (I + 1)/Gamma(I − 1), whose divisor has the same mean and half
        the variance, since the Bayesian bootstrap of the clusters already supplies about half.
        """
        number = min(self.effective_clusters)
        factor = (number + 1) / (gamma(f"levels{suffix}", np.array([number - 1])) + _EPSILON)
        return [1 + correlation * (factor - 1) for correlation in correlations]


def inflate_spread(
    running: Value, centre: Array, stretch: Value, variance_ratio: Value, ops: Ops = NUMPY_OPS
) -> Value:
    """Cumulative masses that lie so many times as far from those of the `centre`.

    The shares move on the logit scale, and are sorted so that they still rise. They then become
    those of a marker with `variance_ratio` times the variance. The total, which comes last, moves
    on the log scale.
    """

    def coordinates(masses: Value) -> Value:
        shares = (masses[..., :-1] / masses[..., -1:]).clip(_EPSILON, 1 - _EPSILON)
        return ops.log(
            ops.concatenate([shares / (1 - shares), masses[..., -1:] / centre[..., -1:]])
        )

    origin = coordinates(centre)
    moved = (origin + stretch * (coordinates(running) - origin)).clip(-_MAX_LOGIT, _MAX_LOGIT)
    total = centre[..., -1:] * ops.exp(moved[..., -1:])
    logits = ops.sort(moved[..., :-1]) / ops.sqrt(variance_ratio)
    return ops.concatenate([total / (1 + ops.exp(-logits)), total])


def _group_by_weight(kinds: Array, weights: Array, subjects: Array) -> tuple[Array, ...]:
    """Each set of like subjects' kind, weight and size, and each row's set."""
    pairs, which = np.unique(np.stack([kinds, weights]), axis=1, return_inverse=True)
    if pairs.shape[1] <= _MAX_DISTINCT_WEIGHTS:
        sizes = np.bincount(which.ravel(), subjects).astype(np.int64)
        return pairs[0].astype(int), pairs[1], sizes, which.ravel()
    # Like subjects whose total weight has the same mean, and all but the same variance.
    total, squares = (np.bincount(kinds, subjects * weights**power) for power in (1, 2))
    sizes = np.maximum(np.round(total**2 / squares), 1).astype(np.int64)
    return np.arange(total.size), total / sizes, sizes, kinds
