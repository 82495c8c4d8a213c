"""The cut-offs that figures mark: the one that a result reports, and the best one in the data."""

from typing import NamedTuple

import numpy as np

from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.inference.method_lookup import is_observed
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.measures.criteria import CRITERIA
from bayesdiag.measures.empirical_roc import tp_tn_at_thresholds
from bayesdiag.results.formatting import format_round_thresholds
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.lookup import find_row
from bayesdiag.results.record import Record

# A cut-off with more significant digits than this was computed, not typed.
_MAX_TYPED_DIGITS = 6


class Cutoff(NamedTuple):
    """A cut-off, with what a figure calls it, and its value as reports write it.

    `limits` and `limits_text` are its interval, and are empty if it has none.
    """

    name: str
    value: float
    text: str
    limits: tuple[float, ...] = ()
    limits_text: str = ""


def reported_cutoff(record: Record, coords: Coordinates | None = None) -> Cutoff | None:
    """The fixed cut-off, or else that of the method whose figures lead; None if there is none."""
    if (fixed := record.settings.get("threshold")) is not None:
        return Cutoff("Cut-off", fixed, format_rounded(record, "threshold", [fixed] * 3)[0])
    if not record.has_quantity("threshold"):
        return None
    return estimated_cutoff(record, recommended_method(record.notes), coords)


def observed_cutoff(record: Record) -> Cutoff | None:
    """The cut-off that a search of the data alone gives, unless that is the reported one."""
    methods = [row["method"] for row in record.rows if row["quantity"] == "threshold"]
    observed = [method for method in methods[1:] if is_observed(record, method)]
    if record.settings.get("threshold") is not None or not observed:
        return None
    return estimated_cutoff(record, observed[0])


def estimated_cutoff(
    record: Record, method: str | None, coords: Coordinates | None = None
) -> Cutoff:
    """One method's cut-off at `coords`; by default, that of the first method."""
    row, name = find_row(record, "threshold", method, coords or {}), "Cut-off"
    if is_observed(record, row["method"]):
        # A criterion that models the values, such as the mean plus two SDs, seeks no best one.
        criterion = CRITERIA.get(str(record.settings.get("criterion")))
        name = (
            "Observed cut-off" if criterion and not criterion.function else "Observed best cut-off"
        )
    value, *limits = numbers = row["estimate"], row["lower"], row["upper"]
    text, limits_text = format_rounded(record, "threshold", numbers)
    return Cutoff(name, value, text, tuple(limits) if limits_text else (), limits_text)


def given_cutoff(sample: Sample, value: float) -> Cutoff:
    """A caller's cut-off. It is written in full if it is short, and else as an estimated one is."""
    text = f"{value:.15g}"
    if float(text) != float(f"{value:.{_MAX_TYPED_DIGITS}g}"):
        (text,) = format_round_thresholds([value], sample)
    return Cutoff("Cut-off", value, text)


def roc_point(sample: Sample, cutoff: float) -> tuple[float, float]:
    """A cut-off's point on the empirical ROC curve: its false positive rate and sensitivity."""
    groups = get_groups(sample)
    tp, tn = tp_tn_at_thresholds(groups, np.array(cutoff))
    n_healthy, n_diseased = groups.weighted_sizes
    return float(1 - tn / n_healthy), float(tp / n_diseased)
