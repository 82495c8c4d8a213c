"""Line breaks in long labels, such as users' names of tests, and the room that they need."""

import textwrap
import warnings

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Bbox

from bayesdiag.plots.fonts import add_fallback_fonts
from bayesdiag.plots.style import position_legend

# Characters in a line.
_AXIS_LABEL_CHARS, _LEGEND_CHARS, _Y_TICK_CHARS, _X_AXIS_CHARS = 40, 44, 24, 48
# Inches: the widest tick label that a panel has room for, the space between two of them, and the
# height of all that stands above and below the axes.
_MAX_TICK_WIDTH, _TICK_GAP, _VERTICAL_MARGINS = 1.0, 0.1, 1.7
# Inches that a panel needs above its legend.
_MIN_PLOT_HEIGHT = 3.4
MAX_HEIGHT = 40


def wrap_text(text: str, width: int) -> str:
    """The text in lines of up to `width` characters. No word is broken, however long."""
    return "\n".join(
        textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    )


def wrap_labels(ax: Axes) -> None:
    """Wrap a panel's axis labels, its legend, and any tick labels that are names."""
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_text(wrap_text(label.get_text(), _AXIS_LABEL_CHARS))
    for label in legend.get_texts() if (legend := ax.get_legend()) else ():
        label.set_text(wrap_text(label.get_text(), _LEGEND_CHARS))
    position_legend(ax)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), FixedLocator):
            names = [label.get_text() for label in axis.get_ticklabels()]
            width = (
                _Y_TICK_CHARS if axis is ax.yaxis else max(_X_AXIS_CHARS // max(len(names), 1), 1)
            )
            if (lines := [wrap_text(name, width) for name in names]) != names:
                axis.set_ticks(axis.get_ticklocs(), lines)


def enlarge_to_fit(figure: Figure, rows: int = 1, columns: int = 1) -> None:
    """Enlarge a grid of panels until their legends, and the names on their vertical axes, fit."""
    add_fallback_fonts(figure)
    width, height = figure.get_size_inches()
    titles = [_extent_inches(text).height for text in figure.texts]
    excess, title = 0.0, max(titles, default=0)
    for ax in figure.axes:
        if legend := ax.get_legend():
            needed = _MIN_PLOT_HEIGHT + _extent_inches(legend).height
            height = max(height, rows * min(needed, MAX_HEIGHT) + title)
        if isinstance(ax.yaxis.get_major_locator(), FixedLocator):
            boxes = [_extent_inches(label) for label in ax.get_yticklabels()]
            excess = max([excess, *(box.width - _MAX_TICK_WIDTH for box in boxes)])
            line = max((box.height for box in boxes), default=0) + _TICK_GAP
            height = max(
                height, rows * min(_VERTICAL_MARGINS + len(boxes) * line, MAX_HEIGHT) + title
            )
    figure.set_size_inches(width + columns * min(excess, 5), height)


def _extent_inches(artist: Artist) -> Bbox:
    """Its extent. A letter that no font has is reported when the figure is drawn, not here."""
    assert artist.figure
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
        return artist.get_window_extent().transformed(artist.figure.dpi_scale_trans.inverted())
