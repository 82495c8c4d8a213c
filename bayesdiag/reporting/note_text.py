"""This module words notes for readers, with labels in place of the names that are used in code."""

import re
from collections.abc import Callable, Mapping

from bayesdiag.base.notes import Note
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.results.result import get_record


def note_formatter(contents: ReportContents) -> Callable[[Note], str]:
    """A function that gives a note's message, with labels for the methods and quantities in it."""
    # `offered` has the label of every method, whether or not it ran.
    offered: dict[str, str] = {}
    for item in contents.items:
        offered |= method_labels(get_record(item.result))
    # A name with no underscore may be an ordinary word, unless it is of a method that ran.
    labels = {name: label for name, label in offered.items() if "_" in name}
    names = code_names(contents)
    labels |= {name: label for name, label, kind in names if kind == "method" or "_" in name}
    labels |= {"youden": "Youden index", "auc": "AUC", "ppv": "PPV", "npv": "NPV"}

    def plain_message(note: Note) -> str:
        # A word such as "exact" is taken for a method that did not run only in a note on those.
        is_on_methods = note.code == "method_left_out"
        return replace_code_names(note.message, offered | labels if is_on_methods else labels)

    return plain_message


def code_names(contents: ReportContents) -> list[tuple[str, str, str]]:
    """The quantities and then the methods in the rows, each as (name in code, label, kind)."""
    names = []
    for item in contents.items:
        record = get_record(item.result)
        labels = method_labels(record)
        names += [(row["method"], labels[row["method"]], "method") for row in item.rows]
        for quantity in dict.fromkeys(row["quantity"] for row in item.rows):
            names.append((quantity, quantity_label(record, quantity), "quantity"))
    # In reverse alphabetical order, "quantity" comes before "method".
    return sorted(dict.fromkeys(names), key=lambda entry: entry[2], reverse=True)


def replace_code_names(text: str, labels: Mapping[str, str]) -> str:
    """Replace the names in code of methods and quantities in a text by their labels, in quotes.

    A name stays if it is something to type, as after '--method' or '=', or if it serves as an
    ordinary word, as in 'the empirical area'.

    >>> replace_code_names("Left out bt2. Try --method bt2.", {"bt2": "BTII"})
    'Left out “BTII”. Try --method bt2.'
    >>> replace_code_names("By empirical, the empirical area is 1.", {"empirical": "Observed"})
    'By “Observed”, the empirical area is 1.'
    """

    def replacement(match: re.Match[str]) -> str:
        """The quoted label for a match of (prefix, name), or its own text if the name stays."""
        prefix, name, rest = match[1] or "", match[2], text[match.end() :]
        is_code = prefix.startswith(("--", "="))
        is_word = name.isalpha() and (prefix or re.match(" (model|curve|interval)", rest))
        return match[0] if is_code or is_word or name not in labels else f"{prefix}“{labels[name]}”"

    # An optional article, flag or '=', and then a lower-case name with no -, =, ( or [ after it.
    pattern = r"""(\b[Tt]he |\ban? |--method |--|=["']?)?\b([a-z][a-z0-9_]+)\b(?![-=(\[])"""
    return re.sub(pattern, replacement, text)
