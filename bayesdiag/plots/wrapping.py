"""Wraps long labels, such as users' names of tests, and enlarges a figure until they fit."""

import textwrap
import warnings

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Bbox

from bayesdiag.plots.fonts import add_fallback_fonts
from bayesdiag.plots.style import pad_wide_characters, position_legend

# The most characters in a line of each kind of label.
_TITLE_CHARS = 46
_AXIS_LABEL_CHARS = 42
_LEGEND_CHARS = 56
_Y_TICK_CHARS = 24
_X_AXIS_CHARS = 48  # Shared among all the tick labels of the horizontal axis.

# The rest are in inches.
_MAX_TICK_WIDTH = 1.0  # The widest tick label that a panel has room for.
_TICK_GAP = 0.1  # The space between two tick labels.
_VERTICAL_MARGINS = 1.7  # The height of all that stands above and below the axes.
_MIN_PLOT_HEIGHT = 3.4  # What a panel needs above its legend.
MAX_HEIGHT = 40  # No panel grows taller, however many rows it has.


def wrap_text(text: str, width: int) -> str:
    """The text in lines of up to `width` characters. No word is broken, however long."""
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    wrapper.expand_tabs = wrapper.replace_whitespace = False
    lines = pad_wide_characters(text).split("\n")
    return "\n".join(map(wrapper.fill, lines)).replace("\t", "")


def wrap_labels(ax: Axes) -> None:
    """Wrap a panel's title, axis labels and legend, and any tick labels that are names."""
    ax.title.set_text(wrap_text(ax.get_title(), _TITLE_CHARS))
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_text(wrap_text(label.get_text(), _AXIS_LABEL_CHARS))
    for label in legend.get_texts() if (legend := ax.get_legend()) else ():
        label.set_text(wrap_text(label.get_text(), _LEGEND_CHARS))
    position_legend(ax)
    for axis in (ax.xaxis, ax.yaxis):
        # Ticks that a panel placed itself, as it does for names, have a FixedLocator.
        if isinstance(axis.get_major_locator(), FixedLocator):
            names = [label.get_text() for label in axis.get_ticklabels()]
            x_tick_chars = max(_X_AXIS_CHARS // max(len(names), 1), 1)
            width = _Y_TICK_CHARS if axis is ax.yaxis else x_tick_chars
            if (wrapped := [wrap_text(name, width) for name in names]) != names:
                axis.set_ticks(axis.get_ticklocs(), wrapped)


def enlarge_to_fit(figure: Figure, n_rows: int = 1, n_columns: int = 1) -> None:
    """Enlarge a grid of panels until their legends, and the names on their vertical axes, fit."""
    add_fallback_fonts(figure)
    width, height = figure.get_size_inches()
    title_height = max((_extent_inches(text).height for text in figure.texts), default=0)
    extra_width = 0.0
    for ax in figure.axes:
        if legend := ax.get_legend():
            panel_height = _MIN_PLOT_HEIGHT + _extent_inches(legend).height
            height = max(height, n_rows * min(panel_height, MAX_HEIGHT) + title_height)
        if isinstance(ax.yaxis.get_major_locator(), FixedLocator):
            boxes = [_extent_inches(label) for label in ax.get_yticklabels()]
            extra_width = max([extra_width, *(box.width - _MAX_TICK_WIDTH for box in boxes)])
            row_height = max((box.height for box in boxes), default=0) + _TICK_GAP
            panel_height = _VERTICAL_MARGINS + len(boxes) * row_height
            height = max(height, n_rows * min(panel_height, MAX_HEIGHT) + title_height)
    # Each column grows by at most 5 inches.
    figure.set_size_inches(width + n_columns * min(extra_width, 5), height)


def _extent_inches(artist: Artist) -> Bbox:
    """An artist's bounding box in inches. Missing glyphs are warned of on drawing, not here."""
    assert artist.figure
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
        return artist.get_window_extent().transformed(artist.figure.dpi_scale_trans.inverted())
