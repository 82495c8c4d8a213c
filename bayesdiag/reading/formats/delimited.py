"""Text files of cells: their encoding, their separator, and their rows."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bayesdiag.base.errors import InputError
from bayesdiag.reading.formats.space_separated import is_space_separated, space_separated_grid
from bayesdiag.reading.grid import MAX_TITLE_ROWS, CellGrid, ParsedRow, long_cell_error

SEPARATORS = (",", ";", "\t", "|")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}

_BOM_ENCODINGS = (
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
) -> Iterator[CellGrid]:
    """Every way to read the file, the likeliest first."""
    if separator is not None and (
        len(separator := _SEPARATOR_NAMES.get(separator, separator)) != 1 or separator in '"\r\n'
    ):
        raise InputError(f"separator must be one character, tab or space, not {separator!r}.")
    encodings, readable = [encoding] if encoding else _candidate_encodings(data), False
    for candidate in encodings:
        try:
            text, lenient = _decode(data, candidate, candidate == encodings[0])
        except LookupError:
            raise InputError(
                f"There is no text encoding {candidate!r}. Try utf-8 or cp1252."
            ) from None
        except UnicodeError:
            continue
        if "\0" in text:
            if lenient:
                continue
            row = len(re.findall(r"\r\n?|\n", text[: text.index("\0")])) + 1
            raise InputError(
                f"{name} has a NUL character in row {row}, so it is damaged or is not text in "
                f"{candidate}. Export it again as CSV, or name its encoding with --encoding."
            )
        readable, declared = readable or not lenient, re.match(r'"?sep=([^"\r\n])"?[\r\n]', text)
        guess = candidate if candidate in _CODE_PAGES and not encoding else None
        chosen = separator or (declared[1] if declared else None)
        for one in [chosen] if chosen else [*SEPARATORS, *" " * is_space_separated(text)]:
            if one == " ":
                yield replace(space_separated_grid(text, name, guess), has_bad_bytes=lenient)
            else:
                rows = partial(_csv_rows, _pad_row_name_header(text, one), one, name)
                yield CellGrid(name, rows, one, guessed_encoding=guess, has_bad_bytes=lenient)
        if candidate == "utf-8" and not lenient:
            return
    if not readable:
        raise InputError(
            f"{name} is neither a workbook nor text in {encodings[0]}. Name its encoding with "
            "--encoding (in Python, encoding=), or save it as CSV in UTF-8."
        )


def _decode(data: bytes, encoding: str, likeliest: bool) -> tuple[str, bool]:
    """The text, and whether bad bytes were replaced, as they are only in the likeliest encoding."""
    try:
        text, lenient = data.decode(encoding), False
    except UnicodeError:
        text, lenient = data.decode(encoding, errors="replace"), True
        # With no sign of UTF-8, a code page reads the same columns, and perhaps the others too.
        if not likeliest or (encoding == "utf-8" and text.replace("\ufffd", "").isascii()):
            raise
    return text.removeprefix("\ufeff").removesuffix("\x1a"), lenient


def _candidate_encodings(data: bytes) -> list[str]:
    for mark, encoding in _BOM_ENCODINGS:
        if data.startswith(mark):
            return [encoding]
    # Unmarked UTF-16 has a zero in every digit and separator, always on the same side.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > max(2, len(data[:4096]) / 10):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", *_CODE_PAGES]


def _pad_row_name_header(text: str, separator: str) -> str:
    """R's write.table quotes a name before each row, and gives those names no header."""
    if not text.startswith('"'):
        return text
    lines = list(itertools.islice(io.StringIO(text[:1_000_000], newline=""), MAX_TITLE_ROWS))
    try:
        top, *rows = csv.reader(lines, delimiter=separator)
    except csv.Error:
        return text
    named = (
        len(top) > 1
        and all(line.startswith('"') for line in lines)
        and all(len(row) == len(top) + 1 for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and any(row[-1] for row in rows)
    )
    return separator + text if named else text


def _csv_rows(text: str, separator: str, name: str) -> Iterator[ParsedRow]:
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
            too_long = "field limit" in str(error)
            yield (
                reader.line_num,
                long_cell_error(name, reader.line_num) if too_long else InputError(fault),
            )
