"""ROC curves of one or several markers under new weights, from a bootstrap or a posterior.

Rows that no curve tells apart are merged once into a *category*, so that each draw costs little. A
*mass* is a total weight, and a *score* is a marker's value with its sign set so that high ones
point to disease. A `WeightFunction` takes a name and the sizes of some sets of sampling units
(subjects or clusters), and returns each set's total weight in each draw.

The posterior is the Bayesian bootstrap (Rubin 1981) with a weak prior, which puts a little mass
beyond each end of the observed scores, in the *tails*: see models/nonparametric_roc/README.md.
"""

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
    """One group's rows, merged where they lie in the same segment of every marker's ROC curve.

    `categories`, (n_rows,), has each row's category. For each marker, `category_orders` lists the
    categories from the most suspicious, and `corner_counts` says how many of them test positive at
    each corner of its curve.
    """

    categories: Array
    category_orders: list[Array]
    corner_counts: list[Array]

    @classmethod
    def from_scores(cls, scores: list[Array], thresholds: list[Array]) -> "CollapsedGroup":
        """Merge rows, given each marker's scores and the ascending thresholds of its corners."""
        segments, categories = [], np.zeros(scores[0].size, dtype=int)
        for values, corners in zip(scores, thresholds, strict=True):
            # Each row's segment of the curve, counted from 0 at the most suspicious end.
            segments.append(corners.size - 1 - np.maximum(np.searchsorted(corners, values), 1))
            keys = categories * corners.size + segments[-1]
            _, first_rows, categories = np.unique(keys, return_index=True, return_inverse=True)
        orders, counts = [], []
        for segment, corners in zip(segments, thresholds, strict=True):
            orders.append(np.argsort(segment[first_rows], kind="stable"))
            counts.append(np.searchsorted(segment[first_rows][orders[-1]], np.arange(corners.size)))
        return cls(categories, orders, counts)

    def cumulative_masses(self, mass: Value, tails: list[Value], ops: Ops) -> list[Value]:
        """For each marker, the mass that tests positive at each corner, and then the total mass.

        `mass` has the shape (..., n_categories), and each result (..., n_corners + 1). `tails` has
        each marker's prior masses above and below the scale, (..., 2).
        """
        orders, by_marker = self.category_orders, []
        for order, counts, tail in zip(orders, self.corner_counts, tails, strict=True):
            # A single marker's categories are already in its order.
            ordered = mass.take(order, axis=-1) if len(orders) > 1 else mass
            cumulative = ops.concatenate([tail[..., :1], ordered, tail[..., 1:]]).cumsum(axis=-1)
            by_marker.append(cumulative[..., np.append(counts, order.size + 1)])
        return by_marker


class WeightedCurves(NamedTuple):
    """Each marker's ROC curves, and the `prevalence`, (..., 1), in the first marker's subjects."""

    by_marker: list[RocPolygon]
    prevalence: Value = None


