import json

import numpy as np
import pandas as pd
import pytest
from helpers import codes, limits, message
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.data.counts import Rate
from bayesdiag.frequentist.prevalence import blaker_lower_limit

# The Santa Clara antibody survey of 2020.
SANTA_CLARA = {"positives": (50, 3330), "sensitivity": (103, 122), "specificity": (399, 401)}
PERFECT = {"sensitivity": 1, "specificity": 1}
POOLS = {"positives": ([0, 0, 1, 2], 5), "pool_size": [1, 5, 10, 50], **PERFECT}
KNOWN = {"sensitivity": 0.96, "specificity": 0.89}
# Helicobacter pylori in young children (Moujaber et al. 2008), as in epiR's help for epi.prev.
RARE = {"positives": (6, 151), "sensitivity": 0.964, "specificity": 0.927}


def survey(table=None, **arguments):
    return bd.true_prevalence(table, **{"seed": 1, "draws": 8000} | arguments)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"positives": (45, 150), **KNOWN}, (0.2256, 0.1440, 0.3150)),
        (RARE, (0.0087, 0.0003, 0.0411)),
        (SANTA_CLARA, (0.0106, 0.0013, 0.0189)),
        (POOLS, (0.0135, 0.0040, 0.0325)),
    ],
)
def test_the_reference_posteriors(arguments, expected):
    """The medians and limits are from an independent implementation, with uniform priors."""
    found = survey(**arguments, draws=None).interval("prevalence")[:3]
    assert found == approx(expected, abs=(expected[2] - expected[1]) / 50)


def blakers_p(found, total, shares):
    mass = stats.binom.pmf(np.arange(total + 1), total, shares[:, None])
    tail = np.minimum(mass.cumsum(axis=1), mass[:, ::-1].cumsum(axis=1)[:, ::-1])
    return np.sum(mass * (tail <= tail[:, [found]] * (1 + 1e-9)), axis=1)


def test_the_reference_formulas():
    """Rogan and Gladen's estimates are by hand: 0.19/0.85 and (6/151 − 0.073)/0.891. Blaker's
    limits and the pools' maximum were computed outside this package, by a program that is not
    recorded."""
    result = survey(positives=(45, 150), **KNOWN)
    assert result.interval("prevalence", "rogan_gladen").estimate == approx(0.2235, abs=5e-5)
    assert result.table().se.max() == approx(np.sqrt(0.3 * 0.7 / 150) / 0.85)
    # The reference lies outside the exact limits by less than a search in steps of 0.0001 would.
    lower, upper = limits(result.interval("prevalence", "blaker"))
    assert all(0 < gap < 1e-4 / 0.85 + 5e-5 for gap in (lower - 0.1391, 0.3169 - upper))
    shares = 0.11 + 0.85 * np.array([lower - 1e-7, lower + 1e-7, upper - 1e-7, upper + 1e-7])
    assert (blakers_p(45, 150, shares) > 0.05).tolist() == [False, True, True, False]
    assert result.notes == []
    cut = survey(**RARE)
    assert cut.interval("prevalence", "rogan_gladen").estimate == 0
    assert "-3.73%" in message(cut, "truncated_estimate")
    pooled = survey(**POOLS, methods="maximum_likelihood").interval("prevalence")
    assert pooled.estimate == approx(0.011037, abs=1e-6)


@pytest.mark.parametrize(
    ("positives", "sensitivity", "specificity", "expected"),
    [(51, (23, 41), (187, 195), (0.0366, 0.1947)), (259, (84, 127), (96, 109), (0.5849, 0.8665))],
)
def test_lang_and_reiczigel(positives, sensitivity, specificity, expected):
    """Example 4 of Lang and Reiczigel (2014), which the R package asht quotes as 0.037 to 0.195 and
    0.58 to 0.87. The further digits are from an independent implementation."""
    accuracy = {"sensitivity": sensitivity, "specificity": specificity}
    result = survey(positives=(positives, 509), **accuracy, methods="lang_reiczigel")
    assert limits(result.interval("prevalence")) == approx(expected, abs=1e-4)


@given(st.integers(1, 40), st.floats(0, 1), st.sampled_from([0.8, 0.95]))
def test_blakers_limit_is_the_lowest_share_that_his_test_accepts(total, share, level):
    found, shares = round(share * total), np.linspace(0, 1, 1001)
    accepted = blakers_p(found, total, shares) > 1 - level
    limit = blaker_lower_limit(Rate.validate("counts", (found, total)), level)
    assert -1e-6 <= shares[accepted.argmax()] - limit <= 0.001 + 1e-6


