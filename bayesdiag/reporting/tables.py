"""This module picks the estimates of a result that are to be quoted, and sets them in tables.

A row is one method's estimate of one quantity. Its coordinates, such as specificity=0.9, tell it
from other such rows. An item is one analysis's result in a report. It is secondary if another item
answers its question better, and otherwise main. The main posterior is that of the first Bayesian
method that could run.
"""

import itertools
import math
from collections.abc import Collection, Hashable, Iterable, Iterator

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.phrases import describe_p_value, estimate_text
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import TextTable, get_section
from bayesdiag.results.display import first_method_rows, format_coords
from bayesdiag.results.formatting import format_p_value, format_percent
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import Record, Row, row_coords
from bayesdiag.results.result import Result, get_record


def reported_rows(item: ReportItem) -> list[Row]:
    """The rows to quote: one for each quantity that the section shows, at each of its coordinates.

    They are the main posterior's if it has any of them, and otherwise the first method's. If a
    warning recommends another method, they are that one's. A secondary item has none, and neither
    has a coverage study, whose rows hold no estimates.
    """
    record = get_record(item.result)
    if item.secondary or "estimate" not in record.rows[0]:
        return []
    hidden, leading = item.hidden_quantities, recommended_method(item.shown_notes) or record.main
    rows = sorted(item.rows, key=lambda row: row["method"] != leading)
    rows = [row for row in first_method_rows(rows) if row["quantity"] not in hidden]
    # `record.brief` names the quantities that the result prints, if not all.
    quantities = item.quantities or get_section(item.analysis).quantities or record.brief
    rows = [row for row in rows if row["quantity"] in quantities] or rows
    return [row for row in rows if row["method"] == leading] or rows


def classical_row(result: Result, quantity: str, coords: Coordinates) -> Row | None:
    """The row to set beside a posterior's: the first classical one, with limits if any has."""
    return _classical_rows(get_record(result), [quantity]).get(_row_key(quantity, coords))


def summary_methods(item: ReportItem) -> list[str]:
    """The methods in a main item's summary: the quoted ones, then the classical ones."""
    rows = reported_rows(item)
    classical = _classical_rows(get_record(item.result), {row["quantity"] for row in rows})
    beside = (classical.get(_row_key(row["quantity"], row_coords(row))) for row in rows)
    return list(dict.fromkeys(row["method"] for row in [*rows, *filter(None, beside)]))


def _row_key(quantity: str, coords: Coordinates) -> Hashable:
    return quantity, frozenset(coords.items())


def _classical_rows(record: Record, quantities: Collection[str]) -> dict[Hashable, Row]:
    """The `classical_row` of each of these quantities at each of its coordinates, by `_row_key`."""
    methods = get_section(record.analysis).classical if record.main else ()
    rows = [
        row for row in record.rows if row["quantity"] in quantities and row["method"] in methods
    ]
    rows.sort(key=lambda row: (math.isnan(row["lower"]), methods.index(row["method"])))
    # Reversed, so that the preferred row is written last.
    return {_row_key(row["quantity"], row_coords(row)): row for row in reversed(rows)}


def estimate_line(
    result: Result, quantity: str, label: str = "", /, **coords: float | str
) -> list[str]:
    """A line of an `estimates_table`: a label, the estimate, and the classical figure if any.

    For example: ['AUC', '0.73 (0.62 to 0.82)', 'DeLong 0.73 (0.63 to 0.83)']. The classical figure
    of a difference or a ratio of two tests has its p value.
    """
    record, classical = get_record(result), ""
    if row := classical_row(result, quantity, coords):
        estimate, limits, p_value = _estimate_cells(record, row)
        figure = f"{estimate} ({limits})" if limits else estimate
        # Some intervals are centred on an adjusted estimate, and may leave out the plain one.
        if row["estimate"] < row["lower"] or row["estimate"] > row["upper"]:
            figure = f"interval {limits}"
        classical = f"{method_labels(record)[row['method']]} {figure}"
        if p_value and lookup_quantity(quantity).contrast:
            classical += f", {describe_p_value(row['p_value'])}"
    label = label or _row_label(record, {"quantity": quantity, **coords})
    return [label, estimate_text(result, quantity, **coords), classical]


