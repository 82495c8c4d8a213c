"""Rows of a meta-analysis that repeat a study, as a row for each threshold does."""

import math
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from bayesdiag.base.errors import listing
from bayesdiag.base.notes import Note
from bayesdiag.data.cells import tidy
from bayesdiag.data.yes_no import YesNo

# What `YesNo` adds to a name that is blank or repeated.
_ROW = re.compile(r" ?\(row \d+\)$")
# Smaller studies may have the same two group sizes by chance.
_DISTINCTIVE = 50
# Rows are left out only if enough remain for every method.
_MIN_STUDIES = 3


def without_repeats(studies: YesNo) -> YesNo:
    """With one row for each set of subjects, and a warning if any rows may repeat a study.

    Rows are of the same subjects if they have the same two group sizes, and either the same name
    or sizes that neither chance nor a plan explains. The row with the median number of positives
    is kept, which is that of the middle threshold.
    """
    labels, cells, sentences = studies.names or [], studies.cells, []
    keys = [
        size if _is_distinctive(*size) else (size, name)
        for name, size in zip(_names(studies), _sizes(studies), strict=True)
    ]
    order = list(zip(cells["tp"] + cells["fp"], cells["tp"], labels, strict=True))
    groups = _groups(keys)
    if _MIN_STUDIES <= len(groups) < len(labels):
        kept = sorted(sorted(rows, key=order.__getitem__)[len(rows) // 2] for rows in groups)
        chosen = listing(labels[row] for row in kept if keys.count(keys[row]) > 1)
        sentences.append(
            f"Rows repeat a study: by their group sizes, the {len(labels):,} rows are of only "
            f"{len(groups):,} sets of subjects. Each set counts once, by its row with the median "
            f"number of positives: {chosen}. To choose otherwise, give one row for each study."
        )
        single = YesNo.checked(
            [labels[row] for row in kept], **{cell: counts[kept] for cell, counts in cells.items()}
        )
        studies = replace(single, notes=studies.notes)
    sentences += _doubts(studies)
    warning = [Note("repeated_studies", " ".join(sentences), "warning")] * bool(sentences)
    return replace(studies, notes=(*studies.notes, *warning))


def _doubts(studies: YesNo) -> Iterator[str]:
    labels = studies.names or []
    for what, keys in (("name", _names(studies)), ("two group sizes", _sizes(studies))):
        if len(rows := max(_groups(keys), key=len)) > 1:
            yield f"{listing(labels[row] for row in rows)} have the same {what}."
    if (count := study_count(studies)) < len(labels):
        yield (
            f"So rows may repeat a study, and the {len(labels):,} that were analysed be of only "
            f"{count:,}. They were taken as independent. If they share subjects, as a study's "
            "thresholds do, the intervals are too narrow: give one row for each study."
        )


def study_count(studies: YesNo) -> int:
    """The number of different names or of different group sizes, whichever is less."""
    return min(len(set(_names(studies))), len(set(_sizes(studies))))


def _names(studies: YesNo) -> list[str | int]:
    """As they were typed, but for case and spaces. A row with none has its index."""
    return [tidy(_ROW.sub("", name)) or row for row, name in enumerate(studies.names or [])]


def _sizes(studies: YesNo) -> list[tuple[int, int]]:
    diseased, healthy = studies.sensitivity.trials, studies.specificity.trials
    return list(zip(map(int, diseased), map(int, healthy), strict=True))


def _is_distinctive(diseased: int, healthy: int) -> bool:
    """Planned studies have round numbers, or so many controls for each case."""
    planned = healthy % diseased == 0 or math.gcd(diseased, healthy) % 5 == 0
    return not planned and diseased + healthy >= _DISTINCTIVE


def _groups(keys: Sequence[Hashable]) -> list[list[int]]:
    """The rows of each key."""
    rows: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return list(rows.values())
