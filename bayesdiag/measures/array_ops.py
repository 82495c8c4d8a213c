"""The few array functions that let one formula serve both NumPy arrays and PyMC's tensors."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

# A number, a NumPy array or a PyTensor variable.
Value: TypeAlias = Any

# A decorator that silences NumPy's warnings. `where` evaluates the branch that it does not take,
# so a formula with branches may divide by zero or overflow in values that are then discarded.
ignore_fp_errors = np.errstate(divide="ignore", invalid="ignore", over="ignore")


class Ops(NamedTuple):
    """One array library's functions, which formulas take as `ops`.

    `NUMPY_OPS` is NumPy's set, and models/backend.py builds PyTensor's. `normal_cdf` is Φ,
    `normal_quantile` is Φ⁻¹, and `owens_t` is Owen's T function.
    """

    where: Callable[..., Value]
    sqrt: Callable[..., Value]
    log: Callable[..., Value]
    log1p: Callable[..., Value]
    exp: Callable[..., Value]
    expm1: Callable[..., Value]
    normal_cdf: Callable[..., Value]
    normal_quantile: Callable[..., Value]
    owens_t: Callable[..., Value]
    dot: Callable[[Value, Value], Value]
    # These two work along the last axis.
    concatenate: Callable[[list[Value]], Value]
    sort: Callable[[Value], Value]


NUMPY_OPS = Ops(
    np.where,
    np.sqrt,
    np.log,
    np.log1p,
    np.exp,
    np.expm1,
    special.ndtr,
    special.ndtri,
    special.owens_t,
    np.matmul,
    partial(np.concatenate, axis=-1),
    np.sort,
)


def take_from_rows(rows: Value, indices: Value) -> Value:
    """Each of the NumPy `rows`, (n_rows, n), at `indices`, (n_rows or 1, k): shape (n_rows, k).

    It is `np.take_along_axis`, but five times as fast when all the rows share their indices.
    """
    if len(indices) == 1:
        return rows.take(indices[0], axis=-1)
    return np.take_along_axis(rows, indices, axis=-1)


def sparse_dot(matrix: Any, vectors: Value, ops: Ops) -> Value:
    """A sparse (m, n) matrix times vectors on the last axis, (..., n), which gives (..., m).

    With NumPy there may be one leading axis; with PyTensor, `vectors` is a single vector.
    """
    return (matrix @ vectors.T).T if ops is NUMPY_OPS else ops.dot(matrix.toarray(), vectors)
