import numpy as np

from bayesdiag.inference.method_lookup import method_curve
from bayesdiag.plots.panels import Panel


def runs(result, ax):
    lengths = np.arange(1, 6)
    ax.plot(lengths, method_curve(result, result.main_method, lengths)["chance"].mean(axis=-1))


PANELS = {"coin": lambda record: [Panel("runs", runs)]}
