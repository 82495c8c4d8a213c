"""The threshold, accuracy and ROC curve that the method `bayes_smooth` reads off its draws.

That method bins a marker by rank and smooths the log odds of disease across the bins, so that a
draw is a pair of distributions, healthy and diseased, over the `RankBins`. The method is our own:
see models/smooth/README.md.

A *cut* is a candidate threshold between two observed values, and an *edge* is a cut that bounds a
bin. Both are given by index, from the healthy end of the scale. A *position* is measured in bins:
2.5 is halfway through the third. A bin's *mass* is its drawn weight, before normalising.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.criteria import CRITERIA, youden_index
from bayesdiag.measures.cutoff import ThresholdRule
from bayesdiag.measures.rank_bins import RankBins, crossing_position, interpolate_rows
from bayesdiag.measures.roc import RocPolygon
from bayesdiag.measures.two_by_two import TwoByTwo

# Positions, or values of a criterion, that are this close differ by rounding alone.
_ROUNDOFF = 1e-9
# Thresholds this near the best, in standard deviations of the criterion, are as good as it.
_NEAR_OPTIMAL_SDS = 0.25


class BinnedGroups(NamedTuple):
    """Draws of the healthy and the diseased distribution over the `bins` of a marker.

    `tnr` and `fnr`, (n_draws, n_bins + 1), are the CDFs of the healthy and of the diseased at the
    bins' edges. `log_lrs`, (n_draws, n_bins), is each bin's log likelihood ratio.
    `prevalence_logit`, (n_draws,), is the log odds of disease in the sample.
    """

    bins: RankBins
    tnr: Array
    fnr: Array
    log_lrs: Array
    prevalence_logit: Array

    @classmethod
    def from_logits(
        cls, bins: RankBins, logits: Array, masses: Array, tail_masses: Array
    ) -> "BinnedGroups":
        """Split each bin's pooled mass between the groups by its log odds of disease.

        `logits` and `masses` have the shape (n_draws, n_bins). `tail_masses`, (n_draws, 4), are the
        prior's masses below and above the scale: first of the healthy, then of the diseased. Where
        subjects were sampled by their value, the masses are weighted back to the population's.
        """
        odds = np.exp(logits.clip(-200, 200))
        healthy = masses / (1 + odds)
        cdfs, totals = [], []
        tails = tail_masses.reshape(-1, 2, 2) * bins.tail_weights
        for group, mass in enumerate((healthy, healthy * odds)):
            weighted = mass * bins.selection_weights[group]
            cumulative = np.column_stack([tails[:, group, 0], weighted]).cumsum(axis=-1)
            totals.append(cumulative[:, -1:] + tails[:, group, 1:])
            cdfs.append(cumulative / totals[-1])
        overall_logit = np.log(totals[1] / totals[0])
        log_lrs = logits - bins.selection_offset - overall_logit
        return cls(bins, cdfs[0], cdfs[1], log_lrs, overall_logit[:, 0] - bins.log_odds_shift)

    def accuracy_at(self, positions: Array) -> dict[str, Array]:
        """Sensitivity and specificity, (n_draws, k), at k positions that are measured in bins."""
        fnr, tnr = interpolate_rows(self.fnr, positions), interpolate_rows(self.tnr, positions)
        return {"sensitivity": 1 - fnr, "specificity": tnr}

    def roc_curve(self) -> RocPolygon:
        """Each draw's ROC curve, with a corner at every edge and at (0, 0) and (1, 1)."""
        rates = 1 - self.tnr[:, ::-1], 1 - self.fnr[:, ::-1]
        fpr, tpr = (np.pad(rate, [(0, 0), (1, 1)], constant_values=(0, 1)) for rate in rates)
        return RocPolygon(fpr, tpr)

    def log_lr_at(self, values: Array) -> Array:
        """The log likelihood ratio, (n_draws, n_values), at marker values in the user's units.

        It is interpolated between the bins' middles. An observed value lies midway between the
        cuts on either side of it.
        """
        above = self.bins.position_of(values)
        below = self.bins.position_of(_nudge_towards_healthy(self.bins, values))
        return interpolate_rows(self.log_lrs, ((above + below) / 2 - 0.5)[None])

    def cut_reaching(self, fixed: str, target: float) -> Array:
        """Each draw's cut at which the rate named `fixed` only just reaches `target`.

        Of the cuts that reach the target, it gives up least of the other rate. Shape (n_draws,).
        """
        positions = self.bins.cut_positions
        if fixed == "specificity":
            return np.searchsorted(positions, crossing_position(self.tnr, target) - _ROUNDOFF)
        return np.searchsorted(positions, crossing_position(self.fnr, 1 - target) + _ROUNDOFF) - 1

    def at_fixed_rate(self, fixed: str, target: float, jitter: Array) -> dict[str, Array]:
        """The other rate and the threshold at `cut_reaching`, each (n_draws,).

        `jitter`, from −1 to 1, moves each threshold across the gap between two observed values.
        """
        cut = self.cut_reaching(fixed, target)
        rates = self.accuracy_at(self.bins.cut_positions[cut, None])
        other_rate = {name: rate[:, 0] for name, rate in rates.items() if name != fixed}
        return other_rate | {"threshold": self.bins.threshold_at(cut, jitter)}

    def objective(self, rule: ThresholdRule) -> Array:
        """The criterion at each edge, signed so that more is better; −∞ where it is undefined.

        The shape is (n_draws, n_bins + 1).
        """
        assert rule.criterion.function
        if rule.criterion == CRITERIA["youden"]:  # The usual criterion, which needs no table.
            return youden_index(1 - self.fnr, self.tnr)
        table = TwoByTwo.from_rates(1 - self.fnr, self.tnr, *self.bins.group_sizes[::-1])
        objective = rule.criterion.sign * rule.criterion.function(table, rule.costs)
        return np.where(np.isnan(objective), -np.inf, objective)

    @ignore_fp_errors
    def best_edge(self, rule: ThresholdRule) -> int:
        """The smooth threshold that `bayes_smooth` adopts, as the index of a bin edge.

        `self` has one row: the distributions at the posterior mean of each bin's risk of disease.
        With F₀ and F₁ their CDFs in the healthy and the diseased, and C the signed criterion,

            k* = argmax over edges k of C(sensitivity = 1 − F₁(k), specificity = F₀(k)),

        which for the Youden index is argmax F₀(k) − F₁(k). Of tied edges, the middle one is taken.
        The two outer edges compete only if C uses prevalence or cost. The method is our own: see
        models/smooth/README.md.
        """
        (objective,) = self.objective(rule)
        edges = np.unique(_clip_trivial_thresholds(rule, np.arange(objective.size), objective.size))
        best = edges[np.isclose(objective[edges], objective[edges].max(), _ROUNDOFF, 1e-12)]
        return int(best[best.size // 2])

    @ignore_fp_errors
    def threshold_quantities(
        self, rule: ThresholdRule, adopted: int, criterion_sd: float, uniforms: Array
    ) -> dict[str, Array]:
        """Each draw's accuracy at the `adopted` edge, and its own optimum; all (n_draws,).

        `adopted` is the recommended threshold, from `best_edge`, and `criterion_sd` the posterior
        SD of the criterion there. `youden` and `criterion` are at the draw's own best edge. Its
        `threshold` is picked at random among the edges whose criterion is within
        `_NEAR_OPTIMAL_SDS` × `criterion_sd` of the best, since real curves are rougher than these.

        `uniforms`, (n_draws, 4), are Uniform(0, 1). Their columns pick that edge, a cut within half
        a bin of it, a point in that cut's gap, and the normal noise that sampling weights or
        clusters add to the logit of the prevalence.
        """
        bins, objective = self.bins, self.objective(rule)
        best, maximum = objective.argmax(axis=-1)[:, None], objective.max(axis=-1)
        design_noise = bins.log_odds_extra_sd * special.ndtri(uniforms[:, 3])
        prevalence = special.expit(self.prevalence_logit + design_noise)
        draws = rule.accuracy_measures(1 - self.fnr[:, adopted], self.tnr[:, adopted], prevalence)
        draws["youden_adopted"] = draws["youden"]
        at_best = self.accuracy_at(best)
        draws["youden"] = youden_index(at_best["sensitivity"], at_best["specificity"])[:, 0]
        if rule.criterion == CRITERIA["youden"]:
            # Calling everybody positive has an index of 0, but lies beyond the outer edges.
            draws["youden"] = np.maximum(draws["youden"], 0)
        else:
            draws["criterion"] = rule.criterion.sign * maximum
        is_near_best = objective >= maximum[:, None] - _NEAR_OPTIMAL_SDS * criterion_sd
        n_near_best = is_near_best.cumsum(axis=-1, dtype=np.int16)
        edge = np.sum(n_near_best <= uniforms[:, :1] * (n_near_best[:, -1:] - _ROUNDOFF), axis=-1)
        # Just under half a bin either way, so that the position stays nearest to its own edge.
        position, n_cuts = edge + 0.98 * (uniforms[:, 1] - 0.5), bins.ranks.size
        cut = np.interp(position, bins.cut_positions, np.arange(n_cuts)).round().astype(int)
        jitter = 2 * uniforms[:, 2] - 1
        draws["threshold"] = bins.threshold_at(_clip_trivial_thresholds(rule, cut, n_cuts), jitter)
        if rule.zone_level is not None:
            draws |= self._intermediate_zone(rule.zone_level, jitter)
        return draws

    def _intermediate_zone(self, level: float, jitter: Array) -> dict[str, Array]:
        """The limits of the intermediate zone, and the proportion of each group inside it.

        The limits are the thresholds at which sensitivity and specificity only just reach `level`.
        """
        rates = ("sensitivity", "specificity")
        cuts = np.column_stack([self.cut_reaching(rate, level) for rate in rates])
        # If low values point to disease, the limits are in the reverse order in the user's units.
        lower, upper = self.bins.threshold_at(cuts, jitter[:, None]).T[:: self.bins.sign]
        zone, positions = {"zone_lower": lower, "zone_upper": upper}, self.bins.cut_positions[cuts]
        for group, cdf in zip(GROUPS, (self.tnr, self.fnr), strict=True):
            zone[f"zone_share_{group}"] = np.diff(interpolate_rows(cdf, positions))[:, 0].clip(0)
        return zone


def _clip_trivial_thresholds(rule: ThresholdRule, indices: Array, n_thresholds: int) -> Array:
    """Move indices off the all-positive and the all-negative threshold, the first and the last.

    They stay if the criterion uses prevalence or cost, since only those can make either the best.
    """
    return indices if rule.criterion.cost_fields else indices.clip(1, max(n_thresholds - 2, 1))


def _nudge_towards_healthy(bins: RankBins, values: Array) -> Array:
    """Shift values slightly, so that an observed one falls at the cut on its healthy side."""
    gaps = bins.roc.half_gap[bins.roc.half_gap > 0]
    return values - bins.sign * 1e-3 * gaps.min(initial=1.0)
