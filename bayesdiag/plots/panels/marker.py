"""Panels of a marker's values: their distribution, their normality and their likelihood ratio.

The spike is a value that many subjects share at the healthy end of the scale, such as zero. The
main posterior is that of the first Bayesian method that could run.
"""

import itertools

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves.boxcox import normal_qq_data
from bayesdiag.inference.curves.cutoffs import observed_cutoff
from bayesdiag.inference.curves.descriptives import thin_group_values
from bayesdiag.inference.curves.likelihood_ratio import log10_likelihood_ratios
from bayesdiag.plots import style
from bayesdiag.plots.marker_axis import (
    cutoff_label,
    draw_cutoff_line,
    mark_threshold,
    set_marker_axis,
)
from bayesdiag.plots.style import BLUE, GREY, LIGHT_BLUE, LINE_STYLES, ORANGE
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# A larger group's dot plot shows this many of its quantiles.
_MAX_POINTS = 1000
# Multiples of this number, modulo 1, spread evenly, which jitters dots without random numbers.
_GOLDEN_RATIO_STEP = (5**0.5 - 1) / 2
# Ratios beyond 1000 to 1, either way, all mean the same in practice.
_MAX_LOG10_RATIO = 3.0


def plot_dots(result: Result, ax: Axes, index: int = 0) -> None:
    """A dot plot of `result.samples[index]` by group, with any reported and observed cut-offs."""
    sample, labels = result.samples[index], []
    # A grid of two points is the least and the greatest finite value.
    x_range = set_marker_axis(result, ax, 2, index)
    symbols = (("o", BLUE), ("^", ORANGE))
    for row, (name, (values, size)) in enumerate(thin_group_values(sample, _MAX_POINTS).items()):
        thinned = f"\n({_MAX_POINTS:,} quantiles)" if size > _MAX_POINTS else ""
        labels.append(f"{style.group_label(result, name)}\nn = {size:,}{thinned}")
        x = values.clip(*x_range)
        # Neighbours in value land far apart, so that ties stay visible.
        y = row + 0.6 * (np.arange(values.size) * _GOLDEN_RATIO_STEP % 1 - 0.5)
        shape, colour = symbols[row]
        ax.scatter(x, y, s=16, alpha=0.7, linewidths=0, marker=shape, color=colour)
    ax.set_yticks([0, 1], labels)
    has_infinite = np.isinf(sample.healthy).any() or np.isinf(sample.diseased).any()
    title = "Values by group" + (" (off-scale values at the edge)" if has_infinite else "")
    ax.set(title=title, xlabel=style.marker_label(result, sample), ylim=(-0.5, 1.5))
    mark_threshold(result, ax)
    if observed := observed_cutoff(get_record(result)):
        label = cutoff_label(result, observed)
        draw_cutoff_line(ax, observed, label, color=GREY, linestyle=":", linewidth=1)
    style.add_legend(ax)


def plot_qq(result: Result, ax: Axes, group: str) -> None:
    """A normal Q–Q plot of a group's values off any spike, after the Box–Cox transformation."""
    observed, expected, lower, upper, size, p_value = normal_qq_data(result, group)
    power = result.interval("lambda")
    band_label = f"{format_percent(power.level)} pointwise band"
    ax.fill_between(expected, lower, upper, color=LIGHT_BLUE, label=band_label)
    ax.axline((0, 0), slope=1, color=BLUE, linewidth=1)
    sample, label = result.samples[0], f"{size:,} values"
    if size < getattr(sample, group).size:
        label += f" not at {style.spike_label(sample.spike)}"
    ax.plot(expected, observed, ".", color=GREY, label=label)
    subjects, marker = style.subjects_label(result, group), style.escape_math(sample.marker)
    ax.set_title(f"Box–Cox fit in {subjects}\n(Shapiro–Wilk p = {p_value:.2g})")
    ax.set_xlabel("Normal quantile")
    ax.set_ylabel(f"{marker}, transformed (λ = {power.estimate:.2f}) and standardised")
    style.add_legend(ax)


def plot_likelihood_ratio(result: Result, ax: Axes) -> None:
    """The log₁₀ likelihood ratio against the marker's value.

    Each method that has a curve gets a line, and the main one a band. The first method's ratios at
    the requested values are diamonds, and those of ranges of values are horizontal lines, with
    their intervals shaded.
    """
    record, sample = get_record(result), result.samples[0]
    grid, level = set_marker_axis(result, ax, 200), style.level_label(result)
    curves = log10_likelihood_ratios(result, grid)
    for (method, curve), line_style in zip(curves.items(), itertools.cycle(LINE_STYLES)):
        if method == record.main:
            style.plot_band(ax, grid, curve, f"{style.method_label(result, method)}, {level} band")
        else:
            ax.plot(grid, curve.estimate, label=style.method_label(result, method), **line_style)
    rows = [row for row in record.rows if row["quantity"] == "likelihood_ratio"]
    for row in [row for row in rows if row["method"] == rows[0]["method"]]:
        with np.errstate(divide="ignore"):
            logs = np.log10([row["estimate"], row["lower"], row["upper"]])
        estimate, lower, upper = logs.clip(-_MAX_LOG10_RATIO, _MAX_LOG10_RATIO)
        if "value" in row:
            ax.plot(row["value"], estimate, "D", color=ORANGE)
        else:
            x_range = np.clip([row["low"], row["high"]], grid[0], grid[-1])
            ax.fill_between(x_range, lower, upper, color=BLUE, alpha=0.2, linewidth=0)
            ax.plot(x_range, [estimate, estimate], color=BLUE)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set_ylim(*np.clip(ax.get_ylim(), -_MAX_LOG10_RATIO - 0.1, _MAX_LOG10_RATIO + 0.1))
    title = (
        "Likelihood ratio of each value" if curves else f"Likelihood ratios, with {level} intervals"
    )
    ax.set(title=title, xlabel=style.marker_label(result, sample), ylabel="log₁₀ likelihood ratio")
    if mark_threshold(result, ax) or curves:
        style.add_legend(ax)
