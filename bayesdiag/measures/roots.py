"""Root finding for many problems at once, as needed to invert a test or a distribution function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors


@ignore_fp_errors
def find_crossing(
    function: Callable[[Array], Array], start: ArrayLike, end: ArrayLike, tolerance: float = 1e-14
) -> Array:
    """Where `function` stops being negative between `start` and `end`, by bisection.

    `start` and `end` broadcast to one shape, which `function` takes and returns elementwise. Either
    may be the larger. The function may jump, be flat or be infinite; NaN counts as not negative.
    The result lies past the crossing by at most `tolerance` plus rounding. It is `end` if the
    function stays negative, and next to `start` if it never is.

    SciPy's `elementwise.find_root` does not suit. Some of the score statistics that are inverted
    have several roots, so that only their signs can be used, and it then takes three to four times
    as long as this loop.
    """
    start, end = np.broadcast_arrays(start, end)
    while True:
        middle = (start + end) / 2
        if not np.any((np.abs(end - start) > tolerance) & (middle != start) & (middle != end)):
            return np.where(np.isnan(middle), np.nan, end)
        negative = function(middle) < 0
        start, end = np.where(negative, middle, start), np.where(negative, end, middle)
