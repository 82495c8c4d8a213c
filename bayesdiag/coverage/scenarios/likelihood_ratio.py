"""Coverage scenarios for the likelihood ratio of a marker's value, or of a range of values."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses.likelihood_ratio import RANGE_METHODS, VALUE_METHODS, LikelihoodRatioInputs
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.simulation import MarkerSimulation, parse_parametric_marker
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import GROUPS
from bayesdiag.models.likelihood_ratio import validate_ranges

_QUANTITIES = ("likelihood_ratio",)


def value_ratio_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario into a simulator whose truth is the likelihood ratio at one `value`.

    That is the diseased density over the healthy one, found from a tiny range round the value.
    """
    marker = parse_parametric_marker(scenario)
    value = keys.require(scenario, "value", checks.number)
    step = 1e-5 * marker.healthy.max_component_iqr()
    truth = marker.interval_likelihood_ratio(value - step, value + step)
    make_inputs = partial(LikelihoodRatioInputs, values_or_ranges=np.array([value]))
    return MarkerSimulation(marker, truth, make_inputs, {"value": value})


def range_ratio_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario into a simulator whose truth is the likelihood ratio of one `range`.

    That is P(low < X ≤ high) in the diseased, over the same in the healthy.
    """
    marker = parse_parametric_marker(scenario)
    ranges = keys.require(scenario, "range", lambda _, value: validate_ranges(value))
    (lower, upper), *other_ranges = ranges
    if other_ranges:
        raise InputError("range must be one pair, [low, high].")
    truth = marker.interval_likelihood_ratio(lower, upper)
    make_inputs = partial(LikelihoodRatioInputs, values_or_ranges=np.array([[lower, upper]]))
    return MarkerSimulation(marker, truth, make_inputs, {"low": lower, "high": upper})


STUDY_TYPES = {
    "value_ratio": StudyType(VALUE_METHODS, (*GROUPS, "value"), value_ratio_source, _QUANTITIES),
    "range_ratio": StudyType(RANGE_METHODS, (*GROUPS, "range"), range_ratio_source, _QUANTITIES),
}
