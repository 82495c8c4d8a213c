"""Colours that read in greyscale and for the colour-blind, and the marks that panels share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import escape_text
from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.labels import method_labels
from bayesdiag.results.result import Result, get_record

BLUE, LIGHT_BLUE, GREY, ORANGE = "#0072B2", "#C4DDEE", "#444444", "#D55E00"

# Lines differ in dash as well as in colour, and points in shape.
LINE_STYLES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": line}
    for colour, line in (
        (BLUE, "-"),
        (ORANGE, "--"),
        (GREY, "-."),
        ("#009E73", ":"),
        ("#CC79A7", (0, (5, 1, 1, 1, 1, 1))),
        ("#E69F00", (0, (8, 3))),
    )
]
POINT_SHAPES = "os^vDP"

# Inches from the axes down to a legend, which leaves room for the ticks and the label.
_LEGEND_OFFSET = 0.48
# Inches that each further line of that label takes.
_LABEL_LINE_HEIGHT = 0.17


def escape_math(text: str) -> str:
    """A user's text, such that Matplotlib does not read it as mathematics."""
    # Matplotlib's font has no ideographic space, and an em space looks the same.
    return escape_text(text).replace("$", r"\$").replace("\u3000", "\u2003")


def plot_band(ax: Axes, x: Array, found: Estimate, label: str, linestyle: str = "-") -> None:
    """The estimate at each x, within its pointwise interval."""
    colour = BLUE if linestyle == "-" else GREY
    ax.fill_between(x, found.lower, found.upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(x, np.broadcast_to(found.estimate, x.shape), linestyle, color=colour, label=label)


def add_legend(ax: Axes) -> None:
    """Under the axes, where it hides no data."""
    if not (labels := ax.get_legend_handles_labels()[1]):
        return
    ax.legend(
        loc="upper center",
        ncols=2 if max(map(len, labels)) <= 26 else 1,
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
    )
    position_legend(ax)


def position_legend(ax: Axes) -> None:
    """Put any legend below the last line of the horizontal axis's label."""
    if box := ax.get_legend():
        inches = _LEGEND_OFFSET + _LABEL_LINE_HEIGHT * ax.get_xlabel().count("\n")
        drop = ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
        box.set_bbox_to_anchor((0.5, 0), ax.transAxes + drop)


def method_label(result: Result, method: str | None) -> str:
    return escape_math(method_labels(get_record(result))[str(method)])


def style_roc_axes(ax: Axes, title: str) -> None:
    """The frame of ROC space, with the diagonal of chance and the legend."""
    ax.plot([0, 1], [0, 1], color="0.75", linewidth=0.7, zorder=0.5)
    ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
    ax.set_title(title, pad=10)
    ax.set(xlabel="False positive rate (1 − specificity)", ylabel="Sensitivity")
    add_legend(ax)
