"""The contents of a result as plain data: the `Record`, and the rows of its table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.base.terms import Terms
from bayesdiag.base.untrusted import validate_type
from bayesdiag.data.sample import Sample
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.models.model_spec import ModelSpec

# A row of the table: its quantity, its method, any coordinates (such as a specificity of 0.9 or a
# marker's name), and its numbers.
Row: TypeAlias = dict[str, Any]

COVERAGE_ANALYSIS = "coverage"
NUMERIC_COLUMNS = ("estimate", "lower", "upper", "level", "se", "p_value")
# The cap on the size of a loaded table, with each column padded to one width as when printed.
MAX_TABLE_CHARACTERS = 200_000_000


@dataclass(frozen=True)
class Record:
    """All of a result but its draws and curves. It is saved as JSON, keyed by these fields.

    - `analysis`, `title`: the kind of analysis, and the result's heading.
    - `rows`, `notes`: the table of estimates, and what the reader must know about them.
    - `settings`: the analysis's arguments, with the seed.
    - `samples`: the markers analysed, if any.
    - `main`, `recipe`: the Bayesian method whose figures lead and whose draws are kept, and the
      call that builds its PyMC model. Both are None if no posterior was run.
    - `brief`: if it names quantities, only those are printed.
    - `terms`: the user's words for the groups, the subjects and the markers' units.
    """

    analysis: str
    title: str
    rows: list[Row]
    notes: tuple[Note, ...]
    settings: dict[str, Any]
    samples: tuple[Sample, ...] = ()
    main: str | None = None
    recipe: ModelSpec | None = None
    brief: Sequence[str] = ()
    terms: Terms = field(default_factory=Terms)

    def has_quantity(self, quantity: str) -> bool:
        return any(row["quantity"] == quantity for row in self.rows)

    @property
    def is_weighted_youden(self) -> bool:
        """Whether `youden` ran with a prevalence and a cost that move its threshold.

        The index is then taken at that threshold, and is not the highest that the marker has.
        """
        # "adjusted" is `youden` with covariates.
        if self.analysis not in ("youden", "adjusted"):
            return False
        return false_positive_weight(self.settings["prevalence"], self.settings["cost"]) != 1

    @property
    def sample(self) -> Sample | None:
        """The sample of an analysis of one marker."""
        return self.samples[0] if len(self.samples) == 1 else None


def check_rows(rows: list[Row]) -> None:
    """Refuse rows from a file if a cell has the wrong type, or the table is too large to print."""
    widths: dict[str, int] = {}
    for row in rows:
        for key in ("quantity", "method"):
            validate_type(f"A row's {key}", row.get(key), str)
        for key, value in row.items():
            expected = float if key in NUMERIC_COLUMNS else float | str | bool | None
            validate_type(f"A row's {key!r}", value, expected)
            # A column counts as at least 8 characters wide, to allow for a printed number.
            widths[key] = max(widths.get(key, 8), len(value) if isinstance(value, str) else 0)
    if len(rows) * sum(widths.values()) > MAX_TABLE_CHARACTERS:
        raise InputError(f"Its table is past the limit of {MAX_TABLE_CHARACTERS:,} characters.")


def row_coords(row: Row) -> dict[str, Any]:
    """A row's coordinates: the entries that tell it from others of its quantity and method."""
    not_coords = ("quantity", "method", *NUMERIC_COLUMNS)
    return {key: value for key, value in row.items() if key not in not_coords}


def table_columns(rows: list[Row]) -> list[str]:
    """The names of the table's columns. In a table of estimates, the numeric ones come last."""
    present = dict.fromkeys(key for row in rows for key in row)
    if "estimate" not in present:
        return list(present)
    labels = [key for key in present if key not in NUMERIC_COLUMNS]
    return labels + [key for key in NUMERIC_COLUMNS if key in present]
