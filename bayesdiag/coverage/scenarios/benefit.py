"""Coverage scenarios for a test's net benefit at one risk threshold (Vickers and Elkin 2006)."""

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
_KEYS = (*_PROBABILITY_KEYS, "size", "cases")
_QUANTITIES = ("net_benefit", "net_benefit_gain")


def benefit_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of 2×2 tables of `size` subjects.

    They are cohorts or, with a number of `cases`, case–control studies of known prevalence. The
    true net benefit is TPR · prevalence − FPR · (1 − prevalence) · t/(1 − t) at risk threshold t.
    """
    sensitivity, specificity, prevalence, threshold = (
        keys.require(scenario, key, checks.probability) for key in _PROBABILITY_KEYS
    )
    size = keys.require(scenario, "size", keys.int_up_to(10**9, lowest=2))
    n_cases = keys.get(scenario, "cases", keys.int_up_to(size - 1), None)
    benefits = strategy_net_benefits(sensitivity, 1 - specificity, prevalence, threshold)
    truth = {name: float(value) for name, value in benefits.items()}
    if n_cases:
        # At a known prevalence, the net benefit of treating all is not estimated.
        del truth["net_benefit_all"]
    simulate = partial(_simulate_tables, sensitivity, specificity, prevalence, size, n_cases)
    make_inputs = partial(_make_inputs, threshold, prevalence if n_cases else None)
    return GenericSimulation(truth, simulate, make_inputs, 1)  # A draw's memory cost is 1.


def _simulate_tables(
    sensitivity: float,
    specificity: float,
    prevalence: float,
    size: int,
    cases: int | None,
    replicates: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """The cells of 2×2 tables of `size` subjects, each of shape (replicates,).

    A cohort with an empty group could not be analysed, so each group has at least one subject.
    """
    n_diseased = np.full(replicates, cases) if cases else rng.binomial(size, prevalence, replicates)
    n_diseased = n_diseased.clip(1, size - 1)
    tp, tn = rng.binomial(n_diseased, sensitivity), rng.binomial(size - n_diseased, specificity)
    return {"tp": tp, "fn": n_diseased - tp, "fp": size - n_diseased - tn, "tn": tn}


def _make_inputs(
    threshold: float, prevalence: float | None, tp: Array, fn: Array, fp: Array, tn: Array
) -> BenefitInputs:
    """The analysis's inputs, whose rates have a last axis for the one risk threshold.

    `prevalence` is None for a cohort, in which the analysis estimates it.
    """
    tpr, fpr = Rate(tp[:, None], (tp + fn)[:, None]), Rate(fp[:, None], (fp + tn)[:, None])
    return BenefitInputs(np.array([threshold]), tpr, fpr, validate_prevalence(prevalence))


STUDY_TYPES = {"benefit": StudyType(METHODS, _KEYS, benefit_source, _QUANTITIES)}
