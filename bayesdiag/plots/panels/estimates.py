"""Point estimates and intervals: by method under the posterior, or as a forest plot."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.method_lookup import is_bayesian
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    LIGHT_BLUE,
    LINE_STYLES,
    ORANGE,
    POINT_SHAPES,
    add_legend,
    escape_math,
    method_label,
)
from bayesdiag.plots.wrapping import wrap_text
from bayesdiag.results.display import format_coords
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import Record, row_coords
from bayesdiag.results.result import Result, get_draws, get_record

_HISTOGRAM_BINS = 70


def interval_panels(record: Record, *quantities: str, shown: bool = True) -> list[Panel]:
    """For each quantity that the result has, all methods' intervals: a forest if at many places."""
    panels = []
    for quantity in quantities:
        label = quantity_label(record, quantity)
        rows = [row for row in record.rows if row["quantity"] == quantity]
        places = {tuple(row_coords(row).items()) for row in rows}
        if len(places) == 1:
            place = row_coords(rows[0])
            if "first" in place:
                label += ", {first} − {second}".format(**place)
            elif "numerator" in place:
                label += ", {numerator} / {denominator}".format(**place)
            drawing = partial(plot_intervals, quantity=quantity, label=label, place=place)
            panels.append(Panel(quantity, drawing, shown))
        elif places:
            drawing = partial(plot_forest, quantity=quantity, label=label)
            panels.append(Panel(quantity, drawing, shown, n_rows=len(places)))
    return panels


def plot_intervals(
    result: Result, ax: Axes, quantity: str, label: str, place: Coordinates | None = None
) -> None:
    """The main posterior of one quantity, above every method's interval for it."""
    record, place = get_record(result), place or {}
    rows = [row for row in record.rows if row["quantity"] == quantity and row_coords(row) == place]
    for depth, row in enumerate(rows, start=1):
        bayesian = is_bayesian(record, row["method"])
        colour = BLUE if bayesian else GREY
        width = 3 if row["method"] == record.main else 1.5
        ax.hlines(-depth, row["lower"], row["upper"], color=colour, linewidth=width)
        ax.plot(row["estimate"], -depth, "o" if bayesian else "s", color=colour, markersize=6)
    ticks = {
        -float(depth): method_label(result, row["method"])
        for depth, row in enumerate(rows, start=1)
    }

    height = 0.0
    if rows[0]["method"] == record.main and np.ptp(draws := get_draws(result, quantity, place)) > 0:
        height = max(3.0, 0.8 * len(rows))
        ends = np.quantile(draws, [0.0005, 0.9995])
        counts, edges = np.histogram(draws, _HISTOGRAM_BINS, range=(ends[0], ends[1]))
        ax.stairs(height * counts / counts.max(), edges, fill=True, color=LIGHT_BLUE)
        ax.stairs(height * counts / counts.max(), edges, color=BLUE)
        ticks[height / 2] = "main posterior"
    ax.set_yticks(list(ticks), [wrap_text(one, 20) for one in ticks.values()], fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(-len(rows) - 0.7, height + 0.3)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="x", alpha=0.3)
    ax.set_xlabel(escape_math(label))
    ax.set_title(f"Estimates and {format_percent(record.settings['level'])} intervals")


def plot_forest(
    result: Result, ax: Axes, quantity: str, label: str, pooled: str | None = None
) -> None:
    """One quantity's intervals, with a line for each test, study, marker or pair.

    `pooled` names a quantity to draw below the rest, with its prediction for a new study.
    """
    record = get_record(result)
    rows = [row for row in record.rows if row["quantity"] == quantity]
    names = [format_coords(row_coords(row)) for row in rows]
    depths = {name: depth for depth, name in enumerate(dict.fromkeys(names))}
    methods = list(dict.fromkeys(row["method"] for row in rows if not np.isnan(row["lower"])))
    for number, method in enumerate(methods or [rows[0]["method"]]):
        own = [
            (depths[name], row)
            for name, row in zip(names, rows, strict=True)
            if row["method"] == method
        ]
        shift = 0.7 * ((number + 0.5) / max(len(methods), 1) - 0.5)
        y, colour = [depth + shift for depth, _ in own], LINE_STYLES[number]["color"]
        lower, estimate, upper = (
            [row[key] for _, row in own] for key in ("lower", "estimate", "upper")
        )
        ax.hlines(y, lower, upper, color=colour, linewidth=1.3)
        ax.plot(
            estimate,
            y,
            POINT_SHAPES[number],
            color=colour,
            markersize=4,
            label=method_label(result, method),
        )
    if pooled and record.main:
        for name, source in (("pooled", pooled), ("a new study", f"predicted_{pooled}")):
            found, depth = result.interval(source), depths.setdefault(f"[{name}]", len(depths))
            ax.hlines(depth, found.lower, found.upper, color=ORANGE, linewidth=2.5)
            ax.plot(found.estimate, depth, "D", color=ORANGE)
    if lookup_quantity(quantity).contrast == "difference":
        ax.axvline(0, color=GREY, linewidth=0.6)
    ax.set_yticks(list(depths.values()), [escape_math(name) for name in depths], fontsize="small")
    ax.set_ylim(len(depths) - 0.4, -0.6)
    ax.grid(axis="x", alpha=0.3)
    ax.set(
        xlabel=label,
        title=f"Estimates and {format_percent(record.settings['level'])} intervals",
    )
    add_legend(ax)
