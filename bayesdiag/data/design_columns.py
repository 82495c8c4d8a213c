"""From columns of cells to a design, and the notes that tell of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.cells import Column, MarkerValues, is_missing_label, label_key, parse_values
from bayesdiag.data.design import CLUSTERS, COUNTS, MAX_EXPANDED_ROWS, WEIGHTS, Design
from bayesdiag.data.verification_bias import verification_bias_notes, verification_weights

MAX_TOTAL_COUNT = 10**12
MIN_RELIABLE_CLUSTERS = 10
VERIFICATION_WEIGHT_NAME = "the inverse of their chance of being verified"


class DesignColumns(NamedTuple):
    """By the parts of a `Design`. If `corrected`, the verified are to stand for the unverified."""

    columns: Mapping[str, Column]
    corrects_verification: bool = False

    @property
    def names(self) -> dict[str, str]:
        fitted = {WEIGHTS: VERIFICATION_WEIGHT_NAME} if self.corrects_verification else {}
        return fitted | {part: column.name for part, column in self.columns.items()}


def validate_design_columns(
    rows: int, count: object, weight: object, cluster: object
) -> dict[str, Column]:
    """Sequences with an entry for each row, as columns."""
    given = {COUNTS: ("count", count), WEIGHTS: ("weight", weight), CLUSTERS: ("cluster", cluster)}
    columns = {
        part: Column.from_sequence(str(getattr(cells, "name", None) or word), cells)
        for part, (word, cells) in given.items()
        if cells is not None
    }
    for column in columns.values():
        if len(column.cells) != rows:
            raise InputError(f"{column.name} has {len(column.cells)} values, not {rows}.")
    return columns


def select_rows(
    readings: MarkerValues, members: Sequence[Array], given: DesignColumns, notes: list[Note]
) -> tuple[list[Array], Design, int]:
    """Each group's rows, the design of all rows, and the number of subjects with no status.

    A row that stands for nobody is not taken, and one with a small count is taken that often.
    """
    measured, labelled = ~np.isnan(readings.values), np.zeros(readings.values.size, dtype=bool)
    labelled[np.concatenate(members)] = True
    readers = {COUNTS: _parse_counts, WEIGHTS: _parse_weights, CLUSTERS: _parse_clusters}
    design = Design.from_arrays(
        {
            part: readers[part](one, measured & labelled, notes)
            for part, one in given.columns.items()
        }
    )
    subjects = design.row_counts(measured.size)
    if given.corrects_verification or not labelled.all():
        design = _apply_verification(design, readings, labelled, given.corrects_verification, notes)
    times = subjects if design.weights is None else subjects * (design.weights > 0)
    if subjects[labelled].sum() <= MAX_EXPANDED_ROWS:
        design = design._replace(counts=None)
    else:
        times = np.minimum(times, 1)
    taken = [np.repeat(rows, times[rows]) for rows in members]
    return taken, design, int(subjects[~labelled].sum())


def _apply_verification(
    design: Design, readings: MarkerValues, labelled: Array, corrected: bool, notes: list[Note]
) -> Design:
    """The design with the weights of verification, if those are asked for."""
    subjects = design.row_counts(labelled.size)
    rows = np.flatnonzero(~np.isnan(readings.values) & (subjects > 0))
    found = readings.values[rows], labelled[rows], subjects[rows]
    if not corrected:
        # Weights of the user's own may already stand for those who were not verified.
        notes += verification_bias_notes(*found) if design.weights is None else []
        return design
    if design.weights is not None:
        raise InputError("Give weights of your own, or have verification corrected for, not both.")
    if not found[1].any():
        raise InputError("Correcting for verification takes some rows with a status.")
    weights = np.ones(labelled.size)
    weights[rows] = verification_weights(*found)
    return design._replace(weights=weights)


def design_notes(design: Design, names: Mapping[str, str], healthy: int) -> list[Note]:
    """For the rows that are analysed. It refuses clusters that allow no interval."""
    notes, rows = [], len(next(iter(design.arrays.values()), ()))
    subjects, sides = design.row_counts(rows), (slice(healthy), slice(healthy, None))
    if design.simplify().weights is not None:
        masses = design.weighted_counts(rows)
        sizes = [
            masses[one].sum() ** 2 / np.sum(masses[one] ** 2 / subjects[one])
            for one in sides
            if masses[one].size
        ]
        each = " and ".join(
            f"{size:,.0f} {group}"
            for size, group in zip(sizes, ("healthy", "diseased"), strict=False)
        )
        message = (
            f"The subjects are weighted by {escape_text(names[WEIGHTS])}. The effective sample size "
            f"is {sum(sizes):,.0f} of {subjects.sum():,}: {each}."
        )
        notes.append(Note("effective_size", message))
    if design.simplify().clusters is not None:
        assert design.clusters is not None
        name, number = names[CLUSTERS], np.unique(design.clusters).size
        fewest = min(np.unique(design.clusters[one]).size for one in sides if subjects[one].size)
        if fewest < 2:
            who = "All rows" if number < 2 else "All the healthy, or all the diseased,"
            raise InputError(
                f"{who} are in a single cluster of {name!r}, so nothing tells how clusters differ. "
                "An interval takes at least two in each group."
            )
        message = (
            f"The {subjects.sum():,} observations come from {pluralise(number, 'cluster')} "
            f"({escape_text(name)}). Those of one cluster tend to be alike, and so tell less than "
            "as many independent subjects would. The intervals allow for that, which usually "
            "makes them wider."
        )
        notes.append(Note("clustered", message))
        if fewest < MIN_RELIABLE_CLUSTERS:
            message = f"A group has only {fewest} clusters, so its intervals may be too narrow."
            notes.append(Note("few_clusters", message, "warning"))
    return notes


def parse_count_column(column: Column, notes: list[Note]) -> Array:
    return _parse_counts(column, np.ones(len(column.cells), dtype=bool), notes)


def _parse_non_negative(column: Column, needed: Array, notes: list[Note], what: str) -> Array:
    values, below, above = parse_values(column, notes)
    if (lacking := np.flatnonzero(needed & np.isnan(values))).size:
        raise InputError(
            f"Column {column.name!r} has no {what} in {column.locate(int(lacking[0]))}."
        )
    values = np.where(np.isnan(values), 1.0, values)
    if (wrong := np.flatnonzero(below | above | ~np.isfinite(values) | (values < 0))).size:
        kind = "whole number" if what == "count" else "number"
        raise InputError(f"{column.describe_cell(wrong[0])}, but a {what} is a {kind} from 0 up.")
    return values


def _parse_counts(column: Column, needed: Array, notes: list[Note]) -> Array:
    values = _parse_non_negative(replace(column, assume_point=False), needed, notes, "count")
    if (wrong := np.flatnonzero(values % 1)).size:
        raise InputError(
            f"{column.describe_cell(wrong[0])}, but a count is a whole number. For sampling weights, use "
            "--weight (in Python, weight=)."
        )
    if values.sum() > MAX_TOTAL_COUNT:
        raise InputError(f"The counts add up to more than the limit of {MAX_TOTAL_COUNT:,}.")
    return values.astype(np.int64)


def _parse_weights(column: Column, needed: Array, notes: list[Note]) -> Array:
    return _parse_non_negative(column, needed, notes, "weight")


def _parse_clusters(column: Column, needed: Array, notes: list[Note]) -> Array:
    codes, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    present = set(keys)
    blank = np.array([*(is_missing_label(key, present) for key in keys), True])[codes]
    if (lacking := np.flatnonzero(needed & blank)).size:
        raise InputError(
            f"Column {column.name!r} has no cluster in {column.locate(int(lacking[0]))}."
        )
    # Numbered in the order of their names, so that the order of the rows changes nothing.
    return np.append(np.unique(keys, return_inverse=True)[1], -1)[codes]
