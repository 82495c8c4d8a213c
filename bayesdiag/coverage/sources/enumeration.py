"""Scenarios of three binomial counts, whose outcomes are summed exactly."""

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

# The probability left out, as tails of the test's two counts, as their rarest pairs, and as tails
# of the prevalence's count: 1e-6 in all.
_OMITTED_TAIL_MASS, _OMITTED_PAIR_MASS, _OMITTED_PREVALENCE_MASS = 1e-7, 4e-7, 5e-7

# Outcomes in a part, times the draws for each.
_MAX_VALUES_PER_PART = 2_000_000


class Binomial(NamedTuple):
    """A rate that is counted in `size` subjects, or known if that is None."""

    p: float
    size: int | None

    @classmethod
    def from_config(cls, name: str, value: object) -> "Binomial":
        if not isinstance(value, Mapping):
            return cls(checks.probability(name, value), None)
        with keys.error_context(name):
            keys.check_allowed(value, ("p", "size"))
            share = keys.require(value, "p", checks.probability)
            return cls(share, keys.require(value, "size", keys.int_up_to(10**9)))

    def count_range(self, left_out: float) -> tuple[int, int]:
        """The range of counts, as for `range`, that leaves out at most this probability."""
        if self.size is None:
            return 0, 1
        low, high = stats.binom.interval(1 - min(left_out, 0.5), self.size, self.p)
        return int(low), int(high) + 1

    def pmf(self, counts: Array) -> Array:
        if self.size is None:
            return np.ones(counts.shape)
        return stats.binom.pmf(counts, self.size, self.p)

    def as_rate(self, counts: Any) -> Any:
        """The rate as an analysis takes it."""
        return self.p if self.size is None else (counts, self.size)


@dataclass(frozen=True)
class ExactEnumeration:
    """A part is a run of pairs of the test's counts, crossed with a run of the prevalence's.

    The analysis broadcasts over that cross, so outcomes that share a count share its work.
    """

    rates: tuple[Binomial, Binomial, Binomial]
    is_exact: bool = True

    @property
    def truth(self) -> dict[str, Any]:
        return post_test_quantities(*(rate.p for rate in self.rates))

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        prevalence, (_, _, weights) = self.rates[0], self._count_pairs()
        parts, first = list[tuple[int, ...]](), 0
        while first < weights.size:
            low, high = prevalence.count_range(
                _OMITTED_PREVALENCE_MASS / (weights.size * weights[first])
            )
            heaviest = weights[first] * prevalence.pmf(np.arange(low, high)).max()
            room = max(1, _MAX_VALUES_PER_PART // max(draws or 0, _n_draws_for(heaviest)))
            last = min(first + max(1, room // (high - low)), weights.size)
            parts += [(first, last, at, min(at + room, high)) for at in range(low, high, room)]
            first = last
        return parts

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        first, last, low, high = part
        true, false, pair_weights = (values[first:last, None] for values in self._count_pairs())
        counts = np.arange(low, high), true, false
        weights = pair_weights * self.rates[0].pmf(counts[0])

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            return {
                name: rate.as_rate(int(np.broadcast_to(values, weights.shape)[index]))
                for name, rate, values in zip(
                    PostTestRates._fields, self.rates, counts, strict=True
                )
            }

        question = PostTestRates.validate(*map(Binomial.as_rate, self.rates, counts))
        draws = _n_draws_for(weights.max())
        return Batch(question, weights, arguments, draws, draws)

    def _count_pairs(self) -> tuple[Array, Array, Array]:
        """The counts of true and of false positives with their probability, likeliest first."""
        _, true, false = self.rates
        first, second = (
            np.arange(*rate.count_range(_OMITTED_TAIL_MASS / 2)) for rate in (true, false)
        )
        weights = np.outer(true.pmf(first), false.pmf(second))
        order = np.argsort(weights, axis=None, kind="stable")
        kept = order[np.cumsum(weights.flat[order]) > _OMITTED_PAIR_MASS][::-1]
        rows, columns = np.unravel_index(kept, weights.shape)
        return first[rows], second[columns], weights[rows, columns]


def _n_draws_for(probability: float) -> int:
    """Noise in an outcome's limits matters as far as the outcome is likely."""
    return int(np.clip(1e6 * np.sqrt(probability), 400, 400_000))


def rates_source(scenario: Mapping[str, Any]) -> ExactEnumeration:
    if ("specificity" in scenario) == ("false_positive_rate" in scenario):
        raise InputError("Give exactly one of the keys 'false_positive_rate' and 'specificity'.")
    prevalence, true = (
        keys.require(scenario, key, Binomial.from_config) for key in PostTestRates._fields[:2]
    )
    if "specificity" in scenario:
        specificity = keys.require(scenario, "specificity", Binomial.from_config)
        false = Binomial(1 - specificity.p, specificity.size)
    else:
        false = keys.require(scenario, "false_positive_rate", Binomial.from_config)
    spans = [
        float(np.ptp(rate.count_range(_OMITTED_TAIL_MASS))) for rate in (prevalence, true, false)
    ]
    if np.prod(spans) > MAX_OUTCOMES:
        raise InputError(
            f"These sizes have more than the limit of {MAX_OUTCOMES:,} likely outcomes. Lower a "
            "size, or give a rate that is all but known as a number."
        )
    return ExactEnumeration((prevalence, true, false))
