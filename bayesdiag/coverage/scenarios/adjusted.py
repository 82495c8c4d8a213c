"""Scenarios of a spiked marker that changes with one covariate, x."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.analyses.adjusted import METHODS, AdjustedInputs
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.discretisation import Discretisation
from bayesdiag.coverage.sources.distributions import (
    MAX_GROUP_SIZE,
    BoxCoxNormal,
    MixtureDistribution,
)
from bayesdiag.coverage.sources.parametric_marker import ParametricMarker
from bayesdiag.coverage.sources.simulation import (
    DEFAULT_RESAMPLES,
    NUTS_DRAWS,
    NUTS_PART_SIZE,
    split_replicates,
)
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample
from bayesdiag.results.adjusted import PredictionSpec


@dataclass(frozen=True)
class CovariateGroup:
    """One group, with x evenly spread from 0 to 1. `mu` and `spike_logit` are intercept and slope."""

    power: float
    mu: Array
    sigma: float
    spike_logit: Array
    size: int

    @property
    def x(self) -> Array:
        return np.linspace(0, 1, self.size)

    def distribution_at(self, x: Any) -> MixtureDistribution:
        normal = BoxCoxNormal(self.power, self.mu[0] + self.mu[1] * x, self.sigma)
        return MixtureDistribution(
            (normal,), (1.0,), special.expit(self.spike_logit[0] + self.spike_logit[1] * x), 1
        )

    def simulate(self, studies: int, rng: np.random.Generator) -> Array:
        return np.hstack([self.distribution_at(x).simulate(studies, rng) for x in self.x])


@dataclass(frozen=True)
class CovariateSimulation:
    groups: list[CovariateGroup]
    x: float
    truth: dict[str, Any]
    is_exact: bool = False

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        return split_replicates(replicates, 0, NUTS_PART_SIZE)

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        x, sizes = np.concatenate([one.x for one in self.groups]), [self.groups[0].size]
        values = np.hstack([one.simulate(part[1], rng) for one in self.groups])
        # One more study sets the unit of the transform, so that all share one compiled model.
        healthy, diseased = (one.simulate(1, np.random.default_rng(0))[0] for one in self.groups)
        healthy[0] = 0
        settings = {"formula": "x", "prevalence": 0.5, "cost": 1.0}
        prediction = PredictionSpec.validate(
            Sample(healthy, diseased, covariates={"x": x}), settings, {"x": self.x}, None
        )

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            both = dict(zip(GROUPS, np.split(values[index].copy(), sizes), strict=True))
            return both | {"x": x.copy(), "at": self.x}

        return Batch(
            AdjustedInputs(prediction, values),
            np.ones(part[1]),
            arguments,
            NUTS_DRAWS,
            DEFAULT_RESAMPLES,
        )


def adjusted_source(scenario: Mapping[str, Any]) -> CovariateSimulation:
    power, x = (keys.require(scenario, key, checks.number) for key in ("lambda", "at"))

    def line(name: str, value: object) -> Array:
        if len(pair := keys.list_of(checks.number)(name, value)) != 2:
            raise InputError(f"{name} must be [intercept, slope], not {value!r}.")
        return np.array(pair)

    def trend(name: str, value: object) -> CovariateGroup:
        given = keys.check_table(name, value)
        with keys.error_context(name):
            keys.check_allowed(given, ("mu", "sigma", "spike_logit", "size"))
            return CovariateGroup(
                power,
                keys.require(given, "mu", line),
                keys.require(given, "sigma", checks.positive),
                keys.require(given, "spike_logit", line),
                keys.require(given, "size", keys.int_up_to(MAX_GROUP_SIZE)),
            )

    groups = [keys.require(scenario, group, trend) for group in GROUPS]
    return CovariateSimulation(
        groups,
        x,
        ParametricMarker(
            groups[0].distribution_at(x), groups[1].distribution_at(x), Discretisation()
        ).youden_optimum(1.0),
    )


STUDY_TYPES = {
    "adjusted": StudyType(
        METHODS, (*GROUPS, "lambda", "at"), adjusted_source, ("youden", "threshold")
    )
}
