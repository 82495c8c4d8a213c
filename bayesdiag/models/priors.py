"""Priors as plain data, which the NumPy samplers can read and a saved result can hold.

The module also checks a user's priors, turns an expert's statement into a Beta prior, and gives
the conjugate Beta posteriors of binomial rates.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, TypeAlias

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.counts import Rate

# Priors by parameter name, as a user gives them.
PriorsLike: TypeAlias = Mapping[str, Any] | None

# Keywords of a PyMC distribution that are not its parameters, but make it an array, observed data
# or the like. A prior may not set them.
_RESERVED_KEYWORDS = frozenset(
    ("shape", "size", "dims", "observed", "total_size", "transform", "default_transform", "rng")
)


class Prior:
    """A PyMC distribution, by its name and its parameters.

    Parameters
    ----------
    distribution
        The name of a continuous distribution in PyMC.
    **parameters
        Its parameters, as PyMC names them.

    Examples
    --------
    >>> Prior("Normal", mu=0, sigma=0.5)
    Prior('Normal', mu=0, sigma=0.5)
    """

    def __init__(self, distribution: str, **parameters: float) -> None:
        if not isinstance(distribution, str):
            raise InputError(f"A Prior takes a distribution's name, not {distribution!r}.")
        self.distribution = distribution
        self.parameters = {
            name: checks.number(f"The prior's {name}", value) for name, value in parameters.items()
        }

    def __repr__(self) -> str:
        parameters = "".join(f", {name}={value:g}" for name, value in self.parameters.items())
        return f"Prior({self.distribution!r}{parameters})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and vars(self) == vars(other)


class BetaPrior(Prior):
    """A Beta prior. It unpacks as ``alpha, beta``, but is not a tuple.

    Where a rate is expected, a tuple would be read as the counts (successes, trials).
    """

    def __init__(self, alpha: float, beta: float) -> None:
        super().__init__("Beta", alpha=alpha, beta=beta)

    @property
    def alpha(self) -> float:
        """The first shape parameter, the prior's weight on successes."""
        return self.parameters["alpha"]

    @property
    def beta(self) -> float:
        """The second shape parameter, the prior's weight on failures."""
        return self.parameters["beta"]

    def __iter__(self) -> Iterator[float]:
        return iter((self.alpha, self.beta))


def beta_prior(
    mode: float,
    *,
    above: float | None = None,
    below: float | None = None,
    probability: float = 0.95,
) -> BetaPrior:
    """The Beta prior that says "most likely this, and 95% sure that it is above that".

    It is Beta(1 + mode·w, 1 + (1 − mode)·w), with the weight w that gives the stated probability.

    Parameters
    ----------
    mode
        The most likely value, from 0 to 1.
    above, below
        Exactly one of them: the value that the rate is all but surely above, or below.
    probability
        The probability that the rate is above, or below, that value.

    Returns
    -------
    Prior
        A prior that can be used wherever a pair ``(alpha, beta)`` can. It has those two as
        attributes, and unpacks to them.

    Examples
    --------
    >>> alpha, beta = beta_prior(mode=0.9, above=0.75)
    >>> print(f"{alpha:.2f} {beta:.2f}")
    22.99 3.44
    """
    from scipy import optimize, special

    if (above is None) == (below is None):
        raise InputError("Give the mode with exactly one of above and below.")
    side = "above" if below is None else "below"
    probability = checks.probability("probability", probability)
    limit = checks.probability(side, above if below is None else below)
    mode = checks.number("mode", checks.parse_percent(mode))
    mode = mode if mode in (0, 1) else checks.probability("mode", mode)
    # A statement with "above" is the mirror image of one with "below".
    peak, upper = (1 - mode, 1 - limit) if below is None else (mode, limit)
    if peak >= upper:
        raise InputError(f"The most likely value, {mode:g}, must itself be {side} {limit:g}.")
    if probability <= upper + 1e-9:
        raise InputError(
            f"A uniform prior is already {upper:.0%} sure of a rate {side} {limit:g}. Give a limit "
            "nearer to the mode, or a higher probability."
        )

    def shortfall(log_weight: float) -> float:
        """The stated probability minus that which the Beta of this weight gives."""
        weight = math.exp(log_weight)
        return probability - special.betainc(1 + peak * weight, 1 + (1 - peak) * weight, upper)

    # The weight is sought from e^−30, all but a uniform prior, to e^25, all but a point.
    if not shortfall(-30) > 0 > shortfall(25):
        raise InputError(f"The limit {limit!r} is too near the mode for a Beta prior.")
    weight = math.exp(optimize.brentq(shortfall, -30, 25))
    return BetaPrior(1 + mode * weight, 1 + (1 - mode) * weight)


# Priors by parameter name, after `validate_priors`.
Priors: TypeAlias = dict[str, Prior | float]

# Jeffreys's prior for a binomial rate.
JEFFREYS = Prior("Beta", alpha=0.5, beta=0.5)


class PriorType(Enum):
    """What a parameter accepts as its prior. Each value is the wording for an error message."""

    BETA_OR_DISTRIBUTION = "a pair (alpha, beta) for a Beta prior, or a bayesdiag.Prior"
    BETA = "a pair (alpha, beta) for a Beta prior"
    DISTRIBUTION = 'a bayesdiag.Prior, such as Prior("Normal", mu=0, sigma=2)'
    DISTRIBUTION_OR_VALUE = 'a number to fix it, or a bayesdiag.Prior such as Prior("Normal", ...)'
    POSITIVE_NUMBER = "a number above 0"


