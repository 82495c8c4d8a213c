"""Choosing a threshold by a criterion, and the accuracy there, under any weights on the subjects.

Throughout, `collapsed` is one data set, and `groups` holds its healthy and its diseased with a row
of weights for each posterior draw or bootstrap resample. Each row gives one answer. Thresholds are
worked out as scores, `sign` × value, of which high ones point to disease. They are reported in the
user's units; adding 0.0 turns −0 into 0. A *cut* is the index of a candidate threshold, each of
which lies in the gap between two observed values. The criteria are defined in
models/cutoff/README.md.
"""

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
from bayesdiag.measures.empirical_roc import EmpiricalRoc, argmax_mask
from bayesdiag.measures.logistic import fit_logistic
from bayesdiag.measures.predictive_values import post_test_quantities
from bayesdiag.measures.two_by_two import TwoByTwo

# Rates this close differ by rounding alone.
_ROUNDOFF = 1e-12

# The scale on which a value is its own transform, so that a Box–Cox curve is plainly binormal.
_IDENTITY_SCALE = BoxCoxScale(
    origin=-1.0, divisor=1.0, min_scaled_value=1.0, is_linear=np.True_, has_spike=np.False_, sign=1
)


class ThresholdRule(NamedTuple):
    """How to choose a threshold: by `criterion` under `costs`, unless there is a `fixed_threshold`.

    `zone_level` asks for the intermediate zone of inconclusive results, between the thresholds at
    which sensitivity and specificity only just reach that level. If `uses_sample_prevalence`, the
    costs hold the sample's own prevalence, and the predictive values allow for its uncertainty.
    """

    criterion: Criterion
    costs: DecisionCosts
    zone_level: float | None = None
    fixed_threshold: float | None = None
    uses_sample_prevalence: bool = False

    @classmethod
    def from_costs(cls, prevalence: float, cost: float) -> "ThresholdRule":
        """The rule that maximises the weighted `youden_index`, and so minimises expected cost."""
        is_weighted = false_positive_weight(prevalence, cost) != 1
        return cls(CRITERIA["cost" if is_weighted else "youden"], DecisionCosts(prevalence, cost))

    def collapse(self, groups: Groups) -> CollapsedSample:
        """The data with ties merged, and for a criterion of the 2×2 table, thinned.

        Thinning merges a large sample's close values too, which would spoil a fixed threshold or a
        model of the values.
        """
        return CollapsedSample.from_groups(groups, thin=self.criterion.function is not None)

    @ignore_fp_errors
    def select_threshold(
        self, collapsed: CollapsedSample, groups: list[WeightedGroup], jitter: Array | float = 0.0
    ) -> dict[str, Array]:
        """Each draw's threshold and the accuracy there, all (n_draws,); NaN where there is none.

        Of tied optima, the most sensitive is taken. `jitter`, from −1 to 1, moves a threshold
        across the gap between two neighbouring values, and 0 leaves it in the middle.
        """
        (healthy, diseased), sign = groups, collapsed.sign
        table = two_by_two_at(collapsed, groups, collapsed.roc.threshold[None])
        if self.fixed_threshold is not None:
            draws = {"threshold": np.full(len(healthy.mass), sign * self.fixed_threshold)}
        elif self.criterion.function:
            is_best, optimum = self.find_optima(table)
            threshold = _threshold_in_gap(collapsed.roc, table, is_best.argmax(axis=-1), jitter)
            draws = {"threshold": np.where(np.isnan(optimum), np.nan, threshold)}
            if self.criterion != CRITERIA["youden"]:
                draws["criterion"] = optimum
        else:
            draws = self._parametric_threshold(collapsed, groups)
        at_threshold = two_by_two_at(collapsed, groups, draws["threshold"][:, None])
        rates = (at_threshold.sensitivity[:, 0], at_threshold.specificity[:, 0])
        sensitivity, specificity = np.where(np.isnan(draws["threshold"]), np.nan, rates)
        prevalence = diseased.total_mass / (healthy.total_mass + diseased.total_mass)
        draws |= self.accuracy_measures(sensitivity, specificity, prevalence)
        draws["threshold"] = sign * draws["threshold"] + 0.0
        if self.zone_level is None:
            return draws
        level = self.zone_level
        cuts = [_cut_reaching(table, rate, level) for rate in ("sensitivity", "specificity")]
        limits = [_threshold_in_gap(collapsed.roc, table, cut, jitter) for cut in cuts]
        return draws | _zone_quantities(groups, np.stack(limits, axis=-1), sign)

    def accuracy_measures(
        self, sensitivity: Array, specificity: Array, sample_prevalence: Array | float
    ) -> dict[str, Array]:
        """The two rates with their predictive values, likelihood ratios and Youden index."""
        prevalence = sample_prevalence if self.uses_sample_prevalence else self.costs.prevalence
        measures = post_test_quantities(prevalence, sensitivity, 1 - specificity)
        # The prevalence is an input here, and not a measure of the threshold's accuracy.
        del measures["prevalence"]
        youden = youden_index(sensitivity, specificity)
        return measures | {"specificity": specificity, "youden": youden}

    @ignore_fp_errors
    def find_optima(self, table: TwoByTwo) -> tuple[Array, Array]:
        """A mask of the best thresholds, and the criterion there; NaN if it is nowhere defined.

        The table's cells and the mask have the shape (..., n_thresholds), and the criterion (...).
        """
        assert self.criterion.function
        objective = self.criterion.sign * self.criterion.function(table, self.costs)
        maximum = np.fmax.reduce(objective, axis=-1)
        scale = np.abs(objective).max(-1, keepdims=True, where=np.isfinite(objective), initial=0)
        is_best = argmax_mask(np.where(np.isnan(objective), -np.inf, objective), scale)
        return is_best, self.criterion.sign * maximum + 0.0

    def _parametric_threshold(
        self, collapsed: CollapsedSample, groups: list[WeightedGroup]
    ) -> dict[str, Array]:
        """Each draw's threshold, as a score, by a model of the values (Greiner et al. 2000).

        With r the `false_positive_weight`, "logistic" takes the score whose logistic likelihood
        ratio is r, and "slope" the one at which the binormal ROC curve has slope r, unless an end
        of the scale costs less. "mean_2sd" takes the healthy mean plus two SDs.
        """
        weight, sizes = false_positive_weight(*self.costs), collapsed.group_sizes
        if self.criterion == CRITERIA["logistic"]:
            intercept, slope = logistic_coefficients(collapsed, groups)
            log_lr_at_zero = logistic_log_lr(intercept, slope, values=np.zeros(1), sizes=sizes)
            crossing = (np.log(weight) - log_lr_at_zero[:, 0]) / slope
            # A ratio that falls as the marker rises leaves only the two ends to choose from.
            threshold = np.where(slope <= 0, np.inf if weight >= 1 else -np.inf, crossing)
            return {"threshold": threshold, "intercept": intercept, "slope": collapsed.sign * slope}
        # Each group is fitted as a normal distribution, in units of the largest healthy score. The
        # 0.0 is its `spike_probability`: it has no point mass.
        scale = np.abs(groups[0].scores).max() or 1.0
        healthy = SpikedNormal(*groups[0].mean_and_sd(sizes[0], scale), 0.0)
        if self.criterion == CRITERIA["mean_2sd"]:
            return {"threshold": scale * (healthy.mu + 2 * healthy.sigma)}
        diseased = SpikedNormal(*groups[1].mean_and_sd(sizes[1], scale), 0.0)
        optimum = BoxCoxCurve(_IDENTITY_SCALE, 1.0, healthy, diseased).youden_optimum(weight)
        has_spread = (healthy.sigma > 0) & (diseased.sigma > 0)
        return {"threshold": np.where(has_spread, scale * optimum["threshold"], np.nan)}


