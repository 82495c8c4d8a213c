"""Panels along the threshold: the rates, the criterion, and the best threshold's posterior."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.checks import Array
from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.curves.thresholds import (
    EMPIRICAL_METHOD,
    criterion_label,
    youden_by_threshold,
)
from bayesdiag.plots.marker_axis import mark_threshold, set_marker_axis
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    LIGHT_BLUE,
    ORANGE,
    add_legend,
    escape_math,
    method_label,
    plot_band,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.result import Result, get_record

_GRID_SIZE = 500
_MAX_NEGATIVE_GAIN = 2
_N_BIN_EDGES = 121


def plot_rates(result: Result, ax: Axes) -> None:
    grid = set_marker_axis(ax, result.samples[0], 2)
    _plot_by_threshold(result, ax, grid, "sensitivity", "sensitivity", BLUE, "-")
    _plot_by_threshold(result, ax, grid, "specificity", "specificity", GREY, "-.")
    _style_axes(result, ax, "Sensitivity and specificity")
    ax.set_ylim(-0.02, 1.02)


def plot_criterion(result: Result, ax: Axes) -> None:
    given, grid = (
        get_record(result).settings["criterion"],
        set_marker_axis(ax, result.samples[0], 2),
    )
    _plot_by_threshold(result, ax, grid, "criterion", "in the data", BLUE, "-")
    if given == "odds_ratio":
        ax.set_yscale("log")
    _style_axes(result, ax, escape_math(criterion_label(given)))


def _plot_by_threshold(
    result: Result, ax: Axes, ends: Array, quantity: str, label: str, colour: str, line: str
) -> None:
    curves = result.curves()
    for method, one in curves[curves.quantity == quantity].groupby("method"):
        # Each threshold's value holds from the observed value on one side to that on the other.
        x = np.clip(one.threshold, *ends)
        if method == EMPIRICAL_METHOD:
            ax.step(x, one.estimate, line, where="mid", color=colour, linewidth=1.2, label=label)
        elif method == result.main_method:
            ax.fill_between(x, one.lower, one.upper, step="mid", color=colour, alpha=0.2, lw=0)


def _style_axes(result: Result, ax: Axes, label: str) -> None:
    mark_threshold(result, ax)
    bands = f", with {format_percent(result.settings['level'])} bands" * bool(result.main_method)
    ax.set(title=f"At each threshold{bands}", ylabel=label)
    add_legend(ax)


def plot_youden_curve(result: Result, ax: Axes) -> None:
    """The gain K against the threshold, with its band, the spike and the best threshold."""
    sample = result.samples[0]
    thresholds = set_marker_axis(ax, sample, _GRID_SIZE)
    if sample.spike is not None:
        thresholds = np.union1d(thresholds, sample.spike)
    weight, observed, posterior, at_spike = youden_by_threshold(result, thresholds)
    if posterior is not None:
        limits = np.array([posterior.estimate, posterior.lower, posterior.upper])
        drawn = ~at_spike & ~np.isnan(posterior.estimate)
        label = f"{method_label(result, result.main_method)}, {format_percent(result.settings['level'])} band"
        plot_band(ax, thresholds[drawn], Estimate(*limits[:, drawn]), label)
        if at_spike.any():
            ax.vlines(thresholds[at_spike], *limits[1:, at_spike], color=BLUE, linewidth=2)
            ax.plot(
                thresholds[at_spike], limits[0, at_spike], "D", color=BLUE, label="at the spike"
            )
    ax.step(thresholds, observed, where="mid", color=GREY, linewidth=0.8, label="in the data")

    mark_threshold(result, ax)
    # A heavy weight on false positives would squeeze the peak flat.
    if ax.get_ylim()[0] < -_MAX_NEGATIVE_GAIN:
        ax.set_ylim(-1, 1)
    factor = "" if weight == 1 else f"{weight:.3g} × "
    ax.set(title="Gain at each threshold", ylabel=f"Sensitivity − {factor}(1 − specificity)")
    add_legend(ax)


def plot_posterior(result: Result, ax: Axes) -> None:
    """The posterior of the best threshold, with its atom at the spike."""
    draws, sample = flat_draws(result.idata), result.sample
    assert sample is not None
    thresholds = draws["threshold"]
    at_spike = np.broadcast_to(draws.get("probability_threshold_at_spike", 0), thresholds.shape) > 0
    edges = set_marker_axis(ax, sample, _N_BIN_EDGES)
    shares = np.histogram(thresholds[~at_spike], edges)[0] / thresholds.size
    outside = 1 - at_spike.mean() - shares.sum()
    label = (
        f"off the spike: {1 - at_spike.mean():.3f}"
        if at_spike.any()
        else method_label(result, result.main_method)
    )
    if outside >= 0.0005:
        label = f"{label}\n({outside:.3f} beyond the data, not drawn)"
    ax.stairs(
        shares, edges, fill=True, facecolor=LIGHT_BLUE, edgecolor=BLUE, linewidth=1, label=label
    )
    if at_spike.any():
        place, share = thresholds[at_spike][0], at_spike.mean()
        ax.vlines(place, 0, share, color=ORANGE, linewidth=2)
        ax.plot(place, share, "D", color=ORANGE, clip_on=False, label=f"at the spike: {share:.3f}")
    ax.set(title="Posterior of the threshold", ylabel="Probability")
    add_legend(ax)
