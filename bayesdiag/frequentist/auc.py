"""Classical intervals for the area under one ROC curve.

Each function returns an `Estimate` of ``"auc"``, and where it can of the partial area over
`partial_fpr` or `partial_sensitivity`, plain and standardized.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import Design
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES, percentile_bootstrap
from bayesdiag.measures.array_ops import Value, ignore_fp_errors
from bayesdiag.measures.design_effect import design_variance_of_mean, sum_by_cluster
from bayesdiag.measures.empirical_roc import (
    EmpiricalRoc,
    count_at_most,
    empirical_auc,
    healthy_placements,
)
from bayesdiag.measures.estimate import (
    Estimate,
    map_data_sets,
    normal_interval,
    point_estimate,
    with_wald_p_value,
)
from bayesdiag.measures.roc import BinormalRoc, PartialAucRange, RocPolygon, auc_quantities

# Below this size of both groups, and with no ties, the rank-sum test is exact.
_EXACT_RANK_SUM_LIMIT = 50


def delong(
    healthy: ArrayLike,
    diseased: ArrayLike,
    *,
    direction: Direction = "higher",
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    level: float = 0.95,
) -> dict[str, Estimate]:
    """The Mann–Whitney area with DeLong's variance, and the rank-sum test against ½.

    A partial area has no limits.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"auc"``, with its `se` and `p_value`, and any partial areas.

    Examples
    --------
    >>> area = delong([0, 0, 0, 1], [0, 0, 2, 3])["auc"]
    >>> print(f"{area.estimate} {area.se:.3f}")
    0.6875 0.191
    """
    groups = Groups.validate(healthy, diseased, direction)
    area = delong_interval(groups, level)
    whole = {"auc": replace(area, p_value=_rank_sum_p_value(groups, area.estimate))}
    if (span := PartialAucRange.validate(partial_fpr, partial_sensitivity)) is None:
        return whole

    def partial(index: tuple[int, ...]) -> dict[str, Estimate]:
        curve = RocPolygon.from_empirical(EmpiricalRoc.from_groups(groups[index]).curve_points())
        return {name: point_estimate(value) for name, value in auc_quantities(curve, span).items()}

    return map_data_sets(groups.shape, partial) | whole


def hanley_mcneil(
    healthy: ArrayLike, diseased: ArrayLike, *, direction: Direction = "higher", level: float = 0.95
) -> dict[str, Estimate]:
    """The Mann–Whitney area, with the variance that it has if both groups are exponential.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    level
        The confidence level.

    Returns
    -------
    dict of Estimate
        ``"auc"``, with its `se`.

    Examples
    --------
    >>> found = hanley_mcneil([1, 2, 3, 5], [4, 6, 7, 8])["auc"]
    >>> print(f"{found.estimate:.2f} ({found.lower:.2f} to {found.upper:.2f})")
    0.94 (0.75 to 1.00)
    """
    groups = Groups.validate(healthy, diseased, direction)
    area, (n, m) = empirical_auc(groups), (one.shape[-1] for one in groups.by_name().values())
    first, second = hanley_mcneil_covariances(area)
    variance = (area * (1 - area) + (m - 1) * first + (n - 1) * second) / (n * m)
    return {"auc": normal_interval(area, variance, level, (0, 1))}


def binormal(
    healthy: ArrayLike,
    diseased: ArrayLike,
    *,
    ranks: bool = False,
    direction: Direction = "higher",
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    level: float = 0.95,
    resamples: int = DEFAULT_RESAMPLES,
    seed: Seed = None,
) -> dict[str, Estimate]:
    """The ROC curve of two normal groups.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    ranks
        Whether to replace the values by their normal scores, Φ⁻¹(rank/(N + 1)), first.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    partial_fpr, partial_sensitivity
        A range, such as ``(0, 0.2)``, over which to give the partial area too.
    level
        The confidence level.
    resamples, seed
        Of the percentile bootstrap that gives the limits. With no resamples there are estimates
        alone.

    Returns
    -------
    dict of Estimate
        ``"auc"``, any partial areas, and the curve's ``"separation"`` and ``"symmetry"``. All is
        NaN for a data set in which a group is constant.

    Examples
    --------
    >>> found = binormal([1, 2, 3, 5], [4, 6, 7, 8], resamples=0)
    >>> print(f"{found['auc'].estimate:.3f}")
    0.926
    """
    span = PartialAucRange.validate(partial_fpr, partial_sensitivity)

    @ignore_fp_errors
    def statistic(groups: Groups) -> dict[str, Array]:
        scores = _normal_scores(groups) if ranks else _rescaled_scores(groups)
        spread = [np.sqrt(one.var(axis=-1) / (1 - 1 / np.float64(one.shape[-1]))) for one in scores]
        varies = [one[..., 0] < one[..., -1] for one in scores]
        unit = np.where(varies[0] & varies[1], spread[1], np.nan)
        shape = {
            "separation": (scores[1].mean(axis=-1) - scores[0].mean(axis=-1)) / unit,
            "symmetry": spread[0] / unit,
        }
        return auc_quantities(BinormalRoc(shape["separation"], shape["symmetry"]), span) | shape

    groups = Groups.validate(healthy, diseased, direction)
    return percentile_bootstrap(statistic, groups, level, resamples, seed)


def delong_obuchowski_auc(groups: Groups, *, level: float) -> dict[str, Estimate]:
    """`delong_interval` for data sets with counts, weights or clusters, and the z-test of ½."""

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        return {"auc": delong_interval(groups[index], level)}

    area = map_data_sets(groups.shape, one_data_set)["auc"]
    p_value = with_wald_p_value(replace(area, estimate=area.estimate - 0.5)).p_value
    return {"auc": replace(area, p_value=p_value)}


def delong_interval(groups: Groups, level: float) -> Estimate:
    """The AUC with its normal interval. Several data sets at once must have a plain design."""
    healthy, diseased = placement_values(groups)
    area = np.average(
        healthy, axis=-1, weights=None if groups.design.is_simple else groups.weighted_counts[0]
    )
    return normal_interval(area, delong_variance(healthy, diseased, groups.design), level, (0, 1))


def placement_values(groups: Groups) -> tuple[Array, Array]:
    """The placements of the healthy, (..., n_healthy), and of the diseased, (..., n_diseased)."""
    return healthy_placements(groups), healthy_placements(groups.swap_groups())[..., ::-1]


def delong_variance(healthy: Array, diseased: Array, design: Design) -> Array:
    """The variance of an AUC (DeLong et al. 1988; for clusters, Obuchowski 1997), shape (...).

    `healthy` (..., n_healthy) and `diseased` (..., n_diseased) are placement values, or their
    differences between two paired markers. `design` is that of one data set. The variance is NaN
    if a group has a single subject or cluster.
    """
    n_healthy = healthy.shape[-1]
    masses = design.weighted_counts(n_healthy + diseased.shape[-1])
    variances, cluster_totals = [], []
    for values, rows in ((healthy, slice(n_healthy)), (diseased, slice(n_healthy, None))):
        deviations = values - np.average(values, axis=-1, weights=masses[rows], keepdims=True)
        variances.append(design_variance_of_mean(deviations, masses[rows], design, rows))
        if design.clusters is not None:
            labels, clusters = np.unique(design.clusters, return_inverse=True)
            shares = masses[rows] / masses[rows].sum()
            cluster_totals.append(sum_by_cluster(deviations * shares, clusters[rows], labels.size))
    if design.clusters is None:
        return variances[0] + variances[1]
    covariance = labels.size / (labels.size - 1) * np.prod(cluster_totals, axis=0).sum(axis=-1)
    return np.maximum(variances[0] + variances[1] + 2 * covariance, 0)


def hanley_mcneil_covariances(area: Value) -> tuple[Value, Value]:
    """Hanley and McNeil's Q1 − A² and Q2 − A², in forms that cannot turn negative."""
    return area * (1 - area) ** 2 / (2 - area), area**2 * (1 - area) / (1 + area)


