"""Decision curves, and how sure the choice among the three strategies is."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.style import BLUE, GREY, ORANGE, add_legend, plot_band
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def plot_decision_curve(result: Result, ax: Axes) -> None:
    thresholds, test = _main_curve(result, "net_benefit")
    _, everybody = _main_curve(result, "net_benefit_all")
    plot_band(ax, thresholds, test, "act on the test")
    plot_band(ax, thresholds, everybody, "treat all", linestyle="--")
    ax.axhline(0, color=ORANGE, linestyle=":", label="treat none")
    # Treating all falls without limit, and would flatten the rest.
    top = max(np.nanmax(np.r_[test.upper, everybody.upper, everybody.estimate]), 1e-6)
    ax.set(ylim=(-0.25 * top, 1.08 * top), ylabel="Net benefit (true positives per subject)")
    _style_axes(ax, f"Decision curves, with {format_percent(result.settings['level'])} bands")


def plot_net_benefit_gain(result: Result, ax: Axes) -> None:
    thresholds, gain = _main_curve(result, "net_benefit_gain")
    plot_band(ax, thresholds, gain, "act on the test")
    ax.axhline(0, color=GREY, linewidth=0.8, label="the better of treating all and none")
    ax.set(ylabel="Gain (true positives per subject)")
    if (top := gain.upper.max()) > 0 and gain.estimate.max() > 0:
        ax.set_ylim(max(gain.lower.min(), -top) - top / 10, 1.1 * top)
    _style_axes(ax, f"What the test adds, with a {format_percent(result.settings['level'])} band")


def plot_mean_curve(result: Result, ax: Axes, quantity: str, unit: str, **limits: Any) -> None:
    thresholds, found = _main_curve(result, quantity)
    ax.plot(thresholds, found.estimate, color=BLUE)
    ax.set(ylabel=unit, xlim=(0, thresholds[-1]), **limits)
    if (withheld := np.isnan(found.estimate)).any():
        shade: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": "0.92", "lw": 0}
        ax.fill_between(thresholds, 0, 1, withheld.tolist(), label="the data cannot tell", **shade)
    _style_axes(ax, quantity_label(get_record(result), quantity))


def _main_curve(result: Result, quantity: str) -> tuple[Any, Estimate]:
    """By the leading method."""
    curves = result.curves()
    own = curves[(curves["quantity"] == quantity) & (curves["method"] == curves["method"][0])]
    thresholds, *three = (
        own[name].to_numpy() for name in ("risk_threshold", "estimate", "lower", "upper")
    )
    return thresholds, Estimate(*three)


def _style_axes(ax: Axes, title: str) -> None:
    ax.margins(x=0)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Risk of disease at which one would act", title=title)
    ax.grid(alpha=0.3)
    add_legend(ax)
