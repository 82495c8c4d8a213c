"""The scale on which a sample's values were read, and its limits."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.sample import Sample, get_groups


def distinct_values(sample: Sample) -> Array:
    """In ascending order."""
    return get_groups(sample).distinct_values


def assay_ceiling(sample: Sample) -> float | None:
    """The upper limit of the assay, if any value was given as above it."""
    return sample._ceiling


def validate_threshold(sample: Sample, threshold: float) -> float:
    """A user's threshold, if it is known on which side of it every value lies."""
    ceiling = sample._ceiling
    # "≥ 40" is held as above the number just short of 40.
    if ceiling is not None and threshold > np.nextafter(ceiling, np.inf):
        raise InputError(
            f"The threshold {threshold:g} lies above the upper limit of {sample.marker!r}, "
            f"{ceiling:g}, so the values past that limit could be on either side of it."
        )
    spike, lower = sample.spike, sample.direction == "lower"
    hidden = spike is not None and (threshold < spike or (lower and threshold == spike))
    if hidden and spike == distinct_values(sample)[0]:
        raise InputError(
            f"The values of {sample.marker!r} are known only down to {spike:g}, so the threshold "
            f"{threshold:g} cannot part them. Give one {'above' if lower else 'from'} {spike:g}"
            f"{'.' if lower else ' up.'}"
        )
    return threshold


def censor_to_range(sample: Sample, values: Array) -> Array:
    """Values as the sample would hold them: those beyond the assay's range at its ends."""
    if sample._ceiling is not None:
        values = np.where(values > sample._ceiling, distinct_values(sample)[-1], values)
    return values if sample.spike is None else np.maximum(values, sample.spike)
