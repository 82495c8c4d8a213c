"""Whether data can settle a latent class model, and whether it fits them."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.result_patterns import (
    MISSING,
    NEGATIVE,
    POSITIVE,
    PatternCounts,
    pattern_sort_keys,
    possible_patterns,
    unique_patterns,
)
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.latent_class import LatentLikelihood, mixture_probability
from bayesdiag.measures.missing_results import infer_selective_testing, missingness_probability
from bayesdiag.measures.predictive_values import ppv

MAX_TABLE_CELLS = 8192
N_PREDICTIVE_REPLICATES = 1000
# A posterior predictive p is cautious: with the model right, it falls below these far less often.
OVERALL_FIT_ALPHA, PAIRWISE_FIT_ALPHA = 0.025, 0.05
_HOMOGENEITY_ALPHA = 0.001


def n_unidentified_parameters(classes: LatentLikelihood, selective: bool = True) -> int:
    """How many parameters no number of such subjects could settle; or, if not `selective`, could
    settle even if no test were done or skipped for the results of others.

    Counting degrees of freedom is not enough: two dependent tests are never identified, in however
    many populations. This is the rank that the probabilities' Jacobian lacks at an ordinary point.
    """
    table, data = PatternTable.from_patterns(classes.data, selective), classes.data
    if table.populations is not None:
        population = table.populations[table.stratum]
        data = replace(
            data, results=table.results, counts=table.observed[:, 0], population=population
        )
    full, rng = LatentLikelihood(data, classes.dependence), np.random.default_rng(0)
    point = rng.uniform(0.65, 0.95, (full.n_parameters, 1, 1))
    for part in full.split_parameters(point)[::3]:
        part[:, 0, 0] = rng.permutation(np.linspace(0.15, 0.7, len(part)))
    steps = 1e-5 * np.eye(full.n_parameters)[:, None]
    jacobian = np.log(
        full.pattern_probabilities(point + steps) / full.pattern_probabilities(point - steps)
    )[:, 0]
    return full.n_parameters - int(np.linalg.matrix_rank(jacobian, rtol=1e-8))


@ignore_fp_errors
def has_similar_populations(data: PatternCounts) -> bool:
    """Whether no test's rate of positives clearly differs between them, by Pearson's χ²."""
    members = np.eye(data.n_populations)[data.population].T * data.counts
    tested, positive = members @ (data.results != MISSING), members @ (data.results == POSITIVE)
    rate = positive.sum(axis=0) / tested.sum(axis=0)
    statistic = np.nansum((positive - tested * rate) ** 2 / (tested * rate * (1 - rate)), axis=0)
    p_values = special.chdtrc((tested > 0).sum(axis=0) - 1, statistic)
    return not np.any(p_values < _HOMOGENEITY_ALPHA)


class PatternTable(NamedTuple):
    """Every pattern that could have been seen, in strata of one population and one set of tests.

    A table that would be too large joins the populations, and keeps its largest strata.
    `observed` is over (cell, data set), and `stratum_sizes` over (stratum, population, data set).
    Where earlier results decide which tests are done, a cell's `selection_probability` is the probability of its
    tests given its results, and cells that cannot occur are left out.
    """

    results: Array
    stratum: Array
    observed: Array
    stratum_sizes: Array
    populations: Array | None
    selection_probability: Array | None = None

    @classmethod
    def from_patterns(cls, data: PatternCounts, selective: bool = True) -> "PatternTable":
        counts, done = data.counts.reshape(-1, len(data.results)).T, data.results != MISSING
        first, strata = data.strata()
        if joined := np.sum(2 ** done[first].sum(axis=1)) > MAX_TABLE_CELLS:
            _, first, strata = np.unique(
                pattern_sort_keys(done), return_index=True, return_inverse=True
            )
        largest = np.argsort(-np.bincount(strata, counts.sum(axis=1)), kind="stable")
        kept = np.sort(largest[np.cumsum(2 ** done[first[largest]].sum(axis=1)) <= MAX_TABLE_CELLS])
        results, observed = [possible_patterns(done[first[one]]) for one in kept], []
        members = np.zeros((len(kept), data.n_populations, counts.shape[1]))
        for index, (one, cells) in enumerate(zip(kept, results, strict=True)):
            rows = strata == one
            observed.append(np.zeros((len(cells), counts.shape[1])))
            np.add.at(
                observed[-1],
                pattern_sort_keys(cells).searchsorted(pattern_sort_keys(data.results[rows])),
                counts[rows],
            )
            np.add.at(members[index], data.population[rows], counts[rows])
        table = cls(
            np.concatenate(results),
            np.repeat(np.arange(len(kept)), list(map(len, results))),
            np.concatenate(observed),
            members,
            None if joined else data.population[first[kept]],
        )
        return (
            table._with_selection(data)
            if selective and infer_selective_testing(data).selective_tests
            else table
        )

    def _with_selection(self, data: PatternCounts) -> "PatternTable":
        if self.populations is None:
            weight = missingness_probability(
                data.pool_populations(), self.results, 0 * self.stratum
            )
        else:
            weight = missingness_probability(data, self.results, self.populations[self.stratum])
        results, stratum, observed, weight = (
            one[weight > 0] for one in (self.results, self.stratum, self.observed, weight)
        )
        return self._replace(
            results=results, stratum=stratum, observed=observed, selection_probability=weight
        )

    def cell_probabilities(self, classes: LatentLikelihood, rates: Array) -> Array:
        """Each cell's probability within its stratum, over (cell, data set, draw)."""
        patterns, places = unique_patterns(self.results)
        given, shares = classes.class_conditionals(patterns, rates)[places], []
        for stratum, members in enumerate(self.stratum_sizes):
            own = given[cells := self.stratum == stratum]
            prevalence = classes.split_parameters(rates)[0][present := members.any(axis=1)]
            if self.selection_probability is not None:
                own = own * self.selection_probability[cells, None, None, None]
                selected = own.sum(axis=0)
                own, prevalence = own / selected, ppv(prevalence, *selected)
            weights = members[present] / members.sum(axis=0)
            shares.append(mixture_probability(np.einsum("gs,gsd->sd", weights, prevalence), own))
        return np.concatenate(shares)


