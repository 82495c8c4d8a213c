"""`Estimate`, which the classical methods return, and helpers that build and combine intervals."""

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

    `se` is the standard error behind a normal interval. `unusable` is the proportion of bootstrap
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
        for field in _array_fields(self):
            object.__setattr__(self, field, np.asarray(getattr(self, field))[()])


def _array_fields(estimate: Estimate) -> list[str]:
    """The names of the estimate's fields that hold numbers."""
    fields = vars(estimate)
    return [name for name in fields if fields[name] is not None and name != "has_limits"]


def point_estimate(estimate: Array, p_value: Array | None = None) -> Estimate:
    """The `Estimate` of a method that gives no interval."""
    no_limit = np.full(np.shape(estimate), np.nan)
    return Estimate(estimate, no_limit, no_limit, has_limits=False, p_value=p_value)


def stack_estimates(estimates: list[Estimate]) -> Estimate:
    """Stack estimates along a new last axis. Their `unusable` is dropped."""
    fields: dict[str, Any] = {
        name: np.stack([getattr(estimate, name) for estimate in estimates], axis=-1)
        for name in ("estimate", "lower", "upper", "se", "p_value")
        if getattr(estimates[0], name) is not None
    }
    return Estimate(**fields, has_limits=estimates[0].has_limits)


def map_data_sets(
    shape: tuple[int, ...], method: Callable[[tuple[int, ...]], dict[str, Estimate]]
) -> dict[str, Estimate]:
    """Run a method that takes one data set at a time at each index of the leading axes `shape`.

    `method(index)` returns an estimate for each quantity, whose arrays become (*shape, ...).
    """
    by_data_set = [method(index) for index in np.ndindex(shape)]

    def gather(quantity: str, field: str) -> Any:
        """One field of a quantity's estimates in all the data sets, as an array (*shape, ...)."""
        values = np.array([getattr(estimates[quantity], field) for estimates in by_data_set])
        return values.reshape(shape + values.shape[1:])

    return {
        name: replace(first, **{field: gather(name, field) for field in _array_fields(first)})
        for name, first in by_data_set[0].items()
    }


def normal_interval(
    estimate: Array, variance: Array, level: float, bounds: tuple[float, float]
) -> Estimate:
    """The Wald interval, estimate ± z · √variance, clipped to the quantity's `bounds`."""
    se = np.sqrt(variance)
    margin = critical_z(level) * se
    lower, upper = np.clip([estimate - margin, estimate + margin], *bounds)
    return Estimate(estimate, lower, upper, se)


@ignore_fp_errors
def with_wald_p_value(wald: Estimate) -> Estimate:
    """Add the two-sided p-value against 0, 2Φ(−|estimate|/se), to a normal interval.

    With no variance it is 1 if the estimate is 0, and otherwise NaN.
    """
    assert wald.se is not None
    p_value = 2 * special.ndtr(-np.abs(wald.estimate) / wald.se)
    is_zero = (wald.estimate == 0) & (wald.se == 0)
    return replace(wald, p_value=np.where(wald.se > 0, p_value, np.where(is_zero, 1.0, np.nan)))


def interval_tails(level: float) -> tuple[float, float]:
    """The cumulative probabilities at an equal-tailed interval's ends: 0.025 and 0.975 at 95%."""
    tail = (1 - checks.probability("level", level)) / 2
    return tail, 1 - tail


def critical_z(level: float) -> float:
    """The z of a two-sided normal interval: 1.96 at 95%."""
    return -float(special.ndtri(interval_tails(level)[0]))


def clip_inf(values: Array) -> Array:
    """Replace infinities by huge finite numbers, so that quantiles can be interpolated."""
    return np.clip(values, -_FINITE_INF, _FINITE_INF)


def restore_inf(values: Array) -> Array:
    """Undo `clip_inf`, also for values that were interpolated towards a clipped infinity."""
    # Interpolation leaves only a fraction of `_FINITE_INF`, so the bar is set far below it.
    return np.where(np.abs(values) > _FINITE_INF * 1e-30, np.copysign(np.inf, values), values)
