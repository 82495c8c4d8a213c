"""Classical comparisons of several markers' AUCs, paired or unpaired.

``"auc"`` has shape (..., n_markers). ``"auc_difference"``, the first marker of each pair minus the
second, has shape (..., n_pairs).

Paired markers are measured in the same subjects. A score is a marker's value, signed so that higher
points to disease. A placement value is the proportion of the other group with which a subject is
ordered correctly. A design is simple if it has no counts, weights or clusters.
"""

from typing import Literal, TypeAlias

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.frequentist import auc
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
    markers: MarkerScores, spec: ComparisonSpec, *, level: float
) -> dict[str, Estimate]:
    """The AUCs and their differences, with the z-test of DeLong et al. (1988).

    For paired markers, the variance of a difference is `delong_variance` of the differences between
    each subject's two placement values. For unpaired ones it is the sum of the AUCs' variances.
    A partial AUC or a sensitivity at a specificity, if `spec` asks for one, gets an estimate and no
    limits, and only in a simple design.
    """
    if not all(design.is_simple for design in markers.designs):
        return delong_obuchowski_comparison(markers, level=level)
    by_marker = markers.to_groups()
    aucs = [auc.delong(**groups.to_kwargs(), level=level)["auc"] for groups in by_marker]
    estimates = _with_delong_differences(stack_estimates(aucs), markers, by_marker, level)
    if spec == ComparisonSpec():
        return estimates

    def plug_in(index: tuple[int, ...]) -> dict[str, Estimate]:
        """What `spec` compares, read off one data set's empirical curves."""
        quantities = spec.evaluate(empirical_curves(markers[index]))
        return {name: point_estimate(values) for name, values in quantities.items()}

    return map_data_sets(markers.shape, plug_in) | estimates


def delong_obuchowski_comparison(markers: MarkerScores, *, level: float) -> dict[str, Estimate]:
    """The AUCs and their differences, with counts, weights or clusters (Obuchowski 1997)."""

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        by_marker = markers[index].to_groups()
        aucs = stack_estimates([auc.delong_interval(groups, level) for groups in by_marker])
        return _with_delong_differences(aucs, markers[index], by_marker, level)

    return map_data_sets(markers.shape, one_data_set)


def hanley_mcneil_comparison(
    markers: MarkerScores, correlation: CorrelationMethod, *, level: float
) -> dict[str, Estimate]:
    """The AUCs and their differences, with the z-test of Hanley and McNeil (1983).

    A difference has the variance se₁² + se₂² − 2·r·se₁·se₂. For paired markers r is taken to be the
    correlation of their scores, averaged over the healthy and the diseased; otherwise it is 0. The
    paper goes on to convert that average by a table, which is not done here.
    """
    by_marker = [groups.to_kwargs() for groups in markers.to_groups()]
    estimates = [auc.hanley_mcneil(**kwargs, level=level)["auc"] for kwargs in by_marker]
    aucs = stack_estimates(estimates)
    r: Array | float = 0.0
    if markers.paired:
        groups = markers.healthy, markers.diseased
        correlations = [
            [_marker_correlation(group[first], group[second], correlation) for group in groups]
            for first, second in zip(*markers.pair_indices, strict=True)
        ]
        r = np.moveaxis(np.mean(correlations, axis=1), 0, -1)
    variance = _variance_of_difference(aucs, markers, r)
    return {"auc": aucs, "auc_difference": _auc_difference_interval(aucs, variance, level)}


def _with_delong_differences(
    aucs: Estimate, markers: MarkerScores, by_marker: list[Groups], level: float
) -> dict[str, Estimate]:
    """The AUCs, (..., n_markers), and their differences, (..., n_pairs), by DeLong's variance."""
    if markers.paired:
        placements = zip(*map(auc.placement_values, by_marker), strict=True)
        ordered = map(_in_subject_order, placements, (markers.healthy, markers.diseased))
        differences = (pairwise_differences(group, len(by_marker)) for group in ordered)
        healthy, diseased = (np.moveaxis(group, -1, -2) for group in differences)
        variance = auc.delong_variance(healthy, diseased, markers.designs[0])
    else:
        variance = _variance_of_difference(aucs, markers, 0.0)
    return {"auc": aucs, "auc_difference": _auc_difference_interval(aucs, variance, level)}


def _in_subject_order(placements: tuple[Array, ...], scores: tuple[Array, ...]) -> Array:
    """One group's placement values in the subjects' order, shape (..., n_subjects, n_markers).

    For each marker, `placements` is in ascending order of score and `scores` in the subjects'
    order.
    """
    ranks = (values.argsort(axis=-1).argsort(axis=-1) for values in scores)
    columns = [np.take_along_axis(*pair, axis=-1) for pair in zip(placements, ranks, strict=True)]
    return np.stack(columns, axis=-1)


def _variance_of_difference(aucs: Estimate, markers: MarkerScores, r: Array | float) -> Array:
    """se₁² + se₂² − 2·r·se₁·se₂ for each pair of AUCs, in a form that cannot turn negative."""
    assert aucs.se is not None
    se1, se2 = (aucs.se[..., index] for index in markers.pair_indices)
    return (se1 - se2) ** 2 + 2 * (1 - r) * se1 * se2


def _auc_difference_interval(aucs: Estimate, variance: Array, level: float) -> Estimate:
    """Each pair's difference in AUC, with its normal interval and the p-value of its z-test."""
    difference = pairwise_differences(aucs.estimate, aucs.estimate.shape[-1])
    # Rounding error can leave a zero variance just above zero, which would give a p-value of 0.
    variance = np.where(variance < 1e-28, 0.0, variance)
    return with_wald_p_value(normal_interval(difference, variance, level, (-1, 1)))


@ignore_fp_errors
def _marker_correlation(first: Array, second: Array, method: CorrelationMethod) -> Array:
    """Pearson's r or Kendall's tau between two markers, each of shape (..., n_subjects).

    It is 0 where a marker is constant. Pearson's r is NaN where a value is infinite.
    """
    constant = np.any([x.min(axis=-1) == x.max(axis=-1) for x in (first, second)], axis=0)
    if method == "kendall":
        from scipy import stats

        tau = np.zeros(constant.shape)
        for index in np.ndindex(constant.shape):
            if not constant[index]:
                tau[index] = stats.kendalltau(first[index], second[index]).statistic
        return tau
    scaled = (x / np.abs(x).max(axis=-1, keepdims=True) for x in (first, second))
    dx, dy = (x - x.mean(axis=-1, keepdims=True) for x in scaled)
    pearson = np.sum(dx * dy, axis=-1) / np.sqrt(np.sum(dx**2, axis=-1) * np.sum(dy**2, axis=-1))
    return np.where(constant, 0.0, pearson.clip(-1, 1))
