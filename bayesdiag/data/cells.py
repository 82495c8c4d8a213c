"""From a column of cells to marker values."""

import math
import re
import shlex
import string
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.encodings import escape_surrogates
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data import numerals
from bayesdiag.data.normalisation import code_key, normalise, to_builtin
from bayesdiag.data.value_labels import (
    MAX_GRADES,
    ValueLabel,
    codes_are_measurements,
    labels_are_values,
)

# SAS and Stata have the further missing values .a to .z.
_MISSING_TOKENS = frozenset(
    {"", "na", "<na>", "n/a", "nan", ".", "-", "#n/a", "#nv", "#null!", "null"}
    | {f".{letter}" for letter in string.ascii_lowercase}
)
# A spreadsheet's error value, as it exports it in any language: #DIV/0!, #WERT!, #NAME?
_SPREADSHEET_ERROR = re.compile(r"#\D.*[!?]|#n/\w")

_CENSORED_VALUE = re.compile(r"(<=?|≤|>=?|≥) ?(.*)", re.DOTALL)
# Lines of plain decimals, of which one leaves no doubt that the point is the decimal mark.
_NON_NUMERIC_CHAR, _UNAMBIGUOUS_POINT = (
    re.compile(r"[^-+0-9.eE\n]"),
    re.compile(r"\.(?!\d{3}\b)\d|\b0\.\d"),
)


class MarkerValues(NamedTuple):
    """Marker values, NaN where missing. One that is only a limit is marked `below` or `above`."""

    values: Array
    below: Array
    above: Array

    @classmethod
    def from_uncensored(cls, values: Array) -> "MarkerValues":
        return cls(values, *np.zeros((2, len(values)), dtype=bool))

    def take(self, rows: Array) -> "MarkerValues":
        return MarkerValues(*(one[rows] for one in self))


@dataclass(frozen=True)
class Column:
    """Cells, the words for where one stands, and what is known of the decimal mark.

    The mark is `decimal` if the user gave it. Else the cells themselves settle it, or failing that
    the cells `other_cells` in the file. If `assume_point`, 1.234 needs no such support.

    Where a file stores codes with value labels, the cells are the labels, and `codes` has each
    row's code. A categorical `is_factor`, and has its levels in `order` if it is ordered.
    """

    name: str
    cells: Array
    locate: Callable[[int], str] = lambda index: f"position {index + 1}"
    decimal: str | None = None
    other_cells: Callable[[], Iterable[object]] = tuple
    assume_point: bool = True
    holds_counts: bool = False
    codes: Array | None = None
    is_factor: bool = False
    order: tuple[object, ...] = ()

    @classmethod
    def from_sequence(cls, name: str, cells: Any) -> "Column":
        """From any sequence, by what its type says of it."""
        if isinstance(getattr(cells, "dtype", None), pd.CategoricalDtype):
            factor = pd.Categorical(cells)
            levels = cls.from_sequence(name, factor.categories).cells.astype(object)
            if isinstance(factor.categories, pd.IntervalIndex):
                levels = levels.astype(str).astype(object)
            order = tuple(levels) if factor.ordered else ()
            return cls(name, np.append(levels, [None])[factor.codes], is_factor=True, order=order)
        if isinstance(cells, np.ma.MaskedArray):
            cells = checks.float_array(name, cells) if cells.dtype.kind == "f" else cells.tolist()
        column = np.asarray(cells, dtype=None if hasattr(cells, "dtype") else object)
        if column.ndim != 1:
            raise InputError(f"{name} must be a flat sequence with one entry per subject.")
        if column.dtype.kind == "f":
            column = checks.float_array(name, column)
        elif column.dtype.kind in "OS" and not set(map(type, column)) <= {str, float, int}:
            column = np.fromiter(map(to_builtin, column), object, len(column))
        return cls(name, column)

    @cached_property
    def levels(self) -> list[ValueLabel]:
        """The codes that occur, but for those of missing cells."""
        cells = {} if self.codes is None else dict(zip(self.codes, self.cells, strict=True))
        levels = [
            ValueLabel(code, None if cell == code else normalise(cell))
            for code, cell in cells.items()
            if cell != ""
        ]
        return [one for one in levels if one.label is None or not is_missing_level(one.label)]

    def resolve_label(self, value: object) -> object:
        """An option's value itself if it is a label here, else the label of that code."""
        if self.codes is None or value is None:
            return value
        cells, key = dict(zip(self.codes, self.cells, strict=True)), label_key(value)
        if key in map(label_key, cells.values()):
            return value
        return next((one for code, one in cells.items() if one and label_key(code) == key), value)

    def match_rows(self, code: str) -> Array:
        """The rows with this number or word: as their label, or else as their code."""
        indices, keys = self._match_keys
        key = code_key(cell_text(self.resolve_label(code)))
        return np.array([*(key in both for both in keys), False])[indices]

    @cached_property
    def _match_keys(self) -> tuple[Array, list[tuple[str, str]]]:
        """Each row's place among the distinct cells, and their keys with and without thousands."""
        indices, distinct = pd.factorize(self.cells)
        # A spreadsheet may show 9999 as 9,999, but 9.999 among other decimals is a measurement.
        texts = [normalise(str(cell)) for cell in distinct]
        mark = self.decimal or next(iter(numerals.decimal_mark_examples(texts)), "")
        usual = "[, '’]" if self.assume_point else " "
        gaps = {".": "[, '’]", ",": "[. '’]"}.get(mark, usual)
        thousands = re.compile(rf"(?<=\d){gaps}(?=\d{{3}}\b)")
        return indices, [(code_key(text), code_key(thousands.sub("", text))) for text in texts]

    def blank_rows(self, rows: Array) -> "Column":
        """The column with these cells empty."""
        if self.cells.dtype.kind in "fiu":
            return replace(self, cells=np.where(rows, np.nan, self.cells))
        gone = set(self.cells[rows]) if self.order else ()
        order = tuple(one for one in self.order if one not in gone)
        return replace(self, cells=np.where(rows, "", self.cells.astype(object)), order=order)

    def describe_cell(self, index: int) -> str:
        return (
            f"Column {self.name!r} has {str(self.cells[index])[:80]!r} in {self.locate(int(index))}"
        )


