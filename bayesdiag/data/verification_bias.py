"""Subjects whose true state was never found, and whether the marker decided who they were."""

import itertools

import numpy as np
from scipy import special

from bayesdiag.base.changepoints import binary_segmentation
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note

# A range has about so many verified subjects, once the steps in their share have been found.
_VERIFIED_PER_BIN, _MAX_BINS_PER_SEGMENT = 25, 10
# A range with nobody verified joins its neighbour only if it has less than this share of subjects.
_NEGLIGIBLE_SHARE = 0.05
# Fewer subjects than this with no status tell nothing of how they were chosen.
_MIN_UNVERIFIED = 5


def verification_bias_notes(values: Array, verified: Array, subjects: Array) -> list[Note]:
    """If the unverified differ, by a rank test at 5% or by a step in their share."""
    if subjects[~verified].sum() < _MIN_UNVERIFIED or not verified.any():
        return []
    _, _, total, checked = _count_by_value(values, verified, subjects)
    n, m = checked.sum(), total.sum() - checked.sum()
    shift = (total - checked) @ (checked.cumsum() - checked / 2) / (n * m) - 0.5
    variance = (1 - np.sum((total / (n + m)) ** 3)) * (n + m + 1) / (12 * n * m)
    if shift**2 <= 1.96**2 * variance and len(_verification_changepoints(total, checked)) == 2:
        return []
    how = (
        "differ from"
        if abs(shift) < 0.02
        else f"tend to be {'higher' if shift > 0 else 'lower'} than"
    )
    message = (
        f"The values of the {m:,.0f} subjects with no status {how} the others', so dropping them "
        "biases sensitivity and specificity. If the marker alone decided who was verified, "
        "--correct-verification (in Python, correct_verification=True) weights the verified to "
        "stand for everybody."
    )
    return [Note("verification_bias", message, "warning")]


def verification_weights(values: Array, verified: Array, subjects: Array) -> Array:
    """The inverse of the share verified in each row's range of the marker."""
    distinct, which, total, checked = _count_by_value(values, verified, subjects)
    edges = [0]
    for start, stop in itertools.pairwise(_verification_changepoints(total, checked)):
        running = checked[start:stop].cumsum()
        if running[-1]:
            parts = int(np.clip(running[-1] // _VERIFIED_PER_BIN, 1, _MAX_BINS_PER_SEGMENT))
            inner = np.searchsorted(running, running[-1] * np.arange(1, parts) / parts) + 1
            edges += [*(start + inner[running[inner - 1] < running[-1]]), stop]
        elif total[start:stop].sum() >= _NEGLIGIBLE_SHARE * total.sum():
            raise InputError(
                f"Nobody with a value from {distinct[start]:g} to {distinct[stop - 1]:g} has a "
                "status, so no weights can stand for those subjects. Verify some of them."
            )
    starts = np.unique(edges)[:-1]
    weights = np.add.reduceat(total, starts) / np.add.reduceat(checked, starts)
    return weights[np.searchsorted(starts, which, side="right") - 1]


def _count_by_value(
    values: Array, verified: Array, subjects: Array
) -> tuple[Array, Array, Array, Array]:
    distinct, which = np.unique(values, return_inverse=True)
    return distinct, which, np.bincount(which, subjects), np.bincount(which, subjects * verified)


def _verification_changepoints(total: Array, checked: Array) -> list[int]:
    """The edges of ranges with one share verified each."""
    return binary_segmentation(
        total, checked, lambda n, k: special.xlogy(k, k / n) + special.xlogy(n - k, 1 - k / n)
    )
