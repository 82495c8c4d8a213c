"""Finding the rows of a table that are not data: units under the header, totals, and remarks.

Every row that is left out is reported in a note. A row that may be either a summary or data is
kept, with a warning.

A row's values are its cells in the columns of measurements, results or counts, and its status is
its true state, if the table has one. A grade is a value that is text, such as "mild". A summary is
a row such as "Total" or "Mean". The footer is the last `FOOTER_ROWS` rows or so, data included.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.cells import is_missing_label, label_key
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.numerals import is_numeric_text, is_unit

# A row's number, as messages give it, with its cells.
NumberedRow: TypeAlias = tuple[int, list[Any]]

# At least this many of the last rows are searched for totals and remarks. It is more than a table
# of counts may have, so such a table is searched whole.
FOOTER_ROWS = 2_000

# The label of a summary row, such as "Total" or "Mean (SD)". The group `ambiguous` holds the words
# that may also be a subject's name or a status.
_SUMMARY_WORD = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?|totale|totaal|overall|pooled|all studies|mean|average|avg"
    r"|median|std\.? ?dev\.?|standard deviation|minimum|maximum|summe|gesamt|insgesamt|mittelwert"
    r"|moyenne|somme|promedio|合計|合计|平均|итого|(?P<ambiguous>sum|min|max|sd|sem|n|all|count|media))"
    r"(?:[\W\d]|\b(?:n|sd|sem|iqr)\b)*"
)
# What R prints under a data frame or a tibble that it has cut short.
_TRUNCATION_NOTICE = re.compile(r"omitted \d+ rows|^# .*\d more rows")


@dataclass(frozen=True)
class NonDataRowFilter:
    """Tells rows of data from the others, by their cells in the value and status columns.

    `value_columns` and `status_column` are indices, and `n_columns` is the width of the header.
    """

    n_columns: int
    value_columns: Sequence[int]
    status_column: int | None
    is_space_separated: bool = False

    def is_units_row(
        self, first: NumberedRow, others: Iterable[NumberedRow], notes: list[Note]
    ) -> bool:
        """Whether the first row below the header gives measurement units. If so, add a note.

        Such a row has no number, only units as its values, and no value or status that recurs in
        the `others`, the rows below it. If it has no values, it needs a unit elsewhere and no
        status.
        """
        number, cells = first
        texts, label = [_cell_text(cell) for cell in cells], self._status_label(cells)
        values = [text for text in self._value_texts(cells) if not is_missing_label(text, ())]
        if any(map(is_numeric_text, texts)) or not all(map(is_unit, values)):
            return False
        if not values and (label or not any(map(is_unit, texts))):
            return False
        for _, other in others:
            same_status = label and label == self._status_label(other)
            if same_status or set(values) & set(self._value_texts(other)):
                return False
        message = f"Row {number} was left out because it holds units: {_quote_row(cells)}."
        notes.append(Note("unit_row", message))
        return True

    def filter_footer(
        self, footer: list[NumberedRow], earlier_statuses: Iterable[object], notes: list[Note]
    ) -> list[NumberedRow]:
        """The table's last rows, `footer`, without the summaries and the remarks under the data.

        `earlier_statuses` are the status cells of all the rows above those.
        """
        # Move `end` up past the last rows that look like summaries or remarks.
        candidates, end = self._summary_candidates(footer), len(footer)
        while end:
            number, cells = footer[end - 1]
            if number not in candidates and not self._looks_like_remark(cells):
                break
            end -= 1
        body = [cells for number, cells in footer[:end] if number not in candidates]
        if not body:
            return footer
        labels = {*map(_status_key, earlier_statuses), *map(self._status_label, body)} - {""}
        value_texts = (text for cells in body for text in self._value_texts(cells))
        grades = {text for text in value_texts if not is_numeric_text(text)}
        # From the bottom up, the remarks end at a row with a status or a grade like the data's.
        remarks: list[NumberedRow] = []
        for number, cells in reversed(footer[end:]):
            if number not in candidates:
                if self._has_status(cells, labels) or self._has_known_grade(cells, grades):
                    break
                remarks.insert(0, (number, cells))
        summaries = self._summary_rows(footer, candidates, labels, body, notes)
        _add_remark_notes(remarks, notes)
        dropped = {number for number, _ in remarks} | summaries
        return [(number, cells) for number, cells in footer if number not in dropped]

    def _summary_candidates(self, footer: list[NumberedRow]) -> dict[int, re.Match[str]]:
        """The rows that are labelled like a summary, as the match of `_SUMMARY_WORD` by row number.

        The word is looked for in the first 80 characters of the status or of the first filled cell.
        """
        value_texts = (text for _, cells in footer for text in self._value_texts(cells))
        has_numbers = any(map(is_numeric_text, value_texts))
        labels, candidates = [self._status_label(cells) for _, cells in footer], {}
        counts = Counter(labels)
        for index, ((number, cells), label) in enumerate(zip(footer, labels, strict=True)):
            first = next(filter(None, map(_cell_text, cells)), "")[:80]
            if word := _SUMMARY_WORD.fullmatch(label[:80]):
                # A status may well be "n" or "average", and a label that recurs is a status. So
                # the row must lie below the data: no label from here down may occur twice.
                below_data = all(counts[other] == 1 for other in labels[index:] if other)
                word = word if below_data and not word["ambiguous"] and label != "average" else None
            # Where the values are grades, "average" may be one of them.
            elif has_numbers or first not in self._value_texts(cells):
                word = _SUMMARY_WORD.fullmatch(first)
                lacks_status = self.status_column is not None and (not label or counts[label] == 1)
                if not word and lacks_status:
                    # A label such as "Total cases" marks a summary only in a row without a status.
                    word = _SUMMARY_WORD.fullmatch(first.partition(" ")[0])
                    word = word if word and not word["ambiguous"] else None
            if word:
                candidates[number] = word
        return candidates

    def _summary_rows(
        self,
        footer: list[NumberedRow],
        candidates: dict[int, re.Match[str]],
        labels: set[str],
        body: list[list[Any]],
        notes: list[Note],
    ) -> set[int]:
        """The numbers of the rows that are surely summaries. Doubtful ones get a warning.

        `body` holds the cells of the rows taken as data, and `labels` their statuses. The rows
        considered are the `candidates`, and the last row of `body` if it is the sum of the others.
        """
        repeats = Counter(word[0] for word in candidates.values())
        has_clear_word = any(not word["ambiguous"] for word in candidates.values())
        left_out, doubtful = list[NumberedRow](), list[NumberedRow]()
        for number, cells in footer:
            if word := candidates.get(number):
                if self.status_column is not None:
                    label = self._status_label(cells)
                    # A summary's status is empty, or is its word or a number that no subject has.
                    word_or_number = label == word[0] or re.search(r"\d", label) is not None
                    sure = not label or (word_or_number and not self._has_status(cells, labels))
                else:
                    # Min and Sum are also names, so some row needs an unambiguous word. A word in
                    # over a quarter of the rows is a category.
                    rare = repeats[word[0]] <= max(1, len(footer) / 4)
                    sure = (has_clear_word and rare) or self._is_column_total(cells, body)
            elif cells is body[-1] and self._is_column_total(cells, body[:-1]):
                # An unlabelled total must stand out, by having no name or a status of its own.
                if self.status_column is None:
                    sure = not _cell_text(cells[0]) and all(_cell_text(row[0]) for row in body[:-1])
                else:
                    sure = self._status_label(cells) not in map(self._status_label, body[:-1])
            else:
                continue
            (left_out if sure else doubtful).append((number, cells))
        if left_out:
            message = f"Rows that summarise the data were left out: {_describe_rows(left_out)}."
            notes.append(Note("summary_row", message))
        if doubtful:
            message = (
                f"Row {doubtful[0][0]}, {_quote_row(doubtful[0][1])}, was analysed as data, "
                "although it looks like a summary, such as a total or a mean. If it is one, delete "
                "it and any like it."
            )
            notes.append(Note("summary_row", message, "warning"))
        return {number for number, _ in left_out}

    def _value_texts(self, cells: list[Any]) -> list[str]:
        """A row's values, as texts with uniform case and spacing."""
        return [_cell_text(cells[index]) for index in self.value_columns if index < len(cells)]

    def _status_label(self, cells: list[Any]) -> str:
        """A row's status as `_status_key` writes it, or "" if it has none."""
        index = self.status_column
        return "" if index is None or index >= len(cells) else _status_key(cells[index])

    def _has_status(self, cells: list[Any], labels: Collection[str]) -> bool:
        """Whether a row has one of the status `labels`. Until two are known, any label counts."""
        if self.status_column is None:
            return False
        label = self._status_label(cells)
        if label in labels or (label and len(labels) < 2):
            return True
        # In a row that was split at the wrong points, look for the status by counting from the end.
        shifted = self.status_column + len(cells) - self.n_columns
        may_be_shifted = (self.is_space_separated or len(cells) > self.n_columns) and shifted >= 0
        return may_be_shifted and _status_key(cells[shifted]) in labels

    def _has_known_grade(self, cells: list[Any], grades: set[str]) -> bool:
        """Whether one of a row's values is among the `grades`, the data's non-numeric values."""
        values = self._value_texts(cells)
        return any(text in grades and not is_missing_label(text, ()) for text in values)

    def _looks_like_remark(self, cells: list[Any]) -> bool:
        """Whether a row reads as prose, a footnote ("* ...", "Source: ...") or a ruled line.

        As a rule, three words at the start make prose. A row with a numeric value needs more: it
        must also be a footnote in a table with a status, or split at spaces to the wrong width.
        """
        filled = [text for text in map(_cell_text, cells) if text]
        if not filled:
            return False
        start = " ".join(filled) if self.is_space_separated else filled[0]
        n_words, uses_status = _count_words(start), self.status_column is not None
        is_footnote = re.match(r"[*#†‡]+ ?\w(?!/)|[^\W\d]+ ?[:=]", start) is not None
        values, full_width = self._value_texts(cells), len(cells) == self.n_columns
        if not uses_status and full_width and all(values) and filled[0] != values[0]:
            return False  # The row has a name, and something in every value column.
        if any(map(is_numeric_text, values)):
            is_split_prose = self.is_space_separated and not full_width
            return n_words > 2 and (is_split_prose or (is_footnote and uses_status))
        is_rule = not any(map(str.isalnum, start))
        is_lone_text = len(filled) == 1 and (n_words > 1 or is_rule or n_words == len(cells) == 1)
        may_be_prose = self.is_space_separated or (uses_status and not self._status_label(cells))
        is_prose = n_words > 2 or (may_be_prose and _count_words(" ".join(filled)) > 1)
        return is_footnote or is_lone_text or is_prose

    def _is_column_total(self, cells: list[Any], body: list[list[Any]]) -> bool:
        """Whether a row is the positive sum of the `body` in every value and status column."""
        indices = [i for i in (*self.value_columns, self.status_column) if i is not None]
        # A few cells may add up by chance, so ask for as many as two 2×2 tables have.
        if len(body) < 2 or len(body) * len(indices) < 8:
            return False
        try:
            return all(
                (total := float(cells[index])) > 0
                and math.isclose(total, sum(float(row[index]) for row in body))
                for index in indices
            )
        except (ValueError, TypeError, IndexError, OverflowError):
            return False


