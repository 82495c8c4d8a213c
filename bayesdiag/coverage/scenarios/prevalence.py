"""Coverage scenarios for `prevalence`: a survey by an imperfect test, with validation studies."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses.prevalence import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.enumeration import Binomial
from bayesdiag.coverage.sources.simulation import GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.counts import Rate
from bayesdiag.data.result_patterns import MAX_SUBJECTS
from bayesdiag.data.survey import PrevalenceSurvey
from bayesdiag.measures.prevalence import apparent_prevalence

_ACCURACY_KEYS = ("sensitivity", "specificity")
_KEYS = ("prevalence", "size", *_ACCURACY_KEYS)


def prevalence_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of surveys of `size` subjects.

    The positives are binomial at the apparent prevalence π · TPR + (1 − π) · FPR, for a true one π.
    The sensitivity and the specificity are each known, or have a binomial validation study.
    """
    rates = {name: keys.require(scenario, name, Binomial.from_config) for name in _ACCURACY_KEYS}
    truth = {"prevalence": keys.require(scenario, "prevalence", checks.probability)}
    truth |= {name: rate.p for name, rate in rates.items()}
    if truth["sensitivity"] + truth["specificity"] <= 1:
        raise InputError("sensitivity + specificity must be above 1.")
    size = keys.require(scenario, "size", keys.int_up_to(MAX_SUBJECTS))
    positives = Binomial(apparent_prevalence(**truth), size)
    truth["apparent_prevalence"] = positives.p
    simulate = partial(_simulate_counts, {"positives": positives} | rates)
    return GenericSimulation(truth, simulate, _make_inputs, 1)  # A draw's memory cost is 1.


def _simulate_counts(
    rates: dict[str, Binomial], replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Each rate's (successes, trials), shape (replicates, 2); a known rate is just repeated."""
    return {
        name: np.full(replicates, p)
        if size is None
        else np.column_stack([rng.binomial(size, p, replicates), np.full(replicates, size)])
        for name, (p, size) in rates.items()
    }


def _make_inputs(positives: Array, sensitivity: Array, specificity: Array) -> PrevalenceSurvey:
    """The surveys, from the arrays of `_simulate_counts`. Each pool is one subject."""
    tpr, tnr = (
        Rate.validate(name, values[0] if values.ndim == 1 else tuple(values.T))
        for name, values in zip(_ACCURACY_KEYS, (sensitivity, specificity), strict=True)
    )
    return PrevalenceSurvey(positives[:, :1], positives[:, 1:], np.ones(1), tpr, tnr)


STUDY_TYPES = {"prevalence": StudyType(METHODS, _KEYS, prevalence_source, ("prevalence",))}
