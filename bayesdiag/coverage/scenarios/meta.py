"""Scenarios of several studies of one test."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from bayesdiag.analyses.meta import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.distributions import MAX_GROUP_SIZE
from bayesdiag.coverage.sources.simulation import NUTS_DRAWS, NUTS_PART_SIZE, GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.binary_counts import MAX_TABLES, BinaryCounts
from bayesdiag.data.counts import Rate
from bayesdiag.measures.binary_accuracy import binary_measures
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.bivariate import POOLED_QUANTITIES


def meta_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    def rate(name: str, value: object) -> tuple[float, float, int]:
        given = keys.check_table(name, value)
        with keys.error_context(name):
            keys.check_allowed(given, ("p", "heterogeneity", "size"))
            return (
                keys.require(given, "p", checks.probability),
                keys.require(given, "heterogeneity", checks.positive),
                keys.require(given, "size", keys.int_up_to(MAX_GROUP_SIZE)),
            )

    rates = {name: keys.require(scenario, name, rate) for name in ("sensitivity", "specificity")}
    correlation = keys.get(scenario, "correlation", checks.number, 0.0)
    if not -1 < correlation < 1:
        raise InputError(f"correlation must lie strictly between -1 and 1, not {correlation:g}.")
    count = keys.require(
        scenario, "studies", lambda key, one: checks.integer(key, one, 2, MAX_TABLES)
    )
    pooled = binary_measures(
        TwoByTwo.from_rates(rates["sensitivity"][0], rates["specificity"][0], 1, 1), None
    )
    truth = {name: pooled[name] for name in POOLED_QUANTITIES} | {"correlation": correlation}
    truth |= {f"heterogeneity_{name}": one[1] for name, one in rates.items()}
    draw = partial(_simulate_studies, np.array(list(rates.values())).T, correlation, count)
    return GenericSimulation(truth, draw, _make_inputs, 1, NUTS_DRAWS, NUTS_PART_SIZE)


def _simulate_studies(
    rates: Array, correlation: float, count: int, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    shares, spreads, sizes = rates
    # The correlation is with the false positive rate, so that with specificity is its negative.
    covariance = np.outer(spreads, spreads) * [[1, -correlation], [-correlation, 1]]
    logits = rng.multivariate_normal(special.logit(shares), covariance, (replicates, count))
    tp, tn = np.moveaxis(rng.binomial(sizes.astype(int), special.expit(logits)), -1, 0)
    return {"tp": tp, "fn": int(sizes[0]) - tp, "fp": int(sizes[1]) - tn, "tn": tn}


def _make_inputs(tp: Array, fn: Array, fp: Array, tn: Array) -> BinaryCounts:
    return BinaryCounts(Rate(tp, tp + fn), Rate(tn, tn + fp))


STUDY_TYPES = {
    "meta": StudyType(
        METHODS,
        ("studies", "sensitivity", "specificity", "correlation"),
        meta_source,
        ("sensitivity", "specificity"),
    )
}
