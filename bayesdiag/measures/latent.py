"""The likelihood of two latent classes, on counts of patterns, with its gradient.

Its `rates` are the prevalences, sensitivities, specificities and shares of dependence, one after
the other on the first axis. Then come an axis of data sets, and one of draws or starting points.
"""

from functools import cached_property
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.patterns import MISSING, Patterns, distinct
from bayesdiag.measures.dependence import Independence
from bayesdiag.measures.latent_quadrature import Quadrature, quadrature_for, times
from bayesdiag.measures.predictive import npv, ppv

PARAMETERS = ("prevalence", "sensitivity", "specificity", "dependence")
# Numbers in one array, past which the processor's cache no longer helps.
_BLOCK = 2**17


class LatentClasses:
    """Data, and a form of dependence between the tests."""

    def __init__(self, data: Patterns, dependence: Independence) -> None:
        self.data, self.dependence = data, dependence
        self.shape = data.counts.shape[:-1]
        self.counts = data.counts.reshape(-1, len(data.results)).T[..., None].astype(float)
        self._patterns, self._pattern = distinct(data.results)
        self._design = dependence.design(self._patterns)
        self._quadrature = quadrature_for(self._design, dependence.weights.size)
        self._by_pattern = _adder(self._pattern, len(self._patterns))
        self._by_population = _adder(data.population, data.population_count)
        names = data.populations or ["all"], data.tests, data.tests, dependence.labels
        self.labels = dict(zip(PARAMETERS, names, strict=True))
        self._ends = np.cumsum([0, *map(len, names)]).tolist()
        self.size: int = self._ends[-1]

    @property
    def work(self) -> int:
        """About how many numbers one evaluation of one data set goes through."""
        return 2 * (len(self._pattern) + sum(self._design.shape) * self.dependence.weights.size)

    def split(self, rates: Array) -> list[Array]:
        return [rates[start:end] for start, end in zip(self._ends, self._ends[1:], strict=False)]

    def is_oriented(self, rates: Array) -> Array:
        """Whether the mean of Se + Sp is above 1, as it is for one of the two labellings."""
        return rates[self._ends[1] : self._ends[3]].sum(axis=0) > len(self.data.tests)

    def swapped(self, rates: Array) -> Array:
        """The other labelling, which has the same likelihood."""
        prevalence, sensitivity, specificity, shares = self.split(rates)
        mirrored = [1 - prevalence, 1 - specificity, 1 - sensitivity]
        return np.concatenate([*mirrored, self.dependence.swapped(shares)])

    def probabilities(self, rates: Array) -> Array:
        """Of each row, within its population."""
        given = self._given(self._quadrature, rates)[self._pattern]
        return mixed(rates[self.data.population], given)

    def log_likelihood(self, rates: Array) -> Array:
        """Without the multinomial coefficient."""
        return (self.counts * np.log(self.probabilities(rates))).sum(axis=0)

    def with_gradient(self, rates: Array) -> tuple[Array, Array]:
        size = 2 * len(self._pattern) + self._quadrature.size
        step = max(1, _BLOCK // (size * rates.shape[1]))
        if step >= rates.shape[-1]:
            return self._evaluated(rates)
        each = [
            self._evaluated(rates[..., at : at + step]) for at in range(0, rates.shape[-1], step)
        ]
        values, slopes = (np.concatenate(parts, axis=-1) for parts in zip(*each, strict=True))
        return values, slopes

    def given_class(self, results: Array, rates: Array) -> Array:
        """The probabilities of any distinct patterns, over (pattern, class, ...)."""
        design = self.dependence.design(results)
        return self._given(quadrature_for(design, self.dependence.weights.size), rates)

    def overall_prevalence(self, rates: Array) -> Array:
        """Among all the subjects."""
        return np.sum(self._sizes * self.split(rates)[0], axis=0) / self._sizes.sum(axis=0)

    def quantities(self, rates: Array) -> dict[str, Array]:
        """The parameters and what follows from them, each with its own axis first, if any."""
        found = dict(zip(PARAMETERS, self.split(rates), strict=True))
        overall, (positive, shares) = self.overall_prevalence(rates), self._within_classes(rates)
        true, false = positive[:, 0], positive[:, 1]
        found |= {"youden": true - false, "ppv": ppv(overall, true, false)}
        found |= {"npv": npv(overall, true, false)} | self.dependence.quantities(positive, shares)
        if self.data.populations is None:
            found["prevalence"] = overall
        else:
            found["prevalence_overall"] = overall
        return {name: values for name, values in found.items() if values.size}

    def by_data_set(self, values: Array) -> Array:
        """From (..., data set, draw) to the data's own leading axes, then (..., draw)."""
        moved = np.moveaxis(values, -2, 0)
        return moved.reshape(self.shape + moved.shape[1:])

    def rates_of(self, draws: dict[str, Array]) -> Array:
        """The inverse of `quantities` and `by_data_set`."""
        sets, count = self.counts.shape[1], draws["sensitivity"].shape[-1]
        parts = [draws[name].reshape(sets, -1, count) for name in PARAMETERS if name in draws]
        return np.concatenate(parts, axis=1).swapaxes(0, 1)

    def expected_sizes(self, rates: Array) -> Array:
        """For each rate of independent tests, the subjects whose share it is: EM's denominators."""
        prevalence = self.split(rates)[0][self.data.population]
        given = self._given(self._quadrature, rates)[self._pattern]
        diseased = self.counts * ppv(prevalence, given[:, 0], given[:, 1])
        done = (self.data.results != MISSING).T.astype(float)
        sizes = np.broadcast_to(self._sizes, (len(self._sizes), *rates.shape[1:]))
        return np.concatenate([sizes, times(done, diseased), times(done, self.counts - diseased)])

    @cached_property
    def _sizes(self) -> Array:
        return times(self._by_population, self.counts)

    def _within_classes(self, rates: Array) -> tuple[Array, Array]:
        _, sensitivity, specificity, shares = self.split(rates)
        positive = np.empty((len(sensitivity), 2, *rates.shape[1:]))
        positive[:, 0], positive[:, 1] = sensitivity, 1 - specificity
        return positive, shares

    def _given(self, quadrature: Quadrature, rates: Array) -> Array:
        def block(own: Array) -> Array:
            positive, shares = self._within_classes(own)
            form = self.dependence.coarsened(shares)
            return quadrature(np.log(form.factors(positive, shares)[0]), form.weights)[0]

        count = min(quadrature.size * rates[0].size // (2 * _BLOCK) + 1, rates.shape[-1])
        return np.concatenate(list(map(block, np.array_split(rates, count, axis=-1))), axis=-1)

    def _evaluated(self, rates: Array) -> tuple[Array, Array]:
        positive, shares = self._within_classes(rates)
        form = self.dependence.coarsened(shares)
        factors, backward = form.factors(positive, shares)
        given, by_logs = self._quadrature(np.log(factors), form.weights)
        given, prevalence = given[self._pattern], rates[self.data.population]
        probability = mixed(prevalence, given)
        by_row = self.counts / probability
        by_given = np.empty_like(given)
        by_given[:, 0] = by_row * prevalence
        by_given[:, 1] = by_row - by_given[:, 0]
        by_factor = by_logs(times(self._by_pattern, by_given)) / factors
        if factors.shape[2] > 1:
            by_factor *= form.weights[:, None, None]
        by_positive, by_share = backward(by_factor)
        by_prevalence = times(self._by_population, by_row * (given[:, 0] - given[:, 1]))
        slopes = np.concatenate([by_prevalence, by_positive[:, 0], -by_positive[:, 1], by_share])
        return (self.counts * np.log(probability)).sum(axis=0), slopes


def mixed(prevalence: Array, given_class: Array) -> Array:
    return prevalence * given_class[:, 0] + (1 - prevalence) * given_class[:, 1]


def _adder(groups: Array, count: int) -> Any:
    """The matrix that adds up the rows of each group."""
    if count * len(groups) <= 2**12:
        return np.eye(count)[:, groups]
    from scipy import sparse

    places = groups, np.arange(len(groups))
    return sparse.csr_array((np.ones(len(groups)), places), (count, len(groups)))
