"""Two tests' agreement: a Dirichlet over pairs of grades, or normal differences of readings."""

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
from bayesdiag.measures.agreement import (
    KAPPA_WEIGHT_POWERS,
    ContingencyTable,
    limits_of_agreement,
    ratio_limits_of_agreement,
)
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.comparison import with_superiority
from bayesdiag.models.dirichlet import draw_gamma_masses
from bayesdiag.models.priors import PriorsLike, PriorType, validate_priors

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = {"total_weight": PriorType.POSITIVE_NUMBER}

# ½ in each cell of a 2×2 table. ½ in each of many cells would drag kappa to zero.
_TOTAL_PRIOR_WEIGHT = 2.0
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
        In place of both, the one table of subjects who have no status.
    weights, priors
        As for `bayesdiag.agreement`.

    Returns
    -------
    pymc.Model
        Each table is an observed variable, under the name of its argument.

    Examples
    --------
    >>> model = agreement_model(healthy=[[40, 3], [5, 2]], diseased=[[2, 4], [1, 23]])
    >>> [one.name for one in model.observed_RVs]
    ['healthy', 'diseased']
    """
    from bayesdiag.models.backend import pm

    given = zip((*GROUPS, OVERALL), (healthy, diseased, overall), strict=True)
    crossed = validate_tables({name: one for name, one in given if one is not None}, weights)
    with pm.Model(coords={"cell": np.arange(crossed.n_grades**2)}) as model:
        found: dict[str, Value] = {}
        for group, counts in crossed.by_group().items():
            prior = np.full(counts.size, _cell_prior_weight(crossed, priors))
            mass = pm.Gamma(f"mass_{group}", prior, 1.0, dims="cell")
            pm.Multinomial(group, counts.sum(), mass / mass.sum(), observed=counts, dims="cell")
            found |= crossed.quantities(group, mass)
        for name, value in with_superiority(found).items():
            pm.Deterministic(name, value)
    return model


def draw_agreement(
    crossed: ContingencyTable, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng, prior = checks.make_rng(seed), _cell_prior_weight(crossed, priors)

    def block(count: int) -> dict[str, Array]:
        found: dict[str, Value] = {}
        for group, counts in crossed.by_group().items():
            mass = draw_gamma_masses(counts + prior, count, rng)
            # The likelihood leaves the masses' sum as it is in the prior.
            total = rng.standard_gamma(prior * counts.shape[-1], size=(*mass.shape[:-1], 1))
            # A floor keeps kappa defined where all other cells round to nothing.
            shares = np.maximum(mass / mass.sum(axis=-1, keepdims=True), 1e-100)
            found |= crossed.quantities(group, shares) | {f"mass_{group}": total * shares}
        return with_superiority(found)

    found = draw_in_blocks(block, draws, crossed.healthy.size * crossed.n_grades)
    return {name: np.moveaxis(values, 0, -1) for name, values in found.items()}


def differences_model(
    first: Sample, second: Sample, *, ratios: bool = False, priors: PriorsLike = None
) -> pymc.Model:
    """Normal differences, first less second, with flat priors on ``bias`` and on ln ``spread``.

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
    >>> [one.name for one in model.observed_RVs]
    ['difference']
    """
    from bayesdiag.models.backend import TENSOR, pm, pt

    if priors:
        raise InputError("The model of the differences takes no priors.")
    both = pooled_values(match_samples([first, second], True, needs_status=False).samples)

    def normal(name: str, gaps: Array, suffix: str = "") -> dict[str, Value]:
        # Free of units, so that NUTS starts near the posterior.
        bias = gaps.mean() + gaps.std() * pm.Flat(f"standard_bias{suffix}")
        spread = gaps.std() * pt.exp(pm.Flat(f"standard_log_spread{suffix}"))
        pm.Normal(name, bias, spread, observed=gaps, dims="subject")
        return limits_of_agreement(bias, spread)

    with pm.Model(coords={"subject": np.arange(both[0].size)}) as model:
        found = normal("difference", both[0] - both[1])
        if ratios:
            found |= ratio_limits_of_agreement(
                normal("log_ratio", log_ratios(*both), _RATIO_SUFFIX), TENSOR
            )
        for name, value in found.items():
            pm.Deterministic(name, value)
    return model


def log_ratios(first: Array, second: Array) -> Array:
    if min(first.min(), second.min()) <= 0:
        raise InputError("Ratios take readings above 0.")
    return np.log(first) - np.log(second)


def draw_ratio_limits(logs: Array, *, draws: int, seed: Seed) -> dict[str, Array]:
    found = draw_differences(logs, priors=None, draws=draws, seed=seed)
    standard = {
        name + _RATIO_SUFFIX: one for name, one in found.items() if name.startswith("standard")
    }
    return ratio_limits_of_agreement(found) | standard


def draw_differences(
    gaps: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng, count, shape = checks.make_rng(seed), gaps.shape[-1], (*gaps.shape[:-1], draws)
    mean, unit = gaps.mean(axis=-1, keepdims=True), gaps.std(axis=-1, keepdims=True)
    spread = np.sqrt(count / rng.chisquare(count - 1, shape))
    bias = spread / np.sqrt(count) * rng.standard_normal(shape)
    standard = {"standard_bias": bias, "standard_log_spread": np.log(spread)}
    return limits_of_agreement(mean + unit * bias, unit * spread) | standard


def validate_tables(given: Mapping[str, ArrayLike], weights: str) -> ContingencyTable:
    if weights not in KAPPA_WEIGHT_POWERS:
        raise choice_error("kind of weights", weights, KAPPA_WEIGHT_POWERS)
    if tuple(given) not in (GROUPS, (OVERALL,)):
        raise InputError("Give the tables healthy and diseased, or overall alone.")
    tables = [checks.float_array(*one) for one in given.items()]
    for name, table in zip(given, tables, strict=True):
        square = table.ndim == 2 and table.shape == (len(tables[0]),) * 2 and len(table) > 1
        if not square or not np.all((table >= 0) & (table % 1 == 0)):
            raise InputError(
                f"{name} must be a square table of counts, of one size in both groups."
            )
    first, *second = (table.astype(int).ravel() for table in tables)
    return ContingencyTable(first, second[0] if second else None, KAPPA_WEIGHT_POWERS[weights])


def _cell_prior_weight(crossed: ContingencyTable, priors: PriorsLike) -> float:
    total = validate_priors(priors, PRIORS).get("total_weight", _TOTAL_PRIOR_WEIGHT)
    assert isinstance(total, float)  # Takes.WEIGHT admits nothing else.
    return total / crossed.n_grades**2
