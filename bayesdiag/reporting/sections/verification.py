"""A yes/no test whose subjects were not all verified."""

from collections.abc import Iterator

import numpy as np

from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.curves.verification import summarise_accuracy_by_odds
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, yes_no
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.results.result import Result, get_record

_ODDS_MULTIPLIERS = (0.25, 0.5, 1, 2, 4)


def _headlines(result: Result) -> list[Headline]:
    return phrases.headlines(result, "sensitivity", "specificity", "ppv", "npv")


def _findings(result: Result) -> Iterator[str]:
    strata = yes_no.table_from_settings(result.settings)
    (tp, fn), (fp, tn) = strata.diseased[:2], strata.healthy[:2]
    verified, subjects = strata.verified, strata.totals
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
    yield PlotSpec("sensitivity", "Sensitivity, by each method.")
    if result.main_method:
        yield PlotSpec("unverified_odds", "Accuracy under other assumptions about the unverified.")
    yield PlotSpec("specificity", "Specificity, by each method.")
    yield from yes_no.indeterminate_plots(result)


def _tables(result: Result) -> Iterator[TextTable]:
    yield yes_no.counts_table(result, "The test against the truth", "Test result")
    odds = np.union1d(_ODDS_MULTIPLIERS, result.settings["unverified_odds"])
    if found := summarise_accuracy_by_odds(result, odds):
        columns = [
            [
                "{} ({})".format(*format_rounded(get_record(result), name, three))
                for three in zip(one.estimate, one.lower, one.upper, strict=True)
            ]
            for name, one in found.items()
        ]
        lines = [[f"× {one:g}", *cells] for one, *cells in zip(odds, *columns, strict=True)]
        header = ["Their odds of disease", *map(str.capitalize, found)]
        yield TextTable("If the unverified differ", header, lines)
    yield from yes_no.indeterminate_tables(result)


def _sliders(result: Result) -> SliderData | None:
    if result.main_method is None:
        return None
    given = result.settings["prevalence"]
    rate = given or result.interval("sample_prevalence").estimate
    steps = binary_slider_data(result, rate if isinstance(rate, float) else rate[0] / rate[1])
    return steps and steps._replace(is_sample_prevalence=not given)


SECTION = Section(
    "Accuracy of a partly verified test",
    "The measures of accuracy were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    tables=_tables,
    method_sentences=yes_no.method_sentences,
    subject_flow=yes_no.subject_flow,
    sliders=_sliders,
    checklist_items=yes_no.checklist_items,
)
