"""The net benefit of acting on a test, in true positives per subject (Vickers and Elkin 2006)."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate
from bayesdiag.measures.ops import NUMPY, Ops, Value

MOST_THRESHOLDS = 200


class Decision(NamedTuple):
    """Who is positive at each of the ascending risk `thresholds`, and any stated `prevalence`.

    Both rates have a last axis. The successes `of_risks` have an entry there for each threshold;
    those of a yes/no test have one, as have the trials.
    """

    thresholds: Array
    true_positives: Rate
    false_positives: Rate
    prevalence: Rate | None = None
    of_risks: bool = False

    @property
    def diseased(self) -> Rate:
        """The prevalence that applies: the stated one, or else the sample's."""
        cases = self.true_positives.trials
        return self.prevalence or Rate(cases, cases + self.false_positives.trials)

    @property
    def observed(self) -> dict[str, Array]:
        """The `strategies` at the observed rates."""
        rates = self.true_positives, self.false_positives, self.diseased
        sensitivity, false_rate, prevalence = (rate.share for rate in rates)
        return strategies(sensitivity, false_rate, prevalence, self.thresholds)

    @property
    def zero_rates(self) -> dict[str, Array]:
        """Whether the observed sensitivity, and the specificity, is 0 at each threshold.

        A test beats treating nobody only by its true positives, and treating everybody only by its
        true negatives. Where it has none of either, the data hold no evidence that it is best.
        """
        counts = self.true_positives.successes, self.false_positives.failures
        return {
            name: count == np.zeros_like(self.thresholds)
            for name, count in zip(("sensitivity", "specificity"), counts, strict=True)
        }


def checked_thresholds(given: object) -> Array:
    """Distinct and ascending."""
    values = checks.numbers("risk_threshold", checks.from_percent(given))
    if values.ndim > 1 or not 0 < values.size <= MOST_THRESHOLDS:
        raise InputError(
            f"risk_threshold must be one number, or a list of up to {MOST_THRESHOLDS}."
        )
    return np.unique([checks.probability("risk_threshold", one) for one in values.ravel().tolist()])


def net_benefit(
    sensitivity: Value, false_rate: Value, prevalence: Value, threshold: Value
) -> Value:
    """Someone who acts at a risk of `threshold` weighs a false positive by its odds."""
    return sensitivity * prevalence - false_rate * (1 - prevalence) * threshold / (1 - threshold)


def strategies(
    sensitivity: Value, false_rate: Value, prevalence: Value, threshold: Value, ops: Ops = NUMPY
) -> dict[str, Value]:
    """Of testing and of treating all, and the gain over the better of treating all and none."""
    test = net_benefit(sensitivity, false_rate, prevalence, threshold)
    everybody = net_benefit(1, 1, prevalence, threshold)
    gain = test - ops.where(everybody > 0, everybody, 0)
    return {"net_benefit": test, "net_benefit_all": everybody, "net_benefit_gain": gain}


def with_choice(
    found: dict[str, Value], expected: dict[str, Array], ops: Ops = NUMPY
) -> dict[str, Value]:
    """Draws of `strategies`, with whether testing is best, and the regret whose mean is the EVPI.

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
