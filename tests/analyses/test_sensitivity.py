"""Sensitivity at a fixed specificity, and its mirror image."""

import math

import numpy as np
import pytest
from helpers import QUICK, accuracy, codes, limits, message, tied_values
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats
from statsmodels.nonparametric.kde import KDEUnivariate
from statsmodels.stats.proportion import proportion_confint

import bayesdiag as bd

Z = stats.norm.ppf(0.975)
# From an independent implementation of the definitions. `exact_quantiles` confirms the posteriors.
# data, specificity, empirical sensitivity, threshold, posterior, bt2 limits
TABLE = [
    ("pancreas", 0.95, 0.678, 59.2, (0.682, 0.543, 0.802), (0.541, 0.800)),
    ("pancreas", 0.90, 0.756, 32.9, (0.737, 0.604, 0.830), (0.626, 0.833)),
    ("pancreas", 0.80, 0.778, 25.6, (0.776, 0.674, 0.862), (0.677, 0.858)),
    ("pancreas", 0.70, 0.811, 17.3, (0.813, 0.710, 0.902), (0.711, 0.896)),
    ("pancreas", 0.50, 0.889, 10.0, (0.885, 0.798, 0.943), (0.800, 0.939)),
    ("asah", 0.90, 0.390, 0.43, (0.390, 0.230, 0.594), (0.229, 0.585)),
    ("melanoma", 0.90, 0.714, -0.079, (0.680, 0.336, 0.921), (0.413, 0.916)),
    ("cleveland_heart", 0.90, 0.438, 1.6, (0.428, 0.316, 0.524), (0.332, 0.530)),
    ("elisa_c", 0.90, 1.000, 0.248, (0.979, 0.848, 1.000), (0.858, 0.977)),
]


def exact_quantiles(sample, specificity, prior=(0.5, 0.5)):
    """The Beta mixture's median and limits, by root finding."""
    healthy, size = np.sort(sample.healthy), sample.diseased.size
    weights = stats.binom.pmf(np.arange(healthy.size), healthy.size - 1, specificity)
    above = (sample.diseased > healthy[:, None]).sum(axis=1)
    mixture = stats.beta(above + prior[0], size - above + prior[1])
    return [
        optimize.brentq(lambda x, share=share: weights @ mixture.cdf(x) - share, 0, 1)
        for share in (0.5, 0.025, 0.975)
    ]


def plain_sensitivity(healthy, diseased, axis=-1, specificity=0.8):
    rank = math.ceil(round(healthy.shape[-1] * specificity, 9))
    return (diseased > np.sort(healthy, axis=axis)[..., rank - 1, None]).mean(axis=axis)


@pytest.fixture(scope="module")
def normal():
    rng = np.random.default_rng(3)
    return rng.normal(0, 1, 43), rng.normal(1.5, 1.3, 120)


@pytest.mark.parametrize(("name", "target", "empirical", "threshold", "posterior", "bt2"), TABLE)
def test_reference_values(reference, name, target, empirical, threshold, posterior, bt2):
    sample = reference(name)
    result = bd.sensitivity_at_specificity(sample, target, seed=1)
    assert result.interval("sensitivity", "naive").estimate == approx(empirical, abs=0.0005)
    assert result.interval("threshold", "naive").estimate == threshold
    assert limits(result.interval("sensitivity", "bt2")) == approx(bt2, abs=0.01)
    assert result.interval("sensitivity")[:3] == approx(posterior, abs=0.005)
    assert exact_quantiles(sample, target) == approx(posterior, abs=0.001)
    many = bd.sensitivity_at_specificity(
        sample, target, methods="bayes_nonparametric", draws=4_000_000, seed=1
    )
    assert many.interval("sensitivity")[:3] == approx(posterior, abs=0.001)


