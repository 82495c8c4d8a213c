"""Parse the count, weight and cluster columns of a study into a `Design`.

This module also chooses the rows to analyse, and writes the notes that describe the design. The
design's parts are its counts, weights and clusters. A row is labelled, or verified, if it has a
status: the true state, healthy or diseased, from the reference test.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.base.terms import Terms
from bayesdiag.data.cells import Column, MarkerValues, is_missing_label, label_key, parse_values
from bayesdiag.data.design import CLUSTERS, COUNTS, MAX_EXPANDED_ROWS, WEIGHTS, Design
from bayesdiag.data.verification_bias import verification_bias_notes, verification_weights

MAX_TOTAL_COUNT = 10**12
# A group with fewer clusters brings a warning that its intervals may be too narrow.
MIN_RELIABLE_CLUSTERS = 10
# The usual names of a column that says how many subjects each row stands for.
COUNT_COLUMN_NAMES = ("count", "counts", "n", "freq", "frequency")
# A column that runs 1, 2, 3 … over at least this many rows numbers them, and holds no counts.
_MIN_NUMBERED_ROWS = 10
# What notes call the weights that correct for verification, which come from no column.
VERIFICATION_WEIGHT_NAME = "the inverse of their chance of being verified"


class DesignColumns(NamedTuple):
    """The unparsed columns of a design, under the keys COUNTS, WEIGHTS and CLUSTERS.

    If `corrects_verification`, the verified are to be weighted to stand for the unverified too.
    """

    columns: Mapping[str, Column]
    corrects_verification: bool = False

    @property
    def names(self) -> dict[str, str]:
        """The name that messages use for each part of the design."""
        estimated = {WEIGHTS: VERIFICATION_WEIGHT_NAME} if self.corrects_verification else {}
        return estimated | {part: column.name for part, column in self.columns.items()}


def validate_design_columns(
    n_rows: int, count: object, weight: object, cluster: object
) -> dict[str, Column]:
    """A user's sequences of counts, weights and clusters, as columns of `n_rows` cells each.

    The keys are COUNTS, WEIGHTS and CLUSTERS. A sequence that is None is left out.
    """
    parts = {COUNTS: ("count", count), WEIGHTS: ("weight", weight), CLUSTERS: ("cluster", cluster)}
    columns = {
        part: Column.from_sequence(str(getattr(cells, "name", None) or argument), cells)
        for part, (argument, cells) in parts.items()
        if cells is not None
    }
    for column in columns.values():
        if len(column.cells) != n_rows:
            raise InputError(f"{column.name} has {len(column.cells)} values, not {n_rows}.")
    return columns


def select_rows(
    marker: MarkerValues, group_rows: Sequence[Array], source: DesignColumns, notes: list[Note]
) -> tuple[list[Array], Design, int]:
    """Each group's rows to analyse, the design of all rows, and how many subjects have no status.

    `group_rows` holds the indices of the healthy and of the diseased. A row whose count or weight
    is 0 is left out. If at most MAX_EXPANDED_ROWS subjects have a status, a row's index is repeated
    once for each of its subjects, and the design keeps no counts.
    """
    labelled = np.zeros(marker.values.size, dtype=bool)
    labelled[np.concatenate(group_rows)] = True
    needed = ~np.isnan(marker.values) & labelled
    parsers = {COUNTS: _parse_counts, WEIGHTS: _parse_weights, CLUSTERS: _parse_clusters}
    arrays = {part: parsers[part](column, needed, notes) for part, column in source.columns.items()}
    design = Design.from_arrays(arrays)
    counts = design.row_counts(labelled.size)
    if source.corrects_verification or not labelled.all():
        design = _apply_verification(design, marker, labelled, source.corrects_verification, notes)
    repeats = counts if design.weights is None else counts * (design.weights > 0)
    if counts[labelled].sum() <= MAX_EXPANDED_ROWS:
        design = design._replace(counts=None)
    else:
        repeats = np.minimum(repeats, 1)
    selected = [np.repeat(rows, repeats[rows]) for rows in group_rows]
    return selected, design, int(counts[~labelled].sum())


def _apply_verification(
    design: Design, marker: MarkerValues, labelled: Array, corrected: bool, notes: list[Note]
) -> Design:
    """The design with weights that correct for partial verification, if it is to be `corrected`.

    Otherwise the design is unchanged, and any warning of verification bias is added to `notes`.
    """
    counts = design.row_counts(labelled.size)
    rows = np.flatnonzero(~np.isnan(marker.values) & (counts > 0))
    values, verified = marker.values[rows], labelled[rows]
    if not corrected:
        # The user's own weights may already stand for those who were not verified.
        if design.weights is None:
            notes += verification_bias_notes(values, verified, counts[rows])
        return design
    if design.weights is not None:
        raise InputError("Give either --weight or --correct-verification, not both.")
    if not verified.any():
        raise InputError("To correct for verification, some rows must have a status.")
    weights = np.ones(labelled.size)
    weights[rows] = verification_weights(values, verified, counts[rows])
    return design._replace(weights=weights)


def design_notes(
    design: Design, names: Mapping[str, str], n_healthy: int, terms: Terms
) -> list[Note]:
    """Notes on the weights and clusters of the analysed rows, whose first `n_healthy` are healthy.

    `names` is `DesignColumns.names`. A group's effective sample size is (Σw)² / Σw² over its
    subjects' weights w (Kish 1965). A group that lies in a single cluster allows no interval, and
    raises an InputError.
    """
    notes, n_rows = [], len(next(iter(design.arrays.values()), ()))
    counts = design.row_counts(n_rows)
    groups = [rows for rows in (slice(n_healthy), slice(n_healthy, None)) if counts[rows].size]
    if design.simplify().weights is not None:
        totals = design.weighted_counts(n_rows)
        # A row of n subjects with the total weight t adds n · (t / n)² = t² / n to Σw².
        sizes = [totals[g].sum() ** 2 / np.sum(totals[g] ** 2 / counts[g]) for g in groups]
        named_sizes = zip(sizes, map(terms.adjective, ("healthy", "diseased")), strict=False)
        by_group = " and ".join(f"{size:,.0f} {group}" for size, group in named_sizes)
        message = (
            f"The subjects were weighted by {escape_text(names[WEIGHTS])}, which makes the "
            f"effective sample size {sum(sizes):,.0f} of {counts.sum():,}"
            f"{f' ({by_group})' if len(sizes) > 1 else ''}."
        )
        notes.append(Note("effective_size", message))
    if (clusters := design.simplify().clusters) is not None:
        name, n_clusters = names[CLUSTERS], np.unique(clusters).size
        fewest = min(np.unique(clusters[rows]).size for rows in groups)
        if fewest < 2:
            who = "All rows" if n_clusters < 2 else "All the healthy, or all the diseased,"
            raise InputError(
                f"{who} are in a single cluster of {name!r}, so the variation between clusters "
                "cannot be estimated. Each group needs at least two clusters."
            )
        message = (
            f"The {counts.sum():,} observations come from {pluralise(n_clusters, 'cluster')} "
            f"({escape_text(name)}), and the intervals allow for this. Observations in the same "
            "cluster tend to be alike, which usually makes the intervals wider."
        )
        notes.append(Note("clustered", message))
        if fewest < MIN_RELIABLE_CLUSTERS:
            message = f"One group has only {fewest} clusters, so the intervals may be too narrow."
            notes.append(Note("few_clusters", message, "warning"))
    return notes


def parse_count_column(column: Column, notes: list[Note]) -> Array:
    """A column's counts of subjects, of which none may be missing."""
    return _parse_counts(column, np.ones(len(column.cells), dtype=bool), notes)


