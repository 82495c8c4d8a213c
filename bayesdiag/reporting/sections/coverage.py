"""This section presents a coverage study: how often each method's intervals held the true value.

A scenario is one way of simulating data. A row of the result summarises one method's intervals for
one scenario, quantity and nominal level. Its coverage is NaN if the method gives no interval.
"""

import itertools
import math
from collections.abc import Iterator

from bayesdiag.base.notes import escape_text, pluralise
from bayesdiag.inference.labels import lowercase_label, method_labels, quantity_label
from bayesdiag.reporting.phrases import join_and
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.results.coverage_display import MethodCoverage, summarise_coverage
from bayesdiag.results.coverage_verdicts import coverage_tolerance, judge_coverage
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

# With more rows than this, a plot has a strip for each method, as in plots/coverage.py.
_MAX_ROWS = 48
# The key table takes further quantities and levels as long as it has no more rows than this.
_MAX_KEY_ROWS = 12
# The format of each column of numbers in the tables.
_FORMATS = {"coverage": ".1%", "coverage_se": ".1%", "mean_length": ".3g", "bias": ".2g"}
# The words for each verdict on a method's coverage, in the order in which they are given.
_VERDICTS = {
    "near": "near the target",
    "low": "too low",
    "high": "well above the target, a sign of needlessly wide intervals,",
    "unsure": "not measured precisely enough to judge",
}


def _first_summary(result: Result) -> list[MethodCoverage]:
    """Each method's coverage of the first quantity that has intervals, at its highest level."""
    return next(iter(summarise_coverage(get_record(result).rows).values()), [])


def _key_summaries(result: Result) -> list[list[MethodCoverage]]:
    """Each method's coverage, for as many of the quantities and levels as fit in the key table."""
    summaries = list(summarise_coverage(get_record(result).rows).values())
    n_rows = itertools.accumulate(1 + len(summary) for summary in summaries)
    return summaries[: max(1, sum(n <= _MAX_KEY_ROWS for n in n_rows))]


def _is_exact(result: Result) -> bool:
    """Whether every possible data set was enumerated, which only the title records."""
    return get_record(result).title.endswith("exact enumeration")


def _describe_intervals(result: Result, row: Row) -> str:
    """What a row is about, as '95% intervals for the AUC'."""
    quantity = lowercase_label(quantity_label(get_record(result), row["quantity"]))
    return f"{format_percent(row['level'])} intervals for the {quantity}"


def _headlines(result: Result) -> Iterator[Headline]:
    """Each method's lowest coverage over the scenarios, with its highest if there are several."""
    labels = method_labels(get_record(result))
    for method, n_scenarios, _, worst, best in _first_summary(result):
        meaning = f"in its worst scenario, and {best['coverage']:.1%} in its best"
        yield Headline(labels[method], f"{worst['coverage']:.1%}", "", meaning * (n_scenarios > 1))


def _describe_data(result: Result) -> str:
    """The number of scenarios, and of the data sets in each."""
    scenarios = get_record(result).settings["scenarios"]
    where = f"each of {len(scenarios):,} scenarios" if scenarios[1:] else "one scenario"
    if _is_exact(result):
        return f"Coverage was calculated exactly, over all possible data sets, in {where}."
    *fewer, most = sorted({scenario["replicates"] for scenario in scenarios})
    number = (f"{fewer[0]:,} to " if fewer else "") + pluralise(most, "simulated data set")
    return f"The study used {number} in {where}."


def _findings(result: Result) -> Iterator[str]:
    """A paragraph with a verdict on each method, for the quantities and levels of the key table."""
    if not (summaries := _key_summaries(result)):
        yield "No method gave intervals, so only the errors of the estimates were measured."
        return
    sentences = [_describe_verdicts(result, summary) for summary in summaries]
    yield " ".join([*sentences, *_describe_absent(result, summaries)])


def _describe_verdicts(result: Result, summary: list[MethodCoverage]) -> str:
    """A sentence on which methods' intervals of one quantity and level were near the target."""
    record, clauses = get_record(result), dict[str, list[str]]()
    labels = method_labels(record)
    replicates = {
        scenario["name"]: math.inf if _is_exact(result) else scenario["replicates"]
        for scenario in record.settings["scenarios"]
    }
    for method, n_scenarios, mean, worst, _ in summary:
        keys = "method", "quantity", "level"
        rows = [row for row in record.rows if all(row[key] == worst[key] for key in keys)]
        verdict = judge_coverage([r for r in rows if not math.isnan(r["coverage"])], replicates)
        figure = f"{mean:.1%}" + " on average" * (n_scenarios > 1)
        if n_scenarios > 1 and verdict in ("low", "unsure"):
            figure = f"{worst['coverage']:.1%} at worst"
        clauses.setdefault(verdict, []).append(f"“{labels[method]}” ({figure})")
    parts = (
        f"{_VERDICTS[key]} for {join_and(clauses[key])}" for key in _VERDICTS if key in clauses
    )
    subject = f"The coverage of the {_describe_intervals(result, summary[0].worst)}"
    return f"{subject} was {'; it was '.join(parts)}."