class PredictiveCheck(NamedTuple):
    """The data against studies simulated from the posterior, with an axis of data sets.

    `predicted_counts` has those studies on its last axis, and so have the `predicted_correlations` of the `pairs`.
    `p_value` is that of G². A pair's `deviate` is its residual over the simulations' spread.
    """

    table: PatternTable
    predicted_counts: Array
    p_value: Array
    pairs: list[tuple[int, int]]
    observed_correlations: Array
    predicted_correlations: Array
    z_scores: Array

    @property
    def is_outlying_pair(self) -> Array:
        """Which pairs stand out, after Bonferroni's correction."""
        return np.abs(self.z_scores) > -special.ndtri(
            PAIRWISE_FIT_ALPHA / 2 / max(len(self.pairs), 1)
        )

    @property
    def is_poor_fit(self) -> Array:
        return (self.p_value < OVERALL_FIT_ALPHA) | self.is_outlying_pair.any(axis=0)


@ignore_fp_errors
def posterior_predictive_check(
    classes: LatentLikelihood, rates: Array, rng: np.random.Generator
) -> PredictiveCheck:
    table = PatternTable.from_patterns(classes.data)
    rates = rates[..., :: max(rates.shape[-1] // N_PREDICTIVE_REPLICATES, 1)]
    sizes = table.stratum_sizes.sum(axis=1)[..., None]
    shares = table.cell_probabilities(classes, rates)
    predicted = np.empty(shares.shape)
    for stratum, size in enumerate(sizes.astype(int)):
        own = np.moveaxis(shares[cells := table.stratum == stratum], 0, -1)
        drawn = rng.multinomial(size, own / own.sum(axis=-1, keepdims=True))
        predicted[cells] = np.moveaxis(drawn, -1, 0)
    expected, observed = shares * sizes[table.stratum], table.observed[..., None]
    real, simulated = (special.rel_entr(one, expected).sum(axis=0) for one in (observed, predicted))
    pairs = list(itertools.combinations(range(table.results.shape[1]), 2))
    seen, correlations = (
        _phi_coefficients(table.results, pairs, one) for one in (observed, predicted)
    )
    # A correlation that the design fixes has no spread, but for rounding.
    spread = correlations.std(-1)
    deviates = np.nan_to_num((seen[..., 0] - correlations.mean(-1)) / np.maximum(spread, 1e-9))
    p_value = np.mean(simulated >= real, axis=-1)
    return PredictiveCheck(table, predicted, p_value, pairs, seen[..., 0], correlations, deviates)


def _phi_coefficients(results: Array, pairs: list[tuple[int, int]], counts: Array) -> Array:
    """Of each pair's results, among the subjects who have both; 0 if one of them never varies."""
    first, second = (results[:, [pair[side] for pair in pairs]].T for side in (0, 1))
    both, only_first, only_second, neither = (
        np.tensordot(((first == one) & (second == other)).astype(float), counts, 1)
        for one, other in itertools.product((POSITIVE, NEGATIVE), repeat=2)
    )
    margins = (both + only_first) * (both + only_second)
    margins *= (neither + only_first) * (neither + only_second)
    return np.nan_to_num((both * neither - only_first * only_second) / np.sqrt(margins))
