"""Bayesian decision curve analysis: the posterior of the net benefit (Vickers and Elkin 2006).

At the risk threshold t and prevalence π, a test's net benefit is Se·π − (1 − Sp)(1 − π)·t/(1 − t).
Its *gain* is that less the net benefit of treating everybody or nobody, whichever is better.

For a yes/no test, the sensitivity, specificity and prevalence have independent Beta posteriors. For
predicted risks, the healthy and the diseased each have a Dirichlet posterior over the ranges
between the risk thresholds. Its prior puts the Beta prior's two shapes on the lowest and the
highest range, and nothing on the others. At each threshold that gives the same Beta as a yes/no
test would have. See models/benefit/README.md.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import Rate, RateLike, validate_prevalence
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.measures.net_benefit import (
    BenefitInputs,
    add_evpi,
    strategy_net_benefits,
    validate_risk_thresholds,
)
from bayesdiag.models.dirichlet import add_gamma_masses, draw_gamma_masses
from bayesdiag.models.priors import PriorsLike, PriorType, RatePriors, validate_priors

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 40_000
RATES = ("sensitivity", "specificity")
PRIORS = dict.fromkeys((*RATES, "prevalence"), PriorType.BETA)
# Quantities that the data fix at each risk threshold. `withhold_prior_only_claims` reads them.
CONSTANT_QUANTITIES = ("observed_net_benefit", "observed_net_benefit_gain", "prior_only")


def benefit_model(
    *,
    risk_threshold: ArrayLike,
    tp: ArrayLike,
    fp: ArrayLike,
    diseased: int,
    healthy: int,
    prevalence: RateLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of a decision curve (Vickers and Elkin 2006).

    At the risk threshold t and prevalence π, the net benefit is Se·π − (1 − Sp)(1 − π)·t/(1 − t).

    Parameters
    ----------
    risk_threshold
        One or more risk thresholds, in ascending order.
    tp, fp
        The diseased and the healthy who are positive: two numbers for a yes/no test, or two lists
        with the counts at each threshold.
    diseased, healthy
        The sizes of the groups.
    prevalence, priors
        As for `bayesdiag.net_benefit`.

    Returns
    -------
    pymc.Model
        For a yes/no test, the observed variable is ``successes``, over ``rate``. With lists, the
        model states the posterior itself, and has no likelihood.

    Examples
    --------
    >>> model = benefit_model(risk_threshold=0.25, tp=72, fp=72, diseased=105, healthy=645)
    >>> [variable.name for variable in model.free_RVs]
    ['sensitivity', 'specificity', 'prevalence']
    """
    from bayesdiag.models.backend import TENSOR, pm, pt

    inputs = _validate_inputs(risk_threshold, (tp, diseased), (fp, healthy), prevalence)
    betas, counts = RatePriors(priors, PRIORS), unknown_rates(inputs)
    with pm.Model(coords={"risk_threshold": inputs.risk_thresholds, "rate": list(counts)}) as model:
        if inputs.is_risk_score:
            rates = _add_rate_posteriors(inputs, betas)
        else:
            rates = {name: pm.Beta(name, *betas.prior(name)) for name in counts}
            trials = np.array([int(rate.trials.item()) for rate in counts.values()])
            successes = np.array([int(rate.successes.item()) for rate in counts.values()])
            stacked_rates = pt.stack(list(rates.values()))
            pm.Binomial("successes", n=trials, p=stacked_rates, observed=successes, dims="rate")
        for name, value in _derive_quantities(inputs, betas, rates, TENSOR).items():
            pm.Deterministic(name, pt.as_tensor(value), dims="risk_threshold")
        for name, value in _constant_quantities(inputs, priors).items():
            pm.Data(name, value, dims="risk_threshold")
    return model


