"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from bayesdiag.data.errors import InputError, unknown
from bayesdiag.data.grid import Grid, Row, same_name

MOST_UNPACKED = 1_000_000_000
# A sheet is held as a full rectangle, however few of its cells are filled.
MOST_CELLS = 50_000_000

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def sheet_grids(data: bytes, name: str, sheet: str | int | None) -> list[Grid]:
    """Every sheet, or the one with this name or number from 1."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        if sheet is not None:
            named = [title for title in titles if same_name(title, str(sheet))]
            numbered = [
                title for number, title in enumerate(titles, 1) if str(number) == str(sheet)
            ]
            if not (chosen := named or numbered):
                raise unknown("sheet", sheet, titles)
            titles = chosen[:1]
        sheets = {title: book.get_sheet_by_name(title) for title in titles}
    except (CalamineError, zipfile.BadZipFile, RuntimeError, OSError) as error:
        raise InputError(
            f"{name} is damaged, has a password, or is no workbook: {error}. Save it as .xlsx."
        ) from None
    return [
        Grid(f"{name}, sheet {title!r}", partial(_rows, one), sheet=title)
        for title, one in sheets.items()
    ]


def _rows(sheet: Any) -> Iterator[Row]:
    return enumerate(sheet.to_python(skip_empty_area=False), start=1)


def _check_size(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MOST_UNPACKED:
            raise InputError(
                f"{name} unpacks to {size:,} bytes, past the limit of {MOST_UNPACKED:,}. Save the "
                "sheet as CSV."
            )
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                rows, letters = 0, set[bytes]()
                for cell in _FILLED_CELL.finditer(archive.read(member)):
                    rows = max(rows, int(cell[2]))
                    letters.add(cell[1])
                if rows * max(map(_column_number, letters), default=0) > MOST_CELLS:
                    raise InputError(
                        f"A sheet of {name} spans more than the limit of {MOST_CELLS:,} cells. "
                        "Delete any stray cell far from the data, or save the sheet as CSV."
                    )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
