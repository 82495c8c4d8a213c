"""Parse a column of cells into marker values.

A cell may hold a number, a censored value such as `<1.9`, a titre such as 1:160, a grade or a sign
for a missing value. docs/input.md gives the rules.

In a labelled column, as SPSS and Stata write it, each row stores a code and shows that code's
value label: 1 for "mild". A level is one such code with its label. A key is text in the form in
which it is compared, with differences of case and spacing removed.
"""

import math
import re
import shlex
import string
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.encodings import escape_surrogates
from bayesdiag.base.errors import InputError, QuestionError, quote_list
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data import numerals, value_labels
from bayesdiag.data.normalisation import code_key, normalise, to_builtin
from bayesdiag.data.value_labels import MAX_GRADES, ValueLabel

# Normalised texts that mean a missing value. SAS and Stata add .a to .z.
_MISSING_TOKENS = frozenset(
    {"", "na", "<na>", "n/a", "nan", ".", "-", "#n/a", "#nv", "#null!", "null"}
    | {f".{letter}" for letter in string.ascii_lowercase}
)
# A spreadsheet's error value, as it exports it in any language: #DIV/0!, #WERT!, #NAME?
_SPREADSHEET_ERROR = re.compile(r"#\D.*[!?]|#n/\w")
# A value such as "<1.9" or "≥ 40". Group 1 is the inequality sign, and group 2 the limit.
_CENSORED_VALUE = re.compile(r"(<=?|≤|>=?|≥) ?(.*)", re.DOTALL)
# A character that cannot occur in plain decimals written one to a line.
_NON_NUMERIC_CHAR = re.compile(r"[^-+0-9.eE\n]")
# A point that cannot be a thousands separator: as in 1.5 or 0.123, but not 1.234.
_UNAMBIGUOUS_POINT = re.compile(r"\.(?!\d{3}\b)\d|\b0\.\d")
# What a word among a marker's numbers may stand for, by the option that says so.
_CODE_MEANINGS = {
    "below_limit": "A value below the assay's range",
    "above_limit": "A value above the assay's range",
    "missing": "A missing value",
}


class MarkerValues(NamedTuple):
    """A marker's values and their censoring, each of shape (n_rows,).

    `values` is NaN where missing. Where the mask `below` or `above` is true, the value is only a
    limit of the assay, and the true value lies on that side of it.
    """

    values: Array
    below: Array
    above: Array

    @classmethod
    def from_uncensored(cls, values: Array) -> "MarkerValues":
        """Wrap values of which none is censored."""
        return cls(values, *np.zeros((2, len(values)), dtype=bool))

    def take(self, rows: Array) -> "MarkerValues":
        """Select rows, by index or by mask."""
        return MarkerValues(*(array[rows] for array in self))


