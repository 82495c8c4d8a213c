"""Checks of a latent class model: whether the data identify it, and whether it fits them.

The model has no gold standard: a *pattern*, one subject's results on all tests, comes from a
mixture of the diseased and the healthy, with a prevalence for each population. `theta` holds the
prevalences, sensitivities, specificities and strengths of dependence between tests, over
(parameter, data set, draw), where "over" lists an array's axes. Testing is *selective* if earlier
results decide which tests are done. G² is the likelihood-ratio statistic of fit,
2 Σ count · ln(count/expected). See models/latent/README.md.
"""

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

# The most cells that a `PatternTable` lists.
MAX_TABLE_CELLS = 8192
# The posterior is thinned to about this many draws, each of which simulates one study.
N_PREDICTIVE_REPLICATES = 1000
# The level of the check by G². A posterior predictive p-value is conservative: with the model
# right, it falls below this level, or the next, far less often.
OVERALL_FIT_ALPHA = 0.025
# The level of the checks of the pairs' correlations, all together.
PAIRWISE_FIT_ALPHA = 0.05
# The level at which a test's rate of positives is taken to differ between populations.
_HOMOGENEITY_ALPHA = 0.001


def n_unidentified_parameters(likelihood: LatentLikelihood, selective: bool = True) -> int:
    """The number of parameters that this design cannot identify, however many subjects it has.

    Counting degrees of freedom is not enough: two dependent tests are never identified, in however
    many populations. So this is the rank deficiency of the Jacobian of the log probabilities of all
    possible patterns, by central differences at an arbitrary interior point. With `selective`
    False, it is the number if no test were done or skipped for the results of others.
    """
    table, data = PatternTable.from_patterns(likelihood.data, selective), likelihood.data
    # A table too large to keep its populations apart leaves only the observed patterns to use.
    if table.populations is not None:
        counts, population = table.observed[:, 0], table.populations[table.stratum]
        data = replace(data, results=table.results, counts=counts, population=population)
    full, rng = LatentLikelihood(data, likelihood.dependence), np.random.default_rng(0)
    # Fairly accurate tests, with prevalences that all differ, and likewise strengths. Equal ones
    # could lower the rank. The loop writes into `theta`, of which the parts are views.
    theta = rng.uniform(0.65, 0.95, (full.n_parameters, 1, 1))
    prevalence, _, _, strengths = full.split_parameters(theta)
    for part in (prevalence, strengths):
        part[:, 0, 0] = rng.permutation(np.linspace(0.15, 0.7, len(part)))
    steps = 1e-5 * np.eye(full.n_parameters)[:, None]
    ratios = full.pattern_probabilities(theta + steps) / full.pattern_probabilities(theta - steps)
    return full.n_parameters - int(np.linalg.matrix_rank(np.log(ratios)[:, 0], rtol=1e-8))


@ignore_fp_errors
def has_similar_populations(data: PatternCounts) -> bool:
    """Whether no test's rate of positives clearly differs between populations, by Pearson's χ²."""
    counts = np.eye(data.n_populations)[data.population].T * data.counts
    tested, positive = counts @ (data.results != MISSING), counts @ (data.results == POSITIVE)
    rate = positive.sum(axis=0) / tested.sum(axis=0)
    statistic = np.nansum((positive - tested * rate) ** 2 / (tested * rate * (1 - rate)), axis=0)
    p_values = special.chdtrc((tested > 0).sum(axis=0) - 1, statistic)
    return not np.any(p_values < _HOMOGENEITY_ALPHA)


class PatternTable(NamedTuple):
    """Every pattern that could have been seen, in strata of one population and one set of tests.

    A cell is a pattern in a stratum. `results` is over (cell, test), `stratum` over (cell,), the
    `observed` counts over (cell, data set), and `stratum_sizes` over (stratum, population, data
    set). `populations` has each stratum's population. It is None in a table that would be too
    large, which pools the populations and keeps its largest strata.

    Where earlier results decide which tests are done, a cell's `selection_probability` is the
    probability of its set of tests given its results, and cells that cannot occur are left out.
    """

    results: Array
    stratum: Array
    observed: Array
    stratum_sizes: Array
    populations: Array | None
    selection_probability: Array | None = None

    @classmethod
    def from_patterns(cls, data: PatternCounts, selective: bool = True) -> "PatternTable":
        """List the cells of the data's strata. With `selective` False, ignore selective testing."""
        counts, tested = data.counts.reshape(-1, len(data.results)).T, data.results != MISSING
        first_rows, strata = data.strata()
        n_cells = 2 ** tested.sum(axis=1)  # in each row's stratum
        if pooled := np.sum(n_cells[first_rows]) > MAX_TABLE_CELLS:
            keys = pattern_sort_keys(tested)
            _, first_rows, strata = np.unique(keys, return_index=True, return_inverse=True)
        # Keep the strata with the most subjects, for as long as their cells fit in the table.
        largest = np.argsort(-np.bincount(strata, counts.sum(axis=1)), kind="stable")
        kept = np.sort(largest[np.cumsum(n_cells[first_rows[largest]]) <= MAX_TABLE_CELLS])
        results = [possible_patterns(tested[row]) for row in first_rows[kept]]
        observed = [np.zeros((len(patterns), counts.shape[1])) for patterns in results]
        sizes = np.zeros((len(kept), data.n_populations, counts.shape[1]))
        for index, patterns in enumerate(results):
            rows = strata == kept[index]
            cells = pattern_sort_keys(patterns).searchsorted(pattern_sort_keys(data.results[rows]))
            np.add.at(observed[index], cells, counts[rows])
            np.add.at(sizes[index], data.population[rows], counts[rows])
        stratum = np.repeat(np.arange(len(kept)), list(map(len, results)))
        populations = None if pooled else data.population[first_rows[kept]]
        table = cls(np.concatenate(results), stratum, np.concatenate(observed), sizes, populations)
        is_selective = selective and infer_selective_testing(data).selective_tests
        return table._with_selection(data) if is_selective else table

    def _with_selection(self, data: PatternCounts) -> "PatternTable":
        """The table with its `selection_probability`, less the cells where that is 0."""
        if self.populations is None:
            # Once pooled, every cell belongs to population 0.
            p = missingness_probability(data.pool_populations(), self.results, 0 * self.stratum)
        else:
            p = missingness_probability(data, self.results, self.populations[self.stratum])
        kept = p > 0
        return self._replace(
            results=self.results[kept],
            stratum=self.stratum[kept],
            observed=self.observed[kept],
            selection_probability=p[kept],
        )

    def cell_probabilities(self, likelihood: LatentLikelihood, theta: Array) -> Array:
        """Each cell's probability within its stratum, over (cell, data set, draw).

        With selective testing, both the prevalence and P(pattern | class) are conditioned on having
        had the stratum's tests. A pooled stratum has the mean prevalence of its subjects.
        """
        patterns, pattern_index = unique_patterns(self.results)
        by_cell, probabilities = likelihood.class_conditionals(patterns, theta)[pattern_index], []
        for stratum, sizes in enumerate(self.stratum_sizes):
            cells, present = self.stratum == stratum, sizes.any(axis=1)
            conditionals = by_cell[cells]
            prevalence = likelihood.split_parameters(theta)[0][present]
            if self.selection_probability is not None:
                joint = conditionals * self.selection_probability[cells, None, None, None]
                # P(these tests | class), from which `ppv` gives P(diseased | these tests).
                selected = joint.sum(axis=0)
                conditionals, prevalence = joint / selected, ppv(prevalence, *selected)
            # The axes are g for the population, s for the data set and d for the draw.
            prevalence = np.einsum("gs,gsd->sd", sizes[present] / sizes.sum(axis=0), prevalence)
            probabilities.append(mixture_probability(prevalence, conditionals))
        return np.concatenate(probabilities)


