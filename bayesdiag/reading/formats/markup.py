"""Tables in HTML and in Excel 2003 XML, which many systems export under the name .xls."""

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
    """Cells that are placed one by one, and become rows only once their size has passed."""

    def __init__(self, table: RawTable, found: WorkbookScan) -> None:
        self.table, self.scan = table, found
        self.cells: dict[tuple[int, int], Any] = {}
        self.row, self.column = -1, 0
        # For the left column of a merged cell, its last row and the column after it.
        self._spans: dict[int, tuple[int, int]] = {}

    def next_row(self, row: int | None = None) -> None:
        self.row, self.column = self.row + 1 if row is None else row, 0

    def add_cell(self, value: Any, height: int, width: int) -> tuple[int, int]:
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
        height, width = (max((one[axis] + 1 for one in self.cells), default=0) for axis in (0, 1))
        rows = self.table.rows = [blank := [""] * width] * height
        for (row, column), value in self.cells.items():
            if rows[row] is blank:
                rows[row] = blank.copy()
            rows[row][column] = value
        return self.table


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    limits.check_bytes(size, request.name, limits.MAX_MARKUP_BYTES)
    data, found = file.read(), WorkbookScan(request.name, size)
    if request.file_type == "workbook":
        layouts = _parse_excel_xml(data, found)
    else:
        page = _HtmlTableParser(found)
        page.feed(_decode_html(data, request))
        page.close()
        if page.open_tables or not page.builders:
            raise ValueError("it ends inside a table" if page.open_tables else "it has no table")
        layouts = page.builders
    limits.cap_memory(found.n_cells, size, request.name)
    return [layout.build() for layout in layouts]


def _decode_html(data: bytes, request: ReadRequest) -> str:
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
    """As in a browser, the end tags of cells and rows may be left out, and tables may nest."""

    def __init__(self, found: WorkbookScan) -> None:
        super().__init__()
        self.scan = found
        self.builders: list[_TableBuilder] = []
        self.open_tables: list[_TableBuilder] = []
        self._cell_attrs: dict[str, str | None] | None = None
        self._cell_texts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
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
        elif tag == "sup":  # Or 10<sup>3</sup> would be 103.
            self.handle_data("^")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table" and self.open_tables:
            self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        if self._cell_attrs is not None and not self.cdata_elem:
            self._cell_texts.append(data)

    def _end_cell(self) -> None:
        if (cell := self._cell_attrs) is not None:
            # Excel and LibreOffice put the number itself beside its rounded text, or its date.
            exact = cell.get("x:num") or cell.get("sdval")
            text = " ".join("".join(self._cell_texts).split())
            value: str | float = text
            if exact and any(
                parse_number(text.rstrip("% ").lower(), mark) is not None for mark in DECIMAL_MARKS
            ):
                value = float(exact)
            self.open_tables[-1].add_cell(
                value, _parse_span(cell.get("rowspan")), _parse_span(cell.get("colspan"))
            )
            self._cell_attrs, self._cell_texts = None, []


def _parse_span(text: str | None) -> int:
    return max(1, int(digits[1])) if (digits := re.match(r"\s*(\d+)", text or "")) else 1


def _parse_excel_xml(data: bytes, found: WorkbookScan) -> list[_TableBuilder]:
    space, layouts = _EXCEL_NAMESPACE, []
    for sheet in ElementTree.fromstring(data.lstrip()).iter(f"{space}Worksheet"):
        title = sheet.get(f"{space}Name", "")
        layouts.append(layout := _TableBuilder(found.start_sheet(title), found))
        layout.table.title = title
        for row in sheet.iter(f"{space}Row"):
            layout.next_row(max(layout.row + 1, int(row.get(f"{space}Index", 0)) - 1))
            if row.get(f"{space}Hidden") == "1":
                layout.table.hidden_rows.add(layout.row)
            for cell in row.iterfind(f"{space}Cell"):
                layout.column = max(layout.column, int(cell.get(f"{space}Index", 0)) - 1)
                down, across = (int(cell.get(f"{space}Merge{to}", 0)) for to in ("Down", "Across"))
                content = cell.find(f"{space}Data")
                value: Any = "" if content is None else "".join(content.itertext())
                if value and content is not None and content.get(f"{space}Type") == "Number":
                    value = float(value)
                position = layout.add_cell(value, 1 + down, 1 + max(0, across))
                if content is None and cell.get(f"{space}Formula"):
                    layout.table.uncalculated.append(position)
            layout.row += max(0, int(row.get(f"{space}Span", 0)))
    if not layouts:
        raise ValueError("it has no sheets")
    return layouts
