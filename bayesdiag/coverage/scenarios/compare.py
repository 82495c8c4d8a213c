"""Scenarios of two markers that are compared."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.analyses import compare
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.empirical_marker import EmpiricalMarker
from bayesdiag.coverage.sources.parametric_marker import ParametricMarker
from bayesdiag.coverage.sources.sampling import SamplingScheme
from bayesdiag.coverage.sources.simulation import (
    DEFAULT_DRAWS,
    DEFAULT_RESAMPLES,
    MARKER_KEYS,
    PARTIAL_AUC_KEYS,
    parse_marker,
    parse_partial_range,
    split_replicates,
)
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.measures.comparison import ComparisonSpec


@dataclass(frozen=True)
class ComparisonSimulation:
    """Two markers. If paired, their normal scores have this `correlation` within each group."""

    markers: tuple[ParametricMarker | EmpiricalMarker, ParametricMarker | EmpiricalMarker]
    correlation: float | None
    spec: ComparisonSpec
    truth: dict[str, Any]
    is_exact: bool = False
    sampling: SamplingScheme | None = None

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        subjects = sum(one.healthy.size + one.diseased.size for one in self.markers)
        return split_replicates(replicates, max(draws or 0, subjects))

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        design, studies = Design(), part[1]
        scores: Sequence[Any]
        if self.sampling:
            sizes = [getattr(self.markers[0], group).size for group in GROUPS]
            scores, design = self.sampling.normal_scores(sizes, (2, studies), rng)
        else:
            scores = [
                [rng.standard_normal((studies, getattr(one, group).size)) for one in self.markers]
                for group in GROUPS
            ]
        healthy, diseased = map(self._scores_to_values, GROUPS, scores)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            return dict(design.select_dataset(index[:1]).arrays) | {
                name: [values[index[0]].copy() for values in group]
                for name, group in zip(GROUPS, (healthy, diseased), strict=True)
            }

        question, naive = (
            compare.CompareInputs(
                MarkerScores.from_scores(
                    healthy, diseased, self.correlation is not None, [one] * 2
                ),
                self.spec,
            )
            for one in (design, Design())
        )
        return Batch(
            question,
            np.ones(studies),
            arguments,
            DEFAULT_DRAWS,
            DEFAULT_RESAMPLES,
            tuple(design.arrays),
            naive,
        )

    def _scores_to_values(self, group: str, scores: Iterable[checks.Array]) -> list[checks.Array]:
        first, second = scores
        if self.correlation is not None:
            second = self.correlation * first + np.sqrt(1 - self.correlation**2) * second
        return [
            marker.discretisation.apply(getattr(marker, group).ppf(special.ndtr(own)))
            for marker, own in zip(self.markers, (first, second), strict=True)
        ]


def comparison_source(scenario: Mapping[str, Any]) -> ComparisonSimulation:
    def marker(name: str, value: object) -> ParametricMarker | EmpiricalMarker:
        given = keys.check_table(name, value)
        with keys.error_context(name):
            keys.check_allowed(given, MARKER_KEYS)
            return parse_marker(given)

    first, second = (keys.require(scenario, name, marker) for name in ("first", "second"))
    correlation = keys.get(scenario, "correlation", checks.number, None)
    if correlation is not None:
        if not -1 <= correlation <= 1:
            raise InputError(f"correlation must lie from -1 to 1, not {correlation:g}.")
        if any(getattr(first, one).size != getattr(second, one).size for one in GROUPS):
            raise InputError("correlation pairs the markers, so their groups need equal sizes.")
    elif "clusters" in scenario:
        raise InputError("clusters go with paired markers. Give their correlation.")
    target = keys.get(scenario, "specificity", checks.probability, None)
    span = parse_partial_range(scenario)
    read = ComparisonSpec(span).evaluate([first.roc_curve(), second.roc_curve()])
    truth = {name: float(one[0]) for name, one in read.items() if lookup_quantity(name).contrast}
    if target is not None:
        rates = [one.at_specificity(target)["sensitivity"] for one in (first, second)]
        truth["sensitivity_difference"] = rates[0] - rates[1]
    aspects = ComparisonSpec(span, () if target is None else (target,))
    return ComparisonSimulation(
        (first, second),
        correlation,
        aspects,
        truth,
        sampling=SamplingScheme.from_scenario(scenario),
    )


STUDY_TYPES = {
    "compare": StudyType(
        compare.METHODS,
        ("first", "second", "correlation", "clusters", "specificity", *PARTIAL_AUC_KEYS),
        comparison_source,
        ("auc_difference", "partial_auc_difference", "sensitivity_difference"),
    )
}
