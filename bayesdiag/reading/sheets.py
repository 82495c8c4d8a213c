"""From tables as a file stores them to grids: merged cells, formulas and value labels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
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


def sheet_grids(tables: list[RawTable], name: str, sheet: str | int | None) -> list[CellGrid]:
    """Every sheet, or the one with this name or number from 1."""
    if sheet is not None:
        if tables[0].title is None:
            raise InputError(f"{name} is not a workbook, so it has no sheets. Leave --sheet out.")
        named = [one for one in tables if is_same_name(str(one.title), str(sheet))]
        numbered = [one for number, one in enumerate(tables, 1) if str(number) == str(sheet)]
        if not (chosen := named or numbered):
            raise choice_error("sheet", sheet, (one.title for one in tables))
        tables = chosen[:1]
    grids: list[CellGrid] = []
    for table in tables:
        where = name if table.title is None else f"{name}, sheet {table.title!r}"
        if table.uncalculated and not any(map(any, table.rows)) and len(tables) == 1:
            raise _uncalculated_error(where, table.uncalculated[0][0])
        rows = partial(_unmerged_rows, table, table.merged_cells)
        grids.append(
            _SheetGrid(
                where,
                rows,
                sheet=table.title,
                error=table.error,
                unread_names=table.unread_names,
                hidden_rows={row + table.first_row_number for row in table.hidden_rows},
                weight_column=table.weight_column,
                keeps_empty_rows=table.keeps_empty_rows,
                table=table,
            )
        )
    return grids


@dataclass(frozen=True)
class _SheetGrid(CellGrid):
    table: RawTable = field(default_factory=RawTable)

    def extract_columns(
        self,
        header: Header,
        places: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        roles: tuple[Sequence[int], int | None] | None = None,
    ) -> list[Column]:
        top = header.row_number - self.table.first_row_number
        for row, column in self.table.uncalculated:
            if row > top and column in places:
                raise _uncalculated_error(self.name, row)
        # A name that is merged down is no value of the row below it.
        merges = [
            one._replace(bottom=min(one.bottom, top)) if one.top <= top else one
            for one in self.table.merged_cells
        ]
        below = replace(self, iter_rows=partial(_unmerged_rows, self.table, merges, places))
        columns = CellGrid.extract_columns(below, header, places, decimal, notes, roles)
        return [self._apply_metadata(*one) for one in zip(columns, places, strict=True)]

    def _apply_metadata(self, column: Column, place: int) -> Column:
        """The column with what the file says of it: its value labels, or that it is a factor."""
        if labels := self.table.value_labels.get(place):
            cells = np.array(apply_labels(column.cells, labels), dtype=object)
            return replace(column, cells=cells, codes=column.cells)
        if place in self.table.factors:
            return replace(column, is_factor=True, order=self.table.factors[place])
        return column


def _unmerged_rows(
    table: RawTable, merges: list[MergedCell], places: Sequence[int] = ()
) -> Iterator[ParsedRow]:
    """The rows, with each merged cell in all of its rows.

    A row whose `places` are all merged with the row above is the same subject, and stays as it is.
    """
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    reaching: dict[int, tuple[int, Any]] = {}
    for index, cells in enumerate(table.rows):
        if reaching:
            reaching = {column: one for column, one in reaching.items() if one[0] >= index}
            if not (places and reaching.keys() >= set(places)):
                cells = cells.copy()
                for column, (_, value) in reaching.items():
                    cells[column] = value
        for _, bottom, column in starting.get(index, ()):
            if column < len(cells):
                reaching[column] = bottom, cells[column]
        yield index + table.first_row_number, cells


def _uncalculated_error(name: str, row: int) -> InputError:
    return InputError(
        f"{name} has formulas that were never calculated, from row {row + 1} on. Open it in a "
        "spreadsheet program, recalculate it and save it."
    )
