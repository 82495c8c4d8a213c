"""The net benefit of acting on a test, in true positives per subject (Vickers and Elkin 2006)."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value

MAX_RISK_THRESHOLDS = 200


class BenefitInputs(NamedTuple):
    """Who is positive at each of the ascending risk `risk_thresholds`, and any stated `prevalence`.

    Both rates have a last axis. The successes `is_risk_score` have an entry there for each threshold;
    those of a yes/no test have one, as have the trials.
    """

    risk_thresholds: Array
    tpr: Rate
    fpr: Rate
    prevalence: Rate | None = None
    is_risk_score: bool = False

    @property
    def effective_prevalence(self) -> Rate:
        """The prevalence that applies: the stated one, or else the sample's."""
        cases = self.tpr.trials
        return self.prevalence or Rate(cases, cases + self.fpr.trials)

    @property
    def observed_net_benefits(self) -> dict[str, Array]:
        """The `strategy_net_benefits` at the observed rates."""
        rates = self.tpr, self.fpr, self.effective_prevalence
        sensitivity, false_rate, prevalence = (rate.proportion for rate in rates)
        return strategy_net_benefits(sensitivity, false_rate, prevalence, self.risk_thresholds)

    @property
    def zero_rates(self) -> dict[str, Array]:
        """Whether the observed sensitivity, and the specificity, is 0 at each threshold.

        A test beats treating nobody only by its true positives, and treating everybody only by its
        true negatives. Where it has none of either, the data hold no evidence that it is best.
        """
        counts = self.tpr.successes, self.fpr.failures
        return {
            name: count == np.zeros_like(self.risk_thresholds)
            for name, count in zip(("sensitivity", "specificity"), counts, strict=True)
        }


def validate_risk_thresholds(given: object) -> Array:
    """Distinct and ascending."""
    values = checks.float_array("risk_threshold", checks.parse_percent(given))
    if values.ndim > 1 or not 0 < values.size <= MAX_RISK_THRESHOLDS:
        raise InputError(
            f"risk_threshold must be one number, or a list of up to {MAX_RISK_THRESHOLDS}."
        )
    return np.unique([checks.probability("risk_threshold", one) for one in values.ravel().tolist()])


def net_benefit(
    sensitivity: Value, false_rate: Value, prevalence: Value, threshold: Value
) -> Value:
    """Someone who acts at a risk of `threshold` weighs a false positive by its odds."""
    return sensitivity * prevalence - false_rate * (1 - prevalence) * threshold / (1 - threshold)


def strategy_net_benefits(
    sensitivity: Value, false_rate: Value, prevalence: Value, threshold: Value, ops: Ops = NUMPY_OPS
) -> dict[str, Value]:
    """Of testing and of treating all, and the gain over the better of treating all and none."""
    test = net_benefit(sensitivity, false_rate, prevalence, threshold)
    everybody = net_benefit(1, 1, prevalence, threshold)
    gain = test - ops.where(everybody > 0, everybody, 0)
    return {"net_benefit": test, "net_benefit_all": everybody, "net_benefit_gain": gain}


def add_evpi(
    found: dict[str, Value], expected: dict[str, Array], ops: Ops = NUMPY_OPS
) -> dict[str, Value]:
    """Draws of `strategy_net_benefits`, with whether testing is best, and the regret whose mean is the EVPI.

    The regret is what is lost by the strategy that is best in the `expected` net benefits. Those
    also settle what the gain is over: the higher in each draw would bias it near a tie.
    """
    test, everybody = found["net_benefit"], found["net_benefit_all"]
    default = ops.where(expected["net_benefit_all"] > 0, everybody, 0)
    chosen = ops.where(expected["net_benefit_gain"] > 0, test, default)
    rival = ops.where(everybody > 0, everybody, 0)
    return found | {
        "net_benefit_gain": test - default,
        "probability_best": 1.0 * (test > rival),
        "evpi": ops.where(test > rival, test, rival) - chosen,
    }
