"""Yes/no tests whose subjects need not all be verified: the results first, then disease given them.

Whether a subject is verified may depend on the results, so the shares of the strata are estimated
from everybody, and the share of disease within each from the verified.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.counts import Rate, RateLike, validate_prevalence
from bayesdiag.data.verification_counts import PAIRED_TABLE_SIZES, VerificationTable
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.comparison import pair_names, with_superiority
from bayesdiag.measures.partial_verification import (
    begg_greenes_table,
    paired_test_measures,
    single_test_measures,
)
from bayesdiag.models.dirichlet import draw_gamma_masses
from bayesdiag.models.priors import PriorsLike, PriorType, RatePriors

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = dict.fromkeys(("disease_share", "prevalence"), PriorType.BETA)
PARAMETERS = ("result_share", "disease_share", "verified_share")

# The Dirichlet prior on each stratum. For one test it is Jeffreys's. For two, 1 on a pattern and
# Beta(½, ½) within it make a Dirichlet(½) on the four patterns of each group.
_ONE_TEST_PRIOR_WEIGHT, _TWO_TEST_PRIOR_WEIGHT = 0.5, 1.0


class VerificationData(NamedTuple):
    """The unverified have `odds` times the odds of disease of the verified with their results.

    `comparable` is as in `Findings`.
    """

    table: VerificationTable
    unverified_odds: float = 1.0
    prevalence: Rate | None = None
    comparable: bool = True

    @property
    def prevalence_counts(self) -> Rate | None:
        return None if self.prevalence is None or self.prevalence.known else self.prevalence

    def to_dict(self) -> dict[str, Any]:
        """The keywords of the builders."""
        prevalence = self.prevalence and self.prevalence.to_json_value()
        return {
            **self.table.to_dict(),
            "unverified_odds": self.unverified_odds,
            "prevalence": prevalence,
        }


# From a study, the parameters and any stated prevalence, to the quantities.
QuantityFunction = Callable[[VerificationData, list[Value], Value | None, Ops], dict[str, Value]]


def verification_model(
    *,
    diseased: ArrayLike,
    healthy: ArrayLike,
    unverified: ArrayLike,
    unverified_odds: float = 1.0,
    prevalence: RateLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model behind `bayesdiag.binary_test` with unverified subjects.

    Parameters
    ----------
    diseased, healthy, unverified
        Each counts the positive, the negative and, if there are any, the indeterminate.
    unverified_odds, prevalence, priors
        As for `bayesdiag.binary_test`.

    Returns
    -------
    pymc.Model
        The observed variables are ``subjects``, ``verified`` and ``diseased``, over ``result``.

    Examples
    --------
    >>> model = verification_model(diseased=[231, 27], healthy=[32, 54], unverified=[166, 140])
    >>> [one.name for one in model.free_RVs]
    ['result_share', 'disease_share', 'verified_share']
    """
    strata = VerificationTable.validate(diseased, healthy, unverified, range(2, 4))
    return _build_model(
        _validate_inputs(strata, unverified_odds, prevalence),
        _ONE_TEST_PRIOR_WEIGHT,
        _one_test_quantities,
        {},
        priors,
    )


