"""What weights and clusters cost: variances by the design, and effective sample sizes."""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.design import Design
from bayesdiag.data.groups import Groups

# Some of a marker's variance always lies within the clusters.
_MAX_ICC = 0.95


def design_variance_of_mean(deviations: Array, masses: Array, design: Design, rows: slice) -> Array:
    """Of one group's weighted mean, from its rows' deviations on the last axis."""
    parts = deviations * masses / masses.sum()
    if design.clusters is None:
        subjects = np.ones(masses.size) if design.counts is None else design.counts[rows]
        number, squares = subjects.sum(), np.sum(parts**2 / subjects, axis=-1)
    else:
        found, units = np.unique(design.clusters[rows], return_inverse=True)
        number, squares = found.size, np.sum(sum_by_cluster(parts, units, found.size) ** 2, axis=-1)
    return squares * number / (number - 1) if number > 1 else np.full(squares.shape, np.nan)


def sum_by_cluster(rows: Array, units: Array, number: int) -> Array:
    """Over the rows of each unit, on the last axis."""
    flat = [np.bincount(units, one, number) for one in rows.reshape(-1, units.size)]
    return np.reshape(flat, (*rows.shape[:-1], number))


def kish_effective_clusters(masses: Array) -> float:
    """The number of equal clusters that these are worth (Kish 1965), but at least two."""
    return max(float(masses.sum() ** 2 / np.sum(masses**2)), 2.0)


def intraclass_correlation(groups: Groups) -> float:
    """The correlation of a healthy and a diseased subject of one cluster, by their normal scores.

    This intraclass correlation is the share of the marker's variance that is due to shifts of whole
    clusters, such as a site's calibration. Only clusters with both groups can show it, so the
    others pull the estimate towards 0. A negative estimate counts as 0.
    """
    if groups.design.clusters is None:
        return 0.0
    found, clusters = np.unique(groups.design.clusters, return_inverse=True)
    parts = []
    for values, masses, own in zip(
        groups.by_name().values(),
        groups.weighted_counts,
        np.split(clusters, [groups.healthy.size]),
        strict=True,
    ):
        places = np.unique(values, return_inverse=True)[1]
        shares = np.bincount(places, masses) / masses.sum()
        if shares.size == 1:
            return 0.0
        scores = special.ndtri((shares.cumsum() - shares / 2).clip(1e-12, 1 - 1e-12))
        scores -= shares @ scores
        scale = np.sqrt(shares @ scores**2) * np.linalg.norm(np.bincount(own, masses))
        parts.append(np.bincount(own, masses * scores[places], found.size) / scale)
    return float(np.clip(parts[0] @ parts[1], 0, _MAX_ICC))


def prevalence_logit_variance(groups: Groups) -> float:
    """Of the sample's prevalence, as a logit, with Student's allowance for few clusters."""
    design, (healthy, diseased) = groups.design, groups.weighted_sizes
    if design.weights is None and design.clusters is None:
        return 1 / healthy + 1 / diseased
    masses = np.concatenate(groups.weighted_counts)
    share, ill = groups.prevalence, np.arange(masses.size) >= groups.healthy.size
    variance = design_variance_of_mean(
        (ill - share) / (share * (1 - share)), masses, design, slice(None)
    )
    return float(variance / _few_clusters_factor(masses, design, slice(None)))


def _few_clusters_factor(masses: Array, design: Design, rows: slice) -> float:
    """(z/t)², since a variance is itself uncertain if few clusters tell it."""
    if design.clusters is None:
        return 1.0
    totals = np.bincount(np.unique(design.clusters[rows], return_inverse=True)[1], masses)
    return (special.ndtri(0.975) / special.stdtrit(kish_effective_clusters(totals) - 1, 0.975)) ** 2


def effective_sample_sizes(scores: Groups) -> list[float]:
    """The independent subjects who would tell each group's rates as well, at central thresholds."""
    both, design, healthy = list(scores.by_name().values()), scores.design, scores.healthy.size
    if design.weights is None and design.clusters is None:
        return list(scores.weighted_sizes)
    shares = np.concatenate([one / one.sum() / 2 for one in scores.weighted_counts])
    order = np.argsort(scores.pooled, kind="stable")
    central = scores.pooled[order][
        np.searchsorted(shares[order].cumsum(), np.linspace(0.3, 0.7, 9))
    ]
    sizes = []
    for values, masses, rows in zip(
        both, scores.weighted_counts, (slice(healthy), slice(healthy, None)), strict=True
    ):
        below = np.concatenate([values <= central[:, None], values < central[:, None]])
        rates = below @ masses / masses.sum()
        variance = design_variance_of_mean(below - rates[:, None], masses, design, rows).sum()
        subjects = design.row_counts(shares.size)[rows]
        size = kish = masses.sum() ** 2 / np.sum(masses**2 / subjects)
        if variance > 1e-20:
            size = min(np.sum(rates * (1 - rates)) / variance, subjects.sum())
        if design.clusters is not None:
            number = np.unique(design.clusters[rows]).size
            size = min(size, kish) if variance > 1e-20 else min(number, kish)
            size *= _few_clusters_factor(masses, design, rows)
        sizes.append(max(float(size), 1.0))
    return sizes
