"""The gain K against the threshold, with its band, the spike and the best threshold."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.inference.curves import Estimate
from bayesdiag.inference.curves.thresholds import gain_along
from bayesdiag.plots.marker_axis import mark_threshold, marker_axis
from bayesdiag.plots.style import BAYESIAN, CLASSICAL, band, legend, method_label
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result

_POINTS = 500
_DEEPEST = 2


def gain_curve(result: Result, ax: Axes) -> None:
    sample = result.samples[0]
    thresholds = marker_axis(ax, sample, _POINTS)
    if sample.spike is not None:
        thresholds = np.union1d(thresholds, sample.spike)
    weight, observed, posterior, at_spike = gain_along(result, thresholds)
    if posterior is not None:
        limits = np.array([posterior.estimate, posterior.lower, posterior.upper])
        drawn = ~at_spike & ~np.isnan(posterior.estimate)
        label = (
            f"{method_label(result, result.main_method)}, {percent(result.settings['level'])} band"
        )
        band(ax, thresholds[drawn], Estimate(*limits[:, drawn]), label)
        if at_spike.any():
            ax.vlines(thresholds[at_spike], *limits[1:, at_spike], color=BAYESIAN, linewidth=2)
            ax.plot(
                thresholds[at_spike], limits[0, at_spike], "D", color=BAYESIAN, label="at the spike"
            )
    ax.step(thresholds, observed, where="mid", color=CLASSICAL, linewidth=0.8, label="in the data")

    mark_threshold(result, ax)
    # A heavy weight on false positives would squeeze the peak flat.
    if ax.get_ylim()[0] < -_DEEPEST:
        ax.set_ylim(-1, 1)
    factor = "" if weight == 1 else f"{weight:.3g} × "
    ax.set(title="Gain at each threshold", ylabel=f"Sensitivity − {factor}(1 − specificity)")
    legend(ax)
