"""Matching the column names that a user gives to the names in a table's header."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.normalisation import normalise

# The name of a cell of a 2×2 table: 'True positives', 'tpos', 'false_neg', 'No. of FP', 'TN (n)'.
# Group 1 is t or f, and group 2 matches only for positives.
_COUNT_NAME = re.compile(
    r"(?:(?:n|no|num|number)(?:of)?)?(t|f)(?:rue|alse)?(?=[pn+-])"
    r"(?:(p(?:os(?:itive)?s?)?|\+(?:ves?)?)|n(?:eg(?:ative)?s?)?|-(?:ves?)?)"
    r"(?:results?|tests?)?(?:[tf][pn])?(?:n|no|count)?"
)
# What is removed from a name before that match. A hyphen stays where it may be a minus sign.
_WORD_SEPARATORS = re.compile(r"[ _.,()\[\]#]|-(?=[pn]|res|test)")


class MissingColumnError(InputError):
    """A column is not among the names in `header`."""

    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = header

    def describe_missing(self, required: Sequence[str]) -> str:
        """A sentence on the `required` columns that the table lacks, if it is of another kind.

        It is '' if the table has two of them, since the others are then probably misspelt.
        """
        keys = set(map(name_key, self.header))
        missing = [name for name in required if name_key(name) not in keys]
        if not missing or len(required) - len(missing) >= 2:
            return ""
        listed = " or ".join(filter(None, map(quote_list, (missing[:-1], missing[-1:]))))
        return f"There is no column {listed}."


class ColumnRequest(NamedTuple):
    """The columns to read from a table.

    They are those in `names`. `include_other` adds the leftmost of the remaining columns whose
    header is not blank, which usually labels the rows, as a column of study names does.
    """

    names: Sequence[str]
    include_other: bool

    def indices_in(self, names: Sequence[str]) -> list[int]:
        """The sorted indices of the columns to read, in a table whose header is `names`.

        A requested name takes every column with the same `name_key`. `find_column` chooses later.
        """
        requested = set(map(name_key, self.names))
        matches = [index for index, name in enumerate(names) if name_key(name) in requested]
        rest = [index for index, name in enumerate(names) if name.strip() and index not in matches]
        return sorted(matches + rest[:1] if self.include_other else matches)


def name_key(name: str) -> str:
    """The form in which column names are compared, with case, spacing and dashes made uniform.

    Any name for a cell of a 2×2 table, such as "True positives", becomes tp, fn, fp or tn.
    """
    text = normalise(name)
    # A text of 50 characters is too long to be such a name, and is not searched.
    match = _COUNT_NAME.fullmatch(_WORD_SEPARATORS.sub("", text)) if len(text) < 50 else None
    return match[1] + ("p" if match[2] else "n") if match else text


def is_same_name(first: str, second: str) -> bool:
    """Whether two names are equal apart from spacing and case."""
    return normalise(first) == normalise(second)


def find_column(target: str, names: Sequence[str]) -> int:
    """The index of the one column that is called `target`.

    An exact match is tried first, then one that ignores spacing and case, then `name_key`.
    """
    for key in (str, normalise, name_key):
        matches = [index for index, name in enumerate(names) if key(name) == key(target)]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are named {target!r}. Rename all but one.")
        if matches:
            return matches[0]
    header = list(filter(None, names))
    raise MissingColumnError(str(choice_error("column", target, header)), header)
