"""The percentile bootstrap of whatever is read off empirical ROC curves."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.design import CLUSTERS
from bayesdiag.data.groups import Groups
from bayesdiag.data.markers import Markers
from bayesdiag.frequentist.percentile import bootstrap_intervals
from bayesdiag.measures.empirical import Cuts
from bayesdiag.measures.estimate import Estimate, each_estimate
from bayesdiag.measures.ops import branching
from bayesdiag.measures.reweighting import Curves, OfCurve, Subjects
from bayesdiag.measures.roc import Polygon
from bayesdiag.measures.units import Weigh


def empirical_curves(markers: Markers) -> list[Polygon]:
    """The curves of one data set."""
    return [Polygon.of(Cuts.of(groups).on_curve()) for groups in markers.each()]


def resampled_counts(counts: Array, resamples: int, rng: np.random.Generator) -> Array:
    """How often each kind of subject is drawn, with resamples on the first axis."""
    return rng.multinomial(counts.sum(), counts / counts.sum(), size=resamples)


def resampling(resamples: int, rng: np.random.Generator, cohort: bool = False) -> Weigh:
    """Each group on its own, or whole clusters. In a `cohort` the groups' sizes vary too."""

    def weigh(stratum: str, counts: Array) -> Array:
        drawn, size = resampled_counts(counts, resamples, rng), counts.sum()
        if stratum == CLUSTERS or not cohort:
            return drawn
        return drawn * (rng.poisson(size, (resamples, 1)).clip(1) / size)

    return weigh


def bootstrap_curves(
    read: Callable[[list[Polygon]], dict[str, Array]],
    markers: Markers,
    *,
    level: float,
    resamples: int,
    seed: Seed,
) -> dict[str, Estimate]:
    """Each group is resampled on its own, and a subject brings along all its paired values.

    Clusters are resampled whole.
    """
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        estimates = read(empirical_curves(markers[index]))
        subjects = Subjects.of(markers[index])

        @branching  # A resample of clusters may lack a group, and is then unusable.
        def block(count: int) -> dict[str, Array]:
            return read(subjects.curves(resampling(count, rng)).each)

        return bootstrap_intervals(estimates, block, resamples, subjects.width, level)

    return each_estimate(markers.shape, one_data_set)


def bootstrap_curve(
    groups: Groups, wanted: OfCurve, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The same, for the areas and the average precision of one marker."""
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        subjects, read = wanted.of(groups[index])
        estimates = read(Curves(empirical_curves(Markers.of_groups(groups[index]))), exact=True)

        @branching
        def block(count: int) -> dict[str, Array]:
            return read(subjects.curves(resampling(count, rng, cohort=wanted.prevalence is None)))

        return bootstrap_intervals(estimates, block, resamples, subjects.width, level)

    return each_estimate(groups.shape, one_data_set)
