"""Finding a result's row, or its posterior draws, by quantity, method and coordinates.

Coordinates tell apart the rows of one quantity and method, such as ``specificity=0.9``. The main
posterior, `record.main`, is the one Bayesian method whose draws a result keeps in its `tree`.
"""

import math
from typing import Any

import xarray as xr

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.record import Record, Row, row_coords

# An error message lists no more coordinates than this.
_MAX_LISTED_CHOICES = 20


def find_row(record: Record, quantity: str, method: str | None, coords: Coordinates) -> Row:
    """The one row of a quantity at these coordinates; by default, that of its first method."""
    rows = _select_rows(record, quantity, method)
    return rows[_row_index(rows, coords)]


def find_draws(record: Record, tree: xr.DataTree, quantity: str, coords: Coordinates) -> Array:
    """The main posterior's draws of a tabulated quantity at these coordinates, shape (n_draws,)."""
    position = _row_index(_select_rows(record, quantity, record.main), coords)
    draws = flat_draws(tree)[quantity]
    # The rows run through the quantity's axes in the same order as the flattened array.
    return draws.reshape(-1, draws.shape[-1])[position]


def _select_rows(record: Record, quantity: str, method: str | None) -> list[Row]:
    """The rows of one quantity by one method, or by its first method if that is None."""
    rows = [row for row in record.rows if row["quantity"] == quantity]
    if not rows:
        known = dict.fromkeys(row["quantity"] for row in record.rows)
        raise choice_error("quantity", quantity, known)
    methods = dict.fromkeys(row["method"] for row in rows)
    if method is not None and method not in methods:
        raise choice_error(f"{quantity} by the method", method, methods)
    # The main posterior comes first among the rows.
    return [row for row in rows if row["method"] == (method or rows[0]["method"])]


def _row_index(rows: list[Row], requested: Coordinates) -> int:
    """The position of the one row that has the `requested` coordinates, which may be partial."""
    analysed = [row_coords(row) for row in rows]
    for name, value in requested.items():
        if name not in analysed[0]:
            available = f"only {quote_list(analysed[0])}" if analysed[0] else "none"
            raise InputError(f"There is no coordinate {name!r}: this result has {available}.")
        if not isinstance(analysed[0][name], str) and value not in (-math.inf, math.inf):
            checks.number(name, value)
    matches = []
    for index, coords in enumerate(analysed):
        if all(_is_same_coordinate(coords[name], value) for name, value in requested.items()):
            matches.append(index)
    if len(matches) != 1:
        choices = [" ".join(f"{key}={at!r}" for key, at in coords.items()) for coords in analysed]
        listed = ", ".join(choices[:_MAX_LISTED_CHOICES])
        if len(choices) > _MAX_LISTED_CHOICES:
            listed += ", and more"
        raise InputError(f"Choose one of the values that were analysed: {listed}.")
    return matches[0]


def _is_same_coordinate(analysed: Any, requested: Any) -> bool:
    """Whether two coordinates are equal: as text, or as numbers but for rounding error."""
    if isinstance(analysed, str):
        return analysed == str(requested)
    return math.isclose(analysed, requested, rel_tol=1e-12)
