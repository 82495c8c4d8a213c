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
from bayesdiag.data.patterns import MISSING, Patterns, distinct, every_pattern, written
from bayesdiag.measures.dependence import (
    HIGHEST_CORRELATION,
    Pairs,
    RandomEffect,
    RandomEffectLike,
    dependence_of,
    joint_results,
    loading,
)
from bayesdiag.measures.latent import PARAMETERS, LatentClasses
from bayesdiag.measures.missing_results import degrees_of_freedom, probability_of_tests
from bayesdiag.measures.ops import Value
from bayesdiag.measures.predictive import ppv
from bayesdiag.models import ensemble
from bayesdiag.models.latent_modes import Modes
from bayesdiag.models.priors import PriorsLike, Takes, checked_priors, shapes_or_uniform

if TYPE_CHECKING:
    import pymc

DRAWS, FEWEST_DRAWS = 40_000, 8_000
PRIORS = dict.fromkeys(PARAMETERS, Takes.BETA)
MOST_PATTERNS = 128
OTHER = "other"
# From so many tests with a random effect, the modes are sought before sampling.
_MANY_TESTS = 5
# The `work` of a model past which it takes fewer chains, and fewer draws still.
_COSTLY, _COSTLY_DRAWS = 10_000, 4_096
# In subjects, shared among the sizes of a random effect.
_AGAINST_STRONG_EFFECTS = 4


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

    data = Patterns.checked(tests, patterns, counts, populations)
    classes = LatentClasses(data, dependence_of(data.tests, dependent, random_effect))
    alphas, betas = map(classes.split, prior_shapes(classes, priors))
    results, labels, observed = count_table(data)
    coords = {"population": classes.labels["prevalence"], "test": data.tests, "pattern": labels}
    with pm.Model(coords=coords) as model:
        if data.populations:
            prevalence = pm.Beta("prevalence", alphas[0], betas[0], dims="population")[:, None]
        else:
            prevalence = pm.Beta("prevalence", alphas[0][0], betas[0][0])[None, None]
        sensitivity = pm.Beta("sensitivity", alphas[1], betas[1], dims="test")
        specificity = pm.Beta("specificity", alphas[2], betas[2], dims="test")
        shares = None
        if classes.dependence.labels:
            model.add_coord("link", classes.dependence.labels)
            shares = pm.Beta("dependence", alphas[3], betas[3], dims="link")
        youden = pm.Deterministic("youden", sensitivity + specificity - 1, dims="test")
        pm.Potential("labels", pt.switch(youden.sum() > 0, 0.0, -np.inf))
        positive = pt.stack([sensitivity, 1 - specificity], axis=1)
        given = _given_class(classes, results, positive, shares)
        # Which tests a subject has is free of the parameters. The floor keeps gradients finite.
        tested = probability_of_tests(data.pooled(), results, np.zeros(len(results), dtype=int))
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


def _given_class(classes: LatentClasses, results: Array, positive: Value, shares: Value) -> Value:
    """Over (pattern, class)."""
    from bayesdiag.models.backend import TENSOR, pt

    form = classes.dependence
    if isinstance(form, RandomEffect):
        slope = loading(HIGHEST_CORRELATION * shares[form.owner])
        intercept = TENSOR.normal_quantile(positive) * pt.sqrt(1 + slope**2)
        deviate = intercept[:, :, None] + slope[:, :, None] * form.nodes
        factors = pt.maximum(TENSOR.normal_cdf(pt.concatenate([deviate, -deviate])), 1e-300)
    else:
        parts = [positive, 1 - positive]
        if isinstance(form, Pairs):
            first, second = positive[form.first], positive[form.second]
            bound = pt.minimum(first, second) - first * second
            parts += joint_results(first, second, shares.reshape((-1, 2)) * bound)
        factors = pt.concatenate(parts)[:, :, None]
    logs = (form.design(results)[:, :, None, None] * pt.log(factors)).sum(axis=1)
    return (pt.exp(logs) * form.weights).sum(axis=-1)


def count_table(data: Patterns) -> tuple[Array, list[str], Array]:
    """The model's patterns, their labels, and their counts over (population, pattern)."""
    done = distinct(data.results != MISSING)[0]
    whole = np.sum(2 ** done.sum(axis=1)) <= MOST_PATTERNS
    possible = map(every_pattern, done if whole else ())
    results, places = distinct(np.concatenate([data.results, *possible]))
    labels = written(results) + [OTHER] * int(not whole)
    observed = np.zeros((data.population_count, len(labels)), dtype=int)
    observed[data.population, places[: len(data.results)]] = data.counts
    return results, labels, observed


