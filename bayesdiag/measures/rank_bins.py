"""The few dozen bins into which `bayes_smooth` divides a marker's ranks, and interpolation in them.

That method smooths the log odds of disease across the bins: see models/smooth/README.md. A *cut* is
a candidate threshold of the `EmpiricalRoc`, in the gap between two observed values, and an *edge*
is a cut that bounds a bin. A *position* is measured in bins: 2.5 is halfway through the third. A
group's *effective size* is the number of independent subjects who would be as informative as it is
under its sampling weights and clusters.
"""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import take_from_rows
from bayesdiag.measures.design_effect import prevalence_logit_variance
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.post_stratification import PostStratification
from bayesdiag.measures.sampling_weights import factor_out_selection, tail_sampling_weights

# Up to this many distinct values each have a bin. More are merged into about this many.
N_BINS = 64
# The bins are narrowest within this distance of the rank ½.
_CENTRE_HALF_WIDTH = 0.01
# The fraction of the bins that is spent on that narrowing; the rest are spread evenly.
_CENTRE_FRACTION = 0.23


class RankBins(NamedTuple):
    """One data set in bins of its scores, `sign` × value, of which high ones point to disease.

    Attributes
    ----------
    roc
        The coarse empirical curve, in which the groups have their effective sizes.
    edges : (n_bins + 1,)
        Bin k lies between the cuts `edges[k]` and `edges[k + 1]` of `roc`.
    ranks : (n_cuts,)
        Each cut's pooled rank, scaled to run from 0 to 1 with ½ where a perfect marker would part
        the groups. They depend on the groups' sizes, but not on who is diseased.
    selection_weights : (2, n_bins)
        What multiplies each group's mass in each bin, where subjects were sampled by their value.
    tail_weights : (2, 2)
        For each group, the sampling weight of the prior's unseen subject below and above all the
        observed scores.
    log_odds_shift
        What the effective sizes add to the sample's log odds of disease.
    log_odds_extra_sd
        The SD that the design adds to those log odds, beyond what the effective sizes imply.
    post_stratification
        The correction for partial verification, if any, with the bins as its items.
    """

    roc: EmpiricalRoc
    edges: Array
    ranks: Array
    sign: int
    selection_weights: Array
    tail_weights: Array
    log_odds_shift: float
    log_odds_extra_sd: float
    post_stratification: PostStratification | None

    @classmethod
    def from_groups(cls, groups: Groups) -> "RankBins":
        """Bin one data set.

        Any part of the sampling weights that is a function of the marker's value is taken out
        first, and kept as `selection_weights`. The bins describe the sample as it was drawn.
        """
        sampled, row_selection = factor_out_selection(groups)
        roc = EmpiricalRoc.coarse_from_groups(sampled)
        n_negative = roc.cum_healthy + roc.cum_diseased
        ranks = np.interp(n_negative, [0, roc.cum_healthy[-1], n_negative[-1]], [0, 0.5, 1])
        edges = _bin_edges(ranks, n_negative)
        selection = np.ones((2, edges.size - 1))
        if row_selection is not None:
            selection = _bin_selection_weights(sampled, row_selection, roc.threshold[edges[1:-1]])
        sizes = np.array([roc.cum_healthy[-1], roc.cum_diseased[-1]])
        scales = sizes / groups.weighted_sizes
        tails = np.maximum(tail_sampling_weights(groups) * scales[:, None], selection[:, [0, -1]])
        shift = np.log(scales[1] / scales[0])
        extra_sd = np.sqrt(max(prevalence_logit_variance(sampled) - np.sum(1 / sizes), 0))
        post_strata = None
        if groups.design.corrects_verification:
            row_bins = np.searchsorted(roc.threshold[edges[1:-1]], groups.as_scores().pooled)
            post_strata = PostStratification.from_design(groups.design, row_bins)
        return cls(roc, edges, ranks, groups.sign, selection, tails, shift, extra_sd, post_strata)

    @property
    def healthy_counts(self) -> Array:
        """The healthy in each bin, (n_bins,), which add up to the group's effective size."""
        return np.diff(self.roc.cum_healthy[self.edges])

    @property
    def diseased_counts(self) -> Array:
        """The diseased in each bin, (n_bins,), which add up to the group's effective size."""
        return np.diff(self.roc.cum_diseased[self.edges])

    @property
    def group_sizes(self) -> tuple[float, float]:
        """The effective sizes of the healthy and of the diseased group."""
        return self.roc.cum_healthy[-1], self.roc.cum_diseased[-1]

    @property
    def selection_offset(self) -> Array:
        """What sampling by value adds to each bin's log odds of disease: (n_bins,)."""
        return np.log(self.selection_weights[0] / self.selection_weights[1])

    @property
    def cut_positions(self) -> Array:
        """The position of each cut, interpolated by rank between the edges: (n_cuts,)."""
        return np.interp(self.ranks, self.ranks[self.edges], np.arange(self.edges.size))

    def position_of(self, thresholds: Array) -> Array:
        """The positions of the cuts that thresholds in the user's units make."""
        scores, gap_starts = self.sign * thresholds, self.roc.threshold - self.roc.half_gap
        # The value just under a cut belongs to it, whatever the rounding of that difference.
        gap_starts = gap_starts - 1e-9 * self.roc.half_gap
        return self.cut_positions[np.maximum(np.searchsorted(gap_starts, scores, "right") - 1, 0)]

    def threshold_at(self, cut: Array | int, jitter: Array | float = 0.0) -> Array:
        """A cut's threshold in the user's units. `jitter`, from −1 to 1, moves it across the gap.

        It stays put between neighbouring grades, which have nothing between them. A marker counts
        as graded if it has at most `N_BINS` values, each held by more than one subject.
        """
        tie_sizes, gaps = np.diff(self.roc.cum_healthy + self.roc.cum_diseased), self.roc.half_gap
        if tie_sizes.size <= N_BINS and tie_sizes.min() > 1:
            # Only a gap that skips a grade, being over 1.5 times the narrowest, keeps its jitter.
            jitter = jitter * (gaps[cut] > 1.5 * gaps[gaps > 0].min(initial=np.inf))
        return self.sign * (self.roc.threshold[cut] + jitter * gaps[cut]) + 0.0


