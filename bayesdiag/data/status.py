"""From a column of status labels to who is diseased."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data.cells import is_missing_label, label_key

# (diseased, healthy). 1/2 is absent because both codings of it are common.
_CONVENTIONAL_LABELS = (
    ("1", "0"),
    ("true", "false"),
    ("yes", "no"),
    ("positive", "negative"),
    ("case", "control"),
    ("diseased", "healthy"),
)
JOIN_HINT = (
    "If a subject has several rows, as in a longitudinal export, name the column of their "
    "identifier with --join-by (in Python, join_by=)."
)
_SYNONYMS = {"pos": "positive", "+": "positive", "neg": "negative", "y": "yes", "n": "no"}


class StatusMasks(NamedTuple):
    """Masks of the two groups (a missing status is in neither), and the diseased label."""

    healthy: Array
    diseased: Array
    positive_label: str
    notes: list[Note]


def parse_status(name: str, column: Array, positive: object) -> StatusMasks:
    """Split subjects by `positive`, or by a convention that leaves no doubt."""
    codes, distinct = pd.factorize(column)
    keys = [_status_key(label) for label in distinct]
    # A lone "-" marks a missing value, but beside "+" it is a label.
    if "+" in map(label_key, distinct):
        keys = ["negative" if key == "-" else key for key in keys]
    spelling: dict[str, str] = {}
    for key, label in zip(keys, distinct, strict=True):
        if not is_missing_label(key, ()):
            spelling.setdefault(key, key if key.isdigit() else str(label).strip())

    chosen = (
        _infer_positive_label(name, spelling)
        if positive is None
        else _match_positive_label(name, positive, spelling)
    )
    others = [key for key in spelling if key != chosen]
    diseased = {pair[0] for pair in _CONVENTIONAL_LABELS}
    if chosen in diseased and (alike := diseased.intersection(others)):
        raise InputError(
            f"{name} has {spelling[chosen]!r}, but also {spelling[min(alike)]!r}, which would "
            "count as healthy. Use one label for the diseased."
        )
    shown = spelling.get(chosen, chosen)
    notes = []
    if positive is None or len(others) > 1:
        notes.append(
            Note(
                "status_labels" if positive is None else "pooled_labels",
                f"{name}: {shown!r} was taken as diseased and "
                f"{quote_list(spelling[key] for key in others)} as healthy.",
            )
        )
    return StatusMasks(
        # A missing status has the code −1.
        healthy=np.array([*(key in others for key in keys), False])[codes],
        diseased=np.array([*(key == chosen for key in keys), False])[codes],
        positive_label=shown,
        notes=notes,
    )


def check_rows_overlap(name: str, present: Array, status: str, who: StatusMasks) -> None:
    """Refuse a table whose results and statuses are on different rows."""
    known = who.healthy | who.diseased
    if present.any() and known.any() and not (present & known).any():
        raise InputError(f"No row has both {name!r} and {status!r}. {JOIN_HINT}")


def _status_key(label: object) -> str:
    return _SYNONYMS.get(key := label_key(label), key)


def _infer_positive_label(name: str, spelling: dict[str, str]) -> str:
    for diseased, healthy in _CONVENTIONAL_LABELS:
        if spelling.keys() <= {diseased, healthy}:
            return diseased
    raise InputError(
        f"{name} has the labels {quote_list(sorted(spelling.values()))}. Say which one means "
        "diseased with --positive (in Python, positive=)."
    )


def _match_positive_label(name: str, positive: object, spelling: dict[str, str]) -> str:
    key = _status_key(positive)
    same = {"true": "1", "false": "0", "1": "true", "0": "false", "-": "negative"}.get(key, key)
    for candidate in (key, same):
        if candidate in spelling:
            return candidate
    raise InputError(
        f"The diseased group is empty: {name} has no label {str(positive)!r}. Its labels are "
        f"{quote_list(sorted(spelling.values())) or 'all missing'}; give one of them to --positive."
    )
