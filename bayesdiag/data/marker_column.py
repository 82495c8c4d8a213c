"""Work out what a marker's column holds, and turn it into numbers.

It may hold measurements, ordered grades, yes/no words or unordered categories, any of which may be
stored as codes with value labels: SPSS and Stata store a code such as 1, and show its label, such
as "mild". A label's key is the form in which it is compared, whatever its case and spacing.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data import cells, numerals
from bayesdiag.data.cells import Column, MarkerValues, cell_text, label_key
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.data.status import parse_status
from bayesdiag.data.value_labels import MAX_GRADES, ValueLabel, labels_are_values

# Value labels which suggest that their code is not a result.
_NO_RESULT = re.compile(
    r"\b(unknown|missing|refused|invalid|undetermined|n/?a|n/?d|don.?t know|no (answer|data|result)"
    r"|not (done|known|tested|measured|detected|available|applicable|recorded|assessed))\b"
)


class MarkerColumn(NamedTuple):
    """A parsed marker column.

    `readings` holds each row's value. `grades` are the names of the values 1, 2, 3 …, if the
    column had grades or categories, and `labels` maps each value that has a name to that name.
    """

    readings: MarkerValues
    grades: tuple[str, ...] = ()
    labels: Mapping[float, str] = {}


def parse_marker_column(
    column: Column,
    grades: Sequence[object] | None,
    spike: float | None,
    codes: SpecialCodes,
    direction: str,
    may_be_unordered: bool,
    notes: list[Note],
) -> MarkerColumn:
    """Parse a marker's column, after applying the user's `codes` for missing and censored values.

    Words become their ranks in `grades`, or else in the column's own order, or 0 and 1 if they are
    yes/no. Other words are refused, unless the marker `may_be_unordered`. `spike` is the declared
    detection limit, which serves a code for low values that states no limit. `direction`, "higher"
    or "lower", only decides whether stored yes/no codes may be recoded. Notes on the reading are
    added to `notes`.
    """
    limit_codes = codes.find_limit_codes(column)
    column = codes.blank_missing(column, notes)
    if grades is None and not limit_codes:
        grades = _ordered_levels(column, notes)
        if grades is None and (words := _text_labels(column)):
            if yes_no := _parse_yes_no(column):
                return _add_coding_note(column.name, yes_no, notes)
            if may_be_unordered and len(words) <= MAX_GRADES:
                return _parse_unordered(column, words, notes)
    if grades is not None:
        readings, names = cells.parse_grades(column, grades), tuple(map(str, grades))
        notes.append(_grades_note(names))
        return MarkerColumn(readings, names, dict(enumerate(names, 1)))
    readings = codes.parse_column(column, limit_codes, spike, notes)
    if column.codes is None:
        return MarkerColumn(readings)
    # The rest is for a column with value labels.
    measured = ~(np.isnan(readings.values) | readings.below | readings.above)
    column = column.blank_rows(~measured)
    if labels_are_values(column.levels):
        return MarkerColumn(readings)
    pairs = zip(readings.values[measured].tolist(), column.cells[measured], strict=True)
    labels = {code: cell for code, cell in sorted(dict(pairs).items()) if isinstance(cell, str)}
    all_labelled = all(label is not None for _, label in column.levels)
    # With 1 = positive and 2 = negative, the codes would reverse the test, so the words are used.
    may_recode = all_labelled and direction == "higher" and not limit_codes
    yes_no = _parse_yes_no(column) if may_recode else None
    if yes_no and list(yes_no.labels.values()) == list(labels.values())[::-1] and len(labels) > 1:
        return _add_coding_note(column.name, yes_no, notes)
    notes += _value_label_notes(column.name, labels, all_labelled)
    return MarkerColumn(readings, (), labels if all_labelled else {})


def parse_group_columns(
    groups: Sequence[Column], notes: list[Note]
) -> tuple[list[MarkerValues], list[str]]:
    """Parse the healthy and the diseased group's columns, with one coding for both.

    Returns each group's values, and the grades if both are categoricals with the same order.
    """
    same_order = len({group.order for group in groups}) == 1
    if same_order and (grades := _ordered_levels(groups[0], notes)):
        notes.append(_grades_note(grades))
        return [cells.parse_grades(group, grades) for group in groups], grades
    if all(group.cells.dtype.kind in "OUST" for group in groups):  # The dtypes that can hold text.
        pooled = Column("marker", np.concatenate([group.cells.astype(object) for group in groups]))
        if _text_labels(pooled) and (yes_no := _parse_yes_no(pooled)):
            values = _add_coding_note(pooled.name, yes_no, notes).readings.values
            by_group = np.split(values, [groups[0].cells.size])
            return list(map(MarkerValues.from_uncensored, by_group)), []
    return list(map(cells.parse_values, groups)), []


def _grades_note(grades: Sequence[str]) -> Note:
    listed = ", ".join(f"{rank} = {grade!r}" for rank, grade in enumerate(grades, 1))
    return Note("grades", f"The grades were numbered {listed}, and any cut-off is on that scale.")


def _ordered_levels(column: Column, notes: list[Note]) -> list[str] | None:
    """The levels of an ordered categorical of words, lowest first; None for any other column.

    Levels that spell measurements do not count as words. An alphabetical order gets a warning.
    """
    if not column.order or not all(isinstance(level, str) for level in column.order):
        return None
    order = [str(level) for level in column.order if not cells.is_missing_level(label_key(level))]
    levels = [ValueLabel(rank, normalise(level)) for rank, level in enumerate(order, 1)]
    if len(order) < 2 or labels_are_values(levels):
        return None
    if (note := _order_note(column.name, dict(enumerate(order, 1)))).severity == "warning":
        notes.append(note)
    return order


def _text_labels(column: Column) -> dict[str, str]:
    """Map each label's key to its first spelling, in key order; empty unless all are words."""
    if column.cells.dtype.kind not in "OUST":
        return {}
    if any(numerals.is_numeric_text(normalise(str(code))) for code, _ in column.levels):
        return {}
    # Checking the first cells saves a full pass over a long column of measurements.
    if any(numerals.is_numeric_text(normalise(str(cell))) for cell in column.cells[:MAX_GRADES]):
        return {}
    distinct = pd.factorize(column.cells)[1]
    if not all(isinstance(cell, str) for cell in distinct):
        return {}
    # Built backwards, so that each key keeps its earliest spelling.
    words = {label_key(cell): cell_text(cell) for cell in distinct[::-1]}
    # Joined, so that "-" is a result and not a missing value if any label has a "+", as "1+" does.
    joined = "".join(words)
    words = {key: words[key] for key in sorted(words) if not cells.is_missing_label(key, joined)}
    return {} if any(map(numerals.is_numeric_text, words)) else words


