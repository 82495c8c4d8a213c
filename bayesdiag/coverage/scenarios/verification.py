"""Coverage scenarios for partial verification: the test's result decides who is verified.

To be verified is to have the reference test. The others' status is missing at random, as Begg and
Greenes (1983) assume.
"""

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
_RATE_NAMES = ("sensitivity", "specificity")
_KEYS = (*COHORT_KEYS, *_RATE_NAMES)


def verification_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of cohorts who have one yes/no test."""
    # The test has two results, and its predictive values are at the cohort's own prevalence.
    tpr, tnr = (keys.require(scenario, name, checks.probability) for name in _RATE_NAMES)
    measures = partial(single_test_measures, size=2, prevalence=None)
    return cohort_source(scenario, np.array([tpr, 1 - tpr]), np.array([1 - tnr, tnr]), measures)


def cohort_source(
    scenario: Mapping[str, Any],
    p_diseased: Array,
    p_healthy: Array,
    measures: Callable[[Array, Array], dict[str, Array]],
) -> GenericSimulation:
    """Simulate cohorts in which the chance of verification depends on the test result alone.

    `p_diseased` and `p_healthy` are P(result | status), shape (n_results,). `measures` computes the
    true values from the joint probabilities P(result, diseased) and P(result, healthy). The
    scenario's `verified` is P(verified | result), by default 1.
    """
    size = keys.require(scenario, "size", keys.int_up_to(10**9))
    prevalence = keys.require(scenario, "prevalence", checks.probability)
    verified = keys.get(scenario, "verified", checks.float_array, np.ones(p_healthy.size))
    if verified.shape != p_healthy.shape or not np.all((verified > 0) & (verified <= 1)):
        raise InputError(f"verified must be {p_healthy.size} shares above 0 and up to 1.")
    diseased, healthy = prevalence * p_diseased, (1 - prevalence) * p_healthy
    cells = np.r_[verified * diseased, verified * healthy, (1 - verified) * (diseased + healthy)]
    simulate = partial(_simulate_cohorts, size, cells)
    # The last argument is the rough memory cost of a draw.
    return GenericSimulation(measures(diseased, healthy), simulate, _make_inputs, 2)


def _simulate_cohorts(
    size: int, cells: Array, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Counts of the verified diseased, verified healthy and unverified: (replicates, n_results).

    `cells` holds the probabilities of those three, one after another, shape (3 · n_results,).
    """
    counts = np.split(rng.multinomial(size, cells / cells.sum(), replicates), 3, axis=-1)
    return dict(zip(VerificationTable._fields, counts, strict=True))


def _make_inputs(**counts: Array) -> VerificationData:
    return VerificationData(VerificationTable(**counts))


STUDY_TYPES = {"verification": StudyType(METHODS, _KEYS, verification_source, _RATE_NAMES)}
