"""The array form of several markers, which may have been measured in the same subjects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS, Groups, direction_sign, sorted_rows
from bayesdiag.data.sample import Sample, design_of


@dataclass(frozen=True)
class Markers:
    """Each marker's scores in each group; a high score points to disease.

    Subjects lie on the last axis and data sets before it. Paired subjects are sorted by all their
    scores, so that no result can depend on the order of the rows.
    """

    healthy: tuple[Array, ...]
    diseased: tuple[Array, ...]
    paired: bool
    designs: tuple[Design, ...]

    @classmethod
    def of_scores(
        cls,
        healthy: Sequence[Array],
        diseased: Sequence[Array],
        paired: bool,
        designs: Sequence[Design] = (),
    ) -> "Markers":
        def ordered(name: str, group: Sequence[Array]) -> tuple[Array, ...]:
            if not paired:
                return tuple(np.sort(scores) for scores in group)
            if len({scores.shape for scores in group}) > 1:
                raise InputError(f"Paired markers must have equally many {name} subjects.")
            order = np.lexsort(group[::-1])
            return tuple(np.take_along_axis(scores, order, axis=-1) for scores in group)

        def own(number: int, design: Design) -> Design:
            keys = [list(group) if paired else [group[number]] for group in (healthy, diseased)]
            design = design.simplified()
            return design if design.is_plain else design.rows(sorted_rows(keys, design))

        both = ordered("healthy", healthy), ordered("diseased", diseased)
        each = enumerate(designs or [Design()] * len(healthy))
        return cls(*both, paired, tuple(own(*one) for one in each))

    @classmethod
    def of_samples(cls, samples: Sequence[Sample], paired: bool) -> "Markers":
        healthy, diseased = (
            [direction_sign(one.direction) * getattr(one, group) for one in samples]
            for group in GROUPS
        )
        return cls.of_scores(healthy, diseased, paired, list(map(design_of, samples)))

    @classmethod
    def of_groups(cls, groups: Groups) -> "Markers":
        return cls(
            (groups.sign * groups.healthy,),
            (groups.sign * groups.diseased,),
            False,
            (groups.design,),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes: one entry per data set."""
        return self.healthy[0].shape[:-1]

    @property
    def pairs(self) -> tuple[Array, Array]:
        """The first and the second marker of every pair."""
        first, second = np.triu_indices(len(self.healthy), 1)
        return first, second

    def twins(self) -> list[int]:
        """For each marker of one data set, the first that ranks its subjects as it does."""
        if not self.paired:
            return list(range(len(self.healthy)))
        ranks = [
            np.unique(np.concatenate(both), return_inverse=True)[1].tobytes()
            for both in zip(self.healthy, self.diseased, strict=True)
        ]
        return list(map(ranks.index, ranks))

    def each(self) -> list[Groups]:
        """The markers one by one, with the pairing forgotten."""
        each = zip(self.healthy, self.diseased, self.designs, strict=True)
        return [Groups.checked(healthy, diseased, design=one) for healthy, diseased, one in each]

    def __getitem__(self, index: tuple[int, ...]) -> "Markers":
        healthy, diseased = (
            tuple(scores[index] for scores in group) for group in (self.healthy, self.diseased)
        )
        return Markers(
            healthy, diseased, self.paired, tuple(one.of_data_set(index) for one in self.designs)
        )
