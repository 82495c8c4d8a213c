"""The cells in which a coverage study's table is shown."""

import itertools
import math
from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Row

# column: heading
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


def tables(rows: list[Row]) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """For each scenario, quantity and level: a heading with the truth, the header and the lines."""
    for (scenario, quantity, truth), group in itertools.groupby(
        rows, key=lambda row: (row["scenario"], row["quantity"], row["truth"])
    ):
        listed = list(group)
        shown = dict(_COLUMN_HEADINGS)
        if all(math.isnan(row.get("power", math.nan)) for row in listed):
            del shown["power"]
        for level in sorted({row["level"] for row in listed}):
            lines = [
                [row["method"], *(_format_cell(row[name]) for name in shown)]
                for row in listed
                if row["level"] == level
            ]
            heading = f"{escape_text(scenario)}: true {quantity} {truth:.4g}; {format_percent(level)} intervals"
            yield heading, ["method", *shown.values()], lines


def _format_cell(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:z.4f}" if abs(value) < 10 else f"{value:.4g}"
