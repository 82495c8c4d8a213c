"""The ROC curves of subjects who are given new weights, by a bootstrap or by a posterior."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value
from bayesdiag.measures.design_effect import intraclass_correlation
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.roc import PartialAucRange, RocPolygon, auc_quantities
from bayesdiag.measures.sampling_units import (
    SamplingUnits,
    WeightFunction,
    inflate_spread,
    observed_weights,
)
from bayesdiag.measures.sampling_weights import tail_sampling_weights


class CollapsedGroup(NamedTuple):
    """One group's rows, merged into `categories` that no marker's curve tells apart.

    For each marker, `category_orders` lists the kinds from the most suspicious, and `corner_counts` says how many
    of them are positive at each corner of its curve.
    """

    categories: Array
    category_orders: list[Array]
    corner_counts: list[Array]

    @classmethod
    def from_scores(cls, scores: list[Array], thresholds: list[Array]) -> "CollapsedGroup":
        """From each marker's scores, and the ascending thresholds of its curve's corners."""
        cells, kind = [], np.zeros(scores[0].size, dtype=int)
        for values, marks in zip(scores, thresholds, strict=True):
            cells.append(marks.size - 1 - np.maximum(np.searchsorted(marks, values), 1))
            joint = kind * marks.size + cells[-1]
            _, example, kind = np.unique(joint, return_index=True, return_inverse=True)
        orders = [np.argsort(cell[example], kind="stable") for cell in cells]
        corners = [
            np.searchsorted(cell[example][order], np.arange(marks.size))
            for cell, order, marks in zip(cells, orders, thresholds, strict=True)
        ]
        return cls(kind, orders, corners)

    def cumulative_masses(self, mass: Value, beyond: list[Value], ops: Ops) -> list[Value]:
        """Each marker's mass of positives at each corner, with its masses above and below all."""
        found = []
        for order, corners, ends in zip(
            self.category_orders, self.corner_counts, beyond, strict=True
        ):
            # One marker's kinds are already in its order.
            ordered = mass[..., order] if len(self.category_orders) > 1 else mass
            running = ops.concatenate([ends[..., :1], ordered, ends[..., 1:]]).cumsum(axis=-1)
            found.append(running[..., np.append(corners, order.size + 1)])
        return found


class WeightedCurves(NamedTuple):
    """The curve of `by_marker` marker, and the share of disease in the first one's subjects."""

    by_marker: list[RocPolygon]
    prevalence: Value = None


