"""Classical comparisons of areas. Markers, or pairs of them, lie on the last axis."""

from typing import Literal, TypeAlias

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.frequentist.auc import (
    delong,
    delong_interval,
    delong_variance,
    hanley_mcneil,
    placement_values,
)
from bayesdiag.frequentist.roc_bootstrap import empirical_curves
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.comparison import ComparisonSpec, pairwise_differences
from bayesdiag.measures.estimate import (
    Estimate,
    map_data_sets,
    normal_interval,
    point_estimate,
    stack_estimates,
    with_wald_p_value,
)

CorrelationMethod: TypeAlias = Literal["pearson", "kendall"]
CORRELATION_METHODS = ("pearson", "kendall")


def delong_comparison(
    markers: MarkerScores, aspects: ComparisonSpec, *, level: float
) -> dict[str, Estimate]:
    """DeLong, DeLong and Clarke-Pearson (1988). Whatever else is compared has no limits."""
    if not all(one.is_simple for one in markers.designs):
        return delong_obuchowski_comparison(markers, level=level)
    each = markers.to_groups()
    area = stack_estimates([delong(**groups.to_kwargs(), level=level)["auc"] for groups in each])
    found = _with_delong_differences(area, markers, each, level)
    if aspects == ComparisonSpec():
        return found

    def plug_in(index: tuple[int, ...]) -> dict[str, Estimate]:
        read = aspects.evaluate(empirical_curves(markers[index]))
        return {name: point_estimate(values) for name, values in read.items()}

    return map_data_sets(markers.shape, plug_in) | found


def delong_obuchowski_comparison(markers: MarkerScores, *, level: float) -> dict[str, Estimate]:
    """The AUCs and their differences, with counts, weights or clusters (Obuchowski 1997)."""

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        each = markers[index].to_groups()
        area = stack_estimates([delong_interval(groups, level) for groups in each])
        return _with_delong_differences(area, markers[index], each, level)

    return map_data_sets(markers.shape, one_data_set)


def hanley_mcneil_comparison(
    markers: MarkerScores, correlation: CorrelationMethod, *, level: float
) -> dict[str, Estimate]:
    """Paired areas are taken to correlate as the scores do, on average over the two groups."""
    area = stack_estimates(
        [hanley_mcneil(**one.to_kwargs(), level=level)["auc"] for one in markers.to_groups()]
    )
    mean: Array | float = 0.0
    if markers.paired:
        groups = markers.healthy, markers.diseased
        each = [
            [_marker_correlation(group[first], group[second], correlation) for group in groups]
            for first, second in zip(*markers.pair_indices, strict=True)
        ]
        mean = np.moveaxis(np.mean(each, axis=1), 0, -1)
    variance = _variance_of_difference(area, markers, mean)
    return {"auc": area, "auc_difference": _auc_difference_interval(area, variance, level)}


def _with_delong_differences(
    area: Estimate, markers: MarkerScores, each: list[Groups], level: float
) -> dict[str, Estimate]:
    """The AUCs, (..., n_markers), and their differences, (..., n_pairs), by DeLong's variance."""
    if markers.paired:
        placed = zip(*map(placement_values, each), strict=True)
        healthy, diseased = (
            np.moveaxis(
                pairwise_differences(_in_subject_order(values, scores), len(scores)), -1, -2
            )
            for values, scores in zip(placed, (markers.healthy, markers.diseased), strict=True)
        )
        variance = delong_variance(healthy, diseased, markers.designs[0])
    else:
        variance = _variance_of_difference(area, markers, 0.0)
    return {"auc": area, "auc_difference": _auc_difference_interval(area, variance, level)}


def _in_subject_order(placed: tuple[Array, ...], scores: tuple[Array, ...]) -> Array:
    """Each marker's sorted placements in the subjects' order: (..., n_subjects, n_markers)."""
    ranks = (values.argsort(axis=-1).argsort(axis=-1) for values in scores)
    each = [np.take_along_axis(*pair, axis=-1) for pair in zip(placed, ranks, strict=True)]
    return np.stack(each, axis=-1)


def _variance_of_difference(
    area: Estimate, markers: MarkerScores, correlation: Array | float
) -> Array:
    assert area.se is not None
    first, second = (area.se[..., index] for index in markers.pair_indices)
    return (first - second) ** 2 + 2 * (1 - correlation) * first * second


def _auc_difference_interval(area: Estimate, variance: Array, level: float) -> Estimate:
    gap = pairwise_differences(area.estimate, area.estimate.shape[-1])
    # What rounding leaves of a variance of zero would give a p-value of zero.
    variance = np.where(variance < 1e-28, 0.0, variance)
    return with_wald_p_value(normal_interval(gap, variance, level, (-1, 1)))


@ignore_fp_errors
def _marker_correlation(first: Array, second: Array, kind: CorrelationMethod) -> Array:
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
