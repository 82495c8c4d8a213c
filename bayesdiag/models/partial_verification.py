"""The Bayesian model of one or two yes/no tests when only some subjects get the reference test.

A subject who gets it is *verified*, and whether that happens may depend on the test results. So, as
in Begg and Greenes (1983), the probability of each result is estimated from everybody, and the risk
of disease given that result from the verified. Their posteriors are Dirichlet and Beta. Two tests
of the same subjects have this model too, with their joint patterns as the results. See
models/verification/README.md and models/paired/README.md.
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
from bayesdiag.measures import partial_verification as measures
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.comparison import pair_names, with_superiority
from bayesdiag.models.dirichlet import draw_gamma_masses
from bayesdiag.models.priors import PriorsLike, PriorType, RatePriors

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 40_000
PRIORS = dict.fromkeys(("disease_share", "prevalence"), PriorType.BETA)
# For each result: P(result), P(diseased | result, verified) and P(verified | result).
PARAMETERS = ("result_share", "disease_share", "verified_share")

# The Dirichlet prior's weight on each result of one test, which is Jeffreys's.
_ONE_TEST_WEIGHT = 0.5
# The weight on each pattern of two tests. With Beta(½, ½) on the risk of disease within a pattern,
# it makes a Dirichlet(½) prior on the four patterns of each group.
_TWO_TEST_WEIGHT = 1.0


class VerificationData(NamedTuple):
    """The data and arguments of a study in which some subjects may be unverified.

    `table` counts the diseased, the healthy and the unverified with each result. The unverified
    have `unverified_odds` times the odds of disease of the verified with the same result.
    `prevalence` is the one for the predictive values, or None for the sample's. Two tests are not
    `comparable` if the result of one decided who had the other.
    """

    table: VerificationTable
    unverified_odds: float = 1.0
    prevalence: Rate | None = None
    comparable: bool = True

    @property
    def prevalence_counts(self) -> Rate | None:
        """The stated prevalence if it was given as counts, which make it uncertain; else None."""
        return None if self.prevalence is None or self.prevalence.known else self.prevalence

    def to_dict(self) -> dict[str, Any]:
        """The keyword arguments of `verification_model` or `paired_model`, fit for JSON."""
        prevalence = self.prevalence.to_json_value() if self.prevalence else None
        arguments = {"unverified_odds": self.unverified_odds, "prevalence": prevalence}
        return {**self.table.to_dict(), **arguments}


# Gives the reported quantities, from a study, its three `PARAMETERS`, each (..., n_results), any
# stated prevalence, and the array functions of NumPy or of PyTensor.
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

    It is a Bayesian form of the correction for verification bias of Begg and Greenes (1983).

    Parameters
    ----------
    diseased, healthy, unverified
        Each group's counts of positive, negative and, if there are any, indeterminate results.
    unverified_odds, prevalence, priors
        As for `bayesdiag.binary_test`.

    Returns
    -------
    pymc.Model
        The observed variables are ``subjects``, ``verified`` and ``diseased``, over ``result``.

    Examples
    --------
    >>> model = verification_model(diseased=[231, 27], healthy=[32, 54], unverified=[166, 140])
    >>> [variable.name for variable in model.free_RVs]
    ['result_share', 'disease_share', 'verified_share']
    """
    # One test has two possible results, or three with an indeterminate one.
    table = VerificationTable.validate(diseased, healthy, unverified, range(2, 4))
    study = _validate_inputs(table, unverified_odds, prevalence)
    return _build_model(study, _ONE_TEST_WEIGHT, _one_test_quantities, {}, priors)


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
        The names of the two tests.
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
    table = VerificationTable.validate(diseased, healthy, unverified, PAIRED_TABLE_SIZES)
    coords = {"test": list(names), "pair": pair_names(names), "quotient": [" / ".join(names)]}
    study = _validate_inputs(table, unverified_odds, prevalence)
    return _build_model(study, _TWO_TEST_WEIGHT, _two_test_quantities, coords, priors)


def quantity_dimension(quantity: str) -> str:
    """The dimension of a quantity of two tests.

    It is "test" for each test's own measure, "quotient" for a ratio between the two tests, and
    "pair" for any other contrast.
    """
    return {None: "test", "ratio": "quotient"}.get(lookup_quantity(quantity).contrast, "pair")


def free_parameters(study: VerificationData) -> list[str]:
    """The names of the parameters that take a prior. A prevalence does only if given as counts."""
    return [name for name in PRIORS if name != "prevalence" or study.prevalence_counts]


