"""This section presents the accuracy of one yes/no test, or ranks several from their counts.

The rates are the sensitivity and the specificity. The setting ``names`` lists the tests if there
are several, and ``rank_by`` names the quantity by which they are ranked.
"""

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
    """The names of the tests, from the highest estimate of the `rank_by` quantity to the lowest."""
    rank_by = result.settings["rank_by"]
    rows = [row for row in first_method_rows(get_record(result).rows) if row["quantity"] == rank_by]
    return [row["test"] for row in sorted(rows, key=lambda row: -row["estimate"])]


def _headlines(result: Result) -> list[Headline]:
    """One test's rates and its predictive values or likelihood ratios, or else the ranking."""
    if not _is_single_test(result):
        rank_by = result.settings["rank_by"]
        return [headline(result, rank_by, test=name) for name in _ranked_tests(result)]
    # Predictive values at the sample's own prevalence mislead after a case–control study.
    more = ("ppv", "npv") if result.settings["prevalence"] else ("lr_positive", "lr_negative")
    return phrases.headlines(result, "sensitivity", "specificity", *more)


def _findings(result: Result) -> Iterator[str]:
    """The numbers that one test classifies correctly, or else which of several comes first."""
    record = get_record(result)
    if _is_single_test(result):
        tp, fn, fp, tn = (record.settings[name] for name in CELLS)
        text = (
            f"In these data the test finds {tp:,} of the {tp + fn:,} diseased and clears {tn:,} of "
            f"the {fp + tn:,} healthy."
        )
        yield " ".join([text, *yes_no.indeterminate_findings(result)])
    elif ranked := _ranked_tests(result):
        measure = lowercase_label(quantity_label(record, record.settings["rank_by"]))
        text = f"By {measure}, {escape_text(ranked[0])} comes first."
        if record.main and record.has_quantity("probability_best"):
            probability = estimate_text(result, "probability_best", test=ranked[0])
            text += f" The probability that it really is the best is {probability}."
        yield text


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Each method's intervals for the two rates, and for the quantity that ranks several tests."""
    record = get_record(result)
    yield from yes_no.indeterminate_plots(result)
    ranking = () if _is_single_test(result) else (record.settings["rank_by"],)
    for name in dict.fromkeys((*ranking, "sensitivity", "specificity")):
        if name in panel_names(result):
            yield PlotSpec(name, f"{quantity_label(record, name)}, by each method.")


def _tables(result: Result) -> Iterator[TextTable]:
    """The observed counts and, for one test, its accuracy with indeterminate results counted."""
    if _is_single_test(result):
        yield yes_no.counts_table(result, "The test against the truth", "Test result")
        yield from yes_no.indeterminate_tables(result)
    else:
        yield phrases.cell_counts_table(result.settings, "Test")


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    if _is_single_test(result):
        yield from yes_no.subject_flow(result)


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, or None if there are several tests.

    The slider starts at the stated prevalence, or else at the sample's.
    """
    if not _is_single_test(result):
        return None
    tp, fn, fp, tn = (result.settings[name] for name in CELLS)
    stated = result.settings["prevalence"]
    # The prevalence is a number, or the pair (diseased, subjects).
    start = stated or (tp + fn, tp + fn + fp + tn)
    sliders = binary_slider_data(result, start if isinstance(start, float) else start[0] / start[1])
    return sliders._replace(is_sample_prevalence=not stated) if sliders else None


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
