"""Choosing a cut-off, under any weights on the subjects. Each row of weights gives one answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.collapsed_sample import CollapsedSample, WeightedGroup
from bayesdiag.measures.criteria import (
    CRITERIA,
    Criterion,
    DecisionCosts,
    false_positive_weight,
    youden_index,
)
from bayesdiag.measures.empirical_roc import argmax_mask
from bayesdiag.measures.logistic import fit_logistic
from bayesdiag.measures.predictive_values import post_test_quantities
from bayesdiag.measures.two_by_two import TwoByTwo

_ROUNDOFF = 1e-12

# The scale on which a value is its own transform.
_IDENTITY_SCALE = BoxCoxScale(
    origin=-1.0, divisor=1.0, min_scaled_value=1.0, is_linear=np.True_, has_spike=np.False_, sign=1
)


class ThresholdRule(NamedTuple):
    """How to choose. Outside an intermediate zone, both rates reach the level `zone_level`.

    A `fixed` threshold leaves nothing to choose. If the stakes have the sample's `uses_sample_prevalence`,
    the predictive values allow for its uncertainty.
    """

    criterion: Criterion
    costs: DecisionCosts
    zone_level: float | None = None
    fixed_threshold: float | None = None
    uses_sample_prevalence: bool = False

    @classmethod
    def from_costs(cls, prevalence: float, cost: float) -> "ThresholdRule":
        """The rule that maximises K, which at equal stakes is the Youden index."""
        weighted = false_positive_weight(prevalence, cost) != 1
        return cls(CRITERIA["cost" if weighted else "youden"], DecisionCosts(prevalence, cost))

    def collapse(self, groups: Groups) -> CollapsedSample:
        # A model of the values needs them all.
        return CollapsedSample.from_groups(groups, thin=self.criterion.function is not None)

    @ignore_fp_errors
    def select_threshold(
        self, kinds: CollapsedSample, both: list[WeightedGroup], place: Array | float = 0.0
    ) -> dict[str, Array]:
        """The threshold and all that follows from it.

        `place`, from −1 to 1, moves a threshold across the gap between two neighbouring values.
        """
        table = two_by_two_at(kinds, both, kinds.roc.threshold[None])
        if self.fixed_threshold is not None:
            found = {"threshold": np.full(len(both[0].mass), kinds.sign * self.fixed_threshold)}
        elif self.criterion.function:
            best, value = self.find_optima(table)
            threshold = _threshold_in_gap(kinds, table, best.argmax(axis=-1), place)
            found = {"threshold": np.where(np.isnan(value), np.nan, threshold)}
            if self.criterion != CRITERIA["youden"]:
                found["criterion"] = value
        else:
            found = self._parametric_threshold(kinds, both)
        there = two_by_two_at(kinds, both, found["threshold"][:, None])
        rates = (there.sensitivity[:, 0], there.specificity[:, 0])
        sensitivity, specificity = np.where(np.isnan(found["threshold"]), np.nan, rates)
        share = both[1].total_mass / (both[0].total_mass + both[1].total_mass)
        found |= self.accuracy_measures(sensitivity, specificity, share)
        found["threshold"] = kinds.sign * found["threshold"] + 0.0
        return found | (
            {}
            if self.zone_level is None
            else _intermediate_zone(kinds, both, table, self.zone_level, place)
        )

    def accuracy_measures(
        self, sensitivity: Array, specificity: Array, share: Array | float
    ) -> dict[str, Array]:
        """All that follows from the two rates, where this `share` of the sample is diseased."""
        prevalence = share if self.uses_sample_prevalence else self.costs.prevalence
        found = post_test_quantities(prevalence, sensitivity, 1 - specificity)
        del found["prevalence"]
        return found | {
            "specificity": specificity,
            "youden": youden_index(sensitivity, specificity),
        }

    @ignore_fp_errors
    def find_optima(self, table: TwoByTwo) -> tuple[Array, Array]:
        """A mask of the best thresholds, and the criterion there; NaN if it is nowhere defined."""
        assert self.criterion.function
        merit = self.criterion.sign * self.criterion.function(table, self.costs)
        top = np.fmax.reduce(merit, axis=-1)
        size = np.abs(merit).max(axis=-1, keepdims=True, where=np.isfinite(merit), initial=0)
        best = argmax_mask(np.where(np.isnan(merit), -np.inf, merit), size)
        return best, self.criterion.sign * top + 0.0

    def _parametric_threshold(
        self, kinds: CollapsedSample, both: list[WeightedGroup]
    ) -> dict[str, Array]:
        weight = false_positive_weight(*self.costs)
        if self.criterion == CRITERIA["logistic"]:
            intercept, slope = logistic_coefficients(kinds, both)
            at_zero = logistic_log_lr(
                intercept, slope, values=np.zeros(1), sizes=kinds.group_sizes
            )[:, 0]
            crossing = (np.log(weight) - at_zero) / slope
            # A ratio that falls as the marker rises leaves only the two ends to choose from.
            threshold = np.where(slope <= 0, np.inf if weight >= 1 else -np.inf, crossing)
            return {"threshold": threshold, "intercept": intercept, "slope": kinds.sign * slope}
        unit = np.abs(both[0].scores).max() or 1.0
        mean, spread = both[0].mean_and_sd(kinds.group_sizes[0], unit)
        if self.criterion == CRITERIA["mean_2sd"]:
            return {"threshold": unit * (mean + 2 * spread)}
        diseased = SpikedNormal(*both[1].mean_and_sd(kinds.group_sizes[1], unit), 0.0)
        best = BoxCoxCurve(
            _IDENTITY_SCALE, 1.0, SpikedNormal(mean, spread, 0.0), diseased
        ).youden_optimum(weight)
        usable = (spread > 0) & (diseased.sigma > 0)
        return {"threshold": np.where(usable, unit * best["threshold"], np.nan)}


@ignore_fp_errors
def at_fixed_rates(
    kinds: CollapsedSample,
    fixed: str,
    targets: Sequence[float],
    both: list[WeightedGroup],
    _place: Array | None = None,
) -> dict[str, Array]:
    """The other rate, and the threshold, where a rate only just reaches each target."""
    table, at = (
        two_by_two_at(kinds, both, kinds.roc.threshold[None]),
        np.array(targets)[:, None, None],
    )
    if fixed == "specificity":
        chosen, other = np.sum(table.specificity < at - _ROUNDOFF, axis=-1).T, "sensitivity"
    else:
        chosen, other = np.sum(table.sensitivity >= at - _ROUNDOFF, axis=-1).T - 1, "specificity"
    chosen = chosen.clip(0, kinds.roc.threshold.size - 1)
    rate = np.take_along_axis(getattr(table, other), chosen, axis=-1)
    return {other: rate, "threshold": kinds.sign * kinds.roc.threshold[chosen] + 0.0}


def logistic_coefficients(kinds: CollapsedSample, both: list[WeightedGroup]) -> tuple[Array, Array]:
    """The intercept and slope on the scores, in groups of the sample's sizes."""
    (healthy, diseased), (n, m) = both, kinds.group_sizes
    return fit_logistic(
        (healthy.scores, diseased.scores), (healthy.normalised_mass(n), diseased.normalised_mass(m))
    )


