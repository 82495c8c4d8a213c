"""Scenarios of two tests' grades, or of their readings."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses.agreement import (
    GRADE_METHODS,
    READING_METHODS,
    READING_QUANTITIES,
    PairedReadings,
)
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.distributions import MAX_GROUP_SIZE
from bayesdiag.coverage.sources.simulation import DEFAULT_DRAWS, GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.agreement import ContingencyTable, limits_of_agreement


def grades_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    def table(name: str, value: object) -> tuple[Array, int]:
        given = keys.check_table(name, value)
        with keys.error_context(name):
            keys.check_allowed(given, ("p", "size"))
            shares = keys.require(given, "p", checks.float_array)
            square = shares.ndim == 2 and shares.shape[0] == shares.shape[1] > 1
            if not (square and shares.min() >= 0 and abs(shares.sum() - 1) < 1e-6):
                raise InputError("p must be a square table of probabilities that add up to 1.")
            return shares.ravel() / shares.sum(), keys.require(given, "size", keys.int_up_to(10**9))

    groups = {name: keys.require(scenario, name, table) for name in GROUPS}
    shares = ContingencyTable(groups["healthy"][0], groups["diseased"][0])
    if groups["healthy"][0].size != groups["diseased"][0].size:
        raise InputError("The tables of healthy and diseased must have the same size.")
    each = [shares.quantities(*one) for one in shares.by_group().items()]
    return GenericSimulation(
        each[0] | each[1], partial(_simulate_tables, groups), ContingencyTable, shares.healthy.size
    )


def _simulate_tables(
    groups: dict[str, tuple[Array, int]], replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    return {name: rng.multinomial(size, one, replicates) for name, (one, size) in groups.items()}


def readings_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    size = keys.require(
        scenario, "size", lambda key, one: checks.integer(key, one, 3, MAX_GROUP_SIZE)
    )
    bias = keys.get(scenario, "bias", checks.number, 0.0)
    spread = keys.get(scenario, "spread", checks.positive, 1.0)
    truth = limits_of_agreement(bias, spread) | {"intercept": -bias, "slope": 1.0}
    return GenericSimulation(
        truth,
        partial(_simulate_readings, size, bias, spread),
        PairedReadings,
        1 + size // DEFAULT_DRAWS,
    )


def _simulate_readings(
    size: int, bias: float, spread: float, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Two equally precise readings of true values, whose mean is 20 spreads and SD is 5."""
    true, *errors = spread * rng.standard_normal((3, replicates, size))
    first, second = 20 * spread + 5 * true + np.array(errors) / np.sqrt(2)
    return {"first": first + bias, "second": second}


STUDY_TYPES = {
    "agreement": StudyType(
        GRADE_METHODS,
        GROUPS,
        grades_source,
        ("sensitivity_difference", "specificity_difference", "kappa_healthy", "kappa_diseased"),
    ),
    "readings": StudyType(
        READING_METHODS, ("size", "bias", "spread"), readings_source, READING_QUANTITIES
    ),
}
