"""Net benefit, from Beta posteriors of sensitivity, specificity and prevalence.

For predicted risks, each group has a Dirichlet over the ranges between the thresholds, with the
prior's two weights beyond its ends. At each threshold that gives the same Beta as a yes/no test.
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

DRAWS = 40_000
RATES = ("sensitivity", "specificity")
PRIORS = dict.fromkeys((*RATES, "prevalence"), PriorType.BETA)
# What the data fix at each risk threshold, for `withhold_prior_only_claims`.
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
    """The PyMC model of a decision curve.

    Parameters
    ----------
    risk_threshold
        One or more, ascending.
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
    >>> [one.name for one in model.free_RVs]
    ['sensitivity', 'specificity', 'prevalence']
    """
    from bayesdiag.models.backend import TENSOR, pm, pt

    decision = _validate_decision(risk_threshold, (tp, diseased), (fp, healthy), prevalence)
    betas, counted = RatePriors(priors, PRIORS), unknown_rates(decision)
    with pm.Model(
        coords={"risk_threshold": decision.risk_thresholds, "rate": list(counted)}
    ) as model:
        if decision.is_risk_score:
            shares = _add_rate_posteriors(decision, betas)
        else:
            shares = {name: pm.Beta(name, *betas.prior(name)) for name in counted}
            pm.Binomial(
                "successes",
                n=np.array([int(rate.trials.item()) for rate in counted.values()]),
                p=pt.stack(list(shares.values())),
                observed=np.array([int(rate.successes.item()) for rate in counted.values()]),
                dims="rate",
            )
        for name, value in _derive_quantities(decision, betas, shares, TENSOR).items():
            pm.Deterministic(name, pt.as_tensor(value), dims="risk_threshold")
        for name, value in _constant_quantities(decision, priors).items():
            pm.Data(name, value, dims="risk_threshold")
    return model


def draw_benefit(
    decision: BenefitInputs, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng, betas = checks.make_rng(seed), RatePriors(priors, PRIORS)
    studies = decision.tpr.trials.shape[:-1]

    def block(count: int) -> dict[str, Array]:
        shares = {
            name: _rate_from_cumulative(name, draw_gamma_masses(shapes, count, rng).cumsum(axis=-1))
            for name, shapes in _dirichlet_shapes(decision, betas).items()
        }
        if not decision.effective_prevalence.known:
            shapes = betas.posterior("prevalence", decision.effective_prevalence)
            shares["prevalence"] = rng.beta(*shapes, size=(count, *studies, 1))
        found = _derive_quantities(decision, betas, shares, NUMPY_OPS)
        if decision.effective_prevalence.known:
            del found["net_benefit_all"]
        along = RATES if decision.is_risk_score else ()
        return found | {name: one if name in along else one[..., 0] for name, one in shares.items()}

    found = draw_in_blocks(block, draws, int(np.prod(studies)) * decision.risk_thresholds.size)
    fixed = {"net_benefit_all": _expected_net_benefits(decision, betas)["net_benefit_all"]}
    fixed = {
        name: one[None] for name, one in (fixed | _constant_quantities(decision, priors)).items()
    }
    return {name: np.moveaxis(one, 0, -1) for name, one in (fixed | found).items()}


def withhold_prior_only_claims(
    estimates: dict[str, Estimate], draws: Mapping[str, Array]
) -> dict[str, Estimate]:
    """The posterior's summaries, less any advantage of the test that only the prior supports.

    With no true positive or no true negative, the half subject that Jeffreys's prior adds to that
    cell decides whether the test is best. Unless the data rule the test out anyway, the estimates
    are then the observed values, the intervals are widened to hold them, and the summaries of the
    choice among the strategies are NaN.
    """
    ruled_out = (estimates["net_benefit_gain"].upper < 0) & (
        draws["observed_net_benefit_gain"][..., 0] < 0
    )
    withheld, revised = (draws["prior_only"][..., 0] > 0) & ~ruled_out, dict(estimates)
    for name in estimates.keys() & {"net_benefit", "net_benefit_gain"}:
        posterior = estimates[name]
        estimate = np.where(withheld, draws[f"observed_{name}"][..., 0], posterior.estimate)
        lower, upper = np.minimum(posterior.lower, estimate), np.maximum(posterior.upper, estimate)
        revised[name] = Estimate(
            estimate,
            np.where(withheld, lower, posterior.lower),
            np.where(withheld, upper, posterior.upper),
        )
    for name in estimates.keys() & {"probability_best", "evpi"}:
        revised[name] = point_estimate(np.where(withheld, np.nan, estimates[name].estimate))
    return revised


def unknown_rates(decision: BenefitInputs) -> dict[str, Rate]:
    """Those that are not known, under the names of their parameters."""
    rates = decision.tpr, decision.fpr.complement(), decision.effective_prevalence
    return {name: rate for name, rate in zip(PRIORS, rates, strict=True) if not rate.known}


def _constant_quantities(decision: BenefitInputs, priors: PriorsLike) -> dict[str, Array]:
    """A user's own prior on a rate counts as evidence, so it never sets ``prior_only``."""
    own, observed = validate_priors(priors, PRIORS), decision.observed_net_benefits
    flags = [zero & (name not in own) for name, zero in decision.zero_rates.items()]
    values = observed["net_benefit"], observed["net_benefit_gain"], 1.0 * np.any(flags, axis=0)
    return dict(zip(CONSTANT_QUANTITIES, values, strict=True))


