"""The fitted Box–Cox model of a marker: its posterior draws, and a normal Q–Q plot of its fit.

In each group, a value lies at the spike (zero or a detection limit, which many subjects share) with
some probability. Otherwise its transform (y^λ − 1)/λ is normal, with one λ for both groups.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.inference.method import MethodFit
from bayesdiag.measures.binormal import BoxCoxCurve, group_parameter_names
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.boxcox_checks import shapiro_p_values_by_group, transformed_values
from bayesdiag.measures.boxcox_fit import fit_boxcox
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.results.result import Result

# A larger group is plotted at this many evenly spaced ranks.
_MAX_QQ_POINTS = 1000


class NormalQQ(NamedTuple):
    """A normal Q–Q plot of one group's `n_values` values off the spike.

    `observed` holds the order statistics of the transformed and standardised values. `expected` is
    the median of each in a standard normal sample, and `lower` and `upper` are its pointwise
    limits. All have shape (n_points,). `p_value` is that of the Shapiro–Wilk test.
    """

    observed: Array
    expected: Array
    lower: Array
    upper: Array
    n_values: int
    p_value: float


def boxcox_curve_draws(fit: MethodFit) -> BoxCoxCurve:
    """The Box–Cox model at every k-th of the fit's draws, each parameter of shape (n_draws,)."""
    names = ["lambda", *(name for group in GROUPS for name in group_parameter_names(group))]
    draws = dict(zip(names, fit.thinned_draws(*names), strict=True))
    return BoxCoxCurve.from_parameters(boxcox_scale(fit.marker_groups), draws)


def boxcox_scale(data: Sample | Groups) -> BoxCoxScale:
    """The shift and rescaling that precede the Box–Cox transform of one data set, as scalars."""
    groups = get_groups(data) if isinstance(data, Sample) else data
    return BoxCoxScale.from_groups(groups).as_scalars()


def normal_qq_data(result: Result, group: str) -> NormalQQ:
    """The Q–Q plot of the "healthy" or "diseased" group, refitted at the result's estimate of λ.

    Its limits have the level of the result's intervals.
    """
    groups, power = get_groups(result.samples[0]), result.interval("lambda")
    curve = fit_boxcox(groups, BoxCoxScale.from_groups(groups), np.array([power.estimate]))
    fitted = getattr(curve, group)
    standardised = (transformed_values(groups, curve)[group] - fitted.mu) / fitted.sigma
    n = standardised.size
    ranks = np.unique(np.linspace(1, n, min(n, _MAX_QQ_POINTS)).round().astype(int))
    # The i-th smallest of n uniform numbers is Beta(i, n − i + 1).
    expected, lower, upper = (
        special.ndtri(special.betaincinv(ranks, n - ranks + 1, probability))
        for probability in (0.5, *interval_tails(power.level))
    )
    p_value = shapiro_p_values_by_group(groups, curve)[group]
    return NormalQQ(standardised[ranks - 1], expected, lower, upper, n, p_value)
