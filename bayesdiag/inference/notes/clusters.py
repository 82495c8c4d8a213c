"""That a few clusters lie at different levels of the marker (Janes and Pepe 2008)."""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.data.groups import Groups
from bayesdiag.measures.empirical import empirical_auc

# More clusters than this are seldom sites that could each have a threshold. A smaller gain in area
# matters little.
_ENOUGH, _SMALL_GAIN = 30, 0.05


def level_notes(groups: Groups) -> list[Note]:
    """If the areas within clusters exceed the pooled one, by a one-sided t test at 2.5%."""
    if (clusters := groups.design.clusters) is None or np.unique(clusters).size > _ENOUGH:
        return []
    with_both = np.intersect1d(clusters[: groups.healthy.size], clusters[groups.healthy.size :])
    if with_both.size < 3:
        return []
    each = [_only(groups, clusters == one) for one in with_both]
    areas, pooled = np.array([empirical_auc(one) for one in each]), float(empirical_auc(groups))
    error = areas.std(ddof=1) / np.sqrt(areas.size)
    if areas.mean() - pooled <= max(_SMALL_GAIN, special.stdtrit(areas.size - 1, 0.975) * error):
        return []
    message = (
        f"The clusters lie at different levels of the marker: the area is {areas.mean():.2f} "
        f"within a cluster, on average, but {pooled:.2f} over all. The figures are those of one "
        "threshold for all clusters. If each cluster can have its own threshold, or be calibrated, "
        "the marker will do better."
    )
    return [Note("cluster_levels", message)]


def _only(groups: Groups, kept: Array) -> Groups:
    """The rows of one cluster."""
    healthy, diseased = np.split(kept, [groups.healthy.size])
    design = groups.design.rows(np.flatnonzero(kept))._replace(clusters=None)
    return Groups(groups.healthy[healthy], groups.diseased[diseased], groups.sign, design=design)
