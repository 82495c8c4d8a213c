"""Finding a table's encoding, separator and header before any of its columns has been named.

The reader finds them by the names that it is given. Here they are judged from the first rows, so
that those names can be offered.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from bayesdiag.base.errors import InputError
from bayesdiag.data.cells import cell_text, is_missing_label
from bayesdiag.data.normalisation import normalise
from bayesdiag.data.numerals import is_numeric_text, is_unit
from bayesdiag.reading.grid import MAX_TITLE_ROWS, CellGrid, Header

# How many rows are looked at below the last that could be the header, and how many columns.
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 50, 60
# How many words of a printed table's header are tried as parts of longer names.
_SAMPLE_WORDS = 6
# From the likeliest to be the separator, if several split every row, to the likeliest to be text.
_SEPARATOR_ORDER = "\t;|, "


class Layout(NamedTuple):
    """A grid with its header, and the number of rows above that which are not blank.

    `fit` is the greater, the more the grid looks like a table.
    """

    grid: CellGrid
    header: Header
    n_title_rows: int = 0
    fit: tuple[int, ...] = ()


def detect_layout(grids: Iterable[CellGrid]) -> Layout:
    """The likeliest of the grids of one table, with its header. An empty table has no names."""
    layouts = [_find_layout(grid) for grid in _in_likeliest_encoding(grids)]
    return max(layouts, key=lambda layout: layout.fit)


def _in_likeliest_encoding(grids: Iterable[CellGrid]) -> list[CellGrid]:
    """The grids of the first encoding that reads most of the text, or else of the very first."""
    groups: list[list[CellGrid]] = []
    try:
        for _, group in itertools.groupby(grids, key=lambda grid: grid.guessed_encoding):
            groups.append([])
            with suppress(InputError):
                groups[-1].extend(group)
            if not _is_mostly_garbled(groups[-1][0]):
                return groups[-1]
    except InputError:
        if not groups:
            raise
    return groups[0]


def _is_mostly_garbled(grid: CellGrid) -> bool:
    """Whether the encoding fails on at least half of the cells that are not ASCII."""
    if not grid.has_bad_bytes:
        return False
    garbled = Counter("\ufffd" in cell for cell in grid.iter_cells() if not cell.isascii())
    return garbled[True] >= garbled[False]


def _find_layout(grid: CellGrid) -> Layout:
    """The grid with its header, and how well its separator suits the rows from there down."""
    rows = list(itertools.islice(grid.nonblank_rows(), MAX_TITLE_ROWS + _SAMPLE_ROWS))
    if not rows:
        return Layout(grid, Header(0, [], 0))
    # Cells to the right of most rows' last are not of the table.
    lengths = sorted(len(cells) for _, cells in rows)
    width = max(lengths[len(lengths) // 2], 2)
    filled = sorted({i for _, cells in rows for i, cell in enumerate(cells[:width]) if cell != ""})
    texts = [
        [normalise(cell_text(cells[i])) if i < len(cells) else "" for i in filled[:_SAMPLE_COLUMNS]]
        for _, cells in rows
    ]
    position, n_names = _header_position([number for number, _ in rows], texts)
    number, cells = rows[position]
    header = Header(number, list(map(cell_text, cells)), 0)
    order = -_SEPARATOR_ORDER.find(grid.separator or "\t")
    if grid.separator == " ":
        # There is such a grid only if most lines have spaces and no other separator.
        return Layout(grid, _printed_header(grid, header), position, (2, True, -number, order))
    below = [row for _, row in rows[position + 1 :]] or [cells]
    fits = [len(row) > 1 and not any(row[len(cells) :]) for row in below]
    # Decimal commas also split every row, but leave the true header above as a title.
    is_table = len(cells) > 1 and 2 * sum(fits) >= len(fits) and (n_names > 0 or position == 0)
    is_split = len(cells) > 1 and n_names > 0
    fit = (2, fits[0], -number, order) if is_table else (is_split, len(cells) == 1, order)
    return Layout(grid, header, position, fit)


def _printed_header(grid: CellGrid, words: Header) -> Header:
    """The header of a table set out with spaces, in which a name may be several of the `words`."""
    names = words.names[:_SAMPLE_WORDS]
    phrases = (" ".join(names[i : i + n]) for n in (1, 2, 3) for i in range(len(names) - n + 1))
    headers = (grid.find_header([phrase]) for phrase in phrases)
    joined = (h for h in headers if h.row_number == words.row_number and h.names != words.names)
    return next((header for header in joined if header.n_matches and header.names[1:]), words)


def _header_position(numbers: Sequence[int], rows: Sequence[Sequence[str]]) -> tuple[int, int]:
    """The position of the header among a table's first rows, and how many names it has.

    A cell is a value if it is a number, marks a missing value, or recurs in its column, and any
    other is a name. The header is the row with the most names that stands just above rows with
    values. Of equals it is the lowest, since titles come first, unless that one holds units.
    """
    # A header that is repeated on each page, after an empty line, does not thereby recur.
    is_repeat = [row in rows[:i] and numbers[i] > numbers[i - 1] + 1 for i, row in enumerate(rows)]
    counted = (row for i, row in enumerate(rows) if not is_repeat[i])
    counts = [Counter(column) for column in zip(*counted, strict=True)]
    n_filled = [sum(map(bool, row)) for row in rows]
    n_names = [
        sum(
            count[text] == 1 and not is_missing_label(text, ()) and not is_numeric_text(text)
            for text, count in zip(row, counts, strict=True)
        )
        for row in rows
    ]
    has_values = [names < filled for names, filled in zip(n_names, n_filled, strict=True)]

    def holds_units(i: int) -> bool:
        is_under_names = numbers[i - 1] == numbers[i] - 1 and n_names[i - 1] >= n_names[i]
        return is_under_names and 2 * sum(map(is_unit, filter(None, rows[i]))) >= n_filled[i]

    def is_above_values(i: int) -> bool:
        """Whether values come next, apart from a row of units or a heading of one cell."""
        below = range(i + 1, len(rows))
        return next(
            (
                has_values[j]
                for j in below
                if has_values[j] or (n_filled[j] > 1 and not holds_units(j))
            ),
            False,
        )

    def rank(i: int) -> tuple[bool, int, bool, int]:
        is_wide = n_filled[i] > 1 and n_names[i] > 0
        return is_wide, n_names[i], not has_values[i], -i if has_values[i] else i

    candidates = [
        i
        for i in range(min(len(rows), MAX_TITLE_ROWS + 1))
        if is_above_values(i)
        and not is_repeat[i]
        and not (i and has_values[i - 1] and has_values[i] and n_filled[i - 1] >= n_filled[i])
        and not (i and holds_units(i))
    ]
    position = max(candidates, key=rank, default=0)
    return position, n_names[position]
