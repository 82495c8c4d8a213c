"""A first look at a table: its first rows, its columns' labels, and what each column may be for.

It shows what the reader will analyse once columns have been named, and so shares its grids, its
filter of rows and its merging of labels. A fault in one row or column is left for the reader.
"""

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import resources
from typing import Any, NamedTuple

import pandas as pd

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import capitalise, pluralise
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.data.cells import cell_text, is_missing_label, label_key
from bayesdiag.data.numerals import parse_number
from bayesdiag.data.value_labels import apply_labels
from bayesdiag.reading.column_names import ColumnRequest, is_same_name, name_key
from bayesdiag.reading.column_roles import (
    MAX_LABELS,
    count_labels,
    score_roles,
    usual_positive,
)
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.examples import example_file
from bayesdiag.reading.format_detection import candidate_grids
from bayesdiag.reading.grid import CellGrid, no_rows_error
from bayesdiag.reading.layout_detection import Layout, detect_layout

_SHOWN_ROWS, _SHOWN_CHARACTERS = 6, 60
# Rows are counted this many at a time, so that a long table is never held whole.
_BLOCK_ROWS = 200
# Once a column has shown more different cells than this, only its missing ones are counted.
_MAX_DISTINCT_CELLS = 150
# The errors that one column of a data set can cause, and how many reads may be spent to find it.
_COLUMN_FAULT, _MAX_ATTEMPTS = re.compile("out of range|another encoding|limit of memory"), 24
# How many columns tell data from totals and remarks, until the marker and the status are guessed.
_LEADING_COLUMNS = 10
_SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}


class ColumnSummary(NamedTuple):
    """A column, under the `name` by which the reader knows it.

    `labels` has the number of rows with each label, or is empty if there are more than
    `MAX_LABELS`. `usual_positive` is the one that the reader takes as positive without asking.
    `roles` scores the options that the column seems to suit; a higher score is likelier.
    """

    name: str
    labels: dict[str, int]
    n_missing: int
    usual_positive: str | None
    roles: dict[str, float]


class TablePreview(NamedTuple):
    """A table's named columns and first rows, with a sentence on how its file was read.

    `sheets` are the titles of all of a workbook's sheets that are not empty. There are no columns
    until one of several is chosen.
    """

    sheets: list[str]
    columns: list[ColumnSummary]
    first_rows: list[list[str]]
    n_rows: int
    layout: str


def preview_file(path: str | os.PathLike[str], options: ReadOptions) -> TablePreview:
    """The preview of a file. One that cannot be read raises the reader's `InputError`."""
    grids = iter(_read(path, replace(options, sheet=None)))
    tables = [next(grids)]
    if tables[0].separator is not None and options.sheet is None:
        return _preview_table(detect_layout(itertools.chain(tables, grids)))
    sheets = []
    if tables[0].sheet is not None:
        tables += grids
        filled = list(filter(_has_content, tables))
        tables, sheets = filled or tables[:1], [str(grid.sheet) for grid in filled]
    if options.sheet is not None:
        # To save reading a large workbook twice, only a number or a wrong title is left to `_read`.
        named = [t for t in tables if t.sheet and is_same_name(t.sheet, str(options.sheet))]
        tables = named[:1] or list(_read(path, options))
    if len(tables) > 1:
        return TablePreview(sheets, [], [], 0, "")
    if names := tables[0].unread_names:
        layout = _read_data_set(path, replace(options, sheet=tables[0].sheet), names)
    else:
        layout = detect_layout(tables)
    return _preview_table(layout)._replace(sheets=sheets)


def preview_example(name: str) -> TablePreview:
    """The preview of a bundled example."""
    with resources.as_file(example_file(name)) as path:
        return preview_file(path, ReadOptions())._replace(layout="")


def summarise_cells(name: str, cells: Sequence[Any]) -> ColumnSummary:
    """The summary of a column that is already in memory."""
    tally = _Tally()
    tally.add(["" if pd.isna(cell) is True else cell_text(cell) for cell in cells])
    return tally.summarise(name)


