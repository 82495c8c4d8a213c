"""The empirical ROC curve: every way in which a threshold can split the observed values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.criteria import youden_index, youden_quantities
from bayesdiag.measures.design_effect import effective_sample_sizes

# Gains are ratios of counts, so two that are this close differ by rounding alone.
_TIE_TOLERANCE = 1e-13

# The least `Cuts.resolution`, and enough for any figure.
MIN_RESOLUTION = 512
_MIN_AUC_GRID_POINTS = 100


@dataclass(frozen=True)
class EmpiricalRoc:
    """The N + 1 places before, between and after N pooled values, least suspicious first.

    `cum_healthy` and `cum_diseased` count the subjects who test negative at each place. A place is `is_attainable`
    unless it lies between equal values. Any threshold within `half_gap` of the one given, which is
    halfway between two values, splits them in the same way.
    """

    threshold: Array
    cum_healthy: Array
    cum_diseased: Array
    is_attainable: Array
    half_gap: Array

    @classmethod
    def from_groups(cls, groups: Groups) -> "EmpiricalRoc":
        return groups.cached("cuts", lambda: cls._compute(groups))

    @classmethod
    @ignore_fp_errors
    def _compute(cls, groups: Groups) -> "EmpiricalRoc":
        scores = groups.sign * groups.pooled
        order = np.argsort(scores, axis=-1, kind="stable")
        scores = np.take_along_axis(scores, order, axis=-1)
        below, above = _pad_last_axis(scores, first=-np.inf), _pad_last_axis(scores, last=np.inf)
        healthy = _pad_last_axis(np.cumsum(order < groups.healthy.shape[-1], axis=-1), first=0)
        diseased = np.arange(healthy.shape[-1]) - healthy
        if not groups.design.is_simple:
            masses = np.broadcast_to(np.concatenate(groups.weighted_counts, axis=-1), order.shape)
            masses, sick = np.take_along_axis(masses, order, -1), order >= groups.healthy.shape[-1]
            healthy, diseased = (
                _pad_last_axis(np.cumsum(masses * own, -1), first=0) for own in (~sick, sick)
            )
        real = below < above
        real[..., -1] = True
        return cls(
            threshold=groups.sign * midpoint_threshold(below, above)
            + 0.0,  # Adding 0 turns −0 into 0.
            cum_healthy=healthy,
            cum_diseased=diseased,
            is_attainable=real,
            half_gap=np.nan_to_num(groups.sign * (above / 2 - below / 2), posinf=0, neginf=0),
        )

    @classmethod
    def coarse_from_groups(cls, groups: Groups) -> "EmpiricalRoc":
        """Distinct places of one data set, as scores. A large one has `MIN_RESOLUTION` for each group.

        It searches the sorted groups, and so takes no longer for a million than for a thousand.
        With weights or clusters, each group is scaled to its effective size.
        """
        return groups.cached("coarse cuts", lambda: cls._compute_coarse(groups))

    @classmethod
    @ignore_fp_errors
    def _compute_coarse(cls, groups: Groups) -> "EmpiricalRoc":
        if not groups.design.is_simple:
            cuts = cls.from_groups(groups.as_scores()).drop_tied().thin(MIN_RESOLUTION)
            n, m = np.divide(effective_sample_sizes(groups.as_scores()), groups.weighted_sizes)
            return replace(
                cuts, cum_healthy=n * cuts.cum_healthy, cum_diseased=m * cuts.cum_diseased
            )
        both = list(groups.by_name().values())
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

        ranks = [
            np.linspace(0, one.size - 1, min(one.size, MIN_RESOLUTION)).round() for one in both
        ]
        marks = np.unique(np.concatenate(scores_at([one.astype(int) for one in ranks], np.nan)))
        # A place on either side of each mark, so that a tie stands alone.
        counts = np.hstack([passed(marks, False), passed(marks, True)])
        counts = counts[:, np.unique(counts.sum(axis=0), return_index=True)[1]]
        below = np.maximum(*scores_at(list(counts - 1), -np.inf))
        above = np.minimum(*scores_at(list(counts), np.inf))
        leeway = np.nan_to_num(above / 2 - below / 2, posinf=0, neginf=0)
        return cls(
            midpoint_threshold(below, above),
            counts[0],
            counts[1],
            np.ones(leeway.shape, bool),
            leeway,
        )

    @property
    def specificity(self) -> Array:
        return self.cum_healthy / self.cum_healthy[..., -1:]

    @property
    def sensitivity(self) -> Array:
        total = self.cum_diseased[..., -1:]
        return (total - self.cum_diseased) / total

    def auc(self) -> Array:
        """Under the curve through one data set's places."""
        return np.trapezoid(self.sensitivity, self.specificity)

    def large_tie_mask(self) -> Array:
        """Of distinct places, a mask of the steps between them that hold 5% of both groups."""
        return (
            (np.diff(self.specificity) >= 0.05)
            & (-np.diff(self.sensitivity) >= 0.05)
            & (np.diff(self.cum_healthy + self.cum_diseased) > 2)
        )

    def youden_optimal_mask(self, weight: float) -> Array:
        """A mask of the places with the largest gain."""
        gains = youden_index(self.sensitivity, self.specificity, weight)
        return argmax_mask(np.where(self.is_attainable, gains, -np.inf), 1 + weight)

    def __getitem__(self, kept: Array) -> "EmpiricalRoc":
        return EmpiricalRoc(*(values[kept] for values in vars(self).values()))

    def drop_tied(self) -> "EmpiricalRoc":
        """The real places of one data set."""
        return self[self.is_attainable]

    def curve_points(self) -> "EmpiricalRoc":
        """Those, and the curve's end, which no threshold reaches if a score is −∞."""
        return self[np.concatenate([[True], self.is_attainable[1:]])]

    def drop_intermediate(self) -> "EmpiricalRoc":
        """Of distinct places, those not inside a run of one group: the curve's corners."""
        moves = [np.diff(counts) > 0 for counts in (self.cum_healthy, self.cum_diseased)]
        inner = (moves[0][:-1] | moves[0][1:]) & (moves[1][:-1] | moves[1][1:])
        return self[np.concatenate([[True], inner, [True]])]

    @property
    def resolution(self) -> int:
        """So fine that thinning moves a rate by less than its largest standard error."""
        return max(MIN_RESOLUTION, int(2 * np.sqrt(self.cum_healthy[-1] + self.cum_diseased[-1])))

    def thin(self, resolution: int | None = None) -> "EmpiricalRoc":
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

    def thin_for_auc(self) -> "EmpiricalRoc":
        """A few hundred places at most, which lie closest where a rate is near 0 or 1.

        Taking what lies between them as tied moves the area by a few hundredths of its standard
        error.
        """
        marks = max(
            _MIN_AUC_GRID_POINTS, int(8 * (self.cum_healthy[-1] + self.cum_diseased[-1]) ** 0.25)
        )
        if self.threshold.size <= max(2 * marks, 256):
            return self
        angles = np.arcsin(np.sqrt(self.specificity)) + np.arccos(np.sqrt(self.sensitivity))
        mark = np.floor(marks * angles / np.pi)
        # A long step keeps both its ends.
        long = np.diff(angles) >= np.pi / marks
        return self[np.concatenate([[True], (np.diff(mark)[:-1] > 0) | long[1:], [True]])]


