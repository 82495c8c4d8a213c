"""The specificities, or sensitivities, at which a model is asked for the other rate."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.measures.order_statistics import ESTIMATED_RATE, FixedRate

TargetsLike: TypeAlias = float | Sequence[float] | Array


class Targets(NamedTuple):
    """Which rate is held fixed, and at which values."""

    fixed: FixedRate
    values: tuple[float, ...]

    @classmethod
    def validate(
        cls, specificity: TargetsLike | None = None, sensitivity: TargetsLike | None = None
    ) -> "Targets":
        if (specificity is None) == (sensitivity is None):
            raise InputError("Give exactly one of specificity and sensitivity.")
        fixed: FixedRate = "specificity" if sensitivity is None else "sensitivity"
        given = np.atleast_1d(
            checks.float_array(
                fixed, checks.parse_percent(specificity if sensitivity is None else sensitivity)
            )
        )
        if given.ndim > 1 or not given.size:
            raise InputError(f"{fixed} must be a number or a flat, non-empty list of numbers.")
        return cls(
            fixed, tuple(dict.fromkeys(checks.probability(fixed, one) for one in given.tolist()))
        )

    @property
    def estimated(self) -> FixedRate:
        return ESTIMATED_RATE[self.fixed]

    @property
    def coords(self) -> dict[str, Any]:
        return {self.fixed: list(self.values)}
