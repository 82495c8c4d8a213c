"""The figure of two yes/no tests of the same subjects."""

from bayesdiag.plots.panels import Panel
from bayesdiag.plots.panels.estimates import estimates
from bayesdiag.results.record import Record


def panels(record: Record) -> list[Panel]:
    compared = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
    shown = compared if any(map(record.has, compared)) else ("sensitivity", "specificity")
    others = dict.fromkeys(row["quantity"] for row in record.rows if row["quantity"] not in shown)
    measured = [name for name in others if not name.startswith("probability_")]
    return estimates(record, *shown) + estimates(record, *measured, shown=False)
