"""Reading samples, and counts, from a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import Note
from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.cells import cell_text, parse_values
from bayesdiag.data.design import CLUSTERS, COUNTS, WEIGHTS
from bayesdiag.data.design_columns import DesignColumns
from bayesdiag.data.groups import GROUPS, Direction
from bayesdiag.data.sample import Sample, sample_from_columns
from bayesdiag.data.special_codes import CodesLike, SpecialCodes
from bayesdiag.reading.columns import ReadOptions, TableSource, read_columns


class MarkerSpec(NamedTuple):
    """A marker's column, and what the user says of it."""

    marker: str
    direction: Direction = "higher"
    spike: float | None = None
    grades: Sequence[object] | None = None
    may_be_unordered: bool = False


class DesignSpec(NamedTuple):
    """The columns of a study's design."""

    count: str | None = None  # type: ignore[assignment]
    weight: str | None = None
    cluster: str | None = None
    correct_verification: bool = False

    @property
    def columns(self) -> dict[str, str]:
        named = zip((COUNTS, WEIGHTS, CLUSTERS), self, strict=False)
        return {part: str(name) for part, name in named if name is not None}


def read_sample(
    source: TableSource,
    marker: str,
    status: str | None,
    positive: object = None,
    *,
    direction: Direction = "higher",
    spike: float | None = None,
    grades: Sequence[object] | None = None,
    covariates: str | Sequence[str] = (),
    missing: CodesLike = None,
    below_limit: CodesLike = None,
    above_limit: CodesLike = None,
    count: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    correct_verification: bool = False,
    join_by: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Sample:
    """Read one marker from a table with a row per subject.

    Parameters
    ----------
    source
        A DataFrame; the path of a text file, a workbook, or an SPSS, Stata, SAS or Parquet file; or
        ``"-"`` for standard input.
    marker, status
        The columns with the test's value and with the true state. A sample read with
        ``status=None`` serves `agreement` alone, and may be of categories with no order.
    positive
        The status label of the diseased. It may be left out for conventional labels such as 0/1,
        yes/no or case/control.
    direction, spike
        As for `Sample`.
    grades
        The marker's labels from lowest to highest, if it is text and no ordered Categorical. They
        become 1, 2, 3 …
    covariates
        Further columns, for the formula of `youden`.
    missing
        A number or a word, or several, that mean a missing marker, status or covariate.
        ``"NAME=9"`` is for the column of that name alone.
    below_limit, above_limit
        Likewise for a marker beyond the assay's range, such as ``"BLQ"``. ``"Undetermined=40"``
        also gives the limit.
    count, weight, cluster
        Columns that say how many subjects a row stands for, the inverse of its chance of being
        sampled, and the patient, herd or site that it comes from.
    correct_verification
        Weight the rows that have a status to stand for those with like values that have none.
    join_by
        The column of an identifier, if a subject's marker and status are on different rows.
    sheet, decimal, encoding, separator
        A workbook's sheet, by name or by number from 1; the decimal mark, ``"."`` or ``","``; and a
        text file's encoding and separator. Each is needed only if an error asks for it.

    Returns
    -------
    Sample
        The subjects who have both a value and a status. Its `notes` say what was dropped or
        reinterpreted on the way in.

    Examples
    --------
    >>> table = pd.DataFrame({"titre": [1, 2, 8, 16], "infected": ["no", "no", "yes", "yes"]})
    >>> read_sample(table, marker="titre", status="infected")
    Sample(titre: 2 healthy, 2 diseased (infected = yes); positive above the threshold)
    """
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    form, wanted = (
        ReadOptions(sheet, decimal, encoding, separator, join_by),
        MarkerSpec(marker, direction, spike, grades),
    )
    codes = SpecialCodes.validate(missing, below_limit, above_limit)
    return read_samples(
        source,
        [wanted],
        status,
        positive,
        names,
        form,
        codes,
        DesignSpec(count, weight, cluster, correct_verification),
    )[0]


def read_samples(
    source: TableSource,
    markers: Sequence[MarkerSpec],
    status: str | None,
    positive: object,
    covariates: Sequence[str],
    form: ReadOptions,
    codes: SpecialCodes,
    sampling: DesignSpec,
) -> list[Sample]:
    """Several markers in one pass, since standard input can be read only once."""
    if status is None and positive is not None:
        raise InputError("positive is a label of the status, so name that column too.")
    measured = [one.marker for one in markers]
    names = [
        *measured,
        *([] if status is None else [status]),
        *covariates,
        *sampling.columns.values(),
    ]
    grades = [grade for one in markers for grade in one.grades or ()]
    labels = map(str, [positive, *grades, *codes.missing, *codes.below_limit, *codes.above_limit])
    weighted = sampling.count is not None or sampling.weight is not None
    columns, _, notes = read_columns(
        source, names, form, False, labels, measured, status, (), weighted
    )
    truth = None if status is None else columns[str(status)]
    others = {str(name): columns[str(name)] for name in covariates}
    parts = {part: columns[name] for part, name in sampling.columns.items()}
    notes += codes.unmatched_notes(
        [columns[str(one)] for one in measured], [*filter(None, [truth]), *others.values()]
    )
    design, samples = DesignColumns(parts, sampling.correct_verification), []
    for marker, direction, spike, own, unordered in markers:
        taken = [(values := columns[str(marker)]).name, *([truth.name] if truth else [])]
        if len(set(taken)) < len(taken):
            raise InputError(f"marker and status both name the column {values.name!r}.")
        if used := {one.name for one in others.values()}.intersection(taken):
            raise InputError(f"The column {used.pop()!r} cannot also be a covariate.")
        if used := {one.name for one in parts.values()}.intersection(taken):
            raise InputError(
                f"The column {used.pop()!r} cannot also be a count, weight or cluster."
            )
        samples.append(
            sample_from_columns(
                values,
                truth,
                positive,
                direction,
                spike,
                own,
                others,
                codes,
                notes,
                design,
                unordered,
            )
        )
    return samples


def read_counts(
    source: TableSource,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> pd.DataFrame:
    """Read 2×2 tables, a row for each, for `binary_test` or `meta_analysis`.

    Parameters
    ----------
    source
        A DataFrame or a file with the columns tp, fn, fp and tn, in any order, or with names such
        as ``True positives`` or ``tpos``. The first other column names the rows.
    sheet, decimal, encoding, separator
        As for `read_sample`.

    Returns
    -------
    pandas.DataFrame
        The columns name, if there is one, tp, fn, fp and tn. Any notes on the file go along in
        ``attrs``.

    Examples
    --------
    >>> table = pd.DataFrame({"kit": ["A"], "TN": [90], "FP": [10], "FN": [5], "TP": [45]})
    >>> read_counts(table)
      name    tp   fn    fp    tn
    0    A  45.0  5.0  10.0  90.0
    """
    form = ReadOptions(sheet, decimal, encoding, separator)
    columns, other, notes = read_columns(source, CELLS, form, other=True)
    counts = (
        {}
        if other is None
        else {"name": ["" if pd.isna(one) else cell_text(one) for one in other.cells]}
    )
    for name, column in columns.items():
        counted = replace(column, assume_point=False, holds_counts=True)
        values, below, above = parse_values(counted, notes)
        if (lacking := np.flatnonzero(~np.isfinite(values) | below | above)).size:
            place = column.locate(int(lacking[0]))
            raise InputError(f"Column {column.name!r} has no count in {place}.")
        counts[name] = values.tolist()
    table = pd.DataFrame(counts)
    # A table that was read before has had its notes.
    earlier = list(getattr(source, "attrs", {}).get("notes", ()))
    known = {code for code, _ in earlier}
    table.attrs["notes"] = earlier + [note for note in notes if note.code not in known]
    return table


def read_yes_no(source: TableSource | None, names: Any = None, **cells: Any) -> BinaryCounts:
    """From a table with a row per test, or else from counts."""
    if source is None:
        return BinaryCounts.validate(names, **cells)
    if names is not None or any(one is not None for one in cells.values()):
        raise InputError("Give either a table or the counts tp, fn, fp and tn, not both.")
    table = read_counts(source)
    read = BinaryCounts.validate(table.get("name"), **table[list(CELLS)].to_dict("list"))
    return replace(read, notes=tuple(Note(*one) for one in table.attrs["notes"]))


# MERGED: A table with a row for each value of a marker, and the healthy and diseased who have it.

_FREQUENCY_COLUMNS = ("value", *GROUPS)


def read_frequency_table(source: TableSource, marker: str | None) -> tuple[Array, ...]:
    """The three columns; with a `marker`, of the rows that have it in the column of that name."""
    wanted = [*_FREQUENCY_COLUMNS, *["marker"] * (marker is not None)]
    columns, other, _ = read_columns(
        source, wanted, ReadOptions(), other=True, values=_FREQUENCY_COLUMNS
    )
    numbers = [parse_values(columns[name]).values for name in _FREQUENCY_COLUMNS]
    if marker is None:
        if other is not None and np.unique(numbers[0]).size < numbers[0].size:
            raise InputError(
                "A value stands in several rows. Choose one marker with the key 'marker'."
            )
        return tuple(numbers)
    names = np.array([cell_text(cell) for cell in columns["marker"].cells])
    if marker not in names:
        raise choice_error("marker", marker, dict.fromkeys(names.tolist()))
    return tuple(one[names == marker] for one in numbers)
