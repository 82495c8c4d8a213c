"""Writing and reading the file of a saved result, which `docs/saved-results.md` describes.

The file is netCDF-4, followed by a trailer with its SHA-256 checksum. HDF5 ignores what follows its
own end, so other programs can still open it.

The record is a result's table, notes, settings and data. The tree is an xarray DataTree of the
rest: posterior draws, fitted curves, and a regression's bootstrap fits.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from bayesdiag.base.errors import InputError
from bayesdiag.base.files import write_atomic
from bayesdiag.base.notes import Note, Severity, about_methods, function_name, note_methods
from bayesdiag.base.untrusted import describe_exception, parse_json, validate_fields, validate_type
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.serialisation import sample_from_dict, sample_to_dict
from bayesdiag.results import safe_netcdf
from bayesdiag.results.record import Record, check_rows

# The format that is written. The earlier ones lack some keys, which are given defaults on reading.
FORMAT_VERSION = 3
_VERSION_ATTRIBUTE = "bayesdiag_format"
CURVES_GROUP = "curves"
FITS_GROUP = "fits"
# The group that holds the samples' values and, as an attribute, the record.
_RECORD_GROUP = "bayesdiag"

# This attribute says from within the file that a checksum must follow, in case the trailer is lost.
CHECKSUM_ATTRIBUTE = "bayesdiag_sha256_follows"
_CHECKSUM_TAG = b"\nbayesdiag sha256 "
# The tag, 64 hexadecimal digits and a line break.
_TRAILER_LENGTH = len(_CHECKSUM_TAG) + 65


def append_checksum(content: bytes | memoryview) -> bytes:
    """The content, followed by the trailer that holds its SHA-256 checksum."""
    return b"".join([content, _checksum_trailer(content)])


def verify_checksum(data: bytes) -> bool:
    """True if the bytes end in their correct checksum, and False if they show no sign of one.

    A checksum that is wrong, or that was announced and is missing, is an error.
    """
    if data[-_TRAILER_LENGTH:] == _checksum_trailer(memoryview(data)[:-_TRAILER_LENGTH]):
        return True
    if _CHECKSUM_TAG in data or CHECKSUM_ATTRIBUTE.encode() in data:
        raise checksum_error()
    return False


def checksum_error() -> InputError:
    return InputError("Its checksum does not match: it was changed or cut short after saving.")


def _checksum_trailer(content: bytes | memoryview) -> bytes:
    return _CHECKSUM_TAG + hashlib.sha256(content).hexdigest().encode() + b"\n"


def write_result(path: str | os.PathLike[str], record: Record, tree: xr.DataTree) -> None:
    """Save a result atomically. `tree` holds its draws, curves and fits, if there are any."""
    samples = [sample_to_dict(sample) for sample in record.samples]
    # The file format has the first sample under "sample", and the rest under "other_samples".
    first = samples[0] if samples else None
    fields = vars(record) | {"sample": first, "other_samples": samples[1:]}
    del fields["samples"]
    # A note is saved as the pair (code, message), so its other parts need places of their own.
    fields["severities"] = [note.severity for note in record.notes]
    fields["note_methods"] = [note_methods(note) for note in record.notes]
    values = {
        name: (f"{name}_subject", getattr(sample, group))
        for index, sample in enumerate(record.samples)
        for group, name in zip(GROUPS, _array_names(index), strict=True)
    }
    # HDF5 cannot hold a NUL or a lone surrogate, and `read_result` would escape them in any case.
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    escaped = {name: safe_netcdf.escape_dataset(group) for name, group in groups.items()}
    tree = xr.DataTree.from_dict(escaped)
    tree.attrs = {**tree.attrs, _VERSION_ATTRIBUTE: FORMAT_VERSION, CHECKSUM_ATTRIBUTE: 1}
    text = json.dumps(fields, default=_encode_function)
    tree[_RECORD_GROUP] = xr.DataTree(xr.Dataset(values, attrs={"record": text}))
    # In memory, because HDF5 crashes if a write to disk fails.
    write_atomic(path, append_checksum(tree.to_netcdf(engine="h5netcdf")))


def read_result(path: str | os.PathLike[str]) -> tuple[Record, xr.DataTree]:
    """The record of a saved result, and the tree of its draws, curves and fits.

    A file that is damaged, is not a result, or has a newer format gives an InputError.
    """
    data = _read_bytes(path)
    try:
        has_checksum = verify_checksum(data)
        tree = safe_netcdf.read_tree(data)
        version = int(tree.attrs.pop(_VERSION_ATTRIBUTE))
        if version <= FORMAT_VERSION:
            if version != 1 and not has_checksum:
                raise checksum_error()
            tree.attrs.pop(CHECKSUM_ATTRIBUTE, None)
            record = _record_from_dataset(tree[_RECORD_GROUP].to_dataset())
            if record.main and "posterior" not in tree.children:
                raise InputError("Its posterior is missing.")
            return record, tree.drop_nodes(_RECORD_GROUP)
    # HDF5 and the libraries above it answer damage with errors of every kind.
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"({describe_exception(error)})"
        raise _damaged_file_error(path, reason) from error
    raise InputError(
        f"{path} has format {version}, and this bayesdiag reads up to format {FORMAT_VERSION}. "
        "Upgrade bayesdiag."
    )


@contextmanager
def as_input_error(loaded: bool) -> Iterator[None]:
    """If a result was `loaded`, report an unexpected failure in using it as an InputError.

    A file's parts may each pass `read_result` and yet not fit together. Which settings, draws and
    arguments belong together is known only to the code that uses them.
    """
    try:
        yield
    except Exception as error:
        if not loaded or isinstance(error, InputError | ImportError | Warning):
            raise
        raise InputError(
            f"This saved result cannot give that ({describe_exception(error)}). If the arguments "
            "are right, its parts do not fit together: run the analysis again."
        ) from error


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file, which must start with HDF5's signature.

    HDF5 is given these bytes, not the path, so that it reads what was checked.
    """
    if not os.path.isfile(path):
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        with Path(path).open("rb") as file:
            if file.read(len(safe_netcdf.HDF5_SIGNATURE)) != safe_netcdf.HDF5_SIGNATURE:
                reason = "It is not a netCDF-4 file (.nc). A web page or a Word file will not do."
                raise _damaged_file_error(path, reason)
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except MemoryError:
        raise InputError(f"Cannot read {path}: it is larger than the free memory.") from None


