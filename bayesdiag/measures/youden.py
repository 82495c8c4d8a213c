"""The Youden index, and the gain K that its threshold maximises."""

from bayesdiag.data import checks
from bayesdiag.measures.ops import Value


def false_positive_weight(prevalence: float = 0.5, cost: float = 1.0) -> float:
    """The weight r = (1 − prevalence) / (cost · prevalence) of the false positive rate in K."""
    prevalence = checks.probability("prevalence", prevalence)
    return (1 - prevalence) / (checks.positive("cost", cost) * prevalence)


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