@dataclass(frozen=True)
class Column:
    """A named column of unparsed cells, with what is needed to parse them.

    Attributes
    ----------
    cells
        Numbers or text, shape (n_rows,).
    locate
        Turns a row's index into the words by which a message points to it.
    decimal
        The decimal mark, if the user gave it. Otherwise the cells themselves settle it.
    other_cells
        Returns other cells of the file, which settle the decimal mark if these cannot.
    assume_point
        Whether 1.234 may be read as a decimal when no other cell shows the decimal mark. If not,
        it is refused, since it may be 1234.
    holds_counts
        Whether the cells are counts, which changes the error for one that is not a number.
    codes
        Each row's stored code, if the file has value labels. The cells are then the labels.
    is_factor, order
        Whether the column is categorical, and its levels from lowest to highest if it is ordered.
    """

    name: str
    cells: Array
    locate: Callable[[int], str] = lambda index: f"position {index + 1}"
    decimal: str | None = None
    other_cells: Callable[[], Iterable[object]] = tuple
    assume_point: bool = True
    holds_counts: bool = False
    codes: Array | None = None
    is_factor: bool = False
    order: tuple[object, ...] = ()

    @classmethod
    def from_sequence(cls, name: str, cells: Any) -> "Column":
        """Build a column from a list, array, masked array, Series or Categorical."""
        if isinstance(getattr(cells, "dtype", None), pd.CategoricalDtype):
            factor = pd.Categorical(cells)
            levels = cls.from_sequence(name, factor.categories).cells.astype(object)
            if isinstance(factor.categories, pd.IntervalIndex):
                levels = levels.astype(str).astype(object)
            order = tuple(levels) if factor.ordered else ()
            # A missing entry has the code −1, and so takes the appended None.
            return cls(name, np.append(levels, [None])[factor.codes], is_factor=True, order=order)
        if isinstance(cells, np.ma.MaskedArray):
            cells = checks.float_array(name, cells) if cells.dtype.kind == "f" else cells.tolist()
        column = np.asarray(cells, dtype=None if hasattr(cells, "dtype") else object)
        if column.ndim != 1:
            raise InputError(f"{name} must be a flat sequence with one entry per subject.")
        if column.dtype.kind == "f":
            column = checks.float_array(name, column)
        elif column.dtype.kind in "OS" and not set(map(type, column)) <= {str, float, int}:
            column = np.fromiter(map(to_builtin, column), object, len(column))
        return cls(name, column)

    @cached_property
    def levels(self) -> list[ValueLabel]:
        """The stored codes that occur, each with its label, except those of missing cells."""
        cells = {} if self.codes is None else dict(zip(self.codes, self.cells, strict=True))
        levels = [
            ValueLabel(code, None if cell == code else normalise(cell))
            for code, cell in cells.items()
            if cell != ""
        ]
        return [
            level for level in levels if level.label is None or not is_missing_level(level.label)
        ]

    def resolve_label(self, value: object) -> object:
        """Translate an option's value to its label, if it is a stored code and not a label."""
        if self.codes is None or value is None:
            return value
        cells, key = dict(zip(self.codes, self.cells, strict=True)), label_key(value)
        if key in map(label_key, cells.values()):
            return value
        labels = (cell for code, cell in cells.items() if cell and label_key(code) == key)
        return next(labels, value)

    def match_rows(self, code: str) -> Array:
        """The mask of the rows that hold `code`, a number or word that the user gave.

        In a labelled column it is sought among the labels, and failing that among the stored codes.
        """
        indices, keys = self._match_keys
        key = code_key(cell_text(self.resolve_label(code)))
        # A null cell has the index −1, and so takes the appended False.
        return np.array([*(key in spellings for spellings in keys), False])[indices]

    @cached_property
    def _match_keys(self) -> tuple[Array, list[tuple[str, str]]]:
        """Each row's index among the distinct cells, and two `code_key`s for each distinct cell.

        The first is of the cell as written, and the second without its thousands separators.
        """
        indices, distinct = pd.factorize(self.cells)
        # A spreadsheet may show 9999 as 9,999, but 9.999 among other decimals is a measurement.
        texts = [normalise(str(cell)) for cell in distinct]
        mark = self.decimal or next(iter(numerals.decimal_mark_examples(texts)), "")
        default = "[, '’]" if self.assume_point else " "
        separators = {".": "[, '’]", ",": "[. '’]"}.get(mark, default)
        thousands = re.compile(rf"(?<=\d){separators}(?=\d{{3}}\b)")
        return indices, [(code_key(text), code_key(thousands.sub("", text))) for text in texts]

    def blank_rows(self, rows: Array) -> "Column":
        """A copy in which the cells that `rows` masks are empty, and their levels leave `order`."""
        if self.cells.dtype.kind in "fiu":
            return replace(self, cells=np.where(rows, np.nan, self.cells))
        blanked = set(self.cells[rows]) if self.order else ()
        order = tuple(level for level in self.order if level not in blanked)
        return replace(self, cells=np.where(rows, "", self.cells.astype(object)), order=order)

    def describe_cell(self, index: int) -> str:
        """The start of a message about one cell: "Column 'x' has 'abc' in position 3"."""
        text = str(self.cells[index])[:80]  # A long cell is cut, to keep the message short.
        return f"Column {self.name!r} has {text!r} in {self.locate(int(index))}"


