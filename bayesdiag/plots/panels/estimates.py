"""Panels of point estimates and intervals: by method beneath the posterior, or as a forest plot.

The main posterior is that of the first Bayesian method that could run. Coordinates, such as
{"test": "ELISA"}, tell apart the estimates of one quantity by one method.
"""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.method_lookup import is_bayesian
from bayesdiag.plots import style
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.style import BLUE, GREY, LIGHT_BLUE, LINE_STYLES, ORANGE, POINT_SHAPES
from bayesdiag.plots.wrapping import wrap_text
from bayesdiag.results.display import format_coords
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import Record, row_coords
from bayesdiag.results.result import Result, get_draws, get_record

_HISTOGRAM_BINS = 70


def interval_panels(record: Record, *quantities: str, shown: bool = True) -> list[Panel]:
    """A panel of all methods' intervals for each of the `quantities` that the result has.

    A quantity with several coordinates (tests, markers, pairs) gets a forest plot. `shown` becomes
    the panels' `by_default`.
    """
    panels = []
    for quantity in quantities:
        label = quantity_label(record, quantity)
        rows = [row for row in record.rows if row["quantity"] == quantity]
        distinct_coords = {tuple(row_coords(row).items()) for row in rows}
        if len(distinct_coords) == 1:
            coords = row_coords(rows[0])
            if "first" in coords:
                label += ", {first} − {second}".format(**coords)
            elif "numerator" in coords:
                label += ", {numerator} / {denominator}".format(**coords)
            draw = partial(plot_intervals, quantity=quantity, label=label, coords=coords)
            panels.append(Panel(quantity, draw, shown))
        elif distinct_coords:
            draw = partial(plot_forest, quantity=quantity, label=label)
            panels.append(Panel(quantity, draw, shown, n_rows=len(distinct_coords)))
    return panels


def plot_intervals(
    result: Result, ax: Axes, quantity: str, label: str, coords: Coordinates | None = None
) -> None:
    """Every method's interval for one quantity at `coords`, under the main posterior's histogram.

    Bayesian methods are blue circles and classical ones grey squares. The histogram spans the
    central 99.9% of the draws.
    """
    record, coords = get_record(result), coords or {}
    rows = [row for row in record.rows if row["quantity"] == quantity and row_coords(row) == coords]
    ticks = {}
    for depth, row in enumerate(rows, start=1):
        bayesian = is_bayesian(record, row["method"])
        colour = BLUE if bayesian else GREY
        width = 3 if row["method"] == record.main else 1.5
        ax.hlines(-depth, row["lower"], row["upper"], color=colour, linewidth=width)
        ax.plot(row["estimate"], -depth, "o" if bayesian else "s", color=colour, markersize=6)
        ticks[-float(depth)] = style.method_label(result, row["method"])

    height = 0.0
    is_main = rows[0]["method"] == record.main
    if is_main and np.ptp(draws := get_draws(result, quantity, coords)) > 0:
        height = max(3.0, 0.8 * len(rows))
        lower, upper = np.quantile(draws, [0.0005, 0.9995])
        counts, edges = np.histogram(draws, _HISTOGRAM_BINS, range=(lower, upper))
        ax.stairs(height * counts / counts.max(), edges, fill=True, color=LIGHT_BLUE)
        ax.stairs(height * counts / counts.max(), edges, color=BLUE)
        ticks[height / 2] = "main posterior"
    ax.set_yticks(list(ticks), [wrap_text(text, 20) for text in ticks.values()], fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(-len(rows) - 0.7, height + 0.3)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="x", alpha=0.3)
    ax.set_xlabel(style.escape_math(label))
    ax.set_title(f"Estimates and {style.level_label(result)} intervals")


def plot_forest(
    result: Result, ax: Axes, quantity: str, label: str, pooled: str | None = None
) -> None:
    """A forest plot of one quantity, with a line for each test, study, marker or pair.

    For a meta-analysis, `pooled` names the pooled rate, such as "sensitivity". With a posterior, it
    is drawn below the rest, followed by its prediction interval for a new study.
    """
    record = get_record(result)
    rows = [row for row in record.rows if row["quantity"] == quantity]
    names = [format_coords(row_coords(row)) for row in rows]
    depths = {name: depth for depth, name in enumerate(dict.fromkeys(names))}
    methods = list(dict.fromkeys(row["method"] for row in rows if not np.isnan(row["lower"])))
    # Only methods with intervals are drawn. If there are none, the first method's points are.
    for index, method in enumerate(methods or [rows[0]["method"]]):
        method_rows = [row for row in rows if row["method"] == method]
        # The methods are spread out within each line, so that their intervals do not overlap.
        shift = 0.7 * ((index + 0.5) / max(len(methods), 1) - 0.5)
        named_rows = zip(names, rows, strict=True)
        y = [depths[name] + shift for name, row in named_rows if row["method"] == method]
        lower, estimate, upper = (
            [row[key] for row in method_rows] for key in ("lower", "estimate", "upper")
        )
        colour, shape = LINE_STYLES[index]["color"], POINT_SHAPES[index]
        ax.hlines(y, lower, upper, color=colour, linewidth=1.3)
        legend_label = style.method_label(result, method)
        ax.plot(estimate, y, shape, color=colour, markersize=4, label=legend_label)
    if pooled and record.main:
        for name, source in (("pooled", pooled), ("a new study", f"predicted_{pooled}")):
            interval = result.interval(source)
            depth = depths.setdefault(f"[{name}]", len(depths))
            ax.hlines(depth, interval.lower, interval.upper, color=ORANGE, linewidth=2.5)
            ax.plot(interval.estimate, depth, "D", color=ORANGE)
    if lookup_quantity(quantity).contrast == "difference":
        ax.axvline(0, color=GREY, linewidth=0.6)
    ax.set_yticks(list(depths.values()), list(map(style.escape_math, depths)), fontsize="small")
    ax.set_ylim(len(depths) - 0.4, -0.6)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel=label, title=f"Estimates and {style.level_label(result)} intervals")
    style.add_legend(ax)
