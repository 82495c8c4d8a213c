"""A marker's ranks, cut into a few dozen bins, and rates that are read across those."""

from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.design_effect import prevalence_logit_variance
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.post_stratification import PostStratification
from bayesdiag.measures.sampling_weights import factor_out_selection, tail_sampling_weights

N_BINS = 64
# The bins are narrowest within this distance of the middle, and that takes this share of them.
_CENTRE_HALF_WIDTH, _CENTRE_BIN_FRACTION = 0.01, 0.23


class RankBins(NamedTuple):
    """One data set as scores, of which high ones point to disease.

    Bin k lies between `cuts[edges[k]]` and `cuts[edges[k + 1]]`. `ranks` runs from 0 to 1 over the
    cuts, and is ½ where a perfect marker would part the groups. It does not depend on who is who.
    `selection_weights` multiplies each group's mass in each bin, where subjects were sampled by their value.
    `tail_weights` is what a subject of each group weighs beyond each end. The groups have their effective
    sizes, which add `log_odds_shift` to the sample's log odds of disease and leave out the `log_odds_extra_sd`, a
    standard deviation, that the design adds to those.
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
        sampled, parts = factor_out_selection(groups)
        cuts = EmpiricalRoc.coarse_from_groups(sampled)
        passed = cuts.cum_healthy + cuts.cum_diseased
        ranks = np.interp(passed, [0, cuts.cum_healthy[-1], passed[-1]], [0, 0.5, 1])
        edges = _bin_edges(ranks, passed)
        lifts = np.ones((2, edges.size - 1))
        if parts is not None:
            lifts = _bin_selection_weights(sampled, parts, cuts.threshold[edges[1:-1]])
        sizes = np.array([cuts.cum_healthy[-1], cuts.cum_diseased[-1]])
        scales = sizes / groups.weighted_sizes
        unseen = np.maximum(tail_sampling_weights(groups) * scales[:, None], lifts[:, [0, -1]])
        excess = np.log(scales[1] / scales[0])
        doubt = np.sqrt(max(prevalence_logit_variance(sampled) - np.sum(1 / sizes), 0))
        calibration = None
        if groups.design.corrects_verification:
            places = np.searchsorted(cuts.threshold[edges[1:-1]], groups.as_scores().pooled)
            calibration = PostStratification.from_design(groups.design, places)
        return cls(cuts, edges, ranks, groups.sign, lifts, unseen, excess, doubt, calibration)

    @property
    def healthy_counts(self) -> Array:
        return np.diff(self.roc.cum_healthy[self.edges])

    @property
    def diseased_counts(self) -> Array:
        return np.diff(self.roc.cum_diseased[self.edges])

    @property
    def group_sizes(self) -> tuple[float, float]:
        """Of the healthy group, and of the diseased."""
        return self.roc.cum_healthy[-1], self.roc.cum_diseased[-1]

    @property
    def selection_offset(self) -> Array:
        """What sampling by value adds to each bin's log odds of disease."""
        return np.log(self.selection_weights[0] / self.selection_weights[1])

    @property
    def cut_positions(self) -> Array:
        """Of the cuts, in bins: 2.5 is halfway through the third."""
        return np.interp(self.ranks, self.ranks[self.edges], np.arange(self.edges.size))

    def position_of(self, thresholds: Array) -> Array:
        """Of thresholds in the user's units."""
        scores, lowest = self.sign * thresholds, self.roc.threshold - self.roc.half_gap
        # The value just under a cut belongs to it, whatever the rounding of that difference.
        lowest = lowest - 1e-9 * self.roc.half_gap
        return self.cut_positions[np.maximum(np.searchsorted(lowest, scores, "right") - 1, 0)]

    def threshold_at(self, cut: Array | int, place: Array | float = 0.0) -> Array:
        """In the user's units. `place`, from −1 to 1, moves it across the gap at the cut.

        It stays put between neighbouring grades, which have nothing between them.
        """
        steps, gaps = np.diff(self.roc.cum_healthy + self.roc.cum_diseased), self.roc.half_gap
        if steps.size <= N_BINS and steps.min() > 1:
            place = place * (gaps[cut] > 1.5 * gaps[gaps > 0].min(initial=np.inf))
        return self.sign * (self.roc.threshold[cut] + place * self.roc.half_gap[cut]) + 0.0


def _bin_edges(ranks: Array, passed: Array) -> Array:
    if ranks.size <= N_BINS + 1:
        return np.arange(ranks.size)
    marks = N_BINS * (
        (1 - _CENTRE_BIN_FRACTION) * ranks + _CENTRE_BIN_FRACTION * (1 + arcsinh_step(ranks)) / 2
    )
    # A tie that would fill a bin has one to itself.
    heavy = (np.diff(marks) >= 1) & (np.diff(passed) > 1)
    inner = (np.diff((marks[1:] + marks[:-1]) // 2) > 0) | heavy[1:] | heavy[:-1]
    return np.flatnonzero(np.r_[True, inner, True])


def _bin_selection_weights(scores: Groups, parts: Array, thresholds: Array) -> Array:
    """Each group's mean part between the thresholds: over its own rows, or else over the others."""
    which, masses = (
        np.searchsorted(thresholds, scores.pooled),
        np.concatenate(scores.weighted_counts),
    )
    healthy, found = np.arange(which.size) < scores.healthy.size, []
    for part, own in zip(parts, (healthy, ~healthy), strict=True):
        counted = masses * (own | (np.bincount(which, own) == 0)[which])
        mean = np.bincount(which, counted * part) / np.bincount(which, counted)
        found.append(mean / np.average(part[own], weights=masses[own]))
    return np.array(found)


def arcsinh_step(ranks: Array) -> Array:
    """From −1 to 1, and steep in the middle."""
    return np.arcsinh((ranks - 0.5) / _CENTRE_HALF_WIDTH) / np.arcsinh(0.5 / _CENTRE_HALF_WIDTH)


def interpolate_rows(rows: Array, positions: Array) -> Array:
    """Rows of values at whole positions, read at a row of others for each, or one for all."""
    low = np.clip(positions.astype(int), 0, max(rows.shape[-1] - 2, 0))
    high = np.minimum(low + 1, rows.shape[-1] - 1)
    below, above = (np.take_along_axis(rows, one, axis=-1) for one in (low, high))
    return below + np.clip(positions - low, 0, 1) * (above - below)


def crossing_position(rows: Array, level: float) -> Array:
    """The position at which each rising row reaches a level; an end if it does so outside."""
    low = np.clip(np.sum(rows < level, axis=-1, keepdims=True) - 1, 0, rows.shape[-1] - 2)
    below, above = (np.take_along_axis(rows, one, axis=-1) for one in (low, low + 1))
    return (low + np.clip((level - below) / np.maximum(above - below, 1e-300), 0, 1))[..., 0]
