"""The one reader of tables: named columns from a file, standard input or a DataFrame."""

import itertools
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import pandas as pd

from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data import numerals
from bayesdiag.data.cells import Column
from bayesdiag.data.normalisation import normalise, to_builtin
from bayesdiag.reading.column_names import ColumnRequest, find_column, is_same_name, name_key
from bayesdiag.reading.format_detection import candidate_grids
from bayesdiag.reading.grid import CellGrid, Header, header_score
from bayesdiag.reading.joining import join_rows
from bayesdiag.reading.non_data_rows import FOOTER_ROWS, NonDataRowFilter

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class ReadOptions:
    """What the user says of a file, where it cannot be worked out."""

    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    join_by: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, *numerals.DECIMAL_MARKS):
            raise choice_error("decimal mark", self.decimal, numerals.DECIMAL_MARKS)


class SelectedColumns(NamedTuple):
    """The columns by the names asked for, and the first `other` one if that was asked for."""

    by_name: dict[str, Column]
    other: Column | None
    notes: list[Note]


def read_columns(
    source: TableSource,
    wanted: Sequence[str],
    form: ReadOptions,
    other: bool = False,
    labels: Iterable[str] = (),
    values: Sequence[str] = (),
    status: str | None = None,
    optional: Sequence[str] = (),
    weighted: bool = False,
) -> SelectedColumns:
    """`labels` are texts that the file should hold, which help to tell its code page.

    The columns of `values`, by default all, and of `status` tell data from totals and remarks.
    Those that are `optional` are among the named ones if the table has them. `weighted` says that
    the user named a count or a weight, which then replaces any that the file declares.
    """
    key = [] if form.join_by is None else [str(form.join_by)]
    wanted, notes = list(dict.fromkeys(map(str, [*wanted, *key]))), list[Note]()
    present: list[str] = []

    def places(names: list[str]) -> list[int]:
        present[:] = wanted + [one for one in optional if any(is_same_name(one, n) for n in names)]
        found = [find_column(name, names) for name in present]
        rest = [index for index, name in enumerate(names) if name and index not in found]
        return found + rest[:other]

    def roles(names: list[str]) -> tuple[list[int], int | None]:
        found = [find_column(str(name), names) for name in values or wanted]
        return found, None if status is None else find_column(str(status), names)

    if isinstance(source, pd.DataFrame):
        names = [str(name) for name in source.columns]
        table = _drop_non_data_rows(source, places(names), *roles(names), notes)
        columns = [
            replace(
                Column.from_sequence(names[place], table.iloc[:, place]),
                locate=lambda row: f"the row with index {table.index[row]}",
                decimal=form.decimal,
                other_cells=lambda: (
                    cell for at in range(len(names)) for cell in _unrequested_cells(source, at)
                ),
            )
            for place in places(names)
        ]
    elif isinstance(source, str | os.PathLike):
        asked = ColumnRequest([*wanted, *optional], other)
        grids = candidate_grids(source, form.sheet, form.encoding, form.separator, asked)
        grid, header = _choose_grid(grids, wanted, labels, asked, notes)
        places([*header.names, *grid.unread_names])  # So that an error lists all the names.
        if (
            grid.weight_column
            and not weighted
            and not any(is_same_name(grid.weight_column, one) for one in present)
        ):
            raise _weight_by_error(grid)
        columns = grid.extract_columns(
            header, places(header.names), form.decimal, notes, roles(header.names)
        )
    else:
        raise InputError(f"Expected a path or a DataFrame, not a {type(source).__name__}.")
    if key:
        columns = join_rows(columns, columns[present.index(key[0])], notes)
    return SelectedColumns(
        dict(zip(present, columns, strict=False)), next(iter(columns[len(present) :]), None), notes
    )


def _weight_by_error(grid: CellGrid) -> InputError:
    return InputError(
        f"{grid.name} was saved under WEIGHT BY {grid.weight_column!r}. If that column says how many "
        "subjects each row stands for, name it with --count; if it holds sampling weights, with "
        "--weight (in Python, count= or weight=). To ignore it, save the file after WEIGHT OFF."
    )