def _rescaled_scores(groups: Groups) -> list[Array]:
    unit = groups.sign * np.abs(groups.pooled).max(axis=-1, keepdims=True)
    return [groups.healthy / unit, groups.diseased / unit]


def _normal_scores(groups: Groups) -> list[Array]:
    scores = [groups.sign * values for values in groups.by_name().values()]
    pooled = np.concatenate(scores, axis=-1)
    total = pooled.shape[-1]

    def middle_rank(values: Array) -> Array:
        not_below = count_at_most(-pooled, -values[..., ::-1])[..., ::-1]
        return (count_at_most(pooled, values) + total - not_below + 1) / 2

    return [special.ndtri(middle_rank(values) / (total + 1)) for values in scores]


@ignore_fp_errors
def _rank_sum_p_value(groups: Groups, area: Array) -> Array:
    """Two-sided; the normal approximation is corrected for ties and for continuity."""
    n, m = (values.shape[-1] for values in groups.by_name().values())
    pooled = np.sort(groups.pooled, axis=-1, kind="stable")  # Which merges the sorted groups.
    place = np.arange(1, n + m)
    # Within a run of t ties, k = 0 … t − 1 equal values come earlier, and Σ 3k(k + 1) = t³ − t.
    earlier = place - np.maximum.accumulate(place * (pooled[..., 1:] != pooled[..., :-1]), axis=-1)
    ties = np.sum(3.0 * earlier * (earlier + 1), axis=-1)
    variance = n * m / 12 * (n + m + 1 - ties / (n + m) / (n + m - 1))
    excess = np.maximum(np.abs(area - 0.5) * n * m - 0.5, 0)
    p_value = np.where(excess > 0, 2 * special.ndtr(-excess / np.sqrt(variance)), 1.0)
    if max(n, m) >= _EXACT_RANK_SUM_LIMIT:
        return p_value
    wins = np.rint(np.minimum(area, 1 - area) * n * m).astype(int)
    return np.where(ties > 0, p_value, np.minimum(2 * _rank_sum_cdf(n, m)[wins], 1))


def _rank_sum_cdf(n: int, m: int) -> Array:
    """The null distribution of U, from its generating function Π (1 − q^(m + i))/(1 − q^i).

    SciPy has it, but importing its statistics would take longer than the whole analysis.
    """
    ways = np.zeros(n * m + 1, dtype=object)
    ways[0] = 1
    for step in range(1, n + 1):
        ways[m + step :] = ways[m + step :] - ways[: max(ways.size - m - step, 0)]
        for start in range(step):
            ways[start::step] = np.cumsum(ways[start::step])
    return (np.cumsum(ways) / ways.sum()).astype(float)
