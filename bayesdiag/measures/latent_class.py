"""The likelihood of the latent class model for tests with no gold standard, with its gradient.

In a population of prevalence π, a pattern of results has the probability
π · P(pattern | diseased) + (1 − π) · P(pattern | healthy), and the counts are multinomial (Hui and
Walter 1980; see models/latent/README.md). A *pattern* is one subject's results on all tests, and
the two *classes* are the diseased and the healthy. P(pattern | class), here called a *conditional*,
is a product of factors that the model of dependence supplies, averaged over the quadrature nodes of
any random effect.

The parameters `theta` have shape (n_parameters, n_data_sets, n_draws), where the draws may be an
optimiser's starting points. The first axis holds the prevalences, sensitivities, specificities and
strengths of dependence, in that order, all from 0 to 1. "Over (a, b)" lists an array's axes, and an
axis of classes has the diseased first.
"""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.result_patterns import MISSING, PatternCounts, unique_patterns
from bayesdiag.measures.conditional_dependence import Independence
from bayesdiag.measures.latent_quadrature import Quadrature, choose_quadrature, dot_first_axis
from bayesdiag.measures.predictive_values import npv, ppv

# The four parts of `theta`, in order.
PARAMETER_NAMES = ("prevalence", "sensitivity", "specificity", "dependence")
# Numbers in one array, past which the processor's cache no longer helps.
_BLOCK_SIZE = 2**17


