"""From a column of cells to marker values."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.data import checks
from bayesdiag.data.checks import Array
from bayesdiag.data.errors import InputError

MISSING = frozenset({"", "na", "n/a", "nan", ".", "-", "#n/a"})

# Stricter than float(), which also takes "1_000".
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)


class Readings(NamedTuple):
    """Marker values, NaN where missing; `censored` marks those that are a detection limit."""

    values: Array
    censored: Array


def as_column(name: str, cells: Any) -> Array:
    """A one-dimensional array of numbers or of objects."""
    if isinstance(cells, np.ma.MaskedArray):
        cells = cells.tolist()
    column = np.asarray(cells, dtype=None if hasattr(cells, "dtype") else object)
    if column.ndim != 1:
        raise InputError(f"{name} must be a flat sequence with one entry per subject.")
    return column


def tidy(text: str) -> str:
    """Text without the spacing, letter case and typographic minus that people vary."""
    return " ".join(text.split()).casefold().replace("−", "-")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def read_markers(name: str, column: Array, place: Callable[[int], str]) -> Readings:
    """Numbers, missing cells and detection limits such as `<1.9`. Anything else is an error."""
    censored = np.zeros(len(column), dtype=bool)
    if column.dtype.kind not in "OUST":
        return Readings(checks.numbers(name, column), censored)
    values = np.full(len(column), math.nan)
    for index in np.flatnonzero(~pd.isna(column)):
        cell = column[index]
        if isinstance(cell, Real | Decimal | np.bool_):
            values[index] = float(cell)
            continue
        text = tidy(str(cell))
        if text in MISSING:
            continue
        digits = re.sub(r"^(<=?|≤) ?", "", text)
        if text.startswith((">", "≥")):
            raise InputError(
                f"{name} has {str(cell)!r} in {place(int(index))}. Do not drop a value above the "
                "measuring range: write it as inf, which ranks it highest."
            )
        if not is_number(digits):
            raise InputError(
                f"{name} has {str(cell)!r} in {place(int(index))}, which is not a number. Write "
                "numbers with a decimal point and no thousands separator, a value below the "
                "detection limit as <1.9, and a missing value as an empty cell."
            )
        values[index], censored[index] = float(digits), digits != text
    return Readings(values, censored)
