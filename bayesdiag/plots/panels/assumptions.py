"""Panels of how a yes/no test's accuracy depends on what is assumed.

The assumptions are the prevalence, the odds of disease among unverified subjects, and the way in
which indeterminate results are counted.
"""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves.predictive_values import predictive_values_by_prevalence
from bayesdiag.inference.curves.verification import summarise_accuracy_by_odds
from bayesdiag.inference.notes.binary import INDETERMINATE_RULES
from bayesdiag.plots import style
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.style import LINE_STYLES, ORANGE, POINT_SHAPES
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

# Below this prevalence, a linear axis would hide the part that matters.
_LOG_SCALE_PREVALENCE = 0.02
# The ticks on the axis of the odds ratio, which spans at least their range.
_ODDS_TICKS = {1 / 8: "1/8", 1 / 4: "1/4", 1 / 2: "1/2", 1: "1", 2: "2", 4: "4", 8: "8"}


def plot_predictive_values(result: Result, ax: Axes) -> None:
    """The PPV and NPV against the prevalence, taken as known, with pointwise bands."""
    assumed = result.interval("prevalence")
    if 0 < assumed.estimate < _LOG_SCALE_PREVALENCE:
        grid = np.geomspace(assumed.estimate / 10, 0.999, 200)
        ax.set_xscale("log")
    else:
        grid = np.linspace(0.0005, 0.9995, 200)
    curves = predictive_values_by_prevalence(result, grid)
    style.plot_band(ax, grid, curves["ppv"], "PPV")
    style.plot_band(ax, grid, curves["npv"], "NPV", linestyle="--")
    ax.axvline(assumed.estimate, color=ORANGE, linestyle=":", label="Prevalence assumed")
    ax.set(xlabel="Prevalence", ylabel="Predictive value", ylim=(0, 1.02))
    for axis in (ax.xaxis, ax.yaxis):
        style.format_as_percent(axis)
    ax.margins(x=0)
    ax.set_title(f"PPV and NPV by prevalence, with {format_percent(assumed.level)} bands")
    style.add_legend(ax)


def plot_unverified_odds(result: Result, ax: Axes) -> None:
    """Sensitivity and specificity against the odds ratio of disease, unverified over verified.

    The unverified had no reference test, and are compared with the verified who have the same test
    result. A ratio of 1 means that verification is missing at random, given that result.
    """
    assumed = result.settings["unverified_odds"]
    odds = np.geomspace(min(*_ODDS_TICKS, assumed / 2), max(*_ODDS_TICKS, assumed * 2), 25)
    curves = summarise_accuracy_by_odds(result, odds)
    for (rate, curve), linestyle in zip(curves.items(), ("-", "--"), strict=True):
        style.plot_band(ax, odds, curve, rate.capitalize(), linestyle)
    ax.axvline(assumed, color=ORANGE, linestyle=":", label="Assumed here")
    ax.set_xscale("log")
    if 1 / 16 <= assumed <= 16:
        ax.set_xticks(list(_ODDS_TICKS), list(_ODDS_TICKS.values()))
        ax.minorticks_off()
    ax.margins(x=0)
    ax.grid(alpha=0.3)
    ax.set(
        xlabel="Odds ratio of disease,\nunverified to verified", ylabel="Sensitivity or specificity"
    )
    subjects, level = style.subjects_label(result), style.level_label(result)
    ax.set_title(f"If unverified {subjects} differ, with {level} bands")
    style.add_legend(ax)


def indeterminate_panels(record: Record) -> list[Panel]:
    """The panel of indeterminate results, in a list that is empty if the result has none."""
    has_indeterminate = record.has_quantity("sensitivity_if_wrong")
    return [Panel("indeterminate", _plot_indeterminate)] if has_indeterminate else []


def _plot_indeterminate(result: Result, ax: Axes) -> None:
    """Both rates with indeterminate results left out, counted as wrong, and counted as positive."""
    n_rules = len(INDETERMINATE_RULES)
    for index, rate in enumerate(("sensitivity", "specificity")):
        # Each way of counting has its own quantity, such as "sensitivity_if_wrong".
        intervals = [result.interval(rate + suffix) for suffix in INDETERMINATE_RULES]
        estimate, lower, upper, _ = np.transpose(intervals)
        y, colour = np.arange(n_rules) + 0.24 * index - 0.12, LINE_STYLES[index]["color"]
        ax.hlines(y, lower, upper, color=colour, linewidth=2)
        ax.plot(estimate, y, POINT_SHAPES[index], color=colour, label=rate.capitalize())
    labels = [rule.capitalize().replace(" as", "\nas") for rule in INDETERMINATE_RULES.values()]
    ax.set_yticks(range(n_rules), labels)
    ax.set(ylim=(n_rules - 0.5, -0.5), title="Three ways to count indeterminate results")
    ax.set_xlabel(f"Estimates and {style.level_label(result)} intervals")
    ax.grid(axis="x", alpha=0.3)
    style.add_legend(ax)