def parse_values(column: Column, notes: list[Note] | None = None) -> MarkerValues:
    """Parse numbers, missing cells and censored values such as `<1.9`; refuse anything else.

    The numbers may carry a unit or be titres. Assumptions made on the way are added to `notes`.
    """
    column = _resolve_value_labels(column)
    cells = column.cells
    parsed = MarkerValues.from_uncensored(np.full(len(cells), math.nan))
    if cells.dtype.kind not in "OUST":  # The dtypes that can hold text.
        return parsed._replace(values=checks.float_array(column.name, cells))
    if (decimals := _parse_plain_decimals(column)) is not None:
        return parsed._replace(values=decimals)
    texts = {}  # By row: the normalised text that is left to parse, with no inequality sign.
    for index in np.flatnonzero(~pd.isna(cells)).tolist():
        cell = cells[index]
        if not isinstance(cell, str) and isinstance(cell, Real | Decimal | np.bool_):
            try:
                parsed.values[index] = float(cell)
            except (OverflowError, ValueError, TypeError):
                message = f"{column.describe_cell(index)}, which is not a usable number."
                raise InputError(message) from None
        elif not _is_missing(text := normalise(str(cell))):
            texts[index] = text
            if censored := _CENSORED_VALUE.fullmatch(text):
                (parsed.below if censored[1][0] in "<≤" else parsed.above)[index] = True
                texts[index] = censored[2]
    notes = [] if notes is None else notes
    if not _parse_titres(column, texts, parsed, notes):
        _parse_numbers(column, texts, parsed, notes)
    for index in np.flatnonzero(parsed.above).tolist():
        # ≥ 1000 is the same as > the number just below 1000.
        if _is_inclusive_limit(cells[index]):
            parsed.values[index] = np.nextafter(parsed.values[index], -np.inf)
    return parsed


def parse_grades(column: Column, grades: Sequence[object]) -> MarkerValues:
    """Replace each label by its rank 1, 2, 3 … in `grades`, which run from lowest to highest."""
    ranks = {label_key(grade): float(rank) for rank, grade in enumerate(grades, start=1)}
    if isinstance(grades, str) or len(ranks) != len(grades) or len(ranks) < 2:
        raise InputError(f"grades must list two or more different labels, not {grades!r}.")
    if column.codes is not None:
        column = _resolve_grade_codes(column, ranks)
    indices, distinct = pd.factorize(column.cells)
    for index, key in enumerate(keys := list(map(label_key, distinct))):
        if key not in ranks and (not _is_missing(key) or (key == "-" and "+" in ranks)):
            description = column.describe_cell(int(np.argmax(indices == index)))
            raise InputError(f"{description}, which is none of the grades {quote_list(grades)}.")
    # A null cell has the index −1, and so takes the appended NaN.
    values = np.array([*(ranks.get(key, math.nan) for key in keys), math.nan])[indices]
    return MarkerValues.from_uncensored(values)


def _resolve_grade_codes(column: Column, grades: Collection[str]) -> Column:
    """Put the stored code in place of the label wherever `grades` names a level by its code.

    `grades` holds the `label_key` of each grade. A level whose code and label are both among them
    keeps its label, unless all the column's codes are grades and some of its labels are not.
    """
    assert column.codes is not None
    by_code = {code for code, _ in column.levels if label_key(code) in grades}
    by_label = {code for code, label in column.levels if label_key(label or code) in grades}
    if len(by_label) == len(column.levels) or len(by_code) < len(column.levels):
        by_code -= by_label
    rows = np.array([code in by_code for code in column.codes], dtype=bool)
    return replace(column, cells=np.where(rows, column.codes, column.cells))


