"""This module writes a report, or any single result, as an HTML page, a Word file or text."""

import os
from pathlib import Path

from bayesdiag.base.errors import InputError
from bayesdiag.base.files import check_parent_folder, write_atomic
from bayesdiag.reporting import terminal
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.document import build_document
from bayesdiag.results.result import Result


def as_html(contents: ReportContents, command: str) -> str:
    """The text of the HTML page. `command` is shown on it as the call that reproduces it."""
    from bayesdiag.reporting.html_page import render_page

    return render_page(build_document(contents, command))


def write_report(contents: ReportContents, command: str, path: str | os.PathLike[str]) -> None:
    """Write a Word manuscript to a .docx path, or the page to a .html or .htm one.

    Any other ending raises InputError. `command` is shown as the call that reproduces the report.
    """
    check_report_path(path)
    if Path(path).suffix.lower() == ".docx":
        from bayesdiag.reporting.manuscript import as_docx

        write_atomic(path, as_docx(build_document(contents, command)))
    else:
        write_atomic(path, as_html(contents, command).encode(errors="backslashreplace"))


def result_html(result: Result) -> str:
    """The text of the HTML page of a single result."""
    return as_html(ReportContents.from_result(result), "Result.html()")


def result_text(result: Result) -> str:
    """A single result as Python prints it: the findings, and then every method's figures."""
    return terminal.detailed_text(ReportContents.from_result(result))


def result_findings(result: Result) -> list[str]:
    """The paragraphs of a single result's findings."""
    return terminal.findings_text(ReportContents.from_result(result)).split("\n\n")


def check_report_path(path: str | os.PathLike[str]) -> None:
    """Raise InputError unless the path names an HTML or Word file in a folder that exists."""
    # Insisting on the suffix keeps a slip from overwriting a data file.
    if Path(path).suffix.lower() not in (".html", ".htm", ".docx"):
        raise InputError(f"The report's name must end in .html or .docx, not be {str(path)!r}.")
    check_parent_folder(Path(path))
