"""Classical comparisons of areas. Markers, or pairs of them, lie on the last axis."""

from typing import Literal, TypeAlias

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.data.markers import Markers
from bayesdiag.frequentist.area import (
    delong,
    delong_interval,
    delong_variance,
    hanley_mcneil,
    placement_values,
)
from bayesdiag.frequentist.curve_bootstrap import empirical_curves
from bayesdiag.measures.comparison import Aspects, differences
from bayesdiag.measures.estimate import (
    Estimate,
    each_estimate,
    normal_interval,
    stacked,
    tested_against_zero,
    without_limits,
)
from bayesdiag.measures.ops import branching

Correlation: TypeAlias = Literal["pearson", "kendall"]
CORRELATIONS = ("pearson", "kendall")


def delong_comparison(markers: Markers, aspects: Aspects, *, level: float) -> dict[str, Estimate]:
    """DeLong, DeLong and Clarke-Pearson (1988). Whatever else is compared has no limits."""
    if not all(one.is_plain for one in markers.designs):
        return by_placements(markers, level=level)
    each = markers.each()
    area = stacked([delong(**groups.arguments(), level=level)["auc"] for groups in each])
    found = _with_delong_differences(area, markers, each, level)
    if aspects == Aspects():
        return found

    def plug_in(index: tuple[int, ...]) -> dict[str, Estimate]:
        read = aspects.read(empirical_curves(markers[index]))
        return {name: without_limits(values) for name, values in read.items()}

    return each_estimate(markers.shape, plug_in) | found


def by_placements(markers: Markers, *, level: float) -> dict[str, Estimate]:
    """The AUCs and their differences, with counts, weights or clusters (Obuchowski 1997)."""

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        each = markers[index].each()
        area = stacked([delong_interval(groups, level) for groups in each])
        return _with_delong_differences(area, markers[index], each, level)

    return each_estimate(markers.shape, one_data_set)


def hanley_mcneil_comparison(
    markers: Markers, correlation: Correlation, *, level: float
) -> dict[str, Estimate]:
    """Paired areas are taken to correlate as the scores do, on average over the two groups."""
    area = stacked([hanley_mcneil(**one.arguments(), level=level)["auc"] for one in markers.each()])
    mean: Array | float = 0.0
    if markers.paired:
        groups = markers.healthy, markers.diseased
        each = [
            [_correlation(group[first], group[second], correlation) for group in groups]
            for first, second in zip(*markers.pairs, strict=True)
        ]
        mean = np.moveaxis(np.mean(each, axis=1), 0, -1)
    variance = _variance_of_difference(area, markers, mean)
    return {"auc": area, "auc_difference": _difference(area, variance, level)}


def _with_delong_differences(
    area: Estimate, markers: Markers, each: list[Groups], level: float
) -> dict[str, Estimate]:
    """The AUCs, (..., n_markers), and their differences, (..., n_pairs), by DeLong's variance."""
    if markers.paired:
        placed = zip(*map(placement_values, each), strict=True)
        healthy, diseased = (
            np.moveaxis(differences(_by_subject(values, scores), len(scores)), -1, -2)
            for values, scores in zip(placed, (markers.healthy, markers.diseased), strict=True)
        )
        variance = delong_variance(healthy, diseased, markers.designs[0])
    else:
        variance = _variance_of_difference(area, markers, 0.0)
    return {"auc": area, "auc_difference": _difference(area, variance, level)}


def _by_subject(placed: tuple[Array, ...], scores: tuple[Array, ...]) -> Array:
    """Each marker's sorted placements in the subjects' order: (..., n_subjects, n_markers)."""
    ranks = (values.argsort(axis=-1).argsort(axis=-1) for values in scores)
    each = [np.take_along_axis(*pair, axis=-1) for pair in zip(placed, ranks, strict=True)]
    return np.stack(each, axis=-1)


def _variance_of_difference(area: Estimate, markers: Markers, correlation: Array | float) -> Array:
    assert area.se is not None
    first, second = (area.se[..., index] for index in markers.pairs)
    return (first - second) ** 2 + 2 * (1 - correlation) * first * second


def _difference(area: Estimate, variance: Array, level: float) -> Estimate:
    gap = differences(area.estimate, area.estimate.shape[-1])
    # What rounding leaves of a variance of zero would give a p-value of zero.
    variance = np.where(variance < 1e-28, 0.0, variance)
    return tested_against_zero(normal_interval(gap, variance, level, (-1, 1)))


@branching
def _correlation(first: Array, second: Array, kind: Correlation) -> Array:
    """0 where a marker is constant, and NaN for Pearson's of infinite values."""
    constant = np.any([one.min(axis=-1) == one.max(axis=-1) for one in (first, second)], axis=0)
    if kind == "kendall":
        from scipy import stats

        found = np.zeros(constant.shape)
        for index in np.ndindex(constant.shape):
            if not constant[index]:
                found[index] = stats.kendalltau(first[index], second[index]).statistic
        return found
    scaled = (one / np.abs(one).max(axis=-1, keepdims=True) for one in (first, second))
    x, y = (one - one.mean(axis=-1, keepdims=True) for one in scaled)
    pearson = np.sum(x * y, axis=-1) / np.sqrt(np.sum(x**2, axis=-1) * np.sum(y**2, axis=-1))
    return np.where(constant, 0.0, pearson.clip(-1, 1))
