"""Rows of a table that are no data: units under the header, totals, and remarks at the foot."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data import numerals
from bayesdiag.data.cells import is_missing_label, label_key
from bayesdiag.data.normalisation import normalise

NumberedRow: TypeAlias = tuple[int, list[Any]]

# How many of the last rows are searched: more than a table of counts may have.
FOOTER_ROWS = 2_000

_SUMMARY_WORD = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?|totale|totaal|overall|pooled|all studies|mean|average|avg"
    r"|median|std\.? ?dev\.?|standard deviation|minimum|maximum|summe|gesamt|insgesamt|mittelwert"
    r"|moyenne|somme|promedio|合計|合计|平均|итого|(?P<name>sum|min|max|sd|sem|n|all|count|media))"
    r"(?:[\W\d]|\b(?:n|sd|sem|iqr)\b)*"
)
_TRUNCATION_NOTICE = re.compile(r"omitted \d+ rows|^# .*\d more rows")


@dataclass(frozen=True)
class NonDataRowFilter:
    """Tells data from the rest, by the places of the `value_columns` and of the `status_column`, if any."""

    n_columns: int
    value_columns: Sequence[int]
    status_column: int | None
    is_space_separated: bool = False

    def is_units_row(
        self, first: NumberedRow, others: Iterable[NumberedRow], notes: list[Note]
    ) -> bool:
        number, cells = first
        texts = [_cell_text(cell) for cell in cells]
        own = [text for text in self._value_texts(cells) if not is_missing_label(text, ())]
        if (
            any(map(numerals.is_numeric_text, texts))
            or not all(map(numerals.is_unit, own))
            or not (own or (not self._status_label(cells) and any(map(numerals.is_unit, texts))))
        ):
            return False
        for _, other in others:
            if set(own) & set(self._value_texts(other)) or "" != self._status_label(
                cells
            ) == self._status_label(other):
                return False
        notes.append(Note("unit_row", f"Left out row {number}, of units: {_quote_row(cells)}."))
        return True

    def filter_footer(
        self, foot: list[NumberedRow], above: Iterable[object], notes: list[Note]
    ) -> list[NumberedRow]:
        """Those of the last rows that are data. `above` are the statuses of all earlier rows."""
        named = self._summary_candidates(foot)
        end = len(foot)
        while end and (foot[end - 1][0] in named or self._looks_like_remark(foot[end - 1][1])):
            end -= 1
        body = [cells for number, cells in foot[:end] if number not in named]
        if not body:
            return foot
        labels = {*map(_status_key, above), *map(self._status_label, body)} - {""}
        seen = {
            text
            for cells in body
            for text in self._value_texts(cells)
            if not numerals.is_numeric_text(text)
        }
        remarks: list[NumberedRow] = []
        for number, cells in reversed(foot[end:]):
            if number not in named:
                if self._has_status(cells, labels) or self._has_known_grade(cells, seen):
                    break
                remarks.insert(0, (number, cells))
        totals = self._summary_rows(foot, named, labels, body, notes)
        _add_remark_notes(remarks, notes)
        gone = {number for number, _ in remarks} | totals
        return [line for line in foot if line[0] not in gone]

    def _summary_candidates(self, foot: list[NumberedRow]) -> dict[int, re.Match[str]]:
        """The rows that call themselves a summary, with the word."""
        numeric = any(
            numerals.is_numeric_text(text) for _, cells in foot for text in self._value_texts(cells)
        )
        labels, named = [self._status_label(cells) for _, cells in foot], {}
        counts = Counter(labels)
        for index, ((number, cells), label) in enumerate(zip(foot, labels, strict=True)):
            first = _first_text(cells)[:80]
            if word := _SUMMARY_WORD.fullmatch(label[:80]):
                # A status may well be "n" or "average", and one that recurs is a status.
                last = all(counts[other] == 1 for other in labels[index:] if other)
                word = word if last and not word["name"] and label != "average" else None
            elif numeric or first not in self._value_texts(
                cells
            ):  # Among grades, "average" is one.
                word = _SUMMARY_WORD.fullmatch(first)
                if (
                    not word
                    and self.status_column is not None
                    and (not label or counts[label] == 1)
                ):
                    # "Total cases" is a summary only for want of a status.
                    word = _SUMMARY_WORD.fullmatch(first.partition(" ")[0])
                    word = word if word and not word["name"] else None
            if word:
                named[number] = word
        return named

    def _summary_rows(
        self,
        foot: list[NumberedRow],
        named: dict[int, re.Match[str]],
        labels: set[str],
        body: list[list[Any]],
        notes: list[Note],
    ) -> set[int]:
        repeats = Counter(word[0] for word in named.values())
        plain = any(not word["name"] for word in named.values())
        left_out, doubtful = list[NumberedRow](), list[NumberedRow]()
        for number, cells in foot:
            if word := named.get(number):
                if self.status_column is not None:
                    label = self._status_label(cells)
                    figure = label == word[0] or re.search(r"\d", label) is not None
                    sure = not label or (figure and not self._has_status(cells, labels))
                else:
                    # Min and Sum are also names, and a frequent word is a category.
                    rare = repeats[word[0]] <= max(1, len(foot) / 4)
                    sure = (plain and rare) or self._is_column_total(cells, body)
            elif cells is body[-1] and self._is_column_total(cells, body[:-1]):
                if self.status_column is None:
                    sure = not _cell_text(cells[0]) and all(
                        _cell_text(other[0]) for other in body[:-1]
                    )
                else:
                    sure = self._status_label(cells) not in map(self._status_label, body[:-1])
            else:
                continue
            (left_out if sure else doubtful).append((number, cells))
        if left_out:
            notes.append(Note("summary_row", f"Left out as a summary: {_describe_rows(left_out)}."))
        if doubtful:
            message = (
                f"Row {doubtful[0][0]}, {_quote_row(doubtful[0][1])}, looks like a summary but may be "
                "data, and was read as such. If it is a summary, delete it and any like it."
            )
            notes.append(Note("summary_row", message, "warning"))
        return {number for number, _ in left_out}

    def _value_texts(self, cells: list[Any]) -> list[str]:
        return [_cell_text(cells[place]) for place in self.value_columns if place < len(cells)]

    def _status_label(self, cells: list[Any]) -> str:
        return (
            ""
            if self.status_column is None or self.status_column >= len(cells)
            else _status_key(cells[self.status_column])
        )

    def _has_status(self, cells: list[Any], labels: Collection[str]) -> bool:
        """Until both groups have been seen, any label may be a status."""
        if self.status_column is None:
            return False
        # A row that was split in the wrong places may have its status as far from its end.
        shifted = self.status_column + len(cells) - self.n_columns
        uneven = (self.is_space_separated or len(cells) > self.n_columns) and shifted >= 0
        own = self._status_label(cells)
        return (
            own in labels
            or (bool(own) and len(labels) < 2)
            or (uneven and _status_key(cells[shifted]) in labels)
        )

    def _has_known_grade(self, cells: list[Any], seen: set[str]) -> bool:
        return any(
            text in seen and not is_missing_label(text, ()) for text in self._value_texts(cells)
        )

    def _looks_like_remark(self, cells: list[Any]) -> bool:
        filled = [text for text in map(_cell_text, cells) if text]
        if not filled:
            return False
        start = " ".join(filled) if self.is_space_separated else filled[0]
        words = _count_words(start)
        marked = re.match(r"[*#†‡]+ ?\w(?!/)|[^\W\d]+ ?[:=]", start) is not None
        own, whole = self._value_texts(cells), len(cells) == self.n_columns
        if self.status_column is None and whole and all(own) and filled[0] != own[0]:
            return False  # A name, and something for every value.
        if any(map(numerals.is_numeric_text, own)):
            cut_up = self.is_space_separated and not whole
            return words > 2 and (cut_up or (marked and self.status_column is not None))
        rule = not any(map(str.isalnum, start))
        alone = len(filled) == 1 and (words > 1 or rule or words == len(cells) == 1)
        loose = self.is_space_separated or (
            self.status_column is not None and not self._status_label(cells)
        )
        return marked or alone or words > 2 or (loose and _count_words(" ".join(filled)) > 1)

    def _is_column_total(self, cells: list[Any], body: list[list[Any]]) -> bool:
        # A few readings add up by chance more easily than four counts do.
        places = [
            *self.value_columns,
            *([] if self.status_column is None else [self.status_column]),
        ]
        if len(body) < 2 or len(body) * len(places) < 8:
            return False
        try:
            return all(
                (total := float(cells[place])) > 0
                and math.isclose(total, sum(float(other[place]) for other in body))
                for place in places
            )
        except (ValueError, TypeError, IndexError, OverflowError):
            return False


def _add_remark_notes(remarks: list[NumberedRow], notes: list[Note]) -> None:
    for number, cells in remarks:
        if _TRUNCATION_NOTICE.search(" ".join(map(_cell_text, cells))):
            raise InputError(
                f"Row {number} says that only some rows were printed: {_quote_row(cells)}. Export the "
                "whole table, as with write.csv."
            )
    if remarks:
        notes.append(
            Note("remark_rows", f"Left out as remarks under the data: {_describe_rows(remarks)}.")
        )


def _cell_text(cell: Any) -> str:
    return "" if not isinstance(cell, str) and pd.isna(cell) is True else normalise(str(cell))


def _count_words(text: str) -> int:
    return sum(word.strip(".,:;()").isalpha() for word in text.split())


def _first_text(cells: list[Any]) -> str:
    return next(filter(None, map(_cell_text, cells)), "")


def _status_key(cell: object) -> str:
    """Empty for a missing status. A dash may be a negative one."""
    return "" if is_missing_label(key := label_key(_cell_text(cell)), "+") else key


def _quote_row(cells: list[Any]) -> str:
    return repr(" ".join(str(cell).strip() for cell in cells if _cell_text(cell))[:60])


def _describe_rows(lines: list[NumberedRow]) -> str:
    shown = "; ".join(f"row {number}, {_quote_row(cells)}" for number, cells in lines[:5])
    return shown + f"; and {pluralise(len(lines) - 5, 'other row')}" * (len(lines) > 5)
