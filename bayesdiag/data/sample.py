"""The `Sample` class: one marker's values in healthy and in diseased subjects.

The functions after it build a sample from columns, and give the rest of the package access to
its private state.

A subject's status is their true state, healthy or diseased. The spike is the assay's lower
detection limit, at which all lower values are tied, and the ceiling is its upper limit. The design
is the rows' counts of subjects, sampling weights and clusters.
"""

from __future__ import annotations

import copy
import operator
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.encodings import escape_surrogates
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.base.terms import Terms
from bayesdiag.data.cells import Column, MarkerValues
from bayesdiag.data.covariates import parse_covariates, validate_covariates
from bayesdiag.data.design import COUNTS, WEIGHTS, Design
from bayesdiag.data.design_columns import (
    VERIFICATION_WEIGHT_NAME,
    DesignColumns,
    design_notes,
    select_rows,
    validate_design_columns,
)
from bayesdiag.data.groups import GROUPS, Direction, Groups, direction_sign
from bayesdiag.data.marker_column import parse_group_columns, parse_marker_column
from bayesdiag.data.non_detects import heaping_notes, unequal_missing_notes
from bayesdiag.data.special_codes import CodesLike, SpecialCodes, missing_code_notes
from bayesdiag.data.status import check_rows_overlap, parse_status


