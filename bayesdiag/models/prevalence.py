"""The Bayesian model of the true prevalence behind a survey with an imperfect test.

At the prevalence π, a subject tests positive with probability π·Se + (1 − π)(1 − Sp) (Rogan and
Gladen 1978), the *apparent prevalence*. For pools of k subjects, 1 − (1 − π)^k takes the place of
π. Se and Sp are each known, or estimated from the counts of a validation study. The *free* rates
are π and whichever are not known, and `shapes` holds their Beta distributions' alpha and beta. The
prior holds Se + Sp above 1. See models/prevalence/README.md.

Each population has its own copy of Se and Sp. Were they shared, many uniform priors on low
prevalences would together drag the sensitivity far below what its validation showed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.counts import RateLike
from bayesdiag.data.survey import PrevalenceSurvey
from bayesdiag.measures.batches import draw_per_data_set
from bayesdiag.measures.prevalence import apparent_prevalence, rogan_gladen_prevalence
from bayesdiag.models import smc_hmc
from bayesdiag.models.ordered_betas import draw_ordered_betas
from bayesdiag.models.priors import PriorsLike, PriorType, beta_shapes_or_uniform, validate_priors

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 40_000
RATES = ("prevalence", "sensitivity", "specificity")
PRIORS = dict.fromkeys(RATES, PriorType.BETA)
# The number of Markov chains for a survey that has no exact sampler.
_N_CHAINS = 256


def true_prevalence_model(
    *,
    positives: Any,
    sensitivity: RateLike | None = None,
    specificity: RateLike | None = None,
    pool_size: Any = None,
    population: Any = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model behind `bayesdiag.true_prevalence`.

    The positives are binomial, with the apparent prevalence π·Se + (1 − π)(1 − Sp) (Rogan and
    Gladen 1978). For pools of k subjects, 1 − (1 − π)^k takes the place of the prevalence π.

    Parameters
    ----------
    positives, pool_size, population, priors
        As for `bayesdiag.true_prevalence` without a table.
    sensitivity, specificity
        Known numbers, or validation counts, which are added to the shapes of their Beta priors.

    Returns
    -------
    pymc.Model
        Its observed variable is ``positives``, over any ``population`` and ``pool_size``.

    Examples
    --------
    >>> model = true_prevalence_model(positives=(45, 150), sensitivity=0.96, specificity=(89, 100))
    >>> [variable.name for variable in model.free_RVs]
    ['prevalence', 'specificity']
    """
    from bayesdiag.models.backend import pm, pt

    survey = PrevalenceSurvey.validate(positives, sensitivity, specificity, pool_size, population)
    shapes = add_validation_counts(survey, prior_shapes(survey, priors))
    dims = ("population",) if survey.populations else ()
    coords = dict.fromkeys(dims, survey.populations) | {"pool_size": survey.pool_sizes.astype(int)}
    with pm.Model(coords=coords) as model:
        rates = {name: pm.Data(name, rate) for name, rate in known_rates(survey).items()}
        for name, (alpha, beta) in zip(free_parameters(survey), shapes.T, strict=True):
            rates[name] = pm.Beta(name, alpha, beta, dims=dims or None)
        # The prevalence π, the sensitivity and the specificity.
        pi, se, sp = (rates[name] for name in RATES)
        pm.Potential("better_than_chance", pt.switch(se + sp > 1, 0.0, -np.inf).sum())
        pm.Deterministic("apparent_prevalence", apparent_prevalence(pi, se, sp), dims=dims or None)
        pool_sizes = survey.pool_sizes
        by_pool = apparent_prevalence(pi[..., None], se[..., None], sp[..., None], pool_sizes)
        tested, observed = survey.tested.astype(int), survey.positives.astype(int)
        pm.Binomial("positives", n=tested, p=by_pool, observed=observed, dims=(*dims, "pool_size"))
    return model


def known_rates(survey: PrevalenceSurvey) -> dict[str, float]:
    """Whichever of the sensitivity and the specificity were given as known numbers."""
    return {name: float(rate.proportion) for name, rate in survey.accuracy.items() if rate.known}


def free_parameters(survey: PrevalenceSurvey) -> list[str]:
    """The names of the rates that are not known. The prevalence is always the first."""
    return [name for name in RATES if name not in known_rates(survey)]


def prior_shapes(survey: PrevalenceSurvey, priors: PriorsLike) -> Array:
    """The alpha and beta of each free rate's prior, by default uniform, with shape (2, n_free)."""
    user_priors, free = validate_priors(priors, PRIORS), free_parameters(survey)
    return np.array([beta_shapes_or_uniform(user_priors.get(name)) for name in free]).T


def add_validation_counts(survey: PrevalenceSurvey, shapes: Array) -> Array:
    """The `prior_shapes`, updated by the successes and failures of the test's validation.

    That is what is known of each free rate before the survey. The prevalence has no such counts.
    """
    validated = [rate for rate in survey.accuracy.values() if not rate.known]
    return shapes + np.array([(0, 0), *((rate.successes, rate.failures) for rate in validated)]).T


def has_exact_sampler(survey: PrevalenceSurvey, shapes: Array) -> bool:
    """Whether the posterior can be drawn by `_draw_exact`, with no Markov chains.

    It can if single subjects were tested, not pools, and the prevalence has a uniform prior.
    """
    return not survey.is_pooled and bool(np.all(shapes[:, 0] == 1))


def draw_rates(survey: PrevalenceSurvey, shapes: Array, draws: int, seed: Seed) -> Array:
    """Posterior draws of one population's free rates, with shape (n_free, n_draws).

    `shapes` are those of the priors, without the validation counts.
    """
    sampler = _draw_exact if has_exact_sampler(survey, shapes) else _draw_mcmc
    return sampler(survey, add_validation_counts(survey, shapes), draws, checks.make_rng(seed))


