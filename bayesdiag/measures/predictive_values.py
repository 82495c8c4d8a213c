"""Predictive values and likelihood ratios."""

from bayesdiag.measures.array_ops import Value, ignore_fp_errors


@ignore_fp_errors
def ppv(prevalence: Value, sensitivity: Value, false_positive_rate: Value) -> Value:
    """The probability of disease after a positive result, by Bayes' theorem."""
    true_positives = prevalence * sensitivity
    return true_positives / (true_positives + (1 - prevalence) * false_positive_rate)


def npv(prevalence: Value, sensitivity: Value, false_positive_rate: Value) -> Value:
    """The probability of health after a negative result."""
    return ppv(1 - prevalence, 1 - false_positive_rate, 1 - sensitivity)


@ignore_fp_errors
def post_test_quantities(
    prevalence: Value, sensitivity: Value, false_positive_rate: Value
) -> dict[str, Value]:
    """All that follows from the three rates."""
    specificity = 1 - false_positive_rate
    return {
        "ppv": ppv(prevalence, sensitivity, false_positive_rate),
        "npv": npv(prevalence, sensitivity, false_positive_rate),
        "prevalence": prevalence,
        "sensitivity": sensitivity,
        "specificity": specificity,
        "lr_positive": sensitivity / false_positive_rate,
        "lr_negative": (1 - sensitivity) / specificity,
    }
