"""This module holds what the sections on yes/no tests share.

That is the sentences and the key table on one test's accuracy, the table of counts, the flow of
subjects, and the text on the prevalence, on unverified subjects and on indeterminate results. The
rates are the sensitivity and the specificity. The unverified had no reference test. An
indeterminate result is neither positive nor negative.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from bayesdiag.base.notes import escape_text, pluralise
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.verification_counts import (
    ONE_TEST_RESULTS,
    PAIRED_TABLE_SIZES,
    VerificationTable,
)
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.labels import lowercase_label, quantity_label
from bayesdiag.inference.notes.binary import INDETERMINATE_RULES, describe_unverified_odds
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import describe_sizes, estimate_text, join_and
from bayesdiag.reporting.section import FlowRow, PlotSpec, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.reporting.threshold_text import YOUDEN_DEFINITION, has_note
from bayesdiag.results.formatting import format_percent, order_of_magnitude
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

RATES = ("sensitivity", "specificity")
PREDICTIVE_VALUES = ("ppv", "npv")
LIKELIHOOD_RATIOS = ("lr_positive", "lr_negative")
# The quantities of one test's key table.
MAIN_MEASURES = (*RATES, *PREDICTIVE_VALUES, *LIKELIHOOD_RATIOS, "youden")
# The notes that the findings and the guidance restate, or that are about methods not shown.
MINOR_NOTES = ("sample_prevalence", "indeterminate_results", "method_left_out")
PREDICTIVE_VALUES_MEANING = (
    "PPV is the probability that a positive result is correct, and NPV that a negative result is "
    "correct. Both depend on the prevalence."
)
AFTER_CORRECTION = "After correction for those with no reference test"
_INDETERMINATE_CAPTION = "Accuracy under each way of counting the indeterminate results."
_DEFINITIONS = {
    "lr_positive": "A result multiplies the odds of disease by its likelihood ratio.",
    "youden": YOUDEN_DEFINITION,
}
_FULL_NAMES = {"ppv": "positive predictive value (PPV)", "npv": "negative predictive value (NPV)"}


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
    # The counts of a test that has a name are lists of one.
    tp, fn, fp, tn = (np.ravel(settings[cell]).item() for cell in CELLS)
    diseased, healthy = [tp, fn], [fp, tn]
    if "indeterminate_diseased" in settings:
        diseased.append(settings["indeterminate_diseased"])
        healthy.append(settings["indeterminate_healthy"])
    return VerificationTable.validate(diseased, healthy, None, range(2, 4))


def measure_name(result: Result, quantity: str) -> str:
    """A quantity's label as it is written within a sentence."""
    return lowercase_label(quantity_label(get_record(result), quantity))


def drop_equal_limits(text: str) -> str:
    """The text without an interval whose limits both read as its estimate, which is then known.

    >>> drop_equal_limits("10% (10% to 10%)"), drop_equal_limits("10% (0% to 10%)")
    ('10%', '10% (0% to 10%)')
    """
    text = re.sub(r"interval (\S+) to \1$", r"\1", text)
    return re.sub(r"(?<!\S)(\S+) \(\1 to \1\)", r"\1", text)


def per_hundred(result: Result, row: Row, sign: int = 1) -> tuple[str, str]:
    """A difference's estimate and limits as text, times 100. A `sign` of −1 turns it round."""
    lower, upper = (row["lower"], row["upper"])[::sign]
    numbers = [sign * number for number in (row["estimate"], lower, upper)]

    def scale(match: re.Match[str]) -> str:
        return f"{Decimal(match[0].replace(',', '')).scaleb(2):,f}"

    texts = format_rounded(get_record(result), row["quantity"], numbers)
    estimate, limits = (re.sub(r"\d[\d,.e+-]*", scale, text) for text in texts)
    return estimate, limits


def describe_test(result: Result, default: str = "the test") -> str:
    """The names of the tests as they were read from a file, or else `default`."""
    names = result.settings.get("names") or result.settings.get("tests") or [default]
    return join_and(map(escape_text, names))


def describe_inclusion(result: Result, subjects: str) -> str:
    """The sentence that the analysis included these `subjects`, with any names of the tests."""
    name = describe_test(result, default="")
    return f"The analysis{f' of {name}' if name else ''} included {subjects}."


