"""Patterns with missing results: which could be seen, and what they can tell.

Results are missing at random: whether a test is done may depend on the results of the
subject's other tests, as when it only confirms a positive. A pattern's probability is then that of
its results times that of its set of tests, and the second factor is free of the model's rates.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.result_patterns import (
    MISSING,
    POSITIVE,
    PatternCounts,
    pattern_sort_keys,
    possible_patterns,
    unique_patterns,
)

# The level at which the doing of a test is taken to depend on earlier results.
_SELECTION_ALPHA = 0.01
# Of the patterns that are listed to count degrees of freedom.
_MAX_PATTERNS = 2**18
# EM stops this near the maximum log-likelihood, or after so many rounds or multiplications.
_EM_TOLERANCE, _MAX_EM_ITERATIONS, _MAX_EM_MULTIPLICATIONS = 1e-4, 20_000, 10**9


class SelectiveTesting(NamedTuple):
    """An `order` of the tests, and those that are `selective_tests`: done or not by earlier results."""

    order: list[int]
    selective_tests: list[int]


@lru_cache(maxsize=4)
def infer_selective_testing(data: PatternCounts) -> SelectiveTesting:
    """The commonest test first, or that order with one test moved to the end, whichever best
    explains who had which tests."""
    done = data.results != MISSING
    if done.all():
        return SelectiveTesting(list(range(len(data.tests))), [])
    usual = np.argsort(-(data.counts @ done), kind="stable").tolist()
    orders = [[*(one for one in usual if one != last), last] for last in usual[::-1]]
    evidence = np.array(
        [
            [_selection_evidence(data, order[:at], test) for at, test in enumerate(order)]
            for order in orders
        ]
    )
    best = evidence.sum(axis=1).round(6).argmax()
    return SelectiveTesting(orders[best], np.array(orders[best])[evidence[best] > 0].tolist())


def _selection_evidence(data: PatternCounts, earlier: list[int], test: int) -> float:
    """By how much the association of doing a test with earlier results passes χ²'s critical value.

    Subjects are compared within a population and a set of earlier tests. The statistic is the
    lesser of Pearson's and the likelihood ratio, which sparse tables inflate in different cases.
    """
    done = data.results[:, test] != MISSING
    if done.all() or not earlier:
        return 0.0
    before = data.results[:, earlier]
    coarse, fine = (_pattern_keys(data.population, one) for one in (before != MISSING, before))
    usual, own = (_proportion_tested(keys, done, data.counts, keys) for keys in (coarse, fine))
    varies = (usual > 0) & (usual < 1)
    freedom = len(np.unique(fine[varies])) - len(np.unique(coarse[varies]))
    if not freedom:
        return 0.0
    counts, usual, own = data.counts[varies], usual[varies], own[varies]
    pearson = counts @ ((own - usual) ** 2 / (usual * (1 - usual)))
    ratio = 2 * counts @ (special.rel_entr(own, usual) + special.rel_entr(1 - own, 1 - usual))
    return max(float(min(pearson, ratio) - special.chdtri(freedom, _SELECTION_ALPHA)), 0.0)


def missingness_probability(data: PatternCounts, results: Array, population: Array) -> Array:
    """For any patterns, the probability that a subject with those results has just those tests.

    It is the product, in the `SelectiveTesting`'s order, of the shares of like subjects who had each test.
    """
    order, selective = infer_selective_testing(data)
    probability = np.ones(len(results))
    for at, test in enumerate(order):
        if (done := data.results[:, test] != MISSING).all():
            continue
        seen, asked = data.results[:, order[:at]], results[:, order[:at]]
        keys = (
            _pattern_keys(data.population, seen != MISSING),
            _pattern_keys(population, asked != MISSING),
        )
        share = _proportion_tested(keys[0], done, data.counts, keys[1])
        if test in selective:
            varies = (share > 0) & (share < 1)
            for keys in (
                # Results that a population lacks are judged by the others, or by their positives.
                (_positive_count_keys(seen), _positive_count_keys(asked)),
                (pattern_sort_keys(seen), pattern_sort_keys(asked)),
                (_pattern_keys(data.population, seen), _pattern_keys(population, asked)),
            ):
                closer = _proportion_tested(keys[0], done, data.counts, keys[1])
                share = np.where(varies & ~np.isnan(closer), closer, share)
        probability *= np.nan_to_num(np.where(results[:, test] != MISSING, share, 1 - share))
    return probability


def _pattern_keys(population: Array, results: Array) -> Array:
    return population * 3 ** results.shape[1] + pattern_sort_keys(results)


def _positive_count_keys(results: Array) -> Array:
    return _pattern_keys((results == POSITIVE).sum(axis=1), results != MISSING)


def _proportion_tested(keys: Array, done: Array, counts: Array, asked: Array) -> Array:
    """Among the subjects with each of the `asked` keys; NaN if there are none."""
    known, groups = np.unique(keys, return_inverse=True)
    shares = np.bincount(groups, counts * done) / np.bincount(groups, counts)
    places = np.minimum(known.searchsorted(asked), len(known) - 1)
    return np.where(known[places] == asked, shares[places], np.nan)


@lru_cache(maxsize=4)
def data_degrees_of_freedom(data: PatternCounts) -> int:
    """The free probabilities of complete patterns that the possible patterns determine.

    Subjects who lack a test add none: their patterns' probabilities are sums of the others'.
    """
    first = data.strata()[0]
    done, populations = data.results[first] != MISSING, data.population[first]
    if (
        not infer_selective_testing(data).selective_tests
        or np.sum(2 ** done.sum(axis=1)) > _MAX_PATTERNS
    ):
        # One for each set of tests that were done together, and for each of its subsets.
        sets = np.zeros((data.n_populations, *[2] * len(data.tests)), dtype=bool)
        sets[(populations, *done.T.astype(int))] = True
        for axis in range(1, sets.ndim):
            sets |= sets.take([1], axis)
        return int(sets.sum()) - data.n_populations
    results = np.concatenate(list(map(possible_patterns, done)))
    population = np.repeat(populations, 2 ** done.sum(axis=1))
    possible = missingness_probability(data, results, population) > 0
    return sum(
        _incidence_rank(results[possible & (population == one)]) - 1 for one in set(populations)
    )


def _incidence_rank(results: Array) -> int:
    """Of the patterns' incidence matrix. A complete pattern's row is a unit vector."""
    from scipy.linalg import lapack

    incidence, complete = _incidence_matrix(results), np.all(results != MISSING, axis=1)
    rest = incidence[~complete][:, incidence[complete].sum(axis=0) == 0]
    gram = (rest @ rest.T if rest.shape[0] < rest.shape[1] else rest.T @ rest).toarray()
    return int(complete.sum() + (lapack.dpstrf(gram, tol=1e-6)[2] if gram.any() else 0))


def _incidence_matrix(results: Array) -> Any:
    """The sparse matrix of which complete patterns each pattern may be a part of."""
    from scipy import sparse

    rows, columns = np.arange(len(results)), (results == POSITIVE) @ 2 ** np.arange(len(results.T))
    for test, column in enumerate(results.T):
        unknown = column[rows] == MISSING
        rows, columns = np.r_[rows, rows[unknown]], np.r_[columns, columns[unknown] + 2**test]
    return sparse.csr_array(
        (np.ones(len(rows)), (rows, columns)), (len(results), 2 ** len(results.T))
    )


@lru_cache(maxsize=4)
def saturated_log_likelihood(data: PatternCounts) -> float:
    """The maximum over any probabilities of a population's complete patterns, by EM.

    The gradient's excess over the number of subjects bounds what is still to be gained.
    """
    sizes = data.population_sizes
    if len(data.strata()[0]) == data.n_populations:
        return float(special.xlogy(data.counts, data.counts / sizes[data.population]).sum())
    patterns, places = unique_patterns(data.results)
    incidence, total = _incidence_matrix(patterns), 0.0
    rounds = np.clip(
        _MAX_EM_MULTIPLICATIONS // np.diff(incidence.indptr)[places].sum(), 10, _MAX_EM_ITERATIONS
    )
    for population, size in enumerate(sizes):
        rows = data.population == population
        forward, counts = incidence[places[rows]], data.counts[rows]
        backward, shares = forward.T.tocsr(), np.full(forward.shape[1], 1 / forward.shape[1])
        for _ in range(rounds):
            gradient = backward @ (counts / (forward @ shares))
            # The floor keeps clear of subnormal numbers, which are slow.
            shares = np.maximum(shares * gradient / size, 1e-100)
            if gradient.max() - size < _EM_TOLERANCE:
                break
        total += counts @ np.log(forward @ shares)
    return float(total)
