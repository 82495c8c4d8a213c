"""Two tests' agreement: a Dirichlet over pairs of grades, or normal differences of readings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, unknown
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.data.pairing import matched, readings
from bayesdiag.data.sample import Sample
from bayesdiag.measures.agreement import WEIGHTS, Crossed, as_ratios, limits_of_agreement
from bayesdiag.measures.batches import in_blocks
from bayesdiag.measures.comparison import with_superiority
from bayesdiag.measures.ops import Value
from bayesdiag.models.dirichlet import draw_masses
from bayesdiag.models.priors import PriorsLike, Takes, checked_priors

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = {"total_weight": Takes.WEIGHT}

# ½ in each cell of a 2×2 table. ½ in each of many cells would drag kappa to zero.
_TOTAL_WEIGHT = 2.0
_OF_RATIO = "_of_ratio"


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
    crossed = checked_tables({name: one for name, one in given if one is not None}, weights)
    with pm.Model(coords={"cell": np.arange(crossed.grades**2)}) as model:
        found: dict[str, Value] = {}
        for group, counts in crossed.named().items():
            prior = np.full(counts.size, _cell_weight(crossed, priors))
            mass = pm.Gamma(f"mass_{group}", prior, 1.0, dims="cell")
            pm.Multinomial(group, counts.sum(), mass / mass.sum(), observed=counts, dims="cell")
            found |= crossed.quantities(group, mass)
        for name, value in with_superiority(found).items():
            pm.Deterministic(name, value)
    return model


def draw_agreement(
    crossed: Crossed, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng, prior = checks.generator(seed), _cell_weight(crossed, priors)

    def block(count: int) -> dict[str, Array]:
        found: dict[str, Value] = {}
        for group, counts in crossed.named().items():
            mass = draw_masses(counts + prior, count, rng)
            # The likelihood leaves the masses' sum as it is in the prior.
            total = rng.standard_gamma(prior * counts.shape[-1], size=(*mass.shape[:-1], 1))
            # A floor keeps kappa defined where all other cells round to nothing.
            shares = np.maximum(mass / mass.sum(axis=-1, keepdims=True), 1e-100)
            found |= crossed.quantities(group, shares) | {f"mass_{group}": total * shares}
        return with_superiority(found)

    found = in_blocks(block, draws, crossed.healthy.size * crossed.grades)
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
    both = readings(matched([first, second], True, needs_status=False).samples)

    def normal(name: str, gaps: Array, suffix: str = "") -> dict[str, Value]:
        # Free of units, so that NUTS starts near the posterior.
        bias = gaps.mean() + gaps.std() * pm.Flat(f"standard_bias{suffix}")
        spread = gaps.std() * pt.exp(pm.Flat(f"standard_log_spread{suffix}"))
        pm.Normal(name, bias, spread, observed=gaps, dims="subject")
        return limits_of_agreement(bias, spread)

    with pm.Model(coords={"subject": np.arange(both[0].size)}) as model:
        found = normal("difference", both[0] - both[1])
        if ratios:
            found |= as_ratios(normal("log_ratio", log_ratios(*both), _OF_RATIO), TENSOR)
        for name, value in found.items():
            pm.Deterministic(name, value)
    return model


def log_ratios(first: Array, second: Array) -> Array:
    if min(first.min(), second.min()) <= 0:
        raise InputError("Ratios take readings above 0.")
    return np.log(first) - np.log(second)


def draw_ratios(logs: Array, *, draws: int, seed: Seed) -> dict[str, Array]:
    found = draw_differences(logs, priors=None, draws=draws, seed=seed)
    standard = {name + _OF_RATIO: one for name, one in found.items() if name.startswith("standard")}
    return as_ratios(found) | standard


def draw_differences(
    gaps: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng, count, shape = checks.generator(seed), gaps.shape[-1], (*gaps.shape[:-1], draws)
    mean, unit = gaps.mean(axis=-1, keepdims=True), gaps.std(axis=-1, keepdims=True)
    spread = np.sqrt(count / rng.chisquare(count - 1, shape))
    bias = spread / np.sqrt(count) * rng.standard_normal(shape)
    standard = {"standard_bias": bias, "standard_log_spread": np.log(spread)}
    return limits_of_agreement(mean + unit * bias, unit * spread) | standard


def checked_tables(given: Mapping[str, ArrayLike], weights: str) -> Crossed:
    if weights not in WEIGHTS:
        raise unknown("kind of weights", weights, WEIGHTS)
    if tuple(given) not in (GROUPS, (OVERALL,)):
        raise InputError("Give the tables healthy and diseased, or overall alone.")
    tables = [checks.numbers(*one) for one in given.items()]
    for name, table in zip(given, tables, strict=True):
        square = table.ndim == 2 and table.shape == (len(tables[0]),) * 2 and len(table) > 1
        if not square or not np.all((table >= 0) & (table % 1 == 0)):
            raise InputError(
                f"{name} must be a square table of counts, of one size in both groups."
            )
    first, *second = (table.astype(int).ravel() for table in tables)
    return Crossed(first, second[0] if second else None, WEIGHTS[weights])


def _cell_weight(crossed: Crossed, priors: PriorsLike) -> float:
    total = checked_priors(priors, PRIORS).get("total_weight", _TOTAL_WEIGHT)
    assert isinstance(total, float)  # Takes.WEIGHT admits nothing else.
    return total / crossed.grades**2