def estimates_table(
    result: Result, caption: str, lines: Iterable[list[str]], footnote: str = ""
) -> TextTable:
    """A key table of measures, each with its estimate and a classical figure for comparison."""
    interval = f"{format_percent(get_record(result).settings['level'])} interval"
    header = ["Measure", f"Estimate ({interval})", "Cross-check (classical)"]
    return TextTable(caption, header, list(lines), footnote)


def key_table(item: ReportItem) -> TextTable:
    """A main item's one small table: its section's own, or else one of its reported rows."""
    section, result = get_section(item.analysis), item.shown_result
    if section.key_table:
        return section.key_table(result)
    rows = reported_rows(item)
    lines = (estimate_line(result, row["quantity"], **row_coords(row)) for row in rows)
    return estimates_table(result, section.heading, lines)


def main_table(item: ReportItem, heading: str) -> Iterator[TextTable]:
    """The table of the reported rows, if there are any.

    If the rows have more than two different coordinates, these get a column of their own.
    """
    record = get_record(item.result)
    if rows := reported_rows(item):
        labels = method_labels(record)
        methods = ", ".join(dict.fromkeys(labels[row["method"]] for row in rows))
        coords = [format_coords(row_coords(row)) for row in rows]
        has_coords_column, lines = len(set(coords)) > 2, []
        for row, coords_text in zip(rows, coords, strict=True):
            if has_coords_column:
                names = [coords_text, quantity_label(record, row["quantity"])]
            else:
                names = [_row_label(record, row)]
            lines.append([names[0] or "All", *names[1:], *_estimate_cells(record, row)])
        label_header = ["For", "Quantity"] if has_coords_column else ["Quantity"]
        header, footnote = [*label_header, *_estimate_header(record)], f"Method: {methods}."
        yield drop_empty_columns(TextTable(heading, header, lines, footnote, len(label_header)))


def all_methods_table(item: ReportItem, heading: str) -> Iterator[TextTable]:
    """The table of all the item's rows, if there are more than the reported ones.

    An asterisk marks the reported rows.
    """
    record, quoted = get_record(item.result), reported_rows(item)
    if "estimate" not in record.rows[0] or len(item.rows) == len(quoted):
        return
    labels, quoted_ids, lines = method_labels(record), set(map(id, quoted)), []
    for row in item.rows:
        method = labels[row["method"]] + (" *" if id(row) in quoted_ids else "")
        lines.append([_row_label(record, row), method, *_estimate_cells(record, row)])
    header = ["Quantity", "Method", *_estimate_header(record)]
    footnote = "* The main estimate." if quoted else ""
    caption = f"{heading}, by each method"
    yield drop_empty_columns(TextTable(caption, header, lines, footnote, n_label_columns=2))


def _row_label(record: Record, row: Row) -> str:
    """The label of a row's quantity, followed by its coordinates if it has any."""
    parts = quantity_label(record, row["quantity"]), format_coords(row_coords(row))
    return ", ".join(filter(None, parts))


def _estimate_header(record: Record) -> list[str]:
    return ["Estimate", f"{format_percent(record.settings['level'])} interval", "p"]


def _estimate_cells(record: Record, row: Row) -> list[str]:
    """A row's estimate, interval and p value as text. What it lacks is an empty string."""
    texts = format_rounded(record, row["quantity"], (row["estimate"], row["lower"], row["upper"]))
    return [*texts, format_p_value(row.get("p_value", math.nan))]


def drop_empty_columns(table: TextTable) -> TextTable:
    """The table without the columns that have nothing below the header."""
    used = [any(column) for column in zip(*table.rows, strict=True)]
    header, *rows = (list(itertools.compress(row, used)) for row in (table.header, *table.rows))
    return table._replace(header=header, rows=rows)
