"""Post-test probability, by the five methods of Mossman and Berger (2001)."""

import numpy as np
import pytest
from helpers import QUICK, codes, limits
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

import bayesdiag as bd

METHODS = ["bayes_jeffreys", "log_odds_substituted", "log_odds_half", "gart_nam", "delta"]
SIMULATED = {"bayes_jeffreys", "gart_nam"}
SMITH = (10, 50), (36, 40), (4, 40)
# 95% limits of the PPV, in the order of METHODS. Those of log_odds_substituted and delta are the
# paper's, from its text for SMITH and from its Table 1, but for the last row. The rest are from an
# independent implementation of the definitions; docs/misprints.md says why Table 1 differs.
TABLE = {
    SMITH: [(.427, .885), (.413, .878), (.410, .864), (.429, .890), (.419, .888)],
    ((7, 30), (17, 20), (1, 40)): [(.629, .991)],
    ((8, 80), (72, 80), (8, 80)):
        [(.271, .729), (.272, .728), (.278, .722), (.272, .731), (.266, .734)],
    ((20, 80), (60, 80), (20, 80)):
        [(.344, .656), (.344, .656), (.346, .654), (.345, .658), (.343, .657)],
    ((2, 20), (18, 20), (2, 20)):
        [(.121, .879), (.122, .878), (.148, .852), (.124, .894), (.099, .901)],
    ((10, 20), (18, 20), (2, 20)):
        [(.682, .981), (.648, .978), (.636, .969), (.685, .984), (.695, .982)],
    ((0, 20), (18, 20), (2, 20)):
        [(.000, .644), (.010, .837), (.009, .785), (.000, .668), (.006, .833)],
    ((10, 20), (18, 20), (0, 20)): [(.860, 1), (.670, .998), (.677, .998), (.853, 1)],
}  # fmt: skip

counts = st.integers(1, 60).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


@pytest.mark.parametrize("rates", TABLE, ids=str)
def test_reference_limits(rates):
    result = bd.post_test_probability(*rates, seed=1)
    for method, expected in zip(METHODS, TABLE[rates], strict=False):
        tolerance = 0.005 if method in SIMULATED else 0.001
        assert limits(result.interval("ppv", method)) == approx(expected, abs=tolerance), method


def test_reference_estimates_and_npv():
    """0.692 is the paper's equation 2. The posterior's figures are from an independent
    implementation."""
    result = bd.post_test_probability(*SMITH, seed=1)
    assert result.interval("ppv", "delta").estimate == approx(0.692, abs=0.001)
    assert result.interval("ppv").estimate == approx(0.687, abs=0.002)
    assert result.interval("npv")[:3] == approx((0.972, 0.925, 0.992), abs=0.002)
    assert result.notes == []


def test_gart_nam_reference_ratio():
    """The limits are from an independent implementation of the equation in the next test."""
    assert limits(bd.frequentist.gart_nam_ratio((36, 40), (4, 40))) == approx(
        (4.014, 27.118), abs=0.001
    )


@pytest.mark.parametrize(("x1", "n1", "x2", "n2"), [(3, 9, 5, 30), (18, 20, 1, 50), (1, 12, 7, 8)])
def test_gart_nam_limits_solve_the_published_equation(x1, n1, x2, n2):
    def excess(ratio, deviate):
        p2 = min(np.roots([(n1 + n2) * ratio, -((n1 + x2) * ratio + x1 + n2), x1 + x2]))
        p1 = ratio * p2
        q1, q2 = 1 - p1, 1 - p2
        v = 1 / (q1 / (n1 * p1) + q2 / (n2 * p2))
        skew = v**1.5 * (q1 * (q1 - p1) / (n1 * p1) ** 2 - q2 * (q2 - p2) / (n2 * p2) ** 2)
        return (x1 - n1 * p1) / (q1 * v**0.5) - skew * (deviate**2 - 1) / 6 - deviate

    found, z = bd.frequentist.gart_nam_ratio((x1, n1), (x2, n2)), stats.norm.ppf(0.975)
    assert (excess(found.lower, z), excess(found.upper, -z)) == approx((0, 0), abs=1e-7)


