"""Matching the subjects of several samples."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise, prefix_note
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample, check_has_status, get_design, has_status, with_overrides
from bayesdiag.data.status import JOIN_HINT
from bayesdiag.data.subjects import (
    status_checksum,
    subset_rows,
    values_with_missing,
    with_marker_name,
)


class MatchedSamples(NamedTuple):
    """Samples with distinct names; if `paired`, with the same subjects in the same order."""

    samples: tuple[Sample, ...]
    paired: bool
    notes: list[Note]

    @property
    def names(self) -> list[str]:
        return [sample.marker for sample in self.samples]


def match_samples(
    given: Sequence[Sample], paired: bool | None, needs_status: bool = True
) -> MatchedSamples:
    """`paired=None` pairs samples that have the same statuses row by row, and asks otherwise."""
    if len(given) < 2:
        raise InputError("Give at least two markers to compare.")
    if paired not in (None, True, False):
        raise InputError(f"paired must be True or False, not {paired!r}.")
    samples = with_distinct_names([with_overrides(sample, None, None) for sample in given])
    for sample in samples if needs_status else ():
        check_has_status(sample)
    notes = [
        note if all(note in other.notes for other in samples) else prefix_note(sample.marker, note)
        for sample in samples
        for note in sample.notes
    ]
    notes = list(dict.fromkeys(notes))
    if paired is not None and not paired:
        return MatchedSamples(samples, False, notes)
    if reason := _describe_mismatch(samples):
        raise InputError(
            f"The markers cannot be paired: {reason}. If they were measured in different "
            "subjects, use --unpaired (in Python, paired=False)."
        )
    if paired is None and not all(status_checksum(sample) is not None for sample in samples):
        message = (
            "The subjects were matched by their position in each group. If they are not the same "
            "subjects in the same order, use paired=False."
        )
        notes.append(Note("assumed_paired", message))
    columns = zip(*map(values_with_missing, samples), strict=True)
    complete = [np.sum(np.isnan(group), axis=0) == 0 for group in columns]
    for name, kept in zip(GROUPS, complete, strict=True):
        if kept.size and not kept.any():
            if not has_status(samples[0]):
                raise InputError(f"No subject has every marker. {JOIN_HINT}")
            raise InputError(
                f"The {name} group is empty: no {name} subject has every marker. {JOIN_HINT}"
            )
    if lost := sum(int(np.sum(~kept)) for kept in complete):
        message = f"Dropped {pluralise(lost, 'subject')} from all markers, for lacking one of them."
        notes.append(Note("dropped_rows", message))
    together = tuple(subset_rows(sample, complete) for sample in samples)
    if not all(get_design(one).equals(get_design(together[0])) for one in together):
        raise InputError(
            "The markers cannot be paired: their counts, weights or clusters differ. Weights that "
            "correct for verification are each marker's own: give one column of weights for all."
        )
    return MatchedSamples(together, True, notes)


def _describe_mismatch(samples: Sequence[Sample]) -> str | None:
    if len(set(map(has_status, samples))) > 1:
        return "only some have a status"
    for name, group in zip(
        GROUPS, zip(*map(values_with_missing, samples), strict=True), strict=True
    ):
        if len(sizes := dict.fromkeys(values.size for values in group)) > 1:
            kind = f"{name} subjects" if has_status(samples[0]) else "subjects"
            return f"they have {' and '.join(map(str, sizes))} {kind}"
    if len({status_checksum(sample) for sample in samples} - {None}) > 1:
        return "their status columns differ"
    return None


def with_distinct_names(samples: Sequence[Sample]) -> tuple[Sample, ...]:
    if max(Counter(sample.marker for sample in samples).values()) == 1:
        return tuple(samples)
    return tuple(
        with_marker_name(one, f"{one.marker} {number}") for number, one in enumerate(samples, 1)
    )


def pooled_values(samples: tuple[Sample, ...]) -> list[Array]:
    """Each paired sample's values, with the healthy first."""
    return [np.concatenate([sample.healthy, sample.diseased]) for sample in samples]
