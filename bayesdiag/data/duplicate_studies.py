"""Detect rows of a meta-analysis that repeat a study, as when it has a row for each threshold.

The rule is our own: see "Assumptions" in models/bivariate/README.md.
"""

import math
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from bayesdiag.base.errors import quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.normalisation import normalise

# The suffix that `BinaryCounts` adds to a name that is blank or repeated.
_ROW_SUFFIX = re.compile(r" ?\(row \d+\)$")
# Studies with fewer subjects may have the same two group sizes by chance.
_MIN_DISTINCTIVE_SIZE = 50
# Rows are dropped only if this many studies remain, which is enough for every method.
_MIN_STUDIES = 3


def drop_duplicate_studies(studies: BinaryCounts) -> BinaryCounts:
    """The studies with one row for each set of subjects, and a warning if any may be repeats.

    Rows are of the same subjects if they have the same two group sizes, and either the same name
    or sizes that neither chance nor a plan explains. The row with the median number of positives
    (the higher of two) is kept, which is that of the middle threshold. No row is dropped if fewer
    than `_MIN_STUDIES` would remain.
    """
    labels, cells, sentences = studies.names or [], studies.cells, []
    # Rows with the same key are taken to be of the same subjects.
    keys = [
        sizes if _has_distinctive_sizes(*sizes) else (sizes, name)
        for name, sizes in zip(_study_names(studies), _group_sizes(studies), strict=True)
    ]
    # Rows sort by their number of positives, and ties by their true positives and their label.
    sort_keys = list(zip(cells["tp"] + cells["fp"], cells["tp"], labels, strict=True))
    row_sets = _rows_by_key(keys)
    if _MIN_STUDIES <= len(row_sets) < len(labels):
        kept = sorted(sorted(rows, key=sort_keys.__getitem__)[len(rows) // 2] for rows in row_sets)
        chosen = quote_list(labels[row] for row in kept if keys.count(keys[row]) > 1)
        sentences.append(
            f"Judging by their group sizes, the {len(labels):,} rows come from only "
            f"{len(row_sets):,} sets of subjects, so one row of each set was analysed. The row "
            f"with the median number of positive results was kept: {chosen}. To choose otherwise, "
            "give one row for each study."
        )
        kept_cells = {cell: counts[kept] for cell, counts in cells.items()}
        kept_studies = BinaryCounts.validate([labels[row] for row in kept], **kept_cells)
        studies = replace(kept_studies, notes=studies.notes)
    sentences += _duplicate_sentences(studies)
    warnings = [Note("repeated_studies", " ".join(sentences), "warning")] if sentences else []
    return replace(studies, notes=(*studies.notes, *warnings))


def _duplicate_sentences(studies: BinaryCounts) -> Iterator[str]:
    """Sentences that warn of rows which share a name or both group sizes, but are all analysed."""
    labels = studies.names or []
    names, sizes = _study_names(studies), _group_sizes(studies)
    if (count := count_distinct_studies(studies)) == len(labels):
        return
    yield (
        f"The {len(labels):,} rows were analysed as independent studies, but may come from only "
        f"{count:,}."
    )
    for feature, keys in (("name", names), ("two group sizes", sizes)):
        if len(rows := max(_rows_by_key(keys), key=len)) > 1:
            yield f"{quote_list(labels[row] for row in rows)} have the same {feature}."
    yield (
        "If rows share subjects, as when a study reports several cut-offs, the intervals are too "
        "narrow: give one row for each study."
    )


def count_distinct_studies(studies: BinaryCounts) -> int:
    """The number of different names or of different pairs of group sizes, whichever is less."""
    return min(len(set(_study_names(studies))), len(set(_group_sizes(studies))))


def _study_names(studies: BinaryCounts) -> list[str | int]:
    """Each row's name as typed, normalised in case and spaces, or its index if it has no name."""
    labels = studies.names or []
    return [normalise(_ROW_SUFFIX.sub("", label)) or row for row, label in enumerate(labels)]


def _group_sizes(studies: BinaryCounts) -> list[tuple[int, int]]:
    """Each row's (n_diseased, n_healthy)."""
    n_diseased, n_healthy = studies.sensitivity.trials, studies.specificity.trials
    return list(zip(map(int, n_diseased), map(int, n_healthy), strict=True))


def _has_distinctive_sizes(n_diseased: int, n_healthy: int) -> bool:
    """Whether another study is unlikely to have these group sizes, by chance or by plan.

    Small studies may match by chance. Sizes look planned if there is a whole number of controls
    for each case, or if both are multiples of 5.
    """
    planned = n_healthy % n_diseased == 0 or math.gcd(n_diseased, n_healthy) % 5 == 0
    return not planned and n_diseased + n_healthy >= _MIN_DISTINCTIVE_SIZE


def _rows_by_key(keys: Sequence[Hashable]) -> list[list[int]]:
    """For each different key, the indices of the rows that have it."""
    rows: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return list(rows.values())
