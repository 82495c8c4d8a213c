"""Sets up the horizontal axis of a panel over a marker's values, and marks a threshold on it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import direction_sign
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.inference.curves.cutoffs import Cutoff, reported_cutoff
from bayesdiag.inference.labels import lowercase_label
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.plots.style import ORANGE, escape_math, level_label, marker_label, method_label
from bayesdiag.results.result import Result, get_record

# A marker whose largest value exceeds this multiple of the median of its positive values gets a
# logarithmic axis, unless it has negative values.
_LOG_SCALE_RATIO = 30


class _InViewLogLocator(LogLocator):
    """Leaves out the ticks beyond the ends of the axis, which are slow to make and never drawn."""

    def __call__(self) -> Any:
        assert self.axis
        ticks, (low, high) = np.asarray(super().__call__()), sorted(self.axis.get_view_interval())
        return ticks[(low <= ticks) & (ticks <= high)]


def set_marker_axis(result: Result, ax: Axes, n_points: int, index: int = 0) -> Array:
    """Scale and label the horizontal axis, and return `n_points` thresholds evenly spaced on it.

    They run from the least finite value of `result.samples[index]` to the greatest. A skewed marker
    gets a logarithmic axis, which is linear near 0 if 0 is among the values.
    """
    sample = result.samples[index]
    values = get_groups(sample).pooled
    values = values[np.isfinite(values)]
    lowest, highest = (values.min(), values.max()) if values.size else (0.0, 0.0)
    if lowest == highest:
        lowest, highest = lowest - 1, highest + 1
    elif lowest >= 0 and highest > _LOG_SCALE_RATIO * np.median(values[values > 0]):
        if lowest > 0:
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(_InViewLogLocator(subs="auto"))
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(values[values > 0].min())))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if sample.grades:
        # An ordinal marker's grades are coded 1, 2, and so on.
        ax.set_xticks(range(1, len(sample.grades) + 1), map(escape_math, sample.grades))
    side = "above" if sample.direction == "higher" else "below"
    # The no-break space keeps the last two words on one line.
    ax.set_xlabel(f"Cut-off of {marker_label(result, sample)}, positive\xa0{side}")
    transform = ax.xaxis.get_transform()
    start, end = transform.transform(np.array([lowest, highest]))
    margin = 0.03 * (end - start)
    ax.set_xlim(*transform.inverted().transform(np.array([start - margin, end + margin])))
    grid = transform.inverted().transform(np.linspace(start, end, n_points))
    # The ends are set exactly, since the transform and its inverse may round them.
    grid[[0, -1]] = lowest, highest
    return grid


def cutoff_text(result: Result, sample: Sample, cutoff: Cutoff) -> str:
    """A cut-off's value with its unit, or with the grades that it calls positive."""
    sign = direction_sign(sample.direction)
    ranked = list(enumerate(sample.grades, 1))[:: int(sign)]
    if positive := [grade for rank, grade in ranked if sign * rank > sign * cutoff.value]:
        others = f" or {sample.direction}" if positive[1:] else ""
        return escape_math(f"{cutoff.text} (grade {positive[0]}{others})")
    return escape_math(get_record(result).terms.with_unit(cutoff.text, sample.marker))


def cutoff_label(result: Result, cutoff: Cutoff) -> str:
    """A cut-off's entry in a legend, such as 'Observed best cut-off, 0.2 µg/L'."""
    return f"{cutoff.name}, {cutoff_text(result, result.samples[0], cutoff)}"


def draw_cutoff_line(ax: Axes, cutoff: Cutoff, label: str, **line_style: Any) -> None:
    """Draw a vertical line at a cut-off, or at the axis's edge if it lies beyond."""
    ax.axvline(np.clip(cutoff.value, *ax.get_xlim()), label=label, **line_style)


def mark_threshold(result: Result, ax: Axes) -> bool:
    """Draw the result's reported cut-off with its interval, and hatch any intermediate zone.

    All are clipped to the axis. Returns False, and draws nothing, if the result has no cut-off.

    The intermediate zone is the range of values outside which both the sensitivity and the
    specificity reach a required level.
    """
    record, xlim = get_record(result), ax.get_xlim()
    if not (cutoff := reported_cutoff(record)):
        return False
    label = cutoff_label(result, cutoff)
    if method := recommended_method(record.notes):
        label = f"{method_label(result, method)}: {lowercase_label(label)}"
    draw_cutoff_line(ax, cutoff, label, color=ORANGE, linestyle="--")
    if cutoff.limits:
        label = f"Its {level_label(result)} interval, {cutoff.limits_text}"
        ax.axvspan(*np.clip(cutoff.limits, *xlim), color=ORANGE, alpha=0.12, lw=0, label=label)
    if record.has_quantity("zone_lower"):
        lower, upper = (result.interval(name).estimate for name in ("zone_lower", "zone_upper"))
        if lower < upper:
            hatching: dict[str, Any] = {
                "fill": False,
                "hatch": "///",
                "color": "0.6",
                "linewidth": 0,
            }
            ax.axvspan(*np.clip([lower, upper], *xlim), label="Intermediate zone", **hatching)
    return True
