"""Scenarios of the likelihood ratio of a value, or of a range."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses import likelihood_ratio
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.simulation import MarkerSimulation, parse_parametric_marker
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import GROUPS
from bayesdiag.models.likelihood_ratio import validate_ranges


def value_ratio_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker, value = (
        parse_parametric_marker(scenario),
        keys.require(scenario, "value", checks.number),
    )
    step = 1e-5 * marker.healthy.max_component_iqr()
    truth = marker.interval_likelihood_ratio(value - step, value + step)
    ask = partial(likelihood_ratio.LikelihoodRatioInputs, values_or_ranges=np.array([value]))
    return MarkerSimulation(marker, truth, ask, {"value": value})


def range_ratio_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker = parse_parametric_marker(scenario)
    (low, high), *more = keys.require(scenario, "range", lambda _, one: validate_ranges(one))
    if more:
        raise InputError("range must be one pair, [low, high].")
    ask = partial(likelihood_ratio.LikelihoodRatioInputs, values_or_ranges=np.array([[low, high]]))
    return MarkerSimulation(
        marker, marker.interval_likelihood_ratio(low, high), ask, {"low": low, "high": high}
    )


STUDY_TYPES = {
    "value_ratio": StudyType(
        likelihood_ratio.VALUE_METHODS,
        (*GROUPS, "value"),
        value_ratio_source,
        ("likelihood_ratio",),
    ),
    "range_ratio": StudyType(
        likelihood_ratio.RANGE_METHODS,
        (*GROUPS, "range"),
        range_ratio_source,
        ("likelihood_ratio",),
    ),
}