def _parse_yes_no(column: Column) -> MarkerColumn | None:
    """Code conventional words such as negative and positive as 0 and 1; None for other labels."""
    try:
        # With None for the positive label, only a conventional pair is accepted.
        negative, positive, *_ = parse_status(column.name, column.cells, None)
    except InputError:
        return None
    values = np.select([positive, negative], [1.0, 0.0], np.nan)
    masks = (0.0, negative), (1.0, positive)
    labels = {value: cell_text(column.cells[rows.argmax()]) for value, rows in masks if rows.any()}
    return MarkerColumn(MarkerValues.from_uncensored(values), (), labels)


def _add_coding_note(name: str, parsed: MarkerColumn, notes: list[Note]) -> MarkerColumn:
    """Add a note on which number each word became, and return `parsed` unchanged."""
    notes.append(Note("grades", f"Column {name!r} was read as {_format_coding(parsed.labels)}."))
    return parsed


def _parse_unordered(column: Column, words: dict[str, str], notes: list[Note]) -> MarkerColumn:
    """Number unordered categories 1, 2, 3 … in the order of `words`, from `_text_labels`."""
    indices, distinct = pd.factorize(column.cells)
    ranks = {key: float(rank) for rank, key in enumerate(words, 1)}
    # A null cell has the index −1, and so takes the appended NaN.
    values = np.array([*(ranks.get(label_key(cell), np.nan) for cell in distinct), np.nan])[indices]
    message = (
        f"{quote_list(words.values())} were taken as categories with no order. If they have one, "
        "list them from lowest to highest with --grades (in Python, grades=)."
    )
    notes.append(Note("unordered_categories", message))
    names = tuple(words.values())
    return MarkerColumn(MarkerValues.from_uncensored(values), names, dict(enumerate(names, 1)))


def _value_label_notes(name: str, labels: dict[float, str], all_labelled: bool) -> Iterator[Note]:
    """Notes for a column read by its codes: their labels, and any label such as "not done"."""
    suspect = {code: text for code, text in labels.items() if _NO_RESULT.search(normalise(text))}
    if suspect:
        yield Note(
            "possible_missing_code",
            f"Column {name!r} has {_format_coding(suspect)}, and that code was analysed as a real "
            "result. If it is not one, give it to --missing, --below-limit or --above-limit (in "
            "Python, missing=, below_limit= or above_limit=).",
        )
    if all_labelled and labels:
        yield _order_note(name, labels)
    elif labels.keys() - suspect.keys():
        message = f"Column {name!r} was read by its numeric codes, with {_format_coding(labels)}."
        yield Note("value_labels", message)


def _order_note(name: str, labels: Mapping[float, str]) -> Note:
    """A note on the order in which the labels were read.

    It is a warning if three or more are in alphabetical order, which programs assign by default.
    """
    doubtful = len(labels) > 2 and _is_alphabetical(list(labels.values()))
    message = (
        f"Column {name!r} was read in the {'alphabetical ' if doubtful else ''}order of its codes: "
        f"{_format_coding(labels)}. For another order, list the labels from lowest to highest with "
        "--grades (in Python, grades=)."
    )
    return Note("value_labels", message, "warning" if doubtful else "info")


def _is_alphabetical(labels: Sequence[object]) -> bool:
    """Whether the labels are in alphabetical order, with no numbers in them to explain that order.

    So 'grade 1', 'grade 2', 'grade 3' do not count as alphabetical.
    """
    texts = list(map(str, labels))
    numbers = [float(match[0]) for text in texts if (match := re.search(r"\d+(\.\d+)?", text))]
    if len(numbers) == len(texts) and numbers == sorted(numbers):
        return False
    return texts in (sorted(texts), sorted(texts, key=str.casefold))


def _format_coding(labels: Mapping[float, str]) -> str:
    """List codes with their labels, as in "0 = 'no', 1 = 'yes'", up to `MAX_GRADES` of them."""
    pairs = [f"{code:.15g} = {label!r}" for code, label in labels.items()]
    n_hidden = len(pairs) - MAX_GRADES
    return ", ".join(pairs[:MAX_GRADES]) + (f" and {n_hidden} more" if n_hidden > 0 else "")
