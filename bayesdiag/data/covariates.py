"""Parse columns of raw cells into a table of covariates, each of them numeric or categorical."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.encodings import escape_surrogates
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data import numerals
from bayesdiag.data.cells import Column, cell_text, is_missing_label, label_key, parse_values
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.special_codes import missing_code_notes
from bayesdiag.data.value_labels import labels_are_values


def parse_covariates(columns: Mapping[str, Column], notes: list[Note]) -> pd.DataFrame:
    """The covariates as a DataFrame. Remarks on them are appended to `notes`.

    A column of numbers alone is numeric, unless it was declared as categorical or its every value
    has a value label (the name that SPSS or Stata shows for a stored code). Any other column is
    categorical, and is held as text, with None where it is missing. For a column with value labels,
    the table's ``attrs["codes"][name]`` maps each code to its label.
    """
    parsed = {name: _parse_covariate(column, notes) for name, column in columns.items()}
    for name, values in parsed.items():
        if isinstance(values, np.ndarray):
            notes += missing_code_notes(name, values)
    table = pd.DataFrame({escape_surrogates(name): values for name, values in parsed.items()})
    for name, column in columns.items():
        if column.codes is not None:
            pairs = dict(zip(column.codes, column.cells, strict=True)).items()
            labels = {label_key(code): cell_text(label) for code, label in pairs}
            table.attrs.setdefault("codes", {})[name] = labels
    return table


def validate_covariates(table: object, size: int) -> dict[str, Column]:
    """The columns of a user's DataFrame or dict, which must each have `size` cells."""
    if table is None:
        return {}
    if not isinstance(table, pd.DataFrame | Mapping):
        raise InputError("covariates must be a DataFrame, or a dict of columns.")
    columns = {str(name): Column.from_sequence(str(name), table[name]) for name in table}
    for name, column in columns.items():
        if len(column.cells) != size:
            raise InputError(f"The covariate {name!r} has {len(column.cells)} values, not {size}.")
    return columns


def looks_numeric(cell: object) -> bool:
    """Whether a cell is a number when read with either decimal mark."""
    text = normalise(str(cell))
    return any(numerals.parse_number(text, mark) is not None for mark in numerals.DECIMAL_MARKS)


def _parse_covariate(column: Column, notes: list[Note]) -> Array | pd.Series:
    """An array of floats if the covariate is numeric, or else a Series of its categories.

    Categories that have one `label_key`, such as ' Yes' and 'yes', take the first spelling seen.
    """
    # NumPy's types for objects and strings: any other holds no text.
    if column.cells.dtype.kind not in "OUST":
        return parse_values(column).values
    labelled = [label is not None for _, label in column.levels]
    is_factor = column.is_factor or (bool(labelled) and all(labelled))
    if column.codes is not None and not is_factor:
        # A numeric scale with a few labelled codes, such as an age of 90+, stays numeric.
        present = {code for code, _ in column.levels}
        if all(map(looks_numeric, present)) and not labels_are_values(column.levels):
            cells = [code if code in present else "" for code in column.codes]
            column = replace(column, cells=np.array(cells, dtype=object), codes=None)
    # An empty cell has the index −1, and so takes the entry that is appended to each list below.
    indices, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    key_set = set(keys)
    missing = {key for key in key_set if is_missing_label(key, key_set)}
    if not is_factor and all(key in missing or looks_numeric(key) for key in keys):
        blank = np.array([*(key in missing for key in keys), True])[indices]
        blanked_cells = np.where(blank, "", column.cells.astype(object))
        return parse_values(replace(column, cells=blanked_cells), notes).values
    spelling: dict[str, str] = {}
    labels = [
        None if key in missing else spelling.setdefault(key, cell_text(label))
        for key, label in zip(keys, distinct, strict=True)
    ]
    return pd.Series(np.array([*labels, None], dtype=object)[indices], dtype=object)
