"""Reading studies in which nobody's true status is known.

These are several tests' results, for latent class analysis, and the counts of a prevalence survey.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, QuestionError, quote_list
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.cells import Column, cell_text, is_missing_label, label_key, parse_values
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.result_patterns import MISSING, NEGATIVE, POSITIVE, PatternCounts
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.data.status import StatusMasks, parse_status
from bayesdiag.reading.binary_results import positive_label_by_test
from bayesdiag.reading.columns import ReadOptions, TableSource, read_columns


def read_patterns(
    source: TableSource,
    tests: Sequence[str],
    count: str | None,
    population: str | None,
    positive: object,
    codes: SpecialCodes,
    read_options: ReadOptions,
) -> PatternCounts:
    """Count the subjects by their pattern of results on the `tests`, and by `population`.

    The table has a row per subject, or a row per pattern with the column `count`. Subjects with no
    result at all, or with no population, are left out. `positive` is the label of a positive
    result, or a list with each test's, and `codes` has the user's codes for a missing one.
    """
    names = [*tests, *(str(name) for name in (count, population) if name is not None)]
    values = tests if count is None else [*tests, str(count)]
    positives = positive_label_by_test(positive, len(tests))
    labels = map(str, [*positives, *codes.missing])
    columns, _, notes = read_columns(
        source, names, read_options, values, labels=labels, lacks_count=count is None
    )
    _check_distinct([columns[name] for name in names])
    labelled = [columns[str(name)] for name in (*tests, population) if name]
    notes += codes.unmatched_notes([], labelled)
    test_columns = [codes.blank_missing(columns[test], notes) for test in tests]
    results = _encode_results(test_columns, positives, notes)
    counts = np.ones(len(results)) if count is None else _parse_counts(columns[str(count)], notes)
    kept, populations = np.any(results != MISSING, axis=1), None
    if population is not None:
        row_populations = _population_names(codes.blank_missing(columns[str(population)], notes))
        kept &= row_populations != ""
        populations = row_populations[kept].tolist()
    data = PatternCounts.from_rows(tests, results[kept], counts[kept], populations)
    if n_excluded := int(counts[~kept].sum()):
        reason = "no result" if population is None else "no result or no population"
        message = f"The analysis left out {pluralise(n_excluded, 'subject')} with {reason}."
        notes.append(Note("dropped_rows", message))
    if n_incomplete := int(data.counts[np.any(data.results == MISSING, axis=1)].sum()):
        message = (
            f"{pluralise(n_incomplete, 'subject')} lacked some test results, and the analysis used "
            "the results that they had. This is valid unless the chance that a result is missing "
            "depends on what it would have been."
        )
        notes.append(Note("missing_results", message))
    # Rows that all differ, and number a quarter or more of the possible patterns, look like a table
    # of patterns whose count column was not named.
    if count is None and data.counts.max() == 1 and 4 * len(data.counts) >= 2 ** len(tests):
        message = (
            "Each row was counted as one subject, but no two rows have the same results, so each "
            "may stand for several subjects. If a column says how many, name it with --count (in "
            "Python, count=)."
        )
        # A warning that names the likely column says the same, so it lends its words to this one.
        messages = [note.message for note in notes if note.code == "unused_count"] or [message]
        notes = [note for note in notes if note.code != "unused_count"]
        notes += [Note("possible_counts", text, "warning") for text in messages]
    return replace(data, notes=tuple(notes), n_excluded=n_excluded)


def read_survey(
    source: TableSource,
    positives: str,
    tested: str,
    pool_size: Any,
    population: str | None,
    read_options: ReadOptions,
) -> tuple[dict[str, Any], list[Note]]:
    """Read a prevalence survey from a table with a row per herd, region or pool size.

    `positives`, `tested` and `population` name columns. `pool_size`, the number of subjects tested
    together, is a column's name, the size itself, or None to use a column "pool_size" if there is
    one. Without `population`, the first of any further columns names the populations, unless the
    pool sizes come from a column.

    Returns keyword arguments for `PrevalenceSurvey.validate`, and notes. The arguments are
    "positives" (each row's numbers positive and tested, as two arrays), "pool_size", and
    "population" (each row's name, or None).
    """
    size_name = pool_size if isinstance(pool_size, str) else "pool_size"
    count_names, optional = [positives, tested], [size_name] if pool_size is None else []
    required = count_names + [name for name in (pool_size, population) if isinstance(name, str)]
    columns, other, notes = read_columns(
        source, required, read_options, count_names, optional=optional, include_other=True
    )
    _check_distinct([columns[name] for name in required])
    n_positive, n_tested = (_parse_counts(columns[name], notes) for name in count_names)
    if (invalid := (n_positive > n_tested) | (n_tested == 0)).any():
        row = int(invalid.argmax())
        raise InputError(
            f"{columns[positives].describe_cell(row)}, out of {n_tested[row]:.0f} tested. The "
            "number tested must be at least 1, and no less than the number positive."
        )
    if size_name in columns:
        pool_size = _parse_counts(columns[size_name], notes)
    elif pool_size is None and other is not None and "pool" in normalise(other.name):
        raise InputError(
            f"If the column {other.name!r} holds the pools' sizes, name it with --pool-size (in "
            "Python, pool_size=). If nothing was pooled, give a pool size of 1."
        )
    name_column, names = other if population is None else columns[population], None
    if population is None and size_name in columns and other is not None:
        message = (
            f"All pools were taken to come from one population. If the column {other.name!r} says "
            "which population each is from, name it with --population (in Python, population=)."
        )
        notes.append(Note("one_population", message))
    elif name_column is not None:
        names = _population_names(name_column)
        if (blank := names == "").any():
            location = name_column.locate(int(blank.argmax()))
            raise InputError(f"Column {name_column.name!r} has no name in {location}.")
        if population is None and len(set(names)) < len(names):
            message = f"Rows with the same {name_column.name!r} were added up, as one population."
            notes.append(Note("one_population", message))
    return {"positives": (n_positive, n_tested), "pool_size": pool_size, "population": names}, notes


def _check_distinct(columns: list[Column]) -> None:
    """Refuse a column that was named for two purposes."""
    names = [column.name for column in columns]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(
            f"The column {quote_list(repeated)} was named for two purposes. Name it once."
        )


def _encode_results(columns: list[Column], positives: list[object], notes: list[Note]) -> Array:
    """The tests' results as `POSITIVE`, `NEGATIVE` or `MISSING`, of shape (n_rows, n_tests).

    They are parsed like a status, so `diseased` here means positive and `healthy` negative.
    """
    key_sets = [{label_key(cell) for cell in pd.unique(column.cells)} for column in columns]
    has_plus = any("+" in keys for keys in key_sets)
    results, positive_labels, is_shared = [], [], len(set(map(str, positives))) == 1
    for column, keys, positive in zip(columns, key_sets, positives, strict=True):
        # Beside other tests' "+", a column of "-" alone is all negative, and not all missing. One
        # "+" is appended so that it is parsed that way, and is cut off again below.
        needs_plus = has_plus and all(is_missing_label(key, ()) for key in keys)
        cells = np.append(column.cells.astype(object), "+") if needs_plus else column.cells
        label = column.resolve_label(positive)
        parsed = _read_test_labels(f"Column {column.name!r}", cells, label, is_shared)
        codes = np.select([parsed.diseased, parsed.healthy], [POSITIVE, NEGATIVE], MISSING)
        results.append(codes[: len(column.cells)].astype(np.int8))
        negatives = {label_key(cell): str(cell) for cell in pd.unique(cells[parsed.healthy])}
        if any(note.code == "pooled_labels" for note in parsed.notes):
            message = (
                f"In column {column.name!r}, {quote_list(negatives.values())} all counted as "
                "negative. If one means an unclear result, give it to --missing (in Python, "
                "missing=)."
            )
            notes.append(Note("pooled_labels", message))
        if parsed.diseased[: len(column.cells)].any():
            positive_labels.append(parsed.positive_label)
    # A label was guessed if a test was given none, or lacked the one that was given for all.
    is_shared_label_lacking = is_shared and len(set(positive_labels)) > 1
    if positive_labels and (is_shared_label_lacking or any(label is None for label in positives)):
        message = f"A result of {quote_list(dict.fromkeys(positive_labels))} was taken as positive."
        notes.append(Note("status_labels", message))
    return np.stack(results, axis=1)


def _read_test_labels(name: str, cells: Array, positive: object, is_shared: bool) -> StatusMasks:
    """Parse a test's results like a status, so that `diseased` marks the positive ones.

    A test that lacks the label `positive` may be all negative. Or, if that label `is_shared` by all
    the tests, it may have a conventional pair instead, such as 0/1.
    """
    try:
        return parse_status(name, cells, positive)
    except InputError as error:
        with suppress(InputError):
            conventional = parse_status(name, cells, None)
            if conventional.healthy.any() and (is_shared or not conventional.diseased.any()):
                return conventional
        # The error speaks of a status, so it is reworded for a test.
        text = str(error).replace("The diseased group is empty: ", "")
        text = text.replace("means diseased", "is a positive result")
        message = text.replace("--positive", "--test-positive").replace(
            "positive=", "test_positive="
        )
        if positive is not None and is_shared:
            message += " If the tests' labels differ, give --test-positive for each."
        question = getattr(error, "question", "").replace("means disease", "is positive")
        raise QuestionError(message, question, "test_positive") from None


def _parse_counts(column: Column, notes: list[Note]) -> Array:
    """A column's values, which must be whole numbers from 0 up, below 10¹⁵ and not censored."""
    # In a count, the point of 1.234 may well separate thousands.
    values, below, above = parse_values(replace(column, assume_point=False), notes)
    invalid = ~((values >= 0) & (values < 1e15) & (values == values.round())) | below | above
    if invalid.any():
        cell_description = column.describe_cell(int(invalid.argmax()))
        raise InputError(f"{cell_description}, but must have a whole number from 0 up.")
    return values


def _population_names(column: Column) -> Array:
    """Each row's population, in the spelling in which it first occurs, or "" if it has none."""
    indices, distinct = pd.factorize(column.cells)
    spelling: dict[str, str] = {}
    # "NA" may be North America, but is far more often not available.
    names = [
        "" if is_missing_label(normalise(name), ()) else spelling.setdefault(normalise(name), name)
        for name in map(cell_text, distinct)
    ]
    # pandas gives a missing cell the index −1, which picks the last entry.
    return np.array([*names, ""], dtype=object)[indices]
