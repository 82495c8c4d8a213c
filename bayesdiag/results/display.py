"""A result as a short table, in text and in HTML: the figures to quote, then the comparators."""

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
from bayesdiag.results import coverage_display
from bayesdiag.results.formatting import (
    format_coordinate,
    format_estimate,
    format_p_value,
    format_percent,
)
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import COVERAGE_ANALYSIS, Record, Row, row_coords

LINE_WIDTH = 80
# Stands for a space at which no line may break. No printable name holds it.
_NO_BREAK_SPACE = "\0"

# From a quantity, and its estimate and limits, to the texts of the estimate and of the interval.
EstimateFormatter: TypeAlias = Callable[[str, Sequence[float]], tuple[str, str]]


class DisplayTable(NamedTuple):
    heading: str
    header: list[str]
    lines: list[list[str]]


def render_text(record: Record) -> str:
    """The title and the table, without the notes."""
    if record.analysis == COVERAGE_ANALYSIS:
        table = _align_tables(_coverage_tables(record))
        return "\n".join([wrap(record.title), "", table, wrap(coverage_display.LEGEND)])
    leading, others = _split_main_and_comparators(record)
    parts = [
        wrap(record.title),
        "",
        _align_tables(_build_tables(record, leading)),
        *map(wrap, _legend_lines(record)),
    ]
    if lines := list(
        comparator_lines(others, _estimate_formatter(record), record.is_weighted_youden)
    ):
        parts += ["", "Comparators", *lines]
    return "\n".join(parts + [wrap(line) for line in _hidden_quantity_lines(record)])


def with_notes(text: str, notes: Iterable[Note]) -> str:
    """A result's `repr`: the warnings, the answer and the other notes, fit for `print`."""
    warnings, others = map(format_notes, split_by_severity(notes))
    whole = "\n\n".join(filter(None, [warnings and f"Warnings\n{warnings}", text, others]))
    return replace_unencodable(whole, sys.stdout)


def format_notes(notes: Iterable[Note]) -> str:
    return "\n".join(wrap(str(note), hanging="  ") for note in notes)


def render_html(record: Record) -> str:
    def row(tag: str, cells: list[str]) -> str:
        start = f'<{tag} style="text-align: left">'
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def paragraphs(texts: Iterable[object]) -> str:
        return "".join(f"<p>{escape(str(one))}</p>" for one in texts)

    if record.analysis == COVERAGE_ANALYSIS:
        each, legend = _coverage_tables(record), [coverage_display.LEGEND]
    else:
        each, legend = (
            _build_tables(record, _displayed_rows(record)),
            _legend_lines(record) + _hidden_quantity_lines(record),
        )
    tables = "".join(
        paragraphs(filter(None, [heading]))
        + f"<table><thead>{row('th', header)}</thead>"
        + f"<tbody>{''.join(row('td', cells) for cells in lines)}</tbody></table>"
        for heading, header, lines in each
    )
    warnings, others = split_by_severity(record.notes)
    before = paragraphs(f"Warning: {note}" for note in warnings)
    title = f"<p><strong>{escape(record.title)}</strong></p>"
    return title + before + tables + paragraphs([*legend, *others])


def wrap(text: str, hanging: str = "") -> str:
    return textwrap.fill(
        text, LINE_WIDTH, subsequent_indent=hanging, break_on_hyphens=False, break_long_words=False
    )


def format_coords(place: Coordinates) -> str:
    """Such as 'A', 'A − B', 'specificity 0.9, A − B' or '0.2 to 0.5'."""
    texts = {key: format_coordinate(one) for key, one in place.items()}
    pairs = [
        joint.join(map(texts.pop, keys))
        for keys, joint in _PAIR_SEPARATORS.items()
        if texts.keys() >= set(keys)
    ]
    named = (
        text if key in _LABEL_COORDS else f"{_COORD_DISPLAY_NAMES.get(key, key)} {text}"
        for key, text in texts.items()
    )
    return ", ".join([*named, *pairs])


def first_method_rows(rows: list[Row]) -> list[Row]:
    """The first method's row of each quantity and place, which is the main posterior's if any."""
    first: dict[tuple[object, ...], Row] = {}
    for row in rows:
        first.setdefault((row["quantity"], *row_coords(row).items()), row)
    return list(first.values())


def comparator_lines(
    rows: list[Row], write: EstimateFormatter, weighted: bool = False
) -> Iterator[str]:
    """For each quantity and place, the methods' figures run on."""
    for (quantity, place), block in itertools.groupby(
        rows, key=lambda row: (row["quantity"], format_coords(row_coords(row)))
    ):
        figures: dict[str, list[str]] = {}
        for row in block:
            estimate, limits = write(quantity, (row["estimate"], row["lower"], row["upper"]))
            p = format_p_value(row.get("p_value", math.nan))
            text = estimate + f" ({limits})" * bool(limits) + f", p {p}" * bool(p)
            figures.setdefault(text.replace(" ", _NO_BREAK_SPACE), []).append(row["method"])
        each = "; ".join(
            f"{', '.join(names)}{_NO_BREAK_SPACE}{text}" for text, names in figures.items()
        )
        name = ", ".join(filter(None, [_quantity_name(quantity, weighted), place]))
        yield wrap(f"{name}: {each}", hanging="  ").replace(_NO_BREAK_SPACE, " ")


