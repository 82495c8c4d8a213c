"""This section presents the comparison of two yes/no tests of the same subjects.

The rates are the sensitivity and the specificity. A contrast is the first test's value of a
quantity minus, or over, the second's.
"""

import math
from collections.abc import Iterator

from bayesdiag.base.notes import capitalise, escape_text
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.rounding import format_probability, format_rounded
from bayesdiag.reporting import yes_no
from bayesdiag.reporting.differences import name_points
from bayesdiag.reporting.phrases import (
    describe_p_value,
    estimate_parts,
    estimate_text,
    headline,
    join_and,
)
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import classical_row, estimate_line, estimates_table
from bayesdiag.reporting.threshold_text import has_note
from bayesdiag.reporting.yes_no import RATES
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.lookup import find_row
from bayesdiag.results.record import Row, row_coords
from bayesdiag.results.result import Result, get_record

_DIFFERENCES = ("sensitivity_difference", "specificity_difference")
# The comparisons that make the headlines.
_CONTRASTS = (*_DIFFERENCES, "ppv_ratio", "npv_ratio")
_LR_RATIOS = ("lr_positive_ratio", "lr_negative_ratio")


def _has_single_results(result: Result) -> bool:
    """Whether some subjects have a clear result of only one of the two tests."""
    return yes_no.table_from_settings(result.settings).result_indicators is not None


def _main_contrasts(result: Result) -> list[str]:
    """Those of `_CONTRASTS` that the result has, or else any ratios of the likelihood ratios."""
    has_quantity = get_record(result).has_quantity
    return list(filter(has_quantity, _CONTRASTS)) or list(filter(has_quantity, _LR_RATIOS))


def _headlines(result: Result) -> list[Headline]:
    """The differences and ratios between the tests or, if there are none, each test's rates."""
    record, names = get_record(result), result.settings["names"]
    first, second = map(escape_text, names)

    def meaning(quantity: str) -> str:
        """The words under a contrast: its direction and, if possible, both tests' estimates."""
        declared = lookup_quantity(quantity)
        order = f"{first} {'over' if declared.contrast == 'ratio' else 'minus'} {second}"
        if _has_single_results(result):
            return f"{order}, in those who had both"
        if not record.has_quantity(declared.base):
            return order
        estimates = (estimate_parts(result, declared.base, test=name)[0] for name in names)
        return f"{order}: {' against '.join(estimates)}"

    if contrasts := _main_contrasts(result):
        return [headline(result, contrast, meaning(contrast)) for contrast in contrasts]
    return [headline(result, rate, test=name) for rate in RATES for name in names]


def _contrast_rows(result: Result) -> list[Row]:
    """The rows of the two contrasts that the findings give: the differences, if there are any."""
    return [find_row(get_record(result), name, None, {}) for name in _main_contrasts(result)[:2]]


def _format_contrast(result: Result, row: Row, sign: int = 1) -> tuple[str, str]:
    """A contrast's estimate and limits as text. A difference is in percentage points.

    A `sign` of −1 turns a difference round, to the second test minus the first.
    """
    if row["quantity"] in _DIFFERENCES:
        return yes_no.per_hundred(result, row, sign)
    numbers = row["estimate"], row["lower"], row["upper"]
    return format_rounded(get_record(result), row["quantity"], numbers)


def _p_value_text(row: Row) -> str:
    """A row's p value after a comma, or an empty string if it has none."""
    p_value = row.get("p_value", math.nan)
    return "" if math.isnan(p_value) else f", {describe_p_value(p_value)}"


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on each test's rates, and one on their comparison that ends in a conclusion."""
    if sentences := list(_rate_findings(result)):
        yield " ".join(sentences)
    if rows := _contrast_rows(result):
        text = ", and ".join(_describe_contrast(result, row) for row in rows)
        among = "among those with a clear result of both tests, " * _has_single_results(result)
        yield " ".join([f"{capitalise(among + text)}.", *_conclusion(result, rows)])
    elif has_note(result, "conditional_testing"):
        yield (
            "The tests could not be compared, because the result of one decided who had the "
            "other. Each test's figures apply only to those who had it."
        )
    else:
        yield "The differences between the tests were not assessed."


