"""Reading SPSS, Stata and SAS data sets with the library ReadStat, through pyreadstat.

Only the requested columns are converted. `size` is always a file's length in bytes.
"""

import io
import re
import struct
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.reading import limits
from bayesdiag.reading.formats import raw_table
from bayesdiag.reading.formats.raw_table import RawTable, ReadRequest

# The function of pyreadstat for each type of file.
_READSTAT_FUNCTIONS = {
    "SPSS file": "read_sav",
    "SPSS portable file": "read_por",
    "Stata file": "read_dta",
    "SAS file": "read_sas7bdat",
    "SAS transport file": "read_xport",
}
# A SAS transport (XPORT) file is made of records of this length. One heads each data set (member).
_XPORT_RECORD_BYTES = 80
_XPORT_MEMBER_HEADER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD")
# The cells to allow memory for, per byte of a file whose header does not give the number of rows.
_MAX_CELLS_PER_BYTE = 10
# Every byte is a character of this encoding, so text that is read in it can be decoded afterwards.
_LATIN_1 = "ISO-8859-1"


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    """A table for each data set. A SAS transport file may have several, which act as sheets."""
    limits.cap_memory(0, size, request.name)
    is_xport, tables = request.file_type == "SAS transport file", []
    members = _split_xport_members(file) if is_xport else [(None, file, size)]
    for title, member, length in members:
        try:
            table = _read_data_set(member, length, request)
        except OverflowError:
            table = RawTable(error=raw_table.date_range_error(request.name))
        table.title = title if len(members) > 1 else None
        tables.append(table)
    return tables


def _split_xport_members(file: IO[bytes]) -> Sequence[tuple[str | None, IO[bytes], int]]:
    """The title, contents and size of each data set of a transport file, as a file of its own.

    ReadStat would run the data sets together.
    """
    data = file.read()
    if len(data) % _XPORT_RECORD_BYTES:
        raise ValueError("it is cut short")
    matches = _XPORT_MEMBER_HEADER.finditer(data)
    headers = [match for match in matches if match.start() % _XPORT_RECORD_BYTES == 0]
    if len(headers) < 2:
        return [(None, file, len(data))]
    starts, members = [header.start() for header in headers], []
    for header, end in zip(headers, [*starts[1:], len(data)], strict=True):
        # The title stands two records on, and has 8 characters, or 32 in version 8 of the format.
        offset = header.start() + 2 * _XPORT_RECORD_BYTES + 8
        title = data[offset : offset + (8 if header[1] == b"ER" else 32)].decode(_LATIN_1).strip()
        contents = data[: starts[0]] + data[header.start() : end]
        members.append((title, io.BytesIO(contents), len(contents)))
    return members


def _read_data_set(file: IO[bytes], size: int, request: ReadRequest) -> RawTable:
    """Read one data set, trying again with its text as raw bytes if that cannot be decoded.

    ReadStat stops at bad text even in a label that was not requested.
    """
    import pyreadstat

    # A portable file is read with no choice of encoding, so a second try would be the same.
    for as_bytes in (False,) if request.file_type == "SPSS portable file" else (False, True):
        try:
            return _read_with_readstat(file, size, request, as_bytes)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
        except LookupError:  # On the second try, Python may not know the user's encoding.
            if not as_bytes:
                raise
    raise InputError(
        f"{request.name} is damaged, or its text has another encoding. Name it with "
        "--encoding (in Python, encoding=), as in --encoding cp1252."
    )


