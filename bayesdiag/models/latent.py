"""The latent class model of several yes/no tests with no gold standard, and its sampler.

Each subject is in one of two unobserved classes, diseased or healthy (Hui and Walter 1980; Joseph
et al. 1995). At the prevalence π, a *pattern* of the tests' results has the probability

    π·P(pattern | diseased) + (1 − π)·P(pattern | healthy).

Within a class the tests are independent, or linked by covariances of pairs or by a normal random
effect. The likelihood cannot tell which class is the diseased, so the prior holds the tests' mean
of sensitivity + specificity above 1. See models/latent/README.md.

Here `rates` are all the parameters, each from 0 to 1, stacked on the first axis: the prevalences,
the sensitivities, the specificities and any parameters of dependence. `shapes` are the alpha and
beta of their Beta priors, with shape (2, n_parameters).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data import result_patterns
from bayesdiag.data.result_patterns import MISSING, PatternCounts, unique_patterns
from bayesdiag.measures import conditional_dependence
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.conditional_dependence import RandomEffect, RandomEffectLike
from bayesdiag.measures.latent_class import PARAMETER_NAMES, LatentLikelihood
from bayesdiag.measures.missing_results import data_degrees_of_freedom, missingness_probability
from bayesdiag.measures.predictive_values import ppv
from bayesdiag.models import smc_hmc
from bayesdiag.models.latent_modes import PosteriorModes
from bayesdiag.models.priors import PriorsLike, PriorType, beta_shapes_or_uniform, validate_priors

if TYPE_CHECKING:
    import pymc

# The usual default number of posterior draws, which `default_draws` adjusts to the model.
DRAWS = 40_000
# The lowest default for a model that is not `is_expensive`.
MIN_DEFAULT_DRAWS = 8_000
PRIORS = dict.fromkeys(PARAMETER_NAMES, PriorType.BETA)
# With more possible patterns of results than this, only the observed ones are listed.
MAX_PATTERNS = 128
# The label of the one cell that then joins all the patterns that nobody has.
OTHER_PATTERN = "other"
# With a random effect and at least this many tests, the modes are sought before sampling.
_MODE_SEARCH_MIN_TESTS = 5
# The sampler runs fewer chains if one evaluation of the likelihood goes through more numbers than
# this, by its `evaluation_cost`.
_EXPENSIVE_COST = 10_000
# The default number of draws above that cost, for a model with a random effect.
_EXPENSIVE_DRAWS = 4_096
# The prior's weight against a strong random effect, in subjects, split among its parameters.
_RANDOM_EFFECT_SHRINKAGE = 4


def latent_class_model(
    *,
    tests: Sequence[str],
    patterns: Sequence[str],
    counts: Sequence[int],
    populations: Sequence[str] | None = None,
    dependent: Sequence[Sequence[str]] = (),
    random_effect: RandomEffectLike = False,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model behind `bayesdiag.latent_class` (Hui and Walter 1980; Joseph et al. 1995).

    The counts of the patterns are multinomial. At the prevalence π, a pattern has the probability
    π·P(pattern | diseased) + (1 − π)·P(pattern | healthy).

    Parameters
    ----------
    tests
        The tests' names.
    patterns, counts, populations
        For each row: the results, as in ``"+-?"`` with ``?`` for a missing one; the subjects who
        have them; and optionally their population.
    dependent, random_effect, priors
        As for `bayesdiag.latent_class`.

    Returns
    -------
    pymc.Model
        Its observed variable is ``count``, over ``population`` and ``pattern``. In a large table,
        the patterns that nobody has are joined as ``other``.

    Examples
    --------
    >>> model = latent_class_model(tests=["a", "b"], patterns=["++", "--"], counts=[9, 30])
    >>> [variable.name for variable in model.free_RVs]
    ['prevalence', 'sensitivity', 'specificity']
    """
    from bayesdiag.models.backend import pm, pt

    data = PatternCounts.validate(tests, patterns, counts, populations)
    dependence = conditional_dependence.parse_dependence(data.tests, dependent, random_effect)
    likelihood = LatentLikelihood(data, dependence)
    # Each has four arrays: for the prevalences, sensitivities, specificities and dependence.
    alphas, betas = map(likelihood.split_parameters, prior_shapes(likelihood, priors))
    results, labels, observed = count_table(data)
    coords = {"population": likelihood.parameter_labels["prevalence"], "test": data.tests}
    with pm.Model(coords=coords | {"pattern": labels}) as model:
        if data.populations:
            prevalence = pm.Beta("prevalence", alphas[0], betas[0], dims="population")[:, None]
        else:
            prevalence = pm.Beta("prevalence", alphas[0][0], betas[0][0])[None, None]
        sensitivity = pm.Beta("sensitivity", alphas[1], betas[1], dims="test")
        specificity = pm.Beta("specificity", alphas[2], betas[2], dims="test")
        strengths = None
        if dependence.parameter_labels:
            model.add_coord("link", dependence.parameter_labels)
            strengths = pm.Beta("dependence", alphas[3], betas[3], dims="link")
        youden = pm.Deterministic("youden", sensitivity + specificity - 1, dims="test")
        # This decides which class is the diseased: the mean Se + Sp must be above 1.
        pm.Potential("labels", pt.switch(youden.sum() > 0, 0.0, -np.inf))
        positive_rates = pt.stack([sensitivity, 1 - specificity], axis=1)
        by_class = _class_conditionals(likelihood, results, positive_rates, strengths)
        # With missing results, a pattern's probability has a further factor: that of having had
        # just its tests. This is free of the parameters, and is taken from all the populations
        # pooled into one, of index 0. Its floor keeps the gradients finite.
        population_index = np.zeros(len(results), dtype=int)
        tested = missingness_probability(data.pool_populations(), results, population_index)
        by_class = by_class * np.maximum(tested, 1e-30)[:, None]
        probability = prevalence * by_class[:, 0] + (1 - prevalence) * by_class[:, 1]
        if len(labels) > len(results):  # The last cell is OTHER_PATTERN.
            remainder = pt.maximum(1 - probability.sum(axis=1, keepdims=True), 1e-300)
            probability = pt.concatenate([probability, remainder], axis=1)
        dims = ("population", "pattern")
        pm.Multinomial("count", n=observed.sum(axis=1), p=probability, observed=observed, dims=dims)
    return model


