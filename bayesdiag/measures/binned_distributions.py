"""What is read off two distributions over a marker's bins, with a row for each draw."""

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

_ROUNDOFF = 1e-9
# Thresholds this near the best, in standard deviations of the criterion, are as good as it.
_NEAR_OPTIMAL_SDS = 0.25


class BinnedGroups(NamedTuple):
    """Each group's share that is negative at each edge, and each bin's log likelihood ratio.

    `prevalence_logit` are those of disease in the sample.
    """

    bins: RankBins
    tnr: Array
    fnr: Array
    log_lrs: Array
    prevalence_logit: Array

    @classmethod
    def from_logits(
        cls, bins: RankBins, logits: Array, masses: Array, ends: Array
    ) -> "BinnedGroups":
        """From each bin's log odds of disease and pooled mass, and four masses beyond the scale."""
        odds = np.exp(logits.clip(-200, 200))
        healthy = masses / (1 + odds)
        shares, totals = [], []
        beyond = ends.reshape(-1, 2, 2) * bins.tail_weights
        for side, own in enumerate((healthy, healthy * odds)):
            running = np.column_stack(
                [beyond[:, side, 0], own * bins.selection_weights[side]]
            ).cumsum(axis=-1)
            totals.append(running[:, -1:] + beyond[:, side, 1:])
            shares.append(running / totals[-1])
        overall = np.log(totals[1] / totals[0])
        ratios = logits - bins.selection_offset - overall
        return cls(bins, shares[0], shares[1], ratios, overall[:, 0] - bins.log_odds_shift)

    def accuracy_at(self, positions: Array) -> dict[str, Array]:
        return {
            "sensitivity": 1 - interpolate_rows(self.fnr, positions),
            "specificity": interpolate_rows(self.tnr, positions),
        }

    def roc_curve(self) -> RocPolygon:
        rising = (
            np.pad(1 - one[:, ::-1], [(0, 0), (1, 1)], constant_values=(0, 1)) for one in self[1:3]
        )
        return RocPolygon(*rising)

    def log_lr_at(self, values: Array) -> Array:
        """At values in the user's units, between the middles of the bins."""
        sides = (
            self.bins.position_of(values),
            self.bins.position_of(_nudge_towards_healthy(self.bins, values)),
        )
        return interpolate_rows(self.log_lrs, (np.add(*sides) / 2 - 0.5)[None])

    def cut_reaching(self, fixed: str, target: float) -> Array:
        """The cut that gives up least of the other rate, of those at which a rate is reached."""
        positions = self.bins.cut_positions
        if fixed == "specificity":
            return np.searchsorted(positions, crossing_position(self.tnr, target) - _ROUNDOFF)
        return np.searchsorted(positions, crossing_position(self.fnr, 1 - target) + _ROUNDOFF) - 1

    def at_fixed_rate(self, fixed: str, target: float, place: Array) -> dict[str, Array]:
        cut = self.cut_reaching(fixed, target)
        rates = self.accuracy_at(self.bins.cut_positions[cut, None])
        del rates[fixed]
        found = {name: rows[:, 0] for name, rows in rates.items()}
        return found | {"threshold": self.bins.threshold_at(cut, place)}

    def objective(self, rule: ThresholdRule) -> Array:
        """The criterion at each edge, such that more is better; −∞ where it is undefined."""
        assert rule.criterion.function
        if rule.criterion == CRITERIA["youden"]:  # The usual one, which needs no table.
            return youden_index(1 - self.fnr, self.tnr)
        table = TwoByTwo.from_rates(1 - self.fnr, self.tnr, *self.bins.group_sizes[::-1])
        merits = rule.criterion.sign * rule.criterion.function(table, rule.costs)
        return np.where(np.isnan(merits), -np.inf, merits)

    @ignore_fp_errors
    def best_edge(self, rule: ThresholdRule) -> int:
        """Of one row, the best edge; of several equal ones, the middle one."""
        (merits,) = self.objective(rule)
        edges = np.unique(_clip_trivial_thresholds(rule, np.arange(merits.size), merits.size))
        best = edges[np.isclose(merits[edges], merits[edges].max(), _ROUNDOFF, 1e-12)]
        return int(best[best.size // 2])

    @ignore_fp_errors
    def threshold_quantities(
        self, rule: ThresholdRule, adopted: int, spread: float, noise: Array
    ) -> dict[str, Array]:
        """Accuracy at the `adopted` edge, and the best that each row can do.

        `noise` has four numbers from 0 to 1 for each row. A row's threshold is any of those that
        are as good as its best, given the criterion's `spread`, since real curves are rougher
        than these.
        """
        bins, merits = self.bins, self.objective(rule)
        best, top = merits.argmax(axis=-1)[:, None], merits.max(axis=-1)
        share = special.expit(
            self.prevalence_logit + bins.log_odds_extra_sd * special.ndtri(noise[:, 3])
        )
        found = rule.accuracy_measures(1 - self.fnr[:, adopted], self.tnr[:, adopted], share)
        found["youden_adopted"] = found["youden"]
        found["youden"] = youden_index(
            1 - interpolate_rows(self.fnr, best), interpolate_rows(self.tnr, best)
        )[:, 0]
        if rule.criterion == CRITERIA["youden"]:
            found["youden"] = np.maximum(found["youden"], 0)
        else:
            found["criterion"] = rule.criterion.sign * top
        running = (merits >= top[:, None] - _NEAR_OPTIMAL_SDS * spread).cumsum(
            axis=-1, dtype=np.int16
        )
        edge = np.sum(running <= noise[:, :1] * (running[:, -1:] - _ROUNDOFF), axis=-1)
        near = np.interp(
            edge + 0.98 * (noise[:, 1] - 0.5), bins.cut_positions, np.arange(bins.ranks.size)
        )
        place = 2 * noise[:, 2] - 1
        found["threshold"] = bins.threshold_at(
            _clip_trivial_thresholds(rule, near.round().astype(int), bins.ranks.size), place
        )
        return found | (
            {} if rule.zone_level is None else self._intermediate_zone(rule.zone_level, place)
        )

    def _intermediate_zone(self, level: float, place: Array) -> dict[str, Array]:
        cuts = np.column_stack(
            [self.cut_reaching(rate, level) for rate in ("sensitivity", "specificity")]
        )
        lower, upper = self.bins.threshold_at(cuts, place[:, None]).T[:: self.bins.sign]
        shares = {
            f"zone_share_{group}": np.diff(interpolate_rows(rows, self.bins.cut_positions[cuts]))[
                :, 0
            ].clip(0)
            for group, rows in zip(GROUPS, self[1:3], strict=True)
        }
        return {"zone_lower": lower, "zone_upper": upper} | shares


def _clip_trivial_thresholds(rule: ThresholdRule, places: Array, count: int) -> Array:
    """Only stakes can make it best to give everybody the same result."""
    return places if rule.criterion.cost_fields else places.clip(1, max(count - 2, 1))


def _nudge_towards_healthy(bins: RankBins, values: Array) -> Array:
    """Far enough from a value of the sample to lie at the cut on its less suspicious side."""
    gaps = bins.roc.half_gap[bins.roc.half_gap > 0]
    return values - bins.sign * 1e-3 * gaps.min(initial=1.0)
