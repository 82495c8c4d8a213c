"""Reading Parquet files with pyarrow. Only the requested columns are read."""

import base64
from typing import IO, Any

import pyarrow
import pyarrow.ipc
import pyarrow.parquet
from pyarrow import types

from bayesdiag.base import checks
from bayesdiag.data.normalisation import to_builtin
from bayesdiag.reading import limits
from bayesdiag.reading.formats import raw_table


def read(file: IO[bytes], size: int, request: raw_table.ReadRequest) -> list[raw_table.RawTable]:
    """The requested columns of a Parquet file, as a list of one table.

    Arrow stores a categorical column as a "dictionary" of its levels and an index for each row.
    Such columns are listed in the table's `factors`. `size` is not used: the memory to allow
    follows from the file's own metadata.
    """
    # Arrow's own allocator reserves a gigabyte at once, which the cap on memory forbids.
    pyarrow.set_memory_pool(pyarrow.system_memory_pool())
    limits.cap_memory(0, 0, request.name)
    parquet = pyarrow.parquet.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
    metadata, names = parquet.metadata, parquet.schema_arrow.names
    indices = request.columns.indices_in(names)
    requested = {names[index] for index in indices}
    # A nested column is stored as several leaf columns, and each leaf as a chunk per group of rows.
    leaves = [leaf for leaf, path in enumerate(parquet.reader.column_paths) if path[0] in requested]
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(leaf) for group in groups for leaf in leaves]
    n_cells = max(sum(chunk.num_values for chunk in chunks), metadata.num_rows * len(indices))
    limits.cap_memory(n_cells, sum(chunk.total_uncompressed_size for chunk in chunks), request.name)
    content = parquet.reader.read_all(column_indices=leaves, use_threads=False)
    if indices and content.num_rows != metadata.num_rows:
        raise ValueError("it has lost rows")
    try:
        columns = dict(zip(indices, map(_column_to_list, content.columns), strict=True))
    except OverflowError:
        raise raw_table.date_range_error(request.name) from None
    table, schema = raw_table.table_from_columns(names, columns, request), _original_schema(parquet)
    for position, (index, column) in enumerate(zip(indices, content.columns, strict=True)):
        if types.is_dictionary(dtype := schema.types[index]):
            chunks = column.chunks if dtype.ordered and types.is_dictionary(column.type) else []
            levels = (level for chunk in chunks for level in _column_to_list(chunk.dictionary))
            table.factors[position] = tuple(dict.fromkeys(levels))
    return [table]


def _original_schema(parquet: Any) -> Any:
    """The Arrow schema that the file was written from, or failing that the one that is read back.

    They differ for a categorical of numbers, which is read back as plain numbers.
    """
    encoded = (parquet.metadata.metadata or {}).get(b"ARROW:schema")
    schema = encoded and pyarrow.ipc.read_schema(pyarrow.py_buffer(base64.b64decode(encoded)))
    return schema if schema and schema.names == parquet.schema_arrow.names else parquet.schema_arrow


def _column_to_list(column: Any) -> list[Any]:
    """An Arrow column as Python values. Dates, times and nested values become text."""
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    dtype = column.type
    if types.is_floating(dtype):
        return list(checks.float_array("cells", column.to_numpy(zero_copy_only=False)).tolist())
    if types.is_nested(dtype):
        return [None if cell is None else str(cell) for cell in column.to_pylist()]
    if types.is_timestamp(dtype):
        column = column.cast(pyarrow.timestamp(dtype.unit))  # Its time zone may be unknown here.
    if types.is_temporal(dtype) and not types.is_duration(dtype):
        column = column.cast(pyarrow.string())
    elif types.is_string(dtype) or types.is_large_string(dtype):  # Arrow would stop at a bad byte.
        column = column.cast(pyarrow.large_binary())
    cells = column.to_pylist()
    return cells if types.is_integer(dtype) else list(map(to_builtin, cells))
