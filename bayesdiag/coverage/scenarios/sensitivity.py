"""Coverage scenarios for a marker's sensitivity at a fixed specificity, or the reverse."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdiag.analyses.sensitivity import METHODS, SensitivityInputs
from bayesdiag.base import checks
from bayesdiag.coverage.sources.sampling import DESIGN_KEYS, SamplingScheme
from bayesdiag.coverage.sources.simulation import MARKER_KEYS, MarkerSimulation, parse_marker
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.models.targets import Targets

_TARGET_KEYS = ("specificity", "sensitivity")
_KEYS = (*MARKER_KEYS, *DESIGN_KEYS, *_TARGET_KEYS)
_QUANTITIES = ("sensitivity", "specificity")


def sensitivity_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario into a simulator of a marker, with its `specificity` or `sensitivity` fixed.

    The truth is the other rate, at the best threshold that reaches the fixed one.
    """
    marker = parse_marker(scenario)
    fixed = {key: checks.probability(key, scenario[key]) for key in _TARGET_KEYS if key in scenario}
    targets = Targets.validate(**fixed)
    truth_at = marker.at_specificity if targets.fixed == "specificity" else marker.at_sensitivity
    truth, make_inputs = truth_at(*targets.values), partial(SensitivityInputs, targets=targets)
    sampling = SamplingScheme.from_scenario(scenario)
    # The analysis's estimates have an axis for the targets, of which there is one.
    return MarkerSimulation(marker, truth, make_inputs, fixed, output_shape=(1,), sampling=sampling)


STUDY_TYPES = {"sensitivity": StudyType(METHODS, _KEYS, sensitivity_source, _QUANTITIES)}
