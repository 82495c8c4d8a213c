"""Excel and OpenDocument workbooks."""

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

# The style of a cell whose number is beyond any date or duration.
_HUGE_NUMBER_STYLE = re.compile(
    rb"""(<(?:\w+:)?c\b[^<>]*?) s=["']\d+["']"""
    rb"(?=[^<>]*+>(?:<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</[^<>]*+>)?)?"
    rb"<(?:\w+:)?v>-?(?:\d{10}|[\d.]++[eE]\+?\d))"
)


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    name, zipped = request.name, file.read(2) == b"PK"
    found = (prescan.scan_zip if zipped else prescan.scan_xls)(file, size, name)
    limits.cap_memory(found.n_cells, found.unpacked_bytes, name)
    try:
        if not found.has_long_text:
            tables = _read_sheets(file, found, name)
            if not zipped or not any(one.error for one in tables):
                return tables
    except PasswordError:
        raise prescan.password_error(name) from None
    except CalamineError as error:
        if asked := re.search(r"(\d+) cells requested", str(error)):
            limits.check_cells(int(asked[1]), name)
        if not zipped:
            raise
    return _read_sheets(_repair_archive(file), found, name)


def _read_sheets(file: IO[bytes], found: prescan.WorkbookScan, name: str) -> list[RawTable]:
    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    tables = []
    for place, about in enumerate(book.sheets_metadata):
        title = about.name
        if about.typ != SheetTypeEnum.WorkSheet:  # A chart has no cells, but counts as a sheet.
            tables.append(RawTable(title))
            continue
        sheet, known = book.get_sheet_by_name(title), found.sheets.get(place) or found.sheets[title]
        table = replace(known, title=title, merged_cells=list(known.merged_cells))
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
    try:
        rows = sheet.to_python(skip_empty_area=False)
    except MemoryError:
        raise
    except BaseException:  # An overflow in Python, or a panic in Rust.
        raise date_range_error(name) from None
    blank = [""] * len(rows[0]) if rows else []
    return [blank if row == blank else row for row in rows]


def _repair_archive(file: IO[bytes]) -> IO[bytes]:
    """A copy without what stops Calamine, wherever in the workbook it stands.

    That is two headers for a member that differ, if only in its time; and in an .xlsx, bytes that
    are no UTF-8, a date too large to convert, and a long text that many cells share.
    """
    packed = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(packed, "w") as new:
        for member in filter(prescan.is_data_member, old.namelist()):
            part = old.read(member)
            if member.endswith("sharedStrings.xml"):
                part = prescan.LONG_TEXT.sub(lambda long: b">" + long[1].partition(b"&")[0], part)
            if re.search(r"(sharedStrings|sheets/[^/]+)\.xml$", member) and b"\0" not in part[:4]:
                part = _HUGE_NUMBER_STYLE.sub(rb"\1", part).decode(errors="replace").encode()
            new.writestr(member, part)
    return packed
