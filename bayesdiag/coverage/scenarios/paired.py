"""Scenarios of two yes/no tests in one cohort."""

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


def paired_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    diseased, healthy = (
        keys.require(scenario, name, _parse_cell_probabilities) for name in ("diseased", "healthy")
    )
    cohort = cohort_source(
        scenario, diseased, healthy, partial(paired_test_measures, prevalence=None)
    )
    compared = {
        name: one for name, one in cohort.truth.items() if quantity_dimension(name) != "test"
    }
    return replace(
        cohort, truth={name: one.item() for name, one in compared.items()}, values_per_draw=6
    )


def _parse_cell_probabilities(name: str, value: object) -> Array:
    shares = checks.float_array(name, value)
    if not (shares.shape == (4,) and shares.min() > 0 and abs(shares.sum() - 1) < 1e-6):
        raise InputError(
            f"{name} must be the shares of ++, +−, −+ and −−, which are above 0 and add up to 1."
        )
    return shares


STUDY_TYPES = {
    "paired": StudyType(
        METHODS,
        (*COHORT_KEYS, "diseased", "healthy"),
        paired_source,
        ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio"),
    )
}
