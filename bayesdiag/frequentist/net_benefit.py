"""Classical intervals for the net benefits of a decision curve."""

import numpy as np

from bayesdiag.measures.estimate import Estimate, normal_interval, point_estimate
from bayesdiag.measures.net_benefit import BenefitInputs


def net_benefit_wald(inputs: BenefitInputs, level: float) -> dict[str, Estimate]:
    """Net benefits at each risk threshold t, with Wald intervals by the delta method.

    At prevalence π, testing has the net benefit TPR·π − FPR·(1 − π)·t/(1 − t) (Vickers and Elkin
    2006). Treating all has TPR = FPR = 1, and the gain is over the better of treating all and none.
    TPR, FPR and π are independent binomial proportions; with a known π, treating all has no limits.
    π is the prevalence that the user stated, or else the sample's. Each estimate has shape
    (..., n_thresholds).
    """
    rates = inputs.tpr, inputs.fpr, inputs.effective_prevalence
    tpr, fpr, prevalence = (rate.proportion for rate in rates)
    tpr_variance, fpr_variance, prevalence_variance = (
        0 if rate.known else rate.proportion * (1 - rate.proportion) / rate.trials for rate in rates
    )
    odds = inputs.risk_thresholds / (1 - inputs.risk_thresholds)
    benefits = inputs.observed_net_benefits
    accuracy_variance = prevalence**2 * tpr_variance + ((1 - prevalence) * odds) ** 2 * fpr_variance
    # Derivatives with respect to the prevalence. Treating all enters the gain only where it is > 0.
    slope_test, slope_all = tpr + fpr * odds, 1 + odds
    slope_gain = slope_test - slope_all * (benefits["net_benefit_all"] > 0)
    variances = {
        "net_benefit": accuracy_variance + slope_test**2 * prevalence_variance,
        "net_benefit_all": slope_all**2 * prevalence_variance,
        "net_benefit_gain": accuracy_variance + slope_gain**2 * prevalence_variance,
    }
    if inputs.effective_prevalence.known:
        del variances["net_benefit_all"]
    estimates = {name: point_estimate(benefit) for name, benefit in benefits.items()}
    for name, variance in variances.items():
        estimates[name] = normal_interval(benefits[name], variance, level, (-np.inf, 1))
    return estimates
