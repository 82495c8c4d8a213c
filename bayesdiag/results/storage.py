"""The file format of a saved result. `docs/saved-results.md` describes it."""

import json
import os
from pathlib import Path

import xarray as xr

from bayesdiag.data.description import describe, restore
from bayesdiag.data.errors import InputError
from bayesdiag.data.files import atomic
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.notes import Note, function_name
from bayesdiag.models.recipe import Recipe
from bayesdiag.results.record import Record

FORMAT = 1

CURVES, FITS = "curves", "fits"
_VERSION, _GROUP = "bayesdiag_format", "bayesdiag"


def write(path: str | os.PathLike[str], record: Record, tree: xr.DataTree) -> None:
    """`tree` holds the draws and the curves, if there are any."""
    each = [describe(sample) for sample in record.samples]
    described = vars(record) | {"sample": each[0] if each else None, "other_samples": each[1:]}
    del described["samples"]
    values = {
        name: (f"{name}_subject", getattr(sample, group))
        for index, sample in enumerate(record.samples)
        for group, name in zip(GROUPS, _array_names(index), strict=True)
    }
    tree = tree.copy()
    tree.attrs = {**tree.attrs, _VERSION: FORMAT}
    text = json.dumps(described, default=_function_name)
    tree[_GROUP] = xr.DataTree(xr.Dataset(values, attrs={"record": text}))
    with atomic(path) as draft:
        tree.to_netcdf(draft, engine="h5netcdf")


def read(path: str | os.PathLike[str]) -> tuple[Record, xr.DataTree]:
    if not Path(path).is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
        version = int(tree.attrs.pop(_VERSION))
        if version > FORMAT:
            raise InputError(
                f"{path} has format {version}, and this bayesdiag reads up to format {FORMAT}. "
                "Upgrade bayesdiag."
            )
        record = _record(tree[_GROUP].to_dataset())
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a result that bayesdiag saved.") from error
    return record, tree.drop_nodes(_GROUP)


def _record(stored: xr.Dataset) -> Record:
    fields = json.loads(stored.attrs["record"])
    fields["notes"] = tuple(Note(*note) for note in fields["notes"])
    if fields["recipe"]:
        fields["recipe"] = Recipe(*fields["recipe"])
    described = filter(None, [fields.pop("sample"), *fields.pop("other_samples", [])])
    samples = tuple(
        restore(one, *(stored[name].to_numpy() for name in _array_names(index)))
        for index, one in enumerate(described)
    )
    return Record(**fields, samples=samples)


def _array_names(index: int) -> list[str]:
    return [f"{group}_{index + 1}" if index else group for group in GROUPS]


def _function_name(value: object) -> dict[str, str]:
    """A user's function is stored by name alone, so that opening a file never runs code."""
    if not callable(value):
        raise TypeError(f"{value!r} cannot be stored")
    return {"function": function_name(value)}
