"""A survey with one imperfect test: its positives, and what is known of the test."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate, RateLike
from bayesdiag.data.result_patterns import MAX_SUBJECTS, check_populations

MAX_POOL_SIZE, MAX_DISTINCT_POOL_SIZES = 10_000, 200
# A rate of which only a prior tells.
NO_DATA_RATE = Rate(np.zeros(()), np.zeros(()))


@dataclass(frozen=True)
class PrevalenceSurvey:
    """`positives` and `tested` count pools, over the `pool_sizes` on their last axis.

    A single subject is a pool of 1. With `populations`, those lie on the axis before.
    """

    positives: Array
    tested: Array
    pool_sizes: Array
    sensitivity: Rate
    specificity: Rate
    populations: list[str] | None = None

    @classmethod
    def validate(
        cls,
        positives: Any,
        sensitivity: RateLike | None,
        specificity: RateLike | None,
        pool_size: Any = None,
        population: Any = None,
    ) -> "PrevalenceSurvey":
        """From rows of counts, which add up if they share a population and a pool size.

        Rows with neither are each a population.
        """
        if not isinstance(positives, tuple | list):
            raise InputError(f"positives takes two counts, as 50/3330, not {positives!r}.")
        try:
            counts = Rate.validate("positives", positives)
            sizes = checks.float_array("pool_size", 1 if pool_size is None else pool_size)
            found, tested, each = np.broadcast_arrays(
                *np.atleast_1d(counts.successes, counts.trials, sizes)
            )
        except InputError:
            raise
        except ValueError:
            raise InputError("The positives, totals and pool sizes must be equally many.") from None
        if found.ndim > 1 or not found.size:
            raise InputError("positives must be two numbers, or two flat lists of them.")
        if tested.sum() > MAX_SUBJECTS:
            raise InputError(f"The survey is past the limit of {MAX_SUBJECTS:,} results.")
        pool_sizes, columns = np.unique(each, return_inverse=True)
        for size in pool_sizes.tolist():
            checks.integer("A pool's size", size, 1, MAX_POOL_SIZE)
        if len(pool_sizes) > MAX_DISTINCT_POOL_SIZES:
            raise InputError(
                f"The pools are past the limit of {MAX_DISTINCT_POOL_SIZES} different sizes."
            )
        if population is None and found.size > 1 and not sizes.ndim:
            population = range(1, found.size + 1)
        rows, names = np.zeros(found.size, dtype=int), None
        if population is not None:
            labels = [str(one) for one in np.atleast_1d(population)]
            if len(labels) != found.size:
                raise InputError(f"There are {found.size} rows of counts, but {len(labels)} names.")
            rows, distinct = pd.factorize(np.array(labels, dtype=object))
            check_populations(len(names := list(distinct)))
        table = np.zeros((2, rows.max() + 1, len(pool_sizes)))
        for sums, each in zip(table, (found, tested), strict=True):
            np.add.at(sums, (rows, columns), each)
        true, false = (
            _validate_accuracy("sensitivity", sensitivity),
            _validate_accuracy("specificity", specificity),
        )
        found, tested = table if names else table[:, 0]
        return cls(found, tested, pool_sizes, true, false, names)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.positives.shape[:-1]

    @property
    def is_pooled(self) -> bool:
        return bool(self.pool_sizes.max() > 1)

    @property
    def apparent_prevalence(self) -> Rate:
        return Rate(self.positives.sum(axis=-1), self.tested.sum(axis=-1))

    @property
    def accuracy(self) -> dict[str, Rate]:
        return {"sensitivity": self.sensitivity, "specificity": self.specificity}

    def select(self, index: tuple[int, ...]) -> "PrevalenceSurvey":
        """One population or data set."""

        def own(rate: Rate) -> Rate:
            successes, trials, _ = np.broadcast_arrays(
                rate.successes, rate.trials, np.empty(self.shape)
            )
            return Rate(successes[index], trials[index], rate.known)

        counts = self.positives[index], self.tested[index], self.pool_sizes
        return PrevalenceSurvey(*counts, own(self.sensitivity), own(self.specificity))

    def to_dict(self) -> dict[str, Any]:
        """The keywords that `validate` takes back, fit for JSON."""
        found, tested = np.atleast_2d(self.positives.astype(int), self.tested.astype(int))
        rows, columns = places = np.nonzero(tested)
        return {
            "positives": [found[places].tolist(), tested[places].tolist()],
            "pool_size": self.pool_sizes[columns].astype(int).tolist(),
            "population": self.populations and [self.populations[row] for row in rows],
        } | {
            name: rate.to_json_value() if rate.trials else None
            for name, rate in self.accuracy.items()
        }


def _validate_accuracy(name: str, given: RateLike | None) -> Rate:
    rate = NO_DATA_RATE if given is None else Rate.validate(name, given)
    if rate.successes.ndim:
        raise InputError(f"{name} must be one number or one pair of counts, not an array.")
    return rate
