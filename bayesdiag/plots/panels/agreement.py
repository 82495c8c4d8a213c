"""Panels of the agreement between two tests: Bland–Altman plot, regression lines, and table."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import capitalise
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.data.pairing import pooled_values
from bayesdiag.data.sample import has_status
from bayesdiag.inference.labels import quantity_label
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots import style
from bayesdiag.plots.style import BLUE, GREY, LINE_STYLES, ORANGE
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def plot_bland_altman(result: Result, ax: Axes, ratios: bool = False) -> None:
    """Each subject's difference against the mean of the two readings (Bland and Altman 1999).

    The bias and the limits of agreement are drawn with their intervals. With `ratios`, the ratio
    of the readings takes the place of their difference, and both axes are logarithmic.
    """
    first, second = pooled_values(result.samples)
    record = get_record(result)
    discrepancies = first / second if ratios else first - second
    # Each reading is halved first, so that the sum cannot overflow.
    _scatter_subjects(result, ax, first / 2 + second / 2, discrepancies)
    centre = "mean_ratio" if ratios else "bias"
    for name, linestyle in (("limit_upper", "--"), (centre, "-"), ("limit_lower", "--")):
        quantity = f"ratio_{name}" if ratios and name != centre else name
        interval = result.interval(quantity)
        ax.axhspan(interval.lower, interval.upper, color=GREY, alpha=0.12, linewidth=0)
        ax.axhline(interval.estimate, color=GREY, linestyle=linestyle, linewidth=1)
        text = f"{quantity_label(record, name)} {format_rounded(record, quantity, interval)[0]}"
        y, transform = interval.estimate, ax.get_yaxis_transform()
        ax.text(1, y, text, transform=transform, ha="right", va="bottom", size="small")
    names = [style.escape_math(sample.marker) for sample in result.samples]
    ax.set_title(f"Bland–Altman limits, with {format_percent(interval.level)} intervals")
    operator = " / " if ratios else " − "
    units = {record.terms.unit(sample.marker) for sample in result.samples}
    # A unit that both markers share is written once.
    if len(units) > 1:
        names = [style.marker_label(result, sample) for sample in result.samples]
    unit = f" ({style.escape_math(*units)})" if len(units) == 1 and all(units) else ""
    ax.set_xlabel("Mean of {} and {}".format(*names) + unit)
    ax.set_ylabel(operator.join(names) + ("" if ratios else unit))
    if ratios:
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            _set_decimal_log_ticks(axis)
    style.add_legend(ax)


def plot_regression(result: Result, ax: Axes) -> None:
    """The second test against the first, with the line of equality and each method's line."""
    first, second = pooled_values(result.samples)
    _scatter_subjects(result, ax, first, second)
    x_range = np.array([first.min(), first.max()])
    ax.plot(x_range, x_range, ":", color=GREY, label="Equal readings")
    methods = [row["method"] for row in get_record(result).rows if row["quantity"] == "slope"]
    for method, line_style in zip(methods, LINE_STYLES, strict=False):
        intercept = result.interval("intercept", method).estimate
        y = intercept + result.interval("slope", method).estimate * x_range
        ax.plot(x_range, y, label=style.method_label(result, method), **line_style)
    xlabel, ylabel = (style.marker_label(result, sample) for sample in result.samples)
    ax.set(title="One test against the other", xlabel=xlabel, ylabel=ylabel)
    style.add_legend(ax)


def plot_contingency_table(result: Result, ax: Axes, group: str) -> None:
    """A group's table of counts as a heat map: the first test in rows, the second in columns."""
    counts = np.array(get_record(result).settings[group])
    # The colour scale runs past the largest count, so that black text stays legible.
    ax.imshow(counts, cmap="Blues", vmin=0, vmax=1.8 * counts.max(), origin="lower", aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        ax.text(column, row, f"{count:,}", ha="center", va="center")
    size = len(counts)
    labels = ["Negative", "Positive"] if size == 2 else [str(i + 1) for i in range(size)]
    if categories := get_record(result).settings.get("categories"):
        names = map(style.escape_math, categories)
        labels = [textwrap.fill(name, 16, break_long_words=False) for name in names]
    crowded = size * max(map(len, labels)) > 40
    rotation, alignment = (45, "right") if crowded else (0, "center")
    ax.set_xticks(range(size), labels, rotation=rotation, ha=alignment)
    ax.set_yticks(range(size), labels)
    suffix = ", grade from the least suspicious" if size > 2 and not categories else ""
    ylabel, xlabel = (style.escape_math(sample.marker) + suffix for sample in result.samples)
    subjects = style.subjects_label(result, None if group == OVERALL else group)
    title = f"All {subjects}" if group == OVERALL else capitalise(subjects)
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)


def _set_decimal_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, such as 0.5, 1 and 2, not powers of ten.

    The ticks are evenly spaced numbers on a range of less than 8-fold; 1, 2 and 5 times the powers
    of ten on one of less than 300-fold; and otherwise the powers alone.
    """
    low, high = axis.get_view_interval()
    steps = (1.0, 2.0, 5.0) if high < 300 * low else (1.0,)
    locator = MaxNLocator(7, steps=[1, 2, 5]) if high < 8 * low else LogLocator(subs=steps)
    axis.set_major_locator(locator)
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())


def _scatter_subjects(result: Result, ax: Axes, x: Array, y: Array) -> None:
    """Plot a point for each subject, by group if the true status is known.

    `x` and `y` have shape (n_subjects,), with the healthy before the diseased.
    """
    if not has_status(result.samples[0]):
        label = capitalise(style.subjects_label(result))
        ax.plot(x, y, "o", color=BLUE, ms=4, alpha=0.7, label=label)
        return
    n_healthy = result.samples[0].healthy.size
    healthy, diseased = (style.group_label(result, group) for group in GROUPS)
    ax.plot(x[:n_healthy], y[:n_healthy], "o", color=BLUE, ms=4, alpha=0.7, label=healthy)
    ax.plot(x[n_healthy:], y[n_healthy:], "^", color=ORANGE, ms=4, alpha=0.7, label=diseased)
