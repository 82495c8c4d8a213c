"""The array form of several markers, which may have been measured in the same subjects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS, Groups, argsort_rows, direction_sign
from bayesdiag.data.sample import Sample, get_design


@dataclass(frozen=True)
class MarkerScores:
    """Each marker's scores in each group; a high score points to disease.

    Subjects lie on the last axis and data sets before it. Paired subjects are sorted by all their
    scores, so that no result can depend on the order of the rows.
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
        def ordered(name: str, group: Sequence[Array]) -> tuple[Array, ...]:
            if not paired:
                return tuple(np.sort(scores) for scores in group)
            if len({scores.shape for scores in group}) > 1:
                raise InputError(f"Paired markers must have equally many {name} subjects.")
            order = np.lexsort(group[::-1])
            return tuple(np.take_along_axis(scores, order, axis=-1) for scores in group)

        def own(number: int, design: Design) -> Design:
            keys = [list(group) if paired else [group[number]] for group in (healthy, diseased)]
            design = design.simplify()
            return design if design.is_simple else design.take(argsort_rows(keys, design))

        both = ordered("healthy", healthy), ordered("diseased", diseased)
        each = enumerate(designs or [Design()] * len(healthy))
        return cls(*both, paired, tuple(own(*one) for one in each))

    @classmethod
    def from_samples(cls, samples: Sequence[Sample], paired: bool) -> "MarkerScores":
        healthy, diseased = (
            [direction_sign(one.direction) * getattr(one, group) for one in samples]
            for group in GROUPS
        )
        return cls.from_scores(healthy, diseased, paired, list(map(get_design, samples)))

    @classmethod
    def from_groups(cls, groups: Groups) -> "MarkerScores":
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
    def pair_indices(self) -> tuple[Array, Array]:
        """The first and the second marker of every pair."""
        first, second = np.triu_indices(len(self.healthy), 1)
        return first, second

    def first_with_same_ranks(self) -> list[int]:
        """For each marker of one data set, the first that ranks its subjects as it does."""
        if not self.paired:
            return list(range(len(self.healthy)))
        ranks = [
            np.unique(np.concatenate(both), return_inverse=True)[1].tobytes()
            for both in zip(self.healthy, self.diseased, strict=True)
        ]
        return list(map(ranks.index, ranks))

    def to_groups(self) -> list[Groups]:
        """The markers one by one, with the pairing forgotten."""
        each = zip(self.healthy, self.diseased, self.designs, strict=True)
        return [Groups.validate(healthy, diseased, design=one) for healthy, diseased, one in each]

    def __getitem__(self, index: tuple[int, ...]) -> "MarkerScores":
        healthy, diseased = (
            tuple(scores[index] for scores in group) for group in (self.healthy, self.diseased)
        )
        return MarkerScores(
            healthy, diseased, self.paired, tuple(one.select_dataset(index) for one in self.designs)
        )
