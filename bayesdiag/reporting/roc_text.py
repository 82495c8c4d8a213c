"""This module holds the wording on ROC curves that `roc`, `sensitivity` and `compare` share."""

import math

from bayesdiag.reporting.tables import classical_row, estimate_line
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result

AUC_MEANING = "An AUC of 0.5 is no better than chance, and 1 is perfect."
# DeLong's method does not allow for clusters, and neither it nor Obuchowski's for weights alone.
AUC_CLASSICAL = ("delong", "obuchowski", "bootstrap")


def describe_partial_range(result: Result) -> str:
    """The range of a result's partial AUC, as 'false positive rates from 0% to 20%'."""
    is_fpr = "partial_fpr" in result.settings
    limits = result.settings["partial_fpr" if is_fpr else "partial_sensitivity"]
    lower, upper = map(format_percent, limits)
    return f"{'false positive rates' if is_fpr else 'sensitivities'} from {lower} to {upper}"


def curve_line(result: Result, quantity: str, label: str, /, **coords: float | str) -> list[str]:
    """An `estimate_line` in which a classical figure with no interval is called 'Observed'.

    Beside DeLong's AUC, a partial AUC or a sensitivity is only read off the observed curve.
    """
    label, estimate, classical = estimate_line(result, quantity, label, **coords)
    if (row := classical_row(result, quantity, coords)) and math.isnan(row["lower"]):
        classical = f"Observed {classical.rpartition(' ')[2]}"
    return [label, estimate, classical]
