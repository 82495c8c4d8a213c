"""This section presents the accuracy of one yes/no test, or ranks several from their counts.

The rates are the sensitivity and the specificity. The setting ``names`` lists the tests if there
are several, and ``rank_by`` names the quantity by which they are ranked.
"""

import math
from collections.abc import Iterator

from bayesdiag.base.notes import capitalise, escape_text
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.inference.curves.sliders import SliderData
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.images import panel_names
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.section import FlowRow, Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import classical_row
from bayesdiag.reporting.threshold_text import YOUDEN_DEFINITION
from bayesdiag.results.display import first_method_rows
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

# The key table of a ranking lists this many tests, at most.
_MAX_LISTED_TESTS = 10


def _is_ranking(result: Result) -> bool:
    return len(result.settings["names"] or ()) > 1


def _test_coords(result: Result) -> dict[str, str]:
    """The coordinates of the estimates of one test, which has none unless its counts are named."""
    return {} if _is_single_test(result) else {"test": result.settings["names"][0]}


def _is_single_test(result: Result) -> bool:
    """Whether the result is of one test whose counts have no name."""
    return not result.settings["names"]


def _ranked_tests(result: Result) -> list[str]:
    """The names of the tests, from the highest estimate of the `rank_by` quantity to the lowest."""
    rank_by = result.settings["rank_by"]
    rows = [row for row in first_method_rows(get_record(result).rows) if row["quantity"] == rank_by]
    rows.sort(key=lambda row: (math.isnan(row["estimate"]), -row["estimate"]))
    return [row["test"] for row in rows]


def _headlines(result: Result) -> list[Headline]:
    """One test's rates and its predictive values or likelihood ratios, or else the ranking."""
    if not _is_single_test(result):
        rank_by = result.settings["rank_by"]
        return [headline(result, rank_by, test=name) for name in _ranked_tests(result)]
    # Predictive values at the sample's own prevalence mislead after a case–control study.
    more = ("ppv", "npv") if result.settings["prevalence"] else ("lr_positive", "lr_negative")
    return phrases.headlines(result, "sensitivity", "specificity", *more)


def _describe_data(result: Result) -> str:
    if not _is_ranking(result):
        return yes_no.describe_data(result)
    return f"The analysis compared {len(result.settings['names']):,} tests."


def _findings(result: Result) -> Iterator[str]:
    yield " ".join(_ranking_findings(result) if _is_ranking(result) else _test_findings(result))


def _test_findings(result: Result) -> Iterator[str]:
    """One test's rates and predictive values, each with the counts behind it."""
    terms, coords = get_record(result).terms, _test_coords(result)
    table = yes_no.table_from_settings(result.settings)
    (tp, fn), (fp, tn) = table.diseased[:2], table.healthy[:2]
    # A classical method may give other measures than the rates.
    options = yes_no.RATES, yes_no.LIKELIHOOD_RATIOS, ["youden"]
    clauses = (yes_no.describe_estimates(result, quantities, **coords) for quantities in options)
    yield (
        f"{capitalise(next(filter(None, clauses)))}: {tp:,.0f} of "
        f"{terms.number_of(tp + fn, 'diseased')} tested positive, and {tn:,.0f} of "
        f"{terms.number_of(fp + tn, 'healthy')} tested negative."
    )
    if values := yes_no.describe_estimates(result, yes_no.PREDICTIVE_VALUES, **coords):
        counts = ""
        if not tp + fp or not tn + fn:
            side, value = ("negative", "NPV") if tp + fp else ("positive", "PPV")
            counts = f", but no result was {side}, so the data say little about the {value}"
        elif result.settings["prevalence"] is None:
            counts = (
                f": {tp:,.0f} of {tp + fp:,.0f} positive results and {tn:,.0f} of {tn + fn:,.0f} "
                "negative results were correct"
            )
        yield f"At {yes_no.describe_prevalence(result)}, {values}{counts}."
    yield from yes_no.indeterminate_findings(result)


def _ranking_findings(result: Result) -> Iterator[str]:
    """The two leading tests, and whether the data show that the first is the best of all."""
    record, rank_by = get_record(result), result.settings["rank_by"]
    measure = yes_no.measure_name(result, rank_by)
    if not (ranked := _ranked_tests(result)):
        yield f"They were not ranked, because the chosen method does not estimate the {measure}."
        return
    first, second = map(escape_text, ranked[:2])
    figures = [estimate_text(result, rank_by, test=name) for name in ranked[:2]]
    where = f" at {_describe_prevalence(result)}" if rank_by in yes_no.PREDICTIVE_VALUES else ""
    yield (
        f"By {measure}{where}, {first} ranked first, with {figures[0]}, and {second} second, with "
        f"{figures[1]}."
    )
    if rates := yes_no.describe_estimates(result, _other_rates(result), test=ranked[0]):
        yield f"For {first}, {rates}."
    if record.main:
        chance = estimate_text(result, "probability_best", test=ranked[0])
        yield f"The probability that {first} truly had the highest {measure} was {chance}."
    elif not record.has_quantity(f"{rank_by}_difference"):
        yield "The differences between the tests were not assessed."
        return
    if _is_shown_best(result, ranked[0]):
        yield f"The data showed that {first} was the best test by this measure."
    else:
        yield "The data did not establish which test was the best by this measure."


def _other_rates(result: Result) -> list[str]:
    return [rate for rate in yes_no.RATES if rate != result.settings["rank_by"]]


def _describe_prevalence(result: Result) -> str:
    """The prevalence of the predictive values of several tests."""
    if result.settings["prevalence"] is None:
        return "the prevalence in each test's own counts"
    return yes_no.describe_prevalence(result)


