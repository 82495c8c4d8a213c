"""Checks of a model of counts: prior against posterior, and observed against predicted."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayesdiag.inference.curves.densities import prior_posterior_densities
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.style import BLUE, LIGHT_BLUE, ORANGE, add_legend, escape_math
from bayesdiag.results.display import format_coords
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

_DENSITY_HEIGHT = 0.8
_MAX_LABELLED_OUTLIERS = 6


def plot_prior_posterior(result: Result, ax: Axes, quantity: str, before: str = "prior") -> None:
    """What the data did to each prior, with a line for each test or population."""
    each, record = prior_posterior_densities(result, quantity), get_record(result)
    found = [
        row for row in record.rows if (row["quantity"], row["method"]) == (quantity, record.main)
    ]
    interval = f"median and {format_percent(record.settings['level'])} interval"
    for depth, (one, row) in enumerate(zip(each, found, strict=True)):
        labels = ("posterior", before, interval) if depth == 0 else (None,) * 3
        scale = _DENSITY_HEIGHT / max(
            one.posterior.max(), min(one.prior.max(), 3 * one.posterior.max())
        )
        heights = scale * one.posterior - depth
        ax.stairs(
            heights, one.bin_edges, baseline=-depth, fill=True, color=LIGHT_BLUE, label=labels[0]
        )
        ax.stairs(heights, one.bin_edges, baseline=-depth, color=BLUE, linewidth=0.7)
        prior = (scale * one.prior).clip(max=_DENSITY_HEIGHT) - depth
        ax.plot(one.grid, prior, "--", color=ORANGE, linewidth=1.2, label=labels[1])
        ax.hlines(-depth - 0.05, row["lower"], row["upper"], color=BLUE, linewidth=2)
        ax.plot(row["estimate"], -depth - 0.05, "o", color=BLUE, markersize=5, label=labels[2])
    names = {
        _DENSITY_HEIGHT / 3 - depth: escape_math(format_coords(one.coords))
        for depth, one in enumerate(each)
    }
    ax.set_yticks(list(names), list(names.values()), fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.85 - len(each), _DENSITY_HEIGHT + 0.05)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel=quantity_label(record, quantity), title=f"{before.capitalize()} and posterior")
    add_legend(ax)


def plot_predicted_counts(result: Result, ax: Axes) -> None:
    table = result.curves()
    table = table[(table.observed > 0) | (table.upper > 0) | (len(table) <= 64)]
    excess = np.maximum(table.lower - table.observed, table.observed - table.upper)
    level = format_percent(get_record(result).settings["level"])
    for rows, colour, mark, label in (
        (table[excess <= 0], BLUE, "o", f"within its {level} range"),
        (table[excess > 0], ORANGE, "s", "outside it"),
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
    worst = (
        (excess / np.sqrt(table.estimate + 1))[excess > 0].nlargest(_MAX_LABELLED_OUTLIERS).index
    )
    for _, row in table.loc[worst].iterrows():
        name = " ".join(
            str(row[key]) for key in ("population", "pattern", "pool_size") if key in row
        )
        left = row.observed > row.upper
        ax.annotate(
            escape_math(name),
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
    add_legend(ax)


def plot_residual_correlations(result: Result, ax: Axes) -> None:
    """Of each pair of tests, less the predicted one."""
    settings = get_record(result).settings
    pairs = settings["fit"]["pairs"]
    observed, predicted, lower, upper = np.array([one["figures"] for one in pairs]).T
    depths, label = range(len(pairs)), f"{format_percent(settings['level'])} range by chance"
    ax.hlines(depths, lower - predicted, upper - predicted, BLUE, linewidth=2, label=label)
    ax.plot(observed - predicted, depths, "s", color=ORANGE, markersize=5, label="observed")
    ax.set_yticks(depths, [escape_math(", ".join(one["tests"])) for one in pairs], fontsize="small")
    ax.set_ylim(len(pairs) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel="Correlation less the predicted", title="Pairs of tests")
    add_legend(ax)
