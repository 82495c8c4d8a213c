"""Maps a marker's continuous latent value to the recorded one: exact, rounded, or a grade."""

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
    """Rounding to a multiple of `step`, or grading by `cut_points`; with neither, no change.

    Grades are 1, 2, …, and a value that equals a cut point gets the lower grade.
    """

    step: float | None = None
    cut_points: tuple[float, ...] = ()

    @classmethod
    def from_scenario(cls, scenario: Mapping[str, Any]) -> "Discretisation":
        """Parse a scenario's optional keys `round_to` and `grades`."""
        step = keys.get(scenario, "round_to", checks.positive, None)
        cut_points = keys.get(scenario, "grades", keys.list_of(checks.number), list[float]())
        if step and cut_points:
            raise InputError("Give round_to or grades, not both.")
        if sorted(set(cut_points)) != cut_points:
            raise InputError(f"grades must be ascending cut points, not {cut_points}.")
        return cls(step, tuple(cut_points))

    @property
    def is_identity(self) -> bool:
        """Whether values are recorded exactly, with neither rounding nor grades."""
        return self.step is None and not self.cut_points

    def apply(self, values: Any) -> Array:
        """The recorded values of these latent ones."""
        if self.step:
            # Halves round down. Adding 0.0 turns −0.0 into 0.0.
            return self.step * np.ceil(values / self.step - 0.5) + 0.0
        return np.searchsorted(self.cut_points, values) + 1.0 if self.cut_points else values

    def latent_threshold(self, thresholds: Array) -> Array:
        """The highest latent value that is recorded as at most each threshold."""
        if self.step:
            # The 1e-9 keeps a multiple of the step, such as 0.3 / 0.1, from being rounded down.
            return self.step * (np.floor(thresholds / self.step + 1e-9) + 0.5)
        if not self.cut_points:
            return thresholds
        grades = np.nan_to_num(thresholds).clip(0, len(self.cut_points) + 1).astype(int)
        return np.array([-np.inf, *self.cut_points, np.inf])[grades]

    def bin_edges(self, values: Any) -> tuple[Array, Array]:
        """For each latent value, the range (lower, upper] that gets the same recorded value."""
        if self.step:
            return self.apply(values) - self.step / 2, self.apply(values) + self.step / 2
        edges = np.array([-np.inf, *self.cut_points, np.inf])
        index = np.searchsorted(self.cut_points, values)
        return edges[index], edges[index + 1]