def argmax_mask(merit: Array, size: Array | float) -> Array:
    """A mask of the places with the highest merit, which is a number of about this `size`."""
    best = merit >= merit.max(axis=-1, keepdims=True) - _TIE_TOLERANCE * size
    # Calling everybody positive has no finite threshold, so it must win outright.
    best[..., 0] &= ~best[..., 1:].any(axis=-1)
    return best


@ignore_fp_errors
def midpoint_threshold(below: Array, above: Array) -> Array:
    """A threshold t with below ≤ t < above: halfway, wherever floating point has such a number."""
    middle = below / 2 + above / 2
    return np.where(middle < above, middle, below)


def empirical_youden_optimum(groups: Groups, weight: float) -> dict[str, Array]:
    """The threshold with the largest gain in the data; of tied ones, the most sensitive."""
    cuts = EmpiricalRoc.from_groups(groups)
    first = cuts.youden_optimal_mask(weight).argmax(axis=-1, keepdims=True)
    return youden_quantities(
        *(
            np.take_along_axis(values, first, axis=-1)[..., 0]
            for values in (cuts.threshold, cuts.sensitivity, cuts.specificity)
        )
    )


def empirical_auc(groups: Groups) -> Array:
    """The area under the empirical curve, in which ties count one half."""
    if groups.design.is_simple:
        return healthy_placements(groups).mean(axis=-1)
    return EmpiricalRoc.from_groups(groups).curve_points().auc()


