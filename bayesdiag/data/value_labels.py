"""Decide whether a labelled column's values are its stored codes or its labels.

SPSS and Stata files store a code in each cell, and show the value label attached to that code.
With 1 = "mild" and 2 = "severe", the marker's values are the codes. With 1 = "0.5" and 2 = "1.7",
they are the labels. A level is one code with its label.
"""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from bayesdiag.data import numerals

# The most levels that an ordinal or nominal scale is taken to have.
MAX_GRADES = 20
# Up to this many unlabelled whole numbers are the points of a rating scale, not measurements.
_MAX_RATING_POINTS = 10


class ValueLabel(NamedTuple):
    """One level of a labelled column: its stored `code`, and its normalised `label` or None."""

    code: Any
    label: str | None


def labels_are_values(levels: list[ValueLabel]) -> bool:
    """Whether the labels are measurements that were coded, as by R's factor or Stata's encode.

    If not, they describe the codes: as grades, as bands such as '1-5', or as points of a scale.
    They are values if every level has a label and all are numeric. Otherwise at least half of the
    levels must have numeric labels, and those must not just repeat the codes. Nor may they look
    like grades labelled by hand: few levels, whose numbers rise with the codes, and either a label
    such as '1-5' or a lowest code whose label is no number.
    """
    labels = [label for _, label in levels if label is not None]
    words = [label for label in labels if not numerals.is_numeric_text(label)]
    parsed = {code: _parse_label(label) for code, label in levels if label is not None}
    numbers = {code: number for code, number in parsed.items() if number is not None}
    if numbers and not words and len(labels) == len(levels):
        return True
    if all(code == number for code, number in numbers.items()):
        return False
    in_order = [numbers[code] for code in sorted(numbers)]
    # A program that codes text puts the words after the numbers.
    by_hand = any(re.search(r"\d", word) for word in words) or min(parsed) not in numbers
    are_grades = by_hand and len(levels) <= MAX_GRADES and in_order == sorted(in_order)
    return not are_grades and 2 * (len(labels) - len(words)) >= len(levels)


def codes_are_measurements(levels: list[ValueLabel]) -> bool:
    """Whether the codes with no label are measurements: there are many, or one has a fraction.

    Among such codes, a label like `<0.5` is a detection limit and not the name of a grade.
    """
    bare = [code for code, label in levels if label is None and not isinstance(code, str)]
    return len(bare) > _MAX_RATING_POINTS or any(math.isfinite(code) and code % 1 for code in bare)


def apply_labels(codes: Any, labels: Mapping[Any, str]) -> list[Any]:
    """Replace each code by its label. A code with no label, or a blank one, is kept."""
    usable = {code: label for code, label in labels.items() if code != "" and label.strip()}
    return [usable.get(code, code) for code in codes]


def _parse_label(label: str) -> float | None:
    """The titre or number that a label spells, without its unit, or None if it spells neither."""
    digits = numerals.split_unit(label)[0]
    numbers = [numerals.parse_titre(digits)]
    numbers += [numerals.parse_number(digits, mark) for mark in numerals.DECIMAL_MARKS]
    return next((number for number in numbers if number is not None), None)
