"""Descriptive statistics of a marker in each group, and its 2×2 table at a threshold.

They describe the subjects as observed: a row counts for its number of subjects, and sampling
weights are ignored. The spike is the lowest value that the assay reports: a declared detection
limit, or else zero.
"""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.sample import Sample, get_groups, group_sizes
from bayesdiag.measures.empirical_roc import tp_tn_at


class GroupSummary(NamedTuple):
    """One group's median and range. `n_at_spike` is None unless the lowest value is the spike."""

    median: float
    minimum: float
    maximum: float
    n_at_spike: int | None


def summarise_groups(sample: Sample) -> dict[str, GroupSummary]:
    """The summary of each group. In the median, a value above the assay's range counts as ∞."""
    groups, spike = get_groups(sample).with_counts_only(), sample.spike or 0.0
    recorded = {"healthy": sample.healthy, "diseased": sample.diseased}
    has_spike = min(values.min() for values in recorded.values()) == spike
    summaries = {}
    for name, counts in zip(recorded, groups.weighted_counts, strict=True):
        values = groups.by_name()[name]
        is_censored = groups.right_censored & (values == groups.distinct_values[-1])
        median = _weighted_median(np.where(is_censored, np.inf, values), counts)
        minimum, maximum = float(recorded[name].min()), float(recorded[name].max())
        n_at_spike = int(counts[values == spike].sum()) if has_spike else None
        summaries[name] = GroupSummary(median, minimum, maximum, n_at_spike)
    return summaries


def thin_group_values(sample: Sample, max_points: int) -> dict[str, tuple[Array, int]]:
    """For each group, at most `max_points` values at evenly spaced ranks, and the group's size."""
    groups, thinned = get_groups(sample).with_counts_only(), {}
    for name, counts in zip(groups.by_name(), groups.weighted_counts, strict=True):
        size = int(counts.sum())
        ranks = np.linspace(0, size - 1, min(size, max_points)).round()
        thinned[name] = _order_statistics(groups.by_name()[name], counts, ranks), size
    return thinned


def two_by_two_counts(sample: Sample, threshold: float) -> dict[str, int]:
    """The numbers of true and false positives and negatives at a threshold, without weights."""
    tp, tn = tp_tn_at(get_groups(sample), threshold)
    n_healthy, n_diseased = group_sizes(sample)
    return {"tp": tp, "fn": n_diseased - tp, "fp": n_healthy - tn, "tn": tn}


def _order_statistics(values: Array, counts: Array, ranks: Array) -> Array:
    """The values at `ranks`, from 0, when each of the sorted `values` occurs `counts` times."""
    return values[np.searchsorted(counts.cumsum(), ranks, side="right")]


def _weighted_median(values: Array, counts: Array) -> float:
    """The mean of the two middle subjects' values, or the larger of them if one is infinite."""
    middle = _order_statistics(values, counts, np.array([counts.sum() - 1, counts.sum()]) // 2)
    return float(middle.mean() if np.isfinite(middle).all() else middle.max())
