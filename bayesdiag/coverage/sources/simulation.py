"""Sources that simulate their data sets: from a marker's distributions, or by any function.

A source gives a scenario's data sets and, as `truth`, each quantity's true value. The data sets, or
replicates, are made a part at a time, and a part is (start, count). `is_exact` is False for a
simulation, and True only for a source that enumerates its data sets.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.discretisation import Discretisation
from bayesdiag.coverage.sources.distributions import MixtureDistribution
from bayesdiag.coverage.sources.empirical_marker import EmpiricalMarker
from bayesdiag.coverage.sources.parametric_marker import ParametricMarker
from bayesdiag.coverage.sources.sampling import SamplingScheme
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.measures.roc import PartialAucRange

MARKER_KEYS = (*GROUPS, "population", "round_to", "grades")
PARTIAL_AUC_KEYS = ("partial_fpr", "partial_sensitivity")

# Posterior draws and bootstrap resamples for each data set, unless the study sets its own.
DEFAULT_DRAWS = 4000
DEFAULT_RESAMPLES = 2000
NUTS_DRAWS = 1000

# Bounds a part's memory: the number of its data sets times the draws or the subjects of each.
_MAX_VALUES_PER_PART = 500_000
# NUTS takes about a second for each data set, so a part holds few.
NUTS_PART_SIZE = 10

Marker: TypeAlias = ParametricMarker | EmpiricalMarker


@dataclass(frozen=True)
class MarkerSimulation:
    """Simulated studies of one marker in a healthy and a diseased group.

    `make_inputs` turns the groups into the analysis's inputs. `fixed_arguments` are the analysis's
    other arguments, for a user's function. `output_shape` is the shape of an estimate for one data
    set, and `sampling` adds any clusters or weights.
    """

    marker: Marker
    truth: dict[str, Any]
    make_inputs: Callable[[Groups], Any]
    fixed_arguments: dict[str, Any]
    output_shape: tuple[int, ...] = ()
    is_exact: bool = False
    sampling: SamplingScheme | None = None

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """Split the replicates into parts (start, count) of bounded memory."""
        n_subjects = self.marker.healthy.size + self.marker.diseased.size
        return split_replicates(replicates, max(draws or 0, n_subjects))

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """Simulate one part's studies. Each group's values have the shape (n_studies, size)."""
        _, n_studies = part
        distributions, design = (self.marker.healthy, self.marker.diseased), Design()
        if self.sampling:
            latent, design = self.sampling.simulate(distributions, n_studies, rng)
        else:
            latent = [distribution.simulate(n_studies, rng) for distribution in distributions]
        healthy, diseased = map(self.marker.discretisation.apply, latent)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            """One study's data and the analysis's other arguments, for a user's function."""
            values = {"healthy": healthy[index[0]].copy(), "diseased": diseased[index[0]].copy()}
            return values | dict(design.select_dataset(index[:1]).arrays) | self.fixed_arguments

        groups = Groups.validate(healthy, diseased, design=design)
        inputs, naive_inputs = self.make_inputs(groups), self.make_inputs(groups.without_design())
        weights = np.ones((n_studies, *self.output_shape))
        batch = Batch(inputs, weights, arguments, DEFAULT_DRAWS, DEFAULT_RESAMPLES)
        return batch._replace(design_parts=tuple(design.arrays), naive_inputs=naive_inputs)


@dataclass(frozen=True)
class GenericSimulation:
    """Studies that a plain function simulates.

    `simulate(n_studies, rng)` returns named arrays with the studies on the first axis, which
    `make_inputs` and a user's function take as keywords. `values_per_draw` is the rough memory cost
    of one posterior draw, which sets the size of a part unless `max_part_size` does. `draws` is the
    default number of draws.
    """

    truth: dict[str, Any]
    simulate: Callable[[int, np.random.Generator], dict[str, Array]]
    make_inputs: Callable[..., Any]
    values_per_draw: int
    draws: int = DEFAULT_DRAWS
    max_part_size: int | None = None
    is_exact: bool = False

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """Split the replicates into parts (start, count) of bounded memory."""
        n_values = self.values_per_draw * (draws or self.draws)
        return split_replicates(replicates, n_values, self.max_part_size)

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """Simulate the studies of a part (start, count)."""
        data = self.simulate(part[1], rng)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            """One study's data, for a user's function."""
            return {name: values[index].copy() for name, values in data.items()}

        inputs = self.make_inputs(**data)
        return Batch(inputs, np.ones(part[1]), arguments, self.draws, DEFAULT_RESAMPLES)


def split_replicates(
    replicates: int, n_values: int, part_size: int | None = None
) -> list[tuple[int, ...]]:
    """Parts (start, count) of `part_size` data sets, or of as many as fit at `n_values` each."""
    step = part_size or max(1, _MAX_VALUES_PER_PART // max(n_values, DEFAULT_DRAWS))
    return [(start, min(step, replicates - start)) for start in range(0, replicates, step)]


def parse_marker(scenario: Mapping[str, Any]) -> Marker:
    """A scenario's marker: a real `population` if it has one, or else two distributions."""
    if "population" in scenario:
        return EmpiricalMarker.from_scenario(scenario)
    return parse_parametric_marker(scenario)


def parse_parametric_marker(scenario: Mapping[str, Any]) -> ParametricMarker:
    """A marker from a scenario's two distributions, with any rounding or grades."""
    healthy = keys.require(scenario, "healthy", MixtureDistribution.from_config)
    diseased = keys.require(scenario, "diseased", MixtureDistribution.from_config)
    return ParametricMarker(healthy, diseased, Discretisation.from_scenario(scenario))


def parse_partial_range(scenario: Mapping[str, Any]) -> PartialAucRange | None:
    """The range of a scenario's partial AUC, or None if it has none."""
    return PartialAucRange.validate(*map(scenario.get, PARTIAL_AUC_KEYS))
