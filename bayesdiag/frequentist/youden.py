"""The two classical estimators of the Youden index and its threshold (Schisterman et al. 2008).

Both maximise sensitivity − r · (1 − specificity), with r = (1 − prevalence)/(cost · prevalence),
and return an `Estimate` of ``"youden"``, ``"threshold"``, ``"sensitivity"`` and ``"specificity"``
with percentile bootstrap limits. ``resamples=0`` gives the estimates alone.

The spike is a value that many subjects share at the end of the scale, such as zero or a detection
limit.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES, percentile_bootstrap
from bayesdiag.measures.boxcox import BoxCoxScale, can_fit_boxcox
from bayesdiag.measures.boxcox_fit import fit_boxcox
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.measures.empirical_roc import empirical_youden_optimum
from bayesdiag.measures.estimate import Estimate


def empirical(
    healthy: ArrayLike,
    diseased: ArrayLike,
    *,
    direction: Direction = "higher",
    prevalence: float = 0.5,
    cost: float = 1.0,
    level: float = 0.95,
    resamples: int = DEFAULT_RESAMPLES,
    seed: Seed = None,
) -> dict[str, Estimate]:
    """The empirical Youden index and its threshold, which is halfway between two observed values.

    This is the EMP estimator of Schisterman et al. (2008). The threshold maximises the observed
    sensitivity − r·(1 − specificity), with r = (1 − prevalence)/(cost·prevalence).

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of a
        false positive.
    level
        The confidence level.
    resamples, seed
        The number of resamples for the percentile bootstrap limits, and their source of randomness.
        With ``resamples=0`` there are estimates but no limits.

    Returns
    -------
    dict of Estimate
        ``"youden"`` and ``"threshold"``, with the ``"sensitivity"`` and ``"specificity"`` there.

    Examples
    --------
    >>> optimum = empirical([1, 2, 3, 5], [4, 6, 7, 8], resamples=0)
    >>> float(optimum["youden"].estimate), float(optimum["threshold"].estimate)
    (0.75, 3.5)
    """
    weight = false_positive_weight(prevalence, cost)
    groups = Groups.validate(healthy, diseased, direction)

    def statistic(resampled: Groups) -> dict[str, Array]:
        return empirical_youden_optimum(resampled, weight)

    return percentile_bootstrap(statistic, groups, level, resamples, seed)


def transformed_normal(
    healthy: ArrayLike,
    diseased: ArrayLike,
    *,
    direction: Direction = "higher",
    spike: float | None = None,
    prevalence: float = 0.5,
    cost: float = 1.0,
    level: float = 0.95,
    resamples: int = DEFAULT_RESAMPLES,
    seed: Seed = None,
) -> dict[str, Estimate]:
    """The Youden index and its threshold under the fitted spiked Box–Cox model.

    This is the TN estimator of Schisterman et al. (2008). Each group has a point mass at the spike,
    and its other values are normal after a Box–Cox transform whose power λ both groups share.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    spike
        The lowest value that the assay reports, if it is not zero.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of a
        false positive.
    level
        The confidence level.
    resamples, seed
        The number of resamples for the percentile bootstrap limits, and their source of randomness.
        With ``resamples=0`` there are estimates but no limits.

    Returns
    -------
    dict of Estimate
        ``"youden"`` and ``"threshold"``, with the ``"sensitivity"`` and ``"specificity"`` there,
        and ``"lambda"``. All is NaN for a data set with an infinite value, or with fewer than three
        distinct values off the spike in a group.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> sample = load_example("elisa_c")
    >>> optimum = transformed_normal(sample.healthy, sample.diseased, resamples=0)
    >>> print(f"{optimum['threshold'].estimate:.2f}")
    0.37
    """
    weight = false_positive_weight(prevalence, cost)
    groups = Groups.validate(healthy, diseased, direction, spike)
    # Resamples keep the sample's scale, so that they cannot change the kind of model.
    scale = BoxCoxScale.from_groups(groups)
    suitable = can_fit_boxcox(groups, scale)

    def statistic(resampled: Groups) -> dict[str, Array]:
        fit = fit_boxcox(resampled, scale)
        # A resample repeats values, so it needs only the two distinct ones that give an SD.
        usable = (
            suitable & can_fit_boxcox(resampled, scale, min_distinct=2) & np.isfinite(fit.power)
        )
        optimum = {**fit.youden_optimum(weight), "lambda": fit.power}
        # In one fit this is just 0 or 1. It is a probability only as a mean over posterior draws.
        del optimum["probability_threshold_at_spike"]
        return {name: np.where(usable, value, np.nan)[..., 0] for name, value in optimum.items()}

    return percentile_bootstrap(statistic, groups, level, resamples, seed)
