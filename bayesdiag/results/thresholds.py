"""What thresholds do to marker values: the empirical curve's points, and new values' results."""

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
    """From nobody positive to everybody positive, marker by marker."""
    if not record.samples:
        raise InputError("Only an analysis of a marker has the points of an ROC curve.")
    return pd.concat(map(sample_roc_points, record.samples), ignore_index=True)


def sample_roc_points(sample: Sample, thin: bool = False) -> pd.DataFrame:
    cuts = EmpiricalRoc.from_groups(get_groups(sample)).drop_tied()
    cuts = cuts.thin(MIN_RESOLUTION) if thin else cuts
    threshold, tn, fn = (
        values[::-1] for values in (cuts.threshold, cuts.cum_healthy, cuts.cum_diseased)
    )
    table = TwoByTwo(tp=fn[0] - fn, fp=tn[0] - tn, tn=tn, fn=fn)
    corrected = table.chance_corrected_rates()
    return pd.DataFrame(
        {
            "marker": sample.marker,
            "threshold": threshold,
            "sensitivity": table.sensitivity,
            "specificity": table.specificity,
            **table._asdict(),
            "corrected_sensitivity": corrected[0],
            "corrected_specificity": corrected[1],
        }
    )


def threshold_quantities(record: Record) -> list[str]:
    """The quantities whose estimates classify a value."""
    quantities = {row["quantity"] for row in record.rows}
    if "threshold" not in quantities:
        raise InputError("This result has no threshold to classify by. Use cutoff or youden.")
    return ["zone_lower", "zone_upper"] if "zone_lower" in quantities else ["threshold"]


def classify(values: ArrayLike, ends: list[float], sample: Sample) -> pd.Categorical:
    """One threshold gives two classes, and two give three."""
    column = Column.from_sequence("values", [values] if np.ndim(values) == 0 else values)
    known, below, above = (
        parse_grades(column, sample.grades) if sample.grades else parse_values(column)
    )
    # A limit stands for any value beyond it, down to the spike at which the sample's scale ends.
    reach = np.where(below, -np.inf, np.where(above, np.inf, known))
    nearest = np.where(below | above, np.nextafter(known, reach), known)
    sign, floor = (
        direction_sign(sample.direction),
        -np.inf if sample.spike is None else sample.spike,
    )
    passed, passed_at_most = (
        np.sum(sign * np.maximum(one, floor)[:, None] > sign * np.array(ends), axis=-1)
        for one in (nearest, reach)
    )
    if (unsure := np.flatnonzero(passed != passed_at_most)).size:
        raise InputError(
            f"{str(column.cells[unsure[0]])!r} in position {unsure[0] + 1} could lie on either "
            "side of the threshold, which is beyond that limit."
        )
    names = ["negative", *["intermediate"] * (len(ends) - 1), "positive"]
    return pd.Categorical.from_codes(np.where(np.isnan(known), -1, passed), names, ordered=True)
