"""Rows of a table that are no data: units under the header, totals, and remarks at the foot."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, counted
from bayesdiag.data import units
from bayesdiag.data.cells import is_blank_label, label_key, tidy

Line: TypeAlias = tuple[int, list[Any]]

# How many of the last rows are searched: more than a table of counts may have.
FOOT = 2_000

_SUMMARY = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?|totale|totaal|overall|pooled|all studies|mean|average|avg"
    r"|median|std\.? ?dev\.?|standard deviation|minimum|maximum|summe|gesamt|insgesamt|mittelwert"
    r"|moyenne|somme|promedio|合計|合计|平均|итого|(?P<name>sum|min|max|sd|sem|n|all|count|media))"
    r"(?:[\W\d]|\b(?:n|sd|sem|iqr)\b)*"
)
_CUT_SHORT = re.compile(r"omitted \d+ rows|^# .*\d more rows")


@dataclass(frozen=True)
class Margins:
    """Tells data from the rest, by the places of the `values` and of the `status`, if any."""

    width: int
    values: Sequence[int]
    status: int | None
    spaced: bool = False

    def is_units(self, first: Line, others: Iterable[Line], notes: list[Note]) -> bool:
        number, cells = first
        texts = [_text(cell) for cell in cells]
        own = [text for text in self._values(cells) if not is_blank_label(text, ())]
        if (
            any(map(units.is_value, texts))
            or not all(map(units.is_unit, own))
            or not (own or (not self._label(cells) and any(map(units.is_unit, texts))))
        ):
            return False
        for _, other in others:
            if set(own) & set(self._values(other)) or "" != self._label(cells) == self._label(
                other
            ):
                return False
        notes.append(Note("unit_row", f"Left out row {number}, of units: {_quoted(cells)}."))
        return True

    def data(self, foot: list[Line], above: Iterable[object], notes: list[Note]) -> list[Line]:
        """Those of the last rows that are data. `above` are the statuses of all earlier rows."""
        named = self._named(foot)
        end = len(foot)
        while end and (foot[end - 1][0] in named or self._may_be_remark(foot[end - 1][1])):
            end -= 1
        body = [cells for number, cells in foot[:end] if number not in named]
        if not body:
            return foot
        labels = {*map(_label, above), *map(self._label, body)} - {""}
        seen = {text for cells in body for text in self._values(cells) if not units.is_value(text)}
        remarks: list[Line] = []
        for number, cells in reversed(foot[end:]):
            if number not in named:
                if self._has_status(cells, labels) or self._is_graded(cells, seen):
                    break
                remarks.insert(0, (number, cells))
        totals = self._totals(foot, named, labels, body, notes)
        _note_remarks(remarks, notes)
        gone = {number for number, _ in remarks} | totals
        return [line for line in foot if line[0] not in gone]

    def _named(self, foot: list[Line]) -> dict[int, re.Match[str]]:
        """The rows that call themselves a summary, with the word."""
        numeric = any(units.is_value(text) for _, cells in foot for text in self._values(cells))
        labels, named = [self._label(cells) for _, cells in foot], {}
        counts = Counter(labels)
        for index, ((number, cells), label) in enumerate(zip(foot, labels, strict=True)):
            first = _first(cells)[:80]
            if word := _SUMMARY.fullmatch(label[:80]):
                # A status may well be "n" or "average", and one that recurs is a status.
                last = all(counts[other] == 1 for other in labels[index:] if other)
                word = word if last and not word["name"] and label != "average" else None
            elif numeric or first not in self._values(cells):  # Among grades, "average" is one.
                word = _SUMMARY.fullmatch(first)
                if not word and self.status is not None and (not label or counts[label] == 1):
                    # "Total cases" is a summary only for want of a status.
                    word = _SUMMARY.fullmatch(first.partition(" ")[0])
                    word = word if word and not word["name"] else None
            if word:
                named[number] = word
        return named

    def _totals(
        self,
        foot: list[Line],
        named: dict[int, re.Match[str]],
        labels: set[str],
        body: list[list[Any]],
        notes: list[Note],
    ) -> set[int]:
        repeats = Counter(word[0] for word in named.values())
        plain = any(not word["name"] for word in named.values())
        left_out, doubtful = list[Line](), list[Line]()
        for number, cells in foot:
            if word := named.get(number):
                if self.status is not None:
                    label = self._label(cells)
                    figure = label == word[0] or re.search(r"\d", label) is not None
                    sure = not label or (figure and not self._has_status(cells, labels))
                else:
                    # Min and Sum are also names, and a frequent word is a category.
                    rare = repeats[word[0]] <= max(1, len(foot) / 4)
                    sure = (plain and rare) or self._adds_up(cells, body)
            elif cells is body[-1] and self._adds_up(cells, body[:-1]):
                if self.status is None:
                    sure = not _text(cells[0]) and all(_text(other[0]) for other in body[:-1])
                else:
                    sure = self._label(cells) not in map(self._label, body[:-1])
            else:
                continue
            (left_out if sure else doubtful).append((number, cells))
        if left_out:
            notes.append(Note("summary_row", f"Left out as a summary: {_cited(left_out)}."))
        if doubtful:
            message = (
                f"Row {doubtful[0][0]}, {_quoted(doubtful[0][1])}, looks like a summary but may be "
                "data, and was read as such. If it is a summary, delete it and any like it."
            )
            notes.append(Note("summary_row", message, "warning"))
        return {number for number, _ in left_out}

    def _values(self, cells: list[Any]) -> list[str]:
        return [_text(cells[place]) for place in self.values if place < len(cells)]

    def _label(self, cells: list[Any]) -> str:
        return (
            "" if self.status is None or self.status >= len(cells) else _label(cells[self.status])
        )

    def _has_status(self, cells: list[Any], labels: Collection[str]) -> bool:
        """Until both groups have been seen, any label may be a status."""
        if self.status is None:
            return False
        # A row that was split in the wrong places may have its status as far from its end.
        shifted = self.status + len(cells) - self.width
        uneven = (self.spaced or len(cells) > self.width) and shifted >= 0
        own = self._label(cells)
        return (
            own in labels
            or (bool(own) and len(labels) < 2)
            or (uneven and _label(cells[shifted]) in labels)
        )

    def _is_graded(self, cells: list[Any], seen: set[str]) -> bool:
        return any(text in seen and not is_blank_label(text, ()) for text in self._values(cells))

    def _may_be_remark(self, cells: list[Any]) -> bool:
        filled = [text for text in map(_text, cells) if text]
        if not filled:
            return False
        start = " ".join(filled) if self.spaced else filled[0]
        words = _words(start)
        marked = re.match(r"[*#†‡]+ ?\w(?!/)|[^\W\d]+ ?[:=]", start) is not None
        own, whole = self._values(cells), len(cells) == self.width
        if self.status is None and whole and all(own) and filled[0] != own[0]:
            return False  # A name, and something for every value.
        if any(map(units.is_value, own)):
            cut_up = self.spaced and not whole
            return words > 2 and (cut_up or (marked and self.status is not None))
        rule = not any(map(str.isalnum, start))
        alone = len(filled) == 1 and (words > 1 or rule or words == len(cells) == 1)
        loose = self.spaced or (self.status is not None and not self._label(cells))
        return marked or alone or words > 2 or (loose and _words(" ".join(filled)) > 1)

    def _adds_up(self, cells: list[Any], body: list[list[Any]]) -> bool:
        # A few readings add up by chance more easily than four counts do.
        places = [*self.values, *([] if self.status is None else [self.status])]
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


def _note_remarks(remarks: list[Line], notes: list[Note]) -> None:
    for number, cells in remarks:
        if _CUT_SHORT.search(" ".join(map(_text, cells))):
            raise InputError(
                f"Row {number} says that only some rows were printed: {_quoted(cells)}. Export the "
                "whole table, as with write.csv."
            )
    if remarks:
        notes.append(Note("remark_rows", f"Left out as remarks under the data: {_cited(remarks)}."))


def _text(cell: Any) -> str:
    return "" if not isinstance(cell, str) and pd.isna(cell) is True else tidy(str(cell))


def _words(text: str) -> int:
    return sum(word.strip(".,:;()").isalpha() for word in text.split())


def _first(cells: list[Any]) -> str:
    return next(filter(None, map(_text, cells)), "")


def _label(cell: object) -> str:
    """Empty for a missing status. A dash may be a negative one."""
    return "" if is_blank_label(key := label_key(_text(cell)), "+") else key


def _quoted(cells: list[Any]) -> str:
    return repr(" ".join(str(cell).strip() for cell in cells if _text(cell))[:60])


def _cited(lines: list[Line]) -> str:
    shown = "; ".join(f"row {number}, {_quoted(cells)}" for number, cells in lines[:5])
    return shown + f"; and {counted(len(lines) - 5, 'other row')}" * (len(lines) > 5)
