"""The fixed specificities at which sensitivity is estimated, or the reverse."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.measures.order_statistics import ESTIMATED_RATE, FixedRate

TargetsLike: TypeAlias = float | Sequence[float] | Array
# The labels along each dimension of a PyMC model.
Coords: TypeAlias = dict[str, Any]


class Targets(NamedTuple):
    """Which rate is held fixed, and at which values."""

    fixed: FixedRate
    values: tuple[float, ...]

    @classmethod
    def validate(
        cls, specificity: TargetsLike | None = None, sensitivity: TargetsLike | None = None
    ) -> "Targets":
        """The targets in whichever argument is given, in their order and without repeats."""
        if (specificity is None) == (sensitivity is None):
            raise InputError("Give exactly one of specificity and sensitivity.")
        fixed: FixedRate = "specificity" if sensitivity is None else "sensitivity"
        requested = checks.parse_percent(specificity if sensitivity is None else sensitivity)
        values = np.atleast_1d(checks.float_array(fixed, requested))
        if values.ndim > 1 or not values.size:
            raise InputError(f"{fixed} must be a number or a flat, non-empty list of numbers.")
        distinct = dict.fromkeys(checks.probability(fixed, value) for value in values.tolist())
        return cls(fixed, tuple(distinct))

    @property
    def estimated(self) -> FixedRate:
        """The name of the rate that is not fixed."""
        return ESTIMATED_RATE[self.fixed]

    @property
    def coords(self) -> Coords:
        """The targets as a PyMC dimension, which is named after the fixed rate."""
        return {self.fixed: list(self.values)}
