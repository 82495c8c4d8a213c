"""Binomial counts, and the three rates behind a post-test probability."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError


class Counts(NamedTuple):
    """`successes` out of `trials`. A plain pair `(successes, trials)` means the same."""

    successes: ArrayLike
    trials: ArrayLike


@dataclass(frozen=True)
class Rate:
    """A counted proportion, or a `known` one, which is held as so many successes in one trial."""

    successes: Array
    trials: Array
    known: bool = False

    @classmethod
    def validate(cls, name: str, given: "RateLike") -> "Rate":
        """A rate from a pair of counts or a known probability, such as 0.02 or '2%'."""
        if isinstance(given, Rate):
            return given
        if not isinstance(given, tuple | list):
            share = checks.float_array(name, checks.parse_percent(given))
            if not np.all((share >= 0) & (share <= 1)):
                raise InputError(
                    f"{name} must be a probability from 0 to 1, or counts, not {given!r}."
                )
            return cls(share, np.ones_like(share), known=True)
        if len(given) != 2:
            raise InputError(f"{name} takes two counts, (successes, trials), not {given!r}.")
        successes, trials = np.broadcast_arrays(*(checks.float_array(name, part) for part in given))
        both = np.stack([successes, trials])
        for wrong, rule in (
            (~np.isfinite(both) | (both != np.round(both)), "counts must be whole numbers"),
            (both < 0, "a count cannot be negative"),
            (trials == 0, "the total must be at least 1"),
            (successes > trials, "a count cannot be above its total"),
        ):
            if wrong.any():
                raise InputError(f"{name} is {given[0]}/{given[1]}, but {rule}.")
        return cls(successes, trials)

    @property
    def proportion(self) -> Array:
        return self.successes / self.trials

    @property
    def failures(self) -> Array:
        return self.trials - self.successes

    def complement(self) -> "Rate":
        return Rate(self.failures, self.trials, self.known)

    def to_json_value(self) -> float | list[int]:
        """A single rate as a user would give it, fit for JSON."""
        return float(self.proportion) if self.known else [int(self.successes), int(self.trials)]

    def __str__(self) -> str:
        if self.known:
            return f"{float(self.proportion):g} (known)"
        return f"{int(self.successes)}/{int(self.trials)}"


RateLike: TypeAlias = Counts | tuple[ArrayLike, ArrayLike] | list[Any] | float | str | Array | Rate


class PostTestRates(NamedTuple):
    """What Bayes' theorem needs to give a post-test probability."""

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
        """The three rates from a user's arguments."""
        if specificity is None and false_positive_rate is not None:
            false_positives = Rate.validate("false_positive_rate", false_positive_rate)
        elif false_positive_rate is None and specificity is not None:
            false_positives = Rate.validate("specificity", specificity).complement()
        else:
            raise InputError("Give exactly one of false_positive_rate and specificity.")
        prior = Rate.validate("prevalence", prevalence)
        true_positives = Rate.validate("sensitivity", sensitivity)
        if prior.known and np.any(_is_zero_or_one(prior)):
            raise InputError("A known prevalence must lie strictly between 0 and 1.")
        if (true_positives.known and false_positives.known) and np.any(
            _is_zero_or_one(true_positives)
            & (true_positives.proportion == false_positives.proportion)
        ):
            raise InputError(
                "With this sensitivity and false positive rate everybody gets the same result, "
                "so one of the predictive values is undefined."
            )
        return cls(prior, true_positives, false_positives)

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes: one entry per study."""
        return np.broadcast_shapes(*(rate.successes.shape for rate in self))

    def for_negative_result(self) -> "PostTestRates":
        """The rates whose positive predictive value is these rates' negative predictive value."""
        return PostTestRates(
            self.prevalence.complement(),
            self.false_positive_rate.complement(),
            self.sensitivity.complement(),
        )

    def by_quantity(self) -> dict[str, Rate]:
        """The rates under the names that results use."""
        return {
            "prevalence": self.prevalence,
            "sensitivity": self.sensitivity,
            "specificity": self.false_positive_rate.complement(),
        }

    def check_scalar(self) -> "PostTestRates":
        """These rates, if they are those of one study."""
        if self.shape:
            raise InputError("Each rate must be one number or one pair of counts, not an array.")
        return self


def validate_prevalence(given: RateLike | None) -> Rate | None:
    """The prevalence where a test will be used, if one was given."""
    return (
        None if given is None else PostTestRates.validate(given, 0.5, 0.5).check_scalar().prevalence
    )


def _is_zero_or_one(rate: Rate) -> Array:
    return (rate.proportion == 0) | (rate.proportion == 1)
