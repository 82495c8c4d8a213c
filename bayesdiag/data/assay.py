"""The range that a sample's assay can measure, and checks of thresholds and values against it.

The spike is the lower detection limit, at which all lower values are tied. The ceiling is the upper
limit, and all values above it are tied at the top.
"""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.sample import Sample, get_groups


def distinct_values(sample: Sample) -> Array:
    """The distinct values of both groups together, in ascending order."""
    return get_groups(sample).distinct_values


def assay_ceiling(sample: Sample) -> float | None:
    """The upper limit of the assay, if any value was given as above it."""
    return sample._ceiling


def validate_threshold(sample: Sample, threshold: float) -> float:
    """Return a user's threshold, or refuse it if censored values could lie on either side of it.

    That is so above the assay's upper limit, and below a spike that holds values. If low values
    point to disease, a threshold at the spike itself is refused too: a positive result lies
    strictly below the threshold, and values tied at the spike may or may not.
    """
    ceiling = sample._ceiling
    # "≥ 40" is held as above the number just short of 40.
    if ceiling is not None and threshold > np.nextafter(ceiling, np.inf):
        raise InputError(
            f"The cut-off {threshold:g} lies above the upper limit of {sample.marker!r}, "
            f"{ceiling:g}, so the values past that limit could be on either side of it."
        )
    spike, low_is_positive = sample.spike, sample.direction == "lower"
    too_low = spike is not None and (threshold < spike or (low_is_positive and threshold == spike))
    if too_low and spike == distinct_values(sample)[0]:
        remedy = f"above {spike:g}" if low_is_positive else f"from {spike:g} up"
        raise InputError(
            f"The values of {sample.marker!r} are known only down to {spike:g}, so those at that "
            f"limit could be on either side of the cut-off {threshold:g}. Give a cut-off {remedy}."
        )
    return threshold


def censor_to_range(sample: Sample, values: Array) -> Array:
    """Censor values as the sample's own were censored.

    Those above the assay's upper limit become the sample's top value, and those below its spike
    become the spike.
    """
    if sample._ceiling is not None:
        values = np.where(values > sample._ceiling, distinct_values(sample)[-1], values)
    return values if sample.spike is None else np.maximum(values, sample.spike)
