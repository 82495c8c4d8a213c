"""The ROC curves of subjects who are given new weights, by a bootstrap or by a posterior."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.markers import Markers
from bayesdiag.measures.design_effect import cluster_correlation
from bayesdiag.measures.empirical import Cuts
from bayesdiag.measures.levelling import unseen_weights
from bayesdiag.measures.ops import NUMPY, Ops, Value
from bayesdiag.measures.roc import Polygon, Span, areas
from bayesdiag.measures.units import Units, Weigh, as_seen, stretched


class Roster(NamedTuple):
    """One group's rows, merged into `kinds` that no marker's curve tells apart.

    For each marker, `orders` lists the kinds from the most suspicious, and `corners` says how many
    of them are positive at each corner of its curve.
    """

    kinds: Array
    orders: list[Array]
    corners: list[Array]

    @classmethod
    def of(cls, scores: list[Array], thresholds: list[Array]) -> "Roster":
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

    def running(self, mass: Value, beyond: list[Value], ops: Ops) -> list[Value]:
        """Each marker's mass of positives at each corner, with its masses above and below all."""
        found = []
        for order, corners, ends in zip(self.orders, self.corners, beyond, strict=True):
            # One marker's kinds are already in its order.
            ordered = mass[..., order] if len(self.orders) > 1 else mass
            running = ops.join([ends[..., :1], ordered, ends[..., 1:]]).cumsum(axis=-1)
            found.append(running[..., np.append(corners, order.size + 1)])
        return found


class Curves(NamedTuple):
    """The curve of `each` marker, and the share of disease in the first one's subjects."""

    each: list[Polygon]
    prevalence: Value = None


class Subjects(NamedTuple):
    """Both groups' rosters, and their units, for each set of subjects; paired markers have one.

    For each marker, `strides` counts the distinct diseased values in each piece of its curve,
    `unseen` has its `unseen_weights`, `correlations` its `cluster_correlation`, and `twins` the
    first marker that it cannot be told from.
    """

    rosters: list[tuple[Roster, Roster]]
    units: list[Units]
    strides: list[Array]
    unseen: list[Array]
    correlations: list[float]
    twins: list[int]

    @classmethod
    def of(cls, markers: Markers, coarse: bool = False) -> "Subjects":
        """The subjects of one data set. `coarse` corners do for the whole area, or a figure."""
        thresholds, strides, unseen, correlations = [], [], [], []
        for groups in markers.each():
            cuts = Cuts.of(groups).on_curve().turning()
            marks = (cuts.for_the_area() if coarse else cuts.thinned()).threshold
            values = groups.diseased[np.r_[True, groups.diseased[1:] > groups.diseased[:-1]]]
            strides.append(
                np.diff(np.searchsorted(values, marks[1:], side="right"), prepend=0)[::-1]
            )
            thresholds.append(marks)
            unseen.append(unseen_weights(groups))
            correlations.append(cluster_correlation(groups))
        every = list(range(len(thresholds)))

        def roster(group: str, chosen: list[int]) -> Roster:
            scores = [getattr(markers, group)[index] for index in chosen]
            return Roster.of(scores, [thresholds[index] for index in chosen])

        sets = [every] if markers.paired else [[index] for index in every]
        rosters = [(roster("healthy", chosen), roster("diseased", chosen)) for chosen in sets]
        units = [
            Units.of([one.kinds for one in both], markers.designs[chosen[0]])
            for both, chosen in zip(rosters, sets, strict=True)
        ]
        strides = [np.pad(one.clip(1), 1, constant_values=1) for one in strides]
        return cls(rosters, units, strides, unseen, correlations, markers.twins())

    @property
    def width(self) -> int:
        """About how many numbers one set of weights takes."""
        kinds = sum(
            one.orders[0].size * len(one.orders) + 4 for both in self.rosters for one in both
        )
        return max(kinds, sum(one.count for one in self.units))

    def curves(self, weigh: Weigh = as_seen, end_weight: float = 0, ops: Ops = NUMPY) -> Curves:
        """Under these weights. With an `end_weight` they are a posterior's, and must be Gammas.

        The two groups' masses beyond an end are tied with each other.
        """
        both: list[tuple[Value, ...]] = []
        for number, units in enumerate(self.units):
            found = self._running(number, weigh, end_weight, ops)
            if end_weight and units.clusters:
                centres = self._running(number, as_seen, end_weight, NUMPY)
                stretches = units.stretches(weigh, self._suffix(number), ops)
                correlations = self.correlations[number : number + len(found[0])]
                ratios = units.variance_ratios(correlations, weigh, self._suffix(number))
                found = [
                    [
                        stretched(running, seen, stretch, ratio, ops)
                        for running, seen, ratio in zip(own, centre, ratios, strict=True)
                    ]
                    for own, centre, stretch in zip(found, centres, stretches, strict=True)
                ]
            both += zip(*found, strict=True)
        each = [
            Polygon(*(ops.join([0 * one[..., :1], one / one[..., -1:]]) for one in pair))
            for pair in both
        ]
        healthy, diseased = (one[..., -1:] for one in both[0])
        return Curves(each, diseased / (healthy + diseased))

    def _suffix(self, number: int) -> str:
        return f"_{number + 1}" * (len(self.rosters) > 1)

    def _running(self, number: int, weigh: Weigh, end_weight: float, ops: Ops) -> list[list[Value]]:
        """Of one set of subjects, each group's `Roster.running`."""
        suffix, rosters, found = self._suffix(number), self.rosters[number], []
        markers = range(number, number + len(rosters[0].orders))
        masses = self.units[number].masses(weigh, suffix, ops)
        for side, (group, roster, mass) in enumerate(zip(GROUPS, rosters, masses, strict=True)):
            ends = {
                twin: weigh(f"{group}{suffix}_ends_{twin - number + 1}", np.full(2, end_weight))
                if end_weight
                else np.zeros((*mass.shape[:-1], 2))
                for twin in dict.fromkeys(self.twins[one] for one in markers)
            }
            beyond = [self.unseen[one][side, ::-1] * ends[self.twins[one]] for one in markers]
            found.append(roster.running(mass, beyond, ops))
        return found


class OfCurve(NamedTuple):
    """What is read off one marker's curve. With no `prevalence`, the sample's own is estimated."""

    span: Span | None = None
    prevalence: float | None = None

    def of(self, groups: Groups) -> tuple[Subjects, Callable[..., dict[str, Value]]]:
        """One data set's subjects, and a function of their curves; `exact` ones are not merged."""
        subjects = Subjects.of(Markers.of_groups(groups), coarse=self.span is None)
        prevalence = self.prevalence or groups.prevalence
        strides = subjects.strides[0]
        # What merging steps does to the data's own average precision is taken back in each draw.
        shift = Polygon.of(Cuts.of(groups).on_curve()).average_precision(prevalence)
        shift -= subjects.curves().each[0].average_precision(prevalence, strides)

        def read(curves: Curves, exact: bool = False) -> dict[str, Value]:
            (curve,), share = curves.each, prevalence if exact else self.prevalence
            precision = curve.average_precision(share or curves.prevalence, 1 if exact else strides)
            precision = (precision + (0 if exact else shift)).clip(0, 1)
            return areas(curve, self.span) | {"average_precision": precision}

        return subjects, read
