"""The size of a study that compares two areas (Hanley and McNeil 1982)."""

import numpy as np
from scipy import special

from bayesdiag.frequentist.area import pair_covariances
from bayesdiag.measures.ops import Value


def group_size(
    auc: tuple[float, float], alpha: float, power: Value, sides: int, correlation: float
) -> Value:
    """Subjects in each group, before rounding up.

    If the areas do not differ, both have the larger of the two variances: the cautious choice,
    which also makes their order immaterial.
    """
    larger, smaller = sorted((sum(pair_covariances(area)) for area in auc), reverse=True)
    if_equal = np.sqrt(2 * larger * (1 - correlation))
    if_not = np.sqrt(larger + smaller - 2 * correlation * np.sqrt(larger * smaller))
    reach = -special.ndtri(alpha / sides) * if_equal + special.ndtri(power) * if_not
    return (reach / (auc[0] - auc[1])) ** 2
