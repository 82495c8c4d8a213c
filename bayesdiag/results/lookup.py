"""Finding a result's row, or its posterior draws, by quantity, method and coordinates."""

import math
from typing import Any

import xarray as xr

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, listing, unknown
from bayesdiag.results.layout import Place
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.record import Record, Row, coordinates

# An error message lists no more coordinates than this.
_MOST_CHOICES = 20


def find_row(record: Record, quantity: str, method: str | None, coords: Place) -> Row:
    """The one row of a quantity at these coordinates; by default, that of its first method."""
    rows = _rows(record, quantity, method)
    return rows[_locate(rows, coords)]


def find_draws(record: Record, tree: xr.DataTree, quantity: str, coords: Place) -> Array:
    """The main posterior's draws of a tabulated quantity at these coordinates, shape (n_draws,)."""
    position = _locate(_rows(record, quantity, record.main), coords)
    draws = flat_draws(tree)[quantity]
    return draws.reshape(-1, draws.shape[-1])[position]


def _rows(record: Record, quantity: str, method: str | None) -> list[Row]:
    """The rows of one quantity by one method."""
    rows = [row for row in record.rows if row["quantity"] == quantity]
    if not rows:
        known = dict.fromkeys(row["quantity"] for row in record.rows)
        raise unknown("quantity", quantity, known)
    methods = dict.fromkeys(row["method"] for row in rows)
    if method is not None and method not in methods:
        raise unknown(f"{quantity} by the method", method, methods)
    # The main posterior comes first among the rows.
    return [row for row in rows if row["method"] == (method or rows[0]["method"])]


def _locate(rows: list[Row], wanted: Place) -> int:
    """The position of the one row at these coordinates."""
    places = [coordinates(row) for row in rows]
    for name, value in wanted.items():
        if name not in places[0]:
            has = f"only {listing(places[0])}" if places[0] else "none"
            raise InputError(f"There is no coordinate {name!r}: this result has {has}.")
        if not isinstance(places[0][name], str) and value not in (-math.inf, math.inf):
            checks.number(name, value)
    matches = [
        index
        for index, place in enumerate(places)
        if all(_same(place[name], value) for name, value in wanted.items())
    ]
    if len(matches) != 1:
        choices = [" ".join(f"{name}={at!r}" for name, at in place.items()) for place in places]
        listed = ", ".join(choices[:_MOST_CHOICES]) + ", and more" * (len(choices) > _MOST_CHOICES)
        raise InputError(f"Choose one of the values that were analysed: {listed}.")
    return matches[0]


def _same(analysed: Any, wanted: Any) -> bool:
    if isinstance(analysed, str):
        return analysed == str(wanted)
    return math.isclose(analysed, wanted, rel_tol=1e-12)
