"""A result as a short table, in text and in HTML."""

import textwrap
from collections.abc import Collection, Iterable
from html import escape

from bayesdiag.data.notes import Note
from bayesdiag.results import coverage_display
from bayesdiag.results.digits import percent, written
from bayesdiag.results.record import COVERAGE, Record, Row, coordinates

WIDTH = 88


def as_text(record: Record) -> str:
    """The title and the table, without the notes."""
    return f"{wrap(record.title)}\n\n{table_text(record)}"


def table_text(record: Record, quantities: Collection[str] | None = None) -> str:
    header, sections = _sections(record, quantities)
    every = [header, *(line for lines in sections.values() for line in lines)]
    widths = [max(map(len, column)) for column in zip(*every, strict=True)]

    def aligned(line: list[str]) -> str:
        return " ".join(map(str.ljust, line, (width + 1 for width in widths))).rstrip()

    blocks = [
        "\n".join(filter(None, [heading, aligned(header), *map(aligned, lines)]))
        for heading, lines in sections.items()
    ]
    return "\n".join(["\n\n".join(blocks), *map(wrap, _legend(record))])


def notes_text(notes: Iterable[Note]) -> str:
    return "\n".join(wrap(str(note), hanging="  ") for note in notes)


def as_html(record: Record) -> str:
    header, sections = _sections(record, None)

    def row(tag: str, cells: list[str], span: int = 1) -> str:
        start = f'<{tag} colspan="{span}" style="text-align: left">'
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(
        (row("th", [heading], len(header)) if heading else "")
        + "".join(row("td", cells) for cells in lines)
        for heading, lines in sections.items()
    )
    after = "".join(f"<p>{escape(str(line))}</p>" for line in (*_legend(record), *record.notes))
    return (
        f"<p><strong>{escape(record.title)}</strong></p><table><thead>{row('th', header)}</thead>"
        f"<tbody>{body}</tbody></table>{after}"
    )


def wrap(text: str, hanging: str = "") -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent=hanging, break_on_hyphens=False)


def _sections(
    record: Record, quantities: Collection[str] | None
) -> tuple[list[str], dict[str, list[list[str]]]]:
    """The header, and the lines under each heading."""
    if record.analysis == COVERAGE:
        return coverage_display.HEADER, coverage_display.sections(record.rows)
    header, *lines = _cells(record, quantities)
    return header, {"": lines}


def _legend(record: Record) -> list[str]:
    if record.analysis == COVERAGE:
        return [coverage_display.LEGEND]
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
