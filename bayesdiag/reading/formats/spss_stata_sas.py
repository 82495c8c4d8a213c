"""The data sets of SPSS, Stata and SAS. Only the columns that were asked for are converted."""

import io
import re
import struct
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.reading import limits
from bayesdiag.reading.formats.raw_table import (
    RawTable,
    ReadRequest,
    date_range_error,
    table_from_columns,
)

_READSTAT_FUNCTIONS = {
    "SPSS file": "read_sav",
    "SPSS portable file": "read_por",
    "Stata file": "read_dta",
    "SAS file": "read_sas7bdat",
    "SAS transport file": "read_xport",
}
_XPORT_RECORD_BYTES = 80
_XPORT_MEMBER_HEADER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD")
# What is allowed for where a header leaves the number of rows open.
_MAX_CELLS_PER_BYTE = 10
# Every byte is a character of this encoding, so text that is read in it can be decoded afterwards.
_LATIN_1 = "ISO-8859-1"


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    limits.cap_memory(0, size, request.name)
    members = (
        _split_xport_members(file)
        if request.file_type == "SAS transport file"
        else [(None, file, size)]
    )
    tables = []
    for title, member, length in members:
        try:
            table = _read_data_set(member, length, request)
        except OverflowError:
            table = RawTable(error=date_range_error(request.name))
        table.title = title if len(members) > 1 else None
        tables.append(table)
    return tables


def _split_xport_members(file: IO[bytes]) -> Sequence[tuple[str | None, IO[bytes], int]]:
    """A transport file's data sets, each as a file of its own. ReadStat would run them together."""
    data = file.read()
    if len(data) % _XPORT_RECORD_BYTES:
        raise ValueError("it is cut short")
    found = [
        one for one in _XPORT_MEMBER_HEADER.finditer(data) if not one.start() % _XPORT_RECORD_BYTES
    ]
    if len(found) < 2:
        return [(None, file, len(data))]
    members = []
    for header, end in zip(found, [*(one.start() for one in found[1:]), len(data)], strict=True):
        name = header.start() + 2 * _XPORT_RECORD_BYTES + 8
        title = data[name : name + (8 if header[1] == b"ER" else 32)].decode(_LATIN_1).strip()
        own = data[: found[0].start()] + data[header.start() : end]
        members.append((title, io.BytesIO(own), len(own)))
    return members


def _read_data_set(file: IO[bytes], size: int, request: ReadRequest) -> RawTable:
    """Bad text in a label that nobody asked for stops ReadStat, so it gets a second try."""
    import pyreadstat

    portable = request.file_type == "SPSS portable file"
    for as_bytes in (False,) if portable else (False, True):
        try:
            return _read_with_readstat(file, size, request, as_bytes)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
        except LookupError:
            if not as_bytes:
                raise
    raise InputError(
        f"{request.name} is damaged, or its text has another encoding. Name it with "
        "--encoding (in Python, encoding=), as in --encoding cp1252."
    )


def _read_with_readstat(
    file: IO[bytes], size: int, request: ReadRequest, as_bytes: bool
) -> RawTable:
    import pyreadstat

    function = _READSTAT_FUNCTIONS[request.file_type]
    encoding = _LATIN_1 if as_bytes else request.encoding
    options = {"encoding": encoding} if encoding and function != "read_por" else {}

    def parse(**more: object) -> Any:
        file.seek(0)
        return getattr(pyreadstat, function)(file, output_format="dict", **options, **more)

    def decoded(cell: Any, errors: str = "strict") -> Any:
        if not as_bytes or not isinstance(cell, str):
            return cell
        return cell.encode(_LATIN_1).decode(request.encoding or "utf-8", errors)

    _, about = parse(metadataonly=True)
    stored, kinds = about.column_names, about.readstat_variable_types
    names = [decoded(name, "replace") for name in stored]
    count = about.number_rows or 0
    if function == "read_xport":  # The header does not count the rows.
        count = size // sum(about.variable_storage_width.values())
    cells = count * len(names) or min(_MAX_CELLS_PER_BYTE * size, limits.MAX_CELLS)
    limits.cap_memory(cells, size, request.name)
    places = request.columns.indices_in(names)
    weight = _spss_weight_index(file, request.file_type, stored, kinds)
    used = [stored[place] for place in {*places, weight} if place is not None]
    columns, about = parse(usecols=used) if used else ({}, about)
    taken = {}
    for place in places:
        own = _remove_float_noise(columns[stored[place]], kinds[stored[place]], function)
        taken[place] = list(map(decoded, own)) if as_bytes else own
    table = table_from_columns(names, taken, request)
    limits.check_cells((len(table.rows) - 1) * len(places), request.name)
    for index, place in enumerate(places):
        if labels := about.variable_value_labels.get(stored[place]):
            table.value_labels[index] = {decoded(key): decoded(one) for key, one in labels.items()}
    if weight is not None and any(one != 1 for one in columns[stored[weight]]):
        table.weight_column = names[weight]
    return table


def _remove_float_noise(cells: Iterable[Any], kind: str, function: str) -> Iterable[Any]:
    if kind == "float" and all(one is None or isinstance(one, float) for one in cells):
        return checks.float_array("cells", np.array(cells, dtype=np.float32)).tolist()
    if function == "read_por":  # Its base 30 blurs the last binary digits.
        return [float(f"{one:.14g}") if isinstance(one, float) else one for one in cells]
    return cells


def _spss_weight_index(
    file: IO[bytes], kind: str, names: list[str], types: dict[str, str]
) -> int | None:
    """The column under whose WEIGHT BY an SPSS file was saved. ReadStat does not tell."""
    file.seek(0)
    if kind == "SPSS portable file":
        text = "".join(file.read(2_000).decode(_LATIN_1).splitlines())
        found = re.search(r"4[0-9A-T]+/(?:5[0-9A-T]+/)?6([1-8])/(.{8})", text)
        name = found[2][: int(found[1])] if found else None
        return names.index(name) if name in names else None
    if kind != "SPSS file":
        return None
    header = file.read(176)
    order = "<" if struct.unpack_from("<i", header, 64)[0] in (2, 3) else ">"
    # The header counts the dictionary's records, of which text has one for every eight bytes.
    (position,), numeric = struct.unpack_from(f"{order}i", header, 76), -1
    for _ in range(position):
        record, width, labelled, missing = struct.unpack_from(f"{order}4i", file.read(32))
        if record != 2:
            return None
        numeric += width == 0
        label = struct.unpack(f"{order}i", file.read(4))[0] if labelled else 0
        file.seek(-(-label // 4) * 4 + 8 * abs(missing), io.SEEK_CUR)
    places = [place for place, name in enumerate(names) if types[name] != "string"]
    return places[numeric] if position > 0 and width == 0 else None