@ignore_fp_errors
def at_fixed_rates(
    collapsed: CollapsedSample,
    fixed: str,
    targets: Sequence[float],
    groups: list[WeightedGroup],
    _jitter: Array | None = None,
) -> dict[str, Array]:
    """The other rate, and the threshold, where the rate named `fixed` just reaches each target.

    `fixed` is "sensitivity" or "specificity", and both results have the shape (n_draws, n_targets).
    The posterior samplers pass every statistic a random jitter for its threshold, unused here.
    """
    table = two_by_two_at(collapsed, groups, collapsed.roc.threshold[None])
    cuts = _cut_reaching(table, fixed, np.array(targets)[:, None, None]).T
    other = "sensitivity" if fixed == "specificity" else "specificity"
    rate = np.take_along_axis(getattr(table, other), cuts, axis=-1)
    return {other: rate, "threshold": collapsed.sign * collapsed.roc.threshold[cuts] + 0.0}


def logistic_coefficients(
    collapsed: CollapsedSample, groups: list[WeightedGroup]
) -> tuple[Array, Array]:
    """The intercept and slope, each (n_draws,), of the logistic regression of disease on score.

    Each group's weights are scaled to add up to its size in the sample.
    """
    (healthy, diseased), (n_healthy, n_diseased) = groups, collapsed.group_sizes
    masses = healthy.normalised_mass(n_healthy), diseased.normalised_mass(n_diseased)
    return fit_logistic((healthy.scores, diseased.scores), masses)


