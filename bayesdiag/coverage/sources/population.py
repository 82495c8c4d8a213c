"""The distribution of a marker in one group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import special, stats

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, unknown
from bayesdiag.coverage import keys
from bayesdiag.measures.boxcox import boxcox, inverse_boxcox
from bayesdiag.measures.ops import branching
from bayesdiag.measures.roots import find_crossing

MOST_SUBJECTS = 1_000_000
MOST_PARTS = 100

# A share that meets a mass exactly, as 1 − 0.9 meets 0.1, must not miss it by rounding.
_ROUNDING = 1e-14
_WIDENINGS = 40
_LANDMARKS = special.ndtr(np.linspace(-5.5, 5.5, 2001))


class Continuous(Protocol):
    def cdf(self, values: Array) -> Array: ...
    def ppf(self, shares: Array) -> Array: ...
    def draw(self, size: int, rng: np.random.Generator) -> Array: ...


class FromScipy(NamedTuple):
    name: str
    parameters: dict[str, float]

    def cdf(self, values: Array) -> Array:
        return getattr(stats, self.name).cdf(values, **self.parameters)

    def ppf(self, shares: Array) -> Array:
        return getattr(stats, self.name).ppf(shares, **self.parameters)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return getattr(stats, self.name).rvs(size=size, random_state=rng, **self.parameters)


class BoxCoxNormal(NamedTuple):
    """Values whose Box–Cox transform is normal, cut off where the transform's range ends."""

    power: float
    mu: float
    sigma: float

    @property
    def ends(self) -> Array:
        """The normal's distribution function at the two ends of the range."""
        return self._normal_cdf(np.array([0, np.inf]))

    def cdf(self, values: Array) -> Array:
        low, high = self.ends
        return (self._normal_cdf(np.maximum(values, 0)) - low) / (high - low)

    def ppf(self, shares: Array) -> Array:
        low, high = self.ends
        deviates = special.ndtri(low + (high - low) * shares)
        return inverse_boxcox(self.mu + self.sigma * deviates, self.power)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.ppf(rng.random(size))

    @branching
    def _normal_cdf(self, values: Array) -> Array:
        return special.ndtr((boxcox(np.log(values), self.power) - self.mu) / self.sigma)


