"""Two yes/no tests of the same subjects."""

from collections.abc import Iterator

from bayesdiag.base.notes import printable
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import probability
from bayesdiag.reporting import words, yes_no
from bayesdiag.reporting.section import Headline, Picture, Section, TextTable
from bayesdiag.results.result import Result, record_of

_RATES = ("sensitivity", "specificity")
_COMPARED = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
_EACH = (*_RATES, "ppv", "npv", "lr_positive", "lr_negative", "youden")


def _headlines(result: Result) -> list[Headline]:
    record, names = record_of(result), result.settings["names"]
    first, second = map(printable, names)

    def meaning(quantity: str) -> str:
        declared = lookup_quantity(quantity)
        order = f"{first} {'over' if declared.contrast == 'ratio' else 'less'} {second}"
        if yes_no.strata_of(result.settings).membership is not None:
            return f"{order}, in those who had both"
        if not record.has(declared.base):
            return order
        each = (words.figure(result, declared.base, test=name)[0] for name in names)
        return f"{order}: {' against '.join(each)}"

    found = [words.headline(result, one, meaning(one)) for one in _COMPARED if record.has(one)]
    return found or [words.headline(result, one, test=name) for one in _RATES for name in names]


def _findings(result: Result) -> Iterator[str]:
    first, second = map(printable, result.settings["names"])
    strata, sentences = yes_no.strata_of(result.settings), []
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
                f"{probability(max(chance, 1 - chance))}."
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


def _pictures(result: Result) -> Iterator[Picture]:
    record = record_of(result)
    for name in [one for one in _COMPARED if record.has(one)][:3] or _RATES:
        yield Picture(name, f"{quantity_label(record, name)}, by each method.")


def _tables(result: Result) -> Iterator[TextTable]:
    record, names = record_of(result), result.settings["names"]
    lines = [
        [quantity_label(record, one), *(words.stated(result, one, test=name) for name in names)]
        for one in _EACH
        if record.has(one)
    ]
    # With no comparison, the main table holds these figures.
    if lines and any(map(record.has, _COMPARED)):
        yield TextTable("Each test", ["Quantity", *map(printable, names)], lines)
    single = yes_no.strata_of(result.settings).membership is not None
    yield yes_no.counts_table(
        result,
        "The tests against the truth" + " (? is no clear result)" * single,
        ", ".join(map(printable, names)),
    )


SECTION = Section(
    "Comparison of two yes/no tests",
    "The differences and ratios were",
    headlines=_headlines,
    findings=_findings,
    pictures=_pictures,
    quantities=(*_COMPARED, "youden_difference", "lr_positive_ratio", "lr_negative_ratio"),
    tables=_tables,
    methods=yes_no.methods,
    flow=yes_no.flow,
    supplies=yes_no.supplies,
)
