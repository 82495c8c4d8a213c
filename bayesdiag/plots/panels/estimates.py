"""Panels of point estimates and intervals: by method beneath the posterior, or as a forest plot.

The main posterior is that of the first Bayesian method that could run. Coordinates, such as
{"test": "ELISA"}, tell apart the estimates of one quantity by one method.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.groups import GROUPS
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.method_lookup import is_bayesian
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots import style
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.style import BLUE, GREY, LIGHT_BLUE, LINE_STYLES, ORANGE, POINT_SHAPES
from bayesdiag.plots.wrapping import wrap_text
from bayesdiag.results.display import format_coords
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import Record, Row, row_coords
from bayesdiag.results.result import Result, get_draws, get_record

_HISTOGRAM_BINS = 70
_ACCURACY = ("sensitivity", "specificity", "ppv", "npv")


def interval_panels(record: Record, *quantities: str, shown: bool = True) -> list[Panel]:
    """A panel of all methods' intervals for each of the `quantities` that the result has.

    A quantity with several coordinates (tests, markers, pairs) gets a forest plot. `shown` becomes
    the panels' `by_default`.
    """
    panels = []
    for quantity in quantities:
        label = quantity_label(record, quantity)
        if (group := quantity.rpartition("_")[2]) in GROUPS:
            label = label.replace(f"the {group}", record.terms.members(group))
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
        ticks[height / 2] = "Posterior distribution"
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
    methods = list(dict.fromkeys(row["method"] for row in rows if not np.isnan(row["lower"])))
    # Only methods with intervals are drawn. If there are none, the first method's points are.
    drawn = methods or [rows[0]["method"]]
    series = [
        style.method_label(result, row["method"]) if row["method"] in drawn else None
        for row in rows
    ]
    depths = _plot_rows(ax, rows, [format_coords(row_coords(row)) for row in rows], series)
    if pooled and record.main:
        for name, source in (("Pooled", pooled), ("A new study", f"predicted_{pooled}")):
            interval = result.interval(source)
            depth = depths.setdefault(f"[{name}]", len(depths))
            ax.hlines(depth, interval.lower, interval.upper, color=ORANGE, linewidth=2.5)
            ax.plot(interval.estimate, depth, "D", color=ORANGE)
    if lookup_quantity(quantity).contrast == "difference":
        ax.axvline(0, color=GREY, linewidth=0.6)
    _label_forest(result, ax, list(depths), label)


def main_estimates_panels(record: Record, quantities: Sequence[str] = _ACCURACY) -> list[Panel]:
    """The panel "estimates", in a list that is empty if the result has none of the `quantities`."""
    rows = [row for row in record.rows if row["quantity"] in quantities]
    rows = [row for row in rows if row["method"] == rows[0]["method"]]
    rows.sort(key=lambda row: quantities.index(row["quantity"]))
    draw = partial(_plot_main_estimates, rows=rows)
    # An interval within a line needs about half the height of a line.
    return [Panel("estimates", draw, False, n_rows=len(rows) // 2 + 2)] if rows else []


def _plot_main_estimates(result: Result, ax: Axes, rows: list[Row]) -> None:
    """A forest plot of one method's proportions, with a line for each and a symbol for each test.

    If there are more tests than symbols, each test has a line and each quantity a symbol.
    """
    record = get_record(result)
    names = [quantity_label(record, row["quantity"]) for row in rows]
    series = [format_coords(row_coords(row)) for row in rows]
    if len(set(series)) > len(POINT_SHAPES):
        names, series = series, names
    elif not any(series):
        for index, row in enumerate(rows):
            numbers = row["estimate"], row["lower"], row["upper"]
            estimate, limits = format_rounded(record, row["quantity"], numbers)
            names[index] += f"\n{estimate}" + (f" ({limits})" if limits else "")
    depths = _plot_rows(ax, rows, names, list(map(style.escape_math, series)))
    label = "Estimate"
    if any(row["quantity"] == "ppv" for row in rows):
        label += f"\nPPV and NPV at {_describe_prevalence(record.settings.get('prevalence'))}"
    _label_forest(result, ax, list(depths), label)
    style.format_as_percent(ax.xaxis)
    ax.set_xlim(*np.clip(ax.get_xlim(), 0, 1))
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])


def _describe_prevalence(prevalence: float | Sequence[float] | None) -> str:
    """The prevalence of predictive values, from a setting that is a number, counts or None."""
    if prevalence is None:
        return "the study's prevalence"
    if isinstance(prevalence, Sequence):
        return "a prevalence of {:,.15g} in {:,.15g}".format(*prevalence)
    return f"a prevalence of {format_percent(prevalence)}"


def _plot_rows(
    ax: Axes, rows: list[Row], names: list[str], series: Sequence[str | None]
) -> dict[str, int]:
    """Draw each row's interval on the line of its name, and return each line's depth.

    A row has the colour, symbol and legend entry of its series, and is left out if that is None.
    """
    depths = {name: depth for depth, name in enumerate(dict.fromkeys(names))}
    labels = [label for label in dict.fromkeys(series) if label is not None]
    for index, label in enumerate(labels):
        # The series are spread out within each line, so that their intervals do not overlap.
        shift = 0.7 * ((index + 0.5) / len(labels) - 0.5)
        members = [i for i in range(len(rows)) if series[i] == label]
        y = [depths[names[i]] + shift for i in members]
        lower, estimate, upper = (
            [rows[i][key] for i in members] for key in ("lower", "estimate", "upper")
        )
        # Once the colours run out, each is paired with another shape.
        turn, place = divmod(index, len(LINE_STYLES))
        colour, shape = (
            LINE_STYLES[place]["color"],
            POINT_SHAPES[(place + turn) % len(POINT_SHAPES)],
        )
        ax.hlines(y, lower, upper, color=colour, linewidth=1.3)
        ax.plot(estimate, y, shape, color=colour, markersize=4, label=label, clip_on=False)
    return depths


def _label_forest(result: Result, ax: Axes, names: list[str], label: str) -> None:
    """Name a forest plot's lines from the top down, and add its label, title and legend."""
    label, *ticks = (
        "\n".join(map(style.escape_math, text.split("\n"))) for text in (label, *names)
    )
    ax.set_yticks(range(len(names)), ticks, fontsize="small")
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel=label, title=f"Estimates and {style.level_label(result)} intervals")
    style.add_legend(ax)
