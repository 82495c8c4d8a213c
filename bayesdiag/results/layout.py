"""Which coordinates each quantity of an analysis runs over."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.measures.comparison import pair_names
from bayesdiag.measures.estimate import Estimate

Coordinates: TypeAlias = dict[str, Any]


class Axis(NamedTuple):
    """A dimension of the DataTree: its `labels` there, and its `coords` in the table's rows."""

    name: str
    labels: list[Any]
    coords: list[Coordinates]

    @classmethod
    def from_labels(cls, name: str, labels: Iterable[Any]) -> "Axis":
        listed = list(labels)
        return cls(name, listed, [{name: label} for label in listed])

    @classmethod
    def from_pairs(cls, names: Sequence[str]) -> "Axis":
        pairs = list(itertools.combinations(names, 2))
        places: list[Coordinates] = [{"first": first, "second": second} for first, second in pairs]
        return cls("pair", pair_names(names), places)


# The axes of each quantity that has any, in the order of its array.
Layout: TypeAlias = dict[str, tuple[Axis, ...]]


def make_layout(quantities: Iterable[str], *axes: Axis) -> Layout:
    return dict.fromkeys(quantities, axes)


def enumerate_coords(axes: Sequence[Axis]) -> list[tuple[tuple[int, ...], Coordinates]]:
    """Each index into an array over these axes, with its coordinates."""
    return [
        (
            tuple(index for index, _ in entries),
            {name: value for _, place in entries for name, value in place.items()},
        )
        for entries in itertools.product(*(enumerate(axis.coords) for axis in axes))
    ]


def estimates_to_rows(
    quantities: Iterable[str],
    layout: Layout,
    estimates: Mapping[str, Mapping[str, Estimate]],
    level: float,
) -> list[dict[str, Any]]:
    """Each method's estimates as rows. Quantities that share their axes stay together."""
    rows = []
    for axes, run in itertools.groupby(quantities, key=lambda name: layout.get(name, ())):
        for (index, place), quantity in itertools.product(enumerate_coords(axes), run):
            for method, found in estimates.items():
                if quantity in found:
                    numbers = {
                        key: float(np.asarray(values)[index])
                        for key in ("estimate", "lower", "upper", "se", "p_value")
                        if (values := getattr(found[quantity], key)) is not None
                    }
                    rows.append(
                        {"quantity": quantity, "method": method, **place, **numbers, "level": level}
                    )
    return rows