def test_bt2_matches_table_7_of_the_paper(reference):
    """The BTII limits for CA 19-9 in Zhou and Qin (2003), Table 7."""
    published = {0.9: (0.627, 0.831), 0.8: (0.680, 0.849), 0.7: (0.711, 0.896), 0.5: (0.798, 0.942)}
    result = bd.sensitivity_at_specificity(reference("pancreas"), list(published), seed=1)
    for target, expected in published.items():
        found = result.interval("sensitivity", "bt2", specificity=target)
        assert limits(found) == approx(expected, abs=0.01)


def test_several_specificities_keep_their_margins_and_lie_on_one_curve(normal):
    sample, targets = bd.Sample(*normal), [0.9, 0.5, 0.8]
    result = bd.sensitivity_at_specificity(sample, targets, priors={"sensitivity": (9, 2)}, seed=1)
    for target in targets:
        assert result.interval("sensitivity", specificity=target)[:3] == approx(
            exact_quantiles(sample, target, (9, 2)), abs=0.005
        )
    ordered = result.idata.posterior.to_dataset().sortby("specificity").diff("specificity")
    assert (ordered.sensitivity <= 0).all()
    assert (ordered.threshold >= 0).all()


def test_the_threshold_posterior_is_the_bayesian_bootstrap(normal):
    healthy = np.sort(normal[0])
    weights = np.random.default_rng(0).dirichlet(np.ones(healthy.size), 40_000)
    expected = healthy[(weights.cumsum(axis=1) >= 0.9).argmax(axis=1)]
    found = bd.models.draw_nonparametric_sensitivity(*normal, 0.9, seed=1)["threshold"][0]
    assert stats.ks_2samp(found, expected).statistic < 0.012


@pytest.mark.parametrize(("method", "theirs"), [("naive", "normal"), ("agresti_coull",) * 2])
def test_closed_forms_against_statsmodels(normal, method, theirs):
    count = round(plain_sensitivity(*normal) * 120)
    found = getattr(bd.frequentist, method)(*normal, 0.8, level=0.9)
    assert limits(found) == approx(proportion_confint(count, 120, alpha=0.1, method=theirs))


def test_linnet_against_statsmodels_densities(normal):
    threshold, share = np.sort(normal[0])[34], plain_sensitivity(*normal)
    healthy, diseased = (
        KDEUnivariate(values).fit(bw="silverman", fft=False).evaluate(threshold)[0]
        for values in normal
    )
    variance = share * (1 - share) / 120 + 0.8 * 0.2 * diseased**2 / (43 * healthy**2)
    # statsmodels divides the interquartile range by 1.349, where Silverman has 1.34.
    assert bd.frequentist.linnet(*normal, 0.8).se == approx(variance**0.5, rel=0.005)


def test_bt1_and_bt2_against_real_resamples(normal):
    resampled = stats.bootstrap(normal, plain_sensitivity, n_resamples=30_000, rng=1)
    adjusted = (resampled.bootstrap_distribution * 120 + Z**2 / 2) / (120 + Z**2)
    observed = (plain_sensitivity(*normal) * 120 + Z**2 / 2) / (120 + Z**2)
    margin = Z * adjusted.std() * np.array([-1, 1])
    assert limits(bd.frequentist.bt1(*normal, 0.8, seed=1)) == approx(observed + margin, abs=0.004)
    assert limits(bd.frequentist.bt2(*normal, 0.8, seed=1)) == approx(
        adjusted.mean() + margin, abs=0.004
    )


@pytest.mark.parametrize("seed", range(4))
def test_bca_against_scipy(seed):
    rng = np.random.default_rng(seed)
    data = rng.normal(0, 1, 17), rng.normal(2, 1, 200)
    expected = stats.bootstrap(data, plain_sensitivity, n_resamples=60_000, rng=1)
    found = bd.frequentist.bca(*data, 0.8, resamples=200_000, seed=1)
    assert limits(found) == approx(tuple(expected.confidence_interval), abs=0.0101)


def test_the_rank_is_guarded_against_rounding():
    for size, target, rank in ((20, 0.9, 18), (100, 0.55, 55), (25, 0.28, 7), (51, 0.9, 46)):
        sample = bd.Sample(np.arange(1, size + 1), [1000])
        result = bd.sensitivity_at_specificity(sample, target, methods="naive")
        assert result.interval("threshold").estimate == rank


