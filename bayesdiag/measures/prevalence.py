"""Between the prevalence of disease and that of positive results."""

from bayesdiag.measures.array_ops import Value, ignore_fp_errors


def apparent_prevalence(
    prevalence: Value, sensitivity: Value, specificity: Value, pool_size: Value = 1
) -> Value:
    """The probability that a pool tests positive, if pooling does not change the accuracy."""
    clean = (1 - prevalence) ** pool_size
    return (1 - clean) * sensitivity + clean * (1 - specificity)


@ignore_fp_errors
def rogan_gladen_prevalence(apparent: Value, sensitivity: Value, specificity: Value) -> Value:
    """The inverse for single subjects (Rogan and Gladen 1978). It may lie outside 0 to 1."""
    return (apparent + specificity - 1) / (sensitivity + specificity - 1)
