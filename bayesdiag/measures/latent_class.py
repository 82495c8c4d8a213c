"""The likelihood of two latent classes, on counts of patterns, with its gradient.

Its `rates` are the prevalences, sensitivities, specificities and shares of dependence, one after
the other on the first axis. Then come an axis of data sets, and one of draws or starting points.
"""

from functools import cached_property
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.result_patterns import MISSING, PatternCounts, unique_patterns
from bayesdiag.measures.conditional_dependence import Independence
from bayesdiag.measures.latent_quadrature import Quadrature, choose_quadrature, dot_first_axis
from bayesdiag.measures.predictive_values import npv, ppv

PARAMETER_NAMES = ("prevalence", "sensitivity", "specificity", "dependence")
# Numbers in one array, past which the processor's cache no longer helps.
_BLOCK_SIZE = 2**17


class LatentLikelihood:
    """Data, and a form of dependence between the tests."""

    def __init__(self, data: PatternCounts, dependence: Independence) -> None:
        self.data, self.dependence = data, dependence
        self.batch_shape = data.counts.shape[:-1]
        self.counts = data.counts.reshape(-1, len(data.results)).T[..., None].astype(float)
        self._distinct_patterns, self._pattern_index = unique_patterns(data.results)
        self._design_matrix = dependence.design_matrix(self._distinct_patterns)
        self._quadrature = choose_quadrature(self._design_matrix, dependence.node_weights.size)
        self._sum_by_pattern = _group_sum_matrix(self._pattern_index, len(self._distinct_patterns))
        self._sum_by_population = _group_sum_matrix(data.population, data.n_populations)
        names = data.populations or ["all"], data.tests, data.tests, dependence.parameter_labels
        self.parameter_labels = dict(zip(PARAMETER_NAMES, names, strict=True))
        self._parameter_offsets = np.cumsum([0, *map(len, names)]).tolist()
        self.n_parameters: int = self._parameter_offsets[-1]

    @property
    def evaluation_cost(self) -> int:
        """About how many numbers one evaluation of one data set goes through."""
        return 2 * (
            len(self._pattern_index)
            + sum(self._design_matrix.shape) * self.dependence.node_weights.size
        )

    def split_parameters(self, rates: Array) -> list[Array]:
        return [
            rates[start:end]
            for start, end in zip(
                self._parameter_offsets, self._parameter_offsets[1:], strict=False
            )
        ]

    def is_oriented(self, rates: Array) -> Array:
        """Whether the mean of Se + Sp is above 1, as it is for one of the two labellings."""
        return rates[self._parameter_offsets[1] : self._parameter_offsets[3]].sum(axis=0) > len(
            self.data.tests
        )

    def swap_classes(self, rates: Array) -> Array:
        """The other labelling, which has the same likelihood."""
        prevalence, sensitivity, specificity, shares = self.split_parameters(rates)
        mirrored = [1 - prevalence, 1 - specificity, 1 - sensitivity]
        return np.concatenate([*mirrored, self.dependence.swap_classes(shares)])

    def pattern_probabilities(self, rates: Array) -> Array:
        """Of each row, within its population."""
        given = self._class_conditionals(self._quadrature, rates)[self._pattern_index]
        return mixture_probability(rates[self.data.population], given)

    def log_likelihood(self, rates: Array) -> Array:
        """Without the multinomial coefficient."""
        return (self.counts * np.log(self.pattern_probabilities(rates))).sum(axis=0)

    def value_and_gradient(self, rates: Array) -> tuple[Array, Array]:
        size = 2 * len(self._pattern_index) + self._quadrature.working_size
        step = max(1, _BLOCK_SIZE // (size * rates.shape[1]))
        if step >= rates.shape[-1]:
            return self._block_value_and_gradient(rates)
        each = [
            self._block_value_and_gradient(rates[..., at : at + step])
            for at in range(0, rates.shape[-1], step)
        ]
        values, slopes = (np.concatenate(parts, axis=-1) for parts in zip(*each, strict=True))
        return values, slopes

    def class_conditionals(self, results: Array, rates: Array) -> Array:
        """The probabilities of any distinct patterns, over (pattern, class, ...)."""
        design = self.dependence.design_matrix(results)
        return self._class_conditionals(
            choose_quadrature(design, self.dependence.node_weights.size), rates
        )

    def overall_prevalence(self, rates: Array) -> Array:
        """Among all the subjects."""
        return np.sum(
            self._population_sizes * self.split_parameters(rates)[0], axis=0
        ) / self._population_sizes.sum(axis=0)

    def quantities(self, rates: Array) -> dict[str, Array]:
        """The parameters and what follows from them, each with its own axis first, if any."""
        found = dict(zip(PARAMETER_NAMES, self.split_parameters(rates), strict=True))
        overall, (positive, shares) = self.overall_prevalence(rates), self._class_parameters(rates)
        true, false = positive[:, 0], positive[:, 1]
        found |= {"youden": true - false, "ppv": ppv(overall, true, false)}
        found |= {"npv": npv(overall, true, false)} | self.dependence.quantities(positive, shares)
        if self.data.populations is None:
            found["prevalence"] = overall
        else:
            found["prevalence_overall"] = overall
        return {name: values for name, values in found.items() if values.size}

    def to_batch_shape(self, values: Array) -> Array:
        """From (..., data set, draw) to the data's own leading axes, then (..., draw)."""
        moved = np.moveaxis(values, -2, 0)
        return moved.reshape(self.batch_shape + moved.shape[1:])

    def parameters_from_draws(self, draws: dict[str, Array]) -> Array:
        """The inverse of `quantities` and `to_batch_shape`."""
        sets, count = self.counts.shape[1], draws["sensitivity"].shape[-1]
        parts = [draws[name].reshape(sets, -1, count) for name in PARAMETER_NAMES if name in draws]
        return np.concatenate(parts, axis=1).swapaxes(0, 1)

    def em_denominators(self, rates: Array) -> Array:
        """For each rate of independent tests, the subjects whose share it is: EM's denominators."""
        prevalence = self.split_parameters(rates)[0][self.data.population]
        given = self._class_conditionals(self._quadrature, rates)[self._pattern_index]
        diseased = self.counts * ppv(prevalence, given[:, 0], given[:, 1])
        done = (self.data.results != MISSING).T.astype(float)
        sizes = np.broadcast_to(
            self._population_sizes, (len(self._population_sizes), *rates.shape[1:])
        )
        return np.concatenate(
            [sizes, dot_first_axis(done, diseased), dot_first_axis(done, self.counts - diseased)]
        )

    @cached_property
    def _population_sizes(self) -> Array:
        return dot_first_axis(self._sum_by_population, self.counts)

    def _class_parameters(self, rates: Array) -> tuple[Array, Array]:
        _, sensitivity, specificity, shares = self.split_parameters(rates)
        positive = np.empty((len(sensitivity), 2, *rates.shape[1:]))
        positive[:, 0], positive[:, 1] = sensitivity, 1 - specificity
        return positive, shares

    def _class_conditionals(self, quadrature: Quadrature, rates: Array) -> Array:
        def block(own: Array) -> Array:
            positive, shares = self._class_parameters(own)
            form = self.dependence.with_fewer_nodes(shares)
            return quadrature(
                np.log(form.likelihood_factors(positive, shares)[0]), form.node_weights
            )[0]

        count = min(
            quadrature.working_size * rates[0].size // (2 * _BLOCK_SIZE) + 1, rates.shape[-1]
        )
        return np.concatenate(list(map(block, np.array_split(rates, count, axis=-1))), axis=-1)

    def _block_value_and_gradient(self, rates: Array) -> tuple[Array, Array]:
        positive, shares = self._class_parameters(rates)
        form = self.dependence.with_fewer_nodes(shares)
        factors, backward = form.likelihood_factors(positive, shares)
        given, by_logs = self._quadrature(np.log(factors), form.node_weights)
        given, prevalence = given[self._pattern_index], rates[self.data.population]
        probability = mixture_probability(prevalence, given)
        by_row = self.counts / probability
        by_given = np.empty_like(given)
        by_given[:, 0] = by_row * prevalence
        by_given[:, 1] = by_row - by_given[:, 0]
        by_factor = by_logs(dot_first_axis(self._sum_by_pattern, by_given)) / factors
        if factors.shape[2] > 1:
            by_factor *= form.node_weights[:, None, None]
        by_positive, by_share = backward(by_factor)
        by_prevalence = dot_first_axis(
            self._sum_by_population, by_row * (given[:, 0] - given[:, 1])
        )
        slopes = np.concatenate([by_prevalence, by_positive[:, 0], -by_positive[:, 1], by_share])
        return (self.counts * np.log(probability)).sum(axis=0), slopes


def mixture_probability(prevalence: Array, given_class: Array) -> Array:
    return prevalence * given_class[:, 0] + (1 - prevalence) * given_class[:, 1]


def _group_sum_matrix(groups: Array, count: int) -> Any:
    """The matrix that adds up the rows of each group."""
    if count * len(groups) <= 2**12:
        return np.eye(count)[:, groups]
    from scipy import sparse

    places = groups, np.arange(len(groups))
    return sparse.csr_array((np.ones(len(groups)), places), (count, len(groups)))
