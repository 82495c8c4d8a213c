"""The figure of a coverage study: each method's coverage, miss rates and mean interval length.

A scenario is one way of simulating data. A row of the result is a dict that summarises one method's
intervals for one scenario, quantity and nominal level. The three panels share their rows, so this
module lays out the whole figure.
"""

import math
from collections.abc import Callable
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.wildcards import matches_wildcard
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.plots.style import GREY, LINE_STYLES, POINT_SHAPES, escape_math
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Record, Row

# Up to this many rows get a line each; beyond it, a method's scenarios share one strip.
_MAX_ROWS = 48


class _RowLayout(NamedTuple):
    """The result rows of one quantity and level, and where each is drawn.

    `y`, of shape (n_rows,), is each row's vertical position, counted downwards. `ticks` maps
    positions to labels: the methods, and then any headings of scenarios. `dividers` are the
    positions of the rules between scenarios or strips.
    """

    rows: list[Row]
    y: Array
    ticks: dict[float, str]
    dividers: list[float]
    height_inches: float

    @classmethod
    def from_rows(cls, rows: list[Row]) -> "_RowLayout":
        """A line for each row under its scenario, or for many rows a strip for each method."""
        scenarios = list(dict.fromkeys(row["scenario"] for row in rows))
        methods = list(dict.fromkeys(row["method"] for row in rows))
        scenario_index = np.array([scenarios.index(row["scenario"]) for row in rows])
        if len(rows) > _MAX_ROWS:
            strip = np.array([methods.index(row["method"]) for row in rows])
            y = strip.astype(float)
            # A method's rows are spread evenly over the middle 0.8 of its strip.
            for index, count in enumerate(np.bincount(strip)):
                y[strip == index] += 0.8 * ((np.arange(count) + 0.5) / count - 0.5)
            labels = [f"{escape_math(name)}\n(scenarios in order)" for name in methods]
            ticks = {float(index): label for index, label in enumerate(labels)}
            return cls(rows, y, ticks, list(np.arange(1, len(methods)) - 0.5), 0.9 * len(methods))
        # Each scenario's rows are moved down by a line, to make room for its heading.
        y = np.arange(len(rows)) + scenario_index + 1.0
        heading_y = y[np.unique(scenario_index, return_index=True)[1]] - 1
        labels = [escape_math(row["method"]) for row in rows] + list(map(escape_math, scenarios))
        ticks = dict(zip(y.tolist() + heading_y.tolist(), labels, strict=True))
        return cls(rows, y, ticks, list(heading_y[1:] - 0.5), 0.2 * (y[-1] + 1))

    def column(self, name: str) -> Array:
        """One field of every row, such as "coverage", with shape (n_rows,)."""
        return np.array([row[name] for row in self.rows])

    def plot_points(
        self, ax: Axes, x: Array, error: Array | None = None, marker: str | None = None
    ) -> None:
        """Plot `x` ± `error`, each of shape (n_rows,), in a colour and shape for each method."""
        methods = self.column("method")
        styles = zip(dict.fromkeys(methods), cycle(LINE_STYLES), cycle(POINT_SHAPES))
        for method, style, shape in styles:
            of_method = methods == method
            ax.errorbar(
                x[of_method],
                self.y[of_method],
                xerr=None if error is None else error[of_method],
                fmt=marker or shape,
                color=style["color"],
                markersize=5 if len(self.rows) <= _MAX_ROWS else 2.5,
                elinewidth=0.8,
            )


def _plot_coverage(ax: Axes, layout: _RowLayout, level: float) -> None:
    """The coverage ± 2 Monte Carlo standard errors, with a dashed line at the nominal level."""
    error = 2 * layout.column("coverage_se")
    layout.plot_points(ax, layout.column("coverage"), error)
    ax.axvline(level, color="black", linestyle="--", linewidth=1, zorder=3)
    ax.set_xlabel("Coverage ± 2 Monte Carlo errors" if error.any() else "Coverage")


def _plot_miss_rates(ax: Axes, layout: _RowLayout, level: float) -> None:
    """How often the interval lies below the truth (to the left) and above it (to the right).

    The dashed lines are at the nominal rate of each, (1 − level) / 2.
    """
    layout.plot_points(ax, -layout.column("miss_below"), marker="<")
    layout.plot_points(ax, layout.column("miss_above"), marker=">")
    ax.axvline(0, color=GREY, linewidth=0.6)
    for side in (-1, 1):
        ax.axvline(side * (1 - level) / 2, color="black", linestyle="--", linewidth=1, zorder=3)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):.3g}"))
    ax.set_xlabel("Misses: below the truth ← | → above it")


