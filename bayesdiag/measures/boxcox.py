"""The power transform of Box and Cox (1964), and the unit-free scale on which it is taken.

`power` is always its λ. In the Box–Cox model (models/boxcox/README.md), each group has a *spike*,
a point mass at zero or at a detection limit, and its other values are normal once transformed.
"""

from dataclasses import dataclass, fields

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import NON_FINITE_REASON, Groups
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors

# The values of λ that the default prior and the maximum-likelihood fit allow.
POWER_RANGE = (-3.0, 3.0)
# A fit needs this many distinct values off the spike in each group.
MIN_DISTINCT_VALUES = 3


def boxcox(log_y: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
    """The Box–Cox transform (y^λ − 1)/λ, computed from ln y."""
    power = _nonzero_power(power, ops)
    return ops.expm1(power * log_y) / power


@ignore_fp_errors
def inverse_boxcox(transformed: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
    """The y = (1 + λt)^(1/λ) with transform t; 0 or infinity for t beyond the transform's range."""
    power = _nonzero_power(power, ops)
    log_y = ops.where(power * transformed > -1, ops.log1p(power * transformed), -np.inf) / power
    return ops.exp(log_y)


def _nonzero_power(power: Value, ops: Ops) -> Value:
    """λ, with 1e-20 in place of 0."""
    # expm1 and log1p keep full precision this near 0, so the logarithm needs no case of its own.
    return ops.where(abs(power) < 1e-20, 1e-20, power)


@dataclass(frozen=True)
class BoxCoxScale:
    """The map from a marker's values to y = (value − origin)/divisor ≥ 0, and on to the transform.

    `origin` is the spike, or zero. `divisor` is the pooled geometric mean distance from it,
    negative if the values lie below it. `min_scaled_value` is the smallest observed y above 0.
    `has_spike` says whether any value lies at the origin. `sign` is 1 if high values point to
    disease, and −1 if low ones do.

    A marker with values on both sides of the spike `is_linear`: λ is 1, the range is unbounded, and
    the transform is `sign` · (value − pooled mean)/(pooled range). Its `origin` and `divisor` are
    then set so that this is y − 1, and it has no spike.

    Each array has shape (..., 1): the data's leading axes, and one that broadcasts against subjects
    or draws.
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
        """The scale of each data set, from the pooled values of both groups."""
        values, spike = groups.pooled, groups.spike or 0.0
        lowest, highest = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
        is_linear = (lowest < spike) & (highest > spike)
        # Signed, so that a linear transform rises towards disease.
        full_range = groups.sign * (highest - lowest)
        origin = np.where(is_linear, values.mean(axis=-1, keepdims=True) - full_range, spike)
        distance = np.abs(values - origin)
        off_spike = distance > 0
        log_sum = np.log(distance).sum(axis=-1, keepdims=True, where=off_spike)
        geometric_mean = np.exp(log_sum / off_spike.sum(axis=-1, keepdims=True))
        divisor = np.where(is_linear, full_range, np.where(lowest < spike, -1, 1) * geometric_mean)
        nearest = distance.min(axis=-1, keepdims=True, where=off_spike, initial=np.inf)
        has_spike = ~off_spike.all(axis=-1, keepdims=True)
        return cls(origin, divisor, nearest / np.abs(divisor), is_linear, has_spike, groups.sign)

    def as_scalars(self) -> "BoxCoxScale":
        """The scale of one data set, as NumPy scalars."""
        return BoxCoxScale(*(np.ravel(getattr(self, field.name))[0] for field in fields(self)))

    @property
    def orientation(self) -> Value:
        """1 if a large y points to disease, −1 if a small one does."""
        return self.sign * np.sign(self.divisor)

    def rescale(self, values: Value) -> Value:
        """The unit-free y of marker values."""
        return (values - self.origin) / self.divisor

    @ignore_fp_errors
    def transform(self, values: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
        """The Box–Cox transform of marker values off the spike. Those at the spike give 0."""
        y = self.rescale(values)
        log_y = ops.log(ops.where(y > 0, y, 1.0))
        return ops.where(self.is_linear, y - 1, boxcox(log_y, power, ops))

    def inverse_transform(self, transformed: Value, power: Value, ops: Ops = NUMPY_OPS) -> Value:
        """The marker values, in the user's units, that have this `transform`."""
        y = ops.where(self.is_linear, transformed + 1, inverse_boxcox(transformed, power, ops))
        return self.origin + self.divisor * y

    def power_range(self, limits: tuple[float, float] = POWER_RANGE) -> tuple[Array, Array]:
        """The lowest and the highest λ allowed, for each data set."""
        return np.where(self.is_linear, 1.0, limits[0]), np.where(self.is_linear, 1.0, limits[1])

    @property
    def spike_threshold(self) -> Value:
        """The threshold that parts the spike from all other values.

        A value at the threshold is negative. Where the spike points to disease, the threshold
        must therefore lie off it: halfway to the nearest observed value. A linear scale has no
        spike, and gives the infinite threshold at which all are positive.
        """
        offset = np.where(self.has_spike & (self.orientation < 0), self.min_scaled_value / 2, 0.0)
        return np.where(self.is_linear, -self.sign * np.inf, self.origin + self.divisor * offset)

    @property
    def all_negative_threshold(self) -> Value:
        """A threshold at which nobody is positive: the origin if that serves, or else infinite."""
        bounded = np.logical_not(self.is_linear) & (self.orientation < 0)
        return np.where(bounded, self.origin, self.sign * np.inf)

    @property
    def all_positive_threshold(self) -> Value:
        """A threshold at which all are positive: the origin if that serves, or else infinite."""
        bounded = np.logical_not(self.is_linear | self.has_spike) & (self.orientation > 0)
        return np.where(bounded, self.origin, -self.sign * np.inf)


def n_distinct_off_spike(values: Array, scale: BoxCoxScale) -> Array:
    """The number of distinct values off the spike in a sorted group, with shape (..., 1)."""
    is_new = np.ones(values.shape, dtype=bool)
    is_new[..., 1:] = values[..., 1:] != values[..., :-1]
    return np.sum(is_new & (values != scale.origin), axis=-1, keepdims=True)


def can_fit_boxcox(
    groups: Groups, scale: BoxCoxScale, min_distinct: int = MIN_DISTINCT_VALUES
) -> Array:
    """Which data sets are finite, with at least `min_distinct` distinct values off the spike in
    each group. The shape is (..., 1)."""
    enough = [
        n_distinct_off_spike(values, scale) >= min_distinct for values in groups.by_name().values()
    ]
    return np.isfinite(groups.pooled).all(axis=-1, keepdims=True) & enough[0] & enough[1]


def why_boxcox_unsuitable(groups: Groups) -> str | None:
    """The reason why the Box–Cox model cannot be fitted to one data set, or None if it can."""
    if not groups.is_fully_measured:
        return NON_FINITE_REASON
    scale = BoxCoxScale.from_groups(groups)
    for name, values in groups.by_name().items():
        if n_distinct_off_spike(values, scale).item() < MIN_DISTINCT_VALUES:
            qualifier = f" other than {groups.spike or 0:g}" if scale.has_spike.item() else ""
            return f"the {name} group has fewer than three distinct values{qualifier}"
    return None
