"""A result's rows as tables for people."""

import itertools
import math
from collections.abc import Iterator

from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import TextTable, get_section
from bayesdiag.results.display import first_method_rows, format_coords
from bayesdiag.results.formatting import format_p_value, format_percent
from bayesdiag.results.record import Record, Row, row_coords
from bayesdiag.results.result import get_record


def reported_rows(item: ReportItem) -> list[Row]:
    """The one figure to quote for each quantity that the section shows."""
    record = get_record(item.result)
    if item.secondary or "estimate" not in record.rows[0]:
        return []
    rows = [
        row for row in first_method_rows(item.rows) if row["quantity"] not in item.hidden_quantities
    ]
    chosen = item.quantities or get_section(item.analysis).quantities or record.brief
    rows = [row for row in rows if row["quantity"] in chosen] or rows
    return [row for row in rows if row["method"] == record.main] or rows


def main_table(item: ReportItem, heading: str) -> Iterator[TextTable]:
    record = get_record(item.result)
    if rows := reported_rows(item):
        labels = method_labels(record)
        by = ", ".join(dict.fromkeys(labels[row["method"]] for row in rows))
        places = [format_coords(row_coords(row)) for row in rows]
        if len(set(places)) > 2:
            names = [
                [at, quantity_label(record, row["quantity"])]
                for at, row in zip(places, rows, strict=True)
            ]
        else:
            names = [[_row_label(record, row)] for row in rows]
        lines = [
            [*name, *_estimate_cells(record, row)] for name, row in zip(names, rows, strict=True)
        ]
        header = [*["For", "Quantity"][-len(names[0]) :], *_estimate_header(record)]
        lines = [[line[0] or "All", *line[1:]] for line in lines]
        yield _drop_empty_columns(
            TextTable(heading, header, lines, f"Method: {by}.", len(names[0]))
        )


def all_methods_table(item: ReportItem, heading: str) -> Iterator[TextTable]:
    """All rows, if there are more than those to quote."""
    record, quoted = get_record(item.result), reported_rows(item)
    if "estimate" not in record.rows[0] or len(item.rows) == len(quoted):
        return
    if trusted := recommended_method(item.shown_notes):
        names = {row["quantity"] for row in quoted}
        quoted = [row for row in item.rows if row["method"] == trusted and row["quantity"] in names]
    labels, marked = method_labels(record), set(map(id, quoted))
    lines = [
        [
            _row_label(record, row),
            labels[row["method"]] + " *" * (id(row) in marked),
            *_estimate_cells(record, row),
        ]
        for row in item.rows
    ]
    remark = "* The figure to quote." * bool(quoted)
    yield _drop_empty_columns(
        TextTable(heading, ["Quantity", "Method", *_estimate_header(record)], lines, remark, 2)
    )


def _row_label(record: Record, row: Row) -> str:
    parts = quantity_label(record, row["quantity"]), format_coords(row_coords(row))
    return ", ".join(filter(None, parts))


def _estimate_header(record: Record) -> list[str]:
    return ["Estimate", f"{format_percent(record.settings['level'])} interval", "p"]


def _estimate_cells(record: Record, row: Row) -> list[str]:
    numbers = row["estimate"], row["lower"], row["upper"]
    return [
        *format_rounded(record, row["quantity"], numbers),
        format_p_value(row.get("p_value", math.nan)),
    ]


def _drop_empty_columns(table: TextTable) -> TextTable:
    """Without its empty columns."""
    used = [any(column) for column in zip(*table.rows, strict=True)]
    header, *lines = (list(itertools.compress(one, used)) for one in (table.header, *table.rows))
    return table._replace(header=header, rows=lines)
