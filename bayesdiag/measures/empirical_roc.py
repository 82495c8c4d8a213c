"""The empirical ROC curve, its AUC and Youden optimum, and the counts behind them.

A *score* is `sign` × the marker's value, so that high scores point to disease. A *cut* is a way in
which a threshold can split the sorted scores. A score equal to the threshold tests negative.
`weight` is always the r of the weighted Youden index, sensitivity − r · (1 − specificity). A design
`is_simple` if each row is one independent subject, with no count, sampling weight or cluster.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.criteria import youden_index, youden_quantities
from bayesdiag.measures.design_effect import effective_sample_sizes

# Criteria are ratios of counts, so two that are this close differ by rounding alone.
_TIE_TOLERANCE = 1e-13
# The least `EmpiricalRoc.resolution`, and enough for any figure.
MIN_RESOLUTION = 512
# The fewest equal steps into which `EmpiricalRoc.thin_for_auc` divides the curve.
_MIN_AUC_GRID = 100


@dataclass(frozen=True)
class EmpiricalRoc:
    """The empirical ROC curve at the N + 1 cuts before, between and after N pooled values.

    Every field has the shape (..., n_cuts), from the cut that calls everybody positive to the one
    that calls nobody so. `cum_healthy` and `cum_diseased` are the weighted counts that test
    negative. A cut `is_attainable` unless it lies between equal values. `threshold` lies halfway
    between two values, and any threshold within `half_gap` of it splits them in the same way.
    Both are in the units of the groups' values, and `half_gap` carries their `sign`.
    """

    threshold: Array
    cum_healthy: Array
    cum_diseased: Array
    is_attainable: Array
    half_gap: Array

    @classmethod
    def from_groups(cls, groups: Groups) -> "EmpiricalRoc":
        """All N + 1 cuts of each data set, including those inside ties. It is cached."""
        return groups.cached("cuts", lambda: cls._compute(groups))

    @classmethod
    @ignore_fp_errors
    def _compute(cls, groups: Groups) -> "EmpiricalRoc":
        """`from_groups` without the cache."""
        scores = groups.sign * groups.pooled
        order = np.argsort(scores, axis=-1, kind="stable")
        scores = np.take_along_axis(scores, order, axis=-1)
        below, above = _pad_last_axis(scores, first=-np.inf), _pad_last_axis(scores, last=np.inf)
        is_healthy = order < groups.healthy.shape[-1]
        healthy = _cumsum_from_zero(is_healthy)
        diseased = np.arange(healthy.shape[-1]) - healthy
        if not groups.design.is_simple:
            masses = np.broadcast_to(np.concatenate(groups.weighted_counts, axis=-1), order.shape)
            masses = np.take_along_axis(masses, order, -1)
            healthy = _cumsum_from_zero(masses * is_healthy)
            diseased = _cumsum_from_zero(masses * ~is_healthy)
        is_attainable = below < above
        is_attainable[..., -1] = True
        threshold = groups.sign * midpoint_threshold(below, above) + 0.0  # Turns −0 into 0.
        half_gap = np.nan_to_num(groups.sign * (above / 2 - below / 2), posinf=0, neginf=0)
        return cls(threshold, healthy, diseased, is_attainable, half_gap)

    @classmethod
    def coarse_from_groups(cls, groups: Groups) -> "EmpiricalRoc":
        """One data set's attainable cuts, with thresholds as scores. It is cached.

        A large sample keeps the cuts on either side of `MIN_RESOLUTION` quantiles of each group.
        They are found by binary search in the sorted groups, without pooling them. With counts,
        weights or clusters, the whole curve is thinned instead, and each group is scaled to its
        effective size: the number of independent subjects who would be as informative.
        """
        return groups.cached("coarse cuts", lambda: cls._compute_coarse(groups))

    @classmethod
    @ignore_fp_errors
    def _compute_coarse(cls, groups: Groups) -> "EmpiricalRoc":
        """`coarse_from_groups` without the cache."""
        if not groups.design.is_simple:
            roc = cls.from_groups(groups.as_scores()).drop_tied().thin(MIN_RESOLUTION)
            scales = np.divide(effective_sample_sizes(groups.as_scores()), groups.weighted_sizes)
            healthy, diseased = scales[0] * roc.cum_healthy, scales[1] * roc.cum_diseased
            return replace(roc, cum_healthy=healthy, cum_diseased=diseased)
        samples, sign = (groups.healthy, groups.diseased), groups.sign

        def count_below(values: Array, scores: Array, inclusive: bool) -> Array:
            """How many of a group score below each of `scores`, or at it too if `inclusive`."""
            side: Any = "right" if inclusive == (sign > 0) else "left"
            # The search needs ascending values. If low ones point to disease, they descend.
            index = np.searchsorted(values[::sign], sign * scores, side)
            return index if sign > 0 else values.size - index

        def scores_at(ranks: Array | list[Array], fill: float) -> list[Array]:
            """Each group's scores at its own ranks, from 0; `fill` where a rank is out of range."""
            return [
                np.where((i >= 0) & (i < values.size), sign * values.take(i, mode="clip"), fill)
                for i, values in zip(ranks, samples, strict=True)
            ]

        sizes = groups.healthy.size, groups.diseased.size
        ranks = [np.linspace(0, n - 1, min(n, MIN_RESOLUTION)).round().astype(int) for n in sizes]
        quantiles = np.unique(np.concatenate(scores_at(ranks, np.nan)))
        # A cut on either side of each quantile, so that a tie stands alone.
        before = [count_below(values, quantiles, False) for values in samples]
        after = [count_below(values, quantiles, True) for values in samples]
        counts = np.hstack([before, after])
        # One column for each distinct cut, in order: its negatives in each of the two groups.
        counts = counts[:, np.unique(counts.sum(axis=0), return_index=True)[1]]
        below = np.maximum(*scores_at(counts - 1, -np.inf))
        above = np.minimum(*scores_at(counts, np.inf))
        threshold = midpoint_threshold(below, above)
        half_gap = np.nan_to_num(above / 2 - below / 2, posinf=0, neginf=0)
        return cls(threshold, counts[0], counts[1], np.ones(half_gap.shape, bool), half_gap)

    @property
    def specificity(self) -> Array:
        """The proportion of the healthy that tests negative at each cut."""
        return self.cum_healthy / self.cum_healthy[..., -1:]

    @property
    def sensitivity(self) -> Array:
        """The proportion of the diseased that tests positive at each cut."""
        n_diseased = self.cum_diseased[..., -1:]
        return (n_diseased - self.cum_diseased) / n_diseased

    def auc(self) -> Array:
        """The trapezoidal area under one data set's cuts, none of which may lie inside a tie."""
        return np.trapezoid(self.sensitivity, self.specificity)

    def large_tie_mask(self) -> Array:
        """A mask, (n_cuts − 1,), of the steps between attainable cuts that are large ties.

        Such a step holds at least 5% of each group, and more than two subjects.
        """
        is_wide, is_tall = np.diff(self.specificity) >= 0.05, -np.diff(self.sensitivity) >= 0.05
        return is_wide & is_tall & (np.diff(self.cum_healthy + self.cum_diseased) > 2)

    def youden_optimal_mask(self, weight: float) -> Array:
        """A mask of the attainable cuts at which the `youden_index` with this weight is largest."""
        youden = youden_index(self.sensitivity, self.specificity, weight)
        return argmax_mask(np.where(self.is_attainable, youden, -np.inf), 1 + weight)

    def __getitem__(self, kept: Array) -> "EmpiricalRoc":
        """One data set's curve at the cuts that a mask keeps."""
        return EmpiricalRoc(*(values[kept] for values in vars(self).values()))

    def drop_tied(self) -> "EmpiricalRoc":
        """The attainable cuts of one data set."""
        return self[self.is_attainable]

    def curve_points(self) -> "EmpiricalRoc":
        """The attainable cuts and the point (1, 1), which no threshold reaches if a score is −∞."""
        return self[np.concatenate([[True], self.is_attainable[1:]])]

    def drop_intermediate(self) -> "EmpiricalRoc":
        """The curve's corners: of attainable cuts, those not inside a run of one group's values."""
        across, up = np.diff(self.cum_healthy) > 0, np.diff(self.cum_diseased) > 0
        is_corner = (across[:-1] | across[1:]) & (up[:-1] | up[1:])
        return self[np.concatenate([[True], is_corner, [True]])]

    @property
    def resolution(self) -> int:
        """The default for `thin`: 2√N, but at least `MIN_RESOLUTION`.

        Thinning then moves a rate by less than 1/(2√N), the standard error of a rate of ½ among N.
        """
        return max(MIN_RESOLUTION, int(2 * np.sqrt(self.cum_healthy[-1] + self.cum_diseased[-1])))

    def thin(self, resolution: int | None = None) -> "EmpiricalRoc":
        """At most 4 · `resolution` + 2 cuts: those next to evenly spaced points of the curve.

        Distance along the curve is the sum of the two groups' proportions that test negative.
        Where cuts are dropped, those kept are less than 1/`resolution` apart. Taking the values
        between them as tied moves a rate by less than that, and the AUC by less than a quarter of
        it.
        """
        resolution = resolution or self.resolution
        if self.threshold.size <= 4 * resolution:
            return self
        grid_cell = np.floor(resolution * (1 - self.sensitivity + self.specificity))
        crosses_grid = np.diff(grid_cell) > 0
        return self[np.concatenate([[True], crosses_grid[:-1] | crosses_grid[1:], [True]])]

    def thin_for_auc(self) -> "EmpiricalRoc":
        """A few hundred cuts at most, evenly spaced on the arcsine scale of the two rates.

        They lie closest where a rate is near 0 or 1. Taking what lies between them as tied moves
        the AUC by a few hundredths of its standard error.
        """
        n_grid = max(_MIN_AUC_GRID, int(8 * (self.cum_healthy[-1] + self.cum_diseased[-1]) ** 0.25))
        if self.threshold.size <= max(2 * n_grid, 256):
            return self
        angles = np.arcsin(np.sqrt(self.specificity)) + np.arccos(np.sqrt(self.sensitivity))
        grid_cell = np.floor(n_grid * angles / np.pi)
        # A step longer than the grid's spacing, such as a large tie, keeps both its ends.
        is_long = np.diff(angles) >= np.pi / n_grid
        return self[np.concatenate([[True], (np.diff(grid_cell)[:-1] > 0) | is_long[1:], [True]])]


