"""The Bayesian model of the post-test probability of disease (Mossman and Berger 2001).

The prevalence, sensitivity and specificity are each known, or a binomial rate whose default prior
is Jeffreys's. Bayes' theorem gives the predictive values, such as
PPV = π·Se/(π·Se + (1 − π)(1 − Sp)) at the prevalence π. See models/post_test/README.md.
"""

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

# The default number of posterior draws.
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

    With Jeffreys's priors, the default, it is the Bayesian method of Mossman and Berger (2001).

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
    >>> [variable.name for variable in model.free_RVs]
    ['sensitivity', 'specificity']
    """
    from bayesdiag.models.backend import add_prior, pm, pt

    inputs = PostTestRates.validate(prevalence, sensitivity, false_positive_rate, specificity)
    data = inputs.check_scalar().by_quantity()
    user_priors = _validate_rate_priors(priors)
    counts = {name: rate for name, rate in data.items() if not rate.known}
    with pm.Model(coords={"rate": list(counts)} if counts else None) as model:
        rates = {}
        for name, rate in data.items():
            if rate.known:
                rates[name] = pm.Data(name, rate.proportion)
            elif name == "specificity" and "false_positive_rate" in user_priors:
                fpr = add_prior("false_positive_rate", user_priors["false_positive_rate"])
                rates[name] = pm.Deterministic(name, 1 - fpr)
            else:
                rates[name] = add_prior(name, user_priors.get(name, JEFFREYS))
        tpr, fpr = rates["sensitivity"], 1 - rates["specificity"]
        for name, value in post_test_quantities(rates["prevalence"], tpr, fpr).items():
            if name not in rates:
                pm.Deterministic(name, value)
        if counts:
            trials = np.array([int(rate.trials) for rate in counts.values()])
            successes = np.array([int(rate.successes) for rate in counts.values()])
            stacked_rates = pt.stack([rates[name] for name in counts])
            pm.Binomial("successes", n=trials, p=stacked_rates, observed=successes, dims="rate")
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
    """Independent draws from the posterior of `post_test_model` (Mossman and Berger 2001).

    Each rate that is given as counts is Beta(successes + alpha, failures + beta).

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
    inputs = PostTestRates.validate(prevalence, sensitivity, false_positive_rate, specificity)
    rng, draws = checks.make_rng(seed), checks.draw_count("draws", draws)
    user_priors = _validate_rate_priors(priors)
    if "false_positive_rate" in user_priors:  # Only a prior that is not a Beta keeps this key.
        raise needs_nuts_error("false_positive_rate", user_priors["false_positive_rate"])
    rates = {}
    for name, rate in inputs.by_quantity().items():
        shapes = beta_shapes(user_priors.get(name, JEFFREYS))
        if rate.known:
            rates[name] = rate.proportion[..., None]
        elif shapes is None:
            raise needs_nuts_error(name, user_priors[name])
        else:
            alpha, beta = rate.successes + shapes[0], rate.failures + shapes[1]
            rates[name] = rng.beta(alpha[..., None], beta[..., None], size=(*alpha.shape, draws))
    return post_test_quantities(rates["prevalence"], rates["sensitivity"], 1 - rates["specificity"])


def free_parameters(rates: PostTestRates) -> list[str]:
    """The names of the rates that take a prior, which are those given as counts.

    The specificity's prior may be stated on the false positive rate instead.
    """
    names = [name for name, rate in rates.by_quantity().items() if not rate.known]
    return [*names, "false_positive_rate"] if "specificity" in names else names


def _validate_rate_priors(priors: PriorsLike) -> Priors:
    """The user's priors, with a Beta on the false positive rate restated as one on specificity."""
    user_priors = validate_priors(priors, PRIORS)
    if "false_positive_rate" in user_priors:
        if "specificity" in user_priors:
            raise InputError("Give a prior on specificity or on false_positive_rate, not on both.")
        if shapes := beta_shapes(user_priors["false_positive_rate"]):
            del user_priors["false_positive_rate"]
            user_priors["specificity"] = Prior("Beta", alpha=shapes[1], beta=shapes[0])
    return user_priors
