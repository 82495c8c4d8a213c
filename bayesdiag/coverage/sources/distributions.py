"""The true distribution of a marker in one group: a continuous mixture, with any spike at zero.

A spike is a point mass. A "table" is the part of a study file that describes the group, as a dict.
"""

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

# A probability that equals a point mass, as 1 − 0.9 equals 0.1, must not miss it by rounding.
_ROUNDOFF = 1e-14
# The most times that the bracket round a quantile is widened.
_BRACKET_EXPANSIONS = 40
# The probabilities of `quantile_grid`: evenly spaced normal scores, out to tails of 2e-8.
_GRID_PROBABILITIES = special.ndtr(np.linspace(-5.5, 5.5, 2001))


class ContinuousDistribution(Protocol):
    """A distribution function, its inverse and a sampler, named as in `scipy.stats`."""

    def cdf(self, values: Array) -> Array: ...
    def ppf(self, probabilities: Array) -> Array: ...
    def rvs(self, size: int, rng: np.random.Generator) -> Array: ...


class ScipyDistribution(NamedTuple):
    """A continuous distribution of `scipy.stats`, by its name and keyword parameters."""

    name: str
    parameters: dict[str, float]

    def cdf(self, values: Array) -> Array:
        return getattr(stats, self.name).cdf(values, **self.parameters)

    def ppf(self, probabilities: Array) -> Array:
        return getattr(stats, self.name).ppf(probabilities, **self.parameters)

    def rvs(self, size: int, rng: np.random.Generator) -> Array:
        return getattr(stats, self.name).rvs(size=size, random_state=rng, **self.parameters)


class BoxCoxNormal(NamedTuple):
    """Positive values whose transform with this `power` (Box and Cox 1964) is N(mu, sigma²).

    The normal is truncated to the range of the transform.
    """

    power: float
    mu: float
    sigma: float

    @property
    def truncation_cdf(self) -> Array:
        """The normal's distribution function at the two ends of the transform's range."""
        return self._normal_cdf(np.array([0, np.inf]))

    def cdf(self, values: Array) -> Array:
        """P(X ≤ value)."""
        lower, upper = self.truncation_cdf
        return (self._normal_cdf(np.maximum(values, 0)) - lower) / (upper - lower)

    def ppf(self, probabilities: Array) -> Array:
        """The quantiles at these probabilities."""
        lower, upper = self.truncation_cdf
        z = special.ndtri(lower + (upper - lower) * probabilities)
        return inverse_boxcox(self.mu + self.sigma * z, self.power)

    def rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.ppf(rng.random(size))

    @ignore_fp_errors
    def _normal_cdf(self, values: Array) -> Array:
        """The untruncated normal's distribution function at the transform of these values."""
        return special.ndtr((boxcox(np.log(values), self.power) - self.mu) / self.sigma)


