"""Two yes/no tests of the same subjects."""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import format_probability
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

_RATES = ("sensitivity", "specificity")
_CONTRASTS = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
_PER_TEST_QUANTITIES = (*_RATES, "ppv", "npv", "lr_positive", "lr_negative", "youden")


def _headlines(result: Result) -> list[Headline]:
    record, names = get_record(result), result.settings["names"]
    first, second = map(escape_text, names)

    def meaning(quantity: str) -> str:
        declared = lookup_quantity(quantity)
        order = f"{first} {'over' if declared.contrast == 'ratio' else 'less'} {second}"
        if yes_no.table_from_settings(result.settings).result_indicators is not None:
            return f"{order}, in those who had both"
        if not record.has_quantity(declared.base):
            return order
        each = (phrases.estimate_parts(result, declared.base, test=name)[0] for name in names)
        return f"{order}: {' against '.join(each)}"

    found = [
        phrases.headline(result, one, meaning(one))
        for one in _CONTRASTS
        if record.has_quantity(one)
    ]
    return found or [phrases.headline(result, one, test=name) for one in _RATES for name in names]


def _findings(result: Result) -> Iterator[str]:
    first, second = map(escape_text, result.settings["names"])
    strata, sentences = yes_no.table_from_settings(result.settings), []
    if any(note.code == "conditional_testing" for note in result.notes):
        yield (
            f"The result of one test decided who had the other, so {first} and {second} are not "
            "compared. Each test's figures are of the subjects who had it."
        )
        return
    for rate, deed in zip(
        _RATES, ("finds more of the diseased", "clears more of the healthy"), strict=True
    ):
        if result.main_method:
            chance = result.interval(f"probability_first_better_{rate}").estimate
            ahead, behind = (first, second) if chance >= 0.5 else (second, first)
            sentences.append(
                f"The probability that {ahead} {deed} than {behind} is "
                f"{format_probability(max(chance, 1 - chance))}."
            )
    if unverified := strata.unverified.sum():
        sentences.append(f"The figures allow for the {unverified:,.0f} who were not verified.")
    if sentences:
        yield " ".join(sentences)
    yield (
        f"Only {first} was positive in {strata.diseased[1]:,.0f} of the diseased and "
        f"{strata.healthy[1]:,.0f} of the healthy; only {second} in {strata.diseased[2]:,.0f} and "
        f"{strata.healthy[2]:,.0f}. The comparison rests on those subjects."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    record = get_record(result)
    for name in [one for one in _CONTRASTS if record.has_quantity(one)][:3] or _RATES:
        yield PlotSpec(name, f"{quantity_label(record, name)}, by each method.")


def _tables(result: Result) -> Iterator[TextTable]:
    record, names = get_record(result), result.settings["names"]
    lines = [
        [
            quantity_label(record, one),
            *(phrases.estimate_text(result, one, test=name) for name in names),
        ]
        for one in _PER_TEST_QUANTITIES
        if record.has_quantity(one)
    ]
    # With no comparison, the main table holds these figures.
    if lines and any(map(record.has_quantity, _CONTRASTS)):
        yield TextTable("Each test", ["Quantity", *map(escape_text, names)], lines)
    single = yes_no.table_from_settings(result.settings).result_indicators is not None
    yield yes_no.counts_table(
        result,
        "The tests against the truth" + " (? is no clear result)" * single,
        ", ".join(map(escape_text, names)),
    )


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