@dataclass(frozen=True)
class Population:
    """A mixture of continuous `parts`, a mass `spike` at zero, and the number of subjects drawn."""

    parts: tuple[Continuous, ...]
    weights: tuple[float, ...]
    spike: float
    size: int

    @classmethod
    def read(cls, name: str, value: object) -> "Population":
        given = keys.table(name, value)
        with keys.within(name):
            size = keys.required(given, "size", keys.count(MOST_SUBJECTS))
            spike = keys.optional(given, "spike", checks.number, 0.0)
            if not 0 <= spike < 1:
                raise InputError(f"spike is the share of zeros, from 0 up to 1, not {spike:g}.")
            if "mixture" not in given:
                return cls((_continuous(given, ("size", "spike")),), (1.0,), spike, size)
            keys.only(given, ("mixture", "size", "spike"))
            parts = keys.required(given, "mixture", keys.several(keys.table))
            if len(parts) > MOST_PARTS:
                raise InputError(f"mixture is past the limit of {MOST_PARTS} parts.")
            with keys.within("mixture"):
                weights = tuple(keys.required(part, "weight", checks.positive) for part in parts)
                if abs(sum(weights) - 1) > 1e-6:
                    raise InputError(f"The weights must add up to 1, not {sum(weights):.10g}.")
                weights = tuple(weight / sum(weights) for weight in weights)
                return cls(
                    tuple(_continuous(one, ("weight",)) for one in parts), weights, spike, size
                )

    def share_up_to(self, values: Any, *, inclusive: bool = True) -> Array:
        """P(X ≤ value), or P(X < value)."""
        pairs = zip(self.weights, self.parts, strict=True)
        continuous = sum(weight * part.cdf(values) for weight, part in pairs)
        past_zero = values >= 0 if inclusive else values > 0
        return np.asarray((1 - self.spike) * continuous + self.spike * past_zero)

    def quantile(self, share: float, *, highest: bool = False) -> float:
        """The lowest value with `share` at or below it; or the `highest` with no more below it."""

        target = share + _ROUNDING if highest else share - _ROUNDING

        def past(value: float, inclusive: bool = True) -> bool:
            return bool(self.share_up_to(value, inclusive=inclusive) >= target)

        if past(0) and not past(0, inclusive=False):
            return 0.0
        low, high = self.landmarks()[[0, -1]] + [-1, 1]
        for _ in range(_WIDENINGS):
            low, high = low - past(low) * (high - low), high + (not past(high)) * (high - low)
        return float(find_crossing(lambda at: self.share_up_to(at) - target, low, high, 0.0))

    def at(self, shares: Array) -> Array:
        """The quantiles; those of a mixture or a spike are interpolated between its landmarks."""
        if len(self.parts) == 1 and not self.spike:
            return self.parts[0].ppf(shares)
        values = self.landmarks()
        steps = [self.share_up_to(values, inclusive=side) for side in (False, True)]
        return np.interp(shares, np.ravel(steps, order="F"), values.repeat(2))

    def landmarks(self) -> Array:
        """Ascending values that leave little probability between any two, or beyond the ends."""
        spike = [0.0] if self.spike else []
        return np.unique(np.concatenate([spike, *(part.ppf(_LANDMARKS) for part in self.parts)]))

    def central_range(self) -> float:
        """The widest of the parts' interquartile ranges."""
        return max(float(np.ptp(part.ppf(np.array([0.25, 0.75])))) for part in self.parts)

    def draw(self, studies: int, rng: np.random.Generator) -> Array:
        """The values of so many studies, one study in each row."""
        shares = [(1 - self.spike) * weight for weight in self.weights] + [self.spike]
        source = rng.choice(len(shares), size=(studies, self.size), p=shares)
        values = np.zeros(source.shape)
        for index, part in enumerate(self.parts):
            chosen = source == index
            values[chosen] = part.draw(int(chosen.sum()), rng)
        return values


@branching
def _continuous(given: Mapping[str, Any], others: tuple[str, ...]) -> Continuous:
    found = _distribution(given, others)
    if not np.isfinite(found.ppf(_LANDMARKS[[0, -1]])).all():
        raise InputError("This distribution's tails run past the largest floating-point number.")
    return found


def _distribution(given: Mapping[str, Any], others: tuple[str, ...]) -> Continuous:
    name = keys.required(given, "distribution", keys.text)
    if name == "boxcox_normal":
        keys.only(given, ("distribution", "lambda", "mu", "sigma", "shift", *others))
        power, mu = (keys.required(given, key, checks.number) for key in ("lambda", "mu"))
        sigma = keys.required(given, "sigma", checks.positive)
        shift = keys.optional(given, "shift", checks.number, 0.0)
        found = BoxCoxNormal(power, mu + shift * sigma, sigma)
        if np.ptp(found.ends) < 0.01:
            raise InputError(
                "mu and sigma put nearly all mass beyond the range that lambda allows."
            )
        return found

    families = {
        key: one for key, one in vars(stats).items() if isinstance(one, stats.rv_continuous)
    }
    del families["vonmises"]  # Its draws wrap around a circle, and its distribution function not.
    if name not in families:
        raise unknown("distribution", name, ["boxcox_normal", *families])
    shapes = (families[name].shapes or "").replace(",", " ").split()
    keys.only(given, ("distribution", *shapes, "loc", "scale", *others))
    parameters = {key: keys.required(given, key, checks.number) for key in shapes}
    # The families with an n are of a statistic of n values, and take memory in proportion.
    if parameters.get("n", 0) > MOST_SUBJECTS:
        raise InputError(f"n is past the limit of {MOST_SUBJECTS:,}.")
    parameters["loc"] = keys.optional(given, "loc", checks.number, 0.0)
    parameters["scale"] = keys.optional(given, "scale", checks.positive, 1.0)
    if np.isnan(families[name].support(**parameters)).any():
        values = ", ".join(f"{key} = {parameters[key]:g}" for key in shapes)
        raise InputError(f"scipy.stats.{name} does not allow {values}.")
    return FromScipy(name, parameters)