def _resolve_value_labels(column: Column) -> Column:
    """Fill a labelled column's cells with its measurements, which may be its labels or its codes.

    The labels are kept if they spell the measurements, as with 1 = "0.5" and 2 = "1.7". Otherwise
    the numeric codes replace them, except that among codes that are measurements, a label such as
    `<0.5` is kept as a censored value.
    """
    if column.codes is None:
        return column
    if value_labels.labels_are_values(levels := column.levels):
        if bare := [code for code, label in levels if label is None and not isinstance(code, str)]:
            raise InputError(
                f"The values of column {column.name!r} are in its labels, but the code "
                f"{cell_text(bare[0])} has none. Label it, or give it to --missing (in Python, "
                "missing=)."
            )
        return column
    measured = value_labels.codes_are_measurements(levels)
    by_code = {
        code
        for code, label in levels
        if label is not None
        and numerals.is_numeric_text(normalise(str(code)))
        and not (measured and _CENSORED_VALUE.fullmatch(label) and numerals.is_numeric_text(label))
    }
    rows = np.array([code in by_code for code in column.codes], dtype=bool)
    return replace(column, cells=np.where(rows, column.codes, column.cells))


def is_missing_label(key: str, keys: Collection[str]) -> bool:
    """Whether the normalised label `key` marks a missing value, as "na", "?" and "#ref!" do.

    "-" does too, unless "+" is among the column's `keys`.
    """
    if key == "-":
        return "+" not in keys
    return key == "?" or _is_missing(key)


def is_missing_level(key: str) -> bool:
    """Whether the label of a level, or of a category, marks a missing value.

    Here "-" never does: it is taken as a negative result, as on the scale -, 1+, 2+.
    """
    return is_missing_label(key, "+")


def label_key(label: object) -> str:
    """The key by which labels are compared: the same for ' Yes' and 'yes', or 1, '1.0', '1,0'."""
    text = normalise(str(label))
    return integer[1] if (integer := re.fullmatch(r"(-?\d+)[.,]0+", text)) else text


def _is_missing(text: str) -> bool:
    """Whether normalised text is a token for a missing value, or a spreadsheet's error value."""
    return text in _MISSING_TOKENS or (text[0] == "#" and bool(_SPREADSHEET_ERROR.fullmatch(text)))


def _is_inclusive_limit(cell: object) -> bool:
    return normalise(str(cell)).startswith((">=", "≥", "<=", "≤"))


def _parse_titres(
    column: Column, texts: dict[int, str], parsed: MarkerValues, notes: list[Note]
) -> bool:
    """If every value is a titre or zero, write the dilutions into `parsed` and return True.

    The dilution of 1:160 is 160. `texts` maps each row that is left to parse to its text.
    """
    titres = {text for text in texts.values() if text != "0"}
    has_other_numbers = np.nan_to_num(parsed.values).any()
    if not titres or has_other_numbers or not all(map(numerals.parse_titre, titres)):
        return False
    for index, text in texts.items():
        # <1:10 must stay below 1:10, and is by custom the dilution before it.
        halved = parsed.below[index] and not _is_inclusive_limit(column.cells[index])
        parsed.values[index] = (numerals.parse_titre(text) or 0) / (2 if halved else 1)
    message = (
        f"Column {column.name!r} was read as titres, so that 1:160, for example, counts as 160 and "
        "<1:10 as 5."
    )
    notes.append(Note("titres", message))
    return True


