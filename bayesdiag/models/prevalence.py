"""The prevalence behind an imperfect test, with sensitivity + specificity above 1.

Each population has its own copy of the two rates. Were they shared, many uniform priors on low
prevalences would together drag the sensitivity far below what its validation showed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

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

DRAWS = 40_000
RATES = ("prevalence", "sensitivity", "specificity")
PRIORS = dict.fromkeys(RATES, PriorType.BETA)
_CHAINS = 256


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
        named = {name: pm.Data(name, share) for name, share in known_rates(survey).items()}
        for name, (alpha, beta) in zip(free_parameters(survey), shapes.T, strict=True):
            named[name] = pm.Beta(name, alpha, beta, dims=dims or None)
        rates = [named[name] for name in RATES]
        pm.Potential("better_than_chance", pt.switch(rates[1] + rates[2] > 1, 0.0, -np.inf).sum())
        pm.Deterministic("apparent_prevalence", apparent_prevalence(*rates), dims=dims or None)
        prevalence, true, false = (one[..., None] for one in rates)
        pm.Binomial(
            "positives",
            n=survey.tested.astype(int),
            p=apparent_prevalence(prevalence, true, false, survey.pool_sizes),
            observed=survey.positives.astype(int),
            dims=(*dims, "pool_size"),
        )
    return model


def known_rates(survey: PrevalenceSurvey) -> dict[str, float]:
    return {name: float(rate.proportion) for name, rate in survey.accuracy.items() if rate.known}


def free_parameters(survey: PrevalenceSurvey) -> list[str]:
    return [name for name in RATES if name not in known_rates(survey)]


def prior_shapes(survey: PrevalenceSurvey, priors: PriorsLike) -> Array:
    """Alpha and beta, over the free rates."""
    chosen = validate_priors(priors, PRIORS)
    return np.array(
        [beta_shapes_or_uniform(chosen.get(name)) for name in free_parameters(survey)]
    ).T


def add_validation_counts(survey: PrevalenceSurvey, shapes: Array) -> Array:
    """What is known of each free rate before the survey."""
    counted = [(one.successes, one.failures) for one in survey.accuracy.values() if not one.known]
    return shapes + np.array([(0, 0), *counted]).T


def has_exact_sampler(survey: PrevalenceSurvey, shapes: Array) -> bool:
    """Whether the draws are independent, rather than those of Markov chains."""
    return not survey.is_pooled and bool(np.all(shapes[:, 0] == 1))


def draw_rates(survey: PrevalenceSurvey, shapes: Array, draws: int, seed: Seed) -> Array:
    """The free rates of one population, over (rate, draw)."""
    sampler = _draw_exact if has_exact_sampler(survey, shapes) else _draw_mcmc
    return sampler(survey, add_validation_counts(survey, shapes), draws, checks.make_rng(seed))


def draw_prevalence(
    survey: PrevalenceSurvey, *, priors: PriorsLike = None, draws: int = DRAWS, seed: Seed = None
) -> dict[str, Array]:
    """Draws from the posterior of `true_prevalence_model`, for any number of data sets."""
    rng, shapes = checks.make_rng(seed), prior_shapes(survey, priors)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        rates = draw_rates(survey.select(index), shapes, draws, rng)
        return dict(zip(free_parameters(survey), rates, strict=True))

    return derive_quantities(survey, draw_per_data_set(survey.shape, one_data_set))


def derive_quantities(
    survey: PrevalenceSurvey, draws: dict[str, Array], seed: Any = None
) -> dict[str, Array]:
    known = {
        name: np.full((*survey.shape, 1), share) for name, share in known_rates(survey).items()
    }
    rates = {name: (draws | known)[name] for name in RATES}
    return rates | {"apparent_prevalence": apparent_prevalence(*rates.values())}


def _draw_exact(
    survey: PrevalenceSurvey, shapes: Array, draws: int, rng: np.random.Generator
) -> Array:
    """The share of positives lies between the false and the true positive rate. A uniform prior on
    the prevalence spreads over that range, whose width is allowed for by resampling."""
    free, known = dict(zip(free_parameters(survey), shapes.T, strict=True)), known_rates(survey)
    low = 1 - known["specificity"] if "specificity" in known else tuple(free["specificity"][::-1])
    high = known["sensitivity"] if "sensitivity" in known else tuple(free["sensitivity"])
    middle = (
        float(survey.apparent_prevalence.successes + 1),
        float(survey.apparent_prevalence.failures + 1),
    )
    false, apparent, true = draw_ordered_betas(low, middle, high, draws, rng)
    rates = {"sensitivity": true, "specificity": 1 - false}
    rates["prevalence"] = np.nan_to_num(rogan_gladen_prevalence(apparent, true, 1 - false)).clip(
        1e-15, 1 - 1e-15
    )
    chosen = smc_hmc.systematic_resample(1 / np.maximum(true - false, 1e-12), rng)
    return np.stack([rates[name][chosen] for name in free])


def _draw_mcmc(
    survey: PrevalenceSurvey, shapes: Array, draws: int, rng: np.random.Generator
) -> Array:
    free, known = free_parameters(survey), known_rates(survey)
    found, tested, sizes = (
        one[:, None, None] for one in (survey.positives, survey.tested, survey.pool_sizes)
    )
    # Large pools tell of prevalences that few draws of a uniform prior would come near. So the
    # chains start from a prior with more weight there, and the likelihood makes up for it.
    start = shapes.copy()
    start[0, 0] -= (lent := 0.5 * (shapes[0, 0] == 1))

    def all_three(rates: Array) -> list[Any]:
        return [(known | dict(zip(free, rates, strict=True)))[name] for name in RATES]

    def with_gradient(rates: Array) -> tuple[Array, Array]:
        prevalence, true, false = all_three(rates)
        clean = (1 - prevalence) ** sizes
        positive = np.maximum(apparent_prevalence(prevalence, true, false, sizes), 1e-300)
        negative = np.maximum((1 - clean) * (1 - true) + clean * false, 1e-300)
        slope = found / positive - (tested - found) / negative
        by_prevalence = (slope * sizes * clean).sum(axis=0) * (true + false - 1) / (1 - prevalence)
        slopes = {
            "prevalence": by_prevalence + lent / prevalence,
            "sensitivity": (slope * (1 - clean)).sum(axis=0),
            "specificity": -(slope * clean).sum(axis=0),
        }
        value = (found * np.log(positive) + (tested - found) * np.log(negative)).sum(axis=0)
        return value + lent * np.log(prevalence), np.stack([slopes[name] for name in free])

    def allowed(rates: Array) -> Array:
        _, true, false = all_three(rates)
        return np.broadcast_to(true + false > 1, rates.shape[1:])

    alpha, beta = start[..., None, None]
    target = smc_hmc.TargetDensity(
        lambda at: with_gradient(at)[0], with_gradient, alpha, beta, allowed
    )
    return smc_hmc.sample_posterior(target, 1, _CHAINS, draws, rng)[:, 0]
