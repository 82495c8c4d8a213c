"""How a study's rows came about: as counts of subjects, with sampling weights, or in clusters."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array

COUNTS, WEIGHTS, CLUSTERS = "counts", "weights", "clusters"
ALL_DESIGNS = frozenset({COUNTS, WEIGHTS, CLUSTERS})
# Up to so many subjects, counts are written out as rows, and every method can run.
MAX_EXPANDED_ROWS = 100_000


class Design(NamedTuple):
    """An entry for each row, the healthy first, on the last axis. Clusters are numbered.

    If `corrected`, each weight is the inverse of the share verified among the subjects with it.
    """

    counts: Array | None = None
    weights: Array | None = None
    clusters: Array | None = None
    corrects_verification: bool = False

    @classmethod
    def from_arrays(cls, parts: Mapping[str, Array], corrected: bool = False) -> "Design":
        return cls(parts.get(COUNTS), parts.get(WEIGHTS), parts.get(CLUSTERS), corrected)

    @property
    def arrays(self) -> Mapping[str, Array]:
        return {
            name: one
            for name in (COUNTS, WEIGHTS, CLUSTERS)
            if (one := getattr(self, name)) is not None
        }

    @property
    def is_simple(self) -> bool:
        return not self.arrays

    def simplify(self) -> "Design":
        """Without weights that are all equal, or clusters of one subject each."""
        weights, clusters = self.weights, self.clusters
        if weights is not None and np.all(
            weights == (1 if self.corrects_verification else weights[..., :1])
        ):
            weights = None
        if clusters is not None and self.counts is None and np.diff(np.sort(clusters)).all():
            clusters = None
        return self._replace(weights=weights, clusters=clusters)

    def take(self, order: Array) -> "Design":
        """Of these rows, which may differ between data sets."""
        return self._map_arrays(lambda one: np.take_along_axis(one, order, -1))

    def reverse_rows(self) -> "Design":
        return self._map_arrays(lambda one: one[..., ::-1])

    def select_dataset(self, index: tuple[int, ...]) -> "Design":
        return self._map_arrays(lambda one: one[index])

    def _map_arrays(self, change: Callable[[Array], Array]) -> "Design":
        return self.from_arrays(
            {name: change(one) for name, one in self.arrays.items()}, self.corrects_verification
        )

    def row_counts(self, rows: int) -> Array:
        return np.ones(rows, dtype=int) if self.counts is None else self.counts

    def relative_weights(self, rows: int) -> Array:
        """Each row's weight, scaled so that the subjects' mean is 1."""
        subjects = self.row_counts(rows)
        if self.weights is None:
            return np.ones_like(subjects)
        weights = self.weights / self.weights.max(axis=-1, keepdims=True)
        return weights * (
            subjects.sum(-1, keepdims=True) / (subjects * weights).sum(-1, keepdims=True)
        )

    def weighted_counts(self, rows: int) -> Array:
        """Each row's part of the population, in subjects: the weights' scale drops out."""
        return self.row_counts(rows) * self.relative_weights(rows)

    def equals(self, other: "Design") -> bool:
        own, others = self.arrays, other.arrays
        return own.keys() == others.keys() and all(np.array_equal(own[k], others[k]) for k in own)
