"""The error that shows the right call when an analysis of markers is given the wrong data.

The guesses at a table's columns also serve the analyses of yes/no tests.
"""

import itertools
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.base.notes import quote_name
from bayesdiag.data.sample import Sample
from bayesdiag.reading.column_roles import LIKELY, STATUS_NAME, TEST_NAME
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.preview import ColumnSummary, preview_file, summarise_cells
from bayesdiag.results.result import Result

# The summary of each column of a table, by its name.
Columns: TypeAlias = Mapping[str, ColumnSummary]

# How many rows of a DataFrame, and sheets of a workbook, are looked at for the example.
_PREVIEW_ROWS, _PREVIEW_SHEETS = 5000, 5
TEST_PLACEHOLDERS = ("<test column>", "<other test column>")
_STATUS_PLACEHOLDER = "<disease column>"


class CallError(InputError, TypeError):
    """The arguments do not fit the function. It is also the TypeError that Python would raise."""


def check_keywords(function: str, keywords: Iterable[str], known: Collection[str]) -> None:
    """Refuse a keyword that the `function` does not know, and suggest the nearest."""
    for name in keywords:
        if name not in known:
            raise CallError(*choice_error(f"{function}() keyword", name, known).args)


def call_text(function: str, *arguments: str) -> str:
    """The text of a call with these arguments, indented on a line of its own."""
    return f"\n    bd.{function}({', '.join(filter(None, arguments))})"


class CallForm(NamedTuple):
    """How an analysis is called: its name, and the arguments of `accepts_table`.

    `markers` and `status` are any columns that the user has already named.
    """

    name: str
    example: str
    min_markers: int
    max_markers: int | None
    needs_status: bool
    markers: Sequence[str] = ()
    status: str | None = None

    def call(self, *arguments: str) -> str:
        """The text of a call with these arguments, and any other that it needs."""
        return call_text(self.name, *arguments, self.example)

    def table_call(self, source: str, columns: Columns) -> str:
        """The text of a call on a table, with those of its `columns` that seem to suit."""
        markers, status = _guess_columns(columns)
        status = self.status or status
        markers = [name for name in dict.fromkeys([*self.markers, *markers]) if name != status]
        markers = [*markers, *TEST_PLACEHOLDERS[len(markers) :]][: self.min_markers]
        marker = f"marker={markers if self.min_markers > 1 else markers[0]!r}"
        return self.call(source, marker, f"status={status!r}" if self.needs_status else "")


def usage_error(
    form: CallForm, args: Sequence[Any], problem: str = "", options: ReadOptions | None = None
) -> InputError:
    """The error for a call with these positional `args`, showing a call that suits them.

    `problem` is the first sentence, which by default says what was given in place of the data.
    `options` say how to read a file.
    """
    # The first argument that is not a sample is the one at fault.
    wrong = next((arg for arg in args if not isinstance(arg, Sample)), None)
    if isinstance(wrong, str | os.PathLike) and wrong != "-" and not os.path.exists(wrong):
        problem, wrong = f"There is no file {quote_name(os.fspath(wrong))}.", None
    elif not problem:
        given = describe_given(wrong)
        problem = f"{form.name}() needs a DataFrame, a file's path or a Sample, but {given}."
    return CallError(f"{problem} {_advice(form, wrong, args, options or ReadOptions())}")


def describe_given(value: object) -> str:
    """What was given in place of the data, as in "it was given a list"."""
    if value is None:
        return "none was given"
    name = "array" if type(value).__name__ == "ndarray" else type(value).__name__
    return f"it was given {'an' if name[0].lower() in 'aeiou' else 'a'} {name}"


