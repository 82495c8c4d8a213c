"""One marker, measured in healthy and in diseased subjects."""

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

    Parameters
    ----------
    healthy, diseased
        One value per subject. Missing values are dropped and counted in a note. Text such as
        ``"<1.9"`` declares a spike at that detection limit, and ``">1000"`` a tie at the top.
    marker
        The marker's name, for tables and figures.
    direction
        ``"higher"`` if a value above the threshold is a positive result, ``"lower"`` if one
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
    Sample(titre: 4 healthy, 4 diseased; positive above the threshold)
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
        given = [
            Column.from_sequence(*one) for one in zip(GROUPS, (healthy, diseased), strict=True)
        ]
        notes = list[Note]()
        both, grades = parse_group_columns(given, notes)
        self._init_defaults(str(marker), grades, notes)
        others = validate_covariates(covariates, both[0].values.size + both[1].values.size)
        measured = np.concatenate([one.values[~(one.below | one.above)] for one in both])
        self._notes += tuple(missing_code_notes(self.marker, measured))
        pooled = MarkerValues(*map(np.concatenate, zip(*both, strict=True)))
        members = np.split(np.arange(pooled.values.size), [both[0].values.size])
        columns = validate_design_columns(pooled.values.size, count, weight, cluster)
        self._load_rows(pooled, members, parse_covariates(others, []), DesignColumns(columns))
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
        labelled = [
            one
            for one in (values, labels, covariates, count, weight, cluster)
            if isinstance(one, pd.Series | pd.DataFrame)
        ]
        if not all(one.index.equals(labelled[0].index) for one in labelled):
            raise InputError(
                "The columns have different indexes, so their rows may not match. Align them, or "
                "pass plain arrays to match them by position."
            )
        column = Column.from_sequence(
            marker or str(getattr(values, "name", None) or "marker"), values
        )
        truth = Column.from_sequence(str(getattr(labels, "name", None) or "status"), labels)
        others = validate_covariates(covariates, len(column.cells))
        codes = SpecialCodes.validate(missing, below_limit, above_limit)
        design = DesignColumns(
            validate_design_columns(len(column.cells), count, weight, cluster), correct_verification
        )
        notes = list(codes.unmatched_notes([column], [truth, *others.values()]))
        return sample_from_columns(
            column, truth, positive, direction, spike, grades, others, codes, notes, design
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
        """A row for each healthy subject, then for each diseased one."""
        return self._covariates.copy()

    @property
    def count(self) -> Array | None:
        """The subjects that each value stands for; None if one each.

        Counts that add up to at most 100,000 are written out as repeated values.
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
        """What happened to the data on the way in."""
        return self._notes

    def __str__(self) -> str:
        if not has_status(self):
            return escape_text(
                f"{self.marker}: {pluralise(group_sizes(self)[0], 'subject')}, no status"
            )
        label = f" ({self._diseased_label})" if self._diseased_label else ""
        side = "above" if self.direction == "higher" else "below"
        spike = "" if self.spike is None else f"; spike at {self.spike:g}"
        healthy, diseased = group_sizes(self)
        design = "; weighted" * (self.weight is not None)
        design += "" if self.cluster is None else f"; in {np.unique(self.cluster).size:,} clusters"
        return escape_text(
            f"{self.marker}: {healthy:,} healthy, {diseased:,} diseased{label}{design}"
            f"{spike}; positive {side} the threshold"
        )

    def __repr__(self) -> str:
        return f"Sample({self})"

    def _init_defaults(
        self, marker: str, grades: Sequence[str] = (), notes: Sequence[Note] = ()
    ) -> None:
        self._marker = escape_surrogates(marker)
        self._diseased_label: str | None = None
        self._notes: tuple[Note, ...] = tuple(notes)
        self._spike: float | None = None
        self._ceiling: float | None = None
        self._status_checksum: int | None = None
        self._groups_cache: tuple[tuple[Any, ...], Groups] | None = None
        self._grades = tuple(grades)
        self._value_labels: Mapping[float, str] = {}
        self._has_status = True
        self._row_noun = "row"
        self._design = Design()
        self._design_names: dict[str, str] = {}
        self._n_missing: int | None = None
        self._n_unlabelled: int | None = 0

    def _load_rows(
        self,
        readings: MarkerValues,
        members: Sequence[Array],
        covariates: pd.DataFrame,
        given: DesignColumns,
    ) -> None:
        """Take these rows as the healthy and the diseased, as often as their counts say."""
        notes = list[Note]()
        taken, design, unlabelled = select_rows(readings, members, given, notes)
        rows = np.concatenate(taken)
        self._notes += tuple(notes)
        self._row_noun = "subject" if COUNTS in given.columns and design.counts is None else "row"
        both = readings.take(taken[0]), readings.take(taken[1])
        self._set_values(*both, unlabelled, covariates.reindex(rows).reset_index(drop=True))
        absent = np.isnan(readings.values[rows])
        self._design, self._design_names = design.take(rows[~absent]), given.names
        if design.counts is not None:
            self._n_missing = int(design.counts[rows[absent]].sum())
        subjects = design.row_counts(readings.values.size)
        self._notes += tuple(unequal_missing_notes(self.marker, readings.values, taken, subjects))
        self._notes += tuple(design_notes(self._design, given.names, self.healthy.size))

    def _set_values(
        self,
        healthy: MarkerValues,
        diseased: MarkerValues,
        unlabelled: int,
        covariates: pd.DataFrame,
    ) -> None:
        """Take the values that are present, and let limits declare a spike or a tie at the top."""
        pooled = MarkerValues(*map(np.concatenate, zip(healthy, diseased, strict=True)))
        present, ceiling = ~np.isnan(pooled.values), pooled.values[pooled.above].min(initial=np.inf)
        self._covariates = covariates.reindex(np.flatnonzero(present)).reset_index(drop=True)
        kept = []
        for name, (values, _, above) in zip(GROUPS, (healthy, diseased), strict=True):
            values = np.where(above | (values > ceiling), np.inf, values)[~np.isnan(values)]
            if not has_status(self) and not present.any():
                raise InputError(f"No subject has a value of {self.marker!r}.")
            if has_status(self) and not values.size:
                raise InputError(
                    f"The {name} group is empty: no {name} subject has a value of {self.marker!r}."
                )
            kept.append(make_read_only(values))
        self._healthy, self._diseased = kept
        if pooled.above.any():
            if pooled.values[pooled.below].max(initial=-np.inf) > ceiling:
                raise InputError(
                    f"{self.marker!r} has a lower limit above its upper limit of {ceiling:g}."
                )
            self._ceiling = checks.number("An upper limit", ceiling)
            top = int(np.sum(pooled.above | (pooled.values > ceiling)))
            self._add_note(
                "upper_limit",
                f"{pluralise(top, 'value')} above {ceiling:g}, the lowest upper limit given: they "
                "are tied at the top, so only methods that use ranks can run.",
            )
        self._n_unlabelled = unlabelled
        self._missing_positions = [
            np.flatnonzero(np.isnan(part.values)) for part in (healthy, diseased)
        ]
        lost = healthy.values.size - kept[0].size, diseased.values.size - kept[1].size
        if any(lost) and not has_status(self):
            self._add_note(
                "dropped_rows",
                f"Dropped {pluralise(lost[0], self._row_noun)} with no marker value.",
            )
        elif unlabelled or any(lost):
            self._add_note(
                "dropped_rows",
                f"Dropped {pluralise(unlabelled + sum(lost), self._row_noun)}: {unlabelled} with no "
                f"status, and {lost[0]} healthy and {lost[1]} diseased with no marker value.",
            )
        limits = pooled.values[pooled.below]
        if limits.size:
            self._add_note(
                "detection_limit",
                f"{pluralise(limits.size, 'value')} below a detection limit: the spike is at "
                f"{limits.max():g}, the highest limit given.",
            )
            self._set_spike(checks.number("A detection limit", limits.max()))

    def _set_direction_and_spike(self, direction: Direction, spike: float | None) -> None:
        sign = direction_sign(direction)
        if has_status(self) and direction != getattr(self, "_direction", None):
            others = [note for note in self._notes if note.code != "heap_at_wrong_end"]
            groups = self.healthy, self.diseased
            self._notes = (*others, *heaping_notes(self.marker, groups, self.count, sign))
        self._direction = direction
        if spike is None or (spike := checks.number("spike", spike)) == self.spike:
            return
        if self.spike is not None and spike < self.spike:
            raise InputError(
                f"spike is {spike:g}, but these data are known only down to {self.spike:g}. "
                "Leave spike out, or raise it."
            )
        self._snap_to_spike(spike)
        pooled = np.concatenate([self.healthy, self.diseased])
        if spike >= pooled.max() > pooled.min():
            raise InputError(
                f"spike is {spike:g}, but no value lies above it. A spike is the lowest value "
                f"that the assay reports, and these run from {pooled.min():g} to {pooled.max():g}."
            )
        if spike < pooled.min():
            self._add_note(
                "empty_spike",
                f"No value lies at the declared spike of {spike:g}; the lowest is "
                f"{pooled.min():g}. The Box-Cox methods measure from {spike:g}, with no spike.",
            )
        self._set_spike(spike)

    def _snap_to_spike(self, spike: float) -> None:
        """Values that miss the spike by single-precision rounding alone are at the spike."""
        pooled = np.concatenate([self.healthy, self.diseased])
        reach = np.abs(pooled[np.isfinite(pooled)] - spike).max(initial=0)
        tolerance = min(1.2e-7 * abs(spike), 1e-5 * reach)
        self._healthy, self._diseased = (
            make_read_only(np.where(np.abs(values - spike) <= tolerance, spike, values))
            for values in (self.healthy, self.diseased)
        )

    def _set_spike(self, spike: float) -> None:
        self._spike = spike
        if below := int(np.sum(self.healthy < spike) + np.sum(self.diseased < spike)):
            self._add_note(
                "joined_spike",
                f"{pluralise(below, 'value')} below {spike:g} joined the spike there.",
            )
            self._healthy = make_read_only(np.maximum(self.healthy, spike))
            self._diseased = make_read_only(np.maximum(self.diseased, spike))

    def _add_note(self, code: str, message: str) -> None:
        self._notes += (Note(code, message),)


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
    """A sample from a marker and a status column, if there is one.

    Only agreement can use a marker that `may_be_unordered`, as any may that has no status.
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
        sample._has_status, sample._status_checksum, label_notes = False, 0, []
        members = np.arange(len(values.cells)), np.arange(0)
    else:
        labels = codes.blank_missing(labels, notes)
        who = parse_status(f"Column {labels.name!r}", labels.cells, labels.resolve_label(positive))
        check_rows_overlap(values.name, ~np.isnan(readings.values), labels.name, who)
        members, label_notes = (
            (np.flatnonzero(who.healthy), np.flatnonzero(who.diseased)),
            who.notes,
        )
        sample._diseased_label = f"{labels.name} = {who.positive_label}"
        sample._status_checksum = zlib.crc32(who.diseased[who.healthy | who.diseased].tobytes())
    others = parse_covariates(covariates, notes)
    sample._notes = (*notes, *label_notes)
    sample._load_rows(readings, members, others, design or DesignColumns({}))
    sample._set_direction_and_spike(direction, spike)
    return sample


def has_status(sample: Sample) -> bool:
    """Without one, all subjects are held as the first group, and the second is empty."""
    return sample._has_status


def check_has_status(sample: Sample) -> None:
    if not has_status(sample):
        raise InputError(
            f"{sample.marker!r} was read with no status, which only agreement can do without. "
            "Name the column of the true state with --status (in Python, status=)."
        )


def sample_without_status(values: Array, marker: str, direction: Direction) -> Sample:
    return sample_from_columns(
        Column.from_sequence(marker, values), None, None, direction, None, None, {}, SpecialCodes()
    )


def with_overrides(sample: object, direction: Direction | None, spike: float | None) -> Sample:
    """The sample with the direction and spike that an analysis was given."""
    if not isinstance(sample, Sample):
        raise InputError(
            f"Expected a Sample, not a {type(sample).__name__}. Make one with "
            "Sample(healthy, diseased), Sample.from_labels or read_sample."
        )
    if has_status(sample):
        get_groups(sample)  # So that the copies share one sort.
    changed = copy.copy(sample)
    changed._set_direction_and_spike(sample.direction if direction is None else direction, spike)
    return changed


def get_groups(sample: Sample) -> Groups:
    """The sample as array code takes it."""
    check_has_status(sample)
    # Kept, since a report asks often and sorting is most of the work for a large sample.
    basis = sample.healthy, sample.diseased, sample.direction, sample.spike
    if sample._groups_cache is None or not all(map(operator.is_, basis, sample._groups_cache[0])):
        groups = Groups.validate(*basis, design=get_design(sample))
        sample._groups_cache = basis, groups.clip_to_ceiling(sample._ceiling)
    return sample._groups_cache[1]


def get_design(sample: Sample) -> Design:
    return sample._design._replace(corrects_verification=is_verification_corrected(sample))


def is_verification_corrected(sample: Sample) -> bool:
    """Whether its weights are those that correct for verification."""
    return sample._design_names.get(WEIGHTS) == VERIFICATION_WEIGHT_NAME


def group_sizes(sample: Sample) -> tuple[int, int]:
    """The numbers of healthy and of diseased subjects."""
    healthy, counts = sample.healthy.size, sample.count
    if counts is None:
        return healthy, sample.diseased.size
    return int(counts[:healthy].sum()), int(counts[healthy:].sum())


def make_read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values
