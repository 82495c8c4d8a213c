"""The variance of a smooth function of multinomial counts."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

_COMPLEX_STEP = 1e-20


@ignore_fp_errors
def delta_method_variance(statistic: Callable[[Array], Array], counts: Array) -> Array:
    """Cells lie on the last axis, and the statistic must depend on their shares alone.

    An imaginary step gives the derivatives to full precision.
    """
    stepped = counts[..., None, :] + 1j * _COMPLEX_STEP * np.eye(counts.shape[-1])
    return np.sum(counts * (statistic(stepped).imag / _COMPLEX_STEP) ** 2, axis=-1)
