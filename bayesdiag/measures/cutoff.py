"""Choosing a cut-off, under any weights on the subjects. Each row of weights gives one answer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.measures.binormal import Curve, Group
from bayesdiag.measures.boxcox import Scale
from bayesdiag.measures.criteria import CRITERIA, Criterion, Stakes
from bayesdiag.measures.empirical import highest
from bayesdiag.measures.logistic import fit_logistic
from bayesdiag.measures.ops import branching
from bayesdiag.measures.predictive import post_test
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.measures.weighted import Kinds, Weighted
from bayesdiag.measures.youden import false_positive_weight, gain

_ROUNDING = 1e-12

# The scale on which a value is its own transform.
_IDENTITY = Scale(origin=-1.0, unit=1.0, gap=1.0, linear=np.True_, spiked=np.False_, sign=1)


class Rule(NamedTuple):
    """How to choose. Outside an intermediate zone, both rates reach the level `zone`.

    A `fixed` threshold leaves nothing to choose. If the stakes have the sample's `own_prevalence`,
    the predictive values allow for its uncertainty.
    """

    criterion: Criterion
    stakes: Stakes
    zone: float | None = None
    fixed: float | None = None
    own_prevalence: bool = False

    @classmethod
    def of_gain(cls, prevalence: float, cost: float) -> "Rule":
        """The rule that maximises K, which at equal stakes is the Youden index."""
        weighted = false_positive_weight(prevalence, cost) != 1
        return cls(CRITERIA["cost" if weighted else "youden"], Stakes(prevalence, cost))

    def kinds(self, groups: Groups) -> Kinds:
        # A model of the values needs them all.
        return Kinds.of(groups, thin=self.criterion.measure is not None)

    @branching
    def apply(
        self, kinds: Kinds, both: list[Weighted], place: Array | float = 0.0
    ) -> dict[str, Array]:
        """The threshold and all that follows from it.

        `place`, from −1 to 1, moves a threshold across the gap between two neighbouring values.
        """
        table = table_at(kinds, both, kinds.cuts.threshold[None])
        if self.fixed is not None:
            found = {"threshold": np.full(len(both[0].mass), kinds.sign * self.fixed)}
        elif self.criterion.measure:
            best, value = self.optima(table)
            threshold = _threshold_of(kinds, table, best.argmax(axis=-1), place)
            found = {"threshold": np.where(np.isnan(value), np.nan, threshold)}
            if self.criterion != CRITERIA["youden"]:
                found["criterion"] = value
        else:
            found = self._modelled(kinds, both)
        there = table_at(kinds, both, found["threshold"][:, None])
        rates = (there.sensitivity[:, 0], there.specificity[:, 0])
        sensitivity, specificity = np.where(np.isnan(found["threshold"]), np.nan, rates)
        share = both[1].total / (both[0].total + both[1].total)
        found |= self.accuracy(sensitivity, specificity, share)
        found["threshold"] = kinds.sign * found["threshold"] + 0.0
        return found | ({} if self.zone is None else _zone(kinds, both, table, self.zone, place))

    def accuracy(
        self, sensitivity: Array, specificity: Array, share: Array | float
    ) -> dict[str, Array]:
        """All that follows from the two rates, where this `share` of the sample is diseased."""
        prevalence = share if self.own_prevalence else self.stakes.prevalence
        found = post_test(prevalence, sensitivity, 1 - specificity)
        del found["prevalence"]
        return found | {"specificity": specificity, "youden": gain(sensitivity, specificity)}

    @branching
    def optima(self, table: TwoByTwo) -> tuple[Array, Array]:
        """A mask of the best thresholds, and the criterion there; NaN if it is nowhere defined."""
        assert self.criterion.measure
        merit = self.criterion.sign * self.criterion.measure(table, self.stakes)
        top = np.fmax.reduce(merit, axis=-1)
        size = np.abs(merit).max(axis=-1, keepdims=True, where=np.isfinite(merit), initial=0)
        best = highest(np.where(np.isnan(merit), -np.inf, merit), size)
        return best, self.criterion.sign * top + 0.0

    def _modelled(self, kinds: Kinds, both: list[Weighted]) -> dict[str, Array]:
        weight = false_positive_weight(*self.stakes)
        if self.criterion == CRITERIA["logistic"]:
            intercept, slope = logistic_line(kinds, both)
            at_zero = log_ratio(intercept, slope, values=np.zeros(1), sizes=kinds.sizes)[:, 0]
            crossing = (np.log(weight) - at_zero) / slope
            # A ratio that falls as the marker rises leaves only the two ends to choose from.
            threshold = np.where(slope <= 0, np.inf if weight >= 1 else -np.inf, crossing)
            return {"threshold": threshold, "intercept": intercept, "slope": kinds.sign * slope}
        unit = np.abs(both[0].scores).max() or 1.0
        mean, spread = both[0].moments(kinds.sizes[0], unit)
        if self.criterion == CRITERIA["mean_2sd"]:
            return {"threshold": unit * (mean + 2 * spread)}
        diseased = Group(*both[1].moments(kinds.sizes[1], unit), 0.0)
        best = Curve(_IDENTITY, 1.0, Group(mean, spread, 0.0), diseased).optimum(weight)
        usable = (spread > 0) & (diseased.sigma > 0)
        return {"threshold": np.where(usable, unit * best["threshold"], np.nan)}


@branching
def at_fixed_rates(
    kinds: Kinds,
    fixed: str,
    targets: Sequence[float],
    both: list[Weighted],
    _place: Array | None = None,
) -> dict[str, Array]:
    """The other rate, and the threshold, where a rate only just reaches each target."""
    table, at = table_at(kinds, both, kinds.cuts.threshold[None]), np.array(targets)[:, None, None]
    if fixed == "specificity":
        chosen, other = np.sum(table.specificity < at - _ROUNDING, axis=-1).T, "sensitivity"
    else:
        chosen, other = np.sum(table.sensitivity >= at - _ROUNDING, axis=-1).T - 1, "specificity"
    chosen = chosen.clip(0, kinds.cuts.threshold.size - 1)
    rate = np.take_along_axis(getattr(table, other), chosen, axis=-1)
    return {other: rate, "threshold": kinds.sign * kinds.cuts.threshold[chosen] + 0.0}


def logistic_line(kinds: Kinds, both: list[Weighted]) -> tuple[Array, Array]:
    """The intercept and slope on the scores, in groups of the sample's sizes."""
    (healthy, diseased), (n, m) = both, kinds.sizes
    return fit_logistic((healthy.scores, diseased.scores), (healthy.scaled(n), diseased.scaled(m)))