def argmax_mask(objective: Array, scale: Array | float) -> Array:
    """A mask of the cuts at which `objective`, (..., n_cuts), is highest, but for rounding.

    `scale` is the objective's rough magnitude, which sets the tolerance.
    """
    is_best = objective >= objective.max(axis=-1, keepdims=True) - _TIE_TOLERANCE * scale
    # The first cut calls everybody positive and has no finite threshold, so it loses any tie.
    is_best[..., 0] &= ~is_best[..., 1:].any(axis=-1)
    return is_best


@ignore_fp_errors
def midpoint_threshold(below: Array, above: Array) -> Array:
    """A threshold t with below ≤ t < above: halfway, wherever floating point has such a number."""
    middle = below / 2 + above / 2
    return np.where(middle < above, middle, below)


def empirical_youden_optimum(groups: Groups, weight: float) -> dict[str, Array]:
    """The `youden_quantities` where each data set's `youden_index` with this weight is largest.

    Of tied thresholds, the most sensitive is taken.
    """
    roc = EmpiricalRoc.from_groups(groups)
    best = roc.youden_optimal_mask(weight).argmax(axis=-1, keepdims=True)
    columns = roc.threshold, roc.sensitivity, roc.specificity
    return youden_quantities(*(np.take_along_axis(column, best, -1)[..., 0] for column in columns))


