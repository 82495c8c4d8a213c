"""Thresholds at the healthy order statistics, for the sensitivity at a fixed specificity.

The specificity at a fixed sensitivity is the same problem with the groups swapped. Each group is
sorted by its scores, `sign` × value, of which high ones point to disease. A value equal to the
threshold tests negative.
"""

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

# The relative error that is put down to rounding before a ceiling is taken.
_ROUNDOFF = 1e-12


def quantile_rank(size: int, target: float) -> int:
    """The rank ⌈size · target⌉, from 1, of the order statistic that is the `target` quantile.

    It is guarded against rounding: 100 × 0.55 is 55, not 55.00000000000001.
    """
    return math.ceil(size * target * (1 - _ROUNDOFF))


def min_size_for_quantile(target: float) -> int:
    """The smallest group in which the quantile at `target` lies below the most extreme value."""
    return math.ceil(1 / (1 - target * (1 - _ROUNDOFF)))


def orient_groups(groups: Groups, fixed: FixedRate) -> Groups:
    """The groups, swapped if need be, so that the `fixed` rate is their specificity."""
    return groups if fixed == "specificity" else groups.swap_groups()


def tp_at_healthy_values(groups: Groups) -> Array:
    """The true positives with each healthy value in turn as the threshold: (..., n_healthy)."""
    fn = count_at_most(groups.sign * groups.diseased, groups.sign * groups.healthy)
    return groups.diseased.shape[-1] - fn


@dataclass(frozen=True)
class OrderStatistics:
    """A threshold for each subject of the group whose rate is fixed, from the lowest rate up.

    The k-th `threshold`, in the user's units, classifies k of that group correctly, or more if
    there are ties. It also classifies `n_correct` of the `n_other_group` subjects in the other
    group correctly. Both arrays have the shape (..., n_thresholds).
    """

    threshold: Array
    n_correct: Array
    n_other_group: int

    @classmethod
    def from_groups(cls, groups: Groups, fixed: FixedRate) -> "OrderStatistics":
        """For a fixed specificity, the thresholds are the healthy values. For a fixed sensitivity,
        each lies just on the healthy side of a diseased value."""
        oriented, threshold = orient_groups(groups, fixed), groups.healthy
        if fixed != "specificity":
            threshold = _thresholds_below_diseased(groups)[..., ::-1]
        return cls(threshold, tp_at_healthy_values(oriented), oriented.diseased.shape[-1])

    @property
    def n_thresholds(self) -> int:
        return self.threshold.shape[-1]


def _thresholds_below_diseased(groups: Groups) -> Array:
    """The thresholds that only just call each diseased subject positive: (..., n_diseased).

    A value at the threshold is negative, so each lies halfway to the next less suspicious value.
    """
    scores = groups.sign * groups.diseased
    # Counting among the negated scores finds how many subjects score at least as high. The next one
    # in that order has the next lower score, which is −∞ if there is none.
    negated = np.sort(-groups.sign * groups.pooled, axis=-1)
    padded = np.concatenate([negated, np.full((*groups.shape, 1), np.inf)], axis=-1)
    n_at_least = count_at_most(negated, -scores[..., ::-1])[..., ::-1]
    next_lower = -np.take_along_axis(padded, n_at_least, axis=-1)
    return groups.sign * midpoint_threshold(next_lower, scores) + 0.0  # Adding 0 turns −0 into 0.


def achieved_rate(groups: Groups, fixed: FixedRate, target: float) -> Array:
    """The `fixed` rate that the data show at the threshold for `target`; ties can raise it."""
    oriented = orient_groups(groups, fixed)
    scores = oriented.sign * oriented.healthy
    threshold = scores[..., quantile_rank(scores.shape[-1], target) - 1, None]
    return np.mean(scores <= threshold, axis=-1)
