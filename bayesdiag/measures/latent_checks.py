"""Whether data can settle a latent class model, and whether it fits them."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.patterns import (
    MISSING,
    NEGATIVE,
    POSITIVE,
    Patterns,
    distinct,
    every_pattern,
    ranks,
)
from bayesdiag.measures.latent import LatentClasses, mixed
from bayesdiag.measures.missing_results import probability_of_tests, schedule_of
from bayesdiag.measures.ops import branching
from bayesdiag.measures.predictive import ppv

MOST_CELLS = 8192
REPLICATES = 1000
# A posterior predictive p is cautious: with the model right, it falls below these far less often.
OVERALL_LEVEL, PAIRS_LEVEL = 0.025, 0.05
_SIMILAR = 0.001


def lacking_information(classes: LatentClasses, selective: bool = True) -> int:
    """How many parameters no number of such subjects could settle; or, if not `selective`, could
    settle even if no test were done or skipped for the results of others.

    Counting degrees of freedom is not enough: two dependent tests are never identified, in however
    many populations. This is the rank that the probabilities' Jacobian lacks at an ordinary point.
    """
    table, data = Table.of(classes.data, selective), classes.data
    if table.populations is not None:
        population = table.populations[table.stratum]
        data = replace(
            data, results=table.results, counts=table.observed[:, 0], population=population
        )
    full, rng = LatentClasses(data, classes.dependence), np.random.default_rng(0)
    point = rng.uniform(0.65, 0.95, (full.size, 1, 1))
    for part in full.split(point)[::3]:
        part[:, 0, 0] = rng.permutation(np.linspace(0.15, 0.7, len(part)))
    steps = 1e-5 * np.eye(full.size)[:, None]
    jacobian = np.log(full.probabilities(point + steps) / full.probabilities(point - steps))[:, 0]
    return full.size - int(np.linalg.matrix_rank(jacobian, rtol=1e-8))


@branching
def populations_look_alike(data: Patterns) -> bool:
    """Whether no test's rate of positives clearly differs between them, by Pearson's χ²."""
    members = np.eye(data.population_count)[data.population].T * data.counts
    tested, positive = members @ (data.results != MISSING), members @ (data.results == POSITIVE)
    rate = positive.sum(axis=0) / tested.sum(axis=0)
    statistic = np.nansum((positive - tested * rate) ** 2 / (tested * rate * (1 - rate)), axis=0)
    p_values = special.chdtrc((tested > 0).sum(axis=0) - 1, statistic)
    return not np.any(p_values < _SIMILAR)


class Table(NamedTuple):
    """Every pattern that could have been seen, in strata of one population and one set of tests.

    A table that would be too large joins the populations, and keeps its largest strata.
    `observed` is over (cell, data set), and `members` over (stratum, population, data set).
    Where earlier results decide which tests are done, a cell's `weight` is the probability of its
    tests given its results, and cells that cannot occur are left out.
    """

    results: Array
    stratum: Array
    observed: Array
    members: Array
    populations: Array | None
    weight: Array | None = None

    @classmethod
    def of(cls, data: Patterns, selective: bool = True) -> "Table":
        counts, done = data.counts.reshape(-1, len(data.results)).T, data.results != MISSING
        first, strata = data.strata()
        if joined := np.sum(2 ** done[first].sum(axis=1)) > MOST_CELLS:
            _, first, strata = np.unique(ranks(done), return_index=True, return_inverse=True)
        largest = np.argsort(-np.bincount(strata, counts.sum(axis=1)), kind="stable")
        kept = np.sort(largest[np.cumsum(2 ** done[first[largest]].sum(axis=1)) <= MOST_CELLS])
        results, observed = [every_pattern(done[first[one]]) for one in kept], []
        members = np.zeros((len(kept), data.population_count, counts.shape[1]))
        for index, (one, cells) in enumerate(zip(kept, results, strict=True)):
            rows = strata == one
            observed.append(np.zeros((len(cells), counts.shape[1])))
            np.add.at(
                observed[-1], ranks(cells).searchsorted(ranks(data.results[rows])), counts[rows]
            )
            np.add.at(members[index], data.population[rows], counts[rows])
        table = cls(
            np.concatenate(results),
            np.repeat(np.arange(len(kept)), list(map(len, results))),
            np.concatenate(observed),
            members,
            None if joined else data.population[first[kept]],
        )
        return table._weighted(data) if selective and schedule_of(data).selective else table

    def _weighted(self, data: Patterns) -> "Table":
        if self.populations is None:
            weight = probability_of_tests(data.pooled(), self.results, 0 * self.stratum)
        else:
            weight = probability_of_tests(data, self.results, self.populations[self.stratum])
        results, stratum, observed, weight = (
            one[weight > 0] for one in (self.results, self.stratum, self.observed, weight)
        )
        return self._replace(results=results, stratum=stratum, observed=observed, weight=weight)

    def shares(self, classes: LatentClasses, rates: Array) -> Array:
        """Each cell's probability within its stratum, over (cell, data set, draw)."""
        patterns, places = distinct(self.results)
        given, shares = classes.given_class(patterns, rates)[places], []
        for stratum, members in enumerate(self.members):
            own = given[cells := self.stratum == stratum]
            prevalence = classes.split(rates)[0][present := members.any(axis=1)]
            if self.weight is not None:
                own = own * self.weight[cells, None, None, None]
                selected = own.sum(axis=0)
                own, prevalence = own / selected, ppv(prevalence, *selected)
            weights = members[present] / members.sum(axis=0)
            shares.append(mixed(np.einsum("gs,gsd->sd", weights, prevalence), own))
        return np.concatenate(shares)


