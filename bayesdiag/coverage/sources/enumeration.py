"""Exact coverage for three binomial counts: prevalence, true positives and false positives.

Nothing is simulated. All but the rarest outcomes are analysed, and weighted by their probability.
An outcome is one value of each of the three independent counts. They are analysed a part at a time.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.data.counts import PostTestRates
from bayesdiag.measures.predictive_values import post_test_quantities

RATE_KEYS = (*PostTestRates._fields, "specificity")
MAX_OUTCOMES = 20_000_000

# The probability that is left out is at most 1e-6, the sum of these three.
_OMITTED_TAIL_MASS = 1e-7  # the tails of the true and the false positives
_OMITTED_PAIR_MASS = 4e-7  # the rarest pairs of those two counts
_OMITTED_PREVALENCE_MASS = 5e-7  # the tails of the prevalence's count

# Bounds a part's memory: the number of its outcomes times the draws for each.
_MAX_VALUES_PER_PART = 2_000_000


class Binomial(NamedTuple):
    """A true rate `p` that a study estimates from `size` subjects, or knows if `size` is None."""

    p: float
    size: int | None

    @classmethod
    def from_config(cls, name: str, value: object) -> "Binomial":
        """Parse ``{ p, size }``, or a plain number for a known rate."""
        if not isinstance(value, Mapping):
            return cls(checks.probability(name, value), None)
        with keys.subtable(name, value, ("p", "size")) as table:
            p = keys.require(table, "p", checks.probability)
            return cls(p, keys.require(table, "size", keys.int_up_to(10**9)))

    def count_range(self, omitted_mass: float) -> tuple[int, int]:
        """The start and stop, as for `range`, of counts that omit at most this probability."""
        if self.size is None:
            return 0, 1
        lower, upper = stats.binom.interval(1 - min(omitted_mass, 0.5), self.size, self.p)
        return int(lower), int(upper) + 1

    def pmf(self, counts: Array) -> Array:
        """The probability of each count. A known rate has one dummy count, of probability 1."""
        if self.size is None:
            return np.ones(counts.shape)
        return stats.binom.pmf(counts, self.size, self.p)

    def as_rate(self, counts: Any) -> Any:
        """The rate as an analysis takes it: (successes, trials), or the known probability."""
        return self.p if self.size is None else (counts, self.size)


@dataclass(frozen=True)
class ExactEnumeration:
    """The likely outcomes of three `rates`: prevalence, sensitivity and false positive rate.

    A part (first, last, start, stop) crosses the slice first:last of `_count_pairs` with the
    prevalence counts in range(start, stop). The analysis broadcasts over that grid, so outcomes
    that share a count share its work.
    """

    rates: tuple[Binomial, Binomial, Binomial]
    is_exact: bool = True

    @property
    def truth(self) -> dict[str, Any]:
        """The predictive values and related quantities at the three true rates."""
        return post_test_quantities(*(rate.p for rate in self.rates))

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """Split the outcomes into parts of bounded memory. `replicates` is ignored."""
        prevalence, (_, _, weights) = self.rates[0], self._count_pairs()
        parts, first = list[tuple[int, ...]](), 0
        while first < weights.size:
            # Each pair may omit an equal probability, so rarer pairs get fewer prevalence counts.
            omitted_mass = _OMITTED_PREVALENCE_MASS / (weights.size * weights[first])
            start, stop = prevalence.count_range(omitted_mass)
            max_weight = weights[first] * prevalence.pmf(np.arange(start, stop)).max()
            capacity = max(1, _MAX_VALUES_PER_PART // max(draws or 0, _n_draws_for(max_weight)))
            last = min(first + max(1, capacity // (stop - start)), weights.size)
            for count in range(start, stop, capacity):
                parts.append((first, last, count, min(count + capacity, stop)))
            first = last
        return parts

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """The part's outcomes, with their probabilities as weights of shape (n_pairs, n_counts)."""
        first, last, start, stop = part
        tp, fp, pair_weights = (values[first:last, None] for values in self._count_pairs())
        counts = np.arange(start, stop), tp, fp
        weights = pair_weights * self.rates[0].pmf(counts[0])

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            """One outcome's three rates by name, for a user's function."""
            outcome = [int(np.broadcast_to(values, weights.shape)[index]) for values in counts]
            rates = map(Binomial.as_rate, self.rates, outcome)
            return dict(zip(PostTestRates._fields, rates, strict=True))

        inputs = PostTestRates.validate(*map(Binomial.as_rate, self.rates, counts))
        n_draws = _n_draws_for(weights.max())
        return Batch(inputs, weights, arguments, n_draws, n_draws)

    def _count_pairs(self) -> tuple[Array, Array, Array]:
        """Pairs of true and false positive counts, and their probabilities, likeliest first."""
        _, tpr, fpr = self.rates
        tp, fp = (np.arange(*rate.count_range(_OMITTED_TAIL_MASS / 2)) for rate in (tpr, fpr))
        weights = np.outer(tpr.pmf(tp), fpr.pmf(fp))
        order = np.argsort(weights, axis=None, kind="stable")
        kept = order[np.cumsum(weights.flat[order]) > _OMITTED_PAIR_MASS][::-1]
        rows, columns = np.unravel_index(kept, weights.shape)
        return tp[rows], fp[columns], weights[rows, columns]


def _n_draws_for(probability: float) -> int:
    """The number of draws or resamples for an outcome of this probability w: 10⁶·√w, within limits.

    The likelier an outcome is, the more the Monte Carlo noise in its interval moves the coverage.
    """
    return int(np.clip(1e6 * np.sqrt(probability), 400, 400_000))


def rates_source(scenario: Mapping[str, Any]) -> ExactEnumeration:
    """Enumerate a scenario's prevalence, sensitivity, and specificity or false positive rate."""
    if ("specificity" in scenario) == ("false_positive_rate" in scenario):
        raise InputError("Give exactly one of the keys 'false_positive_rate' and 'specificity'.")
    prevalence = keys.require(scenario, "prevalence", Binomial.from_config)
    tpr = keys.require(scenario, "sensitivity", Binomial.from_config)
    if "specificity" in scenario:
        specificity = keys.require(scenario, "specificity", Binomial.from_config)
        fpr = Binomial(1 - specificity.p, specificity.size)
    else:
        fpr = keys.require(scenario, "false_positive_rate", Binomial.from_config)
    rates = prevalence, tpr, fpr
    n_counts = [float(np.ptp(rate.count_range(_OMITTED_TAIL_MASS))) for rate in rates]
    if np.prod(n_counts) > MAX_OUTCOMES:
        raise InputError(
            f"These sizes have more than the limit of {MAX_OUTCOMES:,} likely outcomes. Lower a "
            "size, or give a rate that is all but known as a number."
        )
    return ExactEnumeration(rates)
