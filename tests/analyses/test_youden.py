"""The Youden index and its threshold."""

import numpy as np
import pytest
from helpers import QUICK, accuracy, codes, limits, message, tied_values
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats
from sklearn.metrics import roc_curve

import bayesdiag as bd

# From an independent implementation of the posterior, and of the TN and EMP estimators of
# Schisterman et al. (2008).
# posterior J; posterior threshold; TN λ, J, t; EMP J, t
TABLE = {
    "elisa_c": ((.866, .748, .934), (.369, .289, .453), (.2904, .8869, .3684), (.9067, .251)),
    "cleveland_heart":
        ((.374, .283, .465), (1.01, .734, 1.29), (.4185, .3750, 1.009), (.3914, .75)),
    "saheart": ((.298, .217, .373), (1.80, .964, 2.79), (.2930, .2973, 1.795), (.3092, 1.47)),
    "wuhan_troponin":
        ((.650, .572, .720), (8.41, 6.47, 11.3), (-.0906, .6528, 8.440), (.6899, 5.95)),
    "pancreas": ((.685, .585, .768), (44.7, 34.2, 60.9), (-.0213, .6876, 44.62), (.6575, 36.1)),
}  # fmt: skip


def estimates(result, method, *quantities):
    return [result.interval(quantity, method).estimate for quantity in quantities]


@pytest.mark.parametrize("name", TABLE)
def test_reference_values(reference, name):
    index, threshold, fitted, empirical = TABLE[name]
    result = bd.youden(reference(name), resamples=400, seed=1)
    assert result.interval("youden")[:3] == approx(index, abs=0.006)
    assert result.interval("threshold")[:3] == approx(threshold, rel=0.03)
    found = estimates(result, "transformed_normal", "lambda", "youden", "threshold")
    assert found[:2] == approx(fitted[:2], abs=1e-4)
    assert found[2] == approx(fitted[2], rel=5e-4)
    assert estimates(result, "empirical", "youden", "threshold") == approx(empirical, abs=5e-5)


def test_tied_optima_are_listed_and_the_lowest_is_reported(elisa):
    """ELISA C's three optima have the same source as TABLE."""
    assert "0.251, 0.3525, 0.486 " in message(bd.youden(elisa, **QUICK), "tied_optima")
    result = bd.youden(bd.Sample([1, 3, 5], [2, 4, 6]), **QUICK)
    assert estimates(result, "empirical", "youden", "threshold") == approx([1 / 3, 1.5])
    assert "1.5, 3.5, 5.5 " in message(result, "tied_optima")


@given(tied_values, tied_values, st.floats(0.05, 0.95), st.floats(0.2, 5))
def test_the_empirical_optimum_against_scikit_learn(healthy, diseased, prevalence, cost):
    sample, weight = bd.Sample(healthy, diseased), (1 - prevalence) / (cost * prevalence)
    false, true, _ = roc_curve([0] * len(healthy) + [1] * len(diseased), healthy + diseased)
    found = bd.frequentist.empirical(
        healthy, diseased, prevalence=prevalence, cost=cost, resamples=0
    )
    sensitivity, specificity = accuracy(sample, found["threshold"].estimate)
    assert sensitivity - weight * (1 - specificity) == approx(max(true - weight * false), abs=1e-9)
    assert [found[name].estimate for name in ("sensitivity", "specificity", "youden")] == approx(
        [sensitivity, specificity, sensitivity + specificity - 1]
    )


def test_the_percentile_bootstrap_against_scipy(elisa):
    rng = np.random.default_rng(2)
    data = rng.normal(0, 1, 70), rng.normal(1.2, 1, 55)

    def index(healthy, diseased):
        return stats.ks_2samp(healthy, diseased, alternative="greater", method="asymp").statistic

    expected = stats.bootstrap(
        data, index, vectorized=False, n_resamples=4000, method="percentile", rng=1
    )
    found = bd.frequentist.empirical(*data, resamples=20_000, seed=1)["youden"]
    assert limits(found) == approx(tuple(expected.confidence_interval), abs=0.01)


@pytest.mark.parametrize(("seed", "power"), list(enumerate([-1.5, -0.3, 0.01, 0.6, 2.5])))
def test_maximum_likelihood_power_against_scipy(seed, power):
    rng = np.random.default_rng(seed)
    data = [(1 + power * rng.normal(mu, 0.08, 60)) ** (1 / power) for mu in (-0.1, 0.1)]
    expected = optimize.minimize_scalar(
        lambda x: -sum(stats.boxcox_llf(x, values) for values in data), bounds=(-3, 3)
    )
    found = bd.frequentist.transformed_normal(*data, resamples=0)["lambda"].estimate
    assert found == approx(expected.x, abs=1e-3)


