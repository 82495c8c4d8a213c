"""Scenarios of one yes/no test in a cohort, of which the result decides who is verified."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses.verification import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.simulation import GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.verification_counts import VerificationTable
from bayesdiag.measures.partial_verification import single_test_measures
from bayesdiag.models.partial_verification import VerificationData

COHORT_KEYS = ("size", "prevalence", "verified")


def verification_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    true, clear = (
        keys.require(scenario, name, checks.probability) for name in ("sensitivity", "specificity")
    )
    measure = partial(single_test_measures, size=2, prevalence=None)
    return cohort_source(
        scenario, np.array([true, 1 - true]), np.array([1 - clear, clear]), measure
    )


def cohort_source(
    scenario: Mapping[str, Any],
    of_diseased: Array,
    of_healthy: Array,
    measure: Callable[[Array, Array], dict[str, Array]],
) -> GenericSimulation:
    """From each group's shares of the strata. Verification depends on the stratum alone."""
    size = keys.require(scenario, "size", keys.int_up_to(10**9))
    prevalence = keys.require(scenario, "prevalence", checks.probability)
    verified = keys.get(scenario, "verified", checks.float_array, np.ones(of_healthy.size))
    if verified.shape != of_healthy.shape or not np.all((verified > 0) & (verified <= 1)):
        raise InputError(f"verified must be {of_healthy.size} shares above 0 and up to 1.")
    diseased, healthy = prevalence * of_diseased, (1 - prevalence) * of_healthy
    cells = np.r_[verified * diseased, verified * healthy, (1 - verified) * (diseased + healthy)]
    return GenericSimulation(
        measure(diseased, healthy), partial(_simulate_cohorts, size, cells), _make_inputs, 2
    )


def _simulate_cohorts(
    size: int, cells: Array, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    counts = np.split(rng.multinomial(size, cells / cells.sum(), replicates), 3, axis=-1)
    return dict(zip(VerificationTable._fields, counts, strict=True))


def _make_inputs(**counts: Array) -> VerificationData:
    return VerificationData(VerificationTable(**counts))


STUDY_TYPES = {
    "verification": StudyType(
        METHODS,
        (*COHORT_KEYS, "sensitivity", "specificity"),
        verification_source,
        ("sensitivity", "specificity"),
    )
}
