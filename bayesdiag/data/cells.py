"""From a column of cells to marker values."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.data import checks, numerals
from bayesdiag.data.checks import Array
from bayesdiag.data.errors import InputError, listing
from bayesdiag.data.notes import Note

MISSING = frozenset({"", "na", "n/a", "nan", ".", "-", "#n/a", "#nv", "null"})

_LIMIT = re.compile(r"(<=?|≤|>=?|≥) ?(.*)", re.DOTALL)
# Lines of plain decimals, of which one leaves no doubt that the point is the decimal mark.
_NOT_PLAIN, _SURE_POINT = re.compile(r"[^-+0-9.eE\n]"), re.compile(r"\.(?!\d{3}\b)\d|\b0\.\d")
_MOST_GRADES = 20
# Typographic dashes, and East Asian full-width forms. NFKC would also turn 10² into 102.
_PLAIN_SIGNS = dict.fromkeys(map(ord, "−–—"), ord("-")) | {
    0xFEE0 + code: code for code in range(0x21, 0x7F)
}


class Readings(NamedTuple):
    """Marker values, NaN where missing. One that is only a limit is marked `below` or `above`."""

    values: Array
    below: Array
    above: Array

    def chosen(self, rows: Array) -> "Readings":
        return Readings(*(one[rows] for one in self))


@dataclass(frozen=True)
class Column:
    """Cells, the words for where one stands, and what is known of the decimal mark.

    The mark is `decimal` if the user gave it. Else the cells themselves settle it, or failing that
    the cells `elsewhere` in the file. If `point_is_usual`, 1.234 needs no such support.
    """

    name: str
    cells: Array
    place: Callable[[int], str] = lambda index: f"position {index + 1}"
    decimal: str | None = None
    elsewhere: Callable[[], Iterable[object]] = tuple
    point_is_usual: bool = True

    @classmethod
    def of(cls, name: str, cells: Any) -> "Column":
        if isinstance(cells, np.ma.MaskedArray):
            cells = cells.tolist()
        column = np.asarray(cells, dtype=None if hasattr(cells, "dtype") else object)
        if column.ndim != 1:
            raise InputError(f"{name} must be a flat sequence with one entry per subject.")
        return cls(name, column)

    def cite(self, index: int) -> str:
        return (
            f"Column {self.name!r} has {str(self.cells[index])[:80]!r} in {self.place(int(index))}"
        )


def tidy(text: str) -> str:
    """Text without the spacing, letter case and typographic minus that people vary."""
    return unicodedata.normalize("NFC", " ".join(text.split())).casefold().translate(_PLAIN_SIGNS)


def read_markers(column: Column, notes: list[Note] | None = None) -> Readings:
    """Numbers, missing cells and limits such as `<1.9` or `>1000`. Anything else is an error."""
    cells = column.cells
    found = Readings(np.full(len(cells), math.nan), *np.zeros((2, len(cells)), dtype=bool))
    if cells.dtype.kind not in "OUST":
        return found._replace(values=checks.numbers(column.name, cells))
    if (plain := _plain(column)) is not None:
        return found._replace(values=plain)
    texts = {}
    for index in np.flatnonzero(~pd.isna(cells)).tolist():
        if not isinstance(cell := cells[index], str) and isinstance(
            cell, Real | Decimal | np.bool_
        ):
            found.values[index] = float(cell)
        elif (text := tidy(str(cell))) not in MISSING:
            texts[index] = text
            if limit := _LIMIT.fullmatch(text):
                (found.below if limit[1][0] in "<≤" else found.above)[index] = True
                texts[index] = limit[2]
    mark = column.decimal or _decimal_mark(column, texts, [] if notes is None else notes)
    for index, text in texts.items():
        if (value := numerals.number(text, mark)) is None:
            raise _not_a_number(column, index, texts, mark)
        # ≥ 1000 is the same as > the number just below 1000.
        inclusive = found.above[index] and tidy(str(cells[index])).startswith((">=", "≥"))
        found.values[index] = np.nextafter(value, -np.inf) if inclusive else value
    return found


def read_grades(column: Column, grades: Sequence[object]) -> Readings:
    """Ordered labels as the numbers 1, 2, 3 …"""
    ranks = {label_key(grade): float(rank) for rank, grade in enumerate(grades, start=1)}
    if isinstance(grades, str) or len(ranks) != len(grades) or len(ranks) < 2:
        raise InputError(f"grades must list two or more different labels, not {grades!r}.")
    codes, distinct = pd.factorize(column.cells)
    for code, key in enumerate(keys := list(map(label_key, distinct))):
        if key not in ranks and (key not in MISSING or (key == "-" and "+" in ranks)):
            raise InputError(
                f"{column.cite(int(np.argmax(codes == code)))}, which is none of the grades "
                f"{listing(grades)}."
            )
    values = np.array([*(ranks.get(key, math.nan) for key in keys), math.nan])[codes]
    return Readings(values, *np.zeros((2, len(values)), dtype=bool))


def is_blank_label(key: str, keys: Collection[str]) -> bool:
    """Whether a label marks a missing value, as "#REF!" does, and "-" unless "+" is a label."""
    if key == "-":
        return "+" not in keys
    return key in MISSING or re.fullmatch(r"\?|#\D.*[!?]|#n/\w", key) is not None


def label_key(label: object) -> str:
    """One spelling for labels that mean the same: ' Yes' and 'yes'; 1, '1.0' and '1,0'."""
    text = tidy(str(label))
    return whole[1] if (whole := re.fullmatch(r"(-?\d+)[.,]0+", text)) else text


def _plain(column: Column) -> Array | None:
    """The values at once, if the cells are all decimals that can be read in only one way."""
    try:
        text = "\n".join(column.cells)
        sure = "." not in text or column.decimal or _SURE_POINT.search(text)
        if sure and column.decimal != "," and not _NOT_PLAIN.search(text):
            return np.where(column.cells == "", "nan", column.cells).astype(float)
    except (TypeError, ValueError):
        pass
    return None


def _decimal_mark(column: Column, texts: dict[int, str], notes: list[Note]) -> str:
    own = numerals.evidence(texts.values())
    places = {text: index for index, text in reversed(texts.items())}
    if len(own) > 1:
        raise InputError(
            f"{column.cite(places[own[',']])}, but {own['.']!r} in "
            f"{column.place(places[own['.']])}. Use one decimal mark throughout."
        )
    doubtful = [text for text in places if numerals.is_ambiguous(text)][::-1]
    if own or not doubtful:
        return next(iter(own), ".")
    others = numerals.evidence(tidy(one) for one in column.elsewhere() if isinstance(one, str))
    if column.point_is_usual and not any("," in text for text in doubtful):
        if others.keys() != {","}:
            return "."
        others = {}
    if len(others) != 1:
        raise InputError(
            f"{column.cite(places[doubtful[0]])}, which may have decimals or thousands. Give the "
            "decimal mark with --decimal . or --decimal , (in Python, decimal=)."
        )
    ((mark, example),) = others.items()
    message = (
        f"Column {column.name!r}: {doubtful[0]!r} was read as "
        f"{numerals.number(doubtful[0], mark):.15g}, since the file also has {example!r}. If that "
        "is wrong, use --decimal."
    )
    notes.append(Note("assumed_decimal", message))
    return mark


def _not_a_number(column: Column, index: int, texts: dict[int, str], mark: str) -> InputError:
    labels = list(dict.fromkeys(texts.values()))
    numeric = sum(numerals.number(label, mark) is not None for label in labels[: _MOST_GRADES + 1])
    if 1 < len(labels) <= _MOST_GRADES and 2 * numeric < len(labels) and "%" not in labels[0]:
        labels = ["-"] * ("+" in labels) + labels
        remedy = (
            f"If {listing(labels)} are grades, list them from lowest to highest with --grades "
            "(in Python, grades=)."
        )
    else:
        remedy = (
            f"With the decimal mark {mark!r}, write a number as 1{mark}9, a value beyond the "
            f"assay's range as <1{mark}9 or >1000, and a missing value as an empty cell. "
            "Delete any unit, and any row of remarks."
        )
    return InputError(f"{column.cite(index)}, which is not a number. {remedy}")
