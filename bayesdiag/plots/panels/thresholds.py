"""Panels along the threshold: the rates, the criterion, and the best threshold's posterior."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.checks import Array
from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.curves.thresholds import OBSERVED, criterion_label, gain_along
from bayesdiag.plots.marker_axis import mark_threshold, marker_axis
from bayesdiag.plots.style import (
    ACCENT,
    BAYESIAN,
    CLASSICAL,
    FILL,
    band,
    legend,
    literal,
    method_label,
)
from bayesdiag.results.digits import percent
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.result import Result, record_of

_POINTS = 500
_DEEPEST = 2
_EDGES = 121


def rates(result: Result, ax: Axes) -> None:
    grid = marker_axis(ax, result.samples[0], 2)
    _against_threshold(result, ax, grid, "sensitivity", "sensitivity", BAYESIAN, "-")
    _against_threshold(result, ax, grid, "specificity", "specificity", CLASSICAL, "-.")
    _finish(result, ax, "Sensitivity and specificity")
    ax.set_ylim(-0.02, 1.02)


def criterion(result: Result, ax: Axes) -> None:
    given, grid = record_of(result).settings["criterion"], marker_axis(ax, result.samples[0], 2)
    _against_threshold(result, ax, grid, "criterion", "in the data", BAYESIAN, "-")
    if given == "odds_ratio":
        ax.set_yscale("log")
    _finish(result, ax, literal(criterion_label(given)))


def _against_threshold(
    result: Result, ax: Axes, ends: Array, quantity: str, label: str, colour: str, line: str
) -> None:
    curves = result.curves()
    for method, one in curves[curves.quantity == quantity].groupby("method"):
        # Each threshold's value holds from the observed value on one side to that on the other.
        x = np.clip(one.threshold, *ends)
        if method == OBSERVED:
            ax.step(x, one.estimate, line, where="mid", color=colour, linewidth=1.2, label=label)
        elif method == result.main_method:
            ax.fill_between(x, one.lower, one.upper, step="mid", color=colour, alpha=0.2, lw=0)


def _finish(result: Result, ax: Axes, label: str) -> None:
    mark_threshold(result, ax)
    bands = f", with {percent(result.settings['level'])} bands" * bool(result.main_method)
    ax.set(title=f"At each threshold{bands}", ylabel=label)
    legend(ax)


def gain_curve(result: Result, ax: Axes) -> None:
    """The gain K against the threshold, with its band, the spike and the best threshold."""
    sample = result.samples[0]
    thresholds = marker_axis(ax, sample, _POINTS)
    if sample.spike is not None:
        thresholds = np.union1d(thresholds, sample.spike)
    weight, observed, posterior, at_spike = gain_along(result, thresholds)
    if posterior is not None:
        limits = np.array([posterior.estimate, posterior.lower, posterior.upper])
        drawn = ~at_spike & ~np.isnan(posterior.estimate)
        label = (
            f"{method_label(result, result.main_method)}, {percent(result.settings['level'])} band"
        )
        band(ax, thresholds[drawn], Estimate(*limits[:, drawn]), label)
        if at_spike.any():
            ax.vlines(thresholds[at_spike], *limits[1:, at_spike], color=BAYESIAN, linewidth=2)
            ax.plot(
                thresholds[at_spike], limits[0, at_spike], "D", color=BAYESIAN, label="at the spike"
            )
    ax.step(thresholds, observed, where="mid", color=CLASSICAL, linewidth=0.8, label="in the data")

    mark_threshold(result, ax)
    # A heavy weight on false positives would squeeze the peak flat.
    if ax.get_ylim()[0] < -_DEEPEST:
        ax.set_ylim(-1, 1)
    factor = "" if weight == 1 else f"{weight:.3g} × "
    ax.set(title="Gain at each threshold", ylabel=f"Sensitivity − {factor}(1 − specificity)")
    legend(ax)


def threshold_posterior(result: Result, ax: Axes) -> None:
    """The posterior of the best threshold, with its atom at the spike."""
    draws, sample = flat_draws(result.idata), result.sample
    assert sample is not None
    thresholds = draws["threshold"]
    at_spike = np.broadcast_to(draws.get("probability_threshold_at_spike", 0), thresholds.shape) > 0
    edges = marker_axis(ax, sample, _EDGES)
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
        shares, edges, fill=True, facecolor=FILL, edgecolor=BAYESIAN, linewidth=1, label=label
    )
    if at_spike.any():
        place, share = thresholds[at_spike][0], at_spike.mean()
        ax.vlines(place, 0, share, color=ACCENT, linewidth=2)
        ax.plot(place, share, "D", color=ACCENT, clip_on=False, label=f"at the spike: {share:.3f}")
    ax.set(title="Posterior of the threshold", ylabel="Probability")
    legend(ax)
