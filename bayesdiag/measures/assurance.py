"""Assurance (O'Hagan et al. 2005): the probability that a planned study of a yes/no test will give
narrow enough credible intervals.

The true prevalence, sensitivity and specificity come from design priors, which say what the planner
expects. The numbers of diseased and of errors are then binomial. Each interval is the equal-tailed
one of a Beta posterior under a separate analysis prior, and is *narrow* if its width is at most
twice `half_width`. The *events* are a rate's successes or its failures, whichever are being
counted. The probability is a sum over the outcomes, with no simulation. See
models/assurance/README.md.
"""

from bisect import bisect_left
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import critical_z, interval_tails
from bayesdiag.measures.roots import find_crossing

BetaShapes: TypeAlias = tuple[float, float]

# The largest study that can be planned.
MAX_SUBJECTS = 10**9
# Up to this many events, the trials needed are solved for each count. Past it they lie on a smooth
# curve, and are interpolated.
_MAX_EXACT_EVENTS = 300
# The ratio of neighbouring counts of events between which they are interpolated.
_GRID_RATIO = 1.01


class DesignPrior(NamedTuple):
    """The Beta distribution of a true rate in a planned study.

    `concentration` is the sum of the two shapes, which is infinite for a rate known to be `mean`.
    """

    mean: float
    concentration: float = np.inf

    @classmethod
    def from_rate_or_shapes(cls, prior: float | BetaShapes | list[float]) -> "DesignPrior":
        """The design prior of a known rate, or of a Beta distribution's two shapes."""
        if isinstance(prior, tuple | list):
            return cls(prior[0] / sum(prior), sum(prior))
        return cls(prior)

    def complement(self) -> "DesignPrior":
        """The design prior of 1 − rate."""
        return DesignPrior(1 - self.mean, self.concentration)

    def predictive_probability(self, successes: Array, trials: Array | int) -> Array:
        """The probability that the next trial succeeds, after `successes` in `trials`."""
        return (self.mean + successes / self.concentration) / (1 + trials / self.concentration)

    def log_pmf(self, k: Array, n: Array | int) -> Array:
        """ln P(k successes in n trials): beta-binomial, or binomial if the rate is known."""
        log_choose = -np.log1p(n) - special.betaln(k + 1, n - k + 1)
        if np.isinf(self.concentration):
            return log_choose + special.xlogy(k, self.mean) + special.xlog1py(n - k, -self.mean)
        alpha, beta = self.concentration * self.mean, self.concentration * (1 - self.mean)
        return log_choose + special.betaln(alpha + k, beta + (n - k)) - special.betaln(alpha, beta)

    def lower_tail_pmf(self, length: int, trials: int) -> Array:
        """P(k successes) for k = 0, 1 … min(`length` − 1, `trials`), each from the one before."""
        k = np.arange(min(length - 1, trials))
        p = self.predictive_probability(k, trials - 1)
        ratios = (trials - k) / (k + 1) * p / (1 - p)
        return np.exp(np.r_[self.log_pmf(np.zeros(1), trials), np.log(ratios)].cumsum())


def beta_interval_width(alpha: Array, beta: Array, level: float) -> Array:
    """The width of the equal-tailed interval of Beta(alpha, beta)."""
    lower, upper = (special.betaincinv(alpha, beta, tail) for tail in interval_tails(level))
    return upper - lower


def assurance_by_group_size(
    rate: DesignPrior, prior: BetaShapes, half_width: float, level: float
) -> Array:
    """The probability that one rate's interval is narrow enough, in a group of 0, 1, 2 … subjects.

    `prior` is that of the analysis. The interval is narrow if the successes are few, or if the
    failures are. An empty group fails, and past the end of the array the probability is 1.
    """
    few_successes, few_failures = (
        _probability_few_events(event_rate, _min_trials_by_events(*shapes, half_width, level))
        for event_rate, shapes in ((rate, prior), (rate.complement(), prior[::-1]))
    )
    length = min(few_successes.size, few_failures.size)
    # Where the two cases meet, every outcome is narrow, and one may be counted in both.
    return np.r_[0, np.minimum(few_successes[1:length] + few_failures[1:length], 1)]


