"""Predictive values and likelihood ratios, from the prevalence, the sensitivity and the false
positive rate (`fpr`, which is 1 − specificity)."""

from bayesdiag.measures.array_ops import Value, ignore_fp_errors


@ignore_fp_errors
def ppv(prevalence: Value, sensitivity: Value, fpr: Value) -> Value:
    """Positive predictive value: the probability of disease after a positive result, by Bayes."""
    true_positives = prevalence * sensitivity
    return true_positives / (true_positives + (1 - prevalence) * fpr)


def npv(prevalence: Value, sensitivity: Value, fpr: Value) -> Value:
    """Negative predictive value: the probability of health after a negative result."""
    return ppv(1 - prevalence, 1 - fpr, 1 - sensitivity)


@ignore_fp_errors
def post_test_quantities(prevalence: Value, sensitivity: Value, fpr: Value) -> dict[str, Value]:
    """Both predictive values and both likelihood ratios, with the rates that they come from."""
    specificity = 1 - fpr
    return {
        "ppv": ppv(prevalence, sensitivity, fpr),
        "npv": npv(prevalence, sensitivity, fpr),
        "prevalence": prevalence,
        "sensitivity": sensitivity,
        "specificity": specificity,
        "lr_positive": sensitivity / fpr,
        "lr_negative": (1 - sensitivity) / specificity,
    }
