"""Identify, count and select a sample's subjects, as is needed to match them across markers.

A sample drops the subjects who have no marker value, but records their positions in their group,
the healthy or the diseased. A subject's status is their true state.
"""

import copy
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.base.terms import Terms
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample, group_sizes, make_read_only


def values_with_missing(sample: Sample) -> list[Array]:
    """Each group's values with NaN put back for the dropped ones, so that subjects line up."""
    # np.insert takes positions in the array without gaps, so the earlier gaps are subtracted.
    return [
        np.insert(getattr(sample, group), missing - np.arange(missing.size), np.nan)
        for group, missing in zip(GROUPS, sample._missing_positions, strict=True)
    ]


def status_checksum(sample: Sample) -> int | None:
    """A checksum of the order of healthy and diseased rows; None if they came as two groups."""
    return sample._status_checksum


def subset_rows(sample: Sample, masks: list[Array]) -> Sample:
    """A copy of the sample with only the rows that `masks` keep; the others count as missing.

    There is a mask for each group, over its array from `values_with_missing`.
    """
    changed = copy.copy(sample)
    healthy, diseased = values_with_missing(sample)
    changed._healthy = make_read_only(healthy[masks[0]])
    changed._diseased = make_read_only(diseased[masks[1]])
    changed._missing_positions = [np.flatnonzero(~mask) for mask in masks]
    present = ~np.isnan(np.concatenate([healthy, diseased]))
    rows = np.flatnonzero(np.concatenate(masks)[present])
    changed._covariates = sample._covariates.iloc[rows].reset_index(drop=True)
    changed._design = sample._design.take(rows)
    if sample._n_missing is not None:
        n_dropped = sum(group_sizes(sample)) - sum(group_sizes(changed))
        changed._n_missing = sample._n_missing + n_dropped
    return changed


def subset_subjects(sample: Sample, kept: Array, note: Note) -> Sample:
    """A copy of the sample with only the subjects that `kept` marks, and a note on the others.

    `kept` has the shape (n_healthy + n_diseased,), with the healthy first.
    """
    masks = [~np.isnan(values) for values in values_with_missing(sample)]
    for name, mask, keep in zip(GROUPS, masks, np.split(kept, [sample.healthy.size]), strict=True):
        if not keep.any():
            raise InputError(f"The {name} group is empty. {note.message}")
        mask[mask.copy()] = keep
    changed = subset_rows(sample, masks)
    changed._notes += (note,)
    return changed


def with_marker_name(sample: Sample, marker: str) -> Sample:
    """A copy of the sample in which the marker has another name."""
    changed = copy.copy(sample)
    changed._marker = marker
    return changed


def with_terms(sample: Sample, terms: Terms) -> Sample:
    """A copy of the sample with other words for its groups and subjects."""
    changed = copy.copy(sample)
    changed._terms = terms
    return changed


class SubjectCounts(NamedTuple):
    """The numbers of subjects who were dropped and who were analysed.

    `n_unlabelled` had no status; it is None for a result saved in version 1 of the file format,
    which does not record it. `n_incomplete` had a status, but lacked a value that the analysis
    needs.
    """

    n_unlabelled: int | None
    n_incomplete: int
    n_healthy: int
    n_diseased: int


def count_subjects(sample: Sample) -> SubjectCounts:
    """Count the sample's subjects, including those who were dropped."""
    n_incomplete = sample._n_missing or sum(rows.size for rows in sample._missing_positions)
    return SubjectCounts(sample._n_unlabelled, n_incomplete, *group_sizes(sample))