def empirical_auc(groups: Groups) -> Array:
    """The Mann–Whitney AUC: P(diseased score > healthy score) + ½ P(tie), under any weights."""
    if groups.design.is_simple:
        return healthy_placements(groups).mean(axis=-1)
    return EmpiricalRoc.from_groups(groups).curve_points().auc()


@ignore_fp_errors
def auc_and_mann_whitney_z(groups: Groups) -> tuple[float, float]:
    """One data set's AUC on the coarse curve, and z for the test of Mann and Whitney (1947).

    z = (AUC − ½)/√V. For groups of n and m, with N = n + m and ties of sizes t, the variance under
    the null hypothesis is V = (1 − Σ(t/N)³) · N² / (12nm(N − 1)). If all values are tied, z is 0.
    """
    roc = EmpiricalRoc.coarse_from_groups(groups)
    healthy, diseased = np.diff(roc.cum_healthy), np.diff(roc.cum_diseased)
    n, m, tie_sizes = float(healthy.sum()), float(diseased.sum()), healthy + diseased
    auc = roc.auc()
    tie_correction = 1 - np.sum((tie_sizes / (n + m)) ** 3)
    variance = tie_correction * (n + m) ** 2 / (12 * n * m * (n + m - 1))
    return float(auc), float(np.nan_to_num((auc - 0.5) / np.sqrt(variance)))


