"""The delta-method variance of a smooth function of multinomial counts."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

# A complex step involves no subtraction, so it can be small enough to leave no truncation error.
_COMPLEX_STEP = 1e-20


@ignore_fp_errors
def delta_method_variance(statistic: Callable[[Array], Array], counts: Array) -> Array:
    """The variance Σ nᵢ·(∂f/∂nᵢ)² of a statistic f of `counts` (..., n_cells), shape (...).

    This holds only if f depends on the cells' proportions alone. Each derivative is the complex
    step Im f(n + ih)/h, which has full precision; f must therefore accept complex counts. It maps
    the shape (..., n_cells) to (...), for any leading axes.
    """
    stepped = counts[..., None, :] + 1j * _COMPLEX_STEP * np.eye(counts.shape[-1])
    return np.sum(counts * (statistic(stepped).imag / _COMPLEX_STEP) ** 2, axis=-1)
