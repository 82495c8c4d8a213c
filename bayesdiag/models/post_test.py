"""Post-test probability from three binomial counts with Beta priors (Mossman and Berger 2001)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.measures.predictive_values import post_test_quantities
from bayesdiag.models.priors import (
    JEFFREYS,
    Prior,
    Priors,
    PriorsLike,
    PriorType,
    beta_shapes,
    needs_nuts_error,
    validate_priors,
)

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = dict.fromkeys((*PostTestRates._fields, "specificity"), PriorType.BETA_OR_DISTRIBUTION)


def post_test_model(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike | None = None,
    *,
    specificity: RateLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of the predictive values, from three independent rates.

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)`, or a known probability.
    specificity
        In place of `false_positive_rate`.
    priors
        As for `bayesdiag.post_test_probability`.

    Returns
    -------
    pymc.Model
        ``ppv`` and ``npv`` are deterministics. The observed variable is ``successes``, with one
        entry per counted rate.

    Examples
    --------
    >>> model = post_test_model(0.2, (36, 40), (4, 40))
    >>> [one.name for one in model.free_RVs]
    ['sensitivity', 'specificity']
    """
    from bayesdiag.models.backend import add_prior, pm, pt

    rates = PostTestRates.validate(prevalence, sensitivity, false_positive_rate, specificity)
    reported = rates.check_scalar().by_quantity()
    chosen = _validate_rate_priors(priors)
    counted = {name: rate for name, rate in reported.items() if not rate.known}
    with pm.Model(coords={"rate": list(counted)} if counted else None) as model:
        shares = {}
        for name, rate in reported.items():
            if rate.known:
                shares[name] = pm.Data(name, rate.proportion)
            elif name == "specificity" and "false_positive_rate" in chosen:
                false_positives = add_prior("false_positive_rate", chosen["false_positive_rate"])
                shares[name] = pm.Deterministic(name, 1 - false_positives)
            else:
                shares[name] = add_prior(name, chosen.get(name, JEFFREYS))
        derived = post_test_quantities(
            shares["prevalence"], shares["sensitivity"], 1 - shares["specificity"]
        )
        for name, value in derived.items():
            if name not in shares:
                pm.Deterministic(name, value)
        if counted:
            pm.Binomial(
                "successes",
                n=np.array([int(rate.trials) for rate in counted.values()]),
                p=pt.stack([shares[name] for name in counted]),
                observed=np.array([int(rate.successes) for rate in counted.values()]),
                dims="rate",
            )
    return model


def draw_post_test(
    prevalence: RateLike,
    sensitivity: RateLike,
    false_positive_rate: RateLike | None = None,
    *,
    specificity: RateLike | None = None,
    priors: PriorsLike = None,
    draws: int = DRAWS,
    seed: Seed = None,
) -> dict[str, Array]:
    """Draws from the posterior of `post_test_model`, in which each rate is a Beta.

    Parameters
    ----------
    prevalence, sensitivity, false_positive_rate
        Each a pair `(successes, trials)` of numbers or arrays, or a known probability.
    specificity
        In place of `false_positive_rate`.
    priors
        By rate, a pair `(alpha, beta)` in place of Beta(½, ½).
    draws, seed
        The number of independent draws, and their source of randomness.

    Returns
    -------
    dict of numpy.ndarray
        ``"ppv"``, ``"npv"`` and the other quantities, with shape (..., draw). A known rate has one
        draw.

    Examples
    --------
    >>> draw_post_test(([10, 20], 50), (36, 40), (4, 40), draws=1000, seed=1)["ppv"].shape
    (2, 1000)
    """
    rates = PostTestRates.validate(prevalence, sensitivity, false_positive_rate, specificity)
    rng, draws, chosen = (
        checks.make_rng(seed),
        checks.draw_count("draws", draws),
        _validate_rate_priors(priors),
    )
    if "false_positive_rate" in chosen:
        raise needs_nuts_error("false_positive_rate", chosen["false_positive_rate"])
    shares = []
    for name, rate in rates.by_quantity().items():
        shapes = beta_shapes(chosen.get(name, JEFFREYS))
        if rate.known:
            shares.append(rate.proportion[..., None])
        elif shapes is None:
            raise needs_nuts_error(name, chosen[name])
        else:
            alpha, beta = rate.successes + shapes[0], rate.failures + shapes[1]
            shares.append(rng.beta(alpha[..., None], beta[..., None], size=(*alpha.shape, draws)))
    return post_test_quantities(shares[0], shares[1], 1 - shares[2])


def free_parameters(rates: PostTestRates) -> list[str]:
    """The rates that take a prior."""
    names = [name for name, rate in rates.by_quantity().items() if not rate.known]
    return [*names, "false_positive_rate"] if "specificity" in names else names


def _validate_rate_priors(priors: PriorsLike) -> Priors:
    """The priors, with a Beta on the false positive rate restated as one on specificity."""
    chosen = validate_priors(priors, PRIORS)
    if "false_positive_rate" in chosen:
        if "specificity" in chosen:
            raise InputError("Give a prior on specificity or on false_positive_rate, not on both.")
        if shapes := beta_shapes(chosen["false_positive_rate"]):
            del chosen["false_positive_rate"]
            chosen["specificity"] = Prior("Beta", alpha=shapes[1], beta=shapes[0])
    return chosen