def _validate_decision(
    thresholds: ArrayLike, true: RateLike, false: RateLike, prevalence: RateLike | None
) -> BenefitInputs:
    ascending, rates = validate_risk_thresholds(thresholds), []
    for name, given in (("tp", true), ("fp", false)):
        rate = Rate.validate(name, given)
        rates.append(Rate(np.atleast_1d(rate.successes), rate.trials.ravel()[:1]))
    of_risks = bool(rate.successes.ndim)
    shape = ascending.shape if of_risks else (1,)
    if not np.array_equal(ascending, np.ravel(thresholds)) or any(
        one.successes.shape != shape or np.any(np.diff(one.successes) > 0) for one in rates
    ):
        raise InputError(
            "risk_threshold must ascend, and tp and fp be two numbers, or two lists of counts that "
            "never rise from one threshold to the next."
        )
    return BenefitInputs(ascending, rates[0], rates[1], validate_prevalence(prevalence), of_risks)


def _dirichlet_shapes(decision: BenefitInputs, betas: RatePriors) -> dict[str, Array]:
    """Each group's posterior weights on the ranges of risk, from the lowest."""
    found, positives = {}, (decision.tpr, decision.fpr)
    for name, rate, order in zip(RATES, positives, (-1, 1), strict=True):
        bottom, top = betas.prior(name)[::order]
        shapes = np.diff(np.concatenate([rate.failures, rate.trials], axis=-1), prepend=0.0)
        shapes[..., [0, -1]] += bottom, top
        found[name] = shapes
    return found


def _rate_from_cumulative(name: str, cumulative: Value) -> Value:
    """From a group's mass below each threshold, and then in all."""
    negative = cumulative[..., :-1] / cumulative[..., -1:]
    return negative if name == "specificity" else 1 - negative


def _add_rate_posteriors(decision: BenefitInputs, betas: RatePriors) -> dict[str, Value]:
    from bayesdiag.models.backend import pm

    shares = {}
    for name, shapes in _dirichlet_shapes(decision, betas).items():
        # A range that holds nobody has no mass.
        cumulative = add_gamma_masses(name, shapes[shapes > 0]).cumsum()[np.cumsum(shapes > 0) - 1]
        shares[name] = pm.Deterministic(
            name, _rate_from_cumulative(name, cumulative), dims="risk_threshold"
        )
    if not decision.effective_prevalence.known:
        alpha, beta = betas.posterior("prevalence", decision.effective_prevalence)
        shares["prevalence"] = pm.Beta("prevalence", alpha.item(), beta.item())
    return shares


def _net_benefits(decision: BenefitInputs, shares: dict[str, Value], ops: Ops) -> dict[str, Value]:
    prevalence = shares.get("prevalence", decision.effective_prevalence.proportion)
    rates = shares["sensitivity"], 1 - shares["specificity"], prevalence
    return strategy_net_benefits(*rates, decision.risk_thresholds, ops)


def _expected_net_benefits(decision: BenefitInputs, betas: RatePriors) -> dict[str, Array]:
    """A net benefit is linear in each of the independent rates, so their means give its own."""
    shapes = {name: betas.posterior(name, rate) for name, rate in unknown_rates(decision).items()}
    return _net_benefits(
        decision, {name: a / (a + b) for name, (a, b) in shapes.items()}, NUMPY_OPS
    )


def _derive_quantities(
    decision: BenefitInputs, betas: RatePriors, shares: dict[str, Value], ops: Ops
) -> dict[str, Value]:
    return add_evpi(
        _net_benefits(decision, shares, ops), _expected_net_benefits(decision, betas), ops
    )