class Sample:
    """The values of one marker in healthy and in diseased subjects.

    A spike is a value that many subjects share at the foot of the scale, such as zero or a
    detection limit.

    Parameters
    ----------
    healthy, diseased
        One value per subject. Missing values are dropped and counted in a note. Text such as
        ``"<1.9"`` declares a spike at that detection limit, and ``">1000"`` a tie at the top.
    marker
        The marker's name, for tables and figures.
    direction
        ``"higher"`` if a value above the cut-off is a positive result, ``"lower"`` if one
        below it is.
    spike
        The lowest value that the assay reports, if it is not zero. Values below it join it.
    covariates
        A DataFrame, or a dict of columns, with the healthy subjects and then the diseased.
    count, weight, cluster
        In that same order: how many subjects each value stands for, the inverse of its chance of
        being sampled, and the patient, herd or site that it comes from.

    Examples
    --------
    >>> Sample(healthy=[1, 2, 3, 5], diseased=[4, 6, 7, 8], marker="titre")
    Sample(titre: 4 healthy, 4 diseased; positive above the cut-off)
    """

    def __init__(
        self,
        healthy: ArrayLike,
        diseased: ArrayLike,
        *,
        marker: str = "marker",
        direction: Direction = "higher",
        spike: float | None = None,
        covariates: object = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
    ) -> None:
        columns = list(map(Column.from_sequence, GROUPS, (healthy, diseased)))
        notes = list[Note]()
        groups, grades = parse_group_columns(columns, notes)
        self._init_defaults(str(marker), grades, notes)
        pooled = MarkerValues(*map(np.concatenate, zip(*groups, strict=True)))
        covariate_columns = validate_covariates(covariates, pooled.values.size)
        measured = pooled.values[~(pooled.below | pooled.above)]
        self._notes += tuple(missing_code_notes(self.marker, measured))
        group_rows = np.split(np.arange(pooled.values.size), [groups[0].values.size])
        design = DesignColumns(validate_design_columns(pooled.values.size, count, weight, cluster))
        self._load_rows(pooled, group_rows, parse_covariates(covariate_columns, []), design)
        self._set_direction_and_spike(direction, spike)

    @classmethod
    def from_labels(
        cls,
        values: ArrayLike,
        labels: ArrayLike,
        positive: object = None,
        *,
        marker: str | None = None,
        direction: Direction = "higher",
        spike: float | None = None,
        grades: Sequence[object] | None = None,
        covariates: object = None,
        missing: CodesLike = None,
        below_limit: CodesLike = None,
        above_limit: CodesLike = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        correct_verification: bool = False,
    ) -> Sample:
        """A sample from one value and one status label per subject, matched by position.

        Parameters
        ----------
        values, labels
            Each subject's marker value and true state.
        positive
            The label of the diseased. It may be left out for conventional labels such as 0/1,
            yes/no or case/control.
        marker
            The marker's name; by default that of `values`, if it is a Series.
        direction, spike
            As for `Sample`.
        grades
            The marker's labels from lowest to highest, if it is text and no ordered Categorical.
        covariates
            A DataFrame, or a dict of columns, with the same rows.
        count, weight, cluster
            As for `Sample`, with the same rows.
        missing, below_limit, above_limit, correct_verification
            As for `read_sample`.

        Returns
        -------
        Sample
            The subjects who have both a value and a label. Its `notes` count the others.

        Examples
        --------
        >>> Sample.from_labels([0.1, 0.9, 0.2], ["Good", "Poor", "Good"], positive="Poor").diseased
        array([0.9])
        """
        inputs = values, labels, covariates, count, weight, cluster
        indexes = [data.index for data in inputs if isinstance(data, pd.Series | pd.DataFrame)]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise InputError(
                "The columns have different indexes, so their rows may not match. Align them, or "
                "pass plain arrays to match them by position."
            )
        name = marker or str(getattr(values, "name", None) or "marker")
        column = Column.from_sequence(name, values)
        status = Column.from_sequence(str(getattr(labels, "name", None) or "status"), labels)
        others = validate_covariates(covariates, len(column.cells))
        codes = SpecialCodes.validate(missing, below_limit, above_limit)
        design_parts = validate_design_columns(len(column.cells), count, weight, cluster)
        design = DesignColumns(design_parts, correct_verification)
        notes = list(codes.unmatched_notes([column], [status, *others.values()]))
        return sample_from_columns(
            column, status, positive, direction, spike, grades, others, codes, notes, design
        )

    @property
    def healthy(self) -> Array:
        """The healthy subjects' values, in the order given; everybody's if there is no status."""
        return self._healthy

    @property
    def diseased(self) -> Array:
        """The diseased subjects' values, in the order given."""
        return self._diseased

    @property
    def marker(self) -> str:
        """The marker's name."""
        return self._marker

    @property
    def direction(self) -> Direction:
        """Whether ``"higher"`` or ``"lower"`` values point to disease."""
        return self._direction

    @property
    def spike(self) -> float | None:
        """The declared detection limit. Zeros form a spike without being declared."""
        return self._spike

    @property
    def grades(self) -> tuple[str, ...]:
        """The labels that the values 1, 2, 3 … stand for, if the marker was text."""
        return self._grades

    @property
    def covariates(self) -> pd.DataFrame:
        """The covariates, with a row for each healthy subject and then for each diseased one."""
        return self._covariates.copy()

    @property
    def count(self) -> Array | None:
        """The number of subjects that each value stands for, the healthy first; None if one each.

        It is also None if the counts add up to at most 100,000: each value is then repeated as
        often as its count says.
        """
        return self._design.counts

    @property
    def weight(self) -> Array | None:
        """The sampling weights of the healthy, then of the diseased; None if there are none."""
        return self._design.weights

    @property
    def cluster(self) -> Array | None:
        """The clusters, as numbers, of the healthy and then of the diseased; or None."""
        return self._design.clusters

    @property
    def notes(self) -> tuple[Note, ...]:
        """Notes on how the data were read, such as which rows were dropped."""
        return self._notes

    def __str__(self) -> str:
        n_healthy, n_diseased = group_sizes(self)
        if not has_status(self):
            return escape_text(f"{self.marker}: {pluralise(n_healthy, 'subject')}, no status")
        label = f" ({self._diseased_label})" if self._diseased_label else ""
        side = "above" if self.direction == "higher" else "below"
        spike = "" if self.spike is None else f"; detection limit {self.spike:g}"
        design = "" if self.weight is None else "; weighted"
        design += "" if self.cluster is None else f"; in {np.unique(self.cluster).size:,} clusters"
        return escape_text(
            f"{self.marker}: {n_healthy:,} healthy, {n_diseased:,} diseased{label}{design}"
            f"{spike}; positive {side} the cut-off"
        )

    def __repr__(self) -> str:
        return f"Sample({self})"

    def _init_defaults(
        self, marker: str, grades: Sequence[str] = (), notes: Sequence[Note] = ()
    ) -> None:
        """Give the private attributes their starting values, before any rows are loaded."""
        self._marker = escape_surrogates(marker)
        self._diseased_label: str | None = None
        self._terms = Terms()  # The groups' labels in the file.
        self._notes: tuple[Note, ...] = tuple(notes)
        self._spike: float | None = None
        # The assay's upper limit. The values above it are held as infinity.
        self._ceiling: float | None = None
        # A checksum of the order of the statuses, to tell whether two samples share subjects.
        self._status_checksum: int | None = None
        self._groups_cache: tuple[tuple[Any, ...], Groups] | None = None
        self._grades = tuple(grades)
        self._value_labels: Mapping[float, str] = {}
        self._has_status = True
        self._row_noun = "row"  # What the note on dropped rows counts.
        self._design = Design()
        # The names of the columns that gave the counts, weights and clusters.
        self._design_names: dict[str, str] = {}
        # The number of subjects with no marker value, if rows have counts. Otherwise it is None,
        # and they are counted from `_missing_positions`, each group's indices of such rows.
        self._n_missing: int | None = None
        self._n_unlabelled: int | None = 0  # The number of subjects with no status.

    def _load_rows(
        self,
        readings: MarkerValues,
        group_rows: Sequence[Array],
        covariates: pd.DataFrame,
        columns: DesignColumns,
    ) -> None:
        """Set the sample's values, covariates and design from the rows of a table.

        `readings`, `covariates` and the design's `columns` cover all rows, and `group_rows` holds
        the indices of the healthy and of the diseased ones. Unless the counts are too large to
        write out, each row is repeated as often as its count says.
        """
        notes = list[Note]()
        selected, design, n_unlabelled = select_rows(readings, group_rows, columns, notes)
        rows = np.concatenate(selected)
        self._notes += tuple(notes)
        self._row_noun = "subject" if COUNTS in columns.columns and design.counts is None else "row"
        groups = readings.take(selected[0]), readings.take(selected[1])
        self._set_values(groups, n_unlabelled, covariates.reindex(rows).reset_index(drop=True))
        missing = np.isnan(readings.values[rows])
        self._design, self._design_names = design.take(rows[~missing]), columns.names
        if design.counts is not None:
            self._n_missing = int(design.counts[rows[missing]].sum())
        counts = design.row_counts(readings.values.size)
        values, terms = readings.values, self._terms
        self._notes += tuple(unequal_missing_notes(self.marker, values, selected, counts, terms))
        self._notes += tuple(design_notes(self._design, columns.names, self.healthy.size, terms))

    def _set_values(
        self, groups: Sequence[MarkerValues], n_unlabelled: int, covariates: pd.DataFrame
    ) -> None:
        """Store the healthy and the diseased values, drop the missing ones, and apply censoring.

        The lowest upper limit becomes the ceiling, and all values above it are tied at infinity.
        The highest detection limit becomes the spike. `n_unlabelled` subjects had no status.
        """
        pooled = MarkerValues(*map(np.concatenate, zip(*groups, strict=True)))
        present, ceiling = ~np.isnan(pooled.values), pooled.values[pooled.above].min(initial=np.inf)
        self._covariates = covariates.reindex(np.flatnonzero(present)).reset_index(drop=True)
        kept = []
        for name, (values, _, above) in zip(GROUPS, groups, strict=True):
            values = np.where(above | (values > ceiling), np.inf, values)[~np.isnan(values)]
            if not has_status(self) and not present.any():
                raise InputError(f"No subject has a value of {self.marker!r}.")
            if has_status(self) and not values.size:
                reason = f"no {self._terms.adjective(name)} subject has a value of {self.marker!r}"
                raise InputError(f"The {name} group is empty: {reason}.")
            kept.append(make_read_only(values))
        self._healthy, self._diseased = kept
        detection_limits = pooled.values[pooled.below]
        if pooled.above.any():
            if detection_limits.max(initial=-np.inf) > ceiling:
                message = (
                    f"{self.marker!r} has a detection limit of {detection_limits.max():g}, which "
                    f"is above its upper limit of {ceiling:g}. Check the cells with < and >."
                )
                raise InputError(message)
            self._ceiling = checks.number("An upper limit", ceiling)
            n_above = int(np.sum(pooled.above | (pooled.values > ceiling)))
            self._add_note(
                "upper_limit",
                f"The data have {pluralise(n_above, 'value')} above {ceiling:g}, the assay's upper "
                f"limit{_which_limit(pooled.values[pooled.above], 'lowest')}. Such values count as "
                "tied, so only methods that use the order of the values can be run.",
            )
        self._n_unlabelled = n_unlabelled
        self._missing_positions = [np.flatnonzero(np.isnan(group.values)) for group in groups]
        n_missing = [positions.size for positions in self._missing_positions]
        if n_unlabelled or any(n_missing):
            self._add_note("dropped_rows", self._describe_dropped(n_unlabelled, n_missing))
        if detection_limits.size:
            self._add_note(
                "detection_limit",
                f"The analysis counted {pluralise(detection_limits.size, 'value')} below the "
                f"detection limit as equal to that limit, {detection_limits.max():g}"
                f"{_which_limit(detection_limits, 'highest')}.",
            )
            self._set_spike(checks.number("A detection limit", detection_limits.max()))

    def _describe_dropped(self, n_unlabelled: int, n_missing: Sequence[int]) -> str:
        """The sentence on the rows with no status, and on each group's rows with no value."""
        reasons = []
        if n_unlabelled:
            reasons.append(f"{pluralise(n_unlabelled, self._row_noun)} with no disease status")
        if any(n_missing):
            counts = zip(n_missing, map(self._terms.adjective, GROUPS), strict=True)
            by_group = " and ".join(f"{count:,} {name}" for count, name in counts)
            reason = f"{pluralise(sum(n_missing), self._row_noun)} with no marker value"
            reasons.append(f"{reason} ({by_group})" if has_status(self) else reason)
        return f"The analysis left out {' and '.join(reasons)}."

    def _set_direction_and_spike(self, direction: Direction, spike: float | None) -> None:
        """Check and set the direction and any declared spike, which may be raised but not lowered.

        The warning of `heaping_notes`, that many values are tied at the wrong end of the scale,
        depends on the direction, and so is redone if that changes.
        """
        sign = direction_sign(direction)
        if has_status(self) and direction != getattr(self, "_direction", None):
            others = [note for note in self._notes if note.code != "heap_at_wrong_end"]
            groups = self.healthy, self.diseased
            heaps = heaping_notes(self.marker, groups, self.count, sign, self._terms)
            self._notes = (*others, *heaps)
        self._direction = direction
        if spike is None or (spike := checks.number("spike", spike)) == self.spike:
            return
        if self.spike is not None and spike < self.spike:
            raise InputError(
                f"The detection limit was given as {spike:g}, but these data are known only down "
                f"to {self.spike:g}. Raise --spike (in Python, spike=), or leave it out."
            )
        self._snap_to_spike(spike)
        pooled = np.concatenate([self.healthy, self.diseased])
        if spike >= pooled.max() > pooled.min():
            raise InputError(
                f"The detection limit was given as {spike:g}, but no value lies above it: they run "
                f"from {pooled.min():g} to {pooled.max():g}. Give --spike (in Python, spike=) the "
                "lowest value that the assay reports."
            )
        if spike < pooled.min():
            self._add_note(
                "empty_spike",
                f"The detection limit was given as {spike:g}, but no value is that low: the lowest "
                f"is {pooled.min():g}. The Box–Cox model takes {spike:g} as the scale's origin.",
            )
        self._set_spike(spike)

    def _snap_to_spike(self, spike: float) -> None:
        """Move to the spike those values that miss it only by single-precision rounding.

        The tolerance is the spike times float32's relative precision, 1.2e-7. It is capped at 1e-5
        of the largest distance from the spike, so that a narrow range of values is not merged.
        """
        pooled = np.concatenate([self.healthy, self.diseased])
        max_distance = np.abs(pooled[np.isfinite(pooled)] - spike).max(initial=0)
        tolerance = min(1.2e-7 * abs(spike), 1e-5 * max_distance)
        self._healthy, self._diseased = (
            make_read_only(np.where(np.abs(values - spike) <= tolerance, spike, values))
            for values in (self.healthy, self.diseased)
        )

    def _set_spike(self, spike: float) -> None:
        """Set the spike, and raise any lower values to it, with a note."""
        self._spike = spike
        if n_below := int(np.sum(self.healthy < spike) + np.sum(self.diseased < spike)):
            message = (
                f"The analysis raised {pluralise(n_below, 'value')} below the detection limit of "
                f"{spike:g} to that limit."
            )
            self._add_note("joined_spike", message)
            self._healthy = make_read_only(np.maximum(self.healthy, spike))
            self._diseased = make_read_only(np.maximum(self.diseased, spike))

    def _add_note(self, code: str, message: str) -> None:
        self._notes += (Note(code, message),)


