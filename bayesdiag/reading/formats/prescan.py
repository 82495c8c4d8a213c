"""A first pass over a workbook, before the library Calamine reads its cells.

The pass finds what Calamine does not report, or reports too late: the workbook's size, before any
memory is set aside for it; the merged cells of .ods and .xlsb; the formulas that have no result;
and the hidden rows.

An .xlsx, .xlsb or .ods file is a zip archive, whose files are called members (`part` is an open
one). The binary formats, .xls and .xlsb, are sequences of records, which the comments call by their
names in Microsoft's [MS-XLS] and [MS-XLSB]. `size` is always the file's length in bytes, and `name`
stands for the file in messages.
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

# How much of an archive's member is read at a time.
_BLOCK_BYTES = 1 << 22
# How much of the end of a block is searched first for its last row.
_TAIL_BYTES = 1 << 12
# An .xlsx cell with a formula. Group 1 holds its attributes, and group 2 its result if it has one.
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c ([^<>]*+)>\s*<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?\s*"
    rb"(?:<(?:\w+:)?(?:v|is)\b[^<>]*+>([^<]*+))?"
)
# A hidden .xlsx row. Group 1 is its number, from 1.
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^<>]*\shidden=["'](?:1|true))[^<>]*\sr=["'](\d+)""")
# Text too long to be a test result, which Calamine would copy for each cell that shares it. Group 1
# is its start.
LONG_TEXT = re.compile(rb">([^<]{200})[^<]{300,}+")
# A cell's address, such as r="B7". Group 1 is the column's letters, and group 2 the row's number.
_CELL_REFERENCE = re.compile(rb'\br=["\']([A-Z]+)(\d+)')
# The types of the records that hold a cell with a value, in .xlsb and in .xls.
_XLSB_CELL_RECORDS = frozenset([*range(2, 12), 62])
_XLS_CELL_RECORDS = frozenset({0x6, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E})
# The stored result of an .xls formula that gave empty text.
_XLS_EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"
# The bytes that a repeated cell of an .ods would take if it were written out, apart from its text.
_ODS_CELL_BYTES = 100


class WorkbookScan:
    """What a pass has found so far. It refuses a workbook as soon as that is too large.

    `n_cells` is the total size of the rectangles that hold each sheet's filled cells. `sheets` has
    each sheet's table, still without its rows. `has_long_text` says that a shared string (a text
    that an .xlsx stores once for all the cells that hold it) matches `LONG_TEXT`.
    """

    def __init__(self, name: str, unpacked_bytes: int) -> None:
        limits.check_unpacked(unpacked_bytes, name)
        self.name, self.unpacked_bytes, self.n_cells = name, unpacked_bytes, 0
        # By title, or by index where the pass does not learn the titles.
        self.sheets = defaultdict[str | int, RawTable](RawTable)
        self.has_long_text = False
        self._height = self._width = 0

    def start_sheet(self, title: str | int) -> RawTable:
        """Begin a new sheet's rectangle, and return its table."""
        self._height = self._width = 0
        return self.sheets[title]

    def extend_to(self, height: int, width: int) -> None:
        """Stretch the current sheet's rectangle to at least this many rows and columns."""
        if height > self._height or width > self._width:
            self.n_cells -= self._height * self._width
            self._height, self._width = max(height, self._height), max(width, self._width)
            self.n_cells += self._height * self._width
            limits.check_cells(self.n_cells, self.name)


def password_error(name: str) -> InputError:
    """The error for an encrypted workbook."""
    return InputError(f"{name} has a password. Save a copy without one.")


def is_data_member(member: str) -> bool:
    """Whether a member of the archive may affect the cells, unlike a picture, for example."""
    return member.lower().endswith((".xml", ".rels", ".bin", "mimetype"))


def scan_zip(file: IO[bytes], size: int, name: str) -> WorkbookScan:
    """Scan a zipped workbook: .xlsx, .xlsb or .ods.

    Each data member is read to its end, where `zipfile` verifies its checksum. Calamine may stop
    short of that.
    """
    with zipfile.ZipFile(file) as archive:
        scan = WorkbookScan(name, sum(member.file_size for member in archive.infolist()))
        limits.cap_memory(0, size, name)
        if "word/document.xml" in archive.namelist():
            raise InputError(f"{name} is a Word file. Copy its table into a spreadsheet.")
        if not any(map(is_data_member, archive.namelist())):
            raise InputError(f"{name} is a zip archive. Unpack it, and give the file within it.")
        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
            raise password_error(name)
        titles, stale = _workbook_metadata(archive)
        for member in filter(is_data_member, archive.namelist()):
            with archive.open(member) as part:
                filename = member.rpartition("/")[2]
                title = titles.get(filename, member)
                if member == "content.xml":
                    _OdsScanner(scan).parser.ParseFile(part)
                elif member.endswith(".xml") and (filename in titles or "sheets/" in member):
                    _scan_xlsx_sheet(part, scan, scan.start_sheet(title), stale)
                elif re.search(r"sheets/(?!binaryIndex)[^/]+\.bin$", member):
                    _scan_xlsb_sheet(part, scan, scan.start_sheet(title))
                while chunk := part.read(_BLOCK_BYTES):
                    if filename == "sharedStrings.xml" and LONG_TEXT.search(chunk):
                        scan.has_long_text = True
    return scan


