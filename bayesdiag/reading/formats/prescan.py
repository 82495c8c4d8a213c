"""A pass over a workbook for what Calamine does not tell, or tells too late.

That is its size, before any memory is set aside for it; the merged cells of .ods and .xlsb; the
formulas that have no result; and the hidden rows.
"""

import io
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import IO, Any
from xml.etree import ElementTree
from xml.parsers import expat

from bayesdiag.base.errors import InputError
from bayesdiag.reading import limits
from bayesdiag.reading.formats.raw_table import MergedCell, RawTable

_BLOCK_BYTES, _TAIL_BYTES = 1 << 22, 1 << 12
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c ([^<>]*+)>\s*<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?\s*"
    rb"(?:<(?:\w+:)?(?:v|is)\b[^<>]*+>([^<]*+))?"
)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^<>]*\shidden=["'](?:1|true))[^<>]*\sr=["'](\d+)""")
# Text that is no result, and that Calamine would copy for each cell that shares it.
LONG_TEXT = re.compile(rb">([^<]{200})[^<]{300,}+")
_CELL_REFERENCE = re.compile(rb'\br=["\']([A-Z]+)(\d+)')
# The records of cells with a value: in .xlsb, and in .xls.
_XLSB_CELL_RECORDS = frozenset([*range(2, 12), 62])
_XLS_CELL_RECORDS = frozenset({0x6, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E})
_XLS_EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"
# What a repeated cell of an .ods would take if it were written out, apart from its text.
_ODS_CELL_BYTES = 100


class WorkbookScan:
    """The cells in the rectangles of all sheets so far, and each sheet's table without its rows."""

    def __init__(self, name: str, unpacked: int) -> None:
        limits.check_unpacked(unpacked, name)
        self.name, self.unpacked_bytes, self.n_cells = name, unpacked, 0
        # By title, or by place from 0 where the pass does not learn the titles.
        self.sheets = defaultdict[str | int, RawTable](RawTable)
        self.has_long_text = False
        self._height = self._width = 0

    def start_sheet(self, title: str | int) -> RawTable:
        self._height = self._width = 0
        return self.sheets[title]

    def extend_to(self, height: int, width: int) -> None:
        """Stretch the present sheet's rectangle."""
        if height > self._height or width > self._width:
            self.n_cells -= self._height * self._width
            self._height, self._width = max(height, self._height), max(width, self._width)
            self.n_cells += self._height * self._width
            limits.check_cells(self.n_cells, self.name)


def password_error(name: str) -> InputError:
    return InputError(f"{name} has a password. Save a copy without one.")


def is_data_member(member: str) -> bool:
    """Whether a member of the archive may bear on the cells, as a picture does not."""
    return member.lower().endswith((".xml", ".rels", ".bin", "mimetype"))


def scan_zip(file: IO[bytes], size: int, name: str) -> WorkbookScan:
    """Every part is read to its end, where `zipfile` checks its sum. Calamine may stop short."""
    with zipfile.ZipFile(file) as archive:
        found = WorkbookScan(name, sum(member.file_size for member in archive.infolist()))
        limits.cap_memory(0, size, name)
        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
            raise password_error(name)
        titles, stale = _workbook_metadata(archive)
        for member in filter(is_data_member, archive.namelist()):
            with archive.open(member) as part:
                leaf = member.rpartition("/")[2]
                if member == "content.xml":
                    _OdsScanner(found).parser.ParseFile(part)
                elif member.endswith(".xml") and (leaf in titles or "sheets/" in member):
                    _scan_xlsx_sheet(
                        part, found, found.start_sheet(titles.get(leaf, member)), stale
                    )
                elif re.search(r"sheets/(?!binaryIndex)[^/]+\.bin$", member):
                    _scan_xlsb_sheet(part, found, found.start_sheet(titles.get(leaf, member)))
                while chunk := part.read(_BLOCK_BYTES):
                    if leaf == "sharedStrings.xml" and LONG_TEXT.search(chunk):
                        found.has_long_text = True
    return found


def _workbook_metadata(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """The sheets' titles by their files' names, and whether the book asks to be calculated."""
    members, titles, stale = archive.namelist(), dict[str, str](), False
    if (main := "xl/workbook.xml") in members:
        book = ElementTree.parse(archive.open(main))
        for sheet in book.iterfind(".//{*}sheet"):
            titles |= {
                one: sheet.get("name", "") for key, one in sheet.items() if key[-3:] == "}id"
            }
        stale = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.findall("{*}calcPr"))
    elif (main := "xl/workbook.bin") in members:
        for kind, body in _xlsb_records(archive.open(main)):
            if kind == 156:
                end = 12 + 2 * int.from_bytes(body[8:12], "little")
                titles[body[12:end].decode("utf-16-le")] = body[end + 4 :].decode("utf-16-le")
    else:
        return {}, False
    links = ElementTree.parse(archive.open(main.replace("/", "/_rels/") + ".rels")).iter()
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {files[link]: title for link, title in titles.items() if link in files}, stale


def _scan_xlsx_sheet(part: IO[bytes], found: WorkbookScan, table: RawTable, stale: bool) -> None:
    # Some libraries leave a formula's result out. Others write 0, and ask for a calculation.
    zeros, calculated, widest = [], not stale, b"A"
    for text in _iter_row_blocks(part):
        # Rows are in order, so the last cells give the height. Only a wider one can add to them.
        cells = _filled_cell_regex(b"").findall(text[-_TAIL_BYTES:]) or _filled_cell_regex(
            b""
        ).findall(text)
        if cells := cells + _filled_cell_regex(widest).findall(text):
            letters, rows = map(set, zip(*cells, strict=True))
            widest = max([widest, *letters], key=_column_number)
            found.extend_to(max(map(int, rows)), _column_number(widest))
        if b"hidden=" in text:
            table.hidden_rows.update(int(row) - 1 for row in _HIDDEN_ROW.findall(text))
        for cell in _FORMULA_CELL.finditer(text) if b"<f" in text or b":f" in text else ():
            if place := _CELL_REFERENCE.search(cell[1]):
                position = int(place[2]) - 1, _column_number(place[1]) - 1
                if cell[2] is None or not (cell[2] or b"str" in cell[1].lower()):
                    table.uncalculated.append(position)
                elif cell[2] not in (b"0", b""):
                    calculated = True
                elif not calculated:
                    zeros.append(position)
    if not calculated:
        table.uncalculated += zeros


@cache
def _filled_cell_regex(beyond: bytes) -> re.Pattern[bytes]:
    """The column and row of each cell with content, to the right of the column `beyond`."""
    within = [b"[A-Z]{0,%d}" % max(len(beyond) - 1, 0), beyond] + [
        b"%b[^%c-Z][A-Z]{%d}" % (beyond[:at], letter, len(beyond) - at - 1)
        for at, letter in enumerate(beyond)
    ]
    place = rb"""r=["'](?!(?:%b)\d)(?<=\sr=.)([A-Z]{1,7})(\d+)["']""" % b"|".join(within[::-1])
    return re.compile(place + rb"[^<>]*+(?<!/)>(?!</)")


def _iter_row_blocks(part: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := part.read(_BLOCK_BYTES):
        text = rest + chunk
        end = text.rfind(b"row>") + 1 or len(text)
        yield text[:end]
        rest = text[end:]
    yield rest


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _scan_xlsb_sheet(part: IO[bytes], found: WorkbookScan, table: RawTable) -> None:
    row = 0
    for kind, body in _xlsb_records(part):
        if kind == 0:
            row = int.from_bytes(body[:4], "little")
            if body[11] & 0x10:
                table.hidden_rows.add(row)
        elif kind in _XLSB_CELL_RECORDS:
            found.extend_to(row + 1, int.from_bytes(body[:4], "little") + 1)
        elif kind == 176:
            table.merged_cells.append(MergedCell(*struct.unpack_from("<3I", body)))


def _xlsb_records(part: Any) -> Iterator[tuple[int, bytes]]:
    stream = io.BufferedReader(part)
    while stream.peek(1):
        yield _read_varint(stream), stream.read(_read_varint(stream))
    stream.detach()


def _read_varint(stream: IO[bytes]) -> int:
    number = 0
    for shift in (0, 7, 14, 21):
        number |= ((byte := stream.read(1)[0]) & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def scan_xls(file: IO[bytes], size: int, name: str) -> WorkbookScan:
    import olefile

    found = WorkbookScan(name, size)
    limits.cap_memory(0, size, name)
    with olefile.OleFileIO(file) as container:
        if container.exists("EncryptedPackage"):
            raise password_error(name)
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    at, table, starts, calculated = 0, RawTable(), list[int](), False
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + length]
        if kind == 0x2F:
            raise password_error(name)
        if kind == 0x85:
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == 0x809 and at in starts:
            table = found.start_sheet(starts.index(at))
        elif kind == 0x208 and body[12] & 0x20:
            table.hidden_rows.add(int.from_bytes(body[:2], "little"))
        elif kind in _XLS_CELL_RECORDS:
            row, column = struct.unpack_from("<HH", body)
            found.extend_to(row + 1, column + (length // 6 - 1 if kind == 0xBD else 1))
            if kind == 0x6 and body[6:14] == _XLS_EMPTY_RESULT:
                table.uncalculated.append((row, column))
            elif kind == 0x6:
                calculated = True
        at += 4 + length
    # Empty text stands in for a result only if no formula has another.
    for table in found.sheets.values() if calculated else ():
        table.uncalculated.clear()
    return found


class _OdsScanner:
    """Empty cells and rows may repeat without end: only one with a value stretches the sheet."""

    def __init__(self, found: WorkbookScan) -> None:
        self.scan, self.table = found, RawTable()
        self.row = self.row_repeats = self.column = self.n_copies = 0
        self.awaits_result = self.is_row_hidden = False
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.CharacterDataHandler = (
            self.handle_start_tag,
            self.handle_text,
        )

    def handle_start_tag(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.table = self.scan.start_sheet(attributes.get("table:name", ""))
            self.row = self.row_repeats = 0
        elif tag == "table:table-row":
            self.row, self.column = self.row + self.row_repeats, 0
            self.row_repeats = max(1, int(attributes.get("table:number-rows-repeated", 1)))
            self.is_row_hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.handle_cell(attributes)
        elif tag == "text:s":
            self.add_bytes(max(1, int(attributes.get("text:c", 1))) * max(1, self.n_copies))
        elif tag == "text:p" and self.awaits_result:
            self.awaits_result = False
            self.table.uncalculated.pop()

    def handle_cell(self, attributes: dict[str, str]) -> None:
        left, count = self.column, max(1, int(attributes.get("table:number-columns-repeated", 1)))
        self.column += count
        self.n_copies = count * self.row_repeats - 1
        valued = any(key.startswith("office:") for key in attributes)
        if valued or "table:formula" in attributes:
            self.scan.extend_to(self.row + self.row_repeats, self.column)
            self.add_bytes(self.n_copies * (_ODS_CELL_BYTES + sum(map(len, attributes.values()))))
            if self.is_row_hidden:
                self.table.hidden_rows.update(range(self.row, self.row + self.row_repeats))
                self.is_row_hidden = False
        self.awaits_result = "table:formula" in attributes and not valued
        if self.awaits_result:
            self.table.uncalculated.append((self.row, left))
        if valued and (span := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            bottom = self.row + span - 1
            self.table.merged_cells += [
                MergedCell(self.row, bottom, one) for one in range(left, self.column)
            ]

    def handle_text(self, text: str) -> None:
        if self.n_copies and not text.isspace():
            self.add_bytes(self.n_copies * len(text))

    def add_bytes(self, size: int) -> None:
        self.scan.unpacked_bytes += size
        limits.check_unpacked(self.scan.unpacked_bytes, self.scan.name)
