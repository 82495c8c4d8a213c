"""This section presents a coverage study: how often each method's intervals held the true value.

A scenario is one way of simulating data. A row of the result summarises one method's intervals for
one scenario, quantity and nominal level. Its coverage is NaN if the method gives no interval.
"""

import itertools
import math
from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.labels import lowercase_label, method_labels, quantity_label
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

# With more rows than this, a plot has a strip for each method, as in plots/coverage.py.
_MAX_ROWS = 48
# The format of each column of numbers in the tables.
_FORMATS = {"coverage": ".1%", "coverage_se": ".1%", "mean_length": ".3g", "bias": ".2g"}


def _first_quantity_rows(result: Result) -> list[Row]:
    """The rows of the first quantity that has intervals, at the highest level that was studied."""
    rows = [row for row in get_record(result).rows if not math.isnan(row["coverage"])]
    level = max((row["level"] for row in rows), default=None)
    return [row for row in rows if (row["quantity"], row["level"]) == (rows[0]["quantity"], level)]


def _headlines(result: Result) -> Iterator[Headline]:
    """Each method's lowest coverage over the scenarios, with its highest if there are several."""
    rows = _first_quantity_rows(result)
    for name, label in method_labels(get_record(result)).items():
        if coverages := [row["coverage"] for row in rows if row["method"] == name]:
            meaning = f"in its worst scenario, and {max(coverages):.1%} in its best"
            yield Headline(label, f"{min(coverages):.1%}", "", meaning if coverages[1:] else "")


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on how to read the coverage."""
    if rows := _first_quantity_rows(result):
        quantity = lowercase_label(quantity_label(get_record(result), rows[0]["quantity"]))
        level = format_percent(rows[0]["level"])
        yield (
            f"These are the shares of studies in which a method's {level} interval held the true "
            f"{quantity}. A share well below {level} means that the interval is too narrow or is "
            "in the wrong place."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The coverage and the mean length of the first quantity's intervals."""
    if rows := _first_quantity_rows(result):
        coords = {key: rows[0][key] for key in ("quantity", "level")}
        n_scenarios, n_methods = (len({row[key] for row in rows}) for key in ("scenario", "method"))
        # The plot's height in lines: one for each row and heading, or four for each method's strip.
        n_rows = len(rows) + n_scenarios if len(rows) <= _MAX_ROWS else 4 * n_methods
        yield PlotSpec("coverage", "Coverage.", coords, n_rows=n_rows)
        yield PlotSpec("length", "Mean length of the intervals.", coords, n_rows=n_rows)


def _tables(result: Result) -> Iterator[TextTable]:
    """A table for each scenario, quantity and level, with a row for each method."""
    record = get_record(result)
    labels = method_labels(record)
    for (scenario, quantity, level), rows in itertools.groupby(
        sorted(record.rows, key=lambda row: row["level"]),
        key=lambda row: (row["scenario"], row["quantity"], row["level"]),
    ):
        lines = [[labels[row["method"]], *_format_cells(row)] for row in rows]
        label = quantity_label(record, quantity)
        caption = f"{escape_text(scenario)}: {label}, {format_percent(level)}"
        yield TextTable(caption, ["Method", "Coverage", "Its error", "Length", "Bias"], lines)


def _format_cells(row: Row) -> list[str]:
    return ["" if math.isnan(row[key]) else format(row[key], _FORMATS[key]) for key in _FORMATS]


SECTION = Section(
    "Coverage study",
    "Coverage was",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    tables=_tables,
    method_sentences=lambda result: [f"{escape_text(get_record(result).title)}."],
    guideline=None,
)
