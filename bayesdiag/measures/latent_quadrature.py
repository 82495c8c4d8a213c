"""A pattern's probability within a class: a product of factors, averaged over quadrature nodes.

A `design` is over (pattern, factor), and is 1 where the factor is part of the pattern's product.
The factors' `logs` are over (factor, class, node, data set, draw), and the probabilities over
(pattern, class, data set, draw). With them comes the function that takes slopes by the
probabilities to slopes by the logs, short of the nodes' weights.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array

# How many cells of a matrix product cost as much as one pattern's product, as measured.
_CELLS_PER_PATTERN = 30


class Quadrature:
    """Pattern by pattern. `size` is about how many numbers one draw holds at once."""

    def __init__(self, design: Array, nodes: int) -> None:
        self.design_matrix, self.working_size = design, 2 * sum(design.shape) * nodes

    def __call__(self, logs: Array, weights: Array) -> tuple[Array, Callable[[Array], Array]]:
        at_nodes = np.exp(dot_first_axis(self.design_matrix, logs))

        def backward(slopes: Array) -> Array:
            return dot_first_axis(self.design_matrix.T, at_nodes * slopes[:, :, None])

        if len(weights) == 1:
            return at_nodes[:, :, 0], backward
        return np.einsum("rcq...,q->rc...", at_nodes, weights), backward


class SplitQuadrature(Quadrature):
    """By two halves of the tests, which have few patterns each.

    The sum over the nodes is then a matrix product, which gives every pairing of two halves.
    """

    def __init__(self, design: Array, nodes: int, in_first: Array) -> None:
        first, second = (
            np.unique(design * half, axis=0, return_inverse=True) for half in (in_first, ~in_first)
        )
        self.design_matrix, self.table_shape = (
            np.vstack([first[0], second[0]]),
            (len(first[0]), len(second[0])),
        )
        self.pattern_cells = np.ravel_multi_index(
            (first[1].ravel(), second[1].ravel()), self.table_shape
        )
        self.working_size = (
            2 * self.table_shape[0] * self.table_shape[1] + len(self.design_matrix) * nodes
        )

    def __call__(self, logs: Array, weights: Array) -> tuple[Array, Callable[[Array], Array]]:
        halves = np.exp(
            self.design_matrix @ np.ascontiguousarray(np.moveaxis(logs, (0, 2), (-2, -1)))
        )
        first, second = np.split(halves, self.table_shape[:1], axis=-2)
        table = ((first * weights) @ second.mT).reshape(*halves.shape[:-2], -1)

        def backward(slopes: Array) -> Array:
            by_cell = np.zeros(table.shape)
            by_cell[..., self.pattern_cells] = np.moveaxis(slopes, 0, -1)
            by_cell = by_cell.reshape(*table.shape[:-1], *self.table_shape)
            by_half = np.concatenate([by_cell @ second, by_cell.mT @ first], axis=-2)
            return np.moveaxis(self.design_matrix.T @ (by_half * halves), (-2, -1), (0, 2))

        return np.moveaxis(table.take(self.pattern_cells, axis=-1), -1, 0), backward


def choose_quadrature(design: Array, nodes: int) -> Quadrature:
    """The cheaper form, for distinct patterns. With several nodes, the factors are each test's
    probability of a positive result, and then each one's of a negative."""
    if nodes > 1 and len(design) > 2 * _CELLS_PER_PATTERN:
        tests = design.shape[1] // 2
        split = SplitQuadrature(design, nodes, np.tile(np.arange(tests) < tests // 2, 2))
        if sum(split.table_shape) + np.prod(split.table_shape) / _CELLS_PER_PATTERN < len(design):
            return split
    return Quadrature(design, nodes)


def dot_first_axis(matrix: Any, values: Array) -> Array:
    """A product over the first axis."""
    return (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
