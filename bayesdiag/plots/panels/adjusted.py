"""A quantity against a covariate, and the checks of the regression behind it."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.covariate_grid import MAX_GRID_POINTS
from bayesdiag.inference.curves import regression
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.marker_axis import set_marker_axis
from bayesdiag.plots.panels.estimates import plot_forest
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    LINE_STYLES,
    ORANGE,
    POINT_SHAPES,
    add_legend,
    escape_math,
    method_label,
)
from bayesdiag.results.formatting import format_coordinate as written_label
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

_GRID_SIZE, _MAX_POINTS = 40, 2000


def plot_by_covariate(result: Result, ax: Axes, quantity: str, covariate: str | None) -> None:
    """A line for each combination of the other covariates; with no `covariate`, a forest."""
    sample, settings = result.samples[0], get_record(result).settings
    label = quantity_label(get_record(result), quantity)
    label += f" of {escape_math(sample.marker)}" * (lookup_quantity(quantity).unit == "marker")
    plain = result.interval(f"{quantity}_unadjusted")
    if covariate is None:
        ax.axvline(plain.estimate, color=GREY, linestyle=":", label="unadjusted")
        plot_forest(result, ax, quantity, label)
        return
    others = {name: values for name, values in settings["at"].items() if name != covariate}
    lines = list(itertools.product(*others.values()))
    # Only where both groups were seen.
    seen = np.split(sample.covariates[covariate].to_numpy(), [sample.healthy.size])
    ends = sorted([max(one.min() for one in seen), min(one.max() for one in seen)])
    grid = np.linspace(ends[0], ends[1], max(1, min(_GRID_SIZE, MAX_GRID_POINTS // len(lines))))
    table = result.at(others | {covariate: grid}).table()
    rows = table[(table.quantity == quantity) & (table.method == table.method[0])]
    for values, style in zip(lines, itertools.cycle(LINE_STYLES)):
        own = rows[(rows[list(others)] == list(values)).all(axis=1)]
        name = ", ".join(
            f"{key} {written_label(one)}" for key, one in zip(others, values, strict=True)
        )
        reach = _clip_limits(result, quantity)
        lower, estimate, upper = (own[key].clip(*reach) for key in ("lower", "estimate", "upper"))
        ax.fill_between(own[covariate], lower, upper, color=style["color"], alpha=0.18, linewidth=0)
        ax.plot(
            own[covariate],
            estimate,
            label=escape_math(name) or method_label(result, table.method[0]),
            **style,
        )
    ax.axhline(plain.estimate, color=GREY, linestyle=":", label="unadjusted")
    title = f"With {format_percent(settings['level'])} pointwise bands"
    ax.set(title=title, xlabel=escape_math(covariate), ylabel=label)
    add_legend(ax)


def plot_residuals(result: Result, ax: Axes) -> None:
    _scatter_by_group(ax, regression.fitted_and_residuals(result))
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(title="Residuals", xlabel="Fitted mean, transformed", ylabel="Standardised residual")


def plot_residual_qq(result: Result, ax: Axes) -> None:
    _scatter_by_group(ax, regression.residual_quantiles(result, _MAX_POINTS))
    ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    ax.set(
        title="Normality off the spike", xlabel="Normal quantile", ylabel="Standardised residual"
    )


def plot_predictive_check(result: Result, ax: Axes) -> None:
    """Each group's distribution, within the band of studies simulated from the posterior."""
    grid = set_marker_axis(ax, result.samples[0], 200)
    shares = regression.posterior_predictive_cdf(result, grid)
    for (group, found), style in zip(shares.items(), LINE_STYLES, strict=False):
        ax.fill_between(grid, found.lower, found.upper, color=style["color"], alpha=0.25, lw=0)
        ax.step(grid, found.estimate, where="post", linewidth=1, label=group, **style)
    ax.set(
        title=f"The data, and {format_percent(result.settings['level'])} of simulated studies",
        xlabel=escape_math(result.samples[0].marker),
        ylabel="Share at or below",
    )
    add_legend(ax)


def _scatter_by_group(ax: Axes, points: dict[str, tuple[Array, Array]]) -> None:
    for (group, (x, y)), mark, colour in zip(
        points.items(), POINT_SHAPES[::2], (BLUE, ORANGE), strict=False
    ):
        step = -(-y.size // _MAX_POINTS)
        ax.plot(x[::step], y[::step], mark, color=colour, ms=3, alpha=0.6, label=group)
    add_legend(ax)


def _clip_limits(result: Result, quantity: str) -> tuple[float, float]:
    """A threshold's band is cut off where the data end, since it may be infinite."""
    values = np.concatenate([result.samples[0].healthy, result.samples[0].diseased])
    declared = lookup_quantity(quantity)
    return (values.min(), values.max()) if declared.unit == "marker" else declared.bounds
