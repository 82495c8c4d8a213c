"""Classical intervals for yes/no tests under partial verification, and for two paired tests.

Both start from a `VerificationTable`: the diseased, the healthy and the unverified, each counted by
test result. The unverified were tested, but their true status is unknown. The last axis holds the
results: positive, negative and any indeterminate for one test; ++, +−, −+ and −− for two, followed
by any counts of subjects with only one result. `result_indicators` then says which counts belong to
each test's positives and negatives.

A stated `prevalence` replaces the sample's in the predictive values. It is either known exactly or
counted in another study.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import Rate
from bayesdiag.data.verification_counts import VerificationTable
from bayesdiag.frequentist.agreement import mcnemar
from bayesdiag.frequentist.binary_accuracy import proportion_intervals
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
    table: VerificationTable, odds: float, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """One test's accuracy, corrected for verification bias (Begg and Greenes 1983).

    With P(T = t) estimated from all subjects, and P(D | T = t) from the verified alone,

        sensitivity = P(T+)·P(D | T+) / [P(T+)·P(D | T+) + P(T−)·P(D | T−)],

    and likewise for specificity. The unverified are taken to have `odds` times the odds of disease
    of the verified with the same result; 1 gives Begg and Greenes's own estimator. The limits are
    by the delta method, on the log scale for a ratio.
    """
    stated = None if prevalence is None else prevalence.proportion
    measure = partial(single_test_measures, size=len(table.result_names), prevalence=stated)
    names = _estimable_quantities(measure(table.diseased, table.healthy), prevalence)
    # One test has no axis of tests to index, hence None.
    return {name: _begg_greenes_interval(table, odds, measure, name, None, level) for name in names}


def begg_greenes_paired(
    table: VerificationTable, odds: float, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """`begg_greenes` for two tests of the same subjects, with their differences and ratios.

    The last axis holds the two tests, or their one pair. If all subjects are verified, the ratios'
    intervals are those of Moskowitz and Pepe (2006).
    """
    stated = None if prevalence is None else prevalence.proportion
    indicators = table.result_indicators
    measure = partial(paired_test_measures, prevalence=stated, membership=indicators)
    interval = partial(_begg_greenes_interval, table, odds, measure, level=level)
    observed = measure(table.diseased, table.healthy)
    return {
        name: stack_estimates([interval(name, index) for index in range(observed[name].shape[-1])])
        for name in _estimable_quantities(observed, prevalence)
    }


def moskowitz_pepe(
    table: VerificationTable, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """The ratios of two paired tests' predictive values and likelihood ratios.

    The intervals are normal on the log scale, by the delta method (Moskowitz and Pepe 2006).
    """
    # With odds of 1, any unverified have the same risk as the verified with their results.
    paired = begg_greenes_paired(table, 1, prevalence, level=level)
    return {name: paired[name] for name in paired if lookup_quantity(name).contrast == "ratio"}


def complete_case_wilson(table: VerificationTable, *, level: float) -> dict[str, Estimate]:
    """One test's sensitivity and specificity in the verified alone, with Wilson's intervals."""
    (tp, fn), (fp, tn) = (np.moveaxis(x, -1, 0)[:2] for x in (table.diseased, table.healthy))
    rates = {"sensitivity": Rate(tp, tp + fn), "specificity": Rate(tn, tn + fp)}
    return {name: wilson(rate, level=level) for name, rate in rates.items()}


def wilson_per_test(
    table: VerificationTable, prevalence: Rate | None, *, level: float
) -> dict[str, Estimate]:
    """Wilson's intervals for the accuracy of each of two tests, with the tests on the last axis."""
    indicators = table.result_indicators
    tp, fp, tn, fn = marginal_tables(table.diseased, table.healthy, membership=indicators)
    counts = BinaryCounts(Rate(tp, tp + fn), Rate(tn, tn + fp))
    return proportion_intervals(wilson, counts, prevalence, level)


def paired_mcnemar(table: VerificationTable, *, level: float) -> dict[str, Estimate]:
    """Two tests' differences in sensitivity and specificity by `mcnemar`, shape (..., 1)."""
    differences = mcnemar(_contingency_table(table), level)
    return {name: stack_estimates([difference]) for name, difference in differences.items()}


