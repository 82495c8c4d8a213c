"""One marker, measured in healthy and in diseased subjects."""

import copy
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.data import checks
from bayesdiag.data.cells import Readings, as_column, read_markers
from bayesdiag.data.checks import Array
from bayesdiag.data.errors import InputError
from bayesdiag.data.groups import GROUPS, Direction, Groups, direction_sign
from bayesdiag.data.labels import read_status
from bayesdiag.data.notes import Note, counted, printable


class Sample:
    """The values of one marker in healthy and in diseased subjects.

    Parameters
    ----------
    healthy, diseased
        One value per subject. Missing values are dropped and counted in a note. Text such as
        ``"<1.9"`` declares a spike at that detection limit.
    marker
        The marker's name, for tables and figures.
    direction
        ``"higher"`` if a value above the threshold is a positive result, ``"lower"`` if one
        below it is.
    spike
        The lowest value that the assay reports, if it is not zero. Values below it join it.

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
    ) -> None:
        both = [
            read_markers(name, as_column(name, cells), _position)
            for name, cells in zip(GROUPS, (healthy, diseased), strict=True)
        ]
        self._marker = str(marker)
        self._diseased_label: str | None = None
        self._notes: tuple[Note, ...] = ()
        self._spike: float | None = None
        self._status_digest: int | None = None
        self._fill(both[0], both[1], unlabelled=0)
        self._declare(direction, spike)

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
    ) -> "Sample":
        """A sample from one value and one status label per subject, matched by position.

        `positive` is the label of the diseased. It may be left out for conventional labels such
        as 0/1, yes/no or case/control.

        >>> Sample.from_labels([0.1, 0.9, 0.2], ["Good", "Poor", "Good"], positive="Poor").diseased
        array([0.9])
        """
        indexes = [getattr(column, "index", None) for column in (values, labels)]
        if all(hasattr(index, "equals") for index in indexes) and not indexes[0].equals(indexes[1]):  # type: ignore[union-attr]
            raise InputError(
                "values and labels are Series with different indexes, so their rows may not "
                "match. Align them, or pass plain arrays to match them by position."
            )
        return from_columns(
            values,
            labels,
            marker=marker or str(getattr(values, "name", None) or "marker"),
            status=str(getattr(labels, "name", None) or "status"),
            positive=positive,
            direction=direction,
            spike=spike,
            place=_position,
        )

    @property
    def healthy(self) -> Array:
        """The healthy subjects' values, in the order given."""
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
    def notes(self) -> tuple[Note, ...]:
        """What happened to the data on the way in."""
        return self._notes

    def __str__(self) -> str:
        label = f" ({self._diseased_label})" if self._diseased_label else ""
        side = "above" if self.direction == "higher" else "below"
        spike = "" if self.spike is None else f"; spike at {self.spike:g}"
        return printable(
            f"{self.marker}: {self.healthy.size:,} healthy, {self.diseased.size:,} diseased{label}"
            f"{spike}; positive {side} the threshold"
        )

    def __repr__(self) -> str:
        return f"Sample({self})"

    def _fill(self, healthy: Readings, diseased: Readings, unlabelled: int) -> None:
        """Take the values that are present, and let detection limits declare a spike."""
        kept = []
        for name, readings in zip(GROUPS, (healthy, diseased), strict=True):
            values = readings.values[~np.isnan(readings.values)]
            if not values.size:
                raise InputError(
                    f"The {name} group is empty: no {name} subject has a value of {self.marker!r}."
                )
            kept.append(_frozen(values))
        self._healthy, self._diseased = kept
        self._missing = [np.flatnonzero(np.isnan(part.values)) for part in (healthy, diseased)]
        lost = healthy.values.size - kept[0].size, diseased.values.size - kept[1].size
        if unlabelled or any(lost):
            self._note(
                "dropped_rows",
                f"Dropped {counted(unlabelled + sum(lost), 'row')}: {unlabelled} with no status, "
                f"and {lost[0]} healthy and {lost[1]} diseased with no marker value.",
            )
        limits = np.concatenate([part.values[part.censored] for part in (healthy, diseased)])
        if limits.size:
            self._note(
                "detection_limit",
                f"{counted(limits.size, 'value')} below a detection limit: the spike is at "
                f"{limits.max():g}, the highest limit given.",
            )
            self._place_spike(checks.number("A detection limit", limits.max()))

    def _declare(self, direction: Direction, spike: float | None) -> None:
        direction_sign(direction)
        self._direction = direction
        if spike is None or (spike := checks.number("spike", spike)) == self.spike:
            return
        if self.spike is not None and spike < self.spike:
            raise InputError(
                f"spike is {spike:g}, but these data are known only down to {self.spike:g}. "
                "Leave spike out, or raise it."
            )
        self._snap_to(spike)
        pooled = np.concatenate([self.healthy, self.diseased])
        if spike >= pooled.max() > pooled.min():
            raise InputError(
                f"spike is {spike:g}, but no value lies above it. A spike is the lowest value "
                f"that the assay reports, and these run from {pooled.min():g} to {pooled.max():g}."
            )
        if spike < pooled.min():
            self._note(
                "empty_spike",
                f"No value lies at the declared spike of {spike:g}; the lowest is "
                f"{pooled.min():g}. The Box-Cox methods measure from {spike:g}, with no spike.",
            )
        self._place_spike(spike)

    def _snap_to(self, spike: float) -> None:
        """Values that miss the spike by single-precision rounding alone are at the spike."""
        pooled = np.concatenate([self.healthy, self.diseased])
        reach = np.abs(pooled[np.isfinite(pooled)] - spike).max(initial=0)
        tolerance = min(1.2e-7 * abs(spike), 1e-5 * reach)
        self._healthy, self._diseased = (
            _frozen(np.where(np.abs(values - spike) <= tolerance, spike, values))
            for values in (self.healthy, self.diseased)
        )

    def _place_spike(self, spike: float) -> None:
        self._spike = spike
        if below := int(np.sum(self.healthy < spike) + np.sum(self.diseased < spike)):
            self._note(
                "joined_spike", f"{counted(below, 'value')} below {spike:g} joined the spike there."
            )
            self._healthy = _frozen(np.maximum(self.healthy, spike))
            self._diseased = _frozen(np.maximum(self.diseased, spike))

    def _note(self, code: str, message: str) -> None:
        self._notes += (Note(code, message),)