def _bin_edges(ranks: Array, n_negative: Array) -> Array:
    """The indices of the cuts that bound the bins, from each cut's rank and count of negatives.

    The bins are about equally wide on a scale that mixes the rank with its `arcsinh_step`.
    """
    if ranks.size <= N_BINS + 1:
        return np.arange(ranks.size)
    centre_part = _CENTRE_FRACTION * (1 + arcsinh_step(ranks)) / 2
    positions = N_BINS * ((1 - _CENTRE_FRACTION) * ranks + centre_part)
    # A tie that would fill a bin has one to itself.
    fills_bin = (np.diff(positions) >= 1) & (np.diff(n_negative) > 1)
    # Each distinct value belongs to the bin in which the middle of its step lies.
    is_edge = (np.diff((positions[1:] + positions[:-1]) // 2) > 0) | fills_bin[1:] | fills_bin[:-1]
    return np.flatnonzero(np.r_[True, is_edge, True])


def _bin_selection_weights(scores: Groups, row_selection: Array, thresholds: Array) -> Array:
    """Each group's mean selection weight in each bin, over its mean in all bins: (2, n_bins).

    `row_selection`, (2, n_rows), comes from `factor_out_selection`, and `thresholds` part the bins.
    A bin's mean is over the group's rows there, or over the other group's if it has none.
    """
    bins = np.searchsorted(thresholds, scores.pooled)
    masses = np.concatenate(scores.weighted_counts)
    is_healthy, by_group = np.arange(bins.size) < scores.healthy.size, []
    for selection, in_group in zip(row_selection, (is_healthy, ~is_healthy), strict=True):
        counted = masses * (in_group | (np.bincount(bins, in_group) == 0)[bins])
        means = np.bincount(bins, counted * selection) / np.bincount(bins, counted)
        by_group.append(means / np.average(selection[in_group], weights=masses[in_group]))
    return np.array(by_group)


def arcsinh_step(ranks: Array) -> Array:
    """A smooth step from −1 at the rank 0 to 1 at the rank 1, which is steepest at ½."""
    return np.arcsinh((ranks - 0.5) / _CENTRE_HALF_WIDTH) / np.arcsinh(0.5 / _CENTRE_HALF_WIDTH)


def interpolate_rows(rows: Array, positions: Array) -> Array:
    """Interpolate each of `rows`, (n_draws, n), linearly at fractional indices, (n_draws or 1, k).

    The result has the shape (n_draws, k). Beyond either end, a row is constant.
    """
    left = np.clip(positions.astype(int), 0, max(rows.shape[-1] - 2, 0))
    right = np.minimum(left + 1, rows.shape[-1] - 1)
    below, above = take_from_rows(rows, left), take_from_rows(rows, right)
    return below + np.clip(positions - left, 0, 1) * (above - below)


def crossing_position(rows: Array, level: float) -> Array:
    """The fractional index at which each ascending row reaches `level`: from (..., n) to (...).

    It inverts `interpolate_rows`, and gives the nearer end for a level outside the row's range.
    """
    left = np.clip(np.sum(rows < level, axis=-1, keepdims=True) - 1, 0, rows.shape[-1] - 2)
    below, above = (np.take_along_axis(rows, index, axis=-1) for index in (left, left + 1))
    return (left + np.clip((level - below) / np.maximum(above - below, 1e-300), 0, 1))[..., 0]