def parse_values(column: Column, notes: list[Note] | None = None) -> MarkerValues:
    """Numbers, missing cells and limits such as `<1.9`, with a unit or as titres, or an error."""
    column = _resolve_value_labels(column)
    cells = column.cells
    found = MarkerValues.from_uncensored(np.full(len(cells), math.nan))
    if cells.dtype.kind not in "OUST":
        return found._replace(values=checks.float_array(column.name, cells))
    if (plain := _parse_plain_decimals(column)) is not None:
        return found._replace(values=plain)
    texts = {}
    for index in np.flatnonzero(~pd.isna(cells)).tolist():
        if not isinstance(cell := cells[index], str) and isinstance(
            cell, Real | Decimal | np.bool_
        ):
            try:
                found.values[index] = float(cell)
            except (OverflowError, ValueError, TypeError):
                raise InputError(
                    f"{column.describe_cell(index)}, which is not a usable number."
                ) from None
        elif not _is_missing(text := normalise(str(cell))):
            texts[index] = text
            if limit := _CENSORED_VALUE.fullmatch(text):
                (found.below if limit[1][0] in "<≤" else found.above)[index] = True
                texts[index] = limit[2]
    notes = [] if notes is None else notes
    if not _parse_titres(column, texts, found, notes):
        _parse_numbers(column, texts, found, notes)
    for index in np.flatnonzero(found.above).tolist():
        # ≥ 1000 is the same as > the number just below 1000.
        if _is_inclusive_limit(cells[index]):
            found.values[index] = np.nextafter(found.values[index], -np.inf)
    return found


def parse_grades(column: Column, grades: Sequence[object]) -> MarkerValues:
    """Ordered labels as the numbers 1, 2, 3 …"""
    ranks = {label_key(grade): float(rank) for rank, grade in enumerate(grades, start=1)}
    if isinstance(grades, str) or len(ranks) != len(grades) or len(ranks) < 2:
        raise InputError(f"grades must list two or more different labels, not {grades!r}.")
    if column.codes is not None:
        column = _resolve_grade_codes(column, ranks)
    codes, distinct = pd.factorize(column.cells)
    for code, key in enumerate(keys := list(map(label_key, distinct))):
        if key not in ranks and (not _is_missing(key) or (key == "-" and "+" in ranks)):
            raise InputError(
                f"{column.describe_cell(int(np.argmax(codes == code)))}, which is none of the grades "
                f"{quote_list(grades)}."
            )
    values = np.array([*(ranks.get(key, math.nan) for key in keys), math.nan])[codes]
    return MarkerValues.from_uncensored(values)


