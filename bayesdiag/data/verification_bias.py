"""Partial verification of a marker: a warning of verification bias, and weights that correct it.

A subject is verified if they had the reference test, and the bias arises if the marker's value
affects who has it. The weights are inverse probabilities of verification, estimated by a method of
our own (models/designs/README.md).

The arguments `values` (of the marker), `verified` (a mask) and `counts` (of subjects) have an entry
per row. `n_total` and `n_verified` count the subjects at each distinct value, in ascending order.
A segment is a run of those values within which the proportion verified is taken as constant.
"""

import itertools

import numpy as np
from scipy import special

from bayesdiag.base.changepoints import binary_segmentation
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note

# A segment between two changepoints is divided into bins of at least about this many verified.
_VERIFIED_PER_BIN = 25
_MAX_BINS_PER_SEGMENT = 10
# A segment with nobody verified joins a neighbour only if it has under this proportion of subjects.
_NEGLIGIBLE_PROPORTION = 0.05
# Fewer unverified subjects than this tell nothing of how they were chosen.
_MIN_UNVERIFIED = 5


def verification_bias_notes(values: Array, verified: Array, counts: Array) -> list[Note]:
    """A warning if the marker's values differ between the verified and the unverified.

    They differ if a two-sided rank test rejects at 5% (Mann and Whitney 1947, by the normal
    approximation with ties allowed for), or if the proportion verified has a changepoint.
    """
    if counts[~verified].sum() < _MIN_UNVERIFIED or not verified.any():
        return []
    _, _, n_total, n_verified = _count_by_value(values, verified, counts)
    n, m = n_verified.sum(), n_total.sum() - n_verified.sum()
    # P(unverified > verified) + ½ P(tie) − ½, and its variance under the null hypothesis, for n
    # verified and m unverified subjects.
    shift = (n_total - n_verified) @ (n_verified.cumsum() - n_verified / 2) / (n * m) - 0.5
    variance = (1 - np.sum((n_total / (n + m)) ** 3)) * (n + m + 1) / (12 * n * m)
    # With only two edges, the ends of the scale, there is no changepoint.
    if shift**2 <= 1.96**2 * variance and len(_segment_edges(n_total, n_verified)) == 2:
        return []
    direction = "higher" if shift > 0 else "lower"
    # A shift this near 0 shows no direction, so the message names none.
    verb = "differ from" if abs(shift) < 0.02 else f"tend to be {direction} than"
    message = (
        f"The values of the {m:,.0f} subjects with no disease status {verb} those of the others, "
        "so leaving them out biases sensitivity and specificity. If the marker alone decided who "
        "had the reference test, correct for this with --correct-verification (in Python, "
        "correct_verification=True)."
    )
    return [Note("verification_bias", message, "warning")]


def verification_weights(values: Array, verified: Array, counts: Array) -> Array:
    """Each row's weight: the inverse of the proportion verified in its bin of the marker.

    The marker's scale is split into segments where the proportion verified changes, and each
    segment into bins with about equally many verified subjects. The weights are right only if the
    marker alone decided who was verified.
    """
    distinct, value_index, n_total, n_verified = _count_by_value(values, verified, counts)
    edges = [0]  # Of the bins, as indices into `distinct`.
    for start, stop in itertools.pairwise(_segment_edges(n_total, n_verified)):
        cumulative = n_verified[start:stop].cumsum()
        if cumulative[-1]:
            n_bins = int(np.clip(cumulative[-1] // _VERIFIED_PER_BIN, 1, _MAX_BINS_PER_SEGMENT))
            inner = np.searchsorted(cumulative, cumulative[-1] * np.arange(1, n_bins) / n_bins) + 1
            # An inner edge with nobody verified above it in the segment is dropped.
            edges += [*(start + inner[cumulative[inner - 1] < cumulative[-1]]), stop]
        elif n_total[start:stop].sum() >= _NEGLIGIBLE_PROPORTION * n_total.sum():
            raise InputError(
                f"Nobody with a value from {distinct[start]:g} to {distinct[stop - 1]:g} has a "
                "status, so verification bias cannot be corrected. Some of those subjects need the "
                "reference test."
            )
    starts = np.unique(edges)[:-1]
    weights = np.add.reduceat(n_total, starts) / np.add.reduceat(n_verified, starts)
    return weights[np.searchsorted(starts, value_index, side="right") - 1]


def _count_by_value(values: Array, verified: Array, counts: Array) -> tuple[Array, ...]:
    """The sorted distinct values, each row's index there, and each value's total and verified."""
    distinct, index = np.unique(values, return_inverse=True)
    return distinct, index, np.bincount(index, counts), np.bincount(index, counts * verified)


def _segment_edges(n_total: Array, n_verified: Array) -> list[int]:
    """The edges of the runs of distinct values within which the proportion verified is constant.

    They include both ends, and are found by binary segmentation: a run is split where the binomial
    log likelihood of k verified out of n gains most, for as long as that lowers the BIC.
    """
    return binary_segmentation(
        n_total, n_verified, lambda n, k: special.xlogy(k, k / n) + special.xlogy(n - k, 1 - k / n)
    )
