"""Coverage scenarios for `youden`: a marker's Youden index and the threshold that attains it."""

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

_KEYS = (*MARKER_KEYS, "prevalence", "cost", "truth")
_QUANTITIES = ("youden", "threshold")


def youden_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario into a simulator of a marker, whose best threshold maximises TPR − r · FPR.

    The weight r is (1 − `prevalence`) / (`cost` · `prevalence`), by default 1. `cost` is that of a
    false negative over that of a false positive.
    """
    marker = parse_marker(scenario)
    costs: dict[str, Any] = {
        "prevalence": keys.get(scenario, "prevalence", checks.probability, 0.5),
        "cost": keys.get(scenario, "cost", checks.positive, 1.0),
    }
    optimum = marker.youden_optimum(false_positive_weight(**costs))
    make_inputs = partial(youden.YoudenInputs, **costs)
    return ThresholdSimulation.from_scenario(scenario, marker, optimum, make_inputs, costs)


STUDY_TYPES = {
    "youden": StudyType(youden.METHODS, _KEYS, youden_source, _QUANTITIES, resamples_optional=True)
}
