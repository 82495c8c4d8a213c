"""Studies that choose a threshold, and are judged by the truth about the one that they chose."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.base.errors import choice_error
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.empirical_marker import EmpiricalMarker
from bayesdiag.coverage.sources.parametric_marker import ParametricMarker
from bayesdiag.coverage.sources.sampling import SamplingScheme
from bayesdiag.coverage.sources.simulation import MarkerSimulation
from bayesdiag.data.groups import Groups
from bayesdiag.inference.method import Estimates
from bayesdiag.measures.criteria import youden_index
from bayesdiag.measures.estimate import point_estimate
from bayesdiag.measures.predictive_values import post_test_quantities

_TRUTH_OPTIONS = ("adopted", "optimum")


@dataclass(frozen=True)
class ThresholdSimulation(MarkerSimulation):
    """Unless it judges `all_at_selected_threshold` so, the others are held to the rates at the true optimum."""

    all_at_selected_threshold: bool = False

    @classmethod
    def from_scenario(
        cls,
        scenario: Mapping[str, Any],
        marker: ParametricMarker | EmpiricalMarker,
        truth: dict[str, float],
        ask: Callable[[Groups], Any],
        given: dict[str, Any],
    ) -> "ThresholdSimulation":
        default = _TRUTH_OPTIONS[not isinstance(marker, EmpiricalMarker)]
        if (kind := keys.get(scenario, "truth", keys.check_text, default)) not in _TRUTH_OPTIONS:
            raise choice_error("truth", kind, _TRUTH_OPTIONS)
        best = float(np.nan_to_num(truth["youden"]))
        more = {"youden_adopted": best, "youden_lost": 0.0}
        return cls(
            marker,
            truth | more,
            ask,
            given,
            sampling=SamplingScheme.from_scenario(scenario),
            all_at_selected_threshold=kind == _TRUTH_OPTIONS[0],
        )

    def conditional_truth(self, found: Estimates, adopts: bool) -> tuple[Estimates, dict[str, Any]]:
        if "threshold" not in found:
            return found, self.truth
        threshold = found["threshold"].estimate
        sensitivity, specificity = np.where(
            np.isnan(threshold), np.nan, self.marker.at_threshold(threshold)
        )
        own = {"youden_adopted": youden_index(sensitivity, specificity)}
        lost = point_estimate(self.truth["youden_adopted"] - own["youden_adopted"])
        if adopts or self.all_at_selected_threshold:
            own |= post_test_quantities(
                self.fixed_arguments["prevalence"], sensitivity, 1 - specificity
            )
        return found | {"youden_lost": lost}, self.truth | own