def logistic_log_lr(
    intercept: Array, slope: Array, *, values: Array, sizes: tuple[int, int]
) -> Array:
    """The log odds of an intercept and a slope at each value, less those of the sample."""
    return intercept[:, None] + slope[:, None] * values - np.log(sizes[1] / sizes[0])


@ignore_fp_errors
def logistic_lr_quantities(
    kinds: CollapsedSample, values: Array, both: list[WeightedGroup], _place: Array | None = None
) -> dict[str, Array]:
    """The logistic line in the user's units, and its likelihood ratio at each value."""
    intercept, slope = logistic_coefficients(kinds, both)
    slope = kinds.sign * slope
    ratio = np.exp(logistic_log_lr(intercept, slope, values=values, sizes=kinds.group_sizes))
    return {"likelihood_ratio": ratio, "intercept": intercept, "slope": slope}


def two_by_two_at(kinds: CollapsedSample, both: list[WeightedGroup], thresholds: Array) -> TwoByTwo:
    """The counts that the weights imply in groups of the sample's sizes."""
    cleared, missed = (group.cdf(thresholds) for group in both)
    table = TwoByTwo.from_rates(1 - missed, cleared, *kinds.group_sizes[::-1])
    # Whole counts must reach a user's criterion as whole numbers.
    return TwoByTwo(*(cell.round(9) for cell in table)) if not both[0].tail_mass.any() else table


def _threshold_in_gap(
    kinds: CollapsedSample, table: TwoByTwo, chosen: Array, place: Array | float
) -> Array:
    """The middle of the gap about a cut, which in a resample may span several of the data's."""
    cuts, negatives = kinds.roc, table.tn + table.fn
    same = negatives == np.take_along_axis(negatives, chosen[:, None], axis=-1)
    first = same.argmax(axis=-1)
    last = first + same.sum(axis=-1) - 1
    low, high = (
        cuts.threshold[first] - cuts.half_gap[first],
        cuts.threshold[last] + cuts.half_gap[last],
    )
    own = cuts.threshold[first] + place * cuts.half_gap[first]
    return np.where(first == last, own, low / 2 + high / 2)


def _intermediate_zone(
    kinds: CollapsedSample,
    both: list[WeightedGroup],
    table: TwoByTwo,
    level: float,
    place: Array | float,
) -> dict[str, Array]:
    """The strictest threshold that is sensitive enough, and the mildest that is specific enough."""
    sensitive = np.sum(table.sensitivity >= level - _ROUNDOFF, axis=-1) - 1
    specific = np.sum(table.specificity < level - _ROUNDOFF, axis=-1)
    chosen = np.clip([sensitive, specific], 0, kinds.roc.threshold.size - 1)
    ends = np.stack([_threshold_in_gap(kinds, table, one, place) for one in chosen], axis=-1)
    lower, upper = (kinds.sign * ends + 0.0).T[:: kinds.sign]
    shares = {
        f"zone_share_{name}": np.diff(group.cdf(ends))[:, 0].clip(0)
        for name, group in zip(GROUPS, both, strict=True)
    }
    return {"zone_lower": lower, "zone_upper": upper} | shares