class FitCheck(NamedTuple):
    """The data against studies simulated from the posterior, with an axis of data sets.

    `predicted` has those studies on its last axis, and so have the `correlations` of the `pairs`.
    `p_value` is that of G². A pair's `deviate` is its residual over the simulations' spread.
    """

    table: Table
    predicted: Array
    p_value: Array
    pairs: list[tuple[int, int]]
    observed_correlations: Array
    correlations: Array
    deviates: Array

    @property
    def astray(self) -> Array:
        """Which pairs stand out, after Bonferroni's correction."""
        return np.abs(self.deviates) > -special.ndtri(PAIRS_LEVEL / 2 / max(len(self.pairs), 1))

    @property
    def poor(self) -> Array:
        return (self.p_value < OVERALL_LEVEL) | self.astray.any(axis=0)


@branching
def check_fit(classes: LatentClasses, rates: Array, rng: np.random.Generator) -> FitCheck:
    table = Table.of(classes.data)
    rates = rates[..., :: max(rates.shape[-1] // REPLICATES, 1)]
    sizes = table.members.sum(axis=1)[..., None]
    shares = table.shares(classes, rates)
    predicted = np.empty(shares.shape)
    for stratum, size in enumerate(sizes.astype(int)):
        own = np.moveaxis(shares[cells := table.stratum == stratum], 0, -1)
        drawn = rng.multinomial(size, own / own.sum(axis=-1, keepdims=True))
        predicted[cells] = np.moveaxis(drawn, -1, 0)
    expected, observed = shares * sizes[table.stratum], table.observed[..., None]
    real, simulated = (special.rel_entr(one, expected).sum(axis=0) for one in (observed, predicted))
    pairs = list(itertools.combinations(range(table.results.shape[1]), 2))
    seen, correlations = (_correlations(table.results, pairs, one) for one in (observed, predicted))
    # A correlation that the design fixes has no spread, but for rounding.
    spread = correlations.std(-1)
    deviates = np.nan_to_num((seen[..., 0] - correlations.mean(-1)) / np.maximum(spread, 1e-9))
    p_value = np.mean(simulated >= real, axis=-1)
    return FitCheck(table, predicted, p_value, pairs, seen[..., 0], correlations, deviates)


def _correlations(results: Array, pairs: list[tuple[int, int]], counts: Array) -> Array:
    """Of each pair's results, among the subjects who have both; 0 if one of them never varies."""
    first, second = (results[:, [pair[side] for pair in pairs]].T for side in (0, 1))
    both, only_first, only_second, neither = (
        np.tensordot(((first == one) & (second == other)).astype(float), counts, 1)
        for one, other in itertools.product((POSITIVE, NEGATIVE), repeat=2)
    )
    margins = (both + only_first) * (both + only_second)
    margins *= (neither + only_first) * (neither + only_second)
    return np.nan_to_num((both * neither - only_first * only_second) / np.sqrt(margins))