def test_the_pooled_limits_are_where_the_likelihood_has_fallen_enough():
    def height(prevalence):
        share = 1 - (1 - prevalence) ** np.array(POOLS["pool_size"])
        return stats.binom.logpmf([0, 0, 1, 2], 5, share).sum()

    best, *ends, _ = survey(**POOLS, methods="maximum_likelihood").interval("prevalence")
    # 3.8415 is the 95% point of χ² with one degree of freedom.
    assert [2 * (height(best) - height(one)) for one in ends] == approx([3.8415] * 2, abs=1e-3)
    for found, end in ((0, 0), (5, 1)):
        edge = survey(positives=(found, 5), pool_size=9, **PERFECT, methods="maximum_likelihood")
        assert edge.interval("prevalence").estimate == edge.interval("prevalence")[1 + end] == end


def on_a_grid(found, tested, size, sensitivity, specificity, prior):
    """The prevalence's distribution function, by summing over all three rates."""
    edges = special.expit(np.linspace(-13, 7, 241))
    prevalence = (edges[1:] + edges[:-1])[:, None, None] / 2
    rates = np.arange(0.0025, 1, 0.005)
    true, false = rates[::2, None] + 0.0025, rates
    clean = (1 - prevalence) ** size
    share = (1 - clean) * true + clean * (1 - false)
    density = found * np.log(share) + (tested - found) * np.log(1 - share)
    density += stats.binom.logpmf(*sensitivity, true) + stats.binom.logpmf(*specificity, false)
    mass = (np.exp(density - density.max()) * (true + false > 1)).sum(axis=(1, 2))
    mass *= np.diff(stats.beta.cdf(edges, *prior))
    return lambda at: np.interp(at, edges[1:], mass.cumsum() / mass.sum())


@pytest.mark.parametrize(
    ("found", "tested", "size", "sensitivity", "specificity", "prior"),
    [
        (30, 100, 1, (4, 6), (5, 8), (1, 1)),  # A test that may be useless.
        (10, 400, 1, (18, 20), (40, 60), (1, 1)),  # Far fewer than the false positives.
        (30, 100, 1, (18, 20), (45, 50), (2, 9)),
        (12, 60, 400, (45, 50), (48, 50), (1, 1)),  # A peak that uniform draws would miss.
        (11, 20, 20, (18, 20), (48, 50), (1, 1)),  # A peak, and a plateau beyond it.
    ],
)
def test_the_posterior_is_that_on_a_grid(found, tested, size, sensitivity, specificity, prior):
    result = survey(
        positives=(found, tested),
        pool_size=size,
        sensitivity=sensitivity,
        specificity=specificity,
        priors={"prevalence": prior},
        draws=20_000,
    )
    exact = on_a_grid(found, tested, size, sensitivity, specificity, prior)
    assert stats.kstest(result.idata.posterior.prevalence.values.ravel(), exact).statistic < 0.03
    assert ("saturated_pools" in codes(result)) == (size == 20)


def test_a_survey_far_below_the_false_positives_is_still_drawn_rightly():
    result = survey(positives=(0, 10**6), sensitivity=0.9, specificity=0.9, draws=40_000)
    # The posterior is (0.9 − 0.8π)^n, all but exponential.
    assert result.interval("prevalence").estimate == approx(np.log(2) * 0.9 / 0.8e6, rel=0.03)
    assert "specificity must be higher" in message(result, "prior_conflict")
    full = survey(positives=(500, 500), sensitivity=(80, 100), specificity=0.9)
    assert "sensitivity must be higher" in message(full, "prior_conflict")


def test_what_the_survey_cannot_show_is_said():
    assert codes(survey(**SANTA_CLARA)) == ["may_be_zero"]
    assert codes(survey(**SANTA_CLARA | {"specificity": (3990, 4010)})) == []
    vague = survey(positives=(60, 100), sensitivity=bd.beta_prior(0.8, above=0.5), specificity=0.9)
    assert codes(vague) == ["prior_sensitive"]
    diluted = survey(positives=([20, 20], 100), pool_size=[1, 20], **PERFECT)
    assert "dilute" in message(diluted, "poor_fit")


@pytest.mark.parametrize(
    ("statement", "shapes"),
    [
        ({"mode": 0.9, "above": 0.75}, (22.986, 3.443)),
        ({"mode": 0.55, "below": 0.85}, (2.820, 2.489)),
        ({"mode": 1, "above": 0.99, "probability": 0.975}, (367.04, 1)),
    ],
)
def test_the_reference_priors(statement, shapes):
    """These shapes, and those of the next test, were computed outside this package, by a program
    that is not recorded."""
    assert tuple(bd.beta_prior(**statement)) == approx(shapes, abs=5e-4, rel=2e-5)


