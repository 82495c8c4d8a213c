"""Two tests against each other: their differences, their lines, or their table of grades."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import OVERALL
from bayesdiag.data.pairing import pooled_values
from bayesdiag.data.sample import has_status
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    LINE_STYLES,
    ORANGE,
    add_legend,
    escape_math,
    method_label,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def plot_bland_altman(result: Result, ax: Axes, ratios: bool = False) -> None:
    first, second = pooled_values(result.samples)
    record = get_record(result)
    _scatter_subjects(
        result, ax, first / 2 + second / 2, first / second if ratios else first - second
    )
    centre = "mean_ratio" if ratios else "bias"
    for name, line in (("limit_upper", "--"), (centre, "-"), ("limit_lower", "--")):
        quantity = f"ratio_{name}" if ratios and name != centre else name
        found = result.interval(quantity)
        ax.axhspan(found.lower, found.upper, color=GREY, alpha=0.12, linewidth=0)
        ax.axhline(found.estimate, color=GREY, linestyle=line, linewidth=1)
        text = f"{quantity_label(record, name)} {format_rounded(record, quantity, found)[0]}"
        place = ax.get_yaxis_transform()
        ax.text(1, found.estimate, text, transform=place, ha="right", va="bottom", size="small")
    names = [escape_math(sample.marker) for sample in result.samples]
    ax.set(
        title=f"Bland–Altman limits, with {format_percent(found.level)} intervals",
        xlabel="Mean of {} and {}".format(*names),
        ylabel=(" / " if ratios else " − ").join(names),
    )
    if ratios:
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            _set_decimal_log_ticks(axis)
    add_legend(ax)


def plot_regression(result: Result, ax: Axes) -> None:
    first, second = pooled_values(result.samples)
    _scatter_subjects(result, ax, first, second)
    ends = np.array([first.min(), first.max()])
    ax.plot(ends, ends, ":", color=GREY, label="equal readings")
    methods = [row["method"] for row in get_record(result).rows if row["quantity"] == "slope"]
    for method, style in zip(methods, LINE_STYLES, strict=False):
        intercept, slope = (result.interval(name, method)[0] for name in ("intercept", "slope"))
        ax.plot(ends, intercept + slope * ends, label=method_label(result, method), **style)
    xlabel, ylabel = (escape_math(sample.marker) for sample in result.samples)
    ax.set(title="One test against the other", xlabel=xlabel, ylabel=ylabel)
    add_legend(ax)


def plot_contingency_table(result: Result, ax: Axes, group: str) -> None:
    counts = np.array(get_record(result).settings[group])
    ax.imshow(counts, cmap="Blues", vmin=0, vmax=1.8 * counts.max(), origin="lower", aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        ax.text(column, row, f"{count:,}", ha="center", va="center")
    size = len(counts)
    labels = ["negative", "positive"] if size == 2 else [str(one + 1) for one in range(size)]
    if categories := get_record(result).settings.get("categories"):
        labels = [textwrap.fill(escape_math(one), 16, break_long_words=False) for one in categories]
    crowded = size * max(map(len, labels)) > 40
    ax.set_xticks(range(size), labels, rotation=45 * crowded, ha="right" if crowded else "center")
    ax.set_yticks(range(size), labels)
    suffix = ", grade from the least suspicious" * (size > 2 and not categories)
    ylabel, xlabel = (escape_math(sample.marker) + suffix for sample in result.samples)
    ax.set(
        title="All subjects" if group == OVERALL else f"The {group}", xlabel=xlabel, ylabel=ylabel
    )


def _set_decimal_log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    steps = (1.0, 2.0, 5.0) if high < 300 * low else (1.0,)
    axis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 5]) if high < 8 * low else LogLocator(subs=steps)
    )
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())


def _scatter_subjects(result: Result, ax: Axes, x: Array, y: Array) -> None:
    if not has_status(result.samples[0]):
        ax.plot(x, y, "o", color=BLUE, ms=4, alpha=0.7, label="subjects")
        return
    healthy = result.samples[0].healthy.size
    ax.plot(x[:healthy], y[:healthy], "o", color=BLUE, ms=4, alpha=0.7, label="healthy")
    ax.plot(x[healthy:], y[healthy:], "^", color=ORANGE, ms=4, alpha=0.7, label="diseased")
