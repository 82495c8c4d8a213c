"""Fitted curves and their bands as one tidy data set, with an entry per point."""

from typing import Any

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import Estimate

CurveColumns = dict[str, Array]


def curve_columns(found: Estimate, **columns: Any) -> CurveColumns:
    """One curve: its labels and its places, then the estimate and limits at each."""
    every = columns | {"estimate": found.estimate, "lower": found.lower, "upper": found.upper}
    return dict(zip(every, np.broadcast_arrays(*every.values()), strict=True))


def curves_dataset(pieces: list[CurveColumns]) -> xr.Dataset:
    return xr.Dataset(
        {name: ("point", np.concatenate([one[name] for one in pieces])) for name in pieces[0]}
    )
