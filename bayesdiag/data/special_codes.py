"""Words and numbers that stand for a missing value, or for one beyond the assay's range."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data import numerals
from bayesdiag.data.cells import Column, MarkerValues, is_missing_label, parse_values
from bayesdiag.data.normalisation import code_key, normalise

CodesLike: TypeAlias = str | float | Iterable[str | float] | None

_ALL_NINES_CODES = [10**digits - 1 for digits in range(3, 10)]
_POSITIVE_CODES = [
    99,
    99.9,
    99.99,
    999.9,
    999.99,
    9999.9,
    777,
    888,
    997,
    998,
    7777,
    8888,
    *_ALL_NINES_CODES,
]
_COMMON_MISSING_CODES = np.array(
    [*_POSITIVE_CODES, *(-code for code in [*_POSITIVE_CODES, 1, 7, 8, 9, 77, 88])]
)
# A scale with no more values than this may well begin at −1.
_MAX_SCALE_POINTS = 7
# Amid other values, a code is this many times as frequent as each of so many on either side.
_HEAP_RATIO, _N_NEIGHBOURS = 3, 5


class LimitCode(NamedTuple):
    """A word for a value `below` or above the range, any `limit` given with it, and its `rows`."""

    below: bool
    word: str
    limit: float | None
    rows: Array


class SpecialCodes(NamedTuple):
    """What the user says that cells stand for."""

    missing: tuple[str, ...] = ()
    below_limit: tuple[str, ...] = ()
    above_limit: tuple[str, ...] = ()

    @classmethod
    def validate(
        cls, missing: CodesLike, below_limit: CodesLike, above_limit: CodesLike
    ) -> "SpecialCodes":
        codes = cls(*map(_as_strings, (missing, below_limit, above_limit)))
        kinds = [{code_key(_split_limit(text)[0]) for text in texts} for texts in codes]
        if twice := kinds[0] & kinds[1] | kinds[0] & kinds[2] | kinds[1] & kinds[2]:
            raise InputError(
                f"{quote_list(sorted(twice))} was given two meanings. Keep one of them."
            )
        return codes

    def blank_missing(self, column: Column, notes: list[Note]) -> Column:
        """The column without its missing cells. A code `NAME=9` is for that column alone."""
        found = np.zeros(len(column.cells), dtype=bool)
        for text in self.missing:
            found |= _missing_code_rows(column, text)
        if not found.any():
            return column
        cells = list(dict.fromkeys(map(str, column.cells[found])))
        message = (
            f"Column {column.name!r}: {pluralise(int(found.sum()), 'cell')} with "
            f"{quote_list(cells)} counted as missing."
        )
        # A number that was meant for another column may be the code of a measurement here.
        given = {code_key(text.rpartition("=")[2]) for text in self.missing}
        by_code = column.codes is not None and any(
            numerals.is_numeric_text(normalise(cell)) and code_key(cell) not in given
            for cell in cells
        )
        message += " That is the label of a code given to --missing." * by_code
        notes.append(Note("declared_missing", message, "warning" if by_code else None))
        return column.blank_rows(found)

    def find_limit_codes(self, column: Column) -> list[LimitCode]:
        """Those that the column holds."""
        return [
            LimitCode(below, word, limit, rows)
            for below, texts in ((True, self.below_limit), (False, self.above_limit))
            for word, limit in map(_split_limit, texts)
            if (rows := _limit_code_rows(column, word)).any()
        ]

    def unmatched_notes(
        self, markers: Sequence[Column], others: Sequence[Column]
    ) -> Iterator[Note]:
        """A warning for each code that none of the columns which it is for holds."""
        columns = [*markers, *others]
        for text in self.missing:
            held = any(_missing_code_rows(one, text).any() for one in columns)
            if not held and not is_missing_label(normalise(text), ()):
                yield unmatched_note("missing", text, columns)
        for option, texts in (("below_limit", self.below_limit), ("above_limit", self.above_limit)):
            for word, _ in map(_split_limit, texts):
                if not any(_limit_code_rows(one, word).any() for one in markers):
                    yield unmatched_note(option, word, markers)

    def parse_column(
        self, column: Column, words: Sequence[LimitCode], spike: float | None, notes: list[Note]
    ) -> MarkerValues:
        """A marker's values, with each of the `words` at its limit."""
        for one in words:
            column = column.blank_rows(one.rows)
        found = parse_values(column, notes)
        notes += missing_code_notes(column.name, found.values[~(found.below | found.above)])
        for below, word, limit, rows in sorted(words, key=lambda one: one[2] is None):
            if limit is None and below:
                limit = spike
            if limit is None:
                limit = _infer_limit(column.name, found, below)
                message = (
                    f"Column {column.name!r}: {word!r} was read as {'<' if below else '>'}"
                    f"{limit:g}. To give the assay's own limit, write it after the word, as in "
                    f"{f'{word}={limit:g}'!r}."
                )
                notes.append(Note("assumed_limit", message))
            found.values[rows], (found.below if below else found.above)[rows] = limit, True
        return found


