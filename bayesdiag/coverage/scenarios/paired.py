"""Coverage scenarios for `paired`: two yes/no tests in one cohort, perhaps partially verified."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bayesdiag.analyses.paired import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.scenarios.verification import COHORT_KEYS, cohort_source
from bayesdiag.coverage.sources.simulation import GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.measures.partial_verification import paired_test_measures
from bayesdiag.models.partial_verification import quantity_dimension

_KEYS = (*COHORT_KEYS, "diseased", "healthy")
_QUANTITIES = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")


def paired_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of cohorts who all have both tests.

    The pair of results decides the chance that a subject's status is verified. Only the differences
    and ratios between the two tests have a truth, with predictive values at the cohort's
    prevalence.
    """
    diseased = keys.require(scenario, "diseased", _parse_cell_probabilities)
    healthy = keys.require(scenario, "healthy", _parse_cell_probabilities)
    measures = partial(paired_test_measures, prevalence=None)
    cohort = cohort_source(scenario, diseased, healthy, measures)
    contrasts = [name for name in cohort.truth if quantity_dimension(name) != "test"]
    truth = {name: cohort.truth[name].item() for name in contrasts}
    return replace(cohort, truth=truth, values_per_draw=6)  # The rough memory cost of a draw.


def _parse_cell_probabilities(name: str, value: object) -> Array:
    """One group's probabilities of the results ++, +−, −+ and −−."""
    p = checks.float_array(name, value)
    if not (p.shape == (4,) and p.min() > 0 and abs(p.sum() - 1) < 1e-6):
        raise InputError(
            f"{name} must be the shares of ++, +−, −+ and −−, which are above 0 and add up to 1."
        )
    return p


STUDY_TYPES = {"paired": StudyType(METHODS, _KEYS, paired_source, _QUANTITIES)}
