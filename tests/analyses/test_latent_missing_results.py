"""Latent classes where some tests are not done, or are made from others, on simulated data."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, message
from pytest import approx
from scipy import optimize, special

import bayesdiag as bd
from bayesdiag.data.result_patterns import MISSING, PatternCounts, possible_patterns
from bayesdiag.measures import missing_results

ML = {"methods": "maximum_likelihood"}
CONFIRMED = pd.DataFrame(
    [
        (0, 0, None, 554),
        (0, 1, 0, 68),
        (0, 1, 1, 64),
        (1, 0, 0, 93),
        (1, 0, 1, 43),
        (1, 1, 0, 43),
        (1, 1, 1, 135),
    ],
    columns=list("abcn"),
)
# Who lacks which tests, by the table and a uniform number; and the degrees of freedom.
DESIGNS = {
    "at random": (lambda t, u: {"a": u < 0.1, "e": u > 0.7}, 31),
    "never both": (lambda t, u: {"d": u < 0.5, "e": u >= 0.5}, 23),
    "after any positive": (lambda t, u: {"e": t.a + t.b + t.c + t.d == 0}, 30),
    "after a discrepancy": (lambda t, u: {"e": t.a == t.b}, 23),
    "after a screen": (lambda t, u: dict.fromkeys("abcd", t.e == 0), 16),
    "and a sample of the rest": (lambda t, u: {"e": (t.a == 0) & (u < 0.8)}, 31),
    "after a test that many lack": (lambda t, u: {"a": u < 0.7, "e": (t.a == 0) & (u >= 0.7)}, 31),
}


def subjects(size=4000, linked=0.0, seed=2):
    """With the share `linked`, b repeats a."""
    rng = np.random.default_rng(seed)
    rates = np.where(rng.random((size, 1)) < 0.35, [0.9, 0.8, 0.7, 0.75, 0.8], 0.15)
    table = pd.DataFrame(rng.random(rates.shape) < rates, columns=list("abcde"), dtype=float)
    return table.assign(b=table.b.mask(rng.random(size) < linked, table.a))


def by_design(table, design):
    lacking = DESIGNS[design][0](table, np.random.default_rng(3).random(len(table)))
    return table.assign(**{test: table[test].mask(rows) for test, rows in lacking.items()})


def test_a_third_test_that_is_done_only_after_a_positive():
    result = bd.latent_class(CONFIRMED, list("abc"), count="n", seed=1, draws=2000)
    assert result.interval("g_squared", "maximum_likelihood").estimate == approx(0, abs=1e-3)
    assert result.interval("degrees_of_freedom", "maximum_likelihood").estimate == 0
    assert "6 degrees of freedom, can determine only 6 of the model's 7" in message(
        result, "not_identified"
    )
    assert "had c depended" in message(result, "selective_testing")
    assert "poor_fit" not in codes(result)
    assert set(result.table().query("quantity == 'sensitivity'").method) == {"bayes"}
    counts = result.curves()
    assert len(counts) == 7 and counts.observed.between(counts.lower, counts.upper).all()
    with pytest.raises(bd.InputError, match="cannot run"):
        bd.latent_class(CONFIRMED, list("abc"), count="n", **ML)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_right_model_fits_whoever_had_the_tests(design):
    result = bd.latent_class(by_design(subjects(), design), list("abcde"), seed=1, draws=1000)
    assert "poor_fit" not in codes(result)
    # Nothing tells how many of the screen's negatives are diseased.
    assert (unsettled := "not_identified" in codes(result)) == (design == "after a screen")
    left = result.interval("degrees_of_freedom", "maximum_likelihood").estimate
    assert left == DESIGNS[design][1] - 11 + unsettled
    assert result.table().query("quantity == 'g_squared'").p_value.item() > 0.01
    assert ("selective_testing" in codes(result)) == (design not in ("at random", "never both"))


@pytest.mark.slow
def test_a_wrong_model_still_does_not_fit():
    table = by_design(subjects(linked=0.4), "after any positive")
    result = bd.latent_class(table, list("abcde"), seed=1, draws=1000)
    assert "Rerun with --dependent a,b" in message(result, "poor_fit")


def test_each_population_may_have_its_own_design():
    parts = [subjects(seed=4), by_design(subjects(), "after a discrepancy")]
    table = pd.concat(parts, keys=["x", "y"], names=["site"]).reset_index("site")
    result = bd.latent_class(table, list("abcde"), population="site", seed=1, draws=1000)
    assert "poor_fit" not in codes(result)
    assert result.interval("degrees_of_freedom", "maximum_likelihood").estimate == 31 + 23 - 12


def test_a_few_missing_results_do_not_make_three_tests_checkable():
    table = by_design(subjects(), "at random")
    result = bd.latent_class(table, list("abe"), **ML)
    assert "untestable_fit" in codes(result)
    assert result.interval("g_squared").estimate == approx(0, abs=1e-3)


def test_the_saturated_maximum_against_a_general_optimiser():
    patterns = ["++", "+-", "-+", "--", "+?", "-?", "?+", "?-"]
    data = PatternCounts.validate(["a", "b"], patterns, [9, 4, 2, 20, 30, 3, 5, 11])
    rows, complete = data.results[:, None], possible_patterns(np.ones(2))
    parts = np.all((rows == complete) | (rows == MISSING), axis=-1)
    best = optimize.minimize(lambda x: -data.counts @ np.log(parts @ special.softmax(x)), [0] * 4)
    assert missing_results.saturated_log_likelihood(data) == approx(-best.fun, abs=1e-4)


@pytest.mark.slow
def test_the_pymc_model_predicts_no_pattern_that_cannot_occur():
    result = bd.latent_class(CONFIRMED, list("abc"), count="n", seed=1, draws=400)
    counts = result.add_posterior_predictive().posterior_predictive["count"].squeeze()
    assert not counts.sel(pattern=["--+", "---", "++?", "+-?", "-+?"]).any()
    assert counts.sel(pattern="--?").mean() == approx(554, abs=10)


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (lambda t: t.a, "a and x have the same result in all 300"),
        (lambda t: t.b.map({1: "pos", 0: "neg"})[:200], "b and x have the same result in all 200"),
        (lambda t: 1 - t.a, "a and x have the opposite result"),
        (lambda t: np.maximum(t.a, t.c), "x is positive exactly when a or c is"),
        (lambda t: t.a * t.b, "x is positive exactly when a and b are"),
    ],
)
def test_a_column_that_is_made_from_others_is_named(column, words):
    table = subjects(300).assign(x=column)
    result = bd.latent_class(table, ["a", "c" if " or " in words else "b", "x"], **ML)
    assert words in message(result, "duplicate_test")
    assert [note.severity for note in result.notes if note.code == "duplicate_test"] == ["warning"]


def test_tests_that_differ_once_or_never_vary_are_no_copies():
    table = subjects(300).assign(x=lambda t: t.a.mask(t.index == 0, 1 - t.a), y=0, z=0)
    assert "duplicate_test" not in codes(bd.latent_class(table, list("axyz"), **ML))
