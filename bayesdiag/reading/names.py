"""Finding the columns that were asked for among a table's names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bayesdiag.base.errors import InputError, unknown
from bayesdiag.data.spelling import tidy

# A cell of a 2×2 table: 'True positives', 'tpos', 'false_neg', 'No. of FP', 'TN (n)'.
_COUNT = re.compile(
    r"(?:(?:n|no|num|number)(?:of)?)?(t|f)(?:rue|alse)?(?=[pn+-])"
    r"(?:(p(?:os(?:itive)?s?)?|\+(?:ves?)?)|n(?:eg(?:ative)?s?)?|-(?:ves?)?)"
    r"(?:results?|tests?)?(?:[tf][pn])?(?:n|no|count)?"
)
_BETWEEN_WORDS = re.compile(r"[ _.,()\[\]#]|-(?=[pn]|res|test)")


class Asked(NamedTuple):
    """The `names` of the columns to read, and whether the first `other` column is read too."""

    names: Sequence[str]
    other: bool

    def among(self, names: Sequence[str]) -> list[int]:
        """The places of all the columns that may be meant."""
        keys = set(map(name_key, self.names))
        meant = [place for place, name in enumerate(names) if name_key(name) in keys]
        rest = [place for place, name in enumerate(names) if name.strip() and place not in meant]
        return sorted(meant + rest[: self.other])


def name_key(name: str) -> str:
    """One spelling for a column's name: tidied, and tp, fn, fp or tn for any name of that count."""
    text = tidy(name)
    count = len(text) < 50 and _COUNT.fullmatch(_BETWEEN_WORDS.sub("", text))
    return count[1] + ("p" if count[2] else "n") if count else text


def same_name(first: str, second: str) -> bool:
    return tidy(first) == tidy(second)


def find(wanted: str, names: Sequence[str]) -> int:
    """The column with this name; else with it but for spacing and case; else with its meaning."""
    for key in (str, tidy, name_key):
        matches = [index for index, name in enumerate(names) if key(name) == key(wanted)]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are named {wanted!r}. Rename all but one.")
        if matches:
            return matches[0]
    raise unknown("column", wanted, filter(None, names))
