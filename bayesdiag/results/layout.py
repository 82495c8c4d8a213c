"""The axes over which an analysis's quantities run, such as markers or target specificities.

They label the dimensions of the posterior draws, and turn arrays of estimates into table rows.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.measures.comparison import pair_names
from bayesdiag.measures.estimate import Estimate

# What tells a row from others of its quantity and method, such as {"specificity": 0.9}.
Coordinates: TypeAlias = dict[str, Any]


class Axis(NamedTuple):
    """One dimension of a quantity's array.

    For each position along it, `labels` has its label in the posterior's xarray DataTree, and
    `coords` its coordinates in the table's rows: for a pair, "first" and "second".
    """

    name: str
    labels: list[Any]
    coords: list[Coordinates]

    @classmethod
    def from_labels(cls, name: str, labels: Iterable[Any]) -> "Axis":
        """An axis with a single coordinate, which has the axis's name and its labels as values."""
        labels = list(labels)
        return cls(name, labels, [{name: label} for label in labels])

    @classmethod
    def from_pairs(cls, names: Sequence[str]) -> "Axis":
        """An axis over all pairs of the names, with the coordinates ``first`` and ``second``."""
        pairs = list(itertools.combinations(names, 2))
        coords: list[Coordinates] = [{"first": first, "second": second} for first, second in pairs]
        return cls("pair", pair_names(names), coords)


# The axes of each quantity that has any, in the order of its array.
Layout: TypeAlias = dict[str, tuple[Axis, ...]]


def make_layout(quantities: Iterable[str], *axes: Axis) -> Layout:
    """The layout in which all these quantities have the same axes."""
    return dict.fromkeys(quantities, axes)


def enumerate_coords(axes: Sequence[Axis]) -> list[tuple[tuple[int, ...], Coordinates]]:
    """Each index into an array over these axes, with its coordinates."""
    cells = []
    for entries in itertools.product(*(enumerate(axis.coords) for axis in axes)):
        merged = {name: value for _, coords in entries for name, value in coords.items()}
        cells.append((tuple(index for index, _ in entries), merged))
    return cells


def estimates_to_rows(
    quantities: Iterable[str],
    layout: Layout,
    estimates: Mapping[str, Mapping[str, Estimate]],
    level: float,
) -> list[dict[str, Any]]:
    """The table's rows, one for each quantity, coordinates and method.

    `estimates` is keyed by method and then by quantity. Consecutive quantities with the same axes
    form a block, whose rows are ordered by coordinates, then quantity, then method.
    """
    rows = []
    for axes, block in itertools.groupby(quantities, key=lambda name: layout.get(name, ())):
        for (index, coords), quantity in itertools.product(enumerate_coords(axes), block):
            for method, by_quantity in estimates.items():
                if quantity in by_quantity:
                    numbers = {
                        key: float(np.asarray(values)[index])
                        for key in ("estimate", "lower", "upper", "se", "p_value")
                        if (values := getattr(by_quantity[quantity], key)) is not None
                    }
                    labels = {"quantity": quantity, "method": method, **coords}
                    rows.append({**labels, **numbers, "level": level})
    return rows
