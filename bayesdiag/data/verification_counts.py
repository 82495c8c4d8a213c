"""Subjects counted by their test results, and within those by what the reference test found."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.binary_counts import BinaryCounts

# The strata of one test, of which the last may be absent; and of two, the first test's sign first.
ONE_TEST_RESULTS = ("positive", "negative", "indeterminate")
PAIRED_RESULTS = ("++", "+−", "−+", "−−")
# Those four, and then the subjects who have a clear result of one test alone.
PAIRED_OR_SINGLE_RESULTS = (*PAIRED_RESULTS, "+?", "−?", "?+", "?−")
PAIRED_TABLE_SIZES = len(PAIRED_RESULTS), len(PAIRED_OR_SINGLE_RESULTS)

MAX_CELL_COUNT = 10**15
# A stratum of which nobody was verified rests on the prior, so it must be a small part of all.
_MAX_SHARE_NEVER_VERIFIED = 0.05


class VerificationTable(NamedTuple):
    """Counts with strata on the last axis. The `unverified` have a result, but no status."""

    diseased: Array
    healthy: Array
    unverified: Array

    @classmethod
    def validate(
        cls,
        diseased: ArrayLike,
        healthy: ArrayLike,
        unverified: ArrayLike | None,
        sizes: Collection[int],
    ) -> "VerificationTable":
        """One study, whose number of strata is among the `sizes`."""
        if unverified is None:
            unverified = np.zeros_like(checks.float_array("healthy", healthy))
        strata = cls(*map(checks.float_array, cls._fields, (diseased, healthy, unverified)))
        for name, counts in strata._asdict().items():
            if counts.shape != (strata.diseased.size,) or counts.size not in sizes:
                wanted = " or ".join(map(str, sizes))
                raise InputError(
                    f"{name} must be a list of {wanted} counts, as long as the others."
                )
            for count in counts.tolist():
                checks.integer(f"Each count of {name}", count, 0, MAX_CELL_COUNT)
        strata._check_verified()
        return strata

    @property
    def result_names(self) -> tuple[str, ...]:
        size = self.diseased.shape[-1]
        return (PAIRED_OR_SINGLE_RESULTS if size in PAIRED_TABLE_SIZES else ONE_TEST_RESULTS)[:size]

    @property
    def verified(self) -> Array:
        return self.diseased + self.healthy

    @property
    def totals(self) -> Array:
        return self.verified + self.unverified

    @property
    def complete_pairs(self) -> "VerificationTable":
        """Of two tests, the subjects who have both results."""
        return VerificationTable(*(counts[..., : len(PAIRED_RESULTS)] for counts in self))

    @property
    def result_indicators(self) -> Array | None:
        """1 where a stratum counts towards a test's result, of the shape (result, test, stratum).

        It is None unless some subjects have one result alone. Strata that the study's course left
        empty are not counted, so that their priors do not add up.
        """
        if self.result_names != PAIRED_OR_SINGLE_RESULTS:
            return None
        has = np.array(
            [
                [[name[test] == sign for name in self.result_names] for test in (0, 1)]
                for sign in "+−"
            ]
        )
        single, filled = np.char.count(self.result_names, "?") > 0, self.totals > 0
        counted = filled | ~single
        for strata in has.reshape(-1, len(self.result_names)):
            if filled[strata & single].any() and not filled[strata & ~single].any():
                counted &= filled | ~strata
        return (has & counted).astype(float)

    def two_by_two(self) -> BinaryCounts:
        """One test's verified subjects with a clear result."""
        (tp, fn), (fp, tn) = self.diseased[:2], self.healthy[:2]
        return BinaryCounts.validate(tp=tp, fn=fn, fp=fp, tn=tn)

    def to_dict(self) -> dict[str, list[int]]:
        """Fit for JSON."""
        return {name: counts.astype(int).tolist() for name, counts in self._asdict().items()}

    def _check_verified(self) -> None:
        unseen = np.where(self.verified == 0, self.unverified, 0)
        if unseen.sum() > _MAX_SHARE_NEVER_VERIFIED * self.totals.sum():
            place = int(unseen.argmax())
            raise InputError(
                f"None of the {pluralise(int(unseen[place]), 'subject')} with the result "
                f"{self.result_names[place]!r} was verified, so nothing tells how many of them are "
                "diseased, and sensitivity and specificity cannot be estimated. Verify a random "
                "sample of them."
            )
        for group in ("diseased", "healthy"):
            if not getattr(self, group).any():
                raise InputError(f"The {group} group is empty: no verified subject is {group}.")
            if not getattr(self.complete_pairs, group).any():
                raise InputError(
                    f"No {group} subject has a result of both tests. Analyse each test alone."
                )


class BinaryStudy(NamedTuple):
    """What a study found with one or two named `tests`, or one with no name.

    `exclusions` counts the subjects who are in no stratum, by the reason. Two tests are not
    `comparable` if the result of one decided who had the other. `n_indeterminate` counts the subjects
    whose indeterminate result keeps them out of the comparison.
    """

    table: VerificationTable
    tests: list[str]
    exclusions: dict[str, int]
    notes: list[Note]
    comparable: bool = True
    n_indeterminate: int = 0
