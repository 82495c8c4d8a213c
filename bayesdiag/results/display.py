"""A result as a short table, in text and in HTML: the figures to quote, then the comparators."""

import itertools
import math
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple, TypeAlias

from bayesdiag.base.encodings import with_encodable_symbols
from bayesdiag.base.notes import Note, by_severity
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.results import coverage_display
from bayesdiag.results.digits import label, p_value, percent, written
from bayesdiag.results.layout import Place
from bayesdiag.results.record import COVERAGE, Record, Row, coordinates

WIDTH = 80
# Stands for a space at which no line may break. No printable name holds it.
_TIE = "\0"

# From a quantity, and its estimate and limits, to the texts of the estimate and of the interval.
Writer: TypeAlias = Callable[[str, Sequence[float]], tuple[str, str]]


class Cells(NamedTuple):
    heading: str
    header: list[str]
    lines: list[list[str]]


def as_text(record: Record) -> str:
    """The title and the table, without the notes."""
    if record.analysis == COVERAGE:
        table = _aligned(_coverage(record))
        return "\n".join([wrap(record.title), "", table, wrap(coverage_display.LEGEND)])
    leading, others = _split(record)
    parts = [
        wrap(record.title),
        "",
        _aligned(_tables(record, leading)),
        *map(wrap, _legend(record)),
    ]
    if lines := list(comparator_lines(others, _writer(record), record.is_weighted_youden)):
        parts += ["", "Comparators", *lines]
    return "\n".join(parts + [wrap(line) for line in _unprinted(record)])


def with_notes(text: str, notes: Iterable[Note]) -> str:
    """A result's `repr`: the warnings, the answer and the other notes, fit for `print`."""
    warnings, others = map(notes_text, by_severity(notes))
    whole = "\n\n".join(filter(None, [warnings and f"Warnings\n{warnings}", text, others]))
    return with_encodable_symbols(whole, sys.stdout)


def notes_text(notes: Iterable[Note]) -> str:
    return "\n".join(wrap(str(note), hanging="  ") for note in notes)


def as_html(record: Record) -> str:
    def row(tag: str, cells: list[str]) -> str:
        start = f'<{tag} style="text-align: left">'
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def paragraphs(texts: Iterable[object]) -> str:
        return "".join(f"<p>{escape(str(one))}</p>" for one in texts)

    if record.analysis == COVERAGE:
        each, legend = _coverage(record), [coverage_display.LEGEND]
    else:
        each, legend = _tables(record, _shown(record)), _legend(record) + _unprinted(record)
    tables = "".join(
        paragraphs(filter(None, [heading]))
        + f"<table><thead>{row('th', header)}</thead>"
        + f"<tbody>{''.join(row('td', cells) for cells in lines)}</tbody></table>"
        for heading, header, lines in each
    )
    warnings, others = by_severity(record.notes)
    before = paragraphs(f"Warning: {note}" for note in warnings)
    title = f"<p><strong>{escape(record.title)}</strong></p>"
    return title + before + tables + paragraphs([*legend, *others])


def wrap(text: str, hanging: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, subsequent_indent=hanging, break_on_hyphens=False, break_long_words=False
    )


def place_name(place: Place) -> str:
    """Such as 'A', 'A − B', 'specificity 0.9, A − B' or '0.2 to 0.5'."""
    texts = {key: label(one) for key, one in place.items()}
    pairs = [
        joint.join(map(texts.pop, keys))
        for keys, joint in _JOINTS.items()
        if texts.keys() >= set(keys)
    ]
    named = (
        text if key in _NAMES else f"{_SPOKEN.get(key, key)} {text}" for key, text in texts.items()
    )
    return ", ".join([*named, *pairs])


def leading_rows(rows: list[Row]) -> list[Row]:
    """The first method's row of each quantity and place, which is the main posterior's if any."""
    first: dict[tuple[object, ...], Row] = {}
    for row in rows:
        first.setdefault((row["quantity"], *coordinates(row).items()), row)
    return list(first.values())


def comparator_lines(rows: list[Row], write: Writer, weighted: bool = False) -> Iterator[str]:
    """For each quantity and place, the methods' figures run on."""
    for (quantity, place), block in itertools.groupby(
        rows, key=lambda row: (row["quantity"], place_name(coordinates(row)))
    ):
        figures: dict[str, list[str]] = {}
        for row in block:
            estimate, limits = write(quantity, (row["estimate"], row["lower"], row["upper"]))
            p = p_value(row.get("p_value", math.nan))
            text = estimate + f" ({limits})" * bool(limits) + f", p {p}" * bool(p)
            figures.setdefault(text.replace(" ", _TIE), []).append(row["method"])
        each = "; ".join(f"{', '.join(names)}{_TIE}{text}" for text, names in figures.items())
        name = ", ".join(filter(None, [_quantity_name(quantity, weighted), place]))
        yield wrap(f"{name}: {each}", hanging="  ").replace(_TIE, " ")


