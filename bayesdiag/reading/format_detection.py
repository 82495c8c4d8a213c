"""Opening a file, telling its format from its first bytes, and passing it to the right reader.

The result is one or more grids. A grid (`CellGrid`) is the file, or one sheet of it, split into
rows of cells, before its header is known.
"""

import codecs
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

from bayesdiag.base.errors import InputError
from bayesdiag.reading.column_names import ColumnRequest
from bayesdiag.reading.formats.delimited import text_grids
from bayesdiag.reading.formats.raw_table import ReadRequest, read_in_subprocess
from bayesdiag.reading.grid import CellGrid
from bayesdiag.reading.limits import check_bytes
from bayesdiag.reading.sheets import sheet_grids

# How much is read at a time. A file's signature is looked for in its first block.
_BLOCK_BYTES = 1 << 20
# The copy of a stream moves from memory to disk once it is longer than this.
_MAX_SPOOLED_BYTES = 100_000_000
# The start of HTML or XML: any white space, and then a tag. The flags ignore case and line ends.
_MARKUP_START = rb"(?is)\s*(?=<[a-z!?])"
# For each format: how a file begins, the module of `formats` that reads it, and its name in errors.
# A file that matches none is read as text.
_SIGNATURES = (
    # A zip archive (.xlsx, .xlsb, .ods), or Microsoft's older OLE container (.xls).
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "workbook", "workbook"),
    (rb"\$FL[23]@\(#\)", "spss_stata_sas", "SPSS file"),
    (rb"(?s).{40}ASCII SPSS PORT FILE", "spss_stata_sas", "SPSS portable file"),
    # An older Stata file begins with a byte each for its version, its byte order and its type.
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "spss_stata_sas", "Stata file"),
    (rb"\0{12}\xc2\xea\x81\x60", "spss_stata_sas", "SAS file"),
    (rb"HEADER RECORD\*{7}LIB", "spss_stata_sas", "SAS transport file"),
    # PAR1 alone is also a protein, which may head a column.
    (rb"PAR1[\x00-\x08\x15-\x19]", "parquet", "Parquet file"),
    # Excel 2003 XML.
    (_MARKUP_START + rb".*?<(\w+:)?Workbook\s[^<>]*office:spreadsheet", "markup", "workbook"),
    (_MARKUP_START + rb"(<!doctype html|.*?<(html|tr)[\s>])", "markup", "web page"),
)
# Files that are given by mistake: how each begins, and what to say of it.
_WRONG_FILES = {
    rb"%PDF-": "is a PDF file. Copy its table into a spreadsheet",
    rb"\x89PNG\r\n|\xff\xd8\xff": "is a picture, not a table",
    rb"\x1f\x8b\x08": "is compressed, as an R data file is. Unpack it, or export it as CSV",
    rb"\x89HDF\r\n": "is a netCDF or HDF5 file. If it is a saved result, use `bayesdiag show`",
}


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The contents of a file. The path "-" is standard input."""
    with _open_seekable(path) as file:
        return file.read()


def candidate_grids(
    path: str | os.PathLike[str],
    sheet: str | int | None,
    encoding: str | None,
    separator: str | None,
    columns: ColumnRequest,
) -> Iterable[CellGrid]:
    """Every way to read a file as a grid, the likeliest first. The path "-" is standard input.

    A workbook gives a grid for each sheet, and a text file one for each encoding and separator,
    unless `sheet`, `encoding` or `separator` settles the choice. `columns` lets the readers of
    SPSS, Stata, SAS and Parquet skip the other columns; the remaining formats ignore it. Any file
    but text is read in a subprocess, since a damaged one can crash its reader.
    """
    name = _display_name(path)
    with _open_seekable(path) as file:
        start = file.read(_BLOCK_BYTES).removeprefix(codecs.BOM_UTF8)
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            # Markup may be in UTF-16, and the signatures are written for UTF-8.
            start = start.decode("utf-16", errors="replace").encode()
        for signature, advice in _WRONG_FILES.items():
            if re.match(signature, start):
                raise InputError(f"{name} {advice}.")
        for signature, reader, file_type in _SIGNATURES:
            if re.match(signature, start):
                request = ReadRequest(reader, file_type, name, encoding, columns)
                return sheet_grids(read_in_subprocess(file, request), name, sheet)
        file.seek(0)
        data = file.read()
    if sheet is not None:
        raise InputError(f"{name} is text, not a workbook, so it has no sheets. Leave --sheet out.")
    return text_grids(data, name, encoding, separator)


def _display_name(path: str | os.PathLike[str]) -> str:
    return "Standard input" if path == "-" else str(path)


@contextmanager
def _open_seekable(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a file or standard input so that it allows seeking, and check its size.

    A stream is copied. A long one waits on disk, not in memory, since it may yet prove too long.
    """
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
            if path != "-" and file.seekable() and (size := os.fstat(file.fileno()).st_size):
                check_bytes(size, _display_name(path))
                yield file
                return
            with tempfile.SpooledTemporaryFile(_MAX_SPOOLED_BYTES) as copy:
                while chunk := file.read(_BLOCK_BYTES):
                    check_bytes(copy.tell() + len(chunk), _display_name(path))
                    copy.write(chunk)
                copy.seek(0)
                yield copy
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
