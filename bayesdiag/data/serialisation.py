"""A sample as plain data, which a saved result holds."""

from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.base.untrusted import validate_type
from bayesdiag.data.design import ALL_DESIGNS, CLUSTERS, WEIGHTS, Design
from bayesdiag.data.sample import Sample, sample_without_status


def sample_to_dict(sample: Sample) -> dict[str, Any]:
    """All of a sample but its values, fit for JSON."""
    return {
        "marker": sample.marker,
        "direction": sample.direction,
        "spike": sample.spike,
        "ceiling": sample._ceiling,
        "diseased_label": sample._diseased_label,
        "notes": sample.notes,
        "missing": [positions.tolist() for positions in sample._missing_positions],
        "unlabelled": sample._n_unlabelled,
        "status_digest": sample._status_checksum,
        "lacking": sample._n_missing,
        "design": {part: one.tolist() for part, one in sample._design.arrays.items()},
        "design_names": sample._design_names,
        "grades": sample.grades,
        "covariates": {name: values.tolist() for name, values in sample._covariates.items()},
    }


def sample_from_dict(description: dict[str, Any], healthy: Array, diseased: Array) -> Sample:
    """The inverse of `sample_to_dict`, for a description that may be damaged."""

    def field(name: str, kind: Any, absent: object = None) -> Any:
        return validate_type(f"The sample's {name}", description.get(name, absent), kind)

    for values in (healthy, diseased):
        if values.ndim != 1 or values.dtype.kind != "f" or np.isnan(values).any():
            raise InputError("The sample's values are not a list of numbers.")
    marker, direction = field("marker", str), field("direction", str)
    if diseased.size:
        sample = Sample(healthy, diseased, marker=marker, direction=direction)
    else:
        sample = sample_without_status(healthy, marker, direction)
    sample._spike = field("spike", float | None)
    sample._ceiling = field("ceiling", float | None)
    sample._diseased_label = field("diseased_label", str | None)
    sample._notes = field("notes", tuple[Note, ...])
    missing = field("missing", tuple[list[int], list[int]], [[], []])
    sample._missing_positions = [np.array(one, dtype=int) for one in missing]
    sample._n_unlabelled = field("unlabelled", int | None)
    sample._status_checksum = field("status_digest", int | None)
    sample._grades = field("grades", tuple[str, ...], [])
    for name, cells in field("covariates", dict[str, list[float | str | bool | None]], {}).items():
        if len(cells) != healthy.size + diseased.size:
            raise InputError(f"The covariate {name!r} has not one value for each subject.")
        text = any(isinstance(one, str) for one in cells)
        sample._covariates[name] = pd.Series(cells, dtype=object if text else float)
    sample._n_missing = field("lacking", int | None)
    sample._design_names = field("design_names", dict[str, str], {})
    sample._design = _design_from_dict(
        field("design", dict[str, list[float]], {}), healthy.size + diseased.size
    )
    return sample


def _design_from_dict(parts: dict[str, list[float]], rows: int) -> Design:
    arrays = {part: np.array(one, dtype=float) for part, one in parts.items()}
    for part, one in arrays.items():
        whole, lowest = part != WEIGHTS, 0 if part == CLUSTERS else np.nextafter(0, 1)
        sound = one.shape == (rows,) and np.all(np.isfinite(one) & (one >= lowest))
        if (
            part not in ALL_DESIGNS
            or not sound
            or (whole and (np.any(one % 1) or one.max() > 1e12))
        ):
            raise InputError(f"The sample's {part!r} do not fit its values.")
        arrays[part] = one.astype(np.int64) if whole else one
    return Design.from_arrays(arrays)
