"""An estimate with its limits, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

# Stands in for infinity while quantiles are interpolated, where inf − inf would give NaN.
_FINITE_INF = 1e300


@dataclass(frozen=True)
class Estimate:
    """An estimate and its limits, each with one entry per data set; NaN where there is none.

    `se` is the standard error behind a normal interval. `unusable` is the share of bootstrap
    resamples that gave no value. `has_limits` is False where the method gives none by design.
    `p_value` is that of the method's two-sided test.
    """

    estimate: Array
    lower: Array
    upper: Array
    se: Array | None = None
    unusable: Array | None = None
    has_limits: bool = True
    p_value: Array | None = None

    def __post_init__(self) -> None:
        # One data set gives plain numbers rather than arrays without axes.
        for name, values in vars(self).items():
            if values is not None and name != "has_limits":
                object.__setattr__(self, name, np.asarray(values)[()])


def point_estimate(estimate: Array, p_value: Array | None = None) -> Estimate:
    nothing = np.full(np.shape(estimate), np.nan)
    return Estimate(estimate, nothing, nothing, has_limits=False, p_value=p_value)


def stack_estimates(estimates: list[Estimate]) -> Estimate:
    """Several estimates as one, along a new last axis."""
    fields: dict[str, Any] = {
        name: np.stack([getattr(one, name) for one in estimates], axis=-1)
        for name in ("estimate", "lower", "upper", "se", "p_value")
        if getattr(estimates[0], name) is not None
    }
    return Estimate(**fields, has_limits=estimates[0].has_limits)


def map_data_sets(
    shape: tuple[int, ...], estimate: Callable[[tuple[int, ...]], dict[str, Estimate]]
) -> dict[str, Estimate]:
    """A method that takes one data set at a time, run at each index of the leading axes."""
    each = [estimate(index) for index in np.ndindex(shape)]

    def gathered(name: str, field: str) -> Array:
        values = np.array([getattr(one[name], field) for one in each])
        return values.reshape(shape + values.shape[1:])

    def fields(name: str) -> dict[str, Any]:
        present = [key for key, values in vars(each[0][name]).items() if values is not None]
        return {key: gathered(name, key) for key in present if key != "has_limits"}

    return {name: replace(first, **fields(name)) for name, first in each[0].items()}


def normal_interval(
    estimate: Array, variance: Array, level: float, bounds: tuple[float, float]
) -> Estimate:
    """The estimate plus and minus z standard errors, cut to the quantity's range."""
    se = np.sqrt(variance)
    margin = critical_z(level) * se
    lower, upper = np.clip([estimate - margin, estimate + margin], *bounds)
    return Estimate(estimate, lower, upper, se)


@ignore_fp_errors
def with_wald_p_value(found: Estimate) -> Estimate:
    """A normal interval with its p-value, which is 1 for no difference and no variance."""
    assert found.se is not None
    p_value = 2 * special.ndtr(-np.abs(found.estimate) / found.se)
    same = (found.estimate == 0) & (found.se == 0)
    return replace(found, p_value=np.where(found.se > 0, p_value, np.where(same, 1.0, np.nan)))


def interval_tails(level: float) -> tuple[float, float]:
    """The probabilities at the two ends of an equal-tailed interval."""
    tail = (1 - checks.probability("level", level)) / 2
    return tail, 1 - tail


def critical_z(level: float) -> float:
    """The z of a two-sided normal interval: 1.96 at 95%."""
    return -float(special.ndtri(interval_tails(level)[0]))


def clip_inf(values: Array) -> Array:
    """Values with infinities made finite. `restore_inf` undoes it, also after interpolation."""
    return np.clip(values, -_FINITE_INF, _FINITE_INF)


def restore_inf(values: Array) -> Array:
    return np.where(np.abs(values) > _FINITE_INF * 1e-30, np.copysign(np.inf, values), values)
