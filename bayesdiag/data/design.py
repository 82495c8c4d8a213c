"""How a study's rows came about: as counts of subjects, with sampling weights, or in clusters."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array

COUNTS, WEIGHTS, CLUSTERS = "counts", "weights", "clusters"
ANY_DESIGN = frozenset({COUNTS, WEIGHTS, CLUSTERS})
# Up to so many subjects, counts are written out as rows, and every method can run.
MOST_WRITTEN_OUT = 100_000


class Design(NamedTuple):
    """An entry for each row, the healthy first, on the last axis. Clusters are numbered.

    If `corrected`, each weight is the inverse of the share verified among the subjects with it.
    """

    counts: Array | None = None
    weights: Array | None = None
    clusters: Array | None = None
    corrected: bool = False

    @classmethod
    def of(cls, parts: Mapping[str, Array], corrected: bool = False) -> "Design":
        return cls(parts.get(COUNTS), parts.get(WEIGHTS), parts.get(CLUSTERS), corrected)

    @property
    def parts(self) -> Mapping[str, Array]:
        return {
            name: one
            for name in (COUNTS, WEIGHTS, CLUSTERS)
            if (one := getattr(self, name)) is not None
        }

    @property
    def is_plain(self) -> bool:
        return not self.parts

    def simplified(self) -> "Design":
        """Without weights that are all equal, or clusters of one subject each."""
        weights, clusters = self.weights, self.clusters
        if weights is not None and np.all(weights == (1 if self.corrected else weights[..., :1])):
            weights = None
        if clusters is not None and self.counts is None and np.diff(np.sort(clusters)).all():
            clusters = None
        return self._replace(weights=weights, clusters=clusters)

    def rows(self, order: Array) -> "Design":
        """Of these rows, which may differ between data sets."""
        return self._each(lambda one: np.take_along_axis(one, order, -1))

    def reversed(self) -> "Design":
        return self._each(lambda one: one[..., ::-1])

    def of_data_set(self, index: tuple[int, ...]) -> "Design":
        return self._each(lambda one: one[index])

    def _each(self, change: Callable[[Array], Array]) -> "Design":
        return self.of({name: change(one) for name, one in self.parts.items()}, self.corrected)

    def subjects(self, rows: int) -> Array:
        return np.ones(rows, dtype=int) if self.counts is None else self.counts

    def relative_weights(self, rows: int) -> Array:
        """Each row's weight, scaled so that the subjects' mean is 1."""
        subjects = self.subjects(rows)
        if self.weights is None:
            return np.ones_like(subjects)
        weights = self.weights / self.weights.max(axis=-1, keepdims=True)
        return weights * (
            subjects.sum(-1, keepdims=True) / (subjects * weights).sum(-1, keepdims=True)
        )

    def masses(self, rows: int) -> Array:
        """Each row's part of the population, in subjects: the weights' scale drops out."""
        return self.subjects(rows) * self.relative_weights(rows)

    def equals(self, other: "Design") -> bool:
        own, others = self.parts, other.parts
        return own.keys() == others.keys() and all(np.array_equal(own[k], others[k]) for k in own)
