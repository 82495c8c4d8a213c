"""Parquet files. Only the columns that were asked for are read."""

import base64
from typing import IO, Any

import pyarrow
import pyarrow.ipc
import pyarrow.parquet
from pyarrow import types

from bayesdiag.base import checks
from bayesdiag.data.normalisation import to_builtin
from bayesdiag.reading import limits
from bayesdiag.reading.formats.raw_table import (
    RawTable,
    ReadRequest,
    date_range_error,
    table_from_columns,
)


def read(file: IO[bytes], size: int, request: ReadRequest) -> list[RawTable]:
    # Arrow's own allocator reserves a gigabyte at once, which a cap on memory forbids.
    pyarrow.set_memory_pool(pyarrow.system_memory_pool())
    limits.cap_memory(0, 0, request.name)
    parquet = pyarrow.parquet.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
    about, names = parquet.metadata, parquet.schema_arrow.names
    places = request.columns.indices_in(names)
    wanted = {names[place] for place in places}
    leaves = [at for at, path in enumerate(parquet.reader.column_paths) if path[0] in wanted]
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    chunks = [group.column(at) for group in groups for at in leaves]
    limits.cap_memory(
        max(sum(one.num_values for one in chunks), about.num_rows * len(places)),
        sum(one.total_uncompressed_size for one in chunks),
        request.name,
    )
    content = parquet.reader.read_all(column_indices=leaves, use_threads=False)
    if places and content.num_rows != about.num_rows:
        raise ValueError("it has lost rows")
    try:
        columns = dict(zip(places, map(_column_to_list, content.columns), strict=True))
    except OverflowError:
        raise date_range_error(request.name) from None
    table, written = table_from_columns(names, columns, request), _original_schema(parquet)
    for index, (place, column) in enumerate(zip(places, content.columns, strict=True)):
        if types.is_dictionary(kind := written.types[place]):
            chunks = column.chunks if kind.ordered and types.is_dictionary(column.type) else []
            levels = (level for one in chunks for level in _column_to_list(one.dictionary))
            table.factors[index] = tuple(dict.fromkeys(levels))
    return [table]


def _original_schema(parquet: Any) -> Any:
    """The types that Arrow was given. A categorical of numbers is read back as plain numbers."""
    stored = (parquet.metadata.metadata or {}).get(b"ARROW:schema")
    written = stored and pyarrow.ipc.read_schema(pyarrow.py_buffer(base64.b64decode(stored)))
    same = written and written.names == parquet.schema_arrow.names
    return written if same else parquet.schema_arrow


def _column_to_list(column: Any) -> list[Any]:
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if types.is_floating(kind):
        return list(checks.float_array("cells", column.to_numpy(zero_copy_only=False)).tolist())
    if types.is_nested(kind):
        return [one if one is None else str(one) for one in column.to_pylist()]
    if types.is_timestamp(kind):
        column = column.cast(pyarrow.timestamp(kind.unit))  # Its zone may be unknown here.
    if types.is_temporal(kind) and not types.is_duration(kind):
        column = column.cast(pyarrow.string())
    elif types.is_string(kind) or types.is_large_string(kind):  # Arrow would stop at a bad byte.
        column = column.cast(pyarrow.large_binary())
    cells = column.to_pylist()
    return cells if types.is_integer(kind) else list(map(to_builtin, cells))
