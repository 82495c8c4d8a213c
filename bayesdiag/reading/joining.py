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
    """Collapse the columns to a row per subject, and say so in `notes`.

    Rows with the same `identifier` are one subject. It is an error if they hold two different
    values in a column, or if a row has a value but no identifier.
    """
    subjects = _factorize(identifier)
    for column in columns:
        if (unidentified := np.flatnonzero((subjects < 0) & (_factorize(column) >= 0))).size:
            location = identifier.locate(int(unidentified[0]))
            raise InputError(f"Column {identifier.name!r} has no identifier in {location}.")
    message = (
        f"{pluralise(int(np.sum(subjects >= 0)), 'row')} were joined by {identifier.name!r} into "
        f"{pluralise(int(subjects.max(initial=-1)) + 1, 'subject')}."
    )
    notes.append(Note("joined_rows", message))
    return [_collapse_by_subject(column, identifier, subjects) for column in columns]


def _collapse_by_subject(column: Column, identifier: Column, subjects: Array) -> Column:
    """A column with one cell per subject. `subjects` numbers each row's subject, −1 for none."""
    values = _factorize(column)
    # Of a subject's cells a value is preferred, then a word such as NaN, which the user may yet
    # declare to mean a limit, and last an empty cell.
    empty = np.array([isinstance(cell, str) and not cell.strip() for cell in column.cells])
    order = np.lexsort((empty, values < 0, subjects))
    order = order[subjects[order] >= 0]
    # For each subject, the row of the preferred cell.
    rows = order[np.unique(subjects[order], return_index=True)[1]]
    if (conflicts := np.flatnonzero((values >= 0) & (values != values[rows[subjects]]))).size:
        row = int(conflicts[0])
        raise InputError(
            f"{column.describe_cell(rows[subjects[row]])}, but {str(column.cells[row])[:80]!r} in "
            f"{column.locate(row)}, both for {cell_text(identifier.cells[row])[:80]!r}. Rows are "
            "joined only if a subject has one value in each column: keep the one to analyse."
        )
    cells, codes = column.cells[rows], None if column.codes is None else column.codes[rows]
    return replace(column, cells=cells, codes=codes, locate=lambda i: column.locate(int(rows[i])))


def _factorize(column: Column) -> Array:
    """Number each row by its distinct value, in order of appearance, with −1 for a missing one."""
    indices, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    key_set, number_by_key = set(keys), dict[str, int]()
    numbers = [
        -1 if is_missing_label(key, key_set) else number_by_key.setdefault(key, len(number_by_key))
        for key in keys
    ]
    # pandas gives a missing cell the index −1, which picks the last entry.
    return np.array([*numbers, -1])[indices]