def unused_count_note(column: Column) -> Note | None:
    """The warning that an unused column may hold counts, unless it cannot or they are all 1."""
    # A count such as 1,234 is refused as ambiguous, unless the decimal mark is given.
    for decimal in (column.decimal, "."):
        with suppress(InputError):
            needed = np.zeros(len(column.cells), dtype=bool)
            counts = _parse_counts(replace(column, decimal=decimal), needed, [])
            break
    else:
        return None
    numbers_rows = counts.size >= _MIN_NUMBERED_ROWS and np.all(np.diff(counts) == 1)
    if numbers_rows or np.all(counts == 1) or not counts.any():
        return None
    name = column.name.strip()
    return Note(
        "unused_count",
        f"Each row was counted once, although the column {name!r} may say how many subjects the "
        f"row stands for. If it does, these results are wrong: add --count {escape_text(name)} (in "
        f"Python, count={name!r}). If it does not, rename the column.",
    )


def _parse_non_negative(column: Column, needed: Array, notes: list[Note], noun: str) -> Array:
    """A column's finite numbers from 0 up. `noun` is 'count' or 'weight', for messages.

    A missing value is an error in the rows that the mask `needed` marks, and becomes 1 elsewhere.
    """
    values, below, above = parse_values(column, notes)
    _check_present(column, needed & np.isnan(values), noun)
    values = np.where(np.isnan(values), 1.0, values)
    if (invalid := np.flatnonzero(below | above | ~np.isfinite(values) | (values < 0))).size:
        rule = "whole number" if noun == "count" else "number"
        raise InputError(
            f"{column.describe_cell(invalid[0])}, but a {noun} must be a {rule} from 0 up."
        )
    return values


def _parse_counts(column: Column, needed: Array, notes: list[Note]) -> Array:
    """Each row's count of subjects, as an integer."""
    # A count written 1.000 may be a thousand, so the point is not assumed to be a decimal mark.
    values = _parse_non_negative(replace(column, assume_point=False), needed, notes, "count")
    if (fractional := np.flatnonzero(values % 1)).size:
        raise InputError(
            f"{column.describe_cell(fractional[0])}, but a count is a whole number. For sampling "
            "weights, use --weight (in Python, weight=)."
        )
    if values.sum() > MAX_TOTAL_COUNT:
        raise InputError(f"The counts add up to more than the limit of {MAX_TOTAL_COUNT:,}.")
    return values.astype(np.int64)


def _parse_weights(column: Column, needed: Array, notes: list[Note]) -> Array:
    return _parse_non_negative(column, needed, notes, "weight")


def _parse_clusters(column: Column, needed: Array, notes: list[Note]) -> Array:
    """Each row's cluster as an integer. The rows that `needed` marks must have one."""
    # An empty cell has the index −1, and so takes the entry that is appended to each list below.
    indices, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    key_set = set(keys)
    blank = np.array([*(is_missing_label(key, key_set) for key in keys), True])[indices]
    _check_present(column, needed & blank, "cluster")
    # Clusters are numbered in the order of their names, so the order of the rows changes nothing.
    return np.append(np.unique(keys, return_inverse=True)[1], -1)[indices]


def _check_present(column: Column, missing: Array, noun: str) -> None:
    """Raise an InputError that locates the first `missing` cell, if there is one."""
    if missing.any():
        location = column.locate(int(missing.argmax()))
        raise InputError(f"Column {column.name!r} has no {noun} in {location}.")
