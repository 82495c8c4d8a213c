"""The true values of a marker's quantities, from the two groups' distributions."""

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

# Gains within _TIE differ by rounding alone. Within _AS_GOOD no study could tell them apart, so
# rates that differ by _SAME_RATE among them have no one true value.
_TIE_TOLERANCE, _OPTIMUM_TOLERANCE, _RATE_TOLERANCE = 1e-12, 1e-7, 0.01
_N_QUANTILES = 2**18


class ParametricMarker(NamedTuple):
    healthy: MixtureDistribution
    diseased: MixtureDistribution
    discretisation: Discretisation

    def accuracy(self, value: Any) -> tuple[Array, Array]:
        """Sensitivity and specificity if all that is recorded above this value is positive."""
        edge = value if self.discretisation.is_identity else self.discretisation.bin_edges(value)[1]
        return 1 - self.diseased.cdf(edge), self.healthy.cdf(edge)

    def at_threshold(self, threshold: Array) -> tuple[Array, Array]:
        """The same, for a threshold on the scale that is recorded."""
        edge = self.discretisation.latent_threshold(threshold)
        return 1 - self.diseased.cdf(edge), self.healthy.cdf(edge)

    def at_specificity(self, target: float) -> dict[str, float]:
        value = self.healthy.quantile(target)
        return {
            "sensitivity": float(self.accuracy(value)[0]),
            "threshold": float(self.discretisation.apply(value)),
        }

    def at_sensitivity(self, target: float) -> dict[str, float]:
        value = self.diseased.quantile(1 - target, highest=True)
        if self.discretisation.is_identity:
            return {"specificity": float(self.healthy.cdf(value, inclusive=False))}
        return {"specificity": float(self.healthy.cdf(self.discretisation.bin_edges(value)[0]))}

    def roc_curve(self) -> RocPolygon:
        values = np.union1d(self._quantile_grid, [-np.finfo(float).tiny] * self._has_spike)[::-1]
        sensitivity, specificity = self.accuracy(values)
        return RocPolygon(np.r_[0, 1 - specificity, 1], np.r_[0, sensitivity, 1])

    @ignore_fp_errors
    def interval_likelihood_ratio(self, low: float, high: float) -> dict[str, float]:
        healthy, diseased = (np.diff(one.cdf(np.array([low, high]))) for one in self[:2])
        return {"likelihood_ratio": float((diseased / healthy)[0])}

    def criterion_optimum(self, rule: ThresholdRule) -> dict[str, float]:
        """What a rule chooses in groups of the study's sizes that follow the distributions."""
        shares = (np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES
        kinds = CollapsedSample.from_groups(
            Groups(self.healthy.ppf(shares), self.diseased.ppf(shares)), thin=False
        )
        scaled = replace(
            kinds.roc,
            cum_healthy=kinds.roc.cum_healthy * self.healthy.size / _N_QUANTILES,
            cum_diseased=kinds.roc.cum_diseased * self.diseased.size / _N_QUANTILES,
        )
        # But a standard deviation must get no allowance for a small sample.
        if rule.criterion.function or rule.criterion == CRITERIA["logistic"]:
            kinds = kinds._replace(roc=scaled)
        found = rule.select_threshold(kinds, kinds.weighted_groups())
        useless = np.abs(found["youden"][0]) < _RATE_TOLERANCE
        if rule.criterion.function:
            table = two_by_two_at(kinds, kinds.weighted_groups(), kinds.roc.threshold[None])
            merit = rule.criterion.function(table, rule.costs)
            as_good = np.isclose(merit, rule.find_optima(table)[1], rtol=2e-3, atol=0)
            useless |= np.ptp(table.sensitivity[as_good]) > 0.25
        return {name: np.nan if useless else float(values[0]) for name, values in found.items()}

    def youden_optimum(self, weight: float) -> dict[str, float]:
        """The quantities at the best threshold; NaN for any that differs among equally good."""
        values = self._candidate_thresholds(weight)
        rates = np.column_stack([self.accuracy(values), (0, 1), (1, 0)])
        gains = youden_index(rates[0], rates[1], weight)
        good = gains >= gains.max() - _OPTIMUM_TOLERANCE
        best = int(np.argmax(gains >= gains.max() - _TIE_TOLERANCE))
        found = youden_quantities(np.append(values, [np.inf, -np.inf]), *rates)
        unique = {
            name: np.ptp(found[name][good]) < _RATE_TOLERANCE
            for name in found
            if name != "threshold"
        }
        truth = {name: float(found[name][best]) if unique[name] else np.nan for name in unique}
        # Any value beyond the scale calls nobody, or everybody, positive.
        if all(unique.values()) and not good[-2:].any():
            return truth | {"threshold": self._unique_threshold(values[best], values[good[:-2]])}
        return truth | {"threshold": np.nan}

    @property
    def _quantile_grid(self) -> Array:
        return np.union1d(self.healthy.quantile_grid(), self.diseased.quantile_grid())

    @property
    def _has_spike(self) -> bool:
        return bool(self.healthy.spike or self.diseased.spike)

    def _candidate_thresholds(self, weight: float) -> Array:
        """Values among which the best lies, in order of preference: the spike comes first."""
        grid = self._quantile_grid
        if not self.discretisation.is_identity:
            return grid

        def loss(value: Any) -> Array:
            return -youden_index(*self.accuracy(value), weight)

        best = int(np.argmin(loss(grid)))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
        peak = optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-12})
        return np.concatenate([[0.0] * self._has_spike, [peak.x], grid])

    def _unique_threshold(self, best: float, as_good: Array) -> float:
        if not self.discretisation.is_identity:
            recorded, lower = map(self.discretisation.apply, (self._quantile_grid, best))
            return float(lower + recorded[recorded > lower].min()) / 2
        if best == 0 and self._has_spike:
            return 0.0
        narrower = min(one.max_component_iqr() for one in (self.healthy, self.diseased))
        in_a_gap = np.ptp(as_good) > 0.05 * narrower
        return np.nan if in_a_gap else float(best)
