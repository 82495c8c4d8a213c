"""Coverage scenarios for `compare`: two markers, in the same subjects or in separate samples.

A subject's normal score is a standard normal z, which becomes the marker's value at the quantile
Φ(z) of the subject's group.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.analyses.compare import METHODS, CompareInputs
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources import simulation
from bayesdiag.coverage.sources.sampling import SamplingScheme
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.design import Design
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.measures.comparison import ComparisonSpec

_KEYS = ("first", "second", "correlation", "clusters", "specificity", *simulation.PARTIAL_AUC_KEYS)
_QUANTITIES = ("auc_difference", "partial_auc_difference", "sensitivity_difference")


@dataclass(frozen=True)
class ComparisonSimulation:
    """Simulated studies of two markers. `spec` says what is compared besides the AUC.

    Paired markers are joined by a Gaussian copula: within each group, their normal scores have this
    `correlation`. It is None for separate samples. `sampling` puts paired subjects in clusters.
    """

    markers: tuple[simulation.Marker, simulation.Marker]
    correlation: float | None
    spec: ComparisonSpec
    truth: dict[str, Any]
    is_exact: bool = False
    sampling: SamplingScheme | None = None

    def partition(self, replicates: int, draws: int | None) -> list[tuple[int, ...]]:
        """Split the replicates into parts (start, count) of bounded memory."""
        n_values = sum(marker.healthy.size + marker.diseased.size for marker in self.markers)
        return simulation.split_replicates(replicates, max(draws or 0, n_values))

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """Simulate one part's studies. A marker's values in a group are (n_studies, size)."""
        design, n_studies = Design(), part[1]
        # The group sizes, and the normal scores, are indexed by group and then by marker.
        sizes = [[getattr(marker, group).size for marker in self.markers] for group in GROUPS]
        scores: Sequence[Any]
        if self.sampling:
            paired_sizes = [first for first, _ in sizes]
            scores, design = self.sampling.normal_scores(paired_sizes, (2, n_studies), rng)
        else:
            scores = [[rng.standard_normal((n_studies, size)) for size in pair] for pair in sizes]
        healthy, diseased = map(self._scores_to_values, GROUPS, scores)

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            """For a user's function, one study's clusters and each group's two markers."""
            return dict(design.select_dataset(index[:1]).arrays) | {
                name: [values[index[0]].copy() for values in group]
                for name, group in zip(GROUPS, (healthy, diseased), strict=True)
            }

        def make_inputs(design: Design) -> CompareInputs:
            """The analysis's inputs for all the studies, with the clusters of this `design`."""
            is_paired = self.correlation is not None
            markers = MarkerScores.from_scores(healthy, diseased, is_paired, [design] * 2)
            return CompareInputs(markers, self.spec)

        draws, resamples = simulation.DEFAULT_DRAWS, simulation.DEFAULT_RESAMPLES
        batch = Batch(make_inputs(design), np.ones(n_studies), arguments, draws, resamples)
        return batch._replace(design_parts=tuple(design.arrays), naive_inputs=make_inputs(Design()))

    def _scores_to_values(self, group: str, scores: Iterable[checks.Array]) -> list[checks.Array]:
        """Both markers' recorded values in one group, from independent sets of normal scores."""
        first, second = scores
        if self.correlation is not None:
            second = self.correlation * first + np.sqrt(1 - self.correlation**2) * second
        return [
            marker.discretisation.apply(getattr(marker, group).ppf(special.ndtr(z)))
            for marker, z in zip(self.markers, (first, second), strict=True)
        ]


def comparison_source(scenario: Mapping[str, Any]) -> ComparisonSimulation:
    """Parse a scenario into a simulator of two markers. A true difference is first − second."""

    def parse_marker(name: str, value: object) -> simulation.Marker:
        with keys.subtable(name, value, simulation.MARKER_KEYS) as table:
            return simulation.parse_marker(table)

    first, second = (keys.require(scenario, name, parse_marker) for name in ("first", "second"))
    correlation = keys.get(scenario, "correlation", checks.number, None)
    if correlation is not None:
        if not -1 <= correlation <= 1:
            raise InputError(f"correlation must lie from -1 to 1, not {correlation:g}.")
        if any(getattr(first, group).size != getattr(second, group).size for group in GROUPS):
            raise InputError("correlation pairs the markers, so their groups need equal sizes.")
    elif "clusters" in scenario:
        raise InputError("clusters go with paired markers. Give their correlation.")
    specificity = keys.get(scenario, "specificity", checks.probability, None)
    partial_range = simulation.parse_partial_range(scenario)
    aucs = ComparisonSpec(partial_range).evaluate([first.roc_curve(), second.roc_curve()])
    truth = {name: float(aucs[name][0]) for name in aucs if lookup_quantity(name).contrast}
    if specificity is not None:
        tprs = [marker.at_specificity(specificity)["sensitivity"] for marker in (first, second)]
        truth["sensitivity_difference"] = tprs[0] - tprs[1]
    spec = ComparisonSpec(partial_range, () if specificity is None else (specificity,))
    sampling = SamplingScheme.from_scenario(scenario)
    return ComparisonSimulation((first, second), correlation, spec, truth, sampling=sampling)


STUDY_TYPES = {"compare": StudyType(METHODS, _KEYS, comparison_source, _QUANTITIES)}
