"""Thresholds at the healthy order statistics, on which sensitivity at a specificity rests."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.empirical_roc import count_at_most, midpoint_threshold

# The rate that the user holds fixed; the other is estimated.
FixedRate: TypeAlias = Literal["specificity", "sensitivity"]
ESTIMATED_RATE: dict[FixedRate, FixedRate] = {
    "specificity": "sensitivity",
    "sensitivity": "specificity",
}

_ROUNDOFF = 1e-12


def quantile_rank(size: int, target: float) -> int:
    """⌈size · target⌉, guarded against rounding: 100 × 0.55 is 55, not 55.00000000000001."""
    return math.ceil(size * target * (1 - _ROUNDOFF))


def min_size_for_quantile(target: float) -> int:
    """The smallest group in which the quantile at `target` lies below the most extreme value."""
    return math.ceil(1 / (1 - target * (1 - _ROUNDOFF)))


def orient_groups(groups: Groups, fixed: FixedRate) -> Groups:
    """The groups in the roles that make `fixed` a specificity."""
    return groups if fixed == "specificity" else groups.swap_groups()


def tp_at_healthy_values(groups: Groups) -> Array:
    """For each healthy value in order, the number of diseased values beyond it."""
    missed = count_at_most(groups.sign * groups.diseased, groups.sign * groups.healthy)
    return groups.diseased.shape[-1] - missed


@dataclass(frozen=True)
class OrderStatistics:
    """A threshold for each subject of the group whose rate is fixed, by that subject's rank.

    At each, `n_correct` of the `n_other_group` subjects in the other group get the right result.
    """

    threshold: Array
    n_correct: Array
    n_other_group: int

    @classmethod
    def from_groups(cls, groups: Groups, fixed: FixedRate) -> "OrderStatistics":
        faced = orient_groups(groups, fixed)
        threshold = (
            groups.healthy
            if fixed == "specificity"
            else _thresholds_below_diseased(groups)[..., ::-1]
        )
        return cls(threshold, tp_at_healthy_values(faced), faced.diseased.shape[-1])

    @property
    def n_thresholds(self) -> int:
        return self.threshold.shape[-1]


def _thresholds_below_diseased(groups: Groups) -> Array:
    """The thresholds that only just call each diseased subject positive.

    A value at the threshold is negative, so each lies halfway to the next less suspicious value.
    """
    scores = groups.sign * groups.diseased
    descending = np.sort(-groups.sign * groups.pooled, axis=-1)
    padded = np.concatenate([descending, np.full((*groups.shape, 1), np.inf)], axis=-1)
    following = count_at_most(descending, -scores[..., ::-1])[..., ::-1]
    return (
        groups.sign * midpoint_threshold(-np.take_along_axis(padded, following, axis=-1), scores)
        + 0.0
    )


def achieved_rate(groups: Groups, fixed: FixedRate, target: float) -> Array:
    """The share of its own group that the empirical threshold gets right; ties can raise it."""
    faced = orient_groups(groups, fixed)
    scores = faced.sign * faced.healthy
    return np.mean(
        scores <= scores[..., quantile_rank(scores.shape[-1], target) - 1, None], axis=-1
    )
