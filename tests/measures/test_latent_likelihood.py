"""The likelihood of latent classes against its definition, and its gradient against differences."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

from bayesdiag import models
from bayesdiag.data.result_patterns import PatternCounts
from bayesdiag.measures.conditional_dependence import parse_dependence
from bayesdiag.measures.latent_checks import (
    MAX_TABLE_CELLS,
    PatternTable,
    posterior_predictive_check,
)
from bayesdiag.measures.latent_class import LatentLikelihood

TESTS = list("abcd")
PATTERNS = ["".join(one) for one in itertools.product("+-?", repeat=4)][:-1]
DATA = PatternCounts.validate(TESTS, PATTERNS * 2, np.arange(160) % 7, ["x"] * 80 + ["y"] * 80)
FORMS = [{}, {"dependent": [("c", "a"), ("b", "d")]}]
FORMS += [{"random_effect": kind} for kind in (True, "by_class", "by_test")]
forms = pytest.mark.parametrize("form", FORMS, ids=str)


def at_random(form, seed):
    classes = LatentLikelihood(DATA, parse_dependence(TESTS, **form))
    return classes, np.random.default_rng(seed).uniform(0.03, 0.97, (classes.n_parameters, 1, 1))


@forms
@settings(max_examples=5)
@given(seed=st.integers(0, 1000))
def test_the_gradient_and_the_symmetry(form, seed):
    classes, rates = at_random(form, seed)
    value, slopes = classes.value_and_gradient(rates)
    differences = optimize.approx_fprime(
        rates.ravel(), lambda at: classes.log_likelihood(at[:, None, None]).item()
    )
    assert slopes.ravel() == approx(differences, rel=1e-3, abs=1e-3)
    assert classes.log_likelihood(classes.swap_classes(rates)) == approx(value)
    assert classes.is_oriented(rates) != classes.is_oriented(classes.swap_classes(rates))


@forms
def test_a_missing_result_is_summed_out(form):
    classes, rates = at_random(form, 1)
    results = np.array([[1, 0, 1, 0], [1, 0, 0, 0], [1, 0, -1, 0], [-1, 1, -1, -1]])
    positive, negative, missing, alone = classes.class_conditionals(results, rates)[..., 0, 0]
    assert missing == approx(positive + negative)
    assert alone == approx([rates[3].item(), 1 - rates[7].item()], abs=2e-5)


@pytest.mark.parametrize("slope", [0.3, 1.5, 3])
def test_the_quadrature(slope):
    classes, rates = at_random({"random_effect": True}, 2)
    rates[-1] = slope**2 / (1 + slope**2) / 0.9
    intercepts = stats.norm.ppf(rates[2:6, 0, 0]) * np.hypot(1, slope)
    signs = np.array([1, 1, -1, 1])
    exact, _ = integrate.quad(
        lambda t: stats.norm.cdf(signs * (intercepts + slope * t)).prod() * stats.norm.pdf(t), -9, 9
    )
    found = classes.class_conditionals((signs > 0)[None].astype(int), rates)[0, 0].item()
    assert found == approx(exact, rel=0.02 if slope == 3 else 1e-4)


@pytest.mark.slow
@forms
def test_the_pymc_model_has_this_likelihood(form):
    model = models.latent_class_model(**DATA.to_dict(), **form)
    names = [one.name for one in model.free_RVs]
    logp, gaps = model.compile_fn(model.observedlogp, mode="FAST_COMPILE"), []
    for seed in range(3):
        classes, rates = at_random(form, seed)
        parts = classes.split_parameters(np.log(rates / (1 - rates))[:, 0, 0])
        point = {f"{name}_logodds__": part for name, part in zip(names, parts, strict=False)}
        gaps.append(logp(point) - classes.log_likelihood(rates).item())
    assert np.ptp(gaps) < 1e-6


def test_a_table_too_large_for_the_check_joins_the_populations():
    rng, tests = np.random.default_rng(1), list("abcdefghijkl")
    herds = np.arange(3000) % 10
    diseased = rng.random((3000, 1)) < 0.1 + 0.05 * herds[:, None]
    results = (rng.random((3000, 12)) < np.where(diseased, 0.9, 0.1)).astype(np.int8)
    results[:50, 0] = -1
    data = PatternCounts.from_rows(tests, results, np.ones(3000), herds)
    table = PatternTable.from_patterns(data)
    assert len(table.results) <= MAX_TABLE_CELLS and table.observed.sum() == 3000
    classes = LatentLikelihood(data, parse_dependence(tests))
    for accuracy, poor in ((0.9, False), (0.93, True)):
        rates = np.r_[0.1 + 0.05 * np.arange(10), [accuracy] * 24][:, None, None].repeat(100, -1)
        assert posterior_predictive_check(classes, rates, rng).is_poor_fit == poor
