"""Permutation tests that two whole ROC curves are equal.

The statistic is the area between the two markers' error rates, each taken at the threshold that
calls the same share of subjects positive. Ties are broken at random, anew in each permutation.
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

# Shares of positives at which unpaired curves are compared.
_POSITIVE_RATE_GRID = (np.arange(200) + 0.5) / 200


def venkatraman(
    markers: MarkerScores, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """The difference in area, with the p-value of the test of the whole curves and no limits."""
    rng, total = checks.make_rng(seed), checks.draw_count("resamples", resamples)
    test = _paired_statistics if markers.paired else _unpaired_statistics

    def p_value(one: MarkerScores, pair: tuple[int, int]) -> float:
        sizes = [one.healthy[index].size for index in pair]
        scores = (np.concatenate([one.healthy[index], one.diseased[index]]) for index in pair)
        codes = [np.unique(values, return_inverse=True)[1] for values in scores]

        def block(count: int) -> dict[str, Array]:
            if markers.paired:
                # A subject's luck in a tie is the same for both markers, so equal ones stay equal.
                luck = rng.random((count, codes[0].size))
                ranks = [(values + luck).argsort(axis=-1).argsort(axis=-1) for values in codes]
            else:
                ranks = [
                    _ranks_with_random_ties(np.tile(values, (count, 1)), rng) for values in codes
                ]
            observed, permuted = test(ranks, sizes, rng)
            return {"": permuted >= observed - 1e-9}

        return float(
            (1 + draw_in_blocks(block, total, sum(map(len, codes)))[""].sum()) / (1 + total)
        )

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        one = markers[index]
        area = np.array([empirical_auc(groups) for groups in one.to_groups()])
        p_values = np.array([p_value(one, pair) for pair in zip(*one.pair_indices, strict=True)])
        return {"auc_difference": point_estimate(pairwise_differences(area, area.size), p_values)}

    return map_data_sets(markers.shape, one_data_set)


def _ranks_with_random_ties(codes: Array, rng: np.random.Generator) -> Array:
    """Ranks from 0 of whole numbers on the last axis, with ties broken at random."""
    ranks = np.empty(codes.shape, dtype=int)
    order = np.argsort(codes + rng.random(codes.shape), axis=-1)
    np.put_along_axis(ranks, order, np.arange(codes.shape[-1]), axis=-1)
    return ranks


def _paired_statistics(
    ranks: list[Array], sizes: list[int], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Venkatraman and Begg (1996): a subject's two ranks may change places."""

    def distance(first: Array, second: Array) -> Array:
        # The area between two step functions is also the sum of the gaps between their steps.
        steps = [np.sort(one[..., sizes[0] :], axis=-1) for one in (first, second)]
        return np.abs(steps[0] - steps[1]).sum(axis=-1)

    swapped = rng.random(ranks[0].shape) < 0.5
    mixed = (
        _ranks_with_random_ties(np.where(swapped, *pair), rng) for pair in (ranks, ranks[::-1])
    )
    return distance(*ranks), distance(*mixed)


def _unpaired_statistics(
    ranks: list[Array], sizes: list[int], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Venkatraman (2000): subjects of one status may change samples, on a calibrated scale."""
    totals = [one.shape[-1] for one in ranks]
    prevalence = 1 - sum(sizes) / sum(totals)

    def calibrated(values: Array, healthy: int) -> tuple[Array, Array]:
        """Each subject's place in a population of that prevalence, and the share missed."""
        order = np.argsort(values, axis=-1)
        diseased = (order >= healthy) / (values.shape[-1] - healthy)
        step = prevalence * diseased + (1 - prevalence) * (order < healthy) / healthy
        place = np.empty(values.shape)
        np.put_along_axis(place, order, step.cumsum(axis=-1) - step * rng.random(step.shape), -1)
        corners = (np.pad(one.cumsum(axis=-1), ((0, 0), (1, 0))) for one in (step, diseased))
        return place, RocPolygon(*corners).tpr_at(_POSITIVE_RATE_GRID)

    places, observed = zip(*map(calibrated, ranks, sizes), strict=True)
    split = [np.split(one, [size], axis=-1) for one, size in zip(places, sizes, strict=True)]
    dealt = [
        np.split(rng.permuted(np.concatenate(group, axis=-1), axis=-1), [group[0].shape[-1]], -1)
        for group in zip(*split, strict=True)
    ]
    permuted = [
        calibrated(np.concatenate(groups, axis=-1), size)[1]
        for *groups, size in zip(*dealt, sizes, strict=True)
    ]
    return (
        np.abs(observed[0] - observed[1]).mean(axis=-1),
        np.abs(permuted[0] - permuted[1]).mean(axis=-1),
    )
