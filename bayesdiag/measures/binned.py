"""What is read off two distributions over a marker's bins, with a row for each draw."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.bins import Bins, reaching, read_at
from bayesdiag.measures.criteria import CRITERIA
from bayesdiag.measures.cutoff import Rule
from bayesdiag.measures.ops import branching
from bayesdiag.measures.roc import Polygon
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.measures.youden import gain

_ROUNDING = 1e-9
# Thresholds this near the best, in standard deviations of the criterion, are as good as it.
_AS_GOOD = 0.25


class Binned(NamedTuple):
    """Each group's share that is negative at each edge, and each bin's log likelihood ratio.

    `log_odds` are those of disease in the sample.
    """

    bins: Bins
    cleared: Array
    missed: Array
    log_ratios: Array
    log_odds: Array

    @classmethod
    def of(cls, bins: Bins, logits: Array, masses: Array, ends: Array) -> "Binned":
        """From each bin's log odds of disease and pooled mass, and four masses beyond the scale."""
        odds = np.exp(logits.clip(-200, 200))
        healthy = masses / (1 + odds)
        shares, totals = [], []
        beyond = ends.reshape(-1, 2, 2) * bins.unseen
        for side, own in enumerate((healthy, healthy * odds)):
            running = np.column_stack([beyond[:, side, 0], own * bins.lifts[side]]).cumsum(axis=-1)
            totals.append(running[:, -1:] + beyond[:, side, 1:])
            shares.append(running / totals[-1])
        overall = np.log(totals[1] / totals[0])
        ratios = logits - bins.bias - overall
        return cls(bins, shares[0], shares[1], ratios, overall[:, 0] - bins.excess)

    def accuracy(self, positions: Array) -> dict[str, Array]:
        return {
            "sensitivity": 1 - read_at(self.missed, positions),
            "specificity": read_at(self.cleared, positions),
        }

    def curve(self) -> Polygon:
        rising = (
            np.pad(1 - one[:, ::-1], [(0, 0), (1, 1)], constant_values=(0, 1)) for one in self[1:3]
        )
        return Polygon(*rising)

    def log_ratio(self, values: Array) -> Array:
        """At values in the user's units, between the middles of the bins."""
        sides = (
            self.bins.position_of(values),
            self.bins.position_of(_just_before(self.bins, values)),
        )
        return read_at(self.log_ratios, (np.add(*sides) / 2 - 0.5)[None])

    def reach(self, fixed: str, target: float) -> Array:
        """The cut that gives up least of the other rate, of those at which a rate is reached."""
        positions = self.bins.positions
        if fixed == "specificity":
            return np.searchsorted(positions, reaching(self.cleared, target) - _ROUNDING)
        return np.searchsorted(positions, reaching(self.missed, 1 - target) + _ROUNDING) - 1

    def at_target(self, fixed: str, target: float, place: Array) -> dict[str, Array]:
        cut = self.reach(fixed, target)
        rates = self.accuracy(self.bins.positions[cut, None])
        del rates[fixed]
        found = {name: rows[:, 0] for name, rows in rates.items()}
        return found | {"threshold": self.bins.threshold_of(cut, place)}

    def merits(self, rule: Rule) -> Array:
        """The criterion at each edge, such that more is better; −∞ where it is undefined."""
        assert rule.criterion.measure
        if rule.criterion == CRITERIA["youden"]:  # The usual one, which needs no table.
            return gain(1 - self.missed, self.cleared)
        table = TwoByTwo.of_rates(1 - self.missed, self.cleared, *self.bins.sizes[::-1])
        merits = rule.criterion.sign * rule.criterion.measure(table, rule.stakes)
        return np.where(np.isnan(merits), -np.inf, merits)

    @branching
    def adopted(self, rule: Rule) -> int:
        """Of one row, the best edge; of several equal ones, the middle one."""
        (merits,) = self.merits(rule)
        edges = np.unique(_allowed(rule, np.arange(merits.size), merits.size))
        best = edges[np.isclose(merits[edges], merits[edges].max(), _ROUNDING, 1e-12)]
        return int(best[best.size // 2])

    @branching
    def by_rule(self, rule: Rule, adopted: int, spread: float, noise: Array) -> dict[str, Array]:
        """Accuracy at the `adopted` edge, and the best that each row can do.

        `noise` has four numbers from 0 to 1 for each row. A row's threshold is any of those that
        are as good as its best, given the criterion's `spread`, since real curves are rougher
        than these.
        """
        bins, merits = self.bins, self.merits(rule)
        best, top = merits.argmax(axis=-1)[:, None], merits.max(axis=-1)
        share = special.expit(self.log_odds + bins.doubt * special.ndtri(noise[:, 3]))
        found = rule.accuracy(1 - self.missed[:, adopted], self.cleared[:, adopted], share)
        found["youden_adopted"] = found["youden"]
        found["youden"] = gain(1 - read_at(self.missed, best), read_at(self.cleared, best))[:, 0]
        if rule.criterion == CRITERIA["youden"]:
            found["youden"] = np.maximum(found["youden"], 0)
        else:
            found["criterion"] = rule.criterion.sign * top
        running = (merits >= top[:, None] - _AS_GOOD * spread).cumsum(axis=-1, dtype=np.int16)
        edge = np.sum(running <= noise[:, :1] * (running[:, -1:] - _ROUNDING), axis=-1)
        near = np.interp(
            edge + 0.98 * (noise[:, 1] - 0.5), bins.positions, np.arange(bins.ranks.size)
        )
        place = 2 * noise[:, 2] - 1
        found["threshold"] = bins.threshold_of(
            _allowed(rule, near.round().astype(int), bins.ranks.size), place
        )
        return found | ({} if rule.zone is None else self._zone(rule.zone, place))

    def _zone(self, level: float, place: Array) -> dict[str, Array]:
        cuts = np.column_stack([self.reach(rate, level) for rate in ("sensitivity", "specificity")])
        lower, upper = self.bins.threshold_of(cuts, place[:, None]).T[:: self.bins.sign]
        shares = {
            f"zone_share_{group}": np.diff(read_at(rows, self.bins.positions[cuts]))[:, 0].clip(0)
            for group, rows in zip(GROUPS, self[1:3], strict=True)
        }
        return {"zone_lower": lower, "zone_upper": upper} | shares


def _allowed(rule: Rule, places: Array, count: int) -> Array:
    """Only stakes can make it best to give everybody the same result."""
    return places if rule.criterion.uses else places.clip(1, max(count - 2, 1))


def _just_before(bins: Bins, values: Array) -> Array:
    """Far enough from a value of the sample to lie at the cut on its less suspicious side."""
    gaps = bins.cuts.leeway[bins.cuts.leeway > 0]
    return values - bins.sign * 1e-3 * gaps.min(initial=1.0)