def _one_test_quantities(
    study: VerificationData, parameters: list[Value], prevalence: Value | None, ops: Ops
) -> dict[str, Value]:
    """One test's measures of accuracy, from the table that full verification would have given.

    `ops` is unused, and is there because every `QuantityFunction` takes it.
    """
    frequency, risk, verified = parameters
    table = measures.begg_greenes_table(frequency, risk, verified, study.unverified_odds)
    return measures.single_test_measures(*table, len(study.table.result_names), prevalence)


def _two_test_quantities(
    study: VerificationData, parameters: list[Value], prevalence: Value | None, ops: Ops
) -> dict[str, Value]:
    """Two tests' measures and contrasts, from the table that full verification would have given."""
    frequency, risk, verified = parameters
    prevalence = None if prevalence is None else prevalence[..., None]  # An axis for the tests.
    table = measures.begg_greenes_table(frequency, risk, verified, study.unverified_odds)
    accuracy = measures.paired_test_measures(*table, prevalence, ops, study.table.result_indicators)
    return with_superiority(accuracy)


def _validate_inputs(
    table: VerificationTable, unverified_odds: float, prevalence: RateLike | None
) -> VerificationData:
    """The study, after checking a user's `unverified_odds` and `prevalence`."""
    odds = checks.positive("unverified_odds", unverified_odds)
    return VerificationData(table, odds, validate_prevalence(prevalence))


def _build_model(
    study: VerificationData,
    prior_weight: float,
    derive: QuantityFunction,
    coords: dict[str, list[str]],
    priors: PriorsLike,
) -> pymc.Model:
    """The PyMC model of one test or of two, with a Dirichlet(`prior_weight`) prior on the results.

    The subjects are multinomial over the results. Within each result, the verified are binomial
    among the subjects, and the diseased among the verified. `coords` is empty for one test.
    """
    from bayesdiag.models.backend import TENSOR, pm

    table = VerificationTable(*(counts.astype(int) for counts in study.table))
    betas, weights = RatePriors(priors, PRIORS), np.full(len(table.result_names), prior_weight)
    with pm.Model(coords={"result": table.result_names, **coords}) as model:
        frequency = pm.Dirichlet("result_share", weights, dims="result")
        risk = pm.Beta("disease_share", *betas.prior("disease_share"), dims="result")
        verified = pm.Beta("verified_share", *betas.prior("verified_share"), dims="result")
        prevalence = study.prevalence.proportion if study.prevalence else None
        if counts := study.prevalence_counts:
            prevalence = pm.Beta("prevalence", *betas.posterior("prevalence", counts))
        for name, value in derive(study, [frequency, risk, verified], prevalence, TENSOR).items():
            pm.Deterministic(name, value, dims=quantity_dimension(name) if coords else None)
        totals = table.totals
        pm.Multinomial("subjects", totals.sum(), frequency, observed=totals, dims="result")
        pm.Binomial("verified", totals, verified, observed=table.verified, dims="result")
        pm.Binomial("diseased", table.verified, risk, observed=table.diseased, dims="result")
    return model


def _draw_posterior(
    prior_weight: float,
    derive: QuantityFunction,
    study: VerificationData,
    *,
    priors: PriorsLike,
    draws: int,
    seed: Seed,
) -> dict[str, Array]:
    """Independent draws from the posterior of `_build_model`, with shape (..., n_draws).

    The priors are conjugate: the probabilities of the results are Dirichlet, and the risk of
    disease and the probability of verification given each result are Betas.
    """
    rng, table, betas = checks.make_rng(seed), study.table, RatePriors(priors, PRIORS)
    risk_shapes = betas.posterior("disease_share", Rate(table.diseased, table.verified))
    verified_shapes = betas.posterior("verified_share", Rate(table.verified, table.totals))

    def draw_block(n_draws: int) -> dict[str, Array]:
        mass = draw_gamma_masses(table.totals + prior_weight, n_draws, rng)
        rates = [rng.beta(*shapes, size=mass.shape) for shapes in (risk_shapes, verified_shapes)]
        parameters = [mass / mass.sum(axis=-1, keepdims=True), *rates]
        by_name = dict(zip(PARAMETERS, parameters, strict=True))
        prevalence = study.prevalence.proportion if study.prevalence else None
        if counts := study.prevalence_counts:
            shapes = betas.posterior("prevalence", counts)
            by_name["prevalence"] = prevalence = rng.beta(*shapes, size=mass.shape[:-1])
        return derive(study, parameters, prevalence, NUMPY_OPS) | by_name

    posterior = draw_in_blocks(draw_block, draws, table.diseased.size)
    return {name: np.moveaxis(values, 0, -1) for name, values in posterior.items()}


# The direct samplers of `verification_model` and `paired_model`.
draw_verification = partial(_draw_posterior, _ONE_TEST_WEIGHT, _one_test_quantities)
draw_paired = partial(_draw_posterior, _TWO_TEST_WEIGHT, _two_test_quantities)