@pytest.mark.parametrize(("size", "spread"), [(5, 1), (60, 3), (20_000, 4)])
def test_the_power_grid_adapts_to_wide_and_narrow_posteriors(size, spread):
    rng = np.random.default_rng(size)
    data = rng.lognormal(0, spread, size), rng.lognormal(2, spread, size)
    draws = bd.models.draw_boxcox(*data, seed=1)["lambda"]
    centre, width = draws.mean(), 9 * draws.std()
    grid = np.linspace(max(centre - width, -3), min(centre + width, 3), 600)
    unit = stats.gmean(np.concatenate(data))
    log_density = [
        -(size - 1) / 2 * sum(np.log(stats.boxcox(values / unit, x).var()) for values in data)
        for x in grid
    ]
    density = np.exp(log_density - np.max(log_density))
    cdf = np.r_[0, np.cumsum(density[1:] + density[:-1])]
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cdf / cdf[-1])).statistic < 0.01


def test_a_fixed_power_leaves_students_t(elisa):
    result = bd.youden(elisa, priors={"lambda": 0}, methods="bayes_boxcox", seed=1)
    positive = np.r_[elisa.healthy[elisa.healthy > 0], elisa.diseased]
    logs = np.log(elisa.diseased / stats.gmean(positive))
    expected = stats.t(logs.size - 1, logs.mean(), stats.sem(logs))
    assert result.interval("lambda")[:3] == (0, 0, 0)
    draws = result.idata.posterior["mu_diseased"].values.ravel()
    assert stats.kstest(draws, expected.cdf).statistic < 0.01


def test_priors_that_keep_the_direct_sampler(elisa):
    priors = {
        "lambda": bd.Prior("Uniform", lower=0.35, upper=1),
        "spike_probability_healthy": (20, 5),
    }
    result = bd.youden(elisa, priors=priors, methods="bayes_boxcox", sampler="direct", seed=1)
    assert result.probability("lambda", below=0.35) == 0
    assert result.interval("spike_probability_healthy")[:3] == approx(
        stats.beta(27, 73).ppf([0.5, 0.025, 0.975]), abs=0.003
    )


@pytest.mark.parametrize(("prevalence", "ends"), [(0.5, 0.25), (0.9, 0.25), (0.1, 1.0)])
def test_the_nonparametric_posterior_against_unmerged_dirichlets(prevalence, ends):
    data = np.array([0, 0, 1, 2, 2, 4, 6, 9.0]), np.array([0, 2, 3, 5, 5, 7, 8.0])
    rng, values = np.random.default_rng(0), np.r_[-np.inf, np.unique(np.r_[data]), np.inf]
    false, true = (
        rng.dirichlet(np.r_[ends, np.ones(group.size), ends], 40_000)
        @ (np.r_[-np.inf, group, np.inf][:, None] >= np.r_[values, np.nan])
        for group in data
    )
    best = (true - (1 - prevalence) / prevalence * false).argmax(axis=1)
    expected = (true - false)[np.arange(best.size), best]
    found = bd.models.draw_nonparametric_youden(
        *data, prevalence=prevalence, priors={"end_weight": ends}, draws=40_000, seed=1
    )
    assert stats.ks_2samp(found["youden"].round(9), expected.round(9)).statistic < 0.012


def test_a_dearer_miss_lowers_the_threshold_and_a_rarer_disease_raises_it(elisa):
    dear, even, rare = (
        bd.youden(elisa, **weights, **QUICK) for weights in ({"cost": 9}, {}, {"prevalence": 0.1})
    )
    for method in ("bayes_boxcox", "transformed_normal"):
        thresholds = [one.interval("threshold", method).estimate for one in (dear, even, rare)]
        assert thresholds[0] < thresholds[1] < thresholds[2]
    index, sensitivity, specificity = estimates(
        rare, "transformed_normal", "youden", "sensitivity", "specificity"
    )
    assert index == approx(sensitivity + specificity - 1)
    assert "assumed_prevalence" in codes(dear)
    cancelled = bd.youden(elisa, prevalence=0.2, cost=4, **QUICK)
    assert cancelled.interval("threshold") == approx(even.interval("threshold"))


def test_the_atom_at_the_spike_is_reported(calcium):
    result = bd.youden(calcium, methods="bayes_boxcox", seed=1)
    share = result.interval("probability_threshold_at_spike").estimate
    assert 0.1 < share < 0.9
    assert share == np.mean(result.idata.posterior["threshold"] == 0)
    assert result.summary().loc["probability_threshold_at_spike", "mean"] == approx(share)
    assert f"{share:.2f}" in message(result, "threshold_at_spike")


def test_without_zeros_there_is_no_spike():
    result = bd.youden(bd.Sample([1, 2, 3, 5], [4, 6, 7, 8]), **QUICK)
    assert result.interval("spike_probability_healthy")[:3] == (0, 0, 0)
    assert result.interval("probability_threshold_at_spike").estimate == 0