def classified_patterns(data: Patterns) -> Array:
    """Those that get a probability of disease: all, or else the commonest."""
    results, _, observed = count_table(data)
    commonest = np.argsort(-observed.sum(axis=0)[: len(results)], kind="stable")
    return results[np.sort(commonest[:MOST_PATTERNS])]


def prior_names(classes: LatentClasses) -> list[str]:
    """Of each rate, such as 'sensitivity[stool]'."""
    return [
        kind if labels == ["all"] and kind in ("prevalence", "dependence") else f"{kind}[{label}]"
        for kind, labels in classes.labels.items()
        for label in labels
    ]


def accepted_priors(classes: LatentClasses) -> dict[str, Takes]:
    return PRIORS | dict.fromkeys(prior_names(classes), Takes.BETA)


def free_parameters(classes: LatentClasses) -> list[str]:
    return [*(kind for kind, labels in classes.labels.items() if labels), *prior_names(classes)]


def prior_shapes(classes: LatentClasses, priors: PriorsLike) -> Array:
    """Alpha and beta, over the rates. A rate's own prior comes before that of all of its kind."""
    chosen = checked_priors(priors, accepted_priors(classes))
    shapes = default_shapes(classes)
    for index, name in enumerate(prior_names(classes)):
        if prior := chosen.get(name, chosen.get(name.partition("[")[0])):
            shapes[:, index] = shapes_or_uniform(prior)
    return shapes


def default_shapes(classes: LatentClasses) -> Array:
    """Uniform, but for a random effect. A strong one can explain all agreement with no disease at
    all, and that region is so large that a uniform prior would let it win."""
    shapes = np.ones((2, classes.size))
    if isinstance(classes.dependence, RandomEffect):
        classes.split(shapes[1])[-1][:] += _AGAINST_STRONG_EFFECTS / len(classes.dependence.labels)
    return shapes


def is_costly(classes: LatentClasses) -> bool:
    """Whether it has a random effect and many patterns, which only a large study can have."""
    return isinstance(classes.dependence, RandomEffect) and classes.work > _COSTLY


def default_draws(classes: LatentClasses) -> int:
    """Fewer where each costs more. Too few degrees of freedom leave long thin tails, which take
    more, and a small study can afford them."""
    if is_costly(classes):
        return _COSTLY_DRAWS
    wide = classes.size > degrees_of_freedom(classes.data) and classes.data.counts.sum() <= 1000
    return int(np.clip(12_000 // classes.work * 1000, FEWEST_DRAWS, DRAWS * (4 if wide else 1)))


def draw_rates(
    classes: LatentClasses, shapes: Array, draws: int, seed: Seed, label: str = "Sampling"
) -> Array:
    """Over (rate, data set, draw). One study's progress is shown under the `label`."""
    alpha, beta = shapes[..., None, None]
    target = ensemble.Target(
        classes.log_likelihood, classes.with_gradient, alpha, beta, classes.is_oriented
    )
    sets = classes.counts.shape[1]
    # Dependence brings lesser modes, which it takes more chains to weigh.
    chains = 64 if sets > 1 or classes.work > _COSTLY else 256 if classes.dependence.labels else 128
    rng = checks.generator(seed)
    sample = partial(
        ensemble.sample, target, sets, chains, draws, rng, None if classes.shape else label
    )
    if not isinstance(classes.dependence, RandomEffect) or len(classes.data.tests) < _MANY_TESTS:
        return sample()
    if sets > 1:
        each = (replace(classes.data, counts=one[None]) for one in classes.counts[..., 0].T)
        studies = (LatentClasses(one, classes.dependence) for one in each)
        return np.hstack([draw_rates(one, shapes, draws, rng) for one in studies])
    modes = Modes(classes, shapes)
    if modes.has_dominant or modes.missed_by(tempered := sample()):
        return sample(modes.draw(chains, rng))
    return tempered


def draw_latent(
    classes: LatentClasses, *, priors: PriorsLike = None, draws: int = DRAWS, seed: Seed = None
) -> dict[str, Array]:
    """Draws from the posterior of `latent_class_model`, for any number of data sets."""
    return _quantities(classes, draw_rates(classes, prior_shapes(classes, priors), draws, seed))


def derive(classes: LatentClasses, draws: dict[str, Array], seed: Any = None) -> dict[str, Array]:
    return _quantities(classes, classes.rates_of(draws))


def _quantities(classes: LatentClasses, rates: Array) -> dict[str, Array]:
    found = classes.quantities(rates)
    if not classes.shape:
        given = classes.given_class(classified_patterns(classes.data), rates)
        overall = classes.overall_prevalence(rates)
        found["probability_diseased"] = ppv(overall, given[:, 0], given[:, 1])
    return {name: classes.by_data_set(values) for name, values in found.items()}
