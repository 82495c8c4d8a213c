"""The printed tables of a coverage study, and its summary over the scenarios.

A coverage study simulates data sets under scenarios with a known truth, and counts how often each
method's interval holds it. A row is one scenario, quantity, method and level; `LEGEND` explains its
columns.
"""

import itertools
import math
from collections.abc import Iterator
from operator import itemgetter
from statistics import fmean
from typing import NamedTuple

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
    "coverage: the share of intervals that held the true value. se: its Monte Carlo standard "
    "error. above, below: the shares that lay wholly above or below the true value. length: their "
    "mean length. score: the interval score, for which lower is better. rmse: the root mean "
    "squared error of the estimates. failed: the share with no interval, which counts as a miss. "
    "power: the share that excluded the value of a useless test, or a difference of 0."
)


class MethodCoverage(NamedTuple):
    """A method's coverage over the scenarios that it ran in: the mean, and two of its rows."""

    method: str
    n_scenarios: int
    mean: float
    worst: Row
    best: Row


def summarise_coverage(rows: list[Row]) -> dict[tuple[str, float], list[MethodCoverage]]:
    """For each quantity and level, the coverage of each method that gave intervals.

    The quantities keep their order, and each one's highest level comes first.
    """
    by_quantity: dict[str, dict[float, dict[str, list[Row]]]] = {}
    for row in rows:
        if not math.isnan(row["coverage"]):
            by_method = by_quantity.setdefault(row["quantity"], {}).setdefault(row["level"], {})
            by_method.setdefault(row["method"], []).append(row)
    return {
        (quantity, level): list(map(_summarise_method, by_level[level].values()))
        for quantity, by_level in by_quantity.items()
        for level in sorted(by_level, reverse=True)
    }


def _summarise_method(rows: list[Row]) -> MethodCoverage:
    coverage = itemgetter("coverage")
    worst, best = min(rows, key=coverage), max(rows, key=coverage)
    return MethodCoverage(worst["method"], len(rows), fmean(map(coverage, rows)), worst, best)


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