def healthy_placements(groups: Groups) -> Array:
    """Placement values: for each healthy row, the weighted proportion of diseased who score higher.

    Ties count ½. These are DeLong et al.'s (1988) components, of shape (..., n_healthy).
    """
    healthy, diseased = groups.sign * groups.healthy, groups.sign * groups.diseased
    not_above = count_at_most(diseased, healthy)
    above = not_below = diseased.shape[-1] - not_above
    # The second count is needed only if some healthy score is tied with a diseased one.
    if np.any(np.take_along_axis(diseased, np.maximum(not_above - 1, 0), axis=-1) == healthy):
        not_below = count_at_most(-diseased[..., ::-1], -healthy[..., ::-1])[..., ::-1]
    if groups.design.is_simple:
        return (above + not_below) / (2 * diseased.shape[-1])
    masses = np.broadcast_to(groups.weighted_counts[1], diseased.shape)
    top_mass = _cumsum_from_zero(masses[..., ::-1])
    above, not_below = (np.take_along_axis(top_mass, rows, -1) for rows in (above, not_below))
    return (above + not_below) / (2 * top_mass[..., -1:])


def count_at_most(values: Array, limits: Array) -> Array:
    """How many `values`, (..., n), are at most each of `limits`, (..., k), in the limits' shape.

    It is a batched `searchsorted`. The limits must ascend, and the values need not.
    """
    if values.ndim == 1:
        return np.searchsorted(np.sort(values, kind="stable"), limits, side="right")
    order = np.argsort(np.concatenate([values, limits], axis=-1), axis=-1, kind="stable")
    is_limit = order >= values.shape[-1]
    return np.cumsum(~is_limit, axis=-1)[is_limit].reshape(limits.shape)


def tp_tn_at(groups: Groups, threshold: float) -> tuple[int, int]:
    """The counts of true positives and true negatives in one data set, ignoring any weights."""
    tp, tn = tp_tn_at_thresholds(groups.with_counts_only(), np.array(threshold))
    return int(tp), int(tn)


def tp_tn_at_thresholds(groups: Groups, thresholds: Array) -> tuple[Array, Array]:
    """One data set's weighted true positives and true negatives, in the shape of `thresholds`."""
    tn_rows = np.searchsorted(groups.sign * groups.healthy, groups.sign * thresholds, "right")
    fn_rows = np.searchsorted(groups.sign * groups.diseased, groups.sign * thresholds, "right")
    if not groups.design.is_simple:
        healthy, diseased = map(_cumsum_from_zero, groups.weighted_counts)
        return diseased[-1] - diseased[fn_rows], healthy[tn_rows]
    return groups.diseased.size - fn_rows, tn_rows


def _cumsum_from_zero(values: Array) -> Array:
    """The cumulative sums along the last axis, after a leading 0."""
    return _pad_last_axis(np.cumsum(values, axis=-1), first=0)


def _pad_last_axis(values: Array, first: float | None = None, last: float | None = None) -> Array:
    """The values with `first` put before them on the last axis, or else with `last` after them."""
    extra = np.full((*values.shape[:-1], 1), last if first is None else first, dtype=values.dtype)
    return np.concatenate([values, extra] if first is None else [extra, values], axis=-1)
