"""The empirical ROC curve: every way in which a threshold can split the observed values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.design_effect import effective_sizes
from bayesdiag.measures.ops import branching
from bayesdiag.measures.youden import at_optimum, gain

# Gains are ratios of counts, so two that are this close differ by rounding alone.
_TIE = 1e-13

# The least `Cuts.resolution`, and enough for any figure.
RESOLUTION = 512
_MARKS_FOR_AREA = 100


@dataclass(frozen=True)
class Cuts:
    """The N + 1 places before, between and after N pooled values, least suspicious first.

    `healthy` and `diseased` count the subjects who test negative at each place. A place is `real`
    unless it lies between equal values. Any threshold within `leeway` of the one given, which is
    halfway between two values, splits them in the same way.
    """

    threshold: Array
    healthy: Array
    diseased: Array
    real: Array
    leeway: Array

    @classmethod
    def of(cls, groups: Groups) -> "Cuts":
        return groups.remembered("cuts", lambda: cls._of(groups))

    @classmethod
    @branching
    def _of(cls, groups: Groups) -> "Cuts":
        scores = groups.sign * groups.pooled
        order = np.argsort(scores, axis=-1, kind="stable")
        scores = np.take_along_axis(scores, order, axis=-1)
        below, above = _padded(scores, first=-np.inf), _padded(scores, last=np.inf)
        healthy = _padded(np.cumsum(order < groups.healthy.shape[-1], axis=-1), first=0)
        diseased = np.arange(healthy.shape[-1]) - healthy
        if not groups.design.is_plain:
            masses = np.broadcast_to(np.concatenate(groups.masses, axis=-1), order.shape)
            masses, sick = np.take_along_axis(masses, order, -1), order >= groups.healthy.shape[-1]
            healthy, diseased = (
                _padded(np.cumsum(masses * own, -1), first=0) for own in (~sick, sick)
            )
        real = below < above
        real[..., -1] = True
        return cls(
            threshold=groups.sign * midpoint(below, above) + 0.0,  # Adding 0 turns −0 into 0.
            healthy=healthy,
            diseased=diseased,
            real=real,
            leeway=np.nan_to_num(groups.sign * (above / 2 - below / 2), posinf=0, neginf=0),
        )

    @classmethod
    def coarse(cls, groups: Groups) -> "Cuts":
        """Distinct places of one data set, as scores. A large one has `RESOLUTION` for each group.

        It searches the sorted groups, and so takes no longer for a million than for a thousand.
        With weights or clusters, each group is scaled to its effective size.
        """
        return groups.remembered("coarse cuts", lambda: cls._coarse(groups))

    @classmethod
    @branching
    def _coarse(cls, groups: Groups) -> "Cuts":
        if not groups.design.is_plain:
            cuts = cls.of(groups.as_scores()).distinct().thinned(RESOLUTION)
            n, m = np.divide(effective_sizes(groups.as_scores()), groups.totals)
            return replace(cuts, healthy=n * cuts.healthy, diseased=m * cuts.diseased)
        both = list(groups.named().values())
        # Searches need ascending values. Read backwards, the values of a lower marker are.
        rising = [values[:: groups.sign] for values in both]

        def passed(scores: Array, inclusive: bool) -> list[Array]:
            side: Any = "right" if inclusive == (groups.sign > 0) else "left"
            found = (np.searchsorted(one, groups.sign * scores, side) for one in rising)
            return [
                n if groups.sign > 0 else one.size - n for n, one in zip(found, both, strict=True)
            ]

        def scores_at(places: list[Array], beyond: float) -> list[Array]:
            return [
                np.where(
                    (at >= 0) & (at < one.size), groups.sign * one.take(at, mode="clip"), beyond
                )
                for at, one in zip(places, both, strict=True)
            ]

        ranks = [np.linspace(0, one.size - 1, min(one.size, RESOLUTION)).round() for one in both]
        marks = np.unique(np.concatenate(scores_at([one.astype(int) for one in ranks], np.nan)))
        # A place on either side of each mark, so that a tie stands alone.
        counts = np.hstack([passed(marks, False), passed(marks, True)])
        counts = counts[:, np.unique(counts.sum(axis=0), return_index=True)[1]]
        below = np.maximum(*scores_at(list(counts - 1), -np.inf))
        above = np.minimum(*scores_at(list(counts), np.inf))
        leeway = np.nan_to_num(above / 2 - below / 2, posinf=0, neginf=0)
        return cls(
            midpoint(below, above), counts[0], counts[1], np.ones(leeway.shape, bool), leeway
        )

    @property
    def specificity(self) -> Array:
        return self.healthy / self.healthy[..., -1:]

    @property
    def sensitivity(self) -> Array:
        total = self.diseased[..., -1:]
        return (total - self.diseased) / total

    def area(self) -> Array:
        """Under the curve through one data set's places."""
        return np.trapezoid(self.sensitivity, self.specificity)

    def wide_ties(self) -> Array:
        """Of distinct places, a mask of the steps between them that hold 5% of both groups."""
        return (
            (np.diff(self.specificity) >= 0.05)
            & (-np.diff(self.sensitivity) >= 0.05)
            & (np.diff(self.healthy + self.diseased) > 2)
        )

    def optimal(self, weight: float) -> Array:
        """A mask of the places with the largest gain."""
        gains = gain(self.sensitivity, self.specificity, weight)
        return highest(np.where(self.real, gains, -np.inf), 1 + weight)

    def __getitem__(self, kept: Array) -> "Cuts":
        return Cuts(*(values[kept] for values in vars(self).values()))

    def distinct(self) -> "Cuts":
        """The real places of one data set."""
        return self[self.real]

    def on_curve(self) -> "Cuts":
        """Those, and the curve's end, which no threshold reaches if a score is −∞."""
        return self[np.concatenate([[True], self.real[1:]])]

    def turning(self) -> "Cuts":
        """Of distinct places, those not inside a run of one group: the curve's corners."""
        moves = [np.diff(counts) > 0 for counts in (self.healthy, self.diseased)]
        inner = (moves[0][:-1] | moves[0][1:]) & (moves[1][:-1] | moves[1][1:])
        return self[np.concatenate([[True], inner, [True]])]

    @property
    def resolution(self) -> int:
        """So fine that thinning moves a rate by less than its largest standard error."""
        return max(RESOLUTION, int(2 * np.sqrt(self.healthy[-1] + self.diseased[-1])))

    def thinned(self, resolution: int | None = None) -> "Cuts":
        """At most 4 · `resolution` + 2 places: those next to evenly spaced marks along the curve.

        Whatever is merged holds under 1/`resolution` of the two groups, added. Taking it as tied
        moves a rate by less than that, and the area by less than a quarter of it.
        """
        resolution = resolution or self.resolution
        if self.threshold.size <= 4 * resolution:
            return self
        mark = np.floor(resolution * (1 - self.sensitivity + self.specificity))
        crossed = np.diff(mark) > 0
        return self[np.concatenate([[True], crossed[:-1] | crossed[1:], [True]])]

    def for_the_area(self) -> "Cuts":
        """A few hundred places at most, which lie closest where a rate is near 0 or 1.

        Taking what lies between them as tied moves the area by a few hundredths of its standard
        error.
        """
        marks = max(_MARKS_FOR_AREA, int(8 * (self.healthy[-1] + self.diseased[-1]) ** 0.25))
        if self.threshold.size <= max(2 * marks, 256):
            return self
        angles = np.arcsin(np.sqrt(self.specificity)) + np.arccos(np.sqrt(self.sensitivity))
        mark = np.floor(marks * angles / np.pi)
        # A long step keeps both its ends.
        long = np.diff(angles) >= np.pi / marks
        return self[np.concatenate([[True], (np.diff(mark)[:-1] > 0) | long[1:], [True]])]


