"""The sampling design of a study: each row's count of subjects, sampling weight and cluster."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array

# The parts of a design, named as the fields of `Design` are.
COUNTS = "counts"
WEIGHTS = "weights"
CLUSTERS = "clusters"
ALL_DESIGNS = frozenset({COUNTS, WEIGHTS, CLUSTERS})
# Up to this many subjects, counts are expanded to a row per subject, so that every method can run.
MAX_EXPANDED_ROWS = 100_000


class Design(NamedTuple):
    """The counts, weights and clusters of a sample's rows, each None if the study has none.

    Each array has the shape (..., n_rows), with the healthy first and data sets on leading axes.
    `counts` is the number of identical subjects in a row, `weights` the sampling weight of each
    of them, and `clusters` an integer that names their cluster, such as a patient or a site.

    If `corrects_verification`, the weights were estimated so that the verified subjects, who had
    the reference test, stand for the unverified too. Each is then the inverse of the proportion
    verified among the subjects who have that weight.
    """

    counts: Array | None = None
    weights: Array | None = None
    clusters: Array | None = None
    corrects_verification: bool = False

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], corrected: bool = False) -> "Design":
        """A design from its arrays by name. `corrected` sets `corrects_verification`."""
        return cls(arrays.get(COUNTS), arrays.get(WEIGHTS), arrays.get(CLUSTERS), corrected)

    @property
    def arrays(self) -> Mapping[str, Array]:
        """Those of the counts, weights and clusters that are present, by name."""
        parts = {COUNTS: self.counts, WEIGHTS: self.weights, CLUSTERS: self.clusters}
        return {name: array for name, array in parts.items() if array is not None}

    @property
    def is_simple(self) -> bool:
        """Whether there are no counts, weights or clusters: a row is one independent subject."""
        return not self.arrays

    def simplify(self) -> "Design":
        """The design without weights that are all equal, or clusters of one subject each.

        Weights that correct for verification are dropped only if they are all 1.
        """
        weights, clusters = self.weights, self.clusters
        if weights is not None:
            common_weight = 1 if self.corrects_verification else weights[..., :1]
            weights = None if np.all(weights == common_weight) else weights
        # Sorted clusters have no difference of 0 if no two rows share a cluster.
        if clusters is not None and self.counts is None and np.diff(np.sort(clusters)).all():
            clusters = None
        return self._replace(weights=weights, clusters=clusters)

    def take(self, order: Array) -> "Design":
        """The design of the rows at the indices `order`, shape (..., n_taken)."""
        return self._map_arrays(lambda array: np.take_along_axis(array, order, -1))

    def reverse_rows(self) -> "Design":
        """The design with its rows in the opposite order."""
        return self._map_arrays(lambda array: array[..., ::-1])

    def select_dataset(self, index: tuple[int, ...]) -> "Design":
        """The design of the data set at `index` on the leading axes."""
        return self._map_arrays(lambda array: array[index])

    def _map_arrays(self, transform: Callable[[Array], Array]) -> "Design":
        arrays = {name: transform(array) for name, array in self.arrays.items()}
        return self.from_arrays(arrays, self.corrects_verification)

    def row_counts(self, n_rows: int) -> Array:
        """The number of subjects in each row, which is 1 if the design has no counts."""
        return np.ones(n_rows, dtype=int) if self.counts is None else self.counts

    def relative_weights(self, n_rows: int) -> Array:
        """Each row's sampling weight, scaled so that the mean over all subjects is 1."""
        counts = self.row_counts(n_rows)
        if self.weights is None:
            return np.ones_like(counts)
        weights = self.weights / self.weights.max(axis=-1, keepdims=True)
        total_weight = (counts * weights).sum(-1, keepdims=True)
        return weights * (counts.sum(-1, keepdims=True) / total_weight)

    def weighted_counts(self, n_rows: int) -> Array:
        """Each row's count times its relative weight. These add up to the number of subjects."""
        return self.row_counts(n_rows) * self.relative_weights(n_rows)

    def equals(self, other: "Design") -> bool:
        """Whether both designs have the same counts, weights and clusters, row by row."""
        same_parts = self.arrays.keys() == other.arrays.keys()
        return same_parts and all(map(np.array_equal, self.arrays.values(), other.arrays.values()))
