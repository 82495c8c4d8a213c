"""A coverage study's figure: coverage, the two miss rates, and length."""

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
from bayesdiag.base.errors import InputError, unknown
from bayesdiag.base.patterns import matches
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.plots.style import CLASSICAL, LINES, MARKS, literal
from bayesdiag.results.digits import percent
from bayesdiag.results.record import Record, Row

# Up to this many rows get a line each; beyond it, a method's scenarios share one strip.
_MOST_LINES = 48


class _Layout(NamedTuple):
    """The rows of one quantity and level, and where each is drawn."""

    rows: list[Row]
    y: Array
    ticks: dict[float, str]
    dividers: list[float]
    inches: float

    @classmethod
    def of(cls, rows: list[Row]) -> "_Layout":
        scenarios, methods = (
            list(dict.fromkeys(row[key] for row in rows)) for key in ("scenario", "method")
        )
        place = np.array([scenarios.index(row["scenario"]) for row in rows])
        if len(rows) > _MOST_LINES:
            strip = np.array([methods.index(row["method"]) for row in rows])
            y = strip.astype(float)
            for at, count in enumerate(np.bincount(strip)):
                y[strip == at] += 0.8 * ((np.arange(count) + 0.5) / count - 0.5)
            ticks = {
                float(at): f"{literal(name)}\n(scenarios in order)"
                for at, name in enumerate(methods)
            }
            return cls(rows, y, ticks, list(np.arange(1, len(methods)) - 0.5), 0.9 * len(methods))
        y = np.arange(len(rows)) + place + 1.0
        ticks = {float(at): literal(row["method"]) for at, row in zip(y, rows, strict=True)}
        starts = y[np.unique(place, return_index=True)[1]] - 1
        headings = {float(at): literal(name) for at, name in zip(starts, scenarios, strict=True)}
        return cls(rows, y, ticks | headings, list(starts[1:] - 0.5), 0.2 * (y[-1] + 1))

    def column(self, name: str) -> Array:
        return np.array([row[name] for row in self.rows])

    def mark(
        self, ax: Axes, x: Array, error: Array | None = None, marker: str | None = None
    ) -> None:
        methods = self.column("method")
        for method, style, shape in zip(dict.fromkeys(methods), cycle(LINES), cycle(MARKS)):
            chosen = methods == method
            ax.errorbar(
                x[chosen],
                self.y[chosen],
                xerr=None if error is None else error[chosen],
                fmt=marker or shape,
                color=style["color"],
                markersize=5 if len(self.rows) <= _MOST_LINES else 2.5,
                elinewidth=0.8,
            )


def _coverage(ax: Axes, layout: _Layout, level: float) -> None:
    error = 2 * layout.column("coverage_se")
    layout.mark(ax, layout.column("coverage"), error)
    ax.axvline(level, color="black", linestyle="--", linewidth=1, zorder=3)
    ax.set_xlabel("Coverage ± 2 Monte Carlo errors" if error.any() else "Coverage")


def _misses(ax: Axes, layout: _Layout, level: float) -> None:
    layout.mark(ax, -layout.column("miss_below"), marker="<")
    layout.mark(ax, layout.column("miss_above"), marker=">")
    ax.axvline(0, color=CLASSICAL, linewidth=0.6)
    for side in (-1, 1):
        ax.axvline(side * (1 - level) / 2, color="black", linestyle="--", linewidth=1, zorder=3)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):.3g}"))
    ax.set_xlabel("Misses: below the truth ← | → above it")


def _length(ax: Axes, layout: _Layout, level: float) -> None:
    lengths = layout.column("mean_length")
    layout.mark(ax, lengths)
    finite = lengths[np.isfinite(lengths) & (lengths > 0)]
    if finite.size and finite.max() > 50 * finite.min():
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    ax.set_xlabel("Mean length" + (" (infinite ones not drawn)" if np.isinf(lengths).any() else ""))


_PANELS: dict[str, Callable[[Axes, _Layout, float], None]] = {
    "coverage": _coverage,
    "misses": _misses,
    "length": _length,
}


def draw(record: Record, panel: str | None, ax: Axes | None, place: dict[str, Any]) -> Figure:
    """A row of panels for each level of one quantity: the first, unless `place` names another."""
    if panel is not None and panel not in _PANELS:
        raise unknown("panel", panel, _PANELS)
    labels = method_labels(record)
    rows: list[Row] = [
        row | {"method": labels[row["method"]]} for row in _chosen(record.rows, place)
    ]
    quantity = quantity_label(record, rows[0]["quantity"])
    levels = sorted({row["level"] for row in rows})
    layouts = {at: _Layout.of([row for row in rows if row["level"] == at]) for at in levels}
    names = [panel] if panel else list(_PANELS)
    if ax is not None:
        if len(levels) > 1:
            raise InputError(f"One axes takes one level: give level= as one of {levels}.")
        figure, grid = ax.figure.figure, np.array([[ax]])
    else:
        height = sum(max(layout.inches, 1.2) + 0.9 for layout in layouts.values()) + 0.4
        figure = pyplot.figure(figsize=(2.8 + 3.3 * len(names), height), layout="constrained")
        figure.suptitle(record.title, fontsize="medium", wrap=True)
        grid = figure.subplots(len(levels), len(names), sharey="row", squeeze=False)
    for line, (level, layout) in zip(grid, layouts.items(), strict=True):
        for axes, name in zip(line, names, strict=False):
            _PANELS[name](axes, layout, level)
            for divider in layout.dividers:
                axes.axhline(divider, color="0.85", linewidth=0.8)
        _label(line[0], layout)
        line[0].set_title(
            f"{quantity}\n{percent(level)} intervals (dashed: nominal)",
            fontsize="medium",
        )
    return figure


def _chosen(rows: list[Row], place: dict[str, Any]) -> list[Row]:
    for key, value in place.items():
        if key not in (choices := ("quantity", "level", "scenario", "method")):
            raise unknown("coordinate", key, choices)
        present = dict.fromkeys(row[key] for row in rows)
        rows = [row for row in rows if matches(str(row[key]), str(value))]
        if not rows:
            raise unknown(key, value, present)
    rows = [row for row in rows if not math.isnan(row["coverage"])]
    if not rows:
        raise InputError("There is nothing to draw: these rows have estimates, but no intervals.")
    return [row for row in rows if row["quantity"] == rows[0]["quantity"]]


def _label(ax: Axes, layout: _Layout) -> None:
    ax.set_yticks(list(layout.ticks), list(layout.ticks.values()), fontsize="small")
    ax.set_ylim(max(layout.ticks) + 0.6, -0.6)
    if len(layout.rows) <= _MOST_LINES:
        for heading in ax.get_yticklabels()[len(layout.rows) :]:
            heading.set_fontweight("bold")
