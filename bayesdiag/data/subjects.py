"""Telling a sample's subjects apart, and keeping only some of them."""

import copy
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample, group_sizes, make_read_only


def values_with_missing(sample: Sample) -> list[Array]:
    """Each group with NaN where a subject had no value, so that subjects can be matched."""
    return [
        np.insert(getattr(sample, group), missing - np.arange(missing.size), np.nan)
        for group, missing in zip(GROUPS, sample._missing_positions, strict=True)
    ]


def status_checksum(sample: Sample) -> int | None:
    """A checksum of the order of healthy and diseased rows; None if they came as two groups."""
    return sample._status_checksum


def subset_rows(sample: Sample, kept: list[Array]) -> Sample:
    """The sample with only the subjects that these masks over `values_with_missing` keep."""
    changed = copy.copy(sample)
    changed._healthy, changed._diseased = (
        make_read_only(values[mask])
        for values, mask in zip(values_with_missing(sample), kept, strict=True)
    )
    changed._missing_positions = [np.flatnonzero(~mask) for mask in kept]
    present = ~np.isnan(np.concatenate(values_with_missing(sample)))
    rows = np.flatnonzero(np.concatenate(kept)[present])
    changed._covariates = sample._covariates.iloc[rows].reset_index(drop=True)
    changed._design = sample._design.take(rows)
    if sample._n_missing is not None:
        changed._n_missing = (
            sample._n_missing + sum(group_sizes(sample)) - sum(group_sizes(changed))
        )
    return changed


def subset_subjects(sample: Sample, kept: Array, note: Note) -> Sample:
    """The sample with only these of its subjects, the healthy first, and a note on the others."""
    masks = [~np.isnan(values) for values in values_with_missing(sample)]
    for name, mask, own in zip(GROUPS, masks, np.split(kept, [sample.healthy.size]), strict=True):
        if not own.any():
            raise InputError(f"The {name} group is empty. {note.message}")
        mask[mask.copy()] = own
    changed = subset_rows(sample, masks)
    changed._notes += (note,)
    return changed


def with_marker_name(sample: Sample, marker: str) -> Sample:
    changed = copy.copy(sample)
    changed._marker = marker
    return changed


class SubjectCounts(NamedTuple):
    """What became of the subjects. A result saved in format 1 does not know the `n_unlabelled`."""

    n_unlabelled: int | None
    n_incomplete: int
    n_healthy: int
    n_diseased: int


def count_subjects(sample: Sample) -> SubjectCounts:
    incomplete = sum(positions.size for positions in sample._missing_positions)
    return SubjectCounts(
        sample._n_unlabelled, sample._n_missing or incomplete, *group_sizes(sample)
    )
