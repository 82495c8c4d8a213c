"""Reading the results of one or two yes/no tests from a table with a row per subject.

The subjects are counted by test result and by status: diseased, healthy, or unverified (without
the reference test). A stratum is the subjects who share a result, or a pair of results.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, QuestionError, quote_list
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.cells import Column, cell_text, is_missing_label, label_key
from bayesdiag.data.design_columns import parse_count_column
from bayesdiag.data.non_detects import proportions_differ
from bayesdiag.data.special_codes import CodesLike, SpecialCodes, unmatched_note
from bayesdiag.data.status import JOIN_HINT, StatusMasks, check_rows_overlap, parse_status
from bayesdiag.data.verification_counts import (
    ONE_TEST_RESULTS,
    PAIRED_OR_SINGLE_RESULTS,
    PAIRED_RESULTS,
    BinaryStudy,
    VerificationTable,
)
from bayesdiag.reading.columns import ReadOptions, TableSource, read_columns

# Labels that mean an indeterminate result without the user's saying so.
_INDETERMINATE_LABELS = ("indeterminate", "inconclusive", "equivocal", "uninterpretable")
# The codes of a row's result. The first three are indices into `ONE_TEST_RESULTS`.
_POSITIVE, _NEGATIVE, _INDETERMINATE, _MISSING = range(4)
# Test B counts as done only after a positive A if no A-negative had it, although at the
# A-positives' rate at least this many would have. The same holds with the signs exchanged.
_MIN_EXPECTED_TESTED = 4


class ColumnSpec(NamedTuple):
    """The columns to read and what their labels mean, as in the arguments of `binary_test`."""

    test: str | Sequence[str] | None = None
    status: str | None = None
    counts: str | None = None
    positive: object = None
    test_positive: object = None
    indeterminate: object = None
    missing: CodesLike = None


def read_binary_study(
    source: TableSource | None, spec: ColumnSpec, read_options: ReadOptions
) -> BinaryStudy:
    """Count the subjects of a table by the results of one or two tests, and by status.

    A subject with no status is unverified, and one with no result is excluded. The table of one
    test has a stratum for indeterminate results only if there are any.
    """
    tests = list(map(str, _as_list(spec.test)))
    if source is None or spec.status is None or not tests:
        raise InputError(
            "For data with a row per subject, give a file, and name the test's column with --test "
            "and the true status with --status (in Python, a table, test= and status=)."
        )
    if len(tests) > 2:
        raise InputError(f"Give one test, or two to compare, not {len(tests)}.")
    positives = positive_label_by_test(spec.test_positive, len(tests))
    status_name, count_names = str(spec.status), list(map(str, _as_list(spec.counts)))
    unclear, codes = _as_list(spec.indeterminate), SpecialCodes.validate(spec.missing, None, None)
    labels = map(str, [spec.positive, *positives, *unclear, *codes.missing])
    names, weighted = [*tests, status_name, *count_names], bool(count_names)
    columns, _, notes = read_columns(
        source,
        names,
        read_options,
        tests + count_names,
        status_name,
        labels,
        weighted=weighted,
        lacks_count=not weighted,
    )
    if len({columns[name].name for name in names}) < len(names):
        message = f"The test, status and count must be different columns: {quote_list(names)}."
        raise InputError(message)

    test_columns = [columns[name] for name in tests]
    notes += codes.unmatched_notes([], [*test_columns, columns[status_name]])
    for label in unclear:
        if not any(_has_label(column, [label]).any() for column in test_columns):
            notes.append(unmatched_note("indeterminate", label, test_columns))
    truth = codes.blank_missing(columns[status_name], notes)
    status = parse_status(f"Column {truth.name!r}", truth.cells, truth.resolve_label(spec.positive))
    notes += status.notes
    encoded = [
        _encode_results(codes.blank_missing(column, notes), positive, unclear, notes)
        for column, positive in zip(test_columns, positives, strict=True)
    ]
    results, test_names = np.array(encoded), [column.name for column in test_columns]
    for name, test_results in zip(test_names, results, strict=True):
        check_rows_overlap(name, test_results != _MISSING, truth.name, status)
    n_rows = results.shape[1]
    counts = parse_count_column(columns[count_names[0]], notes) if weighted else np.ones(n_rows)
    if len(tests) == 2:
        if not (results != _MISSING).all(axis=0).any():
            raise InputError(f"No row has both {tests[0]!r} and {tests[1]!r}. {JOIN_HINT}")
        return _paired_study(results, status, counts, test_names, notes)
    # For one test, a row's result code is also the index of its stratum.
    n_strata = 3 if counts[results[0] == _INDETERMINATE].any() else 2
    n_missing = int(counts[results[0] == _MISSING].sum())
    table = _verification_table(results[0], n_strata, status, counts)
    notes += _exclusion_notes(n_missing)
    exclusions = {"a result missing": n_missing}
    return BinaryStudy(table, test_names, exclusions, notes, terms=status.terms)


def _paired_study(
    results: Array, status: StatusMasks, counts: Array, names: list[str], notes: list[Note]
) -> BinaryStudy:
    """The study of two tests, from their result codes, (2, n_rows), and each row's count.

    A subject with a clear (positive or negative) result of only one test counts towards that test
    alone. The tests are not `comparable` if the result of one seems to have decided who had the
    other.
    """
    # "?" is an indeterminate or a missing result.
    signs = np.array(["+", "−", "?", "?"])[results]
    # The strata of complete pairs come first. The stratum `n_all` stands for an excluded row.
    n_paired, n_all = len(PAIRED_RESULTS), len(PAIRED_OR_SINGLE_RESULTS)
    stratum = np.full(counts.size, n_all)
    for index, pattern in enumerate(PAIRED_OR_SINGLE_RESULTS):
        stratum[(signs[0] == pattern[0]) & (signs[1] == pattern[1])] = index
    selection_notes = list(_conditional_testing_notes(results, counts, names))
    selection_notes += _conditional_testing_notes(results[::-1], counts, names[::-1])
    comparable = not selection_notes
    for index in range(n_paired, n_all) if comparable else ():
        # A stratum of single results in which nobody was verified says nothing about accuracy,
        # and the other strata do not need it.
        if not counts[(stratum == index) & (status.healthy | status.diseased)].any():
            stratum[stratum == index] = n_all
    excluded, incomplete = stratum == n_all, (results == _MISSING).any(axis=0)
    n_missing = int(counts[excluded & incomplete].sum())
    n_unclear_excluded = int(counts[excluded & ~incomplete].sum())
    n_single = int(counts[~excluded & (stratum >= n_paired)].sum())
    n_unclear = int(counts[~incomplete & (results == _INDETERMINATE).any(axis=0)].sum())
    if n_single and comparable:
        message = (
            f"{pluralise(n_single, 'subject')} had a positive or negative result for only one of "
            "the two tests. Each test's accuracy is based on everyone who had it, but the "
            "differences and ratios only on those who had both, so the figures may not match."
        )
        notes = [*notes, Note("single_results", message)]
    table = _verification_table(stratum, n_all if n_single else n_paired, status, counts)
    exclusions = {"a result missing": n_missing, "a result indeterminate": n_unclear_excluded}
    notes = [*notes, *selection_notes, *_exclusion_notes(n_missing, n_unclear)]
    return BinaryStudy(table, names, exclusions, notes, comparable, n_unclear, status.terms)


def _conditional_testing_notes(results: Array, counts: Array, names: list[str]) -> Iterator[Note]:
    """A warning if the first test's result appears to have decided who had the second test.

    It compares the proportions of the first test's positives and negatives who had the second. It
    warns if they differ widely and significantly, or if one is 0 (see `_MIN_EXPECTED_TESTED`).
    `results` holds the result codes, (2, n_rows), and `counts` the subjects in each row.
    """
    by_first = [results[0] == _POSITIVE, results[0] == _NEGATIVE]
    totals = [int(counts[rows].sum()) for rows in by_first]
    tested = [int(counts[rows & (results[1] != _MISSING)].sum()) for rows in by_first]
    if not min(totals):
        return
    proportions = np.divide(tested, totals)
    more, less = int(proportions.argmax()), int(proportions.argmin())
    only = not tested[less] and proportions[more] * totals[less] >= _MIN_EXPECTED_TESTED
    if only or proportions_differ(tested, totals):
        first, second = names
        yield Note(
            "conditional_testing",
            f"{second!r} was done {'only' if only else 'mostly'} after a {ONE_TEST_RESULTS[more]} "
            f"{first!r} (in {tested[0]:,} of {totals[0]:,} positives and {tested[1]:,} of "
            f"{totals[1]:,} negatives), so the two tests cannot be compared. The accuracy of "
            f"{second!r} applies only to subjects selected in this way.",
            "warning",
        )


def _verification_table(
    stratum: Array, n_strata: int, status: StatusMasks, counts: Array
) -> VerificationTable:
    """Sum the rows' counts by stratum and status, leaving out strata from `n_strata` on."""
    diseased, healthy, unverified = (
        np.bincount(stratum[rows], counts[rows], n_strata)[:n_strata]
        for rows in (status.diseased, status.healthy, ~(status.diseased | status.healthy))
    )
    return VerificationTable.validate(diseased, healthy, unverified, [n_strata])


