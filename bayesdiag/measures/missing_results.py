"""Missing results in a latent class study: which patterns could be seen, and what they determine.

A *pattern* is one subject's results on all tests, each positive, negative or missing. It is
*complete* if none is missing. `results` always has the shape (n_patterns, n_tests). A *key* is an
integer that rows share if they are to be grouped together.

Results are missing at random: whether a test is done may depend on the results of the subject's
other tests, as when it only confirms a positive. Such a test is *selective*. A pattern's
probability is then that of its results times that of its set of tests, and the second factor is
free of the model's parameters. The way in which that factor is estimated is our own; see
models/latent/README.md and docs/no-gold-standard.md.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data import result_patterns
from bayesdiag.data.result_patterns import MISSING, POSITIVE, PatternCounts, pattern_sort_keys

# The level at which the doing of a test is taken to depend on earlier results.
_SELECTION_ALPHA = 0.01
# The most patterns that are listed to count degrees of freedom under selective testing.
_MAX_PATTERNS = 2**18
# EM stops this near the maximum log-likelihood.
_EM_TOLERANCE = 1e-4
_MAX_EM_ITERATIONS = 20_000
# Large problems get fewer iterations, so that they take about this many multiplications.
_MAX_EM_MULTIPLICATIONS = 10**9


class SelectiveTesting(NamedTuple):
    """The inferred `order` of the tests, and the `selective_tests`, which were done or skipped
    according to earlier results. Both hold indices of tests."""

    order: list[int]
    selective_tests: list[int]


@lru_cache(maxsize=4)
def infer_selective_testing(data: PatternCounts) -> SelectiveTesting:
    """Infer the order of the tests, and which of them were done according to earlier results.

    The candidate orders run from the test done most often to that done least, with at most one test
    moved to the end. The order with the most `_evidence`, summed over its tests, is taken.
    """
    tested = data.results != MISSING
    if tested.all():
        return SelectiveTesting(list(range(len(data.tests))), [])
    by_count = np.argsort(-(data.counts @ tested), kind="stable").tolist()
    orders = [[*(test for test in by_count if test != last), last] for last in by_count[::-1]]
    evidence = np.array([[_evidence(data, order, test) for test in order] for order in orders])
    # Rounded, so that a tie goes to the earliest candidate; the first has no test moved.
    best = evidence.sum(axis=1).round(6).argmax()
    return SelectiveTesting(orders[best], np.array(orders[best])[evidence[best] > 0].tolist())


def _evidence(data: PatternCounts, order: list[int], test: int) -> float:
    """The evidence that doing `test` depends on the results of the tests before it in `order`.

    It is the excess of a χ² statistic over its critical value, or 0. Subjects are compared within
    a population and a set of earlier tests. The statistic is the lesser of Pearson's and the
    likelihood ratio, which sparse tables inflate in different cases.
    """
    tested, earlier = data.results[:, test] != MISSING, data.results[:, order[: order.index(test)]]
    if tested.all() or not earlier.shape[1]:
        return 0.0
    # Each row's group, and the proportion tested in it: without regard to the earlier results
    # (coarse, the null hypothesis), and with regard to them (fine).
    coarse, fine = _keys(data.population, earlier != MISSING), _keys(data.population, earlier)
    p_null, p = (_proportion_tested(data, test, keys, keys) for keys in (coarse, fine))
    varies = (p_null > 0) & (p_null < 1)
    df = len(np.unique(fine[varies])) - len(np.unique(coarse[varies]))
    if not df:
        return 0.0
    counts, p_null, p = data.counts[varies], p_null[varies], p[varies]
    pearson = counts @ ((p - p_null) ** 2 / (p_null * (1 - p_null)))
    g_squared = 2 * counts @ (special.rel_entr(p, p_null) + special.rel_entr(1 - p, 1 - p_null))
    return max(float(min(pearson, g_squared) - special.chdtri(df, _SELECTION_ALPHA)), 0.0)


def missingness_probability(data: PatternCounts, results: Array, population: Array) -> Array:
    """For any patterns, the probability that a subject with those results has just those tests.

    It is a product over the tests, in their inferred order, of the proportion of like subjects in
    `data` who had the test, or who did not. Like subjects share the pattern's `population` and its
    set of earlier tests and, for a selective test, their results.
    """
    order, selective_tests = infer_selective_testing(data)
    probability = np.ones(len(results))
    for position, test in enumerate(order):
        if (data.results[:, test] != MISSING).all():
            continue
        # The earlier results in the data's rows, and in the patterns that are asked about.
        observed, query = data.results[:, order[:position]], results[:, order[:position]]
        keys = _keys(data.population, observed != MISSING), _keys(population, query != MISSING)
        p_tested = _proportion_tested(data, test, *keys)
        if test in selective_tests:
            varies = (p_tested > 0) & (p_tested < 1)
            # The closest match that the data hold comes last, and wins. Results that a population
            # lacks are judged by all populations, or else by their number of positives.
            for keys in (
                (_positive_count_keys(observed), _positive_count_keys(query)),
                (pattern_sort_keys(observed), pattern_sort_keys(query)),
                (_keys(data.population, observed), _keys(population, query)),
            ):
                p_closer = _proportion_tested(data, test, *keys)
                p_tested = np.where(varies & ~np.isnan(p_closer), p_closer, p_tested)
        probability *= np.nan_to_num(np.where(results[:, test] != MISSING, p_tested, 1 - p_tested))
    return probability


def _keys(group: Array, results: Array) -> Array:
    """An integer for each row, shared by the rows with the same `group` and pattern."""
    return group * 3 ** results.shape[1] + pattern_sort_keys(results)


def _positive_count_keys(results: Array) -> Array:
    """An integer for each row, shared by the rows with the same tests and number of positives."""
    return _keys((results == POSITIVE).sum(axis=1), results != MISSING)


def _proportion_tested(data: PatternCounts, test: int, row_keys: Array, query: Array) -> Array:
    """The proportion who had `test` among the subjects with each key in `query`; NaN if none has
    that key. `row_keys` are the keys of the data's rows."""
    keys, groups = np.unique(row_keys, return_inverse=True)
    n_tested = np.bincount(groups, data.counts * (data.results[:, test] != MISSING))
    proportions = n_tested / np.bincount(groups, data.counts)
    index = np.minimum(keys.searchsorted(query), len(keys) - 1)
    return np.where(keys[index] == query, proportions[index], np.nan)