def test_the_reference_prior_whose_beta_came_from_a_rounded_alpha():
    prior = bd.beta_prior(mode=0.03, below=0.30)
    assert round(prior.alpha, 3) == 1.268
    assert approx(9.665, abs=5e-4) == 1 + (1.268 - 1) * 0.97 / 0.03
    assert stats.beta.cdf(0.3, 1.268, 9.665) < 0.9499
    assert stats.beta.cdf(0.3, *prior) == approx(0.95)


@given(st.floats(0, 0.8), st.floats(0.01, 0.1), st.floats(0.91, 0.999))
def test_a_prior_says_what_was_stated(mode, gap, sure):
    prior = bd.beta_prior(mode, below=mode + gap, probability=sure)
    assert stats.beta.cdf(mode + gap, *prior) == approx(sure)
    assert (prior.alpha - 1) / (prior.alpha + prior.beta - 2) == approx(mode, abs=1e-9)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ({"mode": 0.9}, "exactly one"),
        ({"mode": 0.7, "above": 0.75}, "must itself be above"),
        ({"mode": 90, "above": 0.75}, "write 0.9"),
        ({"mode": 0.5, "below": 0.97}, "already 97% sure"),
        ({"mode": 0.5, "below": 0.5 + 1e-12}, "too near"),
    ],
)
def test_an_impossible_statement_is_refused(statement, words):
    with pytest.raises(bd.InputError, match=words):
        bd.beta_prior(**statement)


def test_a_statement_serves_wherever_a_pair_does(capsys):
    prior, counts = bd.beta_prior(0.9, above=0.75), ((10, 50), (36, 40), (4, 40))
    first, second = (
        bd.post_test_probability(
            *counts, priors={"sensitivity": one}, methods="bayes_jeffreys", seed=1
        )
        for one in (prior, tuple(prior))
    )
    assert first.table().equals(second.table())
    command = "ppv --prevalence 10/50 --sensitivity 36/40 --false-positive-rate 4/40 --format json"
    assert main([*command.split(), "--prior", "sensitivity=mode 0.9 above 0.75"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["lower"] == first.interval("ppv").lower
    direct = survey(positives=(9, 50), sensitivity=prior, specificity=0.99)
    named = survey(positives=(9, 50), specificity=0.99, priors={"sensitivity": prior})
    assert direct.table().equals(named.table())


def test_each_row_of_a_table_gets_the_answer_that_it_would_alone(tmp_path):
    table = pd.DataFrame(
        {"herd": ["n", "s", "e"], "positives": [3, 45, 20], "tested": [90, 150, 70]}
    )
    accuracy = {"sensitivity": (45, 50), "specificity": (98, 100)}
    result, alone = survey(table, **accuracy), survey(positives=(45, 150), **accuracy)
    assert result.interval("prevalence", population="s") == approx(
        alone.interval("prevalence"), abs=0.008
    )
    assert result.interval("prevalence", "lang_reiczigel", population="s") == alone.interval(
        "prevalence", "lang_reiczigel"
    )
    assert " in n," in message(result, "may_be_zero")
    result.save(tmp_path / "herds.nc")
    loaded = bd.load(tmp_path / "herds.nc")
    assert loaded.curves().observed.tolist() == [3, 45, 20]
    assert "Each population was analysed separately." in loaded.html()


def test_a_file_of_pools(tmp_path, capsys):
    (path := tmp_path / "pools.csv").write_text(
        "Pool_Size,positives,tested\n1,0,5\n5,0,5\n10,1,5\n50,2,5\n"
    )
    command = [
        "prevalence",
        str(path),
        "--sensitivity",
        "1",
        "--specificity",
        "1",
        "--draws",
        "8000",
    ]
    assert main([*command, "--format", "json", "--plot", str(tmp_path / "pools.svg")]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert rows[0]["upper"] == survey(**POOLS).interval("prevalence").upper
    path.write_text(path.read_text().replace("Pool_Size", "per pool"))
    assert main(command) == 2
    assert "--pool-size" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"positives": (60, 50)}, "above its total"),
        ({"positives": 0.2}, "two counts"),
        ({"positives": ([1, 2], [5, 5, 5])}, "equally long"),
        ({"specificity": 0.04}, "no better than chance"),
        ({"sensitivity": None}, "Give the test's sensitivity"),
        ({"pool_size": 2.5}, "whole number"),
        ({"positives": (np.zeros(201), 5)}, "limit of 200"),
        ({"methods": "lang_reiczigel"}, "validation counts"),
        (
            {"table": pd.DataFrame({"positives": [7], "tested": [5]}), "positives": None},
            "of 5 tested",
        ),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(bd.InputError, match=words):
        survey(**{"positives": (45, 150), **KNOWN} | arguments)