def _class_conditionals(
    likelihood: LatentLikelihood, results: Array, positive_rates: Value, strengths: Value
) -> Value:
    """P(pattern | class) as a PyTensor expression of shape (n_patterns, 2), the diseased first.

    `positive_rates` is P(positive | class), of shape (n_tests, 2). `strengths` are the parameters
    of dependence, each a fraction of its upper bound. A pattern's probability is a product of
    factors: one for each test, or for each dependent pair (Dendukuri and Joseph 2001). With a
    random effect t, P(positive) = Φ(a + b·t), and the product is averaged over quadrature nodes for
    t ~ N(0, 1) (Qu, Tan and Kutner 1996).
    """
    from bayesdiag.models.backend import TENSOR, pt

    dependence = likelihood.dependence
    if isinstance(dependence, RandomEffect):
        correlation = conditional_dependence.MAX_CORRELATION * strengths[dependence.parameter_index]
        slope = conditional_dependence.random_effect_loading(correlation)
        # With this intercept a, the mean of Φ(a + b·t) over t is the positive rate.
        intercept = TENSOR.normal_quantile(positive_rates) * pt.sqrt(1 + slope**2)
        probit = intercept[:, :, None] + slope[:, :, None] * dependence.nodes
        factors = pt.maximum(TENSOR.normal_cdf(pt.concatenate([probit, -probit])), 1e-300)
    else:
        parts = [positive_rates, 1 - positive_rates]
        if isinstance(dependence, conditional_dependence.PairwiseCovariance):
            p, q = positive_rates[dependence.first_tests], positive_rates[dependence.second_tests]
            covariance = strengths.reshape((-1, 2)) * (pt.minimum(p, q) - p * q)
            parts += conditional_dependence.joint_probabilities(p, q, covariance)
        factors = pt.concatenate(parts)[:, :, None]
    # `factors` has the axes (factor, class, node). The design matrix picks each pattern's factors.
    log_terms = dependence.design_matrix(results)[:, :, None, None] * pt.log(factors)
    return (pt.exp(log_terms.sum(axis=1)) * dependence.node_weights).sum(axis=-1)


