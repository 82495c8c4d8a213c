"""The contents of a result, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from bayesdiag.data.notes import Note
from bayesdiag.data.sample import Sample
from bayesdiag.models.recipe import Recipe

Row: TypeAlias = dict[str, Any]

COVERAGE = "coverage"
NUMBERS = ("estimate", "lower", "upper", "level", "se", "p_value")


@dataclass(frozen=True)
class Record:
    """All of a result but its draws and curves.

    `main` and `recipe` are None if no posterior was run. If `brief` names quantities, only those
    are printed.
    """

    analysis: str
    title: str
    rows: list[Row]
    notes: tuple[Note, ...]
    settings: dict[str, Any]
    samples: tuple[Sample, ...] = ()
    main: str | None = None
    recipe: Recipe | None = None
    brief: Sequence[str] = ()

    @property
    def sample(self) -> Sample | None:
        """The sample of an analysis of one marker."""
        return self.samples[0] if len(self.samples) == 1 else None


def coordinates(row: Row) -> dict[str, Any]:
    """The entries that tell a row from the others of its quantity and method."""
    return {key: value for key, value in row.items() if key not in ("quantity", "method", *NUMBERS)}


def columns(rows: list[Row]) -> list[str]:
    """The columns of these rows' table, in order."""
    present = dict.fromkeys(key for row in rows for key in row)
    if "estimate" not in present:
        return list(present)
    return [key for key in present if key not in NUMBERS] + [k for k in NUMBERS if k in present]
