"""Split subjects into the healthy and the diseased, from a column of status labels.

A status is a subject's true state. Labels are compared by their keys, which ignore case and
spacing and expand short forms: ' Pos' and 'positive' have the same key. A `spelling` maps each key
in the column to the label as messages show it.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, QuestionError, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.base.terms import MAX_TERM_LENGTH, Terms
from bayesdiag.data.cells import is_missing_label, label_key

# (diseased, healthy) pairs that need no `positive`. 1/2 is absent: both codings of it are common.
_CONVENTIONAL_LABELS = (
    ("1", "0"),
    ("true", "false"),
    ("yes", "no"),
    ("positive", "negative"),
    ("case", "control"),
    ("diseased", "healthy"),
)
# Labels that name no group: "the “yes” subjects" says less than "the diseased subjects".
_CODES = {"true", "false", "t", "yes", "no", "positive", "negative", "present", "absent"}
_CODES |= {"checked", "unchecked", "ja", "nein", "nee", "oui", "non", "si", "sí", "sì", "sim"}
# Ends each error about values that should be on one row but are not.
JOIN_HINT = (
    "If a subject has several rows, as in a longitudinal export, name the column that "
    "identifies the subject with --join-by (in Python, join_by=)."
)
# Short forms of the conventional labels.
_SYNONYMS = {"pos": "positive", "+": "positive", "neg": "negative", "y": "yes", "n": "no"}


class StatusMasks(NamedTuple):
    """The rows of each group, as masks of shape (n_rows,). A missing status is in neither.

    `positive_label` is the label of the diseased, and `notes` say how the labels were read. `terms`
    has the groups' labels, if they are words that can name the groups in a report.
    """

    healthy: Array
    diseased: Array
    positive_label: str
    notes: list[Note]
    terms: Terms


def parse_status(name: str, column: Array, positive: object) -> StatusMasks:
    """Split subjects by their status: the label `positive` is diseased, and any other healthy.

    If `positive` is None, the labels must be a conventional pair such as 0/1 or yes/no. Two
    conventional labels for the diseased, such as 1 and yes, are refused if one of them is
    `positive`. `name` is what messages call the column.
    """
    indices, distinct = pd.factorize(column)
    keys, spelling = merge_labels(distinct)
    if positive is None:
        positive_key = _infer_positive_label(name, spelling)
    else:
        positive_key = _match_positive_label(name, positive, spelling)
    healthy_keys = [key for key in spelling if key != positive_key]
    usual_positives = {diseased for diseased, _ in _CONVENTIONAL_LABELS}
    if positive_key in usual_positives and (clashes := usual_positives.intersection(healthy_keys)):
        raise InputError(
            f"{name} has {spelling[positive_key]!r}, but also {spelling[min(clashes)]!r}, which "
            "would count as healthy. Use one label for the diseased."
        )
    positive_label = spelling.get(positive_key, positive_key)
    notes = []
    if positive is None or len(healthy_keys) > 1:
        others = quote_list(spelling[key] for key in healthy_keys)
        message = f"{name}: {positive_label!r} was taken as diseased and {others} as healthy."
        if positive is not None:
            message += " If a label means that the status is unknown, give it to --missing."
        notes.append(Note("status_labels" if positive is None else "pooled_labels", message))
    # A null cell has the index −1, and so takes the appended False.
    is_healthy = np.array([*(key in healthy_keys for key in keys), False])[indices]
    is_diseased = np.array([*(key == positive_key for key in keys), False])[indices]
    terms = _group_terms(positive_label, [spelling[key] for key in healthy_keys])
    return StatusMasks(is_healthy, is_diseased, positive_label, notes, terms)


def merge_labels(distinct: Collection[object]) -> tuple[list[str], dict[str, str]]:
    """The key of each of a column's distinct cells, and the `spelling` of those not missing."""
    keys = [_status_key(label) for label in distinct]
    # A lone "-" marks a missing value, but beside "+" it is a label.
    if "+" in map(label_key, distinct):
        keys = ["negative" if key == "-" else key for key in keys]
    spelling: dict[str, str] = {}  # By key, each label as messages show it.
    for key, label in zip(keys, distinct, strict=True):
        if not is_missing_label(key, ()):
            spelling.setdefault(key, key if key.isdigit() else str(label).strip())
    return keys, spelling


def check_rows_overlap(name: str, present: Array, status: str, masks: StatusMasks) -> None:
    """Refuse a table in which some rows have a result and some a status, but none has both.

    `name` and `status` are the two columns' names, and `present` masks the rows with a result.
    """
    labelled = masks.healthy | masks.diseased
    if present.any() and labelled.any() and not (present & labelled).any():
        raise InputError(f"No row has both {name!r} and {status!r}. {JOIN_HINT}")


def _group_terms(diseased: str, healthy: list[str]) -> Terms:
    """The labels as the groups' names, if that of the diseased can be a name.

    The healthy are called 'not Poor' if they have several labels, or one that is no name.
    """
    is_default = [*map(label_key, [diseased, *healthy])] == ["diseased", "healthy"]
    if is_default or not _is_group_name(diseased):
        return Terms()
    has_name = len(healthy) == 1 and _is_group_name(healthy[0])
    return Terms(healthy[0] if has_name else f"not {diseased}", diseased)


def _is_group_name(label: str) -> bool:
    """Whether a label can name a group: it is no number, no code such as yes, and not too long."""
    is_word = any(map(str.isalpha, label)) and _status_key(label) not in _CODES
    return is_word and len(label) <= MAX_TERM_LENGTH


def _status_key(label: object) -> str:
    return _SYNONYMS.get(key := label_key(label), key)


def _infer_positive_label(name: str, spelling: dict[str, str]) -> str:
    """The key for the diseased in the conventional pair that covers all the column's labels."""
    for diseased, healthy in _CONVENTIONAL_LABELS:
        if spelling.keys() <= {diseased, healthy}:
            return diseased
    fact = f"{name} has the labels {quote_list(sorted(spelling.values()))}."
    message = f"{fact} Say which one means diseased with --positive (in Python, positive=)."
    raise QuestionError(message, f"{fact} Which one means disease?", "positive")


def _match_positive_label(name: str, positive: object, spelling: dict[str, str]) -> str:
    """The key of the label that `positive` names. True and 1 are the same, as are False and 0."""
    key = _status_key(positive)
    alias = {"true": "1", "false": "0", "1": "true", "0": "false", "-": "negative"}.get(key, key)
    for candidate in (key, alias):
        if candidate in spelling:
            return candidate
    raise InputError(
        f"The diseased group is empty: {name} has no label {str(positive)!r}. Its labels are "
        f"{quote_list(sorted(spelling.values())) or 'all missing'}; give one of them to --positive."
    )
