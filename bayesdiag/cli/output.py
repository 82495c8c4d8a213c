"""Runs a parsed command and delivers its output.

Results go to standard output, and notes and warnings to standard error. Figures, tables and pages
(reports in HTML or Word) go to files.
"""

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


def run_command(args: CliArgs) -> None:
    """Run the command whose module is `args.module`.

    A module with a `run` does its own output. Otherwise its `analyse` gives a result, which is
    written to the files that the options name, and then printed.
    """
    if hasattr(args.module, "run"):
        args.module.run(args)
        return
    args.check_output_paths()
    result = args.module.analyse(args).with_labels(**args.select("unit", "subjects"))
    record, notes = get_record(result), result.notes + _classification_notes(result, args)
    for option, path in args.output_paths().items():
        if option == "save":
            result.save(path)
        elif option == "plot":
            notes += write_figure(result, path)
        elif option == "output":
            contents = ReportContents.from_result(result)
            # If the result was loaded from a file, a failure here is blamed on that file.
            call_with_load_errors(result, write_report, contents, args.typed, path)
        else:  # --points and --curves are named after the methods of `Result`.
            write_table(getattr(result, option)(), path)
    _print_output(args, lambda: display.render_text(record), record.rows, notes)


def show_report(report: Report, args: CliArgs) -> None:
    """Print a report, after writing it as a page if --output was given."""
    contents = contents_of(report)
    if args.output:
        write_report(contents, args.typed, args.output)
    _print_output(args, lambda: terminal.as_text(contents), contents.rows, contents.notes)


def _classification_notes(result: Result, args: CliArgs) -> list[Note]:
    """A list of one note on how the result classifies each value of --classify; [] without it."""
    if not (values := getattr(args, "classify", None)):
        return []
    verdicts = result.classify(values).add_categories("missing").fillna("missing")
    pairs = zip(values, verdicts, strict=True)
    listing = "; ".join(f"{escape_text(value)} is {verdict}" for value, verdict in pairs)
    return [Note("classified", f"{listing}.")]


def _print_output(
    args: CliArgs, render_text: Callable[[], str], rows: list[Row], notes: list[Note]
) -> None:
    """Print the warnings, then the result in the chosen --format, then the other notes.

    `render_text` is called only for the table format; JSON and CSV are made from `rows`.
    """
    serious, other_notes = split_by_severity(notes)
    if serious:
        print(f"Warnings\n--------\n{display.format_notes(serious)}\n", file=sys.stderr, flush=True)
    if args.format == "json":
        print(to_json(rows, notes))
    elif args.format == "csv":
        write_csv(sys.stdout, rows)
    else:
        print(render_text())
    sys.stdout.flush()
    if other_notes:
        print(f"\nNotes\n-----\n{display.format_notes(other_notes)}", file=sys.stderr)
    if page := args.output_paths().get("output"):
        print(f"\nWrote {escape_text(page)}.", file=sys.stderr)


def write_table(table: pd.DataFrame, path: str) -> None:
    """Write the table as UTF-8 CSV, so that a failure leaves no partial file."""
    write_csv(text := io.StringIO(newline=""), table.to_dict("records"))
    write_atomic(path, text.getvalue().encode(errors="backslashreplace"))


def write_figure(result: Result, path: str) -> list[Note]:
    """Write the result's figure in the format of the path's suffix.

    Returns a note if the figure shows boxes for characters that no installed font has.
    """
    from matplotlib import pyplot

    from bayesdiag.plots.fonts import undrawable_characters

    pyplot.switch_backend("agg")  # This backend needs no display.
    figure = result.plot()
    undrawable, is_svg = undrawable_characters(figure), path.lower().endswith(".svg")
    # If characters are missing, an SVG keeps its text as text, since its viewer may have the fonts.
    rc_params = {"svg.fonttype": "none"} if undrawable else {}
    with pyplot.rc_context(rc_params), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
        figure.savefig(buffer := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=150)
    pyplot.close(figure)
    write_atomic(path, buffer.getvalue())
    message = (
        f"No installed font has {undrawable[:20]!r}, so the figure shows boxes there. Install one, "
        "such as Noto Sans CJK, or write the figure as .svg."
    )
    return [Note("missing_font", message)] if undrawable and not is_svg else []