class PredictiveCheck(NamedTuple):
    """The data compared with replicate studies that are simulated from the posterior.

    `predicted_counts` is over (cell of `table`, data set, replicate). `p_value` is the posterior
    predictive p-value of G² for each data set. The correlations are φ coefficients of the `pairs`
    of tests: the observed over (pair, data set), and the predicted with a last axis of replicates.
    `z_scores` are the observed less the mean of the predicted, over the SD of the predicted.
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
        """Which pairs' z scores are significant, two-sided and after Bonferroni's correction."""
        tail = PAIRWISE_FIT_ALPHA / 2 / max(len(self.pairs), 1)
        return np.abs(self.z_scores) > -special.ndtri(tail)

    @property
    def is_poor_fit(self) -> Array:
        """Which data sets fail the check by G², or that of any pair."""
        return (self.p_value < OVERALL_FIT_ALPHA) | self.is_outlying_pair.any(axis=0)


@ignore_fp_errors
def posterior_predictive_check(
    likelihood: LatentLikelihood, theta: Array, rng: np.random.Generator
) -> PredictiveCheck:
    """Check the fit by G² and by the correlations of pairs of tests (Gelman et al. 2013).

    Each of the thinned posterior draws `theta` simulates a study with the observed sizes of strata.
    The p-value is the proportion of draws whose study has a G² at least as large as the data's.
    """
    table = PatternTable.from_patterns(likelihood.data)
    theta = theta[..., :: max(theta.shape[-1] // N_PREDICTIVE_REPLICATES, 1)]
    sizes = table.stratum_sizes.sum(axis=1)[..., None]
    probabilities = table.cell_probabilities(likelihood, theta)
    predicted = np.empty(probabilities.shape)
    for stratum, size in enumerate(sizes.astype(int)):
        cells = table.stratum == stratum
        p = np.moveaxis(probabilities[cells], 0, -1)
        counts = rng.multinomial(size, p / p.sum(axis=-1, keepdims=True))
        predicted[cells] = np.moveaxis(counts, -1, 0)
    expected, observed = probabilities * sizes[table.stratum], table.observed[..., None]
    # Σ count · ln(count/expected) is G²/2.
    discrepancy = special.rel_entr(observed, expected).sum(axis=0)
    p_value = np.mean(special.rel_entr(predicted, expected).sum(axis=0) >= discrepancy, axis=-1)
    pairs = list(itertools.combinations(range(table.results.shape[1]), 2))
    phi = _phi_coefficients(table.results, pairs, observed)[..., 0]
    predicted_phi = _phi_coefficients(table.results, pairs, predicted)
    # A correlation that the design fixes has no spread, but for rounding.
    z = np.nan_to_num((phi - predicted_phi.mean(-1)) / np.maximum(predicted_phi.std(-1), 1e-9))
    return PredictiveCheck(table, predicted, p_value, pairs, phi, predicted_phi, z)


def _phi_coefficients(results: Array, pairs: list[tuple[int, int]], counts: Array) -> Array:
    """The correlation φ of each pair of tests among the subjects who had both, over (pair, ...).

    `counts` is over (cell, ...). The correlation is 0 if either test's result never varies.
    """
    first, second = (results[:, [pair[side] for pair in pairs]].T for side in (0, 1))
    # The 2×2 table of a pair: ++, +−, −+ and −−.
    a, b, c, d = (
        np.tensordot(((first == x) & (second == y)).astype(float), counts, 1)
        for x, y in itertools.product((POSITIVE, NEGATIVE), repeat=2)
    )
    return np.nan_to_num((a * d - b * c) / np.sqrt(((a + b) * (a + c)) * ((d + b) * (d + c))))
