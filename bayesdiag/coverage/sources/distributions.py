"""The distribution of a marker in one group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import special, stats

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.coverage import keys
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.boxcox import boxcox, inverse_boxcox
from bayesdiag.measures.roots import find_crossing

MAX_GROUP_SIZE = 1_000_000
MAX_COMPONENTS = 100

# A share that meets a mass exactly, as 1 − 0.9 meets 0.1, must not miss it by rounding.
_ROUNDOFF = 1e-14
_BRACKET_EXPANSIONS = 40
_GRID_PROBABILITIES = special.ndtr(np.linspace(-5.5, 5.5, 2001))


class ContinuousDistribution(Protocol):
    def cdf(self, values: Array) -> Array: ...
    def ppf(self, shares: Array) -> Array: ...
    def rvs(self, size: int, rng: np.random.Generator) -> Array: ...


class ScipyDistribution(NamedTuple):
    name: str
    parameters: dict[str, float]

    def cdf(self, values: Array) -> Array:
        return getattr(stats, self.name).cdf(values, **self.parameters)

    def ppf(self, shares: Array) -> Array:
        return getattr(stats, self.name).ppf(shares, **self.parameters)

    def rvs(self, size: int, rng: np.random.Generator) -> Array:
        return getattr(stats, self.name).rvs(size=size, random_state=rng, **self.parameters)


class BoxCoxNormal(NamedTuple):
    """Values whose Box–Cox transform is normal, cut off where the transform's range ends."""

    power: float
    mu: float
    sigma: float

    @property
    def truncation_cdf(self) -> Array:
        """The normal's distribution function at the two ends of the range."""
        return self._normal_cdf(np.array([0, np.inf]))

    def cdf(self, values: Array) -> Array:
        low, high = self.truncation_cdf
        return (self._normal_cdf(np.maximum(values, 0)) - low) / (high - low)

    def ppf(self, shares: Array) -> Array:
        low, high = self.truncation_cdf
        deviates = special.ndtri(low + (high - low) * shares)
        return inverse_boxcox(self.mu + self.sigma * deviates, self.power)

    def rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.ppf(rng.random(size))

    @ignore_fp_errors
    def _normal_cdf(self, values: Array) -> Array:
        return special.ndtr((boxcox(np.log(values), self.power) - self.mu) / self.sigma)


@dataclass(frozen=True)
class MixtureDistribution:
    """A mixture of continuous `components`, a mass `spike` at zero, and the number of subjects drawn."""

    components: tuple[ContinuousDistribution, ...]
    weights: tuple[float, ...]
    spike: float
    size: int

    @classmethod
    def from_config(cls, name: str, value: object) -> "MixtureDistribution":
        given = keys.check_table(name, value)
        with keys.error_context(name):
            size = keys.require(given, "size", keys.int_up_to(MAX_GROUP_SIZE))
            spike = keys.get(given, "spike", checks.number, 0.0)
            if not 0 <= spike < 1:
                raise InputError(f"spike is the share of zeros, from 0 up to 1, not {spike:g}.")
            if "mixture" not in given:
                return cls((_parse_component(given, ("size", "spike")),), (1.0,), spike, size)
            keys.check_allowed(given, ("mixture", "size", "spike"))
            parts = keys.require(given, "mixture", keys.list_of(keys.check_table))
            if len(parts) > MAX_COMPONENTS:
                raise InputError(f"mixture is past the limit of {MAX_COMPONENTS} parts.")
            with keys.error_context("mixture"):
                weights = tuple(keys.require(part, "weight", checks.positive) for part in parts)
                if abs(sum(weights) - 1) > 1e-6:
                    raise InputError(f"The weights must add up to 1, not {sum(weights):.10g}.")
                weights = tuple(weight / sum(weights) for weight in weights)
                return cls(
                    tuple(_parse_component(one, ("weight",)) for one in parts), weights, spike, size
                )

    def cdf(self, values: Any, *, inclusive: bool = True) -> Array:
        """P(X ≤ value), or P(X < value)."""
        pairs = zip(self.weights, self.components, strict=True)
        continuous = sum(weight * part.cdf(values) for weight, part in pairs)
        past_zero = values >= 0 if inclusive else values > 0
        return np.asarray((1 - self.spike) * continuous + self.spike * past_zero)

    def quantile(self, share: float, *, highest: bool = False) -> float:
        """The lowest value with `share` at or below it; or the `highest` with no more below it."""

        target = share + _ROUNDOFF if highest else share - _ROUNDOFF

        def past(value: float, inclusive: bool = True) -> bool:
            return bool(self.cdf(value, inclusive=inclusive) >= target)

        if past(0) and not past(0, inclusive=False):
            return 0.0
        low, high = self.quantile_grid()[[0, -1]] + [-1, 1]
        for _ in range(_BRACKET_EXPANSIONS):
            low, high = low - past(low) * (high - low), high + (not past(high)) * (high - low)
        return float(find_crossing(lambda at: self.cdf(at) - target, low, high, 0.0))

    def ppf(self, shares: Array) -> Array:
        """The quantiles; those of a mixture or a spike are interpolated between its landmarks."""
        if len(self.components) == 1 and not self.spike:
            return self.components[0].ppf(shares)
        values = self.quantile_grid()
        steps = [self.cdf(values, inclusive=side) for side in (False, True)]
        return np.interp(shares, np.ravel(steps, order="F"), values.repeat(2))

    def quantile_grid(self) -> Array:
        """Ascending values that leave little probability between any two, or beyond the ends."""
        spike = [0.0] if self.spike else []
        return np.unique(
            np.concatenate([spike, *(part.ppf(_GRID_PROBABILITIES) for part in self.components)])
        )

    def max_component_iqr(self) -> float:
        """The widest of the parts' interquartile ranges."""
        return max(float(np.ptp(part.ppf(np.array([0.25, 0.75])))) for part in self.components)

    def simulate(self, studies: int, rng: np.random.Generator) -> Array:
        """The values of so many studies, one study in each row."""
        shares = [(1 - self.spike) * weight for weight in self.weights] + [self.spike]
        source = rng.choice(len(shares), size=(studies, self.size), p=shares)
        values = np.zeros(source.shape)
        for index, part in enumerate(self.components):
            chosen = source == index
            values[chosen] = part.rvs(int(chosen.sum()), rng)
        return values


