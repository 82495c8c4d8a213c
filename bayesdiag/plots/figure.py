"""Which panels each analysis has, and how they make up its figure."""

import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesdiag.data.errors import InputError, unknown
from bayesdiag.data.groups import GROUPS
from bayesdiag.plots.coverage import draw_coverage
from bayesdiag.plots.gain import gain_curve
from bayesdiag.plots.intervals import intervals
from bayesdiag.plots.prevalence import against_prevalence
from bayesdiag.plots.qq import quantile_plot
from bayesdiag.plots.style import literal
from bayesdiag.plots.threshold import threshold_posterior
from bayesdiag.results.record import COVERAGE, Record, coordinates
from bayesdiag.results.result import Result, record_of

_WIDTH, _HEIGHT = 5.6, 4.0


class _Panel(NamedTuple):
    name: str
    draw: Callable[[Result, Axes], None]
    in_figure: bool = True
    place: dict[str, float] | None = None


def draw(result: Result, panel: str | None, ax: Axes | None, place: dict[str, float]) -> Figure:
    record = record_of(result)
    if record.analysis == COVERAGE:
        return draw_coverage(record, panel, ax, place)
    panels = _PANELS[record.analysis](record)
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
        return ax.figure.figure

    columns = min(len(chosen), 2)
    rows = math.ceil(len(chosen) / columns)
    figure = pyplot.figure(figsize=(_WIDTH * columns, _HEIGHT * rows + 0.4), layout="constrained")
    figure.suptitle(textwrap.fill(literal(record.title), 62 * columns), fontsize="medium")
    for index, one in enumerate(chosen, start=1):
        axes = figure.add_subplot(rows, columns, index)
        axes.spines[["top", "right"]].set_visible(False)
        one.draw(result, axes)
    return figure


def _post_test(record: Record) -> list[_Panel]:
    panels = [
        _Panel("ppv", partial(intervals, quantity="ppv", label="Positive predictive value")),
        _Panel("npv", partial(intervals, quantity="npv", label="Negative predictive value"), False),
    ]
    return [*panels, _Panel("prevalence", against_prevalence)] if record.main else panels


def _fixed_rate(record: Record) -> list[_Panel]:
    quantity = record.analysis
    (fixed,) = coordinates(record.rows[0])
    panels = []
    for target in record.settings[fixed]:
        label, place = f"{quantity.capitalize()} at {fixed} {target:g}", {fixed: target}
        drawing = partial(intervals, quantity=quantity, label=label, place=place)
        panels.append(_Panel(quantity, drawing, place=place))
    return panels


def _youden(record: Record) -> list[_Panel]:
    panels = [
        _Panel("gain", gain_curve),
        _Panel("youden", partial(intervals, quantity="youden", label="Youden index"), False),
    ]
    if record.main:
        panels.append(_Panel("threshold", threshold_posterior))
    if any(row["quantity"] == "lambda" for row in record.rows):
        panels += [_Panel(f"qq_{group}", partial(quantile_plot, group=group)) for group in GROUPS]
    return panels


_PANELS = {
    "post_test": _post_test,
    "sensitivity": _fixed_rate,
    "specificity": _fixed_rate,
    "youden": _youden,
}
