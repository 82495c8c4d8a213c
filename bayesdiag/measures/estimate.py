"""An estimate with its limits, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.data import checks
from bayesdiag.data.checks import Array

# Stands in for infinity while quantiles are interpolated, where inf − inf would give NaN.
_HUGE = 1e300


@dataclass(frozen=True)
class Estimate:
    """An estimate and its limits, each with one entry per data set; NaN where there is none.

    `se` is the standard error behind a normal interval. `unusable` is the share of bootstrap
    resamples that gave no value. `has_limits` is False where the method gives none by design.
    """

    estimate: Array
    lower: Array
    upper: Array
    se: Array | None = None
    unusable: Array | None = None
    has_limits: bool = True

    def __post_init__(self) -> None:
        # One data set gives plain numbers rather than arrays without axes.
        for name, values in vars(self).items():
            if values is not None and name != "has_limits":
                object.__setattr__(self, name, np.asarray(values)[()])


def without_limits(estimate: Array) -> Estimate:
    nothing = np.full(np.shape(estimate), np.nan)
    return Estimate(estimate, nothing, nothing, has_limits=False)


def stacked(estimates: list[Estimate]) -> Estimate:
    """Several estimates as one, along a new last axis."""
    fields: dict[str, Any] = {
        name: np.stack([getattr(one, name) for one in estimates], axis=-1)
        for name in ("estimate", "lower", "upper", "se")
        if getattr(estimates[0], name) is not None
    }
    return Estimate(**fields)


def tails(level: float) -> tuple[float, float]:
    """The probabilities at the two ends of an equal-tailed interval."""
    tail = (1 - checks.probability("level", level)) / 2
    return tail, 1 - tail


def normal_deviate(level: float) -> float:
    """The z of a two-sided normal interval: 1.96 at 95%."""
    return -float(special.ndtri(tails(level)[0]))


def tame(values: Array) -> Array:
    """Values with infinities made finite. `untame` undoes it, also after interpolation."""
    return np.clip(values, -_HUGE, _HUGE)


def untame(values: Array) -> Array:
    return np.where(np.abs(values) > _HUGE * 1e-30, np.copysign(np.inf, values), values)
