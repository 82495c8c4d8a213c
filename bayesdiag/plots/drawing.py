"""How panels make up an analysis's figure."""

import math

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdiag import registry
from bayesdiag.base.errors import InputError, unknown
from bayesdiag.plots import coverage
from bayesdiag.plots.fonts import add_fallbacks
from bayesdiag.plots.panels import Panel
from bayesdiag.plots.panels.estimates import estimates
from bayesdiag.plots.style import literal
from bayesdiag.plots.wrapping import MAX_HEIGHT, make_room, wrap_labels, wrapped
from bayesdiag.results.layout import Place
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result, record_of

_WIDTH, _HEIGHT, _LINE = 5.6, 4.6, 0.24


def draw(result: Result, panel: str | None, ax: Axes | None, place: Place) -> Figure:
    figure = _draw(result, panel, ax, place)
    add_fallbacks(ax or figure)
    return figure


def panels_of(record: Record) -> list[Panel]:
    """An analysis with no figure of its own shows the intervals of its first quantity."""
    module = registry.module_for(record.analysis, "figure")
    if module and record.analysis in module.PANELS:
        return module.PANELS[record.analysis](record)
    return estimates(record, record.rows[0]["quantity"])


def _draw(result: Result, panel: str | None, ax: Axes | None, place: Place) -> Figure:
    record = record_of(result)
    if record.analysis == "coverage":
        return coverage.draw(record, panel, ax, place)
    panels = panels_of(record)
    if panel is not None and panel not in [one.name for one in panels]:
        raise unknown("panel", panel, dict.fromkeys(one.name for one in panels))
    chosen = [one for one in panels if (one.in_figure if panel is None else one.name == panel)]
    if place:
        chosen = [one for one in chosen if one.place == place]
    if not chosen or (ax is not None and len(chosen) > 1 and chosen[0].place):
        places = [f"{name}={at!r}" for one in panels for name, at in (one.place or {}).items()]
        raise InputError(f"Choose one panel by its coordinate: {', '.join(places) or 'none here'}.")
    if ax is not None:
        chosen[0].draw(result, ax)
        wrap_labels(ax)
        return ax.figure.figure

    columns = len(chosen) if len(chosen) <= 3 else 2
    height = min(max(_HEIGHT, 1 + _LINE * max(one.lines for one in chosen)), MAX_HEIGHT)
    rows = math.ceil(len(chosen) / columns)
    figure = pyplot.figure(figsize=(_WIDTH * columns, height * rows + 0.4), layout="constrained")
    figure.suptitle(wrapped(literal(record.title), 62 * columns), fontsize="medium")
    for index, one in enumerate(chosen, start=1):
        axes = figure.add_subplot(rows, columns, index)
        axes.spines[["top", "right"]].set_visible(False)
        one.draw(result, axes)
        wrap_labels(axes)
    make_room(figure, rows, columns)
    return figure