def paired_model(
    *,
    diseased: ArrayLike,
    healthy: ArrayLike,
    unverified: ArrayLike | None = None,
    unverified_odds: float = 1.0,
    names: tuple[str, str] = ("first", "second"),
    prevalence: RateLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model behind `bayesdiag.binary_test` with two tests of the same subjects.

    Parameters
    ----------
    diseased, healthy, unverified
        Each counts the patterns ++, +−, −+ and −−, in which the first sign is the first test's.
        Four more counts may follow, of those with one result alone: +?, −?, ?+ and ?−.
    names
        Of the two tests.
    unverified_odds, prevalence, priors
        As for `bayesdiag.binary_test`.

    Returns
    -------
    pymc.Model
        The observed variables are ``subjects``, ``verified`` and ``diseased``, over ``result``.

    Examples
    --------
    >>> model = paired_model(diseased=[473, 29, 81, 25], healthy=[22, 46, 44, 151])
    >>> model.coords["pair"]
    ('first - second',)
    """
    strata = VerificationTable.validate(diseased, healthy, unverified, PAIRED_TABLE_SIZES)
    coords = {"test": list(names), "pair": pair_names(names), "quotient": [" / ".join(names)]}
    return _build_model(
        _validate_inputs(strata, unverified_odds, prevalence),
        _TWO_TEST_PRIOR_WEIGHT,
        _two_test_quantities,
        coords,
        priors,
    )


def quantity_dimension(quantity: str) -> str:
    """The dimension along which a quantity of two tests lies."""
    return {None: "test", "ratio": "quotient"}.get(lookup_quantity(quantity).contrast, "pair")


def free_parameters(study: VerificationData) -> list[str]:
    return [name for name in PRIORS if name != "prevalence" or study.prevalence_counts]


def _one_test_quantities(
    study: VerificationData, shares: list[Value], prevalence: Value | None, ops: Ops
) -> dict[str, Value]:
    share, risk, verified = shares
    return single_test_measures(
        *begg_greenes_table(share, risk, verified, study.unverified_odds),
        len(study.table.result_names),
        prevalence,
    )


def _two_test_quantities(
    study: VerificationData, shares: list[Value], prevalence: Value | None, ops: Ops
) -> dict[str, Value]:
    share, risk, verified = shares
    for_each_test = None if prevalence is None else prevalence[..., None]
    found = paired_test_measures(
        *begg_greenes_table(share, risk, verified, study.unverified_odds),
        for_each_test,
        ops,
        study.table.result_indicators,
    )
    return with_superiority(found)


def _validate_inputs(
    strata: VerificationTable, odds: float, prevalence: RateLike | None
) -> VerificationData:
    return VerificationData(
        strata, checks.positive("unverified_odds", odds), validate_prevalence(prevalence)
    )


def _build_model(
    study: VerificationData,
    weight: float,
    derive: QuantityFunction,
    coords: dict[str, list[str]],
    priors: PriorsLike,
) -> pymc.Model:
    from bayesdiag.models.backend import TENSOR, pm

    strata = VerificationTable(*(counts.astype(int) for counts in study.table))
    betas = RatePriors(priors, PRIORS)
    with pm.Model(coords={"result": strata.result_names, **coords}) as model:
        share = pm.Dirichlet(
            "result_share", np.full(len(strata.result_names), weight), dims="result"
        )
        risk = pm.Beta("disease_share", *betas.prior("disease_share"), dims="result")
        verified = pm.Beta("verified_share", *betas.prior("verified_share"), dims="result")
        target = study.prevalence and study.prevalence.proportion
        if counted := study.prevalence_counts:
            target = pm.Beta("prevalence", *betas.posterior("prevalence", counted))
        for name, value in derive(study, [share, risk, verified], target, TENSOR).items():
            pm.Deterministic(name, value, dims=quantity_dimension(name) if coords else None)
        everybody = strata.totals
        pm.Multinomial("subjects", everybody.sum(), share, observed=everybody, dims="result")
        pm.Binomial("verified", everybody, verified, observed=strata.verified, dims="result")
        pm.Binomial("diseased", strata.verified, risk, observed=strata.diseased, dims="result")
    return model


def _draw_posterior(
    weight: float,
    derive: QuantityFunction,
    study: VerificationData,
    *,
    priors: PriorsLike,
    draws: int,
    seed: Seed,
) -> dict[str, Array]:
    rng, strata, betas = checks.make_rng(seed), study.table, RatePriors(priors, PRIORS)
    within = (
        betas.posterior("disease_share", Rate(strata.diseased, strata.verified)),
        betas.posterior("verified_share", Rate(strata.verified, strata.totals)),
    )

    def block(count: int) -> dict[str, Array]:
        mass = draw_gamma_masses(strata.totals + weight, count, rng)
        shares = [mass / mass.sum(axis=-1, keepdims=True)]
        shares += [rng.beta(*shapes, size=mass.shape) for shapes in within]
        found = dict(zip(PARAMETERS, shares, strict=True))
        target = study.prevalence and study.prevalence.proportion
        if counted := study.prevalence_counts:
            shapes = betas.posterior("prevalence", counted)
            found["prevalence"] = target = rng.beta(*shapes, size=mass.shape[:-1])
        return derive(study, shares, target, NUMPY_OPS) | found

    found = draw_in_blocks(block, draws, strata.diseased.size)
    return {name: np.moveaxis(values, 0, -1) for name, values in found.items()}


draw_verification = partial(_draw_posterior, _ONE_TEST_PRIOR_WEIGHT, _one_test_quantities)
draw_paired = partial(_draw_posterior, _TWO_TEST_PRIOR_WEIGHT, _two_test_quantities)
