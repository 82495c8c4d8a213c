"""Coverage scenarios for `latent`: several tests with no gold standard (Hui and Walter 1980).

A pattern is one subject's results on all the tests. In each population, the patterns' counts are
multinomial with P(pattern) = π · P(pattern | diseased) + (1 − π) · P(pattern | healthy), where only
the prevalence π differs between populations.

A study's quantities must be scalars, so they are ``prevalence_1``, ``sensitivity_1`` and so on.
``poor_fit`` is 1 where the posterior predictive check finds that the model does not fit. Its truth
is 0, so its bias is the proportion of studies with that finding.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayesdiag.analyses.latent import METHODS
from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.simulation import GenericSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data import result_patterns
from bayesdiag.data.result_patterns import MAX_POPULATIONS, MAX_SUBJECTS, MAX_TESTS, PatternCounts
from bayesdiag.inference.method import Bayesian, Classical, MethodEntry
from bayesdiag.measures.conditional_dependence import (
    MAX_CORRELATION,
    Independence,
    parse_dependence,
)
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.latent_checks import MAX_TABLE_CELLS, posterior_predictive_check
from bayesdiag.measures.latent_class import LatentLikelihood

_RATE_NAMES = ("prevalence", "sensitivity", "specificity")
_KEYS = (*_RATE_NAMES, "size", "dependent", "random_effect", "model")
# Every numbered rate that a scenario can have.
_MAX_LENGTHS = dict(zip(_RATE_NAMES, (MAX_POPULATIONS, MAX_TESTS, MAX_TESTS), strict=True))
_NUMBERED_RATES = [f"{name}_{i + 1}" for name, n in _MAX_LENGTHS.items() for i in range(n)]
# Posterior draws for each data set, unless the study sets its own.
_DRAWS = 2048


def latent_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    """Parse a scenario into a simulator of `size` subjects in each population.

    The fitted model takes the tests as conditionally independent, unless `model` is "true".
    """
    check_rates = keys.list_of(checks.probability)
    rates = {name: keys.require(scenario, name, check_rates) for name in _RATE_NAMES}
    prevalence, sensitivity, specificity = rates.values()
    n_tests, n_populations = len(sensitivity), len(prevalence)
    if n_tests != len(specificity) or sum(sensitivity) + sum(specificity) <= n_tests:
        raise InputError(
            "sensitivity and specificity must be equally long, and their sum above 1 on average."
        )
    tests = result_patterns.validate_test_names(range(1, n_tests + 1))
    result_patterns.check_populations(n_populations)
    if n_populations * 2**n_tests > MAX_TABLE_CELLS:
        raise InputError(f"Populations times patterns is past the limit of {MAX_TABLE_CELLS:,}.")
    size = keys.require(scenario, "size", keys.int_up_to(MAX_SUBJECTS // n_populations))
    patterns = result_patterns.possible_patterns(np.ones(n_tests))
    # A row for each population and pattern of results. Its counts are placeholders.
    table = PatternCounts(
        tests,
        np.tile(patterns, (n_populations, 1)),
        np.ones(n_populations * len(patterns)),
        np.repeat(np.arange(n_populations), len(patterns)),
        [str(number) for number in range(1, n_populations + 1)],
    )
    true_model, dependence = _true_dependence(scenario, tests)
    parameters = np.array([*prevalence, *sensitivity, *specificity, *dependence])[:, None, None]
    p = LatentLikelihood(table, true_model).pattern_probabilities(parameters)
    p = p.reshape(n_populations, -1)
    model = keys.get(scenario, "model", keys.check_text, "independent")
    if model not in ("independent", "true"):
        raise InputError(f'model must be "independent" or "true", not {model!r}.')
    fitted_model = true_model if model == "true" else Independence(tests)
    truth = {f"{name}_{i}": rate for name in rates for i, rate in enumerate(rates[name], 1)}
    simulate = partial(_simulate_counts, size, p / p.sum(axis=1, keepdims=True))
    make_inputs = partial(_make_inputs, table, fitted_model)
    # A rough memory cost of one draw, which decides how many data sets are analysed at once.
    draw_cost = max(LatentLikelihood(table, fitted_model).evaluation_cost // 100, 1)
    return GenericSimulation(truth | {"poor_fit": 0.0}, simulate, make_inputs, draw_cost, _DRAWS)


def _true_dependence(
    scenario: Mapping[str, Any], tests: list[str]
) -> tuple[Independence, list[float]]:
    """The model of conditional dependence that generates the data, and its parameters.

    A `random_effect` b gives the tests' normal scores the correlation b²/(1 + b²) (Qu, Tan and
    Kutner 1996). `dependent` is the first two tests' covariance in both classes, as a fraction of
    its upper bound (Dendukuri and Joseph 2001). The model takes that fraction once for each class,
    or the correlation as a fraction of `MAX_CORRELATION`. `Independence` is every model's base.
    """
    if "dependent" in scenario and "random_effect" in scenario:
        raise InputError("Give dependent or random_effect, not both.")
    if "random_effect" in scenario:
        slope = keys.require(scenario, "random_effect", checks.positive)
        if slope > 3:
            raise InputError(f"random_effect is past the limit of 3, at {slope:g}.")
        return parse_dependence(tests, (), True), [slope**2 / (1 + slope**2) / MAX_CORRELATION]
    if "dependent" not in scenario:
        return Independence(tests), []
    fraction = keys.require(scenario, "dependent", checks.probability)
    if len(tests) < 2:
        raise InputError("dependent needs two tests.")
    return parse_dependence(tests, [tests[:2]]), [fraction, fraction]


def _simulate_counts(
    size: int, probabilities: Array, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Multinomial counts of the patterns, shape (replicates, n_populations, n_patterns)."""
    return {"counts": rng.multinomial(size, probabilities, (replicates, len(probabilities)))}


