"""The one reader of tables: named columns from a file, standard input or a DataFrame."""

import itertools
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import pandas as pd

from bayesdiag.base.errors import InputError, listing, unknown
from bayesdiag.base.notes import Note
from bayesdiag.data import numerals
from bayesdiag.data.cells import Column, tidy
from bayesdiag.data.spelling import plain_cell
from bayesdiag.reading.detection import grids_of
from bayesdiag.reading.header import Grid, Header, likeness
from bayesdiag.reading.joining import joined
from bayesdiag.reading.margins import FOOT, Margins
from bayesdiag.reading.names import Asked, find, name_key, same_name

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Form:
    """What the user says of a file, where it cannot be worked out."""

    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    join_by: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, *numerals.MARKS):
            raise unknown("decimal mark", self.decimal, numerals.MARKS)


class Columns(NamedTuple):
    """The columns by the names asked for, and the first `other` one if that was asked for."""

    named: dict[str, Column]
    other: Column | None
    notes: list[Note]


def read_columns(
    source: Source,
    wanted: Sequence[str],
    form: Form,
    other: bool = False,
    labels: Iterable[str] = (),
    values: Sequence[str] = (),
    status: str | None = None,
    optional: Sequence[str] = (),
    weighted: bool = False,
) -> Columns:
    """`labels` are texts that the file should hold, which help to tell its code page.

    The columns of `values`, by default all, and of `status` tell data from totals and remarks.
    Those that are `optional` are among the named ones if the table has them. `weighted` says that
    the user named a count or a weight, which then replaces any that the file declares.
    """
    key = [] if form.join_by is None else [str(form.join_by)]
    wanted, notes = list(dict.fromkeys(map(str, [*wanted, *key]))), list[Note]()
    present: list[str] = []

    def places(names: list[str]) -> list[int]:
        present[:] = wanted + [one for one in optional if any(same_name(one, n) for n in names)]
        found = [find(name, names) for name in present]
        rest = [index for index, name in enumerate(names) if name and index not in found]
        return found + rest[:other]

    def roles(names: list[str]) -> tuple[list[int], int | None]:
        found = [find(str(name), names) for name in values or wanted]
        return found, None if status is None else find(str(status), names)

    if isinstance(source, pd.DataFrame):
        names = [str(name) for name in source.columns]
        table = _without_margins(source, places(names), *roles(names), notes)
        columns = [
            replace(
                Column.of(names[place], table.iloc[:, place]),
                place=lambda row: f"the row with index {table.index[row]}",
                decimal=form.decimal,
                elsewhere=lambda: (cell for at in range(len(names)) for cell in _text(source, at)),
            )
            for place in places(names)
        ]
    elif isinstance(source, str | os.PathLike):
        asked = Asked([*wanted, *optional], other)
        grids = grids_of(source, form.sheet, form.encoding, form.separator, asked)
        grid, header = _choose(grids, wanted, labels, asked, notes)
        places([*header.names, *grid.unread])  # So that an error lists all the names.
        if grid.weight and not weighted and not any(same_name(grid.weight, one) for one in present):
            raise _weighted(grid)
        columns = grid.columns(
            header, places(header.names), form.decimal, notes, roles(header.names)
        )
    else:
        raise InputError(f"Expected a path or a DataFrame, not a {type(source).__name__}.")
    if key:
        columns = joined(columns, columns[present.index(key[0])], notes)
    return Columns(
        dict(zip(present, columns, strict=False)), next(iter(columns[len(present) :]), None), notes
    )


def _weighted(grid: Grid) -> InputError:
    return InputError(
        f"{grid.name} was saved under WEIGHT BY {grid.weight!r}. If that column says how many "
        "subjects each row stands for, name it with --count; if it holds sampling weights, with "
        "--weight (in Python, count= or weight=). To ignore it, save the file after WEIGHT OFF."
    )


def _text(table: pd.DataFrame, place: int) -> Sequence[object]:
    """The cells of a column that was not asked for, or empty ones unless text or numbers."""
    column = table.iloc[:, place]
    if pd.api.types.is_numeric_dtype(column.dtype) or pd.api.types.is_string_dtype(
        column.dtype.categories if column.dtype == "category" else column.dtype
    ):
        with suppress(UnicodeError):
            return column.tolist()
    return [""] * len(table)


def _without_margins(
    table: pd.DataFrame, asked: list[int], values: list[int], status: int | None, notes: list[Note]
) -> pd.DataFrame:
    start = max(len(table) - FOOT, 0)
    # An index of text may hold the word Total.
    shift = int(not pd.api.types.is_numeric_dtype(table.index.dtype))
    last = table.iloc[start:]
    columns = [
        Column.of("", last.iloc[:, at]).cells.tolist() if at in asked else _text(last, at)
        for at in range(table.shape[1])
    ]
    rows = zip(*[last.index][:shift], *columns, strict=True)
    foot = list(enumerate(map(list, rows), start + 1))
    place = None if status is None else status + shift
    margins = Margins(table.shape[1] + shift, [one + shift for one in values], place)
    above = [] if status is None else map(plain_cell, table.iloc[:start, status].unique())
    units = bool(foot) and not start and margins.is_units(foot[0], foot[1:], notes)
    kept = [number - 1 for number, _ in margins.data(foot[units:], above, notes)]
    return table if len(kept) == len(foot) else table.iloc[[*range(start), *kept]]


def _choose(
    grids: Iterable[Grid], wanted: list[str], labels: Iterable[str], asked: Asked, notes: list[Note]
) -> tuple[Grid, Header]:
    """The reading that has all the columns; failing that, the best one to word the error by."""
    count = len(set(map(name_key, wanted)))
    keys = {tidy(one) for one in labels if not one.isascii()}
    tried = []
    for grid in grids:
        header = grid.header(wanted)
        if grid.lenient and (
            header.matches < count or grid.is_garbled(header, asked.among(header.names))
        ):
            continue
        tried.append((grid, header))
        doubtful = grid.guessed_encoding and header.matches == count and not grid.holds(keys)
        if header.matches == count and grid.sheet is None and not doubtful:
            return grid, header
    fitting = [grid.sheet for grid, header in tried if header.matches == count and grid.sheet]
    if len(fitting) > 1:
        raise InputError(
            f"The sheets {listing(fitting)} all have these columns. Choose one with --sheet (in "
            "Python, sheet=)."
        )
    if fitting and len(tried) > 1:
        notes.append(Note("sheet", f"The data were read from the sheet {fitting[0]!r}."))
    grid, header = max(tried, key=lambda one: _promise(*one))
    if header.matches < count:
        for fault in filter(None, (one.fault for one, _ in tried)):
            raise fault
        # The header may be the row that could not be read.
        for _, cells in itertools.islice(grid.rows(), 1):
            if isinstance(cells, InputError) and not header.matches:
                raise cells
    if not header.names and not grid.unread:
        raise InputError(f"{grid.name} has no rows of data.")
    if len(header.names) == 1 and grid.separator is not None:
        raise InputError(
            f"{grid.name} has no comma, semicolon or tab in its first row, "
            f"{header.names[0][:80]!r}. Name what parts its cells with --separator."
        )
    return grid, header


def _promise(grid: Grid, header: Header) -> tuple[int, bool, int]:
    """Any title has words, so spaces count for less than another separator."""
    matches, filled = likeness(header)
    return matches, filled > 1 and grid.separator != " ", filled