def describe_data(result: Result) -> str:
    """The sentence on the subjects of one test or of a pair, and on how many were verified."""
    table, terms = table_from_settings(result.settings), get_record(result).terms
    n_diseased, n_healthy = table.diseased.sum(), table.healthy.sum()
    size = describe_sizes(n_diseased, n_healthy, terms)
    if table.unverified.any():
        size = (
            f"{terms.number_of(table.totals.sum())}, of whom {n_diseased + n_healthy:,.0f} had the "
            f"reference test ({n_diseased:,.0f} {terms.adjective('diseased')} and "
            f"{n_healthy:,.0f} {terms.adjective('healthy')})"
        )
    return describe_inclusion(result, size)


def describe_estimates(result: Result, quantities: Iterable[str], **coords: str) -> str:
    """A clause such as 'the sensitivity was … and the specificity was …', of those estimated."""
    clauses = [
        f"the {_FULL_NAMES.get(name) or measure_name(result, name)} was "
        + drop_equal_limits(estimate_text(result, name, **coords))
        for name in filter(get_record(result).has_quantity, quantities)
    ]
    return join_and(clauses) if clauses else ""


def format_proportion(part: float, whole: float) -> str:
    """An observed proportion as a percentage, with two digits of it or of its complement."""
    proportion = part / whole
    decimals = 1 - order_of_magnitude(min(proportion, 1 - proportion))
    return format_percent(round(proportion, decimals))


def format_rate(rate: float | list[float]) -> str:
    """A rate from a result's settings: '5%' for a number, or '5% (10 of 200)' for counts."""
    if isinstance(rate, int | float):
        return format_percent(rate)
    return "{} ({:,.0f} of {:,.0f})".format(format_proportion(*rate), *rate)


def describe_prevalence(result: Result) -> str:
    """The prevalence of the predictive values, as 'a prevalence of 5%', or else the study's own."""
    settings, record = result.settings, get_record(result)
    if settings["prevalence"] is not None:
        return f"a prevalence of {format_rate(settings['prevalence'])}"
    table = table_from_settings(settings)
    if table.result_indicators is not None:
        return "the prevalence among those who had each test"
    # The predictive values leave out indeterminate results, which come third.
    is_all_clear = table.result_names != ONE_TEST_RESULTS
    whose = "the study's own prevalence"
    if not table.unverified.any():
        clear = slice(None if is_all_clear else 2)
        observed = format_proportion(table.diseased[clear].sum(), table.totals[clear].sum())
        return f"{whose} of {observed}" + " among clear results" * (not is_all_clear)
    if is_all_clear and record.has_quantity("sample_prevalence"):
        return f"{whose}, estimated as {estimate_text(result, 'sample_prevalence')}"
    return whose + " among clear results" * (not is_all_clear)


def prevalence_footnote(result: Result) -> str:
    """A table's footnote on the predictive values. It is empty if the result has none."""
    if not get_record(result).has_quantity("ppv"):
        return ""
    return f"Predictive values (PPV, NPV) are at {describe_prevalence(result)}."


def prevalence_advice(result: Result, subject: str = "PPV and NPV") -> Iterator[str]:
    """Advice to state a prevalence, if the study's own was used. `subject` depends on it."""
    if has_note(result, "sample_prevalence"):
        advice = "In a case–control study, give the prevalence (--prevalence)"
        yield f"{advice}, or {subject} will mislead."


def predictive_guidance(result: Result) -> Iterator[str]:
    """What the predictive values mean, and any advice on the prevalence, if the result has them."""
    record = get_record(result)
    if record.has_quantity("ppv"):
        yield PREDICTIVE_VALUES_MEANING
        yield from prevalence_advice(result)


def explain_estimates(result: Result) -> Iterator[str]:
    """Why a posterior's rates are not quite the percentages of the counts that stand by them."""
    if result.main_method and result.settings["priors"]:
        yield "The estimates combine the counts with the priors."
    elif result.sample and result.sample.weight is not None:
        yield "The estimates use the weights, so they can differ from the counts."
    elif result.main_method and not (result.sample and result.sample.cluster is not None):
        yield "To allow for chance, estimates lie nearer 50% than raw percentages."


def unverified_guidance(result: Result) -> Iterator[str]:
    """What is assumed of any unverified subjects, and how to try another assumption."""
    if any(result.settings["unverified"]):
        odds = describe_unverified_odds(result.settings["unverified_odds"])
        yield (
            f"Those with no reference test are assumed to have {odds} those who had it and had the "
            "same result. If symptoms also decided who had it, try other values of "
            "--unverified-odds."
        )


