"""Reading studies that have no true status: several tests' results, or a survey's counts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.cells import Column, cell_text, is_missing_label, label_key, parse_values
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.result_patterns import MISSING, NEGATIVE, POSITIVE, PatternCounts
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.data.status import StatusMasks, parse_status
from bayesdiag.reading.columns import ReadOptions, TableSource, read_columns


def read_patterns(
    source: TableSource,
    tests: Sequence[str],
    count: str | None,
    population: str | None,
    positive: object,
    codes: SpecialCodes,
    form: ReadOptions,
) -> PatternCounts:
    """From a row per subject, or per pattern with its `count`."""
    others = [str(name) for name in (count, population) if name is not None]
    labels = map(str, [positive, *codes.missing])
    columns, _, notes = read_columns(
        source, [*tests, *others], form, False, labels, [*tests, *others[: count is not None]]
    )
    _check_distinct([columns[name] for name in [*tests, *others]])
    notes += codes.unmatched_notes([], [columns[str(one)] for one in (*tests, population) if one])
    results = _encode_results(
        [codes.blank_missing(columns[test], notes) for test in tests], positive, notes
    )
    counts = np.ones(len(results)) if count is None else _parse_counts(columns[str(count)], notes)
    kept, names = np.any(results != MISSING, axis=1), None
    if population is not None:
        names = _population_names(codes.blank_missing(columns[str(population)], notes))
        kept &= names != ""
    data = PatternCounts.from_rows(
        tests, results[kept], counts[kept], None if names is None else names[kept].tolist()
    )
    if left_out := int(counts[~kept].sum()):
        lacking = "no result" + " or no population" * (names is not None)
        notes.append(
            Note("dropped_rows", f"Left out {pluralise(left_out, 'subject')} with {lacking}.")
        )
    if incomplete := int(data.counts[np.any(data.results == MISSING, axis=1)].sum()):
        message = (
            f"{pluralise(incomplete, 'subject')} lacked some results, and counted with those that "
            "they have. That is right unless a result is missing for what it would have been."
        )
        notes.append(Note("missing_results", message))
    if count is None and data.counts.max() == 1 and 4 * len(data.counts) >= 2 ** len(tests):
        message = (
            "No two rows have the same results, yet each was taken as one subject. If a column "
            "holds each pattern's count, name it with --count (in Python, count=)."
        )
        notes.append(Note("possible_counts", message, "warning"))
    return replace(data, notes=tuple(notes), n_excluded=left_out)


def read_survey(
    source: TableSource,
    positives: str,
    tested: str,
    pool_size: Any,
    population: str | None,
    form: ReadOptions,
) -> tuple[dict[str, Any], list[Note]]:
    """The keywords of `Survey.checked`, from a row per herd, region or pool size."""
    pools = pool_size if isinstance(pool_size, str) else "pool_size"
    given = [name for name in (pool_size, population) if isinstance(name, str)]
    wanted, optional = [positives, tested, *given], [pools] * (pool_size is None)
    columns, other, notes = read_columns(source, wanted, form, True, (), wanted[:2], None, optional)
    _check_distinct([columns[name] for name in wanted])
    found, total = (_parse_counts(columns[name], notes) for name in (positives, tested))
    if (wrong := (found > total) | (total == 0)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{columns[positives].describe_cell(row)}, of {total[row]:.0f} tested. A row needs at least one "
            "tested, and no more positives than that."
        )
    if pools in columns:
        pool_size = _parse_counts(columns[pools], notes)
    elif pool_size is None and other is not None and "pool" in normalise(other.name):
        raise InputError(
            f"If the column {other.name!r} holds the pools' sizes, name it with --pool-size (in "
            "Python, pool_size=). If nothing was pooled, give a pool size of 1."
        )
    naming = other if population is None else columns[population]
    if population is None and pools in columns and other is not None:
        naming = None
        message = (
            f"All pools were taken to come from one population. If {other.name!r} divides them, "
            "name it with --population (in Python, population=)."
        )
        notes.append(Note("one_population", message))
    names = None if naming is None else _population_names(naming)
    if naming is not None and names is not None:
        if (blank := names == "").any():
            place = naming.locate(int(blank.argmax()))
            raise InputError(f"Column {naming.name!r} has no name in {place}.")
        if population is None and len(set(names)) < len(names):
            message = f"Rows with the same {naming.name!r} were added up, as one population."
            notes.append(Note("one_population", message))
    return {"positives": (found, total), "pool_size": pool_size, "population": names}, notes


def _check_distinct(columns: list[Column]) -> None:
    names = [one.name for one in columns]
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(
            f"The column {quote_list(sorted(twice))} was given two parts. Name it once."
        )


def _encode_results(columns: list[Column], positive: object, notes: list[Note]) -> Array:
    keys = [{label_key(one) for one in pd.unique(column.cells)} for column in columns]
    results, meanings = [], []
    for column, own in zip(columns, keys, strict=True):
        # Beside other tests' "+", a column of "-" alone is all negative, and not all missing.
        signed = any("+" in one for one in keys) and all(is_missing_label(key, ()) for key in own)
        cells = np.append(column.cells.astype(object), "+") if signed else column.cells
        status = _read_test_labels(column.name, cells, column.resolve_label(positive))
        codes = np.select([status.diseased, status.healthy], [POSITIVE, NEGATIVE], MISSING)
        results.append(codes[: len(column.cells)].astype(np.int8))
        negatives = {label_key(one): str(one) for one in pd.unique(cells[status.healthy])}
        if any(code == "pooled_labels" for code, _ in status.notes):
            message = (
                f"{column.name}: {quote_list(negatives.values())} all counted as negative. If one "
                "means an unclear result, give it to --missing (in Python, missing=)."
            )
            notes.append(Note("pooled_labels", message))
        if status.diseased[: len(column.cells)].any():
            meanings.append(status.positive_label)
    if meanings and (positive is None or len(set(meanings)) > 1):
        message = f"A result of {quote_list(dict.fromkeys(meanings))} was taken as positive."
        notes.append(Note("status_labels", message))
    return np.stack(results, axis=1)


def _read_test_labels(name: str, cells: Array, positive: object) -> StatusMasks:
    """A test that lacks the `positive` label may have both labels of a convention instead."""
    try:
        return parse_status(name, cells, positive)
    except InputError as error:
        try:
            usual = parse_status(name, cells, None)
        except InputError:
            usual = None
        if usual is None or not usual.healthy.any():
            text = str(error).replace("The diseased group is empty: ", "")
            raise InputError(text.replace("means diseased", "is a positive result")) from None
        return usual


def _parse_counts(column: Column, notes: list[Note]) -> Array:
    values, below, above = parse_values(replace(column, assume_point=False), notes)
    if (
        wrong := ~((values >= 0) & (values < 1e15) & (values == values.round())) | below | above
    ).any():
        raise InputError(
            f"{column.describe_cell(int(wrong.argmax()))}, but must have a whole number from 0 up."
        )
    return values


def _population_names(column: Column) -> Array:
    """Each row's name as it was first spelled, or '' if it has none."""
    places, distinct = pd.factorize(column.cells)
    spelling: dict[str, str] = {}
    names = [cell_text(one) for one in distinct]
    # "NA" may be North America, but is far more often not available.
    names = [
        "" if is_missing_label(normalise(one), ()) else spelling.setdefault(normalise(one), one)
        for one in names
    ]
    return np.array([*names, ""], dtype=object)[places]