def unmatched_note(option: str, value: object, columns: Sequence[Column]) -> Note:
    message = (
        f"--{option.replace('_', '-')} {str(value)!r} (in Python, {option}=) matches no cell of "
        f"{quote_list(dict.fromkeys(one.name for one in columns))}, and had no effect."
    )
    return Note("unmatched_value", message, "warning")


def missing_code_notes(name: str, values: Array) -> Iterator[Note]:
    """A note on each usual code for a missing value that stands apart from the other values."""
    # In single precision, in which statistics programs store 999.9.
    with np.errstate(over="ignore"):
        values = values[np.isfinite(values)].astype(np.float32)
    if not (suspect := np.isin(values, _COMMON_MISSING_CODES.astype(np.float32))).any():
        return
    others, ties = np.unique(values[~suspect].astype(float), return_counts=True)
    if others.size < 2:
        return
    low, high = others[0], others[-1]
    for code, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
        place = int(np.searchsorted(others, code))
        nearby = ties[max(place - _N_NEIGHBOURS, 0) : place + _N_NEIGHBOURS].max()
        far = abs(code) > 9 and max(code - high, low - code) > max(high - low, abs(code) / 4)
        only_negative = code < 0 <= low and (code < -1 or others.size > _MAX_SCALE_POINTS)
        if (
            far
            or only_negative
            or (abs(code) in _ALL_NINES_CODES and count >= _HEAP_RATIO * nearby)
        ):
            yield Note(
                "possible_missing_code",
                f"Column {name!r} has {code:.7g} in {pluralise(int(count), 'row')}, and its other "
                f"values run from {low:g} to {high:g}. If that is a code for a missing value, give "
                f"--missing {code:.7g} (in Python, read the data with missing={code:.7g}).",
            )


def _infer_limit(name: str, found: MarkerValues, below: bool) -> float:
    """The limit that other cells state; else zero, or one step past the measured values."""
    if (stated := found.values[found.below if below else found.above]).size:
        return float(stated.max() if below else stated.min())
    measured = np.unique(found.values[np.isfinite(found.values)])
    if not measured.size:
        raise InputError(f"Column {name!r} has no measured value, only words for its limits.")
    step = float(np.diff(measured).min()) if measured.size > 1 else 1.0
    if below:
        return 0.0 if measured[0] >= 0 else float(measured[0]) - step
    return float(measured[-1]) + step


def _as_strings(given: CodesLike) -> tuple[str, ...]:
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given if several else [given]))  # type: ignore[arg-type]


def _split_limit(text: str) -> tuple[str, float | None]:
    """'Undetermined=40' as the word and its limit. '<=5' is all word."""
    word, _, limit = text.rpartition("=")
    value = numerals.parse_number(code_key(limit))
    return (text, None) if value is None or not word.strip("<> ") else (word, value)


def _missing_code_rows(column: Column, text: str) -> Array:
    name, _, code = text.rpartition("=")
    return column.match_rows(code if name and normalise(name) == normalise(column.name) else text)


def _limit_code_rows(column: Column, word: str) -> Array:
    """A word such as NaN, if no cell spells it, means the cells that have no value."""
    if (rows := column.match_rows(word)).any() or not is_missing_label(normalise(word), ()):
        return rows
    indices, distinct = pd.factorize(column.cells)
    return np.array([*(is_missing_label(normalise(str(one)), ()) for one in distinct), True])[
        indices
    ]
