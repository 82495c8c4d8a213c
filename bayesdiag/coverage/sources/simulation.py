"""Scenarios of a marker, whose data sets are simulated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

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
DEFAULT_DRAWS, DEFAULT_RESAMPLES = 4000, 2000

# Data sets in a part, times the draws or the subjects of each.
_MAX_VALUES_PER_PART = 500_000
# NUTS takes about a second for each data set, so a part holds few.
NUTS_PART_SIZE, NUTS_DRAWS = 10, 1000


@dataclass(frozen=True)
class MarkerSimulation:
    """`make_inputs` makes the analysis's question of some groups; `fixed_arguments` is the rest of that question.

    `output_shape` are those that the analysis's answers have after the data sets'.
    """

    marker: ParametricMarker | EmpiricalMarker
    truth: dict[str, Any]
    make_inputs: Callable[[Groups], Any]
    fixed_arguments: dict[str, Any]
    output_shape: tuple[int, ...] = ()
    is_exact: bool = False
    sampling: SamplingScheme | None = None

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        subjects = self.marker.healthy.size + self.marker.diseased.size
        return split_replicates(replicates, max(draws or 0, subjects))

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        _, studies = part
        groups, design = (self.marker.healthy, self.marker.diseased), Design()
        if self.sampling:
            drawn, design = self.sampling.simulate(groups, studies, rng)
        else:
            drawn = [population.simulate(studies, rng) for population in groups]
        healthy, diseased = map(self.marker.discretisation.apply, drawn)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            values = {"healthy": healthy[index[0]].copy(), "diseased": diseased[index[0]].copy()}
            return values | dict(design.select_dataset(index[:1]).arrays) | self.fixed_arguments

        seen, weights = (
            Groups.validate(healthy, diseased, design=design),
            np.ones((studies, *self.output_shape)),
        )
        batch = Batch(self.make_inputs(seen), weights, arguments, DEFAULT_DRAWS, DEFAULT_RESAMPLES)
        return batch._replace(
            design_parts=tuple(design.arrays), naive_inputs=self.make_inputs(seen.without_design())
        )


def split_replicates(
    replicates: int, numbers: int, most: int | None = None
) -> list[tuple[int, ...]]:
    """Parts as (start, count), of data sets that each take so many numbers."""
    step = most or max(1, _MAX_VALUES_PER_PART // max(numbers, DEFAULT_DRAWS))
    return [(start, min(step, replicates - start)) for start in range(0, replicates, step)]


def parse_marker(scenario: Mapping[str, Any]) -> ParametricMarker | EmpiricalMarker:
    return (
        EmpiricalMarker.from_scenario(scenario)
        if "population" in scenario
        else parse_parametric_marker(scenario)
    )


def parse_parametric_marker(scenario: Mapping[str, Any]) -> ParametricMarker:
    healthy, diseased = (
        keys.require(scenario, group, MixtureDistribution.from_config) for group in GROUPS
    )
    return ParametricMarker(healthy, diseased, Discretisation.from_scenario(scenario))


def parse_partial_range(scenario: Mapping[str, Any]) -> PartialAucRange | None:
    return PartialAucRange.validate(*map(scenario.get, PARTIAL_AUC_KEYS))


# MERGED: Data sets that a plain function draws.


@dataclass(frozen=True)
class GenericSimulation:
    """Data sets that `simulate` gives as named arrays, of which `make_inputs` makes the analysis's question."""

    truth: dict[str, Any]
    simulate: Callable[[int, np.random.Generator], dict[str, Array]]
    make_inputs: Callable[..., Any]
    values_per_draw: int
    draws: int = DEFAULT_DRAWS
    max_part_size: int | None = None
    is_exact: bool = False

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        return split_replicates(
            replicates, self.values_per_draw * (draws or self.draws), self.max_part_size
        )

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        data = self.simulate(part[1], rng)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            return {name: values[index].copy() for name, values in data.items()}

        return Batch(
            self.make_inputs(**data), np.ones(part[1]), arguments, self.draws, DEFAULT_RESAMPLES
        )