def _describe_absent(result: Result, summaries: list[list[MethodCoverage]]) -> Iterator[str]:
    """Sentences on the study's methods that gave no interval for a quantity of the key table."""
    record, quantities = get_record(result), dict[str, dict[str, None]]()
    labels = method_labels(record)
    named = [name for scenario in record.settings["scenarios"] for name in scenario["methods"]]
    # A user's own method is known by its rows, as the scenario holds only its fingerprint.
    studied = [name for name in labels if name in named + [row["method"] for row in record.rows]]
    for summary in summaries:
        present = [entry.method for entry in summary]
        if absent := [f"“{escape_text(labels[name])}”" for name in studied if name not in present]:
            label = lowercase_label(quantity_label(record, summary[0].worst["quantity"]))
            quantities.setdefault(join_and(absent), {})[f"the {label}"] = None
    for methods, names in quantities.items():
        yield f"{methods} gave no interval for {' or '.join(names)}."


def _describe_tolerance(level: float) -> str:
    return f"{100 * coverage_tolerance(level):.3g} percentage points"


def _guidance(result: Result) -> Iterator[str]:
    """How to read a coverage, and how much of it may be the chance of the simulation."""
    if not (summary := _first_summary(result)):
        return
    level = summary[0].worst["level"]
    yield (
        "Coverage is the share of data sets in which the interval holds the true value. It is near "
        f"a target of {format_percent(level)} if it is within {_describe_tolerance(level)} on "
        "average, and no further below in any scenario. A failure to give an interval is a miss."
    )
    errors = (row["coverage_se"] for row in get_record(result).rows)
    if largest := max(error for error in errors if not math.isnan(error)):
        yield (
            f"The simulation leaves a standard error of up to {100 * largest:.2g} percentage "
            "points in each coverage."
        )


def _key_table(result: Result) -> TextTable:
    """Each method's coverage, under a heading for each of the first few quantities and levels."""
    record = get_record(result)
    labels, rows, footnote = method_labels(record), list[list[str]](), ""
    header = ["Method", "Coverage"]
    if len(record.settings["scenarios"]) > 1:
        header = ["Method", "Mean coverage", "Worst", "Worst scenario"]
    if len(summaries := _key_summaries(result)) < len(summarise_coverage(record.rows)):
        footnote = "The study has further quantities or levels, which this table leaves out."
    for summary in summaries:
        quantity, level = summary[0].worst["quantity"], summary[0].worst["level"]
        heading = f"{quantity_label(record, quantity)}, {format_percent(level)} intervals"
        rows.append([heading, "", "", ""])
        for method, _, mean, worst, _ in summary:
            lowest, scenario = f"{worst['coverage']:.1%}", escape_text(worst["scenario"])
            rows.append([f"\u2003{labels[method]}", f"{mean:.1%}", lowest, scenario])
    caption = "How often each method's intervals held the true value."
    return TextTable(caption, header, [row[: len(header)] for row in rows], footnote)


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The coverage and the mean length of the first quantity's intervals."""
    if summary := _first_summary(result):
        first = summary[0].worst
        coords = {key: first[key] for key in ("quantity", "level")}
        n_lines = sum(method.n_scenarios for method in summary)
        n_scenarios = len(get_record(result).settings["scenarios"])
        # The plot's height in lines: one for each row and heading, or four for each method's strip.
        n_rows = n_lines + n_scenarios if n_lines <= _MAX_ROWS else 4 * len(summary)
        subject = f"the {_describe_intervals(result, first)}, by method and scenario."
        yield PlotSpec("coverage", f"Coverage of {subject}", coords, n_rows=n_rows)
        yield PlotSpec("length", f"Mean length of {subject}", coords, n_rows=n_rows)


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on how coverage was measured, and of which methods."""
    record = get_record(result)
    labels = method_labels(record)
    methods = [f"“{labels[name]}”" for name in dict.fromkeys(row["method"] for row in record.rows)]
    if _is_exact(result):
        yield "Every possible data set was analysed, and weighted by its probability."
    else:
        yield "Data sets were simulated from scenarios in which the true values were known."
    yield f"The {'methods studied were' if methods[1:] else 'method was'} {join_and(methods)}."
    yield (
        "Coverage was the proportion of data sets in which a method's interval held the true "
        "value; a failure to give an interval counted as a miss."
    )
    if summary := _first_summary(result):
        level = summary[0].worst["level"]
        yield (
            f"For {format_percent(level)} intervals, it was judged too low if it fell short by "
            f"over {_describe_tolerance(level)} in any scenario, and otherwise well above the "
            "target if it exceeded it by as much on average"
            + ("." if _is_exact(result) else ", allowing two Monte Carlo standard errors.")
        )


def _tables(result: Result) -> Iterator[TextTable]:
    """A table for each scenario, quantity and level, with a row for each method."""
    record = get_record(result)
    labels = method_labels(record)
    for (scenario, quantity, level), rows in itertools.groupby(
        sorted(record.rows, key=lambda row: row["level"]),
        key=lambda row: (row["scenario"], row["quantity"], row["level"]),
    ):
        lines = [[labels[row["method"]], *_format_cells(row)] for row in rows]
        label = quantity_label(record, quantity)
        caption = f"{escape_text(scenario)}: {label}, {format_percent(level)} intervals."
        header = ["Method", "Coverage", "Standard error", "Mean length", "Bias of the estimate"]
        yield TextTable(caption, header, lines)


def _format_cells(row: Row) -> list[str]:
    return ["" if math.isnan(row[key]) else format(row[key], _FORMATS[key]) for key in _FORMATS]


SECTION = Section(
    "Coverage study",
    "Coverage was",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    plots=_plots,
    tables=_tables,
    method_sentences=_method_sentences,
    guideline=None,
)
