"""The classical interval for a net benefit."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import Estimate, normal_interval, point_estimate
from bayesdiag.measures.net_benefit import BenefitInputs


def net_benefit_wald(decision: BenefitInputs, level: float) -> dict[str, Estimate]:
    """The delta method, with the three rates as independent proportions."""
    rates = decision.tpr, decision.fpr, decision.effective_prevalence
    true, false, prevalence = (rate.proportion for rate in rates)
    variances = [
        0 if one.known else one.proportion * (1 - one.proportion) / one.trials for one in rates
    ]
    odds = decision.risk_thresholds / (1 - decision.risk_thresholds)
    found = decision.observed_net_benefits
    of_test = prevalence**2 * variances[0] + ((1 - prevalence) * odds) ** 2 * variances[1]
    # The slopes of testing, and of treating all, in the prevalence.
    slope, of_all = true + false * odds, 1 + odds
    spreads: dict[str, Array] = {
        "net_benefit": of_test + slope**2 * variances[2],
        "net_benefit_all": of_all**2 * variances[2],
        "net_benefit_gain": of_test
        + (slope - of_all * (found["net_benefit_all"] > 0)) ** 2 * variances[2],
    }
    if decision.effective_prevalence.known:
        del spreads["net_benefit_all"]
    limited = {
        name: normal_interval(found[name], one, level, (-np.inf, 1))
        for name, one in spreads.items()
    }
    return {name: limited.get(name) or point_estimate(one) for name, one in found.items()}
