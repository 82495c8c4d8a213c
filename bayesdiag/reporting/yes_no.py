"""This module holds what the sections on yes/no tests share.

That is the table of counts, the flow of subjects, and the text on unverified subjects and on
indeterminate results. The unverified have a test result, but had no reference test. An
indeterminate result is neither positive nor negative.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from bayesdiag.base.notes import pluralise
from bayesdiag.data.verification_counts import (
    ONE_TEST_RESULTS,
    PAIRED_TABLE_SIZES,
    VerificationTable,
)
from bayesdiag.inference.notes.binary import INDETERMINATE_RULES, describe_unverified_odds
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.section import FlowRow, PlotSpec, TextTable
from bayesdiag.results.result import Result, get_record

_RATES = ("sensitivity", "specificity")


def table_from_settings(settings: Mapping[str, Any]) -> VerificationTable:
    """The counts by test result and verification, from a result of one test or of a pair.

    The settings have either the lists ``diseased``, ``healthy`` and ``unverified``, with a count
    for each possible result, or the four cells ``tp``, ``fn``, ``fp`` and ``tn`` and any numbers of
    indeterminate results.
    """
    if "unverified" in settings:
        diseased, healthy, unverified = (settings[name] for name in VerificationTable._fields)
        # One test has two possible results, or three with the indeterminate one.
        sizes = (2, 3, *PAIRED_TABLE_SIZES)
        return VerificationTable.validate(diseased, healthy, unverified, sizes)
    diseased, healthy = [settings["tp"], settings["fn"]], [settings["fp"], settings["tn"]]
    if "indeterminate_diseased" in settings:
        diseased.append(settings["indeterminate_diseased"])
        healthy.append(settings["indeterminate_healthy"])
    return VerificationTable.validate(diseased, healthy, None, range(2, 4))


def exclusion_flow(result: Result, n_analysed: float) -> Iterator[FlowRow]:
    """The first stages of the flow: any subjects left out, by reason, and the number analysed."""
    if left_out := result.settings.get("left_out"):
        yield FlowRow("Read", n_analysed + sum(left_out.values()))
        yield from (FlowRow(f"Left out: {why}", n, indent=True) for why, n in left_out.items())
    yield FlowRow("Analysed", n_analysed)


def subject_flow(result: Result) -> Iterator[FlowRow]:
    """The flow of subjects, down to the diseased, the healthy and the unverified."""
    table = table_from_settings(result.settings)
    yield from exclusion_flow(result, table.totals.sum())
    for group, counts in table._asdict().items():
        if counts.any():
            yield FlowRow(group.capitalize(), counts.sum(), indent=True)
    # These are positive, negative and indeterminate.
    if table.result_names == ONE_TEST_RESULTS:
        yield FlowRow("Of those analysed, with an indeterminate result", table.totals[-1])


def counts_table(result: Result, caption: str, first_column: str) -> TextTable:
    """The table of test result by true state, with its totals.

    `first_column` heads the column of results. Empty columns are left out, and so are empty rows in
    which one of two tests has no clear result, shown as '?'.
    """
    table = table_from_settings(result.settings)
    columns = {group: counts for group, counts in table._asdict().items() if counts.any()}
    columns["all"] = table.totals
    rows = [
        [name.capitalize(), *(f"{counts[index]:,.0f}" for counts in columns.values())]
        for index, name in enumerate(table.result_names)
        if "?" not in name or table.totals[index]
    ]
    rows.append(["All", *(f"{counts.sum():,.0f}" for counts in columns.values())])
    return TextTable(caption, [first_column, *map(str.capitalize, columns)], rows)


def has_indeterminate(result: Result) -> bool:
    """Whether the result has estimates under the other ways of counting indeterminate results."""
    return get_record(result).has_quantity("sensitivity_if_wrong")


def indeterminate_findings(result: Result) -> Iterator[str]:
    """A sentence on the accuracy if the indeterminate results, if any, count as wrong."""
    if has_indeterminate(result):
        n = int(table_from_settings(result.settings).totals[-1])
        sensitivity, specificity = (estimate_text(result, f"{rate}_if_wrong") for rate in _RATES)
        yield (
            f"That leaves out {pluralise(n, 'indeterminate result')}. If those count as wrong, "
            f"the sensitivity is {sensitivity} and the specificity {specificity}."
        )


def indeterminate_tables(result: Result) -> Iterator[TextTable]:
    """A table of the accuracy under each way of counting the indeterminate results, if any."""
    if has_indeterminate(result):
        rows = [
            [rule.capitalize(), *(estimate_text(result, rate + suffix) for rate in _RATES)]
            for suffix, rule in INDETERMINATE_RULES.items()
        ]
        header = ["Indeterminate results", *map(str.capitalize, _RATES)]
        yield TextTable("Indeterminate results, three ways", header, rows)


def indeterminate_plots(result: Result) -> list[PlotSpec]:
    """A plot of the accuracy under each way of counting the indeterminate results, if any."""
    caption = "Accuracy under each way of counting the indeterminate results."
    return [PlotSpec("indeterminate", caption)] if has_indeterminate(result) else []


def method_sentences(result: Result) -> Iterator[str]:
    """Sentences on how unverified subjects, and indeterminate or absent results, were handled."""
    settings = result.settings
    if any(settings.get("unverified", ())):
        odds = describe_unverified_odds(settings["unverified_odds"])
        yield (
            f"Subjects with no reference test were kept, and taken to have {odds} verified "
            "subjects with the same result."
        )
    if has_indeterminate(result):
        yield (
            "Indeterminate results were left out of the main analysis, and in two further analyses "
            "were counted as wrong and as positive."
        )
    elif _excluded_indeterminate(settings):
        yield "The comparison left out subjects with an indeterminate result of either test."
    # A table has these indicators if some subjects have a result of only one of two tests.
    if "diseased" in settings and table_from_settings(settings).result_indicators is not None:
        yield "Each test's accuracy was estimated from all subjects with a clear result of it."


def checklist_items(result: Result) -> list[str]:
    """The STARD items supplied: the table of counts (23), and any indeterminate results (15)."""
    any_indeterminate = has_indeterminate(result) or _excluded_indeterminate(result.settings)
    return ["23", "15"] if any_indeterminate else ["23"]


def _excluded_indeterminate(settings: Mapping[str, Any]) -> bool:
    """Whether a comparison of two tests left out subjects who had an indeterminate result."""
    left_out = settings.get("left_out", {}).get("a result indeterminate")
    return bool(left_out or settings.get("unclear"))
