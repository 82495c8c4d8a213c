"""Panels over the threshold: the two rates, a criterion, and the best threshold's posterior.

The rates are the sensitivity and the specificity. The spike is a value that many subjects share at
the healthy end of the scale, such as zero. The main posterior is that of the first Bayesian method
that could run.
"""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.checks import Array
from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.curves import thresholds as threshold_curves
from bayesdiag.inference.curves.cutoffs import estimated_cutoff
from bayesdiag.inference.labels import lowercase_label
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_probability
from bayesdiag.plots import style
from bayesdiag.plots.marker_axis import (
    cutoff_label,
    draw_cutoff_line,
    mark_threshold,
    set_marker_axis,
)
from bayesdiag.plots.style import BLUE, GREY, LIGHT_BLUE, ORANGE
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.result import Result, get_record

# The number of thresholds at which the Youden curve is evaluated.
_GRID_SIZE = 500
# If the Youden curve falls further below 0 than this, the axis is cut to [−1, 1].
_MAX_NEGATIVE_GAIN = 2
# The number of bin edges in the histogram of the threshold's posterior.
_N_BIN_EDGES = 121


def plot_rates(result: Result, ax: Axes) -> None:
    """The observed sensitivity and specificity at each threshold, with the posterior's bands."""
    xlim = set_marker_axis(result, ax, 2)
    _plot_by_threshold(result, ax, xlim, "sensitivity", "Sensitivity", BLUE, "-")
    _plot_by_threshold(result, ax, xlim, "specificity", "Specificity", GREY, "-.")
    _style_axes(result, ax, "Accuracy", "Sensitivity and specificity")
    ax.set_ylim(-0.02, 1.02)


def plot_criterion(result: Result, ax: Axes) -> None:
    """The criterion that chooses the threshold, at each threshold, with the posterior's band."""
    criterion = get_record(result).settings["criterion"]
    xlim = set_marker_axis(result, ax, 2)
    _plot_by_threshold(result, ax, xlim, "criterion", "Observed", BLUE, "-")
    if criterion == "odds_ratio":
        ax.set_yscale("log")
    label = style.escape_math(threshold_curves.criterion_label(criterion))
    _style_axes(result, ax, "Criterion", label)


def _plot_by_threshold(
    result: Result, ax: Axes, xlim: Array, quantity: str, label: str, colour: str, line: str
) -> None:
    """Plot a quantity's observed values as steps, within any band of the main posterior.

    `xlim` is the marker's least and greatest finite value. Thresholds beyond are drawn at the edge.
    """
    curves = result.curves()
    for method, curve in curves[curves.quantity == quantity].groupby("method"):
        # Each threshold's value holds from the observed value on one side to that on the other.
        x = np.clip(curve.threshold, *xlim)
        if method == threshold_curves.EMPIRICAL_METHOD:
            y = curve.estimate
            ax.step(x, y, line, where="mid", color=colour, linewidth=1.2, label=label)
        elif method == result.main_method:
            ax.fill_between(x, curve.lower, curve.upper, step="mid", color=colour, alpha=0.2, lw=0)


def _style_axes(result: Result, ax: Axes, subject: str, label: str) -> None:
    """Mark the result's threshold, and add the title, the vertical axis's label and the legend."""
    mark_threshold(result, ax)
    bands = f", with {style.level_label(result)} bands" if result.main_method else ""
    ax.set(title=f"{subject} at each cut-off{bands}", ylabel=label)
    style.add_legend(ax)


def plot_youden_curve(result: Result, ax: Axes) -> None:
    """The gain, sensitivity − weight · (1 − specificity), at each threshold.

    For `youden`, the weight is (1 − prevalence) / (cost · prevalence), where the cost is that of a
    false negative over that of a false positive. For `cutoff` it is 1. The best threshold maximises
    the gain, and with a weight of 1 that maximum is the Youden index.

    The observed gain is drawn as steps, and the main posterior's with a band and a separate point
    at any spike. If the Box–Cox model is in doubt, its cut-off is drawn beside the reported one.
    """
    sample = result.samples[0]
    thresholds = set_marker_axis(result, ax, _GRID_SIZE)
    if sample.spike is not None:
        thresholds = np.union1d(thresholds, sample.spike)
    weight, observed, posterior, at_spike = threshold_curves.youden_by_threshold(result, thresholds)
    if posterior is not None:
        limits = np.array([posterior.estimate, posterior.lower, posterior.upper])
        drawn = ~at_spike & ~np.isnan(posterior.estimate)
        method = style.method_label(result, result.main_method)
        label = f"{method}, {style.level_label(result)} band"
        style.plot_band(ax, thresholds[drawn], Estimate(*limits[:, drawn]), label)
        if at_spike.any():
            spike, (estimate, lower, upper) = thresholds[at_spike], limits[:, at_spike]
            ax.vlines(spike, lower, upper, color=BLUE, linewidth=2)
            ax.plot(spike, estimate, "D", color=BLUE, label=f"At {style.spike_label(spike[0])}")
    ax.step(thresholds, observed, where="mid", color=GREY, linewidth=0.8, label="Observed")

    mark_threshold(result, ax)
    if recommended_method(result.notes):
        doubted = estimated_cutoff(get_record(result), None)
        label = lowercase_label(cutoff_label(result, doubted))
        label = f"{style.method_label(result, get_record(result).rows[0]['method'])}: {label}"
        draw_cutoff_line(ax, doubted, label, color=BLUE, linestyle=":")
    # A heavy weight on false positives would squeeze the peak flat.
    if ax.get_ylim()[0] < -_MAX_NEGATIVE_GAIN:
        ax.set_ylim(-1, 1)
    factor = "" if weight == 1 else f"{weight:.3g} × "
    ax.set_title(f"{'Weighted ' if factor else ''}Youden index at each cut-off")
    ax.set_ylabel(f"Sensitivity − {factor}(1 − specificity)")
    style.add_legend(ax)


def plot_posterior(result: Result, ax: Axes) -> None:
    """A histogram of the best threshold's posterior, with any point mass at the spike as a stem."""
    draws = flat_draws(result.idata)
    thresholds = draws["threshold"]
    # Each draw of this quantity is an indicator. A model with no spike does not have it.
    at_spike = np.broadcast_to(draws.get("probability_threshold_at_spike", 0), thresholds.shape) > 0
    edges = set_marker_axis(result, ax, _N_BIN_EDGES)
    masses = np.histogram(thresholds[~at_spike], edges)[0] / thresholds.size
    beyond_data = 1 - at_spike.mean() - masses.sum()
    if at_spike.any():
        label = f"Elsewhere: {format_probability(1 - at_spike.mean())}"
    else:
        label = style.method_label(result, result.main_method)
    # A smaller probability is not worth a mention.
    if beyond_data >= 0.0005:
        label = f"{label}\n({format_probability(beyond_data)} beyond the data, not drawn)"
    ax.stairs(
        masses, edges, fill=True, facecolor=LIGHT_BLUE, edgecolor=BLUE, linewidth=1, label=label
    )
    if at_spike.any():
        spike, mass = thresholds[at_spike][0], at_spike.mean()
        ax.vlines(spike, 0, mass, color=ORANGE, linewidth=2)
        label = f"At {style.spike_label(spike)}: {format_probability(mass)}"
        ax.plot(spike, mass, "D", color=ORANGE, clip_on=False, label=label)
    ax.set(title="Where the best cut-off may lie", ylabel="Probability")
    style.add_legend(ax)