def _make_inputs(table: PatternCounts, model: Independence, counts: Array) -> LatentLikelihood:
    """The likelihood of all the data sets, with `counts` in place of the table's placeholders."""
    return LatentLikelihood(replace(table, counts=counts.reshape(len(counts), -1)), model)


def _flattened_draws(
    method: Bayesian[LatentLikelihood], likelihood: LatentLikelihood, seed: Seed, **options: Any
) -> dict[str, Array]:
    """A method's draws of each numbered rate, shape (n_studies, n_draws).

    "poor_fit" is added as a single draw of 0 or 1, shape (n_studies, 1).
    """
    rng = checks.make_rng(seed)
    draws = method.draw(likelihood, seed=rng, **options)
    check = posterior_predictive_check(likelihood, likelihood.parameters_from_draws(draws), rng)
    return {
        f"{name}_{i}": rate_draws
        for name in _RATE_NAMES
        for i, rate_draws in enumerate(draws[name].swapaxes(0, 1), 1)
    } | {"poor_fit": check.is_poor_fit.astype(float)[:, None]}


def _flattened_estimates(
    method: Classical[LatentLikelihood], likelihood: LatentLikelihood, level: float
) -> dict[str, Estimate]:
    """A classical method's estimate and limits for each numbered rate, shape (n_studies,)."""
    estimates = method.estimate(likelihood, level=level)
    flattened: dict[str, Estimate] = {}
    for name in _RATE_NAMES:
        rate = estimates[name]
        columns = zip(rate.estimate.T, rate.lower.T, rate.upper.T, strict=True)
        flattened |= {f"{name}_{i}": Estimate(*column) for i, column in enumerate(columns, 1)}
    return flattened


def _with_scalar_quantities(method: MethodEntry[LatentLikelihood]) -> MethodEntry[LatentLikelihood]:
    """The method, changed to report each population's and each test's rate under its own name."""
    if isinstance(method, Bayesian):
        return replace(method, draw=partial(_flattened_draws, method))
    return replace(method, estimate=partial(_flattened_estimates, method))


_METHODS = {name: _with_scalar_quantities(method) for name, method in METHODS.items()}
STUDY_TYPES = {"latent": StudyType(_METHODS, _KEYS, latent_source, (*_NUMBERED_RATES, "poor_fit"))}
