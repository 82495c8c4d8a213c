"""How a marker's true value is written down: exactly, rounded, or as an ordered grade."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys


@dataclass(frozen=True)
class Discretisation:
    """Rounding to a multiple of `step`, or grades 1, 2, … that change just above each of `cut_points`."""

    step: float | None = None
    cut_points: tuple[float, ...] = ()

    @classmethod
    def from_scenario(cls, scenario: Mapping[str, Any]) -> "Discretisation":
        step = keys.get(scenario, "round_to", checks.positive, None)
        cuts = keys.get(scenario, "grades", keys.list_of(checks.number), list[float]())
        if step and cuts:
            raise InputError("Give round_to or grades, not both.")
        if sorted(set(cuts)) != cuts:
            raise InputError(f"grades must be ascending cut points, not {cuts}.")
        return cls(step, tuple(cuts))

    @property
    def is_identity(self) -> bool:
        return self.step is None and not self.cut_points

    def apply(self, values: Any) -> Array:
        if self.step:
            return self.step * np.ceil(values / self.step - 0.5) + 0.0
        return np.searchsorted(self.cut_points, values) + 1.0 if self.cut_points else values

    def latent_threshold(self, thresholds: Array) -> Array:
        """The highest true value that is recorded as at most each threshold."""
        if self.step:
            return self.step * (np.floor(thresholds / self.step + 1e-9) + 0.5)
        if not self.cut_points:
            return thresholds
        grades = np.nan_to_num(thresholds).clip(0, len(self.cut_points) + 1).astype(int)
        return np.array([-np.inf, *self.cut_points, np.inf])[grades]

    def bin_edges(self, values: Any) -> tuple[Array, Array]:
        """The ends of the range (low, high] of true values that are recorded as these are."""
        if self.step:
            return self.apply(values) - self.step / 2, self.apply(values) + self.step / 2
        edges, index = (
            np.array([-np.inf, *self.cut_points, np.inf]),
            np.searchsorted(self.cut_points, values),
        )
        return edges[index], edges[index + 1]