def logistic_log_lr(
    intercept: Array, slope: Array, *, values: Array, sizes: tuple[float, float]
) -> Array:
    """log LR(x) = intercept + slope · x − log(n_diseased / n_healthy), as (n_draws, n_values).

    `sizes` is (n_healthy, n_diseased) in the sample to which the line was fitted.
    """
    return intercept[:, None] + slope[:, None] * values - np.log(sizes[1] / sizes[0])


@ignore_fp_errors
def logistic_lr_quantities(
    collapsed: CollapsedSample, values: Array, groups: list[WeightedGroup], _: Array | None = None
) -> dict[str, Array]:
    """The logistic line in the user's units, and its likelihood ratios, (n_draws, n_values).

    The posterior samplers pass every statistic a random jitter for its threshold. The last argument
    takes it, and is unused.
    """
    intercept, slope = logistic_coefficients(collapsed, groups)
    slope = collapsed.sign * slope
    ratio = np.exp(logistic_log_lr(intercept, slope, values=values, sizes=collapsed.group_sizes))
    return {"likelihood_ratio": ratio, "intercept": intercept, "slope": slope}


def two_by_two_at(
    collapsed: CollapsedSample, groups: list[WeightedGroup], thresholds: Array
) -> TwoByTwo:
    """The 2×2 tables that the weights imply in groups of the sample's sizes.

    `thresholds` are scores, of shape (n_draws or 1, k). Each cell has the shape (n_draws, k).
    """
    tnr, fnr = (group.cdf(thresholds) for group in groups)
    table = TwoByTwo.from_rates(1 - fnr, tnr, *collapsed.group_sizes[::-1])
    # Without a prior's mass the cells may be whole counts, which rounding gives back exactly, as a
    # user's criterion may need.
    return table if groups[0].tail_mass.any() else TwoByTwo(*(cell.round(9) for cell in table))


def _cut_reaching(table: TwoByTwo, fixed: str, target: Array | float) -> Array:
    """The index of the lowest threshold that is specific enough, or the highest sensitive enough.

    `fixed` says which. The table has all the candidate thresholds on its last axis.
    """
    if fixed == "specificity":
        cut = np.sum(table.specificity < target - _ROUNDOFF, axis=-1)
    else:
        cut = np.sum(table.sensitivity >= target - _ROUNDOFF, axis=-1) - 1
    return cut.clip(0, table.tp.shape[-1] - 1)


def _threshold_in_gap(
    roc: EmpiricalRoc, table: TwoByTwo, cut: Array, jitter: Array | float
) -> Array:
    """Each draw's threshold in the gap between the two values on either side of its `cut`.

    A resample lacks some values, so its gap may span several of the data's. The threshold then
    lies in the middle. In a single gap, `jitter` moves it from there.
    """
    negatives = table.tn + table.fn
    is_same_split = negatives == np.take_along_axis(negatives, cut[:, None], axis=-1)
    first = is_same_split.argmax(axis=-1)
    last = first + is_same_split.sum(axis=-1) - 1
    below = roc.threshold[first] - roc.half_gap[first]
    above = roc.threshold[last] + roc.half_gap[last]
    jittered = roc.threshold[first] + jitter * roc.half_gap[first]
    return np.where(first == last, jittered, below / 2 + above / 2)


def _zone_quantities(groups: list[WeightedGroup], limits: Array, sign: int) -> dict[str, Array]:
    """The intermediate zone's limits in the user's units, and each group's proportion inside it.

    `limits`, (n_draws, 2), are the scores at which sensitivity and specificity reach the level.
    """
    # If low values point to disease, the limits are in the reverse order in the user's units.
    lower, upper = (sign * limits + 0.0).T[::sign]
    return {"zone_lower": lower, "zone_upper": upper} | {
        f"zone_share_{name}": np.diff(group.cdf(limits))[:, 0].clip(0)
        for name, group in zip(GROUPS, groups, strict=True)
    }
