"""Decision curves, and how sure the choice among the three strategies is."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.style import ACCENT, BAYESIAN, CLASSICAL, band, legend
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result, record_of


def decision_curve(result: Result, ax: Axes) -> None:
    thresholds, test = _curve(result, "net_benefit")
    _, everybody = _curve(result, "net_benefit_all")
    band(ax, thresholds, test, "act on the test")
    band(ax, thresholds, everybody, "treat all", linestyle="--")
    ax.axhline(0, color=ACCENT, linestyle=":", label="treat none")
    # Treating all falls without limit, and would flatten the rest.
    top = max(np.nanmax(np.r_[test.upper, everybody.upper, everybody.estimate]), 1e-6)
    ax.set(ylim=(-0.25 * top, 1.08 * top), ylabel="Net benefit (true positives per subject)")
    _frame(ax, f"Decision curves, with {percent(result.settings['level'])} bands")


def gain_curve(result: Result, ax: Axes) -> None:
    thresholds, gain = _curve(result, "net_benefit_gain")
    band(ax, thresholds, gain, "act on the test")
    ax.axhline(0, color=CLASSICAL, linewidth=0.8, label="the better of treating all and none")
    ax.set(ylabel="Gain (true positives per subject)")
    if (top := gain.upper.max()) > 0 and gain.estimate.max() > 0:
        ax.set_ylim(max(gain.lower.min(), -top) - top / 10, 1.1 * top)
    _frame(ax, f"What the test adds, with a {percent(result.settings['level'])} band")


def mean_curve(result: Result, ax: Axes, quantity: str, unit: str, **limits: Any) -> None:
    thresholds, found = _curve(result, quantity)
    ax.plot(thresholds, found.estimate, color=BAYESIAN)
    ax.set(ylabel=unit, xlim=(0, thresholds[-1]), **limits)
    if (withheld := np.isnan(found.estimate)).any():
        shade: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": "0.92", "lw": 0}
        ax.fill_between(thresholds, 0, 1, withheld.tolist(), label="the data cannot tell", **shade)
    _frame(ax, quantity_label(record_of(result), quantity))


def _curve(result: Result, quantity: str) -> tuple[Any, Estimate]:
    """By the leading method."""
    curves = result.curves()
    own = curves[(curves["quantity"] == quantity) & (curves["method"] == curves["method"][0])]
    thresholds, *three = (
        own[name].to_numpy() for name in ("risk_threshold", "estimate", "lower", "upper")
    )
    return thresholds, Estimate(*three)


def _frame(ax: Axes, title: str) -> None:
    ax.margins(x=0)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Risk of disease at which one would act", title=title)
    ax.grid(alpha=0.3)
    legend(ax)
