"""Two latent classes behind several yes/no tests (Hui and Walter 1980; Joseph et al. 1995).

The likelihood cannot tell which class is the diseased, so the prior holds the tests' mean of
sensitivity + specificity above 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.result_patterns import (
    MISSING,
    PatternCounts,
    format_patterns,
    possible_patterns,
    unique_patterns,
)
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.conditional_dependence import (
    MAX_CORRELATION,
    PairwiseCovariance,
    RandomEffect,
    RandomEffectLike,
    joint_probabilities,
    parse_dependence,
    random_effect_loading,
)
from bayesdiag.measures.latent_class import PARAMETER_NAMES, LatentLikelihood
from bayesdiag.measures.missing_results import data_degrees_of_freedom, missingness_probability
from bayesdiag.measures.predictive_values import ppv
from bayesdiag.models import smc_hmc
from bayesdiag.models.latent_modes import PosteriorModes
from bayesdiag.models.priors import PriorsLike, PriorType, beta_shapes_or_uniform, validate_priors

if TYPE_CHECKING:
    import pymc

DRAWS, MIN_DEFAULT_DRAWS = 40_000, 8_000
PRIORS = dict.fromkeys(PARAMETER_NAMES, PriorType.BETA)
MAX_PATTERNS = 128
OTHER_PATTERN = "other"
# From so many tests with a random effect, the modes are sought before sampling.
_MODE_SEARCH_MIN_TESTS = 5
# The `work` of a model past which it takes fewer chains, and fewer draws still.
_EXPENSIVE_WORK, _EXPENSIVE_DRAWS = 10_000, 4_096
# In subjects, shared among the sizes of a random effect.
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
    """The PyMC model behind `bayesdiag.latent_class`.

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
    classes = LatentLikelihood(data, parse_dependence(data.tests, dependent, random_effect))
    alphas, betas = map(classes.split_parameters, prior_shapes(classes, priors))
    results, labels, observed = count_table(data)
    coords = {
        "population": classes.parameter_labels["prevalence"],
        "test": data.tests,
        "pattern": labels,
    }
    with pm.Model(coords=coords) as model:
        if data.populations:
            prevalence = pm.Beta("prevalence", alphas[0], betas[0], dims="population")[:, None]
        else:
            prevalence = pm.Beta("prevalence", alphas[0][0], betas[0][0])[None, None]
        sensitivity = pm.Beta("sensitivity", alphas[1], betas[1], dims="test")
        specificity = pm.Beta("specificity", alphas[2], betas[2], dims="test")
        shares = None
        if classes.dependence.parameter_labels:
            model.add_coord("link", classes.dependence.parameter_labels)
            shares = pm.Beta("dependence", alphas[3], betas[3], dims="link")
        youden = pm.Deterministic("youden", sensitivity + specificity - 1, dims="test")
        pm.Potential("labels", pt.switch(youden.sum() > 0, 0.0, -np.inf))
        positive = pt.stack([sensitivity, 1 - specificity], axis=1)
        given = _class_conditional_probabilities(classes, results, positive, shares)
        # Which tests a subject has is free of the parameters. The floor keeps gradients finite.
        tested = missingness_probability(
            data.pool_populations(), results, np.zeros(len(results), dtype=int)
        )
        given = given * np.maximum(tested, 1e-30)[:, None]
        probability = prevalence * given[:, 0] + (1 - prevalence) * given[:, 1]
        if len(labels) > len(results):
            rest = pt.maximum(1 - probability.sum(axis=1, keepdims=True), 1e-300)
            probability = pt.concatenate([probability, rest], axis=1)
        pm.Multinomial(
            "count",
            n=observed.sum(axis=1),
            p=probability,
            observed=observed,
            dims=("population", "pattern"),
        )
    return model


def _class_conditional_probabilities(
    classes: LatentLikelihood, results: Array, positive: Value, shares: Value
) -> Value:
    """Over (pattern, class)."""
    from bayesdiag.models.backend import TENSOR, pt

    form = classes.dependence
    if isinstance(form, RandomEffect):
        slope = random_effect_loading(MAX_CORRELATION * shares[form.parameter_index])
        intercept = TENSOR.normal_quantile(positive) * pt.sqrt(1 + slope**2)
        deviate = intercept[:, :, None] + slope[:, :, None] * form.nodes
        factors = pt.maximum(TENSOR.normal_cdf(pt.concatenate([deviate, -deviate])), 1e-300)
    else:
        parts = [positive, 1 - positive]
        if isinstance(form, PairwiseCovariance):
            first, second = positive[form.first_tests], positive[form.second_tests]
            bound = pt.minimum(first, second) - first * second
            parts += joint_probabilities(first, second, shares.reshape((-1, 2)) * bound)
        factors = pt.concatenate(parts)[:, :, None]
    logs = (form.design_matrix(results)[:, :, None, None] * pt.log(factors)).sum(axis=1)
    return (pt.exp(logs) * form.node_weights).sum(axis=-1)


def count_table(data: PatternCounts) -> tuple[Array, list[str], Array]:
    """The model's patterns, their labels, and their counts over (population, pattern)."""
    done = unique_patterns(data.results != MISSING)[0]
    whole = np.sum(2 ** done.sum(axis=1)) <= MAX_PATTERNS
    possible = map(possible_patterns, done if whole else ())
    results, places = unique_patterns(np.concatenate([data.results, *possible]))
    labels = format_patterns(results) + [OTHER_PATTERN] * int(not whole)
    observed = np.zeros((data.n_populations, len(labels)), dtype=int)
    observed[data.population, places[: len(data.results)]] = data.counts
    return results, labels, observed


