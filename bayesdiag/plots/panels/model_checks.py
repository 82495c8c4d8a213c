"""Panels that check a model of counts: prior against posterior, and observed against predicted.

They serve the latent class and true prevalence models. A rate is a sensitivity, a specificity or a
prevalence, and has a Beta prior.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayesdiag.inference.curves.densities import prior_posterior_densities
from bayesdiag.inference.labels import quantity_label
from bayesdiag.plots.style import BLUE, LIGHT_BLUE, ORANGE, add_legend, escape_math, level_label
from bayesdiag.results.display import format_coords
from bayesdiag.results.result import Result, get_record

# The height of the tallest density, as a fraction of the distance between rows.
_DENSITY_HEIGHT = 0.8
# Of the counts outside their predicted range, only the farthest are named.
_MAX_LABELLED_OUTLIERS = 6


def plot_prior_posterior(
    result: Result, ax: Axes, quantity: str, prior_name: str = "prior"
) -> None:
    """A rate's prior density and posterior histogram, with a row for each test or population.

    `prior_name` is what the title and legend call the prior. It is "validation" if the prior was
    updated with the counts of a validation study.
    """
    densities, record = prior_posterior_densities(result, quantity), get_record(result)
    main_rows = [row for row in record.rows if row["method"] == record.main]
    rows = [row for row in main_rows if row["quantity"] == quantity]
    interval_label = f"Median and {level_label(result)} interval"
    ticks = {}
    for depth, (density, row) in enumerate(zip(densities, rows, strict=True)):
        labels = (
            ("Posterior", prior_name.capitalize(), interval_label) if depth == 0 else (None,) * 3
        )
        # A prior is cut off at three times the posterior's peak, so as not to flatten that.
        peak = density.posterior.max()
        scale = _DENSITY_HEIGHT / max(peak, min(density.prior.max(), 3 * peak))
        heights, edges = scale * density.posterior - depth, density.bin_edges
        ax.stairs(heights, edges, baseline=-depth, fill=True, color=LIGHT_BLUE, label=labels[0])
        ax.stairs(heights, edges, baseline=-depth, color=BLUE, linewidth=0.7)
        prior = (scale * density.prior).clip(max=_DENSITY_HEIGHT) - depth
        ax.plot(density.grid, prior, "--", color=ORANGE, linewidth=1.2, label=labels[1])
        ax.hlines(-depth - 0.05, row["lower"], row["upper"], color=BLUE, linewidth=2)
        ax.plot(row["estimate"], -depth - 0.05, "o", color=BLUE, markersize=5, label=labels[2])
        ticks[_DENSITY_HEIGHT / 3 - depth] = escape_math(format_coords(density.coords))
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.85 - len(densities), _DENSITY_HEIGHT + 0.05)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(axis="x", alpha=0.3)
    ax.set_xlabel(quantity_label(record, quantity))
    ax.set_title(f"{prior_name.capitalize()} and posterior")
    add_legend(ax)


def plot_predicted_counts(result: Result, ax: Axes) -> None:
    """Observed counts against their posterior predictive estimates and ranges.

    Counts outside their range are orange, and the farthest of them are named.
    """
    table = result.curves()
    # In a long table, counts that are 0 both as observed and as predicted are left out.
    table = table[(table.observed > 0) | (table.upper > 0) | (len(table) <= 64)]
    # The distance of each count from its range, which is 0 or less within the range.
    excess = np.maximum(table.lower - table.observed, table.observed - table.upper)
    level = level_label(result)
    for rows, colour, shape, label in (
        (table[excess <= 0], BLUE, "o", f"Within its {level} range"),
        (table[excess > 0], ORANGE, "s", "Outside it"),
    ):
        if len(rows):
            x, y, many = rows.estimate, rows.observed, len(rows) > 500
            ax.hlines(y, rows.lower, rows.upper, colour, linewidth=1, rasterized=many)
            ax.plot(x, y, shape, color=colour, markersize=4, label=label, rasterized=many)
    # The square root of the predicted count is roughly its standard deviation.
    scaled_excess = (excess / np.sqrt(table.estimate + 1))[excess > 0]
    for _, row in table.loc[scaled_excess.nlargest(_MAX_LABELLED_OUTLIERS).index].iterrows():
        keys = [key for key in ("population", "pattern", "pool_size") if key in row]
        name = " ".join(str(row[key]) for key in keys)
        on_left = row.observed > row.upper
        ax.annotate(
            escape_math(name),
            (row.lower if on_left else row.upper, row.observed),
            (-3 if on_left else 3, 0),
            textcoords="offset points",
            ha="right" if on_left else "left",
            va="center",
            fontsize="x-small",
            family="monospace",
        )
    lowest = 0.6 * min(table.lower.min(), table.observed.min()) - 0.3
    highest = 1.5 * max(table.upper.max(), table.observed.max()) + 1
    limits = lowest, highest
    ax.plot(limits, limits, color="0.75", linewidth=0.7, zorder=0.5)
    if highest > 50 * max(lowest, 1):
        ax.set_xscale("symlog", linthresh=1, linscale=0.4)
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set(xlim=limits, ylim=limits, xlabel="Predicted count", ylabel="Observed count")
    ax.set_title("Observed and predicted counts")
    add_legend(ax)


def plot_residual_correlations(result: Result, ax: Axes) -> None:
    """Each pair of tests' observed correlation minus the predicted one, and its predictive range.

    A point outside its range suggests a dependence that the latent class model lacks.
    """
    # A pair's "figures" are its observed correlation, and the predicted one with its two limits.
    pairs = get_record(result).settings["fit"]["pairs"]
    observed, predicted, lower, upper = np.array([pair["figures"] for pair in pairs]).T
    y, label = range(len(pairs)), f"{level_label(result)} range expected by chance"
    ax.hlines(y, lower - predicted, upper - predicted, BLUE, linewidth=2, label=label)
    ax.plot(observed - predicted, y, "s", color=ORANGE, markersize=5, label="Observed")
    ax.set_yticks(y, [escape_math(", ".join(pair["tests"])) for pair in pairs], fontsize="small")
    ax.set_ylim(len(pairs) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlabel="Observed minus predicted correlation", title="Pairs of tests")
    add_legend(ax)
