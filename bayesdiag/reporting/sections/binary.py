"""Yes/no tests."""

from collections.abc import Iterator

from bayesdiag.base.notes import escape_text
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.labels import lowercase_label, quantity_label
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.result import Result, get_record


def _is_single_test(result: Result) -> bool:
    return not result.settings["names"]


def _ranked_tests(result: Result) -> list[str]:
    """The tests, best first."""
    by = result.settings["rank_by"]
    rows = [row for row in first_method_rows(get_record(result).rows) if row["quantity"] == by]
    return [row["test"] for row in sorted(rows, key=lambda row: -row["estimate"])]


def _headlines(result: Result) -> list[Headline]:
    if not _is_single_test(result):
        return [
            headline(result, result.settings["rank_by"], test=one) for one in _ranked_tests(result)
        ]
    # Predictive values at the sample's own prevalence mislead after a case–control study.
    more = ("ppv", "npv") if result.settings["prevalence"] else ("lr_positive", "lr_negative")
    return phrases.headlines(result, "sensitivity", "specificity", *more)


def _findings(result: Result) -> Iterator[str]:
    record = get_record(result)
    if _is_single_test(result):
        text = (
            "In these data the test finds {tp:,} of the {diseased:,} diseased and clears {tn:,} of "
            "the {healthy:,} healthy.".format(**record.settings, **_group_sizes(result))
        )
        yield " ".join([text, *yes_no.indeterminate_findings(result)])
    elif ranked := _ranked_tests(result):
        by = lowercase_label(quantity_label(record, record.settings["rank_by"]))
        text = f"By {by}, {escape_text(ranked[0])} comes first."
        if record.main and record.has_quantity("probability_best"):
            chance = estimate_text(result, "probability_best", test=ranked[0])
            text += f" The probability that it really is the best is {chance}."
        yield text


def _group_sizes(result: Result) -> dict[str, int]:
    tp, fn, fp, tn = (result.settings[name] for name in CELLS)
    return {"diseased": tp + fn, "healthy": fp + tn}


def _plots(result: Result) -> Iterator[PlotSpec]:
    record = get_record(result)
    yield from yes_no.indeterminate_plots(result)
    first = () if _is_single_test(result) else (record.settings["rank_by"],)
    for name in dict.fromkeys((*first, "sensitivity", "specificity")):
        if name in panel_names(result):
            yield PlotSpec(name, f"{quantity_label(record, name)}, by each method.")


def _tables(result: Result) -> Iterator[TextTable]:
    if _is_single_test(result):
        yield yes_no.counts_table(result, "The test against the truth", "Test result")
        yield from yes_no.indeterminate_tables(result)
    else:
        yield phrases.cell_counts_table(result.settings, "Test")


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    if _is_single_test(result):
        yield from yes_no.subject_flow(result)


def _sliders(result: Result) -> SliderData | None:
    if not _is_single_test(result):
        return None
    given, sizes = result.settings["prevalence"], _group_sizes(result)
    rate = given or (sizes["diseased"], sum(sizes.values()))
    steps = binary_slider_data(result, rate if isinstance(rate, float) else rate[0] / rate[1])
    return steps and steps._replace(is_sample_prevalence=not given)


SECTION = Section(
    "Accuracy of a yes/no test",
    "The measures of accuracy were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    tables=_tables,
    subject_flow=_subject_flow,
    sliders=_sliders,
    method_sentences=yes_no.method_sentences,
    checklist_items=yes_no.checklist_items,
)