# By analysis, the quantities whose bare name would mislead.
_EXPLAINED = {("meta", "correlation"): "correlation with false positive rate"}
_SPOKEN = {"risk_threshold": "risk threshold"}
_JOINTS = {("first", "second"): " − ", ("numerator", "denominator"): " / ", ("low", "high"): " to "}
# Coordinates that name something, and so stand without their own name.
_NAMES = (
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


def _writer(record: Record) -> Writer:
    return lambda quantity, numbers: written(quantity, tuple(numbers), record.sample)


def _shown(record: Record) -> list[Row]:
    return [row for row in record.rows if row["quantity"] in record.brief] or record.rows


def _split(record: Record) -> tuple[list[Row], list[Row]]:
    rows = _shown(record)
    leading = [row for row in rows if row["method"] == record.main] or leading_rows(rows)
    taken = set(map(id, leading))
    return leading, [row for row in rows if id(row) not in taken]


def _coverage(record: Record) -> list[Cells]:
    return [Cells(*one) for one in coverage_display.tables(record.rows)]


def _legend(record: Record) -> list[str]:
    kind = "highest-density" if record.settings.get("hdi") else "equal-tailed"
    adopted = any(
        row["method"] == record.main and row["quantity"] == "youden_adopted" for row in record.rows
    )
    line = f"Main posterior, {record.main}: median and {kind} interval."
    return [line + " The threshold is the one to adopt." * adopted] if record.main else []


def _unprinted(record: Record) -> list[str]:
    every = dict.fromkeys(row["quantity"] for row in record.rows)
    hidden = [name for name in every if record.brief and name not in record.brief]
    return [f"Also in --format csv or json, and in table(): {', '.join(hidden)}."] * bool(hidden)


def _tables(record: Record, rows: list[Row]) -> list[Cells]:
    """A table for each run of rows with the same coordinates, with no empty column."""
    tables, write = [], _writer(record)
    by_method = any(row["method"] != record.main for row in rows)
    for names, run in itertools.groupby(rows, key=lambda row: list(coordinates(row))):
        lines, previous = [], ("", "")
        for row in run:
            key = place_name(coordinates(row)), row["quantity"]
            numbers = row["estimate"], row["lower"], row["upper"]
            name: str = _EXPLAINED.get((record.analysis, key[1])) or key[1]
            name = _quantity_name(name, record.is_weighted_youden)
            where = [key[0] * (key[0] != previous[0]), name * (key != previous)]
            p = p_value(row.get("p_value", math.nan))
            lines.append([*where, row["method"] * by_method, *write(key[1], numbers), p])
            previous = key
        header = [names[0] if len(names) == 1 and names[0] in _NAMES else "for", "quantity"]
        header += ["method", "estimate", f"{percent(record.settings['level'])} interval", "p"]
        used = [any(column) for column in zip(*lines, strict=True)]
        header, *lines = (list(itertools.compress(line, used)) for line in (header, *lines))
        tables.append(Cells("", header, lines))
    return tables


def _display_width(text: str) -> int:
    """In a terminal, an East Asian character takes two columns, and a joiner or an accent none."""
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _display_width(text))


def _aligned(tables: list[Cells]) -> str:
    blocks = []
    for heading, header, lines in tables:
        alike = [line for one in tables if one.header == header for line in one.lines]
        widths = [
            max(map(_display_width, column)) + 1 for column in zip(header, *alike, strict=True)
        ]
        if sum(widths) + len(widths) - 2 > WIDTH and header[0] != "quantity":
            # A first column that is too wide stands above its lines.
            header = ["", *header[1:]]
            lines = [one for at, *rest in lines for one in [[at]] * bool(at) + [["", *rest]]]
            widths[0] = 1
        padded = (" ".join(map(_padded, line, widths)).rstrip() for line in (header, *lines))
        wrapped = (wrap(line, "    ") if len(line) > WIDTH else line for line in padded)
        blocks.append("\n".join(filter(None, [wrap(heading), *wrapped])))
    return "\n\n".join(blocks)
