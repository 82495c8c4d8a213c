"""Cut-offs, zones and likelihood ratios."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import QUICK, accuracy, codes, message, tied_values
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from sklearn.metrics import cohen_kappa_score

import bayesdiag as bd
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.curves.likelihood_ratio import log10_likelihood_ratios
from bayesdiag.models.nonparametric_cutoff import validate_rule

FEW = {"methods": "empirical", "resamples": 20, "seed": 1}
MERITS = {
    "youden": lambda se, sp, n, m: se + sp,
    "efficiency": lambda se, sp, n, m: 0.3 * se + 0.7 * sp,
    "cost": lambda se, sp, n, m: -(4 * 0.3 * (1 - se) + 0.7 * (1 - sp)),
    "odds_ratio": lambda se, sp, n, m: (
        (m * se + 0.5) * (n * sp + 0.5) / (m * (1 - se) + 0.5) / (n * (1 - sp) + 0.5)
    ),
    "kappa": lambda se, sp, n, m: cohen_kappa_score(
        [1, 1, 0, 0], [1, 0, 1, 0], sample_weight=np.array([se, 1 - se, 1 - sp, sp]) * [3, 3, 7, 7]
    ),
    "closest": lambda se, sp, n, m: -np.hypot(1 - se, 1 - sp),
    "equal": lambda se, sp, n, m: -abs(se - sp),
}
CRITERIA = [*MERITS, "mean_2sd", "slope", "logistic"]


def estimates(result, *quantities, method=None):
    return [result.interval(quantity, method).estimate for quantity in quantities]


def test_reference_values(elisa):
    """Greiner et al. (2000) print the logistic fit as −5.70 and 11.49, with the threshold 0.4;
    statsmodels' Logit gives the further digits. The rest is arithmetic on their Table 2."""
    fixed = bd.cutoff(elisa, threshold=0.7, **QUICK)
    assert estimates(fixed, "sensitivity", "specificity", method="empirical") == [0.8, 1]
    assert estimates(bd.cutoff(elisa, "mean_2sd", **FEW), "threshold") == approx([0.3788], abs=5e-5)
    logistic = bd.cutoff(elisa, "logistic", prevalence=0.5, cost=1, **FEW)
    assert estimates(logistic, "intercept", "slope") == approx([-5.6986, 11.4887], abs=5e-5)
    assert estimates(logistic, "threshold") == approx([0.400], abs=5e-4)


@given(
    tied_values, tied_values, st.sampled_from(list(MERITS)), st.sampled_from(["higher", "lower"])
)
def test_no_threshold_beats_the_one_reported(healthy, diseased, criterion, direction):
    sample = bd.Sample(healthy, diseased, direction=direction)
    cost = 4 if criterion == "cost" else None
    result = bd.cutoff(sample, criterion, prevalence=0.3, cost=cost, **FEW)
    threshold, *rates = estimates(result, "threshold", "sensitivity", "specificity")
    assert accuracy(sample, threshold) == approx(rates)
    merits = [
        MERITS[criterion](*accuracy(sample, one), len(healthy), len(diseased))
        for one in [threshold, *np.arange(-3.5, 10)]
    ]
    assert merits[0] == approx(max(merits))


@pytest.mark.parametrize("criterion", CRITERIA)
def test_units_and_direction_carry_through(elisa, criterion):
    first = bd.cutoff(elisa, criterion, zone=0.97, **QUICK)
    mirror = bd.Sample(-(2.0**-40) * elisa.healthy, -(2.0**-40) * elisa.diseased, direction="lower")
    second = bd.cutoff(mirror, criterion, zone=0.97, **QUICK)
    for method in ("bayes_nonparametric", "empirical", "out_of_bag"):
        for quantity in ("sensitivity", "specificity", "ppv"):
            expected = first.interval(quantity, method)
            assert second.interval(quantity, method) == approx(expected, nan_ok=True)
    scaled = -(2.0**40) * np.array(estimates(second, "threshold", "zone_upper", "zone_lower"))
    assert scaled == approx(estimates(first, "threshold", "zone_lower", "zone_upper"))
    assert list(second.classify(mirror.diseased)) == list(first.classify(elisa.diseased))


def test_the_slope_criterion_is_where_the_densities_have_that_ratio(elisa):
    (threshold,) = estimates(bd.cutoff(elisa, "slope", prevalence=0.2, cost=2, **FEW), "threshold")
    healthy, diseased = (
        stats.norm.pdf(threshold, one.mean(), one.std(ddof=1))
        for one in (elisa.healthy, elisa.diseased)
    )
    assert diseased / healthy == approx(0.8 / (0.2 * 2))