def _read(
    path: str | os.PathLike[str], options: ReadOptions, names: Sequence[str] = ()
) -> Iterable[CellGrid]:
    """A file's grids. A data set, as of SPSS or Parquet, gives only the columns in `names`."""
    request = ColumnRequest(names, include_other=False)
    return candidate_grids(path, options.sheet, options.encoding, options.separator, request)


def _read_data_set(
    path: str | os.PathLike[str], options: ReadOptions, names: Sequence[str]
) -> Layout:
    """All the columns of a data set, but for any whose cells cannot be converted."""
    attempts = itertools.count(1)

    def read(names: Sequence[str]) -> CellGrid:
        (grid,) = _read(path, options, names)
        if grid.error:
            raise grid.error
        return grid

    def readable(names: Sequence[str]) -> list[str]:
        """Those of the columns that can be read, found by halving."""
        with suppress(InputError):
            if next(attempts) > _MAX_ATTEMPTS:
                return []
            read(names)
            return list(names)
        return readable_halves(names)

    def readable_halves(names: Sequence[str]) -> list[str]:
        half = len(names) // 2
        return readable(names[:half]) + readable(names[half:]) if half else []

    try:
        grid = read(names)
    except InputError as error:
        if not (_COLUMN_FAULT.search(str(error)) and (usable := readable_halves(names))):
            raise
        grid = read(usable)
    return Layout(grid, grid.find_header([]))


def _has_content(grid: CellGrid) -> bool:
    return bool(grid.error or grid.unread_names or any(grid.nonblank_rows()))


@dataclass
class _Tally:
    """The rows with each cell of a column, up to the block in which the cells become too many.

    `missing_candidates` counts, over all rows, the cells that may mark a missing value.
    """

    cells: Counter[Any] = field(default_factory=Counter)
    missing_candidates: Counter[Any] = field(default_factory=Counter)

    def add(self, cells: Sequence[Any]) -> None:
        if len(self.cells) <= _MAX_DISTINCT_CELLS:
            self.cells.update(cells)
        # For speed, a cell that ends in a digit is passed over.
        texts = [cell for cell in cells if isinstance(cell, str) and not cell[-1:].isdigit()]
        self.missing_candidates.update(texts)

    def summarise(self, name: str) -> ColumnSummary:
        keys = list(map(label_key, self.missing_candidates))
        signs = {"+"}.intersection(keys)
        candidates = zip(keys, self.missing_candidates.values(), strict=True)
        n_missing = sum(count for key, count in candidates if is_missing_label(key, signs))
        counts = count_labels(self.cells)
        listed = sorted(counts, key=_label_order) if len(counts) <= MAX_LABELS else []
        labels = {label: counts[label] for label in listed}
        roles = score_roles(name, counts)
        return ColumnSummary(name, labels, n_missing, usual_positive(labels), roles)


def _preview_table(layout: Layout) -> TablePreview:
    grid, header = layout.grid, layout.header
    errors = (cells for _, cells in grid.iter_rows() if isinstance(cells, InputError))
    if not any(header.names):
        raise grid.error or next(errors, InputError(f"{grid.name} has no rows of data."))
    indices = [index for index, name in enumerate(header.names) if name]
    # The reader tells totals and remarks from data by the marker and the status, so these are
    # guessed first, from the rows at the top.
    top = itertools.islice(_data_rows(layout, indices[:_LEADING_COLUMNS], None), _BLOCK_ROWS)
    guessed, _, _ = _summarise(layout, indices, top)
    rows = _data_rows(layout, *_filter_columns(dict(zip(indices, guessed, strict=True))))
    columns, first_rows, n_rows = _summarise(layout, indices, rows)
    if not n_rows:
        raise next(errors, no_rows_error(grid.name))
    return TablePreview([], columns, first_rows, n_rows, _describe(layout))


