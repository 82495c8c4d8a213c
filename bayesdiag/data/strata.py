"""Subjects counted by their test results, and within those by what the reference test found."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, counted
from bayesdiag.data.yes_no import YesNo

# The strata of one test, of which the last may be absent; and of two, the first test's sign first.
RESULTS = ("positive", "negative", "indeterminate")
PATTERNS = ("++", "+−", "−+", "−−")
# Those four, and then the subjects who have a clear result of one test alone.
WITH_SINGLE = (*PATTERNS, "+?", "−?", "?+", "?−")
OF_TWO_TESTS = len(PATTERNS), len(WITH_SINGLE)

MOST_COUNTED = 10**15
# A stratum of which nobody was verified rests on the prior, so it must be a small part of all.
_MOST_UNSEEN = 0.05


class Strata(NamedTuple):
    """Counts with strata on the last axis. The `unverified` have a result, but no status."""

    diseased: Array
    healthy: Array
    unverified: Array

    @classmethod
    def checked(
        cls,
        diseased: ArrayLike,
        healthy: ArrayLike,
        unverified: ArrayLike | None,
        sizes: Collection[int],
    ) -> "Strata":
        """One study, whose number of strata is among the `sizes`."""
        if unverified is None:
            unverified = np.zeros_like(checks.numbers("healthy", healthy))
        strata = cls(*map(checks.numbers, cls._fields, (diseased, healthy, unverified)))
        for name, counts in strata._asdict().items():
            if counts.shape != (strata.diseased.size,) or counts.size not in sizes:
                wanted = " or ".join(map(str, sizes))
                raise InputError(
                    f"{name} must be a list of {wanted} counts, as long as the others."
                )
            for count in counts.tolist():
                checks.whole(f"Each count of {name}", count, 0, MOST_COUNTED)
        strata._require_verified()
        return strata

    @property
    def names(self) -> tuple[str, ...]:
        size = self.diseased.shape[-1]
        return (WITH_SINGLE if size in OF_TWO_TESTS else RESULTS)[:size]

    @property
    def verified(self) -> Array:
        return self.diseased + self.healthy

    @property
    def subjects(self) -> Array:
        return self.verified + self.unverified

    @property
    def with_both(self) -> "Strata":
        """Of two tests, the subjects who have both results."""
        return Strata(*(counts[..., : len(PATTERNS)] for counts in self))

    @property
    def membership(self) -> Array | None:
        """1 where a stratum counts towards a test's result, of the shape (result, test, stratum).

        It is None unless some subjects have one result alone. Strata that the study's course left
        empty are not counted, so that their priors do not add up.
        """
        if self.names != WITH_SINGLE:
            return None
        has = np.array(
            [[[name[test] == sign for name in self.names] for test in (0, 1)] for sign in "+−"]
        )
        single, filled = np.char.count(self.names, "?") > 0, self.subjects > 0
        counted = filled | ~single
        for strata in has.reshape(-1, len(self.names)):
            if filled[strata & single].any() and not filled[strata & ~single].any():
                counted &= filled | ~strata
        return (has & counted).astype(float)

    def two_by_two(self) -> YesNo:
        """One test's verified subjects with a clear result."""
        (tp, fn), (fp, tn) = self.diseased[:2], self.healthy[:2]
        return YesNo.checked(tp=tp, fn=fn, fp=fp, tn=tn)

    def plain(self) -> dict[str, list[int]]:
        """Fit for JSON."""
        return {name: counts.astype(int).tolist() for name, counts in self._asdict().items()}

    def _require_verified(self) -> None:
        unseen = np.where(self.verified == 0, self.unverified, 0)
        if unseen.sum() > _MOST_UNSEEN * self.subjects.sum():
            place = int(unseen.argmax())
            raise InputError(
                f"None of the {counted(int(unseen[place]), 'subject')} with the result "
                f"{self.names[place]!r} was verified, so nothing tells how many of them are "
                "diseased, and sensitivity and specificity cannot be estimated. Verify a random "
                "sample of them."
            )
        for group in ("diseased", "healthy"):
            if not getattr(self, group).any():
                raise InputError(f"The {group} group is empty: no verified subject is {group}.")
            if not getattr(self.with_both, group).any():
                raise InputError(
                    f"No {group} subject has a result of both tests. Analyse each test alone."
                )


class Findings(NamedTuple):
    """What a study found with one or two named `tests`, or one with no name.

    `left_out` counts the subjects who are in no stratum, by the reason. Two tests are not
    `comparable` if the result of one decided who had the other. `unclear` counts the subjects
    whose indeterminate result keeps them out of the comparison.
    """

    strata: Strata
    tests: list[str]
    left_out: dict[str, int]
    notes: list[Note]
    comparable: bool = True
    unclear: int = 0