@dataclass(frozen=True)
class MixtureDistribution:
    """A marker's distribution in one group, and the number of subjects, `size`, in each study.

    A value is 0 with probability `spike`, or else comes from one of the continuous `components`,
    whose `weights` add up to 1.
    """

    components: tuple[ContinuousDistribution, ...]
    weights: tuple[float, ...]
    spike: float
    size: int

    @classmethod
    def from_config(cls, name: str, value: object) -> "MixtureDistribution":
        """Parse a scenario's table for the group `name`: one distribution, or a mixture."""
        table = keys.check_table(name, value)
        with keys.error_context(name):
            size = keys.require(table, "size", keys.int_up_to(MAX_GROUP_SIZE))
            spike = keys.get(table, "spike", checks.number, 0.0)
            if not 0 <= spike < 1:
                raise InputError(f"spike is the share of zeros, from 0 up to 1, not {spike:g}.")
            if "mixture" not in table:
                return cls((_parse_component(table, ("size", "spike")),), (1.0,), spike, size)
            keys.check_allowed(table, ("mixture", "size", "spike"))
            parts = keys.require(table, "mixture", keys.list_of(keys.check_table))
            if len(parts) > MAX_COMPONENTS:
                raise InputError(f"mixture is past the limit of {MAX_COMPONENTS} parts.")
            with keys.error_context("mixture"):
                weights = tuple(keys.require(part, "weight", checks.positive) for part in parts)
                if abs(sum(weights) - 1) > 1e-6:
                    raise InputError(f"The weights must add up to 1, not {sum(weights):.10g}.")
                weights = tuple(weight / sum(weights) for weight in weights)
                components = tuple(_parse_component(part, ("weight",)) for part in parts)
                return cls(components, weights, spike, size)

    def cdf(self, values: Any, *, inclusive: bool = True) -> Array:
        """P(X ≤ value), or P(X < value) if not `inclusive`."""
        pairs = zip(self.weights, self.components, strict=True)
        continuous = sum(weight * component.cdf(values) for weight, component in pairs)
        past_zero = values >= 0 if inclusive else values > 0
        return np.asarray((1 - self.spike) * continuous + self.spike * past_zero)

    def quantile(self, p: float, *, highest: bool = False) -> float:
        """The lowest x with P(X ≤ x) ≥ p, or the `highest` with P(X < x) ≤ p, by bisection."""
        target = p + _ROUNDOFF if highest else p - _ROUNDOFF

        def reaches_target(value: float, inclusive: bool = True) -> bool:
            return bool(self.cdf(value, inclusive=inclusive) >= target)

        if reaches_target(0) and not reaches_target(0, inclusive=False):
            return 0.0
        lower, upper = self.quantile_grid()[[0, -1]] + [-1, 1]
        for _ in range(_BRACKET_EXPANSIONS):
            # An end that is on the wrong side of the quantile moves out by the bracket's width.
            width = upper - lower
            lower -= reaches_target(lower) * width
            upper += (not reaches_target(upper)) * width
        return float(find_crossing(lambda value: self.cdf(value) - target, lower, upper, 0.0))

    def ppf(self, probabilities: Array) -> Array:
        """The quantiles at these probabilities; with a mixture or a spike, by interpolation."""
        if len(self.components) == 1 and not self.spike:
            return self.components[0].ppf(probabilities)
        grid = self.quantile_grid()
        # Each value appears twice, with P(X < x) and P(X ≤ x), so that the spike is a flat stretch.
        cdfs = [self.cdf(grid, inclusive=inclusive) for inclusive in (False, True)]
        return np.interp(probabilities, np.ravel(cdfs, order="F"), grid.repeat(2))

    def quantile_grid(self) -> Array:
        """Ascending values that leave little probability between any two, or beyond the ends."""
        quantiles = [component.ppf(_GRID_PROBABILITIES) for component in self.components]
        return np.unique(np.concatenate([[0.0] if self.spike else [], *quantiles]))

    def max_component_iqr(self) -> float:
        """The widest of the components' interquartile ranges."""
        return max(float(np.ptp(part.ppf(np.array([0.25, 0.75])))) for part in self.components)

    def simulate(self, studies: int, rng: np.random.Generator) -> Array:
        """The group's values in this many simulated studies, shape (studies, size)."""
        probabilities = [(1 - self.spike) * weight for weight in self.weights] + [self.spike]
        labels = rng.choice(len(probabilities), size=(studies, self.size), p=probabilities)
        values = np.zeros(labels.shape)
        for index, component in enumerate(self.components):
            mask = labels == index
            values[mask] = component.rvs(int(mask.sum()), rng)
        return values


@ignore_fp_errors
def _parse_component(table: Mapping[str, Any], others: tuple[str, ...]) -> ContinuousDistribution:
    """Parse a distribution as `_parse_distribution` does, and check that its tails are finite."""
    distribution = _parse_distribution(table, others)
    if not np.isfinite(distribution.ppf(_GRID_PROBABILITIES[[0, -1]])).all():
        raise InputError("This distribution's tails run past the largest floating-point number.")
    return distribution


def _parse_distribution(
    table: Mapping[str, Any], others: tuple[str, ...]
) -> ContinuousDistribution:
    """The continuous distribution that a table names. `others` are further keys to allow.

    It is one of `scipy.stats`, or "boxcox_normal", whose `shift` adds that many sigmas to `mu`.
    """
    name = keys.require(table, "distribution", keys.check_text)
    if name == "boxcox_normal":
        keys.check_allowed(table, ("distribution", "lambda", "mu", "sigma", "shift", *others))
        power, mu = (keys.require(table, key, checks.number) for key in ("lambda", "mu"))
        sigma = keys.require(table, "sigma", checks.positive)
        shift = keys.get(table, "shift", checks.number, 0.0)
        distribution = BoxCoxNormal(power, mu + shift * sigma, sigma)
        if np.ptp(distribution.truncation_cdf) < 0.01:
            message = "mu and sigma put nearly all mass beyond the range that lambda allows."
            raise InputError(message)
        return distribution

    members = vars(stats).items()
    families = {key: member for key, member in members if isinstance(member, stats.rv_continuous)}
    del families["vonmises"]  # Its draws wrap around a circle, but its CDF does not.
    if name not in families:
        raise choice_error("distribution", name, ["boxcox_normal", *families])
    shapes = (families[name].shapes or "").replace(",", " ").split()
    keys.check_allowed(table, ("distribution", *shapes, "loc", "scale", *others))
    parameters = {key: keys.require(table, key, checks.number) for key in shapes}
    # A family with a parameter n describes a statistic of n values, and takes memory in proportion.
    if parameters.get("n", 0) > MAX_GROUP_SIZE:
        raise InputError(f"n is past the limit of {MAX_GROUP_SIZE:,}.")
    parameters["loc"] = keys.get(table, "loc", checks.number, 0.0)
    parameters["scale"] = keys.get(table, "scale", checks.positive, 1.0)
    if np.isnan(families[name].support(**parameters)).any():
        values = ", ".join(f"{key} = {parameters[key]:g}" for key in shapes)
        raise InputError(f"scipy.stats.{name} does not allow {values}.")
    return ScipyDistribution(name, parameters)
