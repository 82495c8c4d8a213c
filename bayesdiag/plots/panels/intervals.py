"""The main posterior of one quantity, above every method's interval for it."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.entries import is_posterior
from bayesdiag.plots.style import BAYESIAN, CLASSICAL, FILL, literal, method_label
from bayesdiag.plots.wrapping import wrapped
from bayesdiag.results.digits import percent
from bayesdiag.results.layout import Place
from bayesdiag.results.record import coordinates
from bayesdiag.results.result import Result, draws_of, record_of

_BINS = 70


def intervals(
    result: Result, ax: Axes, quantity: str, label: str, place: Place | None = None
) -> None:
    record, place = record_of(result), place or {}
    rows = [row for row in record.rows if row["quantity"] == quantity and coordinates(row) == place]
    for depth, row in enumerate(rows, start=1):
        bayesian = is_posterior(record, row["method"])
        colour = BAYESIAN if bayesian else CLASSICAL
        width = 3 if row["method"] == record.main else 1.5
        ax.hlines(-depth, row["lower"], row["upper"], color=colour, linewidth=width)
        ax.plot(row["estimate"], -depth, "o" if bayesian else "s", color=colour, markersize=6)
    ticks = {
        -float(depth): method_label(result, row["method"])
        for depth, row in enumerate(rows, start=1)
    }

    height = 0.0
    if rows[0]["method"] == record.main and np.ptp(draws := draws_of(result, quantity, place)) > 0:
        height = max(3.0, 0.8 * len(rows))
        ends = np.quantile(draws, [0.0005, 0.9995])
        counts, edges = np.histogram(draws, _BINS, range=(ends[0], ends[1]))
        ax.stairs(height * counts / counts.max(), edges, fill=True, color=FILL)
        ax.stairs(height * counts / counts.max(), edges, color=BAYESIAN)
        ticks[height / 2] = "main posterior"
    ax.set_yticks(list(ticks), [wrapped(one, 20) for one in ticks.values()], fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(-len(rows) - 0.7, height + 0.3)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="x", alpha=0.3)
    ax.set_xlabel(literal(label))
    ax.set_title(f"Estimates and {percent(record.settings['level'])} intervals")
