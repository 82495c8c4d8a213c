"""Reading tables in HTML and in Excel 2003 XML, which many systems export as .xls."""

import codecs
import re
from contextlib import suppress
from html.parser import HTMLParser
from typing import IO, Any
from xml.etree import ElementTree

from bayesdiag.base.errors import InputError
from bayesdiag.data.numerals import DECIMAL_MARKS, parse_number
from bayesdiag.reading import limits
from bayesdiag.reading.formats.prescan import WorkbookScan
from bayesdiag.reading.formats.raw_table import MergedCell, RawTable, ReadRequest

_EXCEL_NAMESPACE = "{urn:schemas-microsoft-com:office:spreadsheet}"


class _TableBuilder:
    """Collects a table's cells one by one. They become rows only once the size has been checked.

    `row` and `column` are the position of the next cell, from 0. `scan` adds up the file's cells,
    and raises an error once they are too many.
    """

    def __init__(self, table: RawTable, scan: WorkbookScan) -> None:
        self.table, self.scan = table, scan
        self.cells: dict[tuple[int, int], Any] = {}
        self.row, self.column = -1, 0
        # For the left column of a merged cell, its last row and the column after it.
        self._spans: dict[int, tuple[int, int]] = {}

    def next_row(self, row: int | None = None) -> None:
        """Move to the start of `row`, by default the next one."""
        self.row, self.column = self.row + 1 if row is None else row, 0

    def add_cell(self, value: Any, height: int, width: int) -> tuple[int, int]:
        """Put a cell at the next position that no merged cell covers, and return (row, column).

        The cell spans `height` rows and `width` columns.
        """
        while (span := self._spans.get(self.column)) and span[0] >= self.row:
            self.column = span[1]
        position = self.row, self.column
        self.column += width
        self.scan.extend_to(self.row + 1, self.column)
        if height > 1:
            self._spans[position[1]] = self.row + height - 1, self.column
            self.table.merged_cells.append(MergedCell(self.row, self.row + height - 1, position[1]))
        self.cells[position] = value
        return position

    def build(self) -> RawTable:
        """The table with its rows filled in. Empty rows share one list, to save memory."""
        height = max((row + 1 for row, _ in self.cells), default=0)
        width = max((column + 1 for _, column in self.cells), default=0)
        rows = self.table.rows = [blank := [""] * width] * height
        for (row, column), value in self.cells.items():
            if rows[row] is blank:
                rows[row] = blank.copy()
            rows[row][column] = value
        return self.table


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    """The sheets of an Excel 2003 XML workbook, or the tables of a web page."""
    limits.check_bytes(size, request.name, limits.MAX_MARKUP_BYTES)
    data, scan = file.read(), WorkbookScan(request.name, size)
    if request.file_type == "workbook":
        builders = _parse_excel_xml(data, scan)
    else:
        page = _HtmlTableParser(scan)
        page.feed(_decode_html(data, request))
        page.close()
        if page.open_tables or not page.builders:
            raise ValueError("it ends inside a table" if page.open_tables else "it has no table")
        builders = page.builders
    limits.cap_memory(scan.n_cells, size, request.name)
    return [builder.build() for builder in builders]


def _decode_html(data: bytes, request: ReadRequest) -> str:
    """Decode a page by its UTF-16 mark, by the user's encoding, or by the first guess that fits."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    declared = re.search(rb"""(?:charset|encoding)=["']?([\w-]+)""", data[:4096], re.IGNORECASE)
    guesses = ["utf-8", *([declared[1].decode()] if declared else []), "cp1252"]
    for encoding in [request.encoding] if request.encoding else guesses:
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    raise InputError(
        f"{request.name} is not text in {encoding}. Name its encoding with --encoding (in "
        "Python, encoding=)."
    )