def log_ratio(intercept: Array, slope: Array, *, values: Array, sizes: tuple[int, int]) -> Array:
    """The log odds of an intercept and a slope at each value, less those of the sample."""
    return intercept[:, None] + slope[:, None] * values - np.log(sizes[1] / sizes[0])


@branching
def value_ratios(
    kinds: Kinds, values: Array, both: list[Weighted], _place: Array | None = None
) -> dict[str, Array]:
    """The logistic line in the user's units, and its likelihood ratio at each value."""
    intercept, slope = logistic_line(kinds, both)
    slope = kinds.sign * slope
    ratio = np.exp(log_ratio(intercept, slope, values=values, sizes=kinds.sizes))
    return {"likelihood_ratio": ratio, "intercept": intercept, "slope": slope}


def table_at(kinds: Kinds, both: list[Weighted], thresholds: Array) -> TwoByTwo:
    """The counts that the weights imply in groups of the sample's sizes."""
    cleared, missed = (group.share_up_to(thresholds) for group in both)
    table = TwoByTwo.of_rates(1 - missed, cleared, *kinds.sizes[::-1])
    # Whole counts must reach a user's criterion as whole numbers.
    return TwoByTwo(*(cell.round(9) for cell in table)) if not both[0].ends.any() else table


def _threshold_of(kinds: Kinds, table: TwoByTwo, chosen: Array, place: Array | float) -> Array:
    """The middle of the gap about a cut, which in a resample may span several of the data's."""
    cuts, negatives = kinds.cuts, table.tn + table.fn
    same = negatives == np.take_along_axis(negatives, chosen[:, None], axis=-1)
    first = same.argmax(axis=-1)
    last = first + same.sum(axis=-1) - 1
    low, high = cuts.threshold[first] - cuts.leeway[first], cuts.threshold[last] + cuts.leeway[last]
    own = cuts.threshold[first] + place * cuts.leeway[first]
    return np.where(first == last, own, low / 2 + high / 2)


def _zone(
    kinds: Kinds, both: list[Weighted], table: TwoByTwo, level: float, place: Array | float
) -> dict[str, Array]:
    """The strictest threshold that is sensitive enough, and the mildest that is specific enough."""
    sensitive = np.sum(table.sensitivity >= level - _ROUNDING, axis=-1) - 1
    specific = np.sum(table.specificity < level - _ROUNDING, axis=-1)
    chosen = np.clip([sensitive, specific], 0, kinds.cuts.threshold.size - 1)
    ends = np.stack([_threshold_of(kinds, table, one, place) for one in chosen], axis=-1)
    lower, upper = (kinds.sign * ends + 0.0).T[:: kinds.sign]
    shares = {
        f"zone_share_{name}": np.diff(group.share_up_to(ends))[:, 0].clip(0)
        for name, group in zip(GROUPS, both, strict=True)
    }
    return {"zone_lower": lower, "zone_upper": upper} | shares
