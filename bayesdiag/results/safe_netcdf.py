"""Reading a netCDF-4 (HDF5) file that may come from anybody.

It is read only if it is self-contained and of a plausible size. See docs/saved-results.md.

In HDF5's terms, a dataset is an array, the superblock is the file's header, a chunk is a block of
an array that is stored as one, and a filter is a step applied to each chunk, such as compression.
"""

import io
import math
import re
import zlib
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
import xarray as xr

from bayesdiag.base.errors import InputError
from bayesdiag.base.untrusted import escape_control_chars

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The cap on the number of groups and arrays in a file.
MAX_OBJECTS = 5000
# In memory, the arrays may take this many times the file's size, plus `EXTRA_BYTES_ALLOWED`.
MAX_EXPANSION_RATIO = 10
EXTRA_BYTES_ALLOWED = 100_000_000

# By the superblock's version, the byte after the signature: where it gives the file's length.
_FILE_LENGTH_OFFSETS = {0: 40, 1: 44, 2: 28, 3: 28}
# Any other filter could make HDF5 load a plug-in.
_ALLOWED_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32)


def read_tree(data: bytes) -> xr.DataTree:
    """Check a file's bytes, and load them as a DataTree with control characters escaped."""
    length_offset = _FILE_LENGTH_OFFSETS[data[len(HDF5_SIGNATURE)]]
    if len(data) < max(_read_uint(data, length_offset), length_offset + 8):
        raise InputError("It is cut short.")
    _check_global_heaps(data)
    bytes_left = MAX_EXPANSION_RATIO * len(data) + EXTRA_BYTES_ALLOWED
    with h5py.File(io.BytesIO(data), "r") as file:
        for array in _walk_datasets(file, {file.id}):
            _check_dataset(array)
            bytes_left -= _memory_needed(array, data)
            if bytes_left < 0:
                raise InputError("Its arrays are past the limit for a file of its size.")
            if array.compression:
                _check_chunk_sizes(array)
    with xr.open_datatree(io.BytesIO(data), engine="h5netcdf") as opened:
        groups = {
            escape_control_chars(node.path): node.to_dataset(inherit=False)
            for node in opened.subtree
        }
        escaped = {path: escape_dataset(group.load()) for path, group in groups.items()}
        return xr.DataTree.from_dict(escaped)


def _read_uint(data: bytes, start: int, size: int = 8) -> int:
    """The unsigned little-endian integer in the `size` bytes from `start`."""
    return int.from_bytes(data[start : start + size], "little")


def _check_global_heaps(data: bytes) -> None:
    """Refuse a file whose global heaps overlap, or have an entry that is empty or overruns.

    HDF5 keeps text in these heaps with no checksum, and loops forever on an entry of no length. A
    heap and each entry have a header of 16 bytes, which ends in their size. The size of entry 0,
    the free space, counts its header; the others' do not, and are padded to 8 bytes.
    """
    end = 0
    # A heap starts with this signature and version.
    for heap in re.finditer(b"GCOL\x01", data):
        start, size = heap.start(), _read_uint(data, heap.start() + 8)
        if start + size > len(data):
            continue  # Values that happen to spell the signature, or a heap that HDF5 refuses.
        overlaps, position, end = start < end, start + 16, start + size
        while position + 16 <= end:
            size = _read_uint(data, position + 8)
            step = 16 + size + -size % 8 if _read_uint(data, position, 2) else size
            position += step
            if overlaps or not step or position > end:
                raise InputError("Its store of text is broken.")


def _walk_datasets(group: h5py.Group, seen: set[object]) -> Iterator[h5py.Dataset]:
    """Every array below a group, refusing links and too many objects.

    `seen` holds the ids of the objects met so far, and is added to.
    """
    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise InputError("It holds a link, which could lead to another file.")
        member = group[name]
        if member.id in seen:
            raise InputError("It holds a link from one of its parts to another.")
        seen.add(member.id)
        if len(seen) > MAX_OBJECTS:
            raise InputError(f"It is past the limit of {MAX_OBJECTS:,} groups and arrays.")
        if isinstance(member, h5py.Group):
            yield from _walk_datasets(member, seen)
        elif isinstance(member, h5py.Dataset):
            yield member


def _check_dataset(array: h5py.Dataset) -> None:
    """Refuse an array that lies in another file, has an unknown filter or has an unusual type."""
    properties = array.id.get_create_plist()
    if array.is_virtual or properties.get_external_count():
        raise InputError("It holds an array whose values lie in another file.")
    filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
    # Each allowed filter may occur once, and only in the order listed.
    if filters != [allowed for allowed in _ALLOWED_FILTERS if allowed in filters]:
        raise InputError("It holds an array that is compressed in an unknown way.")
    if array.dtype.kind not in "biufS" and not h5py.check_string_dtype(array.dtype):
        raise InputError("It holds an array of neither numbers nor text.")


def _memory_needed(array: h5py.Dataset, data: bytes) -> int:
    """The bytes of memory that reading the array takes. `data` is the whole file."""
    size = math.prod(array.shape)
    # Kind "O" is text of variable length. Other arrays take at least one whole chunk.
    if array.dtype.kind != "O" or not size:
        return max(size, math.prod(array.chunks or ())) * array.dtype.itemsize
    # Each text is 16 bytes that start with its length, and many can point to one long text.
    if (offset := array.id.get_offset()) is None:
        raise InputError("It holds text of unknown length.")
    longest = int(np.frombuffer(data, "<u4", 4 * size, offset)[::4].max())
    # NumPy pads every text to the longest.
    return size * np.dtype("U1").itemsize * longest


def _check_chunk_sizes(array: h5py.Dataset) -> None:
    """Refuse a compressed array with a chunk that skips a filter or is larger than declared.

    HDF5 inflates a chunk to its end, whatever size was declared.
    """
    declared = math.prod(array.chunks) * array.dtype.itemsize
    for index in range(array.id.get_num_chunks()):
        filter_mask, chunk = array.id.read_direct_chunk(array.id.get_chunk_info(index).chunk_offset)
        if filter_mask or len(zlib.decompressobj().decompress(chunk, declared + 1)) > declared:
            raise InputError("It holds an array that is larger than it declares.")


def escape_dataset(group: xr.Dataset) -> xr.Dataset:
    """The group, with control characters escaped in its names, labels and attributes."""

    def escape_variable(variable: xr.Variable) -> xr.Variable:
        values: Any = variable.to_numpy()
        if values.dtype.kind in "OU":
            escaped = escape_control_chars(values.tolist())
            if escaped != values.tolist():
                values = np.array(escaped)
        dims = escape_control_chars(list(variable.dims))
        return xr.Variable(dims, values, escape_control_chars(variable.attrs))

    variables, coordinates = (
        {escape_control_chars(name): escape_variable(group.variables[name]) for name in names}
        for names in (group.data_vars, group.coords)
    )
    return xr.Dataset(variables, coordinates, escape_control_chars(group.attrs))
