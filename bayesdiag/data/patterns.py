"""Several yes/no tests on the same subjects, as counts of the patterns of their results."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, listing
from bayesdiag.base.notes import Note

MOST_TESTS, MOST_POPULATIONS, MOST_SUBJECTS = 12, 200, 10**9
NEGATIVE, POSITIVE, MISSING = 0, 1, -1
# Indexed by those three.
_SIGNS = "-+?"


@dataclass(frozen=True, eq=False)
class Patterns:
    """A row for each population and pattern, with its `counts` on the last axis.

    `results` is over (row, test), and `population` holds each row's place among `populations`,
    which is None if the subjects were not divided.
    """

    tests: list[str]
    results: Array
    counts: Array
    population: Array
    populations: list[str] | None = None
    notes: tuple[Note, ...] = ()
    left_out: int = 0

    @classmethod
    def tallied(
        cls, tests: Sequence[str], results: Array, counts: Array, names: Sequence[str] | None
    ) -> "Patterns":
        """From rows that may repeat or be empty, each with the name of its population."""
        if not np.all((counts >= 0) & (counts == np.round(counts))):
            raise InputError("Each count must be a whole number from 0 up.")
        if not 0 < counts.sum() <= MOST_SUBJECTS:
            raise InputError(
                f"There must be from 1 to the limit of {MOST_SUBJECTS:,} subjects with a result, "
                f"not {counts.sum():,.0f}."
            )
        results, counts = results[kept := counts > 0], counts[kept]
        places, labels = np.zeros(len(counts), dtype=int), None
        if names is not None:
            places, labels = pd.factorize(np.asarray(names, dtype=object)[kept])
            check_populations(len(labels))
        for test, column in zip(tests, results.T, strict=True):
            if np.all(column == MISSING):
                raise InputError(f"The test {test!r} has no result. Leave it out.")
        keys = places * 3 ** len(tests) + ranks(results)
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        populations = None if labels is None else list(map(str, labels))
        return cls(
            list(tests), results[first], np.bincount(rows, counts), places[first], populations
        )

    @classmethod
    def checked(
        cls, tests: Sequence[str], patterns: Sequence[str], counts: Any, populations: Any = None
    ) -> "Patterns":
        """From patterns that are written as '+-?'."""
        names, numbers = checked_tests(tests), checks.numbers("counts", counts)
        for one in patterns:
            if not isinstance(one, str) or len(one) != len(names) or set(one) - set(_SIGNS):
                raise InputError(f"A pattern has one of +, - and ? for each test, unlike {one!r}.")
        if {numbers.shape, numbers.shape if populations is None else np.shape(populations)} != {
            (len(patterns),)
        }:
            raise InputError("patterns, counts and populations must be equally long lists.")
        codes = dict(zip(_SIGNS, (NEGATIVE, POSITIVE, MISSING), strict=True))
        results = np.array([[codes[sign] for sign in one] for one in patterns], dtype=np.int8)
        return cls.tallied(names, results, numbers, populations)

    @property
    def population_count(self) -> int:
        return len(self.populations or [None])

    @property
    def sizes(self) -> Array:
        """The subjects of each population, on the last axis."""
        return self.counts @ np.eye(self.population_count)[self.population]

    def strata(self) -> tuple[Array, Array]:
        """For each group of subjects with one population and one set of tests, its first row; and
        each row's group."""
        done = (self.results != MISSING) @ 2 ** np.arange(len(self.tests))
        keys = self.population * 2 ** len(self.tests) + done
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        return first, rows

    def pooled(self) -> "Patterns":
        """One data set, without its division into populations."""
        return self.tallied(self.tests, self.results, self.counts, None)

    def plain(self) -> dict[str, Any]:
        """The keywords that `checked` takes back, fit for JSON."""
        return {
            "tests": self.tests,
            "patterns": written(self.results),
            "counts": self.counts.astype(int).tolist(),
            "populations": self.populations and [self.populations[one] for one in self.population],
        }


def checked_tests(tests: Any) -> list[str]:
    if not isinstance(tests, str) and not hasattr(tests, "__iter__"):
        raise InputError(f"tests must list the tests' columns, not be {tests!r}.")
    names = [tests] if isinstance(tests, str) else list(map(str, tests))
    if not 0 < len(names) <= MOST_TESTS:
        raise InputError(
            f"There must be from 1 to the limit of {MOST_TESTS} tests, not {len(names)}."
        )
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"The test {listing(sorted(twice))} is named twice. Name each once.")
    return names


def check_populations(count: int) -> None:
    if count > MOST_POPULATIONS:
        raise InputError(
            f"There are {count:,} populations, past the limit of {MOST_POPULATIONS}. Join some, or "
            "check that the column does not name single subjects."
        )


def written(results: Array) -> list[str]:
    return ["".join(_SIGNS[one] for one in row) for row in results.tolist()]


def ranks(results: Array) -> Array:
    """A number for each pattern, by which they sort as ++, +-, +?, -+ …"""
    return (POSITIVE - results.astype(int)) @ 3 ** np.arange(results.shape[1])[::-1]


def distinct(results: Array) -> tuple[Array, Array]:
    """The different patterns in order, and each row's place among them."""
    _, first, places = np.unique(ranks(results), return_index=True, return_inverse=True)
    return results[first], places


def every_pattern(done: Array) -> Array:
    """All that the tests which were `done` can give, in order."""
    outcomes = ((POSITIVE, NEGATIVE) if one else (MISSING,) for one in done)
    return np.array(list(itertools.product(*outcomes)), dtype=np.int8)
