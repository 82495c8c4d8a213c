"""Reading tables whose columns are set apart by spaces, as R, SAS and Stata print them.

The result is a grid (`CellGrid`): the text as rows of cells. A line is split by the positions of
the header's names where it fits them, and otherwise at its spaces. A row name is the label or
number that R prints before each row, with nothing above it in the header.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from bayesdiag.base.notes import Note
from bayesdiag.data.cells import Column
from bayesdiag.reading.column_names import name_key
from bayesdiag.reading.grid import MAX_TITLE_ROWS, CellGrid, Header, ParsedRow, long_cell_error

# A quoted text, or a run of characters without a space.
_WORD = re.compile(r'"(?:[^"\\]|\\.|"")*+"(?!\S)|\S+')
# Words with single spaces between them.
_PHRASE = re.compile(r"\S+(?: \S+)*")
_HORIZONTAL_RULE = re.compile(r"[\s+|]*+[-=_]{3}[-=_+|\s]*")
# A line of Stata's `list`. Group 1 is the row's number and the left bar, and group 2 the cells.
_BOXED_LINE = re.compile(r"(\s*+(?:\d+\.)?\s*+\|)(.*)\|\s*")
# How many lines are examined to settle how a table is laid out.
_PROBE_LINES = 200
# How many possible headers are compared.
_MAX_HEADERS = 10

# Where each name starts and ends in the header's line.
_Spans = list[tuple[int, int]]


@dataclass(frozen=True)
class _SpaceSeparatedGrid(CellGrid):
    """A printed table. Its `lines` are split only once the header shows where the columns stand."""

    lines: Sequence[str] = ()

    def find_header(self, required: Sequence[str]) -> Header:
        """Of the lines that have all the required names, the one whose width most rows share.

        The first such line may be only a title. Each is tried as words and as phrases, since a name
        may hold single spaces. If there is none, the search is that of `CellGrid`.
        """
        keys = set(map(name_key, required))
        # Unlike in `CellGrid`, blank lines count here, so twice as many are searched.
        headers = [
            Header(number, names, len(keys))
            for number, line in enumerate(self.lines[: 2 * MAX_TITLE_ROWS], 1)
            for names in (_split(_WORD, line), _split(_PHRASE, line))
            if keys <= set(map(name_key, names))
        ][:_MAX_HEADERS]
        header_numbers = {header.row_number for header in headers}

        def score(header: Header) -> tuple[int, int]:
            """The number of rows as wide as the header, and its line, so the later wins a tie."""
            rows = self._split_rows(header, headers[-1].row_number + _PROBE_LINES)
            body = [cells for number, cells in rows if number not in header_numbers]
            widths = [len(cells) for cells in body if isinstance(cells, list)]
            return widths.count(len(header.names)), header.row_number

        return max(headers, key=score) if headers else super().find_header(required)

    def extract_columns(
        self,
        header: Header,
        indices: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        filter_by: tuple[Sequence[int], int | None],
    ) -> list[Column]:
        """The columns at `indices`, as in `CellGrid`, once the lines are split to fit `header`."""
        iter_rows = partial(self._split_rows, header)
        grid = CellGrid(self.name, iter_rows, " ", guessed_encoding=self.guessed_encoding)
        return grid.extract_columns(header, indices, decimal, notes, filter_by)

    def _split_rows(self, header: Header, last: int | None = None) -> Iterator[ParsedRow]:
        """The lines below the header, up to line number `last`, as cells without row names."""
        start = header.row_number
        heading = self.lines[start - 1]
        # Each page repeats the header and the titles, with a new page number.
        titles = {_title_key(line) for line in self.lines[: start - 1] if _is_title(line)}
        body = [
            (number, line)
            for number, line in enumerate(self.lines[start:last], start + 1)
            if line.strip() and line.split() != heading.split() and _title_key(line) not in titles
        ]
        pattern = _WORD if _split(_WORD, heading) == header.names else _PHRASE
        spans = [name.span() for name in pattern.finditer(heading)]
        if _has_row_names(heading, len(spans), [line for _, line in body[:_PROBE_LINES]]):
            body = [(number, _strip_row_name(line, spans[0][0])) for number, line in body]
        split_line = _choose_splitter(spans, [line for _, line in body[:_PROBE_LINES]])
        for number, line in body:
            cells = split_line(line) or _split(_WORD, line)
            too_long = max(map(len, cells), default=0) > csv.field_size_limit()
            yield number, long_cell_error(self.name, number) if too_long else cells or [""]


def is_space_separated(text: str) -> bool:
    """Whether at least half of the first lines have spaces and no other separator.

    That is a tab, a semicolon, or a comma that does not stand between digits.
    """
    lines = text[:100_000].splitlines()[:_PROBE_LINES]
    lines = [line for line in lines if _strip_box(line).strip()]
    spaced = [" " in line.strip() and not re.search(r"[\t;]|,\D|\D,", line) for line in lines]
    return _is_majority(spaced)


def space_separated_grid(text: str, name: str, guessed_encoding: str | None) -> CellGrid:
    """The grid of a printed table, without its page breaks, rules and frame."""
    lines = [_strip_box(line) for line in re.split(r"\r\n?|\n", text.replace("\f", ""))]
    iter_rows = partial(_word_rows, lines)
    return _SpaceSeparatedGrid(name, iter_rows, " ", guessed_encoding=guessed_encoding, lines=lines)


def _word_rows(lines: Sequence[str]) -> Iterator[ParsedRow]:
    """The lines split at spaces, which serves until the header is known."""
    return ((number, _split(_WORD, line)) for number, line in enumerate(lines, 1))


def _strip_box(line: str) -> str:
    """A line without the frame and the row's number that Stata draws."""
    if _HORIZONTAL_RULE.fullmatch(line):
        return ""
    return " " * len(boxed[1]) + boxed[2] if (boxed := _BOXED_LINE.fullmatch(line)) else line


