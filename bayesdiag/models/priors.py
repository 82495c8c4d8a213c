"""Priors as plain data, which the direct samplers can read and a saved result can hold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, TypeAlias

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.counts import Rate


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
    """It unpacks as ``alpha, beta``, but is no tuple, which would be taken for counts."""

    def __init__(self, alpha: float, beta: float) -> None:
        super().__init__("Beta", alpha=alpha, beta=beta)

    @property
    def alpha(self) -> float:
        return self.parameters["alpha"]

    @property
    def beta(self) -> float:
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

    Parameters
    ----------
    mode
        The most likely value, from 0 to 1.
    above, below
        Exactly one of them: the value that the rate is all but surely above, or below.
    probability
        How sure that is.

    Returns
    -------
    Prior
        For any place that takes a pair ``(alpha, beta)``. It has those two as attributes, and
        unpacks to them.

    Examples
    --------
    >>> alpha, beta = beta_prior(mode=0.9, above=0.75)
    >>> print(f"{alpha:.2f} {beta:.2f}")
    22.99 3.44
    """
    from scipy import optimize, special

    if (above is None) == (below is None):
        raise InputError("Give the mode with exactly one of above and below.")
    side, sure = (
        "above" if below is None else "below",
        checks.probability("probability", probability),
    )
    limit = checks.probability(side, above if below is None else below)
    mode = checks.number("mode", checks.parse_percent(mode))
    mode = mode if mode in (0, 1) else checks.probability("mode", mode)
    # A statement with "above" is the mirror image of one with "below".
    peak, end = (1 - mode, 1 - limit) if below is None else (mode, limit)
    if peak >= end:
        raise InputError(f"The most likely value, {mode:g}, must itself be {side} {limit:g}.")
    if sure <= end + 1e-9:
        raise InputError(
            f"A uniform prior is already {end:.0%} sure of a rate {side} {limit:g}. Give a limit "
            "nearer to the mode, or a higher probability."
        )

    def shortfall(log_weight: float) -> float:
        weight = math.exp(log_weight)
        return sure - special.betainc(1 + peak * weight, 1 + (1 - peak) * weight, end)

    if not shortfall(-30) > 0 > shortfall(25):
        raise InputError(f"The limit {limit!r} is too near the mode for a Beta prior.")
    weight = math.exp(optimize.brentq(shortfall, -30, 25))
    return BetaPrior(1 + mode * weight, 1 + (1 - mode) * weight)


PriorsLike: TypeAlias = Mapping[str, Any] | None
Priors: TypeAlias = dict[str, Prior | float]

# What PyMC takes beside a distribution's parameters, to make it an array, data or another thing.
_RESERVED_PYMC_KEYWORDS = frozenset(
    ("shape", "size", "dims", "observed", "total_size", "transform", "default_transform", "rng")
)

JEFFREYS = Prior("Beta", alpha=0.5, beta=0.5)


class PriorType(Enum):
    """What a parameter accepts as its prior, in the words of the error that says so."""

    BETA_OR_DISTRIBUTION = "a pair (alpha, beta) for a Beta prior, or a bayesdiag.Prior"
    BETA = "a pair (alpha, beta) for a Beta prior"
    DISTRIBUTION = 'a bayesdiag.Prior, such as Prior("Normal", mu=0, sigma=2)'
    DISTRIBUTION_OR_VALUE = 'a number to fix it, or a bayesdiag.Prior such as Prior("Normal", ...)'
    POSITIVE_NUMBER = "a number above 0"


def validate_priors(given: PriorsLike, accepted: Mapping[str, PriorType]) -> Priors:
    """The user's priors, each as a `Prior` or a number."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"priors must map parameter names to priors, not be {given!r}.")
    for name in given:
        if name not in accepted:
            raise choice_error("prior named", name, accepted)
    return {name: _validate_prior(name, prior, accepted[name]) for name, prior in given.items()}


def beta_shapes(prior: Prior | float) -> tuple[float, float] | None:
    """(alpha, beta), if this is a Beta prior."""
    return _parameter_pair(prior, "Beta", "alpha", "beta")


def beta_shapes_or_uniform(prior: Prior | float | None) -> tuple[float, float]:
    """Of a Beta prior, or of the uniform one if there is none."""
    return (prior is not None and beta_shapes(prior)) or (1.0, 1.0)


def uniform_limits(prior: Prior | float) -> tuple[float, float] | None:
    """(lower, upper), if this is a uniform prior or a fixed value."""
    if isinstance(prior, Prior):
        return _parameter_pair(prior, "Uniform", "lower", "upper")
    return prior, prior


class NeedsNutsError(InputError):
    """A direct sampler was given a prior that it cannot use."""


def needs_nuts_error(name: str, prior: Prior | float) -> NeedsNutsError:
    return NeedsNutsError(
        f'The prior {prior!r} on {name} has no direct sampler. Use the sampler "auto" or "nuts".'
    )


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
    if not isinstance(prior, Prior) or prior.distribution != distribution:
        return None
    given = prior.parameters
    return (given[first], given[second]) if given.keys() == {first, second} else None


def _validate_prior(name: str, prior: object, takes: PriorType) -> Prior | float:
    label = f"The prior on {name}"
    if isinstance(prior, Mapping) and "distribution" in prior:
        if not all(isinstance(key, str) and key.isidentifier() and key != "self" for key in prior):
            raise InputError(f"{label} has a key that names no parameter: {quote_list(prior)}.")
        prior = Prior(**prior)
    if (
        isinstance(prior, tuple | list)
        and len(prior) == 2
        and takes in (PriorType.BETA_OR_DISTRIBUTION, PriorType.BETA)
    ):
        prior = Prior("Beta", alpha=prior[0], beta=prior[1])
    if isinstance(prior, Prior) and takes is not PriorType.POSITIVE_NUMBER:
        if others := sorted(_RESERVED_PYMC_KEYWORDS & prior.parameters.keys()):
            raise InputError(
                f"{label} takes a distribution's parameters, not {quote_list(others)}."
            )
        shapes, limits = beta_shapes(prior), uniform_limits(prior)
        if shapes and min(shapes) <= 0:
            raise InputError(f"{label} needs alpha and beta above 0, not {prior!r}.")
        if limits and limits[0] >= limits[1]:
            raise InputError(f"{label} needs lower below upper, not {prior!r}.")
        if shapes or takes is not PriorType.BETA:
            return prior
    elif isinstance(prior, int | float) and takes is PriorType.POSITIVE_NUMBER:
        return checks.positive(label, prior)
    elif isinstance(prior, int | float) and takes is PriorType.DISTRIBUTION_OR_VALUE:
        return checks.number(label, prior)
    raise InputError(f"{label} must be {takes.value}, not {prior!r}.")


# MERGED: Beta priors on rates, and their posteriors.


class RatePriors:
    """A user's priors on some of the `accepted` rates. Any other rate has Jeffreys's."""

    def __init__(self, given: PriorsLike, accepted: dict[str, PriorType]) -> None:
        self._priors = validate_priors(given, accepted)

    def prior(self, name: str | None) -> tuple[float, float]:
        shapes = beta_shapes(self._priors.get(name or "", JEFFREYS))
        assert shapes is not None  # Takes.BETA admits nothing else.
        return shapes

    def posterior(self, name: str | None, rate: Rate) -> tuple[Array, Array]:
        alpha, beta = self.prior(name)
        return rate.successes + alpha, rate.failures + beta
