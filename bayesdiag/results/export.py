"""Writing a result's table as CSV or as strict JSON."""

import csv
import json
import math
from collections.abc import Iterable
from typing import TextIO

from bayesdiag.base.notes import Note, escape_text
from bayesdiag.results.record import Row, table_columns


def write_csv(file: TextIO, rows: list[Row]) -> None:
    """Write a header and the rows. NaN, or a column that a row lacks, gives an empty cell."""
    names = table_columns(rows)
    write_csv_lines(file, [names, *([row.get(name) for name in names] for row in rows)])


def write_csv_lines(file: TextIO, lines: Iterable[Iterable[object]]) -> None:
    """Write lines of cells as CSV, with text made safe to open in a spreadsheet."""
    csv.writer(file, lineterminator="\n").writerows(map(_csv_cell, line) for line in lines)


def to_json(rows: list[Row], notes: Iterable[Note]) -> str:
    """The rows and the notes as strict JSON, in which NaN and infinities become null.

    The object has the keys ``rows`` and ``notes``. Each note has a code, a message and a severity.
    """
    names = table_columns(rows)
    finite_rows = [{name: _finite_or_none(row.get(name)) for name in names} for row in rows]
    note_dicts = [note._asdict() | {"severity": note.severity} for note in notes]
    return json.dumps({"rows": finite_rows, "notes": note_dicts}, indent=2, allow_nan=False)


def _finite_or_none(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: object) -> object:
    """A value as it is written: control characters escaped, NaN as an empty cell, ∞ as inf."""
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        prefix = "'" if value.lstrip().startswith(("=", "+", "-", "@")) else ""
        return prefix + escape_text(value)
    return None if isinstance(value, float) and math.isnan(value) else value
