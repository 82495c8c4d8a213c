"""The Youden index, and the gain K that its threshold maximises."""

import math

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.measures.ops import Value


def false_positive_weight(prevalence: float = 0.5, cost: float = 1.0) -> float:
    """The weight r = (1 − prevalence) / (cost · prevalence) of the false positive rate in K."""
    prevalence = checks.probability("prevalence", prevalence)
    weight = (1 - prevalence) / prevalence / checks.positive("cost", cost)
    if not 1e-9 <= weight <= 1e9:
        raise InputError(
            f"This prevalence and cost weigh a false positive rate {weight:.3g} times as much as "
            "sensitivity. The limits are 1e-9 and 1e9."
        )
    # A prevalence of 0.05 and a cost of 19 cancel, but for rounding.
    return 1.0 if math.isclose(weight, 1, rel_tol=1e-12) else weight


def gain(sensitivity: Value, specificity: Value, weight: float = 1.0) -> Value:
    """K = sensitivity − r · (1 − specificity). With r = 1 it is the Youden index."""
    return sensitivity + weight * specificity - weight


def at_optimum(threshold: Value, sensitivity: Value, specificity: Value) -> dict[str, Value]:
    """The four quantities that every method reports of its best threshold."""
    return {
        "youden": gain(sensitivity, specificity),
        "threshold": threshold,
        "sensitivity": sensitivity,
        "specificity": specificity,
    }
