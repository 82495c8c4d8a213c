"""Reading markers and counts from a table.

A marker is a test's measured or graded value, and a status is a subject's true state. A marker
comes from a table with a row per subject, or from a frequency table with a row per value. The
counts of 2×2 tables come from a table with a row per test or study.
"""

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

# The columns of a frequency table: a marker's value, and how many healthy and diseased have it.
_FREQUENCY_COLUMNS = ("value", *GROUPS)


class MarkerSpec(NamedTuple):
    """A marker's column, and what the user says of it, as in the arguments of `read_sample`.

    A `spike` is a value that many subjects share at the healthy end of the scale, such as a
    detection limit. A marker that `may_be_unordered` can have categories with no order, for
    `agreement` alone.
    """

    marker: str
    direction: Direction = "higher"
    spike: float | None = None
    grades: Sequence[object] | None = None
    may_be_unordered: bool = False


class DesignSpec(NamedTuple):
    """The columns that describe a study's design, as in the arguments of `read_sample`."""

    count: str | None = None  # type: ignore[assignment]
    weight: str | None = None
    cluster: str | None = None
    correct_verification: bool = False

    @property
    def columns(self) -> dict[str, str]:
        """The names of the columns that were given, keyed by "counts", "weights" or "clusters"."""
        names = {COUNTS: self.count, WEIGHTS: self.weight, CLUSTERS: self.cluster}
        return {part: str(name) for part, name in names.items() if name is not None}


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
        ``status=None`` is only for `agreement`, and may have categories with no order.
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
        Numbers or words that mean a marker below or above the assay's range, such as ``"BLQ"``.
        ``"Undetermined=40"`` also gives the limit.
    count, weight, cluster
        Columns that say how many subjects a row stands for, the inverse of its chance of being
        sampled, and the patient, herd or site that it comes from.
    correct_verification
        Correct for partial verification: weight the rows that have a status, so that they also
        stand for the rows with similar values that have none.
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
    Sample(titre: 2 healthy, 2 diseased (infected = yes); positive above the cut-off)
    """
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    read_options = ReadOptions(sheet, decimal, encoding, separator, join_by)
    markers = [MarkerSpec(marker, direction, spike, grades)]
    codes = SpecialCodes.validate(missing, below_limit, above_limit)
    design = DesignSpec(count, weight, cluster, correct_verification)
    return read_samples(source, markers, status, positive, names, read_options, codes, design)[0]


def read_samples(
    source: TableSource,
    markers: Sequence[MarkerSpec],
    status: str | None,
    positive: object,
    covariates: Sequence[str],
    read_options: ReadOptions,
    codes: SpecialCodes,
    design_spec: DesignSpec,
) -> list[Sample]:
    """Read a sample for each marker, in one pass, since standard input can be read only once.

    The arguments are those of `read_sample`, grouped. `codes` holds its `missing`, `below_limit`
    and `above_limit`.
    """
    if status is None and positive is not None:
        raise InputError(
            "--positive is a label in the status column, so name that column too, with --status "
            "(in Python, status=)."
        )
    marker_names = [spec.marker for spec in markers]
    status_names = [] if status is None else [status]
    names = [*marker_names, *status_names, *covariates, *design_spec.columns.values()]
    grades = [grade for spec in markers if spec.grades is not None for grade in spec.grades]
    # The file should contain these texts, which helps to guess its encoding.
    labels = map(str, [positive, *grades, *codes.missing, *codes.below_limit, *codes.above_limit])
    lacks_count = design_spec.count is None
    weighted = not lacks_count or design_spec.weight is not None
    columns, _, notes = read_columns(
        source,
        names,
        read_options,
        marker_names,
        status,
        labels,
        weighted=weighted,
        lacks_count=lacks_count,
    )
    truth = None if status is None else columns[str(status)]
    covariate_columns = {str(name): columns[str(name)] for name in covariates}
    design_columns = {part: columns[name] for part, name in design_spec.columns.items()}
    marker_columns = [columns[str(name)] for name in marker_names]
    other_columns = [*filter(None, [truth]), *covariate_columns.values()]
    notes += codes.unmatched_notes(marker_columns, other_columns)
    design, samples = DesignColumns(design_columns, design_spec.correct_verification), []
    for spec, values in zip(markers, marker_columns, strict=True):
        used = [values.name, truth.name] if truth else [values.name]
        if len(set(used)) < len(used):
            raise InputError(
                f"The marker and the status cannot both be the column {values.name!r}."
            )
        if reused := {column.name for column in covariate_columns.values()}.intersection(used):
            raise InputError(f"The column {reused.pop()!r} cannot also be a covariate.")
        if reused := {column.name for column in design_columns.values()}.intersection(used):
            message = f"The column {reused.pop()!r} cannot also be a count, weight or cluster."
            raise InputError(message)
        sample = sample_from_columns(
            values,
            truth,
            positive,
            spec.direction,
            spec.spike,
            spec.grades,
            covariate_columns,
            codes,
            notes,
            design,
            spec.may_be_unordered,
        )
        samples.append(sample)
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
        as ``True positives`` or ``tpos``. The first of any further columns names the rows.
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
    read_options = ReadOptions(sheet, decimal, encoding, separator)
    columns, other, notes = read_columns(source, CELLS, read_options, include_other=True)
    counts = {}
    if other is not None:
        counts["name"] = ["" if pd.isna(cell) else cell_text(cell) for cell in other.cells]
    for name, column in columns.items():
        # In a count, the point of 1.234 may well separate thousands.
        count_column = replace(column, assume_point=False, holds_counts=True)
        values, below, above = parse_values(count_column, notes)
        if (invalid := np.flatnonzero(~np.isfinite(values) | below | above)).size:
            location = column.locate(int(invalid[0]))
            raise InputError(f"Column {column.name!r} has no count in {location}.")
        counts[name] = values.tolist()
    table = pd.DataFrame(counts)
    # A table that this function returned before keeps its notes, and gets none of them twice.
    earlier_notes = list(getattr(source, "attrs", {}).get("notes", ()))
    noted = {code for code, _ in earlier_notes}
    table.attrs["notes"] = earlier_notes + [note for note in notes if note.code not in noted]
    return table


def read_yes_no(source: TableSource | None, names: Any = None, **cells: Any) -> BinaryCounts:
    """The 2×2 counts of yes/no tests, from a table with a row per test, or else from `cells`.

    `cells` has the keys tp, fn, fp and tn, each with a count, or with a list of one for each test.
    `names` then names the tests.
    """
    if source is None:
        return BinaryCounts.validate(names, **cells)
    if names is not None or any(count is not None for count in cells.values()):
        raise InputError("Give either a table or the counts tp, fn, fp and tn, not both.")
    table = read_counts(source)
    counts = BinaryCounts.validate(table.get("name"), **table[list(CELLS)].to_dict("list"))
    return replace(counts, notes=tuple(Note(*note) for note in table.attrs["notes"]))


def read_frequency_table(source: TableSource, marker: str | None) -> tuple[Array, ...]:
    """Read a marker's values, and the numbers of healthy and of diseased subjects with each.

    The table has the columns value, healthy and diseased, which are returned as three arrays. With
    `marker`, only the rows that have that name in the column "marker" are returned.
    """
    required = _FREQUENCY_COLUMNS if marker is None else (*_FREQUENCY_COLUMNS, "marker")
    columns, other, _ = read_columns(
        source, required, ReadOptions(), _FREQUENCY_COLUMNS, include_other=True
    )
    arrays = [parse_values(columns[name]).values for name in _FREQUENCY_COLUMNS]
    if marker is None:
        # A further column beside repeated values suggests several markers in one table.
        if other is not None and np.unique(arrays[0]).size < arrays[0].size:
            message = "The same value is in several rows. Choose one marker with the key 'marker'."
            raise InputError(message)
        return tuple(arrays)
    names = np.array([cell_text(cell) for cell in columns["marker"].cells])
    if marker not in names:
        raise choice_error("marker", marker, dict.fromkeys(names.tolist()))
    return tuple(array[names == marker] for array in arrays)
