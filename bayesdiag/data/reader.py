"""Reading a sample from a CSV file or a DataFrame."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.data.cells import tidy
from bayesdiag.data.checks import Array
from bayesdiag.data.errors import InputError, unknown
from bayesdiag.data.groups import Direction
from bayesdiag.data.notes import counted
from bayesdiag.data.sample import Sample, from_columns

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_REMEDY = "Save it as comma-separated CSV in UTF-8, with the column names in the first row."


class Sheet(NamedTuple):
    names: Sequence[str]
    column: Callable[[int], Array]
    place: Callable[[int], str]

    def find(self, wanted: str) -> int:
        return _find(wanted, self.names)


def read_sample(
    source: Source,
    marker: str,
    status: str,
    positive: object = None,
    *,
    direction: Direction = "higher",
    spike: float | None = None,
) -> Sample:
    """Read one marker from a table with a row per subject.

    Parameters
    ----------
    source
        A DataFrame, or the path of a comma-separated UTF-8 file with a header row.
    marker, status
        The columns with the test's value and with the true state.
    positive
        The status label of the diseased. It may be left out for conventional labels such as 0/1,
        yes/no or case/control.
    direction, spike
        As for `Sample`.

    Examples
    --------
    >>> table = pd.DataFrame({"titre": [1, 2, 8, 16], "infected": ["no", "no", "yes", "yes"]})
    >>> read_sample(table, marker="titre", status="infected")
    Sample(titre: 2 healthy, 2 diseased (infected = yes); positive above the threshold)
    """
    return sample_of(read_table(source), marker, status, positive, direction, spike)


def sample_of(
    table: Sheet,
    marker: str,
    status: str,
    positive: object,
    direction: Direction,
    spike: float | None,
) -> Sample:
    marker_index, status_index = _find(marker, table.names), _find(status, table.names)
    if marker_index == status_index:
        raise InputError(f"marker and status both name the column {table.names[marker_index]!r}.")
    return from_columns(
        table.column(marker_index),
        table.column(status_index),
        marker=table.names[marker_index],
        status=table.names[status_index],
        positive=positive,
        direction=direction,
        spike=spike,
        place=table.place,
    )


def read_table(source: Source) -> Sheet:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if isinstance(source, str | os.PathLike):
        return _from_csv(Path(source))
    raise InputError(f"Expected a path or a DataFrame, not a {type(source).__name__}.")


def _find(wanted: str, names: Sequence[str]) -> int:
    """The column with this name, or else with this name but for spacing and letter case."""
    matches = [index for index, name in enumerate(names) if name == str(wanted)] or [
        index for index, name in enumerate(names) if tidy(name) == tidy(str(wanted))
    ]
    if not matches:
        raise unknown("column", wanted, names)
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {wanted!r}. Rename all but one.")
    return matches[0]


def _from_frame(frame: pd.DataFrame) -> Sheet:
    return Sheet(
        [str(name) for name in frame.columns],
        lambda index: frame.iloc[:, index].to_numpy(),
        lambda index: f"the row with index {frame.index[index]}",
    )


def _from_csv(path: Path) -> Sheet:
    # The csv module rather than pandas, which reads rows that are longer than the header as
    # having an index, and so shifts every column without a word.
    reader = csv.reader(
        io.StringIO(read_text(path, _REMEDY), newline=""), strict=True, skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}, is not CSV: {error}. {_REMEDY}") from None
    if len(rows) < 2:
        raise InputError(f"{path} has no rows of data. {_REMEDY}")
    (_, header), *body = rows
    if len(header) < 2:
        raise InputError(f"{path} has no commas in its first row, {header[0][:80]!r}. {_REMEDY}")
    for line, cells in body:
        if len(cells) != len(header):
            raise InputError(
                f"{path}, row {line}, has {counted(len(cells), 'cell')} where the header has "
                f"{len(header)}. Look for a decimal comma, a missing comma or a title row."
            )
    return Sheet(
        [name.strip() for name in header],
        lambda index: np.array([cells[index] for _, cells in body], dtype=object),
        lambda index: f"row {body[index][0]}",
    )


def read_text(path: Path, remedy: str) -> str:
    """The text of a UTF-8 file, without its byte-order mark."""
    try:
        text = path.read_bytes().decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{path} is not UTF-8 text. {remedy}")
    return text
