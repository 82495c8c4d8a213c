"""Answers to standard output, notes to standard error, figures to files."""

import io
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bayesdiag.base.files import write_atomic
from bayesdiag.base.notes import Note, escape_text, split_by_severity
from bayesdiag.cli.namespace import CliArgs
from bayesdiag.reporting import terminal
from bayesdiag.reporting.api import Report, contents_of
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.writing import write_report
from bayesdiag.results import display
from bayesdiag.results.export import to_json, write_csv
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, call_with_load_errors, get_record


def run_command(given: CliArgs) -> None:
    """Run the command. One that gives a result has it printed, and written where asked."""
    if hasattr(given.module, "run"):
        given.module.run(given)
        return
    given.check_output_paths()
    result = given.module.analyse(given)
    record, notes = get_record(result), result.notes + _classification_notes(result, given)
    for name, path in given.output_paths().items():
        if name == "save":
            result.save(path)
        elif name == "plot":
            notes += write_figure(result, path)
        elif name == "output":
            call_with_load_errors(
                result, write_report, ReportContents.from_result(result), given.typed, path
            )
        else:
            write_table(getattr(result, name)(), path)
    _print_output(given, lambda: display.render_text(record), record.rows, notes)


def show_report(report: Report, given: CliArgs) -> None:
    contents = contents_of(report)
    if given.output:
        write_report(contents, given.typed, given.output)
    _print_output(given, lambda: terminal.as_text(contents), contents.rows, contents.notes)


def _classification_notes(result: Result, given: CliArgs) -> list[Note]:
    if not (new := getattr(given, "classify", None)):
        return []
    verdicts = zip(
        new, result.classify(new).add_categories("missing").fillna("missing"), strict=True
    )
    listed = "; ".join(f"{escape_text(value)} is {verdict}" for value, verdict in verdicts)
    return [Note("classified", f"{listed}.")]


def _print_output(
    given: CliArgs, text: Callable[[], str], rows: list[Row], notes: list[Note]
) -> None:
    """Warnings come before the answer, and the other notes after it."""
    serious, others = split_by_severity(notes)
    if serious:
        print(f"Warnings\n--------\n{display.format_notes(serious)}\n", file=sys.stderr, flush=True)
    if given.format == "json":
        print(to_json(rows, notes))
    elif given.format == "csv":
        write_csv(sys.stdout, rows)
    else:
        print(text())
    sys.stdout.flush()
    if others:
        print(f"\nNotes\n-----\n{display.format_notes(others)}", file=sys.stderr)
    if page := given.output_paths().get("output"):
        print(f"\nWrote {escape_text(page)}.", file=sys.stderr)


def write_table(table: pd.DataFrame, path: str) -> None:
    write_csv(text := io.StringIO(newline=""), table.to_dict("records"))
    write_atomic(path, text.getvalue().encode(errors="backslashreplace"))


def write_figure(result: Result, path: str) -> list[Note]:
    from matplotlib import pyplot

    from bayesdiag.plots.fonts import undrawable_characters

    pyplot.switch_backend("agg")
    figure = result.plot()
    # An SVG's viewer may have the fonts that this computer lacks.
    lacking, as_text = undrawable_characters(figure), path.lower().endswith(".svg")
    style = {"svg.fonttype": "none"} if lacking else {}
    with pyplot.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
        figure.savefig(drawing := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=150)
    pyplot.close(figure)
    write_atomic(path, drawing.getvalue())
    message = (
        f"No installed font has {lacking[:20]!r}, so the figure shows boxes there. Install one, "
        "such as Noto Sans CJK, or write the figure as .svg."
    )
    return [Note("missing_font", message)] if lacking and not as_text else []