def highest(merit: Array, size: Array | float) -> Array:
    """A mask of the places with the highest merit, which is a number of about this `size`."""
    best = merit >= merit.max(axis=-1, keepdims=True) - _TIE * size
    # Calling everybody positive has no finite threshold, so it must win outright.
    best[..., 0] &= ~best[..., 1:].any(axis=-1)
    return best


@branching
def midpoint(below: Array, above: Array) -> Array:
    """A threshold t with below ≤ t < above: halfway, wherever floating point has such a number."""
    middle = below / 2 + above / 2
    return np.where(middle < above, middle, below)


def empirical_optimum(groups: Groups, weight: float) -> dict[str, Array]:
    """The threshold with the largest gain in the data; of tied ones, the most sensitive."""
    cuts = Cuts.of(groups)
    first = cuts.optimal(weight).argmax(axis=-1, keepdims=True)
    return at_optimum(
        *(
            np.take_along_axis(values, first, axis=-1)[..., 0]
            for values in (cuts.threshold, cuts.sensitivity, cuts.specificity)
        )
    )


def empirical_auc(groups: Groups) -> Array:
    """The area under the empirical curve, in which ties count one half."""
    if groups.design.is_plain:
        return placements(groups).mean(axis=-1)
    return Cuts.of(groups).on_curve().area()