def count_table(data: PatternCounts) -> tuple[Array, list[str], Array]:
    """The cells of the multinomial: their patterns of results, their labels and their counts.

    The patterns have shape (n_patterns, n_tests), and the counts (n_populations, n_labels). For
    each set of tests that some subject had, every pattern of its results is listed. If that makes
    more than `MAX_PATTERNS`, only the observed patterns are, and a last cell with the count 0
    stands for the rest.
    """
    test_sets = unique_patterns(data.results != MISSING)[0]
    lists_all = np.sum(2 ** test_sets.sum(axis=1)) <= MAX_PATTERNS
    possible = map(result_patterns.possible_patterns, test_sets if lists_all else ())
    results, pattern_index = unique_patterns(np.concatenate([data.results, *possible]))
    labels = result_patterns.format_patterns(results) + ([] if lists_all else [OTHER_PATTERN])
    observed = np.zeros((data.n_populations, len(labels)), dtype=int)
    observed[data.population, pattern_index[: len(data.results)]] = data.counts
    return results, labels, observed


def classified_patterns(data: PatternCounts) -> Array:
    """The patterns that get a probability of disease: all, or the `MAX_PATTERNS` commonest."""
    results, _, observed = count_table(data)
    commonest = np.argsort(-observed.sum(axis=0)[: len(results)], kind="stable")
    return results[np.sort(commonest[:MAX_PATTERNS])]


def prior_names(likelihood: LatentLikelihood) -> list[str]:
    """The key in `priors` of each single parameter, in order, such as 'sensitivity[stool]'."""
    return [
        name if labels == ["all"] and name in ("prevalence", "dependence") else f"{name}[{label}]"
        for name, labels in likelihood.parameter_labels.items()
        for label in labels
    ]


def accepted_priors(likelihood: LatentLikelihood) -> dict[str, PriorType]:
    """The keys that `priors` may have, such as 'sensitivity' and 'sensitivity[stool]'."""
    return PRIORS | dict.fromkeys(prior_names(likelihood), PriorType.BETA)


def free_parameters(likelihood: LatentLikelihood) -> list[str]:
    """Those of the `accepted_priors` that apply to some parameter of this model."""
    names = [name for name, labels in likelihood.parameter_labels.items() if labels]
    return names + prior_names(likelihood)


def prior_shapes(likelihood: LatentLikelihood, priors: PriorsLike) -> Array:
    """The alpha and beta of each rate's Beta prior, with shape (2, n_parameters).

    A prior on one test's rate, 'sensitivity[stool]', overrides that on every test's, 'sensitivity'.
    """
    user_priors = validate_priors(priors, accepted_priors(likelihood))
    shapes = default_prior_shapes(likelihood)
    for index, name in enumerate(prior_names(likelihood)):
        if prior := user_priors.get(name, user_priors.get(name.partition("[")[0])):
            shapes[:, index] = beta_shapes_or_uniform(prior)
    return shapes


def default_prior_shapes(likelihood: LatentLikelihood) -> Array:
    """The default Beta priors: uniform, but Beta(1, 1 + 4/m) on a random effect's m parameters.

    A strong random effect can explain all agreement with no disease at all, and that region is so
    large that a uniform prior would let it win.
    """
    shapes = np.ones((2, likelihood.n_parameters))
    if isinstance(likelihood.dependence, RandomEffect):
        strengths = likelihood.split_parameters(shapes[1])[-1]  # A view into `shapes`.
        strengths += _RANDOM_EFFECT_SHRINKAGE / len(strengths)
    return shapes


def is_expensive(likelihood: LatentLikelihood) -> bool:
    """Whether the model has a random effect and many patterns, as only a large study can have."""
    has_random_effect = isinstance(likelihood.dependence, RandomEffect)
    return has_random_effect and likelihood.evaluation_cost > _EXPENSIVE_COST


