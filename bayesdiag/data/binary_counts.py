"""The 2×2 table of a yes/no test, or one such table for each of several tests, readers or studies.

This module checks the counts that a user gives, and holds them as two binomial rates.
"""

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

# True positives, false negatives, false positives and true negatives.
CELLS = ("tp", "fn", "fp", "tn")
MAX_TABLES = 1_000


@dataclass(frozen=True)
class BinaryCounts:
    """2×2 tables, as sensitivity = tp / (tp + fn) and specificity = tn / (tn + fp).

    `names` is None for a single table. Otherwise it labels the tables, and the counts have the
    shape (..., n_tables). `notes` holds the remarks made while the counts were read.
    """

    sensitivity: Rate
    specificity: Rate
    names: list[str] | None = None
    notes: tuple[Note, ...] = ()

    @classmethod
    def validate(cls, names: Any = None, **cells: Any) -> "BinaryCounts":
        """Check `tp`, `fn`, `fp` and `tn`: four whole numbers, or four equally long lists.

        With lists, `names` labels the tables, which are otherwise numbered from 1.
        """
        if missing := ", ".join(name for name in CELLS if cells.get(name) is None):
            raise InputError(f"Give a table, or all of tp, fn, fp and tn. Missing: {missing}.")
        counts = {name: checks.float_array(name, cells[name]) for name in CELLS}
        shape = counts["tp"].shape
        if len(shape) > 1 or any(values.shape != shape for values in counts.values()):
            raise InputError("tp, fn, fp and tn must be four numbers, or four equally long lists.")
        if shape:
            names = _validate_names(range(1, shape[0] + 1) if names is None else names, shape[0])
        elif names is not None:
            raise InputError("Give names only if tp, fn, fp and tn are lists of counts.")
        for name, values in counts.items():
            # Below 1e15, a float holds every whole number exactly.
            invalid = ~((values >= 0) & (values == np.round(values)) & (values < 1e15))
            _raise_if_any(invalid, names, f"{name} must be a whole number from 0 up", values)
        for group, correct, wrong in (("diseased", "tp", "fn"), ("healthy", "tn", "fp")):
            rule = f"The {group} group is empty: {correct} + {wrong} must be at least 1"
            total = counts[correct] + counts[wrong]
            _raise_if_any(total == 0, names, rule, total)
        tp, fn, fp, tn = counts.values()
        return cls(Rate(tp, tp + fn), Rate(tn, tn + fp), names)

    @property
    def cells(self) -> dict[str, Array]:
        """The counts of tp, fn, fp and tn, under those names."""
        tp, fn = self.sensitivity.successes, self.sensitivity.failures
        fp, tn = self.specificity.failures, self.specificity.successes
        return dict(zip(CELLS, (tp, fn, fp, tn), strict=True))

    @property
    def prevalence(self) -> Rate:
        """The sample's prevalence, as the count of the diseased out of all subjects."""
        return Rate(self.sensitivity.trials, self.sensitivity.trials + self.specificity.trials)

    def to_dict(self) -> dict[str, Any]:
        """The counts and names as JSON-ready keyword arguments of `validate`."""
        cells = {name: counts.astype(int).tolist() for name, counts in self.cells.items()}
        return cells | {"names": self.names}


def _validate_names(labels: Any, size: int) -> list[str]:
    """A name for each of `size` tables. One that is blank or repeated gets its row's number."""
    if not 0 < size <= MAX_TABLES:
        raise InputError(f"There must be from 1 to the limit of {MAX_TABLES:,} rows, not {size:,}.")
    names = [str(name).strip() for name in Column.from_sequence("names", labels).cells]
    if len(names) != size:
        raise InputError(f"There are {size} rows of counts, but {len(names)} names.")
    # Two studies by one author, or two blank cells, must not be mistaken for each other.
    keys = list(map(normalise, names))
    return [
        name if name and keys.count(key) == 1 else f"{name} (row {number})".strip()
        for number, (name, key) in enumerate(zip(names, keys, strict=True), start=1)
    ]


def _raise_if_any(invalid: Array, names: list[str] | None, rule: str, values: Array) -> None:
    """Raise an InputError with the `rule`, and the first table and value that break it."""
    if invalid.any():
        first = int(invalid.argmax())
        where = f" for {escape_text(names[first])}" if names else ""
        raise InputError(f"{rule}, but is {values.flat[first]:g}{where}.")
