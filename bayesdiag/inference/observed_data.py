"""An analysis's data as the groups ``observed_data`` and ``constant_data`` of ArviZ's DataTree."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import Rate
from bayesdiag.data.sample import Sample, get_design
from bayesdiag.data.verification_counts import VerificationTable


def sample_datasets(sample: Sample) -> dict[str, xr.Dataset]:
    """One marker's values, with each row's status and any count, weight and cluster.

    The healthy come first, then the diseased.
    """
    values = np.concatenate([sample.healthy, sample.diseased])
    subjects = {"subject": np.arange(values.size)}
    diseased = (subjects["subject"] >= sample.healthy.size).astype(int)
    columns = {"diseased": diseased, **get_design(sample).arrays}
    constant = {name: ("subject", column) for name, column in columns.items()}
    observed = xr.Dataset({"marker": ("subject", values)}, subjects)
    return {"observed_data": observed, "constant_data": xr.Dataset(constant, subjects)}


def joint_sample_datasets(samples: Sequence[Sample]) -> dict[str, xr.Dataset]:
    """Several markers' values end to end, each with its status and the number of its marker."""
    per_marker = [sample_datasets(sample) for sample in samples]
    values = np.concatenate([datasets["observed_data"]["marker"] for datasets in per_marker])
    diseased = [datasets["constant_data"]["diseased"].to_numpy() for datasets in per_marker]
    sizes = list(map(len, diseased))
    constant = {
        "diseased": ("reading", np.concatenate(diseased)),
        "marker_number": ("reading", np.repeat(np.arange(len(sizes)), sizes)),
    }
    observed = xr.Dataset({"value": ("reading", values)})
    return {"observed_data": observed, "constant_data": xr.Dataset(constant)}


def count_datasets(
    rates: dict[str, Rate], dim: str = "", names: list[str] | None = None
) -> dict[str, xr.Dataset]:
    """The successes (observed) and trials (constant) of each binomial rate.

    With `names`, each rate holds an array of counts, along a second dimension called `dim`.
    """
    coords = {"rate": list(rates)} | ({dim: names} if names else {})

    def group(field: str) -> xr.Dataset:
        """The rates' "successes" or "trials" as one dataset."""
        counts = np.array([getattr(rate, field) for rate in rates.values()], dtype=int)
        return xr.Dataset({field: (tuple(coords), counts)}, coords)

    return {"observed_data": group("successes"), "constant_data": group("trials")}


def array_datasets(dim: str, arrays: dict[str, Array]) -> dict[str, xr.Dataset]:
    """Arrays of one length as observed data along the dimension `dim`."""
    return {"observed_data": xr.Dataset({name: (dim, array) for name, array in arrays.items()})}


def verification_datasets(table: VerificationTable) -> dict[str, xr.Dataset]:
    """For each test result, the numbers of subjects, of verified ones and of diseased ones."""
    columns = {"subjects": table.totals, "verified": table.verified, "diseased": table.diseased}
    counts = {name: ("result", column.astype(int)) for name, column in columns.items()}
    return {"observed_data": xr.Dataset(counts, {"result": list(table.result_names)})}
