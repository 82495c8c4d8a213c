"""Design-based variances and effective sample sizes, for data with sampling weights or clusters.

A row's `mass` is its count of subjects times its sampling weight, with the weights scaled to a mean
of 1. The healthy rows come first. See models/designs/README.md.
"""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.design import Design
from bayesdiag.data.groups import Groups

# Some of a marker's variance always lies within the clusters.
_MAX_ICC = 0.95


def design_variance_of_mean(deviations: Array, masses: Array, design: Design, rows: slice) -> Array:
    """The linearised (sandwich) variance of a weighted mean over these `rows` of the design.

    It is I/(I − 1) · Σu² over the I subjects or clusters, where u is a unit's sum of
    mass · deviation / Σmass; NaN if I is 1. `deviations` from the mean have shape (..., n_rows).
    """
    terms = deviations * masses / masses.sum()
    if design.clusters is None:
        counts = np.ones(masses.size) if design.counts is None else design.counts[rows]
        n_units, squares = counts.sum(), np.sum(terms**2 / counts, axis=-1)
    else:
        ids, clusters = np.unique(design.clusters[rows], return_inverse=True)
        n_units, squares = ids.size, np.sum(sum_by_cluster(terms, clusters, ids.size) ** 2, axis=-1)
    return squares * n_units / (n_units - 1) if n_units > 1 else np.full(squares.shape, np.nan)


def sum_by_cluster(values: Array, clusters: Array, n_clusters: int) -> Array:
    """Sum values, (..., n_rows), to (..., n_clusters); `clusters` has each row's cluster index."""
    sums = [np.bincount(clusters, terms, n_clusters) for terms in values.reshape(-1, clusters.size)]
    return np.reshape(sums, (*values.shape[:-1], n_clusters))


def kish_effective_clusters(masses: Array) -> float:
    """The effective number of clusters of sizes m: (Σm)² / Σm² (Kish 1965), but at least two."""
    return max(float(masses.sum() ** 2 / np.sum(masses**2)), 2.0)


def intraclass_correlation(groups: Groups) -> float:
    """The correlation of a healthy and a diseased subject of one cluster, by their normal scores.

    This intraclass correlation is the share of the marker's variance that is due to shifts of whole
    clusters, such as a site's calibration. Only clusters with both groups can show it, so the
    others pull the estimate towards 0. A negative estimate counts as 0.

    With normal scores standardised within each group, let S be a group's sum of mass · score in a
    cluster, and M its mass there. The estimate is ΣS₀S₁ / √(ΣM₀² · ΣM₁²), summed over the clusters,
    with 0 for the healthy and 1 for the diseased. It is capped at `_MAX_ICC`.
    """
    if groups.design.clusters is None:
        return 0.0
    ids, row_clusters = np.unique(groups.design.clusters, return_inverse=True)
    by_group, cluster_sums = np.split(row_clusters, [groups.healthy.size]), []
    samples = groups.healthy, groups.diseased
    for values, masses, clusters in zip(samples, groups.weighted_counts, by_group, strict=True):
        ranks = np.unique(values, return_inverse=True)[1]
        pmf = np.bincount(ranks, masses) / masses.sum()
        if pmf.size == 1:
            return 0.0
        normal_scores = special.ndtri((pmf.cumsum() - pmf / 2).clip(1e-12, 1 - 1e-12))
        normal_scores -= pmf @ normal_scores
        scale = np.sqrt(pmf @ normal_scores**2) * np.linalg.norm(np.bincount(clusters, masses))
        cluster_sums.append(np.bincount(clusters, masses * normal_scores[ranks], ids.size) / scale)
    return float(np.clip(cluster_sums[0] @ cluster_sums[1], 0, _MAX_ICC))


def prevalence_logit_variance(groups: Groups) -> float:
    """The delta-method variance of the logit of the sample's prevalence, widened for few clusters.

    Without weights or clusters it is 1/n_healthy + 1/n_diseased.
    """
    design, (n_healthy, n_diseased) = groups.design, groups.weighted_sizes
    if design.weights is None and design.clusters is None:
        return 1 / n_healthy + 1 / n_diseased
    masses = np.concatenate(groups.weighted_counts)
    prevalence, is_diseased = groups.prevalence, np.arange(masses.size) >= groups.healthy.size
    deviations = (is_diseased - prevalence) / (prevalence * (1 - prevalence))
    variance = design_variance_of_mean(deviations, masses, design, slice(None))
    return float(variance / _few_clusters_factor(masses, design, slice(None)))


def _few_clusters_factor(masses: Array, design: Design, rows: slice) -> float:
    """(z/t)² for a 95% interval, with t on I − 1 degrees of freedom for I effective clusters.

    It is at most 1, and multiplies a sample size or divides a variance, since a variance that few
    clusters estimate is itself uncertain.
    """
    if design.clusters is None:
        return 1.0
    totals = np.bincount(np.unique(design.clusters[rows], return_inverse=True)[1], masses)
    return (special.ndtri(0.975) / special.stdtrit(kish_effective_clusters(totals) - 1, 0.975)) ** 2


def effective_sample_sizes(scores: Groups) -> list[float]:
    """For the healthy and the diseased, how many independent subjects would be as informative.

    The size is Σp(1 − p) / Σvar(p), with p the group's CDF and var its design-based variance, over
    nine thresholds: the 30th to the 70th percentile of an equal mixture of the groups. It lies
    between 1 and the number of subjects. With clusters it is capped at Kish's (1965) size for the
    weights alone, and then multiplied by `_few_clusters_factor`. Where the variance is 0 or
    undefined, Kish's size or the number of clusters stands in. In `scores`, high values must point
    to disease.
    """
    design, n_healthy = scores.design, scores.healthy.size
    if design.weights is None and design.clusters is None:
        return list(scores.weighted_sizes)
    mixture = np.concatenate([masses / masses.sum() / 2 for masses in scores.weighted_counts])
    order = np.argsort(scores.pooled, kind="stable")
    central = order[np.searchsorted(mixture[order].cumsum(), np.linspace(0.3, 0.7, 9))]
    thresholds, sizes = scores.pooled[central, None], []
    samples, slices = (scores.healthy, scores.diseased), (slice(n_healthy), slice(n_healthy, None))
    for values, masses, rows in zip(samples, scores.weighted_counts, slices, strict=True):
        # Each threshold is used twice, with the values tied at it on either side.
        is_below = np.concatenate([values <= thresholds, values < thresholds])
        cdf = is_below @ masses / masses.sum()
        variance = design_variance_of_mean(is_below - cdf[:, None], masses, design, rows).sum()
        counts = design.row_counts(mixture.size)[rows]
        size = kish_size = masses.sum() ** 2 / np.sum(masses**2 / counts)
        if variance > 1e-20:
            size = min(np.sum(cdf * (1 - cdf)) / variance, counts.sum())
        if design.clusters is not None:
            n_clusters = np.unique(design.clusters[rows]).size
            size = min(size if variance > 1e-20 else n_clusters, kish_size)
            size *= _few_clusters_factor(masses, design, rows)
        sizes.append(max(float(size), 1.0))
    return sizes
