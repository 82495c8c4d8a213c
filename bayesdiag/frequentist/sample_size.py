"""The classical formulas for the size of a study. None of the sizes is rounded up.

`alpha` is the significance level of a test with 1 or 2 `sides`: z_α = Φ⁻¹(1 − alpha/sides), and z_β
= Φ⁻¹(power).
"""

import numpy as np
from scipy import special

from bayesdiag.frequentist.auc import hanley_mcneil_covariances
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.estimate import critical_z


def hanley_mcneil_sample_size(
    auc: tuple[float, float], alpha: float, power: Value, sides: int, correlation: float
) -> Value:
    """The subjects needed in each group to compare two AUCs (Hanley and McNeil 1982).

    n = [z_α·√(2·V₁(1 − r)) + z_β·√(V₁ + V₂ − 2r·√(V₁V₂))]²/(A₁ − A₂)², where V = Q1 + Q2 − 2A² and
    r is the `correlation` of the two estimates. For an AUC of A, Q1 = A/(2 − A) and
    Q2 = 2A²/(1 + A). V₁, which both have under the null hypothesis, is the larger variance: the
    cautious choice, which also makes the AUCs' order immaterial.
    """
    larger, smaller = sorted((sum(hanley_mcneil_covariances(a)) for a in auc), reverse=True)
    null_sd = np.sqrt(2 * larger * (1 - correlation))
    alternative_sd = np.sqrt(larger + smaller - 2 * correlation * np.sqrt(larger * smaller))
    distance = -special.ndtri(alpha / sides) * null_sd + special.ndtri(power) * alternative_sd
    return (distance / (auc[0] - auc[1])) ** 2


def obuchowski_sample_size(
    auc: float, alpha: float, power: Value, sides: int, ratio: float
) -> Value:
    """The diseased subjects needed to test one AUC against ½ (Obuchowski, Lieber and Wians 2004).

    n = [z_α·√V(½) + z_β·√V(AUC)]²/(AUC − ½)², with `ratio` healthy subjects to each diseased one.
    V = 0.0099·exp(−a²/2)·(5a² + 8 + (a² + 8)/ratio), where a = 1.414·Φ⁻¹(AUC).
    """

    def sd(true_auc: float) -> float:
        # The paper's own rounded constants, so that the sizes are those of other programs.
        a2 = (1.414 * special.ndtri(true_auc)) ** 2
        return np.sqrt(0.0099 * np.exp(-a2 / 2) * (5 * a2 + 8 + (a2 + 8) / ratio))

    distance = -special.ndtri(alpha / sides) * sd(0.5) + special.ndtri(power) * sd(auc)
    return (distance / (auc - 0.5)) ** 2


def buderer_sample_size(rate: float, proportion: float, half_width: float, level: float) -> float:
    """The total subjects needed for a Wald interval of `rate` ± `half_width` (Buderer 1996).

    `rate` is a sensitivity or a specificity, and `proportion` of the subjects are in its group: the
    prevalence, or one minus it.
    """
    return (critical_z(level) / half_width) ** 2 * rate * (1 - rate) / proportion