def test_the_posterior_agrees_with_that_of_youden(elisa):
    first = bd.cutoff(elisa, "cost", prevalence=0.2, cost=3, methods="bayes_nonparametric", seed=1)
    second = bd.youden(elisa, prevalence=0.2, cost=3, methods="bayes_nonparametric", seed=2)
    for name in ("threshold", "sensitivity", "specificity"):
        both = (one.idata.posterior[name].values.ravel() for one in (first, second))
        assert stats.ks_2samp(*both).pvalue > 0.001


def test_the_bootstrap_agrees_with_that_of_youden(calcium):
    options = {"methods": "empirical", "resamples": 10_000, "seed": 1}
    first, second = bd.cutoff(calcium, **options), bd.youden(calcium, **options)
    assert first.interval("youden") == approx(second.interval("youden"), abs=0.006)
    assert first.interval("threshold") == approx(second.interval("threshold"), rel=0.1)


def test_out_of_bag_by_brute_force():
    rng = np.random.default_rng(1)
    healthy, diseased, rates = rng.normal(size=15), rng.normal(1, size=12), []
    for _ in range(1500):
        drawn = [rng.choice(one, one.size) for one in (healthy, diseased)]
        threshold = bd.frequentist.empirical(*drawn, resamples=0)["threshold"].estimate
        left = [np.setdiff1d(*pair) for pair in zip((healthy, diseased), drawn, strict=True)]
        rates.append([np.mean(left[1] > threshold), np.mean(left[0] <= threshold)])
    result = bd.cutoff(bd.Sample(healthy, diseased), resamples=10_000, draws=400, seed=1)
    found = estimates(result, "sensitivity", "specificity", method="out_of_bag")
    assert found == approx(np.mean(rates, axis=0), abs=0.02)
    assert sum(found) < sum(estimates(result, "sensitivity", "specificity", method="empirical"))


@pytest.mark.parametrize(
    "function",
    [
        lambda tp, fp, tn, fn: tp / (tp + fn) + tn / (tn + fp),
        lambda fn, tn, fp, tp: tp / (tp + fn) + tn / (tn + fp),
        lambda TP, FN, FP, TN: TP / (TP + FN) + TN / (TN + FP),
        lambda a, b, c, d: max(0, a / (a + d) + c / (c + b)),
    ],
)
def test_a_users_criterion(calcium, function):
    own, built_in = (bd.cutoff(calcium, one, **FEW) for one in (function, "youden"))
    assert own.interval("threshold") == built_in.interval("threshold")


def test_a_users_criterion_is_saved_by_name(elisa, tmp_path):
    def precision(tp, fp):
        return tp / (tp + fp)

    result = bd.cutoff(elisa, precision, **QUICK)
    assert estimates(result, "criterion", "specificity", method="empirical") == [1, 1]
    result.save(tmp_path / "own.nc")
    loaded = bd.load(tmp_path / "own.nc")
    assert loaded.curves().equals(result.curves())
    with pytest.raises(bd.InputError, match="precision"):
        _ = loaded.model


def test_all_three_optima_are_listed():
    result = bd.cutoff(bd.Sample([1, 3, 5], [2, 4, 6]), **FEW)
    assert "1.5, 3.5, 5.5" in message(result, "tied_optima")


def test_utilities_are_a_cost(elisa):
    worth = {"tp": 2, "fn": -10, "tn": 0, "fp": -3}
    result = bd.cutoff(elisa, "cost", utilities=worth, **FEW)
    assert result.table().equals(bd.cutoff(elisa, "cost", cost=4, **FEW).table())
    assert "assumed_prevalence" in codes(result)


def test_the_zone_and_its_classes():
    sample = bd.Sample(np.arange(1, 11), np.arange(6, 16))
    result = bd.cutoff(sample, zone=0.9, **FEW)
    names = "zone_lower", "zone_upper", "zone_share_healthy", "zone_share_diseased"
    assert estimates(result, *names) == approx([6.5, 9.5, 0.3, 0.3])
    classes = result.classify([6.5, 7, 9.5, 10, None, "<3"]).astype(object).tolist()
    assert classes == ["negative", "intermediate", "intermediate", "positive", np.nan, "negative"]
    with pytest.raises(bd.InputError, match="either side"):
        result.classify(["<8"])
    without = bd.cutoff(sample, zone=0.6, **FEW)
    assert "no_zone" in codes(without)
    assert min(accuracy(sample, 7.5)) >= 0.6
    assert list(without.classify([6, 10])) == ["negative", "positive"]


