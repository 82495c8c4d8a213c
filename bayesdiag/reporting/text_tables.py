"""This module sets a small table as plain text, within the width of a terminal."""

import textwrap
from itertools import zip_longest

from bayesdiag.reporting.section import TextTable
from bayesdiag.results import display

# In a table that is too wide, the first column is narrowed to this before any other is.
_MIN_LABEL_WIDTH = 19
# What that leaves for the last column, beside a column of estimates.
_MAX_CELL_WIDTH = 34


def table_text(table: TextTable) -> str:
    """The table in aligned columns, and its footnote."""
    return f"{_align(_p_values_below(table))}\n{display.wrap(table.footnote)}".rstrip()


def _p_values_below(table: TextTable) -> TextTable:
    """The table with a p value on a line of its own, if it leaves the labels too little room."""
    rows = []
    for *cells, last in table.rows:
        figure, comma, p_value = last.partition(", p ")
        if comma and len(last) > _MAX_CELL_WIDTH:
            rows.append([*cells, f"{figure},\n  p {p_value}"])
        else:
            rows.append([*cells, last])
    return table._replace(rows=rows)


def _align(table: TextTable) -> str:
    """The table in aligned columns. If it is too wide, the text of its widest ones is wrapped."""
    lines = [
        [cell.replace("\u2003", "  ") for cell in line] for line in [table.header, *table.rows]
    ]
    columns = ("\n".join(column).split("\n") for column in zip(*lines, strict=True))
    widths = [max(map(display.display_width, column)) for column in columns]
    # Two spaces part the columns. Labels give way first, so that numbers stay on one line.
    while sum(widths) + 2 * (len(widths) - 1) > display.LINE_WIDTH and max(widths) > 1:
        widths[0 if widths[0] > _MIN_LABEL_WIDTH else widths.index(max(widths))] -= 1
    text = []
    for line in lines:
        cells = map(_wrap_cell, line, widths)
        for pieces in zip_longest(*cells, fillvalue=""):
            text.append("  ".join(map(display.pad, pieces, widths)).rstrip())
    return "\n".join(text)


def _wrap_cell(cell: str, width: int) -> list[str]:
    """A cell's lines, indented after the first. Words and numbers are never broken."""
    wrapper = textwrap.TextWrapper(
        width, subsequent_indent="   ", break_long_words=False, break_on_hyphens=False
    )
    return [piece for line in cell.split("\n") for piece in wrapper.wrap(line)]
