"""Columns that store codes and show labels, as in SPSS and Stata: which of the two is the value."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from bayesdiag.data import numerals

MAX_GRADES = 20
# Up to so many whole numbers are the points of a rating scale, not measurements.
_MAX_RATING_POINTS = 10


class ValueLabel(NamedTuple):
    """A stored `code`, and its tidied `label`, which is None if it has none."""

    code: Any
    label: str | None


def labels_are_values(levels: list[ValueLabel]) -> bool:
    """Whether the labels are measurements that were coded, as by R's factor or Stata's encode.

    If not, they describe the codes: as grades, as bands such as '1-5', or as points of a scale.
    """
    labels = [label for _, label in levels if label is not None]
    words = [label for label in labels if not numerals.is_numeric_text(label)]
    read = {code: _parse_label(label) for code, label in levels if label is not None}
    numbers = {code: number for code, number in read.items() if number is not None}
    if numbers and not words and len(labels) == len(levels):
        return True
    if all(code == number for code, number in numbers.items()):
        return False
    in_order = [numbers[code] for code in sorted(numbers)]
    # A program that codes text puts the words after the numbers.
    by_hand = any(re.search(r"\d", word) for word in words) or min(read) not in numbers
    are_grades = by_hand and len(levels) <= MAX_GRADES and in_order == sorted(in_order)
    return not are_grades and 2 * (len(labels) - len(words)) >= len(levels)


def codes_are_measurements(levels: list[ValueLabel]) -> bool:
    """Whether the codes with no label are measurements, among which a label `<0.5` is a limit."""
    bare = [code for code, label in levels if label is None and not isinstance(code, str)]
    return len(bare) > _MAX_RATING_POINTS or any(math.isfinite(code) and code % 1 for code in bare)


def apply_labels(codes: Any, labels: Mapping[Any, str]) -> list[Any]:
    """Each code's label, or the code if it has none."""
    named = {code: label for code, label in labels.items() if code != "" and label.strip()}
    return [named.get(code, code) for code in codes]


def _parse_label(label: str) -> float | None:
    digits = numerals.split_unit(label)[0]
    readings = (
        numerals.parse_titre(digits),
        *(numerals.parse_number(digits, one) for one in numerals.DECIMAL_MARKS),
    )
    return next((one for one in readings if one is not None), None)
