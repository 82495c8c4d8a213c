"""What the posteriors allow for: an uncertain prevalence, unseen heavy subjects, few clusters."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, codes, limits, message
from pytest import approx
from scipy import special, stats

import bayesdiag as bd
from bayesdiag.data.sample import get_groups
from bayesdiag.measures.design_effect import intraclass_correlation
from bayesdiag.measures.sampling_weights import tail_sampling_weights


def counted(rows, **more):
    table = pd.DataFrame(rows, columns=["x", "y", "n"])
    return bd.read_sample(table, "x", "y", count="n", **more)


def length(interval):
    return interval.upper - interval.lower


COHORT = [(0, 0, 9000), (1, 0, 1000), (1, 1, 20)]
SCREENING = [(0, 0, 100), (0, None, 4900), (1, 0, 500), (1, 1, 80)]


@pytest.mark.parametrize("method", ["bayes_smooth", "bayes_nonparametric", "empirical"])
def test_a_cohorts_predictive_value_is_as_uncertain_as_its_positives_make_it(method):
    found = bd.cutoff(counted(COHORT), methods=method, draws=4000, seed=1).interval("ppv")
    assert limits(found) == approx(stats.beta.interval(0.95, 20.5, 1000.5), abs=0.0012)


def test_a_stated_prevalence_is_known():
    result = bd.cutoff(counted(COHORT), prevalence=20 / 10020, **QUICK)
    assert length(result.interval("ppv")) < 0.005


def test_average_precision_allows_for_the_samples_prevalence():
    """Of a yes/no test that misses nobody it is the predictive value, but for unseen subjects."""
    result = bd.roc(counted(COHORT), priors={"end_weight": 0.001}, draws=4000, seed=1)
    for method in ("bayes_nonparametric", "bootstrap"):
        found = result.interval("average_precision", method)
        # About the 95% limits of Beta(20.5, 1000.5).
        assert limits(found) == approx((0.012, 0.029), abs=0.0015)


def test_the_model_of_a_result_has_its_uncertain_prevalence():
    result = bd.cutoff(counted(COHORT), methods="bayes_nonparametric", **QUICK)
    assert result.settings["prevalence"] == approx(20 / 10020)
    import pymc

    assert np.std(pymc.draw(result.model["ppv"], 200, random_seed=1, mode="FAST_COMPILE")) > 0.003


@pytest.mark.parametrize("method", ["bayes_smooth", "bayes_nonparametric"])
def test_the_prevalence_is_known_from_the_patients_if_each_has_one_status(method):
    rng, patient = np.random.default_rng(1), np.arange(4000) % 40
    ill = patient < 20
    positive = rng.random(4000) < np.where(ill, 0.7, 0.3)
    sample = bd.Sample.from_labels(1 * positive, ill, cluster=patient)
    found = special.logit(
        limits(bd.cutoff(sample, methods=method, draws=4000, seed=1).interval("ppv"))
    )
    assert np.ptp(found) == approx(2 * stats.t.ppf(0.975, 39) * np.sqrt(2 / 20), rel=0.12)


def test_an_unseen_case_weighs_what_a_verified_negative_weighs():
    """The sensitivity's figures are regression values: what `binary_test` gives for these
    counts."""
    sample = counted(SCREENING, correct_verification=True)
    marker = bd.cutoff(sample, threshold=0.5, methods="bayes_nonparametric", draws=40_000, seed=1)
    assert marker.interval("sensitivity")[:3] == approx((0.876, 0.389, 1), abs=0.008)
    yes_no = bd.binary_test(tp=80, fn=0, fp=500, tn=100, unverified_negative=4900, seed=1)
    for name in ("sensitivity", "specificity", "ppv", "npv"):
        assert marker.interval(name)[:3] == approx(yes_no.interval(name)[:3], rel=0.015)
    for method in ("bayes_smooth", "bayes_nonparametric", "empirical"):
        found = bd.cutoff(sample, methods=method, draws=4000, seed=1).interval("specificity")
        assert found[:3] == approx(yes_no.interval("specificity")[:3], abs=0.0015)
    for result in (bd.cutoff(sample, seed=1), bd.sensitivity_at_specificity(sample, 0.85, seed=1)):
        assert result.interval("sensitivity").lower < 0.55
    assert bd.roc(sample, **QUICK).interval("auc").lower < 0.65


@pytest.mark.parametrize(
    ("healthy", "diseased", "expected"),
    [
        # Sampled by the value, by the true state, by both, and by a screen.
        ([50] * 5 + [1] * 3, [1] * 4, [[50, 1], [50, 1]]),
        ([50] * 8, [1] * 4, [[50, 50], [1, 1]]),
        ([200] * 5 + [20] * 3, [3] * 4, [[200, 20], [30, 3]]),
        ([33, 2] * 4, [2] * 4, [[33, 2], [33, 2]]),
    ],
)
def test_the_weights_of_unseen_subjects(healthy, diseased, expected):
    weights = np.array(healthy + diseased)
    for sign, direction in ((1, "higher"), (-1, "lower")):
        values = sign * np.arange(1, 9), sign * np.array([6.5, 7.5, 9, 10])
        sample = bd.Sample(*values, weight=weights, direction=direction)
        assert tail_sampling_weights(get_groups(sample)) * weights.mean() == approx(
            np.array(expected)
        )


def test_a_yes_no_result_that_was_never_wrong_may_have_decided_who_was_sampled():
    """The limit is a regression value: that of SCREENING, which has the same negatives."""
    sample = counted([(0, 0, 100), (0, None, 4900), (1, 1, 80)], correct_verification=True)
    found = bd.cutoff(sample, threshold=0.5, draws=4000, seed=1).interval("sensitivity")
    assert found.lower == approx(0.389, abs=0.03)


def test_sampling_by_a_screen_covers_the_adopted_sensitivity():
    normal = {"distribution": "norm", "size": 150}
    scenario = {
        "healthy": normal,
        "diseased": normal | {"loc": 1.5, "size": 25},
        "weights": {"ratio": 16.5, "above": 1.5, "noise": 1},
    }
    study = {"analysis": "cutoff", "scenario": [scenario], "quantities": ["sensitivity"]}
    table = bd.coverage_study(study, methods="bayes_smooth", replicates=80, draws=200, jobs=1)
    assert table.table().coverage.item() >= 0.93


def sites(number, size, shift, spread, seed=0):
    """Simulated sites, in which the diseased lie more or less far from the healthy."""
    rng, site = np.random.default_rng(seed), np.arange(number * size) // size
    ill = np.arange(site.size) % 2
    effects = spread * stats.zscore(rng.normal(size=number))
    x = rng.normal(ill * (shift + effects[site]))
    return pd.DataFrame({"x": x, "other": x + rng.normal(size=x.size), "y": ill, "site": site})


def test_twelve_large_sites_that_are_alike_give_a_narrow_interval():
    """The true area is Φ(3/√2) = 0.983. The limits are regression values."""
    sample = bd.read_sample(sites(12, 1666, 3, 0.03), "x", "y", cluster="site")
    result = bd.roc(sample, methods=["bayes_nonparametric", "bayes_smooth"], draws=2000, seed=1)
    for method in ("bayes_nonparametric", "bayes_smooth"):
        assert result.interval("auc", method)[:3] == approx((0.983, 0.981, 0.985), abs=0.0015)


@pytest.mark.parametrize("number", [4, 10])
def test_few_clusters_give_students_t(number):
    table = sites(number, 1000, 0.6, 0.15)
    first, second = (bd.read_sample(table, one, "y", cluster="site") for one in ("x", "other"))
    options = {"methods": ["bayes_nonparametric", "obuchowski"], "draws": 8000, "seed": 1}
    for result, name in (
        (bd.roc(first, **options), "auc"),
        (bd.compare(first, second, **options), "auc_difference"),
    ):
        ratio = length(result.interval(name)) / length(result.interval(name, "obuchowski"))
        assert ratio == approx(stats.t.ppf(0.975, number - 1) / 1.96, rel=0.08)

    rates = table.query("y == 1").eval("found = x > 0.3").groupby("site").found.mean()
    expected = stats.t.interval(0.95, number - 1, rates.mean(), stats.sem(rates))
    fixed = bd.cutoff(first, threshold=0.3, methods="bayes_nonparametric", draws=8000, seed=1)
    assert length(fixed.interval("sensitivity")) == approx(np.ptp(expected), rel=0.05)
    smooth = bd.cutoff(first, methods="bayes_smooth", draws=2000, seed=1).interval("sensitivity")
    assert length(smooth) == approx(np.ptp(expected), rel=0.15)


def test_one_large_cluster_among_small_ones_counts_for_few():
    table = sites(12, 400, 0.6, 0.15)
    table["site"] = table.site.clip(6)
    methods = ["bayes_nonparametric", "obuchowski"]
    result = bd.roc(bd.read_sample(table, "x", "y", cluster="site"), methods=methods, seed=1)
    ratio = length(result.interval("auc")) / length(result.interval("auc", "obuchowski"))
    assert ratio > 1.1 * stats.t.ppf(0.975, 6) / 1.96


def test_a_group_in_many_clusters_is_not_widened_for_the_others_few():
    rng, patient = np.random.default_rng(2), np.r_[np.arange(2000) % 200, 200 + np.arange(30) % 3]
    ill = patient >= 200
    sample = bd.Sample.from_labels(rng.normal(ill), ill, cluster=patient)
    result = bd.cutoff(sample, threshold=0.5, seed=1, draws=4000)
    own, classical = (result.interval("specificity", one) for one in (None, "bootstrap"))
    assert length(own) == approx(length(classical), rel=0.1)


def test_a_marker_in_ten_clusters_does_not_differ_from_itself():
    table = sites(10, 20, 1, 0.3)
    first, second = (
        bd.read_sample(table.assign(other=np.exp(table.x)), one, "y", cluster="site")
        for one in ("x", "other")
    )
    result = bd.compare(first, second, **QUICK)
    assert result.interval("auc_difference")[:3] == (0, 0, 0)
    assert result.interval("probability_first_better").estimate == 0.5
    assert result.interval("probability_best", marker="x").estimate == 0.5
    assert "same_marker" in codes(result)


def test_the_cluster_correlation_is_that_of_pairs_from_both_groups():
    site, status, _ = np.indices((400, 2, 8)).reshape(3, -1)
    rng = np.random.default_rng(0)
    levels, noise = stats.zscore(rng.normal(size=400)), rng.normal(size=site.size)

    def correlation(shift, clusters=site):
        marker = np.exp(shift + noise + status)
        sample = bd.Sample.from_labels(marker, status, cluster=clusters)
        return intraclass_correlation(get_groups(sample))

    assert correlation(levels[site]) == approx(0.5, abs=0.02)
    assert correlation(levels[site] * status) == approx(0, abs=0.04)
    assert correlation(levels[site], clusters=2 * site + status) == 0


def test_ten_sites_at_different_levels_give_the_normal_models_median_and_length():
    site, status, rank = np.indices((10, 2, 200)).reshape(3, -1)
    levels = stats.zscore(stats.norm.ppf((np.arange(10) + 0.5) / 10), ddof=1)
    marker = levels[site] + 1.6 * status + stats.norm.ppf((rank + 0.5) / 200)
    sample = bd.Sample.from_labels(marker, status, cluster=site)
    # All that is unknown is the variance of the levels, whose limits come from χ².
    shifts = 1.6 / np.sqrt(1 + 9 / stats.chi2.ppf([0.025, 0.5, 0.975], 9))
    options = {"methods": "bayes_nonparametric", "draws": 4000, "seed": 1}
    for result, quantity, (lower, median, upper) in (
        (bd.roc(sample, **options), "auc", special.ndtr(shifts / np.sqrt(2))),
        (
            bd.sensitivity_at_specificity(sample, 0.5, **options),
            "sensitivity",
            special.ndtr(shifts),
        ),
    ):
        assert result.interval(quantity).estimate == approx(median, abs=0.01)
        assert length(result.interval(quantity)) == approx(upper - lower, rel=0.15)


@pytest.mark.parametrize(("direction", "sign"), [("higher", 1), ("lower", -1)])
@pytest.mark.parametrize("analysis", [bd.roc, bd.cutoff])
def test_a_few_sites_at_different_levels_bring_a_note(analysis, direction, sign):
    site, status, noise = np.indices((6, 2, 10)).reshape(3, -1)

    def analysed(step):
        marker = sign * (noise + 6.5 * status + step * site)
        sample = bd.Sample.from_labels(marker, status, cluster=site, direction=direction)
        return analysis(sample, methods="bayes_nonparametric", **QUICK)

    # Within a site, 6 of the 100 pairs are in the wrong order.
    assert "the AUC is 0.94 within a cluster" in message(analysed(5), "cluster_levels")
    assert "cluster_levels" not in codes(analysed(0.1))
