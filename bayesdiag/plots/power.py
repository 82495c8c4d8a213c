"""The power of a comparison of two areas against the size of its groups."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.frequentist.sample_size import group_size
from bayesdiag.plots.style import ACCENT, BAYESIAN
from bayesdiag.results.result import Result


def power_curve(result: Result, ax: Axes) -> None:
    given = result.settings
    powers = np.linspace(0.5, max(0.99, given["power"]), 100)
    sizes = group_size(given["auc"], given["alpha"], powers, given["sides"], given["correlation"])
    ax.plot(sizes, powers, color=BAYESIAN)
    size = result.interval("sample_size").estimate
    ax.plot(size, given["power"], "D", color=ACCENT, label=f"{size:,.0f} in each group")
    ax.set(xlabel="Healthy subjects, and as many diseased", ylabel="Power")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")