def test_the_estimate_is_one_that_a_threshold_can_reach():
    result = bd.sensitivity_at_specificity(bd.Sample([1, 2, 3, 4], [3, 4, 4, 5]), 0.9, **QUICK)
    assert result.interval("sensitivity", "naive").estimate == 0.25
    assert "at least 10," in message(result, "few_healthy")


@pytest.mark.parametrize(("size", "noted"), [(9, True), (10, False)])
def test_few_subjects_are_noted_at_the_boundary(size, noted):
    sample = bd.Sample(np.arange(size), np.arange(size) + 3.5)
    assert ("few_healthy" in codes(bd.sensitivity_at_specificity(sample, 0.9, **QUICK))) == noted
    assert ("few_diseased" in codes(bd.specificity_at_sensitivity(sample, 0.9, **QUICK))) == noted


def test_ties_raise_the_specificity_reached():
    result = bd.sensitivity_at_specificity(bd.Sample([1, 2, 2, 2, 5], [2, 3, 6]), 0.4, **QUICK)
    assert result.interval("specificity_reached").estimate == 0.8
    assert "specificity of 80.0%" in message(result, "tied_threshold")


@given(tied_values, tied_values, st.floats(0.05, 0.95), st.sampled_from(["higher", "lower"]))
def test_the_threshold_reaches_the_target_and_no_other_does_better(
    healthy, diseased, target, direction
):
    sample = bd.Sample(healthy, diseased, direction=direction)
    reachable = [accuracy(sample, threshold) for threshold in np.arange(-4, 10.5, 0.5)]
    for analysis, fixed, estimated, order in (
        (bd.sensitivity_at_specificity, "specificity", "sensitivity", 1),
        (bd.specificity_at_sensitivity, "sensitivity", "specificity", -1),
    ):
        result = analysis(sample, target, methods="naive")
        reported = [result.interval(name).estimate for name in (estimated, f"{fixed}_reached")]
        assert accuracy(sample, result.interval("threshold").estimate)[::order] == approx(reported)
        rivals = [pair[::order][0] for pair in reachable if pair[::order][1] >= target - 1e-12]
        assert reported[0] == approx(max(rivals))


def test_the_mirror_question_is_the_same_with_the_roles_exchanged(elisa):
    mirror = bd.specificity_at_sensitivity(elisa, 0.8, seed=1)
    exchanged = bd.Sample(elisa.diseased, elisa.healthy, direction="lower")
    direct = bd.sensitivity_at_specificity(exchanged, 0.8, seed=1)
    for method in mirror.settings["methods"]:
        assert mirror.interval("specificity", method) == approx(
            direct.interval("sensitivity", method),
            abs=0.01 if method in ("bayes_boxcox", "bayes_smooth") else 1e-12,
        )


def test_a_healthy_spike_that_reaches_the_target_is_the_threshold(calcium):
    result = bd.sensitivity_at_specificity(calcium, 0.4, methods="bayes_boxcox", seed=1)
    assert result.interval("threshold")[:3] == (0, 0, 0)
    assert result.interval("sensitivity")[:3] == approx(
        stats.beta(82.5, 18.5).ppf([0.5, 0.025, 0.975]), abs=0.003
    )


def test_a_sensitivity_beyond_the_diseased_spike_needs_everybody_positive(calcium):
    result = bd.specificity_at_sensitivity(calcium, 0.99, **QUICK)
    assert result.interval("specificity", "bayes_boxcox")[:3] == (0, 0, 0)
    for method in ("bayes_nonparametric", "bayes_boxcox", "naive"):
        assert result.interval("threshold", method).estimate == -np.inf


@pytest.mark.parametrize("target", [0, 1, 90, [], [[0.9]], [0.5, np.nan], "high", None])
def test_a_bad_specificity_is_named(elisa, target):
    with pytest.raises(bd.InputError, match="specificity"):
        bd.sensitivity_at_specificity(elisa, target)