def _rate_findings(result: Result) -> Iterator[str]:
    """For each rate, both tests' estimates and, if everyone was verified, their counts."""
    record, names = get_record(result), result.settings["names"]
    table, (first, second) = yes_no.table_from_settings(result.settings), map(escape_text, names)
    groups = ("diseased", "positive", "+"), ("healthy", "negative", "−")

    def count(group: str, signs: str) -> list[float]:
        """For each test, the group's subjects whose result has one of these signs."""
        cells = list(zip(table.result_names, getattr(table, group), strict=True))
        return [sum(n for pattern, n in cells if pattern[test] in signs) for test in (0, 1)]

    for rate, (group, side, sign) in zip(RATES, groups, strict=True):
        if not record.has_quantity(rate):
            continue
        figures = [estimate_text(result, rate, test=name) for name in names]
        text = f"{rate} was {figures[0]} for {first} and {figures[1]} for {second}"
        if table.unverified.any():
            opening = f"{yes_no.AFTER_CORRECTION}, the" if side == "positive" else "The"
            yield f"{opening} {text}."
            continue
        correct, sizes = count(group, sign), count(group, "+−")
        counts = f"{correct[0]:,.0f}" + f" of {sizes[0]:,.0f}" * bool(sizes[0] != sizes[1])
        counts += f" and {correct[1]:,.0f} of {record.terms.number_of(sizes[1], group)}"
        yield f"The {text}; {counts}, respectively, tested {side}."


def _describe_contrast(result: Result, row: Row) -> str:
    """A clause on a contrast. A difference is worded from the side of the test that is ahead."""
    measure = yes_no.measure_name(result, lookup_quantity(row["quantity"]).base)
    sign = -1 if row["quantity"] in _DIFFERENCES and row["estimate"] < 0 else 1
    ahead, behind = map(escape_text, result.settings["names"][::sign])
    estimate, limits = _format_contrast(result, row, sign)
    limits = f" ({limits}{_p_value_text(row)})" if limits else ""
    if row["quantity"] not in _DIFFERENCES:
        return f"the ratio of the {measure} of {ahead} to that of {behind} was {estimate}{limits}"
    points = name_points(estimate) + limits
    if not estimate.strip("0."):
        return f"the {measure} of {ahead} differed from that of {behind} by {points}"
    return f"the {measure} of {ahead} was {points} higher than that of {behind}"


def _higher_test(result: Result, row: Row) -> str | None:
    """The test that a contrast's interval shows to have the higher value, if either."""
    null, (first, second) = 0 if row["quantity"] in _DIFFERENCES else 1, result.settings["names"]
    if not row["lower"] < row["upper"]:
        return None
    return first if row["lower"] > null else second if row["upper"] < null else None


def _conclusion(result: Result, rows: list[Row]) -> Iterator[str]:
    """What the contrasts' intervals show, and any classical test that says otherwise."""
    measures: dict[str | None, list[str]] = {}
    dissent, alpha = [], 1 - result.settings["level"]
    for row in rows:
        measure = yes_no.measure_name(result, lookup_quantity(row["quantity"]).base)
        measures.setdefault(higher := _higher_test(result, row), []).append(measure)
        classical = classical_row(result, row["quantity"], row_coords(row)) or row
        p_value = classical.get("p_value", math.nan)
        if p_value >= alpha if higher is not None else p_value < alpha:
            label = method_labels(get_record(result))[classical["method"]]
            dissent.append(
                f"By the {label} test, however, the difference in {measure} was "
                f"{'not ' * (higher is not None)}significant ({describe_p_value(p_value)})."
            )
    shown = [
        f"that {escape_text(name)} had the higher {join_and(names)}"
        for name, names in measures.items()
        if name is not None
    ]
    clauses = [f"showed {join_and(shown)}"] if shown else []
    if None in measures:
        clauses.append(f"did not show a difference in {' or '.join(measures[None])}")
    intervals = "credible intervals" if result.main_method else "confidence intervals"
    yield f"The {intervals if dissent else 'data'} {', but '.join(clauses)}."
    yield from dissent


def _describe_rule(result: Result, verb: str = "excludes") -> str:
    """When a difference counts as shown, as 'its 95% interval excludes 0'."""
    interval = f"{format_percent(result.settings['level'])} interval"
    if _main_contrasts(result)[0] in _DIFFERENCES:
        return f"its {interval} {verb} 0"
    return f"the ratio's {interval} {verb} 1"


def _method_sentences(result: Result) -> Iterator[str]:
    if _main_contrasts(result):
        yield f"A difference counted as shown if {_describe_rule(result, 'excluded')}."
    yield from yes_no.method_sentences(result)


