"""Coverage scenarios for `adjusted`: a Box–Cox marker that depends on one covariate, x.

The marker also has a spike, a point mass at zero. `CovariateGroup` states the model, and
`adjusted_source` parses a scenario into a simulator of it.
"""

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
from bayesdiag.coverage.sources import distributions, simulation
from bayesdiag.coverage.sources.discretisation import Discretisation
from bayesdiag.coverage.sources.parametric_marker import ParametricMarker
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample
from bayesdiag.results.adjusted import PredictionSpec

_KEYS = (*GROUPS, "lambda", "at")


@dataclass(frozen=True)
class CovariateGroup:
    """One group of `size` subjects, whose covariate x is evenly spaced from 0 to 1.

    A value is 0 with probability expit(spike_logit[0] + spike_logit[1]·x). Otherwise its Box–Cox
    transform with this `power` is normal, with mean mu[0] + mu[1]·x and standard deviation `sigma`.
    """

    power: float
    mu: Array
    sigma: float
    spike_logit: Array
    size: int

    @property
    def x(self) -> Array:
        return np.linspace(0, 1, self.size)

    def distribution_at(self, x: Any) -> distributions.MixtureDistribution:
        """The distribution of one subject's value at this x."""
        normal = distributions.BoxCoxNormal(self.power, self.mu[0] + self.mu[1] * x, self.sigma)
        spike = special.expit(self.spike_logit[0] + self.spike_logit[1] * x)
        return distributions.MixtureDistribution((normal,), (1.0,), spike, 1)

    def simulate(self, studies: int, rng: np.random.Generator) -> Array:
        """The group's values in this many simulated studies, shape (studies, size)."""
        return np.hstack([self.distribution_at(x).simulate(studies, rng) for x in self.x])


@dataclass(frozen=True)
class CovariateSimulation:
    """Simulated studies of the healthy and diseased `groups`. `truth` holds at this `x`."""

    groups: list[CovariateGroup]
    x: float
    truth: dict[str, Any]
    is_exact: bool = False

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """Split the replicates into small parts (start, count). Time limits them, not memory."""
        return simulation.split_replicates(replicates, 0, simulation.NUTS_PART_SIZE)

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """Simulate a part (start, count). Its values are (count, n_subjects), the healthy first."""
        x, n_healthy = np.concatenate([group.x for group in self.groups]), self.groups[0].size
        values = np.hstack([group.simulate(part[1], rng) for group in self.groups])
        # Values are divided by a geometric mean before the transform. It is taken from one more
        # study, with a fixed seed, so that all studies share one compiled model. That study gets a
        # zero, so that the model has a spike.
        healthy, diseased = (
            group.simulate(1, np.random.default_rng(0))[0] for group in self.groups
        )
        healthy[0] = 0
        template = Sample(healthy, diseased, covariates={"x": x})
        # This prevalence and cost give the unweighted Youden index. No specificity is held fixed.
        settings = {"formula": "x", "prevalence": 0.5, "cost": 1.0}
        prediction = PredictionSpec.validate(template, settings, {"x": self.x}, None)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            """One study's values and covariates, for a user's function."""
            by_group = dict(zip(GROUPS, np.split(values[index].copy(), [n_healthy]), strict=True))
            return by_group | {"x": x.copy(), "at": self.x}

        inputs, weights = AdjustedInputs(prediction, values), np.ones(part[1])
        return Batch(
            inputs, weights, arguments, simulation.NUTS_DRAWS, simulation.DEFAULT_RESAMPLES
        )


def adjusted_source(scenario: Mapping[str, Any]) -> CovariateSimulation:
    """Parse a scenario. The truth is the unweighted Youden optimum at the covariate value `at`."""
    power, x = (keys.require(scenario, key, checks.number) for key in ("lambda", "at"))

    def parse_line(name: str, value: object) -> Array:
        if len(pair := keys.list_of(checks.number)(name, value)) != 2:
            raise InputError(f"{name} must be [intercept, slope], not {value!r}.")
        return np.array(pair)

    def parse_group(name: str, value: object) -> CovariateGroup:
        with keys.subtable(name, value, ("mu", "sigma", "spike_logit", "size")) as table:
            mu = keys.require(table, "mu", parse_line)
            sigma = keys.require(table, "sigma", checks.positive)
            spike_logit = keys.require(table, "spike_logit", parse_line)
            size = keys.require(table, "size", keys.int_up_to(distributions.MAX_GROUP_SIZE))
            return CovariateGroup(power, mu, sigma, spike_logit, size)

    groups = [keys.require(scenario, name, parse_group) for name in GROUPS]
    healthy, diseased = (group.distribution_at(x) for group in groups)
    truth = ParametricMarker(healthy, diseased, Discretisation()).youden_optimum(1.0)
    return CovariateSimulation(groups, x, truth)


STUDY_TYPES = {"adjusted": StudyType(METHODS, _KEYS, adjusted_source, ("youden", "threshold"))}
