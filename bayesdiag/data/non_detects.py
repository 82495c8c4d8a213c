"""Warn if results beyond an assay's range seem to be recorded as missing, or as a number like 0.

In PCR, for example, a lower cycle threshold (Ct) means more of the target. Its software writes NaN
or 0 for a well that never amplified, so the most negative result is dropped, or is read as the most
positive. A heap is a pile of tied values at one end of the scale.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note
from bayesdiag.base.terms import Terms
from bayesdiag.data.groups import GROUPS

# Two proportions count as different only if they are at least this far apart.
_MIN_DIFFERENCE = 0.2
# They must also be more than this many standard errors apart.
_MIN_Z = 2.0
# A heap is compared with the other values only if those have at least this many distinct values,
# and so can be taken for measurements.
_MIN_DISTINCT_VALUES = 4
# If a heap is at the end that the declared direction predicts for its group, the group's other
# values must lean the opposite way by this Mann–Whitney z.
_MIN_REVERSED_Z = 2.5


def proportions_differ(counts: Sequence[float], totals: Sequence[float]) -> bool:
    """Whether the two proportions `counts / totals` are far apart, and beyond what chance explains.

    Chance is judged by the two-sample z test, with the pooled variance p(1 − p)(1/n₁ + 1/n₂).
    """
    if min(totals) <= 0:
        return False
    gap, pooled = abs(counts[0] / totals[0] - counts[1] / totals[1]), sum(counts) / sum(totals)
    variance = pooled * (1 - pooled) * (1 / totals[0] + 1 / totals[1])
    return bool(gap >= _MIN_DIFFERENCE and gap**2 > _MIN_Z**2 * variance)


def unequal_missing_notes(
    marker: str, values: Array, group_rows: Sequence[Array], row_counts: Array, terms: Terms
) -> Iterator[Note]:
    """Warn if the proportion of missing values differs much between the healthy and the diseased.

    `values` (NaN where missing) and `row_counts` (the subjects that each row stands for) have the
    shape (n_rows,). `group_rows` holds each group's indices into them.
    """
    totals = [int(row_counts[rows].sum()) for rows in group_rows]
    n_missing = [int(row_counts[rows[np.isnan(values[rows])]].sum()) for rows in group_rows]
    if proportions_differ(n_missing, totals):
        yield Note(
            "unequal_missing",
            f"{marker!r} has no value for {_format_counts(n_missing, totals, terms)}, and leaving "
            "them out may bias the results. If these were beyond the assay's range, as for a PCR "
            "that did not amplify, keep them with --above-limit NaN or --below-limit NaN, or with "
            "the word in their cells in place of NaN (in Python, above_limit= or below_limit=).",
            "warning",
        )


def heaping_notes(
    marker: str, groups: Sequence[Array], counts: Array | None, sign: float, terms: Terms
) -> Iterator[Note]:
    """Warn if one group is heaped at an end of the scale that its other values lie away from.

    A group is heaped if its proportion of subjects at the lowest, or the highest, value of all is
    well above the other group's, and either group has three or more there. The two groups' other
    values are then compared by the Mann–Whitney z. The warning is given if those of the heaped
    group lie further from the heap: by z ≥ 0 if the heap is at the end that `sign` assigns to the
    other group, and otherwise by z ≥ `_MIN_REVERSED_Z`.

    `groups` are the healthy and the diseased values, and `counts` the subjects in each of their
    pooled rows. `sign` is 1 if high values point to disease, else −1.
    """
    sizes = [values.size for values in groups]
    row_counts = np.split(np.ones(sum(sizes)) if counts is None else counts, sizes[:1])
    totals = [int(n.sum()) for n in row_counts]
    # A heap at the bottom (side −1) may stand for results above the range, and the reverse.
    for side, word in ((-1, "above"), (1, "below")):
        end = side * max((side * values).max() for values in groups)
        n_at_end = [int(n[group == end].sum()) for group, n in zip(groups, row_counts, strict=True)]
        if not np.isfinite(end) or max(n_at_end) < 3 or not proportions_differ(n_at_end, totals):
            continue
        heaped = int(n_at_end[1] / totals[1] > n_at_end[0] / totals[0])  # An index into GROUPS.
        # The other values, signed so that larger means further from the heap.
        rest = [-side * values[values != end] for values in groups]
        if np.unique(np.concatenate(rest)).size < _MIN_DISTINCT_VALUES:
            continue
        z_away = _mann_whitney_z(rest[heaped], rest[1 - heaped])
        against_direction = side * sign != (1 if heaped else -1)
        if z_away >= (0 if against_direction else _MIN_REVERSED_Z):
            yield Note(
                "heap_at_wrong_end",
                f"{marker!r} is exactly {end:g} for {_format_counts(n_at_end, totals, terms)}, "
                "although that end of the scale is otherwise typical of "
                f"{terms.members(GROUPS[1 - heaped])}. If {end:g} stands for a result {word} the "
                f"assay's range, as for a PCR that did not amplify, give --{word}-limit {end:g} "
                f"(in Python, {word}_limit={end:g}), and check --direction.",
                "warning",
            )


def _mann_whitney_z(first: Array, second: Array) -> float:
    """The z of the rank-sum test (Mann and Whitney 1947); positive if `first` tends to be higher.

    z = (U − mn/2) / √(mn(m + n + 1)/12), where U counts the pairs in which `first` is higher, and
    half of the tied pairs. The variance is not corrected for ties. It is 0 if a group is empty.
    """
    if not (n_pairs := first.size * second.size):
        return 0.0
    ordered = np.sort(second)
    u = sum(np.searchsorted(ordered, first, side).sum() for side in ("left", "right")) / 2
    return float((u - n_pairs / 2) / np.sqrt(n_pairs * (first.size + second.size + 1) / 12))


def _format_counts(counts: Sequence[int], totals: Sequence[int], terms: Terms) -> str:
    """A phrase such as "3 of 40 healthy and 12 of 30 diseased subjects"."""
    by_group = zip(
        counts, totals, [terms.adjective("healthy"), terms.members("diseased")], strict=True
    )
    return " and ".join(f"{count:,} of {total:,} {group}" for count, total, group in by_group)
