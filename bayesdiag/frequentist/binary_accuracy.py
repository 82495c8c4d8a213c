"""The classical intervals for the measures of 2×2 tables."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import Rate
from bayesdiag.frequentist.delta_method import delta_method_variance
from bayesdiag.frequentist.likelihood_ratio import gart_nam, gart_nam_ratio
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.binary_accuracy import (
    INDETERMINATE_MEASURES,
    binary_measures,
    compared_measure_names,
)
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
    """The predictive values are proportions only at the sample's own prevalence."""
    rates = {"sensitivity": counts.sensitivity, "specificity": counts.specificity}
    if prevalence is None:
        tp, fp, tn, fn = TwoByTwo(**counts.cells)
        rates |= {"ppv": Rate(tp, tp + fp), "npv": Rate(tn, tn + fn)}
    return {name: interval(rate, level=level) for name, rate in rates.items()}


def indeterminate_intervals(
    interval: Callable[..., Estimate], counts: BinaryCounts, unclear: tuple[int, int], level: float
) -> dict[str, Estimate]:
    """Each is a share of all the diseased, or of all the healthy."""
    tp, tn = counts.sensitivity.successes, counts.specificity.successes
    sizes = counts.sensitivity.trials + unclear[0], counts.specificity.trials + unclear[1]
    each = zip(
        INDETERMINATE_MEASURES, (tp, tn, tp + unclear[0], tn, *unclear), sizes * 3, strict=True
    )
    return {name: interval((count, size), level=level) for name, count, size in each}


def gart_nam_intervals(
    counts: BinaryCounts, prevalence: Rate | None, *, level: float, resamples: int, seed: Seed
) -> dict[str, Estimate]:
    """Gart and Nam's likelihood ratios, and the predictive values at another prevalence."""
    true, false = counts.sensitivity, counts.specificity.complement()
    found = {
        "lr_positive": gart_nam_ratio(true, false, level=level),
        "lr_negative": gart_nam_ratio(true.complement(), false.complement(), level=level),
    }
    if prevalence is None:
        return found
    cells = np.broadcast_arrays(true.successes, true.trials, false.successes, false.trials)

    def one_test(index: tuple[int, ...]) -> dict[str, Estimate]:
        tp, diseased, fp, healthy = (values[index] for values in cells)
        return gart_nam(
            prevalence, (tp, diseased), (fp, healthy), level=level, resamples=resamples, seed=seed
        )

    return found | map_data_sets(cells[0].shape, one_test)


@ignore_fp_errors
def wald_intervals(
    counts: BinaryCounts, prevalence: Rate | None, rank_by: str, *, level: float
) -> dict[str, Estimate]:
    """Normal intervals by the delta method; that of the odds ratio is on the log scale."""
    cells = np.stack(np.broadcast_arrays(*TwoByTwo(**counts.cells)), axis=-1)

    def measure(name: str) -> Callable[[Array], Array]:
        share = prevalence and prevalence.proportion
        return lambda one: binary_measures(TwoByTwo(*np.moveaxis(one, -1, 0)), share)[name]

    def interval(name: str) -> Estimate:
        variance = delta_method_variance(measure(name), cells)
        return normal_interval(measure(name)(cells), variance, level, lookup_quantity(name).bounds)

    found = {name: interval(name) for name in ("youden", "correlation", "kappa")}
    # Woolf's interval, with ½ added to the cells of a table that has an empty one.
    filled = cells + 0.5 * (cells == 0).any(axis=-1, keepdims=True)
    log_odds = normal_interval(
        np.log(measure("odds_ratio")(filled)), np.sum(1 / filled, axis=-1), level, (-np.inf, np.inf)
    )
    found["odds_ratio"] = Estimate(
        measure("odds_ratio")(cells), np.exp(log_odds.lower), np.exp(log_odds.upper)
    )
    number = len(counts.names or ())
    if number < 2:
        return found
    merit = measure(rank_by)(cells).round(12)
    found["rank"] = point_estimate(np.where(np.isnan(merit), np.nan, descending_ranks(merit)))
    first, second = np.triu_indices(number, 1)
    for name in compared_measure_names(rank_by, number):
        # A counted prevalence has a variance of its own, which this interval would ignore.
        if name not in ("ppv", "npv") or prevalence is None or prevalence.known:
            variance = delta_method_variance(measure(name), cells)
            gap = pairwise_differences(measure(name)(cells), number)
            bounds = lookup_quantity(f"{name}_difference").bounds
            found[f"{name}_difference"] = with_wald_p_value(
                normal_interval(gap, variance[first] + variance[second], level, bounds)
            )
    return found