def _data_rows(layout: Layout, values: list[int], status: int | None) -> Iterator[Sequence[Any]]:
    """The rows that the reader analyses with these columns, but for any that cannot be parsed."""
    grid, header = layout.grid, layout.header
    if grid.separator == " ":
        # A printed table is split into cells only as its columns are extracted.
        columns = grid.extract_columns(header, range(len(header.names)), None, [], (values, status))
        return zip(*(column.cells for column in columns), strict=True)
    parsed = replace(
        grid, iter_rows=lambda: (row for row in grid.iter_rows() if isinstance(row[1], list))
    )
    used = values if status is None else [*values, status]
    return (cells for _, cells in parsed.iter_data_rows(header, used, [], (values, status)))


def _filter_columns(columns: dict[int, ColumnSummary]) -> tuple[list[int], int | None]:
    """The indices of the likeliest columns of values, and that of the status if there is one."""
    counts = [index for index, column in columns.items() if name_key(column.name) in CELLS]
    if len(counts) == len(CELLS):
        return counts, None
    status = max(columns, key=lambda index: columns[index].roles.get("status", 0))
    if "status" not in columns[status].roles or len(columns) == 1:
        return [max(columns, key=lambda index: columns[index].roles.get("marker", 0))], None
    others = [index for index in columns if index != status]
    return [max(others, key=lambda index: columns[index].roles.get("marker", 0))], status


def _summarise(
    layout: Layout, indices: Sequence[int], rows: Iterator[Sequence[Any]]
) -> tuple[list[ColumnSummary], list[list[str]], int]:
    """The columns at `indices`, the first rows as text, and the number of rows."""
    names, tallies = layout.header.names, [_Tally() for _ in indices]
    shown: list[list[str]] = []
    n_rows = 0
    while block := list(itertools.islice(rows, _BLOCK_ROWS)):
        by_index = list(itertools.zip_longest(*block, fillvalue=""))
        for index, tally in zip(indices, tallies, strict=True):
            cells: Sequence[Any] = by_index[index] if index < len(by_index) else [""] * len(block)
            if labels := layout.grid.value_labels(index):
                cells = apply_labels(cells, labels)
            tally.add(cells)
            if not n_rows:
                shown.append([cell_text(cell)[:_SHOWN_CHARACTERS] for cell in cells[:_SHOWN_ROWS]])
        n_rows += len(block)
    repeats = Counter(names)
    columns = []
    for index, tally in zip(indices, tallies, strict=True):
        column = tally.summarise(names[index])
        # The reader cannot tell apart two columns of one name.
        if repeats[column.name] > 1:
            column = column._replace(roles={})
        # It would read garbled labels in another encoding.
        if layout.grid.has_bad_bytes and "\ufffd" in "".join(column.labels):
            column = column._replace(labels={})
        columns.append(column)
    return columns, list(map(list, zip(*shown, strict=True))), n_rows


def _label_order(label: str) -> tuple[bool, float, str]:
    """Numbers come first, by size, and then words."""
    number = parse_number(label)
    return number is None, number or 0, label.casefold()


def _describe(layout: Layout) -> str:
    """A sentence on the separator, a guessed encoding, and any title rows or unread columns."""
    grid, parts = layout.grid, []
    if grid.separator is not None and len(layout.header.names) == 1:
        parts.append("no separator was found, so each line is read as one cell")
    elif grid.separator is not None:
        separator = _SEPARATOR_NAMES.get(grid.separator, f"the character {grid.separator}")
        parts.append(f"the cells are separated by {separator}")
    if grid.guessed_encoding:
        parts.append(f"the text encoding was guessed to be {grid.guessed_encoding}")
    if n_titles := layout.n_title_rows:
        verb = "was" if n_titles == 1 else "were"
        parts.append(f"{pluralise(n_titles, 'row')} above the column names {verb} skipped")
    if grid.unread_names:
        parts.append(f"the cells of {quote_list(grid.unread_names)} could not be read")
    sentence = ", and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    return sentence and f"{capitalise(sentence)}."
