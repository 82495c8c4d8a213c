"""Panels of decision curve analysis: net benefit, and how sure the choice of strategy is.

The three strategies are to act on the test, to treat all, and to treat none. At the risk threshold
p, a strategy's net benefit is (true positives − false positives · p / (1 − p)) / subjects.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesdiag.base.notes import capitalise
from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    add_legend,
    level_label,
    per_subject_label,
    plot_band,
)
from bayesdiag.results.result import Result, get_record


def plot_decision_curve(result: Result, ax: Axes) -> None:
    """Each strategy's net benefit against the risk threshold (Vickers and Elkin 2006)."""
    thresholds, test = _main_curve(result, "net_benefit")
    _, treat_all = _main_curve(result, "net_benefit_all")
    plot_band(ax, thresholds, test, "Act on the test")
    plot_band(ax, thresholds, treat_all, "Treat all", linestyle="--")
    ax.axhline(0, color=ORANGE, linestyle=":", label="Treat none")
    # The net benefit of treating all falls without limit, and would flatten the other curves.
    top = max(np.nanmax(np.r_[test.upper, treat_all.upper, treat_all.estimate]), 1e-6)
    ax.set(ylim=(-0.25 * top, 1.08 * top), ylabel=f"Net benefit\n({per_subject_label(result)})")
    _style_axes(ax, f"Decision curves, with {level_label(result)} bands")


def plot_net_benefit_gain(result: Result, ax: Axes) -> None:
    """The test's net benefit minus that of the better of treating all and treating none."""
    thresholds, gain = _main_curve(result, "net_benefit_gain")
    plot_band(ax, thresholds, gain, "Act on the test")
    ax.axhline(0, color=GREY, linewidth=0.8, label="The better of treating all and treating none")
    ax.set(ylabel=f"Gain in net benefit\n({per_subject_label(result)})")
    # If the test ever gains, show no more of its losses than of its greatest possible gain.
    if (top := gain.upper.max()) > 0 and gain.estimate.max() > 0:
        ax.set_ylim(max(gain.lower.min(), -top) - top / 10, 1.1 * top)
    _style_axes(ax, f"What the test adds, with a {level_label(result)} band")


def plot_mean_curve(
    result: Result, ax: Axes, quantity: str, unit: str = "", **axes_kwargs: Any
) -> None:
    """A posterior mean that has no band, against the risk threshold.

    The `quantity` is "probability_best" or "evpi", the expected value of perfect information.
    `unit` labels the vertical axis if it is not that of net benefit, and `axes_kwargs` go to
    `ax.set`. Thresholds at which the value is NaN, because it would rest on the prior alone, are
    shaded.
    """
    thresholds, curve = _main_curve(result, quantity)
    ax.plot(thresholds, curve.estimate, color=BLUE)
    unit = unit or capitalise(per_subject_label(result))
    ax.set(ylabel=unit, xlim=(0, thresholds[-1]), **axes_kwargs)
    if (withheld := np.isnan(curve.estimate)).any():
        shade: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": "0.92", "lw": 0}
        ax.fill_between(thresholds, 0, 1, withheld.tolist(), label="The data cannot tell", **shade)
    _style_axes(ax, quantity_label(get_record(result), quantity))


def _main_curve(result: Result, quantity: str) -> tuple[Any, Estimate]:
    """The array of risk thresholds, and the first method's estimate and limits at each."""
    curves = result.curves()
    curve = curves[(curves["quantity"] == quantity) & (curves["method"] == curves["method"][0])]
    columns = (curve[name].to_numpy() for name in ("estimate", "lower", "upper"))
    return curve["risk_threshold"].to_numpy(), Estimate(*columns)


def _style_axes(ax: Axes, title: str) -> None:
    """Label the horizontal axis as a risk in percent, and add the title, grid and legend."""
    ax.margins(x=0)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Risk threshold for treatment", title=title)
    ax.grid(alpha=0.3)
    add_legend(ax)
