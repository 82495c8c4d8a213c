"""Guessing what a column is for, from its name and its cells.

A role is the name of an option that takes a column, such as "marker" or "status". The guesses only
put lists in order and fill in examples: no analysis rests on them.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from bayesdiag.base.errors import InputError
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.data.design_columns import COUNT_COLUMN_NAMES
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.numerals import is_numeric_text
from bayesdiag.data.status import merge_labels, parse_status
from bayesdiag.reading.column_names import name_key

# A column with more different labels than this is not one of categories.
MAX_LABELS = 20
# A role with at least this score is likely. One with less is merely possible.
LIKELY = 1.0
# How many of a column's different cells are tried as numbers.
_SAMPLE_LABELS = 40
# Fewer whole numbers than this may all differ, and lie close together, by chance.
_MIN_SERIAL_ROWS = 20


def _words(pattern: str) -> re.Pattern[str]:
    """The pattern of a name that has one of these as a whole word."""
    return re.compile(rf"(?i)(^|[\W_])({pattern})($|[\W_])")


STATUS_NAME = re.compile(
    r"(?i)status|outcome|disease|diagnos|infect|case|truth|true|gold|reference|died|death|class"
)
TEST_NAME = re.compile(r"(?i)test|pred|result")
# Columns that describe the subjects or the rows, and are seldom a marker, a test or a status.
_OTHER_NAME = _words("id|index|age|sex|gender|count|weight|unnamed")
_TIME_NAME = _words("time|date|days?|weeks?|months?|years?|visit")
# Whole names of identifiers, such as "patient", "Sample no." or "PatientID".
_IDENTIFIER_NAME = re.compile(
    r"(?i)(patient|subject|participant|animal|sample|specimen|record|case|row|no|number)"
    r"[\W_]*(id|no|nr|number|code)?\W*"
)
_ID_WORD = _words("id")
_GROUP_NAME = _words(
    "cluster|site|cent(re|er)|hospital|clinic|herd|farm|flock|household|village|school|region"
    "|country|study|population|cohort|stratum|group|reader|rater|modality"
)
_WEIGHT_NAME = _words("(sampl(e|ing)|survey|p)?(weights?|wt|wgt)|w|ipw")
_POSITIVES_NAME = _words("n?pos|(sero)?positives?|cases|reactors")
_TESTED_NAME = _words("n|tested|total|examined|sampled|size")


def count_labels(cell_counts: Mapping[Any, int]) -> dict[str, int]:
    """The rows with each label, from those with each cell. Labels are merged as a status's are."""
    keys, spelling = merge_labels(cell_counts)
    labels = Counter[str]()
    for key, count in zip(keys, cell_counts.values(), strict=True):
        if key in spelling:
            labels[spelling[key]] += count
    return dict(labels)


def usual_positive(labels: Mapping[str, int]) -> str | None:
    """The label that is taken as positive if the user names none, such as 1 or yes."""
    if len(labels) <= 2:
        with suppress(InputError):
            label = parse_status("", np.array(list(labels), dtype=object), None).positive_label
            return label if label in labels else None
    return None


def score_roles(name: str, labels: Mapping[str, int]) -> dict[str, float]:
    """The roles that a column may have, each with a score that is higher if it is likelier.

    `labels` is from `count_labels`. If the column has very many, those of its first rows will do.
    """
    if not labels:
        return {}
    n_labels, n_rows = len(labels), sum(labels.values())
    texts = [normalise(label) for label in itertools.islice(labels, _SAMPLE_LABELS)]
    n_numbers = sum(map(is_numeric_text, texts))
    is_numeric, is_whole = 2 * n_numbers > len(texts), all(map(str.isdecimal, texts))
    is_binary, has_repeats = n_labels == 2, n_labels < n_rows
    is_identifier = not is_binary and _is_identifier(name, labels)
    is_count, is_weight = normalise(name) in COUNT_COLUMN_NAMES, _WEIGHT_NAME.search(name)
    is_group, is_yes_no = bool(_GROUP_NAME.search(name)), usual_positive(labels) is not None
    is_other = is_identifier or is_count or name_key(name) in CELLS or _OTHER_NAME.search(name)
    is_status, is_test = bool(STATUS_NAME.search(name)), bool(TEST_NAME.search(name))
    # Of two columns that are otherwise alike, the one with more values is the likelier marker.
    detail = min(math.log10(n_labels) / 3, 0.9)
    roles: dict[str, float] = {}
    if is_numeric and n_labels > 2 and not (is_identifier or is_count):
        is_unlikely = is_other or is_group or is_weight or bool(_TIME_NAME.search(name))
        roles["marker"] = detail + (not is_unlikely)
    elif 2 < n_labels <= MAX_LABELS and has_repeats and not (is_other or is_group or is_status):
        roles["marker"] = detail / 10  # Its labels may be grades.
    if is_binary:
        roles["status"] = 0.2 if is_other else 1.5 + 2 * is_status + is_yes_no / 4 - is_test / 2
        is_unlikely = is_other or (is_status and not is_test) or (is_group and not is_yes_no)
        roles["test"] = 0.2 if is_unlikely else 1.0 + is_test + is_yes_no
    elif n_labels <= MAX_LABELS and has_repeats and not is_other:
        if is_status or not is_numeric or n_labels <= 5:
            roles["status"] = 0.9 if is_status else 0.1 + 0.5 / max(n_labels, 2)
        if n_labels <= 4:
            roles["test"] = 0.9 if is_test else 0.3
    if is_whole and not is_identifier:
        for role, is_named in (
            ("count", is_count),
            ("positives", _POSITIVES_NAME.search(name)),
            ("tested", _TESTED_NAME.search(name)),
        ):
            if is_named or not is_yes_no:
                roles[role] = 2.0 if is_named else 0.1
    if is_numeric and is_weight:
        # A column called just "weight" is as often the body's.
        roles["weight"] = 0.9 if normalise(name) == "weight" else 2.0
    if has_repeats and n_labels > 1:
        if is_group or is_identifier or not (is_numeric or is_binary):
            roles["cluster"] = 2.0 if is_identifier or (is_group and not is_binary) else 0.3
        if n_labels <= MAX_LABELS and (is_group or not (is_numeric or is_yes_no)):
            roles["population"] = 2.0 if is_group else 0.3
    if is_identifier:
        roles["join_by"] = 2.0 if has_repeats else 0.5
    return roles


def _is_identifier(name: str, labels: Mapping[str, int]) -> bool:
    """Whether a column is named as an identifier, or has serial numbers with few gaps."""
    if _IDENTIFIER_NAME.fullmatch(name) or _ID_WORD.search(name):
        return True
    if not len(labels) == sum(labels.values()) >= _MIN_SERIAL_ROWS:
        return False
    serials = [float(label) for label in labels if label.isdecimal()]
    return len(serials) == len(labels) and max(serials) - min(serials) < 2 * len(serials)
