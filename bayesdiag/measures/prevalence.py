"""Conversion between the true prevalence and the apparent one, the rate of positive results."""

from bayesdiag.measures.array_ops import Value, ignore_fp_errors


def apparent_prevalence(
    prevalence: Value, sensitivity: Value, specificity: Value, pool_size: Value = 1
) -> Value:
    """The probability that a subject, or a pool of `pool_size` subjects, tests positive.

    A pool is diseased if any member is, and pooling is taken not to change the test's accuracy.
    """
    all_healthy = (1 - prevalence) ** pool_size
    return (1 - all_healthy) * sensitivity + all_healthy * (1 - specificity)


@ignore_fp_errors
def rogan_gladen_prevalence(apparent: Value, sensitivity: Value, specificity: Value) -> Value:
    """The true prevalence from the apparent one of single subjects (Rogan and Gladen 1978).

    It is not clipped, and so may lie outside 0 to 1.
    """
    return (apparent + specificity - 1) / (sensitivity + specificity - 1)
