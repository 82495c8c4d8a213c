"""Taking named columns from a file, standard input or a DataFrame.

Every table that the package reads passes through `read_columns`. A file may have several readings
as rows of cells, called grids: one for each sheet, or for each encoding and separator. The grid
whose header has the requested names is used.
"""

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
from bayesdiag.data.design_columns import COUNT_COLUMN_NAMES, unused_count_note
from bayesdiag.data.normalisation import normalise, to_builtin
from bayesdiag.reading.column_names import ColumnRequest, find_column, is_same_name, name_key
from bayesdiag.reading.format_detection import candidate_grids
from bayesdiag.reading.grid import CellGrid, Header, header_score
from bayesdiag.reading.joining import join_rows
from bayesdiag.reading.non_data_rows import FOOTER_ROWS, NonDataRowFilter

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class ReadOptions:
    """What the user says of a file's layout, where it cannot be detected. See `read_sample`."""

    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    join_by: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, *numerals.DECIMAL_MARKS):
            raise choice_error("decimal mark", self.decimal, numerals.DECIMAL_MARKS)


class SelectedColumns(NamedTuple):
    """What `read_columns` returns.

    `by_name` is keyed by the names as they were requested, which the file may spell differently.
    `other` is the column that `include_other` asked for, if there is one.
    """

    by_name: dict[str, Column]
    other: Column | None
    notes: list[Note]


def read_columns(
    source: TableSource,
    required: Sequence[str],
    read_options: ReadOptions,
    values: Sequence[str] = (),
    status: str | None = None,
    labels: Iterable[str] = (),
    optional: Sequence[str] = (),
    include_other: bool = False,
    weighted: bool = False,
    lacks_count: bool = False,
) -> SelectedColumns:
    """Read the `required` columns, and those of the `optional` ones that the table has.

    Rows of units, totals and remarks are left out. They are told from data by the columns named in
    `values` (by default all the required ones) and by `status`, the column of the true state.
    `labels` are texts that the file should contain, which help to guess its encoding.
    `include_other` also reads the leftmost column that has a name and was not requested.

    A file that declares a weight column, as SPSS's WEIGHT BY does, is refused unless that column is
    read, or `weighted` says that the user named a count or weight column. `lacks_count` says that
    the user could have named a count column and did not, so one that looks like it draws a warning.
    """
    id_names = [] if read_options.join_by is None else [str(read_options.join_by)]
    required, notes = list(dict.fromkeys(map(str, [*required, *id_names]))), list[Note]()
    present: list[str] = []
    # Rows that are joined by a subject's identifier are of one subject.
    count_names = COUNT_COLUMN_NAMES if lacks_count and not id_names else ()

    def find_columns(names: list[str]) -> list[int]:
        """The indices, in the header `names`, of the columns to read, with any `other` one last.

        It also sets `present` to the required names and the optional ones that were found.
        """
        extra = [option for option in optional if any(is_same_name(option, name) for name in names)]
        present[:] = required + extra
        indices = [find_column(name, names) for name in present]
        rest = [index for index, name in enumerate(names) if name and index not in indices]
        return indices + rest[:1] if include_other else indices

    def filter_columns(names: list[str]) -> tuple[list[int], int | None]:
        """The indices of the value columns and of the status column, for `NonDataRowFilter`."""
        indices = [find_column(str(name), names) for name in values or required]
        return indices, None if status is None else find_column(str(status), names)

    def unused_counts(names: list[str], used: list[int]) -> list[int]:
        """The indices of the columns that are named like counts, other than those `used`."""
        return [
            i for i, name in enumerate(names) if normalise(name) in count_names and i not in used
        ]

    if isinstance(source, pd.DataFrame):
        names = [str(name) for name in source.columns]
        indices = find_columns(names)
        table = _drop_non_data_rows(source, indices, *filter_columns(names), notes)
        columns = [
            replace(
                Column.from_sequence(names[index], table.iloc[:, index]),
                locate=lambda row: f"the row with index {table.index[row]}",
                decimal=read_options.decimal,
                other_cells=lambda: (
                    cell for i in range(len(names)) for cell in _unrequested_cells(source, i)
                ),
            )
            for index in indices
        ]
        unused = [
            Column.from_sequence(names[index], _unrequested_cells(table, index))
            for index in unused_counts(names, indices)
            if not pd.api.types.is_bool_dtype(table.dtypes.iloc[index])
        ]
    elif isinstance(source, str | os.PathLike):
        request = ColumnRequest([*required, *optional], include_other)
        encoding, separator = read_options.encoding, read_options.separator
        with_counts = request._replace(names=[*request.names, *count_names])
        grids = candidate_grids(source, read_options.sheet, encoding, separator, with_counts)
        grid, header = _choose_grid(grids, required, labels, request, notes)
        find_columns([*header.names, *grid.unread_names])  # So that an error lists all the names.
        weight = grid.weight_column
        if weight and not weighted and not any(is_same_name(weight, name) for name in present):
            raise InputError(
                f"{grid.name} was saved under WEIGHT BY {weight!r}. If that column says how many "
                "subjects each row stands for, name it with --count; if it holds sampling weights, "
                "with --weight (in Python, count= or weight=). To ignore it, save the file after "
                "WEIGHT OFF."
            )
        indices, filter_by = find_columns(header.names), filter_columns(header.names)
        columns = grid.extract_columns(header, indices, read_options.decimal, notes, filter_by)
        unused = []
        for index in unused_counts(header.names, indices):
            # It is read apart, since a fault in a column that is not used must not stop the rest.
            with suppress(InputError):
                extended = [*indices, index]
                *_, last = grid.extract_columns(
                    header, extended, read_options.decimal, [], filter_by
                )
                unused.append(last)
    else:
        raise InputError(f"Expected a path or a DataFrame, not a {type(source).__name__}.")
    notes += filter(None, map(unused_count_note, unused))
    if id_names:
        columns = join_rows(columns, columns[present.index(id_names[0])], notes)
    other = columns[len(present)] if len(columns) > len(present) else None
    return SelectedColumns(dict(zip(present, columns, strict=False)), other, notes)


