"""From columns of cells to covariates, which are numbers or categories."""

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
    """A column of numbers alone is numeric. Any other is text, with None where it is missing.

    A categorical is text, and so is a column whose every value has a label. ``attrs["codes"]`` has
    the label of each of its codes.
    """
    read = {name: _parse_covariate(column, notes) for name, column in columns.items()}
    for name, values in read.items():
        if isinstance(values, np.ndarray):
            notes += missing_code_notes(name, values)
    table = pd.DataFrame({escape_surrogates(name): values for name, values in read.items()})
    for name, column in columns.items():
        if column.codes is not None:
            pairs = dict(zip(column.codes, column.cells, strict=True)).items()
            labels = {label_key(code): cell_text(label) for code, label in pairs}
            table.attrs.setdefault("codes", {})[name] = labels
    return table


def validate_covariates(given: object, count: int) -> dict[str, Column]:
    """The columns of a DataFrame or a dict, which must each have `count` cells."""
    if given is None:
        return {}
    if not isinstance(given, pd.DataFrame | Mapping):
        raise InputError("covariates must be a DataFrame, or a dict of columns.")
    columns = {str(name): Column.from_sequence(str(name), given[name]) for name in given}
    for name, column in columns.items():
        if len(column.cells) != count:
            raise InputError(f"The covariate {name!r} has {len(column.cells)} values, not {count}.")
    return columns


def looks_numeric(cell: object) -> bool:
    return any(
        numerals.parse_number(normalise(str(cell)), mark) is not None
        for mark in numerals.DECIMAL_MARKS
    )


def _parse_covariate(column: Column, notes: list[Note]) -> Array | pd.Series:
    if column.cells.dtype.kind not in "OUST":
        return parse_values(column).values
    labelled = [label is not None for _, label in column.levels]
    is_factor = column.is_factor or (bool(labelled) and all(labelled))
    if column.codes is not None and not is_factor:
        # A few labels on a scale, as on an age of 90+, leave it a scale.
        present = {code for code, _ in column.levels}
        if all(map(looks_numeric, present)) and not labels_are_values(column.levels):
            cells = [code if code in present else "" for code in column.codes]
            column = replace(column, cells=np.array(cells, dtype=object), codes=None)
    codes, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    seen = set(keys)
    missing = {key for key in seen if is_missing_label(key, seen)}
    if not is_factor and all(key in missing or looks_numeric(key) for key in keys):
        blank = np.array([*(key in missing for key in keys), True])[codes]
        return parse_values(
            replace(column, cells=np.where(blank, "", column.cells.astype(object))), notes
        ).values
    spelling: dict[str, str] = {}
    labels = [
        None if key in missing else spelling.setdefault(key, cell_text(label))
        for key, label in zip(keys, distinct, strict=True)
    ]
    return pd.Series(np.array([*labels, None], dtype=object)[codes], dtype=object)