def _guidance(result: Result) -> Iterator[str]:
    """How probable it is that the first test is ahead, and what the figures rest on."""
    record, rows, sentences = get_record(result), _contrast_rows(result), []
    if record.main and rows:
        first = escape_text(result.settings["names"][0])
        chances = [
            format_probability(result.interval(f"probability_first_better_{rate}").estimate)
            for rate in RATES
        ]
        sentences.append(
            f"The probability that {first} is more sensitive is {chances[0]}, and more specific, "
            f"{chances[1]}."
        )
    if any(_higher_test(result, row) is None for row in rows):
        sentences.append(
            f"A difference counts as shown if {_describe_rule(result)}; one not shown may exist."
        )
    if not any(result.settings["unverified"]):
        sentences += yes_no.explain_estimates(result)
    sentences += yes_no.unverified_guidance(result)
    if record.has_quantity("ppv"):
        sentences += yes_no.prevalence_advice(result)
    if sentences:
        yield " ".join(sentences)


def _key_table(result: Result) -> TextTable:
    """Both tests' rates, each followed by their difference, and both tests' predictive values."""
    record, names, lines = get_record(result), result.settings["names"], []
    contrasts = {lookup_quantity(row["quantity"]).base: row for row in _contrast_rows(result)}
    for quantity in dict.fromkeys((*RATES, *yes_no.PREDICTIVE_VALUES, *contrasts)):
        for name in names if record.has_quantity(quantity) else ():
            label = f"{quantity_label(record, quantity)}, {escape_text(name)}"
            lines.append(estimate_line(result, quantity, label, test=name))
        if quantity in contrasts:
            lines.append(_contrast_line(result, contrasts[quantity]))
    first, second = map(escape_text, names)
    footnotes = [yes_no.prevalence_footnote(result)]
    if record.has_quantity(_DIFFERENCES[0]):
        footnotes.insert(0, f"Differences are {first} minus {second}, in percentage points.")
    elif contrasts:
        footnotes.insert(0, f"Ratios are of {first} to {second}.")
    caption = f"Accuracy of {first} and {second}."
    return estimates_table(result, caption, lines, " ".join(filter(None, footnotes)))


def _contrast_line(result: Result, row: Row) -> list[str]:
    """The key table's line for a contrast, with any classical figure and its p value."""
    record = get_record(result)

    def figures(source: Row) -> str:
        estimate, limits = _format_contrast(result, source)
        return estimate + f" ({limits})" * bool(limits) + _p_value_text(source)

    classical = classical_row(result, row["quantity"], row_coords(row))
    beside = (
        f"{method_labels(record)[classical['method']]} {figures(classical)}" if classical else ""
    )
    # A difference needs no more of a label if the two tests' own figures stand above it.
    if row["quantity"] in _DIFFERENCES and record.has_quantity("sensitivity"):
        return ["\u2003Difference", figures(row), beside]
    return [quantity_label(record, row["quantity"]), figures(row), beside]


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Each method's intervals for up to three contrasts or, if there are none, for the rates."""
    record = get_record(result)
    for name in _main_contrasts(result)[:3] or RATES:
        yield PlotSpec(name, f"{quantity_label(record, name)}, by each method.")


def _tables(result: Result) -> Iterator[TextTable]:
    """A table of the two tests' accuracy side by side, and one of the observed counts."""
    record, names = get_record(result), result.settings["names"]
    test_labels, rows = list(map(escape_text, names)), []
    for quantity in filter(record.has_quantity, yes_no.MAIN_MEASURES):
        estimates = [estimate_text(result, quantity, test=name) for name in names]
        rows.append([quantity_label(record, quantity), *estimates])
    if rows:
        footnote = yes_no.prevalence_footnote(result)
        yield TextTable("Accuracy of each test.", ["Measure", *test_labels], rows, footnote)
    caption = "The pairs of test results by true state"
    caption += " (? is no clear result)." if _has_single_results(result) else "."
    yield yes_no.counts_table(result, caption, ", ".join(test_labels))


SECTION = Section(
    "Comparison of two yes/no tests",
    "The accuracy of the two tests was",
    headlines=_headlines,
    describe_data=yes_no.describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("mcnemar", "wilson", "begg_greenes"),
    minor_notes=(*yes_no.MINOR_NOTES, "partial_verification"),
    main_plot=lambda result: yes_no.estimates_plot(result, yes_no.describe_test(result)),
    plots=_plots,
    quantities=(*_CONTRASTS, "youden_difference", *_LR_RATIOS, *RATES),
    tables=_tables,
    method_sentences=_method_sentences,
    subject_flow=yes_no.subject_flow,
    checklist_items=yes_no.checklist_items,
)
