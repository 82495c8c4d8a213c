"""What must change nothing, over random small studies of every design."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx
from random_studies import DESIGNS, QUESTIONS, RESAMPLED, answers, read, study

import bayesdiag as bd
from bayesdiag.data import design_columns

every_design = pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS)))


def same(first, second):
    assert_frame_equal(first, second, rtol=1e-6, atol=1e-9)


@every_design
def test_the_order_of_rows_the_labels_and_the_format_change_nothing(seed, design, tmp_path):
    table = study(seed, design)
    other = table.sample(frac=1, random_state=seed).assign(
        ill=lambda rows: rows.ill.map({0: "well", 1: "unwell"}),
        site=lambda rows: rows.site.map(lambda number: f"Ward {97 * number % 101}"),
    )
    suffix, write = [
        ("csv", lambda path: other.to_csv(path, sep=";", decimal=",", index=False)),
        ("xlsx", lambda path: other.to_excel(path, index=False)),
        ("parquet", other.to_parquet),
    ][seed % 3]
    write(path := tmp_path / f"study.{suffix}")
    same(answers(read(table, design)), answers(read(path, design, positive="unwell")))


@every_design
def test_mirroring_the_marker_mirrors_only_its_thresholds(seed, design):
    table = study(10 + seed, design)
    first = answers(read(table, design))
    second = answers(read(table.assign(x=-table.x), design, direction="lower"), sign=-1)
    # A power transform, and a fit to the values, is of the values as they are.
    first, second = (
        one.query("method not in ('bayes_boxcox', 'transformed_normal')") for one in (first, second)
    )
    quantity = first.index.get_level_values("quantity")
    turned = quantity.isin(["threshold", "slope", "zone_lower", "zone_upper"])
    same(first[~turned], second[~turned])
    back = -second.rename(columns={"lower": "upper", "upper": "lower"})[first.columns]
    back = back.rename({"zone_lower": "zone_upper", "zone_upper": "zone_lower"}, level="quantity")
    same(first[turned].sort_index(), back[turned].sort_index())


@pytest.mark.parametrize(
    ("idle", "beside"),
    [
        ({"weight": "equal"}, "plain"),
        ({"weight": "equal"}, "clusters"),
        ({"weight": "equal"}, "counts"),
        ({"cluster": "row"}, "plain"),
        ({"cluster": "row"}, "weights"),
        ({"count": "one"}, "weights in clusters"),
        ({"correct_verification": True}, "plain"),
        ({"correct_verification": True}, "clusters"),
    ],
)
def test_a_design_that_says_nothing_is_none(idle, beside):
    table = study(20).assign(equal=3.7, one=1, row=lambda rows: rows.index)
    without, found = answers(read(table, beside)), answers(read(table, beside, **idle))
    # At a fixed threshold, a declared design has the same posterior under another name.
    shared = without.index.intersection(found.index)
    assert set(without.index.difference(shared).get_level_values("question")) <= {"fixed"}
    same(without.loc[shared], found.loc[shared])
    first, second = (
        bd.cutoff(read(table, beside, **more), threshold=5.55, draws=8000, resamples=20, seed=1)
        for more in ({}, idle)
    )
    for name in ("sensitivity", "specificity", "ppv"):
        assert second.interval(name) == approx(first.interval(name), abs=0.012)


def test_the_method_for_clusters_runs_for_clusters_of_one_row():
    table = study(20).assign(row=lambda rows: rows.index)
    result = bd.roc(read(table, cluster="row"), **RESAMPLED)
    assert result.interval("auc", "obuchowski") == approx(result.interval("auc", "delong"))
    assert "obuchowski" not in set(bd.roc(read(table, weight="w"), **RESAMPLED).table().method)


@pytest.mark.parametrize("design", [one for one in DESIGNS if one != "counts"])
def test_counts_are_their_rows_written_out(design, monkeypatch):
    table = study(31, design)
    expanded = answers(read(table.loc[table.index.repeat(table.n)], design))
    same(expanded, answers(read(table, design, count="n")))
    # Large counts are kept as they are, and then fewer methods can run.
    monkeypatch.setattr(design_columns, "MAX_EXPANDED_ROWS", 0)
    kept = answers(read(table, design, count="n"))
    if design == "plain":  # The posterior at a fixed rate has a closed form for rows alone.
        kept = kept.drop(["sensitivity", "specificity"], level="question")
    same(expanded.loc[kept.index], kept)


@pytest.mark.parametrize(("seed", "design"), list(enumerate(DESIGNS))[:5])
def test_swapping_two_markers_turns_their_differences(seed, design):
    samples = [read(study(40 + seed), design, marker) for marker in ("x", "other")]
    options = {"specificity": 0.8, "draws": 4000, "resamples": 2000, "seed": 1}
    first, second = (bd.compare(*samples[::step], **options).table() for step in (1, -1))
    gaps = first.quantity.str.endswith("_difference") & first.lower.notna()
    for own, opposite in (("estimate", "estimate"), ("lower", "upper"), ("upper", "lower")):
        tolerance = 0.08 * (first.upper - first.lower)[gaps]
        assert np.all(np.abs(first[own] + second[opposite])[gaps] < tolerance)
    events = first.quantity.str.startswith("probability_first")
    assert (first.estimate + second.estimate)[events].to_numpy() == approx(1, abs=0.03)


@every_design
def test_a_marker_differs_from_itself_by_nothing(seed, design):
    table = study(50 + seed, design)
    table["copy"] = -table.x
    both = read(table, design), read(table, design, "copy", direction="lower")
    rows = bd.compare(*both, specificity=0.8, partial_fpr=(0, 0.3), **RESAMPLED).table()
    gaps = rows[rows.quantity.str.endswith("_difference")]
    assert gaps[["estimate", "lower", "upper"]].abs().max(axis=None) < 1e-6
    assert gaps.filter(["p_value"]).fillna(1).eq(1).all(axis=None)
    assert rows.estimate[rows.quantity.str.startswith("probability")].eq(0.5).all()


@every_design
def test_ten_times_the_data_gives_shorter_intervals_around_the_same_value(seed, design):
    table = study(60 + seed, design)
    tenfold = pd.concat([table.assign(site=table.site + 1000 * copy) for copy in range(10)])
    asked = [one for one in QUESTIONS if one in ("roc", "cutoff", "fixed", "sensitivity")]
    small, large = (
        answers(read(one, design), questions=asked, draws=400)
        .query(
            "quantity in ('auc', 'youden', 'sensitivity', 'ppv') and method.str.startswith('bayes')"
        )
        .query("question != 'cutoff' or quantity == 'youden'")
        for one in (table, tenfold)
    )
    ratio = (large.upper - large.lower) / (small.upper - small.lower)
    assert ratio.between(0.15, 0.6).all(), ratio
    assert large.estimate.between(small.lower, small.upper).all()
