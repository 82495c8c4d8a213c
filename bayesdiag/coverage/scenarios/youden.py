"""Scenarios of a marker's Youden index and its threshold."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdiag.analyses import youden
from bayesdiag.base import checks
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.selected_threshold import ThresholdSimulation
from bayesdiag.coverage.sources.simulation import MARKER_KEYS, MarkerSimulation, parse_marker
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.measures.criteria import false_positive_weight


def youden_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker = parse_marker(scenario)
    given: dict[str, Any] = {
        "prevalence": keys.get(scenario, "prevalence", checks.probability, 0.5),
        "cost": keys.get(scenario, "cost", checks.positive, 1.0),
    }
    truth = marker.youden_optimum(false_positive_weight(**given))
    return ThresholdSimulation.from_scenario(
        scenario, marker, truth, partial(youden.YoudenInputs, **given), given
    )


STUDY_TYPES = {
    "youden": StudyType(
        youden.METHODS,
        (*MARKER_KEYS, "prevalence", "cost", "truth"),
        youden_source,
        ("youden", "threshold"),
        resamples_optional=True,
    )
}