def _resolve_grade_codes(column: Column, grades: Collection[str]) -> Column:
    """Grades may be labels or codes. Labels come first, unless only the codes fit throughout."""
    assert column.codes is not None
    coded = {code for code, _ in column.levels if label_key(code) in grades}
    named = {code for code, label in column.levels if label_key(label or code) in grades}
    if len(named) == len(column.levels) or len(coded) < len(column.levels):
        coded -= named
    rows = np.array([code in coded for code in column.codes], dtype=bool)
    return replace(column, cells=np.where(rows, column.codes, column.cells))


def _resolve_value_labels(column: Column) -> Column:
    """A labelled column with its values in its cells: the labels if they are values, else codes."""
    if column.codes is None:
        return column
    if labels_are_values(levels := column.levels):
        if bare := [code for code, label in levels if label is None and not isinstance(code, str)]:
            raise InputError(
                f"The values of column {column.name!r} are in its labels, but the code "
                f"{cell_text(bare[0])} has none. Label it, or give it to --missing (in Python, "
                "missing=)."
            )
        return column
    measured = codes_are_measurements(levels)
    coded = {
        code
        for code, label in levels
        if label is not None
        and numerals.is_numeric_text(normalise(str(code)))
        and not (measured and _CENSORED_VALUE.fullmatch(label) and numerals.is_numeric_text(label))
    }
    rows = np.array([code in coded for code in column.codes], dtype=bool)
    return replace(column, cells=np.where(rows, column.codes, column.cells))


def is_missing_label(key: str, keys: Collection[str]) -> bool:
    """Whether a label marks a missing value, as "#REF!" does, and "-" unless "+" is a label."""
    if key == "-":
        return "+" not in keys
    return key == "?" or _is_missing(key)


def is_missing_level(key: str) -> bool:
    """The same for a label that was declared as a level. There "-" is a result, as beside "1+"."""
    return is_missing_label(key, "+")


def label_key(label: object) -> str:
    """One spelling for labels that mean the same: ' Yes' and 'yes'; 1, '1.0' and '1,0'."""
    text = normalise(str(label))
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]0+", text)) else text


def _is_missing(text: str) -> bool:
    return text in _MISSING_TOKENS or (
        text[0] == "#" and _SPREADSHEET_ERROR.fullmatch(text) is not None
    )


def _is_inclusive_limit(limit: object) -> bool:
    return normalise(str(limit)).startswith((">=", "≥", "<=", "≤"))


def _parse_titres(
    column: Column, texts: dict[int, str], found: MarkerValues, notes: list[Note]
) -> bool:
    """Fill in the dilutions, if every value is a titre or zero."""
    titres = {text for text in texts.values() if text != "0"}
    if (
        not titres
        or np.nan_to_num(found.values).any()
        or not all(map(numerals.parse_titre, titres))
    ):
        return False
    for index, text in texts.items():
        # <1:10 must stay below 1:10, and is by custom the dilution before it.
        halved = found.below[index] and not _is_inclusive_limit(column.cells[index])
        found.values[index] = (numerals.parse_titre(text) or 0) / (2 if halved else 1)
    message = f"Column {column.name!r} was read as titres: 1:160 is 160, and <1:10 is 5."
    notes.append(Note("titres", message))
    return True


def _parse_numbers(
    column: Column, texts: dict[int, str], found: MarkerValues, notes: list[Note]
) -> None:
    parts = {
        text: numerals.split_unit(text)
        for text in set(texts.values())
        if not text[-1:].isdigit() or text[0] in "$€£"
    }
    carried = {
        index: parts[text][1] for index, text in texts.items() if text in parts and parts[text][1]
    }
    texts = texts | {index: parts[texts[index]][0] for index in carried}
    mark = column.decimal or _infer_decimal_mark(column, texts, notes)
    for index, text in texts.items():
        if (value := numerals.parse_number(text, mark)) is None:
            raise _not_a_number_error(column, index, texts, mark)
        found.values[index] = value
    if carried:
        _reconcile_units(column, carried, found, notes)


def _reconcile_units(
    column: Column, carried: dict[int, str], found: MarkerValues, notes: list[Note]
) -> None:
    """One unit may stand in every measured cell, or in the limits alone."""
    (first, unit), limits = next(iter(carried.items())), found.below | found.above
    marked = np.isin(np.arange(limits.size), list(carried))
    bare = ~marked & ~limits & ~np.isnan(found.values)
    others = [index for index, other in carried.items() if not numerals.is_same_unit(unit, other)]
    if bare.any() and (measured := np.flatnonzero(marked & ~limits)).size:
        first, others = int(measured[0]), [int(bare.argmax())]
    if others:
        raise InputError(
            f"{column.describe_cell(first)}, but {str(column.cells[others[0]])[:80]!r} in "
            f"{column.locate(others[0])}. Write every number in one unit, or all without."
        )
    if bare.any() and not numerals.is_same_unit(
        named := numerals.unit_in_header(normalise(column.name)) or unit, unit
    ):
        raise InputError(
            f"{column.describe_cell(first)}, but its header says {named!r}. Use one unit."
        )
    if unit == "%" and bare.any():
        if _are_proportions(found.values[bare], found.take(marked)):
            found.values[marked] /= 100
        message = (
            f"{column.describe_cell(first)}. Its limit was read as {found.values[first]:g}, to suit the "
            "other cells. If that is wrong, write it as they are, without the percent sign."
        )
        notes.append(Note("assumed_limit", message))