def _which_limit(limits: Array, chosen: str) -> str:
    """A remark that says which of the data's limits was used, if they differ."""
    return f" (the {chosen} of several in the data)" if limits.min() < limits.max() else ""


def sample_from_columns(
    values: Column,
    labels: Column | None,
    positive: object,
    direction: Direction,
    spike: float | None,
    grades: Sequence[object] | None,
    covariates: Mapping[str, Column],
    codes: SpecialCodes,
    file_notes: Sequence[Note] = (),
    design: DesignColumns | None = None,
    may_be_unordered: bool = False,
) -> Sample:
    """Build a sample from a marker's column, `values`, and a status column, `labels`, if any.

    `codes` are the user's codes for missing and censored values, and `file_notes` the notes from
    reading the file. `positive`, `direction`, `spike` and `grades` are as for `Sample.from_labels`.
    The marker may be words with no order if it `may_be_unordered` or has no status; only the
    analysis of agreement can use such a sample.
    """
    if labels is not None and len(values.cells) != len(labels.cells):
        raise InputError(f"There are {len(values.cells)} values but {len(labels.cells)} labels.")
    # The public constructor takes the two groups, not columns, so it is bypassed.
    sample, notes = Sample.__new__(Sample), list(file_notes)
    sample._init_defaults(values.name)
    declared_spike = None if spike is None else checks.number("spike", spike)
    readings, sample._grades, sample._value_labels = parse_marker_column(
        values, grades, declared_spike, codes, direction, may_be_unordered or labels is None, notes
    )
    covariates = {name: codes.blank_missing(column, notes) for name, column in covariates.items()}
    if labels is None:
        sample._has_status, sample._status_checksum, label_notes = False, 0, list[Note]()
        group_rows = np.arange(len(values.cells)), np.arange(0)
    else:
        labels = codes.blank_missing(labels, notes)
        positive = labels.resolve_label(positive)
        masks = parse_status(f"Column {labels.name!r}", labels.cells, positive)
        check_rows_overlap(values.name, ~np.isnan(readings.values), labels.name, masks)
        healthy, diseased, positive_label, label_notes, sample._terms = masks
        group_rows = np.flatnonzero(healthy), np.flatnonzero(diseased)
        sample._diseased_label = f"{labels.name} = {positive_label}"
        sample._status_checksum = zlib.crc32(diseased[healthy | diseased].tobytes())
    covariate_table = parse_covariates(covariates, notes)
    sample._notes = (*notes, *label_notes)
    sample._load_rows(readings, group_rows, covariate_table, design or DesignColumns({}))
    sample._set_direction_and_spike(direction, spike)
    return sample


