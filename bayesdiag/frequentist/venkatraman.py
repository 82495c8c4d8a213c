"""Venkatraman's permutation tests that two whole ROC curves are equal.

The statistic is the area between the two markers' error rates, each taken at the threshold that
calls the same proportion of subjects positive. Ties are broken at random, anew in each permutation.
"""

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.comparison import pairwise_differences
from bayesdiag.measures.empirical_roc import empirical_auc
from bayesdiag.measures.estimate import Estimate, map_data_sets, point_estimate
from bayesdiag.measures.roc import RocPolygon

DEFAULT_PERMUTATIONS = 5_000

# Unpaired curves are compared at the thresholds that call these proportions of subjects negative.
_QUANTILE_GRID = (np.arange(200) + 0.5) / 200


def venkatraman(
    markers: MarkerScores, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """Each pair's difference in AUC, with the p-value of the test of the whole curves; no limits.

    The p-value is (1 + k)/(1 + resamples), where k permutations give a statistic at least as large
    as the observed one. `level` is not used: every classical method is called with it.
    """
    rng, n_permutations = checks.make_rng(seed), checks.draw_count("resamples", resamples)
    statistics = _paired_statistics if markers.paired else _unpaired_statistics

    def p_value(data: MarkerScores, pair: tuple[int, int]) -> float:
        """The permutation p-value for the two markers with these indices, in one data set."""
        n_healthy = [data.healthy[index].size for index in pair]
        scores = (np.concatenate([data.healthy[index], data.diseased[index]]) for index in pair)
        # Each score's position among the marker's distinct scores, which ties share.
        codes = [np.unique(values, return_inverse=True)[1] for values in scores]

        def permute(count: int) -> dict[str, Array]:
            """Whether each of `count` new permutations reaches the observed statistic."""
            if markers.paired:
                # Both markers break a subject's ties alike, so that equal markers stay equal.
                jitter = rng.random((count, codes[0].size))
                ranks = [(code + jitter).argsort(axis=-1).argsort(axis=-1) for code in codes]
            else:
                ranks = [_ranks_with_random_ties(np.tile(code, (count, 1)), rng) for code in codes]
            observed, permuted = statistics(ranks, n_healthy, rng)
            # The allowance keeps rounding error from separating equal statistics.
            return {"as_extreme": permuted >= observed - 1e-9}

        as_extreme = draw_in_blocks(permute, n_permutations, sum(map(len, codes)))["as_extreme"]
        return float((1 + as_extreme.sum()) / (1 + n_permutations))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        data = markers[index]
        aucs = np.array([empirical_auc(groups) for groups in data.to_groups()])
        p_values = np.array([p_value(data, pair) for pair in zip(*data.pair_indices, strict=True)])
        return {"auc_difference": point_estimate(pairwise_differences(aucs, aucs.size), p_values)}

    return map_data_sets(markers.shape, one_data_set)


def _ranks_with_random_ties(codes: Array, rng: np.random.Generator) -> Array:
    """Ranks from 0 of whole numbers on the last axis, with ties broken at random."""
    ranks = np.empty(codes.shape, dtype=int)
    order = np.argsort(codes + rng.random(codes.shape), axis=-1)
    np.put_along_axis(ranks, order, np.arange(codes.shape[-1]), axis=-1)
    return ranks


def _paired_statistics(
    ranks: list[Array], n_healthy: list[int], rng: np.random.Generator
) -> tuple[Array, Array]:
    """The observed and the permuted statistic of Venkatraman and Begg (1996), (n_permutations,).

    The statistic is Σ |r₁ − r₂| over the two markers' sorted ranks of the diseased. A permutation
    swaps each subject's two ranks with probability ½, and ranks them again. `ranks` holds an array
    (n_permutations, n_subjects) for each marker, with the healthy first.
    """

    def distance(first: Array, second: Array) -> Array:
        # The area between two step functions is also the sum of the gaps between their steps.
        steps = [np.sort(marker[..., n_healthy[0] :], axis=-1) for marker in (first, second)]
        return np.abs(steps[0] - steps[1]).sum(axis=-1)

    swapped = rng.random(ranks[0].shape) < 0.5
    mixed = (np.where(swapped, *pair) for pair in (ranks, ranks[::-1]))
    return distance(*ranks), distance(*(_ranks_with_random_ties(values, rng) for values in mixed))


def _unpaired_statistics(
    ranks: list[Array], n_healthy: list[int], rng: np.random.Generator
) -> tuple[Array, Array]:
    """The observed and the permuted statistic of Venkatraman (2000), each (n_permutations,).

    Each sample's ranks become quantiles of a population with the two samples' pooled prevalence.
    The statistic is the mean absolute difference of the false negative rates at equal quantiles. A
    permutation shuffles the subjects of each status between the samples. `ranks` holds an array
    (n_permutations, n_subjects) for each sample, with the healthy first.
    """
    prevalence = 1 - sum(n_healthy) / sum(sample.shape[-1] for sample in ranks)

    def calibrate(values: Array, n: int) -> tuple[Array, Array]:
        """Each subject's quantile at the pooled prevalence, and the FNR at the grid's quantiles.

        The first `n` of the `values` are the healthy subjects'.
        """
        order = np.argsort(values, axis=-1)
        diseased = (order >= n) / (values.shape[-1] - n)
        mass = prevalence * diseased + (1 - prevalence) * (order < n) / n
        quantile = np.empty(values.shape)
        # Each subject's quantile is uniform within its own step of the population's CDF.
        np.put_along_axis(quantile, order, mass.cumsum(axis=-1) - mass * rng.random(mass.shape), -1)
        # The polygon only interpolates the CDF of the diseased against that of the population.
        cdfs = (np.pad(steps.cumsum(axis=-1), ((0, 0), (1, 0))) for steps in (mass, diseased))
        return quantile, RocPolygon(*cdfs).tpr_at(_QUANTILE_GRID)

    quantiles, observed = zip(*map(calibrate, ranks, n_healthy), strict=True)
    # Split each sample by status, shuffle each status across both, and join them again.
    by_status = [np.split(q, [n], axis=-1) for q, n in zip(quantiles, n_healthy, strict=True)]
    shuffled = [
        np.split(rng.permuted(np.concatenate(group, axis=-1), axis=-1), [group[0].shape[-1]], -1)
        for group in zip(*by_status, strict=True)
    ]
    samples = (np.concatenate(groups, axis=-1) for groups in zip(*shuffled, strict=True))
    permuted = [fnr for _, fnr in map(calibrate, samples, n_healthy)]
    observed_gap, permuted_gap = observed[0] - observed[1], permuted[0] - permuted[1]
    return np.abs(observed_gap).mean(axis=-1), np.abs(permuted_gap).mean(axis=-1)
