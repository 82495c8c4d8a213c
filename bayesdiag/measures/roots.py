"""Root finding for many problems at once, as needed to invert a test or a distribution function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base.checks import Array
from bayesdiag.measures.ops import branching


@branching
def find_crossing(
    function: Callable[[Array], Array], start: ArrayLike, end: ArrayLike, tolerance: float = 1e-14
) -> Array:
    """Where `function` stops being negative between `start` and `end` (Chandrupatla 1997).

    `start` and `end` broadcast to one shape, which `function` takes and returns elementwise. Either
    may be the larger. The function may jump, be flat or be infinite; NaN counts as not negative.
    The answer lies past the crossing by at most `tolerance` plus rounding. It is `end` if the
    function stays negative, and next to `start` if it never is.
    """
    from scipy.optimize import elementwise  # On first use, since it slows the start of a command.

    start, end = np.broadcast_arrays(start, end)
    points = start.astype(float)

    def bracketed(trial: Array, index: Array) -> Array:
        # SciPy passes only the unsolved problems, and fails unless the two ends differ in sign.
        points.flat[index] = trial
        values = np.take(function(points), index)
        # It would also stop anywhere on a stretch of zeros, and take NaN for a change of sign.
        values = np.where(values < 0, values, np.fmax(values, np.finfo(float).tiny))
        values = np.where(trial == start.take(index), -np.inf, values)
        return np.where(trial == end.take(index), np.inf, values)

    index = np.arange(start.size).reshape(start.shape)
    lower, upper = elementwise.find_root(
        bracketed, (start, end), args=(index,), tolerances={"xatol": tolerance, "fatol": 0}
    ).bracket
    return np.select([start < end, start >= end], [upper, lower], np.nan)
