"""A result as a short table, in text and in HTML."""

import textwrap
from collections.abc import Collection, Iterable
from html import escape

from bayesdiag.data.notes import Note
from bayesdiag.results.digits import percent, written
from bayesdiag.results.record import Record, Row, coordinates

WIDTH = 88


def as_text(record: Record) -> str:
    """The title and the table, without the notes."""
    return f"{wrap(record.title)}\n\n{table_text(record)}"


def table_text(record: Record, quantities: Collection[str] | None = None) -> str:
    lines = _cells(record, quantities)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = [
        "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    ]
    return "\n".join([*text, *_legend(record)])


def notes_text(notes: Iterable[Note]) -> str:
    return "\n".join(wrap(str(note), hanging="  ") for note in notes)


def as_html(record: Record) -> str:
    header, *body = _cells(record, None)

    def row(tag: str, cells: list[str]) -> str:
        left = ' style="text-align: left"'
        return "<tr>" + "".join(f"<{tag}{left}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    paragraphs = "".join(
        f"<p>{escape(str(line))}</p>" for line in (*_legend(record), *record.notes)
    )
    return (
        f"<p><strong>{escape(record.title)}</strong></p><table><thead>{row('th', header)}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table>{paragraphs}"
    )


def wrap(text: str, hanging: str = "") -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent=hanging, break_on_hyphens=False)


def _legend(record: Record) -> list[str]:
    kind = "highest-density" if record.settings["hdi"] else "equal-tailed"
    return [f"* main posterior: median and {kind} interval"] if record.main else []


def _cells(record: Record, quantities: Collection[str] | None) -> list[list[str]]:
    """A header and a line per row, with each quantity and its coordinates named once."""
    blocks: dict[tuple[str, ...], list[Row]] = {}
    for row in record.rows:
        if quantities is None or row["quantity"] in quantities:
            place = (f"{value:g}" for value in coordinates(row).values())
            blocks.setdefault((*place, row["quantity"]), []).append(row)
    at = [f"at {name}" for name in coordinates(record.rows[0])]
    interval = f"{percent(record.settings['level'])} interval"
    lines = [[*at, "quantity", "method", "estimate", interval]]
    for heading, rows in blocks.items():
        for index, cells in enumerate(_block(record, rows)):
            lines.append([*(cell if index == 0 else "" for cell in heading), *cells])
    return lines


def _block(record: Record, rows: list[Row]) -> list[list[str]]:
    """Method, estimate and interval; a bare estimate that several methods share stands once."""
    lines: list[list[str]] = []
    for row in rows:
        numbers = row["estimate"], row["lower"], row["upper"]
        estimate, interval = written(row["quantity"], numbers, record.sample)
        if lines and not interval and lines[-1][1:] == [estimate, ""]:
            lines[-1][0] = "each classical one"
        else:
            star = " *" if row["method"] == record.main else ""
            lines.append([row["method"] + star, estimate, interval])
    return lines
