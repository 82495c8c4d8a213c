"""The counts of a study of one or two yes/no tests, in which some subjects may be unverified.

Subjects are stratified by their test results, and counted in each stratum as diseased, healthy or
unverified. A verified subject had the reference test, and so has a status: diseased or healthy.
These are the data of the correction for verification bias by Begg and Greenes (1983).
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.base.terms import Terms
from bayesdiag.data.binary_counts import BinaryCounts

# The strata of one test. A table may lack the indeterminate one.
ONE_TEST_RESULTS = ("positive", "negative", "indeterminate")
# The strata of two tests, with the first test's sign first.
PAIRED_RESULTS = ("++", "+−", "−+", "−−")
# Those four, and then the strata of subjects who have a clear result of one test alone. A ? stands
# for the result that is missing or indeterminate.
PAIRED_OR_SINGLE_RESULTS = (*PAIRED_RESULTS, "+?", "−?", "?+", "?−")
# The numbers of strata that a table of two tests may have.
PAIRED_TABLE_SIZES = len(PAIRED_RESULTS), len(PAIRED_OR_SINGLE_RESULTS)

MAX_CELL_COUNT = 10**15
# Strata with nobody verified rest on the prior, so they may hold only this proportion of subjects.
_MAX_PROPORTION_NEVER_VERIFIED = 0.05


class VerificationTable(NamedTuple):
    """Counts of subjects by status and by test result, each of the shape (..., n_strata).

    The strata are those of `result_names`. The `unverified` have a test result, but no status.
    """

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
        """Check the counts of one study, whose number of strata must be among the `sizes`."""
        if unverified is None:
            unverified = np.zeros_like(checks.float_array("healthy", healthy))
        table = cls(*map(checks.float_array, cls._fields, (diseased, healthy, unverified)))
        for name, counts in table._asdict().items():
            if counts.shape != (table.diseased.size,) or counts.size not in sizes:
                expected = f"a list of {' or '.join(map(str, sizes))} counts"
                raise InputError(f"{name} must be {expected}, as long as the others.")
            for count in counts.tolist():
                checks.integer(f"Each count of {name}", count, 0, MAX_CELL_COUNT)
        table._check_verified()
        return table

    @property
    def result_names(self) -> tuple[str, ...]:
        """The test results that define the strata, which follow from the number of strata."""
        size = self.diseased.shape[-1]
        return (PAIRED_OR_SINGLE_RESULTS if size in PAIRED_TABLE_SIZES else ONE_TEST_RESULTS)[:size]

    @property
    def verified(self) -> Array:
        """The number of subjects with a status in each stratum."""
        return self.diseased + self.healthy

    @property
    def totals(self) -> Array:
        """The number of subjects in each stratum, verified or not."""
        return self.verified + self.unverified

    @property
    def complete_pairs(self) -> "VerificationTable":
        """The table of the subjects with results of both tests. That of one test is unchanged."""
        return VerificationTable(*(counts[..., : len(PAIRED_RESULTS)] for counts in self))

    @property
    def result_indicators(self) -> Array | None:
        """1 where a stratum counts towards a test's result, shape (2 results, 2 tests, n_strata).

        The positive result comes first. The property is None unless the table has the strata of
        subjects with one result alone. Strata that the study's protocol left empty are not counted:
        −+ and −−, for example, if the second test followed only a positive first. Each would add
        its prior counts, and no data, to the test's margin (models/paired/README.md).
        """
        names = self.result_names
        if names != PAIRED_OR_SINGLE_RESULTS:
            return None
        signs_by_test = np.array([list(name) for name in names]).T
        has_result = np.array([signs_by_test == sign for sign in "+−"])
        single, filled = np.char.count(names, "?") > 0, self.totals > 0
        counted = filled | ~single
        for strata in has_result.reshape(-1, len(names)):
            # `strata` masks those with one result of one test. If that result occurs, but only in
            # subjects with no result of the other test, its empty strata are not counted.
            if filled[strata & single].any() and not filled[strata & ~single].any():
                counted &= filled | ~strata
        return (has_result & counted).astype(float)

    def two_by_two(self) -> BinaryCounts:
        """The 2×2 table of one test's verified subjects with a positive or negative result."""
        (tp, fn), (fp, tn) = self.diseased[:2], self.healthy[:2]
        return BinaryCounts.validate(tp=tp, fn=fn, fp=fp, tn=tn)

    def to_dict(self) -> dict[str, list[int]]:
        """The three lists of counts by name, ready for JSON."""
        return {name: counts.astype(int).tolist() for name, counts in self._asdict().items()}

    def _check_verified(self) -> None:
        """Raise an InputError if too many subjects are in strata where nobody was verified.

        It is also raised if a group is empty or, with two tests, has nobody who had both.
        """
        never_verified = np.where(self.verified == 0, self.unverified, 0)
        if never_verified.sum() > _MAX_PROPORTION_NEVER_VERIFIED * self.totals.sum():
            index = int(never_verified.argmax())
            raise InputError(
                f"None of the {pluralise(int(never_verified[index]), 'subject')} with the result "
                f"{self.result_names[index]!r} was verified by the reference test, so sensitivity "
                "and specificity cannot be estimated. Verify a random sample of them."
            )
        for group in ("diseased", "healthy"):
            if not getattr(self, group).any():
                raise InputError(f"The {group} group is empty: no verified subject is {group}.")
            if not getattr(self.complete_pairs, group).any():
                raise InputError(
                    f"No {group} subject has a result of both tests. Analyse each test alone."
                )


class BinaryStudy(NamedTuple):
    """The `table` of a study of one or two yes/no tests, and what was learnt in reading it.

    `tests` holds the tests' names; a single test may have none. `exclusions` counts the subjects
    who are in no stratum, by reason. Two tests are not `comparable` if the result of one decided
    who had the other. `n_indeterminate` counts the subjects whose indeterminate result keeps them
    out of the comparison of two tests. `terms` has the status column's labels for the groups.
    """

    table: VerificationTable
    tests: list[str]
    exclusions: dict[str, int]
    notes: list[Note]
    comparable: bool = True
    n_indeterminate: int = 0
    terms: Terms = Terms()
