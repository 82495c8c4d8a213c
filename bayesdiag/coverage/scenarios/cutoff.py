"""Coverage scenarios for `cutoff`: the threshold that a criterion selects, and its accuracy."""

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

_KEYS = (*MARKER_KEYS, *DESIGN_KEYS, "criterion", "prevalence", "cost", "truth")
# "youden_adopted" is the Youden index at the threshold that a study selects, and "youden_lost" is
# how far that falls short of the index at the population's best threshold.
_QUANTITIES = ("threshold", "sensitivity", "specificity", "youden", "youden_adopted", "youden_lost")


def cutoff_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario into a simulator of a marker, whose best threshold is by a `criterion`.

    The default `prevalence` is the sample's, and `cost` is that of a false negative over that of a
    false positive. A marker that is given by distributions must be continuous: no rounding, grades
    or spike (a point mass at zero).
    """
    marker = parse_marker(scenario)
    criterion = keys.get(scenario, "criterion", keys.check_text, "youden")
    sample_prevalence = marker.diseased.size / (marker.healthy.size + marker.diseased.size)
    prevalence = keys.get(scenario, "prevalence", checks.probability, sample_prevalence)
    costs = DecisionCosts(prevalence, keys.get(scenario, "cost", checks.positive, 1.0))
    if isinstance(marker, ParametricMarker) and (
        not marker.discretisation.is_identity or marker.healthy.spike or marker.diseased.spike
    ):
        message = "A study of cutoff takes no spike, round_to or grades. One of youden does."
        raise InputError(message)
    rule = ThresholdRule(parse_criterion(criterion), costs)
    optimum, make_inputs = marker.criterion_optimum(rule), partial(cutoff.CutoffInputs, rule=rule)
    return ThresholdSimulation.from_scenario(
        scenario, marker, optimum, make_inputs, costs._asdict()
    )


STUDY_TYPES = {"cutoff": StudyType(cutoff.METHODS, _KEYS, cutoff_source, _QUANTITIES)}
