"""Rows of cells from a file or a sheet: finding the header, and taking columns from under it."""

import csv
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data import numerals
from bayesdiag.data.cells import Column, cell_text
from bayesdiag.data.normalisation import normalise
from bayesdiag.reading.column_names import name_key
from bayesdiag.reading.non_data_rows import FOOTER_ROWS, NonDataRowFilter, NumberedRow

# A row's number with its cells, or with the reason why it has none.
ParsedRow: TypeAlias = tuple[int, list[Any] | InputError]

MAX_TITLE_ROWS = 100


class Header(NamedTuple):
    """The row with the most of the names wanted; of several such, the first of the fullest."""

    row_number: int
    names: list[str]
    n_matches: int


@dataclass(frozen=True)
class CellGrid:
    """One way to read a file.

    If `has_bad_bytes`, bytes that are no text in its encoding were replaced. A `error` is why it has no
    rows. The other keywords are as in a `Stored` table, with `hidden_rows` in the numbers of the rows.
    """

    name: str
    iter_rows: Callable[[], Iterator[ParsedRow]]
    separator: str | None = None
    sheet: str | None = None
    guessed_encoding: str | None = None
    _: KW_ONLY
    has_bad_bytes: bool = False
    error: InputError | None = None
    unread_names: Sequence[str] = ()
    hidden_rows: Collection[int] = ()
    weight_column: str | None = None
    keeps_empty_rows: bool = False

    def find_header(self, wanted: Sequence[str]) -> Header:
        keys, best = set(map(name_key, wanted)), Header(0, [], 0)
        for number, cells in itertools.islice(self._nonblank_rows(), MAX_TITLE_ROWS + 1):
            names = [cell_text(cell) for cell in cells]
            found = Header(number, names, len(keys & set(map(name_key, names))))
            if found.n_matches == len(keys):
                return found
            best = max(best, found, key=header_score)
        return best

    def contains_all(self, keys: set[str]) -> bool:
        """Whether each of these tidied texts is some cell's."""
        return not keys or keys <= {
            normalise(str(cell)) for _, cells in self._nonblank_rows() for cell in cells
        }

    def is_garbled(self, header: Header, places: Sequence[int]) -> bool:
        """Whether any of the bytes that were replaced stand in these columns."""
        return self.has_bad_bytes and any(
            "\ufffd" in cells[place]
            for number, cells in self._nonblank_rows()
            for place in places
            if number >= header.row_number and place < len(cells)
        )

    def extract_columns(
        self,
        header: Header,
        places: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        roles: tuple[Sequence[int], int | None] | None = None,
    ) -> list[Column]:
        """`roles` are the places of the values and of the status, which tell what rows are data."""
        width, take = len(header.names), itemgetter(*places, 0)
        margins = NonDataRowFilter(
            width, *(roles or (places, None)), is_space_separated=self.separator == " "
        )
        numbers, taken, short = [], [], []
        for number, cells in _data_rows(self._rows_below(header, places[0], notes), margins, notes):
            if len(cells) != width:
                self._check_row_length(number, cells, header, max(places))
                short += [number] * any(header.names[len(cells) :])
            numbers.append(number)
            taken.append(take(cells))
        if not taken:
            raise InputError(f"{self.name} has no rows of data below its header.")
        table = np.array(taken, dtype=object)
        notes += self._parsing_notes(header, places, short, table)
        notes += self._hidden_row_notes(numbers)
        return [
            Column(
                header.names[place],
                table[:, index],
                lambda row: f"row {numbers[row]}",
                decimal,
                lambda: (cell for _, cells in self._nonblank_rows() for cell in cells),
                assume_point=self.separator == ",",
            )
            for index, place in enumerate(places)
        ]

    def _rows_below(self, header: Header, place: int, notes: list[Note]) -> Iterator[NumberedRow]:
        """The rows under the header that are not empty, as most show at this `place`."""
        previous = header.row_number
        for number, cells in self.iter_rows():
            if number <= header.row_number:
                continue
            if isinstance(cells, InputError):
                raise cells
            if number > previous + 1 and self.separator not in (None, " "):
                notes += self._multiline_cell_notes(previous + 1, cells)
            previous = number
            filled = place < len(cells) and not _is_blank(cells[place])
            if filled or self.keeps_empty_rows or not all(map(_is_blank, cells)):
                yield number, cells

    def _nonblank_rows(self) -> Iterator[tuple[int, list[Any]]]:
        for number, cells in self.iter_rows():
            if not isinstance(cells, InputError) and not all(map(_is_blank, cells)):
                yield number, cells

    def _check_row_length(self, number: int, cells: list[Any], header: Header, last: int) -> None:
        # Beside commas, even a blank extra cell may mean that a decimal comma split a number.
        extra = cells[len(header.names) :]
        if self.separator == " ":
            raise InputError(
                f"{self.name}, row {number}, has {pluralise(len(cells), 'cell')} where the header "
                f"has {len(header.names)}. Between spaces, write NA for an empty cell, and put "
                "quotation marks around a cell of several words."
            )
        if len(cells) <= last or (
            extra and (self.separator == "," or not all(map(_is_blank, extra)))
        ):
            raise InputError(
                f"{self.name}, row {number}, has {pluralise(len(cells), 'cell')} where the header "
                f"has {len(header.names)}. Look for a decimal comma without quotation marks, a "
                "missing separator, or a remark amid the data."
            )

    def _multiline_cell_notes(self, number: int, cells: list[Any]) -> Iterator[Note]:
        """A stray quotation mark makes one cell of the rows up to the next."""
        if any(cell.count(self.separator) >= len(cells) - 1 for cell in cells):
            yield Note(
                "multiline_cell",
                f"A quoted cell in row {number} runs over several lines, which look like rows. If "
                "they are, they were lost: remove the stray quotation marks.",
            )

    def _hidden_row_notes(self, numbers: list[int]) -> Iterator[Note]:
        if self.hidden_rows and (hidden := [one for one in numbers if one in self.hidden_rows]):
            yield Note(
                "hidden_rows",
                f"{len(hidden):,} of the {pluralise(len(numbers), 'row')}, from row {hidden[0]} on, "
                "are hidden in the sheet, as by a filter, and were analysed with the others. To "
                "leave them out, copy the visible rows to a sheet of their own.",
                "warning",
            )

    def _parsing_notes(
        self, header: Header, places: Sequence[int], short: list[int], table: Any
    ) -> Iterator[Note]:
        if short:
            yield Note(
                "short_rows",
                f"{pluralise(len(short), 'row')}, from row {short[0]} on, had fewer cells than the "
                "header. The last ones were taken as empty.",
            )
        for number, cells in itertools.takewhile(
            lambda row: row[0] < header.row_number, self._nonblank_rows()
        ):
            texts = [normalise(str(cells[place])) for place in places if place < len(cells)]
            if any(
                numerals.parse_number(text, mark) is not None for text in texts for mark in ".,"
            ):
                message = f"Row {number} has numbers, but lies above the header and was skipped."
                yield Note("skipped_rows", message)
                break
        if self.guessed_encoding and not "".join(table[:, :-1].flat).replace("\xa0", "").isascii():
            message = (
                f"The text was read as {self.guessed_encoding}. If it is garbled, use --encoding."
            )
            yield Note("assumed_encoding", message)


def _data_rows(
    lines: Iterator[NumberedRow], margins: NonDataRowFilter, notes: list[Note]
) -> Iterator[NumberedRow]:
    """The rows but for the margins, holding back only as many as may be the foot."""
    held, statuses = list(itertools.islice(lines, 2 * FOOTER_ROWS)), set[object]()
    if held and margins.is_units_row(held[0], held[1:], notes):
        del held[0]
    while more := list(itertools.islice(lines, FOOTER_ROWS)):
        passed, held = held[:-FOOTER_ROWS], held[-FOOTER_ROWS:] + more
        if (place := margins.status_column) is not None:
            statuses.update(cells[place] for _, cells in passed if place < len(cells))
        yield from passed
    yield from margins.filter_footer(held, statuses, notes)


def long_cell_error(name: str, number: int) -> InputError:
    return InputError(
        f"{name}, row {number}, has a cell past the limit of {csv.field_size_limit():,} "
        "characters. Shorten it, or close the quotation mark that begins it."
    )


def header_score(header: Header) -> tuple[int, int]:
    return header.n_matches, sum(map(bool, header.names))


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()
