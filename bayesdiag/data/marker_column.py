"""What a marker's column holds: measurements, ordered grades, yes/no words or categories."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data import numerals
from bayesdiag.data.cells import (
    Column,
    MarkerValues,
    cell_text,
    is_missing_label,
    is_missing_level,
    label_key,
    parse_grades,
    parse_values,
)
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.data.status import parse_status
from bayesdiag.data.value_labels import MAX_GRADES, ValueLabel, labels_are_values

_NO_RESULT_LABEL = re.compile(
    r"\b(unknown|missing|refused|invalid|undetermined|n/?a|n/?d|don.?t know|no (answer|data|result)"
    r"|not (done|known|tested|measured|detected|available|applicable|recorded|assessed))\b"
)


class MarkerColumn(NamedTuple):
    """`grades` name the values 1, 2, 3 …, and `labels` any values that have a name."""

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
    """Words need `grades` or an order of their own, unless the marker `may_be_unordered`."""
    limits = codes.find_limit_codes(column)
    column = codes.blank_missing(column, notes)
    if grades is None and not limits:
        grades = _ordered_levels(column, notes)
        if grades is None and (words := _text_labels(column)):
            if found := _parse_yes_no(column):
                return _add_coding_note(column.name, found, notes)
            if may_be_unordered and len(words) <= MAX_GRADES:
                return _parse_unordered(column, words, notes)
    if grades is not None:
        readings, names = parse_grades(column, grades), tuple(map(str, grades))
        notes.append(_grades_note(names))
        return MarkerColumn(readings, names, dict(enumerate(names, 1)))
    readings = codes.parse_column(column, limits, spike, notes)
    if column.codes is None:
        return MarkerColumn(readings)
    measured = ~(np.isnan(readings.values) | readings.below | readings.above)
    column = column.blank_rows(~measured)
    if labels_are_values(column.levels):
        return MarkerColumn(readings)
    pairs = zip(readings.values[measured].tolist(), column.cells[measured], strict=True)
    labels = {code: one for code, one in sorted(dict(pairs).items()) if isinstance(one, str)}
    complete = all(label is not None for _, label in column.levels)
    # With 1 = positive and 2 = negative, the codes would turn the test round.
    found = _parse_yes_no(column) if complete and direction == "higher" and not limits else None
    if found and list(found.labels.values()) == list(labels.values())[::-1] and len(labels) > 1:
        return _add_coding_note(column.name, found, notes)
    notes += _value_label_notes(column.name, labels, complete)
    return MarkerColumn(readings, (), labels if complete else {})


def parse_group_columns(
    groups: Sequence[Column], notes: list[Note]
) -> tuple[list[MarkerValues], list[str]]:
    """Each group's values, and the grades if all are categoricals with the same order."""
    if len({one.order for one in groups}) == 1 and (grades := _ordered_levels(groups[0], notes)):
        notes.append(_grades_note(grades))
        return [parse_grades(one, grades) for one in groups], grades
    if all(one.cells.dtype.kind in "OUST" for one in groups):
        pooled = Column("marker", np.concatenate([one.cells.astype(object) for one in groups]))
        if _text_labels(pooled) and (found := _parse_yes_no(pooled)):
            values = _add_coding_note(pooled.name, found, notes).readings.values
            return list(
                map(MarkerValues.from_uncensored, np.split(values, [groups[0].cells.size]))
            ), []
    return list(map(parse_values, groups)), []


def _grades_note(grades: Sequence[str]) -> Note:
    listed = ", ".join(f"{rank} = {grade!r}" for rank, grade in enumerate(grades, 1))
    return Note("grades", f"Thresholds are in the numbers of the grades: {listed}.")


def _ordered_levels(column: Column, notes: list[Note]) -> list[str] | None:
    """The levels of an ordered categorical, unless they are measurements."""
    if not column.order or not all(isinstance(one, str) for one in column.order):
        return None
    order = [str(one) for one in column.order if not is_missing_level(label_key(one))]
    levels = [ValueLabel(rank, normalise(one)) for rank, one in enumerate(order, 1)]
    if len(order) < 2 or labels_are_values(levels):
        return None
    if (note := _order_note(column.name, dict(enumerate(order, 1)))).severity == "warning":
        notes.append(note)
    return order


