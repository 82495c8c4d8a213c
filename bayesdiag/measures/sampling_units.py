"""The sampling units of a study, subjects or whole clusters, and the masses that they carry.

A posterior or a bootstrap gives each unit a random weight, which its rows then share. A *category*
is a set of one group's rows that the analysis need not tell apart, such as tied values, and its
*mass* is their total weight. Identical units, such as healthy subjects of one category and one
sampling weight, form a *set*, whose total weight is drawn at once: Gamma(size) in a posterior, or a
resampled count in a bootstrap. Each cluster is a set of its own.

The allowances for few clusters are our own: see models/designs/README.md.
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

# Takes a name and the sizes of some sets, (n_sets,), and returns each set's weight, (..., n_sets),
# with draws on the leading axes. The name says what is drawn, as a PyMC variable's name does.
WeightFunction = Callable[[str, Array], Value]

# Past this many different pairs of category and weight, each category's weights are pooled.
_MAX_DISTINCT_WEIGHTS = 5000
# A proportion nearer than this to 0 or 1 has no useful logit. It also keeps divisors off zero.
_EPSILON = 1e-15
# The bound on a logit, or a log total, after `inflate_spread` has stretched it.
_MAX_LOGIT = 25.0


def observed_weights(_: str, sizes: Array) -> Array:
    """The `WeightFunction` of the observed data: each set weighs its size, as a random one does on
    average."""
    return sizes


class SamplingUnits(NamedTuple):
    """The sampling units of one data set, in sets of identical ones.

    `sizes[stratum][i]` is the number of units in set i. The strata are the two groups, or one of
    all clusters, and are drawn independently. For each group, `mass_matrices` has a sparse matrix,
    (n_categories, n_sets), of the mass that one unit brings to each category, or None if the sets
    are the categories. `effective_clusters` has each group's `kish_effective_clusters`, if any.
    `post_stratification` corrects for subjects who lack the reference test, if there are some.
    """

    sizes: dict[str, Array]
    mass_matrices: tuple[Any, ...] = (None, None)
    effective_clusters: tuple[float, ...] = ()
    post_stratification: PostStratification | None = None

    @classmethod
    def from_design(cls, categories: list[Array], design: Design) -> "SamplingUnits":
        """The units of a design, given the category of each healthy and of each diseased row."""
        n_rows, split = categories[0].size + categories[1].size, [categories[0].size]
        counts = np.split(design.row_counts(n_rows), split)
        if design.weights is None and design.clusters is None:
            totals = (total.astype(np.int64) for total in map(np.bincount, categories, counts))
            return cls(dict(zip(GROUPS, totals, strict=True)))
        from scipy.sparse import csr_array

        if design.clusters is not None:
            masses = np.split(design.weighted_counts(n_rows), split)
            ids, row_clusters = np.unique(design.clusters, return_inverse=True)
            clusters = np.split(row_clusters, split)
            matrices = [
                csr_array((mass.astype(float), (category, cluster)), (category.max() + 1, ids.size))
                for category, mass, cluster in zip(categories, masses, clusters, strict=True)
            ]
            # Order the clusters by their contents, so that a seed gives one answer under any names.
            keys = [
                (np.sqrt(np.arange(matrix.shape[0]) + 2) @ matrix).round(9) for matrix in matrices
            ]
            matrices = [matrix[:, np.lexsort(keys)] for matrix in matrices]
            n_effective = tuple(kish_effective_clusters(matrix.sum(axis=0)) for matrix in matrices)
            return cls({CLUSTERS: np.ones(ids.size, dtype=int)}, tuple(matrices), n_effective)
        weights = np.split(design.relative_weights(n_rows), split)
        by_group = map(_group_by_weight, categories, weights, counts)
        set_categories, set_weights, sizes, row_sets = zip(*by_group, strict=True)
        matrices = [
            csr_array((weight, (category, np.arange(category.size))))
            for category, weight in zip(set_categories, set_weights, strict=True)
        ]
        pooled_sets = np.r_[row_sets[0], sizes[0].size + row_sets[1]]
        post_strata = PostStratification.from_design(design, pooled_sets)
        return cls(dict(zip(GROUPS, sizes, strict=True)), tuple(matrices), (), post_strata)

    @property
    def n_weights(self) -> int:
        """The number of sets, each of which takes one random weight in a draw."""
        return sum(sizes.size for sizes in self.sizes.values())

    def category_masses(
        self, weigh: WeightFunction, suffix: str = "", ops: Ops = NUMPY_OPS
    ) -> list[Value]:
        """The masses, (..., n_categories), of the healthy and of the diseased under `weigh`.

        `suffix` is added to the names under which the weights are drawn.
        """
        drawn = [weigh(stratum + suffix, sizes) for stratum, sizes in self.sizes.items()]
        if self.post_stratification:
            healthy, diseased = self.sizes.values()
            pooled, expected = ops.concatenate(drawn), np.r_[healthy, diseased]
            weigh_unverified = partial(weigh, UNVERIFIED_STRATUM + suffix)
            pooled = self.post_stratification.adjust_masses(pooled, expected, weigh_unverified, ops)
            drawn = [pooled[..., : healthy.size], pooled[..., healthy.size :]]
        # Clusters are a single stratum, whose weights serve both groups.
        return [
            weights if matrix is None else sparse_dot(matrix, weights, ops)
            for matrix, weights in zip(self.mass_matrices, (drawn[0], drawn[-1]), strict=True)
        ]

    def t_inflation_factors(
        self, gamma: WeightFunction, suffix: str = "", ops: Ops = NUMPY_OPS
    ) -> list[Value]:
        """Draws, (..., 1), of each group's √((I + 1)/χ²), on I − 1 df for I effective clusters.

        Stretching the Bayesian bootstrap's roughly normal draws by this factor makes them Student's
        t. `gamma` gives Gamma variates of the shapes asked for, and χ² on k df is 2 · Gamma(k/2).
        The group with more clusters has the other's χ² plus an independent one for its extra df, so
        that what moves both groups alike is stretched alike. Less than ½ an extra df is ignored.
        """
        fewer, more = sorted(self.effective_clusters)
        half_dfs = np.array([fewer - 1, more - fewer] if more - fewer >= 0.5 else [fewer - 1]) / 2
        chi_squares = 2 * gamma(f"spread{suffix}", half_dfs).cumsum(axis=-1)
        for_fewer = ops.sqrt((fewer + 1) / (chi_squares[..., :1] + _EPSILON))
        for_more = ops.sqrt((2 * half_dfs.sum() + 2) / (chi_squares[..., -1:] + _EPSILON))
        factors = [for_fewer, for_more]
        return factors if self.effective_clusters[0] == fewer else factors[::-1]

    def variance_ratios(
        self, iccs: list[float], gamma: WeightFunction, suffix: str = ""
    ) -> list[Value]:
        """Draws of each marker's variance in the population, over that in the I sampled clusters.

        The ratio is 1 + ρ(k − 1), where ρ is the marker's `intraclass_correlation`, and k is the
        same ratio for the variance between clusters. A normal model has k = (I + 1)/χ², on I − 1
        degrees of freedom. Here k = (I + 1)/Gamma(I − 1), whose divisor has the same mean and half
        the variance, since the Bayesian bootstrap of the clusters already supplies about half.
        """
        n_clusters = min(self.effective_clusters)
        k = (n_clusters + 1) / (gamma(f"levels{suffix}", np.array([n_clusters - 1])) + _EPSILON)
        return [1 + icc * (k - 1) for icc in iccs]


def inflate_spread(
    cumulative: Value, centre: Array, stretch: Value, variance_ratio: Value, ops: Ops = NUMPY_OPS
) -> Value:
    """Move drawn cumulative masses, (..., n), to `stretch` times their distance from `centre`.

    The last entry is the total, which moves on the log scale. The CDF moves on the logit scale, and
    is sorted so that it still rises. Its logits are then divided by √`variance_ratio`, which makes
    them those of a marker with that many times the variance.
    """

    def to_logits(masses: Value) -> Value:
        """The logits of the CDF, followed by the log of the total over the centre's."""
        cdf = (masses[..., :-1] / masses[..., -1:]).clip(_EPSILON, 1 - _EPSILON)
        return ops.log(ops.concatenate([cdf / (1 - cdf), masses[..., -1:] / centre[..., -1:]]))

    origin = to_logits(centre)
    moved = (origin + stretch * (to_logits(cumulative) - origin)).clip(-_MAX_LOGIT, _MAX_LOGIT)
    total = centre[..., -1:] * ops.exp(moved[..., -1:])
    logits = ops.sort(moved[..., :-1]) / ops.sqrt(variance_ratio)
    return ops.concatenate([total / (1 + ops.exp(-logits)), total])


def _group_by_weight(categories: Array, weights: Array, counts: Array) -> tuple[Array, ...]:
    """Put one group's subjects into sets of equal category and weight.

    Return each set's category, weight and size, and the index of each row's set.
    """
    pairs, row_sets = np.unique(np.stack([categories, weights]), axis=1, return_inverse=True)
    if pairs.shape[1] <= _MAX_DISTINCT_WEIGHTS:
        sizes = np.bincount(row_sets.ravel(), counts).astype(np.int64)
        return pairs[0].astype(int), pairs[1], sizes, row_sets.ravel()
    # One set for each category, whose total weight has the same mean and nearly the same variance.
    total, squares = (np.bincount(categories, counts * weights**power) for power in (1, 2))
    sizes = np.maximum(np.round(total**2 / squares), 1).astype(np.int64)
    return np.arange(total.size), total / sizes, sizes, categories
