"""Where a sequence changes its level."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base.checks import Array


def binary_segmentation(
    subjects: Array, sums: Array, fit: Callable[[Array, Array], Array]
) -> list[int]:
    """The edges of ranges with one level each, by splits that the BIC finds worthwhile.

    Each place has some `subjects`, and the `sums` of what was measured on them. From the totals of
    both in a range, `fit` gives its largest log likelihood.
    """
    number, total = np.r_[0, subjects.cumsum()], np.r_[0, sums.cumsum()]
    # A split has two parameters: its place, and another level.
    penalty, edges, pending = np.log(number[-1]), [0, subjects.size], [(0, subjects.size)]

    def of_range(start: Array | int, stop: Array | int) -> Array:
        return fit(number[stop] - number[start], total[stop] - total[start])

    while pending:
        start, stop = pending.pop()
        if (inner := np.arange(start + 1, stop)).size:
            gains = of_range(start, inner) + of_range(inner, stop) - of_range(start, stop)
            if gains.max() > penalty:
                edges.append(best := int(inner[gains.argmax()]))
                pending += [(start, best), (best, stop)]
    return sorted(edges)
