"""The agreement of two tests in the same subjects."""

import itertools

import numpy as np
import pytest
from helpers import codes, limits, message
from pytest import approx
from scipy import optimize, stats
from statsmodels.stats.contingency_tables import mcnemar
from statsmodels.stats.inter_rater import cohens_kappa

import bayesdiag as bd

# Simulated readings of two instruments.
RNG = np.random.default_rng(5)
TRUE = RNG.gamma(4, size=30)
X, Y = TRUE + RNG.normal(0, 0.3, 30), 0.5 + 1.2 * TRUE + RNG.normal(0, 0.4, 30)


def samples(healthy, diseased):
    """Two tests with these tables of counts; rows are the first's grades."""
    groups = [
        np.repeat(list(np.ndindex(np.shape(one))), np.ravel(one), 0) for one in (healthy, diseased)
    ]
    return [bd.Sample(*(one[:, test] for one in groups), marker="ab"[test]) for test in (0, 1)]


def test_yes_no_results():
    healthy, diseased = [[30, 7], [2, 5]], [[4, 1], [9, 20]]
    result = bd.agreement(*samples(healthy, diseased), seed=1)
    rows = result.table().set_index(["quantity", "method"])
    for name, table, gap in (("specificity", healthy, 5 / 44), ("sensitivity", diseased, 8 / 34)):
        found = rows.loc[f"{name}_difference", "mcnemar"]
        assert (found.estimate, found.p_value) == approx((gap, mcnemar(table).pvalue))
    assert rows.estimate["agreement_healthy", "wilson"] == approx(35 / 44)
    cells = stats.dirichlet.rvs(np.ravel(diseased) + 0.5, 200_000, random_state=1)
    expected = np.quantile(cells[:, 2] - cells[:, 1], [0.5, 0.025, 0.975])
    assert result.interval("sensitivity_difference")[:3] == approx(expected, abs=0.005)
    chance = result.interval("probability_first_better_sensitivity").estimate
    assert chance == approx(stats.beta.sf(0.5, 9.5, 1.5), abs=0.002)


@pytest.mark.parametrize("weights", ["linear", "quadratic"])
def test_weighted_kappa_is_statsmodels(weights):
    table = np.array([[20, 5, 1], [4, 9, 3], [0, 6, 12]])
    result = bd.agreement(*samples(table, table.T), weights=weights, seed=1)
    expected = cohens_kappa(table, wt=weights)
    found = result.interval("kappa_healthy", "cohen")
    assert found[:3] == approx((expected.kappa, expected.kappa_low, expected.kappa_upp))
    assert result.interval("kappa_healthy").estimate == approx(expected.kappa, abs=0.04)
    assert "ordinal" in message(result, "assumed_scale")
    assert "method_left_out" not in codes(result)


def test_thresholds_follow_each_tests_direction():
    first = bd.Sample([1, 2, 9], [8, 9, 5, 7])
    second = bd.Sample([30, 20, 40], [10, 30, 5, 25], direction="lower")
    result = bd.agreement(first, second, thresholds=(5, 20), methods="mcnemar")
    assert result.table().estimate.tolist() == approx([3 / 4 - 2 / 4, 2 / 3 - 1])


def test_tests_that_are_coded_differently_are_refused():
    with pytest.raises(bd.InputError, match="not on one scale"):
        bd.agreement(bd.Sample([0, 0, 1], [1, 1]), bd.Sample([1, 1, 2], [2, 1]))


def test_continuous_readings():
    result = bd.agreement(bd.Sample(X[:18], X[18:]), bd.Sample(Y[:18], Y[18:]), seed=1)
    expected = tuple(stats.ttest_rel(X, Y).confidence_interval())
    assert limits(result.interval("bias", "bland_altman")) == approx(expected)
    assert limits(result.interval("bias")) == approx(expected, abs=0.01)
    mean, sd = np.mean(X - Y), np.std(X - Y, ddof=1)
    assert result.interval("limit_upper", "bland_altman")[0] == approx(mean + 1.959964 * sd)
    # The exact limits of a normal quantile are those of the noncentral t.
    exact = mean + sd / 30**0.5 * stats.nct.ppf([0.025, 0.975], 29, 1.959964 * 30**0.5)
    assert limits(result.interval("limit_upper")) == approx(exact, abs=0.015)


@pytest.mark.parametrize("ratio", [0.2, 1, 9])
def test_deming_by_brute_force(ratio):
    def line(x, y):
        def loss(slope):
            return np.var(y - slope * x) / (ratio + slope**2)

        slope = optimize.minimize_scalar(loss, bounds=(0, 5), options={"xatol": 1e-10}).x
        return np.mean(y - slope * x), slope

    without = [line(np.delete(X, index), np.delete(Y, index)) for index in range(30)]
    found = bd.frequentist.deming(X, Y, error_ratio=ratio).values()
    assert [one.estimate for one in found] == approx(line(X, Y), rel=1e-5)
    assert [one.se for one in found] == approx(np.sqrt(29 * np.var(without, axis=0)), rel=1e-4)


def test_passing_bablok():
    pairs = itertools.combinations(zip(X, Y, strict=True), 2)
    slopes = sorted((d - b) / (c - a) for (a, b), (c, d) in pairs)
    shift = sum(slope < -1 for slope in slopes)
    found = bd.frequentist.passing_bablok(X, Y)
    # Of 435 slopes, the 218th is the median; the interval spans 110 of them.
    expected = [slopes[rank + shift - 1] for rank in (218, 163, 273)]
    assert [found["slope"].estimate, *limits(found["slope"])] == approx(expected)
    assert found["intercept"].lower == approx(np.median(Y - expected[2] * X))
    assert bd.frequentist.passing_bablok(Y, X)["slope"].estimate == approx(1 / expected[0])


def test_the_passing_bablok_intercept_holds_for_readings_about_zero():
    true, *errors = np.random.default_rng(1).normal(size=(3, 400, 30))
    found = bd.frequentist.passing_bablok(*(5 * true + errors))["intercept"]
    assert np.mean((found.lower <= 0) & (found.upper >= 0)) > 0.93
