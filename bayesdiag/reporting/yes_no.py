"""What the sections on yes/no tests share: the unverified, and indeterminate results."""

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
    """Of a result of one or two tests."""
    if "unverified" in settings:
        diseased, healthy, unverified = (settings[name] for name in VerificationTable._fields)
        return VerificationTable.validate(
            diseased, healthy, unverified, (2, 3, *PAIRED_TABLE_SIZES)
        )
    diseased, healthy = [settings["tp"], settings["fn"]], [settings["fp"], settings["tn"]]
    if "indeterminate_diseased" in settings:
        diseased.append(settings["indeterminate_diseased"])
        healthy.append(settings["indeterminate_healthy"])
    return VerificationTable.validate(diseased, healthy, None, range(2, 4))


def exclusion_flow(result: Result, analysed: float) -> Iterator[FlowRow]:
    if left_out := result.settings.get("left_out"):
        yield FlowRow("Read", analysed + sum(left_out.values()))
        yield from (FlowRow(f"Left out: {why}", n, indent=True) for why, n in left_out.items())
    yield FlowRow("Analysed", analysed)


def subject_flow(result: Result) -> Iterator[FlowRow]:
    strata = table_from_settings(result.settings)
    yield from exclusion_flow(result, strata.totals.sum())
    for group, counts in strata._asdict().items():
        if counts.any():
            yield FlowRow(group.capitalize(), counts.sum(), indent=True)
    if strata.result_names == ONE_TEST_RESULTS:
        yield FlowRow("Of those analysed, with an indeterminate result", strata.totals[-1])


def counts_table(result: Result, heading: str, first_column: str) -> TextTable:
    strata = table_from_settings(result.settings)
    columns = {name: one for name, one in strata._asdict().items() if one.any()}
    columns["all"] = strata.totals
    lines = [
        [name.capitalize(), *(f"{one[place]:,.0f}" for one in columns.values())]
        for place, name in enumerate(strata.result_names)
        if "?" not in name or strata.totals[place]
    ]
    lines.append(["All", *(f"{one.sum():,.0f}" for one in columns.values())])
    return TextTable(heading, [first_column, *map(str.capitalize, columns)], lines)


def has_indeterminate(result: Result) -> bool:
    return get_record(result).has_quantity("sensitivity_if_wrong")


def indeterminate_findings(result: Result) -> Iterator[str]:
    if has_indeterminate(result):
        number = int(table_from_settings(result.settings).totals[-1])
        yield (
            f"That leaves out {pluralise(number, 'indeterminate result')}. If those count as wrong, "
            f"the sensitivity is {estimate_text(result, 'sensitivity_if_wrong')} and the specificity "
            f"{estimate_text(result, 'specificity_if_wrong')}."
        )


def indeterminate_tables(result: Result) -> Iterator[TextTable]:
    if has_indeterminate(result):
        lines = [
            [way.capitalize(), *(estimate_text(result, rate + ending) for rate in _RATES)]
            for ending, way in INDETERMINATE_RULES.items()
        ]
        header = ["Indeterminate results", *map(str.capitalize, _RATES)]
        yield TextTable("Indeterminate results, three ways", header, lines)


def indeterminate_plots(result: Result) -> list[PlotSpec]:
    caption = "Accuracy under each way of counting the indeterminate results."
    return [PlotSpec("indeterminate", caption)] * has_indeterminate(result)


def method_sentences(result: Result) -> Iterator[str]:
    settings = result.settings
    if any(settings.get("unverified", ())):
        alike = describe_unverified_odds(settings["unverified_odds"])
        yield (
            f"Subjects with no reference test were kept, and taken to have {alike} verified "
            "subjects with the same result."
        )
    if has_indeterminate(result):
        yield (
            "Indeterminate results were left out of the main analysis, and in two further analyses "
            "were counted as wrong and as positive."
        )
    elif _has_indeterminate_results(settings):
        yield "The comparison left out subjects with an indeterminate result of either test."
    if "diseased" in settings and table_from_settings(settings).result_indicators is not None:
        yield "Each test's accuracy was estimated from all subjects with a clear result of it."


def checklist_items(result: Result) -> list[str]:
    """Of STARD's items."""
    return ["23"] + ["15"] * (
        has_indeterminate(result) or _has_indeterminate_results(result.settings)
    )


def _has_indeterminate_results(settings: Mapping[str, Any]) -> bool:
    left_out = settings.get("left_out", {}).get("a result indeterminate")
    return bool(left_out or settings.get("unclear"))
