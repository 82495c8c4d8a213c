"""Runs a parsed command and delivers its output.

Results go to standard output, and notes and warnings to standard error. Figures, tables and pages
(reports in HTML or Word) go to files.
"""

import io
import sys
import warnings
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
from bayesdiag.results.record import Record, Row
from bayesdiag.results.result import Result, call_with_load_errors, get_record


def run_command(args: CliArgs) -> None:
    """Run the command whose module is `args.module`.

    Its result or report is written to the files that the options name, and then printed.
    """
    args.check_output_paths()
    contents = analyse(args)
    # A report has several results, but takes none of the options that use one.
    result = contents.items[0].result
    notes = [*args.notes, *classification_notes(result, args)]
    for option, path in args.output_paths().items():
        notes += write_output(contents, args.typed, option, path)
    _print_output(args, *call_with_load_errors(result, _render, args, contents, notes))


def write_output(contents: ReportContents, command: str, option: str, path: str) -> list[Note]:
    """Write the file of an option such as "save" or "plot", and return any notes on it."""
    result = contents.items[0].result
    if option == "plot":
        return write_figure(result, path)
    if option == "save":
        result.save(path)
    elif option == "output":
        # If the result was loaded from a file, a failure here is blamed on that file.
        call_with_load_errors(result, write_report, contents, command, path)
    else:  # --points and --curves are named after the methods of `Result`.
        write_table(getattr(result, option)(), path)
    return []


def analyse(args: CliArgs) -> ReportContents:
    """Run the command's analysis, and return its results in the user's words."""
    if isinstance(outcome := args.module.analyse(args), Report):
        return contents_of(outcome)
    return ReportContents.from_result(outcome.with_labels(**args.select("unit", "subjects")))


def classification_notes(result: Result, args: CliArgs) -> list[Note]:
    """A list of one note on how the result classifies each value of --classify; [] without it."""
    if not (values := getattr(args, "classify", None)):
        return []
    verdicts = result.classify(values).add_categories("missing").fillna("missing")
    pairs = zip(values, verdicts, strict=True)
    listing = "; ".join(f"{escape_text(value)} is {verdict}" for value, verdict in pairs)
    return [Note("classified", f"{listing}.")]


def _render(args: CliArgs, contents: ReportContents, extra_notes: list[Note]) -> list[str]:
    """The text of the warnings, of the result in the chosen --format, of the notes, and of a hint.

    `extra_notes` are those of the command line itself. Only the short form of the table format
    leaves out any row or note.
    """
    if args.format == "table" and not args.select("details", "method"):
        verdicts = [note.message for note in extra_notes if note.code == "classified"]
        remarks = [note for note in extra_notes if note.code != "classified"]
        form = terminal.short_form(contents, remarks, verdicts)
        return [form.warnings, f"{form.answer}\n", form.notes, form.hint]
    source = rows_and_notes(contents)
    notes = [*source.notes, *extra_notes]
    if args.format == "csv":
        text = csv_text(source.rows)
    elif args.format == "json":
        text = f"{to_json(source.rows, notes)}\n"
    else:
        text = f"{terminal.detailed_text(contents)}\n"
    serious, others = map(display.format_notes, split_by_severity(notes))
    warning_text = serious and f"Warnings\n--------\n{serious}"
    return [warning_text, text, others and f"Notes\n-----\n{others}", ""]


def rows_and_notes(contents: ReportContents) -> ReportContents | Record:
    """The report, or the single result's record, whose `rows` and `notes` CSV and JSON give."""
    return contents if contents.is_report else get_record(contents.items[0].result)


def _print_output(args: CliArgs, warning_text: str, text: str, note_text: str, hint: str) -> None:
    """Print the result's text to standard output, and what goes round it to standard error."""
    if warning_text:
        print(f"{warning_text}\n", file=sys.stderr, flush=True)
    print(text, end="", flush=True)
    page = args.output_paths().get("output")
    closing = "\n".join(filter(None, [hint, page and f"Wrote {escape_text(page)}."]))
    for block in filter(None, [note_text, closing]):
        print(f"\n{block}", file=sys.stderr)


def write_table(table: pd.DataFrame, path: str) -> None:
    """Write the table as UTF-8 CSV, so that a failure leaves no partial file."""
    write_atomic(path, csv_text(table.to_dict("records")).encode(errors="backslashreplace"))


def csv_text(rows: list[Row]) -> str:
    """The text of a CSV file with these rows."""
    write_csv(buffer := io.StringIO(newline=""), rows)
    return buffer.getvalue()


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