def _advice(form: CallForm, wrong: Any, args: Sequence[Any], options: ReadOptions) -> str:
    """A call that takes the data which the user seems to have."""
    several = form.min_markers > 1
    if isinstance(wrong, Result) and len(wrong.samples) >= form.min_markers:
        samples = "result.samples[0]" if wrong.samples[1:] else "result.sample"
        samples = "result.samples[0], result.samples[1]" if several else samples
        return "To analyse the data of that result again, write:" + form.call(samples)
    if isinstance(wrong, list | tuple) and wrong and all(isinstance(x, Sample) for x in wrong):
        samples = "samples[0], samples[1]" if several else "samples[0]"
        return "Take the samples out of their list:" + form.call(samples)
    source, columns = preview_table(wrong, options)
    if pd.api.types.is_list_like(wrong) and not isinstance(wrong, pd.DataFrame | Mapping):
        named = [arg for arg in args if isinstance(arg, pd.Series) and arg.name is not None]
        columns = _preview_columns({series.name: series for series in named})
        make = "bd.Sample.from_labels({}, true_status)".format
        samples = f"{make('values_a')}, {make('values_b')}" if several else make("test_values")
        return (
            f"If the data are in a table, name its columns:{form.table_call(source, columns)}\n"
            f"If they are separate lists or arrays, give the test's values first:"
            f"{form.call(samples)}"
        )
    listed = f"\nThe table's columns are {quote_list(columns)}." if columns else ""
    return f"A call looks like this:{form.table_call(source, columns)}{listed}"


def preview_table(table: Any, options: ReadOptions) -> tuple[str, Columns]:
    """How to write the `table` in a call, and its columns. What is no table has none."""
    if isinstance(table, str | os.PathLike):
        return repr(os.fspath(table)), _preview_file(table, options)
    if isinstance(table, pd.DataFrame | Mapping):
        source = "table" if isinstance(table, pd.DataFrame) else "pd.DataFrame(data)"
        return source, _preview_columns(table)
    return "table", {}


def _preview_columns(table: pd.DataFrame | Mapping[Any, Any]) -> Columns:
    columns = {}
    for name, values in table.items():
        cells = itertools.islice(values, _PREVIEW_ROWS) if pd.api.types.is_list_like(values) else ()
        columns[str(name)] = summarise_cells(str(name), list(cells))
    return columns


def _preview_file(path: str | os.PathLike[str], options: ReadOptions) -> Columns:
    """The columns of a file, or of a workbook's widest sheet. An unreadable file has none."""
    # Standard input or a pipe could not be read a second time.
    if path == "-" or not os.path.isfile(path):
        return {}
    try:
        preview = preview_file(path, options)
    except InputError:
        return {}
    if preview.columns:
        return {column.name: column for column in preview.columns}
    titles = preview.sheets[:_PREVIEW_SHEETS]
    return max((_preview_file(path, replace(options, sheet=title)) for title in titles), key=len)


def _likely_columns(columns: Columns, role: str) -> list[str]:
    """The columns that are likely to have a role, the likeliest first."""
    names = [name for name, column in columns.items() if column.roles.get(role, 0) >= LIKELY]
    return sorted(names, key=lambda name: (-columns[name].roles[role], name))


def _guess_columns(columns: Columns) -> tuple[list[str], str]:
    """The columns that could be markers, and one that could be the status, for an example."""
    statuses = _likely_columns(columns, "status")
    return _likely_columns(columns, "marker"), statuses[0] if statuses else _STATUS_PLACEHOLDER


def guess_yes_no_tests(columns: Columns) -> list[str]:
    """The columns that have two conventional labels, such as 0 and 1, or yes and no."""
    binary = set(_likely_columns(columns, "status"))
    return [name for name, column in columns.items() if name in binary and column.usual_positive]


def guess_test_and_status(columns: Columns) -> tuple[str, str]:
    """The columns of a yes/no test and of the status, or placeholders where the names do not tell.

    The two look alike, and to exchange them would give wrong figures with no error.
    """
    status = _guess_columns(columns)[1]
    if not STATUS_NAME.search(status) or TEST_NAME.search(status) or status not in columns:
        return TEST_PLACEHOLDERS[0], _STATUS_PLACEHOLDER
    tests = [name for name in guess_yes_no_tests(columns) if name != status]
    is_clear = len(tests) == 1 and not STATUS_NAME.search(tests[0])
    return tests[0] if is_clear else TEST_PLACEHOLDERS[0], status


def guess_measurement(columns: Columns) -> str | None:
    """The likeliest marker of a table that seems to have a status but no yes/no test."""
    markers, status = _guess_columns(columns)
    has_only_status = status in columns and set(guess_yes_no_tests(columns)) <= {status}
    return markers[0] if markers and has_only_status else None
