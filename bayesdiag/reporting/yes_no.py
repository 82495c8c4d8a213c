"""What the sections on yes/no tests share: the unverified, and indeterminate results."""

from collections.abc import Iterator, Mapping
from typing import Any

from bayesdiag.base.notes import counted
from bayesdiag.data.strata import OF_TWO_TESTS, RESULTS, Strata
from bayesdiag.inference.notes.yes_no import WAYS, assumed_odds
from bayesdiag.reporting.section import Count, Picture, TextTable
from bayesdiag.reporting.words import stated
from bayesdiag.results.result import Result, record_of

_RATES = ("sensitivity", "specificity")


def strata_of(settings: Mapping[str, Any]) -> Strata:
    """Of a result of one or two tests."""
    if "unverified" in settings:
        diseased, healthy, unverified = (settings[name] for name in Strata._fields)
        return Strata.checked(diseased, healthy, unverified, (2, 3, *OF_TWO_TESTS))
    diseased, healthy = [settings["tp"], settings["fn"]], [settings["fp"], settings["tn"]]
    if "indeterminate_diseased" in settings:
        diseased.append(settings["indeterminate_diseased"])
        healthy.append(settings["indeterminate_healthy"])
    return Strata.checked(diseased, healthy, None, range(2, 4))


def reading_flow(result: Result, analysed: float) -> Iterator[Count]:
    if left_out := result.settings.get("left_out"):
        yield Count("Read", analysed + sum(left_out.values()))
        yield from (Count(f"Left out: {why}", n, part=True) for why, n in left_out.items())
    yield Count("Analysed", analysed)


def flow(result: Result) -> Iterator[Count]:
    strata = strata_of(result.settings)
    yield from reading_flow(result, strata.subjects.sum())
    for group, counts in strata._asdict().items():
        if counts.any():
            yield Count(group.capitalize(), counts.sum(), part=True)
    if strata.names == RESULTS:
        yield Count("Of those analysed, with an indeterminate result", strata.subjects[-1])


def counts_table(result: Result, heading: str, first_column: str) -> TextTable:
    strata = strata_of(result.settings)
    columns = {name: one for name, one in strata._asdict().items() if one.any()}
    columns["all"] = strata.subjects
    lines = [
        [name.capitalize(), *(f"{one[place]:,.0f}" for one in columns.values())]
        for place, name in enumerate(strata.names)
        if "?" not in name or strata.subjects[place]
    ]
    lines.append(["All", *(f"{one.sum():,.0f}" for one in columns.values())])
    return TextTable(heading, [first_column, *map(str.capitalize, columns)], lines)


def has_three_ways(result: Result) -> bool:
    return record_of(result).has("sensitivity_if_wrong")


def indeterminate_findings(result: Result) -> Iterator[str]:
    if has_three_ways(result):
        number = int(strata_of(result.settings).subjects[-1])
        yield (
            f"That leaves out {counted(number, 'indeterminate result')}. If those count as wrong, "
            f"the sensitivity is {stated(result, 'sensitivity_if_wrong')} and the specificity "
            f"{stated(result, 'specificity_if_wrong')}."
        )


def indeterminate_tables(result: Result) -> Iterator[TextTable]:
    if has_three_ways(result):
        lines = [
            [way.capitalize(), *(stated(result, rate + ending) for rate in _RATES)]
            for ending, way in WAYS.items()
        ]
        header = ["Indeterminate results", *map(str.capitalize, _RATES)]
        yield TextTable("Indeterminate results, three ways", header, lines)


def indeterminate_pictures(result: Result) -> list[Picture]:
    caption = "Accuracy under each way of counting the indeterminate results."
    return [Picture("indeterminate", caption)] * has_three_ways(result)


def methods(result: Result) -> Iterator[str]:
    settings = result.settings
    if any(settings.get("unverified", ())):
        alike = assumed_odds(settings["unverified_odds"])
        yield (
            f"Subjects with no reference test were kept, and taken to have {alike} verified "
            "subjects with the same result."
        )
    if has_three_ways(result):
        yield (
            "Indeterminate results were left out of the main analysis, and in two further analyses "
            "were counted as wrong and as positive."
        )
    elif _has_unclear(settings):
        yield "The comparison left out subjects with an indeterminate result of either test."
    if "diseased" in settings and strata_of(settings).membership is not None:
        yield "Each test's accuracy was estimated from all subjects with a clear result of it."


def supplies(result: Result) -> list[str]:
    """Of STARD's items."""
    return ["23"] + ["15"] * (has_three_ways(result) or _has_unclear(result.settings))


def _has_unclear(settings: Mapping[str, Any]) -> bool:
    left_out = settings.get("left_out", {}).get("a result indeterminate")
    return bool(left_out or settings.get("unclear"))
