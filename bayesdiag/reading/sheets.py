"""From tables as a file stores them to grids: merged cells, formulas and value labels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.base.errors import InputError, unknown
from bayesdiag.base.notes import Note
from bayesdiag.data.cells import Column
from bayesdiag.data.value_labels import shown
from bayesdiag.reading.formats.stored import Merge, Stored
from bayesdiag.reading.header import Grid, Header, Row
from bayesdiag.reading.names import same_name


def sheet_grids(tables: list[Stored], name: str, sheet: str | int | None) -> list[Grid]:
    """Every sheet, or the one with this name or number from 1."""
    if sheet is not None:
        if tables[0].title is None:
            raise InputError(f"{name} is not a workbook, so it has no sheets. Leave --sheet out.")
        named = [one for one in tables if same_name(str(one.title), str(sheet))]
        numbered = [one for number, one in enumerate(tables, 1) if str(number) == str(sheet)]
        if not (chosen := named or numbered):
            raise unknown("sheet", sheet, (one.title for one in tables))
        tables = chosen[:1]
    grids: list[Grid] = []
    for table in tables:
        where = name if table.title is None else f"{name}, sheet {table.title!r}"
        if table.uncalculated and not any(map(any, table.rows)) and len(tables) == 1:
            raise _never_calculated(where, table.uncalculated[0][0])
        rows = partial(_rows, table, table.merges)
        grids.append(
            _Sheet(
                where,
                rows,
                sheet=table.title,
                fault=table.fault,
                unread=table.unread,
                hidden={row + table.first_number for row in table.hidden},
                weight=table.weight,
                keeps_empty_rows=table.keeps_empty_rows,
                table=table,
            )
        )
    return grids


@dataclass(frozen=True)
class _Sheet(Grid):
    table: Stored = field(default_factory=Stored)

    def columns(
        self,
        header: Header,
        places: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        roles: tuple[Sequence[int], int | None] | None = None,
    ) -> list[Column]:
        top = header.number - self.table.first_number
        for row, column in self.table.uncalculated:
            if row > top and column in places:
                raise _never_calculated(self.name, row)
        # A name that is merged down is no value of the row below it.
        merges = [
            one._replace(bottom=min(one.bottom, top)) if one.top <= top else one
            for one in self.table.merges
        ]
        below = replace(self, rows=partial(_rows, self.table, merges, places))
        columns = Grid.columns(below, header, places, decimal, notes, roles)
        return [self._typed(*one) for one in zip(columns, places, strict=True)]

    def _typed(self, column: Column, place: int) -> Column:
        """The column with what the file says of it: its value labels, or that it is a factor."""
        if labels := self.table.value_labels.get(place):
            cells = np.array(shown(column.cells, labels), dtype=object)
            return replace(column, cells=cells, codes=column.cells)
        if place in self.table.factors:
            return replace(column, is_factor=True, order=self.table.factors[place])
        return column


def _rows(table: Stored, merges: list[Merge], places: Sequence[int] = ()) -> Iterator[Row]:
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
        yield index + table.first_number, cells


def _never_calculated(name: str, row: int) -> InputError:
    return InputError(
        f"{name} has formulas that were never calculated, from row {row + 1} on. Open it in a "
        "spreadsheet program, recalculate it and save it."
    )
