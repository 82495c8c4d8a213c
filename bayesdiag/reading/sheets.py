"""Turning the tables of a workbook or a data set (`RawTable`) into grids.

A grid (`CellGrid`) is a table as rows of cells, before its header is known. Merged cells are filled
in, and formulas that have no result are refused. Value labels, such as SPSS's 1 = "yes", replace
the stored codes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import Note
from bayesdiag.data.cells import Column
from bayesdiag.data.value_labels import apply_labels
from bayesdiag.reading.column_names import is_same_name
from bayesdiag.reading.formats.raw_table import MergedCell, RawTable
from bayesdiag.reading.grid import CellGrid, Header, ParsedRow
from bayesdiag.reading.non_data_rows import NumberedRow


def sheet_grids(tables: list[RawTable], name: str, sheet: str | int | None) -> list[CellGrid]:
    """A grid for every sheet, or only for `sheet`, which is a title or a number from 1.

    `name` stands for the file in messages.
    """
    if sheet is not None:
        if tables[0].title is None:
            raise InputError(f"{name} is not a workbook, so it has no sheets. Leave --sheet out.")
        by_title = [table for table in tables if is_same_name(str(table.title), str(sheet))]
        by_number = [table for number, table in enumerate(tables, 1) if str(number) == str(sheet)]
        if not (matches := by_title or by_number):
            raise choice_error("sheet", sheet, (table.title for table in tables))
        tables = matches[:1]
    grids: list[CellGrid] = []
    for table in tables:
        grid_name = name if table.title is None else f"{name}, sheet {table.title!r}"
        if table.uncalculated and not any(map(any, table.rows)) and len(tables) == 1:
            raise _uncalculated_error(grid_name, table.uncalculated[0][0])
        grid = _SheetGrid(
            grid_name,
            partial(_unmerged_rows, table, table.merged_cells),
            sheet=table.title,
            error=table.error,
            unread_names=table.unread_names,
            hidden_rows={row + table.first_row_number for row in table.hidden_rows},
            weight_column=table.weight_column,
            keeps_empty_rows=table.keeps_empty_rows,
            table=table,
        )
        grids.append(grid)
    return grids


@dataclass(frozen=True)
class _SheetGrid(CellGrid):
    """The grid of a `RawTable`."""

    table: RawTable = field(default_factory=RawTable)

    def extract_columns(
        self,
        header: Header,
        indices: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        filter_by: tuple[Sequence[int], int | None],
    ) -> list[Column]:
        """The columns at `indices` below the header, with their value labels applied.

        A formula with no result in one of them is an error. The arguments are as in `CellGrid`.
        """
        header_row = header.row_number - self.table.first_row_number
        for row, column in self.table.uncalculated:
            if row > header_row and column in indices:
                raise _uncalculated_error(self.name, row)
        columns = super().extract_columns(header, indices, decimal, notes, filter_by)
        return [self._apply_metadata(*pair) for pair in zip(columns, indices, strict=True)]

    def iter_data_rows(
        self,
        header: Header,
        indices: Sequence[int],
        notes: list[Note],
        filter_by: tuple[Sequence[int], int | None],
    ) -> Iterator[NumberedRow]:
        """The rows of data, with merged cells filled in as the columns at `indices` need."""
        header_row = header.row_number - self.table.first_row_number
        # A header cell that is merged downwards is not a value of the rows below it.
        merges = [
            cell._replace(bottom=min(cell.bottom, header_row)) if cell.top <= header_row else cell
            for cell in self.table.merged_cells
        ]
        grid = replace(self, iter_rows=partial(_unmerged_rows, self.table, merges, indices))
        return CellGrid.iter_data_rows(grid, header, indices, notes, filter_by)

    def value_labels(self, index: int) -> Mapping[Any, str]:
        """The label of each stored code in a column, if the file has such labels."""
        return self.table.value_labels.get(index, {})

    def _apply_metadata(self, column: Column, index: int) -> Column:
        """The column with what the file says of it: value labels, or that it is categorical."""
        if labels := self.value_labels(index):
            cells = np.array(apply_labels(column.cells, labels), dtype=object)
            return replace(column, cells=cells, codes=column.cells)
        if index in self.table.factors:
            return replace(column, is_factor=True, order=self.table.factors[index])
        return column


def _unmerged_rows(
    table: RawTable, merges: list[MergedCell], indices: Sequence[int] = ()
) -> Iterator[ParsedRow]:
    """The rows of a table, with the value of each merged cell copied into all of its rows.

    A row that is merged with the one above in all the columns at `indices` is the same subject
    again, so nothing is copied into it.
    """
    merges_by_top = defaultdict(list)
    for merge in merges:
        merges_by_top[merge.top].append(merge)
    # By column, the last row and the value of a merged cell that began in an earlier row.
    active: dict[int, tuple[int, Any]] = {}
    for row, cells in enumerate(table.rows):
        if active:
            active = {column: entry for column, entry in active.items() if entry[0] >= row}
            if not (indices and active.keys() >= set(indices)):
                cells = cells.copy()
                for column, (_, value) in active.items():
                    cells[column] = value
        for _, bottom, column in merges_by_top.get(row, ()):
            if column < len(cells):
                active[column] = bottom, cells[column]
        yield row + table.first_row_number, cells


def _uncalculated_error(name: str, row: int) -> InputError:
    """The error for a formula with no result in `row`, which counts from 0."""
    return InputError(
        f"{name} has formulas that were never calculated, from row {row + 1} on. Open it in a "
        "spreadsheet program, recalculate it and save it."
    )