class LatentLikelihood:
    """The latent class likelihood of `data`, under one model of `dependence` between the tests.

    A row of the data is a pattern in a population. `counts` has shape (n_rows, n_data_sets, 1),
    where the data's leading axes, `batch_shape`, are flattened into one. `parameter_labels` names
    the entries of each part of `theta`.
    """

    def __init__(self, data: PatternCounts, dependence: Independence) -> None:
        self.data, self.dependence = data, dependence
        self.batch_shape = data.counts.shape[:-1]
        self.counts = data.counts.reshape(-1, len(data.results)).T[..., None].astype(float)
        patterns, self._pattern_index = unique_patterns(data.results)
        self._design_matrix = dependence.design_matrix(patterns)
        self._quadrature = choose_quadrature(self._design_matrix, dependence.node_weights.size)
        self._sum_by_pattern = _group_sum_matrix(self._pattern_index, len(patterns))
        self._sum_by_population = _group_sum_matrix(data.population, data.n_populations)
        labels = data.populations or ["all"], data.tests, data.tests, dependence.parameter_labels
        self.parameter_labels = dict(zip(PARAMETER_NAMES, labels, strict=True))
        # Where each part of `theta` starts, and where the last one ends.
        self._offsets = np.cumsum([0, *map(len, labels)]).tolist()
        self.n_parameters: int = self._offsets[-1]

    @property
    def evaluation_cost(self) -> int:
        """About how many numbers one evaluation of one data set goes through."""
        n_nodes = self.dependence.node_weights.size
        return 2 * (len(self._pattern_index) + sum(self._design_matrix.shape) * n_nodes)

    def split_parameters(self, theta: Array) -> list[Array]:
        """Views of the prevalences, sensitivities, specificities and strengths of dependence."""
        return [theta[start:end] for start, end in pairwise(self._offsets)]

    def is_oriented(self, theta: Array) -> Array:
        """Whether the tests' mean sensitivity + specificity is above 1, over (data set, draw).

        `swap_classes` turns that mean m into 2 − m, so this picks one of the two labellings.
        """
        return theta[self._offsets[1] : self._offsets[3]].sum(axis=0) > len(self.data.tests)

    def swap_classes(self, theta: Array) -> Array:
        """The parameters with the classes' labels switched, which have the same likelihood."""
        prevalence, sensitivity, specificity, strengths = self.split_parameters(theta)
        mirrored = [1 - prevalence, 1 - specificity, 1 - sensitivity]
        return np.concatenate([*mirrored, self.dependence.swap_classes(strengths)])

    def pattern_probabilities(self, theta: Array) -> Array:
        """The probability of each row's pattern in its population, over (row, data set, draw)."""
        conditionals = self._class_conditionals(self._quadrature, theta)[self._pattern_index]
        # The prevalences come first in `theta`, so a population's index picks its own.
        return mixture_probability(theta[self.data.population], conditionals)

    def log_likelihood(self, theta: Array) -> Array:
        """The log-likelihood without the multinomial coefficient, over (data set, draw)."""
        return (self.counts * np.log(self.pattern_probabilities(theta))).sum(axis=0)

    def value_and_gradient(self, theta: Array) -> tuple[Array, Array]:
        """The `log_likelihood`, and its gradient in the shape of `theta`, by blocks of draws."""
        size_per_draw = 2 * len(self._pattern_index) + self._quadrature.working_size
        step = max(1, _BLOCK_SIZE // (size_per_draw * theta.shape[1]))
        if step >= theta.shape[-1]:
            return self._block_value_and_gradient(theta)
        blocks = (theta[..., start : start + step] for start in range(0, theta.shape[-1], step))
        values, gradients = zip(*map(self._block_value_and_gradient, blocks), strict=True)
        return np.concatenate(values, axis=-1), np.concatenate(gradients, axis=-1)

    def class_conditionals(self, results: Array, theta: Array) -> Array:
        """P(pattern | class) for any distinct patterns, over (pattern, class, data set, draw)."""
        design_matrix = self.dependence.design_matrix(results)
        quadrature = choose_quadrature(design_matrix, self.dependence.node_weights.size)
        return self._class_conditionals(quadrature, theta)

    def overall_prevalence(self, theta: Array) -> Array:
        """The mean of the populations' prevalences, weighted by their numbers of subjects."""
        sizes = self._population_sizes
        return np.sum(sizes * self.split_parameters(theta)[0], axis=0) / sizes.sum(axis=0)

    def quantities(self, theta: Array) -> dict[str, Array]:
        """The parameters by name, with each test's Youden index and its predictive values at the
        overall prevalence. A quantity's own axis, if it has one, comes first."""
        named = dict(zip(PARAMETER_NAMES, self.split_parameters(theta), strict=True))
        overall, (rates, strengths) = self.overall_prevalence(theta), self._class_parameters(theta)
        tpr, fpr = rates[:, 0], rates[:, 1]
        named |= {"youden": tpr - fpr, "ppv": ppv(overall, tpr, fpr), "npv": npv(overall, tpr, fpr)}
        named |= self.dependence.quantities(rates, strengths)
        named["prevalence" if self.data.populations is None else "prevalence_overall"] = overall
        # Independent tests have an empty `dependence`, which is left out.
        return {name: values for name, values in named.items() if values.size}

    def to_batch_shape(self, values: Array) -> Array:
        """Rearrange (..., n_data_sets, n_draws) to (*batch_shape, ..., n_draws)."""
        moved = np.moveaxis(values, -2, 0)
        return moved.reshape(self.batch_shape + moved.shape[1:])

    def parameters_from_draws(self, draws: dict[str, Array]) -> Array:
        """Rebuild `theta` from named draws: the inverse of `quantities` and `to_batch_shape`."""
        shape = self.counts.shape[1], -1, draws["sensitivity"].shape[-1]
        parts = [draws[name].reshape(shape) for name in PARAMETER_NAMES if name in draws]
        return np.concatenate(parts, axis=1).swapaxes(0, 1)

    def em_denominators(self, theta: Array) -> Array:
        """The denominators of the EM update of each parameter, for independent tests.

        That of a prevalence is its population's size. That of a sensitivity, or a specificity, is
        the expected number of diseased, or healthy, subjects who had the test.
        """
        prevalence = self.split_parameters(theta)[0][self.data.population]
        conditionals = self._class_conditionals(self._quadrature, theta)[self._pattern_index]
        # `ppv` is Bayes' theorem, here for P(diseased | pattern).
        diseased = self.counts * ppv(prevalence, conditionals[:, 0], conditionals[:, 1])
        tested = (self.data.results != MISSING).T.astype(float)
        sizes = np.broadcast_to(self._population_sizes, (self.data.n_populations, *theta.shape[1:]))
        n_tested = [dot_first_axis(tested, counts) for counts in (diseased, self.counts - diseased)]
        return np.concatenate([sizes, *n_tested])

    @cached_property
    def _population_sizes(self) -> Array:
        """The number of subjects, of shape (n_populations, n_data_sets, 1)."""
        return dot_first_axis(self._sum_by_population, self.counts)

    def _class_parameters(self, theta: Array) -> tuple[Array, Array]:
        """The rates of positive results, over (test, class, ...), and the dependence strengths."""
        _, sensitivity, specificity, strengths = self.split_parameters(theta)
        rates = np.empty((len(sensitivity), 2, *theta.shape[1:]))
        rates[:, 0], rates[:, 1] = sensitivity, 1 - specificity
        return rates, strengths

    def _class_conditionals(self, quadrature: Quadrature, theta: Array) -> Array:
        """P(pattern | class) for the patterns of a quadrature, by blocks of draws."""

        def evaluate(block: Array) -> Array:
            rates, strengths = self._class_parameters(block)
            dependence = self.dependence.with_fewer_nodes(strengths)
            logs = np.log(dependence.likelihood_factors(rates, strengths)[0])
            return quadrature(logs, dependence.node_weights)[0]

        n_blocks = quadrature.working_size * theta[0].size // (2 * _BLOCK_SIZE) + 1
        blocks = np.array_split(theta, min(n_blocks, theta.shape[-1]), axis=-1)
        return np.concatenate([evaluate(block) for block in blocks], axis=-1)

    def _block_value_and_gradient(self, theta: Array) -> tuple[Array, Array]:
        """The log-likelihood and its gradient, by the chain rule; `d_x` is its derivative in x."""
        rates, strengths = self._class_parameters(theta)
        dependence = self.dependence.with_fewer_nodes(strengths)
        factors, factors_backward = dependence.likelihood_factors(rates, strengths)
        conditionals, logs_backward = self._quadrature(np.log(factors), dependence.node_weights)
        conditionals, prevalence = conditionals[self._pattern_index], theta[self.data.population]
        probability = mixture_probability(prevalence, conditionals)

        d_probability = self.counts / probability
        d_conditionals = np.empty_like(conditionals)
        d_conditionals[:, 0] = d_probability * prevalence
        d_conditionals[:, 1] = d_probability - d_conditionals[:, 0]
        d_factors = logs_backward(dot_first_axis(self._sum_by_pattern, d_conditionals)) / factors
        # `logs_backward` leaves out the nodes' weights. A single node has the weight 1.
        if factors.shape[2] > 1:
            d_factors *= dependence.node_weights[:, None, None]
        d_rates, d_strengths = factors_backward(d_factors)
        class_difference = conditionals[:, 0] - conditionals[:, 1]
        d_prevalence = dot_first_axis(self._sum_by_population, d_probability * class_difference)
        gradient = np.concatenate([d_prevalence, d_rates[:, 0], -d_rates[:, 1], d_strengths])
        return (self.counts * np.log(probability)).sum(axis=0), gradient


def mixture_probability(prevalence: Array, conditionals: Array) -> Array:
    """Each pattern's probability, from P(pattern | class) over (pattern, class, ...)."""
    return prevalence * conditionals[:, 0] + (1 - prevalence) * conditionals[:, 1]


def _group_sum_matrix(groups: Array, n_groups: int) -> Any:
    """The (n_groups, n_rows) matrix that adds up the rows of each group; sparse if it is large."""
    n_rows = len(groups)
    if n_groups * n_rows <= 2**12:
        return np.eye(n_groups)[:, groups]
    from scipy import sparse

    return sparse.csr_array((np.ones(n_rows), (groups, np.arange(n_rows))), (n_groups, n_rows))