def default_draws(likelihood: LatentLikelihood) -> int:
    """The default number of posterior draws, which is lower where each draw costs more.

    With more parameters than degrees of freedom, the posterior has long thin tails, which take more
    draws. A study of up to 1,000 subjects may then have four times as many.
    """
    if is_expensive(likelihood):
        return _EXPENSIVE_DRAWS
    is_unidentified = likelihood.n_parameters > data_degrees_of_freedom(likelihood.data)
    max_draws = 4 * DRAWS if is_unidentified and likelihood.data.counts.sum() <= 1000 else DRAWS
    # Within the limits, the draws times the cost of each come to about 12 million.
    return int(np.clip(12_000 // likelihood.evaluation_cost * 1000, MIN_DEFAULT_DRAWS, max_draws))


def draw_rates(
    likelihood: LatentLikelihood, shapes: Array, draws: int, seed: Seed, label: str = "Sampling"
) -> Array:
    """Posterior draws of the rates, with shape (n_parameters, n_data_sets, n_draws).

    `smc_hmc` brings chains from the prior to the posterior by tempering the likelihood, and then
    moves them by MCMC. With a random effect and many tests, tempering can miss the main mode. So
    the chains start from the `PosteriorModes` if one of them dominates, or if a tempered run misses
    the heaviest. For a single study, progress is shown under the `label`.
    """
    alpha, beta = shapes[..., None, None]
    functions = likelihood.log_likelihood, likelihood.value_and_gradient
    target = smc_hmc.TargetDensity(*functions, alpha, beta, in_support=likelihood.is_oriented)
    data, dependence, n_sets = likelihood.data, likelihood.dependence, likelihood.counts.shape[1]
    # Dependence brings lesser modes, which it takes more chains to weigh.
    n_chains = 256 if dependence.parameter_labels else 128
    if n_sets > 1 or likelihood.evaluation_cost > _EXPENSIVE_COST:
        n_chains = 64
    rng, progress_label = checks.make_rng(seed), None if likelihood.batch_shape else label
    sample = partial(smc_hmc.sample_posterior, target, n_sets, n_chains, draws, rng, progress_label)
    if not isinstance(dependence, RandomEffect) or len(data.tests) < _MODE_SEARCH_MIN_TESTS:
        return sample()
    if n_sets > 1:
        # The search for modes takes one data set at a time.
        data_sets = (replace(data, counts=counts[None]) for counts in likelihood.counts[..., 0].T)
        studies = (LatentLikelihood(data_set, dependence) for data_set in data_sets)
        return np.hstack([draw_rates(study, shapes, draws, rng) for study in studies])
    modes = PosteriorModes(likelihood, shapes)
    if modes.has_dominant_mode or modes.is_missed_by(tempered := sample()):
        return sample(modes.draw(n_chains, rng))
    return tempered


def draw_latent(
    inputs: LatentLikelihood, *, priors: PriorsLike = None, draws: int = DRAWS, seed: Seed = None
) -> dict[str, Array]:
    """Draws from the posterior of `latent_class_model`, for any number of data sets."""
    rates = draw_rates(inputs, prior_shapes(inputs, priors), draws, seed)
    return _quantities_from_rates(inputs, rates)


def derive_quantities(
    likelihood: LatentLikelihood, draws: dict[str, Array], seed: Any = None
) -> dict[str, Array]:
    """All the reported quantities, from NUTS's draws of the PyMC model's variables by name.

    `seed` is unused, and is there because the caller gives one to every such function.
    """
    return _quantities_from_rates(likelihood, likelihood.parameters_from_draws(draws))


def _quantities_from_rates(likelihood: LatentLikelihood, rates: Array) -> dict[str, Array]:
    """The parameters and the quantities derived from them, each with shape (..., n_draws).

    For a single study they include P(diseased | pattern), by Bayes' theorem at the prevalence
    among all the subjects.
    """
    quantities = likelihood.quantities(rates)
    if not likelihood.batch_shape:
        by_class = likelihood.class_conditionals(classified_patterns(likelihood.data), rates)
        prevalence = likelihood.overall_prevalence(rates)
        quantities["probability_diseased"] = ppv(prevalence, by_class[:, 0], by_class[:, 1])
    return {name: likelihood.to_batch_shape(values) for name, values in quantities.items()}