def accuracy_table(result: Result, caption: str, **coords: str) -> TextTable:
    """The key table of one test's `MAIN_MEASURES`."""
    record = get_record(result)
    lines = (
        estimate_line(result, name, quantity_label(record, name), **coords)
        for name in filter(record.has_quantity, MAIN_MEASURES)
    )
    footnotes = [text for name, text in _DEFINITIONS.items() if record.has_quantity(name)]
    footnote = " ".join([prevalence_footnote(result), *footnotes]).strip()
    return estimates_table(result, caption, lines, footnote)


def estimates_plot(result: Result, subject: str) -> PlotSpec:
    """The plot of the main estimates of the `subject`, or else of the first that can be drawn."""
    names, level = panel_names(result), format_percent(result.settings["level"])
    intervals = f"with {level} {'credible' if result.main_method else 'confidence'} intervals"
    if "estimates" in names:
        return PlotSpec("estimates", f"Accuracy of {subject}, {intervals}.")
    record = get_record(result)
    quantity = next(row["quantity"] for row in record.rows if row["quantity"] in names)
    return PlotSpec(quantity, f"{quantity_label(record, quantity)}, {intervals}.")


def group_label(result: Result, group: str) -> str:
    """The heading for the diseased, the healthy, the unverified or all."""
    return get_record(result).terms.label(group) if group in GROUPS else group.capitalize()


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
            yield FlowRow(group_label(result, group), counts.sum(), indent=True)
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
    header = [first_column, *(group_label(result, group) for group in columns)]
    return TextTable(caption, header, rows)


def has_indeterminate(result: Result) -> bool:
    """Whether the result has estimates under the other ways of counting indeterminate results."""
    return get_record(result).has_quantity("sensitivity_if_wrong")


def indeterminate_findings(result: Result) -> Iterator[str]:
    """Sentences on any indeterminate results, and on the accuracy if they count as wrong."""
    table = table_from_settings(result.settings)
    if table.result_names == ONE_TEST_RESULTS:
        yield f"These figures leave out {pluralise(int(table.totals[-1]), 'indeterminate result')}."
    if has_indeterminate(result):
        sensitivity, specificity = (estimate_text(result, f"{rate}_if_wrong") for rate in RATES)
        yield (
            f"With such results counted as wrong, the sensitivity was {sensitivity} and the "
            f"specificity was {specificity}."
        )


def indeterminate_tables(result: Result) -> Iterator[TextTable]:
    """A table of the accuracy under each way of counting the indeterminate results, if any."""
    if has_indeterminate(result):
        rows = [
            [rule.capitalize(), *(estimate_text(result, rate + suffix) for rate in RATES)]
            for suffix, rule in INDETERMINATE_RULES.items()
        ]
        header = ["Indeterminate results", *map(str.capitalize, RATES)]
        yield TextTable(_INDETERMINATE_CAPTION, header, rows)


def indeterminate_plots(result: Result) -> list[PlotSpec]:
    """A plot of the accuracy under each way of counting the indeterminate results, if any."""
    return [PlotSpec("indeterminate", _INDETERMINATE_CAPTION)] if has_indeterminate(result) else []


def prevalence_slider(result: Result, own_prevalence: float) -> SliderData | None:
    """The data of the page's slider, which starts at any stated prevalence, or else the study's."""
    # A stated prevalence is a number, or the pair (diseased, subjects).
    stated = result.settings["prevalence"]
    start = stated[0] / stated[1] if isinstance(stated, list | tuple) else stated or own_prevalence
    sliders = binary_slider_data(result, start)
    return sliders._replace(is_sample_prevalence=not stated) if sliders else None


def is_corrected(result: Result) -> bool:
    """Whether a result allows for its unverified subjects, as only those with a Youden index do."""
    return get_record(result).has_quantity("youden")


def method_sentences(result: Result) -> Iterator[str]:
    """Sentences on how unverified subjects, and indeterminate or absent results, were handled."""
    settings = result.settings
    if any(settings.get("unverified", ())) and is_corrected(result):
        odds = describe_unverified_odds(settings["unverified_odds"])
        yield (
            f"Those with no reference test were assumed to have {odds} those who had it and had "
            "the same result, which the data cannot check."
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
