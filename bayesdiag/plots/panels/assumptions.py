"""A yes/no test under other assumptions on prevalence, the unverified and indeterminate results."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves.predictive_values import predictive_values_by_prevalence
from bayesdiag.inference.curves.verification import summarise_accuracy_by_odds
from bayesdiag.inference.notes.binary import INDETERMINATE_RULES
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.style import LINE_STYLES, ORANGE, POINT_SHAPES, add_legend, plot_band
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

# Below this prevalence, a linear axis would hide the part that matters.
_LOG_SCALE_PREVALENCE = 0.02
_ODDS_TICKS = {1 / 8: "1/8", 1 / 4: "1/4", 1 / 2: "1/2", 1: "1", 2: "2", 4: "4", 8: "8"}


def plot_predictive_values(result: Result, ax: Axes) -> None:
    """The predictive values against the prevalence."""
    found = result.interval("prevalence")
    if 0 < found.estimate < _LOG_SCALE_PREVALENCE:
        prevalence = np.geomspace(found.estimate / 10, 0.999, 200)
        ax.set_xscale("log")
    else:
        prevalence = np.linspace(0.0005, 0.9995, 200)
    values = predictive_values_by_prevalence(result, prevalence)
    plot_band(ax, prevalence, values["ppv"], "positive (PPV)")
    plot_band(ax, prevalence, values["npv"], "negative (NPV)", linestyle="--")
    ax.axvline(found.estimate, color=ORANGE, linestyle=":", label="prevalence given")
    ax.set(xlabel="Prevalence", ylabel="Predictive value", ylim=(0, 1.02))
    ax.margins(x=0)
    ax.set_title(f"At each known prevalence, with {format_percent(found.level)} bands")
    add_legend(ax)


def plot_unverified_odds(result: Result, ax: Axes) -> None:
    """Accuracy against the odds of disease that are assumed of the unverified."""
    assumed = result.settings["unverified_odds"]
    odds = np.geomspace(min(*_ODDS_TICKS, assumed / 2), max(*_ODDS_TICKS, assumed * 2), 25)
    for (name, found), line in zip(
        summarise_accuracy_by_odds(result, odds).items(), ("-", "--"), strict=True
    ):
        plot_band(ax, odds, found, name, line)
    ax.axvline(assumed, color=ORANGE, linestyle=":", label="assumed here")
    ax.set_xscale("log")
    if 1 / 16 <= assumed <= 16:
        ax.set_xticks(list(_ODDS_TICKS), list(_ODDS_TICKS.values()))
        ax.minorticks_off()
    ax.margins(x=0)
    ax.grid(alpha=0.3)
    ax.set(xlabel="Odds of disease, unverified over verified", ylabel="Sensitivity or specificity")
    ax.set_title(f"If the unverified differ, with {format_percent(result.settings['level'])} bands")
    add_legend(ax)


def indeterminate_panels(record: Record) -> list[Panel]:
    """Accuracy with indeterminate results left out, counted as wrong, and counted as positive."""
    return [Panel("indeterminate", _plot_indeterminate)] * record.has_quantity(
        "sensitivity_if_wrong"
    )


def _plot_indeterminate(result: Result, ax: Axes) -> None:
    for number, rate in enumerate(("sensitivity", "specificity")):
        estimate, lower, upper, _ = np.transpose(
            [result.interval(rate + way) for way in INDETERMINATE_RULES]
        )
        depths, colour = (
            np.arange(len(INDETERMINATE_RULES)) + 0.24 * number - 0.12,
            LINE_STYLES[number]["color"],
        )
        ax.hlines(depths, lower, upper, color=colour, linewidth=2)
        ax.plot(estimate, depths, POINT_SHAPES[number], color=colour, label=rate)
    ax.set_yticks(
        range(len(INDETERMINATE_RULES)),
        [way.replace(" as", "\nas") for way in INDETERMINATE_RULES.values()],
    )
    ax.set(ylim=(len(INDETERMINATE_RULES) - 0.5, -0.5), title="Indeterminate results, three ways")
    ax.set_xlabel(f"Estimates and {format_percent(result.settings['level'])} intervals")
    ax.grid(axis="x", alpha=0.3)
    add_legend(ax)