@branching
def area_against_chance(groups: Groups) -> tuple[float, float]:
    """One data set's area, and the deviate of Mann and Whitney's test, which allows for ties."""
    cuts = Cuts.coarse(groups)
    healthy, diseased = np.diff(cuts.healthy), np.diff(cuts.diseased)
    n, m, total = float(healthy.sum()), float(diseased.sum()), healthy + diseased
    area = cuts.area()
    untied = 1 - np.sum((total / (n + m)) ** 3)
    variance = untied * (n + m) ** 2 / (12 * n * m * (n + m - 1))
    return float(area), float(np.nan_to_num((area - 0.5) / np.sqrt(variance)))


def placements(groups: Groups) -> Array:
    """For each healthy row, the weighted share of the diseased who are more suspicious.

    Ties count ½. These are DeLong et al.'s (1988) components, of shape (..., n_healthy).
    """
    healthy, diseased = groups.sign * groups.healthy, groups.sign * groups.diseased
    passed = count_up_to(diseased, healthy)
    above = not_below = diseased.shape[-1] - passed
    if np.any(np.take_along_axis(diseased, np.maximum(passed - 1, 0), axis=-1) == healthy):
        not_below = count_up_to(-diseased[..., ::-1], -healthy[..., ::-1])[..., ::-1]
    if groups.design.is_plain:
        return (above + not_below) / (2 * diseased.shape[-1])
    masses = np.broadcast_to(groups.masses[1], diseased.shape)
    top_mass = _padded(masses[..., ::-1].cumsum(axis=-1), first=0)
    above, not_below = (np.take_along_axis(top_mass, rows, -1) for rows in (above, not_below))
    return (above + not_below) / (2 * top_mass[..., -1:])


def count_up_to(values: Array, limits: Array) -> Array:
    """How many values are at most each limit: `searchsorted`, batched. Limits must ascend."""
    if values.ndim == 1:
        return np.searchsorted(np.sort(values, kind="stable"), limits, side="right")
    order = np.argsort(np.concatenate([values, limits], axis=-1), axis=-1, kind="stable")
    is_limit = order >= values.shape[-1]
    return np.cumsum(~is_limit, axis=-1)[is_limit].reshape(limits.shape)


def correct_at(groups: Groups, threshold: float) -> tuple[int, int]:
    """The true positives and true negatives that a threshold gives in one data set."""
    tp, tn = correct_along(groups.as_counted(), np.array(threshold))
    return int(tp), int(tn)


def correct_along(groups: Groups, thresholds: Array) -> tuple[Array, Array]:
    """`correct_at` for many thresholds, and with any weights."""
    cleared, missed = (
        np.searchsorted(groups.sign * values, groups.sign * thresholds, "right")
        for values in groups.named().values()
    )
    if not groups.design.is_plain:
        healthy, diseased = (np.r_[0, masses.cumsum()] for masses in groups.masses)
        return diseased[-1] - diseased[missed], healthy[cleared]
    return groups.diseased.size - missed, cleared


def _padded(values: Array, *, first: float | None = None, last: float | None = None) -> Array:
    """The values with one more, at the start or at the end of the last axis."""
    extra = np.full((*values.shape[:-1], 1), last if first is None else first, dtype=values.dtype)
    return np.concatenate([values, extra] if first is None else [extra, values], axis=-1)