# By analysis, the quantities whose bare name would mislead.
_QUANTITY_DISPLAY_NAMES = {("meta", "correlation"): "correlation with false positive rate"}
_COORD_DISPLAY_NAMES = {"risk_threshold": "risk threshold"}
_PAIR_SEPARATORS = {
    ("first", "second"): " − ",
    ("numerator", "denominator"): " / ",
    ("low", "high"): " to ",
}
# Coordinates that name something, and so stand without their own name.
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


def _quantity_name(quantity: str, weighted: bool) -> str:
    is_youden = "youden" in (quantity, lookup_quantity(quantity).base)
    return quantity + " (weighted)" * (weighted and is_youden)


def _estimate_formatter(record: Record) -> EstimateFormatter:
    return lambda quantity, numbers: format_estimate(quantity, tuple(numbers), record.sample)


def _displayed_rows(record: Record) -> list[Row]:
    return [row for row in record.rows if row["quantity"] in record.brief] or record.rows


def _split_main_and_comparators(record: Record) -> tuple[list[Row], list[Row]]:
    rows = _displayed_rows(record)
    leading = [row for row in rows if row["method"] == record.main] or first_method_rows(rows)
    taken = set(map(id, leading))
    return leading, [row for row in rows if id(row) not in taken]


def _coverage_tables(record: Record) -> list[DisplayTable]:
    return [DisplayTable(*one) for one in coverage_display.tables(record.rows)]


def _legend_lines(record: Record) -> list[str]:
    kind = "highest-density" if record.settings.get("hdi") else "equal-tailed"
    adopted = any(
        row["method"] == record.main and row["quantity"] == "youden_adopted" for row in record.rows
    )
    line = f"Main posterior, {record.main}: median and {kind} interval."
    return [line + " The threshold is the one to adopt." * adopted] if record.main else []


def _hidden_quantity_lines(record: Record) -> list[str]:
    every = dict.fromkeys(row["quantity"] for row in record.rows)
    hidden = [name for name in every if record.brief and name not in record.brief]
    return [f"Also in --format csv or json, and in table(): {', '.join(hidden)}."] * bool(hidden)


def _build_tables(record: Record, rows: list[Row]) -> list[DisplayTable]:
    """A table for each run of rows with the same coordinates, with no empty column."""
    tables, write = [], _estimate_formatter(record)
    by_method = any(row["method"] != record.main for row in rows)
    for names, run in itertools.groupby(rows, key=lambda row: list(row_coords(row))):
        lines, previous = [], ("", "")
        for row in run:
            key = format_coords(row_coords(row)), row["quantity"]
            numbers = row["estimate"], row["lower"], row["upper"]
            name: str = _QUANTITY_DISPLAY_NAMES.get((record.analysis, key[1])) or key[1]
            name = _quantity_name(name, record.is_weighted_youden)
            where = [key[0] * (key[0] != previous[0]), name * (key != previous)]
            p = format_p_value(row.get("p_value", math.nan))
            lines.append([*where, row["method"] * by_method, *write(key[1], numbers), p])
            previous = key
        header = [names[0] if len(names) == 1 and names[0] in _LABEL_COORDS else "for", "quantity"]
        header += [
            "method",
            "estimate",
            f"{format_percent(record.settings['level'])} interval",
            "p",
        ]
        used = [any(column) for column in zip(*lines, strict=True)]
        header, *lines = (list(itertools.compress(line, used)) for line in (header, *lines))
        tables.append(DisplayTable("", header, lines))
    return tables


def _display_width(text: str) -> int:
    """In a terminal, an East Asian character takes two columns, and a joiner or an accent none."""
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def _pad(text: str, width: int) -> str:
    return text + " " * (width - _display_width(text))


def _align_tables(tables: list[DisplayTable]) -> str:
    blocks = []
    for heading, header, lines in tables:
        alike = [line for one in tables if one.header == header for line in one.lines]
        widths = [
            max(map(_display_width, column)) + 1 for column in zip(header, *alike, strict=True)
        ]
        if sum(widths) + len(widths) - 2 > LINE_WIDTH and header[0] != "quantity":
            # A first column that is too wide stands above its lines.
            header = ["", *header[1:]]
            lines = [one for at, *rest in lines for one in [[at]] * bool(at) + [["", *rest]]]
            widths[0] = 1
        padded = (" ".join(map(_pad, line, widths)).rstrip() for line in (header, *lines))
        wrapped = (wrap(line, "    ") if len(line) > LINE_WIDTH else line for line in padded)
        blocks.append("\n".join(filter(None, [wrap(heading), *wrapped])))
    return "\n\n".join(blocks)
