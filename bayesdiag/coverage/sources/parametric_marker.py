"""Computes a marker's true accuracy, ROC curve and best threshold from its two distributions.

The distributions are of a latent value, which may be rounded or graded when it is recorded. Each is
continuous but for any spike, a point mass at zero. The best threshold's true values are a dict with
at least its "threshold", "sensitivity", "specificity" and "youden" index.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from bayesdiag.base.checks import Array
from bayesdiag.coverage.sources.discretisation import Discretisation
from bayesdiag.coverage.sources.distributions import MixtureDistribution
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.collapsed_sample import CollapsedSample
from bayesdiag.measures.criteria import CRITERIA, youden_index, youden_quantities
from bayesdiag.measures.cutoff import ThresholdRule, two_by_two_at
from bayesdiag.measures.roc import RocPolygon

# Youden indices this close differ by rounding alone.
_TIE_TOLERANCE = 1e-12
# No study could tell apart thresholds whose Youden indices are this close to the maximum.
_OPTIMUM_TOLERANCE = 1e-7
# A rate that varies this much among those thresholds has no unique true value.
_RATE_TOLERANCE = 0.01
# The number of evenly spaced quantiles that stand in for a group's distribution.
_N_QUANTILES = 2**18


class ParametricMarker(NamedTuple):
    """A marker's latent distribution in each group, and how its values are recorded.

    High values point to disease. All true values are those of the marker as recorded.
    """

    healthy: MixtureDistribution
    diseased: MixtureDistribution
    discretisation: Discretisation

    def accuracy(self, value: Any) -> tuple[Array, Array]:
        """Sensitivity and specificity with the recorded form of a latent `value` as threshold."""
        edge = value if self.discretisation.is_identity else self.discretisation.bin_edges(value)[1]
        return 1 - self.diseased.cdf(edge), self.healthy.cdf(edge)

    def at_threshold(self, threshold: Array) -> tuple[Array, Array]:
        """Sensitivity and specificity at a threshold on the recorded scale."""
        edge = self.discretisation.latent_threshold(threshold)
        return 1 - self.diseased.cdf(edge), self.healthy.cdf(edge)

    def at_specificity(self, target: float) -> dict[str, float]:
        """The lowest threshold whose specificity reaches the target, and its sensitivity."""
        value = self.healthy.quantile(target)
        sensitivity, _ = self.accuracy(value)
        threshold = self.discretisation.apply(value)
        return {"sensitivity": float(sensitivity), "threshold": float(threshold)}

    def at_sensitivity(self, target: float) -> dict[str, float]:
        """The highest specificity among the thresholds whose sensitivity reaches the target."""
        value = self.diseased.quantile(1 - target, highest=True)
        if self.discretisation.is_identity:
            return {"specificity": float(self.healthy.cdf(value, inclusive=False))}
        return {"specificity": float(self.healthy.cdf(self.discretisation.bin_edges(value)[0]))}

    def roc_curve(self) -> RocPolygon:
        """The true ROC curve, as a polygon with a corner at each of a fine grid of thresholds."""
        # A spike is a straight segment, so it needs a corner just below zero as well as at zero.
        below_spike = [-np.finfo(float).tiny] if self._has_spike else []
        sensitivity, specificity = self.accuracy(np.union1d(self._quantile_grid, below_spike)[::-1])
        return RocPolygon(np.r_[0, 1 - specificity, 1], np.r_[0, sensitivity, 1])

    @ignore_fp_errors
    def interval_likelihood_ratio(self, lower: float, upper: float) -> dict[str, float]:
        """P(lower < X ≤ upper) in the diseased, over the same in the healthy."""
        ends = np.array([lower, upper])
        ratio = np.diff(self.diseased.cdf(ends)) / np.diff(self.healthy.cdf(ends))
        return {"likelihood_ratio": float(ratio[0])}

    def criterion_optimum(self, rule: ThresholdRule) -> dict[str, float]:
        """The threshold that a rule selects in the population, and its accuracy.

        The rule is applied to a dense set of each group's quantiles. All values are NaN if the
        Youden index there is about 0, or if very different thresholds are about equally good.
        """
        probabilities = (np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES
        quantiles = Groups(self.healthy.ppf(probabilities), self.diseased.ppf(probabilities))
        collapsed = CollapsedSample.from_groups(quantiles, thin=False)
        # A criterion may depend on the group sizes, so the counts are scaled to the study's. Rules
        # that use a standard deviation keep the large counts, at which n − 1 is as good as n.
        scaled_roc = replace(
            collapsed.roc,
            cum_healthy=collapsed.roc.cum_healthy * self.healthy.size / _N_QUANTILES,
            cum_diseased=collapsed.roc.cum_diseased * self.diseased.size / _N_QUANTILES,
        )
        if rule.criterion.function or rule.criterion == CRITERIA["logistic"]:
            collapsed = collapsed._replace(roc=scaled_roc)
        optimum = rule.select_threshold(collapsed, collapsed.weighted_groups())
        undefined = np.abs(optimum["youden"][0]) < _RATE_TOLERANCE
        if rule.criterion.function:
            thresholds = collapsed.roc.threshold[None]
            table = two_by_two_at(collapsed, collapsed.weighted_groups(), thresholds)
            objective = rule.criterion.function(table, rule.costs)
            # The optimum is not unique if sensitivity spans over 0.25 within 0.2% of the best.
            near_optimal = np.isclose(objective, rule.find_optima(table)[1], rtol=2e-3, atol=0)
            undefined |= np.ptp(table.sensitivity[near_optimal]) > 0.25
        return {name: np.nan if undefined else float(value[0]) for name, value in optimum.items()}

    def youden_optimum(self, weight: float) -> dict[str, float]:
        """The threshold that maximises sensitivity − weight × FPR, and its accuracy.

        A quantity is NaN if it differs among thresholds that are equally good.
        """
        candidates = self._candidate_thresholds(weight)
        # The last two columns are the thresholds ±∞, at which nobody or everybody is positive.
        sensitivity, specificity = np.column_stack([self.accuracy(candidates), (0, 1), (1, 0)])
        objective = youden_index(sensitivity, specificity, weight)
        near_optimal = objective >= objective.max() - _OPTIMUM_TOLERANCE
        best = int(np.argmax(objective >= objective.max() - _TIE_TOLERANCE))
        thresholds = np.append(candidates, [np.inf, -np.inf])
        truth = {
            name: float(values[best]) if np.ptp(values[near_optimal]) < _RATE_TOLERANCE else np.nan
            for name, values in youden_quantities(thresholds, sensitivity, specificity).items()
            if name != "threshold"
        }
        # If ±∞ is as good as any, so is every value beyond that end of the scale.
        if np.isnan(list(truth.values())).any() or near_optimal[-2:].any():
            return truth | {"threshold": np.nan}
        threshold = self._unique_threshold(candidates[best], candidates[near_optimal[:-2]])
        return truth | {"threshold": threshold}

    @property
    def _quantile_grid(self) -> Array:
        """Ascending latent values that leave little of either group between any two."""
        return np.union1d(self.healthy.quantile_grid(), self.diseased.quantile_grid())

    @property
    def _has_spike(self) -> bool:
        return bool(self.healthy.spike or self.diseased.spike)

    def _candidate_thresholds(self, weight: float) -> Array:
        """Latent values that include the Youden optimum, in order of preference among ties.

        For a continuous marker they are any spike, the numerically refined optimum, and the grid.
        """
        grid = self._quantile_grid
        if not self.discretisation.is_identity:
            return grid

        def loss(value: Any) -> Array:
            return -youden_index(*self.accuracy(value), weight)

        best = int(np.argmin(loss(grid)))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
        peak = optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-12})
        return np.concatenate([[0.0] if self._has_spike else [], [peak.x], grid])

    def _unique_threshold(self, best: float, near_optimal: Array) -> float:
        """The `best` latent value as a threshold; for a discrete marker, midway to the next value.

        For a continuous marker it is NaN if the `near_optimal` values span over 5% of the narrower
        group's interquartile range, as they do between groups that do not overlap.
        """
        if not self.discretisation.is_identity:
            recorded, lower = map(self.discretisation.apply, (self._quantile_grid, best))
            return float(lower + recorded[recorded > lower].min()) / 2
        if best == 0 and self._has_spike:
            return 0.0
        narrower_iqr = min(self.healthy.max_component_iqr(), self.diseased.max_component_iqr())
        return np.nan if np.ptp(near_optimal) > 0.05 * narrower_iqr else float(best)
