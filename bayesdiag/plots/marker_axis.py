"""Sets up the horizontal axis of a panel over a marker's values, and marks a threshold on it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from bayesdiag.base.checks import Array
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots.style import ORANGE, escape_math
from bayesdiag.results.result import Result, get_record

# A marker whose largest value exceeds this multiple of the median of its positive values gets a
# logarithmic axis, unless it has negative values.
_LOG_SCALE_RATIO = 30


def set_marker_axis(ax: Axes, sample: Sample, n_points: int) -> Array:
    """Scale and label the horizontal axis, and return `n_points` thresholds evenly spaced on it.

    They run from the least finite value to the greatest. A skewed marker gets a logarithmic axis,
    which is linear near 0 if 0 is among the values.
    """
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
        # An ordinal marker's grades are coded 1, 2, and so on.
        ax.set_xticks(range(1, len(sample.grades) + 1), map(escape_math, sample.grades))
    side = "above" if sample.direction == "higher" else "below"
    ax.set_xlabel(f"Threshold of {escape_math(sample.marker)} (positive {side})")
    transform = ax.xaxis.get_transform()
    start, end = transform.transform(np.array([lowest, highest]))
    margin = 0.03 * (end - start)
    ax.set_xlim(*transform.inverted().transform(np.array([start - margin, end + margin])))
    grid = transform.inverted().transform(np.linspace(start, end, n_points))
    # The ends are set exactly, since the transform and its inverse may round them.
    grid[[0, -1]] = lowest, highest
    return grid


def mark_threshold(result: Result, ax: Axes) -> bool:
    """Draw the result's threshold with its interval, and hatch any intermediate zone.

    All are clipped to the axis. Returns False, and draws nothing, if the result has no threshold.

    The intermediate zone is the range of values outside which both the sensitivity and the
    specificity reach a required level.
    """
    record, xlim = get_record(result), ax.get_xlim()
    quantities = {row["quantity"] for row in record.rows}
    if "threshold" not in quantities:
        return False
    threshold = result.interval("threshold")
    estimate_text, limits_text = format_rounded(record, "threshold", threshold)
    label = f"threshold {estimate_text}" + (f" ({limits_text})" if limits_text else "")
    ax.axvline(np.clip(threshold.estimate, *xlim), color=ORANGE, linestyle="--", label=label)
    if limits_text:
        limits = np.clip([threshold.lower, threshold.upper], *xlim)
        ax.axvspan(*limits, color=ORANGE, alpha=0.12, linewidth=0)
    if "zone_lower" in quantities:
        lower, upper = (result.interval(name).estimate for name in ("zone_lower", "zone_upper"))
        if lower < upper:
            hatching: dict[str, Any] = {
                "fill": False,
                "hatch": "///",
                "color": "0.6",
                "linewidth": 0,
            }
            ax.axvspan(*np.clip([lower, upper], *xlim), label="intermediate zone", **hatching)
    return True