@ignore_fp_errors
def auc_and_mann_whitney_z(groups: Groups) -> tuple[float, float]:
    """One data set's area, and the deviate of Mann and Whitney's test, which allows for ties."""
    cuts = EmpiricalRoc.coarse_from_groups(groups)
    healthy, diseased = np.diff(cuts.cum_healthy), np.diff(cuts.cum_diseased)
    n, m, total = float(healthy.sum()), float(diseased.sum()), healthy + diseased
    area = cuts.auc()
    untied = 1 - np.sum((total / (n + m)) ** 3)
    variance = untied * (n + m) ** 2 / (12 * n * m * (n + m - 1))
    return float(area), float(np.nan_to_num((area - 0.5) / np.sqrt(variance)))


def healthy_placements(groups: Groups) -> Array:
    """For each healthy row, the weighted share of the diseased who are more suspicious.

    Ties count ½. These are DeLong et al.'s (1988) components, of shape (..., n_healthy).
    """
    healthy, diseased = groups.sign * groups.healthy, groups.sign * groups.diseased
    passed = count_at_most(diseased, healthy)
    above = not_below = diseased.shape[-1] - passed
    if np.any(np.take_along_axis(diseased, np.maximum(passed - 1, 0), axis=-1) == healthy):
        not_below = count_at_most(-diseased[..., ::-1], -healthy[..., ::-1])[..., ::-1]
    if groups.design.is_simple:
        return (above + not_below) / (2 * diseased.shape[-1])
    masses = np.broadcast_to(groups.weighted_counts[1], diseased.shape)
    top_mass = _pad_last_axis(masses[..., ::-1].cumsum(axis=-1), first=0)
    above, not_below = (np.take_along_axis(top_mass, rows, -1) for rows in (above, not_below))
    return (above + not_below) / (2 * top_mass[..., -1:])


def count_at_most(values: Array, limits: Array) -> Array:
    """How many values are at most each limit: `searchsorted`, batched. Limits must ascend."""
    if values.ndim == 1:
        return np.searchsorted(np.sort(values, kind="stable"), limits, side="right")
    order = np.argsort(np.concatenate([values, limits], axis=-1), axis=-1, kind="stable")
    is_limit = order >= values.shape[-1]
    return np.cumsum(~is_limit, axis=-1)[is_limit].reshape(limits.shape)


def tp_tn_at(groups: Groups, threshold: float) -> tuple[int, int]:
    """The true positives and true negatives that a threshold gives in one data set."""
    tp, tn = tp_tn_at_thresholds(groups.with_counts_only(), np.array(threshold))
    return int(tp), int(tn)


def tp_tn_at_thresholds(groups: Groups, thresholds: Array) -> tuple[Array, Array]:
    """`tp_tn_at` for many thresholds, and with any weights."""
    cleared, missed = (
        np.searchsorted(groups.sign * values, groups.sign * thresholds, "right")
        for values in groups.by_name().values()
    )
    if not groups.design.is_simple:
        healthy, diseased = (np.r_[0, masses.cumsum()] for masses in groups.weighted_counts)
        return diseased[-1] - diseased[missed], healthy[cleared]
    return groups.diseased.size - missed, cleared


def _pad_last_axis(
    values: Array, *, first: float | None = None, last: float | None = None
) -> Array:
    """The values with one more, at the start or at the end of the last axis."""
    extra = np.full((*values.shape[:-1], 1), last if first is None else first, dtype=values.dtype)
    return np.concatenate([values, extra] if first is None else [extra, values], axis=-1)