def _unrequested_cells(table: pd.DataFrame, index: int) -> Sequence[object]:
    """The cells of a column that was not requested, or blanks unless it holds text or numbers."""
    column = table.iloc[:, index]
    dtype_or_levels = column.dtype.categories if column.dtype == "category" else column.dtype
    if pd.api.types.is_numeric_dtype(column.dtype) or pd.api.types.is_string_dtype(dtype_or_levels):
        with suppress(UnicodeError):
            return column.tolist()
    return [""] * len(table)


def _drop_non_data_rows(
    table: pd.DataFrame, used: list[int], values: list[int], status: int | None, notes: list[Note]
) -> pd.DataFrame:
    """A DataFrame without its rows of units, totals and remarks.

    `used`, `values` and `status` are the indices of the requested, value and status columns.
    """
    # Only the last rows are searched, so a row of units is found only in a table that short.
    start = max(len(table) - FOOTER_ROWS, 0)
    # An index of text may hold the word Total, so it is treated as a first column.
    shift = 0 if pd.api.types.is_numeric_dtype(table.index.dtype) else 1
    tail = table.iloc[start:]
    columns = [
        Column.from_sequence("", tail.iloc[:, index]).cells.tolist()
        if index in used
        else _unrequested_cells(tail, index)
        for index in range(table.shape[1])
    ]
    rows = zip(*([tail.index, *columns] if shift else columns), strict=True)
    footer = list(enumerate(map(list, rows), start + 1))
    shifted_status = None if status is None else status + shift
    row_filter = NonDataRowFilter(len(columns) + shift, [i + shift for i in values], shifted_status)
    statuses = [] if status is None else map(to_builtin, table.iloc[:start, status].unique())
    has_units = bool(footer) and not start and row_filter.is_units_row(footer[0], footer[1:], notes)
    data_rows = row_filter.filter_footer(footer[1:] if has_units else footer, statuses, notes)
    kept = [number - 1 for number, _ in data_rows]
    return table if len(kept) == len(footer) else table.iloc[[*range(start), *kept]]


def _choose_grid(
    grids: Iterable[CellGrid],
    required: list[str],
    labels: Iterable[str],
    request: ColumnRequest,
    notes: list[Note],
) -> tuple[CellGrid, Header]:
    """The grid that has all the required columns, with its header.

    If none has, the closest is returned, so that the error about a missing column lists its names.
    A guessed encoding in which a non-ASCII text of `labels` does not occur is a last resort. One
    with invalid bytes is used only if these lie outside the columns of the `request`. It is an
    error if several sheets have the columns.
    """
    n_required = len(set(map(name_key, required)))
    label_keys = {normalise(label) for label in labels if not label.isascii()}
    tried = []
    for grid in grids:
        header = grid.find_header(required)
        complete = header.n_matches == n_required
        if grid.has_bad_bytes and (
            not complete or grid.is_garbled(header, request.indices_in(header.names))
        ):
            continue
        tried.append((grid, header))
        doubtful = grid.guessed_encoding and complete and not grid.contains_all(label_keys)
        if complete and grid.sheet is None and not doubtful:
            return grid, header
    sheets = [grid.sheet for grid, header in tried if header.n_matches == n_required and grid.sheet]
    if len(sheets) > 1:
        raise InputError(
            f"The sheets {quote_list(sheets)} all have these columns. Choose one with --sheet (in "
            "Python, sheet=)."
        )
    if sheets and len(tried) > 1:
        notes.append(Note("sheet", f"The data were read from the sheet {sheets[0]!r}."))
    grid, header = max(tried, key=lambda candidate: _grid_score(*candidate))
    if header.n_matches < n_required:
        for error in filter(None, (candidate.error for candidate, _ in tried)):
            raise error
        # The header may be the row that could not be read.
        for _, cells in itertools.islice(grid.iter_rows(), 1):
            if isinstance(cells, InputError) and not header.n_matches:
                raise cells
    if not header.names and not grid.unread_names:
        raise InputError(f"{grid.name} has no rows of data.")
    if len(header.names) == 1 and grid.separator is not None:
        raise InputError(
            f"{grid.name} has no comma, semicolon or tab in its first row, "
            f"{header.names[0][:80]!r}. Name the character between its cells with --separator."
        )
    return grid, header


def _grid_score(grid: CellGrid, header: Header) -> tuple[int, bool, int]:
    """The rank of a grid: by the names matched, then by its separator, then by the header's width.

    Any title splits into words, so a split at spaces counts for less than one at another separator.
    """
    n_matches, n_filled = header_score(header)
    return n_matches, n_filled > 1 and grid.separator != " ", n_filled
