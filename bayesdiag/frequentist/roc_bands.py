"""Classical confidence bands about the empirical ROC curve.

Each band is an `Estimate` of the sensitivity at given false positive rates, shape (..., n_fprs).
"""

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.frequentist.bti_btii_bca import btii_interval
from bayesdiag.frequentist.sensitivity import FixedRateData
from bayesdiag.measures.estimate import Estimate, map_data_sets, stack_estimates
from bayesdiag.measures.order_statistics import tp_at_healthy_values
from bayesdiag.measures.roc import RocPolygon


def btii_band(groups: Groups, fprs: Array, level: float, resamples: int, seed: Seed) -> Estimate:
    """A pointwise band: Zhou and Qin's (2003) BTII interval at each false positive rate.

    That is the bootstrap mean ± z·sd of Agresti and Coull's adjusted sensitivity.
    """
    rng, tp_by_rank = checks.make_rng(seed), tp_at_healthy_values(groups)
    at_each_fpr = (FixedRateData(groups, 1 - fpr, tp_by_rank) for fpr in fprs)
    return stack_estimates([btii_interval(data, level, resamples, rng) for data in at_each_fpr])


def kolmogorov_smirnov_band(groups: Groups, fprs: Array, level: float) -> Estimate:
    """A simultaneous band from the two groups' Kolmogorov–Smirnov distances (Campbell 1994).

    The curve is moved sideways by the critical distance of the healthy, and up or down by that of
    the diseased. Each has the level √level, so that both hold at once with probability `level`.
    """
    from scipy import stats

    sizes = groups.healthy.shape[-1], groups.diseased.shape[-1]
    sideways, upward = (stats.kstwo.ppf(np.sqrt(level), size) for size in sizes)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        curve = RocPolygon.from_groups(groups[index])
        lower, upper = (curve.tpr_at(fprs + side * sideways) + side * upward for side in (-1, 1))
        return {"tpr": Estimate(curve.tpr_at(fprs), lower.clip(0, 1), upper.clip(0, 1))}

    return map_data_sets(groups.shape, one_data_set)["tpr"]