def tango(table: VerificationTable, *, level: float) -> dict[str, Estimate]:
    """Two tests' differences in sensitivity and specificity, with Tango's (1998) score interval.

    Each has shape (..., 1). The p-value is that of McNemar's chi-squared test.
    """
    differences = {}
    for group, cells in _contingency_table(table).by_group().items():
        name, b, c = discordant_cells(group, cells)
        differences[name] = stack_estimates(
            [_tango_score_interval(b, c, cells.sum(axis=-1), level)]
        )
    return differences


def _contingency_table(table: VerificationTable) -> ContingencyTable:
    """Each group's 2×2 table of one test against the other, reordered to put negative first."""
    pairs = table.complete_pairs
    return ContingencyTable(pairs.healthy[..., ::-1], pairs.diseased[..., ::-1])


@ignore_fp_errors
def _tango_score_interval(b: Array, c: Array, n: Array, level: float) -> Estimate:
    """The differences δ of paired proportions that Tango's (1998) score test does not reject.

    Of n subjects, only the first test is right in b and only the second in c. The score is
    (b − c − nδ)/√(n·(2q + δ(1 − δ))), where q estimates the probability of cell c given δ.
    """

    def score(delta: Array | float) -> Array:
        # Given the difference, the maximum-likelihood probability of cell c solves a quadratic.
        linear = (2 * n - b + c) * delta - b - c
        root = np.sqrt(np.maximum(linear**2 + 8 * n * c * delta * (1 - delta), 0))
        variance = n * ((root - linear) / (2 * n) + delta * (1 - delta))
        return (b - c - n * delta) / np.sqrt(variance)

    def limit(end: float) -> Array:
        """The δ between the estimate and `end`, −1 or 1, at which |score| reaches z."""
        return find_crossing(lambda delta: np.abs(score(delta)) - critical_z(level), estimate, end)

    estimate = (b - c) / n
    p_value = np.where(b == c, 1.0, 2 * special.ndtr(-np.abs(score(0.0))))
    return Estimate(estimate, limit(-1), limit(1), p_value=p_value)


def _estimable_quantities(quantities: dict[str, Array], prevalence: Rate | None) -> list[str]:
    """The names of the quantities that get an interval.

    A counted prevalence has a variance of its own, which the delta method here would ignore, so the
    predictive values and their ratios are then left out.
    """
    counted = prevalence is not None and not prevalence.known
    excluded = ("ppv", "npv") if counted else ()
    return [name for name in quantities if (lookup_quantity(name).base or name) not in excluded]


@ignore_fp_errors
def _begg_greenes_interval(
    table: VerificationTable,
    odds: float,
    measure: Callable[[Array, Array], dict[str, Array]],
    name: str,
    index: int | None,
    level: float,
) -> Estimate:
    """The Begg–Greenes estimate of one quantity with its delta-method interval.

    `measure` maps the corrected counts of the diseased and the healthy to quantities by name, and
    `index` picks a test or pair on the last axis. Their difference or ratio also gets a p-value.
    """

    def statistic(cells: Array) -> Array:
        """The quantity from the diseased, healthy and unverified counts, joined end to end."""
        diseased, healthy, unverified = np.split(cells, 3, axis=-1)
        verified, subjects = diseased + healthy, diseased + healthy + unverified
        # The counts are complex when `delta_method_variance` differentiates, hence `.real`.
        risk = diseased / np.where(verified.real == 0, 1, verified)
        p_verified = verified / np.where(subjects.real == 0, 1, subjects)
        values = measure(*begg_greenes_table(subjects, risk, p_verified, odds))[name]
        return values if index is None else values[..., index]

    cells = np.concatenate(table, axis=-1)
    estimate, variance = statistic(cells), delta_method_variance(statistic, cells)
    quantity = lookup_quantity(name)
    if quantity.scale == "log":
        logs = normal_interval(np.log(estimate), variance / estimate**2, level, (-np.inf, np.inf))
        p_value = with_wald_p_value(logs).p_value if quantity.contrast else None
        return Estimate(estimate, np.exp(logs.lower), np.exp(logs.upper), p_value=p_value)
    interval = normal_interval(estimate, variance, level, quantity.bounds)
    return with_wald_p_value(interval) if quantity.contrast else interval