def _are_proportions(measured: Array, limits: MarkerValues) -> bool:
    """Whether cells beside a limit of 5% hold 7% as 0.07, as a workbook does, rather than as 7."""

    def misfit(limit: float) -> tuple[bool, float]:
        below = limits.below[0]
        beyond = measured < limit if below else measured > limit
        nearest = np.abs(measured.min() if below else measured.max())
        with np.errstate(all="ignore"):
            return bool(beyond.mean() > 0.5), float(abs(np.log(nearest / abs(limit))))

    return misfit(limits.values[0] / 100) < misfit(limits.values[0])


def _parse_plain_decimals(column: Column) -> Array | None:
    """The values at once, if the cells are all decimals that can be read in only one way."""
    try:
        text = "\n".join(column.cells)
        sure = "." not in text or column.decimal or _UNAMBIGUOUS_POINT.search(text)
        if sure and column.decimal != "," and not _NON_NUMERIC_CHAR.search(text):
            return np.where(column.cells == "", "nan", column.cells).astype(float)
    except (TypeError, ValueError):
        pass
    return None


def _infer_decimal_mark(column: Column, texts: dict[int, str], notes: list[Note]) -> str:
    own = numerals.decimal_mark_examples(texts.values())
    places = {text: index for index, text in reversed(texts.items())}
    if len(own) > 1:
        raise InputError(
            f"{column.describe_cell(places[own[',']])}, but {own['.']!r} in "
            f"{column.locate(places[own['.']])}. Use one decimal mark throughout."
        )
    doubtful = [text for text in places if numerals.is_ambiguous(text)][::-1]
    if own or not doubtful:
        return next(iter(own), ".")
    others = numerals.decimal_mark_examples(
        normalise(one) for one in column.other_cells() if isinstance(one, str)
    )
    if column.assume_point and not any("," in text for text in doubtful):
        if others.keys() != {","}:
            return "."
        others = {}
    if len(others) != 1:
        raise InputError(
            f"{column.describe_cell(places[doubtful[0]])}, which may have decimals or thousands. Give the "
            "decimal mark with --decimal . or --decimal , (in Python, decimal=)."
        )
    ((mark, example),) = others.items()
    message = (
        f"Column {column.name!r}: {doubtful[0]!r} was read as "
        f"{numerals.parse_number(doubtful[0], mark):.15g}, since the file also has {example!r}. If that "
        "is wrong, use --decimal."
    )
    notes.append(Note("assumed_decimal", message))
    return mark


def _not_a_number_error(column: Column, index: int, texts: dict[int, str], mark: str) -> InputError:
    if column.holds_counts:
        return InputError(
            f"{column.describe_cell(index)}, which is not a count. Write a whole number."
        )
    labels = list(dict.fromkeys(texts.values()))
    numeric = sum(
        numerals.parse_number(label, mark) is not None for label in labels[: MAX_GRADES + 1]
    )
    if 1 < len(labels) <= MAX_GRADES and 2 * numeric < len(labels):
        labels = ["-"] * ("+" in labels) + labels
        remedy = (
            f"If {quote_list(labels)} are grades, list them from lowest to highest with --grades "
            "(in Python, grades=)."
        )
    else:
        remedy = (
            f"With the decimal mark {mark!r}, write a number as 1{mark}9, a value beyond the "
            f"assay's range as <1{mark}9 or >1000, and a missing value as an empty cell."
        )
    word = escape_text(shlex.quote(str(column.cells[index]).strip()[:80]))
    return InputError(
        f"{column.describe_cell(index)}, which is not a number. If it is a code, say what for with "
        f"--below-limit {word}, --above-limit {word} or --missing {word} (in Python, below_limit=, "
        f"above_limit= or missing=). {remedy}"
    )


def cell_text(cell: object) -> str:
    """A workbook holds the name 2024 as the number 2024.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else escape_surrogates(str(cell).strip())
