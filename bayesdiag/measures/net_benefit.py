"""Decision curve analysis (Vickers and Elkin 2006): the net benefit of acting on a test, in true
positives per subject, against treating everybody or nobody. See models/benefit/README.md."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value

# The longest list of risk thresholds that a user may ask for.
MAX_RISK_THRESHOLDS = 200


class BenefitInputs(NamedTuple):
    """The counts behind a decision curve, at ascending `risk_thresholds`.

    A risk threshold is the probability of disease at which one would treat. `tpr` and `fpr` count
    the positives (`successes`) among the diseased and the healthy (`trials`). If the test
    `is_risk_score`, a predicted probability that is cut at each threshold, the successes have shape
    (..., n_thresholds). Those of a yes/no test, and the trials always, have shape (..., 1).
    `prevalence` is the one that the user stated, if any.
    """

    risk_thresholds: Array
    tpr: Rate
    fpr: Rate
    prevalence: Rate | None = None
    is_risk_score: bool = False

    @property
    def effective_prevalence(self) -> Rate:
        """The prevalence that applies: the stated one, or else the sample's."""
        return self.prevalence or Rate(self.tpr.trials, self.tpr.trials + self.fpr.trials)

    @property
    def observed_net_benefits(self) -> dict[str, Array]:
        """The `strategy_net_benefits` at the observed rates."""
        tpr, fpr, prevalence = self.tpr.proportion, self.fpr.proportion, self.effective_prevalence
        return strategy_net_benefits(tpr, fpr, prevalence.proportion, self.risk_thresholds)

    @property
    def zero_rates(self) -> dict[str, Array]:
        """Whether the observed sensitivity, and the specificity, is 0 at each threshold.

        A test beats treating nobody only by its true positives, and treating everybody only by its
        true negatives. Where it has none of either, the data hold no evidence that it is best.
        """
        zero = np.zeros_like(self.risk_thresholds)
        return {"sensitivity": self.tpr.successes == zero, "specificity": self.fpr.failures == zero}


def validate_risk_thresholds(thresholds: object) -> Array:
    """Check a user's risk thresholds, and return them as distinct ascending probabilities."""
    values = checks.float_array("risk_threshold", checks.parse_percent(thresholds))
    if values.ndim > 1 or not 0 < values.size <= MAX_RISK_THRESHOLDS:
        raise InputError(
            f"risk_threshold must be one number, or a list of up to {MAX_RISK_THRESHOLDS}."
        )
    return np.unique([checks.probability("risk_threshold", t) for t in values.ravel().tolist()])


def net_benefit(tpr: Value, fpr: Value, prevalence: Value, threshold: Value) -> Value:
    """Net benefit, tpr · π − fpr · (1 − π) · t/(1 − t), at prevalence π and risk threshold t.

    Someone who acts at a risk of t weighs a false positive by the odds of t.
    """
    return tpr * prevalence - fpr * (1 - prevalence) * threshold / (1 - threshold)


def strategy_net_benefits(
    tpr: Value, fpr: Value, prevalence: Value, threshold: Value, ops: Ops = NUMPY_OPS
) -> dict[str, Value]:
    """The net benefits of testing and of treating all, and the gain of testing over the better of
    treating all and treating none, whose net benefit is 0."""
    test = net_benefit(tpr, fpr, prevalence, threshold)
    treat_all = net_benefit(1, 1, prevalence, threshold)
    gain = test - ops.where(treat_all > 0, treat_all, 0)
    return {"net_benefit": test, "net_benefit_all": treat_all, "net_benefit_gain": gain}


def add_evpi(
    draws: dict[str, Value], expected: dict[str, Array], ops: Ops = NUMPY_OPS
) -> dict[str, Value]:
    """Add to draws of `strategy_net_benefits` whether testing is best, and the regret.

    `expected` has the same keys as `draws`, and decides the strategy: to test, to treat all or to
    treat none. A draw's regret, `evpi`, is the net benefit of its own best strategy less that of
    the chosen one. Its mean is the expected value of perfect information (EVPI).

    `net_benefit_gain` is replaced by the gain over whichever of treating all and treating none is
    better in `expected`, since taking the higher in each draw would bias it near a tie.
    """
    test, treat_all = draws["net_benefit"], draws["net_benefit_all"]
    default = ops.where(expected["net_benefit_all"] > 0, treat_all, 0)
    chosen = ops.where(expected["net_benefit_gain"] > 0, test, default)
    best_without_test = ops.where(treat_all > 0, treat_all, 0)
    return draws | {
        "net_benefit_gain": test - default,
        "probability_best": 1.0 * (test > best_without_test),
        "evpi": ops.where(test > best_without_test, test, best_without_test) - chosen,
    }
