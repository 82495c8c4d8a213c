"""Reading Excel and OpenDocument workbooks with the library Calamine.

A first pass, in `prescan`, finds the workbook's size, hidden rows and uncalculated formulas.
"""

import io
import re
import zipfile
from dataclasses import replace
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from bayesdiag.base.errors import InputError
from bayesdiag.reading import limits
from bayesdiag.reading.formats import prescan
from bayesdiag.reading.formats.raw_table import MergedCell, RawTable, ReadRequest, date_range_error

# The style attribute of an .xlsx cell whose number may be beyond any date or duration: it has ten
# digits or an exponent. Without its style, the cell is a plain number. Group 1 is the tag so far.
_HUGE_NUMBER_STYLE = re.compile(
    rb"""(<(?:\w+:)?c\b[^<>]*?) s=["']\d+["']"""
    rb"(?=[^<>]*+>(?:<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</[^<>]*+>)?)?"
    rb"<(?:\w+:)?v>-?(?:\d{10}|[\d.]++[eE]\+?\d))"
)


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    """A table for each sheet of a file of `size` bytes.

    A zipped workbook (.xlsx, .xlsb or .ods) that Calamine cannot take is read from a repaired copy.
    """
    name, zipped = request.name, file.read(2) == b"PK"
    scan = (prescan.scan_zip if zipped else prescan.scan_xls)(file, size, name)
    limits.cap_memory(scan.n_cells, scan.unpacked_bytes, name)
    try:
        if not scan.has_long_text:
            tables = _read_sheets(file, scan, name)
            if not zipped or not any(table.error for table in tables):
                return tables
    except PasswordError:
        raise prescan.password_error(name) from None
    except CalamineError as error:
        if match := re.search(r"(\d+) cells requested", str(error)):
            limits.check_cells(int(match[1]), name)
        if not zipped:
            raise
    return _read_sheets(_repair_archive(file), scan, name)


def _read_sheets(file: IO[bytes], scan: prescan.WorkbookScan, name: str) -> list[RawTable]:
    """Each sheet's table from the `scan`, completed with Calamine's rows and merged cells."""
    file.seek(0)
    book, tables = CalamineWorkbook.from_filelike(file), []
    for index, metadata in enumerate(book.sheets_metadata):
        title = metadata.name
        if metadata.typ != SheetTypeEnum.WorkSheet:  # A chart has no cells, but counts as a sheet.
            tables.append(RawTable(title))
            continue
        # The scan keys the sheets of an .xls by index, and those of other formats by title.
        sheet, scanned = book.get_sheet_by_name(title), scan.sheets.get(index) or scan.sheets[title]
        table = replace(scanned, title=title, merged_cells=list(scanned.merged_cells))
        try:
            table.rows = _read_rows(sheet, f"{name}, sheet {title!r},")
        except InputError as error:
            table.error = error
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            table.merged_cells.append(MergedCell(top, bottom, left))
        tables.append(table)
    if not tables:
        raise ValueError("it has no sheets")
    return tables


def _read_rows(sheet: Any, name: str) -> list[list[Any]]:
    """A sheet's rows from cell A1 on. Empty rows share one list, to save memory."""
    try:
        rows = sheet.to_python(skip_empty_area=False)
    except MemoryError:
        raise
    except BaseException:  # An overflow in Python, or a panic in Rust.
        raise date_range_error(name) from None
    blank = [""] * len(rows[0]) if rows else []
    return [blank if row == blank else row for row in rows]


def _repair_archive(file: IO[bytes]) -> IO[bytes]:
    """A copy of a zipped workbook without the faults that stop Calamine, in whatever cell they are.

    A zip archive describes each file in it twice, and Calamine stops if the two differ, if only in
    the time; repacking mends that. In an .xlsx, bytes that are not UTF-8 are replaced, a date too
    large to convert becomes a number, and a long text that many cells may share is cut short.
    """
    packed = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(packed, "w") as new:
        for member in filter(prescan.is_data_member, old.namelist()):
            part = old.read(member)
            if member.endswith("sharedStrings.xml"):
                # Keep the start of each long text, up to any entity, which might be cut in two.
                part = prescan.LONG_TEXT.sub(lambda text: b">" + text[1].partition(b"&")[0], part)
            # A zero byte at the start means UTF-16, which is left as it is.
            if re.search(r"(sharedStrings|sheets/[^/]+)\.xml$", member) and b"\0" not in part[:4]:
                part = _HUGE_NUMBER_STYLE.sub(rb"\1", part).decode(errors="replace").encode()
            new.writestr(member, part)
    return packed