def test_a_fixed_threshold_classifies_whatever_the_methods(elisa):
    result = bd.cutoff(elisa, threshold=0.7, methods="wilson")
    assert list(result.classify([0.7, 0.71])) == ["negative", "positive"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"criterion": "yuden"}, "Did you mean 'youden'"),
        ({"cost": 3}, "take a cost"),
        ({"threshold": 3, "zone": 0.9}, "takes no criterion"),
        ({"criterion": "logistic"}, "do not overlap"),
        ({"criterion": "slope"}, "diseased group has one distinct value"),
        ({"criterion": "cost", "utilities": {"tp": 0, "fp": 1, "tn": 0, "fn": 5}}, "tp above fn"),
        ({"criterion": lambda tp, fp: "good"}, "return a number"),
        ({"criterion": lambda tp: np.nan * tp}, "NaN at every cut-off"),
        ({"zone": 95}, "zone"),
    ],
)
def test_bad_questions(arguments, cause):
    with pytest.raises(bd.InputError, match=cause):
        bd.cutoff(bd.Sample([1, 2, 3], [4, 4]), **arguments)


@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_the_ratio_of_a_value_is_statsmodels(calcium, direction):
    status = np.repeat([0, 1], [200, 100])
    fit = sm.Logit(status, sm.add_constant(np.r_[calcium.healthy, calcium.diseased])).fit(disp=0)
    result = bd.likelihood_ratio(calcium, values=[10, 400], direction=direction, **QUICK)
    found = result.interval("likelihood_ratio", "logistic", value=400).estimate
    assert found == approx(2 * np.exp(fit.params @ [1, 400]))
    posterior = result.interval("likelihood_ratio", "bayes_nonparametric", value=400)
    assert posterior.lower < found < posterior.upper


def test_the_ratio_of_a_range():
    sample = bd.Sample([1, 2, 2, 3, 5], [2, 3, 3, 4])
    for direction, ratio in (("higher", (3 / 4) / (1 / 5)), ("lower", (3 / 4) / (3 / 5))):
        result = bd.likelihood_ratio(sample, ranges=[(2, 4), (9, np.inf)], direction=direction)
        assert result.interval("likelihood_ratio", "gart_nam", low=2).estimate == approx(ratio)
        assert "empty_range" in codes(result)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_rule_survives_the_trip_to_another_process(elisa, criterion):
    groups = get_groups(elisa)
    rule = validate_rule(groups, criterion, None, 1.0, None)
    kinds, sent = rule.collapse(groups), pickle.loads(pickle.dumps(rule))
    assert sent.select_threshold(kinds, kinds.weighted_groups()) == rule.select_threshold(
        kinds, kinds.weighted_groups()
    )


def test_a_ratio_that_is_not_log_linear_is_noted():
    rng = np.random.default_rng(1)

    def noted(spread):
        sample = bd.Sample(rng.normal(size=100), rng.normal(1.5, spread, 100))
        return "poor_fit" in codes(
            bd.likelihood_ratio(sample, values=0, methods="logistic", resamples=20)
        )

    assert np.mean([noted(1) for _ in range(100)]) < 0.12
    assert np.mean([noted(2) for _ in range(30)]) > 0.8


def test_thinning_a_large_sample_leaves_the_posterior_in_place():
    rng = np.random.default_rng(1)
    sample = bd.Sample(rng.normal(size=15_000), rng.normal(1, size=15_000))
    result = bd.cutoff(sample, "equal", draws=1000, resamples=20, seed=1)
    found, exact = (
        result.interval("sensitivity", one) for one in ("bayes_nonparametric", "empirical")
    )
    assert found.estimate == approx(exact.estimate, abs=1 / 512)
    # Where the rates meet, each is the mean of two independent proportions.
    assert found.upper - found.lower == approx(3.92 * np.sqrt(0.69 * 0.31 / 30_000), rel=0.12)


def test_values_above_the_range_count_where_low_ones_point_to_disease():
    sample = bd.Sample([300, 500, 700, 900, *[">1000"] * 6], [100, 200, 400, 600, 800])
    result = bd.cutoff(sample, direction="lower", **FEW)
    assert estimates(result, "threshold", "youden") == approx([850, 0.7])


@pytest.mark.parametrize("design", ["weight", "count"])
def test_the_drawn_logistic_ratio_is_one_at_the_threshold_under_a_design(design):
    """At prevalence ½ and equal costs, the criterion takes the value whose ratio is 1."""
    ill = np.arange(120) % 2
    marker = np.random.default_rng(0).normal(ill)
    table = pd.DataFrame({"x": marker, "ill": ill, "n": np.where(ill, 1, 10_000)})
    sample = bd.read_sample(table, "x", "ill", **{design: "n"})
    result = bd.cutoff(sample, "logistic", prevalence=0.5, methods="empirical", resamples=20)
    threshold = np.array([result.interval("threshold").estimate])
    assert log10_likelihood_ratios(result, threshold)["empirical"].estimate == approx(0, abs=1e-9)
