"""Bayesian models of the agreement between two tests that were run on the same subjects.

Yes/no results and grades have a Dirichlet posterior over the cells of their contingency table.
For continuous readings, the differences are Normal(bias, σ²), and the limits of agreement are the
bias ∓ 1.96σ (Bland and Altman 1999). See models/agreement/README.md.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.data.pairing import match_samples, pooled_values
from bayesdiag.data.sample import Sample
from bayesdiag.measures import agreement
from bayesdiag.measures.agreement import KAPPA_WEIGHT_POWERS, ContingencyTable
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.comparison import with_superiority
from bayesdiag.models.dirichlet import draw_gamma_masses
from bayesdiag.models.priors import PriorsLike, PriorType, validate_priors

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 40_000
PRIORS = {"total_weight": PriorType.POSITIVE_NUMBER}

# The Dirichlet prior's weight over a whole table, which is ½ in each cell of a 2×2 table. With ½ in
# each of many cells, the prior would drag kappa to zero.
_TOTAL_PRIOR_WEIGHT = 2.0
# Ends the names of the parameters of the log ratios, to tell them from those of the differences.
_RATIO_SUFFIX = "_of_ratio"


def agreement_model(
    *,
    healthy: ArrayLike | None = None,
    diseased: ArrayLike | None = None,
    overall: ArrayLike | None = None,
    weights: str = "linear",
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of two tests' grades: multinomial counts with Dirichlet priors.

    Parameters
    ----------
    healthy, diseased
        Each group's square table of counts. Rows are the first test's grades and columns the
        second's, from the least suspicious.
    overall
        In place of both, the one table of subjects whose disease status is unknown.
    weights, priors
        As for `bayesdiag.agreement`.

    Returns
    -------
    pymc.Model
        Each table is an observed variable, under the name of its argument.

    Examples
    --------
    >>> model = agreement_model(healthy=[[40, 3], [5, 2]], diseased=[[2, 4], [1, 23]])
    >>> [variable.name for variable in model.observed_RVs]
    ['healthy', 'diseased']
    """
    from bayesdiag.models.backend import pm

    arguments = zip((*GROUPS, OVERALL), (healthy, diseased, overall), strict=True)
    table = validate_tables({name: rows for name, rows in arguments if rows is not None}, weights)
    with pm.Model(coords={"cell": np.arange(table.n_grades**2)}) as model:
        quantities: dict[str, Value] = {}
        for group, counts in table.by_group().items():
            # Independent Gammas, divided by their sum, are a Dirichlet.
            prior = np.full(counts.size, _cell_prior_weight(table, priors))
            mass = pm.Gamma(f"mass_{group}", prior, 1.0, dims="cell")
            pm.Multinomial(group, counts.sum(), mass / mass.sum(), observed=counts, dims="cell")
            quantities |= table.quantities(group, mass)
        for name, value in with_superiority(quantities).items():
            pm.Deterministic(name, value)
    return model


