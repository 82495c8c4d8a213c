"""Classical intervals for the accuracy of yes/no tests, from their 2×2 tables.

A `Rate` is successes out of trials. A stated `prevalence` replaces the sample's own; it is either
known exactly or counted in a study. An `interval` is a function such as `wilson`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import Rate
from bayesdiag.frequentist.delta_method import delta_method_variance
from bayesdiag.frequentist.likelihood_ratio import gart_nam, gart_nam_ratio
from bayesdiag.measures import binary_accuracy
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.comparison import descending_ranks, pairwise_differences
from bayesdiag.measures.estimate import (
    Estimate,
    map_data_sets,
    normal_interval,
    point_estimate,
    with_wald_p_value,
)
from bayesdiag.measures.two_by_two import TwoByTwo


def proportion_intervals(
    interval: Callable[..., Estimate], counts: BinaryCounts, prevalence: Rate | None, level: float
) -> dict[str, Estimate]:
    """Sensitivity, specificity, PPV and NPV, each by an `interval` for one proportion.

    PPV and NPV are left out if a `prevalence` is stated, since they are binomial proportions only
    at the sample's own prevalence.
    """
    rates = {"sensitivity": counts.sensitivity, "specificity": counts.specificity}
    if prevalence is None:
        tp, fp, tn, fn = TwoByTwo(**counts.cells)
        rates |= {"ppv": Rate(tp, tp + fp), "npv": Rate(tn, tn + fn)}
    return {name: interval(rate, level=level) for name, rate in rates.items()}


def indeterminate_intervals(
    interval: Callable[..., Estimate], counts: BinaryCounts, unclear: tuple[int, int], level: float
) -> dict[str, Estimate]:
    """The measures that count indeterminate results, each by an `interval` for one proportion.

    `unclear` holds the numbers of diseased and of healthy subjects with such a result. Each measure
    is a proportion of all the diseased, or of all the healthy, these subjects included. They are
    sensitivity and specificity with such a result counted as wrong, the same with it counted as
    positive, and the proportion of each group that has one.
    """
    n_unclear_diseased, n_unclear_healthy = unclear
    tp, tn = counts.sensitivity.successes, counts.specificity.successes
    n_diseased = counts.sensitivity.trials + n_unclear_diseased
    n_healthy = counts.specificity.trials + n_unclear_healthy
    numerators = tp, tn, tp + n_unclear_diseased, tn, n_unclear_diseased, n_unclear_healthy
    sizes = (n_diseased, n_healthy) * 3
    fractions = zip(binary_accuracy.INDETERMINATE_MEASURES, numerators, sizes, strict=True)
    return {name: interval((count, size), level=level) for name, count, size in fractions}


def gart_nam_intervals(
    counts: BinaryCounts, prevalence: Rate | None, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """Likelihood ratios with Gart and Nam's (1988) limits; PPV and NPV at any stated prevalence.

    The predictive values' limits are simulated by `gart_nam`, from `resamples` draws.
    """
    tpr, fpr = counts.sensitivity, counts.specificity.complement()
    ratios = {
        "lr_positive": gart_nam_ratio(tpr, fpr, level=level),
        "lr_negative": gart_nam_ratio(tpr.complement(), fpr.complement(), level=level),
    }
    if prevalence is None:
        return ratios
    cells = np.broadcast_arrays(tpr.successes, tpr.trials, fpr.successes, fpr.trials)

    def one_test(index: tuple[int, ...]) -> dict[str, Estimate]:
        tp, m, fp, n = (values[index] for values in cells)
        return gart_nam(prevalence, (tp, m), (fp, n), level=level, resamples=resamples, seed=seed)

    return ratios | map_data_sets(cells[0].shape, one_test)


@ignore_fp_errors
def wald_intervals(
    counts: BinaryCounts, prevalence: Rate | None, rank_by: str, *, level: float
) -> dict[str, Estimate]:
    """Wald intervals for the Youden index, correlation (phi), kappa and odds ratio.

    The first three have delta-method variances. The odds ratio has Woolf's interval: normal on the
    log scale with variance Σ 1/cell, after ½ is added to the cells of a table with an empty one.
    Several tests, taken to be independent, are also ranked by the measure named `rank_by`, and
    compared in pairs.
    """
    cells = np.stack(np.broadcast_arrays(*TwoByTwo(**counts.cells)), axis=-1)
    stated_prevalence = None if prevalence is None else prevalence.proportion

    def measure(name: str, table: Array) -> Array:
        """One measure of tables whose last axis holds tp, fp, tn and fn."""
        two_by_two = TwoByTwo(*np.moveaxis(table, -1, 0))
        return binary_accuracy.binary_measures(two_by_two, stated_prevalence)[name]

    def interval(name: str) -> Estimate:
        variance = delta_method_variance(partial(measure, name), cells)
        return normal_interval(measure(name, cells), variance, level, lookup_quantity(name).bounds)

    estimates = {name: interval(name) for name in ("youden", "correlation", "kappa")}
    filled = cells + 0.5 * (cells == 0).any(axis=-1, keepdims=True)
    log_ratio, log_variance = np.log(measure("odds_ratio", filled)), np.sum(1 / filled, axis=-1)
    woolf = normal_interval(log_ratio, log_variance, level, (-np.inf, np.inf))
    limits = np.exp(woolf.lower), np.exp(woolf.upper)
    estimates["odds_ratio"] = Estimate(measure("odds_ratio", cells), *limits)
    n_tests = len(counts.names or ())
    if n_tests < 2:
        return estimates
    # Rounded, so that measures which differ only by rounding error share a rank.
    score = measure(rank_by, cells).round(12)
    estimates["rank"] = point_estimate(np.where(np.isnan(score), np.nan, descending_ranks(score)))
    first, second = np.triu_indices(n_tests, 1)
    for name in binary_accuracy.compared_measure_names(rank_by, n_tests):
        # A counted prevalence has a variance of its own, which this interval would ignore.
        if name not in ("ppv", "npv") or prevalence is None or prevalence.known:
            variance = delta_method_variance(partial(measure, name), cells)
            difference = pairwise_differences(measure(name, cells), n_tests)
            bounds = lookup_quantity(f"{name}_difference").bounds
            wald = normal_interval(difference, variance[first] + variance[second], level, bounds)
            estimates[f"{name}_difference"] = with_wald_p_value(wald)
    return estimates
