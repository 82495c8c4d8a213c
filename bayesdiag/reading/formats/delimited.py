"""Reading CSV and other delimited text, whose encoding and separator may have to be guessed.

Each guess gives a grid (`CellGrid`): the text split into rows of cells. The caller takes the grid
whose header has the columns it wants. `name` always stands for the file in messages.
"""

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

# The separators that are tried, in order.
SEPARATORS = (",", ";", "\t", "|")
# What a user may write for a separator that is awkward to type.
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}

# Byte order marks. UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BOM_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The encodings from before Unicode (code pages): Windows', then those of old Macs and of DOS. They
# agree on digits and separators, so a wrong one garbles names but no number.
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 1258, 874)),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)


def text_grids(
    data: bytes, name: str, encoding: str | None, separator: str | None
) -> Iterator[CellGrid]:
    """A grid for each encoding and separator that the text may have, the likeliest first.

    An `encoding` or `separator` that the user gave is the only one tried. If no encoding reads
    every byte, an `InputError` follows the last grid.
    """
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(separator, separator)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"separator must be one character, tab or space, not {separator!r}.")
    # `any_clean` says whether some encoding has read the text with no bad bytes.
    encodings, any_clean = [encoding] if encoding else _candidate_encodings(data), False
    for candidate in encodings:
        try:
            text, bad_bytes = _decode(data, candidate, candidate == encodings[0])
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            message = f"There is no text encoding {candidate!r}. Try utf-8 or cp1252."
            raise InputError(message) from None
        if "\0" in text:
            if bad_bytes:
                continue
            row = len(re.findall(r"\r\n?|\n", text[: text.index("\0")])) + 1
            raise InputError(
                f"{name} has a NUL character in row {row}, so it is damaged or is not text in "
                f"{candidate}. Export it again as CSV, or name its encoding with --encoding."
            )
        any_clean = any_clean or not bad_bytes
        guessed = candidate if candidate in _CODE_PAGES and not encoding else None
        for delimiter in [separator] if separator else _candidate_separators(text):
            if delimiter == " ":
                yield replace(space_separated_grid(text, name, guessed), has_bad_bytes=bad_bytes)
            else:
                rows = partial(_csv_rows, _pad_row_name_header(text, delimiter), delimiter, name)
                # None is the sheet, since a text file has no sheets.
                yield CellGrid(name, rows, delimiter, None, guessed, has_bad_bytes=bad_bytes)
        # Other encodings hardly ever give valid UTF-8 by chance, so there is no need to try them.
        if candidate == "utf-8" and not bad_bytes:
            return
    if not any_clean:
        raise InputError(
            f"{name} is neither a workbook nor text in {encodings[0]}. Name its encoding with "
            "--encoding (in Python, encoding=), or save it as CSV in UTF-8."
        )


def _decode(data: bytes, encoding: str, is_likeliest: bool) -> tuple[str, bool]:
    """The decoded text, and whether it had bytes that are invalid in this encoding.

    Such bytes become U+FFFD if the encoding `is_likeliest`, since they may lie in columns that are
    not needed. In any other encoding they raise a `UnicodeError`.
    """
    try:
        text, replaced = data.decode(encoding), False
    except UnicodeError:
        text, replaced = data.decode(encoding, errors="replace"), True
        # Also give up on UTF-8 if it read nothing but ASCII. A code page reads that equally well,
        # and may make sense of the bad bytes too.
        if not is_likeliest or (encoding == "utf-8" and text.replace("\ufffd", "").isascii()):
            raise
    # These are the byte order mark, and the end-of-file mark of DOS.
    return text.removeprefix("\ufeff").removesuffix("\x1a"), replaced


def _candidate_encodings(data: bytes) -> list[str]:
    """The encodings to try, the likeliest first."""
    for mark, encoding in _BOM_ENCODINGS:
        if data.startswith(mark):
            return [encoding]
    # Unmarked UTF-16 has a zero byte in every digit and separator, always on the same side.
    even_zeros, odd_zeros = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even_zeros - odd_zeros) > max(2, len(data[:4096]) / 10):
        return ["utf-16-le" if odd_zeros > even_zeros else "utf-16-be"]
    return ["utf-8", *_CODE_PAGES]


def _candidate_separators(text: str) -> tuple[str, ...]:
    """The separator that a first line such as "sep=;" declares, or else all those to try."""
    if declared := re.match(r'"?sep=([^"\r\n])"?[\r\n]', text):
        return (declared[1],)
    return (*SEPARATORS, " ") if is_space_separated(text) else SEPARATORS


def _pad_row_name_header(text: str, separator: str) -> str:
    """Add an empty first header cell if R's write.table put a quoted name before each row."""
    if not text.startswith('"'):
        return text
    # Judge by the first lines. `MAX_TITLE_ROWS` serves here only as the number to look at.
    lines = list(itertools.islice(io.StringIO(text[:1_000_000], newline=""), MAX_TITLE_ROWS))
    try:
        header, *rows = csv.reader(lines, delimiter=separator)
    except csv.Error:
        return text
    has_row_names = (
        len(header) > 1
        and all(line.startswith('"') for line in lines)
        and all(len(row) == len(header) + 1 for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and any(row[-1] for row in rows)
    )
    return separator + text if has_row_names else text


def _csv_rows(text: str, separator: str, name: str) -> Iterator[ParsedRow]:
    """The rows, each numbered by its last line. A malformed row gives an error and no cells."""
    # This uses the csv module rather than pandas, which takes rows that are longer than the header
    # to have an index, and so silently shifts every column.
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    while True:
        try:
            for cells in reader:
                yield reader.line_num, cells
            return
        except csv.Error as error:
            number, too_long = reader.line_num, "field limit" in str(error)
            message = f"{name}, row {number}, is not CSV: {error}. Check its quotation marks."
            yield number, long_cell_error(name, number) if too_long else InputError(message)
