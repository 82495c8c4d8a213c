"""Post-stratification for partial verification: everybody was counted in some range of the marker.

Under known weights, the few verified subjects of a range would tell its size as well as its
make-up. Here they tell only the make-up, as in Begg and Greenes (1983).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.design import Design
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, sparse_dot

UNVERIFIED_STRATUM = "unverified"


class PostStratification(NamedTuple):
    """The ranges that have `n_unverified` subjects beside their `n_verified` ones.

    The rows were merged into items. `membership` has the part of each item that lies in each range.
    """

    membership: Any
    n_verified: Array
    n_unverified: Array

    @classmethod
    def from_design(cls, design: Design, items: Array) -> "PostStratification | None":
        """From each row's item. Clusters are drawn whole, and keep their weights."""
        if (
            not design.corrects_verification
            or design.weights is None
            or design.clusters is not None
        ):
            return None
        from scipy.sparse import csr_array

        subjects = design.row_counts(items.size)
        weights, ranges = np.unique(design.weights, return_inverse=True)
        shares = csr_array((subjects / np.bincount(items, subjects)[items], (ranges, items)))
        verified = np.bincount(ranges, subjects)
        unverified = np.round(verified * (weights - 1)).astype(np.int64)
        kept = np.flatnonzero(unverified)
        return cls(shares[kept], verified[kept], unverified[kept]) if kept.size else None

    def adjust_masses(
        self, masses: Value, expected: Array, weigh: Callable[[Array], Value], ops: Ops = NUMPY_OPS
    ) -> Value:
        """The items' masses, such that a range's total varies as that of all its subjects."""
        ratios = sparse_dot(self.membership, masses, ops) / (self.membership @ expected) + 1e-100
        totals = self.n_verified + weigh(self.n_unverified) / ratios
        factors = totals / (self.n_verified + self.n_unverified)
        return masses * (1 + sparse_dot(self.membership.T, factors - 1, ops))
