"""Reading the results of yes/no tests from a table with a row per subject."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, listing
from bayesdiag.base.notes import Note, counted
from bayesdiag.data.cells import Column, as_name, is_blank_label, label_key
from bayesdiag.data.codes import Codes, CodesLike, no_match
from bayesdiag.data.design_columns import read_counts_of_rows
from bayesdiag.data.labels import read_status, require_overlap
from bayesdiag.data.strata import PATTERNS, RESULTS, Findings, Strata
from bayesdiag.reading.source import Form, Source, read_columns

_UNCLEAR = ("indeterminate", "inconclusive", "equivocal", "uninterpretable")
_POSITIVE, _NEGATIVE, _INDETERMINATE, _MISSING = range(4)


class Roles(NamedTuple):
    """The columns, and what their labels mean; as for `bayesdiag.binary_test`."""

    test: str | Sequence[str] | None = None
    status: str | None = None
    counts: str | None = None
    positive: object = None
    test_positive: object = None
    indeterminate: object = None
    missing: CodesLike = None


def read_findings(source: Source | None, roles: Roles, form: Form) -> Findings:
    tests = list(map(str, _listed(roles.test)))
    if source is None or roles.status is None or not tests:
        raise InputError(
            "A row per subject takes a file, with --test for the test's column and --status for "
            "the truth's (in Python, a table, test= and status=)."
        )
    if len(tests) > 2:
        raise InputError(f"Give one test, or two to compare, not {len(tests)}.")
    positives = _listed(roles.test_positive) or [None]
    if len(positives) not in (1, len(tests)):
        raise InputError("Give --test-positive once, or once for each test, in order.")
    status, counts = str(roles.status), list(map(str, _listed(roles.counts)))
    unclear, codes = _listed(roles.indeterminate), Codes.of(roles.missing, None, None)
    labels = map(str, [roles.positive, *positives, *unclear, *codes.missing])
    names = [*tests, status, *counts]
    columns, _, notes = read_columns(
        source, names, form, False, labels, tests + counts, status, (), bool(counts)
    )
    if len({columns[name].name for name in names}) < len(names):
        raise InputError(f"The test, status and count must be different columns: {listing(names)}.")

    results_of = [columns[name] for name in tests]
    notes += codes.unmatched([], [*results_of, columns[status]])
    for word in unclear:
        if not any(_is_among(one, [word]).any() for one in results_of):
            notes.append(no_match("indeterminate", word, results_of))
    truth = codes.blanked(columns[status], notes)
    who = read_status(f"Column {truth.name!r}", truth.cells, truth.named(roles.positive))
    notes += who.notes
    results = np.array(
        [
            _results(codes.blanked(columns[name], notes), positive, unclear, notes)
            for name, positive in zip(tests, positives * len(tests), strict=False)
        ]
    )
    for column, own in zip(results_of, results, strict=True):
        require_overlap(column.name, own != _MISSING, truth.name, who)
    subjects = (
        read_counts_of_rows(columns[counts[0]], notes) if counts else np.ones(results.shape[1])
    )
    left_out = {"a result missing": (results == _MISSING).any(axis=0)}
    if len(tests) == 1:
        stratum, size = (
            results[0],
            len(RESULTS) - (not subjects[results[0] == _INDETERMINATE].any()),
        )
    else:
        stratum, size = 2 * results[0] + results[1], len(PATTERNS)
        left_out["a result indeterminate"] = results.max(axis=0) == _INDETERMINATE
    kept = ~np.any(list(left_out.values()), axis=0)
    diseased, healthy, unverified = (
        np.bincount(stratum[kept & rows], subjects[kept & rows], size)[:size]
        for rows in (who.diseased, who.healthy, ~(who.diseased | who.healthy))
    )
    lost = {reason: int(subjects[rows].sum()) for reason, rows in left_out.items()}
    return Findings(
        Strata.checked(diseased, healthy, unverified, range(size, size + 1)),
        [columns[name].name for name in tests],
        lost,
        notes + _loss_notes(*lost.values()),
    )


def _listed(given: object) -> list[object]:
    several = isinstance(given, list | tuple | np.ndarray | pd.Index)
    return [] if given is None else list(given) if several else [given]  # type: ignore[call-overload]


def _is_among(column: Column, values: Sequence[object]) -> Array:
    codes, distinct = pd.factorize(column.cells)
    keys = {label_key(column.named(one)) for one in values}
    return np.array([*(label_key(one) in keys for one in distinct), False])[codes]


def _results(column: Column, positive: object, unclear: list[object], notes: list[Note]) -> Array:
    """Each row's place among the positive, the negative, the indeterminate and the missing."""
    indeterminate, positive = _is_among(column, [*_UNCLEAR, *unclear]), column.named(positive)
    try:
        found = read_status("", np.where(indeterminate, None, column.cells), positive)  # type: ignore[call-overload]
    except InputError:
        shown = list(map(as_name, pd.factorize(column.cells)[1]))
        keys = list(map(label_key, shown))
        present = [
            one for one, key in zip(shown, keys, strict=True) if not is_blank_label(key, keys)
        ]
        raise InputError(
            f"Column {column.name!r} has the results {listing(present)}. Say which one is positive "
            "with --test-positive, and any that is unclear with --indeterminate (in Python, "
            "test_positive= and indeterminate=). For a measurement, use cutoff --threshold."
        ) from None
    negatives = dict.fromkeys(map(as_name, pd.unique(column.cells[found.healthy])))
    message = (
        f"Column {column.name!r}: {found.positive!r} was taken as a positive result and "
        f"{listing(negatives) or 'none'} as negative."
    )
    notes += [Note(note.code, message) for note in found.notes]
    kinds = [found.diseased, found.healthy, indeterminate]
    return np.select(kinds, [_POSITIVE, _NEGATIVE, _INDETERMINATE], _MISSING)


def _loss_notes(missing: int, indeterminate: int = 0) -> list[Note]:
    dropped = f"Dropped {counted(missing, 'subject')} with a test's result missing."
    unclear = (
        f"The comparison leaves out {counted(indeterminate, 'subject')} with an indeterminate "
        "result, which may flatter the test that gave it. Analyse each test alone to see them "
        "counted as wrong."
    )
    return [Note("dropped_rows", dropped)] * bool(missing) + [
        Note("indeterminate_left_out", unclear, "warning")
    ] * bool(indeterminate)
