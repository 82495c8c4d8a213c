"""How panels make up an analysis's figure."""

import math

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdiag import registry
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.plots import coverage
from bayesdiag.plots.fonts import add_fallback_fonts
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.panels.estimates import interval_panels
from bayesdiag.plots.style import escape_math
from bayesdiag.plots.wrapping import MAX_HEIGHT, enlarge_to_fit, wrap_labels, wrap_text
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result, get_record

_PANEL_WIDTH, _PANEL_HEIGHT, _ROW_HEIGHT = 5.6, 4.6, 0.24


def draw_figure(result: Result, panel: str | None, ax: Axes | None, place: Coordinates) -> Figure:
    figure = _draw_panels(result, panel, ax, place)
    add_fallback_fonts(ax or figure)
    return figure


def list_panels(record: Record) -> list[Panel]:
    """An analysis with no figure of its own shows the intervals of its first quantity."""
    module = registry.module_for(record.analysis, "figure")
    if module and record.analysis in module.PANELS:
        return module.PANELS[record.analysis](record)
    return interval_panels(record, record.rows[0]["quantity"])


def _draw_panels(result: Result, panel: str | None, ax: Axes | None, place: Coordinates) -> Figure:
    record = get_record(result)
    if record.analysis == "coverage":
        return coverage.draw_coverage_figure(record, panel, ax, place)
    panels = list_panels(record)
    if panel is not None and panel not in [one.name for one in panels]:
        raise choice_error("panel", panel, dict.fromkeys(one.name for one in panels))
    chosen = [one for one in panels if (one.by_default if panel is None else one.name == panel)]
    if place:
        chosen = [one for one in chosen if one.coords == place]
    if not chosen or (ax is not None and len(chosen) > 1 and chosen[0].coords):
        places = [f"{name}={at!r}" for one in panels for name, at in (one.coords or {}).items()]
        raise InputError(f"Choose one panel by its coordinate: {', '.join(places) or 'none here'}.")
    if ax is not None:
        chosen[0].draw(result, ax)
        wrap_labels(ax)
        return ax.figure.figure

    columns = len(chosen) if len(chosen) <= 3 else 2
    height = min(
        max(_PANEL_HEIGHT, 1 + _ROW_HEIGHT * max(one.n_rows for one in chosen)), MAX_HEIGHT
    )
    rows = math.ceil(len(chosen) / columns)
    figure = pyplot.figure(
        figsize=(_PANEL_WIDTH * columns, height * rows + 0.4), layout="constrained"
    )
    figure.suptitle(wrap_text(escape_math(record.title), 62 * columns), fontsize="medium")
    for index, one in enumerate(chosen, start=1):
        axes = figure.add_subplot(rows, columns, index)
        axes.spines[["top", "right"]].set_visible(False)
        one.draw(result, axes)
        wrap_labels(axes)
    enlarge_to_fit(figure, rows, columns)
    return figure
