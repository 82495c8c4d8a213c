"""Showing a result as a short table, in plain text or in HTML.

The text has the figures to quote, which are the main posterior's if there is one, and then the
comparators: the other methods' figures for the same quantities.

The main posterior is the first Bayesian method that could run. A `Record` is a result's contents as
plain data, and each of its rows is one estimate. A row's coordinates tell it from others of its
quantity and method, such as specificity 0.9.
"""

import itertools
import math
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple, TypeAlias

from bayesdiag.base.encodings import replace_unencodable
from bayesdiag.base.notes import Note, split_by_severity
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.results import coverage_display, formatting
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import COVERAGE_ANALYSIS, Record, Row, row_coords

LINE_WIDTH = 80
# Stands for a space at which no line may break. No name holds it: control characters are escaped.
_NO_BREAK_SPACE = "\0"
# Keyed by (analysis, quantity): what is printed where the quantity's bare name would mislead.
_QUANTITY_DISPLAY_NAMES = {("meta", "correlation"): "correlation with false positive rate"}
_COORD_DISPLAY_NAMES = {"risk_threshold": "risk threshold"}
# Coordinates that are printed in pairs, with the text that stands between the two values.
_PAIR_SEPARATORS = {
    ("first", "second"): " − ",
    ("numerator", "denominator"): " / ",
    ("low", "high"): " to ",
}
# Coordinates whose value is a name, and so is printed without the coordinate's own name.
_LABEL_COORDS = (
    "marker",
    "test",
    "study",
    "group",
    "part",
    "term",
    "population",
    "pattern",
    "strategy",
    "rate",
)

# Maps a quantity and its (estimate, lower, upper) to the texts of the estimate and the interval.
EstimateFormatter: TypeAlias = Callable[[str, Sequence[float]], tuple[str, str]]


class DisplayTable(NamedTuple):
    """A table of text: a `heading` above it, the columns' names, and a list of cells per line."""

    heading: str
    header: list[str]
    lines: list[list[str]]


def render_text(record: Record) -> str:
    """A result's title, table and comparators as plain text, without its notes."""
    if record.analysis == COVERAGE_ANALYSIS:
        table = _align_tables(_coverage_tables(record))
        return "\n".join([wrap(record.title), "", table, wrap(coverage_display.LEGEND)])
    main_rows, other_rows = _split_main_and_comparators(record)
    table = _align_tables(_build_tables(record, main_rows))
    parts = [wrap(record.title), "", table, *map(wrap, _legend_lines(record))]
    formatter = _estimate_formatter(record)
    if comparators := list(comparator_lines(other_rows, formatter, record.is_weighted_youden)):
        parts += ["", "Comparators", *comparators]
    return "\n".join(parts + [wrap(line) for line in _hidden_quantity_lines(record)])


def with_notes(text: str, notes: Iterable[Note]) -> str:
    """`text` with the warnings above it and the other notes below, encodable by stdout."""
    warnings, others = map(format_notes, split_by_severity(notes))
    return encodable(
        "\n\n".join(filter(None, [warnings and f"Warnings\n{warnings}", text, others]))
    )


def encodable(text: str) -> str:
    """The text, with stand-ins for any characters that standard output cannot encode."""
    return replace_unencodable(text, sys.stdout)


def format_notes(notes: Iterable[Note]) -> str:
    """The notes as wrapped paragraphs with a hanging indent."""
    return "\n".join(wrap(str(note), hanging="  ") for note in notes)


def render_html(record: Record, findings: list[str]) -> str:
    """A result as HTML for a notebook: title, warnings, findings, tables, legend and notes."""

    def row(tag: str, cells: list[str]) -> str:
        start = f'<{tag} style="text-align: left">'
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def paragraphs(texts: Iterable[object]) -> str:
        return "".join(f"<p>{escape(str(text))}</p>" for text in texts)

    if record.analysis == COVERAGE_ANALYSIS:
        tables, legend = _coverage_tables(record), [coverage_display.LEGEND]
    else:
        tables = _build_tables(record, _displayed_rows(record))
        legend = _legend_lines(record) + _hidden_quantity_lines(record)
    body = "".join(
        paragraphs(filter(None, [heading]))
        + f"<table><thead>{row('th', header)}</thead>"
        + f"<tbody>{''.join(row('td', cells) for cells in lines)}</tbody></table>"
        for heading, header, lines in tables
    )
    warnings, others = split_by_severity(record.notes)
    preamble = paragraphs(f"Warning: {note}" for note in warnings)
    title = f"<p><strong>{escape(record.title)}</strong></p>"
    return title + preamble + paragraphs(findings) + body + paragraphs([*legend, *others])


