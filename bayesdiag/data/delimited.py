"""Text files of cells: their encoding, their separator, and their rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from bayesdiag.data.errors import InputError
from bayesdiag.data.grid import Grid, Row

SEPARATORS = (",", ";", "\t", "|")

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows' code pages, then those of old Macs and of DOS. They agree on digits and separators, so
# a wrong one garbles names but no number.
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 1258, 874)),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)


def text_grids(
    data: bytes, name: str, encoding: str | None, separator: str | None
) -> Iterator[Grid]:
    """Every way to read the file, the likeliest first."""
    if (
        separator is not None
        and len(separator := {"tab": "\t", "\\t": "\t"}.get(separator, separator)) != 1
    ):
        raise InputError(f"separator must be one character, or tab, not {separator!r}.")
    encodings, readable = [encoding] if encoding else _encodings(data), False
    for candidate in encodings:
        try:
            text = data.decode(candidate).removeprefix("\ufeff").removesuffix("\x1a")
        except LookupError:
            raise InputError(
                f"There is no text encoding {candidate!r}. Try utf-8 or cp1252."
            ) from None
        except UnicodeError:
            continue
        if "\0" in text:
            continue
        readable, declared = True, re.match(r'"?sep=(.)"?[\r\n]', text)
        guess = candidate if candidate in _CODE_PAGES and not encoding else None
        for one in [separator] if separator else [declared[1]] if declared else SEPARATORS:
            yield Grid(name, partial(_rows, text, one, name), one, guessed_encoding=guess)
        if candidate == "utf-8":
            return
    if not readable:
        raise InputError(
            f"{name} is neither a workbook nor text in {encodings[0]}. Name its encoding with "
            "--encoding (in Python, encoding=), or save it as CSV in UTF-8."
        )


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKED:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in (start := data[:4096]):
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", *_CODE_PAGES]


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    # The csv module rather than pandas, which reads rows that are longer than the header as
    # having an index, and so shifts every column without a word.
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    while True:
        try:
            for cells in reader:
                yield reader.line_num, cells
            return
        except csv.Error as error:
            fault = (
                f"{name}, row {reader.line_num}, is not CSV: {error}. Check its quotation marks."
            )
            yield reader.line_num, InputError(fault)
