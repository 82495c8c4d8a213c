"""The file format of a saved result. `docs/saved-results.md` describes it."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from bayesdiag.base.errors import InputError
from bayesdiag.base.files import write_whole
from bayesdiag.base.notes import Note, Severity, function_name
from bayesdiag.base.untrusted import cause, parse_json, typed, typed_fields
from bayesdiag.data.description import describe, restore
from bayesdiag.data.groups import GROUPS
from bayesdiag.results import container, seal
from bayesdiag.results.record import Record, check_rows

FORMAT = 2

CURVES, FITS = "curves", "fits"
_VERSION, _GROUP = "bayesdiag_format", "bayesdiag"


def write(path: str | os.PathLike[str], record: Record, tree: xr.DataTree) -> None:
    """`tree` holds the draws and the curves, if there are any."""
    each = [describe(sample) for sample in record.samples]
    described = vars(record) | {"sample": each[0] if each else None, "other_samples": each[1:]}
    del described["samples"]
    described["severities"] = [note.severity for note in record.notes]
    values = {
        name: (f"{name}_subject", getattr(sample, group))
        for index, sample in enumerate(record.samples)
        for group, name in zip(GROUPS, _array_names(index), strict=True)
    }
    # HDF5 cannot hold a NUL or a lone surrogate, and `read` would escape them in any case.
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    tree = xr.DataTree.from_dict(
        {path: container.defused_group(group) for path, group in groups.items()}
    )
    tree.attrs = {**tree.attrs, _VERSION: FORMAT, seal.ATTRIBUTE: 1}
    text = json.dumps(described, default=_function_name)
    tree[_GROUP] = xr.DataTree(xr.Dataset(values, attrs={"record": text}))
    # In memory, because HDF5 crashes if a write to disk fails.
    write_whole(path, seal.sealed(tree.to_netcdf(engine="h5netcdf")))


def read(path: str | os.PathLike[str]) -> tuple[Record, xr.DataTree]:
    data = _contents(path)
    try:
        is_sealed = seal.is_sealed(data)
        tree = container.read_tree(data)
        version = int(tree.attrs.pop(_VERSION))
        if version <= FORMAT:
            if version != 1 and not is_sealed:
                raise seal.broken()
            tree.attrs.pop(seal.ATTRIBUTE, None)
            record = _record(tree[_GROUP].to_dataset())
            if record.main and "posterior" not in tree.children:
                raise InputError("Its posterior is missing.")
            return record, tree.drop_nodes(_GROUP)
    # HDF5 and the libraries above it answer damage with errors of every kind.
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"({cause(error)})"
        raise _not_a_result(path, reason) from error
    raise InputError(
        f"{path} has format {version}, and this bayesdiag reads up to format {FORMAT}. "
        "Upgrade bayesdiag."
    )


@contextmanager
def blaming_the_file(loaded: bool) -> Iterator[None]:
    """If a result was `loaded`, report an unexpected failure in using it as an InputError.

    A file's parts may each pass `read` and yet not fit together. Which settings, draws and
    arguments belong together is known only to the code that uses them.
    """
    try:
        yield
    except Exception as error:
        if not loaded or isinstance(error, InputError | ImportError | Warning):
            raise
        raise InputError(
            f"This saved result cannot give that ({cause(error)}). If the arguments are "
            "right, its parts do not fit together: run the analysis again."
        ) from error


def _contents(path: str | os.PathLike[str]) -> bytes:
    """HDF5 is given these bytes, not the path, so that it reads what was checked."""
    if not os.path.isfile(path):
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        with Path(path).open("rb") as file:
            if file.read(len(container.SIGNATURE)) != container.SIGNATURE:
                raise _not_a_result(path, "It is not a netCDF-4 file.")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except MemoryError:
        raise InputError(f"Cannot read {path}: it is larger than the free memory.") from None


def _not_a_result(path: str | os.PathLike[str], reason: str) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a result that bayesdiag saved. {reason} Get another copy, "
        "or run the analysis again."
    )


def _record(stored: xr.Dataset) -> Record:
    fields = typed("The record", parse_json(stored.attrs["record"]), dict[str, Any])
    first, others = fields.pop("sample"), fields.pop("other_samples", [])
    samples = tuple(
        restore(one, *(stored[name].to_numpy() for name in _array_names(index)))
        for index, one in enumerate(others if first is None else [first, *others])
    )
    severities = typed("severities", fields.pop("severities", None), list[Severity] | None)
    record = Record(**typed_fields(fields, Record), samples=samples)
    if severities is not None:
        pairs = zip(record.notes, severities, strict=True)
        record = replace(record, notes=tuple(Note(*note, severity) for note, severity in pairs))
    check_rows(record.rows)
    return record


def _array_names(index: int) -> list[str]:
    return [f"{group}_{index + 1}" if index else group for group in GROUPS]


def _function_name(value: object) -> dict[str, str]:
    """A user's function is stored by name alone, so that opening a file never runs code."""
    if not callable(value):
        raise TypeError(f"{value!r} cannot be stored")
    return {"function": function_name(value)}
