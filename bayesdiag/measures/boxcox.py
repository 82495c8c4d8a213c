"""The Box–Cox transform, and the unit-free scale on which it is taken."""

from dataclasses import dataclass, fields

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import NON_FINITE_REASON, Groups
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors

POWER_RANGE = (-3.0, 3.0)
MIN_DISTINCT_VALUES = 3


def boxcox(log_size: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
    """(y^λ − 1)/λ from ln y."""
    power = _nonzero_power(power, ops)
    return ops.expm1(power * log_size) / power


@ignore_fp_errors
def inverse_boxcox(latent: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
    """The y with this transform; 0 or infinity for a value beyond the transform's range."""
    power = _nonzero_power(power, ops)
    return ops.exp(ops.where(power * latent > -1, ops.log1p(power * latent), -np.inf) / power)


def _nonzero_power(power: Value, ops: Ops) -> Value:
    # expm1 and log1p keep full precision this near 0, so the logarithm needs no case of its own.
    return ops.where(abs(power) < 1e-20, 1e-20, power)


@dataclass(frozen=True)
class BoxCoxScale:
    """How a marker's values map to sizes y = (value − origin)/unit ≥ 0, and on to the transform.

    `origin` is the spike, or zero; `divisor` is the pooled geometric mean distance from it, negative
    if the values lie below it. Values of both signs are `is_linear`: λ is 1, the range is unbounded,
    and the transform is (value − pooled mean)/(pooled range), negated if low values point to
    disease. `min_scaled_value` is the smallest size above 0.

    Each array has the data's leading axes and a last axis of length 1, to meet subjects or draws.
    """

    origin: Value
    divisor: Value
    min_scaled_value: Value
    is_linear: Value
    has_spike: Value
    sign: int

    @classmethod
    @ignore_fp_errors
    def from_groups(cls, groups: Groups) -> "BoxCoxScale":
        values = groups.pooled
        lowest, highest = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
        spike = groups.spike or 0.0
        linear = (lowest < spike) & (highest > spike)
        span = groups.sign * (highest - lowest)
        origin = np.where(linear, values.mean(axis=-1, keepdims=True) - span, spike)
        distance = np.abs(values - origin)
        off_spike = distance > 0
        log_sum = np.log(distance).sum(axis=-1, keepdims=True, where=off_spike)
        geometric_mean = np.exp(log_sum / off_spike.sum(axis=-1, keepdims=True))
        unit = np.where(linear, span, np.where(lowest < spike, -1, 1) * geometric_mean)
        nearest = distance.min(axis=-1, keepdims=True, where=off_spike, initial=np.inf)
        spiked = ~off_spike.all(axis=-1, keepdims=True)
        return cls(origin, unit, nearest / np.abs(unit), linear, spiked, groups.sign)

    def as_scalars(self) -> "BoxCoxScale":
        """The scale of one data set, as NumPy scalars."""
        return BoxCoxScale(*(np.ravel(getattr(self, field.name))[0] for field in fields(self)))

    @property
    def orientation(self) -> Value:
        """1 if a large size points to disease, −1 if a small one does."""
        return self.sign * np.sign(self.divisor)

    def rescale(self, values: Value) -> Value:
        return (values - self.origin) / self.divisor

    @ignore_fp_errors
    def transform(self, values: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
        """The transform of values off the spike."""
        size = self.rescale(values)
        log_size = ops.log(ops.where(size > 0, size, 1.0))
        return ops.where(self.is_linear, size - 1, boxcox(log_size, power, ops))

    def inverse_transform(self, latent: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
        """The inverse of `latent`, in the user's units."""
        size = ops.where(self.is_linear, latent + 1, inverse_boxcox(latent, power, ops))
        return self.origin + self.divisor * size

    def power_range(self, limits: tuple[float, float] = POWER_RANGE) -> tuple[Array, Array]:
        """The lowest and the highest λ allowed, for each data set."""
        return np.where(self.is_linear, 1.0, limits[0]), np.where(self.is_linear, 1.0, limits[1])

    @property
    def spike_threshold(self) -> Value:
        """The threshold that parts the spike from all other values.

        A value at the threshold is negative. Where the spike points to disease, the threshold
        must therefore lie off it: halfway to the nearest observed value.
        """
        offset = np.where(self.has_spike & (self.orientation < 0), self.min_scaled_value / 2, 0.0)
        return np.where(self.is_linear, -self.sign * np.inf, self.origin + self.divisor * offset)

    @property
    def all_negative_threshold(self) -> Value:
        """A threshold at which nobody is positive."""
        bounded = np.logical_not(self.is_linear) & (self.orientation < 0)
        return np.where(bounded, self.origin, self.sign * np.inf)

    @property
    def all_positive_threshold(self) -> Value:
        """A threshold at which everybody is positive."""
        bounded = np.logical_not(self.is_linear | self.has_spike) & (self.orientation > 0)
        return np.where(bounded, self.origin, -self.sign * np.inf)


def n_distinct_off_spike(values: Array, scale: BoxCoxScale) -> Array:
    """The number of distinct values off the spike in a sorted group."""
    new = np.ones(values.shape, dtype=bool)
    new[..., 1:] = values[..., 1:] != values[..., :-1]
    return np.sum(new & (values != scale.origin), axis=-1, keepdims=True)


def can_fit_boxcox(groups: Groups, scale: BoxCoxScale, fewest: int = MIN_DISTINCT_VALUES) -> Array:
    """Which data sets are finite and have enough distinct values in both groups."""
    enough = [n_distinct_off_spike(values, scale) >= fewest for values in groups.by_name().values()]
    return np.isfinite(groups.pooled).all(axis=-1, keepdims=True) & enough[0] & enough[1]


def why_boxcox_unsuitable(groups: Groups) -> str | None:
    """Why the Box–Cox model cannot be fitted to this one data set, if it cannot."""
    if not groups.is_fully_measured:
        return NON_FINITE_REASON
    scale = BoxCoxScale.from_groups(groups)
    for name, values in groups.by_name().items():
        if n_distinct_off_spike(values, scale).item() < MIN_DISTINCT_VALUES:
            where = " above the spike" if scale.has_spike.item() else ""
            return f"the {name} group has fewer than three distinct values{where}"
    return None
