"""Change points of a sequence whose level is piecewise constant, by binary segmentation."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base.checks import Array


def binary_segmentation(
    counts: Array, sums: Array, max_log_likelihood: Callable[[Array, Array], Array]
) -> list[int]:
    """The edges of segments with one level each, in order from 0 to n, both included.

    `counts` and `sums`, of shape (n,), hold each position's number of subjects and the sum of their
    measurements. `max_log_likelihood` maps segments' totals of both, elementwise, to their
    maximised log-likelihoods under one level each, such as a binomial proportion. Each segment is
    split where the log-likelihood gains most, for as long as that lowers the BIC (Schwarz 1978).
    """
    cum_counts, cum_sums = np.r_[0, counts.cumsum()], np.r_[0, sums.cumsum()]
    # A split has two parameters, its position and another level, and each costs ½ · log(subjects).
    penalty, edges, pending = np.log(cum_counts[-1]), [0, counts.size], [(0, counts.size)]

    def log_lik(start: Array | int, stop: Array | int) -> Array:
        """The maximised log-likelihood of positions `start` to `stop` − 1 as one segment."""
        n_subjects = cum_counts[stop] - cum_counts[start]
        return max_log_likelihood(n_subjects, cum_sums[stop] - cum_sums[start])

    while pending:
        start, stop = pending.pop()
        if (splits := np.arange(start + 1, stop)).size:
            gains = log_lik(start, splits) + log_lik(splits, stop) - log_lik(start, stop)
            if gains.max() > penalty:
                edges.append(best := int(splits[gains.argmax()]))
                pending += [(start, best), (best, stop)]
    return sorted(edges)
