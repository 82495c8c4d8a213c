"""Coverage scenarios for the agreement of two tests: in their grades, or in their readings."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses import agreement
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.distributions import MAX_GROUP_SIZE
from bayesdiag.coverage.sources.simulation import DEFAULT_DRAWS, GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.agreement import ContingencyTable, limits_of_agreement

_READING_KEYS = ("size", "bias", "spread")


def grades_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of two tests' grades in the same subjects.

    Each group has a `size` and a square table `p`, the probability of each pair of grades.
    """

    def parse_group(name: str, value: object) -> tuple[Array, int]:
        """One group's probabilities, flattened to (n_grades²,), and its size."""
        with keys.subtable(name, value, ("p", "size")) as table:
            p = keys.require(table, "p", checks.float_array)
            is_square = p.ndim == 2 and p.shape[0] == p.shape[1] > 1
            if not (is_square and p.min() >= 0 and abs(p.sum() - 1) < 1e-6):
                raise InputError("p must be a square table of probabilities that add up to 1.")
            return p.ravel() / p.sum(), keys.require(table, "size", keys.int_up_to(10**9))

    groups = {name: keys.require(scenario, name, parse_group) for name in GROUPS}
    healthy, diseased = (p for p, _ in groups.values())
    if healthy.size != diseased.size:
        raise InputError("The tables of healthy and diseased must have the same size.")
    population = ContingencyTable(healthy, diseased)
    truth = population.quantities("healthy", healthy) | population.quantities("diseased", diseased)
    return GenericSimulation(
        truth, partial(_simulate_tables, groups), ContingencyTable, healthy.size
    )


def _simulate_tables(
    groups: dict[str, tuple[Array, int]], replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Each group's multinomial counts, shape (replicates, n_grades²)."""
    return {name: rng.multinomial(size, p, replicates) for name, (p, size) in groups.items()}


def readings_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of paired readings, with first − second ~ N(bias, spread²).

    The truths are the limits of agreement (Bland and Altman 1999), and the line that relates the
    error-free readings: second = first − bias.
    """
    size = keys.require(scenario, "size", keys.int_up_to(MAX_GROUP_SIZE, lowest=3))
    bias = keys.get(scenario, "bias", checks.number, 0.0)
    spread = keys.get(scenario, "spread", checks.positive, 1.0)
    truth = limits_of_agreement(bias, spread) | {"intercept": -bias, "slope": 1.0}
    simulate = partial(_simulate_readings, size, bias, spread)
    # The last argument is the memory cost of a draw, raised to allow for the readings themselves.
    return GenericSimulation(truth, simulate, agreement.PairedReadings, 1 + size // DEFAULT_DRAWS)


def _simulate_readings(
    size: int, bias: float, spread: float, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Two equally precise readings of each subject, each of shape (replicates, size).

    The subjects' true values are normal, with mean 20 × spread and standard deviation 5 × spread.
    """
    subject_effects, *errors = spread * rng.standard_normal((3, replicates, size))
    first, second = 20 * spread + 5 * subject_effects + np.array(errors) / np.sqrt(2)
    return {"first": first + bias, "second": second}


STUDY_TYPES = {
    "agreement": StudyType(
        agreement.GRADE_METHODS,
        GROUPS,
        grades_source,
        ("sensitivity_difference", "specificity_difference", "kappa_healthy", "kappa_diseased"),
    ),
    "readings": StudyType(
        agreement.READING_METHODS, _READING_KEYS, readings_source, agreement.READING_QUANTITIES
    ),
}
