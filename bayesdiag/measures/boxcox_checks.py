"""Checks of whether the Box–Cox model fits one data set: normality, and too few distinct values.

In that model each group has a *spike*, a point mass at `scale.origin` (zero or a detection limit),
and its other values are normal after a Box–Cox transform. `curve` is the fitted model.
"""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.binormal import BoxCoxCurve
from bayesdiag.measures.boxcox import BoxCoxScale

# The level of each group's test, so that at most about 5% of samples from the model fail either.
NORMALITY_ALPHA = 0.025
# Up to this many distinct values count as grades rather than rounded measurements, if each is seen
# at least twice on average.
MAX_ORDINAL_GRADES = 7
# The largest sample for which the Shapiro–Wilk p-value is calibrated.
_MAX_SHAPIRO_SIZE = 5000


def transformed_values(groups: Groups, curve: BoxCoxCurve) -> dict[str, Array]:
    """The Box–Cox transform of each group's values off the spike, in ascending order."""
    return {
        name: np.sort(curve.scale.transform(values[values != curve.scale.origin], curve.power))
        for name, values in groups.by_name().items()
    }


def shapiro_p_values_by_group(groups: Groups, curve: BoxCoxCurve) -> dict[str, float]:
    """Each group's Shapiro–Wilk p-value on the transformed scale."""
    transformed = transformed_values(groups, curve)
    return {name: shapiro_p_value(values) for name, values in transformed.items()}


def shapiro_p_value(values: Array) -> float:
    """The p-value of the normality test of Shapiro and Wilk (1965), forgiving rounding.

    Ties are spread out first, and a larger sample than the test allows is reduced to quantiles.
    Fewer than three values give 1, and constant values give 0.
    """
    from scipy import stats

    if values.size < 3:
        return 1.0
    x = _spread_ties(np.sort(values)) / (np.abs(values).max() or 1)
    if x.size > _MAX_SHAPIRO_SIZE:
        x = np.quantile(x, (np.arange(_MAX_SHAPIRO_SIZE) + 0.5) / _MAX_SHAPIRO_SIZE)
    return float(stats.shapiro((x - x.mean()) / x.std()).pvalue) if np.ptp(x) else 0.0


def n_ordinal_grades(groups: Groups, scale: BoxCoxScale) -> int | None:
    """The number of distinct values off the spike if the marker is in effect ordinal, else None.

    The normality test cannot see this misfit, since it forgives rounding.
    """
    values = groups.pooled[groups.pooled != scale.origin]
    n_distinct = np.unique(values).size
    return n_distinct if n_distinct <= min(MAX_ORDINAL_GRADES, values.size / 2) else None


def _spread_ties(values: Array) -> Array:
    """Space tied sorted values evenly over their rounding step, so that rounding is not misfit.

    The step is taken to be the distance to the nearer distinct value, so that a wide gap on the
    other side stays empty.
    """
    distinct, starts, tie_group, counts = np.unique(
        values, return_index=True, return_inverse=True, return_counts=True
    )
    if distinct.size == 1:
        return values
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    step = np.minimum(gaps[:-1], gaps[1:])
    offset = (np.arange(values.size) - starts[tie_group] + 0.5) / counts[tie_group] - 0.5
    return values + step[tie_group] * offset
