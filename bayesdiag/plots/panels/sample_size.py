"""Panels for planning a study: power and assurance against the sample size."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesdiag.inference.curves.sample_size import assurance_by_sample_size, sample_size_by_power
from bayesdiag.plots.style import (
    BLUE,
    LINE_STYLES,
    ORANGE,
    add_legend,
    method_label,
    subjects_label,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def plot_power(result: Result, ax: Axes) -> None:
    """The power of a test of AUCs against the number of diseased, with the planned size marked."""
    settings = result.settings
    sizes, powers = sample_size_by_power(result)
    ax.plot(sizes, powers, color=BLUE)
    # The number of healthy subjects for each diseased one.
    ratio = settings.get("ratio", 1)
    size = result.interval("sample_size" if ratio == 1 else "diseased_size").estimate
    subjects = subjects_label(result, None if ratio == 1 else "diseased")
    label = f"{size:,.0f} {subjects}" + (" in each group" if ratio == 1 else "")
    ax.plot(size, settings["power"], "D", color=ORANGE, label=label)
    multiple = "as many" if ratio == 1 else f"{ratio:.3g} times as many"
    diseased = subjects_label(result, "diseased")
    ax.set(xlabel=f"Number of {diseased}, with {multiple} healthy", ylabel="Power")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.3)
    add_legend(ax)


def plot_assurance(result: Result, ax: Axes) -> None:
    """Assurance against the number of subjects, with each method's planned size marked.

    Assurance (O'Hagan et al. 2005) is here the probability that the intervals will be no wider than
    planned. There is a curve for each of the sensitivity and the specificity that was planned for,
    and one for both together if both were.
    """
    sizes, curves = assurance_by_sample_size(result)
    for (name, assurances), line_style in zip(curves.items(), LINE_STYLES, strict=False):
        ax.plot(sizes, assurances, label=name.capitalize(), **line_style)
    methods = dict.fromkeys(row["method"] for row in get_record(result).rows)
    # "D" and "o" are Matplotlib's diamond and circle.
    for method, shape in zip(methods, "Do", strict=False):
        size = result.interval("total_size", method).estimate
        assurance = result.interval("probability_narrow", method).estimate
        label = f"{method_label(result, method)}: {size:,.0f}"
        ax.plot(size, assurance, shape, color="black", label=label)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=6)
    ax.set_xlabel(f"Total number of {subjects_label(result)}")
    ax.set(ylabel="Chance (assurance)", ylim=(0, 1.02), xlim=(0, sizes[-1]))
    ax.set_title(f"Chance of achieving ±{format_percent(result.settings['half_width'])}")
    ax.grid(alpha=0.3)
    add_legend(ax)
