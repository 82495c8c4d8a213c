"""Whether the Box–Cox model fits each group of one data set."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import Groups
from bayesdiag.measures.binormal import BoxCoxCurve
from bayesdiag.measures.boxcox import BoxCoxScale

# For each of the two groups, so that about 5% of samples from the model fail at most.
NORMALITY_ALPHA = 0.025

# So few distinct values, each seen twice on average, are grades rather than rounded measurements.
MAX_ORDINAL_GRADES = 7

# The largest sample for which the Shapiro–Wilk p-value is calibrated.
_MAX_SHAPIRO_SIZE = 5000


def transformed_values(groups: Groups, curve: BoxCoxCurve) -> dict[str, Array]:
    """The transform of each group's values off the spike, in ascending order."""
    scale = curve.scale
    return {
        name: np.sort(scale.transform(values[values != scale.origin], curve.power))
        for name, values in groups.by_name().items()
    }


def shapiro_p_values_by_group(groups: Groups, curve: BoxCoxCurve) -> dict[str, float]:
    """Each group's Shapiro–Wilk p-value on the transformed scale."""
    return {name: shapiro_p_value(one) for name, one in transformed_values(groups, curve).items()}


def shapiro_p_value(values: Array) -> float:
    from scipy import stats

    if values.size < 3:
        return 1.0
    spread = _spread_ties(np.sort(values)) / (np.abs(values).max() or 1)
    if spread.size > _MAX_SHAPIRO_SIZE:
        spread = np.quantile(spread, (np.arange(_MAX_SHAPIRO_SIZE) + 0.5) / _MAX_SHAPIRO_SIZE)
    return (
        float(stats.shapiro((spread - spread.mean()) / spread.std()).pvalue)
        if np.ptp(spread)
        else 0.0
    )


def n_ordinal_grades(groups: Groups, scale: BoxCoxScale) -> int | None:
    """The number of distinct values off the spike, if the marker is in effect ordinal.

    The normality test cannot see this misfit, since it forgives rounding.
    """
    values = groups.pooled[groups.pooled != scale.origin]
    distinct = np.unique(values).size
    return distinct if distinct <= min(MAX_ORDINAL_GRADES, values.size / 2) else None


def _spread_ties(values: Array) -> Array:
    """Equal values spaced evenly over their rounding step, so that rounding is not misfit.

    The step is the distance to the nearer neighbour, which leaves a real gap unfilled.
    """
    distinct, first, which, counts = np.unique(
        values, return_index=True, return_inverse=True, return_counts=True
    )
    if distinct.size == 1:
        return values
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    step = np.minimum(gaps[:-1], gaps[1:])
    place = (np.arange(values.size) - first[which] + 0.5) / counts[which] - 0.5
    return values + step[which] * place
