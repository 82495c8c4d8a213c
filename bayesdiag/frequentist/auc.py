"""Classical intervals for the area under one ROC curve (AUC): DeLong, Hanley–McNeil and binormal.

Each method returns an `Estimate` of ``"auc"``, and where it can of the partial area over
`partial_fpr` or `partial_sensitivity`, plain and standardized. `Groups` holds the values of the
healthy and of the diseased, each sorted towards disease; its `design` has any counts, sampling
weights and clusters. Leading axes, written (...), are separate data sets.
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
from bayesdiag.measures import empirical_roc
from bayesdiag.measures.array_ops import Value, ignore_fp_errors
from bayesdiag.measures.design_effect import design_variance_of_mean, sum_by_cluster
from bayesdiag.measures.estimate import (
    Estimate,
    map_data_sets,
    normal_interval,
    point_estimate,
    with_wald_p_value,
)
from bayesdiag.measures.roc import BinormalRoc, PartialAucRange, RocPolygon, auc_quantities

# The rank-sum test is exact if both groups are smaller than this and there are no ties.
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
    """The Mann–Whitney AUC with DeLong's interval, and the rank-sum test against ½.

    The interval is AUC ± z·√(s₀²/n + s₁²/m), cut to [0, 1] (DeLong et al. 1988). Here s₀² and s₁²
    are the sample variances of the placement values of the n healthy and of the m diseased. A
    subject's placement value is the proportion of the other group with which it is ordered
    correctly, ties counting ½. A partial area has no limits.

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
    >>> auc = delong([0, 0, 0, 1], [0, 0, 2, 3])["auc"]
    >>> print(f"{auc.estimate} {auc.se:.3f}")
    0.6875 0.191
    """
    groups = Groups.validate(healthy, diseased, direction)
    auc = delong_interval(groups, level)
    full_auc = {"auc": replace(auc, p_value=_rank_sum_p_value(groups, auc.estimate))}
    if (auc_range := PartialAucRange.validate(partial_fpr, partial_sensitivity)) is None:
        return full_auc

    def partial_aucs(index: tuple[int, ...]) -> dict[str, Estimate]:
        aucs = auc_quantities(RocPolygon.from_groups(groups[index]), auc_range)
        return {name: point_estimate(value) for name, value in aucs.items()}

    return map_data_sets(groups.shape, partial_aucs) | full_auc


def hanley_mcneil(
    healthy: ArrayLike, diseased: ArrayLike, *, direction: Direction = "higher", level: float = 0.95
) -> dict[str, Estimate]:
    """The Mann–Whitney AUC, with the variance that it has if both groups are exponential.

    For an AUC of A from n healthy and m diseased subjects, that variance is
    [A(1 − A) + (m − 1)(Q1 − A²) + (n − 1)(Q2 − A²)]/(nm), with Q1 = A/(2 − A) and Q2 = 2A²/(1 + A)
    (Hanley and McNeil 1982).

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
    >>> auc = hanley_mcneil([1, 2, 3, 5], [4, 6, 7, 8])["auc"]
    >>> print(f"{auc.estimate:.2f} ({auc.lower:.2f} to {auc.upper:.2f})")
    0.94 (0.75 to 1.00)
    """
    groups = Groups.validate(healthy, diseased, direction)
    auc = empirical_roc.empirical_auc(groups)
    n, m = groups.healthy.shape[-1], groups.diseased.shape[-1]
    q1_term, q2_term = hanley_mcneil_covariances(auc)
    variance = (auc * (1 - auc) + (m - 1) * q1_term + (n - 1) * q2_term) / (n * m)
    return {"auc": normal_interval(auc, variance, level, (0, 1))}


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
    """The binormal ROC curve, fitted by the two groups' means and standard deviations.

    The curve is TPR = Φ(a + b·Φ⁻¹(FPR)), and its area is Φ(a/√(1 + b²)). The separation a is the
    difference of the means, and the symmetry b the standard deviation of the healthy, each divided
    by the standard deviation of the diseased.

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
        The number of resamples for the percentile bootstrap limits, and their source of randomness.
        With ``resamples=0`` there are estimates but no limits.

    Returns
    -------
    dict of Estimate
        ``"auc"``, any partial areas, and the curve's ``"separation"`` and ``"symmetry"``. All is
        NaN for a data set in which a group is constant.

    Examples
    --------
    >>> estimates = binormal([1, 2, 3, 5], [4, 6, 7, 8], resamples=0)
    >>> print(f"{estimates['auc'].estimate:.3f}")
    0.926
    """
    auc_range = PartialAucRange.validate(partial_fpr, partial_sensitivity)

    @ignore_fp_errors
    def statistic(groups: Groups) -> dict[str, Array]:
        """The areas, a and b of each data set or resample."""
        scores = _normal_scores(groups) if ranks else _rescaled_scores(groups)
        # Sample SDs (divisor n − 1), written so that a group of one gives NaN and not an error.
        sds = [np.sqrt(x.var(axis=-1) / (1 - 1 / np.float64(x.shape[-1]))) for x in scores]
        # The scores are sorted, so a group varies if its first is below its last.
        varies = [x[..., 0] < x[..., -1] for x in scores]
        diseased_sd = np.where(varies[0] & varies[1], sds[1], np.nan)
        a = (scores[1].mean(axis=-1) - scores[0].mean(axis=-1)) / diseased_sd
        b = sds[0] / diseased_sd
        return auc_quantities(BinormalRoc(a, b), auc_range) | {"separation": a, "symmetry": b}

    groups = Groups.validate(healthy, diseased, direction)
    return percentile_bootstrap(statistic, groups, level, resamples, seed)


def delong_obuchowski_auc(groups: Groups, *, level: float) -> dict[str, Estimate]:
    """`delong_interval` for data sets with counts, weights or clusters, and the z-test of ½."""

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        return {"auc": delong_interval(groups[index], level)}

    auc = map_data_sets(groups.shape, one_data_set)["auc"]
    p_value = with_wald_p_value(replace(auc, estimate=auc.estimate - 0.5)).p_value
    return {"auc": replace(auc, p_value=p_value)}


def delong_interval(groups: Groups, level: float) -> Estimate:
    """The AUC ± z·√`delong_variance`, cut to [0, 1]. The AUC is the mean placement value.

    Several data sets can be given at once only if they have no counts, weights or clusters.
    """
    healthy, diseased = placement_values(groups)
    weights = None if groups.design.is_simple else groups.weighted_counts[0]
    auc = np.average(healthy, axis=-1, weights=weights)
    return normal_interval(auc, delong_variance(healthy, diseased, groups.design), level, (0, 1))


def placement_values(groups: Groups) -> tuple[Array, Array]:
    """The placement values of the healthy, (..., n_healthy), and the diseased, (..., n_diseased).

    Each is the proportion of the other group with which the subject is ordered correctly, ties
    counting ½. They come in the order of the groups' sorted values.
    """
    diseased = empirical_roc.healthy_placements(groups.swap_groups())[..., ::-1]
    return empirical_roc.healthy_placements(groups), diseased


def delong_variance(healthy: Array, diseased: Array, design: Design) -> Array:
    """The variance of an AUC (DeLong et al. 1988; for clusters, Obuchowski 1997), shape (...).

    For independent subjects it is s₀²/n_healthy + s₁²/n_diseased, where s₀² and s₁² are the sample
    variances of the two groups' placement values. With clusters it is

        I₀/(I₀ − 1)·Σa² + I₁/(I₁ − 1)·Σb² + 2·I/(I − 1)·Σab,

    where a and b are a cluster's sums of (placement value − AUC)/(group size) over its healthy and
    its diseased rows. Of the I clusters, I₀ have healthy rows and I₁ have diseased ones. With
    weights, a row's fraction of its group's weight takes the place of 1/(group size).

    `healthy` (..., n_healthy) and `diseased` (..., n_diseased) are placement values, or their
    differences between two paired markers. `design` is that of one data set. The variance is NaN
    if a group has a single subject or cluster.
    """
    n_healthy = healthy.shape[-1]
    weights = design.weighted_counts(n_healthy + diseased.shape[-1])
    variances, cluster_totals = [], []
    for placements, rows in ((healthy, slice(n_healthy)), (diseased, slice(n_healthy, None))):
        deviations = placements - np.average(
            placements, axis=-1, weights=weights[rows], keepdims=True
        )
        variances.append(design_variance_of_mean(deviations, weights[rows], design, rows))
        if design.clusters is not None:
            labels, clusters = np.unique(design.clusters, return_inverse=True)
            fractions = weights[rows] / weights[rows].sum()
            cluster_totals.append(
                sum_by_cluster(deviations * fractions, clusters[rows], labels.size)
            )
    if design.clusters is None:
        return variances[0] + variances[1]
    covariance = labels.size / (labels.size - 1) * np.prod(cluster_totals, axis=0).sum(axis=-1)
    return np.maximum(variances[0] + variances[1] + 2 * covariance, 0)


def hanley_mcneil_covariances(auc: Value) -> tuple[Value, Value]:
    """Q1 − AUC² and Q2 − AUC² of Hanley and McNeil (1982), in forms that cannot turn negative."""
    return auc * (1 - auc) ** 2 / (2 - auc), auc**2 * (1 - auc) / (1 + auc)


def _rescaled_scores(groups: Groups) -> list[Array]:
    """The healthy and the diseased values, scaled into [−1, 1] and signed to rise with disease."""
    scale = groups.sign * np.abs(groups.pooled).max(axis=-1, keepdims=True)
    return [groups.healthy / scale, groups.diseased / scale]


def _normal_scores(groups: Groups) -> list[Array]:
    """Φ⁻¹(rank/(N + 1)) of the healthy and of the diseased, by their midranks among all N."""
    scores = groups.sign * groups.pooled
    total = scores.shape[-1]
    order = np.argsort(scores, axis=-1, kind="stable")  # This merges the two sorted groups.
    ordered = np.take_along_axis(scores, order, axis=-1)
    # A run of tied scores shares the mean of its ranks.
    n_before, n_after = _n_earlier_ties(ordered), _n_earlier_ties(ordered[..., ::-1])[..., ::-1]
    midranks = np.empty(scores.shape)
    np.put_along_axis(midranks, order, np.arange(1, total + 1) + (n_after - n_before) / 2, axis=-1)
    return np.split(special.ndtri(midranks / (total + 1)), [groups.healthy.shape[-1]], axis=-1)


def _n_earlier_ties(ordered: Array) -> Array:
    """For each of the values, which are sorted on the last axis, how many equal ones precede it."""
    index = np.arange(ordered.shape[-1])
    starts_run = ordered != np.roll(ordered, 1, axis=-1)
    return index - np.maximum.accumulate(index * starts_run, axis=-1)


@ignore_fp_errors
def _rank_sum_p_value(groups: Groups, auc: Array) -> Array:
    """The two-sided p-value of the Wilcoxon–Mann–Whitney test, whose statistic is U = AUC·n·m.

    It is exact for small groups with no ties. Otherwise it comes from the normal approximation,
    corrected for ties and for continuity.
    """
    n, m = (values.shape[-1] for values in groups.by_name().values())
    pooled = np.sort(groups.pooled, axis=-1, kind="stable")  # This merges the two sorted groups.
    # Within a run of t ties, k = 0 … t − 1 equal values come earlier, and Σ 3k(k + 1) = t³ − t.
    k = _n_earlier_ties(pooled)
    tie_term = np.sum(3.0 * k * (k + 1), axis=-1)
    variance = n * m / 12 * (n + m + 1 - tie_term / (n + m) / (n + m - 1))
    excess = np.maximum(np.abs(auc - 0.5) * n * m - 0.5, 0)
    p_value = np.where(excess > 0, 2 * special.ndtr(-excess / np.sqrt(variance)), 1.0)
    if max(n, m) >= _EXACT_RANK_SUM_LIMIT:
        return p_value
    u = np.rint(np.minimum(auc, 1 - auc) * n * m).astype(int)
    return np.where(tie_term > 0, p_value, np.minimum(2 * _rank_sum_cdf(n, m)[u], 1))


def _rank_sum_cdf(n: int, m: int) -> Array:
    """The null CDF of the Mann–Whitney U at 0, …, n·m, for groups of n and m with no ties.

    It comes from the generating function Π (1 − q^(m + i))/(1 − q^i) over i = 1, …, n. SciPy has
    this distribution, but importing `scipy.stats` would take longer than the whole analysis.
    """
    # The polynomial's coefficients, as Python integers because they outgrow 64 bits.
    counts = np.zeros(n * m + 1, dtype=object)
    counts[0] = 1
    for i in range(1, n + 1):
        # Multiply by 1 − q^(m + i), then divide by 1 − q^i: a running sum in steps of i.
        counts[m + i :] = counts[m + i :] - counts[: max(counts.size - m - i, 0)]
        for start in range(i):
            counts[start::i] = np.cumsum(counts[start::i])
    return (np.cumsum(counts) / counts.sum()).astype(float)