@ignore_fp_errors
def _parse_component(given: Mapping[str, Any], others: tuple[str, ...]) -> ContinuousDistribution:
    found = _parse_distribution(given, others)
    if not np.isfinite(found.ppf(_GRID_PROBABILITIES[[0, -1]])).all():
        raise InputError("This distribution's tails run past the largest floating-point number.")
    return found


def _parse_distribution(
    given: Mapping[str, Any], others: tuple[str, ...]
) -> ContinuousDistribution:
    name = keys.require(given, "distribution", keys.check_text)
    if name == "boxcox_normal":
        keys.check_allowed(given, ("distribution", "lambda", "mu", "sigma", "shift", *others))
        power, mu = (keys.require(given, key, checks.number) for key in ("lambda", "mu"))
        sigma = keys.require(given, "sigma", checks.positive)
        shift = keys.get(given, "shift", checks.number, 0.0)
        found = BoxCoxNormal(power, mu + shift * sigma, sigma)
        if np.ptp(found.truncation_cdf) < 0.01:
            raise InputError(
                "mu and sigma put nearly all mass beyond the range that lambda allows."
            )
        return found

    families = {
        key: one for key, one in vars(stats).items() if isinstance(one, stats.rv_continuous)
    }
    del families["vonmises"]  # Its draws wrap around a circle, and its distribution function not.
    if name not in families:
        raise choice_error("distribution", name, ["boxcox_normal", *families])
    shapes = (families[name].shapes or "").replace(",", " ").split()
    keys.check_allowed(given, ("distribution", *shapes, "loc", "scale", *others))
    parameters = {key: keys.require(given, key, checks.number) for key in shapes}
    # The families with an n are of a statistic of n values, and take memory in proportion.
    if parameters.get("n", 0) > MAX_GROUP_SIZE:
        raise InputError(f"n is past the limit of {MAX_GROUP_SIZE:,}.")
    parameters["loc"] = keys.get(given, "loc", checks.number, 0.0)
    parameters["scale"] = keys.get(given, "scale", checks.positive, 1.0)
    if np.isnan(families[name].support(**parameters)).any():
        values = ", ".join(f"{key} = {parameters[key]:g}" for key in shapes)
        raise InputError(f"scipy.stats.{name} does not allow {values}.")
    return ScipyDistribution(name, parameters)
