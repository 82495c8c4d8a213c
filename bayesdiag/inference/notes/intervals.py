"""Notes on intervals that should not be taken at face value, whatever the analysis."""

import math

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, Severity
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.results.formatting import format_coordinate, format_percent
from bayesdiag.results.record import Row, row_coords

_MIN_TAIL_DRAWS = 10
_MAX_UNUSABLE_FRACTION = 0.01


def degenerate_interval_notes(classical: list[Row], severity: Severity) -> list[Note]:
    """Classical intervals that have no width, or that miss their own estimate."""
    # λ is fixed for the binormal model. It, a criterion and a logit may sit at an end.
    ignored = ("lambda", "criterion", "coefficient")
    classical = [row for row in classical if row["quantity"] not in ignored]
    flat = [row for row in classical if math.isclose(row["lower"], row["upper"], rel_tol=1e-12)]
    astray = [
        row
        for row in classical
        if row not in flat and (row["estimate"] < row["lower"] or row["estimate"] > row["upper"])
    ]
    notes = []
    if flat:
        notes.append(
            Note(
                "zero_width",
                f"An interval of zero width shows that the method sees no variation, not that the "
                f"answer is certain: {_describe_rows(flat)}.",
                severity,
            )
        )
    if astray:
        notes.append(
            Note(
                "estimate_outside_interval",
                "The plug-in estimate lies outside its own interval, as can happen at the edge of "
                f"its range: {_describe_rows(astray)}.",
                severity,
            )
        )
    return notes


def monte_carlo_notes(
    method: str, draws: int, level: float, unusable: Array | None = None
) -> list[Note]:
    """Limits that rest on too few draws, or on a selection of the resamples."""
    notes = []
    needed = math.ceil(round(_MIN_TAIL_DRAWS / interval_tails(level)[0], 6))
    if draws < needed:
        notes.append(
            Note(
                "few_draws",
                f"{method} has {draws:,} draws or resamples, too few for steady {format_percent(level)} "
                f"limits. Take at least {needed:,}.",
            )
        )
    if unusable is not None and unusable > _MAX_UNUSABLE_FRACTION:
        notes.append(
            Note(
                "unusable_resamples",
                f"{method} could not be fitted to {float(unusable):.0%} of the resamples. Its "
                "limits come from the rest and may be too narrow.",
                "warning",
            )
        )
    return notes


def _describe_rows(rows: list[Row]) -> str:
    """Such as 'sensitivity at specificity 0.9 by naive, bca'."""
    methods: dict[str, list[str]] = {}
    for row in rows:
        place = "".join(
            f" at {name} {format_coordinate(value)}" for name, value in row_coords(row).items()
        )
        methods.setdefault(row["quantity"] + place, []).append(row["method"])
    return "; ".join(f"{what} by {', '.join(names)}" for what, names in methods.items())
