"""Classical intervals and tests for the agreement of two tests in the same subjects.

A `ContingencyTable` counts subjects by the two tests' grades (their result categories). It has one
table for each group, the healthy and the diseased, or one for all subjects if status is unknown.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import Rate
from bayesdiag.frequentist.delta_method import delta_method_variance
from bayesdiag.frequentist.proportion import wilson
from bayesdiag.frequentist.regression import t_interval
from bayesdiag.measures import agreement
from bayesdiag.measures.agreement import ContingencyTable
from bayesdiag.measures.estimate import Estimate, normal_interval


def mcnemar(table: ContingencyTable, level: float) -> dict[str, Estimate]:
    """The difference of two paired proportions in each group, with McNemar's exact test.

    The proportion is the sensitivity, the specificity or, with no status, the rate of positive
    results. Of n subjects, b count towards the first test's rate only and c towards the second's
    only. The estimate is (b − c)/n. The limits are Wald's with ½ added to each of the four cells,
    so that the total is n + 2 (Agresti and Min 2005). The p-value is 2·P(Binomial(b + c, ½) ≤
    min(b, c)), at most 1.
    """
    estimates = {}
    for group, cells in table.by_group().items():
        name, b, c = agreement.discordant_cells(group, cells)
        padded_total = cells.sum(axis=-1) + 2
        variance = (b + c + 1 - (b - c) ** 2 / padded_total) / padded_total**2
        fewer, more = np.minimum(b, c), np.maximum(b, c)
        # The binomial tail as an incomplete beta function. With b = c = 0, p comes out as 1.
        p_value = np.minimum(2 * special.betainc(np.maximum(more, 1), fewer + 1, 0.5), 1)
        limits = normal_interval((b - c) / padded_total, variance, level, (-1, 1))
        estimates[name] = replace(limits, estimate=(b - c) / (padded_total - 2), p_value=p_value)
    return estimates


def percent_agreement(table: ContingencyTable, level: float) -> dict[str, Estimate]:
    """The proportion of each group that both tests grade alike, with Wilson's interval."""
    return {
        f"agreement_{group}": wilson(Rate(table.n_concordant(cells), cells.sum(-1)), level=level)
        for group, cells in table.by_group().items()
    }


def cohen_kappa(table: ContingencyTable, level: float) -> dict[str, Estimate]:
    """Cohen's kappa in each group, weighted as the table says, with a normal interval.

    The delta method gives the large-sample variance of Fleiss, Cohen and Everitt (1969).
    """
    estimates = {}
    for group, cells in table.by_group().items():
        variance = delta_method_variance(table.kappa, cells)
        estimates[f"kappa_{group}"] = normal_interval(table.kappa(cells), variance, level, (-1, 1))
    return estimates


def bland_altman_ratios(log_ratios: Array, level: float) -> dict[str, Estimate]:
    """The geometric mean ratio and its limits of agreement: `bland_altman` on the log scale."""
    ratios = {}
    for name, logs in bland_altman(log_ratios, level).items():
        limits = np.exp(logs.lower), np.exp(logs.upper)
        ratios[agreement.RATIO_NAMES[name]] = Estimate(np.exp(logs.estimate), *limits)
    return ratios


def bland_altman(differences: Array, level: float) -> dict[str, Estimate]:
    """The bias and the limits of agreement, bias ± 1.96·sd, each with a t interval.

    `differences` has shape (..., n). The variance of the bias is sd²/n, and that of a limit is
    sd²·(1/n + 1.96²/(2(n − 1))) (Bland and Altman 1999).
    """
    n, sd = differences.shape[-1], differences.std(axis=-1, ddof=1)
    limit_factor = 1 / n + agreement.AGREEMENT_LIMIT_Z**2 / (2 * (n - 1))
    return {
        name: t_interval(value, sd**2 * (1 / n if name == "bias" else limit_factor), n - 1, level)
        for name, value in agreement.limits_of_agreement(differences.mean(axis=-1), sd).items()
    }
