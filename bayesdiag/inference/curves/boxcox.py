"""A result's Box–Cox model: its drawn curves, and the checks of its fit."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS, Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.inference.method import MethodFit
from bayesdiag.measures import boxcox_fit
from bayesdiag.measures.binormal import BoxCoxCurve, group_parameter_names
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.boxcox_checks import shapiro_p_values_by_group, transformed_values
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.results.result import Result

_MAX_QQ_POINTS = 1000


class NormalQQ(NamedTuple):
    """A group's standardised values off the spike, and the normal quantiles with their limits."""

    observed: Array
    expected: Array
    lower: Array
    upper: Array
    n_values: int
    p_value: float


def boxcox_curve_draws(fit: MethodFit) -> BoxCoxCurve:
    names = ["lambda", *(name for group in GROUPS for name in group_parameter_names(group))]
    draws = dict(zip(names, fit.thinned_draws(*names), strict=True))
    return BoxCoxCurve.from_parameters(boxcox_scale(fit.marker_groups), draws)


def boxcox_scale(data: Sample | Groups) -> BoxCoxScale:
    return BoxCoxScale.from_groups(
        get_groups(data) if isinstance(data, Sample) else data
    ).as_scalars()


def normal_qq_data(result: Result, group: str) -> NormalQQ:
    groups, power = get_groups(result.samples[0]), result.interval("lambda")
    curve = boxcox_fit.fit_boxcox(
        groups, BoxCoxScale.from_groups(groups), np.array([power.estimate])
    )
    fitted = getattr(curve, group)
    standardised = (transformed_values(groups, curve)[group] - fitted.mu) / fitted.sigma
    size = standardised.size
    ranks = np.unique(np.linspace(1, size, min(size, _MAX_QQ_POINTS)).round().astype(int))
    # The i-th of n uniform numbers is Beta(i, n − i + 1).
    expected, lower, upper = (
        special.ndtri(special.betaincinv(ranks, size - ranks + 1, share))
        for share in (0.5, *interval_tails(power.level))
    )
    p_value = shapiro_p_values_by_group(groups, curve)[group]
    return NormalQQ(standardised[ranks - 1], expected, lower, upper, size, p_value)
