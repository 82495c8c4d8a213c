"""Special codes: words and numbers that stand for a missing value or one beyond the assay's range.

This module applies the codes that the user declares, and warns of likely codes such as 999 that
were not declared. A declared code is text such as '999' or 'Undetermined'. It is not the same
thing as `Column.codes`, the numbers that SPSS and Stata store behind their value labels.
"""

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

# What the arguments missing, below_limit and above_limit accept: no code, one, or several.
CodesLike: TypeAlias = str | float | Iterable[str | float] | None

# 999, 9999 and so on, up to nine digits.
_ALL_NINES = [10**digits - 1 for digits in range(3, 10)]
# Usual codes for a missing value. Their negatives are used as codes too.
_POSITIVE_CODES = [99, 99.9, 99.99, 999.9, 999.99, 9999.9, 777, 888, 997, 998, 7777, 8888]
# Numbers that are suspected of being codes only when they are negative.
_NEGATIVE_CODES = [-1, -7, -8, -9, -77, -88]
# Every number that is suspected of being an undeclared code for a missing value.
_COMMON_MISSING_CODES = np.array(
    [sign * code for sign in (1, -1) for code in _POSITIVE_CODES + _ALL_NINES] + _NEGATIVE_CODES
)
# A scale with no more values than this may well begin at −1.
_MAX_SCALE_POINTS = 7
# Amid other values, a number such as 999 is suspect if it is this many times as frequent as each
# of its neighbours.
_HEAP_RATIO = 3
# The number of distinct values on either side that count as those neighbours.
_N_NEIGHBOURS = 5


class LimitCode(NamedTuple):
    """A declared code for a censored value, as it occurs in one column.

    `word` stands for a value below the assay's range if `below`, and otherwise above it. `limit`
    is the number given with it, as in 'Undetermined=40', and `rows` masks the cells that hold it.
    """

    below: bool
    word: str
    limit: float | None
    rows: Array


class SpecialCodes(NamedTuple):
    """The codes that the user declared for missing values and for those beyond either limit."""

    missing: tuple[str, ...] = ()
    below_limit: tuple[str, ...] = ()
    above_limit: tuple[str, ...] = ()

    @classmethod
    def validate(
        cls, missing: CodesLike, below_limit: CodesLike, above_limit: CodesLike
    ) -> "SpecialCodes":
        """Collect the three options as strings, and refuse a code given to more than one."""
        codes = cls(*map(_as_strings, (missing, below_limit, above_limit)))
        keys = [{code_key(_split_limit(text)[0]) for text in texts} for texts in codes]
        if clashes := sorted(keys[0] & keys[1] | keys[0] & keys[2] | keys[1] & keys[2]):
            raise InputError(
                f"{quote_list(clashes)} was given two meanings. Give it to only one of --missing, "
                "--below-limit and --above-limit."
            )
        return codes

    def blank_missing(self, column: Column, notes: list[Note]) -> Column:
        """Empty the cells that hold a code for a missing value, and add a note that counts them.

        A code written `NAME=9` applies to the column NAME alone.
        """
        rows = np.zeros(len(column.cells), dtype=bool)
        for text in self.missing:
            rows |= _missing_code_rows(column, text)
        if not rows.any():
            return column
        cells = list(dict.fromkeys(map(str, column.cells[rows])))
        count = pluralise(int(rows.sum()), "cell")
        message = f"In column {column.name!r}, {count} with {quote_list(cells)} counted as missing."
        # Warn if a measurement was matched by its stored code: 9, declared for another column,
        # may here be the code whose label is "3.7".
        declared = {code_key(text.rpartition("=")[2]) for text in self.missing}
        numbers = (cell for cell in cells if numerals.is_numeric_text(normalise(cell)))
        by_code = column.codes is not None and not declared.issuperset(map(code_key, numbers))
        message += (
            " The file stores that value under a code that was given to --missing."
            if by_code
            else ""
        )
        notes.append(Note("declared_missing", message, "warning" if by_code else None))
        return column.blank_rows(rows)

    def find_limit_codes(self, column: Column) -> list[LimitCode]:
        """The declared codes for censored values that occur in the column."""
        return [
            LimitCode(below, word, limit, rows)
            for below, texts in ((True, self.below_limit), (False, self.above_limit))
            for word, limit in map(_split_limit, texts)
            if (rows := _limit_code_rows(column, word)).any()
        ]

    def unmatched_notes(
        self, markers: Sequence[Column], others: Sequence[Column]
    ) -> Iterator[Note]:
        """Warn of each declared code that matches no cell.

        Codes for censored values are sought in `markers`, and those for missing ones everywhere.
        """
        columns = [*markers, *others]
        for text in self.missing:
            matched = any(_missing_code_rows(column, text).any() for column in columns)
            if not matched and not is_missing_label(normalise(text), ()):
                yield unmatched_note("missing", text, columns)
        for option, texts in (("below_limit", self.below_limit), ("above_limit", self.above_limit)):
            for word, _ in map(_split_limit, texts):
                if not any(_limit_code_rows(column, word).any() for column in markers):
                    yield unmatched_note(option, word, markers)

    def parse_column(
        self, column: Column, codes: Sequence[LimitCode], spike: float | None, notes: list[Note]
    ) -> MarkerValues:
        """Parse a marker's values, with the rows of each of the `codes` censored at its limit.

        A code for low values with no limit of its own takes `spike`, the detection limit that the
        user declared, if there is one. Any other missing limit is inferred, with a note.
        """
        for code in codes:
            column = column.blank_rows(code.rows)
        parsed = parse_values(column, notes)
        notes += missing_code_notes(column.name, parsed.values[~(parsed.below | parsed.above)])
        # Codes that state a limit go first, so that the others can take theirs from it.
        for below, word, limit, rows in sorted(codes, key=lambda code: code.limit is None):
            if limit is None and below:
                limit = spike
            if limit is None:
                limit = _infer_limit(column.name, parsed, below)
                message = (
                    f"In column {column.name!r}, {word!r} was read as {'<' if below else '>'}"
                    f"{limit:g}. To give the assay's own limit, write it after the word, as in "
                    f"{f'{word}={limit:g}'!r}."
                )
                notes.append(Note("assumed_limit", message))
            parsed.values[rows], (parsed.below if below else parsed.above)[rows] = limit, True
        return parsed


