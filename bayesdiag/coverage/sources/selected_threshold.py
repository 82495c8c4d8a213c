"""Simulates studies that select a threshold, and gives the true accuracy of the one selected.

The threshold that a method selects in one simulated study, or replicate, is the "adopted" one. The
"optimum" is the best threshold in the population.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.base.errors import choice_error
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.empirical_marker import EmpiricalMarker
from bayesdiag.coverage.sources.sampling import SamplingScheme
from bayesdiag.coverage.sources.simulation import Marker, MarkerSimulation
from bayesdiag.data.groups import Groups
from bayesdiag.inference.method import Estimates
from bayesdiag.measures.criteria import youden_index
from bayesdiag.measures.estimate import point_estimate
from bayesdiag.measures.predictive_values import post_test_quantities

# The values of a scenario's key `truth`: the accuracy at each study's own threshold, or at the
# population's best.
_TRUTH_OPTIONS = ("adopted", "optimum")


@dataclass(frozen=True)
class ThresholdSimulation(MarkerSimulation):
    """A marker simulation in which the truth may depend on each replicate's estimated threshold.

    With `all_at_selected_threshold`, every method is scored against the true accuracy at its own
    threshold. Otherwise only methods marked `at_selected_threshold` are, and the rest are scored
    against the accuracy at the population's optimum.
    """

    all_at_selected_threshold: bool = False

    @classmethod
    def from_scenario(
        cls,
        scenario: Mapping[str, Any],
        marker: Marker,
        optimum: dict[str, float],
        make_inputs: Callable[[Groups], Any],
        fixed_arguments: dict[str, Any],
    ) -> "ThresholdSimulation":
        """Parse a scenario's `truth`, clusters and weights.

        `optimum` has the best threshold's true values, by quantity. `make_inputs` turns simulated
        groups into the analysis's inputs, and `fixed_arguments` are its "prevalence" and "cost".
        """
        default = "adopted" if isinstance(marker, EmpiricalMarker) else "optimum"
        if (option := keys.get(scenario, "truth", keys.check_text, default)) not in _TRUTH_OPTIONS:
            raise choice_error("truth", option, _TRUTH_OPTIONS)
        best_youden = float(np.nan_to_num(optimum["youden"]))
        return cls(
            marker,
            optimum | {"youden_adopted": best_youden, "youden_lost": 0.0},
            make_inputs,
            fixed_arguments,
            sampling=SamplingScheme.from_scenario(scenario),
            all_at_selected_threshold=option == "adopted",
        )

    def conditional_truth(
        self, estimates: Estimates, at_selected_threshold: bool
    ) -> tuple[Estimates, dict[str, Any]]:
        """A method's estimates and the true values for each replicate, given its threshold.

        The truth of "youden_adopted" is the Youden index at that threshold. The estimates gain
        "youden_lost", by which that falls short of the index at the optimum. For a method that is
        scored at its own threshold, the true rates, likelihood ratios and predictive values are
        those at that threshold too.
        """
        if "threshold" not in estimates:
            return estimates, self.truth
        threshold = estimates["threshold"].estimate
        rates = self.marker.at_threshold(threshold)
        sensitivity, specificity = np.where(np.isnan(threshold), np.nan, rates)
        conditional = {"youden_adopted": youden_index(sensitivity, specificity)}
        lost = point_estimate(self.truth["youden_adopted"] - conditional["youden_adopted"])
        if at_selected_threshold or self.all_at_selected_threshold:
            prevalence = self.fixed_arguments["prevalence"]
            conditional |= post_test_quantities(prevalence, sensitivity, 1 - specificity)
        return estimates | {"youden_lost": lost}, self.truth | conditional
