"""The chance that a planned study's credible intervals will be narrow enough, summed exactly.

The truth comes from the design priors, the numbers of diseased and of errors from the binomial,
and each interval is the equal-tailed one of a Beta posterior.
"""

from bisect import bisect_left
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import critical_z, interval_tails
from bayesdiag.measures.roots import find_crossing

MAX_SUBJECTS = 10**9

BetaShapes: TypeAlias = tuple[float, float]

# Up to so many errors each has its own root; those of more lie on a smooth curve.
_MAX_EXACT_EVENTS, _GRID_RATIO = 300, 1.01


class DesignPrior(NamedTuple):
    """A rate's `mean`, and the sum of its Beta prior's shapes, which is infinite if it is known."""

    mean: float
    concentration: float = np.inf

    @classmethod
    def from_rate_or_shapes(cls, given: float | BetaShapes | list[float]) -> "DesignPrior":
        """From a known rate, or the two shapes."""
        if isinstance(given, tuple | list):
            return cls(given[0] / sum(given), sum(given))
        return cls(given)

    def complement(self) -> "DesignPrior":
        return DesignPrior(1 - self.mean, self.concentration)

    def predictive_probability(self, count: Array, trials: Array | int) -> Array:
        """Of a success, after `count` of them in so many `trials`."""
        return (self.mean + count / self.concentration) / (1 + trials / self.concentration)

    def log_pmf(self, count: Array, trials: Array | int) -> Array:
        """Binomial, or beta-binomial."""
        rest = trials - count
        ways = -np.log1p(trials) - special.betaln(count + 1, rest + 1)
        if np.isinf(self.concentration):
            return ways + special.xlogy(count, self.mean) + special.xlog1py(rest, -self.mean)
        alpha, beta = self.concentration * self.mean, self.concentration * (1 - self.mean)
        return ways + special.betaln(alpha + count, beta + rest) - special.betaln(alpha, beta)

    def lower_tail_pmf(self, number: int, trials: int) -> Array:
        """The probabilities of the first `number` counts, each from the one before."""
        count = np.arange(min(number - 1, trials))
        chance = self.predictive_probability(count, trials - 1)
        ratios = (trials - count) / (count + 1) * chance / (1 - chance)
        return np.exp(np.r_[self.log_pmf(np.zeros(1), trials), np.log(ratios)].cumsum())


def beta_interval_width(alpha: Array, beta: Array, level: float) -> Array:
    lower, upper = (special.betaincinv(alpha, beta, tail) for tail in interval_tails(level))
    return upper - lower


def assurance_by_group_size(
    rate: DesignPrior, prior: BetaShapes, half_width: float, level: float
) -> Array:
    """The chance of a narrow enough interval from 0, 1, 2 … subjects. From more, it is certain.

    An interval is narrow if the failures are few, or if the successes are.
    """
    few = [
        _probability_few_events(one, _min_trials_by_events(*shapes, half_width, level))
        for one, shapes in ((rate, prior), (rate.complement(), prior[::-1]))
    ]
    # Where the two cases meet, every outcome is narrow, and one may be in both.
    chance = np.minimum(sum(one[: min(map(len, few))] for one in few), 1)
    return np.r_[0, chance[1:]]


def joint_assurance(subjects: int, prevalence: DesignPrior, narrow: Mapping[str, Array]) -> float:
    """That all the intervals are narrow, given `assurance_by_group_size` of either rate or both."""
    of_diseased, of_healthy = (
        narrow.get(one, np.ones(1)) for one in ("sensitivity", "specificity")
    )
    diseased = prevalence.lower_tail_pmf(of_diseased.size, subjects)
    healthy = prevalence.complement().lower_tail_pmf(of_healthy.size, subjects)
    others = np.minimum(subjects - np.arange(healthy.size), of_diseased.size)
    first_fails = np.sum(diseased * (1 - of_diseased[: diseased.size]))
    only_second = np.sum(healthy * (1 - of_healthy[: healthy.size]) * np.r_[of_diseased, 1][others])
    return float(np.clip(1 - first_fails - only_second, 0, 1))


def sample_size_for_assurance(
    target: float, prevalence: DesignPrior, narrow: Mapping[str, Array]
) -> int | None:
    """The number of subjects at which the assurance reaches the target; None if past the limit."""
    low, high = 1, 2
    while joint_assurance(high, prevalence, narrow) < target:
        if high == MAX_SUBJECTS:
            return None
        low, high = high, min(8 * high, MAX_SUBJECTS)
    sizes = range(high - 1, low, -1)
    return high - bisect_left(
        sizes, True, key=lambda n: joint_assurance(n, prevalence, narrow) < target
    )


def _min_trials_by_events(own: float, other: float, half_width: float, level: float) -> Array:
    """The fewest trials in which 0, 1, 2 … events are the rarer kind, with a narrow interval.

    `own` and `other` are the prior's shapes for the event and for its opposite.
    """
    widest = (critical_z(level) / half_width) ** 2 / 4 + 10
    last = int(widest + other) // 2 + 10
    steps = max(int(np.log(last / _MAX_EXACT_EVENTS) / np.log(_GRID_RATIO)) + 2, 0)
    events = np.unique(
        np.r_[
            : min(_MAX_EXACT_EVENTS, last) + 1, np.geomspace(_MAX_EXACT_EVENTS, last, steps).round()
        ]
    )
    alpha = own + events
    beta = find_crossing(
        lambda beta: beta_interval_width(alpha, beta, level) - 2 * half_width,
        alpha + widest,
        alpha,
        tolerance=widest * 1e-11,
    )
    every = np.arange(last + 1)
    return every + np.ceil(np.interp(every, events, beta) - other).clip(0).astype(int)


def _probability_few_events(rate: DesignPrior, fewest: Array) -> Array:
    """For each number of trials, the chance of no more events than `fewest` allows.

    A trial more takes away the outcomes that were at the limit and gain an event, and each rise
    of the limit adds one outcome.
    """
    trials = np.arange(fewest[-1] + 1)
    gained = np.bincount(fewest, np.exp(rate.log_pmf(np.arange(fewest.size), fewest)))
    limit = np.searchsorted(fewest, trials, "right") - 1
    at_limit = np.where(limit < 0, 0, np.exp(rate.log_pmf(limit.clip(0), trials)))
    lost = at_limit * rate.predictive_probability(limit.clip(0), trials)
    return np.cumsum(gained - np.r_[0, lost[:-1]])
