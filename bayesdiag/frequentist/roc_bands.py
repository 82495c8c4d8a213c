"""Classical bands about the empirical ROC curve, with false positive rates on the last axis."""

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.frequentist.bti_btii_bca import btii_interval
from bayesdiag.frequentist.sensitivity import FixedRateData
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.estimate import Estimate, map_data_sets, stack_estimates
from bayesdiag.measures.order_statistics import tp_at_healthy_values
from bayesdiag.measures.roc import RocPolygon


def btii_band(groups: Groups, fprs: Array, level: float, resamples: int, seed: Seed) -> Estimate:
    """The `bt2` interval at each rate on its own."""
    rng, counts = checks.make_rng(seed), tp_at_healthy_values(groups)
    return stack_estimates(
        [
            btii_interval(FixedRateData(groups, 1 - fpr, counts), level, resamples, rng)
            for fpr in fprs
        ]
    )


def kolmogorov_smirnov_band(groups: Groups, fprs: Array, level: float) -> Estimate:
    """The curve moved by both groups' Kolmogorov–Smirnov distances (Campbell 1994).

    Each distance has the level √level, so that both hold at once with probability `level`.
    """
    from scipy import stats

    sideways, upward = (
        stats.kstwo.ppf(np.sqrt(level), values.shape[-1]) for values in groups.by_name().values()
    )

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        curve = RocPolygon.from_empirical(EmpiricalRoc.from_groups(groups[index]).curve_points())
        lower, upper = (curve.tpr_at(fprs + side * sideways) + side * upward for side in (-1, 1))
        return {"": Estimate(curve.tpr_at(fprs), lower.clip(0, 1), upper.clip(0, 1))}

    return map_data_sets(groups.shape, one_data_set)[""]
