"""The latent class model with a random effect and many tests, on simulated data."""

import io
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import special

import bayesdiag as bd
from bayesdiag.base import progress
from bayesdiag.data.result_patterns import MISSING, PatternCounts
from bayesdiag.measures.conditional_dependence import MAX_CORRELATION, parse_dependence
from bayesdiag.measures.latent_class import LatentLikelihood
from bayesdiag.measures.latent_quadrature import SplitQuadrature
from bayesdiag.models import latent
from bayesdiag.models.latent_modes import PosteriorModes


def independent_tests(count, kind=True):
    rng, names = np.random.default_rng(1), [f"t{number}" for number in range(count)]
    diseased = rng.random((1000, 1)) < 0.3
    rates = np.where(diseased, np.linspace(0.7, 0.9, count), np.linspace(0.05, 0.15, count))
    results = (rng.random(rates.shape) < rates).astype(np.int8)
    results[:5, 0] = MISSING
    data = PatternCounts.from_rows(names, results, np.ones(1000), None)
    return LatentLikelihood(data, parse_dependence(names, (), kind))


@pytest.mark.parametrize("share", [0.01, 0.1, 0.5])
def test_twelve_tests_have_the_likelihood_of_a_fine_grid_and_its_gradient(share):
    classes = independent_tests(12, "by_class")
    assert isinstance(classes._quadrature, SplitQuadrature)
    rates = np.r_[0.3, np.linspace(0.7, 0.9, 12), np.linspace(0.95, 0.85, 12), share, share / 2]
    correlation = MAX_CORRELATION * rates[-2:, None]
    effects, results = np.linspace(-8, 8, 161), classes.data.results[..., None, None]
    scores = special.ndtri([rates[1:13], 1 - rates[13:25]]).T[..., None]
    positive = special.ndtr((scores + np.sqrt(correlation) * effects) / np.sqrt(1 - correlation))
    factors = np.select([results == 1, results == 0], [positive, 1 - positive], 1)
    expected = factors.prod(axis=1) @ special.softmax(-(effects**2) / 2) @ [0.3, 0.7]
    point, steps = rates[:, None, None], 1e-6 * np.eye(len(rates))[:, None]
    assert classes.pattern_probabilities(point).ravel() == approx(expected, rel=1e-3)
    change = classes.log_likelihood(point + steps) - classes.log_likelihood(point - steps)
    assert classes.value_and_gradient(point)[1].ravel() == approx(change[0] / 2e-6, abs=1e-3)


def test_twelve_independent_tests_are_not_taken_for_one_strong_effect():
    classes = independent_tests(12)
    rates = latent.draw_rates(classes, latent.default_prior_shapes(classes), 128, 1)
    assert np.median(rates[0]) == approx(0.3, abs=0.03)
    assert rates[-1].max() < 0.15


def test_a_mode_with_a_heavy_shoulder_does_not_dominate():
    """By importance sampling, a ninth of this posterior has a prevalence under 0.1."""
    rng, names = np.random.default_rng(1), list("abcdefg")
    diseased = rng.random((400, 1)) < 0.3
    scores = special.ndtri(np.where(diseased, np.linspace(0.7, 0.9, 7), np.linspace(0.05, 0.15, 7)))
    rates = special.ndtr(scores * np.hypot(1, 0.7) + 0.7 * rng.normal(size=(400, 1)))
    results = (rng.random(rates.shape) < rates).astype(np.int8)
    data = PatternCounts.from_rows(names, results, np.ones(400), None)
    classes = LatentLikelihood(data, parse_dependence(names, (), True))
    modes = PosteriorModes(classes, latent.default_prior_shapes(classes))
    assert not modes.has_dominant_mode
    draws = modes.draw(200, rng)
    assert not modes.is_missed_by(draws)
    draws[0] = 0.01
    assert modes.is_missed_by(draws)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_shown_only_in_a_terminal(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    table = bd.load_example("tuberculin")
    bd.latent_class(
        table, ["mantoux", "tine"], count="count", population="group", draws=200, seed=1
    )
    assert ("Sampling:" in stream.getvalue()) == terminal


@pytest.mark.backend
def test_nuts_is_compiled_without_fast_math(monkeypatch):
    """With it, a seed gives other draws from an empty compile cache than from a filled one."""
    from bayesdiag.models import backend

    config = backend.pytensor.config
    before = config.numba__fastmath
    monkeypatch.setattr(
        backend.nutpie, "compile_pymc_model", lambda *_, **__: config.numba__fastmath
    )
    assert backend.compile_model(backend.pm.Model()) is False
    assert config.numba__fastmath == before