def test_a_spike_at_a_detection_limit_shifts_the_thresholds(elisa):
    shifted = bd.Sample(elisa.healthy + 2, elisa.diseased + 2)
    plain, declared = bd.youden(elisa, **QUICK), bd.youden(shifted, spike=2, **QUICK)
    for method in plain.settings["methods"]:
        assert declared.interval("youden", method) == approx(plain.interval("youden", method))
        assert np.subtract(declared.interval("threshold", method)[:3], 2) == approx(
            plain.interval("threshold", method)[:3]
        )
    assert "possible_spike" not in codes(declared) + codes(plain)
    assert shifted.spike is None


def test_an_undeclared_spike_is_noted(calcium):
    shifted = bd.Sample(calcium.healthy + 1.9, calcium.diseased + 1.9)
    assert "--spike 1.9 " in message(bd.youden(shifted, **QUICK), "possible_spike")


def test_negative_values_get_the_plain_binormal_model():
    rng = np.random.default_rng(1)
    data = np.r_[0, rng.normal(-1, 1, 50)], rng.normal(1, 2, 40)
    result = bd.youden(bd.Sample(*data), **QUICK)
    healthy, diseased = (stats.norm(values.mean(), values.std(ddof=1)) for values in data)
    best = optimize.minimize_scalar(lambda t: diseased.cdf(t) - healthy.cdf(t), bounds=(-1, 3))
    assert estimates(result, "transformed_normal", "threshold", "youden", "lambda") == approx(
        [best.x, -best.fun, 1], abs=1e-4
    )
    assert "normal with no transformation" in message(result, "negative_values")


def test_low_values_can_point_to_disease_with_a_spike(calcium):
    exchanged = bd.Sample(calcium.diseased, calcium.healthy, direction="lower")
    plain, result = bd.youden(calcium, seed=1), bd.youden(exchanged, seed=1)
    for method in plain.settings["methods"]:
        assert estimates(result, method, "youden", "sensitivity") == approx(
            estimates(plain, method, "youden", "specificity"), abs=0.003
        )
    # "Below 0" would find nobody, so the spike's threshold lies just above it.
    assert accuracy(exchanged, result.interval("threshold").lower) == (0.61, 0.82)


def test_with_too_few_distinct_values_the_smooth_posterior_is_main():
    sample = bd.Sample([0, 0, 0, 1], [0, 0, 2, 3])
    result = bd.youden(sample, **QUICK)
    assert result.main_method == "bayes_smooth"
    assert set(result.table().method) == {"bayes_smooth", "bayes_nonparametric", "empirical"}
    assert "main figures come from bayes_smooth" in message(result, "method_left_out")
    with pytest.raises(bd.InputError, match="healthy group has fewer than three distinct"):
        bd.youden(sample, methods="bayes_boxcox")


def test_a_useless_marker_under_uneven_weights_has_no_threshold():
    values = np.random.default_rng(0).lognormal(size=(2, 60))
    result = bd.youden(bd.Sample(*values), prevalence=0.05, **QUICK)
    assert result.interval("threshold").upper == np.inf
    assert "no_useful_threshold" in codes(result)


def test_resamples_that_cannot_be_fitted_are_counted():
    result = bd.youden(bd.Sample([0, 0, 0, 1, 2, 3], [0, 4, 6, 7, 8]), **QUICK)
    assert "transformed_normal" in message(result, "unusable_resamples")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"prevalence": 1}, "prevalence"),
        ({"cost": 0}, "cost must be above 0"),
        ({"cost": 1e-200, "prevalence": 1e-200}, "prevalence and cost"),
        ({"direction": ["lower"]}, "no direction"),
        ({"spike": 5}, "no value lies above it"),
        ({"spike": np.nan}, "spike must be a finite"),
        ({"direction": "up"}, "no direction 'up'"),
        ({"priors": {"end_weight": -1}}, "end_weight must be above 0"),
        ({"priors": {"mu_healthy": (1, 2)}}, "mu_healthy must be a bayesdiag.Prior"),
        ({"priors": {"lambda": bd.Prior("Uniform", lower=1, upper=0)}}, "lower below upper"),
    ],
)
def test_bad_input_names_its_cause(elisa, arguments, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        bd.youden(elisa, **arguments)


def test_the_mean_off_the_spike_has_students_interval():
    values = np.array([1, 2, 3, 5, 8, 20])
    drawn = bd.models.draw_boxcox([*[0] * 30, *values], 3 * values, priors={"lambda": 0}, seed=1)
    expected = stats.t.interval(0.95, 5, scale=stats.sem(np.log(values)))
    centred = drawn["mu_healthy"] - np.median(drawn["mu_healthy"])
    assert np.quantile(centred, [0.025, 0.975]) == approx(expected, rel=0.05)
