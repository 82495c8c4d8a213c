"""An analysis's data as the groups of a DataTree."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import Rate
from bayesdiag.data.sample import Sample, get_design
from bayesdiag.data.verification_counts import VerificationTable


def sample_datasets(sample: Sample) -> dict[str, xr.Dataset]:
    """The sample as a DataTree holds it: the healthy, then the diseased."""
    values = np.concatenate([sample.healthy, sample.diseased])
    subjects = {"subject": np.arange(values.size)}
    diseased = (subjects["subject"] >= sample.healthy.size).astype(int)
    known = {"diseased": diseased, **get_design(sample).arrays}
    return {
        "observed_data": xr.Dataset({"marker": ("subject", values)}, subjects),
        "constant_data": xr.Dataset(
            {name: ("subject", one) for name, one in known.items()}, subjects
        ),
    }


def joint_sample_datasets(samples: Sequence[Sample]) -> dict[str, xr.Dataset]:
    """Several samples, one after the other."""
    each = [sample_datasets(sample) for sample in samples]
    values = np.concatenate([one["observed_data"]["marker"] for one in each])
    diseased = [one["constant_data"]["diseased"].to_numpy() for one in each]
    constant = {
        "diseased": ("reading", np.concatenate(diseased)),
        "marker_number": ("reading", np.repeat(np.arange(len(each)), list(map(len, diseased)))),
    }
    return {
        "observed_data": xr.Dataset({"value": ("reading", values)}),
        "constant_data": xr.Dataset(constant),
    }


def count_datasets(
    rates: dict[str, Rate], dim: str = "", names: list[str] | None = None
) -> dict[str, xr.Dataset]:
    """Binomial counts as a DataTree holds them."""
    coords = {"rate": list(rates)} | ({dim: names} if names else {})

    def group(field: str) -> xr.Dataset:
        counts = np.array([getattr(rate, field) for rate in rates.values()], dtype=int)
        return xr.Dataset({field: (tuple(coords), counts)}, coords)

    return {"observed_data": group("successes"), "constant_data": group("trials")}


def array_datasets(dim: str, arrays: dict[str, Array]) -> dict[str, xr.Dataset]:
    return {"observed_data": xr.Dataset({name: (dim, one) for name, one in arrays.items()})}


def verification_datasets(strata: VerificationTable) -> dict[str, xr.Dataset]:
    columns = {"subjects": strata.totals, "verified": strata.verified, "diseased": strata.diseased}
    counts = {name: ("result", column.astype(int)) for name, column in columns.items()}
    return {"observed_data": xr.Dataset(counts, {"result": list(strata.result_names)})}