def _workbook_metadata(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """The sheets' titles by their files' names, and whether the book asks to be recalculated."""
    # `titles` is keyed by relationship ID, which the .rels member maps to a file.
    members, titles, stale = archive.namelist(), dict[str, str](), False
    if (main := "xl/workbook.xml") in members:
        book = ElementTree.parse(archive.open(main))
        for sheet in book.iterfind(".//{*}sheet"):
            title = sheet.get("name", "")
            titles |= {value: title for key, value in sheet.items() if key.endswith("}id")}
        stale = any(tag.get("fullCalcOnLoad") in ("1", "true") for tag in book.findall("{*}calcPr"))
    elif (main := "xl/workbook.bin") in members:
        for record_type, body in _xlsb_records(archive.open(main)):
            if record_type == 156:  # BrtBundleSh: a sheet's ID and title, each after its length.
                end = 12 + 2 * int.from_bytes(body[8:12], "little")
                titles[body[12:end].decode("utf-16-le")] = body[end + 4 :].decode("utf-16-le")
    else:
        return {}, False
    links = ElementTree.parse(archive.open(main.replace("/", "/_rels/") + ".rels")).iter()
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {files[link_id]: title for link_id, title in titles.items() if link_id in files}, stale


def _scan_xlsx_sheet(part: IO[bytes], scan: WorkbookScan, table: RawTable, stale: bool) -> None:
    """Record the size, the hidden rows and the uncalculated formulas of an .xlsx sheet.

    Some libraries leave a formula's result out. Others write 0 and mark the book as `stale` (to be
    recalculated on opening), so there a 0 counts as uncalculated unless some formula in the sheet
    has another result.
    """
    zeros, calculated, last_column = [], not stale, b"A"
    any_filled = _filled_cell_regex(b"")
    for text in _iter_row_blocks(part):
        # Rows are in order, so the last cells give the height. Other cells matter only if they lie
        # to the right of all so far.
        cells = any_filled.findall(text[-_TAIL_BYTES:]) or any_filled.findall(text)
        if cells := cells + _filled_cell_regex(last_column).findall(text):
            letters, rows = map(set, zip(*cells, strict=True))
            last_column = max([last_column, *letters], key=_column_number)
            scan.extend_to(max(map(int, rows)), _column_number(last_column))
        if b"hidden=" in text:
            table.hidden_rows.update(int(row) - 1 for row in _HIDDEN_ROW.findall(text))
        for cell in _FORMULA_CELL.finditer(text) if b"<f" in text or b":f" in text else ():
            attributes, value = cell.groups()
            if reference := _CELL_REFERENCE.search(attributes):
                position = int(reference[2]) - 1, _column_number(reference[1]) - 1
                # An empty value is a result only in a cell whose type is text.
                if value is None or not (value or b"str" in attributes.lower()):
                    table.uncalculated.append(position)
                elif value not in (b"0", b""):
                    calculated = True
                elif not calculated:
                    zeros.append(position)
    if not calculated:
        table.uncalculated += zeros


@cache
def _filled_cell_regex(column: bytes) -> re.Pattern[bytes]:
    """A pattern for the column letters and row number of each filled cell right of `column`.

    `column` is letters such as b"AB". With b"", cells in all columns match.
    """
    # The columns up to `column`: shorter names, the name itself, and those that sort before it.
    excluded = [b"[A-Z]{0,%d}" % max(len(column) - 1, 0), column] + [
        b"%b[^%c-Z][A-Z]{%d}" % (column[:index], letter, len(column) - index - 1)
        for index, letter in enumerate(column)
    ]
    address = rb"""r=["'](?!(?:%b)\d)(?<=\sr=.)([A-Z]{1,7})(\d+)["']""" % b"|".join(excluded[::-1])
    # The cell's tag must neither close itself nor be followed at once by its end tag.
    return re.compile(address + rb"[^<>]*+(?<!/)>(?!</)")


def _iter_row_blocks(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML in blocks, cut at the end of a row where possible so that cells stay whole."""
    rest = b""
    while chunk := part.read(_BLOCK_BYTES):
        text = rest + chunk
        end = text.rfind(b"row>") + 1 or len(text)
        yield text[:end]
        rest = text[end:]
    yield rest


@cache
def _column_number(letters: bytes) -> int:
    """The number of a column from its letters: A is 1, and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))


