"""`RawTable`, a table as a file stores it, and reading such tables in a subprocess.

The libraries that read them (Calamine, ReadStat and Arrow) are written in Rust, C and C++. On a
damaged file they may abort, print a panic (Rust's fatal error) or ask for all the memory there is,
and no exception handler can contain that.
"""

import importlib
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

from bayesdiag.base.errors import InputError
from bayesdiag.reading.column_names import ColumnRequest


class MergedCell(NamedTuple):
    """A merged cell that covers the rows from `top` to `bottom` inclusive. All count from 0."""

    top: int
    bottom: int
    column: int


@dataclass
class RawTable:
    """A sheet or a data set, with what its file says about it.

    The `rows` have equal length, with "" for an empty cell. Positions are (row, column), from 0.
    """

    # The sheet's title, or None if the file has no sheets.
    title: str | None = None
    rows: list[list[Any]] = field(default_factory=list)
    # The number by which messages refer to `rows[0]`.
    first_row_number: int = 1
    merged_cells: list[MergedCell] = field(default_factory=list)
    # The positions of the formulas that have no result.
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    # By column, the label of each code.
    value_labels: dict[int, dict[Any, str]] = field(default_factory=dict)
    # For each categorical column, its levels from lowest to highest, or () if they have no order.
    factors: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    # The names of any columns that were not requested, and are not among the rows.
    unread_names: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    # The column by which the file says that its rows are weighted.
    weight_column: str | None = None
    # Whether a row with nothing in it is a subject, who may have cells in columns left unread.
    keeps_empty_rows: bool = False
    # Why the rows cannot be read, which matters only if this sheet is wanted.
    error: InputError | None = None


class ReadRequest(NamedTuple):
    """What the subprocess is to read.

    `reader_module` is a module of this package whose `read(file, size, request)` returns a list of
    `RawTable`, given the file and its length in bytes. `file_type` is a name such as "SPSS file",
    and `name` stands for the file in messages.
    """

    reader_module: str
    file_type: str
    name: str
    encoding: str | None
    columns: ColumnRequest


def read_in_subprocess(file: IO[bytes], request: ReadRequest) -> list[RawTable]:
    """Read a file's tables in a new Python process. If that crashes, raise an `InputError`."""
    paths = [*filter(None, sys.path), str(Path(__file__).parents[2])]
    settings = {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    env = os.environ | settings | {"RUST_BACKTRACE": "0"}
    file.fileno()  # This moves a spooled file to disk, where the subprocess can read it.
    file.flush()
    # -P keeps the working folder, which may be full of other people's files, off the path.
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    command.append(json.dumps(request))
    process = subprocess.run(command, stdin=file, capture_output=True, env=env, check=False)
    code = process.returncode
    if code:
        if b"alloc" in process.stderr:  # As in "memory allocation failed" or "bad_alloc".
            raise _memory_limit_error(request)
        last_line = process.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise _damaged_file_error(request, last_line or f"its reader ended with code {code}")
    # This pickle is written by `serve`, and does not come from the user's file.
    if isinstance(outcome := pickle.loads(process.stdout), InputError):
        raise outcome
    return outcome


def serve() -> None:
    """The subprocess: read the file on standard input, and pickle its tables or an error."""
    request = ReadRequest(*json.loads(sys.argv[1]))
    request = request._replace(columns=ColumnRequest(*request.columns))
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # ReadStat prints some of its complaints, which would corrupt the pickle.
        try:
            size = (file := sys.stdin.buffer).seek(0, os.SEEK_END)
            file.seek(0)
            reader = importlib.import_module(f"{__package__}.{request.reader_module}")
            outcome = reader.read(file, size, request)
        except InputError as error:
            outcome = error
        except MemoryError:
            outcome = _memory_limit_error(request)
        except ImportError as error:
            outcome = InputError(f"Reading {request.name} needs {error.name}. Install it.")
        except BaseException as error:  # A Rust panic is no Exception.
            outcome = _damaged_file_error(request, str(error) or type(error).__name__)
        pickle.dump(outcome, output)


def table_from_columns(
    names: Sequence[str], columns: Mapping[int, Iterable[Any]], request: ReadRequest
) -> RawTable:
    """A table of the `columns` that were read, which are keyed by their indices in `names`.

    None and NaN become "". The header is row 0, so that a row's number is the one that SPSS, Stata
    or SAS shows.
    """
    unread = [name for index, name in enumerate(names) if index not in columns]
    cells = (["" if x is None or x != x else x for x in column] for column in columns.values())
    rows = [[names[index] for index in columns], *map(list, zip(*cells, strict=True))]
    # A row that is empty here may be a subject with cells in the unread columns. That does not hold
    # for a table of counts, which is what is read with `include_other`.
    keep = bool(unread) and not request.columns.include_other
    return RawTable(rows=rows, first_row_number=0, unread_names=unread, keeps_empty_rows=keep)


def date_range_error(name: str) -> InputError:
    """The error for a date or a duration that cannot be converted."""
    return InputError(
        f"{name} has a date or duration that is out of range. Delete it, or format it as a number."
    )


def _damaged_file_error(request: ReadRequest, detail: str) -> InputError:
    return InputError(
        f"{request.name} is damaged, or is not a valid {request.file_type}: {detail[:120]!r}. Save "
        "it again from the program that made it."
    )


def _memory_limit_error(request: ReadRequest) -> InputError:
    return InputError(
        f"{request.name} is damaged or too large: reading it passes the limit of memory for a "
        f"{request.file_type} of its size. Save the columns that you need as CSV."
    )
