"""Finding the columns that were asked for among a table's names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.data.normalisation import normalise

# A cell of a 2×2 table: 'True positives', 'tpos', 'false_neg', 'No. of FP', 'TN (n)'.
_COUNT_NAME = re.compile(
    r"(?:(?:n|no|num|number)(?:of)?)?(t|f)(?:rue|alse)?(?=[pn+-])"
    r"(?:(p(?:os(?:itive)?s?)?|\+(?:ves?)?)|n(?:eg(?:ative)?s?)?|-(?:ves?)?)"
    r"(?:results?|tests?)?(?:[tf][pn])?(?:n|no|count)?"
)
_WORD_SEPARATORS = re.compile(r"[ _.,()\[\]#]|-(?=[pn]|res|test)")


class ColumnRequest(NamedTuple):
    """The `names` of the columns to read, and whether the first `include_other` column is read too."""

    names: Sequence[str]
    include_other: bool

    def indices_in(self, names: Sequence[str]) -> list[int]:
        """The places of all the columns that may be meant."""
        keys = set(map(name_key, self.names))
        meant = [place for place, name in enumerate(names) if name_key(name) in keys]
        rest = [place for place, name in enumerate(names) if name.strip() and place not in meant]
        return sorted(meant + rest[: self.include_other])


def name_key(name: str) -> str:
    """One spelling for a column's name: tidied, and tp, fn, fp or tn for any name of that count."""
    text = normalise(name)
    count = len(text) < 50 and _COUNT_NAME.fullmatch(_WORD_SEPARATORS.sub("", text))
    return count[1] + ("p" if count[2] else "n") if count else text


def is_same_name(first: str, second: str) -> bool:
    return normalise(first) == normalise(second)


def find_column(wanted: str, names: Sequence[str]) -> int:
    """The column with this name; else with it but for spacing and case; else with its meaning."""
    for key in (str, normalise, name_key):
        matches = [index for index, name in enumerate(names) if key(name) == key(wanted)]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are named {wanted!r}. Rename all but one.")
        if matches:
            return matches[0]
    raise choice_error("column", wanted, filter(None, names))
