"""The classical formulas for the size of a study."""

import numpy as np
from scipy import special

from bayesdiag.frequentist.auc import hanley_mcneil_covariances
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.estimate import critical_z


def hanley_mcneil_sample_size(
    auc: tuple[float, float], alpha: float, power: Value, sides: int, correlation: float
) -> Value:
    """Subjects in each group to compare two areas (Hanley and McNeil 1982), before rounding up.

    If the areas do not differ, both have the larger of the two variances: the cautious choice,
    which also makes their order immaterial.
    """
    larger, smaller = sorted((sum(hanley_mcneil_covariances(area)) for area in auc), reverse=True)
    if_equal = np.sqrt(2 * larger * (1 - correlation))
    if_not = np.sqrt(larger + smaller - 2 * correlation * np.sqrt(larger * smaller))
    reach = -special.ndtri(alpha / sides) * if_equal + special.ndtri(power) * if_not
    return (reach / (auc[0] - auc[1])) ** 2


def obuchowski_sample_size(
    auc: float, alpha: float, power: Value, sides: int, ratio: float
) -> Value:
    """Against an area of ½, with `ratio` healthy to each (Obuchowski, Lieber and Wians 2004)."""

    def spread(area: float) -> float:
        # The paper's own rounded constants, so that the sizes are those of other programs.
        square = (1.414 * special.ndtri(area)) ** 2
        return np.sqrt(0.0099 * np.exp(-square / 2) * (5 * square + 8 + (square + 8) / ratio))

    reach = -special.ndtri(alpha / sides) * spread(0.5) + special.ndtri(power) * spread(auc)
    return (reach / (auc - 0.5)) ** 2


def buderer_sample_size(rate: float, group_share: float, half_width: float, level: float) -> float:
    """All subjects, of whom a share is in the rate's group, for a Wald interval (Buderer 1996)."""
    return (critical_z(level) / half_width) ** 2 * rate * (1 - rate) / group_share