def _is_shown_best(result: Result, test: str) -> bool:
    """Whether the data show that the leading `test` beats all the others.

    Its probability of being the best must reach 97.5% at a level of 95%, which for two tests means
    that the interval of their difference excludes 0. Without a posterior, each of its differences
    must have such an interval, of some width.
    """
    record = get_record(result)
    if record.main:
        probability = result.interval("probability_best", test=test).estimate
        return probability >= (1 + record.settings["level"]) / 2
    return all(
        0 < row["lower"] < row["upper"] or row["lower"] < row["upper"] < 0
        for row in record.rows
        if row["quantity"] == f"{record.settings['rank_by']}_difference"
        and test in (row["first"], row["second"])
    )


def _guidance(result: Result) -> Iterator[str]:
    if not _is_ranking(result):
        sentences = [phrases.define_rates(get_record(result).terms)]
        table = yes_no.table_from_settings(result.settings)
        if result.main_method and not (table.diseased[:2].all() and table.healthy[:2].all()):
            sentences.append(
                "The estimates stop short of an observed 0% or 100%, because what was not seen in "
                "this study may still happen."
            )
        else:
            sentences += yes_no.explain_estimates(result)
        yield " ".join([*sentences, *yes_no.predictive_guidance(result)])
        return
    rank_by, sentences = result.settings["rank_by"], []
    if rank_by == "youden":
        sentences.append(
            f"{YOUDEN_DEFINITION} It takes both to be equally important. To rank by another "
            "measure, use --rank-by."
        )
    elif rank_by in yes_no.PREDICTIVE_VALUES:
        sentences += yes_no.predictive_guidance(result)
    if _ranked_tests(result):
        sentences.append("The order may change in another study of the same size.")
    yield " ".join(sentences)


def _key_table(result: Result) -> TextTable:
    if _is_ranking(result):
        return _ranking_table(result)
    caption = f"Accuracy of {yes_no.describe_test(result)}."
    return yes_no.accuracy_table(result, caption, **_test_coords(result))


def _ranking_table(result: Result) -> TextTable:
    """The leading tests, best first. Below each is a line with its classical figures."""
    record, rank_by = get_record(result), result.settings["rank_by"]
    quantities = list(filter(record.has_quantity, [rank_by, *_other_rates(result)]))
    quantities = quantities or list(dict.fromkeys(row["quantity"] for row in record.rows))[:2]
    header = ["Test", *(quantity_label(record, name) for name in quantities)]
    tests, labels, lines = (
        _ranked_tests(result) or record.settings["names"],
        method_labels(record),
        [],
    )
    for test in tests[:_MAX_LISTED_TESTS]:
        figures = [estimate_text(result, name, test=test) for name in quantities]
        chance = estimate_text(result, "probability_best", test=test) if record.main else ""
        lines.append([escape_text(test), *figures, chance])
        rows = [classical_row(result, name, {"test": test}) for name in quantities]
        if methods := dict.fromkeys(labels[row["method"]] for row in rows if row):
            cells = [_format_row(result, row) if row else "" for row in rows]
            lines.append([f"\u2003{', '.join(methods)}", *cells, ""])
    footnotes = ["“Best” is the probability that the test truly ranks first."] * bool(record.main)
    if len(tests) > _MAX_LISTED_TESTS:
        footnotes.append(f"Only {_MAX_LISTED_TESTS} of the {len(tests):,} tests are listed.")
    caption = f"Accuracy of the tests, with {format_percent(record.settings['level'])} intervals."
    return TextTable(caption, [*header, "Best"], lines, " ".join(footnotes))


def _format_row(result: Result, row: Row) -> str:
    numbers = row["estimate"], row["lower"], row["upper"]
    estimate, limits = format_rounded(get_record(result), row["quantity"], numbers)
    return f"{estimate} ({limits})" if limits else estimate


def _main_plot(result: Result) -> PlotSpec:
    subject = "each test" if _is_ranking(result) else yes_no.describe_test(result)
    return yes_no.estimates_plot(result, subject)


def _method_sentences(result: Result) -> Iterator[str]:
    if _is_ranking(result):
        yield "The tests were treated as independent, as if done in different subjects."
    if _is_ranking(result) and result.main_method:
        needed = format_percent((1 + result.settings["level"]) / 2)
        yield f"A test was judged the best if its probability of being so was at least {needed}."
    yield from yes_no.method_sentences(result)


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
        yield yes_no.counts_table(result, "Test results by true state.", "Test result")
        yield from yes_no.indeterminate_tables(result)
    else:
        yield phrases.cell_counts_table(result.settings, "Test")


def _subject_flow(result: Result) -> Iterator[FlowRow]:
    if _is_single_test(result):
        yield from yes_no.subject_flow(result)


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, or None if there are several tests."""
    if not _is_single_test(result):
        return None
    tp, fn, fp, tn = (result.settings[name] for name in CELLS)
    return yes_no.prevalence_slider(result, (tp + fn) / (tp + fn + fp + tn))


SECTION = Section(
    "Diagnostic accuracy from yes/no results",
    "The measures of accuracy were",
    headlines=_headlines,
    describe_data=_describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("wilson", "gart_nam"),
    minor_notes=(*yes_no.MINOR_NOTES, "ranking", "pairs_left_out"),
    main_plot=_main_plot,
    plots=_plots,
    tables=_tables,
    subject_flow=_subject_flow,
    sliders=_sliders,
    method_sentences=_method_sentences,
    checklist_items=yes_no.checklist_items,
)
