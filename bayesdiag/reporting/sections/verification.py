"""This section presents the accuracy of a yes/no test, corrected for partial verification.

Only some subjects had the reference test, so the verified alone give biased rates (Begg and
Greenes 1983).
"""

from collections.abc import Iterator

import numpy as np

from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.curves.verification import summarise_accuracy_by_odds
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.section import PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

# The rows of the table of other assumptions: the odds of disease among the unverified, as a
# multiple of the odds among the verified who have the same result.
_ODDS_MULTIPLIERS = (0.25, 0.5, 1, 2, 4)


def _findings(result: Result) -> Iterator[str]:
    """Paragraphs on who was verified, with the naive rates, and on what the correction assumes."""
    table = yes_no.table_from_settings(result.settings)
    # The counts are in the order positive, negative, and then any indeterminate.
    (tp, fn), (fp, tn) = table.diseased[:2], table.healthy[:2]
    verified, subjects = table.verified, table.totals
    text = (
        f"The reference test was given to {verified[0]:,.0f} of the {subjects[0]:,.0f} who tested "
        f"positive, and to {verified[1]:,.0f} of the {subjects[1]:,.0f} who tested negative."
    )
    if get_record(result).has_quantity("youden"):
        text += (
            " These figures correct for that: the verified alone would suggest a sensitivity of "
            f"{tp / (tp + fn):.0%} and a specificity of {tn / (tn + fp):.0%}."
        )
    yield " ".join([text, *yes_no.indeterminate_findings(result)])
    if result.main_method:
        yield (
            "The correction rests on an assumption that the data cannot check: how likely the "
            "unverified are to be diseased, beside the verified with the same result. If those who "
            "looked well were spared the reference test, their odds are lower."
        )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The two rates by each method, and under other assumptions about the unverified."""
    yield PlotSpec("sensitivity", "Sensitivity, by each method.")
    if result.main_method:
        yield PlotSpec("unverified_odds", "Accuracy under other assumptions about the unverified.")
    yield PlotSpec("specificity", "Specificity, by each method.")
    yield from yes_no.indeterminate_plots(result)


def _tables(result: Result) -> Iterator[TextTable]:
    """The counts, the accuracy at other odds for the unverified, and any indeterminate results."""
    yield yes_no.counts_table(result, "The test against the truth", "Test result")
    odds = np.union1d(_ODDS_MULTIPLIERS, result.settings["unverified_odds"])
    if summaries := summarise_accuracy_by_odds(result, odds):
        record, columns = get_record(result), [[f"× {multiplier:g}" for multiplier in odds]]
        for name, summary in summaries.items():
            intervals = zip(summary.estimate, summary.lower, summary.upper, strict=True)
            texts = (format_rounded(record, name, interval) for interval in intervals)
            columns.append([f"{estimate} ({limits})" for estimate, limits in texts])
        rows = list(map(list, zip(*columns, strict=True)))
        header = ["Their odds of disease", *map(str.capitalize, summaries)]
        yield TextTable("If the unverified differ", header, rows)
    yield from yes_no.indeterminate_tables(result)


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, or None without a posterior.

    The slider starts at the stated prevalence, or else at the estimate of the sample's.
    """
    if result.main_method is None:
        return None
    stated = result.settings["prevalence"]
    # The prevalence is a number, or the pair (diseased, subjects).
    start = stated or result.interval("sample_prevalence").estimate
    sliders = binary_slider_data(result, start if isinstance(start, float) else start[0] / start[1])
    return sliders._replace(is_sample_prevalence=not stated) if sliders else None


SECTION = Section(
    "Accuracy of a partly verified test",
    "The measures of accuracy were",
    headlines=lambda result: phrases.headlines(result, "sensitivity", "specificity", "ppv", "npv"),
    findings=_findings,
    plots=_plots,
    tables=_tables,
    method_sentences=yes_no.method_sentences,
    subject_flow=yes_no.subject_flow,
    sliders=_sliders,
    checklist_items=yes_no.checklist_items,
)