def _scan_xlsb_sheet(part: IO[bytes], scan: WorkbookScan, table: RawTable) -> None:
    """Record the size, the hidden rows and the merged cells of an .xlsb sheet."""
    row = 0
    for record_type, body in _xlsb_records(part):
        if record_type == 0:  # BrtRowHdr
            row = int.from_bytes(body[:4], "little")
            if body[11] & 0x10:  # The flag of a hidden row.
                table.hidden_rows.add(row)
        elif record_type in _XLSB_CELL_RECORDS:
            scan.extend_to(row + 1, int.from_bytes(body[:4], "little") + 1)
        elif record_type == 176:  # BrtMergeCell
            table.merged_cells.append(MergedCell(*struct.unpack_from("<3I", body)))


def _xlsb_records(part: Any) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each record in a member of an .xlsb file."""
    stream = io.BufferedReader(part)
    while stream.peek(1):
        yield _read_varint(stream), stream.read(_read_varint(stream))
    stream.detach()  # Otherwise the wrapper would close the member, which the caller still reads.


def _read_varint(stream: IO[bytes]) -> int:
    """Read an integer of up to four bytes, each with seven bits and a flag that more follow."""
    number = 0
    for shift in (0, 7, 14, 21):
        number |= ((byte := stream.read(1)[0]) & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def scan_xls(file: IO[bytes], size: int, name: str) -> WorkbookScan:
    """Scan an .xls workbook. A newer one with a password has the same container, and is refused."""
    import olefile

    scan = WorkbookScan(name, size)
    limits.cap_memory(0, size, name)
    with olefile.OleFileIO(file) as container:
        if container.exists("EncryptedPackage"):
            raise password_error(name)
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    offset, table, sheet_offsets, calculated = 0, RawTable(), list[int](), False
    while offset + 4 <= len(stream):
        record_type, length = struct.unpack_from("<HH", stream, offset)
        body = stream[offset + 4 : offset + 4 + length]
        if record_type == 0x2F:  # FilePass
            raise password_error(name)
        if record_type == 0x85:  # BoundSheet8
            sheet_offsets.append(int.from_bytes(body[:4], "little"))
        elif record_type == 0x809 and offset in sheet_offsets:  # BOF
            table = scan.start_sheet(sheet_offsets.index(offset))
        elif record_type == 0x208 and body[12] & 0x20:  # Row, with the flag of a hidden one.
            table.hidden_rows.add(int.from_bytes(body[:2], "little"))
        elif record_type in _XLS_CELL_RECORDS:
            row, column = struct.unpack_from("<HH", body)
            # MulRk (0xBD) holds a run of cells, of six bytes each. 0x6 is Formula.
            scan.extend_to(row + 1, column + (length // 6 - 1 if record_type == 0xBD else 1))
            if record_type == 0x6 and body[6:14] == _XLS_EMPTY_RESULT:
                table.uncalculated.append((row, column))
            elif record_type == 0x6:
                calculated = True
        offset += 4 + length
    # Empty text means that a formula was not calculated only if no formula has another result.
    for table in scan.sheets.values() if calculated else ():
        table.uncalculated.clear()
    return scan


class _OdsScanner:
    """Scans the content.xml of an .ods file, which is fed to `parser`.

    One element may stand for many rows (`row_repeats`) or cells (itself and `n_copies` more). Empty
    ones may repeat without end, so only a cell with a value or a formula stretches the sheet.
    `awaits_result` says that the current cell has a formula, and so far no result.
    """

    def __init__(self, scan: WorkbookScan) -> None:
        self.scan, self.table = scan, RawTable()
        self.row = self.row_repeats = self.column = self.n_copies = 0
        self.awaits_result = self.is_row_hidden = False
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.handle_start_tag
        self.parser.CharacterDataHandler = self.handle_text

    def handle_start_tag(self, tag: str, attributes: dict[str, str]) -> None:
        """Begin a sheet, a row, a cell, a run of spaces (text:s) or a cell's text (text:p)."""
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
        """Record a cell's extent, and whether it is hidden, uncalculated or merged downwards."""
        left, width = self.column, max(1, int(attributes.get("table:number-columns-repeated", 1)))
        self.column += width
        self.n_copies = width * self.row_repeats - 1
        has_value = any(key.startswith("office:") for key in attributes)
        if has_value or "table:formula" in attributes:
            self.scan.extend_to(self.row + self.row_repeats, self.column)
            self.add_bytes(self.n_copies * (_ODS_CELL_BYTES + sum(map(len, attributes.values()))))
            if self.is_row_hidden:
                self.table.hidden_rows.update(range(self.row, self.row + self.row_repeats))
                self.is_row_hidden = False
        self.awaits_result = "table:formula" in attributes and not has_value
        if self.awaits_result:
            self.table.uncalculated.append((self.row, left))
        if has_value and (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            for column in range(left, self.column):
                self.table.merged_cells.append(MergedCell(self.row, self.row + height - 1, column))

    def handle_text(self, text: str) -> None:
        """Count a repeated cell's text once for each copy."""
        if self.n_copies and not text.isspace():
            self.add_bytes(self.n_copies * len(text))

    def add_bytes(self, size: int) -> None:
        """Add to the unpacked size what a repetition would take if it were written out."""
        self.scan.unpacked_bytes += size
        limits.check_unpacked(self.scan.unpacked_bytes, self.scan.name)
