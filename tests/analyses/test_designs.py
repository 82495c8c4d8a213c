"""Counts, weights, clusters and partial verification of a marker."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, codes, message
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from sklearn import metrics

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.data import design_columns
from bayesdiag.data.design import Design
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.frequentist.auc_comparison import delong_comparison, delong_obuchowski_comparison
from bayesdiag.measures.comparison import ComparisonSpec

# Made-up counts. By hand, the area is 2,145/2,500 = 0.858 and Youden's index 0.72 + 0.9 − 1.
GRADES = pd.DataFrame({"x": [1, 2, 3] * 2, "ill": [0] * 3 + [1] * 3, "n": [30, 15, 5, 4, 10, 36]})
rows_of_counts = st.lists(st.tuples(st.integers(0, 5), st.integers(1, 6)), min_size=2, max_size=5)


def read(table, **design):
    return bd.read_sample(table, "x", "ill", **design)


@pytest.fixture(scope="module")
def simulated():
    rng = np.random.default_rng(3)
    patient, ill = rng.integers(15, size=120), np.arange(120) % 2
    x = np.round(ill + rng.normal(size=(2, 15))[ill, patient] + rng.normal(size=120), 1)
    columns = {"x": x, "other": x + rng.normal(size=120), "ill": ill, "patient": patient}
    return pd.DataFrame(columns | {"w": rng.uniform(1, 10, 120)})


def test_the_area_of_a_table_of_counts():
    assert bd.roc(read(GRADES, count="n"), methods="delong").interval("auc")[0] == approx(0.858)


@given(rows_of_counts, rows_of_counts)
@settings(max_examples=15)
def test_counts_equal_the_expanded_table(healthy, diseased):
    table = pd.DataFrame(healthy + diseased, columns=["x", "n"])
    table["ill"] = [0] * len(healthy) + [1] * len(diseased)
    expanded, counted = read(table.loc[table.index.repeat(table.n)]), read(table, count="n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design_columns, "MAX_EXPANDED_ROWS", 0)
        kept = read(table, count="n")
    assert kept.count.sum() == table.n.sum() and counted.count is None
    for analyse, methods in (
        (bd.roc, ["bayes_nonparametric", "bayes_smooth", "delong", "bootstrap"]),
        (bd.cutoff, ["bayes_smooth", "bayes_nonparametric", "empirical"]),
    ):
        first, *others = (
            analyse(one, methods=methods, draws=40, resamples=40, seed=1)
            .table()
            .drop(columns="p_value", errors="ignore")
            for one in (expanded, counted, kept)
        )
        for other in others:
            pd.testing.assert_frame_equal(first, other, atol=1e-6)


def test_a_hundred_million_subjects_stay_six_rows():
    sample = read(GRADES.assign(n=GRADES.n * 10**6), count="n")
    assert sample.healthy.size == 3 and "50,000,000 healthy" in str(sample)
    rows = bd.report(sample, prevalence=0.1, **QUICK).table()
    assert rows.query("quantity == 'auc'").estimate.to_numpy() == approx(0.858, abs=1e-4)
    assert bd.cutoff(sample, threshold=2.5, **QUICK).settings["tp"] == 36_000_000
    assert bd.likelihood_ratio(sample, ranges=[(1, 2)]).interval("likelihood_ratio")[0] == approx(
        2 / 3, 1e-3
    )
    assert bd.youden(sample, **QUICK).interval("youden").estimate == approx(0.62, abs=1e-3)


def test_weights_give_scikit_learns_estimates_at_any_scale(simulated):
    first, scaled = (
        bd.roc(read(simulated.assign(w=simulated.w * k), weight="w"), **QUICK) for k in (1, 1024)
    )
    pd.testing.assert_frame_equal(first.table(), scaled.table())
    for name, score in (
        ("auc", metrics.roc_auc_score),
        ("average_precision", metrics.average_precision_score),
    ):
        expected = score(simulated.ill, simulated.x, sample_weight=simulated.w)
        assert first.interval(name, "bootstrap").estimate == approx(expected)
        assert first.interval(name).estimate == approx(expected, abs=0.02)
    assert "delong" in message(first, "method_left_out")
    kish = sum(one.sum() ** 2 / (one**2).sum() for _, one in simulated.groupby("ill").w)
    assert f"size {kish:.0f} of 120" in message(first, "effective_size")


def test_the_weighted_posterior_multiplies_each_dirichlet_weight(simulated):
    rng, (healthy, diseased) = (
        np.random.default_rng(0),
        (one for _, one in simulated.groupby("ill")),
    )
    wins = np.sign(diseased.x.to_numpy() - healthy.x.to_numpy()[:, None]) / 2 + 0.5
    first, second = (
        rng.exponential(size=(4000, 60)) * one.w.to_numpy() for one in (healthy, diseased)
    )
    areas = np.sum(first @ wins * second, axis=-1) / first.sum(axis=-1) / second.sum(axis=-1)
    result = bd.roc(
        read(simulated, weight="w"),
        methods="bayes_nonparametric",
        priors={"end_weight": 1e-3},
        seed=1,
    )
    assert result.interval("auc")[:3] == approx(np.quantile(areas, [0.5, 0.025, 0.975]), abs=0.008)


def test_average_precision_is_the_step_sum(elisa):
    values, ill = np.r_[elisa.healthy, elisa.diseased], np.arange(100) >= 75
    for prevalence, weights in ((None, None), (0.01, np.where(ill, 0.01 / 25, 0.99 / 75))):
        found = bd.roc(elisa, prevalence=prevalence, methods="bootstrap", **QUICK).interval(
            "average_precision"
        )
        assert found.estimate == approx(
            metrics.average_precision_score(ill, values, sample_weight=weights)
        )


def test_the_mitoses(reference_path, capsys):
    """The cells of Tabata et al. (2019). The figures are from an independent implementation of
    DeLong's variance and of Obuchowski's (1997)."""
    path = reference_path("mitoses")
    plain, clustered = (
        bd.roc(bd.read_sample(path, "votes", "mitosis", cluster=one), seed=1, draws=4000)
        .table()
        .query("quantity == 'auc'")
        .set_index("method")
        for one in (None, "region")
    )
    assert clustered.estimate["obuchowski"] == approx(0.79271, abs=1e-5)
    assert (plain.se["delong"], clustered.se["obuchowski"]) == approx((0.03599, 0.04716), abs=1e-5)
    assert "delong" not in clustered.index
    assert ((clustered.upper - clustered.lower) / (plain.upper - plain.lower)).dropna().min() > 1.15
    assert (
        main(f"report {path} --marker votes --status mitosis --cluster region --draws 400".split())
        == 0
    )
    shown = " ".join(capsys.readouterr().out.split())
    assert "155 observations, 74 diseased (mitosis = 1) and 81 healthy, in 38 clusters" in shown


def test_clusters_of_one_row_give_delong(simulated):
    rows = Design(clusters=np.arange(120))
    markers = MarkerScores.from_samples(
        [bd.read_sample(simulated, one, "ill") for one in ("x", "other")], paired=True
    )
    plain = delong_comparison(markers, ComparisonSpec(), level=0.95)
    clustered = delong_obuchowski_comparison(replace(markers, designs=(rows, rows)), level=0.95)
    for name, found in clustered.items():
        assert found.se == approx(plain[name].se)


def test_obuchowskis_variance_by_the_papers_sums_of_squares(simulated):
    """Obuchowski (1997), section 3, with clusters that lack a group."""
    table = simulated.query("not (patient < 3 and ill == 1) and not (patient == 9 and ill == 0)")
    ill, well = (table[table.ill == one] for one in (1, 0))
    wins = np.sign(ill.x.to_numpy()[:, None] - well.x.to_numpy()) / 2 + 0.5
    (m, n), area = wins.shape, wins.mean()
    a, b = (
        np.array([(placed - area)[rows.patient == one].sum() for one in range(15)])
        for rows, placed in ((ill, wins.mean(axis=1)), (well, wins.mean(axis=0)))
    )
    variance = 12 / 11 * a @ a / m**2 + 14 / 13 * b @ b / n**2 + 2 * 15 / 14 * a @ b / (m * n)
    (row,) = bd.roc(read(table, cluster="patient"), methods="obuchowski").table().itertuples()
    assert (row.estimate, row.se**2) == approx((area, variance))


def test_the_bootstrap_resamples_whole_clusters():
    table = pd.DataFrame({"x": [0, 1, 1, 0] * 5, "ill": [0, 1] * 10, "c": [0, 0, 1, 1] * 5})
    result = bd.roc(read(table, cluster="c"), methods="bootstrap", **QUICK)
    assert result.interval("auc")[:3] == (0.5, 0, 1)
    assert "few_clusters" in codes(result)


@pytest.mark.parametrize("design", [{"cluster": "patient"}, {"cluster": "patient", "weight": "w"}])
def test_a_design_is_saved_and_the_order_of_rows_changes_nothing(simulated, design, tmp_path):
    shuffled = simulated.sample(frac=1, random_state=1)
    for analyse in (
        bd.roc,
        bd.cutoff,
        lambda one, **more: bd.sensitivity_at_specificity(one, 0.8, **more),
    ):
        result, other = (analyse(read(one, **design), **QUICK) for one in (simulated, shuffled))
        pd.testing.assert_frame_equal(result.table(), other.table())
        result.save(tmp_path / "result.nc")
        again = analyse(bd.load(tmp_path / "result.nc").sample, **QUICK)
        pd.testing.assert_frame_equal(result.table(), again.table())


def test_no_method_runs_as_if_the_design_were_not_there(simulated):
    first, second = (
        bd.read_sample(simulated, one, "ill", cluster="patient", covariates="w")
        for one in ("x", "other")
    )
    for analyse in (
        lambda: bd.roc(first, methods="delong"),
        lambda: bd.agreement(first, second),
        lambda: bd.youden(first, formula="w"),
        lambda: bd.likelihood_ratio(first, ranges=[(0, 1)]),
        lambda: bd.cutoff(first, methods="out_of_bag"),
    ):
        with pytest.raises(bd.InputError, match="has clusters"):
            analyse()
    with pytest.raises(bd.InputError, match="weights or clusters differ"):
        bd.compare(first, bd.read_sample(simulated, "other", "ill"))


@pytest.mark.parametrize(
    ("part", "cells", "complaint"),
    [
        ("weight", [1, -2, 1, 1], "'-2' in the row with index 1"),
        ("weight", [1, 1, None, 1], "no weight in the row with index 2"),
        ("count", [1, 1, 1, 2.5], "'2.5' in the row with index 3, but a count is a whole"),
        ("count", [0, 0, 1, 1], "healthy group is empty"),
        ("cluster", list("aaaa"), "single cluster of 'd'"),
        ("cluster", ["a", "", "b", "a"], "no cluster in the row with index 1"),
    ],
)
def test_a_bad_design_names_its_cause(part, cells, complaint):
    table = pd.DataFrame({"x": [1, 2, 3, 4], "ill": [0, 0, 1, 1], "d": cells})
    with pytest.raises(bd.InputError, match=complaint):
        read(table, **{part: "d"})


def test_correcting_a_yes_no_marker_gives_begg_and_greenes():
    """The liver scans of Drum and Christacopoulos (1972), and Begg and Greenes's closed form."""
    cells = itertools.product([1, 0], [1, 0, None])
    table = pd.DataFrame(cells, columns=["x", "ill"]).assign(n=[231, 32, 166, 27, 54, 140])
    assert "--correct-verification" in message(read(table, count="n"), "verification_bias")
    result = bd.cutoff(read(table, count="n", correct_verification=True), threshold=0.5, **QUICK)
    rates = [result.interval(name, "bootstrap")[0] for name in ("sensitivity", "specificity")]
    assert rates == approx([0.8365, 0.7384], abs=1e-4)


