"""The percentile bootstrap of whatever is read off empirical ROC curves."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import CLUSTERS
from bayesdiag.data.groups import Groups
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.frequentist.percentile_bootstrap import bootstrap_intervals
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.estimate import Estimate, map_data_sets
from bayesdiag.measures.roc import RocPolygon
from bayesdiag.measures.sampling_units import WeightFunction
from bayesdiag.measures.weighted_roc import RocSummarySpec, WeightedCurves, WeightedRocData


def empirical_curves(markers: MarkerScores) -> list[RocPolygon]:
    """The curves of one data set."""
    return [
        RocPolygon.from_empirical(EmpiricalRoc.from_groups(groups).curve_points())
        for groups in markers.to_groups()
    ]


def bootstrap_counts(counts: Array, resamples: int, rng: np.random.Generator) -> Array:
    """How often each kind of subject is drawn, with resamples on the first axis."""
    return rng.multinomial(counts.sum(), counts / counts.sum(), size=resamples)


def bootstrap_weight_function(
    resamples: int, rng: np.random.Generator, cohort: bool = False
) -> WeightFunction:
    """Each group on its own, or whole clusters. In a `cohort` the groups' sizes vary too."""

    def weigh(stratum: str, counts: Array) -> Array:
        drawn, size = bootstrap_counts(counts, resamples, rng), counts.sum()
        if stratum == CLUSTERS or not cohort:
            return drawn
        return drawn * (rng.poisson(size, (resamples, 1)).clip(1) / size)

    return weigh


def bootstrap_roc_statistic(
    read: Callable[[list[RocPolygon]], dict[str, Array]],
    markers: MarkerScores,
    *,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """Each group is resampled on its own, and a subject brings along all its paired values.

    Clusters are resampled whole.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        estimates = read(empirical_curves(markers[index]))
        subjects = WeightedRocData.from_markers(markers[index])

        @ignore_fp_errors  # A resample of clusters may lack a group, and is then unusable.
        def block(count: int) -> dict[str, Array]:
            return read(subjects.roc_curves(bootstrap_weight_function(count, rng)).by_marker)

        return bootstrap_intervals(estimates, block, resamples, subjects.size_per_draw, level)

    return map_data_sets(markers.shape, one_data_set)


def bootstrap_roc_summaries(
    groups: Groups, wanted: RocSummarySpec, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The same, for the areas and the average precision of one marker."""
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        subjects, read = wanted.bind(groups[index])
        estimates = read(
            WeightedCurves(empirical_curves(MarkerScores.from_groups(groups[index]))), exact=True
        )

        @ignore_fp_errors
        def block(count: int) -> dict[str, Array]:
            return read(
                subjects.roc_curves(
                    bootstrap_weight_function(count, rng, cohort=wanted.prevalence is None)
                )
            )

        return bootstrap_intervals(estimates, block, resamples, subjects.size_per_draw, level)

    return map_data_sets(groups.shape, one_data_set)
