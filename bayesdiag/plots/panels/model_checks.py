"""Checks of a model of counts: prior against posterior, and observed against predicted."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayesdiag.inference.curves.rates import densities
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.style import ACCENT, BAYESIAN, FILL, legend, literal
from bayesdiag.results.digits import percent
from bayesdiag.results.display import place_name
from bayesdiag.results.result import Result, record_of

_HEIGHT = 0.8
_MOST_NAMED = 6


def prior_and_posterior(result: Result, ax: Axes, quantity: str, before: str = "prior") -> None:
    """What the data did to each prior, with a line for each test or population."""
    each, record = densities(result, quantity), record_of(result)
    found = [
        row for row in record.rows if (row["quantity"], row["method"]) == (quantity, record.main)
    ]
    interval = f"median and {percent(record.settings['level'])} interval"
    for depth, (one, row) in enumerate(zip(each, found, strict=True)):
        labels = ("posterior", before, interval) if depth == 0 else (None,) * 3
        scale = _HEIGHT / max(one.posterior.max(), min(one.prior.max(), 3 * one.posterior.max()))
        heights = scale * one.posterior - depth
        ax.stairs(heights, one.edges, baseline=-depth, fill=True, color=FILL, label=labels[0])
        ax.stairs(heights, one.edges, baseline=-depth, color=BAYESIAN, linewidth=0.7)
        prior = (scale * one.prior).clip(max=_HEIGHT) - depth
        ax.plot(one.points, prior, "--", color=ACCENT, linewidth=1.2, label=labels[1])
        ax.hlines(-depth - 0.05, row["lower"], row["upper"], color=BAYESIAN, linewidth=2)
        ax.plot(row["estimate"], -depth - 0.05, "o", color=BAYESIAN, markersize=5, label=labels[2])
    names = {_HEIGHT / 3 - depth: literal(place_name(one.place)) for depth, one in enumerate(each)}
    ax.set_yticks(list(names), list(names.values()), fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.85 - len(each), _HEIGHT + 0.05)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel=quantity_label(record, quantity), title=f"{before.capitalize()} and posterior")
    legend(ax)


def counts(result: Result, ax: Axes) -> None:
    table = result.curves()
    table = table[(table.observed > 0) | (table.upper > 0) | (len(table) <= 64)]
    excess = np.maximum(table.lower - table.observed, table.observed - table.upper)
    level = percent(record_of(result).settings["level"])
    for rows, colour, mark, label in (
        (table[excess <= 0], BAYESIAN, "o", f"within its {level} range"),
        (table[excess > 0], ACCENT, "s", "outside it"),
    ):
        if len(rows):
            many = len(rows) > 500
            ax.hlines(rows.observed, rows.lower, rows.upper, colour, linewidth=1, rasterized=many)
            ax.plot(
                rows.estimate,
                rows.observed,
                mark,
                color=colour,
                markersize=4,
                label=label,
                rasterized=many,
            )
    worst = (excess / np.sqrt(table.estimate + 1))[excess > 0].nlargest(_MOST_NAMED).index
    for _, row in table.loc[worst].iterrows():
        name = " ".join(
            str(row[key]) for key in ("population", "pattern", "pool_size") if key in row
        )
        left = row.observed > row.upper
        ax.annotate(
            literal(name),
            (row.lower if left else row.upper, row.observed),
            (-3 if left else 3, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            fontsize="x-small",
            family="monospace",
        )
    ends = (
        0.6 * min(table.lower.min(), table.observed.min()) - 0.3,
        1.5 * max(table.upper.max(), table.observed.max()) + 1,
    )
    ax.plot(ends, ends, color="0.75", linewidth=0.7, zorder=0.5)
    if ends[1] > 50 * max(ends[0], 1):
        ax.set_xscale("symlog", linthresh=1, linscale=0.4)
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set(xlim=ends, ylim=ends, xlabel="Predicted count", ylabel="Observed count")
    ax.set_title("Observed against predicted")
    legend(ax)


def correlations(result: Result, ax: Axes) -> None:
    """Of each pair of tests, less the predicted one."""
    settings = record_of(result).settings
    pairs = settings["fit"]["pairs"]
    observed, predicted, lower, upper = np.array([one["figures"] for one in pairs]).T
    depths, label = range(len(pairs)), f"{percent(settings['level'])} range by chance"
    ax.hlines(depths, lower - predicted, upper - predicted, BAYESIAN, linewidth=2, label=label)
    ax.plot(observed - predicted, depths, "s", color=ACCENT, markersize=5, label="observed")
    ax.set_yticks(depths, [literal(", ".join(one["tests"])) for one in pairs], fontsize="small")
    ax.set_ylim(len(pairs) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel="Correlation less the predicted", title="Pairs of tests")
    legend(ax)