def has_status(sample: Sample) -> bool:
    """Whether the subjects' true state is known. If not, they are all held in `healthy`."""
    return sample._has_status


def get_terms(sample: Sample) -> Terms:
    """The groups' labels in the file. Clustered rows may share a subject, so are 'observations'."""
    if sample.cluster is not None and sample._terms.subjects == "subjects":
        return sample._terms._replace(subjects="observations")
    return sample._terms


def describe_status(sample: Sample) -> str:
    """What makes a subject diseased, such as 'died = 1'. It is empty with no status column."""
    return escape_text(sample._diseased_label or "")


def check_has_status(sample: Sample) -> None:
    """Refuse a sample that was read with no status."""
    if not has_status(sample):
        raise InputError(
            f"{sample.marker!r} was read with no status, but this analysis needs to know who has "
            "the disease. Name the column that says so with --status (in Python, status=)."
        )


def sample_without_status(values: Array, marker: str, direction: Direction) -> Sample:
    """Build a sample of subjects whose true state is not known."""
    column = Column.from_sequence(marker, values)
    # There are no labels, positive label, spike, grades, covariates or special codes.
    return sample_from_columns(column, None, None, direction, None, None, {}, SpecialCodes())


def with_overrides(sample: object, direction: Direction | None, spike: float | None) -> Sample:
    """A copy of the sample with an analysis's own direction and spike, where those are not None."""
    if not isinstance(sample, Sample):
        raise InputError(
            f"Expected a Sample, not a {type(sample).__name__}. Make one from a table with "
            "read_sample(table, marker, status), or from two lists with "
            "Sample.from_labels(test_values, true_status)."
        )
    if has_status(sample):
        get_groups(sample)  # Fills the cache, so that the copies need not sort the values again.
    changed = copy.copy(sample)
    changed._set_direction_and_spike(sample.direction if direction is None else direction, spike)
    return changed


