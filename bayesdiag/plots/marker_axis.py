"""The horizontal axis of a panel that is drawn over a marker's values."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from bayesdiag.data.checks import Array
from bayesdiag.data.sample import Sample
from bayesdiag.plots.style import literal

# A marker whose largest value is this many times its median gets a logarithmic axis.
_SKEWED = 30


def marker_axis(ax: Axes, sample: Sample, points: int) -> Array:
    """Scale and label the axis, and return thresholds evenly spaced along it."""
    values = np.concatenate([sample.healthy, sample.diseased])
    values = values[np.isfinite(values)]
    lowest, highest = (values.min(), values.max()) if values.size else (0.0, 0.0)
    if lowest == highest:
        lowest, highest = lowest - 1, highest + 1
    elif lowest >= 0 and highest > _SKEWED * np.median(values[values > 0]):
        if lowest > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(values[values > 0].min())))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    side = "above" if sample.direction == "higher" else "below"
    ax.set_xlabel(f"Threshold of {literal(sample.marker)} (positive {side})")
    transform = ax.xaxis.get_transform()
    start, end = transform.transform(np.array([lowest, highest]))
    margin = 0.03 * (end - start)
    ax.set_xlim(*transform.inverted().transform(np.array([start - margin, end + margin])))
    grid = transform.inverted().transform(np.linspace(start, end, points))
    grid[[0, -1]] = lowest, highest
    return grid
