"""Tables whose columns are set apart by spaces, as R, SAS and Stata print them."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from bayesdiag.base.notes import Note
from bayesdiag.data.cells import Column
from bayesdiag.reading.column_names import name_key
from bayesdiag.reading.grid import MAX_TITLE_ROWS, CellGrid, Header, ParsedRow, long_cell_error

_WORD = re.compile(r'"(?:[^"\\]|\\.|"")*+"(?!\S)|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_HORIZONTAL_RULE = re.compile(r"[\s+|]*+[-=_]{3}[-=_+|\s]*")
_BOXED_LINE = re.compile(r"(\s*+(?:\d+\.)?\s*+\|)(.*)\|\s*")
# The lines that settle how a table is laid out.
_PROBE_LINES = 200
_MAX_HEADERS = 10


@dataclass(frozen=True)
class _SpaceSeparatedGrid(CellGrid):
    """Only the header tells where the columns stand, so the rows are cut once it is found."""

    lines: Sequence[str] = ()

    def find_header(self, wanted: Sequence[str]) -> Header:
        """Of the lines with all the names, as a title may have too, the one that most rows fit."""
        keys = set(map(name_key, wanted))
        found = [
            Header(number, names, len(keys))
            for number, line in enumerate(self.lines[: 2 * MAX_TITLE_ROWS], 1)
            for names in (_split(_WORD, line), _split(_PHRASE, line))
            if keys <= set(map(name_key, names))
        ][:_MAX_HEADERS]

        def fit(header: Header) -> tuple[int, int]:
            rows = self._split_rows(header, found[-1].row_number + _PROBE_LINES)
            cut = [
                cells for number, cells in rows if all(number != one.row_number for one in found)
            ]
            width = len(header.names)
            return sum(
                isinstance(one, list) and len(one) == width for one in cut
            ), header.row_number

        return max(found, key=fit) if found else super().find_header(wanted)

    def extract_columns(
        self,
        header: Header,
        places: Sequence[int],
        decimal: str | None,
        notes: list[Note],
        roles: tuple[Sequence[int], int | None] | None = None,
    ) -> list[Column]:
        cut = CellGrid(
            self.name, partial(self._split_rows, header), " ", None, self.guessed_encoding
        )
        return cut.extract_columns(header, places, decimal, notes, roles)

    def _split_rows(self, header: Header, last: int | None = None) -> Iterator[ParsedRow]:
        top = self.lines[header.row_number - 1]
        # Each page repeats the header and the titles, with a new page number.
        titles = {
            _title_key(line) for line in self.lines[: header.row_number - 1] if _is_title(line)
        }
        body = [
            (number, line)
            for number, line in enumerate(
                self.lines[header.row_number : last], header.row_number + 1
            )
            if line.strip() and line.split() != top.split() and _title_key(line) not in titles
        ]
        pattern = _WORD if _split(_WORD, top) == header.names else _PHRASE
        spans = [name.span() for name in pattern.finditer(top)]
        if _has_row_names(top, len(spans), [line for _, line in body[:_PROBE_LINES]]):
            body = [(number, _strip_row_name(line, spans[0][0])) for number, line in body]
        cutter = _choose_splitter(spans, [line for _, line in body[:_PROBE_LINES]])
        for number, line in body:
            cells = cutter(line) or _split(_WORD, line)
            too_long = max(map(len, cells), default=0) > csv.field_size_limit()
            yield number, long_cell_error(self.name, number) if too_long else cells or [""]


def is_space_separated(text: str) -> bool:
    lines = [
        line for line in text[:100_000].splitlines()[:_PROBE_LINES] if _strip_box(line).strip()
    ]
    return _is_majority(
        [" " in one.strip() and not re.search(r"[\t;]|,\D|\D,", one) for one in lines]
    )


def space_separated_grid(text: str, name: str, guessed_encoding: str | None) -> CellGrid:
    lines = [_strip_box(line) for line in re.split(r"\r\n?|\n", text.replace("\f", ""))]
    return _SpaceSeparatedGrid(
        name, partial(_word_rows, lines), " ", None, guessed_encoding, lines=lines
    )


def _word_rows(lines: Sequence[str]) -> Iterator[ParsedRow]:
    return ((number, _split(_WORD, line)) for number, line in enumerate(lines, 1))


def _strip_box(line: str) -> str:
    """A line without the frame and the row's number that Stata draws."""
    if _HORIZONTAL_RULE.fullmatch(line):
        return ""
    return " " * len(boxed[1]) + boxed[2] if (boxed := _BOXED_LINE.fullmatch(line)) else line


def _split(pattern: re.Pattern[str], line: str) -> list[str]:
    return [_unquote(cell) for cell in pattern.findall(line)]


def _unquote(cell: str) -> str:
    quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return re.sub(r'["\\]"', '"', cell[1:-1]) if quoted else cell


def _is_title(line: str) -> bool:
    return sum(word.isalpha() for word in line.split()) > 2


def _title_key(line: str) -> str:
    return " ".join(line.split()).rstrip("0123456789 ")


def _is_majority(facts: Sequence[bool]) -> bool:
    return 2 * sum(facts) >= len(facts) > 0


def _has_row_names(top: str, width: int, lines: list[str]) -> bool:
    """Whether rows begin with a name that has no header: quoted, counted, or left of all."""
    rows, indent = [list(_WORD.finditer(line)) for line in lines], len(top) - len(top.lstrip())
    firsts = [row[0] for row in rows if len(row) > width]
    if not _is_majority([len(row) > width for row in rows]):
        return False
    return len({first[0] for first in firsts}) == len(firsts) and _is_majority(
        [
            first[0][0] == top[0] == '"'
            or first[0] in (str(number), str(number + 1))
            or first.end() <= indent
            for number, first in enumerate(firsts)
        ]
    )


def _strip_row_name(line: str, indent: int) -> str:
    """Remarks, which R begins with a bracket or a hash, stay whole."""
    if line.lstrip().startswith(("[ ", "#")) or line[:indent].isspace():
        return line
    return _WORD.sub(lambda name: " " * len(name[0]), line, count=1)


def _choose_splitter(
    spans: list[tuple[int, int]], lines: list[str]
) -> Callable[[str], list[str] | None]:
    """Cutting by position, if the table is aligned, keeps empty cells and those with spaces."""
    if _is_majority([all(_split_right_aligned(spans, line) or [""]) for line in lines]):
        return partial(_split_right_aligned, spans)
    if _is_majority([all(_split_by_nearest_name(spans, line) or [""]) for line in lines]):
        return partial(_split_by_nearest_name, spans)
    return lambda line: None


def _split_right_aligned(spans: list[tuple[int, int]], line: str) -> list[str] | None:
    ends = [end for _, end in spans]
    line = line.rstrip().ljust(ends[-1])
    cells = [line[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    flush = all(cell.isspace() or not cell[-1].isspace() for cell in cells)
    if flush and len(line) == ends[-1] and all(cell[0].isspace() for cell in cells[1:]):
        return [_unquote(cell.strip()) for cell in cells]
    return None


def _split_by_nearest_name(spans: list[tuple[int, int]], line: str) -> list[str] | None:
    cells = [""] * len(spans)
    for phrase in _PHRASE.finditer(line):
        gaps = [max(start - phrase.end(), phrase.start() - end) for start, end in spans]
        if cells[place := gaps.index(min(gaps))] or sum(gap < 0 for gap in gaps) > 1:
            return None
        cells[place] = _unquote(phrase[0])
    return cells