def _plot_mean_length(ax: Axes, layout: _RowLayout, level: float) -> None:
    """The intervals' mean length, on a logarithmic axis if lengths differ more than 50-fold.

    `level` is unused. It is there so that all three panels are called alike.
    """
    lengths = layout.column("mean_length")
    layout.plot_points(ax, lengths)
    finite = lengths[np.isfinite(lengths) & (lengths > 0)]
    if finite.size and finite.max() > 50 * finite.min():
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    ax.set_xlabel("Mean length" + (" (infinite ones not drawn)" if np.isinf(lengths).any() else ""))


_PANELS: dict[str, Callable[[Axes, _RowLayout, float], None]] = {
    "coverage": _plot_coverage,
    "misses": _plot_miss_rates,
    "length": _plot_mean_length,
}


def draw_coverage_figure(
    record: Record, panel: str | None, ax: Axes | None, coords: dict[str, Any]
) -> Figure:
    """Draw a row of panels for each level of one quantity: the first, unless `coords` names one.

    `panel` picks one of the three panels. An `ax` takes a single level and a single panel.
    """
    if panel is not None and panel not in _PANELS:
        raise choice_error("panel", panel, _PANELS)
    labels = method_labels(record)
    selected = _select_rows(record.rows, coords)
    rows: list[Row] = [row | {"method": labels[row["method"]]} for row in selected]
    quantity = quantity_label(record, rows[0]["quantity"])
    levels = sorted({row["level"] for row in rows})
    layouts = {
        level: _RowLayout.from_rows([row for row in rows if row["level"] == level])
        for level in levels
    }
    names = [panel] if panel else list(_PANELS)
    if ax is not None:
        if len(levels) > 1:
            raise InputError(f"One axes takes one level: give level= as one of {levels}.")
        # The second `.figure` gives the whole figure if the axes are in a subfigure.
        figure, axes = ax.figure.figure, np.array([[ax]])
    else:
        height = sum(max(layout.height_inches, 1.2) + 0.9 for layout in layouts.values()) + 0.4
        figure = pyplot.figure(figsize=(2.8 + 3.3 * len(names), height), layout="constrained")
        figure.suptitle(escape_math(record.title), fontsize="medium", wrap=True)
        axes = figure.subplots(len(levels), len(names), sharey="row", squeeze=False)
    for axes_row, (level, layout) in zip(axes, layouts.items(), strict=True):
        for panel_ax, name in zip(axes_row, names, strict=False):
            _PANELS[name](panel_ax, layout, level)
            for divider in layout.dividers:
                panel_ax.axhline(divider, color="0.85", linewidth=0.8)
        _label_rows(axes_row[0], layout)
        title = f"{quantity}\n{format_percent(level)} intervals (dashed: nominal)"
        axes_row[0].set_title(title, fontsize="medium")
    return figure


def _select_rows(rows: list[Row], coords: dict[str, Any]) -> list[Row]:
    """The rows that match the patterns in `coords` and have intervals, for the first quantity.

    `coords` maps "quantity", "level", "scenario" or "method" to a value, which may have wildcards.
    """
    for key, value in coords.items():
        if key not in (choices := ("quantity", "level", "scenario", "method")):
            raise choice_error("coordinate", key, choices)
        available = dict.fromkeys(row[key] for row in rows)
        rows = [row for row in rows if matches_wildcard(str(row[key]), str(value))]
        if not rows:
            raise choice_error(key, value, available)
    rows = [row for row in rows if not math.isnan(row["coverage"])]
    if not rows:
        raise InputError("There is nothing to draw: these rows have estimates, but no intervals.")
    return [row for row in rows if row["quantity"] == rows[0]["quantity"]]


def _label_rows(ax: Axes, layout: _RowLayout) -> None:
    """Label the vertical axis with the methods, and with the scenarios' headings in bold."""
    ax.set_yticks(list(layout.ticks), list(layout.ticks.values()), fontsize="small")
    ax.set_ylim(max(layout.ticks) + 0.6, -0.6)
    if len(layout.rows) <= _MAX_ROWS:
        for heading in ax.get_yticklabels()[len(layout.rows) :]:
            heading.set_fontweight("bold")
