"""A yes/no test under other assumptions on prevalence, the unverified and indeterminate results."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves.prevalence import predictive_values
from bayesdiag.inference.curves.verification import along_odds
from bayesdiag.inference.notes.yes_no import WAYS
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.style import ACCENT, LINES, MARKS, band, legend
from bayesdiag.results.digits import percent
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

# Below this prevalence, a linear axis would hide the part that matters.
_RARE = 0.02
_TICKS = {1 / 8: "1/8", 1 / 4: "1/4", 1 / 2: "1/2", 1: "1", 2: "2", 4: "4", 8: "8"}


def against_prevalence(result: Result, ax: Axes) -> None:
    """The predictive values against the prevalence."""
    found = result.interval("prevalence")
    if 0 < found.estimate < _RARE:
        prevalence = np.geomspace(found.estimate / 10, 0.999, 200)
        ax.set_xscale("log")
    else:
        prevalence = np.linspace(0.0005, 0.9995, 200)
    values = predictive_values(result, prevalence)
    band(ax, prevalence, values["ppv"], "positive (PPV)")
    band(ax, prevalence, values["npv"], "negative (NPV)", linestyle="--")
    ax.axvline(found.estimate, color=ACCENT, linestyle=":", label="prevalence given")
    ax.set(xlabel="Prevalence", ylabel="Predictive value", ylim=(0, 1.02))
    ax.margins(x=0)
    ax.set_title(f"At each known prevalence, with {percent(found.level)} bands")
    legend(ax)


def against_odds(result: Result, ax: Axes) -> None:
    """Accuracy against the odds of disease that are assumed of the unverified."""
    assumed = result.settings["unverified_odds"]
    odds = np.geomspace(min(*_TICKS, assumed / 2), max(*_TICKS, assumed * 2), 25)
    for (name, found), line in zip(along_odds(result, odds).items(), ("-", "--"), strict=True):
        band(ax, odds, found, name, line)
    ax.axvline(assumed, color=ACCENT, linestyle=":", label="assumed here")
    ax.set_xscale("log")
    if 1 / 16 <= assumed <= 16:
        ax.set_xticks(list(_TICKS), list(_TICKS.values()))
        ax.minorticks_off()
    ax.margins(x=0)
    ax.grid(alpha=0.3)
    ax.set(xlabel="Odds of disease, unverified over verified", ylabel="Sensitivity or specificity")
    ax.set_title(f"If the unverified differ, with {percent(result.settings['level'])} bands")
    legend(ax)


def indeterminate(record: Record) -> list[Panel]:
    """Accuracy with indeterminate results left out, counted as wrong, and counted as positive."""
    return [Panel("indeterminate", _three_ways)] * record.has("sensitivity_if_wrong")


def _three_ways(result: Result, ax: Axes) -> None:
    for number, rate in enumerate(("sensitivity", "specificity")):
        estimate, lower, upper, _ = np.transpose([result.interval(rate + way) for way in WAYS])
        depths, colour = np.arange(len(WAYS)) + 0.24 * number - 0.12, LINES[number]["color"]
        ax.hlines(depths, lower, upper, color=colour, linewidth=2)
        ax.plot(estimate, depths, MARKS[number], color=colour, label=rate)
    ax.set_yticks(range(len(WAYS)), [way.replace(" as", "\nas") for way in WAYS.values()])
    ax.set(ylim=(len(WAYS) - 0.5, -0.5), title="Indeterminate results, three ways")
    ax.set_xlabel(f"Estimates and {percent(result.settings['level'])} intervals")
    ax.grid(axis="x", alpha=0.3)
    legend(ax)
