"""The grid of covariate values at which a fitted regression is evaluated.

The user's argument `at` maps covariates to one value or several, as {'age': [30, 60]} does, and the
grid is every combination of these. This module checks `at`, chooses values for the covariates that
it leaves out, and notes values beyond the range of the data.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data.cells import label_key

GridLike: TypeAlias = Mapping[str, Any] | None
# The values of each covariate. The grid's points are all their combinations.
CovariateGrid: TypeAlias = dict[str, list[Any]]

MAX_GRID_POINTS = 500
# A numeric covariate with no more values than this, such as sex or stage, is evaluated at each.
_MAX_DISCRETE_VALUES = 4


def is_continuous(values: pd.Series) -> bool:
    """Whether a covariate is numeric, with too many different values to list them all."""
    return values.dtype.kind == "f" and values.nunique() > _MAX_DISCRETE_VALUES


def validate_grid(at: GridLike, covariates: pd.DataFrame) -> tuple[CovariateGrid, list[Note]]:
    """The values of every covariate, from `at` or by default, and notes on what was assumed.

    By default a discrete covariate takes all its values and a continuous one its median. If `at`
    names no covariate, the first continuous one takes its three quartiles. Medians and quartiles
    are the nearest observed values.
    """
    if at is not None and not isinstance(at, Mapping):
        raise InputError(
            f"at must be a dict of covariates' values, such as {{'age': [30, 60]}}, not {at!r}."
        )
    for name in at or ():
        if name not in covariates:
            raise choice_error("covariate in the formula", name, covariates)
    grid: CovariateGrid = {}
    notes = []
    probabilities = [0.5] if at else [0.25, 0.5, 0.75]
    for name, observed in covariates.items():
        if at and name in at:
            requested = np.ravel(np.array(at[name], dtype=object)).tolist()
            labels = covariates.attrs.get("codes", {}).get(name, {})
            values = [_parse_covariate_value(name, value, observed, labels) for value in requested]
            grid[name] = list(dict.fromkeys(values))
        elif is_continuous(observed):
            grid[name] = np.unique(np.quantile(observed, probabilities, method="nearest")).tolist()
            probabilities = [0.5]  # Any later continuous covariate takes its median alone.
            if at:
                message = f"The results are for {name!r} at its median, {grid[name][0]:g}."
                notes.append(Note("assumed_covariate", message))
        else:
            grid[name] = sorted(observed.unique().tolist())
    if not 0 < (n_points := math.prod(map(len, grid.values()))) <= MAX_GRID_POINTS:
        raise InputError(
            f"at must give from 1 to the limit of {MAX_GRID_POINTS} combinations, not {n_points:,}."
        )
    return grid, notes


def grid_points(grid: CovariateGrid) -> pd.DataFrame:
    """A row for every combination of the values, with the last covariate varying fastest."""
    points = list(itertools.product(*grid.values()))
    return pd.DataFrame(points, columns=list(grid), index=range(len(points)))


def grid_labels(points: pd.DataFrame) -> list[str]:
    """A label for each row, such as 'age=30, sex=m', or 'all' if there are no covariates."""

    def describe(name: object, value: object) -> str:
        return f"{name}={value:.10g}" if isinstance(value, float) else f"{name}={value}"

    rows = points.to_dict("index").values()
    return [", ".join(describe(name, row[name]) for name in row) or "all" for row in rows]


def extrapolation_notes(grid: CovariateGrid, groups: Mapping[str, pd.DataFrame]) -> list[Note]:
    """A note for each numeric covariate and group whose observed range the grid goes beyond.

    `groups` maps each group's name, such as 'healthy', to its subjects' covariates.
    """
    notes = []
    for (name, values), (group, covariates) in itertools.product(grid.items(), groups.items()):
        if (observed := covariates[name]).dtype.kind == "f":
            lowest, highest = observed.min(), observed.max()
            if outside := [f"{value:g}" for value in values if not lowest <= value <= highest]:
                message = (
                    f"In the {group} group, {name!r} runs from {lowest:g} to {highest:g}, so the "
                    f"results at {', '.join(outside[:10])} are extrapolated beyond the data."
                )
                notes.append(Note("extrapolation", message))
    return notes


def _parse_covariate_value(
    name: str, value: object, observed: pd.Series, labels: Mapping[str, str]
) -> float | str:
    """A requested value as a number, or as one of the covariate's `observed` categories.

    The command line gives every value as text. `labels` maps the codes that an SPSS or Stata column
    stores to the labels that it shows, such as '1' to 'male', so that a user may give either.
    """
    if observed.dtype.kind == "f":
        codes = (code for code, label in labels.items() if label_key(label) == label_key(value))
        value = next(codes, value)
        try:
            value = float(value) if isinstance(value, str | bool) else value
        except ValueError:
            message = f"The covariate {name!r} is a number, so it cannot be {value!r}."
            raise InputError(message) from None
        return checks.number(name, value)
    categories = {label_key(label): label for label in observed.unique()}
    if label_key(value) not in categories:
        value = labels.get(label_key(value), value)
    if label_key(value) not in categories:
        raise InputError(
            f"The category {str(value)!r} of {name!r} was not seen in the data, which have "
            f"{quote_list(sorted(categories.values()))}."
        )
    return str(categories[label_key(value)])