@lru_cache(maxsize=4)
def data_degrees_of_freedom(data: PatternCounts) -> int:
    """The data's degrees of freedom: how many free probabilities of complete patterns they fix.

    With k tests in everybody, that is 2^k − 1 for each population. Subjects who lack a test that
    others had add none, since their patterns' probabilities are sums of the others'. Under
    selective testing, a population has one less than the `_incidence_rank` of its possible
    patterns, unless they are too many to list.
    """
    first_rows, _ = data.strata()
    tested, populations = data.results[first_rows] != MISSING, data.population[first_rows]
    n_patterns = 2 ** tested.sum(axis=1)
    if not infer_selective_testing(data).selective_tests or n_patterns.sum() > _MAX_PATTERNS:
        # One for each set of tests that were done together, and for each of its non-empty subsets.
        # `subsets` has a yes/no axis per test, and the loop marks each set without that test too.
        subsets = np.zeros((data.n_populations, *[2] * len(data.tests)), dtype=bool)
        subsets[(populations, *tested.T.astype(int))] = True
        for axis in range(1, subsets.ndim):
            subsets |= subsets.take([1], axis)
        return int(subsets.sum()) - data.n_populations
    results = np.concatenate(list(map(result_patterns.possible_patterns, tested)))
    population = np.repeat(populations, n_patterns)
    possible = missingness_probability(data, results, population) > 0
    return sum(_incidence_rank(results[possible & (population == i)]) - 1 for i in set(populations))


def _incidence_rank(results: Array) -> int:
    """The rank of the patterns' `_incidence_matrix`.

    A complete pattern's row is a unit vector, and adds 1. What remains without those rows and their
    columns is ranked by a pivoted Cholesky factorisation of its Gram matrix.
    """
    from scipy.linalg import lapack

    incidence, complete = _incidence_matrix(results), np.all(results != MISSING, axis=1)
    rest = incidence[~complete][:, incidence[complete].sum(axis=0) == 0]
    gram = (rest @ rest.T if rest.shape[0] < rest.shape[1] else rest.T @ rest).toarray()
    # The third result of `dpstrf` is the rank.
    return int(complete.sum() + (lapack.dpstrf(gram, tol=1e-6)[2] if gram.any() else 0))


def _incidence_matrix(results: Array) -> Any:
    """The sparse 0/1 matrix, (n_patterns, 2^n_tests), of the complete patterns that agree with each
    pattern. Bit j of a column's index is set if test j is positive."""
    from scipy import sparse

    n_patterns, n_tests = results.shape
    rows, columns = np.arange(n_patterns), (results == POSITIVE) @ 2 ** np.arange(n_tests)
    for test in range(n_tests):
        missing = results[rows, test] == MISSING
        rows, columns = np.r_[rows, rows[missing]], np.r_[columns, columns[missing] + 2**test]
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (n_patterns, 2**n_tests))


@lru_cache(maxsize=4)
def saturated_log_likelihood(data: PatternCounts) -> float:
    """The log-likelihood of the saturated model, for the likelihood-ratio test of fit, G².

    That model has free probabilities of the complete patterns in each population. Unless all of a
    population's subjects had the same tests, they are found by EM (Dempster et al. 1977). It stops
    once the gradient's largest entry barely exceeds the number of subjects, since that excess
    bounds the log-likelihood still to be gained.
    """
    sizes = data.population_sizes
    if len(data.strata()[0]) == data.n_populations:
        return float(special.xlogy(data.counts, data.counts / sizes[data.population]).sum())
    patterns, pattern_index = result_patterns.unique_patterns(data.results)
    incidence, log_likelihood = _incidence_matrix(patterns), 0.0
    n_nonzero = np.diff(incidence.indptr)[pattern_index].sum()
    max_iterations = np.clip(_MAX_EM_MULTIPLICATIONS // n_nonzero, 10, _MAX_EM_ITERATIONS)
    for population, size in enumerate(sizes):
        rows = data.population == population
        matrix, counts = incidence[pattern_index[rows]], data.counts[rows]
        transposed, p = matrix.T.tocsr(), np.full(matrix.shape[1], 1 / matrix.shape[1])
        for _ in range(max_iterations):
            gradient = transposed @ (counts / (matrix @ p))
            # The floor keeps clear of subnormal numbers, which are slow.
            p = np.maximum(p * gradient / size, 1e-100)
            if gradient.max() - size < _EM_TOLERANCE:
                break
        log_likelihood += counts @ np.log(matrix @ p)
    return float(log_likelihood)
