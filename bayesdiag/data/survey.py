"""The data of a prevalence survey with one imperfect test, of single subjects or of pools.

A pool is the mixed specimens of several subjects, which are tested as one.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate, RateLike
from bayesdiag.data.result_patterns import MAX_SUBJECTS, check_populations

MAX_POOL_SIZE = 10_000
MAX_DISTINCT_POOL_SIZES = 200
# 0 out of 0: a sensitivity or specificity that has a prior, but no counts.
NO_DATA_RATE = Rate(np.zeros(()), np.zeros(()))


@dataclass(frozen=True)
class PrevalenceSurvey:
    """The results of a survey, and the accuracy of its test, known or from validation counts.

    `positives` and `tested` count pools, and have the shape (..., n_pool_sizes). `pool_sizes` holds
    the different numbers of subjects in a pool; a single subject is a pool of 1. If `populations`
    names several, the counts have the shape (..., n_populations, n_pool_sizes).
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
        """Check a user's survey, in which `positives` is (positive, tested), as numbers or lists.

        Rows add up if they share a population and a pool size. If no populations are named and
        `pool_size` is not a list, each of several rows is a population of its own.
        """
        if not isinstance(positives, tuple | list):
            raise InputError(
                "positives takes two counts, the number positive and the number tested, such as "
                f"50/3330, not {positives!r}."
            )
        try:
            counts = Rate.validate("positives", positives)
            sizes = checks.float_array("pool_size", 1 if pool_size is None else pool_size)
            per_row = np.atleast_1d(counts.successes, counts.trials, sizes)
            positives, tested, row_sizes = np.broadcast_arrays(*per_row)
        except InputError:
            raise
        except ValueError:
            raise InputError(
                "The lists of positives, totals and pool sizes must be equally long."
            ) from None
        if tested.ndim > 1 or not tested.size:
            raise InputError("positives must be two numbers, or two flat lists of them.")
        if tested.sum() > MAX_SUBJECTS:
            raise InputError(f"The survey is past the limit of {MAX_SUBJECTS:,} results.")
        pool_sizes, size_index = np.unique(row_sizes, return_inverse=True)
        for size in pool_sizes.tolist():
            checks.integer("A pool's size", size, 1, MAX_POOL_SIZE)
        if len(pool_sizes) > MAX_DISTINCT_POOL_SIZES:
            message = f"The pools are past the limit of {MAX_DISTINCT_POOL_SIZES} different sizes."
            raise InputError(message)
        n_rows = tested.size
        if population is None and n_rows > 1 and not sizes.ndim:
            population = range(1, n_rows + 1)
        population_index, names = np.zeros(n_rows, dtype=int), None
        if population is not None:
            labels = [str(label) for label in np.atleast_1d(population)]
            if len(labels) != n_rows:
                raise InputError(f"There are {n_rows} rows of counts, but {len(labels)} names.")
            population_index, distinct = pd.factorize(np.array(labels, dtype=object))
            check_populations(len(names := list(distinct)))
        # The positives and the totals, each with a row per population and a column per pool size.
        table = np.zeros((2, population_index.max() + 1, len(pool_sizes)))
        np.add.at(table[0], (population_index, size_index), positives)
        np.add.at(table[1], (population_index, size_index), tested)
        sensitivity = _validate_accuracy("sensitivity", sensitivity)
        specificity = _validate_accuracy("specificity", specificity)
        positives, tested = table if names else table[:, 0]
        return cls(positives, tested, pool_sizes, sensitivity, specificity, names)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the leading axes, which are those of data sets and populations."""
        return self.positives.shape[:-1]

    @property
    def is_pooled(self) -> bool:
        """Whether any pool holds more than one subject."""
        return bool(self.pool_sizes.max() > 1)

    @property
    def apparent_prevalence(self) -> Rate:
        """The positive pools out of all that were tested, whatever their size."""
        return Rate(self.positives.sum(axis=-1), self.tested.sum(axis=-1))

    @property
    def accuracy(self) -> dict[str, Rate]:
        """The test's sensitivity and specificity, by name."""
        return {"sensitivity": self.sensitivity, "specificity": self.specificity}

    def select(self, index: tuple[int, ...]) -> "PrevalenceSurvey":
        """The survey of the population or data set at `index` on the leading axes."""

        def select_rate(rate: Rate) -> Rate:
            """The rate at `index`, after it is broadcast to the survey's leading axes."""
            template = np.empty(self.shape)
            successes, trials, _ = np.broadcast_arrays(rate.successes, rate.trials, template)
            return Rate(successes[index], trials[index], rate.known)

        data = self.positives[index], self.tested[index], self.pool_sizes
        return PrevalenceSurvey(*data, select_rate(self.sensitivity), select_rate(self.specificity))

    def to_dict(self) -> dict[str, Any]:
        """The survey as JSON-ready keyword arguments of `validate`, with None for what it lacks."""
        positives, tested = np.atleast_2d(self.positives.astype(int), self.tested.astype(int))
        rows, columns = np.nonzero(tested)
        return {
            "positives": [positives[rows, columns].tolist(), tested[rows, columns].tolist()],
            "pool_size": self.pool_sizes[columns].astype(int).tolist(),
            "population": self.populations and [self.populations[row] for row in rows],
            "sensitivity": self.sensitivity.to_json_value() if self.sensitivity.trials else None,
            "specificity": self.specificity.to_json_value() if self.specificity.trials else None,
        }


def _validate_accuracy(name: str, value: RateLike | None) -> Rate:
    """Check a single sensitivity or specificity. None stands for one that has only a prior."""
    rate = NO_DATA_RATE if value is None else Rate.validate(name, value)
    if rate.successes.ndim:
        raise InputError(f"{name} must be one number or one pair of counts, not an array.")
    return rate
