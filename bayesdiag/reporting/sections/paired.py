"""This section presents the comparison of two yes/no tests of the same subjects.

The rates are the sensitivity and the specificity. A contrast is the first test's value of a
quantity minus, or over, the second's.
"""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting import yes_no
from bayesdiag.reporting.phrases import estimate_parts, estimate_text, headline
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

_RATES = ("sensitivity", "specificity")
# What it means in words to have the higher of each rate.
_ADVANTAGES = ("finds more of the diseased", "clears more of the healthy")
# The comparisons that make the headlines.
_CONTRASTS = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
_PER_TEST_QUANTITIES = (*_RATES, "ppv", "npv", "lr_positive", "lr_negative", "youden")


def _has_single_results(result: Result) -> bool:
    """Whether some subjects have a clear result of only one of the two tests."""
    return yes_no.table_from_settings(result.settings).result_indicators is not None


def _headlines(result: Result) -> list[Headline]:
    """The differences and ratios between the tests or, if there are none, each test's rates."""
    record, names = get_record(result), result.settings["names"]
    first, second = map(escape_text, names)

    def meaning(quantity: str) -> str:
        """The words under a contrast: its direction and, if possible, both tests' estimates."""
        declared = lookup_quantity(quantity)
        order = f"{first} {'over' if declared.contrast == 'ratio' else 'less'} {second}"
        if _has_single_results(result):
            return f"{order}, in those who had both"
        if not record.has_quantity(declared.base):
            return order
        estimates = (estimate_parts(result, declared.base, test=name)[0] for name in names)
        return f"{order}: {' against '.join(estimates)}"

    if contrasts := list(filter(record.has_quantity, _CONTRASTS)):
        return [headline(result, contrast, meaning(contrast)) for contrast in contrasts]
    return [headline(result, rate, test=name) for rate in _RATES for name in names]


def _findings(result: Result) -> Iterator[str]:
    """Paragraphs on which test probably has the higher rates, and on the discordant pairs."""
    first, second = map(escape_text, result.settings["names"])
    table, sentences = yes_no.table_from_settings(result.settings), []
    if any(note.code == "conditional_testing" for note in result.notes):
        yield (
            f"The result of one test decided who had the other, so {first} and {second} are not "
            "compared. Each test's figures are of the subjects who had it."
        )
        return
    if result.main_method:
        for rate, advantage in zip(_RATES, _ADVANTAGES, strict=True):
            p_first = result.interval(f"probability_first_better_{rate}").estimate
            ahead, behind = (first, second) if p_first >= 0.5 else (second, first)
            chance = format_probability(max(p_first, 1 - p_first))
            sentences.append(f"The probability that {ahead} {advantage} than {behind} is {chance}.")
    if unverified := table.unverified.sum():
        sentences.append(f"The figures allow for the {unverified:,.0f} who were not verified.")
    if sentences:
        yield " ".join(sentences)
    # The counts are in the order ++, +−, −+, −−.
    yield (
        f"Only {first} was positive in {table.diseased[1]:,.0f} of the diseased and "
        f"{table.healthy[1]:,.0f} of the healthy; only {second} in {table.diseased[2]:,.0f} and "
        f"{table.healthy[2]:,.0f}. The comparison rests on those subjects."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Each method's intervals for up to three contrasts or, if there are none, for the rates."""
    record = get_record(result)
    for name in list(filter(record.has_quantity, _CONTRASTS))[:3] or _RATES:
        yield PlotSpec(name, f"{quantity_label(record, name)}, by each method.")


def _tables(result: Result) -> Iterator[TextTable]:
    """A table of the two tests' accuracy side by side, and one of the observed counts."""
    record, names = get_record(result), result.settings["names"]
    test_labels, rows = list(map(escape_text, names)), []
    for quantity in filter(record.has_quantity, _PER_TEST_QUANTITIES):
        estimates = [estimate_text(result, quantity, test=name) for name in names]
        rows.append([quantity_label(record, quantity), *estimates])
    # With no comparison, the main table holds these estimates.
    if rows and any(map(record.has_quantity, _CONTRASTS)):
        yield TextTable("Each test", ["Quantity", *test_labels], rows)
    caption = "The tests against the truth"
    caption += " (? is no clear result)" if _has_single_results(result) else ""
    yield yes_no.counts_table(result, caption, ", ".join(test_labels))


SECTION = Section(
    "Comparison of two yes/no tests",
    "The differences and ratios were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    quantities=(*_CONTRASTS, "youden_difference", "lr_positive_ratio", "lr_negative_ratio"),
    tables=_tables,
    method_sentences=yes_no.method_sentences,
    subject_flow=yes_no.subject_flow,
    checklist_items=yes_no.checklist_items,
)