def _text_labels(column: Column) -> dict[str, str]:
    """The first spelling of each label, if the column has words and nothing else."""
    if column.cells.dtype.kind not in "OUST":
        return {}
    if any(numerals.is_numeric_text(normalise(str(code))) for code, _ in column.levels):
        return {}
    # Its first cells spare a long column of measurements a pass.
    if any(numerals.is_numeric_text(normalise(str(cell))) for cell in column.cells[:MAX_GRADES]):
        return {}
    distinct = pd.factorize(column.cells)[1]
    if not all(isinstance(one, str) for one in distinct):
        return {}
    words = {label_key(one): cell_text(one) for one in distinct[::-1]}
    signs = "".join(words)  # Beside "1+", as beside "+", a dash is a result.
    words = {key: words[key] for key in sorted(words) if not is_missing_label(key, signs)}
    return {} if any(map(numerals.is_numeric_text, words)) else words


def _parse_yes_no(column: Column) -> MarkerColumn | None:
    """Conventional words such as negative and positive, as 0 and 1."""
    try:
        found = parse_status(column.name, column.cells, None)
    except InputError:
        return None
    values = np.select([found.diseased, found.healthy], [1.0, 0.0], np.nan)
    labels = {
        value: cell_text(column.cells[rows.argmax()])
        for value, rows in ((0.0, found.healthy), (1.0, found.diseased))
        if rows.any()
    }
    return MarkerColumn(MarkerValues.from_uncensored(values), (), labels)


def _add_coding_note(name: str, found: MarkerColumn, notes: list[Note]) -> MarkerColumn:
    notes.append(Note("grades", f"Column {name!r} was read as {_format_coding(found.labels)}."))
    return found


def _parse_unordered(column: Column, words: dict[str, str], notes: list[Note]) -> MarkerColumn:
    places, distinct = pd.factorize(column.cells)
    ranks = {key: float(rank) for rank, key in enumerate(words, 1)}
    values = np.array([*(ranks.get(label_key(one), np.nan) for one in distinct), np.nan])[places]
    message = (
        f"{quote_list(words.values())} were taken as categories with no order. If they have one, "
        "list them from lowest to highest with --grades (in Python, grades=)."
    )
    notes.append(Note("unordered_categories", message))
    names = tuple(words.values())
    return MarkerColumn(MarkerValues.from_uncensored(values), names, dict(enumerate(names, 1)))


def _value_label_notes(name: str, labels: dict[float, str], complete: bool) -> Iterator[Note]:
    if unmeasured := {
        code: one for code, one in labels.items() if _NO_RESULT_LABEL.search(normalise(one))
    }:
        yield Note(
            "possible_missing_code",
            f"Column {name!r} has {_format_coding(unmeasured)}, and that code was read as a value. If "
            "it is none, give it to --missing, --below-limit or --above-limit (in Python, "
            "missing=, below_limit= or above_limit=).",
        )
    if complete and labels:
        yield _order_note(name, labels)
    elif labels.keys() - unmeasured.keys():
        message = f"Column {name!r} was read by its codes, with {_format_coding(labels)}."
        yield Note("value_labels", message)


def _order_note(name: str, labels: Mapping[float, str]) -> Note:
    """A warning if the order is the alphabet's, which programs give to labels by default."""
    doubtful = len(labels) > 2 and _is_alphabetical(list(labels.values()))
    message = (
        f"Column {name!r} was read in the {'alphabetical ' * doubtful}order of its codes: "
        f"{_format_coding(labels)}. For another order, list the labels from lowest to highest with "
        "--grades (in Python, grades=)."
    )
    return Note("value_labels", message, "warning" if doubtful else "info")


def _is_alphabetical(labels: Sequence[object]) -> bool:
    """Unless the numbers in them, as in 'grade 1' and 'grade 2', give the same order."""
    texts = list(map(str, labels))
    numbers = [float(found[0]) for one in texts if (found := re.search(r"\d+(\.\d+)?", one))]
    if len(numbers) == len(texts) and numbers == sorted(numbers):
        return False
    return texts in (sorted(texts), sorted(texts, key=str.casefold))


def _format_coding(labels: Mapping[float, str]) -> str:
    pairs = [f"{code:.15g} = {label!r}" for code, label in labels.items()]
    hidden = len(pairs) - MAX_GRADES
    return ", ".join(pairs[:MAX_GRADES]) + f" and {hidden} more" * (hidden > 0)
