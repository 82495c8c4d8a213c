"""The data of a latent class analysis: several yes/no tests of the same subjects.

With no gold standard, subjects are counted by their pattern of results, such as '+-?': positive by
the first test, negative by the second, and no result of the third. They may be divided into
populations, such as herds or regions, each with its own prevalence.
"""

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

MAX_TESTS = 12
MAX_POPULATIONS = 200
MAX_SUBJECTS = 10**9

# The codes of a test's result.
NEGATIVE = 0
POSITIVE = 1
MISSING = -1
# The symbol of each result, indexed by its code: MISSING takes the last.
_RESULT_SYMBOLS = "-+?"


@dataclass(frozen=True, eq=False)
class PatternCounts:
    """Counts of subjects, with a row for each population and pattern of results.

    `results`, shape (n_rows, n_tests), holds the codes NEGATIVE, POSITIVE and MISSING. `counts` has
    the shape (..., n_rows), with data sets on the leading axes. `population`, shape (n_rows,), is
    each row's index into the names `populations`, which are None if the subjects were not divided.
    `n_excluded` is the number of subjects who were left out when the data were read.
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
        """Tally rows of results: drop those with a count of 0, add up repeats, and sort the rest.

        `names` holds the name of each row's population, or is None for a single population.
        """
        if not np.all((counts >= 0) & (counts == np.round(counts))):
            raise InputError("Each count must be a whole number from 0 up.")
        if not 0 < counts.sum() <= MAX_SUBJECTS:
            raise InputError(
                f"There must be from 1 to the limit of {MAX_SUBJECTS:,} subjects with a result, "
                f"not {counts.sum():,.0f}."
            )
        kept = counts > 0
        results, counts = results[kept], counts[kept]
        population, labels = np.zeros(len(counts), dtype=int), None
        if names is not None:
            population, distinct = pd.factorize(np.asarray(names, dtype=object)[kept])
            labels = list(map(str, distinct))
            check_populations(len(labels))
        for test, column in zip(tests, results.T, strict=True):
            if np.all(column == MISSING):
                raise InputError(f"The test {test!r} has no result. Leave it out.")
        # One integer for each population and pattern, of which there are 3 ** n_tests.
        keys = population * 3 ** len(tests) + pattern_sort_keys(results)
        _, first, merged_row = np.unique(keys, return_index=True, return_inverse=True)
        totals = np.bincount(merged_row, counts)
        return cls(list(tests), results[first], totals, population[first], labels)

    @classmethod
    def validate(
        cls, tests: Sequence[str], patterns: Sequence[str], counts: Any, populations: Any = None
    ) -> "PatternCounts":
        """Check and tally patterns written as '+-?', each with its count and its population."""
        names, counts = validate_test_names(tests), checks.float_array("counts", counts)
        codes = dict(zip(_RESULT_SYMBOLS, (NEGATIVE, POSITIVE, MISSING), strict=True))
        for text in patterns:
            if not isinstance(text, str) or len(text) != len(names) or set(text) - set(codes):
                raise InputError(f"A pattern has one of +, - and ? for each test, unlike {text!r}.")
        population_shape = counts.shape if populations is None else np.shape(populations)
        if not counts.shape == population_shape == (len(patterns),):
            raise InputError("patterns, counts and populations must be equally long lists.")
        results = np.array([[codes[symbol] for symbol in text] for text in patterns], dtype=np.int8)
        return cls.from_rows(names, results, counts, populations)

    @property
    def n_populations(self) -> int:
        """The number of populations, which is 1 if the subjects were not divided."""
        return len(self.populations) if self.populations else 1

    @property
    def population_sizes(self) -> Array:
        """The number of subjects in each population, shape (..., n_populations)."""
        return self.counts @ np.eye(self.n_populations)[self.population]

    def strata(self) -> tuple[Array, Array]:
        """The first row of each stratum, shape (n_strata,), and each row's stratum, (n_rows,).

        A stratum is the subjects of one population who have results of the same set of tests.
        """
        tests_done = (self.results != MISSING) @ 2 ** np.arange(len(self.tests))  # As a bit mask.
        keys = self.population * 2 ** len(self.tests) + tests_done
        _, first_rows, strata = np.unique(keys, return_index=True, return_inverse=True)
        return first_rows, strata

    def pool_populations(self) -> "PatternCounts":
        """The counts of a single data set, added up over its populations."""
        return self.from_rows(self.tests, self.results, self.counts, None)

    def to_dict(self) -> dict[str, Any]:
        """The data as JSON-ready keyword arguments of `validate`."""
        return {
            "tests": self.tests,
            "patterns": format_patterns(self.results),
            "counts": self.counts.astype(int).tolist(),
            # None if the subjects were not divided.
            "populations": self.populations and [self.populations[i] for i in self.population],
        }


def validate_test_names(tests: Any) -> list[str]:
    """The tests' names as a list, which must hold from 1 to MAX_TESTS different ones."""
    if not isinstance(tests, str) and not hasattr(tests, "__iter__"):
        raise InputError(f"tests must be a list of the tests' columns, not {tests!r}.")
    names = [tests] if isinstance(tests, str) else list(map(str, tests))
    n_tests = len(names)
    if not 0 < n_tests <= MAX_TESTS:
        raise InputError(f"There must be from 1 to the limit of {MAX_TESTS} tests, not {n_tests}.")
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"The test {quote_list(sorted(repeated))} is named twice. Name each once.")
    return names


def check_populations(count: int) -> None:
    """Raise an InputError if there are more than MAX_POPULATIONS populations."""
    if count > MAX_POPULATIONS:
        raise InputError(
            f"There are {count:,} populations, past the limit of {MAX_POPULATIONS}. Combine some, "
            "or check that the column is not a subject's identifier."
        )


def format_patterns(results: Array) -> list[str]:
    """Each row of result codes, shape (n_rows, n_tests), as text such as '+-?'."""
    return ["".join(_RESULT_SYMBOLS[code] for code in row) for row in results.tolist()]


def pattern_sort_keys(results: Array) -> Array:
    """An integer for each pattern, by which they sort as ++, +-, +?, -+ …

    It is the pattern read in base 3, with the digits 0 for +, 1 for - and 2 for ?.
    """
    return (POSITIVE - results.astype(int)) @ 3 ** np.arange(results.shape[1])[::-1]


def unique_patterns(results: Array) -> tuple[Array, Array]:
    """The different patterns, sorted, shape (n_patterns, n_tests), and each row's index there."""
    _, first, index = np.unique(pattern_sort_keys(results), return_index=True, return_inverse=True)
    return results[first], index


def possible_patterns(done: Array) -> Array:
    """Every pattern of the tests that the mask `done` marks, sorted, shape (2**n_done, n_tests)."""
    outcomes = ((POSITIVE, NEGATIVE) if is_done else (MISSING,) for is_done in done)
    return np.array(list(itertools.product(*outcomes)), dtype=np.int8)
