"""Panels of a marker's values: their distribution, normality and likelihood ratio."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves.boxcox import quantile_check
from bayesdiag.inference.curves.likelihood_ratio import log10_ratios
from bayesdiag.inference.curves.marker import typical_values
from bayesdiag.plots.marker_axis import mark_threshold, marker_axis
from bayesdiag.plots.style import (
    ACCENT,
    BAYESIAN,
    CLASSICAL,
    FILL,
    LINES,
    band,
    legend,
    literal,
    method_label,
)
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result, record_of

_MOST_DOTS = 1000
_GOLDEN = (5**0.5 - 1) / 2
# Ratios beyond 1000 to 1, either way, all mean the same in practice.
_REACH = 3.0


def dot_plot(result: Result, ax: Axes, index: int = 0) -> None:
    """Every subject's value, by group, with the result's threshold if it has one."""
    sample, labels = result.samples[index], []
    grid = marker_axis(ax, sample, 2)
    styles = ({"marker": "o", "color": BAYESIAN}, {"marker": "^", "color": ACCENT})
    for row, (name, (values, size)) in enumerate(typical_values(sample, _MOST_DOTS).items()):
        labels.append(
            f"{name}\nn = {size:,}" + f"\n({_MOST_DOTS:,} quantiles)" * (size > _MOST_DOTS)
        )
        # Neighbours in value land far apart, so that ties stay visible.
        height = row + 0.6 * (np.arange(values.size) * _GOLDEN % 1 - 0.5)
        ax.scatter(values.clip(*grid), height, s=16, alpha=0.7, linewidths=0, **styles[row])  # type: ignore[arg-type]
    ax.set_yticks([0, 1], labels)
    infinite = np.isinf(sample.healthy).any() or np.isinf(sample.diseased).any()
    title = "Values by group" + "; those off the scale at its edge" * bool(infinite)
    ax.set(title=title, xlabel=literal(sample.marker), ylim=(-0.5, 1.5))
    if mark_threshold(result, ax):
        legend(ax)


def quantile_plot(result: Result, ax: Axes, group: str) -> None:
    """A group's transformed values against the normal quantiles that the Box–Cox model expects."""
    observed, expected, lower, upper, size, p_value = quantile_check(result, group)
    power = result.interval("lambda")
    ax.fill_between(expected, lower, upper, color=FILL, label=f"{percent(power.level)} pointwise")
    ax.axline((0, 0), slope=1, color=BAYESIAN, linewidth=1)
    ax.plot(expected, observed, ".", color=CLASSICAL, label=f"{size:,} values off any spike")
    ax.set(
        title=f"Fit in the {group} (Shapiro–Wilk p = {p_value:.2g})",
        xlabel="Normal quantile",
        ylabel=f"{literal(result.samples[0].marker)}, standardised at λ = {power.estimate:.2f}",
    )
    legend(ax)


def log_likelihood_ratio(result: Result, ax: Axes) -> None:
    """The likelihood ratio of a marker's values, on a logarithmic axis."""
    record, sample = record_of(result), result.samples[0]
    grid, level = marker_axis(ax, sample, 200), percent(record.settings["level"])
    methods = log10_ratios(result, grid)
    for (method, found), style in zip(methods.items(), itertools.cycle(LINES)):
        if method == record.main:
            band(ax, grid, found, f"{method_label(result, method)}, {level} band")
        else:
            ax.plot(grid, found.estimate, label=method_label(result, method), **style)
    rows = [row for row in record.rows if row["quantity"] == "likelihood_ratio"]
    for row in [row for row in rows if row["method"] == rows[0]["method"]]:
        with np.errstate(divide="ignore"):
            logs = np.log10([row["estimate"], row["lower"], row["upper"]]).clip(-_REACH, _REACH)
        if "value" in row:
            ax.plot(row["value"], logs[0], "D", color=ACCENT)
        else:
            ends = np.clip([row["low"], row["high"]], grid[0], grid[-1])
            ax.fill_between(ends, logs[1], logs[2], color=BAYESIAN, alpha=0.2, linewidth=0)
            ax.plot(ends, logs[[0, 0]], color=BAYESIAN)
    ax.axhline(0, color=CLASSICAL, linewidth=0.6)
    ax.set_ylim(*np.clip(ax.get_ylim(), -_REACH - 0.1, _REACH + 0.1))
    title = "Likelihood ratio of each value" if methods else f"Ranges, with {level} intervals"
    ax.set(title=title, xlabel=literal(sample.marker), ylabel="log₁₀ likelihood ratio")
    if mark_threshold(result, ax) or methods:
        legend(ax)
