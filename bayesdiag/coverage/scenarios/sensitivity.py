"""Scenarios of a marker at a fixed specificity, or sensitivity."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdiag.analyses import sensitivity
from bayesdiag.base import checks
from bayesdiag.coverage.sources.sampling import DESIGN_KEYS, SamplingScheme
from bayesdiag.coverage.sources.simulation import MARKER_KEYS, MarkerSimulation, parse_marker
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.models.targets import Targets


def sensitivity_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker = parse_marker(scenario)
    given = {
        key: checks.probability(key, scenario[key])
        for key in ("specificity", "sensitivity")
        if key in scenario
    }
    targets = Targets.validate(**given)
    truth = marker.at_specificity if targets.fixed == "specificity" else marker.at_sensitivity
    ask = partial(sensitivity.SensitivityInputs, targets=targets)
    return MarkerSimulation(
        marker,
        truth(*targets.values),
        ask,
        given,
        output_shape=(1,),
        sampling=SamplingScheme.from_scenario(scenario),
    )


STUDY_TYPES = {
    "sensitivity": StudyType(
        sensitivity.METHODS,
        (*MARKER_KEYS, *DESIGN_KEYS, "specificity", "sensitivity"),
        sensitivity_source,
        ("sensitivity", "specificity"),
    )
}