def draw_agreement(
    table: ContingencyTable, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Independent draws from the posterior of `agreement_model`, with shape (..., n_draws).

    Each group's cell probabilities are Dirichlet(counts + prior weight). They give the proportion
    of agreement, kappa and, for yes/no results, the difference between the two tests' rates.
    """
    rng, prior = checks.make_rng(seed), _cell_prior_weight(table, priors)

    def draw_block(n_draws: int) -> dict[str, Array]:
        quantities: dict[str, Value] = {}
        for group, counts in table.by_group().items():
            mass = draw_gamma_masses(counts + prior, n_draws, rng)
            # The PyMC model's Gamma masses are returned too. Their sum is not in the likelihood, so
            # it is drawn from its prior.
            total = rng.standard_gamma(prior * counts.shape[-1], size=(*mass.shape[:-1], 1))
            # The floor keeps kappa defined when all the probabilities but one round to 0.
            cells = np.maximum(mass / mass.sum(axis=-1, keepdims=True), 1e-100)
            quantities |= table.quantities(group, cells) | {f"mass_{group}": total * cells}
        return with_superiority(quantities)

    posterior = draw_in_blocks(draw_block, draws, table.healthy.size * table.n_grades)
    return {name: np.moveaxis(values, 0, -1) for name, values in posterior.items()}


def differences_model(
    first: Sample, second: Sample, *, ratios: bool = False, priors: PriorsLike = None
) -> pymc.Model:
    """The PyMC model of the limits of agreement (Bland and Altman 1999).

    The differences, first minus second, are Normal(``bias``, σ²), with flat priors on the bias and
    on ln σ. The limits are the bias ∓ 1.96σ.

    Parameters
    ----------
    first, second
        The readings of two tests in the same subjects, in the same order.
    ratios
        Add the same model of the log ratios, ``log_ratio``, with parameters of its own.
    priors
        Must be empty: this model takes none.

    Returns
    -------
    pymc.Model
        The observed variable is ``difference``, with the healthy first.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> first = Sample([1, 2, 3, 5], [4, 6, 7, 8], marker="old")
    >>> second = Sample([2, 1, 4, 3], [6, 5, 9, 8], marker="new")
    >>> model = differences_model(first, second)
    >>> [variable.name for variable in model.observed_RVs]
    ['difference']
    """
    from bayesdiag.models.backend import TENSOR, pm, pt

    if priors:
        raise InputError("The model of the differences takes no priors.")
    # True pairs the samples row by row. Each test's readings have the healthy first.
    readings = pooled_values(match_samples([first, second], True, needs_status=False).samples)

    def add_normal(name: str, observed: Array, suffix: str = "") -> dict[str, Value]:
        """Add a normal likelihood, and return its limits of agreement."""
        # The free variables are standardised, so that NUTS starts near the posterior.
        bias = observed.mean() + observed.std() * pm.Flat(f"standard_bias{suffix}")
        sigma = observed.std() * pt.exp(pm.Flat(f"standard_log_spread{suffix}"))
        pm.Normal(name, bias, sigma, observed=observed, dims="subject")
        return agreement.limits_of_agreement(bias, sigma)

    with pm.Model(coords={"subject": np.arange(readings[0].size)}) as model:
        quantities = add_normal("difference", readings[0] - readings[1])
        if ratios:
            log_limits = add_normal("log_ratio", log_ratios(*readings), _RATIO_SUFFIX)
            quantities |= agreement.ratio_limits_of_agreement(log_limits, TENSOR)
        for name, value in quantities.items():
            pm.Deterministic(name, value)
    return model


def log_ratios(first: Array, second: Array) -> Array:
    """ln(first / second) for each subject. All the readings must be above 0."""
    if min(first.min(), second.min()) <= 0:
        raise InputError("Ratios take readings above 0.")
    return np.log(first) - np.log(second)


def draw_ratio_limits(log_ratio: Array, *, draws: int, seed: Seed) -> dict[str, Array]:
    """Posterior draws of the bias and the limits of agreement as ratios of the two readings.

    They are those of `draw_differences` for the subjects' log ratios, exponentiated. The PyMC
    model's standardised free variables are returned with them.
    """
    log_draws = draw_differences(log_ratio, priors=None, draws=draws, seed=seed)
    free_names = [name for name in log_draws if name.startswith("standard")]
    standardised = {name + _RATIO_SUFFIX: log_draws[name] for name in free_names}
    return agreement.ratio_limits_of_agreement(log_draws) | standardised


def draw_differences(
    differences: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Independent draws from the posterior of `differences_model`, with shape (..., n_draws).

    `differences` has shape (..., n). In units of their standard deviation (with divisor n), and
    about their mean, σ² = n/χ²(n − 1) and the bias is Normal(0, σ²/n) (Gelman et al. 2013).
    `priors` is unused, and is there because every sampler takes it.
    """
    rng, n, shape = checks.make_rng(seed), differences.shape[-1], (*differences.shape[:-1], draws)
    mean, sd = differences.mean(axis=-1, keepdims=True), differences.std(axis=-1, keepdims=True)
    sigma = np.sqrt(n / rng.chisquare(n - 1, shape))
    bias = sigma / np.sqrt(n) * rng.standard_normal(shape)
    standardised = {"standard_bias": bias, "standard_log_spread": np.log(sigma)}
    return agreement.limits_of_agreement(mean + sd * bias, sd * sigma) | standardised


def validate_tables(by_group: Mapping[str, ArrayLike], weights: str) -> ContingencyTable:
    """A `ContingencyTable` from a user's square tables of counts and the name of kappa's weights.

    The keys of `by_group` are "healthy" and "diseased", in that order, or "overall" alone.
    """
    if weights not in KAPPA_WEIGHT_POWERS:
        raise choice_error("kind of weights", weights, KAPPA_WEIGHT_POWERS)
    if tuple(by_group) not in (GROUPS, (OVERALL,)):
        raise InputError("Give the tables healthy and diseased, or overall alone.")
    tables = [checks.float_array(name, table) for name, table in by_group.items()]
    for name, table in zip(by_group, tables, strict=True):
        is_square = table.ndim == 2 and table.shape == (len(tables[0]),) * 2 and len(table) > 1
        if not is_square or not np.all((table >= 0) & (table % 1 == 0)):
            message = f"{name} must be a square table of counts, of one size in both groups."
            raise InputError(message)
    first, *others = (table.astype(int).ravel() for table in tables)
    return ContingencyTable(first, others[0] if others else None, KAPPA_WEIGHT_POWERS[weights])


def _cell_prior_weight(table: ContingencyTable, priors: PriorsLike) -> float:
    """The Dirichlet prior's weight on one cell: the total weight, split evenly among the cells."""
    total = validate_priors(priors, PRIORS).get("total_weight", _TOTAL_PRIOR_WEIGHT)
    assert isinstance(total, float)  # PriorType.POSITIVE_NUMBER admits nothing else.
    return total / table.n_grades**2