def validate_priors(priors: PriorsLike, accepted: Mapping[str, PriorType]) -> Priors:
    """The user's priors, each as a `Prior` or a number, checked against the `accepted` types."""
    if priors is None:
        return {}
    if not isinstance(priors, Mapping):
        raise InputError(f"priors must map parameter names to priors, not be {priors!r}.")
    for name in priors:
        if name not in accepted:
            raise choice_error("prior named", name, accepted)
    return {name: _validate_prior(name, prior, accepted[name]) for name, prior in priors.items()}


def beta_shapes(prior: Prior | float) -> tuple[float, float] | None:
    """The (alpha, beta) of a Beta prior, or None for any other prior."""
    return _parameter_pair(prior, "Beta", "alpha", "beta")


def beta_shapes_or_uniform(prior: Prior | float | None) -> tuple[float, float]:
    """The (alpha, beta) of a Beta prior, or else the uniform prior's (1, 1)."""
    return (None if prior is None else beta_shapes(prior)) or (1.0, 1.0)


def uniform_limits(prior: Prior | float) -> tuple[float, float] | None:
    """The (lower, upper) of a uniform prior, (c, c) for a fixed value c, or else None."""
    if isinstance(prior, Prior):
        return _parameter_pair(prior, "Uniform", "lower", "upper")
    return prior, prior


class NeedsNutsError(InputError):
    """A direct sampler, which draws in NumPy without PyMC, was given a prior that it cannot use."""


def needs_nuts_error(name: str, prior: Prior | float) -> NeedsNutsError:
    """The error for a `prior` on the parameter `name` that only NUTS can sample."""
    message = f"The prior {prior!r} on {name} has no direct sampler."
    return NeedsNutsError(f'{message} Use the sampler "auto" or "nuts".')


def priors_to_dict(priors: Priors) -> dict[str, Any]:
    """The priors fit for JSON, in a form that `validate_priors` takes back."""
    return {
        name: {"distribution": prior.distribution, **prior.parameters}
        if isinstance(prior, Prior)
        else prior
        for name, prior in priors.items()
    }


def _parameter_pair(
    prior: Prior | float, distribution: str, first: str, second: str
) -> tuple[float, float] | None:
    """The parameters `first` and `second` of a prior.

    It gives None if the prior is not of this `distribution`, or has any other set of parameters.
    """
    if not isinstance(prior, Prior) or prior.distribution != distribution:
        return None
    values = prior.parameters
    return (values[first], values[second]) if values.keys() == {first, second} else None


def _validate_prior(name: str, prior: object, accepted: PriorType) -> Prior | float:
    """One prior as a `Prior` or a number, if it is of the `accepted` type.

    A mapping with the key "distribution", as `priors_to_dict` writes it, stands for a `Prior`. A
    pair stands for a Beta prior where one is accepted.
    """
    label = f"The prior on {name}"
    if isinstance(prior, Mapping) and "distribution" in prior:
        # The keys become keyword arguments of `Prior`, where "self" would clash.
        if not all(isinstance(key, str) and key.isidentifier() and key != "self" for key in prior):
            raise InputError(f"{label} has a key that names no parameter: {quote_list(prior)}.")
        prior = Prior(**prior)
    accepts_pair = accepted in (PriorType.BETA_OR_DISTRIBUTION, PriorType.BETA)
    if accepts_pair and isinstance(prior, tuple | list) and len(prior) == 2:
        prior = Prior("Beta", alpha=prior[0], beta=prior[1])
    if isinstance(prior, Prior) and accepted is not PriorType.POSITIVE_NUMBER:
        if keys := sorted(_RESERVED_KEYWORDS & prior.parameters.keys()):
            raise InputError(f"{label} takes a distribution's parameters, not {quote_list(keys)}.")
        shapes, limits = beta_shapes(prior), uniform_limits(prior)
        if shapes and min(shapes) <= 0:
            raise InputError(f"{label} needs alpha and beta above 0, not {prior!r}.")
        if limits and limits[0] >= limits[1]:
            raise InputError(f"{label} needs lower below upper, not {prior!r}.")
        if shapes or accepted is not PriorType.BETA:
            return prior
    elif isinstance(prior, int | float) and accepted is PriorType.POSITIVE_NUMBER:
        return checks.positive(label, prior)
    elif isinstance(prior, int | float) and accepted is PriorType.DISTRIBUTION_OR_VALUE:
        return checks.number(label, prior)
    raise InputError(f"{label} must be {accepted.value}, not {prior!r}.")


class RatePriors:
    """The Beta priors of binomial rates, and their conjugate posteriors.

    A user's `priors` may name any of the `accepted` rates. Every other rate has Jeffreys's prior.
    """

    def __init__(self, priors: PriorsLike, accepted: dict[str, PriorType]) -> None:
        self._priors = validate_priors(priors, accepted)

    def prior(self, name: str | None) -> tuple[float, float]:
        """The (alpha, beta) of the prior on the rate `name`. None gives Jeffreys's, (½, ½)."""
        shapes = beta_shapes(self._priors.get(name or "", JEFFREYS))
        assert shapes is not None  # PriorType.BETA admits nothing else.
        return shapes

    def posterior(self, name: str | None, rate: Rate) -> tuple[Array, Array]:
        """The shapes of the rate's Beta posterior: (successes + alpha, failures + beta)."""
        alpha, beta = self.prior(name)
        return rate.successes + alpha, rate.failures + beta
