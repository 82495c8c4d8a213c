"""Panels of a marker's values: their distribution, normality and likelihood ratio."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves.boxcox import normal_qq_data
from bayesdiag.inference.curves.descriptives import thin_group_values
from bayesdiag.inference.curves.likelihood_ratio import log10_likelihood_ratios
from bayesdiag.plots.marker_axis import mark_threshold, set_marker_axis
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    LIGHT_BLUE,
    LINE_STYLES,
    ORANGE,
    add_legend,
    escape_math,
    method_label,
    plot_band,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

_MAX_POINTS = 1000
_GOLDEN_RATIO_STEP = (5**0.5 - 1) / 2
# Ratios beyond 1000 to 1, either way, all mean the same in practice.
_MAX_LOG10_RATIO = 3.0


def plot_dots(result: Result, ax: Axes, index: int = 0) -> None:
    """Every subject's value, by group, with the result's threshold if it has one."""
    sample, labels = result.samples[index], []
    grid = set_marker_axis(ax, sample, 2)
    styles = ({"marker": "o", "color": BLUE}, {"marker": "^", "color": ORANGE})
    for row, (name, (values, size)) in enumerate(thin_group_values(sample, _MAX_POINTS).items()):
        labels.append(
            f"{name}\nn = {size:,}" + f"\n({_MAX_POINTS:,} quantiles)" * (size > _MAX_POINTS)
        )
        # Neighbours in value land far apart, so that ties stay visible.
        height = row + 0.6 * (np.arange(values.size) * _GOLDEN_RATIO_STEP % 1 - 0.5)
        ax.scatter(values.clip(*grid), height, s=16, alpha=0.7, linewidths=0, **styles[row])  # type: ignore[arg-type]
    ax.set_yticks([0, 1], labels)
    infinite = np.isinf(sample.healthy).any() or np.isinf(sample.diseased).any()
    title = "Values by group" + "; those off the scale at its edge" * bool(infinite)
    ax.set(title=title, xlabel=escape_math(sample.marker), ylim=(-0.5, 1.5))
    if mark_threshold(result, ax):
        add_legend(ax)


def plot_qq(result: Result, ax: Axes, group: str) -> None:
    """A group's transformed values against the normal quantiles that the Box–Cox model expects."""
    observed, expected, lower, upper, size, p_value = normal_qq_data(result, group)
    power = result.interval("lambda")
    ax.fill_between(
        expected, lower, upper, color=LIGHT_BLUE, label=f"{format_percent(power.level)} pointwise"
    )
    ax.axline((0, 0), slope=1, color=BLUE, linewidth=1)
    ax.plot(expected, observed, ".", color=GREY, label=f"{size:,} values off any spike")
    ax.set(
        title=f"Fit in the {group} (Shapiro–Wilk p = {p_value:.2g})",
        xlabel="Normal quantile",
        ylabel=f"{escape_math(result.samples[0].marker)}, standardised at λ = {power.estimate:.2f}",
    )
    add_legend(ax)


def plot_likelihood_ratio(result: Result, ax: Axes) -> None:
    """The likelihood ratio of a marker's values, on a logarithmic axis."""
    record, sample = get_record(result), result.samples[0]
    grid, level = set_marker_axis(ax, sample, 200), format_percent(record.settings["level"])
    methods = log10_likelihood_ratios(result, grid)
    for (method, found), style in zip(methods.items(), itertools.cycle(LINE_STYLES)):
        if method == record.main:
            plot_band(ax, grid, found, f"{method_label(result, method)}, {level} band")
        else:
            ax.plot(grid, found.estimate, label=method_label(result, method), **style)
    rows = [row for row in record.rows if row["quantity"] == "likelihood_ratio"]
    for row in [row for row in rows if row["method"] == rows[0]["method"]]:
        with np.errstate(divide="ignore"):
            logs = np.log10([row["estimate"], row["lower"], row["upper"]]).clip(
                -_MAX_LOG10_RATIO, _MAX_LOG10_RATIO
            )
        if "value" in row:
            ax.plot(row["value"], logs[0], "D", color=ORANGE)
        else:
            ends = np.clip([row["low"], row["high"]], grid[0], grid[-1])
            ax.fill_between(ends, logs[1], logs[2], color=BLUE, alpha=0.2, linewidth=0)
            ax.plot(ends, logs[[0, 0]], color=BLUE)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set_ylim(*np.clip(ax.get_ylim(), -_MAX_LOG10_RATIO - 0.1, _MAX_LOG10_RATIO + 0.1))
    title = "Likelihood ratio of each value" if methods else f"Ranges, with {level} intervals"
    ax.set(title=title, xlabel=escape_math(sample.marker), ylabel="log₁₀ likelihood ratio")
    if mark_threshold(result, ax) or methods:
        add_legend(ax)
