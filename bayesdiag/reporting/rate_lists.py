"""This module presents a rate that is estimated for each of several tests, populations or studies.

A rate is a sensitivity, a specificity or a prevalence. `axis` is the name of the coordinate that
tells its estimates apart, such as "test", and `names` are that coordinate's values.
"""

from collections.abc import Sequence

from bayesdiag.base.notes import escape_text
from bayesdiag.reporting.phrases import estimate_text, join_and
from bayesdiag.reporting.section import TextTable
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# With more estimates than this, a sentence gives only the lowest and the highest.
MAX_IN_SENTENCE = 3


def rank_names(result: Result, quantity: str, axis: str) -> list[str]:
    """The names from the highest estimate to the lowest. It is empty if there is no such axis."""
    rows = [row for row in get_record(result).rows if row["quantity"] == quantity and axis in row]
    return [row[axis] for row in sorted(first_method_rows(rows), key=lambda row: -row["estimate"])]


def describe_each(result: Result, quantity: str, axis: str, link: str) -> str:
    """The end of a sentence on a rate, with its estimates from the lowest to the highest.

    It is 'was 5% (…) in A and 9% (…) in B' or, of many, 'ranged from 5% (…) in A to 30% (…) in F'.
    `link` is the word before each name.
    """

    def phrase(name: str) -> str:
        return f"{estimate_text(result, quantity, **{axis: name})} {link} {escape_text(name)}"

    names = rank_names(result, quantity, axis)[::-1]
    if len(names) > MAX_IN_SENTENCE:
        return f"ranged from {phrase(names[0])} to {phrase(names[-1])}"
    return f"was {join_and(map(phrase, names))}"


def accuracy_table(
    result: Result, caption: str, axis: str, names: Sequence[str], prefix: str = ""
) -> TextTable:
    """A table with a row for each name. `prefix` begins the names of the two quantities."""
    rates = ("sensitivity", "specificity")
    level = format_percent(get_record(result).settings["level"])
    header = [axis.capitalize(), *(f"{rate.capitalize()} ({level} interval)" for rate in rates)]
    rows = [
        [
            escape_text(name),
            *(estimate_text(result, prefix + rate, **{axis: name}) for rate in rates),
        ]
        for name in names
    ]
    return TextTable(caption, header, rows)
