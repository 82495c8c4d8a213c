"""The covariate values at which a fitted model is read."""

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
CovariateGrid: TypeAlias = dict[str, list[Any]]

MAX_GRID_POINTS = 500

# A number with no more values than this, such as sex or stage, is read at each of them.
_MAX_DISCRETE_VALUES = 4


def is_continuous(values: pd.Series) -> bool:
    return values.dtype.kind == "f" and values.nunique() > _MAX_DISCRETE_VALUES


def validate_grid(given: GridLike, covariates: pd.DataFrame) -> tuple[CovariateGrid, list[Note]]:
    """Each covariate's values: those given, or else all categories, or typical numbers."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(
            f"at must map covariates to values, as {{'age': [30, 60]}} does, not be {given!r}."
        )
    for name in given or ():
        if name not in covariates:
            raise choice_error("covariate in the formula", name, covariates)
    at: CovariateGrid = {}
    notes, shares = [], [0.5] if given else [0.25, 0.5, 0.75]
    for name, seen in covariates.items():
        if given and name in given:
            listed = np.ravel(np.array(given[name], dtype=object)).tolist()
            labels = covariates.attrs.get("codes", {}).get(name, {})
            at[name] = list(
                dict.fromkeys(_parse_covariate_value(name, one, seen, labels) for one in listed)
            )
        elif is_continuous(seen):
            at[name] = np.unique(np.quantile(seen, shares, method="nearest")).tolist()
            shares = [0.5]
            if given:
                message = f"{name!r} was held at its median, {at[name][0]:g}."
                notes.append(Note("assumed_covariate", message))
        else:
            at[name] = sorted(seen.unique().tolist())
    if not 0 < (count := math.prod(map(len, at.values()))) <= MAX_GRID_POINTS:
        raise InputError(
            f"at must give from 1 to the limit of {MAX_GRID_POINTS} combinations, not {count:,}."
        )
    return at, notes


def expand_grid(at: CovariateGrid) -> pd.DataFrame:
    """A row for every combination of the values."""
    return pd.DataFrame(
        list(itertools.product(*at.values())),
        columns=list(at),
        index=range(math.prod(map(len, at.values()))),
    )


def grid_labels(places: pd.DataFrame) -> list[str]:
    """Such as 'age=30, sex=m'."""
    return [
        ", ".join(
            f"{name}={one:.10g}" if isinstance(one, float) else f"{name}={one}"
            for name, one in row.items()
        )
        or "all"
        for row in places.to_dict("index").values()
    ]


def extrapolation_notes(at: CovariateGrid, groups: Mapping[str, pd.DataFrame]) -> list[Note]:
    notes = []
    for (name, values), (group, covariates) in itertools.product(at.items(), groups.items()):
        if (seen := covariates[name]).dtype.kind == "f":
            low, high = seen.min(), seen.max()
            if outside := [f"{one:g}" for one in values if not low <= one <= high]:
                message = (
                    f"In the {group}, {name!r} runs from {low:g} to {high:g}. At "
                    f"{', '.join(outside[:10])} the answer rests on the formula alone."
                )
                notes.append(Note("extrapolation", message))
    return notes


def _parse_covariate_value(
    name: str, value: object, seen: pd.Series, labels: Mapping[str, str]
) -> float | str:
    """The command line gives every value as text. `labels` are those of the column's codes."""
    if seen.dtype.kind == "f":
        value = next((c for c, one in labels.items() if label_key(one) == label_key(value)), value)
        try:
            value = float(value) if isinstance(value, str | bool) else value
        except ValueError:
            raise InputError(
                f"The covariate {name!r} is a number, so it cannot be {value!r}."
            ) from None
        return checks.number(name, value)
    categories = {label_key(label): label for label in seen.unique()}
    if label_key(value) not in categories:
        value = labels.get(label_key(value), value)
    if label_key(value) not in categories:
        raise InputError(
            f"The category {str(value)!r} of {name!r} was not seen in the data, which have "
            f"{quote_list(sorted(categories.values()))}."
        )
    return str(categories[label_key(value)])
