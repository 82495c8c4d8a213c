"""Classical measures of the agreement of two tests in the same subjects."""

from dataclasses import replace

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import Rate
from bayesdiag.frequentist.delta_method import delta_method_variance
from bayesdiag.frequentist.proportion import wilson
from bayesdiag.frequentist.regression import t_interval
from bayesdiag.measures.agreement import (
    AGREEMENT_LIMIT_Z,
    RATIO_NAMES,
    ContingencyTable,
    discordant_cells,
    limits_of_agreement,
)
from bayesdiag.measures.estimate import Estimate, normal_interval


def mcnemar(crossed: ContingencyTable, level: float) -> dict[str, Estimate]:
    """McNemar's exact test, and Wald limits with ½ added to each cell (Agresti and Min 2005)."""
    found = {}
    for group, cells in crossed.by_group().items():
        name, gained, lost = discordant_cells(group, cells)
        total = cells.sum(axis=-1) + 2
        variance = (gained + lost + 1 - (gained - lost) ** 2 / total) / total**2
        fewer, more = np.minimum(gained, lost), np.maximum(gained, lost)
        p_value = np.minimum(2 * special.betainc(np.maximum(more, 1), fewer + 1, 0.5), 1)
        limits = normal_interval((gained - lost) / total, variance, level, (-1, 1))
        found[name] = replace(limits, estimate=(gained - lost) / (total - 2), p_value=p_value)
    return found


def percent_agreement(crossed: ContingencyTable, level: float) -> dict[str, Estimate]:
    return {
        f"agreement_{group}": wilson(
            Rate(crossed.n_concordant(cells), cells.sum(axis=-1)), level=level
        )
        for group, cells in crossed.by_group().items()
    }


def cohen_kappa(crossed: ContingencyTable, level: float) -> dict[str, Estimate]:
    """Kappa with the large-sample variance of Fleiss, Cohen and Everitt (1969)."""
    return {
        f"kappa_{group}": normal_interval(
            crossed.kappa(cells), delta_method_variance(crossed.kappa, cells), level, (-1, 1)
        )
        for group, cells in crossed.by_group().items()
    }


def bland_altman_ratios(log_ratios: Array, level: float) -> dict[str, Estimate]:
    """The geometric mean ratio and its limits of agreement, from those of the logarithms."""
    return {
        RATIO_NAMES[name]: Estimate(np.exp(one.estimate), np.exp(one.lower), np.exp(one.upper))
        for name, one in bland_altman(log_ratios, level).items()
    }


def bland_altman(gaps: Array, level: float) -> dict[str, Estimate]:
    """The mean difference and the limits of agreement (Bland and Altman 1999)."""
    count, spread = gaps.shape[-1], gaps.std(axis=-1, ddof=1)
    of_limit = 1 / count + AGREEMENT_LIMIT_Z**2 / (2 * (count - 1))
    return {
        name: t_interval(
            estimate, spread**2 * (1 / count if name == "bias" else of_limit), count - 1, level
        )
        for name, estimate in limits_of_agreement(gaps.mean(axis=-1), spread).items()
    }
