"""Scenarios of the threshold that a criterion chooses."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdiag.analyses import cutoff
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.parametric_marker import ParametricMarker
from bayesdiag.coverage.sources.sampling import DESIGN_KEYS
from bayesdiag.coverage.sources.selected_threshold import ThresholdSimulation
from bayesdiag.coverage.sources.simulation import MARKER_KEYS, MarkerSimulation, parse_marker
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.measures.criteria import DecisionCosts, parse_criterion
from bayesdiag.measures.cutoff import ThresholdRule


def cutoff_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker = parse_marker(scenario)
    name = keys.get(scenario, "criterion", keys.check_text, "youden")
    sizes = marker.healthy.size, marker.diseased.size
    stakes = DecisionCosts(
        keys.get(scenario, "prevalence", checks.probability, sizes[1] / sum(sizes)),
        keys.get(scenario, "cost", checks.positive, 1.0),
    )
    if isinstance(marker, ParametricMarker) and (
        not marker.discretisation.is_identity or marker.healthy.spike or marker.diseased.spike
    ):
        raise InputError(
            "A study of cutoff takes no spike, round_to or grades. One of youden does."
        )
    rule = ThresholdRule(parse_criterion(name), stakes)
    ask = partial(cutoff.CutoffInputs, rule=rule)
    return ThresholdSimulation.from_scenario(
        scenario, marker, marker.criterion_optimum(rule), ask, stakes._asdict()
    )


STUDY_TYPES = {
    "cutoff": StudyType(
        cutoff.METHODS,
        (*MARKER_KEYS, *DESIGN_KEYS, "criterion", "prevalence", "cost", "truth"),
        cutoff_source,
        ("threshold", "sensitivity", "specificity", "youden", "youden_adopted", "youden_lost"),
    )
}
