"""The keyword arguments that all analyses share, and each method's stream of random numbers."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.models.priors import PriorsLike, PriorType, priors_to_dict, validate_priors
from bayesdiag.models.targets import Targets
from bayesdiag.models.targets import TargetsLike as TargetsLike  # Re-exported for `reporting`.

MethodNames: TypeAlias = str | Sequence[str] | None
Sampler: TypeAlias = Literal["auto", "direct", "nuts"]
SAMPLERS = ("auto", "direct", "nuts")


@dataclass(frozen=True)
class Options:
    """The validated keyword arguments that say how to run an analysis's methods.

    `methods` is None to run all that suit the data, and `draws` and `resamples` are None for each
    method's default. `hdi` asks for highest-density intervals in place of equal-tailed ones.
    `sampler` is "direct" (in NumPy), "nuts", or "auto" for the direct one where there is one.
    `priors` maps parameters' names to priors, ready for JSON. The fields' names are keys of a saved
    result's settings.
    """

    methods: tuple[str, ...] | None
    level: float
    hdi: bool
    seed: int
    draws: int | None
    resamples: int | None
    sampler: str
    priors: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def validate(
        cls,
        methods: MethodNames,
        level: float,
        hdi: bool,
        seed: Seed,
        sampler: Sampler,
        draws: int | None,
        resamples: int | None = None,
    ) -> "Options":
        """Check a user's arguments, and turn the seed into an integer that can be stored."""
        if sampler not in SAMPLERS:
            raise choice_error("sampler", sampler, SAMPLERS)
        methods = (methods,) if isinstance(methods, str) else methods
        names = None if methods is None else tuple(methods)
        if names == ():
            raise InputError("methods is empty. Name at least one, or leave it out to run all.")
        return cls(
            methods=names,
            level=checks.probability("level", level),
            hdi=bool(hdi),
            seed=checks.integer_seed(seed),
            draws=None if draws is None else checks.draw_count("draws", draws),
            resamples=None if resamples is None else checks.draw_count("resamples", resamples),
            sampler=sampler,
        )

    def with_priors(self, priors: PriorsLike, accepted: Mapping[str, PriorType]) -> "Options":
        """A copy that holds the user's priors, checked against the types that are `accepted`."""
        return replace(self, priors=priors_to_dict(validate_priors(priors, accepted)))

    def rng_for(self, method: str) -> np.random.Generator:
        """A fresh generator for the named method. Each call starts the same stream again."""
        return method_rng(self.seed, method)


def method_rng(seed: int, method: str) -> np.random.Generator:
    """A method's own random numbers, so that its answer does not depend on what else is run."""
    return np.random.default_rng([seed, zlib.crc32(method.encode())])


def validate_specificities(specificity: TargetsLike) -> Sequence[float]:
    """The target specificities in a user's argument, which may give one or several."""
    return Targets.validate(specificity).values
