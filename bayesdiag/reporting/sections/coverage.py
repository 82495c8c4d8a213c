"""A coverage study."""

import itertools
import math
from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.inference.labels import lowercase_label, method_labels, quantity_label
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.results import formatting
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

_MAX_ROWS = 48


def _first_quantity_rows(result: Result) -> list[Row]:
    """The rows with intervals of the first quantity, at the highest level."""
    rows = [row for row in get_record(result).rows if not math.isnan(row["coverage"])]
    level = max((row["level"] for row in rows), default=None)
    return [row for row in rows if (row["quantity"], row["level"]) == (rows[0]["quantity"], level)]


def _headlines(result: Result) -> Iterator[Headline]:
    rows = _first_quantity_rows(result)
    for name, label in method_labels(get_record(result)).items():
        if shares := [row["coverage"] for row in rows if row["method"] == name]:
            meaning = f"in its worst scenario, and {max(shares):.1%} in its best"
            yield Headline(label, f"{min(shares):.1%}", "", meaning if shares[1:] else "")


def _findings(result: Result) -> Iterator[str]:
    if rows := _first_quantity_rows(result):
        what = lowercase_label(quantity_label(get_record(result), rows[0]["quantity"]))
        level = formatting.format_percent(rows[0]["level"])
        yield (
            f"These are the shares of studies in which a method's {level} interval held the true "
            f"{what}. A share well below {level} means that the interval is too narrow or is in "
            "the wrong place."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    if rows := _first_quantity_rows(result):
        place = {key: rows[0][key] for key in ("quantity", "level")}
        lines = len(rows) + len({row["scenario"] for row in rows})
        lines = lines if len(rows) <= _MAX_ROWS else 4 * len({row["method"] for row in rows})
        for panel, caption in (
            ("coverage", "Coverage."),
            ("length", "Mean length of the intervals."),
        ):
            yield PlotSpec(panel, caption, place, n_rows=lines)


def _tables(result: Result) -> Iterator[TextTable]:
    record = get_record(result)
    labels = method_labels(record)
    for (scenario, quantity, level), rows in itertools.groupby(
        sorted(record.rows, key=lambda row: row["level"]),
        key=lambda row: (row["scenario"], row["quantity"], row["level"]),
    ):
        lines = [
            [
                labels[row["method"]],
                *(_format_cell(row[key], form) for key, form in _COLUMN_FORMATS),
            ]
            for row in rows
        ]
        heading = f"{escape_text(scenario)}: {quantity_label(record, quantity)}, {formatting.format_percent(level)}"
        yield TextTable(heading, ["Method", "Coverage", "Its error", "Length", "Bias"], lines)


_COLUMN_FORMATS = (
    ("coverage", ".1%"),
    ("coverage_se", ".1%"),
    ("mean_length", ".3g"),
    ("bias", ".2g"),
)


def _format_cell(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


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
