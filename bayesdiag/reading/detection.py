"""Telling a file's format from its contents."""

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
from bayesdiag.reading.formats.delimited import text_grids
from bayesdiag.reading.formats.stored import Request, read_apart
from bayesdiag.reading.header import Grid
from bayesdiag.reading.limits import check_bytes
from bayesdiag.reading.names import Asked
from bayesdiag.reading.sheets import sheet_grids

_CHUNK, _MOST_HELD = 1 << 20, 100_000_000
_TAG = rb"(?is)\s*(?=<[a-z!?])"
# How a file begins, the module that reads it, and what it is called.
_SIGNATURES = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "workbook", "workbook"),
    (rb"\$FL[23]@\(#\)", "datasets", "SPSS file"),
    (rb"(?s).{40}ASCII SPSS PORT FILE", "datasets", "SPSS portable file"),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "datasets", "Stata file"),
    (rb"\0{12}\xc2\xea\x81\x60", "datasets", "SAS file"),
    (rb"HEADER RECORD\*{7}LIB", "datasets", "SAS transport file"),
    # PAR1 alone is also a protein, which may head a column.
    (rb"PAR1[\x00-\x08\x15-\x19]", "parquet", "Parquet file"),
    (_TAG + rb".*?<(\w+:)?Workbook\s[^<>]*office:spreadsheet", "markup", "workbook"),
    (_TAG + rb"(<!doctype html|.*?<(html|tr)[\s>])", "markup", "web page"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's contents; "-" is standard input."""
    with _opened(path) as file:
        return file.read()


def grids_of(
    path: str | os.PathLike[str],
    sheet: str | int | None,
    encoding: str | None,
    separator: str | None,
    asked: Asked,
) -> Iterable[Grid]:
    """Every way to read the file, the likeliest first. The path "-" is standard input."""
    name = _name(path)
    with _opened(path) as file:
        start = file.read(_CHUNK).removeprefix(codecs.BOM_UTF8)
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            start = start.decode("utf-16", errors="replace").encode()
        for signature, reader, kind in _SIGNATURES:
            if re.match(signature, start):
                tables = read_apart(file, Request(reader, kind, name, encoding, asked))
                return sheet_grids(tables, name, sheet)
        file.seek(0)
        data = file.read()
    if sheet is not None:
        raise InputError(f"{name} is text, not a workbook, so it has no sheets. Leave --sheet out.")
    return text_grids(data, name, encoding, separator)


def _name(path: str | os.PathLike[str]) -> str:
    return "Standard input" if path == "-" else str(path)


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file to seek in. A stream is copied, and waits on disk while it may yet prove too long."""
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
            if path != "-" and file.seekable() and (size := os.fstat(file.fileno()).st_size):
                check_bytes(size, _name(path))
                yield file
                return
            with tempfile.SpooledTemporaryFile(_MOST_HELD) as held:
                while chunk := file.read(_CHUNK):
                    check_bytes(held.tell() + len(chunk), _name(path))
                    held.write(chunk)
                held.seek(0)
                yield held
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