def get_groups(sample: Sample) -> Groups:
    """The sample as sorted `Groups`, the form that the numerical code takes."""
    check_has_status(sample)
    # Cached, since a report asks often and sorting is most of the work for a large sample. The
    # cache is (key, groups), and holds for as long as the key's parts are the very same objects.
    key = sample.healthy, sample.diseased, sample.direction, sample.spike
    if sample._groups_cache is None or not all(map(operator.is_, key, sample._groups_cache[0])):
        groups = Groups.validate(*key, design=get_design(sample))
        sample._groups_cache = key, groups.clip_to_ceiling(sample._ceiling)
    return sample._groups_cache[1]


def get_design(sample: Sample) -> Design:
    """The sample's counts, weights and clusters, in the order of its values, the healthy first."""
    return sample._design._replace(corrects_verification=is_verification_corrected(sample))


def is_verification_corrected(sample: Sample) -> bool:
    """Whether the sample's weights are the inverse probabilities of being verified."""
    return sample._design_names.get(WEIGHTS) == VERIFICATION_WEIGHT_NAME


def group_sizes(sample: Sample) -> tuple[int, int]:
    """The numbers of healthy and of diseased subjects."""
    n_healthy_rows, counts = sample.healthy.size, sample.count
    if counts is None:
        return n_healthy_rows, sample.diseased.size
    return int(counts[:n_healthy_rows].sum()), int(counts[n_healthy_rows:].sum())


def make_read_only(values: Array) -> Array:
    """Lock the array against writing, in place, and return it."""
    values.flags.writeable = False
    return values