def draw_prevalence(
    survey: PrevalenceSurvey, *, priors: PriorsLike = None, draws: int = DRAWS, seed: Seed = None
) -> dict[str, Array]:
    """Draws from the posterior of `true_prevalence_model`, for any number of data sets."""
    rng, shapes = checks.make_rng(seed), prior_shapes(survey, priors)

    def draw_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        rates = draw_rates(survey.select(index), shapes, draws, rng)
        return dict(zip(free_parameters(survey), rates, strict=True))

    return derive_quantities(survey, draw_per_data_set(survey.shape, draw_data_set))


def derive_quantities(
    survey: PrevalenceSurvey, draws: dict[str, Array], seed: Any = None
) -> dict[str, Array]:
    """All three rates and the apparent prevalence, from the `draws` of the free rates.

    Each has shape (..., n_draws), but a known rate has a single draw. `seed` is unused, and is
    there because the caller gives one to every such function.
    """
    known = {name: np.full((*survey.shape, 1), rate) for name, rate in known_rates(survey).items()}
    rates = {name: (draws | known)[name] for name in RATES}
    return rates | {"apparent_prevalence": apparent_prevalence(*rates.values())}


def _draw_exact(survey: PrevalenceSurvey, shapes: Array, draws: int, rng: Generator) -> Array:
    """Draws of the free rates without Markov chains, for a uniform prior on the prevalence.

    The apparent prevalence lies between the false and the true positive rate, so the three are
    drawn as Betas in order. A uniform prior on the prevalence makes it uniform over that range,
    with the density 1/(tpr − fpr). The ordered Betas lack that factor, so the draws are resampled
    with it as their weight, and some are repeated. `shapes` include the validation counts.
    """
    free, known = dict(zip(free_parameters(survey), shapes.T, strict=True)), known_rates(survey)
    # The false positive rate is 1 − Sp, so its Beta has the specificity's shapes swapped.
    low = 1 - known["specificity"] if "specificity" in known else tuple(free["specificity"][::-1])
    high = known["sensitivity"] if "sensitivity" in known else tuple(free["sensitivity"])
    counts = survey.apparent_prevalence
    middle = float(counts.successes + 1), float(counts.failures + 1)
    fpr, apparent, tpr = draw_ordered_betas(low, middle, high, draws, rng)
    prevalence = np.nan_to_num(rogan_gladen_prevalence(apparent, tpr, 1 - fpr))
    prevalence = prevalence.clip(1e-15, 1 - 1e-15)
    rates = {"prevalence": prevalence, "sensitivity": tpr, "specificity": 1 - fpr}
    resampled = smc_hmc.systematic_resample(1 / np.maximum(tpr - fpr, 1e-12), rng)
    return np.stack([rates[name][resampled] for name in free])


def _draw_mcmc(survey: PrevalenceSurvey, shapes: Array, draws: int, rng: Generator) -> Array:
    """Draws of the free rates by Markov chains, for pools or any Beta prior on the prevalence.

    `shapes` include the validation counts. The draws have shape (n_free, n_draws).
    """
    free, known = free_parameters(survey), known_rates(survey)
    # Of n pools of k subjects, x are positive. The axes are (pool size, data set, chain).
    counts = survey.positives, survey.tested, survey.pool_sizes
    x, n, k = (count[:, None, None] for count in counts)
    # Large pools tell of prevalences so low that few draws of a uniform prior would come near. So
    # the chains start from a prior with a lower alpha, and the likelihood makes up for the shift.
    alpha_shift = 0.5 if shapes[0, 0] == 1 else 0.0
    alpha, beta = shapes.copy()[..., None, None]
    alpha[0] -= alpha_shift

    def with_known_rates(rates: Array) -> list[Any]:
        """The prevalence, sensitivity and specificity, from those of them that are free."""
        return [(known | dict(zip(free, rates, strict=True)))[name] for name in RATES]

    def value_and_gradient(rates: Array) -> tuple[Array, Array]:
        """The binomial log-likelihood plus alpha_shift·ln π, and its gradient by the free rates."""
        pi, se, sp = with_known_rates(rates)
        p_disease_free = (1 - pi) ** k
        p_positive = np.maximum(apparent_prevalence(pi, se, sp, k), 1e-300)
        p_negative = np.maximum((1 - p_disease_free) * (1 - se) + p_disease_free * sp, 1e-300)
        slope = x / p_positive - (n - x) / p_negative  # The derivative by p_positive.
        by_prevalence = (slope * k * p_disease_free).sum(axis=0) * (se + sp - 1) / (1 - pi)
        gradient = {
            "prevalence": by_prevalence + alpha_shift / pi,
            "sensitivity": (slope * (1 - p_disease_free)).sum(axis=0),
            "specificity": -(slope * p_disease_free).sum(axis=0),
        }
        value = (x * np.log(p_positive) + (n - x) * np.log(p_negative)).sum(axis=0)
        return value + alpha_shift * np.log(pi), np.stack([gradient[name] for name in free])

    def in_support(rates: Array) -> Array:
        """Whether Se + Sp is above 1, for each chain."""
        _, se, sp = with_known_rates(rates)
        return np.broadcast_to(se + sp > 1, rates.shape[1:])

    target = smc_hmc.TargetDensity(
        lambda rates: value_and_gradient(rates)[0], value_and_gradient, alpha, beta, in_support
    )
    # There is 1 data set, whose axis is then dropped.
    return smc_hmc.sample_posterior(target, 1, _N_CHAINS, draws, rng)[:, 0]