class WeightedRocData(NamedTuple):
    """Both groups' rosters, and their units, for each set of subjects; paired markers have one.

    For each marker, `steps_per_segment` counts the distinct diseased values in each piece of its curve,
    `tail_weights` has its `tail_sampling_weights`, `iccs` its `intraclass_correlation`, and `first_duplicates` the
    first marker that it cannot be told from.
    """

    collapsed_groups: list[tuple[CollapsedGroup, CollapsedGroup]]
    sampling_units: list[SamplingUnits]
    steps_per_segment: list[Array]
    tail_weights: list[Array]
    iccs: list[float]
    first_duplicates: list[int]

    @classmethod
    def from_markers(cls, markers: MarkerScores, coarse: bool = False) -> "WeightedRocData":
        """The subjects of one data set. `coarse` corners do for the whole area, or a figure."""
        thresholds, strides, unseen, correlations = [], [], [], []
        for groups in markers.to_groups():
            cuts = EmpiricalRoc.from_groups(groups).curve_points().drop_intermediate()
            marks = (cuts.thin_for_auc() if coarse else cuts.thin()).threshold
            values = groups.diseased[np.r_[True, groups.diseased[1:] > groups.diseased[:-1]]]
            strides.append(
                np.diff(np.searchsorted(values, marks[1:], side="right"), prepend=0)[::-1]
            )
            thresholds.append(marks)
            unseen.append(tail_sampling_weights(groups))
            correlations.append(intraclass_correlation(groups))
        every = list(range(len(thresholds)))

        def roster(group: str, chosen: list[int]) -> CollapsedGroup:
            scores = [getattr(markers, group)[index] for index in chosen]
            return CollapsedGroup.from_scores(scores, [thresholds[index] for index in chosen])

        sets = [every] if markers.paired else [[index] for index in every]
        rosters = [(roster("healthy", chosen), roster("diseased", chosen)) for chosen in sets]
        units = [
            SamplingUnits.from_design([one.categories for one in both], markers.designs[chosen[0]])
            for both, chosen in zip(rosters, sets, strict=True)
        ]
        strides = [np.pad(one.clip(1), 1, constant_values=1) for one in strides]
        return cls(rosters, units, strides, unseen, correlations, markers.first_with_same_ranks())

    @property
    def size_per_draw(self) -> int:
        """About how many numbers one set of weights takes."""
        kinds = sum(
            one.category_orders[0].size * len(one.category_orders) + 4
            for both in self.collapsed_groups
            for one in both
        )
        return max(kinds, sum(one.n_weights for one in self.sampling_units))

    def roc_curves(
        self, weigh: WeightFunction = observed_weights, end_weight: float = 0, ops: Ops = NUMPY_OPS
    ) -> WeightedCurves:
        """Under these weights. With an `end_weight` they are a posterior's, and must be Gammas.

        The two groups' masses beyond an end are tied with each other.
        """
        both: list[tuple[Value, ...]] = []
        for number, units in enumerate(self.sampling_units):
            found = self._cumulative_masses(number, weigh, end_weight, ops)
            if end_weight and units.effective_clusters:
                centres = self._cumulative_masses(number, observed_weights, end_weight, NUMPY_OPS)
                stretches = units.t_inflation_factors(weigh, self._name_suffix(number), ops)
                correlations = self.iccs[number : number + len(found[0])]
                ratios = units.variance_ratios(correlations, weigh, self._name_suffix(number))
                found = [
                    [
                        inflate_spread(running, seen, stretch, ratio, ops)
                        for running, seen, ratio in zip(own, centre, ratios, strict=True)
                    ]
                    for own, centre, stretch in zip(found, centres, stretches, strict=True)
                ]
            both += zip(*found, strict=True)
        each = [
            RocPolygon(*(ops.concatenate([0 * one[..., :1], one / one[..., -1:]]) for one in pair))
            for pair in both
        ]
        healthy, diseased = (one[..., -1:] for one in both[0])
        return WeightedCurves(each, diseased / (healthy + diseased))

    def _name_suffix(self, number: int) -> str:
        return f"_{number + 1}" * (len(self.collapsed_groups) > 1)

    def _cumulative_masses(
        self, number: int, weigh: WeightFunction, end_weight: float, ops: Ops
    ) -> list[list[Value]]:
        """Of one set of subjects, each group's `Roster.running`."""
        suffix, rosters, found = self._name_suffix(number), self.collapsed_groups[number], []
        markers = range(number, number + len(rosters[0].category_orders))
        masses = self.sampling_units[number].category_masses(weigh, suffix, ops)
        for side, (group, roster, mass) in enumerate(zip(GROUPS, rosters, masses, strict=True)):
            ends = {
                twin: weigh(f"{group}{suffix}_ends_{twin - number + 1}", np.full(2, end_weight))
                if end_weight
                else np.zeros((*mass.shape[:-1], 2))
                for twin in dict.fromkeys(self.first_duplicates[one] for one in markers)
            }
            beyond = [
                self.tail_weights[one][side, ::-1] * ends[self.first_duplicates[one]]
                for one in markers
            ]
            found.append(roster.cumulative_masses(mass, beyond, ops))
        return found


class RocSummarySpec(NamedTuple):
    """What is read off one marker's curve. With no `prevalence`, the sample's own is estimated."""

    partial_range: PartialAucRange | None = None
    prevalence: float | None = None

    def bind(self, groups: Groups) -> tuple[WeightedRocData, Callable[..., dict[str, Value]]]:
        """One data set's subjects, and a function of their curves; `exact` ones are not merged."""
        subjects = WeightedRocData.from_markers(
            MarkerScores.from_groups(groups), coarse=self.partial_range is None
        )
        prevalence = self.prevalence or groups.prevalence
        strides = subjects.steps_per_segment[0]
        # What merging steps does to the data's own average precision is taken back in each draw.
        shift = RocPolygon.from_empirical(
            EmpiricalRoc.from_groups(groups).curve_points()
        ).average_precision(prevalence)
        shift -= subjects.roc_curves().by_marker[0].average_precision(prevalence, strides)

        def read(curves: WeightedCurves, exact: bool = False) -> dict[str, Value]:
            (curve,), share = curves.by_marker, prevalence if exact else self.prevalence
            precision = curve.average_precision(share or curves.prevalence, 1 if exact else strides)
            precision = (precision + (0 if exact else shift)).clip(0, 1)
            return auc_quantities(curve, self.partial_range) | {"average_precision": precision}

        return subjects, read
