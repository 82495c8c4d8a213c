"""The probability of each pattern of results within a latent class, and its gradient.

A *pattern* is one subject's results on all tests, and the classes are the diseased and the healthy.
The probability is a product of *factors*, each the probability of one test's result or of a pair's,
averaged over the quadrature nodes of any random effect (see conditional_dependence.py). A
`design_matrix`, (n_patterns, n_factors), is 1 where a factor is part of a pattern's product.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array

# How many cells of a matrix product cost as much as one pattern's product, as measured.
_CELLS_PER_PATTERN = 30


class Quadrature:
    """Averages each pattern's product over the nodes, one pattern at a time.

    `working_size` is about how many numbers one draw holds in memory at once.
    """

    def __init__(self, design_matrix: Array, n_nodes: int) -> None:
        self.design_matrix = design_matrix
        self.working_size = 2 * sum(design_matrix.shape) * n_nodes

    def __call__(self, logs: Array, weights: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The patterns' probabilities, and the function that applies the chain rule to them.

        The factors' `logs` have axes (factor, class, node, data set, draw), `weights` are the
        nodes', and the probabilities have axes (pattern, class, data set, draw). The function turns
        a gradient in the probabilities into one in the logs, yet to be multiplied by `weights`.
        """
        at_nodes = np.exp(dot_first_axis(self.design_matrix, logs))

        def backward(gradient: Array) -> Array:
            return dot_first_axis(self.design_matrix.T, at_nodes * gradient[:, :, None])

        if len(weights) == 1:
            return at_nodes[:, :, 0], backward
        return np.einsum("rcq...,q->rc...", at_nodes, weights), backward


class SplitQuadrature(Quadrature):
    """The same average, computed from two halves of the tests, which have few patterns each.

    The sum over the nodes is then a matrix product, which gives a table of `table_shape` with every
    pairing of two half-patterns. `pattern_cells` is each pattern's flat index in that table.
    `design_matrix` has the first half's patterns and then the second's. `in_first` marks the
    factors of the first half.
    """

    def __init__(self, design_matrix: Array, n_nodes: int, in_first: Array) -> None:
        first, rows = np.unique(design_matrix * in_first, axis=0, return_inverse=True)
        second, columns = np.unique(design_matrix * ~in_first, axis=0, return_inverse=True)
        self.design_matrix, self.table_shape = np.vstack([first, second]), (len(first), len(second))
        self.pattern_cells = np.ravel_multi_index((rows.ravel(), columns.ravel()), self.table_shape)
        self.working_size = 2 * len(first) * len(second) + len(self.design_matrix) * n_nodes

    def __call__(self, logs: Array, weights: Array) -> tuple[Array, Callable[[Array], Array]]:
        """As `Quadrature.__call__`, with the same shapes."""
        # Matrix products need the axes of the factors and the nodes last.
        logs = np.ascontiguousarray(np.moveaxis(logs, (0, 2), (-2, -1)))
        halves = np.exp(self.design_matrix @ logs)
        first, second = np.split(halves, self.table_shape[:1], axis=-2)
        table = ((first * weights) @ second.mT).reshape(*halves.shape[:-2], -1)

        def backward(gradient: Array) -> Array:
            d_table = np.zeros(table.shape)
            d_table[..., self.pattern_cells] = np.moveaxis(gradient, 0, -1)
            d_table = d_table.reshape(*table.shape[:-1], *self.table_shape)
            d_halves = np.concatenate([d_table @ second, d_table.mT @ first], axis=-2)
            return np.moveaxis(self.design_matrix.T @ (d_halves * halves), (-2, -1), (0, 2))

        return np.moveaxis(table.take(self.pattern_cells, axis=-1), -1, 0), backward


def choose_quadrature(design_matrix: Array, n_nodes: int) -> Quadrature:
    """The cheaper of the two quadratures for these patterns, which must be distinct.

    With several nodes, the factors are each test's probability of a positive result, and then each
    test's probability of a negative one.
    """
    n_patterns, n_tests = len(design_matrix), design_matrix.shape[1] // 2
    if n_nodes > 1 and n_patterns > 2 * _CELLS_PER_PATTERN:
        in_first = np.tile(np.arange(n_tests) < n_tests // 2, 2)
        split = SplitQuadrature(design_matrix, n_nodes, in_first)
        if sum(split.table_shape) + np.prod(split.table_shape) / _CELLS_PER_PATTERN < n_patterns:
            return split
    return Quadrature(design_matrix, n_nodes)


def dot_first_axis(matrix: Any, values: Array) -> Array:
    """A dense or sparse (m, n) matrix times `values` of shape (n, ...), which gives (m, ...)."""
    return (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
