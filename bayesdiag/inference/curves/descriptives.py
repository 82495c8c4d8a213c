"""A marker's values in brief, and what a threshold makes of them."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.sample import Sample, get_groups, group_sizes
from bayesdiag.measures.empirical_roc import tp_tn_at


class GroupSummary(NamedTuple):
    """`n_at_spike` is None if the marker has no spike."""

    median: float
    minimum: float
    maximum: float
    n_at_spike: int | None


def summarise_groups(sample: Sample) -> dict[str, GroupSummary]:
    groups, spike = get_groups(sample).with_counts_only(), sample.spike or 0.0
    both = {"healthy": sample.healthy, "diseased": sample.diseased}
    spiked = min(own.min() for own in both.values()) == spike
    return {
        name: GroupSummary(
            _weighted_median(
                np.where(groups.right_censored & (own == groups.distinct_values[-1]), np.inf, own),
                counts,
            ),
            float(both[name].min()),
            float(both[name].max()),
            int(counts[own == spike].sum()) if spiked else None,
        )
        for (name, own), counts in zip(
            groups.by_name().items(), groups.weighted_counts, strict=True
        )
    }


def thin_group_values(sample: Sample, most: int) -> dict[str, tuple[Array, int]]:
    """Each group's values, or so many of evenly spaced subjects; and its number of subjects."""
    groups, found = get_groups(sample).with_counts_only(), {}
    for (name, own), counts in zip(groups.by_name().items(), groups.weighted_counts, strict=True):
        size = int(counts.sum())
        found[name] = (
            _order_statistics(own, counts, np.linspace(0, size - 1, min(size, most)).round()),
            size,
        )
    return found


def two_by_two_counts(sample: Sample, threshold: float) -> dict[str, int]:
    """The subjects as they were seen, with no weights."""
    (tp, tn), (healthy, diseased) = tp_tn_at(get_groups(sample), threshold), group_sizes(sample)
    return {"tp": tp, "fn": diseased - tp, "fp": healthy - tn, "tn": tn}


def _order_statistics(values: Array, counts: Array, ranks: Array) -> Array:
    return values[np.searchsorted(counts.cumsum(), ranks, side="right")]


def _weighted_median(values: Array, counts: Array) -> float:
    middle = _order_statistics(values, counts, np.array([counts.sum() - 1, counts.sum()]) // 2)
    return float(middle.mean() if np.isfinite(middle).all() else middle.max())
