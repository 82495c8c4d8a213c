"""From columns of cells to a design, and the notes that tell of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, counted, printable
from bayesdiag.data.cells import Column, Readings, is_blank_label, label_key, read_markers
from bayesdiag.data.design import CLUSTERS, COUNTS, MOST_WRITTEN_OUT, WEIGHTS, Design
from bayesdiag.data.verification import bias_notes, verification_weights

MOST_SUBJECTS = 10**12
FEW_CLUSTERS = 10
OF_VERIFICATION = "the inverse of their chance of being verified"


class DesignColumns(NamedTuple):
    """By the parts of a `Design`. If `corrected`, the verified are to stand for the unverified."""

    columns: Mapping[str, Column]
    corrected: bool = False

    @property
    def names(self) -> dict[str, str]:
        fitted = {WEIGHTS: OF_VERIFICATION} if self.corrected else {}
        return fitted | {part: column.name for part, column in self.columns.items()}


def given_design(rows: int, count: object, weight: object, cluster: object) -> dict[str, Column]:
    """Sequences with an entry for each row, as columns."""
    given = {COUNTS: ("count", count), WEIGHTS: ("weight", weight), CLUSTERS: ("cluster", cluster)}
    columns = {
        part: Column.of(str(getattr(cells, "name", None) or word), cells)
        for part, (word, cells) in given.items()
        if cells is not None
    }
    for column in columns.values():
        if len(column.cells) != rows:
            raise InputError(f"{column.name} has {len(column.cells)} values, not {rows}.")
    return columns


def rows_to_take(
    readings: Readings, members: Sequence[Array], given: DesignColumns, notes: list[Note]
) -> tuple[list[Array], Design, int]:
    """Each group's rows, the design of all rows, and the number of subjects with no status.

    A row that stands for nobody is not taken, and one with a small count is taken that often.
    """
    measured, labelled = ~np.isnan(readings.values), np.zeros(readings.values.size, dtype=bool)
    labelled[np.concatenate(members)] = True
    readers = {COUNTS: _counts, WEIGHTS: _weights, CLUSTERS: _clusters}
    design = Design.of(
        {
            part: readers[part](one, measured & labelled, notes)
            for part, one in given.columns.items()
        }
    )
    subjects = design.subjects(measured.size)
    if given.corrected or not labelled.all():
        design = _verified(design, readings, labelled, given.corrected, notes)
    times = subjects if design.weights is None else subjects * (design.weights > 0)
    if subjects[labelled].sum() <= MOST_WRITTEN_OUT:
        design = design._replace(counts=None)
    else:
        times = np.minimum(times, 1)
    taken = [np.repeat(rows, times[rows]) for rows in members]
    return taken, design, int(subjects[~labelled].sum())


def _verified(
    design: Design, readings: Readings, labelled: Array, corrected: bool, notes: list[Note]
) -> Design:
    """The design with the weights of verification, if those are asked for."""
    subjects = design.subjects(labelled.size)
    rows = np.flatnonzero(~np.isnan(readings.values) & (subjects > 0))
    found = readings.values[rows], labelled[rows], subjects[rows]
    if not corrected:
        # Weights of the user's own may already stand for those who were not verified.
        notes += bias_notes(*found) if design.weights is None else []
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
    notes, rows = [], len(next(iter(design.parts.values()), ()))
    subjects, sides = design.subjects(rows), (slice(healthy), slice(healthy, None))
    if design.simplified().weights is not None:
        masses = design.masses(rows)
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
            f"The subjects are weighted by {printable(names[WEIGHTS])}. The effective sample size "
            f"is {sum(sizes):,.0f} of {subjects.sum():,}: {each}."
        )
        notes.append(Note("effective_size", message))
    if design.simplified().clusters is not None:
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
            f"The {subjects.sum():,} observations come from {counted(number, 'cluster')} "
            f"({printable(name)}). Those of one cluster tend to be alike, and so tell less than "
            "as many independent subjects would. The intervals allow for that, which usually "
            "makes them wider."
        )
        notes.append(Note("clustered", message))
        if fewest < FEW_CLUSTERS:
            message = f"A group has only {fewest} clusters, so its intervals may be too narrow."
            notes.append(Note("few_clusters", message, "warning"))
    return notes


def read_counts_of_rows(column: Column, notes: list[Note]) -> Array:
    return _counts(column, np.ones(len(column.cells), dtype=bool), notes)


def _numbers(column: Column, needed: Array, notes: list[Note], what: str) -> Array:
    values, below, above = read_markers(column, notes)
    if (lacking := np.flatnonzero(needed & np.isnan(values))).size:
        raise InputError(
            f"Column {column.name!r} has no {what} in {column.place(int(lacking[0]))}."
        )
    values = np.where(np.isnan(values), 1.0, values)
    if (wrong := np.flatnonzero(below | above | ~np.isfinite(values) | (values < 0))).size:
        kind = "whole number" if what == "count" else "number"
        raise InputError(f"{column.cite(wrong[0])}, but a {what} is a {kind} from 0 up.")
    return values


def _counts(column: Column, needed: Array, notes: list[Note]) -> Array:
    values = _numbers(replace(column, point_is_usual=False), needed, notes, "count")
    if (wrong := np.flatnonzero(values % 1)).size:
        raise InputError(
            f"{column.cite(wrong[0])}, but a count is a whole number. For sampling weights, use "
            "--weight (in Python, weight=)."
        )
    if values.sum() > MOST_SUBJECTS:
        raise InputError(f"The counts add up to more than the limit of {MOST_SUBJECTS:,}.")
    return values.astype(np.int64)


def _weights(column: Column, needed: Array, notes: list[Note]) -> Array:
    return _numbers(column, needed, notes, "weight")


def _clusters(column: Column, needed: Array, notes: list[Note]) -> Array:
    codes, distinct = pd.factorize(column.cells)
    keys = list(map(label_key, distinct))
    present = set(keys)
    blank = np.array([*(is_blank_label(key, present) for key in keys), True])[codes]
    if (lacking := np.flatnonzero(needed & blank)).size:
        raise InputError(
            f"Column {column.name!r} has no cluster in {column.place(int(lacking[0]))}."
        )
    # Numbered in the order of their names, so that the order of the rows changes nothing.
    return np.append(np.unique(keys, return_inverse=True)[1], -1)[codes]
