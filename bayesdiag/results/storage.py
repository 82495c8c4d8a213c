"""The file format of a saved result. `docs/saved-results.md` describes it."""

import json
import os
from pathlib import Path

import xarray as xr

from bayesdiag.data.errors import InputError
from bayesdiag.data.files import atomic
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.notes import Note
from bayesdiag.data.sample import describe, restore
from bayesdiag.models.recipe import Recipe
from bayesdiag.results.record import Record

FORMAT = 1

_VERSION, _GROUP = "bayesdiag_format", "bayesdiag"


def write(path: str | os.PathLike[str], record: Record, idata: xr.DataTree | None) -> None:
    sample = record.sample
    described = vars(record) | {"sample": describe(sample) if sample else None}
    values = {name: (f"{name}_subject", getattr(sample, name)) for name in GROUPS if sample}
    tree = xr.DataTree() if idata is None else idata.copy()
    tree.attrs = {**tree.attrs, _VERSION: FORMAT}
    tree[_GROUP] = xr.DataTree(xr.Dataset(values, attrs={"record": json.dumps(described)}))
    with atomic(path) as draft:
        tree.to_netcdf(draft, engine="h5netcdf")


def read(path: str | os.PathLike[str]) -> tuple[Record, xr.DataTree | None]:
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
    return record, tree.drop_nodes(_GROUP) if record.main else None


def _record(stored: xr.Dataset) -> Record:
    fields = json.loads(stored.attrs["record"])
    fields["notes"] = tuple(Note(*note) for note in fields["notes"])
    if fields["recipe"]:
        fields["recipe"] = Recipe(*fields["recipe"])
    if fields["sample"]:
        healthy, diseased = (stored[name].to_numpy() for name in GROUPS)
        fields["sample"] = restore(healthy, diseased, fields["sample"])
    return Record(**fields)
