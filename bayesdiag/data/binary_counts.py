"""The 2×2 tables of yes/no tests, readers or studies."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data.cells import Column
from bayesdiag.data.counts import Rate
from bayesdiag.data.normalisation import normalise

CELLS = ("tp", "fn", "fp", "tn")
MAX_TABLES = 1_000


@dataclass(frozen=True)
class BinaryCounts:
    """Sensitivity and specificity as counts. With `names`, those lie on the last axis."""

    sensitivity: Rate
    specificity: Rate
    names: list[str] | None = None
    notes: tuple[Note, ...] = ()

    @classmethod
    def validate(cls, names: Any = None, **cells: Any) -> "BinaryCounts":
        """From counts, which may be lists."""
        given = [name for name in CELLS if cells.get(name) is not None]
        if len(given) < len(CELLS):
            lacking = ", ".join(name for name in CELLS if name not in given)
            raise InputError(f"Give a table, or all of tp, fn, fp and tn. Missing: {lacking}.")
        counts = {name: checks.float_array(name, cells[name]) for name in CELLS}
        shape = counts["tp"].shape
        if len(shape) > 1 or any(values.shape != shape for values in counts.values()):
            raise InputError("tp, fn, fp and tn must be four numbers, or four equally long lists.")
        if shape:
            names = _validate_names(range(1, shape[0] + 1) if names is None else names, shape[0])
        elif names is not None:
            raise InputError("names goes with lists of counts.")
        for name, values in counts.items():
            wrong = ~((values >= 0) & (values == np.round(values)) & (values < 1e15))
            _raise_if_any(wrong, names, f"{name} must be a whole number from 0 up", values)
        for group, cell, other in (("diseased", "tp", "fn"), ("healthy", "tn", "fp")):
            fault = f"The {group} group is empty: {cell} + {other} must be at least 1"
            total = counts[cell] + counts[other]
            _raise_if_any(total == 0, names, fault, total)
        tp, fn, fp, tn = counts.values()
        return cls(Rate(tp, tp + fn), Rate(tn, tn + fp), names)

    @property
    def cells(self) -> dict[str, Array]:
        rates = self.sensitivity, self.specificity
        counts = rates[0].successes, rates[0].failures, rates[1].failures, rates[1].successes
        return dict(zip(CELLS, counts, strict=True))

    @property
    def prevalence(self) -> Rate:
        """The share of the diseased among the subjects."""
        return Rate(self.sensitivity.trials, self.sensitivity.trials + self.specificity.trials)

    def to_dict(self) -> dict[str, Any]:
        """The keywords that `validate` takes back, fit for JSON."""
        cells = {name: counts.astype(int).tolist() for name, counts in self.cells.items()}
        return cells | {"names": self.names}


def _validate_names(given: Any, count: int) -> list[str]:
    if not 0 < count <= MAX_TABLES:
        raise InputError(
            f"There must be from 1 to the limit of {MAX_TABLES:,} rows, not {count:,}."
        )
    names = [str(name).strip() for name in Column.from_sequence("names", given).cells]
    if len(names) != count:
        raise InputError(f"There are {count} rows of counts, but {len(names)} names.")
    # Two studies by one author, or two blank cells, must not be mistaken for each other.
    tidied = list(map(normalise, names))
    return [
        name if name and tidied.count(key) == 1 else f"{name} (row {number})".strip()
        for number, (name, key) in enumerate(zip(names, tidied, strict=True), start=1)
    ]


def _raise_if_any(wrong: Array, names: list[str] | None, rule: str, values: Array) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        where = f" for {escape_text(names[first])}" if names else ""
        raise InputError(f"{rule}, but is {values.flat[first]:g}{where}.")