def test_gart_nam_ratio_is_unbounded_where_a_count_is_zero():
    assert bd.frequentist.gart_nam_ratio((18, 20), (0, 20)).upper == np.inf
    assert bd.frequentist.gart_nam_ratio((0, 20), (3, 20)).lower == 0
    assert limits(bd.frequentist.gart_nam_ratio((0, 20), (0, 20))) == (0, np.inf)


def test_likelihood_ratio_against_quadrature():
    true, false = stats.beta(36.5, 4.5), stats.beta(4.5, 36.5)

    def quantile(share):
        def cdf(ratio):
            return integrate.quad(lambda p: true.cdf(ratio * p) * false.pdf(p), 0, 1)[0]

        return optimize.brentq(lambda ratio: cdf(ratio) - share, 1, 100, xtol=1e-3)

    result = bd.post_test_probability(*SMITH, methods="bayes_jeffreys", seed=1)
    expected = np.array([quantile(share) for share in (0.5, 0.025, 0.975)])
    assert result.interval("lr_positive")[:3] == approx(expected, rel=0.015)
    # These counts are symmetric, so the negative ratio is the reciprocal.
    assert result.interval("lr_negative")[:3] == approx(1 / expected[[0, 2, 1]], rel=0.015)


def test_plug_in_value_follows_the_prevalence():
    """By Bayes' theorem: 45/55, and 0.009/(0.009 + 0.198)."""
    for prevalence, expected in (((50, 100), 0.818), (0.01, 0.0435)):
        result = bd.post_test_probability(prevalence, (45, 50), (10, 50), methods="delta")
        assert result.interval("ppv").estimate == approx(expected, rel=1e-3)


def test_specificity_is_the_complement_of_the_false_positive_rate():
    first = bd.post_test_probability((10, 50), (36, 40), (3, 40), **QUICK)
    second = bd.post_test_probability((10, 50), (36, 40), specificity=bd.Counts(37, 40), **QUICK)
    assert first.table().equals(second.table())


@pytest.mark.parametrize("which", range(3))
def test_a_known_rate_acts_as_a_count_without_end(which):
    known, counted = list(SMITH), list(SMITH)
    known[which] = SMITH[which][0] / SMITH[which][1]
    counted[which] = (SMITH[which][0] * 10**6, SMITH[which][1] * 10**6)
    first, second = (bd.post_test_probability(*rates, seed=1) for rates in (known, counted))
    for method in METHODS:
        for quantity in ("ppv", "npv"):
            assert first.interval(quantity, method) == approx(
                second.interval(quantity, method), abs=0.004 if method in SIMULATED else 1e-5
            )


def test_with_every_rate_known_there_is_no_uncertainty():
    result = bd.post_test_probability(0.2, 0.9, 0.1, **QUICK)
    for method in METHODS:
        assert result.interval("ppv", method)[:3] == approx([9 / 13] * 3)
    assert result.probability("ppv", above=0.5) == 1


@pytest.mark.parametrize("hdi", [False, True])
def test_a_known_perfect_specificity_gives_certainty(hdi):
    result = bd.post_test_probability((3, 20), (8, 10), specificity=1.0, hdi=hdi, **QUICK)
    for method in METHODS:
        assert result.interval("ppv", method)[:3] == approx((1, 1, 1))
    assert result.interval("lr_positive")[:3] == (np.inf,) * 3


@pytest.mark.parametrize(
    ("name", "quantity", "posterior"),
    [
        ("prevalence", "prevalence", (12, 48)),
        ("sensitivity", "sensitivity", (38, 12)),
        ("specificity", "specificity", (38, 12)),
        ("false_positive_rate", "specificity", (44, 6)),
    ],
)
def test_beta_priors_are_conjugate(name, quantity, posterior):
    result = bd.post_test_probability(*SMITH, priors={name: (2, 8)}, methods=METHODS[0], seed=1)
    expected = stats.beta(*posterior).ppf([0.5, 0.025, 0.975])
    assert result.interval(quantity)[:3] == approx(expected, abs=0.002)