def _read_with_readstat(
    file: IO[bytes], size: int, request: ReadRequest, as_bytes: bool
) -> RawTable:
    """The requested columns with their value labels, and the name of any weight column.

    If `as_bytes`, ReadStat reads the text as Latin-1, and only what is needed is decoded here.
    """
    import pyreadstat

    function = _READSTAT_FUNCTIONS[request.file_type]
    encoding = _LATIN_1 if as_bytes else request.encoding
    options = {"encoding": encoding} if encoding and function != "read_por" else {}

    def parse(**kwargs: object) -> Any:
        """Read the file from its start, as (cells by column name, metadata)."""
        file.seek(0)
        return getattr(pyreadstat, function)(file, output_format="dict", **options, **kwargs)

    def decode(cell: Any, errors: str = "strict") -> Any:
        """If text was read as Latin-1, decode it anew, in the user's encoding or else UTF-8."""
        if not as_bytes or not isinstance(cell, str):
            return cell
        return cell.encode(_LATIN_1).decode(request.encoding or "utf-8", errors)

    _, metadata = parse(metadataonly=True)
    raw_names, dtypes = metadata.column_names, metadata.readstat_variable_types
    names = [decode(name, "replace") for name in raw_names]
    n_rows = metadata.number_rows or 0
    if function == "read_xport":  # The header does not count the rows.
        n_rows = size // sum(metadata.variable_storage_width.values())
    n_cells = n_rows * len(names) or min(_MAX_CELLS_PER_BYTE * size, limits.MAX_CELLS)
    limits.cap_memory(n_cells, size, request.name)
    indices = request.columns.indices_in(names)
    weight_index = _spss_weight_index(file, request.file_type, raw_names, dtypes)
    used = [raw_names[index] for index in {*indices, weight_index} if index is not None]
    data, metadata = parse(usecols=used) if used else ({}, metadata)
    columns = {}
    for index in indices:
        cells = _remove_float_noise(data[raw_names[index]], dtypes[raw_names[index]], function)
        columns[index] = list(map(decode, cells)) if as_bytes else cells
    table = raw_table.table_from_columns(names, columns, request)
    limits.check_cells((len(table.rows) - 1) * len(indices), request.name)
    for position, index in enumerate(indices):
        if labels := metadata.variable_value_labels.get(raw_names[index]):
            table.value_labels[position] = {decode(k): decode(v) for k, v in labels.items()}
    if weight_index is not None and any(weight != 1 for weight in data[raw_names[weight_index]]):
        table.weight_column = names[weight_index]
    return table


def _remove_float_noise(cells: Iterable[Any], dtype: str, function: str) -> Iterable[Any]:
    """The numbers as they were typed: 1.9, and not 1.899999976.

    Such errors come from single precision, ReadStat's `dtype` "float", and from an SPSS portable
    file, which is known by the `function` of pyreadstat that read it.
    """
    if dtype == "float" and all(cell is None or isinstance(cell, float) for cell in cells):
        return checks.float_array("cells", np.array(cells, dtype=np.float32)).tolist()
    if function == "read_por":  # Its base 30 blurs the last binary digits.
        return [float(f"{cell:.14g}") if isinstance(cell, float) else cell for cell in cells]
    return cells


def _spss_weight_index(
    file: IO[bytes], file_type: str, names: list[str], dtypes: dict[str, str]
) -> int | None:
    """The index of an SPSS file's WEIGHT BY column, if any, which ReadStat does not report."""
    file.seek(0)
    if file_type == "SPSS portable file":
        # Record 6 names the weight. It follows record 4 and perhaps 5, each a number in base 30.
        text = "".join(file.read(2_000).decode(_LATIN_1).splitlines())
        match = re.search(r"4[0-9A-T]+/(?:5[0-9A-T]+/)?6([1-8])/(.{8})", text)
        name = match[2][: int(match[1])] if match else None
        return names.index(name) if name in names else None
    if file_type != "SPSS file":
        return None
    # The header has 176 bytes. At byte 64 is a code that reads as 2 or 3 in the right byte order.
    header = file.read(176)
    endian = "<" if struct.unpack_from("<i", header, 64)[0] in (2, 3) else ">"
    # The header gives the weight's number among the dictionary's records, of which a text column
    # has one for every eight bytes. So count the numeric columns, of width 0, up to that record.
    weight_record, n_numeric = struct.unpack_from(f"{endian}i", header, 76)[0], 0
    for _ in range(weight_record):
        record_type, width, has_label, n_missing = struct.unpack_from(f"{endian}4i", file.read(32))
        if record_type != 2:  # Type 2 describes a column.
            return None
        n_numeric += width == 0
        label_bytes = struct.unpack(f"{endian}i", file.read(4))[0] if has_label else 0
        # Skip the label, which is padded to a multiple of four bytes, and the missing values.
        file.seek(-(-label_bytes // 4) * 4 + 8 * abs(n_missing), io.SEEK_CUR)
    numeric = [index for index, name in enumerate(names) if dtypes[name] != "string"]
    return numeric[n_numeric - 1] if weight_record > 0 and width == 0 else None