def from_columns(
    values: object,
    labels: object,
    *,
    marker: str,
    status: str,
    positive: object,
    direction: Direction,
    spike: float | None,
    place: Callable[[int], str],
) -> Sample:
    """A sample from a marker and a status column. `place` words where a cell stands."""
    cells, statuses = as_column("values", values), as_column("labels", labels)
    if len(cells) != len(statuses):
        raise InputError(f"There are {len(cells)} values but {len(statuses)} labels.")
    readings = read_markers(f"Column {marker!r}", cells, place)
    who = read_status(f"Column {status!r}", statuses, positive)
    healthy, diseased = (
        Readings(readings.values[mask], readings.censored[mask])
        for mask in (who.healthy, who.diseased)
    )
    sample = Sample.__new__(Sample)
    sample._marker, sample._spike, sample._notes = marker, None, tuple(who.notes)
    sample._diseased_label = f"{status} = {who.positive}"
    sample._status_digest = zlib.crc32(who.diseased[who.healthy | who.diseased].tobytes())
    sample._fill(healthy, diseased, unlabelled=int(np.sum(~(who.healthy | who.diseased))))
    sample._declare(direction, spike)
    return sample


def declared(sample: object, direction: Direction | None, spike: float | None) -> Sample:
    """The sample with the direction and spike that an analysis was given."""
    if not isinstance(sample, Sample):
        raise InputError(
            f"Expected a Sample, not a {type(sample).__name__}. Make one with "
            "Sample(healthy, diseased), Sample.from_labels or read_sample."
        )
    changed = copy.copy(sample)
    changed._declare(sample.direction if direction is None else direction, spike)
    return changed


def groups_of(sample: Sample) -> Groups:
    """The sample as array code takes it."""
    return Groups.checked(sample.healthy, sample.diseased, sample.direction, sample.spike)


def as_given(sample: Sample) -> list[Array]:
    """Each group with NaN where a subject had no value, so that subjects can be matched."""
    return [
        np.insert(getattr(sample, group), missing - np.arange(missing.size), np.nan)
        for group, missing in zip(GROUPS, sample._missing, strict=True)
    ]


def status_digest(sample: Sample) -> int | None:
    """A checksum of the order of healthy and diseased rows; None if they came as two groups."""
    return sample._status_digest


def restricted(sample: Sample, kept: list[Array]) -> Sample:
    """The sample with only the subjects that these masks over `as_given` keep."""
    changed = copy.copy(sample)
    changed._healthy, changed._diseased = (
        _frozen(values[mask]) for values, mask in zip(as_given(sample), kept, strict=True)
    )
    changed._missing = [np.flatnonzero(~mask) for mask in kept]
    return changed


def renamed(sample: Sample, marker: str) -> Sample:
    changed = copy.copy(sample)
    changed._marker = marker
    return changed


def describe(sample: Sample) -> dict[str, Any]:
    """All of a sample but its values, fit for JSON."""
    return {
        "marker": sample.marker,
        "direction": sample.direction,
        "spike": sample.spike,
        "diseased_label": sample._diseased_label,
        "notes": sample.notes,
        "missing": [positions.tolist() for positions in sample._missing],
        "status_digest": sample._status_digest,
    }


def restore(description: dict[str, Any], healthy: Array, diseased: Array) -> Sample:
    """The inverse of `describe`."""
    sample = Sample(
        healthy, diseased, marker=description["marker"], direction=description["direction"]
    )
    sample._spike, sample._diseased_label = description["spike"], description["diseased_label"]
    sample._notes = tuple(Note(*note) for note in description["notes"])
    sample._missing = [np.array(one, dtype=int) for one in description.get("missing", ([], []))]
    sample._status_digest = description.get("status_digest")
    return sample


def _position(index: int) -> str:
    return f"position {index + 1}"


def _frozen(values: Array) -> Array:
    values.flags.writeable = False
    return values