def test_a_prior_on_a_known_rate_is_reported_as_unused():
    result = bd.post_test_probability(0.2, *SMITH[1:], priors={"prevalence": (1, 1)}, **QUICK)
    assert codes(result) == ["unused_prior"]


@given(counts, counts, counts)
def test_limits_are_ordered_probabilities_and_npv_is_the_mirror(prevalence, true, false):
    result = bd.post_test_probability(prevalence, true, false, **QUICK)
    table = result.table().query("quantity in ('ppv', 'npv')")
    assert ((table.lower >= 0) & (table.lower <= table.upper) & (table.upper <= 1)).all()
    mirror = [(n - x, n) for x, n in (prevalence, false, true)]
    for method in set(METHODS) - SIMULATED:
        expected = getattr(bd.frequentist, method)(*mirror)["ppv"]
        assert limits(result.interval("npv", method)) == approx(limits(expected))


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"prevalence": (-1, 50)}, "prevalence.*negative"),
        ({"sensitivity": (3.5, 40)}, "sensitivity.*whole"),
        ({"sensitivity": (np.nan, 40)}, "sensitivity.*whole"),
        ({"false_positive_rate": (41, 40)}, "false_positive_rate.*above its total"),
        ({"false_positive_rate": None, "specificity": (41, 40)}, "specificity.*above its total"),
        ({"prevalence": (0, 0)}, "prevalence.*at least 1"),
        ({"prevalence": 1.2}, "prevalence must be a probability"),
        ({"prevalence": None}, "Give the prevalence"),
        ({"prevalence": 0.0}, "prevalence must lie strictly"),
        ({"prevalence": "10/50"}, "prevalence must hold numbers"),
        ({"prevalence": (1, 2, 3)}, "prevalence takes two counts"),
        ({"prevalence": ([1, 2], 30)}, "not an array"),
        ({"specificity": 0.9}, "exactly one of"),
        ({"sensitivity": 1.0, "false_positive_rate": 1.0}, "same result"),
        ({"level": 95}, "level.*write 0.95"),
        ({"draws": 10**9}, "draws.*limit of 10,000,000"),
        ({"resamples": 2.5}, "resamples must be a whole"),
        ({"seed": -1}, "seed"),
        ({"sampler": "gibbs"}, "no sampler 'gibbs'"),
        ({"methods": ["gartnam"]}, "Did you mean 'gart_nam'"),
        ({"methods": []}, "methods is empty"),
        ({"priors": {"prevelance": (1, 1)}}, "Did you mean 'prevalence'"),
        ({"priors": {"prevalence": (0, 1)}}, "prior on prevalence needs alpha"),
        ({"priors": {"prevalence": 0.2}}, "prior on prevalence must be a pair"),
        ({"priors": {"specificity": (1, 1), "false_positive_rate": (1, 1)}}, "not on both"),
        (
            {
                "priors": {"prevalence": bd.Prior("Uniform", lower=0, upper=0.5)},
                "sampler": "direct",
            },
            "no direct sampler",
        ),
    ],
)
def test_bad_input_names_its_cause(arguments, complaint):
    good = dict(zip(("prevalence", "sensitivity", "false_positive_rate"), SMITH, strict=True))
    with pytest.raises(bd.InputError, match=complaint):
        bd.post_test_probability(**(good | arguments))


def test_the_posteriors_negative_predictive_value_is_by_bayes_theorem():
    drawn = bd.models.draw_post_test((10, 50), (28, 40), (2, 40), draws=100, seed=1)
    cleared = (1 - drawn["prevalence"]) * drawn["specificity"]
    missed = drawn["prevalence"] * (1 - drawn["sensitivity"])
    assert drawn["npv"] == approx(cleared / (cleared + missed))
