"""Post-stratification of a marker's verified subjects to the counts of all subjects.

A subject is *verified* if the reference test was done. The marker's scale is split into ranges, and
a verified subject's weight is the inverse of the proportion verified in its range. If those weights
were taken as known, the few verified subjects of a range would estimate its size as well as its
make-up. But everybody was counted, verified or not, so here they estimate only the make-up, as in
Begg and Greenes (1983). A *mass* is a total weight. See models/designs/README.md.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.design import Design
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, sparse_dot

# The name under which the weights of the unverified are drawn.
UNVERIFIED_STRATUM = "unverified"


class PostStratification(NamedTuple):
    """The marker's ranges that have `n_unverified` subjects beside their `n_verified` ones.

    The verified rows were merged into items, such as bins. `membership` is a sparse matrix,
    (n_ranges, n_items), of the proportion of each item's subjects that lies in each range.
    """

    membership: Any
    n_verified: Array
    n_unverified: Array

    @classmethod
    def from_design(cls, design: Design, items: Array) -> "PostStratification | None":
        """The ranges, as told by the distinct verification weights; `items` has each row's item.

        None if nobody is unverified, or if there are clusters: those are drawn whole, and keep
        their weights.
        """
        is_clustered = design.clusters is not None
        if not design.corrects_verification or design.weights is None or is_clustered:
            return None
        from scipy.sparse import csr_array

        counts = design.row_counts(items.size)
        weights, ranges = np.unique(design.weights, return_inverse=True)
        membership = csr_array((counts / np.bincount(items, counts)[items], (ranges, items)))
        n_verified = np.bincount(ranges, counts)
        n_unverified = np.round(n_verified * (weights - 1)).astype(np.int64)
        kept = np.flatnonzero(n_unverified)
        return cls(membership[kept], n_verified[kept], n_unverified[kept]) if kept.size else None

    def adjust_masses(
        self, masses: Value, expected: Array, weigh: Callable[[Array], Value], ops: Ops = NUMPY_OPS
    ) -> Value:
        """Rescale drawn masses, (..., n_items), so that a range's total varies as its full count.

        Let r be a range's drawn mass over its `expected` mass, and U the random weight that `weigh`
        gives its unverified. Its items are multiplied by (n_verified + U/r) / (n_verified +
        n_unverified), each to the extent that it lies in the range. `expected` has the shape
        (n_items,), and `weigh` turns counts, (n_ranges,), into weights, (..., n_ranges), that have
        those means.
        """
        ratios = sparse_dot(self.membership, masses, ops) / (self.membership @ expected) + 1e-100
        totals = self.n_verified + weigh(self.n_unverified) / ratios
        factors = totals / (self.n_verified + self.n_unverified)
        return masses * (1 + sparse_dot(self.membership.T, factors - 1, ops))
