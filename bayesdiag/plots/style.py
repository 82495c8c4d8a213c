"""The colours, line styles, legends and labels that panels share.

Colours are chosen to be told apart in greyscale and by the colour-blind.
"""

from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import ScaledTranslation

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import escape_text
from bayesdiag.data.sample import Sample
from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.labels import method_labels
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

BLUE = "#0072B2"  # Bayesian estimates, and a panel's main curve.
LIGHT_BLUE = "#C4DDEE"  # Filled posteriors and bands.
GREY = "#444444"  # Classical estimates and reference lines.
ORANGE = "#D55E00"  # What should stand out, such as a threshold.

# Lines differ in dash as well as in colour, and points in shape.
LINE_STYLES: list[dict[str, Any]] = [
    {"color": BLUE, "linestyle": "-"},
    {"color": ORANGE, "linestyle": "--"},
    {"color": GREY, "linestyle": "-."},
    {"color": "#009E73", "linestyle": ":"},
    {"color": "#CC79A7", "linestyle": (0, (5, 1, 1, 1, 1, 1))},
    {"color": "#E69F00", "linestyle": (0, (8, 3))},
]
POINT_SHAPES = "os^vDP"

# Inches from the axes down to a legend, which leaves room for the ticks and the label.
_LEGEND_OFFSET = 0.48
# Inches that each further line of that label takes.
_LABEL_LINE_HEIGHT = 0.17


def escape_math(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not read dollar signs as mathematics."""
    # Matplotlib's font has no ideographic space, and an em space looks the same.
    escaped = escape_text(text).replace("$", r"\$").replace("\u3000", "\u2003")
    # A legend leaves out a label that starts with an underscore, so a space of no width leads it.
    return "\u200b" + escaped if escaped.startswith("_") else escaped


def group_label(result: Result, group: str) -> str:
    """The name of the "healthy" or "diseased" group: its label in the file, if it has one."""
    return escape_math(get_record(result).terms.label(group))


def subjects_label(result: Result, group: str | None = None) -> str:
    """The subjects of a group, or all of them, in the user's words: '“Poor” patients'."""
    return escape_math(get_record(result).terms.members(group))


def marker_label(result: Result, sample: Sample) -> str:
    """A marker's name, with any unit in brackets."""
    return escape_math(get_record(result).terms.axis_label(sample.marker))


def plot_band(ax: Axes, x: Array, curve: Estimate, label: str, linestyle: str = "-") -> None:
    """Plot a curve's estimate at each x within its pointwise band: blue if solid, else grey."""
    colour = BLUE if linestyle == "-" else GREY
    ax.fill_between(x, curve.lower, curve.upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(x, np.broadcast_to(curve.estimate, x.shape), linestyle, color=colour, label=label)


def pad_wide_characters(text: str) -> str:
    """The text with a tab after each Chinese, Japanese or Korean character.

    Its length is then its width, and it may be wrapped between such characters, as is usual.
    """
    return "".join(char + "\t" * (east_asian_width(char) in "WF") for char in text)


def add_legend(ax: Axes) -> None:
    """Add a legend under the axes, where it hides no data, if anything has a label."""
    if not (labels := ax.get_legend_handles_labels()[1]):
        return
    ax.legend(
        loc="upper center",
        ncols=2 if max(len(pad_wide_characters(label)) for label in labels) <= 26 else 1,
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
    )
    position_legend(ax)


def position_legend(ax: Axes) -> None:
    """Put any legend below the last line of the horizontal axis's label."""
    if legend := ax.get_legend():
        inches = _LEGEND_OFFSET + _LABEL_LINE_HEIGHT * ax.get_xlabel().count("\n")
        offset = ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((0.5, 0), ax.transAxes + offset)


def method_label(result: Result, method: str | None) -> str:
    """The name by which a figure calls one of the result's methods."""
    return escape_math(method_labels(get_record(result))[str(method)])


def spike_label(value: float | None) -> str:
    """What a figure calls the lowest value of the scale, which many subjects share."""
    return "the detection limit" if value else "zero"


def per_subject_label(result: Result) -> str:
    """The unit of net benefit. A user's word for the subjects has no known singular."""
    if get_record(result).terms.subjects == "subjects":
        return "true positives per subject"
    return f"true positives / all {subjects_label(result)}"


def level_label(result: Result) -> str:
    """The level of the result's intervals as a percentage, such as '95%'."""
    return format_percent(get_record(result).settings["level"])


def format_as_percent(axis: Axis) -> None:
    """Label an axis of proportions with percentages, which have no trailing zeros."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(100 * value, 10):zg}%"))


def style_roc_axes(ax: Axes, title: str) -> None:
    """Make the axes the unit square of ROC space, with the diagonal of chance and a legend."""
    ax.plot([0, 1], [0, 1], color="0.75", linewidth=0.7, zorder=0.5)
    ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
    ax.set_title(title, pad=10)
    ax.set(xlabel="False positive rate (1 − specificity)", ylabel="Sensitivity")
    add_legend(ax)
