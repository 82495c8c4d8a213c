"""The true values of a marker's quantities, from the two groups' distributions."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from bayesdiag.coverage.population import Population
from bayesdiag.coverage.recording import Recording
from bayesdiag.data.checks import Array
from bayesdiag.measures.youden import at_optimum, gain

_TIE = 1e-12


class Marker(NamedTuple):
    healthy: Population
    diseased: Population
    recording: Recording

    def accuracy(self, value: Any) -> tuple[Array, Array]:
        """Sensitivity and specificity if all that is recorded above this value is positive."""
        edge = value if self.recording.exact else self.recording.cell(value)[1]
        return 1 - self.diseased.share_up_to(edge), self.healthy.share_up_to(edge)

    def at_specificity(self, target: float) -> dict[str, float]:
        value = self.healthy.quantile(target)
        return {
            "sensitivity": float(self.accuracy(value)[0]),
            "threshold": float(self.recording.recorded(value)),
        }

    def at_sensitivity(self, target: float) -> dict[str, float]:
        value = self.diseased.quantile(1 - target, highest=True)
        if self.recording.exact:
            return {"specificity": float(self.healthy.share_up_to(value, inclusive=False))}
        return {"specificity": float(self.healthy.share_up_to(self.recording.cell(value)[0]))}

    def optimum(self, weight: float) -> dict[str, float]:
        def gain_at(value: Any) -> Array:
            return gain(*self.accuracy(value), weight)

        grid = np.union1d(self.healthy.landmarks(), self.diseased.landmarks())
        best = int(np.argmax(gain_at(grid)))
        candidates = [grid[best]]
        if self.recording.exact:
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
            peak = optimize.minimize_scalar(
                lambda value: -gain_at(value), bounds=(low, high), options={"xatol": 1e-12}
            )
            # In order of preference, should they tie: the spike first.
            candidates = [0.0] * bool(self.healthy.spike or self.diseased.spike) + [
                peak.x,
                *candidates,
            ]
        candidates += [np.inf, -np.inf]
        gains = gain_at(np.array(candidates))
        value = candidates[int(np.argmax(gains >= gains.max() - _TIE))]
        threshold = value if self.recording.exact else self.recording.threshold_above(value)
        return {
            name: float(one) for name, one in at_optimum(threshold, *self.accuracy(value)).items()
        }