def draw_benefit(
    inputs: BenefitInputs, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Independent draws from the posterior of `benefit_model`.

    The shape is (..., n_thresholds, n_draws), or (..., n_draws) for a rate that is the same at
    every threshold. A quantity with no uncertainty has a single draw.
    """
    rng, betas = checks.make_rng(seed), RatePriors(priors, PRIORS)
    batch_shape, prevalence = inputs.tpr.trials.shape[:-1], inputs.effective_prevalence

    def draw_block(n_draws: int) -> dict[str, Array]:
        rates = {}
        for name, weights in _dirichlet_shapes(inputs, betas).items():
            masses = draw_gamma_masses(weights, n_draws, rng)
            rates[name] = _rate_from_cumulative(name, masses.cumsum(axis=-1))
        if not prevalence.known:
            shapes = betas.posterior("prevalence", prevalence)
            rates["prevalence"] = rng.beta(*shapes, size=(n_draws, *batch_shape, 1))
        quantities = _derive_quantities(inputs, betas, rates, NUMPY_OPS)
        if prevalence.known:
            # Treating everybody then has a constant net benefit, which is added below.
            del quantities["net_benefit_all"]
        for name, values in rates.items():
            quantities[name] = values if inputs.is_risk_score and name in RATES else values[..., 0]
        return quantities

    # About how many numbers one draw holds, which sets the size of a block.
    width = int(np.prod(batch_shape)) * inputs.risk_thresholds.size
    posterior = draw_in_blocks(draw_block, draws, width)
    constants = {"net_benefit_all": _expected_net_benefits(inputs, betas)["net_benefit_all"]}
    constants |= _constant_quantities(inputs, priors)
    # Where a quantity has draws, they replace the constant.
    posterior = {name: values[None] for name, values in constants.items()} | posterior
    return {name: np.moveaxis(values, 0, -1) for name, values in posterior.items()}


def withhold_prior_only_claims(
    estimates: dict[str, Estimate], draws: Mapping[str, Array]
) -> dict[str, Estimate]:
    """The posterior summaries, without any advantage of the test that only the prior supports.

    With no true positive or no true negative, the half subject that Jeffreys's prior adds to that
    cell decides whether the test is best. The net benefit and the gain are then estimated by their
    observed values, their intervals are widened to hold those, and ``probability_best`` and
    ``evpi`` are NaN. Nothing is changed where the test is ruled out anyway: where the observed gain
    and the whole interval of the gain are below 0. `estimates` summarise the `draws` of
    `draw_benefit`. The rule is our own: see models/benefit/README.md.
    """
    observed_gain = draws["observed_net_benefit_gain"][..., 0]
    ruled_out = (estimates["net_benefit_gain"].upper < 0) & (observed_gain < 0)
    withheld, revised = (draws["prior_only"][..., 0] > 0) & ~ruled_out, dict(estimates)
    for name in estimates.keys() & {"net_benefit", "net_benefit_gain"}:
        posterior = estimates[name]
        estimate = np.where(withheld, draws[f"observed_{name}"][..., 0], posterior.estimate)
        lower = np.where(withheld, np.minimum(posterior.lower, estimate), posterior.lower)
        upper = np.where(withheld, np.maximum(posterior.upper, estimate), posterior.upper)
        revised[name] = Estimate(estimate, lower, upper)
    for name in estimates.keys() & {"probability_best", "evpi"}:
        revised[name] = point_estimate(np.where(withheld, np.nan, estimates[name].estimate))
    return revised


def unknown_rates(inputs: BenefitInputs) -> dict[str, Rate]:
    """The counts behind the sensitivity, the specificity and any prevalence that is not known."""
    rates = inputs.tpr, inputs.fpr.complement(), inputs.effective_prevalence
    return {name: rate for name, rate in zip(PRIORS, rates, strict=True) if not rate.known}


def _constant_quantities(inputs: BenefitInputs, priors: PriorsLike) -> dict[str, Array]:
    """The observed net benefit and gain, and the flag ``prior_only``, at each risk threshold.

    The flag is 1 where the observed sensitivity or specificity is 0. A user's own prior on a rate
    counts as evidence, so that rate never sets the flag.
    """
    user_priors, observed = validate_priors(priors, PRIORS), inputs.observed_net_benefits
    flags = [is_zero & (name not in user_priors) for name, is_zero in inputs.zero_rates.items()]
    values = observed["net_benefit"], observed["net_benefit_gain"], 1.0 * np.any(flags, axis=0)
    return dict(zip(CONSTANT_QUANTITIES, values, strict=True))


def _validate_inputs(
    thresholds: ArrayLike, tp: RateLike, fp: RateLike, prevalence: RateLike | None
) -> BenefitInputs:
    """Check the arguments of `benefit_model`. `tp` and `fp` are pairs (positives, group size)."""
    ascending, rates = validate_risk_thresholds(thresholds), []
    for name, counts in (("tp", tp), ("fp", fp)):
        rate = Rate.validate(name, counts)
        rates.append(Rate(np.atleast_1d(rate.successes), rate.trials.ravel()[:1]))
    # Predicted risks have a list of counts, one for each threshold. A yes/no test has one count.
    has_lists = bool(rate.successes.ndim)
    shape = ascending.shape if has_lists else (1,)
    if not np.array_equal(ascending, np.ravel(thresholds)) or any(
        rate.successes.shape != shape or np.any(np.diff(rate.successes) > 0) for rate in rates
    ):
        raise InputError(
            "risk_threshold must ascend, and tp and fp be two numbers, or two lists of counts that "
            "never rise from one threshold to the next."
        )
    return BenefitInputs(ascending, rates[0], rates[1], validate_prevalence(prevalence), has_lists)


def _dirichlet_shapes(inputs: BenefitInputs, betas: RatePriors) -> dict[str, Array]:
    """Each group's posterior Dirichlet weights on the ranges of risk, from the lowest range.

    The diseased are under "sensitivity" and the healthy under "specificity". The last axis has
    n_thresholds + 1 ranges; for a yes/no test it has two, the negative and the positive.
    """
    weights = {}
    # The prior's alpha counts correct results: the highest range for the diseased, and the lowest
    # for the healthy. Hence the sensitivity's (alpha, beta) is read backwards.
    for name, rate, order in zip(RATES, (inputs.tpr, inputs.fpr), (-1, 1), strict=True):
        lowest, highest = betas.prior(name)[::order]
        weights[name] = np.diff(np.concatenate([rate.failures, rate.trials], axis=-1), prepend=0.0)
        weights[name][..., [0, -1]] += lowest, highest
    return weights


def _rate_from_cumulative(name: str, cumulative: Value) -> Value:
    """The sensitivity or the specificity at each threshold, from one group's cumulative masses.

    The last axis of `cumulative` holds the mass below each threshold, and then the total mass.
    """
    negative_rate = cumulative[..., :-1] / cumulative[..., -1:]
    return negative_rate if name == "specificity" else 1 - negative_rate


def _add_rate_posteriors(inputs: BenefitInputs, betas: RatePriors) -> dict[str, Value]:
    """For predicted risks, add the rates' posteriors to the current PyMC model, and return them."""
    from bayesdiag.models.backend import pm

    rates = {}
    for name, shapes in _dirichlet_shapes(inputs, betas).items():
        # A range that holds nobody has no mass, so it repeats the cumulative sum before it.
        cumulative = add_gamma_masses(name, shapes[shapes > 0]).cumsum()[np.cumsum(shapes > 0) - 1]
        rate = _rate_from_cumulative(name, cumulative)
        rates[name] = pm.Deterministic(name, rate, dims="risk_threshold")
    if not inputs.effective_prevalence.known:
        alpha, beta = betas.posterior("prevalence", inputs.effective_prevalence)
        rates["prevalence"] = pm.Beta("prevalence", alpha.item(), beta.item())
    return rates


def _net_benefits(inputs: BenefitInputs, rates: dict[str, Value], ops: Ops) -> dict[str, Value]:
    """`strategy_net_benefits` at these rates. If they lack a prevalence, it is the known one."""
    prevalence = rates.get("prevalence", inputs.effective_prevalence.proportion)
    tpr, fpr = rates["sensitivity"], 1 - rates["specificity"]
    return strategy_net_benefits(tpr, fpr, prevalence, inputs.risk_thresholds, ops)


def _expected_net_benefits(inputs: BenefitInputs, betas: RatePriors) -> dict[str, Array]:
    """The net benefits at the posterior means of the rates.

    A net benefit is linear in each of the independent rates, so this is its exact posterior mean.
    """
    shapes = {name: betas.posterior(name, rate) for name, rate in unknown_rates(inputs).items()}
    means = {name: alpha / (alpha + beta) for name, (alpha, beta) in shapes.items()}
    return _net_benefits(inputs, means, NUMPY_OPS)


def _derive_quantities(
    inputs: BenefitInputs, betas: RatePriors, rates: dict[str, Value], ops: Ops
) -> dict[str, Value]:
    """The net benefits at these rates, whether testing is best, and the regret.

    The regret, ``evpi``, is the net benefit lost by following the strategy that is best on average.
    Its posterior mean is the expected value of perfect information.
    """
    return add_evpi(_net_benefits(inputs, rates, ops), _expected_net_benefits(inputs, betas), ops)
