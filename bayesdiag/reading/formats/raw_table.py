"""A table as a file stores it, and reading one in a process of its own.

The readers are written in Rust, C and C++. On a damaged file they may abort, print a panic or ask
for all the memory there is, and no exception handler can contain that.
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
    """A cell that reaches down over several rows. Rows and columns count from 0."""

    top: int
    bottom: int
    column: int


@dataclass
class RawTable:
    """Rows of equal length, with "" for an empty cell. Positions are (row, column), from 0."""

    title: str | None = None
    rows: list[list[Any]] = field(default_factory=list)
    first_row_number: int = 1
    merged_cells: list[MergedCell] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    value_labels: dict[int, dict[Any, str]] = field(default_factory=dict)
    # The categoricals, each with its levels if it is ordered.
    factors: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    # The names of any columns that were not asked for, and are not among the rows.
    unread_names: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    # The column by which the file says that its rows are weighted.
    weight_column: str | None = None
    # Whether a row with nothing in it is a subject, who may have cells in columns left unread.
    keeps_empty_rows: bool = False
    # Why the rows cannot be read, which matters only if this sheet is wanted.
    error: InputError | None = None


class ReadRequest(NamedTuple):
    """`reader_module` is a module of this package with a function `read(file, size, request)`."""

    reader_module: str
    file_type: str
    name: str
    encoding: str | None
    columns: ColumnRequest


def read_in_subprocess(file: IO[bytes], request: ReadRequest) -> list[RawTable]:
    # -P keeps the working folder, which may be full of other people's files, off the path.
    paths = [*filter(None, sys.path), str(Path(__file__).parents[2])]
    settings = {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    file.fileno()  # A spooled file goes to disk,
    file.flush()  # and all of it.
    ended = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", json.dumps(request)],
        stdin=file,
        capture_output=True,
        env=os.environ | settings | {"RUST_BACKTRACE": "0"},
        check=False,
    )
    if ended.returncode:
        if b"alloc" in ended.stderr:
            raise _memory_limit_error(request)
        last_words = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise _damaged_file_error(
            request, last_words or f"its reader ended with code {ended.returncode}"
        )
    # This pickle is written by `serve`, and is no part of the file.
    if isinstance(outcome := pickle.loads(ended.stdout), InputError):
        raise outcome
    return outcome


def serve() -> None:
    """Read the file on standard input, and write its tables or its fault to standard output."""
    request = ReadRequest(*json.loads(sys.argv[1]))
    request = request._replace(columns=ColumnRequest(*request.columns))
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # ReadStat prints some of its complaints.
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
        pickle.dump(outcome, answer)


def table_from_columns(
    names: Sequence[str], columns: Mapping[int, Iterable[Any]], request: ReadRequest
) -> RawTable:
    """The `columns` that were read, by their places. The others are known by their names alone.

    The names are row 0, so that a row's number is the one that its program shows.
    """
    unread = [name for place, name in enumerate(names) if place not in columns]
    filled = (["" if one is None or one != one else one for one in own] for own in columns.values())
    return RawTable(
        rows=[[names[place] for place in columns], *map(list, zip(*filled, strict=True))],
        first_row_number=0,
        unread_names=unread,
        keeps_empty_rows=bool(unread) and not request.columns.include_other,
    )


def date_range_error(name: str) -> InputError:
    return InputError(
        f"{name} has a date or duration that is out of range. Delete it, or format it as a number."
    )


def _damaged_file_error(request: ReadRequest, detail: str) -> InputError:
    return InputError(
        f"{request.name} is damaged, or is no {request.file_type}: {detail[:120]!r}. Save it again "
        "from the program that made it."
    )


def _memory_limit_error(request: ReadRequest) -> InputError:
    return InputError(
        f"{request.name} is damaged or too large: reading it passes the limit of memory for a "
        f"{request.file_type} of its size. Save the columns that you need as CSV."
    )
