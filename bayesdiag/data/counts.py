"""Proportions that a user gives as binomial counts or as known probabilities.

`Rate` holds one proportion, and `PostTestRates` the three that give a post-test probability.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError


class Counts(NamedTuple):
    """A binomial count: `successes` out of `trials`.

    A plain pair `(successes, trials)` means the same.
    """

    successes: ArrayLike
    trials: ArrayLike


@dataclass(frozen=True)
class Rate:
    """A proportion, observed as `successes` out of `trials`, with one array entry per study.

    A `known` probability p has no sampling error. It is held as p successes in 1 trial.
    """

    successes: Array
    trials: Array
    known: bool = False

    @classmethod
    def validate(cls, name: str, rate: "RateLike") -> "Rate":
        """Check the argument `name`: a pair of counts, or a probability such as 0.02 or '2%'."""
        if isinstance(rate, Rate):
            return rate
        if not isinstance(rate, tuple | list):
            probability = checks.float_array(name, checks.parse_percent(rate))
            if not np.all((probability >= 0) & (probability <= 1)):
                raise InputError(
                    f"{name} must be a probability from 0 to 1, or counts, not {rate!r}."
                )
            return cls(probability, np.ones_like(probability), known=True)
        if len(rate) != 2:
            raise InputError(f"{name} takes two counts, (successes, trials), not {rate!r}.")
        successes, trials = np.broadcast_arrays(*(checks.float_array(name, part) for part in rate))
        counts = np.stack([successes, trials])
        for invalid, rule in (
            (~np.isfinite(counts) | (counts != np.round(counts)), "counts must be whole numbers"),
            (counts < 0, "a count cannot be negative"),
            (trials == 0, "the total must be at least 1"),
            (successes > trials, "a count cannot be above its total"),
        ):
            if invalid.any():
                raise InputError(f"{name} is {rate[0]}/{rate[1]}, but {rule}.")
        return cls(successes, trials)

    @property
    def proportion(self) -> Array:
        """The observed proportion, or the probability itself if it is known."""
        return self.successes / self.trials

    @property
    def failures(self) -> Array:
        """The trials that were not successes, which is 1 − p for a known probability p."""
        return self.trials - self.successes

    def complement(self) -> "Rate":
        """The rate 1 − p: the failures out of the same trials."""
        return Rate(self.failures, self.trials, self.known)

    def to_json_value(self) -> float | list[int]:
        """A scalar rate for JSON, as a user would give it: p, or [successes, trials]."""
        return float(self.proportion) if self.known else [int(self.successes), int(self.trials)]

    def __str__(self) -> str:
        if self.known:
            return f"{float(self.proportion):g} (known)"
        return f"{int(self.successes)}/{int(self.trials)}"


RateLike: TypeAlias = Counts | tuple[ArrayLike, ArrayLike] | list[Any] | float | str | Array | Rate


class PostTestRates(NamedTuple):
    """The three rates from which Bayes' theorem gives the positive predictive value (PPV).

    PPV = prevalence · TPR / (prevalence · TPR + (1 − prevalence) · FPR), where TPR is the
    sensitivity and FPR the false positive rate, 1 − specificity.
    """

    prevalence: Rate
    sensitivity: Rate
    false_positive_rate: Rate

    @classmethod
    def validate(
        cls,
        prevalence: RateLike,
        sensitivity: RateLike,
        false_positive_rate: RateLike | None = None,
        specificity: RateLike | None = None,
    ) -> "PostTestRates":
        """Check a user's rates, and refuse known values that leave a predictive value undefined."""
        if specificity is None and false_positive_rate is not None:
            fpr = Rate.validate("false_positive_rate", false_positive_rate)
        elif false_positive_rate is None and specificity is not None:
            fpr = Rate.validate("specificity", specificity).complement()
        else:
            raise InputError("Give exactly one of false_positive_rate and specificity.")
        pre_test = Rate.validate("prevalence", prevalence)
        tpr = Rate.validate("sensitivity", sensitivity)
        if pre_test.known and np.any(_is_zero_or_one(pre_test)):
            raise InputError("A known prevalence must lie strictly between 0 and 1.")
        both_known = tpr.known and fpr.known
        if both_known and np.any(_is_zero_or_one(tpr) & (tpr.proportion == fpr.proportion)):
            raise InputError(
                "With this sensitivity and false positive rate everybody gets the same result, "
                "so one of the predictive values is undefined."
            )
        return cls(pre_test, tpr, fpr)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the rates broadcast, with an entry per study: () for one study."""
        return np.broadcast_shapes(*(rate.successes.shape for rate in self))

    def for_negative_result(self) -> "PostTestRates":
        """The rates whose positive predictive value is these rates' negative predictive value.

        Healthy and diseased change roles, and so do positive and negative results.
        """
        tnr, fnr = self.false_positive_rate.complement(), self.sensitivity.complement()
        return PostTestRates(self.prevalence.complement(), tnr, fnr)

    def by_quantity(self) -> dict[str, Rate]:
        """The prevalence, sensitivity and specificity, under the names that results use."""
        prevalence, tpr, fpr = self
        return {"prevalence": prevalence, "sensitivity": tpr, "specificity": fpr.complement()}

    def check_scalar(self) -> "PostTestRates":
        """Return these rates if they are those of one study, and raise an InputError if not."""
        if self.shape:
            raise InputError("Each rate must be one number or one pair of counts, not an array.")
        return self


def validate_prevalence(prevalence: RateLike | None) -> Rate | None:
    """Check the prevalence in the population where a test will be used, if one is stated."""
    if prevalence is None:
        return None
    # The two rates of 0.5 are placeholders, which pass every check.
    return PostTestRates.validate(prevalence, 0.5, 0.5).check_scalar().prevalence


def _is_zero_or_one(rate: Rate) -> Array:
    return (rate.proportion == 0) | (rate.proportion == 1)
