"""Reading the results of yes/no tests from a table with a row per subject."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, quote_list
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

_INDETERMINATE_LABELS = ("indeterminate", "inconclusive", "equivocal", "uninterpretable")
_POSITIVE, _NEGATIVE, _INDETERMINATE, _MISSING = range(4)
# So many subjects would have had a test, had the other's result played no part, and none did.
_MIN_EXPECTED_TESTED = 4


class ColumnSpec(NamedTuple):
    """The columns, and what their labels mean; as for `bayesdiag.binary_test`."""

    test: str | Sequence[str] | None = None
    status: str | None = None
    counts: str | None = None
    positive: object = None
    test_positive: object = None
    indeterminate: object = None
    missing: CodesLike = None


def read_binary_study(
    source: TableSource | None, roles: ColumnSpec, form: ReadOptions
) -> BinaryStudy:
    tests = list(map(str, _as_list(roles.test)))
    if source is None or roles.status is None or not tests:
        raise InputError(
            "A row per subject takes a file, with --test for the test's column and --status for "
            "the truth's (in Python, a table, test= and status=)."
        )
    if len(tests) > 2:
        raise InputError(f"Give one test, or two to compare, not {len(tests)}.")
    positives = _as_list(roles.test_positive) or [None]
    if len(positives) not in (1, len(tests)):
        raise InputError("Give --test-positive once, or once for each test, in order.")
    status, counts = str(roles.status), list(map(str, _as_list(roles.counts)))
    unclear, codes = _as_list(roles.indeterminate), SpecialCodes.validate(roles.missing, None, None)
    labels = map(str, [roles.positive, *positives, *unclear, *codes.missing])
    names = [*tests, status, *counts]
    columns, _, notes = read_columns(
        source, names, form, False, labels, tests + counts, status, (), bool(counts)
    )
    if len({columns[name].name for name in names}) < len(names):
        raise InputError(
            f"The test, status and count must be different columns: {quote_list(names)}."
        )

    results_of = [columns[name] for name in tests]
    notes += codes.unmatched_notes([], [*results_of, columns[status]])
    for word in unclear:
        if not any(_has_label(one, [word]).any() for one in results_of):
            notes.append(unmatched_note("indeterminate", word, results_of))
    truth = codes.blank_missing(columns[status], notes)
    who = parse_status(f"Column {truth.name!r}", truth.cells, truth.resolve_label(roles.positive))
    notes += who.notes
    results = np.array(
        [
            _encode_results(codes.blank_missing(columns[name], notes), positive, unclear, notes)
            for name, positive in zip(tests, positives * len(tests), strict=False)
        ]
    )
    for column, own in zip(results_of, results, strict=True):
        check_rows_overlap(column.name, own != _MISSING, truth.name, who)
    subjects = (
        parse_count_column(columns[counts[0]], notes) if counts else np.ones(results.shape[1])
    )
    if len(tests) == 2:
        if not (results != _MISSING).all(axis=0).any():
            raise InputError(f"No row has both {tests[0]!r} and {tests[1]!r}. {JOIN_HINT}")
        return _paired_study(results, who, subjects, [one.name for one in results_of], notes)
    size = len(ONE_TEST_RESULTS) - (not subjects[results[0] == _INDETERMINATE].any())
    lost = int(subjects[results[0] == _MISSING].sum())
    return BinaryStudy(
        _verification_table(results[0], size, who, subjects),
        [results_of[0].name],
        {"a result missing": lost},
        notes + _exclusion_notes(lost),
    )


def _paired_study(
    results: Array, who: StatusMasks, subjects: Array, names: list[str], notes: list[Note]
) -> BinaryStudy:
    """A subject with one clear result counts towards that test alone."""
    signs = np.array(["+", "−", "?", "?"])[results]
    stratum = np.full(subjects.size, len(PAIRED_OR_SINGLE_RESULTS))
    for place, name in enumerate(PAIRED_OR_SINGLE_RESULTS):
        stratum[(signs[0] == name[0]) & (signs[1] == name[1])] = place
    selection = [
        note
        for way in (1, -1)
        for note in _conditional_testing_notes(results[::way], subjects, names[::way])
    ]
    for place in range(len(PAIRED_RESULTS), len(PAIRED_OR_SINGLE_RESULTS)) if not selection else ():
        # If none of them was verified they tell nothing, and the others can do without them.
        if not subjects[(stratum == place) & (who.healthy | who.diseased)].any():
            stratum[stratum == place] = len(PAIRED_OR_SINGLE_RESULTS)
    out, lacking = stratum == len(PAIRED_OR_SINGLE_RESULTS), (results == _MISSING).any(axis=0)
    missing, indeterminate, single, unclear = (
        int(subjects[rows].sum())
        for rows in (
            out & lacking,
            out & ~lacking,
            ~out & (stratum >= len(PAIRED_RESULTS)),
            ~lacking & (results == _INDETERMINATE).any(axis=0),
        )
    )
    if single and not selection:
        message = (
            f"{pluralise(single, 'subject')} had a clear result of only one test. Each test's "
            "accuracy is of all who had it, and the differences and ratios are of those who had "
            "both, so they need not match."
        )
        notes = [*notes, Note("single_results", message)]
    return BinaryStudy(
        _verification_table(
            stratum, len(PAIRED_OR_SINGLE_RESULTS if single else PAIRED_RESULTS), who, subjects
        ),
        names,
        {"a result missing": missing, "a result indeterminate": indeterminate},
        notes + selection + _exclusion_notes(missing, unclear),
        not selection,
        unclear,
    )


def _conditional_testing_notes(results: Array, subjects: Array, names: list[str]) -> Iterator[Note]:
    """A warning if the first test's result decided who had the second."""
    totals, had = (
        [int(subjects[(results[0] == one) & rows].sum()) for one in (_POSITIVE, _NEGATIVE)]
        for rows in (True, results[1] != _MISSING)
    )
    if not min(totals):
        return
    shares = np.divide(had, totals)
    after, other = int(shares.argmax()), int(shares.argmin())
    only = not had[other] and shares[after] * totals[other] >= _MIN_EXPECTED_TESTED
    if only or proportions_differ(had, totals):
        first, second = names
        yield Note(
            "conditional_testing",
            f"{second!r} was done {'only' if only else 'mostly'} after a {ONE_TEST_RESULTS[after]} "
            f"{first!r}: in {had[0]:,} of {totals[0]:,} positives and {had[1]:,} of {totals[1]:,} "
            f"negatives. Each test's accuracy is of all who had it, so that of {second!r} holds "
            "only for subjects selected in this way. The tests cannot be compared, and their "
            "differences and ratios are left out.",
            "warning",
        )


