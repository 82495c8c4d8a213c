"""Notes on intervals that should not be taken at face value, whatever the analysis."""

import math

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, Severity, about_methods
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.results.display import format_coords
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Row, row_coords

# A limit counts as steady if at least this many draws or resamples are expected beyond it.
_MIN_TAIL_DRAWS = 10
# The proportion of resamples that may give no estimate before there is a warning.
_MAX_UNUSABLE_FRACTION = 0.01


def degenerate_interval_notes(classical_rows: list[Row], severity: Severity) -> list[Note]:
    """Notes on classical intervals that have no width, or that exclude their own estimate."""
    # These may rightly have such limits. The binormal model fixes the Box–Cox λ, and λ, a cut-off's
    # criterion or a coefficient in log odds may lie at an end of its range.
    ignored = ("lambda", "criterion", "coefficient")
    rows = [row for row in classical_rows if row["quantity"] not in ignored]
    zero_width = [row for row in rows if math.isclose(row["lower"], row["upper"], rel_tol=1e-12)]
    rows = [row for row in rows if row not in zero_width]
    outside = [
        row for row in rows if row["estimate"] < row["lower"] or row["estimate"] > row["upper"]
    ]
    notes = []
    if zero_width:
        message = (
            "A classical interval has zero width, because its method finds no variation in the "
            "figures given, and this does not mean that the answer is certain. This concerns "
            f"{_describe_rows(zero_width)}."
        )
        notes.append(_about_rows(Note("zero_width", message, severity), zero_width))
    if outside:
        message = (
            "A classical estimate lies outside its own interval, as can happen at the edge of its "
            f"range. This concerns {_describe_rows(outside)}."
        )
        notes.append(_about_rows(Note("estimate_outside_interval", message, severity), outside))
    return notes


def monte_carlo_notes(
    method: str, n_draws: int, level: float, unusable: Array | None = None
) -> list[Note]:
    """Notes on limits that rest on too few draws, or on only a selection of the resamples.

    `unusable` is the proportion of the resamples to which the method could not be fitted.
    """
    notes = []
    # Rounding first keeps floating-point error from adding 1 to a whole number.
    n_needed = math.ceil(round(_MIN_TAIL_DRAWS / interval_tails(level)[0], 6))
    if n_draws < n_needed:
        message = (
            f"{method} has {n_draws:,} draws or resamples, too few for steady "
            f"{format_percent(level)} limits. Take at least {n_needed:,}, with --draws or "
            "--resamples."
        )
        notes.append(Note("few_draws", message))
    if unusable is not None and unusable > _MAX_UNUSABLE_FRACTION:
        message = (
            f"{method} could not be fitted to {float(unusable):.0%} of the resamples, so its "
            "intervals come from the rest and may be too narrow."
        )
        notes.append(Note("unusable_resamples", message, "warning"))
    return notes


def _about_rows(note: Note, rows: list[Row]) -> Note:
    """The note, marked as about the rows' methods."""
    return about_methods(note, *dict.fromkeys(row["method"] for row in rows))


def _describe_rows(rows: list[Row]) -> str:
    """The rows' quantities and methods, as in 'sensitivity (specificity 0.9) by naive, bca'."""
    methods: dict[str, list[str]] = {}
    for row in rows:
        where = f" ({format_coords(coords)})" if (coords := row_coords(row)) else ""
        methods.setdefault(row["quantity"] + where, []).append(row["method"])
    quantities: dict[str, list[str]] = {}
    for quantity, names in methods.items():
        quantities.setdefault(", ".join(names), []).append(quantity)
    return "; ".join(f"{', '.join(listed)} by {names}" for names, listed in quantities.items())
