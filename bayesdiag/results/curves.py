"""Fitted curves and their bands as one tidy data set, with an entry per point."""

from typing import Any

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import Estimate

CurveColumns = dict[str, Array]


def curve_columns(curve: Estimate, **columns: Any) -> CurveColumns:
    """One curve as columns of shape (n_points,): `columns`, then the estimate and its limits.

    `columns` give the points, and any labels, which are repeated for each point.
    """
    columns |= {"estimate": curve.estimate, "lower": curve.lower, "upper": curve.upper}
    return dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))


def curves_dataset(curves: list[CurveColumns]) -> xr.Dataset:
    """Curves with the same columns, joined end to end along the dimension ``point``."""
    joined = {name: np.concatenate([curve[name] for curve in curves]) for name in curves[0]}
    return xr.Dataset({name: ("point", column) for name, column in joined.items()})
