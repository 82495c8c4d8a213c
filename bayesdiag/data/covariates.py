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
from bayesdiag.data.cells import Column, as_name, is_blank_label, label_key, read_markers, tidy
from bayesdiag.data.codes import suspected_codes
from bayesdiag.data.value_labels import labels_are_values


def read_covariates(columns: Mapping[str, Column], notes: list[Note]) -> pd.DataFrame:
    """A column of numbers alone is numeric. Any other is text, with None where it is missing.

    A categorical is text, and so is a column whose every value has a label. ``attrs["codes"]`` has
    the label of each of its codes.
    """
    read = {name: _covariate(column, notes) for name, column in columns.items()}
    for name, values in read.items():
        if isinstance(values, np.ndarray):
            notes += suspected_codes(name, values)
    table = pd.DataFrame({escape_surrogates(name): values for name, values in read.items()})
    for name, column in columns.items():
        if column.codes is not None:
            pairs = dict(zip(column.codes, column.cells, strict=True)).items()
            labels = {label_key(code): as_name(label) for code, label in pairs}
            table.attrs.setdefault("codes", {})[name] = labels
    return table


def given_covariates(given: object, count: int) -> dict[str, Column]:
    """The columns of a DataFrame or a dict, which must each have `count` cells."""
    if given is None:
        return {}
    if not isinstance(given, pd.DataFrame | Mapping):
        raise InputError("covariates must be a DataFrame, or a dict of columns.")
    columns = {str(name): Column.of(str(name), given[name]) for name in given}
    for name, column in columns.items():
        if len(column.cells) != count:
            raise InputError(f"The covariate {name!r} has {len(column.cells)} values, not {count}.")
    return columns


def looks_numeric(cell: object) -> bool:
    return any(numerals.number(tidy(str(cell)), mark) is not None for mark in numerals.MARKS)


def _covariate(column: Column, notes: list[Note]) -> Array | pd.Series:
    if column.cells.dtype.kind not in "OUST":
        return read_markers(column).values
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
    missing = {key for key in seen if is_blank_label(key, seen)}
    if not is_factor and all(key in missing or looks_numeric(key) for key in keys):
        blank = np.array([*(key in missing for key in keys), True])[codes]
        return read_markers(
            replace(column, cells=np.where(blank, "", column.cells.astype(object))), notes
        ).values
    spelling: dict[str, str] = {}
    labels = [
        None if key in missing else spelling.setdefault(key, as_name(label))
        for key, label in zip(keys, distinct, strict=True)
    ]
    return pd.Series(np.array([*labels, None], dtype=object)[codes], dtype=object)