def joint_assurance(n: int, prevalence: DesignPrior, by_size: Mapping[str, Array]) -> float:
    """The probability that all the intervals are narrow enough in a study of `n` subjects.

    `by_size` holds `assurance_by_group_size` for "sensitivity", "specificity" or both. The result
    is 1 − P(the sensitivity's fails) − P(only the specificity's fails), summed over group sizes.
    """
    # The probability that the sensitivity's interval is narrow, by the number diseased, and the
    # specificity's by the number healthy. Past the end of either array it is 1, so the sums over
    # group sizes can stop there.
    sens, spec = (by_size.get(name, np.ones(1)) for name in ("sensitivity", "specificity"))
    diseased_pmf = prevalence.lower_tail_pmf(sens.size, n)
    healthy_pmf = prevalence.complement().lower_tail_pmf(spec.size, n)
    n_diseased = np.minimum(n - np.arange(healthy_pmf.size), sens.size)
    sens_fails = np.sum(diseased_pmf * (1 - sens[: diseased_pmf.size]))
    spec_fails = healthy_pmf * (1 - spec[: healthy_pmf.size])
    only_spec_fails = np.sum(spec_fails * np.r_[sens, 1][n_diseased])
    return float(np.clip(1 - sens_fails - only_spec_fails, 0, 1))


def sample_size_for_assurance(
    target: float, prevalence: DesignPrior, by_size: Mapping[str, Array]
) -> int | None:
    """A number of subjects whose `joint_assurance` reaches `target`, by bisection.

    One subject fewer does not reach it, unless the result is 2, the smallest that is tried. The
    result is None if `MAX_SUBJECTS` are too few.
    """

    def falls_short(n: int) -> bool:
        return joint_assurance(n, prevalence, by_size) < target

    lower, upper = 1, 2
    while falls_short(upper):
        if upper == MAX_SUBJECTS:
            return None
        lower, upper = upper, min(8 * upper, MAX_SUBJECTS)
    # Count the sizes that still suffice, going down from `upper`.
    return upper - bisect_left(range(upper - 1, lower, -1), True, key=falls_short)


def _min_trials_by_events(a: float, b: float, half_width: float, level: float) -> Array:
    """The fewest trials in which 0, 1, 2 … events are the rarer outcome and give a narrow interval.

    The events' rate has the prior Beta(a, b). For each count, the posterior's second shape is
    solved for the width, between equality with the first and a value that surely suffices.
    """
    # The normal approximation's sample size at a rate of ½, which needs the most, with a margin.
    worst_size = (critical_z(level) / half_width) ** 2 / 4 + 10
    max_events = int(worst_size + b) // 2 + 10
    n_points = max(int(np.log(max_events / _MAX_EXACT_EVENTS) / np.log(_GRID_RATIO)) + 2, 0)
    grid = np.geomspace(_MAX_EXACT_EVENTS, max_events, n_points).round()
    events = np.unique(np.r_[: min(_MAX_EXACT_EVENTS, max_events) + 1, grid])
    alpha = a + events

    def excess_width(beta: Array) -> Array:
        return beta_interval_width(alpha, beta, level) - 2 * half_width

    beta = find_crossing(excess_width, alpha + worst_size, alpha, tolerance=worst_size * 1e-11)
    all_events = np.arange(max_events + 1)
    return all_events + np.ceil(np.interp(all_events, events, beta) - b).clip(0).astype(int)


def _probability_few_events(rate: DesignPrior, min_trials: Array) -> Array:
    """For n = 0, 1, 2 … trials, the probability of a count k of events with `min_trials[k]` ≤ n.

    That is P(events ≤ K(n)), where K(n) is the largest such count, and it is a running sum over n.
    From n to n + 1, it loses the probability of K(n) events followed by one more, and gains that of
    each count that n + 1 trials are the first to allow.
    """
    trials = np.arange(min_trials[-1] + 1)
    gained = np.bincount(min_trials, np.exp(rate.log_pmf(np.arange(min_trials.size), min_trials)))
    max_events = np.searchsorted(min_trials, trials, "right") - 1
    at_max = np.where(max_events < 0, 0, np.exp(rate.log_pmf(max_events.clip(0), trials)))
    lost = at_max * rate.predictive_probability(max_events.clip(0), trials)
    return np.cumsum(gained - np.r_[0, lost[:-1]])
