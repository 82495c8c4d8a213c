"""A result's rows as tables for people."""

import itertools
import math
from collections.abc import Iterator

from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.notes.thresholds import recommended_method
from bayesdiag.inference.rounding import rounded
from bayesdiag.reporting.request import Item
from bayesdiag.reporting.section import TextTable, section_named
from bayesdiag.results.digits import p_value, percent
from bayesdiag.results.display import leading_rows, place_name
from bayesdiag.results.record import Record, Row, coordinates
from bayesdiag.results.result import record_of


def quoted_rows(item: Item) -> list[Row]:
    """The one figure to quote for each quantity that the section shows."""
    record = record_of(item.result)
    if item.aside or "estimate" not in record.rows[0]:
        return []
    rows = [row for row in leading_rows(item.rows) if row["quantity"] not in item.hidden]
    chosen = item.quantities or section_named(item.analysis).quantities or record.brief
    rows = [row for row in rows if row["quantity"] in chosen] or rows
    return [row for row in rows if row["method"] == record.main] or rows


def main_table(item: Item, heading: str) -> Iterator[TextTable]:
    record = record_of(item.result)
    if rows := quoted_rows(item):
        labels = method_labels(record)
        by = ", ".join(dict.fromkeys(labels[row["method"]] for row in rows))
        places = [place_name(coordinates(row)) for row in rows]
        if len(set(places)) > 2:
            names = [
                [at, quantity_label(record, row["quantity"])]
                for at, row in zip(places, rows, strict=True)
            ]
        else:
            names = [[_name(record, row)] for row in rows]
        lines = [[*name, *_figures(record, row)] for name, row in zip(names, rows, strict=True)]
        header = [*["For", "Quantity"][-len(names[0]) :], *_header(record)]
        lines = [[line[0] or "All", *line[1:]] for line in lines]
        yield _trimmed(TextTable(heading, header, lines, f"Method: {by}.", len(names[0])))


def every_method(item: Item, heading: str) -> Iterator[TextTable]:
    """All rows, if there are more than those to quote."""
    record, quoted = record_of(item.result), quoted_rows(item)
    if "estimate" not in record.rows[0] or len(item.rows) == len(quoted):
        return
    if trusted := recommended_method(item.remarks):
        names = {row["quantity"] for row in quoted}
        quoted = [row for row in item.rows if row["method"] == trusted and row["quantity"] in names]
    labels, marked = method_labels(record), set(map(id, quoted))
    lines = [
        [
            _name(record, row),
            labels[row["method"]] + " *" * (id(row) in marked),
            *_figures(record, row),
        ]
        for row in item.rows
    ]
    remark = "* The figure to quote." * bool(quoted)
    yield _trimmed(TextTable(heading, ["Quantity", "Method", *_header(record)], lines, remark, 2))


def _name(record: Record, row: Row) -> str:
    parts = quantity_label(record, row["quantity"]), place_name(coordinates(row))
    return ", ".join(filter(None, parts))


def _header(record: Record) -> list[str]:
    return ["Estimate", f"{percent(record.settings['level'])} interval", "p"]


def _figures(record: Record, row: Row) -> list[str]:
    numbers = row["estimate"], row["lower"], row["upper"]
    return [*rounded(record, row["quantity"], numbers), p_value(row.get("p_value", math.nan))]


def _trimmed(table: TextTable) -> TextTable:
    """Without its empty columns."""
    used = [any(column) for column in zip(*table.lines, strict=True)]
    header, *lines = (list(itertools.compress(one, used)) for one in (table.header, *table.lines))
    return table._replace(header=header, lines=lines)
