"""Finding a table's header, and taking columns from below it.

A grid is a file or a sheet split into rows of cells, before its header is known. The grids of all
formats share this code, and so give the same errors and notes. Rows are numbered as the user sees
them, and columns are indexed from 0.
"""

import csv
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.data.cells import Column, cell_text
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.numerals import parse_number
from bayesdiag.reading.column_names import name_key
from bayesdiag.reading.non_data_rows import FOOTER_ROWS, NonDataRowFilter, NumberedRow

# A row's number with its cells, or with the error that kept it from being parsed.
ParsedRow: TypeAlias = tuple[int, list[Any] | InputError]

# How many rows of titles may stand above the header.
MAX_TITLE_ROWS = 100


class Header(NamedTuple):
    """A row taken as the header. `n_matches` says how many of the required columns it names."""

    row_number: int
    names: list[str]
    n_matches: int


@dataclass(frozen=True)
class CellGrid:
    """One way to read a file as rows of cells: one sheet, or one encoding and separator.

    `name` stands for it in messages, and `iter_rows` starts a new pass over its rows. `separator`
    is None unless the file is text. `guessed_encoding` is set if the text was read in a guessed
    encoding, such as cp1252. `has_bad_bytes` says that bytes which are invalid in the encoding were
    replaced by U+FFFD.

    The other fields are what a workbook or a data set says of itself: why it cannot be read
    (`error`), the columns left unread, the numbers of its hidden rows, the column that weights its
    rows, and whether an empty row still counts as a subject.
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

    def find_header(self, required: Sequence[str]) -> Header:
        """The first row with all the required names, or else the row of highest `header_score`.

        Only the first `MAX_TITLE_ROWS` + 1 rows that are not blank are tried.
        """
        keys, best = set(map(name_key, required)), Header(0, [], 0)
        for number, cells in itertools.islice(self.nonblank_rows(), MAX_TITLE_ROWS + 1):
            names = [cell_text(cell) for cell in cells]
            header = Header(number, names, len(keys & set(map(name_key, names))))
            if header.n_matches == len(keys):
                return header
            best = max(best, header, key=header_score)
        return best

    def contains_all(self, keys: set[str]) -> bool:
        """Whether each of these normalised texts occurs as a cell."""
        return not keys or keys <= {normalise(str(cell)) for cell in self.iter_cells()}

    def is_garbled(self, header: Header, indices: Sequence[int]) -> bool:
        """Whether any replaced byte stands in these columns, in the header or below it."""
        return self.has_bad_bytes and any(
            "\ufffd" in cells[index]
            for number, cells in self.nonblank_rows()
            for index in indices
            if number >= header.row_number and index < len(cells)
        )

    def extract_columns(
        self,
        header: Header,
        indices: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        filter_by: tuple[Sequence[int], int | None],
    ) -> list[Column]:
        """The columns at `indices`, without the rows of units, totals and remarks.

        `filter_by` holds the indices of the columns of values (measurements, results or counts)
        and of the true status, by which `NonDataRowFilter` tells which rows are data. `decimal` is
        the user's decimal mark, if any. Notes on the reading are appended to `notes`.
        """
        # The extra 0 makes `select` return a tuple even for a single column.
        width, select = len(header.names), itemgetter(*indices, 0)
        row_numbers, selected, short_rows = [], [], []
        for number, cells in self.iter_data_rows(header, indices, notes, filter_by):
            if len(cells) != width:
                self._check_row_length(number, cells, width, max(indices))
                if any(header.names[len(cells) :]):
                    short_rows.append(number)
            row_numbers.append(number)
            selected.append(select(cells))
        if not selected:
            raise no_rows_error(self.name)
        table = np.array(selected, dtype=object)
        notes += self._parsing_notes(header, indices, short_rows, table)
        notes += self._hidden_row_notes(row_numbers)

        def locate(row: int) -> str:
            return f"row {row_numbers[row]}"

        # Where commas part the cells, the decimal mark is presumably a point.
        assume_point = self.separator == ","
        return [
            Column(header.names[index], cells, locate, decimal, self.iter_cells, assume_point)
            for index, cells in zip(indices, table.T, strict=False)
        ]

    def iter_data_rows(
        self,
        header: Header,
        indices: Sequence[int],
        notes: list[Note],
        filter_by: tuple[Sequence[int], int | None],
    ) -> Iterator[NumberedRow]:
        """The whole rows from which `extract_columns` takes its cells, of whatever length."""
        is_spaced = self.separator == " "
        row_filter = NonDataRowFilter(len(header.names), *filter_by, is_space_separated=is_spaced)
        return _data_rows(self._rows_below(header, indices[0], notes), row_filter, notes)

    def value_labels(self, index: int) -> Mapping[Any, str]:
        """The label of each stored code in a column, if the file has such labels."""
        return {}

    def _rows_below(self, header: Header, index: int, notes: list[Note]) -> Iterator[NumberedRow]:
        """The rows below the header, without blank ones unless `keeps_empty_rows`.

        The cell in column `index` is looked at first, only for speed.
        """
        previous = header.row_number
        for number, cells in self.iter_rows():
            if number <= header.row_number:
                continue
            if isinstance(cells, InputError):
                raise cells
            # A CSV row has the number of its last line, so a jump means a cell of several lines.
            if number > previous + 1 and self.separator not in (None, " "):
                notes += self._multiline_cell_notes(previous + 1, cells)
            previous = number
            filled = index < len(cells) and not _is_blank(cells[index])
            if filled or self.keeps_empty_rows or not all(map(_is_blank, cells)):
                yield number, cells

    def nonblank_rows(self) -> Iterator[NumberedRow]:
        """All the rows that could be parsed and are not blank, the titles and header included."""
        for number, cells in self.iter_rows():
            if not isinstance(cells, InputError) and not all(map(_is_blank, cells)):
                yield number, cells

    def iter_cells(self) -> Iterator[Any]:
        """Every cell of the `nonblank_rows`."""
        return (cell for _, cells in self.nonblank_rows() for cell in cells)

    def _check_row_length(self, number: int, cells: list[Any], width: int, last: int) -> None:
        """Refuse a row that is not of the header's `width`, if its cells may be in wrong columns.

        A short row passes if it reaches `last`, the index of the last requested column, and a long
        one if its extra cells are blank. Neither passes between spaces, nor a long one between
        commas.
        """
        n_cells = pluralise(len(cells), "cell")
        problem = f"{self.name}, row {number}, has {n_cells} where the header has {width}."
        if self.separator == " ":
            raise InputError(
                f"{problem} In a file whose cells are separated by spaces, write NA for an empty "
                "cell, and put quotation marks around a cell of several words."
            )
        # Beside commas, even a blank extra cell may mean that a decimal comma split a number.
        extra = cells[width:]
        too_long = extra and (self.separator == "," or not all(map(_is_blank, extra)))
        if len(cells) <= last or too_long:
            raise InputError(
                f"{problem} Look for a decimal comma without quotation marks, a missing separator, "
                "or a remark amid the data."
            )

    def _multiline_cell_notes(self, number: int, cells: list[Any]) -> Iterator[Note]:
        """A note if a cell seems to hold whole rows, as it does after a stray quotation mark."""
        if any(cell.count(self.separator) >= len(cells) - 1 for cell in cells):
            yield Note(
                "multiline_cell",
                f"A quoted cell in row {number} runs over several lines that look like rows of "
                "data, and these were not analysed. If they are data, remove the stray quotation "
                "marks.",
            )

    def _hidden_row_notes(self, row_numbers: list[int]) -> Iterator[Note]:
        """A warning if some of the rows that were read are hidden in the sheet."""
        if self.hidden_rows and (hidden := [row for row in row_numbers if row in self.hidden_rows]):
            message = (
                f"{len(hidden):,} of the {pluralise(len(row_numbers), 'row')}, from row "
                f"{hidden[0]} on, are hidden in the sheet, as by a filter, and were analysed with "
                "the others. To leave them out, copy the visible rows to a sheet of their own."
            )
            yield Note("hidden_rows", message, "warning")

    def _parsing_notes(
        self, header: Header, indices: Sequence[int], short_rows: list[int], table: Any
    ) -> Iterator[Note]:
        """Notes on short rows, on numbers above the header, and on a guessed encoding.

        `table` holds the cells that were read, (n_rows, len(indices) + 1), of which the last column
        is padding.
        """
        if short_rows:
            yield Note(
                "short_rows",
                f"{pluralise(len(short_rows), 'row')}, from row {short_rows[0]} on, had fewer "
                "cells than the header, and the cells lacking at the end were taken as empty.",
            )
        titles = itertools.takewhile(lambda row: row[0] < header.row_number, self.nonblank_rows())
        for number, cells in titles:
            texts = [normalise(str(cells[index])) for index in indices if index < len(cells)]
            if any(parse_number(text, mark) is not None for text in texts for mark in ".,"):
                message = f"Row {number} has numbers, but lies above the header and was skipped."
                yield Note("skipped_rows", message)
                break
        encoding = self.guessed_encoding
        if encoding and not "".join(table[:, :-1].flat).replace("\xa0", "").isascii():
            message = (
                f"The file's text encoding was guessed to be {encoding}. If its labels look "
                "garbled, name the right one with --encoding."
            )
            yield Note("assumed_encoding", message)


def _data_rows(
    rows: Iterator[NumberedRow], row_filter: NonDataRowFilter, notes: list[Note]
) -> Iterator[NumberedRow]:
    """Yield the rows that are data, without a first row of units or last rows of totals or remarks.

    Only the last rows seen so far, `pending`, are held in memory. `statuses` collects the status
    cells of the rows before them, by which the filter recognises data.
    """
    pending, statuses = list(itertools.islice(rows, 2 * FOOTER_ROWS)), set[object]()
    if pending and row_filter.is_units_row(pending[0], pending[1:], notes):
        del pending[0]
    while block := list(itertools.islice(rows, FOOTER_ROWS)):
        released, pending = pending[:-FOOTER_ROWS], pending[-FOOTER_ROWS:] + block
        if (index := row_filter.status_column) is not None:
            statuses.update(cells[index] for _, cells in released if index < len(cells))
        yield from released
    yield from row_filter.filter_footer(pending, statuses, notes)


def no_rows_error(name: str) -> InputError:
    """The error for a table that has only a header."""
    return InputError(f"{name} has no rows of data below its header.")


def long_cell_error(name: str, row_number: int) -> InputError:
    """The error for a cell that is longer than the `csv` module allows."""
    return InputError(
        f"{name}, row {row_number}, has a cell past the limit of {csv.field_size_limit():,} "
        "characters. Shorten it, or close the quotation mark that begins it."
    )


def header_score(header: Header) -> tuple[int, int]:
    """The rank of a possible header: by the required names in it, then by its filled cells."""
    return header.n_matches, sum(map(bool, header.names))


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()