def positive_label_by_test(test_positive: object, n_tests: int) -> list[object]:
    """Each test's label of a positive result, from one for all or one each. A blank is None."""
    labels = _as_list(test_positive) or [None]
    if len(labels) not in (1, n_tests):
        raise InputError("Give --test-positive once, or once for each test, in order.")
    return [None if str(label) == "" else label for label in labels] * (n_tests // len(labels))


def _as_list(value: Any) -> list[object]:
    """An argument that may be None, one value or several, as a list."""
    several = isinstance(value, list | tuple | np.ndarray | pd.Index)
    return [] if value is None else list(value) if several else [value]


def _has_label(column: Column, labels: Sequence[object]) -> Array:
    """A mask of the rows that have one of the labels."""
    indices, distinct = pd.factorize(column.cells)
    keys = {label_key(column.resolve_label(label)) for label in labels}
    # pandas gives a missing cell the index −1, which picks the last entry.
    return np.array([*(label_key(cell) in keys for cell in distinct), False])[indices]


def _encode_results(
    column: Column, positive: object, unclear: list[object], notes: list[Note]
) -> Array:
    """Each row's result code: `_POSITIVE`, `_NEGATIVE`, `_INDETERMINATE` or `_MISSING`.

    `unclear` are the user's labels for an indeterminate result. The other labels are parsed like
    a status, so `diseased` here means a positive result and `healthy` a negative one.
    """
    indeterminate = _has_label(column, [*_INDETERMINATE_LABELS, *unclear])
    positive = column.resolve_label(positive)
    try:
        parsed = parse_status("", np.where(indeterminate, None, column.cells), positive)  # type: ignore[call-overload]
    except InputError:
        texts = list(map(cell_text, pd.factorize(column.cells)[1]))
        keys = list(map(label_key, texts))
        present = [text for text in texts if not is_missing_label(label_key(text), keys)]
        fact = f"Column {column.name!r} has the results {quote_list(present)}."
        raise QuestionError(
            f"{fact} Say which one is positive with --test-positive, and any that is unclear with "
            "--indeterminate (in Python, test_positive= and indeterminate=). If the test is a "
            "measurement, run `bayesdiag cutoff` with --threshold.",
            f"{fact} Which one is positive? Give any that is unclear to --indeterminate. If the "
            "test is a measurement, use `bayesdiag cutoff`.",
            "test_positive",
        ) from None
    negatives = dict.fromkeys(map(cell_text, pd.unique(column.cells[parsed.healthy])))
    message = (
        f"Column {column.name!r}: {parsed.positive_label!r} was taken as a positive result and "
        f"{quote_list(negatives) or 'none'} as negative."
    )
    # The parser's notes speak of a status, so they are reworded for a test.
    notes += [Note(note.code, message) for note in parsed.notes]
    masks = [parsed.diseased, parsed.healthy, indeterminate]
    return np.select(masks, [_POSITIVE, _NEGATIVE, _INDETERMINATE], _MISSING)


def _exclusion_notes(n_missing: int, n_unclear: int = 0) -> Iterator[Note]:
    """Notes on the subjects who were left out for a missing or an indeterminate result."""
    if n_missing:
        message = f"The analysis left out {pluralise(n_missing, 'subject')} with a missing result."
        yield Note("dropped_rows", message)
    if n_unclear:
        message = (
            f"The comparison leaves out {pluralise(n_unclear, 'subject')} with an indeterminate "
            "result, which may make the test that gave it look better than it is. Analyse each "
            "test alone to see its accuracy with those results counted as errors."
        )
        yield Note("indeterminate_left_out", message, "warning")