def test_verification_by_a_continuous_marker():
    rng = np.random.default_rng(0)
    ill = 1.0 * (rng.random(6000) < 0.3)
    x, luck = rng.normal(1.5 * ill), rng.random(6000)
    assert "verification_bias" not in codes(
        bd.Sample.from_labels(x, np.where(luck < 0.5, ill, np.nan))
    )
    for chance in (np.where(x > 1, 0.9, 0.15), 1 / (1 + np.exp(0.5 - x))):
        sample = bd.Sample.from_labels(
            x, np.where(luck < chance, ill, np.nan), correct_verification=True
        )
        found = bd.cutoff(sample, threshold=1, methods="bootstrap", resamples=40).interval(
            "specificity"
        )
        assert found.estimate == approx(np.mean(x[ill == 0] <= 1), abs=0.015)
    with pytest.raises(bd.InputError, match="Nobody with a value from"):
        bd.Sample.from_labels(x, np.where(x > 1, ill, np.nan), correct_verification=True)


def test_the_average_precision_of_huge_counts_is_within_its_narrow_interval(simulated):
    table = simulated.assign(n=(simulated.w**3).round() * 10**4, x=simulated.other)
    found = bd.roc(read(table, count="n"), **QUICK).interval("average_precision")
    assert (
        found.lower
        < metrics.average_precision_score(table.ill, table.x, sample_weight=table.n)
        < found.upper
    )


def test_a_page_says_how_the_design_was_allowed_for():
    table = GRADES.assign(x=list("abcabc"), n=GRADES.n * 10**4)
    assert "counted as positive" in " ".join(
        str(bd.report(read(table, count="n", grades=list("abc")), **QUICK)).split()
    )
    table = pd.concat([GRADES, GRADES[:2].assign(ill=None)])
    page = bd.cutoff(read(table, count="n", correct_verification=True), **QUICK).html()
    assert "marker alone decided" in page and page.count("before weighting") >= 4
