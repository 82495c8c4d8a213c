"""Power and assurance against the sample size."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesdiag.inference.curves.sample_size import assurance_by_sample_size, sample_size_by_power
from bayesdiag.plots.style import BLUE, LINE_STYLES, ORANGE, add_legend, method_label
from bayesdiag.results.result import Result, get_record


def plot_power(result: Result, ax: Axes) -> None:
    """The power of a test of areas against the size of its groups."""
    given = result.settings
    sizes, powers = sample_size_by_power(result)
    ax.plot(sizes, powers, color=BLUE)
    ratio = given.get("ratio", 1)
    size = result.interval("sample_size" if ratio == 1 else "diseased_size").estimate
    label = f"{size:,.0f} {'in each group' if ratio == 1 else 'diseased'}"
    ax.plot(size, given["power"], "D", color=ORANGE, label=label)
    others = "as many" if ratio == 1 else f"{ratio:.3g} times as many"
    ax.set(xlabel=f"Diseased subjects, and {others} healthy", ylabel="Power")
    ax.grid(alpha=0.3)
    add_legend(ax)


def plot_assurance(result: Result, ax: Axes) -> None:
    """The chance of narrow enough intervals against the number of subjects."""
    sizes, curves = assurance_by_sample_size(result)
    for (name, chances), line in zip(curves.items(), LINE_STYLES, strict=False):
        ax.plot(sizes, chances, label=name, **line)
    methods = dict.fromkeys(row["method"] for row in get_record(result).rows)
    for method, mark in zip(methods, "Do", strict=False):
        size, chance = (
            result.interval(one, method).estimate for one in ("total_size", "probability_narrow")
        )
        ax.plot(
            size, chance, mark, color="black", label=f"{method_label(result, method)}: {size:,.0f}"
        )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=6)
    ax.set(xlabel="Subjects in all", ylabel="Assurance", ylim=(0, 1.02), xlim=(0, sizes[-1]))
    ax.set_title(f"The chance of ± {result.settings['half_width']:g} or narrower")
    ax.grid(alpha=0.3)
    add_legend(ax)