def _parse_numbers(
    column: Column, texts: dict[int, str], parsed: MarkerValues, notes: list[Note]
) -> None:
    """Write the number in each row's text into `parsed`, with any measurement unit removed."""
    # For speed, no unit is sought in a plain number.
    candidates = [text for text in set(texts.values()) if text.strip("0123456789.,+-")]
    parts = {text: numerals.split_unit(text) for text in candidates}  # (number, unit)
    units = {row: parts[text][1] for row, text in texts.items() if text in parts and parts[text][1]}
    texts = texts | {row: parts[texts[row]][0] for row in units}
    mark = column.decimal or _infer_decimal_mark(column, texts, notes)
    for row, text in texts.items():
        if (value := numerals.parse_number(text, mark)) is None:
            raise _not_a_number_error(column, row, texts, mark)
        parsed.values[row] = value
    if units:
        _reconcile_units(column, units, parsed, notes)


def _reconcile_units(
    column: Column, units: dict[int, str], parsed: MarkerValues, notes: list[Note]
) -> None:
    """Check that the column has one measurement unit. `units` holds it for the rows that show it.

    Either every uncensored cell shows the unit, or only censored cells do. In the second case the
    header must not name another unit, and a limit such as <5% is divided by 100, in `parsed`, if
    the bare numbers (those with no unit) are proportions.
    """
    (first, unit), censored = next(iter(units.items())), parsed.below | parsed.above
    has_unit = np.isin(np.arange(censored.size), list(units))
    bare = ~has_unit & ~censored & ~np.isnan(parsed.values)
    clashes = [row for row, other in units.items() if not numerals.is_same_unit(unit, other)]
    if bare.any() and (measured := np.flatnonzero(has_unit & ~censored)).size:
        first, clashes = int(measured[0]), [int(bare.argmax())]
    if clashes:
        raise InputError(
            f"{column.describe_cell(first)}, but {str(column.cells[clashes[0]])[:80]!r} in "
            f"{column.locate(clashes[0])}. Write every number in one unit, or all without."
        )
    header_unit = numerals.unit_in_header(normalise(column.name)) if bare.any() else None
    if header_unit and not numerals.is_same_unit(header_unit, unit):
        description = column.describe_cell(first)
        raise InputError(f"{description}, but its header says {header_unit!r}. Use one unit.")
    if unit == "%" and bare.any():
        if _are_proportions(parsed.values[bare], parsed.take(has_unit)):
            parsed.values[has_unit] /= 100
        message = (
            f"{column.describe_cell(first)}, and that limit was read as {parsed.values[first]:g} "
            "to match the other cells. If that is wrong, write it on their scale, without the "
            "percent sign."
        )
        notes.append(Note("assumed_limit", message))


def _are_proportions(measured: Array, limits: MarkerValues) -> bool:
    """Whether cells beside a limit of 5% hold 7% as 0.07, as a workbook does, rather than as 7.

    The first of the `limits` is read both ways, as 0.05 and as 5. A reading is the worse if most
    `measured` values lie on its censored side. If that does not decide, the better one is nearer
    in ratio to the smallest measured value, or to the largest if it is an upper limit.
    """

    def misfit(limit: float) -> tuple[bool, float]:
        """Whether most values lie beyond the limit, and |log(extreme value / limit)|."""
        below = limits.below[0]
        beyond = measured < limit if below else measured > limit
        extreme = np.abs(measured.min() if below else measured.max())
        with np.errstate(all="ignore"):
            return bool(beyond.mean() > 0.5), float(abs(np.log(extreme / abs(limit))))

    return misfit(limits.values[0] / 100) < misfit(limits.values[0])


def _parse_plain_decimals(column: Column) -> Array | None:
    """The fast path: all values at once if every cell is an unambiguous decimal, else None."""
    try:
        text = "\n".join(column.cells)
        unambiguous = "." not in text or column.decimal or _UNAMBIGUOUS_POINT.search(text)
        if unambiguous and column.decimal != "," and not _NON_NUMERIC_CHAR.search(text):
            return np.where(column.cells == "", "nan", column.cells).astype(float)
    except (TypeError, ValueError):
        pass
    return None


