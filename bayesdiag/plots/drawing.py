"""Chooses among a result's panels and lays them out as a figure, for `Result.plot`.

A panel is one plot on one pair of axes. Its coordinates, such as {"specificity": 0.9}, tell it from
others of the same name. A record is all of a result but its draws and curves.
"""

import math

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdiag import registry
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import escape_text
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import group_sizes
from bayesdiag.plots import coverage
from bayesdiag.plots.fonts import add_fallback_fonts
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.panels.estimates import interval_panels
from bayesdiag.plots.style import escape_math
from bayesdiag.plots.wrapping import MAX_HEIGHT, enlarge_to_fit, wrap_labels, wrap_text
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result, get_record

# Inches: the usual size of a panel, and the height of each row of a forest plot.
_PANEL_WIDTH = 5.6
_PANEL_HEIGHT = 4.6
_ROW_HEIGHT = 0.24


def draw_figure(result: Result, name: str | None, ax: Axes | None, coords: Coordinates) -> Figure:
    """Draw the result's default panels, or those called `name`, keeping any that match `coords`.

    Without `ax`, a new figure holds them in a grid. With `ax`, only the first is drawn, there; but
    if several are left and the first has coordinates, InputError asks the user to choose.
    """
    figure = _draw_panels(result, name, ax, coords)
    add_fallback_fonts(ax or figure)
    return figure


def list_panels(record: Record) -> list[Panel]:
    """All the panels of a result; if its analysis has no figure, its first quantity's intervals."""
    module = registry.module_for(record.analysis, "figure")
    if module and record.analysis in module.PANELS:
        return module.PANELS[record.analysis](record)
    return interval_panels(record, record.rows[0]["quantity"])


def _draw_panels(result: Result, name: str | None, ax: Axes | None, coords: Coordinates) -> Figure:
    """Do all of `draw_figure` but the choice of fallback fonts."""
    record = get_record(result)
    if record.analysis == "coverage":
        return coverage.draw_coverage_figure(record, name, ax, coords)
    panels = list_panels(record)
    if name is not None and name not in [panel.name for panel in panels]:
        raise choice_error("panel", name, dict.fromkeys(panel.name for panel in panels))
    defaults = [panel for panel in panels if panel.by_default]
    chosen = defaults if name is None else [panel for panel in panels if panel.name == name]
    keywords = {key for panel in chosen for key in panel.keywords if name is not None}
    options = {key: value for key, value in coords.items() if key in keywords}
    if coords := {key: value for key, value in coords.items() if key not in keywords}:
        chosen = [panel for panel in chosen if panel.coords == coords]
    if not chosen or (ax is not None and len(chosen) > 1 and chosen[0].coords):
        pairs = [pair for panel in panels for pair in (panel.coords or {}).items()]
        choices = ", ".join(f"{key}={value!r}" for key, value in pairs)
        raise InputError(f"Choose one panel by its coordinate: {choices or 'none here'}.")
    if ax is not None:
        chosen[0].draw(result, ax, **options)
        wrap_labels(ax)
        # The second `.figure` gives the whole figure if the axes are in a subfigure.
        return ax.figure.figure

    n_columns = len(chosen) if len(chosen) <= 3 else 2
    n_rows = math.ceil(len(chosen) / n_columns)
    forest_height = 1 + _ROW_HEIGHT * max(panel.n_rows for panel in chosen)
    height = min(max(_PANEL_HEIGHT, forest_height), MAX_HEIGHT)
    size = _PANEL_WIDTH * n_columns, height * n_rows + 0.4
    figure = pyplot.figure(figsize=size, layout="constrained")
    # The title is wrapped at 62 characters for each column of panels.
    figure.suptitle(wrap_text(escape_math(_title(record)), 62 * n_columns), fontsize="medium")
    for index, panel in enumerate(chosen, start=1):
        panel_ax = figure.add_subplot(n_rows, n_columns, index)
        panel_ax.spines[["top", "right"]].set_visible(False)
        panel.draw(result, panel_ax, **options)
        wrap_labels(panel_ax)
    enlarge_to_fit(figure, n_rows, n_columns)
    return figure


def _title(record: Record) -> str:
    """The result's title, with each sample's groups under their labels in the file."""
    title = record.title
    for sample in record.samples if record.terms.diseased else ():
        sizes = zip(group_sizes(sample), map(record.terms.label, GROUPS), strict=True)
        groups = ", ".join(f"{size:,} {label}" for size, label in sizes)
        title = title.replace(str(sample), f"{escape_text(sample.marker)} ({groups})")
    return title
