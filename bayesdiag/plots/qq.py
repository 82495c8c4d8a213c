"""A group's transformed values against the normal quantiles that the Box–Cox model expects."""

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from bayesdiag.data.sample import groups_of
from bayesdiag.measures.boxcox import Scale
from bayesdiag.measures.boxcox_fit import fit
from bayesdiag.measures.estimate import tails
from bayesdiag.measures.fit_check import normality_p_values, transformed
from bayesdiag.plots.style import BAYESIAN, CLASSICAL, FILL, literal
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result

_MOST_POINTS = 1000


def quantile_plot(result: Result, ax: Axes, group: str) -> None:
    assert result.sample is not None
    groups, power = groups_of(result.sample), result.interval("lambda")
    curve = fit(groups, Scale.of(groups), np.array([power.estimate]))
    fitted = getattr(curve, group)
    standardised = (transformed(groups, curve)[group] - fitted.mu) / fitted.sigma
    size = standardised.size
    ranks = np.unique(np.linspace(1, size, min(size, _MOST_POINTS)).round().astype(int))
    # The i-th of n uniform numbers is Beta(i, n − i + 1).
    expected, lower, upper = (
        special.ndtri(special.betaincinv(ranks, size - ranks + 1, share))
        for share in (0.5, *tails(power.level))
    )
    ax.fill_between(expected, lower, upper, color=FILL, label=f"{percent(power.level)} pointwise")
    ax.axline((0, 0), slope=1, color=BAYESIAN, linewidth=1)
    ax.plot(expected, standardised[ranks - 1], ".", color=CLASSICAL, label=f"{size:,} values")
    p_value = normality_p_values(groups, curve)[group]
    ax.set(
        title=f"Fit in the {group} (Shapiro–Wilk p = {p_value:.2g})",
        xlabel="Normal quantile",
        ylabel=f"{literal(result.sample.marker)}, standardised at λ = {power.estimate:.2f}",
    )
    ax.legend(fontsize="small", title="Off the spike" if curve.scale.spiked.item() else None)
