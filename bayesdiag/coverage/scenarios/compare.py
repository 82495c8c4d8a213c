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
from bayesdiag.coverage.kinds import Kind
from bayesdiag.coverage.sources.real import RealMarker
from bayesdiag.coverage.sources.sampling import Sampling
from bayesdiag.coverage.sources.simulation import (
    DRAWS,
    MARKER_KEYS,
    RESAMPLES,
    SPAN_KEYS,
    read_marker,
    read_span,
    split,
)
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.sources.truth import Marker
from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.markers import Markers
from bayesdiag.measures.comparison import Aspects


@dataclass(frozen=True)
class Comparison:
    """Two markers. If paired, their normal scores have this `correlation` within each group."""

    markers: tuple[Marker | RealMarker, Marker | RealMarker]
    correlation: float | None
    aspects: Aspects
    truth: dict[str, Any]
    exact: bool = False
    sampling: Sampling | None = None

    def parts(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        subjects = sum(one.healthy.size + one.diseased.size for one in self.markers)
        return split(replicates, max(draws or 0, subjects))

    def batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        design, studies = Design(), part[1]
        scores: Sequence[Any]
        if self.sampling:
            sizes = [getattr(self.markers[0], group).size for group in GROUPS]
            scores, design = self.sampling.scores(sizes, (2, studies), rng)
        else:
            scores = [
                [rng.standard_normal((studies, getattr(one, group).size)) for one in self.markers]
                for group in GROUPS
            ]
        healthy, diseased = map(self._values, GROUPS, scores)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            return dict(design.of_data_set(index[:1]).parts) | {
                name: [values[index[0]].copy() for values in group]
                for name, group in zip(GROUPS, (healthy, diseased), strict=True)
            }

        question, naive = (
            compare.Question(
                Markers.of_scores(healthy, diseased, self.correlation is not None, [one] * 2),
                self.aspects,
            )
            for one in (design, Design())
        )
        return Batch(
            question, np.ones(studies), arguments, DRAWS, RESAMPLES, tuple(design.parts), naive
        )

    def _values(self, group: str, scores: Iterable[checks.Array]) -> list[checks.Array]:
        first, second = scores
        if self.correlation is not None:
            second = self.correlation * first + np.sqrt(1 - self.correlation**2) * second
        return [
            marker.recording.recorded(getattr(marker, group).at(special.ndtr(own)))
            for marker, own in zip(self.markers, (first, second), strict=True)
        ]


def read_comparison(scenario: Mapping[str, Any]) -> Comparison:
    def marker(name: str, value: object) -> Marker | RealMarker:
        given = keys.table(name, value)
        with keys.within(name):
            keys.only(given, MARKER_KEYS)
            return read_marker(given)

    first, second = (keys.required(scenario, name, marker) for name in ("first", "second"))
    correlation = keys.optional(scenario, "correlation", checks.number, None)
    if correlation is not None:
        if not -1 <= correlation <= 1:
            raise InputError(f"correlation must lie from -1 to 1, not {correlation:g}.")
        if any(getattr(first, one).size != getattr(second, one).size for one in GROUPS):
            raise InputError("correlation pairs the markers, so their groups need equal sizes.")
    elif "clusters" in scenario:
        raise InputError("clusters go with paired markers. Give their correlation.")
    target = keys.optional(scenario, "specificity", checks.probability, None)
    span = read_span(scenario)
    read = Aspects(span).read([first.curve(), second.curve()])
    truth = {name: float(one[0]) for name, one in read.items() if lookup_quantity(name).contrast}
    if target is not None:
        rates = [one.at_specificity(target)["sensitivity"] for one in (first, second)]
        truth["sensitivity_difference"] = rates[0] - rates[1]
    aspects = Aspects(span, () if target is None else (target,))
    return Comparison(
        (first, second), correlation, aspects, truth, sampling=Sampling.read(scenario)
    )


KINDS = {
    "compare": Kind(
        compare.METHODS,
        ("first", "second", "correlation", "clusters", "specificity", *SPAN_KEYS),
        read_comparison,
        ("auc_difference", "partial_auc_difference", "sensitivity_difference"),
    )
}
