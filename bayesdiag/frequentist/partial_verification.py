"""Classical intervals for partly verified tests, and for two tests of the same subjects."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import Rate
from bayesdiag.data.verification_counts import VerificationTable
from bayesdiag.frequentist import binary_accuracy
from bayesdiag.frequentist.agreement import mcnemar as mcnemar_of_grades
from bayesdiag.frequentist.delta_method import delta_method_variance
from bayesdiag.frequentist.proportion import wilson
from bayesdiag.measures.agreement import ContingencyTable, discordant_cells
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.estimate import (
    Estimate,
    critical_z,
    normal_interval,
    stack_estimates,
    with_wald_p_value,
)
from bayesdiag.measures.partial_verification import (
    begg_greenes_table,
    marginal_tables,
    paired_test_measures,
    single_test_measures,
)
from bayesdiag.measures.roots import find_crossing


def begg_greenes(
    strata: VerificationTable, odds: float, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """One test's plug-in correction, with delta-method limits; on the log scale for a ratio."""
    share = prevalence and prevalence.proportion
    measure = partial(single_test_measures, size=len(strata.result_names), prevalence=share)
    return {
        name: _begg_greenes_interval(strata, odds, measure, name, None, level)
        for name in _estimable_quantities(measure(strata.diseased, strata.healthy), prevalence)
    }


def begg_greenes_paired(
    strata: VerificationTable, odds: float, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """The same for two tests. With all verified, the ratios are Moskowitz and Pepe's."""
    measure = partial(
        paired_test_measures,
        prevalence=prevalence and prevalence.proportion,
        membership=strata.result_indicators,
    )
    shapes = measure(strata.diseased, strata.healthy)
    return {
        name: stack_estimates(
            [
                _begg_greenes_interval(strata, odds, measure, name, at, level)
                for at in range(shapes[name].shape[-1])
            ]
        )
        for name in _estimable_quantities(shapes, prevalence)
    }


def moskowitz_pepe(
    strata: VerificationTable, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    found = begg_greenes_paired(strata, 1, prevalence, level=level)
    return {name: one for name, one in found.items() if lookup_quantity(name).contrast == "ratio"}


def complete_case_wilson(strata: VerificationTable, *, level: float) -> dict[str, Estimate]:
    """Wilson's intervals for one test, as if the unverified had not been there."""
    (tp, fn), (fp, tn) = (np.moveaxis(group, -1, 0)[:2] for group in strata[:2])
    rates = {"sensitivity": Rate(tp, tp + fn), "specificity": Rate(tn, tn + fp)}
    return {name: wilson(rate, level=level) for name, rate in rates.items()}


def wilson_per_test(
    strata: VerificationTable, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """Wilson's intervals for each of two tests."""
    tp, fp, tn, fn = marginal_tables(
        strata.diseased, strata.healthy, membership=strata.result_indicators
    )
    return binary_accuracy.proportion_intervals(
        wilson, BinaryCounts(Rate(tp, tp + fn), Rate(tn, tn + fp)), prevalence, level
    )


def paired_mcnemar(strata: VerificationTable, *, level: float) -> dict[str, Estimate]:
    found = mcnemar_of_grades(_contingency_table(strata), level)
    return {name: stack_estimates([one]) for name, one in found.items()}


def tango(strata: VerificationTable, *, level: float) -> dict[str, Estimate]:
    """Tango's score interval for each rate's difference. Its test is McNemar's chi-squared."""
    found = {}
    for group, cells in _contingency_table(strata).by_group().items():
        name, gained, lost = discordant_cells(group, cells)
        found[name] = stack_estimates(
            [_tango_score_interval(gained, lost, cells.sum(axis=-1), level)]
        )
    return found


def _contingency_table(strata: VerificationTable) -> ContingencyTable:
    both = strata.complete_pairs
    return ContingencyTable(both.healthy[..., ::-1], both.diseased[..., ::-1])


@ignore_fp_errors
def _tango_score_interval(gained: Array, lost: Array, total: Array, level: float) -> Estimate:
    def score(gap: Array | float) -> Array:
        # The likeliest share of lost pairs, if the difference is `gap`, solves a quadratic.
        slope = (2 * total - gained + lost) * gap - gained - lost
        root = np.sqrt(np.maximum(slope**2 + 8 * total * lost * gap * (1 - gap), 0))
        variance = total * ((root - slope) / (2 * total) + gap * (1 - gap))
        return (gained - lost - total * gap) / np.sqrt(variance)

    def limit(end: float) -> Array:
        return find_crossing(lambda gap: np.abs(score(gap)) - critical_z(level), estimate, end)

    estimate = (gained - lost) / total
    p_value = np.where(gained == lost, 1.0, 2 * special.ndtr(-np.abs(score(0.0))))
    return Estimate(estimate, limit(-1), limit(1), p_value=p_value)


def _estimable_quantities(found: dict[str, Array], prevalence: Rate | None) -> list[str]:
    """A counted prevalence has a variance of its own, which the delta method here would ignore."""
    counted = prevalence is not None and not prevalence.known
    unsound = ("ppv", "npv") if counted else ()
    return [name for name in found if (lookup_quantity(name).base or name) not in unsound]


@ignore_fp_errors
def _begg_greenes_interval(
    strata: VerificationTable,
    odds: float,
    measure: Callable[[Array, Array], dict[str, Array]],
    name: str,
    place: int | None,
    level: float,
) -> Estimate:
    def statistic(cells: Array) -> Array:
        diseased, healthy, unverified = np.split(cells, 3, axis=-1)
        verified, subjects = diseased + healthy, diseased + healthy + unverified
        risk, share = (
            part / np.where(whole.real == 0, 1, whole)
            for part, whole in ((diseased, verified), (verified, subjects))
        )
        found = measure(*begg_greenes_table(subjects, risk, share, odds))[name]
        return found if place is None else found[..., place]

    cells = np.concatenate(strata, axis=-1)
    estimate, variance = statistic(cells), delta_method_variance(statistic, cells)
    quantity = lookup_quantity(name)
    if quantity.scale == "log":
        logs = normal_interval(np.log(estimate), variance / estimate**2, level, (-np.inf, np.inf))
        p_value = with_wald_p_value(logs).p_value if quantity.contrast else None
        return Estimate(estimate, np.exp(logs.lower), np.exp(logs.upper), p_value=p_value)
    interval = normal_interval(estimate, variance, level, quantity.bounds)
    return with_wald_p_value(interval) if quantity.contrast else interval
