"""Panels of a covariate-adjusted analysis: a quantity against a covariate, and model checks.

In each group, the mean of the Box–Cox transformed marker is linear in the covariates, and so is the
logit of the probability of any spike. The spike is a value that many subjects share at the healthy
end of the scale, such as zero.
"""

import itertools

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.covariate_grid import MAX_GRID_POINTS
from bayesdiag.inference.curves import regression
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots import style
from bayesdiag.plots.marker_axis import set_marker_axis
from bayesdiag.plots.panels.estimates import plot_forest
from bayesdiag.plots.style import BLUE, GREY, LINE_STYLES, ORANGE, POINT_SHAPES
from bayesdiag.results.formatting import format_coordinate
from bayesdiag.results.result import Result, get_record

# The most values of a covariate at which a curve is evaluated.
_GRID_SIZE = 40
# The most points of each group in a scatter plot.
_MAX_POINTS = 2000


def plot_by_covariate(result: Result, ax: Axes, quantity: str, covariate: str | None) -> None:
    """A quantity against a continuous covariate, with pointwise bands and its unadjusted value.

    There is a line for each combination of the values that the user chose for the other covariates
    (the setting "at"). With no `covariate`, as when all are categorical, this draws a forest plot.
    """
    sample, settings = result.samples[0], get_record(result).settings
    label = quantity_label(get_record(result), quantity)
    if lookup_quantity(quantity).unit == "marker":
        label += f" of {get_record(result).terms.axis_label(sample.marker)}"
    unadjusted = result.interval(f"{quantity}_unadjusted")
    if covariate is None:
        ax.axvline(unadjusted.estimate, color=GREY, linestyle=":", label="Without covariates")
        plot_forest(result, ax, quantity, label)
        return
    others = {name: values for name, values in settings["at"].items() if name != covariate}
    combinations = list(itertools.product(*others.values()))
    # The curves span only the range of the covariate in which both groups were observed.
    healthy, diseased = np.split(sample.covariates[covariate].to_numpy(), [sample.healthy.size])
    start, end = sorted([max(healthy.min(), diseased.min()), min(healthy.max(), diseased.max())])
    grid = np.linspace(start, end, max(1, min(_GRID_SIZE, MAX_GRID_POINTS // len(combinations))))
    table = result.at(others | {covariate: grid}).table()
    # Only the first method is drawn, which is the posterior if there is one.
    rows = table[(table.quantity == quantity) & (table.method == table.method[0])]
    bounds = _clip_limits(result, quantity)
    for values, line_style in zip(combinations, itertools.cycle(LINE_STYLES)):
        curve = rows[(rows[list(others)] == list(values)).all(axis=1)]
        x, pairs = curve[covariate], zip(others, values, strict=True)
        name = ", ".join(f"{key} {format_coordinate(value)}" for key, value in pairs)
        lower, upper = curve.lower.clip(*bounds), curve.upper.clip(*bounds)
        ax.fill_between(x, lower, upper, color=line_style["color"], alpha=0.18, linewidth=0)
        line_label = style.escape_math(name) or style.method_label(result, table.method[0])
        ax.plot(x, curve.estimate.clip(*bounds), label=line_label, **line_style)
    ax.axhline(unadjusted.estimate, color=GREY, linestyle=":", label="Without covariates")
    title = f"Estimates, with {style.level_label(result)} pointwise bands"
    ax.set(title=title, xlabel=style.escape_math(covariate), ylabel=style.escape_math(label))
    style.add_legend(ax)


def plot_residuals(result: Result, ax: Axes) -> None:
    """Each group's standardised residuals against its fitted means, on the Box–Cox scale."""
    _scatter_by_group(result, ax, regression.fitted_and_residuals(result))
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(title="Residuals", xlabel="Fitted mean, transformed", ylabel="Standardised residual")


def plot_residual_qq(result: Result, ax: Axes) -> None:
    """A normal Q–Q plot of each group's standardised residuals, leaving out any spike."""
    _scatter_by_group(result, ax, regression.residual_quantiles(result, _MAX_POINTS))
    ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    ax.set_title("Normality of the residuals")
    ax.set(xlabel="Normal quantile", ylabel="Standardised residual")


def plot_predictive_check(result: Result, ax: Axes) -> None:
    """Each group's empirical CDF, within the band of studies simulated from the posterior."""
    grid = set_marker_axis(result, ax, 200)
    cdfs = regression.posterior_predictive_cdf(result, grid)
    for (group, cdf), line_style in zip(cdfs.items(), LINE_STYLES, strict=False):
        ax.fill_between(grid, cdf.lower, cdf.upper, color=line_style["color"], alpha=0.25, lw=0)
        label = style.group_label(result, group)
        ax.step(grid, cdf.estimate, where="post", linewidth=1, label=label, **line_style)
    ax.set_title(f"The data, and {style.level_label(result)} of simulated studies")
    ax.set(xlabel=style.marker_label(result, result.samples[0]), ylabel="Proportion at or below")
    style.add_legend(ax)


def _scatter_by_group(result: Result, ax: Axes, points: dict[str, tuple[Array, Array]]) -> None:
    """Plot each group's (x, y) in its own symbol, thinned to at most `_MAX_POINTS` points."""
    symbols = zip(POINT_SHAPES[::2], (BLUE, ORANGE), strict=False)
    for (group, (x, y)), (shape, colour) in zip(points.items(), symbols, strict=False):
        step = -(-y.size // _MAX_POINTS)  # Division rounded up.
        label = style.group_label(result, group)
        ax.plot(x[::step], y[::step], shape, color=colour, ms=3, alpha=0.6, label=label)
    style.add_legend(ax)


def _clip_limits(result: Result, quantity: str) -> tuple[float, float]:
    """The range to which a quantity's curve and band are clipped.

    It is the quantity's own bounds, but for a threshold, which may be infinite, the data's range.
    """
    values = np.concatenate([result.samples[0].healthy, result.samples[0].diseased])
    declared = lookup_quantity(quantity)
    return (values.min(), values.max()) if declared.unit == "marker" else declared.bounds