def _split(pattern: re.Pattern[str], line: str) -> list[str]:
    return [_unquote(cell) for cell in pattern.findall(line)]


def _unquote(cell: str) -> str:
    """A cell without enclosing quotation marks, and with the inner ones unescaped."""
    quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return re.sub(r'["\\]"', '"', cell[1:-1]) if quoted else cell


def _is_title(line: str) -> bool:
    """Whether a line above the header counts as a title: it has three words or more."""
    return sum(word.isalpha() for word in line.split()) > 2


def _title_key(line: str) -> str:
    """A title without its page number, so that it is the same on every page."""
    return " ".join(line.split()).rstrip("0123456789 ")


def _is_majority(flags: Sequence[bool]) -> bool:
    """Whether there are flags, and at least half of them are true."""
    return 2 * sum(flags) >= len(flags) > 0


def _has_row_names(heading: str, width: int, lines: list[str]) -> bool:
    """Whether the rows begin with names that have no cell in the header line, `heading`.

    Most of the `lines` must have more words than the header's `width`. Their first words must all
    differ, and most must be quoted, count the rows, or stand left of the whole header.
    """
    rows = [list(_WORD.finditer(line)) for line in lines]
    if not _is_majority([len(row) > width for row in rows]):
        return False
    names = [row[0] for row in rows if len(row) > width]
    indent = len(heading) - len(heading.lstrip())
    looks_like_name = [
        name[0][0] == heading[0] == '"' or name[0] in (str(i), str(i + 1)) or name.end() <= indent
        for i, name in enumerate(names)
    ]
    return len({name[0] for name in names}) == len(names) and _is_majority(looks_like_name)


def _strip_row_name(line: str, indent: int) -> str:
    """Replace a line's row name by spaces, which keeps the other cells in position.

    R's remarks, which begin with [ or #, stay whole. So does a line that is blank up to `indent`,
    where the header's first name starts.
    """
    if line.lstrip().startswith(("[ ", "#")) or line[:indent].isspace():
        return line
    return _WORD.sub(lambda name: " " * len(name[0]), line, count=1)


def _choose_splitter(spans: _Spans, lines: list[str]) -> Callable[[str], list[str] | None]:
    """A function that splits a line by position, or gives None if the line does not fit.

    Unlike splitting at spaces, this keeps empty cells and cells of several words. A way of
    splitting is chosen if it fills every cell of most of the `lines`.
    """
    for splitter in (_split_right_aligned, _split_by_nearest_name):
        if _is_majority([all(splitter(spans, line) or [""]) for line in lines]):
            return partial(splitter, spans)
    return lambda line: None


def _split_right_aligned(spans: _Spans, line: str) -> list[str] | None:
    """The cells of a line if each ends where its column's name does, or else None."""
    ends = [end for _, end in spans]
    line = line.rstrip().ljust(ends[-1])
    cells = [line[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    aligned = all(cell.isspace() or not cell[-1].isspace() for cell in cells)
    if aligned and len(line) == ends[-1] and all(cell[0].isspace() for cell in cells[1:]):
        return [_unquote(cell.strip()) for cell in cells]
    return None


def _split_by_nearest_name(spans: _Spans, line: str) -> list[str] | None:
    """Put each phrase under the nearest name. None if two share a name, or one overlaps two."""
    cells = [""] * len(spans)
    for phrase in _PHRASE.finditer(line):
        # The distance to each name, which is negative where the two overlap.
        gaps = [max(start - phrase.end(), phrase.start() - end) for start, end in spans]
        if cells[nearest := gaps.index(min(gaps))] or sum(gap < 0 for gap in gaps) > 1:
            return None
        cells[nearest] = _unquote(phrase[0])
    return cells
