"""Convert a sample to and from the JSON-ready description that a saved result holds."""

from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.base.terms import Terms
from bayesdiag.base.untrusted import validate_type
from bayesdiag.data.design import ALL_DESIGNS, CLUSTERS, WEIGHTS, Design
from bayesdiag.data.sample import Sample, sample_without_status


def sample_to_dict(sample: Sample) -> dict[str, Any]:
    """Describe a sample as JSON-ready data, without its marker values or their value labels.

    Most keys are attributes of `Sample`. The others are:

    ceiling, diseased_label
        The assay's upper limit, and the status column's name with its label for the diseased.
    group_labels
        The words by which a report calls the healthy and the diseased, or two empty strings.
    missing, lacking
        Each group's indices of the rows that had no marker value, and the number of subjects in
        those rows, which is None unless the rows have counts.
    unlabelled, status_digest
        The number of subjects with no status, and a checksum of the order of the others' statuses.
    design, design_names
        The rows' counts, weights and clusters, and the names of the columns that gave them.
    """
    return {
        "marker": sample.marker,
        "direction": sample.direction,
        "spike": sample.spike,
        "ceiling": sample._ceiling,
        "diseased_label": sample._diseased_label,
        "group_labels": [sample._terms.healthy, sample._terms.diseased],
        "notes": sample.notes,
        "missing": [positions.tolist() for positions in sample._missing_positions],
        "unlabelled": sample._n_unlabelled,
        "status_digest": sample._status_checksum,
        "lacking": sample._n_missing,
        "design": {name: array.tolist() for name, array in sample._design.arrays.items()},
        "design_names": sample._design_names,
        "grades": sample.grades,
        "covariates": {name: values.tolist() for name, values in sample._covariates.items()},
    }


def sample_from_dict(description: dict[str, Any], healthy: Array, diseased: Array) -> Sample:
    """Rebuild a sample from its values and the description made by `sample_to_dict`.

    The description comes from a file that may be damaged, so each field's type is checked.
    """

    def field(name: str, expected_type: Any, default: object = None) -> Any:
        """The description's entry `name`, or `default` if it is absent, checked for its type."""
        return validate_type(f"The sample's {name}", description.get(name, default), expected_type)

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
    sample._terms = Terms(*field("group_labels", tuple[str, str], ["", ""]))
    sample._notes = field("notes", tuple[Note, ...])
    missing = field("missing", tuple[list[int], list[int]], [[], []])
    sample._missing_positions = [np.array(positions, dtype=int) for positions in missing]
    sample._n_unlabelled = field("unlabelled", int | None)
    sample._status_checksum = field("status_digest", int | None)
    sample._grades = field("grades", tuple[str, ...], [])
    for name, cells in field("covariates", dict[str, list[float | str | bool | None]], {}).items():
        if len(cells) != healthy.size + diseased.size:
            raise InputError(f"The covariate {name!r} has not one value for each subject.")
        has_text = any(isinstance(cell, str) for cell in cells)
        sample._covariates[name] = pd.Series(cells, dtype=object if has_text else float)
    sample._n_missing = field("lacking", int | None)
    sample._design_names = field("design_names", dict[str, str], {})
    design = field("design", dict[str, list[float]], {})
    sample._design = _design_from_dict(design, healthy.size + diseased.size)
    return sample


def _design_from_dict(columns: dict[str, list[float]], n_rows: int) -> Design:
    """Rebuild a design from its saved counts, weights and clusters, each of length `n_rows`.

    Counts and weights must be positive, and clusters at least 0. Counts and clusters must also be
    whole numbers up to 1e12.
    """
    arrays = {name: np.array(column, dtype=float) for name, column in columns.items()}
    for name, array in arrays.items():
        # Being at least the smallest float above 0 is being positive.
        is_integer, lowest = name != WEIGHTS, 0 if name == CLUSTERS else np.nextafter(0, 1)
        in_range = array.shape == (n_rows,) and np.all(np.isfinite(array) & (array >= lowest))
        is_valid = name in ALL_DESIGNS and in_range
        if not is_valid or (is_integer and (np.any(array % 1) or array.max() > 1e12)):
            raise InputError(f"The sample's {name!r} do not fit its values.")
        arrays[name] = array.astype(np.int64) if is_integer else array
    return Design.from_arrays(arrays)