def _unrequested_cells(table: pd.DataFrame, place: int) -> Sequence[object]:
    """The cells of a column that was not asked for, or empty ones unless text or numbers."""
    column = table.iloc[:, place]
    if pd.api.types.is_numeric_dtype(column.dtype) or pd.api.types.is_string_dtype(
        column.dtype.categories if column.dtype == "category" else column.dtype
    ):
        with suppress(UnicodeError):
            return column.tolist()
    return [""] * len(table)


def _drop_non_data_rows(
    table: pd.DataFrame, asked: list[int], values: list[int], status: int | None, notes: list[Note]
) -> pd.DataFrame:
    start = max(len(table) - FOOTER_ROWS, 0)
    # An index of text may hold the word Total.
    shift = int(not pd.api.types.is_numeric_dtype(table.index.dtype))
    last = table.iloc[start:]
    columns = [
        Column.from_sequence("", last.iloc[:, at]).cells.tolist()
        if at in asked
        else _unrequested_cells(last, at)
        for at in range(table.shape[1])
    ]
    rows = zip(*[last.index][:shift], *columns, strict=True)
    foot = list(enumerate(map(list, rows), start + 1))
    place = None if status is None else status + shift
    margins = NonDataRowFilter(table.shape[1] + shift, [one + shift for one in values], place)
    above = [] if status is None else map(to_builtin, table.iloc[:start, status].unique())
    units = bool(foot) and not start and margins.is_units_row(foot[0], foot[1:], notes)
    kept = [number - 1 for number, _ in margins.filter_footer(foot[units:], above, notes)]
    return table if len(kept) == len(foot) else table.iloc[[*range(start), *kept]]


def _choose_grid(
    grids: Iterable[CellGrid],
    wanted: list[str],
    labels: Iterable[str],
    asked: ColumnRequest,
    notes: list[Note],
) -> tuple[CellGrid, Header]:
    """The reading that has all the columns; failing that, the best one to word the error by."""
    count = len(set(map(name_key, wanted)))
    keys = {normalise(one) for one in labels if not one.isascii()}
    tried = []
    for grid in grids:
        header = grid.find_header(wanted)
        if grid.has_bad_bytes and (
            header.n_matches < count or grid.is_garbled(header, asked.indices_in(header.names))
        ):
            continue
        tried.append((grid, header))
        doubtful = (
            grid.guessed_encoding and header.n_matches == count and not grid.contains_all(keys)
        )
        if header.n_matches == count and grid.sheet is None and not doubtful:
            return grid, header
    fitting = [grid.sheet for grid, header in tried if header.n_matches == count and grid.sheet]
    if len(fitting) > 1:
        raise InputError(
            f"The sheets {quote_list(fitting)} all have these columns. Choose one with --sheet (in "
            "Python, sheet=)."
        )
    if fitting and len(tried) > 1:
        notes.append(Note("sheet", f"The data were read from the sheet {fitting[0]!r}."))
    grid, header = max(tried, key=lambda one: _grid_score(*one))
    if header.n_matches < count:
        for fault in filter(None, (one.error for one, _ in tried)):
            raise fault
        # The header may be the row that could not be read.
        for _, cells in itertools.islice(grid.iter_rows(), 1):
            if isinstance(cells, InputError) and not header.n_matches:
                raise cells
    if not header.names and not grid.unread_names:
        raise InputError(f"{grid.name} has no rows of data.")
    if len(header.names) == 1 and grid.separator is not None:
        raise InputError(
            f"{grid.name} has no comma, semicolon or tab in its first row, "
            f"{header.names[0][:80]!r}. Name what parts its cells with --separator."
        )
    return grid, header


def _grid_score(grid: CellGrid, header: Header) -> tuple[int, bool, int]:
    """Any title has words, so spaces count for less than another separator."""
    matches, filled = header_score(header)
    return matches, filled > 1 and grid.separator != " ", filled
