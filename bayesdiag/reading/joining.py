"""Joining the rows of one subject, as in a longitudinal export with a row for each event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.cells import Column, cell_text, is_missing_label, label_key


def join_rows(columns: Sequence[Column], identifier: Column, notes: list[Note]) -> list[Column]:
    """The columns with a row for each subject, who must have at most one value in each."""
    subjects = _factorize(identifier)
    for column in columns:
        if (nameless := np.flatnonzero((subjects < 0) & (_factorize(column) >= 0))).size:
            place = identifier.locate(int(nameless[0]))
            raise InputError(f"Column {identifier.name!r} has no identifier in {place}.")
    message = (
        f"{pluralise(int(np.sum(subjects >= 0)), 'row')} were joined by {identifier.name!r} into "
        f"{pluralise(int(subjects.max(initial=-1)) + 1, 'subject')}."
    )
    notes.append(Note("joined_rows", message))
    return [_collapse_by_subject(column, identifier, subjects) for column in columns]


def _collapse_by_subject(column: Column, identifier: Column, subjects: Array) -> Column:
    values = _factorize(column)
    # A value comes first, and then a word such as NaN, which may yet be declared a limit.
    empty = np.array([isinstance(cell, str) and not cell.strip() for cell in column.cells])
    order = np.lexsort((empty, values < 0, subjects))
    order = order[subjects[order] >= 0]
    rows = order[np.unique(subjects[order], return_index=True)[1]]
    if (others := np.flatnonzero((values >= 0) & (values != values[rows[subjects]]))).size:
        other = int(others[0])
        raise InputError(
            f"{column.describe_cell(rows[subjects[other]])}, but {str(column.cells[other])[:80]!r} in "
            f"{column.locate(other)}, both for {cell_text(identifier.cells[other])[:80]!r}. Rows are "
            "joined only if a subject has one value in each column: keep the one to analyse."
        )
    return replace(
        column,
        cells=column.cells[rows],
        codes=None if column.codes is None else column.codes[rows],
        locate=lambda index: column.locate(int(rows[index])),
    )


def _factorize(column: Column) -> Array:
    """A number for each distinct value, in the order in which they come; −1 for a missing one."""
    places, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    present, numbers = set(keys), dict[str, int]()
    found = [
        -1 if is_missing_label(key, present) else numbers.setdefault(key, len(numbers))
        for key in keys
    ]
    return np.array([*found, -1])[places]
