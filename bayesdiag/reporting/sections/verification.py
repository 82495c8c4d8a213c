"""This section presents the accuracy of a yes/no test, corrected for partial verification.

Only some subjects had the reference test, so the verified alone give biased rates (Begg and
Greenes 1983).
"""

from collections.abc import Iterator

import numpy as np

from bayesdiag.inference.curves.sliders import SliderData
from bayesdiag.inference.curves.verification import summarise_accuracy_by_odds
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.section import PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

# The rows of the table of other assumptions: the odds of disease among the unverified, as a
# multiple of the odds among the verified who have the same result.
_ODDS_MULTIPLIERS = (0.25, 0.5, 1, 2, 4)
_ASSUMPTIONS_CAPTION = "Accuracy under other assumptions about those with no reference test."


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the accuracy, and one on who was verified and on the uncorrected rates."""
    table, is_corrected = yes_no.table_from_settings(result.settings), yes_no.is_corrected(result)
    opening = yes_no.AFTER_CORRECTION if is_corrected else "In those who had the reference test"
    sentences = [f"{opening}, {yes_no.describe_estimates(result, yes_no.RATES)}."]
    if values := yes_no.describe_estimates(result, yes_no.PREDICTIVE_VALUES):
        sentences.append(f"At {yes_no.describe_prevalence(result)}, {values}.")
    yield " ".join([*sentences, *yes_no.indeterminate_findings(result)])
    # The counts are in the order positive, negative, and then any indeterminate.
    (tp, fn), (fp, tn) = table.diseased[:2], table.healthy[:2]
    verified, subjects = table.verified, table.totals
    text = (
        f"The reference test was given to {verified[0]:,.0f} of the {subjects[0]:,.0f} who tested "
        f"positive, and to {verified[1]:,.0f} of the {subjects[1]:,.0f} who tested negative."
    )
    if is_corrected:
        text += (
            f" Without the correction, the sensitivity was {yes_no.format_rate([tp, tp + fn])} and "
            f"the specificity was {yes_no.format_rate([tn, tn + fp])}."
        )
    yield text


def _guidance(result: Result) -> Iterator[str]:
    """What the correction assumes, and any advice on the prevalence."""
    if yes_no.is_corrected(result):
        advice = yes_no.prevalence_advice(result) if get_record(result).has_quantity("ppv") else ()
        yield " ".join(
            ["Publish the corrected figures.", *yes_no.unverified_guidance(result), *advice]
        )


def _describe_subject(result: Result) -> str:
    """The test, and whether its accuracy is corrected, for a caption."""
    if yes_no.is_corrected(result):
        return f"{yes_no.describe_test(result)}, corrected for partial verification"
    return f"{yes_no.describe_test(result)} in those who had the reference test"


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The two rates by each method, and under other assumptions about the unverified."""
    yield PlotSpec("sensitivity", "Sensitivity, by each method.")
    if result.main_method:
        yield PlotSpec("unverified_odds", _ASSUMPTIONS_CAPTION)
    yield PlotSpec("specificity", "Specificity, by each method.")
    yield from yes_no.indeterminate_plots(result)


def _tables(result: Result) -> Iterator[TextTable]:
    """The counts, the accuracy at other odds for the unverified, and any indeterminate results."""
    yield yes_no.counts_table(result, "Test results by true state.", "Test result")
    odds = np.union1d(_ODDS_MULTIPLIERS, result.settings["unverified_odds"])
    if summaries := summarise_accuracy_by_odds(result, odds):
        record, columns = get_record(result), [[f"× {multiplier:g}" for multiplier in odds]]
        for name, summary in summaries.items():
            intervals = zip(summary.estimate, summary.lower, summary.upper, strict=True)
            texts = (format_rounded(record, name, interval) for interval in intervals)
            columns.append([f"{estimate} ({limits})" for estimate, limits in texts])
        rows = list(map(list, zip(*columns, strict=True)))
        header = ["Odds of disease", *map(str.capitalize, summaries)]
        footnote = (
            "The odds of disease in those with no reference test are given as a multiple of the "
            "odds in those who had it and had the same result."
        )
        yield TextTable(_ASSUMPTIONS_CAPTION, header, rows, footnote)
    yield from yes_no.indeterminate_tables(result)


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, or None without a posterior."""
    if result.main_method is None:
        return None
    return yes_no.prevalence_slider(result, result.interval("sample_prevalence").estimate)


SECTION = Section(
    "Accuracy of a partly verified test",
    "The measures of accuracy were",
    headlines=lambda result: phrases.headlines(result, "sensitivity", "specificity", "ppv", "npv"),
    describe_data=yes_no.describe_data,
    findings=_findings,
    guidance=_guidance,
    key_table=lambda result: yes_no.accuracy_table(
        result, f"Accuracy of {_describe_subject(result)}."
    ),
    classical=("begg_greenes",),
    minor_notes=(*yes_no.MINOR_NOTES, "partial_verification"),
    main_plot=lambda result: yes_no.estimates_plot(result, _describe_subject(result)),
    plots=_plots,
    tables=_tables,
    method_sentences=yes_no.method_sentences,
    subject_flow=yes_no.subject_flow,
    sliders=_sliders,
    checklist_items=yes_no.checklist_items,
)
