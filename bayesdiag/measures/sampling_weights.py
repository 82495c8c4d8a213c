"""The part of the sampling weights that the marker's value decides.

Where subjects were chosen by their value, a model can describe the sample as it was drawn, and
multiply that part back in. It then knows what a subject would weigh where a group has none.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from bayesdiag.base.changepoints import binary_segmentation
from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups

# Weights whose logs vary by less than this differ by rounding alone.
_VARIANCE_TOLERANCE = 1e-12
# The share of the sample that lies at one end of the scale.
_TAIL_FRACTION = 0.25 + 1e-9


def factor_out_selection(groups: Groups) -> tuple[Groups, Array | None]:
    """If one data set has such a part: its scores without it, and that part.

    The part has a row for each group, with an entry at every pooled row's value. It is a step
    function: one that the groups share, unless the BIC prefers one for each.
    """
    if (weights := groups.design.weights) is None:
        return groups, None
    scores, subjects = groups.as_scores(), groups.design.row_counts(weights.size)
    diseased = np.arange(weights.size) >= scores.healthy.size
    places, logs = (
        np.searchsorted(scores.distinct_values, scores.pooled),
        np.log(weights / weights.max()),
    )
    logs -= diseased * _log_weight_contrast(2 * places + diseased, logs, subjects)
    shared = _fit_step_function(places, logs, subjects, places)
    own = [
        _fit_step_function(places[one], logs[one], subjects[one], places)
        for one in (~diseased, diseased)
    ]

    def of_rows(parts: list[Array]) -> Array:
        return np.where(diseased, parts[1], parts[0])

    def bic(parts: list[Array]) -> float:
        rest, size = logs - of_rows(parts), subjects.sum()
        means = np.bincount(diseased, subjects * rest) / np.bincount(diseased, subjects)
        variance = np.average((rest - means[diseased.astype(int)]) ** 2, weights=subjects)
        splits = sum(np.unique(one).size - 1 for one in parts[: 1 + (parts is own)])
        return size * np.log(max(variance, _VARIANCE_TOLERANCE)) + 2 * np.log(size) * splits

    parts = min([shared, shared], own, key=bic)
    if not np.any(parts):
        return groups, None
    design = scores.design._replace(weights=weights / np.exp(of_rows(parts)))
    return replace(scores, design=design), np.exp(parts)


def tail_sampling_weights(groups: Groups) -> Array:
    """What an unseen subject of each group may weigh, at the least and the most suspicious end.

    Heavy subjects are those seldom sampled, and a group may have none by chance. So it is the
    most that a sampled subject of either group weighs in that quarter of the sample, allowing for
    any part that the true state had in the sampling.
    """
    if (weights := groups.design.weights) is None:
        return np.ones((2, 2))
    scores = groups.as_scores()
    subjects = scores.design.row_counts(scores.pooled.size)
    diseased = np.arange(subjects.size) >= scores.healthy.size
    places = np.searchsorted(scores.distinct_values, scores.pooled)
    logs = np.log(scores.design.relative_weights(subjects.size))
    # Two groups that share a weight were sampled by something else, and a yes/no result that is
    # never wrong cannot be told from the true state.
    by_result = (
        groups.design.corrects_verification
        or np.isin(weights[diseased], weights[~diseased]).any()
        or (places.max() == 1 and np.array_equal(places, diseased))
    )
    contrast = 0.0 if by_result else _log_weight_contrast(2 * places + diseased, logs, subjects)
    shares = np.bincount(places, subjects) / subjects.sum()
    heaviest = [
        (logs - diseased * contrast)[(passed <= max(_TAIL_FRACTION, passed.min()))[places]].max()
        for passed in (shares.cumsum(), shares[::-1].cumsum()[::-1])
    ]
    return np.exp(np.add.outer([0, contrast], heaviest))


def _fit_step_function(places: Array, logs: Array, subjects: Array, at: Array) -> Array:
    """A step function of the places that follows the logs about their mean, read at others."""
    logs = logs - np.average(logs, weights=subjects)
    variance = np.average(logs**2, weights=subjects)
    found, which = np.unique(places, return_inverse=True)
    number, total = np.bincount(which, subjects), np.bincount(which, subjects * logs)
    if variance < _VARIANCE_TOLERANCE:
        return np.zeros(at.size)
    starts = np.array(
        binary_segmentation(number, total, lambda n, sums: sums**2 / (2 * variance * n))[:-1]
    )
    levels = np.add.reduceat(total, starts) / np.add.reduceat(number, starts)
    # Heavy subjects lie far apart, so most of a gap belongs to its heavier side.
    before, after = found[starts[1:] - 1], found[starts[1:]]
    between = before + (after - before) * special.expit(-np.diff(levels))
    return levels[np.searchsorted(between, at)] * (starts.size > 1)


def _log_weight_contrast(kinds: Array, logs: Array, subjects: Array) -> float:
    """How much heavier the diseased, of odd kinds, are than the healthy next to them."""
    found, which = np.unique(kinds, return_inverse=True)
    means = np.bincount(which, subjects * logs) / np.bincount(which, subjects)
    turns = np.diff(found % 2)
    return float(np.median((np.diff(means) * turns)[turns != 0]))