def _add_remark_notes(remarks: list[NumberedRow], notes: list[Note]) -> None:
    """Note the remarks that were left out. One that says the table is truncated is an error."""
    for number, cells in remarks:
        if _TRUNCATION_NOTICE.search(" ".join(map(_cell_text, cells))):
            raise InputError(
                f"Row {number} says that only some rows were printed: {_quote_row(cells)}. Export "
                "the whole table, as with write.csv."
            )
    if remarks:
        message = f"Remarks under the data were left out: {_describe_rows(remarks)}."
        notes.append(Note("remark_rows", message))


def _cell_text(cell: Any) -> str:
    """A cell as normalised text, or "" for None or NaN."""
    return "" if not isinstance(cell, str) and pd.isna(cell) is True else normalise(str(cell))


def _count_words(text: str) -> int:
    """The number of words that consist of letters alone, apart from punctuation around them."""
    return sum(word.strip(".,:;()").isalpha() for word in text.split())


def _status_key(cell: object) -> str:
    """A status cell in the form in which labels are compared, or "" if it is missing."""
    # Passing "+" as another label of the column makes "-" a negative, not a missing value.
    return "" if is_missing_label(key := label_key(_cell_text(cell)), "+") else key


def _quote_row(cells: list[Any]) -> str:
    """The start of a row's filled cells, quoted for a message."""
    return repr(" ".join(str(cell).strip() for cell in cells if _cell_text(cell))[:60])


def _describe_rows(rows: list[NumberedRow]) -> str:
    """The first five rows, quoted for a note, and the number of the others."""
    shown = "; ".join(f"row {number}, {_quote_row(cells)}" for number, cells in rows[:5])
    return f"{shown}; and {pluralise(len(rows) - 5, 'other row')}" if len(rows) > 5 else shown
