"""Applying thresholds to marker values: the empirical ROC points, and classifying new values."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdiag.base.errors import InputError
from bayesdiag.data.cells import Column, parse_grades, parse_values
from bayesdiag.data.groups import direction_sign
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.empirical_roc import MIN_RESOLUTION, EmpiricalRoc
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.results.record import Record


def roc_points(record: Record) -> pd.DataFrame:
    """The empirical ROC points of each of a result's markers, in one table."""
    if not record.samples:
        raise InputError("Only an analysis of a marker has the points of an ROC curve.")
    return pd.concat(map(sample_roc_points, record.samples), ignore_index=True)


def sample_roc_points(sample: Sample, thin: bool = False) -> pd.DataFrame:
    """A marker's empirical ROC points, from nobody positive to everybody positive.

    Each row has a threshold, its 2×2 table and its rates. With q the proportion who test positive,
    the chance-corrected rates are (sensitivity − q) / (1 − q) and (specificity − 1 + q) / q.
    `thin` keeps only enough points to draw the curve.
    """
    roc = EmpiricalRoc.from_groups(get_groups(sample)).drop_tied()
    roc = roc.thin(MIN_RESOLUTION) if thin else roc
    # `roc` counts the negatives, from everybody positive onwards, so it is reversed.
    threshold, tn, fn = roc.threshold[::-1], roc.cum_healthy[::-1], roc.cum_diseased[::-1]
    # At the first point everybody is negative, so tn[0] and fn[0] are the groups' sizes.
    table = TwoByTwo(tp=fn[0] - fn, fp=tn[0] - tn, tn=tn, fn=fn)
    corrected_sensitivity, corrected_specificity = table.chance_corrected_rates()
    return pd.DataFrame(
        {
            "marker": sample.marker,
            "threshold": threshold,
            "sensitivity": table.sensitivity,
            "specificity": table.specificity,
            **table._asdict(),
            "corrected_sensitivity": corrected_sensitivity,
            "corrected_specificity": corrected_specificity,
        }
    )


def threshold_quantities(record: Record) -> list[str]:
    """The quantities whose estimates classify a value: a zone's two ends, or the threshold.

    The zone is a range of intermediate values, which are called neither negative nor positive.
    """
    quantities = {row["quantity"] for row in record.rows}
    if "threshold" not in quantities:
        raise InputError("This result has no threshold to classify by. Use cutoff or youden.")
    return ["zone_lower", "zone_upper"] if "zone_lower" in quantities else ["threshold"]


def classify(values: ArrayLike, thresholds: list[float], sample: Sample) -> pd.Categorical:
    """Classify values as negative or positive, or also as intermediate if given two thresholds.

    A value passes a threshold if it lies strictly beyond it in the sample's direction. A censored
    value, such as "<5", is an error if it could lie on either side. A missing one stays missing.
    """
    column = Column.from_sequence("values", [values] if np.ndim(values) == 0 else values)
    parsed = parse_grades(column, sample.grades) if sample.grades else parse_values(column)
    numbers, below, above = parsed
    # `below` and `above` mark the censored values. Such a limit stands for any value beyond it,
    # but none lies under the sample's detection limit, its `spike`.
    furthest = np.where(below, -np.inf, np.where(above, np.inf, numbers))
    nearest = np.where(below | above, np.nextafter(numbers, furthest), numbers)
    sign = direction_sign(sample.direction)
    floor = -np.inf if sample.spike is None else sample.spike
    # The number of thresholds that each value passes, at either end of the range it stands for.
    n_passed, n_passed_furthest = (
        np.sum(sign * np.maximum(end, floor)[:, None] > sign * np.array(thresholds), axis=-1)
        for end in (nearest, furthest)
    )
    if (unsure := np.flatnonzero(n_passed != n_passed_furthest)).size:
        raise InputError(
            f"{str(column.cells[unsure[0]])!r} in position {unsure[0] + 1} could lie on either "
            "side of the threshold, which is beyond that limit."
        )
    names = ["negative", *["intermediate"] * (len(thresholds) - 1), "positive"]
    # The code −1 is pandas' missing value.
    return pd.Categorical.from_codes(np.where(np.isnan(numbers), -1, n_passed), names, ordered=True)
