"""A table's rows as CSV and as strict JSON."""

import csv
import json
import math
from collections.abc import Iterable
from typing import TextIO

from bayesdiag.base.notes import Note, escape_text
from bayesdiag.results.record import Row, table_columns


def write_csv(file: TextIO, rows: list[Row]) -> None:
    names = table_columns(rows)
    write_csv_lines(file, [names, *([row.get(name) for name in names] for row in rows)])


def write_csv_lines(file: TextIO, lines: Iterable[Iterable[object]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(map(_csv_cell, line) for line in lines)


def to_json(rows: list[Row], notes: Iterable[Note]) -> str:
    names = table_columns(rows)
    strict = [{name: _finite_or_none(row.get(name)) for name in names} for row in rows]
    answer = {
        "rows": strict,
        "notes": [note._asdict() | {"severity": note.severity} for note in notes],
    }
    return json.dumps(answer, indent=2, allow_nan=False)


def _finite_or_none(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + escape_text(value)
    return None if isinstance(value, float) and math.isnan(value) else value
