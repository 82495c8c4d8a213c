"""Percentile bootstrap intervals for statistics of empirical ROC curves.

A sampling unit is a subject or, in clustered data, a whole cluster. Units that the statistic cannot
tell apart, such as the healthy subjects who share one value, form a set of identical units. A
resample is represented by a weight for each set: the number of times that its units are drawn,
rescaled if the groups' sizes are to vary. The limits are those of Efron and Tibshirani (1993).
"""

from collections.abc import Callable

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import CLUSTERS
from bayesdiag.data.groups import Groups
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.frequentist.percentile_bootstrap import bootstrap_intervals
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import Estimate, map_data_sets
from bayesdiag.measures.roc import RocPolygon
from bayesdiag.measures.sampling_units import WeightFunction
from bayesdiag.measures.weighted_roc import RocSummarySpec, WeightedCurves, WeightedRocData


def empirical_curves(markers: MarkerScores) -> list[RocPolygon]:
    """Each marker's empirical ROC curve, for one data set."""
    return [RocPolygon.from_groups(groups) for groups in markers.to_groups()]


def bootstrap_counts(counts: Array, resamples: int, rng: np.random.Generator) -> Array:
    """How often each set of identical units is drawn in each resample: (resamples, n_sets).

    `counts` holds the number of units in each set. The draws are multinomial with the same total.
    """
    return rng.multinomial(counts.sum(), counts / counts.sum(), size=resamples)


def bootstrap_weight_function(
    resamples: int, rng: np.random.Generator, cohort: bool = False
) -> WeightFunction:
    """A function that draws bootstrap weights for one stratum: a group, or all the clusters.

    It takes the stratum's name and its sets' sizes, (n_sets,), and returns (resamples, n_sets).

    In a `cohort` the numbers of healthy and diseased are random, so the sample's prevalence must
    vary between resamples. Each group's weights are then scaled to a Poisson total of at least 1,
    whose mean is the group's size, and need not be whole. Two Poisson counts are binomial given
    their sum, so this approximates resampling all subjects together, yet never leaves a group
    empty. Resampled clusters vary the groups' sizes already.
    """

    def weigh(stratum: str, counts: Array) -> Array:
        times_drawn, size = bootstrap_counts(counts, resamples, rng), counts.sum()
        if stratum == CLUSTERS or not cohort:
            return times_drawn
        return times_drawn * (rng.poisson(size, (resamples, 1)).clip(1) / size)

    return weigh


def bootstrap_roc_statistic(
    statistic: Callable[[list[RocPolygon]], dict[str, Array]],
    markers: MarkerScores,
    *,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """Percentile limits for a `statistic` of several markers' ROC curves.

    Each group is resampled on its own, and a subject brings along all its paired values. Clusters
    are resampled whole. `statistic` takes a `RocPolygon` for each marker, which holds the data's
    curve or one for each resample, and returns quantities by name with any resamples on the first
    axis.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        estimates = statistic(empirical_curves(markers[index]))
        # `roc_data` gives the curves under any weights. Its `size_per_draw`, the numbers that one
        # resample holds in memory, decides how many are drawn at a time.
        roc_data = WeightedRocData.from_markers(markers[index])

        @ignore_fp_errors  # A resample of clusters may lack a group, and is then unusable.
        def resample(count: int) -> dict[str, Array]:
            """The statistic in `count` new resamples."""
            return statistic(roc_data.roc_curves(bootstrap_weight_function(count, rng)).by_marker)

        return bootstrap_intervals(estimates, resample, resamples, roc_data.size_per_draw, level)

    return map_data_sets(markers.shape, one_data_set)


def bootstrap_roc_summaries(
    groups: Groups, spec: RocSummarySpec, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """Percentile limits for one marker's AUC, partial AUC and average precision, as `spec` asks.

    The average precision depends on the prevalence. Unless one is stated it is the sample's own, so
    the groups' sizes vary between resamples to carry its uncertainty.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        # `roc_data` gives the curve under any weights, and `statistic` its summaries.
        roc_data, statistic = spec.bind(groups[index])
        curves = empirical_curves(MarkerScores.from_groups(groups[index]))
        # `roc_data` merges steps of the curve for speed, and `statistic` corrects for that. `exact`
        # turns the correction off, since the estimate comes from the unmerged curve.
        estimates = statistic(WeightedCurves(curves), exact=True)

        @ignore_fp_errors
        def resample(count: int) -> dict[str, Array]:
            """The statistic in `count` new resamples."""
            weigh = bootstrap_weight_function(count, rng, cohort=spec.prevalence is None)
            return statistic(roc_data.roc_curves(weigh))

        return bootstrap_intervals(estimates, resample, resamples, roc_data.size_per_draw, level)

    return map_data_sets(groups.shape, one_data_set)