def wrap(text: str, hanging: str = "") -> str:
    """Wrap text at spaces to `LINE_WIDTH`, starting each line after the first with `hanging`."""
    return textwrap.fill(
        text, LINE_WIDTH, subsequent_indent=hanging, break_on_hyphens=False, break_long_words=False
    )


def format_coords(coords: Coordinates) -> str:
    """A row's coordinates as text, such as 'A', 'specificity 0.9, A − B' or '0.2 to 0.5'."""
    texts = {key: formatting.format_coordinate(value) for key, value in coords.items()}
    pairs = [
        separator.join(map(texts.pop, keys))
        for keys, separator in _PAIR_SEPARATORS.items()
        if texts.keys() >= set(keys)
    ]
    singles = (
        text if key in _LABEL_COORDS else f"{_COORD_DISPLAY_NAMES.get(key, key)} {text}"
        for key, text in texts.items()
    )
    return ", ".join([*singles, *pairs])


def first_method_rows(rows: list[Row]) -> list[Row]:
    """The first row for each quantity and coordinates: the main posterior's, if it has one."""
    first: dict[tuple[object, ...], Row] = {}
    for row in rows:
        first.setdefault((row["quantity"], *row_coords(row).items()), row)
    return list(first.values())


def comparator_lines(
    rows: list[Row], formatter: EstimateFormatter, weighted: bool = False
) -> Iterator[str]:
    """A wrapped paragraph for each quantity and coordinates, with every method's figures.

    Methods whose figures print alike are listed together. `weighted` marks the Youden index as
    taken at a threshold chosen for a prevalence and a cost, where it need not be highest.
    """
    blocks = itertools.groupby(rows, lambda row: (row["quantity"], format_coords(row_coords(row))))
    for (quantity, coords), block in blocks:
        methods_by_text: dict[str, list[str]] = {}
        for row in block:
            estimate, limits = formatter(quantity, (row["estimate"], row["lower"], row["upper"]))
            p = formatting.format_p_value(row.get("p_value", math.nan))
            text = estimate + (f" ({limits})" if limits else "") + (f", p {p}" if p else "")
            methods_by_text.setdefault(text.replace(" ", _NO_BREAK_SPACE), []).append(row["method"])
        figures = "; ".join(
            f"{', '.join(names)}{_NO_BREAK_SPACE}{text}" for text, names in methods_by_text.items()
        )
        name = ", ".join(filter(None, [_quantity_name(quantity, weighted), coords]))
        yield wrap(f"{name}: {figures}", hanging="  ").replace(_NO_BREAK_SPACE, " ")


def _quantity_name(quantity: str, weighted: bool) -> str:
    """The name, with "(weighted)" if `weighted` and it is a Youden index or derived from one."""
    is_youden = "youden" in (quantity, lookup_quantity(quantity).base)
    return f"{quantity} (weighted)" if weighted and is_youden else quantity


def _estimate_formatter(record: Record) -> EstimateFormatter:
    return lambda name, numbers: formatting.format_estimate(name, tuple(numbers), record.sample)


def _displayed_rows(record: Record) -> list[Row]:
    """The rows of the quantities that `record.brief` picks for printing; all if it picks none."""
    return [row for row in record.rows if row["quantity"] in record.brief] or record.rows


def _split_main_and_comparators(record: Record) -> tuple[list[Row], list[Row]]:
    """The rows to quote, and the rest. They are the main posterior's, or `first_method_rows`."""
    rows = _displayed_rows(record)
    main_rows = [row for row in rows if row["method"] == record.main] or first_method_rows(rows)
    main_ids = set(map(id, main_rows))
    return main_rows, [row for row in rows if id(row) not in main_ids]