def unmatched_note(option: str, value: object, columns: Sequence[Column]) -> Note:
    """The warning that the value given to an option matches no cell of these columns."""
    message = (
        f"The code {str(value)!r} matches no cell of "
        f"{quote_list(dict.fromkeys(column.name for column in columns))}, and had no effect. Check "
        f"what was given to --{option.replace('_', '-')} (in Python, {option}=)."
    )
    return Note("unmatched_value", message, "warning")


def missing_code_notes(name: str, values: Array) -> Iterator[Note]:
    """Warn of each usual code for a missing value, such as 999, that stands apart from the rest.

    A code stands apart in any of three cases:

    - It exceeds 9 in size, and lies outside the range of the other values by more than both the
      width of that range and a quarter of its own size.
    - It is negative and no other value is, unless it is the −1 of a short scale.
    - It is 999, 9999 or the like, and much more frequent than the values nearest to it.
    """
    # Compared in single precision, in which statistics programs store 999.9.
    with np.errstate(over="ignore"):
        values = values[np.isfinite(values)].astype(np.float32)
    if not (suspect := np.isin(values, _COMMON_MISSING_CODES.astype(np.float32))).any():
        return
    others, frequencies = np.unique(values[~suspect].astype(float), return_counts=True)
    if others.size < 2:
        return
    low, high = others[0], others[-1]
    for code, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
        index = int(np.searchsorted(others, code))
        neighbour_count = frequencies[max(index - _N_NEIGHBOURS, 0) : index + _N_NEIGHBOURS].max()
        far = abs(code) > 9 and max(code - high, low - code) > max(high - low, abs(code) / 4)
        only_negative = code < 0 <= low and (code < -1 or others.size > _MAX_SCALE_POINTS)
        heaped = abs(code) in _ALL_NINES and count >= _HEAP_RATIO * neighbour_count
        if far or only_negative or heaped:
            yield Note(
                "possible_missing_code",
                f"Column {name!r} has {code:.7g} in {pluralise(int(count), 'row')}, which was "
                "analysed as a measurement but may be a code for a missing value. Its other values "
                f"run from {low:g} to {high:g}. If it is a code, give --missing {code:.7g} (in "
                f"Python, read the data with missing={code:.7g}).",
            )


def _infer_limit(name: str, parsed: MarkerValues, below: bool) -> float:
    """The lower limit, if `below`, or else the upper limit, for a code that states none.

    It is the highest lower limit, or the lowest upper limit, that other cells state. Failing that,
    it is one step beyond the measured values, where a step is the smallest gap between them. A
    lower limit is zero instead, if no value is negative.
    """
    if (stated := parsed.values[parsed.below if below else parsed.above]).size:
        return float(stated.max() if below else stated.min())
    measured = np.unique(parsed.values[np.isfinite(parsed.values)])
    if not measured.size:
        raise InputError(
            f"Column {name!r} has no measured value: all are beyond the assay's range."
        )
    step = float(np.diff(measured).min()) if measured.size > 1 else 1.0
    if below:
        return 0.0 if measured[0] >= 0 else float(measured[0]) - step
    return float(measured[-1]) + step


def _as_strings(codes: CodesLike) -> tuple[str, ...]:
    """No code, one code or several codes, as a tuple of strings."""
    if codes is None:
        return ()
    several = isinstance(codes, Iterable) and not isinstance(codes, str)
    return tuple(map(str, codes if several else [codes]))  # type: ignore[arg-type]


def _split_limit(text: str) -> tuple[str, float | None]:
    """Split 'Undetermined=40' into the word and its limit. '<=5' is a word with no limit."""
    word, _, limit = text.rpartition("=")
    value = numerals.parse_number(code_key(limit))
    return (text, None) if value is None or not word.strip("<> ") else (word, value)


def _missing_code_rows(column: Column, text: str) -> Array:
    """The mask of the rows that hold a code, written `9`, or `NAME=9` for one column alone."""
    name, _, code = text.rpartition("=")
    return column.match_rows(code if name and normalise(name) == normalise(column.name) else text)


def _limit_code_rows(column: Column, word: str) -> Array:
    """The mask of the rows that hold a code for a censored value.

    A word such as NaN, if no cell spells it, means the cells that have no value.
    """
    if (rows := column.match_rows(word)).any() or not is_missing_label(normalise(word), ()):
        return rows
    indices, distinct = pd.factorize(column.cells)
    is_missing = [is_missing_label(normalise(str(cell)), ()) for cell in distinct]
    return np.array([*is_missing, True])[indices]  # A null cell has the index −1.
