"""A report, or any result, as a file."""

import os
from pathlib import Path

from bayesdiag.base.errors import InputError
from bayesdiag.base.files import check_parent_folder, write_atomic
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.document import build_document
from bayesdiag.results.result import Result


def as_html(contents: ReportContents, command: str) -> str:
    from bayesdiag.reporting.html_page import render_page

    return render_page(build_document(contents, command))


def write_report(contents: ReportContents, command: str, path: str | os.PathLike[str]) -> None:
    check_report_path(path)
    if Path(path).suffix.lower() == ".docx":
        from bayesdiag.reporting.manuscript import as_docx

        write_atomic(path, as_docx(build_document(contents, command)))
    else:
        write_atomic(path, as_html(contents, command).encode(errors="backslashreplace"))


def result_html(result: Result) -> str:
    return as_html(ReportContents.from_result(result), "Result.html()")


def check_report_path(path: str | os.PathLike[str]) -> None:
    # Insisting on the suffix keeps a slip from overwriting a data file.
    if Path(path).suffix.lower() not in (".html", ".htm", ".docx"):
        raise InputError(f"The page's name must end in .html or .docx, not be {str(path)!r}.")
    check_parent_folder(Path(path))