class _HtmlTableParser(HTMLParser):
    """Collects the tables of a web page in `builders`.

    As in a browser, the end tags of cells and rows may be left out, and tables may nest.
    """

    def __init__(self, scan: WorkbookScan) -> None:
        super().__init__()
        self.scan = scan
        self.builders: list[_TableBuilder] = []
        self.open_tables: list[_TableBuilder] = []
        # The attributes and the pieces of text of the cell that is open, if one is.
        self._cell_attrs: dict[str, str | None] | None = None
        self._cell_texts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Begin a table, a row or a cell, or put a space or a "^" into the open cell's text."""
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table":
            title = f"Table {len(self.builders) + 1}"
            self.builders.append(_TableBuilder(self.scan.start_sheet(title), self.scan))
            self.builders[-1].table.title = title
            self.open_tables.append(self.builders[-1])
        elif self.open_tables and tag in ("tr", "td", "th"):
            if tag == "tr" or self.open_tables[-1].row < 0:
                self.open_tables[-1].next_row()
            if tag != "tr":
                self._cell_attrs = dict(attrs)
            elif re.search(r"display:\s*none", dict(attrs).get("style") or ""):
                self.open_tables[-1].table.hidden_rows.add(self.open_tables[-1].row)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag == "sup":  # Otherwise 10<sup>3</sup> would be read as 103.
            self.handle_data("^")

    def handle_endtag(self, tag: str) -> None:
        """End the open cell at the end tag of a cell, a row or a table. The last ends the table."""
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table" and self.open_tables:
            self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        """Add text to the open cell, unless it belongs to a script or a style."""
        if self._cell_attrs is not None and not self.cdata_elem:
            self._cell_texts.append(data)

    def _end_cell(self) -> None:
        """Add the open cell, if there is one, to the innermost open table."""
        if (attrs := self._cell_attrs) is not None:
            # Excel and LibreOffice put the number itself beside its rounded text, or its date.
            exact = attrs.get("x:num") or attrs.get("sdval")
            text = " ".join("".join(self._cell_texts).split())
            parsed = (parse_number(text.rstrip("% ").lower(), mark) for mark in DECIMAL_MARKS)
            value = float(exact) if exact and any(number is not None for number in parsed) else text
            height, width = _parse_span(attrs.get("rowspan")), _parse_span(attrs.get("colspan"))
            self.open_tables[-1].add_cell(value, height, width)
            self._cell_attrs, self._cell_texts = None, []


def _parse_span(text: str | None) -> int:
    """The number in a rowspan or colspan attribute, which is at least 1."""
    return max(1, int(digits[1])) if (digits := re.match(r"\s*(\d+)", text or "")) else 1


def _parse_excel_xml(data: bytes, scan: WorkbookScan) -> list[_TableBuilder]:
    """A builder for each sheet. A row or a cell may skip ahead by its Index, counted from 1."""
    ss, builders = _EXCEL_NAMESPACE, []  # Excel's own prefix for this namespace is ss.
    for sheet in ElementTree.fromstring(data.lstrip()).iter(f"{ss}Worksheet"):
        title = sheet.get(f"{ss}Name", "")
        builders.append(builder := _TableBuilder(scan.start_sheet(title), scan))
        builder.table.title = title
        for row in sheet.iter(f"{ss}Row"):
            builder.next_row(max(builder.row + 1, int(row.get(f"{ss}Index", 0)) - 1))
            if row.get(f"{ss}Hidden") == "1":
                builder.table.hidden_rows.add(builder.row)
            for cell in row.iterfind(f"{ss}Cell"):
                builder.column = max(builder.column, int(cell.get(f"{ss}Index", 0)) - 1)
                down, across = (int(cell.get(f"{ss}Merge{way}", 0)) for way in ("Down", "Across"))
                content = cell.find(f"{ss}Data")
                value: Any = "" if content is None else "".join(content.itertext())
                if value and content is not None and content.get(f"{ss}Type") == "Number":
                    value = float(value)
                position = builder.add_cell(value, 1 + down, 1 + max(0, across))
                if content is None and cell.get(f"{ss}Formula"):
                    builder.table.uncalculated.append(position)
            builder.row += max(0, int(row.get(f"{ss}Span", 0)))
    if not builders:
        raise ValueError("it has no sheets")
    return builders
