"""Rows of a meta-analysis that repeat a study, as a row for each threshold does."""

import math
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from bayesdiag.base.errors import quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.normalisation import normalise

# What `BinaryCounts` adds to a name that is blank or repeated.
_ROW_SUFFIX = re.compile(r" ?\(row \d+\)$")
# Smaller studies may have the same two group sizes by chance.
_MIN_DISTINCTIVE_SIZE = 50
# Rows are left out only if enough remain for every method.
_MIN_STUDIES = 3


def drop_duplicate_studies(studies: BinaryCounts) -> BinaryCounts:
    """With one row for each set of subjects, and a warning if any rows may repeat a study.

    Rows are of the same subjects if they have the same two group sizes, and either the same name
    or sizes that neither chance nor a plan explains. The row with the median number of positives
    is kept, which is that of the middle threshold.
    """
    labels, cells, sentences = studies.names or [], studies.cells, []
    keys = [
        size if _has_distinctive_sizes(*size) else (size, name)
        for name, size in zip(_study_names(studies), _group_sizes(studies), strict=True)
    ]
    order = list(zip(cells["tp"] + cells["fp"], cells["tp"], labels, strict=True))
    groups = _rows_by_key(keys)
    if _MIN_STUDIES <= len(groups) < len(labels):
        kept = sorted(sorted(rows, key=order.__getitem__)[len(rows) // 2] for rows in groups)
        chosen = quote_list(labels[row] for row in kept if keys.count(keys[row]) > 1)
        sentences.append(
            f"Rows repeat a study: by their group sizes, the {len(labels):,} rows are of only "
            f"{len(groups):,} sets of subjects. Each set counts once, by its row with the median "
            f"number of positives: {chosen}. To choose otherwise, give one row for each study."
        )
        single = BinaryCounts.validate(
            [labels[row] for row in kept], **{cell: counts[kept] for cell, counts in cells.items()}
        )
        studies = replace(single, notes=studies.notes)
    sentences += _duplicate_sentences(studies)
    warning = [Note("repeated_studies", " ".join(sentences), "warning")] * bool(sentences)
    return replace(studies, notes=(*studies.notes, *warning))


def _duplicate_sentences(studies: BinaryCounts) -> Iterator[str]:
    labels = studies.names or []
    for what, keys in (("name", _study_names(studies)), ("two group sizes", _group_sizes(studies))):
        if len(rows := max(_rows_by_key(keys), key=len)) > 1:
            yield f"{quote_list(labels[row] for row in rows)} have the same {what}."
    if (count := count_distinct_studies(studies)) < len(labels):
        yield (
            f"So rows may repeat a study, and the {len(labels):,} that were analysed be of only "
            f"{count:,}. They were taken as independent. If they share subjects, as a study's "
            "thresholds do, the intervals are too narrow: give one row for each study."
        )


def count_distinct_studies(studies: BinaryCounts) -> int:
    """The number of different names or of different group sizes, whichever is less."""
    return min(len(set(_study_names(studies))), len(set(_group_sizes(studies))))


def _study_names(studies: BinaryCounts) -> list[str | int]:
    """As they were typed, but for case and spaces. A row with none has its index."""
    return [
        normalise(_ROW_SUFFIX.sub("", name)) or row for row, name in enumerate(studies.names or [])
    ]


def _group_sizes(studies: BinaryCounts) -> list[tuple[int, int]]:
    diseased, healthy = studies.sensitivity.trials, studies.specificity.trials
    return list(zip(map(int, diseased), map(int, healthy), strict=True))


def _has_distinctive_sizes(diseased: int, healthy: int) -> bool:
    """Planned studies have round numbers, or so many controls for each case."""
    planned = healthy % diseased == 0 or math.gcd(diseased, healthy) % 5 == 0
    return not planned and diseased + healthy >= _MIN_DISTINCTIVE_SIZE


def _rows_by_key(keys: Sequence[Hashable]) -> list[list[int]]:
    """The rows of each key."""
    rows: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return list(rows.values())