def _coverage_tables(record: Record) -> list[DisplayTable]:
    return [DisplayTable(*table) for table in coverage_display.coverage_tables(record.rows)]


def _legend_lines(record: Record) -> list[str]:
    """The line that says how the main posterior is summarised; none if there is no posterior."""
    kind = "highest-density" if record.settings.get("hdi") else "equal-tailed"
    line = f"Main posterior, {record.main}: median and {kind} interval."
    if "youden_adopted" in (row["quantity"] for row in record.rows if row["method"] == record.main):
        line += " The threshold is the one to adopt."
    return [line] if record.main else []


def _hidden_quantity_lines(record: Record) -> list[str]:
    """The line that lists the quantities that are not printed; none if all are."""
    quantities = dict.fromkeys(row["quantity"] for row in record.rows)
    hidden = [name for name in quantities if record.brief and name not in record.brief]
    line = f"Also in --format csv or json, and in table(): {', '.join(hidden)}."
    return [line] if hidden else []


def _build_tables(record: Record, rows: list[Row]) -> list[DisplayTable]:
    """A table for each run of rows whose coordinates have the same names, with no empty column."""
    tables, formatter = [], _estimate_formatter(record)
    by_method = any(row["method"] != record.main for row in rows)
    for names, block in itertools.groupby(rows, key=lambda row: list(row_coords(row))):
        lines, previous = [], ("", "")
        for row in block:
            coords, quantity = format_coords(row_coords(row)), row["quantity"]
            name: str = _QUANTITY_DISPLAY_NAMES.get((record.analysis, quantity)) or quantity
            name = _quantity_name(name, record.is_weighted_youden)
            # Labels that repeat those of the line above are left blank.
            coords_cell = "" if coords == previous[0] else coords
            name_cell = "" if (coords, quantity) == previous else name
            figures = formatter(quantity, (row["estimate"], row["lower"], row["upper"]))
            p = formatting.format_p_value(row.get("p_value", math.nan))
            lines.append([coords_cell, name_cell, row["method"] if by_method else "", *figures, p])
            previous = coords, quantity
        is_label = len(names) == 1 and names[0] in _LABEL_COORDS
        interval = f"{formatting.format_percent(record.settings['level'])} interval"
        header = [names[0] if is_label else "for", "quantity", "method", "estimate", interval, "p"]
        used = [any(column) for column in zip(*lines, strict=True)]
        header, *lines = (list(itertools.compress(line, used)) for line in (header, *lines))
        tables.append(DisplayTable("", header, lines))
    return tables


def display_width(text: str) -> int:
    """The columns that text takes in a terminal: 2 for an East Asian character, 0 for an accent.

    A joiner or another format character takes none either.
    """
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def pad(text: str, width: int) -> str:
    """The text, with spaces after it to fill `width` columns of a terminal."""
    return text + " " * (width - display_width(text))


def _align_tables(tables: list[DisplayTable]) -> str:
    """The tables as text in padded columns. Tables with the same header share their widths."""
    blocks = []
    for heading, header, lines in tables:
        alike = [line for table in tables if table.header == header for line in table.lines]
        columns = zip(header, *alike, strict=True)
        widths = [max(map(display_width, column)) + 1 for column in columns]
        # A line's width, with a space between columns and no padding after the last.
        if sum(widths) + len(widths) - 2 > LINE_WIDTH and header[0] != "quantity":
            # The table is too wide, so each label in its first column gets a line of its own.
            header, stacked = ["", *header[1:]], []
            for label, *cells in lines:
                stacked += [[label], ["", *cells]] if label else [["", *cells]]
            lines, widths[0] = stacked, 1
        padded = (" ".join(map(pad, line, widths)).rstrip() for line in (header, *lines))
        wrapped = (wrap(line, "    ") if len(line) > LINE_WIDTH else line for line in padded)
        blocks.append("\n".join(filter(None, [wrap(heading), *wrapped])))
    return "\n\n".join(blocks)
