"""The error that shows the right call when an analysis of markers is given the wrong data.

The guesses at a table's columns also serve the analyses of yes/no tests.
"""

import itertools
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.base.notes import quote_name
from bayesdiag.data.cells import cell_text
from bayesdiag.data.numerals import parse_number
from bayesdiag.data.sample import Sample
from bayesdiag.data.status import parse_status
from bayesdiag.reading.column_names import ColumnRequest
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.format_detection import candidate_grids
from bayesdiag.results.result import Result

# The first cells of each column of a table, by its name.
Columns: TypeAlias = Mapping[str, Sequence[Any]]

# How many rows of a table are looked at, to choose columns for the example.
_PREVIEW_ROWS = 5000
# Words in the names of columns that are likely to be a status, and unlikely to be a marker.
_STATUS_NAME = re.compile(
    r"(?i)status|outcome|disease|diagnos|infect|case|truth|true|gold|reference|died|death|class"
)
_TEST_NAME = re.compile(r"(?i)test|pred|result")
_OTHER_NAME = re.compile(r"(?i)(^|[\W_])(id|index|age|sex|gender|count|weight|unnamed)($|[\W_])")
# Whole names of identifiers, such as "patient", "Sample no." or "PatientID".
_IDENTIFIER_NAME = re.compile(
    r"(?i)(patient|subject|participant|animal|sample|specimen|record|case|row|no|number)"
    r"[\W_]*(id|no|nr|number|code)?\W*"
)
# Fewer whole numbers than this may all differ, and lie close together, by chance.
_MIN_SERIAL_ROWS = 20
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
        columns = {str(series.name): _preview(series) for series in named}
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
        return source, {str(name): _preview(values) for name, values in table.items()}
    return "table", {}


def _preview(values: Any) -> list[Any]:
    is_column = pd.api.types.is_list_like(values)
    return list(itertools.islice(values, _PREVIEW_ROWS)) if is_column else []


def _preview_file(
    path: str | os.PathLike[str], options: ReadOptions, names: Sequence[str] = ()
) -> dict[str, Sequence[Any]]:
    """The first cells of each column of a file. There are none if it cannot be read.

    A file of SPSS or the like gives only the columns in `names`, so it is first asked for those.
    """
    # Standard input or a pipe could not be read a second time.
    if path == "-" or not os.path.isfile(path):
        return {}
    with suppress(InputError):
        request = ColumnRequest(names, include_other=True)
        grids = candidate_grids(path, options.sheet, options.encoding, options.separator, request)
        # No row has a column with this name, so the widest is taken as the header.
        tried = [(grid, grid.find_header(["\0"])) for grid in grids]
        # Any title splits into words, so a split at spaces is the last resort.
        tried = [pair for pair in tried if pair[1].names[1:] and pair[0].separator != " "] or tried
        for grid, header in sorted(tried, key=lambda pair: -len(pair[1].names))[:1]:
            if grid.unread_names and not names:
                return _preview_file(path, options, [*header.names, *grid.unread_names])
            below = (cells for number, cells in grid.iter_rows() if number > header.row_number)
            rows = [cells for cells in _preview(below) if isinstance(cells, list)]
            return {
                name: [row[index] for row in rows if index < len(row)]
                for index, name in enumerate(header.names)
                if name
            }
    return {}


def _guess_columns(columns: Columns) -> tuple[list[str], str]:
    """The columns that could be markers, the likeliest first, and one that could be the status.

    A marker has several numbers, and a status two values. They serve only as an example.
    """
    markers, statuses = [], []
    for name, cells in columns.items():
        texts = _distinct_texts(cells)
        n_numbers = sum(
            any(parse_number(text, mark) is not None for mark in ".,") for text in texts
        )
        if len(texts) == 2 and not _OTHER_NAME.search(name):
            statuses.append((not _STATUS_NAME.search(name), name))
        elif n_numbers > 2 and not (_OTHER_NAME.search(name) or _is_identifier(name, cells)):
            markers.append((-n_numbers, name))
    status = min(statuses)[1] if statuses else _STATUS_PLACEHOLDER
    return [name for _, name in sorted(markers)], status


def _is_identifier(name: str, cells: Sequence[Any]) -> bool:
    """Whether a column is named as an identifier, or has serial numbers with few gaps."""
    if _IDENTIFIER_NAME.fullmatch(name):
        return True
    serials = [float(text) for text in _distinct_texts(cells) if text.isdecimal()]
    is_unique = len(serials) == len(cells) >= _MIN_SERIAL_ROWS
    return is_unique and max(serials) - min(serials) < 2 * len(serials)


def guess_yes_no_tests(columns: Columns) -> list[str]:
    """The columns that have two conventional labels, such as 0 and 1, or yes and no."""
    tests = []
    for name, cells in columns.items():
        if len(texts := _distinct_texts(cells)) == 2 and not _OTHER_NAME.search(name):
            with suppress(InputError):
                parse_status(name, np.array(sorted(texts), dtype=object), None)
                tests.append(name)
    return tests


def guess_test_and_status(columns: Columns) -> tuple[str, str]:
    """The columns of a yes/no test and of the status, or placeholders where the names do not tell.

    The two look alike, and to exchange them would give wrong figures with no error.
    """
    status = _guess_columns(columns)[1]
    if not _STATUS_NAME.search(status) or _TEST_NAME.search(status) or status not in columns:
        return TEST_PLACEHOLDERS[0], _STATUS_PLACEHOLDER
    tests = [name for name in guess_yes_no_tests(columns) if name != status]
    is_clear = len(tests) == 1 and not _STATUS_NAME.search(tests[0])
    return tests[0] if is_clear else TEST_PLACEHOLDERS[0], status


def guess_measurement(columns: Columns) -> str | None:
    """The likeliest marker of a table that seems to have a status but no yes/no test."""
    markers, status = _guess_columns(columns)
    has_only_status = status in columns and set(guess_yes_no_tests(columns)) <= {status}
    return markers[0] if markers and has_only_status else None


def _distinct_texts(cells: Sequence[Any]) -> set[str]:
    return {cell_text(cell) for cell in cells if pd.isna(cell) is not True} - {"", "NA"}
