"""Signs that results beyond an assay's range were exported as missing, or as a number such as 0.

PCR software writes NaN or 0 for a well that never amplified, which is the most negative result.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.data.groups import GROUPS

# Two shares differ if they are this far apart, and this many standard errors.
_MIN_DIFFERENCE, _MIN_Z = 0.2, 2.0
# A heap is held against the other values only if those are measurements, with so many values.
_MIN_DISTINCT_VALUES = 4
_MIN_REVERSED_Z = 2.5


def proportions_differ(parts: Sequence[float], totals: Sequence[float]) -> bool:
    """Whether two shares are far apart, and further than chance explains (two-sample z test)."""
    if min(totals) <= 0:
        return False
    gap, pooled = abs(parts[0] / totals[0] - parts[1] / totals[1]), sum(parts) / sum(totals)
    variance = pooled * (1 - pooled) * (1 / totals[0] + 1 / totals[1])
    return bool(gap >= _MIN_DIFFERENCE and gap**2 > _MIN_Z**2 * variance)


def unequal_missing_notes(
    marker: str, values: Array, members: Sequence[Array], subjects: Array
) -> Iterator[Note]:
    """A warning if the healthy and the diseased lack values in very different shares.

    `members` are each group's rows, and `subjects` the number that each row stands for.
    """
    totals = [int(subjects[rows].sum()) for rows in members]
    lost = [int(subjects[rows[np.isnan(values[rows])]].sum()) for rows in members]
    if proportions_differ(lost, totals):
        yield Note(
            "unequal_missing",
            f"{marker!r} has no value for {_format_group_counts(lost, totals)}, and leaving them out may "
            "bias every figure. If no value means beyond the assay's range, as for a PCR that did "
            "not amplify, keep them with --above-limit NaN or --below-limit NaN, or with the word "
            "that their cells hold (in Python, above_limit= or below_limit=).",
            "warning",
        )


def heaping_notes(
    marker: str, groups: Sequence[Array], counts: Array | None, sign: float
) -> Iterator[Note]:
    """A warning if one group is heaped at an end of the scale that its other values lie away from.

    `groups` are the healthy and the diseased; `sign` is 1 if high values point to disease, else −1.
    """
    sizes = [one.size for one in groups]
    times = np.split(np.ones(sum(sizes)) if counts is None else counts, sizes[:1])
    totals = [int(one.sum()) for one in times]
    for side, word in ((-1, "above"), (1, "below")):
        end = side * max((side * one).max() for one in groups)
        heaped = [int(own[one == end].sum()) for one, own in zip(groups, times, strict=True)]
        if not np.isfinite(end) or max(heaped) < 3 or not proportions_differ(heaped, totals):
            continue
        main = int(heaped[1] / totals[1] > heaped[0] / totals[0])
        rest = [-side * one[one != end] for one in groups]
        if np.unique(np.concatenate(rest)).size < _MIN_DISTINCT_VALUES:
            continue
        away = _mann_whitney_z(rest[main], rest[1 - main])
        against_direction = side * sign != (1 if main else -1)
        if away >= (0 if against_direction else _MIN_REVERSED_Z):
            yield Note(
                "heap_at_wrong_end",
                f"{marker!r} is {end:g} for {_format_group_counts(heaped, totals)}, at the end of the scale "
                f"where the {GROUPS[1 - main]} otherwise lie. If {end:g} stands for a result "
                f"{word} the assay's range, as for a PCR that did not amplify, give --{word}-limit "
                f"{end:g} (in Python, {word}_limit={end:g}), and check --direction.",
                "warning",
            )


def _mann_whitney_z(first: Array, second: Array) -> float:
    """Mann and Whitney's z, without the correction for ties; positive if `first` is the higher."""
    if not (pairs := first.size * second.size):
        return 0.0
    ordered = np.sort(second)
    wins = sum(np.searchsorted(ordered, first, side).sum() for side in ("left", "right")) / 2
    return float((wins - pairs / 2) / np.sqrt(pairs * (first.size + second.size + 1) / 12))


def _format_group_counts(parts: Sequence[int], totals: Sequence[int]) -> str:
    each = zip(parts, totals, GROUPS, strict=True)
    return " and ".join(f"{part:,} of {total:,} {group}" for part, total, group in each)
