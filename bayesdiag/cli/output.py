"""Answers to standard output, notes to standard error, figures to files."""

import sys
from collections.abc import Callable
from pathlib import Path

from bayesdiag.data.errors import InputError
from bayesdiag.data.files import atomic, require_folder
from bayesdiag.data.notes import Note
from bayesdiag.results.display import notes_text
from bayesdiag.results.export import as_json, write_csv
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def print_answer(form: str, text: Callable[[], str], rows: list[Row], notes: list[Note]) -> None:
    if form == "json":
        print(as_json(rows, notes))
    elif form == "csv":
        write_csv(sys.stdout, rows)
    else:
        print(text())
    if notes:
        sys.stdout.flush()
        print(f"\nNotes\n-----\n{notes_text(notes)}", file=sys.stderr)


def check_targets(source: str | None, save: str | None, plot: str | None) -> None:
    """Refuse, before any work is done, to write where that would fail or do harm."""
    resolved = [Path(path).resolve() for path in (source, save, plot) if path]
    if len(set(resolved)) < len(resolved):
        raise InputError("The input file, --save and --plot must be different files.")
    if plot and Path(plot).suffix.lower() not in _FIGURE_SUFFIXES:
        raise InputError(f"--plot must end in one of {', '.join(_FIGURE_SUFFIXES)}, not {plot!r}.")
    for path in filter(None, (save, plot)):
        require_folder(Path(path))


def write_figure(result: Result, path: str) -> None:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = result.plot()
    with atomic(path) as draft:
        figure.savefig(draft, dpi=150)
    pyplot.close(figure)
