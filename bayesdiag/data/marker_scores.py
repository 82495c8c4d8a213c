"""The values of several markers as arrays, for the methods that compare markers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.design import Design
from bayesdiag.data.groups import Groups, argsort_rows, direction_sign
from bayesdiag.data.sample import Sample, get_design


@dataclass(frozen=True)
class MarkerScores:
    """Each marker's scores: its values, signed so that a high score points to disease.

    `healthy`, `diseased` and `designs` have an entry per marker. The arrays have the shapes
    (..., n_healthy) and (..., n_diseased), with data sets on the leading axes. `paired` markers
    were measured in the same subjects. Those subjects are sorted by all their scores, so that no
    result can depend on the order of the rows. A design holds the rows' counts, sampling weights
    and clusters.
    """

    healthy: tuple[Array, ...]
    diseased: tuple[Array, ...]
    paired: bool
    designs: tuple[Design, ...]

    @classmethod
    def from_scores(
        cls,
        healthy: Sequence[Array],
        diseased: Sequence[Array],
        paired: bool,
        designs: Sequence[Design] = (),
    ) -> "MarkerScores":
        """Sort the subjects of each group, and the rows of each marker's design with them.

        Paired subjects are sorted by the first marker, with ties broken by the next, and so on.
        """

        def sort_group(name: str, group: Sequence[Array]) -> tuple[Array, ...]:
            """One group's scores by marker, sorted together if paired and separately if not."""
            if not paired:
                return tuple(np.sort(scores) for scores in group)
            if len({scores.shape for scores in group}) > 1:
                raise InputError(f"Paired markers must have equally many {name} subjects.")
            order = np.lexsort(group[::-1])  # np.lexsort takes its primary key last.
            return tuple(np.take_along_axis(scores, order, axis=-1) for scores in group)

        def sort_design(marker: int, design: Design) -> Design:
            """The design of the marker at this index, with its rows in the subjects' new order."""
            keys = [list(group) if paired else [group[marker]] for group in (healthy, diseased)]
            design = design.simplify()
            return design if design.is_simple else design.take(argsort_rows(keys, design))

        groups = sort_group("healthy", healthy), sort_group("diseased", diseased)
        numbered = enumerate(designs or [Design()] * len(healthy))
        sorted_designs = tuple(sort_design(marker, design) for marker, design in numbered)
        return cls(*groups, paired, sorted_designs)

    @classmethod
    def from_samples(cls, samples: Sequence[Sample], paired: bool) -> "MarkerScores":
        """The scores of one marker per sample. Paired samples must be matched row by row."""
        healthy = [direction_sign(sample.direction) * sample.healthy for sample in samples]
        diseased = [direction_sign(sample.direction) * sample.diseased for sample in samples]
        return cls.from_scores(healthy, diseased, paired, list(map(get_design, samples)))

    @classmethod
    def from_groups(cls, groups: Groups) -> "MarkerScores":
        """The scores of a single marker, with the subjects in the order of `groups`."""
        healthy, diseased = groups.sign * groups.healthy, groups.sign * groups.diseased
        return cls((healthy,), (diseased,), paired=False, designs=(groups.design,))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the leading axes, with an entry per data set: () for one data set."""
        return self.healthy[0].shape[:-1]

    @property
    def pair_indices(self) -> tuple[Array, Array]:
        """The indices of the first and the second marker of every pair, each (n_pairs,)."""
        first, second = np.triu_indices(len(self.healthy), 1)
        return first, second

    def first_with_same_ranks(self) -> list[int]:
        """For each marker of one data set, the index of the first marker with the same ranks.

        A marker and its logarithm, for example, rank the subjects identically. The index is the
        marker's own if no earlier one has its ranks, or if the markers are unpaired.
        """
        if not self.paired:
            return list(range(len(self.healthy)))
        pooled = map(np.concatenate, zip(self.healthy, self.diseased, strict=True))
        ranks = [np.unique(scores, return_inverse=True)[1].tobytes() for scores in pooled]
        return list(map(ranks.index, ranks))

    def to_groups(self) -> list[Groups]:
        """Each marker's scores as `Groups` of its own, with the pairing forgotten."""
        markers = zip(self.healthy, self.diseased, self.designs, strict=True)
        return [Groups.validate(healthy, diseased, design=d) for healthy, diseased, d in markers]

    def __getitem__(self, index: tuple[int, ...]) -> "MarkerScores":
        """The data set at `index` on the leading axes."""
        healthy = tuple(scores[index] for scores in self.healthy)
        diseased = tuple(scores[index] for scores in self.diseased)
        designs = tuple(design.select_dataset(index) for design in self.designs)
        return MarkerScores(healthy, diseased, self.paired, designs)
