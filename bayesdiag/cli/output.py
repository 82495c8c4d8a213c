"""Answers to standard output, notes to standard error, figures to files."""

import csv
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path

from bayesdiag.data.errors import InputError
from bayesdiag.data.files import atomic
from bayesdiag.data.notes import Note
from bayesdiag.results.display import notes_text
from bayesdiag.results.record import Row, columns
from bayesdiag.results.result import Result

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def print_answer(form: str, text: Callable[[], str], rows: list[Row], notes: list[Note]) -> None:
    names = columns(rows)
    if form == "json":
        strict = [{name: _finite(row.get(name)) for name in names} for row in rows]
        answer = {"rows": strict, "notes": [note._asdict() for note in notes]}
        print(json.dumps(answer, indent=2, allow_nan=False))
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([names, *([_cell(row.get(name)) for name in names] for row in rows)])
    else:
        print(text())
    if notes:
        sys.stdout.flush()
        print(f"\nNotes\n-----\n{notes_text(notes)}", file=sys.stderr)


def write_figure(result: Result, path: str) -> None:
    if Path(path).suffix.lower() not in _FIGURE_SUFFIXES:
        raise InputError(f"--plot must end in one of {', '.join(_FIGURE_SUFFIXES)}, not {path!r}.")
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = result.plot()
    with atomic(path) as draft:
        figure.savefig(draft, dpi=150)
    pyplot.close(figure)


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: object) -> object:
    return None if isinstance(value, float) and math.isnan(value) else value