def classified_patterns(data: PatternCounts) -> Array:
    """Those that get a probability of disease: all, or else the commonest."""
    results, _, observed = count_table(data)
    commonest = np.argsort(-observed.sum(axis=0)[: len(results)], kind="stable")
    return results[np.sort(commonest[:MAX_PATTERNS])]


def prior_names(classes: LatentLikelihood) -> list[str]:
    """Of each rate, such as 'sensitivity[stool]'."""
    return [
        kind if labels == ["all"] and kind in ("prevalence", "dependence") else f"{kind}[{label}]"
        for kind, labels in classes.parameter_labels.items()
        for label in labels
    ]


def accepted_priors(classes: LatentLikelihood) -> dict[str, PriorType]:
    return PRIORS | dict.fromkeys(prior_names(classes), PriorType.BETA)


def free_parameters(classes: LatentLikelihood) -> list[str]:
    return [
        *(kind for kind, labels in classes.parameter_labels.items() if labels),
        *prior_names(classes),
    ]


def prior_shapes(classes: LatentLikelihood, priors: PriorsLike) -> Array:
    """Alpha and beta, over the rates. A rate's own prior comes before that of all of its kind."""
    chosen = validate_priors(priors, accepted_priors(classes))
    shapes = default_prior_shapes(classes)
    for index, name in enumerate(prior_names(classes)):
        if prior := chosen.get(name, chosen.get(name.partition("[")[0])):
            shapes[:, index] = beta_shapes_or_uniform(prior)
    return shapes


def default_prior_shapes(classes: LatentLikelihood) -> Array:
    """Uniform, but for a random effect. A strong one can explain all agreement with no disease at
    all, and that region is so large that a uniform prior would let it win."""
    shapes = np.ones((2, classes.n_parameters))
    if isinstance(classes.dependence, RandomEffect):
        classes.split_parameters(shapes[1])[-1][:] += _RANDOM_EFFECT_SHRINKAGE / len(
            classes.dependence.parameter_labels
        )
    return shapes


def is_expensive(classes: LatentLikelihood) -> bool:
    """Whether it has a random effect and many patterns, which only a large study can have."""
    return (
        isinstance(classes.dependence, RandomEffect) and classes.evaluation_cost > _EXPENSIVE_WORK
    )


def default_draws(classes: LatentLikelihood) -> int:
    """Fewer where each costs more. Too few degrees of freedom leave long thin tails, which take
    more, and a small study can afford them."""
    if is_expensive(classes):
        return _EXPENSIVE_DRAWS
    wide = (
        classes.n_parameters > data_degrees_of_freedom(classes.data)
        and classes.data.counts.sum() <= 1000
    )
    return int(
        np.clip(
            12_000 // classes.evaluation_cost * 1000, MIN_DEFAULT_DRAWS, DRAWS * (4 if wide else 1)
        )
    )


def draw_rates(
    classes: LatentLikelihood, shapes: Array, draws: int, seed: Seed, label: str = "Sampling"
) -> Array:
    """Over (rate, data set, draw). One study's progress is shown under the `label`."""
    alpha, beta = shapes[..., None, None]
    target = smc_hmc.TargetDensity(
        classes.log_likelihood, classes.value_and_gradient, alpha, beta, classes.is_oriented
    )
    sets = classes.counts.shape[1]
    # Dependence brings lesser modes, which it takes more chains to weigh.
    chains = (
        64
        if sets > 1 or classes.evaluation_cost > _EXPENSIVE_WORK
        else 256
        if classes.dependence.parameter_labels
        else 128
    )
    rng = checks.make_rng(seed)
    sample = partial(
        smc_hmc.sample_posterior,
        target,
        sets,
        chains,
        draws,
        rng,
        None if classes.batch_shape else label,
    )
    if (
        not isinstance(classes.dependence, RandomEffect)
        or len(classes.data.tests) < _MODE_SEARCH_MIN_TESTS
    ):
        return sample()
    if sets > 1:
        each = (replace(classes.data, counts=one[None]) for one in classes.counts[..., 0].T)
        studies = (LatentLikelihood(one, classes.dependence) for one in each)
        return np.hstack([draw_rates(one, shapes, draws, rng) for one in studies])
    modes = PosteriorModes(classes, shapes)
    if modes.has_dominant_mode or modes.is_missed_by(tempered := sample()):
        return sample(modes.draw(chains, rng))
    return tempered


def draw_latent(
    classes: LatentLikelihood, *, priors: PriorsLike = None, draws: int = DRAWS, seed: Seed = None
) -> dict[str, Array]:
    """Draws from the posterior of `latent_class_model`, for any number of data sets."""
    return _quantities_from_rates(
        classes, draw_rates(classes, prior_shapes(classes, priors), draws, seed)
    )


def derive_quantities(
    classes: LatentLikelihood, draws: dict[str, Array], seed: Any = None
) -> dict[str, Array]:
    return _quantities_from_rates(classes, classes.parameters_from_draws(draws))


def _quantities_from_rates(classes: LatentLikelihood, rates: Array) -> dict[str, Array]:
    found = classes.quantities(rates)
    if not classes.batch_shape:
        given = classes.class_conditionals(classified_patterns(classes.data), rates)
        overall = classes.overall_prevalence(rates)
        found["probability_diseased"] = ppv(overall, given[:, 0], given[:, 1])
    return {name: classes.to_batch_shape(values) for name, values in found.items()}