class WeightedRocData(NamedTuple):
    """One data set, prepared so that its markers' ROC curves can be computed under any weights.

    A *cohort* is a set of subjects: paired markers share one, and unpaired ones have one each. For
    each cohort, `collapsed_groups` has the healthy and the diseased, and `sampling_units` its
    units. A cohort's index is also that of its first marker.

    For each marker, `steps_per_segment` counts the distinct diseased values in each segment of its
    curve, but at least 1. `tail_weights` has the sampling weights of its tails, (2 groups, 2 ends),
    and `iccs` its intraclass correlation. `first_duplicates` has the index of the first marker that
    ranks the subjects as it does, which may be itself.
    """

    collapsed_groups: list[tuple[CollapsedGroup, CollapsedGroup]]
    sampling_units: list[SamplingUnits]
    steps_per_segment: list[Array]
    tail_weights: list[Array]
    iccs: list[float]
    first_duplicates: list[int]

    @classmethod
    def from_markers(cls, markers: MarkerScores, coarse: bool = False) -> "WeightedRocData":
        """Prepare one data set. `coarse` keeps fewer corners: enough for the AUC or a figure."""
        thresholds, steps, tail_weights, iccs = [], [], [], []
        for groups in markers.to_groups():
            roc = EmpiricalRoc.from_groups(groups).curve_points().drop_intermediate()
            thresholds.append((roc.thin_for_auc() if coarse else roc.thin()).threshold)
            distinct = groups.diseased[np.r_[True, groups.diseased[1:] > groups.diseased[:-1]]]
            n_steps = np.diff(np.searchsorted(distinct, thresholds[-1][1:], "right"), prepend=0)
            # The prior's masses add a segment at each end.
            steps.append(np.pad(n_steps[::-1].clip(1), 1, constant_values=1))
            tail_weights.append(tail_sampling_weights(groups))
            iccs.append(intraclass_correlation(groups))
        indices, collapsed, units = list(range(len(thresholds))), [], []
        for cohort in [indices] if markers.paired else [[i] for i in indices]:
            corners = [thresholds[i] for i in cohort]
            healthy = CollapsedGroup.from_scores([markers.healthy[i] for i in cohort], corners)
            diseased = CollapsedGroup.from_scores([markers.diseased[i] for i in cohort], corners)
            collapsed.append((healthy, diseased))
            categories = [healthy.categories, diseased.categories]
            units.append(SamplingUnits.from_design(categories, markers.designs[cohort[0]]))
        return cls(collapsed, units, steps, tail_weights, iccs, markers.first_with_same_ranks())

    @property
    def size_per_draw(self) -> int:
        """About how many numbers one draw or resample holds in memory."""
        orders = [group.category_orders for cohort in self.collapsed_groups for group in cohort]
        n_masses = sum(by_marker[0].size * len(by_marker) + 4 for by_marker in orders)
        return max(n_masses, sum(units.n_weights for units in self.sampling_units))

    def roc_curves(
        self, weigh: WeightFunction = observed_weights, end_weight: float = 0, ops: Ops = NUMPY_OPS
    ) -> WeightedCurves:
        """Each marker's ROC curves under the weights that `weigh` gives the sampling units.

        An `end_weight` makes them posterior draws, for which `weigh` must give Gamma variates. Each
        group then has a Gamma(`end_weight`) mass beyond each end of the scale, tied with the other
        group's, and with clusters the draws are widened by `inflate_spread`.
        """
        by_marker: list[tuple[Value, ...]] = []
        for cohort, units in enumerate(self.sampling_units):
            masses = self._cumulative_masses(cohort, weigh, end_weight, ops)
            if end_weight and units.effective_clusters:
                centres = self._cumulative_masses(cohort, observed_weights, end_weight, NUMPY_OPS)
                stretches = units.t_inflation_factors(weigh, self._name_suffix(cohort), ops)
                iccs = self.iccs[cohort : cohort + len(masses[0])]
                ratios = units.variance_ratios(iccs, weigh, self._name_suffix(cohort))
                for drawn, expected, stretch in zip(masses, centres, stretches, strict=True):
                    for i, ratio in enumerate(ratios):
                        drawn[i] = inflate_spread(drawn[i], expected[i], stretch, ratio, ops)
            by_marker += zip(*masses, strict=True)

        def positive_rates(cumulative: Value) -> Value:
            """A group's proportion of positives at each corner, between a 0 and a 1."""
            return ops.concatenate([0 * cumulative[..., :1], cumulative / cumulative[..., -1:]])

        curves = [RocPolygon(positive_rates(fp), positive_rates(tp)) for fp, tp in by_marker]
        healthy, diseased = (cumulative[..., -1:] for cumulative in by_marker[0])
        return WeightedCurves(curves, diseased / (healthy + diseased))

    def _name_suffix(self, cohort: int) -> str:
        """What tells this cohort's random variables from those of other cohorts, by name."""
        return f"_{cohort + 1}" if len(self.collapsed_groups) > 1 else ""

    def _cumulative_masses(
        self, cohort: int, weigh: WeightFunction, end_weight: float, ops: Ops
    ) -> list[list[Value]]:
        """One cohort's `CollapsedGroup.cumulative_masses`, indexed by group and then by marker.

        Markers that rank the subjects alike share their prior masses; others each have their own.
        """
        suffix, groups, by_group = self._name_suffix(cohort), self.collapsed_groups[cohort], []
        markers = range(cohort, cohort + len(groups[0].category_orders))
        masses = self.sampling_units[cohort].category_masses(weigh, suffix, ops)
        firsts = self.first_duplicates
        for side, (name, group, mass) in enumerate(zip(GROUPS, groups, masses, strict=True)):
            priors = {
                first: weigh(f"{name}{suffix}_ends_{first - cohort + 1}", np.full(2, end_weight))
                if end_weight
                else np.zeros((*mass.shape[:-1], 2))
                for first in dict.fromkeys(firsts[i] for i in markers)
            }
            # The weights are reversed, since a curve starts from the most suspicious end.
            tails = [self.tail_weights[i][side, ::-1] * priors[firsts[i]] for i in markers]
            by_group.append(group.cumulative_masses(mass, tails, ops))
        return by_group


class RocSummarySpec(NamedTuple):
    """Which summaries of one marker's curve to compute: AUC, partial AUC and average precision.

    The average precision is at `prevalence`, or at each draw's own if that is None.
    """

    partial_range: PartialAucRange | None = None
    prevalence: float | None = None

    def bind(self, groups: Groups) -> tuple[WeightedRocData, Callable[..., dict[str, Value]]]:
        """One data set's `WeightedRocData`, and a function from its curves to the summaries.

        That function takes `WeightedCurves`, and returns the `auc_quantities` and the average
        precision. Pass it `exact=True` with the data's own full curve, for the plug-in estimates:
        the average precision then needs no correction for merged steps.
        """
        markers = MarkerScores.from_groups(groups)
        roc_data = WeightedRocData.from_markers(markers, coarse=self.partial_range is None)
        plug_in_prevalence = self.prevalence or groups.prevalence
        n_steps = roc_data.steps_per_segment[0]
        # Merging steps changes the data's own average precision. `shift` undoes that change, and is
        # added to each draw.
        unmerged = RocPolygon.from_groups(groups)
        shift = unmerged.average_precision(plug_in_prevalence)
        shift -= roc_data.roc_curves().by_marker[0].average_precision(plug_in_prevalence, n_steps)

        def summarise(curves: WeightedCurves, exact: bool = False) -> dict[str, Value]:
            """The summaries of one marker's curves, one for each draw or resample."""
            (curve,) = curves.by_marker
            prevalence = (plug_in_prevalence if exact else self.prevalence) or curves.prevalence
            precision = curve.average_precision(prevalence, 1 if exact else n_steps)
            precision = (precision + (0 if exact else shift)).clip(0, 1)
            return auc_quantities(curve, self.partial_range) | {"average_precision": precision}

        return roc_data, summarise