def _infer_decimal_mark(column: Column, texts: dict[int, str], notes: list[Note]) -> str:
    """The decimal mark, "." or ",", that the column's cells show, or else the rest of the file.

    The rest of the file is consulted only for a text such as 1,234, which either mark can read.
    For such a text, conflicting or absent evidence is an error, except as `Column.assume_point`
    allows. A column with no point or comma in any number gets ".".
    """
    examples = numerals.decimal_mark_examples(texts.values())
    # Built backwards, so that a repeated text keeps its earliest row.
    first_row = {text: row for row, text in reversed(texts.items())}
    if len(examples) > 1:
        raise InputError(
            f"{column.describe_cell(first_row[examples[',']])}, but {examples['.']!r} in "
            f"{column.locate(first_row[examples['.']])}. Use one decimal mark throughout."
        )
    ambiguous = [text for text in first_row if numerals.is_ambiguous(text)][::-1]
    if examples or not ambiguous:
        return next(iter(examples), ".")
    other_texts = (normalise(cell) for cell in column.other_cells() if isinstance(cell, str))
    file_examples = numerals.decimal_mark_examples(other_texts)
    if column.assume_point and not any("," in text for text in ambiguous):
        if file_examples.keys() != {","}:
            return "."
        file_examples = {}  # The file contradicts the assumed point, so the user must decide.
    if len(file_examples) != 1:
        fact = (
            f"{column.describe_cell(first_row[ambiguous[0]])}, where the mark may separate "
            "either decimals or thousands."
        )
        advice = "Give the decimal mark with --decimal . or --decimal , (in Python, decimal=)."
        question = f"{fact} Which decimal mark does the file use?"
        raise QuestionError(f"{fact} {advice}", question, "decimal")
    ((mark, example),) = file_examples.items()
    value = numerals.parse_number(ambiguous[0], mark)
    message = (
        f"In column {column.name!r}, {ambiguous[0]!r} was read as {value:.15g}, since the file "
        f"also has {example!r}. If that is wrong, give the decimal mark with --decimal."
    )
    notes.append(Note("assumed_decimal", message))
    return mark


def _not_a_number_error(column: Column, index: int, texts: dict[int, str], mark: str) -> InputError:
    """The error for a cell that is no number. It suggests grades if the column has a few words."""
    description = column.describe_cell(index)
    if column.holds_counts:
        return InputError(f"{description}, which is not a count. Write a whole number.")
    labels = list(dict.fromkeys(texts.values()))
    numbers = [numerals.parse_number(label, mark) for label in labels[: MAX_GRADES + 1]]
    n_numeric = sum(number is not None for number in numbers)
    if may_be_grades := 1 < len(labels) <= MAX_GRADES and 2 * n_numeric < len(labels):
        # "-" was skipped as a missing value, but beside "+" it is a grade.
        labels = ["-", *labels] if "+" in labels else labels
        remedy = (
            f"If {quote_list(labels)} are grades, list them from lowest to highest with --grades "
            "(in Python, grades=)."
        )
    else:
        remedy = (
            f"With the decimal mark {mark!r}, write a number as 1{mark}9, a value beyond the "
            f"assay's range as <1{mark}9 or >1000, and a missing value as an empty cell."
        )
    code = str(column.cells[index]).strip()[:80]
    word = escape_text(shlex.quote(code))
    return QuestionError(
        f"{description}, which is not a number. If it is a code, say what it means with "
        f"--below-limit {word}, --above-limit {word} or --missing {word} (in Python, below_limit=, "
        f"above_limit= or missing=). {remedy}",
        f"{description}, which is not a number. What does it mean?\n"
        + (remedy if may_be_grades else "If it is a mistake, correct it in the file."),
        "grades" if may_be_grades else "below_limit",
        _CODE_MEANINGS,
        code,
    )


def cell_text(cell: object) -> str:
    """A cell as text to show. The number 2024.0, as a workbook stores that name, is "2024"."""
    return f"{cell:.15g}" if isinstance(cell, float) else escape_surrogates(str(cell).strip())
