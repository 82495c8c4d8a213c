"""The headings and cells of the printed tables of a coverage study.

A coverage study simulates data sets under scenarios with a known truth, and counts how often each
method's interval holds it. A row is one scenario, quantity, method and level; `LEGEND` explains its
columns.
"""

import itertools
import math
from collections.abc import Iterator
from operator import itemgetter

from bayesdiag.base.notes import escape_text
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Row

# The columns that are shown, each with its short heading.
_COLUMN_HEADINGS = {
    "coverage": "coverage",
    "coverage_se": "se",
    "miss_above": "above",
    "miss_below": "below",
    "mean_length": "length",
    "interval_score": "score",
    "bias": "bias",
    "rmse": "rmse",
    "failures": "failed",
    "power": "power",
}
LEGEND = (
    "se: Monte Carlo error of the coverage. above, below: intervals wholly above, or below, the "
    "truth. score: the interval score; lower is better. failed: no interval, which is a miss. "
    "power: intervals that leave out the value of a useless test, or a difference of 0."
)


def coverage_tables(rows: list[Row]) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """A table for each scenario, quantity and level, as (heading, column names, lines of cells)."""
    by_truth = itertools.groupby(rows, key=itemgetter("scenario", "quantity", "truth"))
    for (scenario, quantity, truth), group in by_truth:
        group_rows = list(group)
        columns = dict(_COLUMN_HEADINGS)
        if all(math.isnan(row.get("power", math.nan)) for row in group_rows):
            del columns["power"]
        for level in sorted({row["level"] for row in group_rows}):
            at_level = [row for row in group_rows if row["level"] == level]
            lines = [
                [row["method"], *(_format_cell(row[name]) for name in columns)] for row in at_level
            ]
            subject = f"{escape_text(scenario)}: true {quantity} {truth:.4g}"
            heading = f"{subject}; {format_percent(level)} intervals"
            yield heading, ["method", *columns.values()], lines


def _format_cell(value: float) -> str:
    """Four decimals, or four significant digits from 10 up; empty for NaN."""
    if math.isnan(value):
        return ""
    return f"{value:z.4f}" if abs(value) < 10 else f"{value:.4g}"