def _damaged_file_error(path: str | os.PathLike[str], reason: str) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a result that bayesdiag saved. {reason} Get another copy, "
        "or run the analysis again."
    )


def _record_from_dataset(stored: xr.Dataset) -> Record:
    """Rebuild and validate a record, from its JSON and the arrays of its samples' values."""
    fields = validate_type("The record", parse_json(stored.attrs["record"]), dict[str, Any])
    first, others = fields.pop("sample"), fields.pop("other_samples", [])
    samples = tuple(
        sample_from_dict(sample, *(stored[name].to_numpy() for name in _array_names(index)))
        for index, sample in enumerate(others if first is None else [first, *others])
    )
    severities = validate_type("severities", fields.pop("severities", None), list[Severity] | None)
    methods = validate_type(
        "note_methods", fields.pop("note_methods", None), list[list[str]] | None
    )
    record = Record(**validate_fields(fields, Record), samples=samples)
    if severities is not None:
        pairs = zip(record.notes, severities, strict=True)
        record = replace(record, notes=tuple(Note(*note, severity) for note, severity in pairs))
    if methods is not None:
        marked = zip(record.notes, methods, strict=True)
        record = replace(record, notes=tuple(about_methods(note, *names) for note, names in marked))
    check_rows(record.rows)
    return record


def _array_names(index: int) -> list[str]:
    """The stored names of a sample's groups: `healthy` and `diseased`, `healthy_2`, and so on."""
    return [f"{group}_{index + 1}" if index else group for group in GROUPS]


def _encode_function(value: object) -> dict[str, str]:
    """A user's function as JSON: its name alone, so that opening a file never runs code."""
    if not callable(value):
        raise TypeError(f"{value!r} cannot be stored")
    return {"function": function_name(value)}
