"""Scenarios of several tests with no gold standard.

A study has single numbers for its quantities, so these are ``prevalence_1``, ``sensitivity_1`` and
so on. ``poor_fit`` is 1 where that note would be given; its truth is 0, so its bias is their share.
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
from bayesdiag.data.result_patterns import (
    MAX_POPULATIONS,
    MAX_SUBJECTS,
    MAX_TESTS,
    PatternCounts,
    check_populations,
    possible_patterns,
    validate_test_names,
)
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
_DRAWS = 2048


def latent_source(scenario: Mapping[str, Any]) -> GenericSimulation:
    rates = {
        name: keys.require(scenario, name, keys.list_of(checks.probability)) for name in _RATE_NAMES
    }
    prevalence, true, false = rates.values()
    if len(true) != len(false) or sum(true) + sum(false) <= len(true):
        raise InputError(
            "sensitivity and specificity must be equally long, and their sum above 1 on average."
        )
    tests, count = validate_test_names(range(1, len(true) + 1)), len(prevalence)
    check_populations(count)
    if count * 2 ** len(tests) > MAX_TABLE_CELLS:
        raise InputError(f"Populations times patterns is past the limit of {MAX_TABLE_CELLS:,}.")
    size = keys.require(scenario, "size", keys.int_up_to(MAX_SUBJECTS // count))
    patterns = possible_patterns(np.ones(len(tests)))
    design = PatternCounts(
        tests,
        np.tile(patterns, (count, 1)),
        np.ones(count * len(patterns)),
        np.repeat(np.arange(count), len(patterns)),
        [str(number) for number in range(1, count + 1)],
    )
    real, shares = _true_dependence(scenario, tests)
    point = np.array([*prevalence, *true, *false, *shares])[:, None, None]
    probabilities = LatentLikelihood(design, real).pattern_probabilities(point).reshape(count, -1)
    fitted = keys.get(scenario, "model", keys.check_text, "independent")
    if fitted not in ("independent", "true"):
        raise InputError(f'model must be "independent" or "true", not {fitted!r}.')
    form = real if fitted == "true" else Independence(tests)
    truth = {f"{name}_{at}": p for name, each in rates.items() for at, p in enumerate(each, 1)}
    draw = partial(_simulate_counts, size, probabilities / probabilities.sum(axis=1, keepdims=True))
    width = max(LatentLikelihood(design, form).evaluation_cost // 100, 1)
    return GenericSimulation(
        truth | {"poor_fit": 0.0}, draw, partial(_make_inputs, design, form), width, _DRAWS
    )


def _true_dependence(
    scenario: Mapping[str, Any], tests: list[str]
) -> tuple[Independence, list[float]]:
    if "dependent" in scenario and "random_effect" in scenario:
        raise InputError("Give dependent or random_effect, not both.")
    if "random_effect" in scenario:
        slope = keys.require(scenario, "random_effect", checks.positive)
        if slope > 3:
            raise InputError(f"random_effect is past the limit of 3, at {slope:g}.")
        return parse_dependence(tests, (), True), [slope**2 / (1 + slope**2) / MAX_CORRELATION]
    if "dependent" not in scenario:
        return Independence(tests), []
    share = keys.require(scenario, "dependent", checks.probability)
    if len(tests) < 2:
        raise InputError("dependent needs two tests.")
    return parse_dependence(tests, [tests[:2]]), [share, share]


def _simulate_counts(
    size: int, probabilities: Array, replicates: int, rng: np.random.Generator
) -> dict[str, Array]:
    return {"counts": rng.multinomial(size, probabilities, (replicates, len(probabilities)))}


def _make_inputs(design: PatternCounts, form: Independence, counts: Array) -> LatentLikelihood:
    return LatentLikelihood(replace(design, counts=counts.reshape(len(counts), -1)), form)


def _flattened_draws(
    entry: Bayesian[LatentLikelihood], classes: LatentLikelihood, seed: Seed, **options: Any
) -> dict[str, Array]:
    draws = entry.draw(classes, seed=(rng := checks.make_rng(seed)), **options)
    poor = posterior_predictive_check(
        classes, classes.parameters_from_draws(draws), rng
    ).is_poor_fit
    each = {
        f"{name}_{at}": one
        for name in _RATE_NAMES
        for at, one in enumerate(draws[name].swapaxes(0, 1), 1)
    }
    return each | {"poor_fit": poor.astype(float)[:, None]}


def _flattened_estimates(
    entry: Classical[LatentLikelihood], classes: LatentLikelihood, level: float
) -> dict[str, Estimate]:
    found = entry.estimate(classes, level=level)
    return {
        f"{name}_{at}": Estimate(*three)
        for name, one in ((name, found[name]) for name in _RATE_NAMES)
        for at, three in enumerate(zip(one.estimate.T, one.lower.T, one.upper.T, strict=True), 1)
    }


def _with_scalar_quantities(entry: MethodEntry[LatentLikelihood]) -> MethodEntry[LatentLikelihood]:
    if isinstance(entry, Bayesian):
        return replace(entry, draw=partial(_flattened_draws, entry))
    return replace(entry, estimate=partial(_flattened_estimates, entry))


_MAX_LENGTHS = dict(zip(_RATE_NAMES, (MAX_POPULATIONS, MAX_TESTS, MAX_TESTS), strict=True))

STUDY_TYPES = {
    "latent": StudyType(
        {name: _with_scalar_quantities(entry) for name, entry in METHODS.items()},
        (*_RATE_NAMES, "size", "dependent", "random_effect", "model"),
        latent_source,
        (
            *(f"{name}_{at + 1}" for name, most in _MAX_LENGTHS.items() for at in range(most)),
            "poor_fit",
        ),
    )
}
