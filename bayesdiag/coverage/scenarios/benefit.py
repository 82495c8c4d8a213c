"""Scenarios of the net benefit at one risk threshold."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses.benefit import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.simulation import GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.counts import Rate, validate_prevalence
from bayesdiag.measures.net_benefit import BenefitInputs, strategy_net_benefits

_PROBABILITY_KEYS = ("sensitivity", "specificity", "prevalence", "risk_threshold")


def benefit_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    true, clear, prevalence, threshold = (
        keys.require(scenario, one, checks.probability) for one in _PROBABILITY_KEYS
    )
    size = keys.require(scenario, "size", lambda key, one: checks.integer(key, one, 2, 10**9))
    cases = keys.get(scenario, "cases", keys.int_up_to(size - 1), None)
    truth = {
        name: float(one)
        for name, one in strategy_net_benefits(true, 1 - clear, prevalence, threshold).items()
    }
    if cases:
        del truth["net_benefit_all"]
    draw = partial(_simulate_tables, true, clear, prevalence, size, cases)
    return GenericSimulation(
        truth, draw, partial(_make_inputs, threshold, prevalence if cases else None), 1
    )


def _simulate_tables(
    true: float,
    clear: float,
    prevalence: float,
    size: int,
    cases: int | None,
    replicates: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """A cohort with an empty group could not be analysed, so it has one subject there."""
    diseased = np.full(replicates, cases) if cases else rng.binomial(size, prevalence, replicates)
    diseased = diseased.clip(1, size - 1)
    tp, tn = rng.binomial(diseased, true), rng.binomial(size - diseased, clear)
    return {"tp": tp, "fn": diseased - tp, "fp": size - diseased - tn, "tn": tn}


def _make_inputs(
    threshold: float, prevalence: float | None, tp: Array, fn: Array, fp: Array, tn: Array
) -> BenefitInputs:
    true, false = (
        Rate(one[:, None], (one + other)[:, None]) for one, other in ((tp, fn), (fp, tn))
    )
    return BenefitInputs(np.array([threshold]), true, false, validate_prevalence(prevalence))


STUDY_TYPES = {
    "benefit": StudyType(
        METHODS,
        (*_PROBABILITY_KEYS, "size", "cases"),
        benefit_source,
        ("net_benefit", "net_benefit_gain"),
    )
}