def _verification_table(
    stratum: Array, size: int, who: StatusMasks, subjects: Array
) -> VerificationTable:
    """Rows whose `stratum` is not below `size` are left out."""
    diseased, healthy, unverified = (
        np.bincount(stratum[rows], subjects[rows], size)[:size]
        for rows in (who.diseased, who.healthy, ~(who.diseased | who.healthy))
    )
    return VerificationTable.validate(diseased, healthy, unverified, [size])


def _as_list(given: object) -> list[object]:
    several = isinstance(given, list | tuple | np.ndarray | pd.Index)
    return [] if given is None else list(given) if several else [given]  # type: ignore[call-overload]


def _has_label(column: Column, values: Sequence[object]) -> Array:
    codes, distinct = pd.factorize(column.cells)
    keys = {label_key(column.resolve_label(one)) for one in values}
    return np.array([*(label_key(one) in keys for one in distinct), False])[codes]


def _encode_results(
    column: Column, positive: object, unclear: list[object], notes: list[Note]
) -> Array:
    """Each row's place among the positive, the negative, the indeterminate and the missing."""
    indeterminate, positive = (
        _has_label(column, [*_INDETERMINATE_LABELS, *unclear]),
        column.resolve_label(positive),
    )
    try:
        found = parse_status("", np.where(indeterminate, None, column.cells), positive)  # type: ignore[call-overload]
    except InputError:
        shown = list(map(cell_text, pd.factorize(column.cells)[1]))
        keys = list(map(label_key, shown))
        present = [
            one for one, key in zip(shown, keys, strict=True) if not is_missing_label(key, keys)
        ]
        raise InputError(
            f"Column {column.name!r} has the results {quote_list(present)}. Say which one is positive "
            "with --test-positive, and any that is unclear with --indeterminate (in Python, "
            "test_positive= and indeterminate=). For a measurement, use cutoff --threshold."
        ) from None
    negatives = dict.fromkeys(map(cell_text, pd.unique(column.cells[found.healthy])))
    message = (
        f"Column {column.name!r}: {found.positive_label!r} was taken as a positive result and "
        f"{quote_list(negatives) or 'none'} as negative."
    )
    notes += [Note(note.code, message) for note in found.notes]
    kinds = [found.diseased, found.healthy, indeterminate]
    return np.select(kinds, [_POSITIVE, _NEGATIVE, _INDETERMINATE], _MISSING)


def _exclusion_notes(missing: int, indeterminate: int = 0) -> list[Note]:
    dropped = f"Dropped {pluralise(missing, 'subject')} with a test's result missing."
    unclear = (
        f"The comparison leaves out {pluralise(indeterminate, 'subject')} with an indeterminate "
        "result, which may flatter the test that gave it. Analyse each test alone to see them "
        "counted as wrong."
    )
    return [Note("dropped_rows", dropped)] * bool(missing) + [
        Note("indeterminate_left_out", unclear, "warning")
    ] * bool(indeterminate)
