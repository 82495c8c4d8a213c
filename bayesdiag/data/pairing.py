"""Match the subjects of several samples, so that their markers can be compared as paired.

Samples carry no identifiers, so subjects are matched by their position in each group. A status is
a subject's true state, and a design is the rows' counts, sampling weights and clusters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise, prefix_note
from bayesdiag.base.terms import Terms
from bayesdiag.data import subjects
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import (
    Sample,
    check_has_status,
    get_design,
    get_terms,
    has_status,
    with_overrides,
)
from bayesdiag.data.status import JOIN_HINT


class MatchedSamples(NamedTuple):
    """Samples with distinct marker names, and the notes on them all.

    If `paired`, they hold the same subjects in the same order.
    """

    samples: tuple[Sample, ...]
    paired: bool
    notes: list[Note]

    @property
    def names(self) -> list[str]:
        """The markers' names."""
        return [sample.marker for sample in self.samples]


def match_samples(
    samples: Sequence[Sample], paired: bool | None, needs_status: bool = True
) -> MatchedSamples:
    """Prepare samples for a comparison. If paired, keep only the subjects who have every marker.

    Unless `paired` is False, the samples must agree row by row in their statuses and designs, or
    an InputError says why they cannot be paired. With `paired=None`, samples that came as two
    groups, with no status column to check, are paired by position, and a note says so. If
    `needs_status`, a sample that was read with no status is refused.
    """
    if len(samples) < 2:
        raise InputError("Give at least two markers to compare.")
    if paired not in (None, True, False):
        raise InputError(f"paired must be True or False, not {paired!r}.")
    # With nothing to override, `with_overrides` checks that each is a Sample, and copies it.
    samples = with_distinct_names([with_overrides(sample, None, None) for sample in samples])
    for sample in samples if needs_status else ():
        check_has_status(sample)
    # A note that only some samples have is prefixed with its marker's name.
    notes = [
        note if all(note in other.notes for other in samples) else prefix_note(sample.marker, note)
        for sample in samples
        for note in sample.notes
    ]
    notes = list(dict.fromkeys(notes))
    if paired is not None and not paired:
        # A result has one set of labels, and those of one study would be untrue of another.
        if any(get_terms(sample) != get_terms(samples[0]) for sample in samples):
            samples = tuple(subjects.with_terms(sample, Terms()) for sample in samples)
        return MatchedSamples(samples, False, notes)
    if reason := _describe_mismatch(samples):
        raise InputError(
            f"The markers cannot be paired: {reason}. If they were measured in different "
            "subjects, use --unpaired (in Python, paired=False)."
        )
    if paired is None and None in map(subjects.status_checksum, samples):
        message = (
            "The markers were taken to be measured in the same subjects, listed in the same order "
            "within each group. If they were not, use paired=False."
        )
        notes.append(Note("assumed_paired", message))
    # For each group, `groups` has the values, shape (n_markers, n_subjects), and `complete` masks
    # the subjects who have every marker.
    groups = zip(*map(subjects.values_with_missing, samples), strict=True)
    complete = [np.sum(np.isnan(group), axis=0) == 0 for group in groups]
    for name, kept in zip(GROUPS, complete, strict=True):
        if kept.size and not kept.any():
            if not has_status(samples[0]):
                raise InputError(f"No subject has every marker. {JOIN_HINT}")
            message = f"The {name} group is empty: no {name} subject has every marker. {JOIN_HINT}"
            raise InputError(message)
    if n_lost := sum(int(np.sum(~kept)) for kept in complete):
        message = (
            "Only subjects with a value for every marker were analysed, which left out "
            f"{pluralise(n_lost, 'subject')}."
        )
        notes.append(Note("dropped_rows", message))
    matched = tuple(subjects.subset_rows(sample, complete) for sample in samples)
    if not all(get_design(sample).equals(get_design(matched[0])) for sample in matched):
        raise InputError(
            "The markers cannot be paired: their counts, weights or clusters differ. Correcting "
            "for verification gives each marker different weights, so give one column of weights "
            "for all the markers instead."
        )
    return MatchedSamples(matched, True, notes)


def _describe_mismatch(samples: Sequence[Sample]) -> str | None:
    """Why the samples cannot be of the same subjects, or None if they can."""
    if len(set(map(has_status, samples))) > 1:
        return "only some have a status"
    groups = zip(*map(subjects.values_with_missing, samples), strict=True)
    for name, group in zip(GROUPS, groups, strict=True):
        if len(sizes := dict.fromkeys(values.size for values in group)) > 1:
            noun = f"{name} subjects" if has_status(samples[0]) else "subjects"
            return f"they have {' and '.join(map(str, sizes))} {noun}"
    if len({subjects.status_checksum(sample) for sample in samples} - {None}) > 1:
        return "their status columns differ"
    return None


def with_distinct_names(samples: Sequence[Sample]) -> tuple[Sample, ...]:
    """The samples, with all their markers' names numbered from 1 if any two are the same."""
    if len({sample.marker for sample in samples}) == len(samples):
        return tuple(samples)
    names = [f"{sample.marker} {number}" for number, sample in enumerate(samples, 1)]
    return tuple(map(subjects.with_marker_name, samples, names))


def pooled_values(samples: tuple[Sample, ...]) -> list[Array]:
    """Each paired sample's values, shape (n_healthy + n_diseased,), with the healthy first."""
    return [np.concatenate([sample.healthy, sample.diseased]) for sample in samples]
