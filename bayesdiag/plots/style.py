"""Colours that read in greyscale and for the colour-blind, and the marks that panels share."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.data.checks import Array
from bayesdiag.data.notes import printable
from bayesdiag.results.posterior import summarise
from bayesdiag.results.record import Record

BAYESIAN, FILL, CLASSICAL, ACCENT = "#0072B2", "#C4DDEE", "#444444", "#D55E00"

# A band needs far fewer draws than a printed limit.
BAND_DRAWS = 4000


def literal(text: str) -> str:
    """A user's text, such that Matplotlib does not read it as mathematics."""
    return printable(text).replace("$", r"\$")


def thinned(draws: Array) -> Array:
    return draws[:: max(1, draws.size // BAND_DRAWS)]


def band(
    ax: Axes, x: Array, draws: Array, record: Record, label: str, linestyle: str = "-"
) -> None:
    """The posterior median at each x, within its pointwise interval."""
    found = summarise("", draws, record.settings["level"], record.settings["hdi"])
    colour = BAYESIAN if linestyle == "-" else CLASSICAL
    ax.fill_between(x, found.lower, found.upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(x, np.broadcast_to(found.estimate, x.shape), linestyle, color=colour, label=label)
