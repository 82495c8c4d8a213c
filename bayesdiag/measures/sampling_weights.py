"""The part of the sampling weights that the marker's value decides, as in a two-phase study.

Where subjects were chosen by their value, part of each weight is a function of the value. A model
can describe the sample as it was drawn, and multiply that part back in. It then knows what a
subject would weigh even at values where a group has none. The method is our own: see
models/designs/README.md.

A *score* is the value with its sign set so that high ones point to disease. `ranks` number the
distinct scores from 0, and `counts` are the subjects in each row. A *heavy* subject is one with a
large weight.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from bayesdiag.base.changepoints import binary_segmentation
from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups

# Weights whose logs vary by less than this differ by rounding alone.
_VARIANCE_TOLERANCE = 1e-12
# The fraction of the sample that counts as one end of the scale: a quarter, but for rounding.
_TAIL_FRACTION = 0.25 + 1e-9


def factor_out_selection(groups: Groups) -> tuple[Groups, Array | None]:
    """Factor each sampling weight of one data set into step(value) × residual.

    Return the groups, as scores with the residual weights, and the steps, (2, n_rows): each group's
    step function at every pooled row's value. The groups share one function unless the BIC prefers
    one for each. If there is no step, return the groups as they are, and None.
    """
    if (weights := groups.design.weights) is None:
        return groups, None
    scores, counts = groups.as_scores(), groups.design.row_counts(weights.size)
    is_diseased = np.arange(weights.size) >= scores.healthy.size
    ranks = np.searchsorted(scores.distinct_values, scores.pooled)
    log_weights = np.log(weights / weights.max())
    # Take out what the true state adds, so that the groups can share a step function.
    log_weights -= is_diseased * _log_weight_contrast(ranks, is_diseased, log_weights, counts)
    shared = _fit_step_function(ranks, log_weights, counts, ranks)
    separate = [
        _fit_step_function(ranks[rows], log_weights[rows], counts[rows], ranks)
        for rows in (~is_diseased, is_diseased)
    ]

    def by_row(steps: list[Array]) -> Array:
        """Each row's value of its own group's step function."""
        return np.where(is_diseased, steps[1], steps[0])

    def bic(steps: list[Array]) -> float:
        """The BIC of normal residuals about each group's mean, with two parameters a split."""
        residuals, n = log_weights - by_row(steps), counts.sum()
        means = np.bincount(is_diseased, counts * residuals) / np.bincount(is_diseased, counts)
        variance = np.average((residuals - means[is_diseased.astype(int)]) ** 2, weights=counts)
        fitted = separate if steps is separate else [shared]
        n_splits = sum(np.unique(levels).size - 1 for levels in fitted)
        return n * np.log(max(variance, _VARIANCE_TOLERANCE)) + 2 * np.log(n) * n_splits

    log_steps = min([shared, shared], separate, key=bic)
    if not np.any(log_steps):
        return groups, None
    design = scores.design._replace(weights=weights / np.exp(by_row(log_steps)))
    return replace(scores, design=design), np.exp(log_steps)


def tail_sampling_weights(groups: Groups) -> Array:
    """The relative weight of the prior's pseudo-observation beyond each end of the scale.

    The shape is (2, 2): healthy and diseased, by the least and the most suspicious end. Heavy
    subjects are those seldom sampled, and a group may have none by chance. So the weight is the
    largest of either group in the quarter of the sample at that end. If subjects were sampled by
    their true state too, the diseased weights are first divided by their typical ratio to the
    healthy ones, and the diseased group's result is multiplied by it again.
    """
    if (weights := groups.design.weights) is None:
        return np.ones((2, 2))
    scores = groups.as_scores()
    counts = scores.design.row_counts(scores.pooled.size)
    is_diseased = np.arange(counts.size) >= scores.healthy.size
    ranks = np.searchsorted(scores.distinct_values, scores.pooled)
    log_weights = np.log(scores.design.relative_weights(counts.size))
    # Sampling is put down to test results alone, and not to the true state, if the weights correct
    # for verification, if some weight occurs in both groups, or if the marker is a yes/no result
    # that is never wrong, and so cannot be told from the true state.
    by_result = (
        groups.design.corrects_verification
        or np.isin(weights[is_diseased], weights[~is_diseased]).any()
        or (ranks.max() == 1 and np.array_equal(ranks, is_diseased))
    )
    contrast = 0.0 if by_result else _log_weight_contrast(ranks, is_diseased, log_weights, counts)
    pmf = np.bincount(ranks, counts) / counts.sum()
    tails = pmf.cumsum(), pmf[::-1].cumsum()[::-1]
    in_tails = [(tail <= max(_TAIL_FRACTION, tail.min()))[ranks] for tail in tails]
    heaviest = [(log_weights - is_diseased * contrast)[in_tail].max() for in_tail in in_tails]
    return np.exp(np.add.outer([0, contrast], heaviest))


def _fit_step_function(ranks: Array, log_weights: Array, counts: Array, new_ranks: Array) -> Array:
    """Fit a step function of rank to the centred log weights, and evaluate it at `new_ranks`.

    The steps come from binary segmentation under a normal likelihood. With none, it is exactly 0.
    """
    centred = log_weights - np.average(log_weights, weights=counts)
    variance = np.average(centred**2, weights=counts)
    distinct, inverse = np.unique(ranks, return_inverse=True)
    sizes, sums = np.bincount(inverse, counts), np.bincount(inverse, counts * centred)
    if variance < _VARIANCE_TOLERANCE:
        return np.zeros(new_ranks.size)
    # A segment's log-likelihood is, up to a constant, its sum squared over 2 · variance · size.
    edges = binary_segmentation(sizes, sums, lambda n, total: total**2 / (2 * variance * n))
    starts = np.array(edges[:-1])
    levels = np.add.reduceat(sums, starts) / np.add.reduceat(sizes, starts)
    # Heavy subjects are sampled sparsely, so the gap between two steps is shared between them in
    # proportion to their weights.
    before, after = distinct[starts[1:] - 1], distinct[starts[1:]]
    boundaries = before + (after - before) * special.expit(-np.diff(levels))
    return levels[np.searchsorted(boundaries, new_ranks)] * (starts.size > 1)


def _log_weight_contrast(ranks: Array, is_diseased: Array, logs: Array, counts: Array) -> float:
    """The median difference in log weight, diseased minus healthy, between neighbours in value."""
    keys, inverse = np.unique(2 * ranks + is_diseased, return_inverse=True)
    means = np.bincount(inverse, counts * logs) / np.bincount(inverse, counts)
    # 1 from a healthy value to a diseased one, −1 the other way, and 0 within a group.
    switches = np.diff(keys % 2)
    return float(np.median((np.diff(means) * switches)[switches != 0]))
