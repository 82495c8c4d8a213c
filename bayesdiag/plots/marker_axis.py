"""The horizontal axis of a panel that is drawn over a marker's values."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from bayesdiag.base.checks import Array
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots.style import ORANGE, escape_math
from bayesdiag.results.result import Result, get_record

# A marker whose largest value is this many times its median gets a logarithmic axis.
_LOG_SCALE_RATIO = 30


def set_marker_axis(ax: Axes, sample: Sample, points: int) -> Array:
    """Scale and label the axis, and return thresholds evenly spaced along it."""
    values = get_groups(sample).pooled
    values = values[np.isfinite(values)]
    lowest, highest = (values.min(), values.max()) if values.size else (0.0, 0.0)
    if lowest == highest:
        lowest, highest = lowest - 1, highest + 1
    elif lowest >= 0 and highest > _LOG_SCALE_RATIO * np.median(values[values > 0]):
        if lowest > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(values[values > 0].min())))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if sample.grades:
        ax.set_xticks(range(1, len(sample.grades) + 1), map(escape_math, sample.grades))
    side = "above" if sample.direction == "higher" else "below"
    ax.set_xlabel(f"Threshold of {escape_math(sample.marker)} (positive {side})")
    transform = ax.xaxis.get_transform()
    start, end = transform.transform(np.array([lowest, highest]))
    margin = 0.03 * (end - start)
    ax.set_xlim(*transform.inverted().transform(np.array([start - margin, end + margin])))
    grid = transform.inverted().transform(np.linspace(start, end, points))
    grid[[0, -1]] = lowest, highest
    return grid


def mark_threshold(result: Result, ax: Axes) -> bool:
    """Draw the result's threshold with its interval, and any zone. Says whether there was any."""
    record, reach = get_record(result), ax.get_xlim()
    quantities = {row["quantity"] for row in record.rows}
    if "threshold" not in quantities:
        return False
    found = result.interval("threshold")
    estimate, limits = format_rounded(record, "threshold", found)
    label = f"threshold {estimate}" + f" ({limits})" * bool(limits)
    ax.axvline(np.clip(found.estimate, *reach), color=ORANGE, linestyle="--", label=label)
    if limits:
        ax.axvspan(*np.clip(found[1:3], *reach), color=ORANGE, alpha=0.12, linewidth=0)
    if "zone_lower" in quantities:
        lower, upper = (result.interval(name).estimate for name in ("zone_lower", "zone_upper"))
        if lower < upper:
            style: dict[str, Any] = {"fill": False, "hatch": "///", "color": "0.6", "linewidth": 0}
            ax.axvspan(*np.clip([lower, upper], *reach), label="intermediate zone", **style)
    return True
