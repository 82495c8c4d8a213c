"""Several yes/no tests on the same subjects, as counts of the patterns of their results."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note

MAX_TESTS, MAX_POPULATIONS, MAX_SUBJECTS = 12, 200, 10**9
NEGATIVE, POSITIVE, MISSING = 0, 1, -1
# Indexed by those three.
_RESULT_SYMBOLS = "-+?"


@dataclass(frozen=True, eq=False)
class PatternCounts:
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
    n_excluded: int = 0

    @classmethod
    def from_rows(
        cls, tests: Sequence[str], results: Array, counts: Array, names: Sequence[str] | None
    ) -> "PatternCounts":
        """From rows that may repeat or be empty, each with the name of its population."""
        if not np.all((counts >= 0) & (counts == np.round(counts))):
            raise InputError("Each count must be a whole number from 0 up.")
        if not 0 < counts.sum() <= MAX_SUBJECTS:
            raise InputError(
                f"There must be from 1 to the limit of {MAX_SUBJECTS:,} subjects with a result, "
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
        keys = places * 3 ** len(tests) + pattern_sort_keys(results)
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        populations = None if labels is None else list(map(str, labels))
        return cls(
            list(tests), results[first], np.bincount(rows, counts), places[first], populations
        )

    @classmethod
    def validate(
        cls, tests: Sequence[str], patterns: Sequence[str], counts: Any, populations: Any = None
    ) -> "PatternCounts":
        """From patterns that are written as '+-?'."""
        names, numbers = validate_test_names(tests), checks.float_array("counts", counts)
        for one in patterns:
            if (
                not isinstance(one, str)
                or len(one) != len(names)
                or set(one) - set(_RESULT_SYMBOLS)
            ):
                raise InputError(f"A pattern has one of +, - and ? for each test, unlike {one!r}.")
        if {numbers.shape, numbers.shape if populations is None else np.shape(populations)} != {
            (len(patterns),)
        }:
            raise InputError("patterns, counts and populations must be equally long lists.")
        codes = dict(zip(_RESULT_SYMBOLS, (NEGATIVE, POSITIVE, MISSING), strict=True))
        results = np.array([[codes[sign] for sign in one] for one in patterns], dtype=np.int8)
        return cls.from_rows(names, results, numbers, populations)

    @property
    def n_populations(self) -> int:
        return len(self.populations or [None])

    @property
    def population_sizes(self) -> Array:
        """The subjects of each population, on the last axis."""
        return self.counts @ np.eye(self.n_populations)[self.population]

    def strata(self) -> tuple[Array, Array]:
        """For each group of subjects with one population and one set of tests, its first row; and
        each row's group."""
        done = (self.results != MISSING) @ 2 ** np.arange(len(self.tests))
        keys = self.population * 2 ** len(self.tests) + done
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        return first, rows

    def pool_populations(self) -> "PatternCounts":
        """One data set, without its division into populations."""
        return self.from_rows(self.tests, self.results, self.counts, None)

    def to_dict(self) -> dict[str, Any]:
        """The keywords that `validate` takes back, fit for JSON."""
        return {
            "tests": self.tests,
            "patterns": format_patterns(self.results),
            "counts": self.counts.astype(int).tolist(),
            "populations": self.populations and [self.populations[one] for one in self.population],
        }


def validate_test_names(tests: Any) -> list[str]:
    if not isinstance(tests, str) and not hasattr(tests, "__iter__"):
        raise InputError(f"tests must list the tests' columns, not be {tests!r}.")
    names = [tests] if isinstance(tests, str) else list(map(str, tests))
    if not 0 < len(names) <= MAX_TESTS:
        raise InputError(
            f"There must be from 1 to the limit of {MAX_TESTS} tests, not {len(names)}."
        )
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"The test {quote_list(sorted(twice))} is named twice. Name each once.")
    return names


def check_populations(count: int) -> None:
    if count > MAX_POPULATIONS:
        raise InputError(
            f"There are {count:,} populations, past the limit of {MAX_POPULATIONS}. Join some, or "
            "check that the column does not name single subjects."
        )


def format_patterns(results: Array) -> list[str]:
    return ["".join(_RESULT_SYMBOLS[one] for one in row) for row in results.tolist()]


def pattern_sort_keys(results: Array) -> Array:
    """A number for each pattern, by which they sort as ++, +-, +?, -+ …"""
    return (POSITIVE - results.astype(int)) @ 3 ** np.arange(results.shape[1])[::-1]


def unique_patterns(results: Array) -> tuple[Array, Array]:
    """The different patterns in order, and each row's place among them."""
    _, first, places = np.unique(pattern_sort_keys(results), return_index=True, return_inverse=True)
    return results[first], places


def possible_patterns(done: Array) -> Array:
    """All that the tests which were `done` can give, in order."""
    outcomes = ((POSITIVE, NEGATIVE) if one else (MISSING,) for one in done)
    return np.array(list(itertools.product(*outcomes)), dtype=np.int8)
