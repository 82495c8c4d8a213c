"""Grades that nobody gave, and values past the end of an assay's range."""

import numpy as np
import pytest
from helpers import QUICK, accuracy, codes, message
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from sklearn.metrics import cohen_kappa_score

import bayesdiag as bd

FIRST, SECOND = "AABBEEABEB", "ABBEEBAAEE"


def kappa(first, second, weights="quadratic", **reading):
    labels = [0] * len(first) + [1] * len(first)
    both = [bd.Sample.from_labels(2 * list(one), labels, **reading) for one in (first, second)]
    result = bd.agreement(*both, scale="ordinal", weights=weights, methods="cohen")
    return result.interval("kappa_healthy").estimate, result


@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_kappa_weighs_by_the_declared_scale(direction):
    """scikit-learn's `cohen_kappa_score`, given all five labels, also gives 0.502."""
    found, result = kappa(FIRST, SECOND, grades=list("ABCDE"), direction=direction)
    assert found == approx(0.502, abs=0.0005)
    assert "assumed_grades" not in codes(result)


@pytest.mark.parametrize(
    "scale",
    [(1, 2, 3, 4, 5), (0, 0.1, 0.2, 0.3, 0.4), (10, 20, 40, 80, 160), (1, 5, 25, 125, 625)],
    ids=str,
)
@pytest.mark.parametrize("weights", ["linear", "quadratic"])
def test_kappa_fills_in_the_steps_between_numbers(scale, weights):
    value = dict(zip("ABCDE", scale, strict=True))
    found, result = kappa([value[one] for one in FIRST], [value[one] for one in SECOND], weights)
    expected = cohen_kappa_score(list(FIRST), list(SECOND), labels=list("ABCDE"), weights=weights)
    assert found == approx(expected)
    assert ", ".join(map(str, scale)) in message(result, "assumed_grades")


def test_scales_of_unlike_length_are_refused():
    first, second = (
        bd.Sample.from_labels(list("ABAB"), [0, 0, 1, 1], grades=list(grades))
        for grades in ("ABC", "ABCD")
    )
    with pytest.raises(bd.InputError, match="3 and 4 grades"):
        bd.agreement(first, second)


CT = bd.Sample([">40"] * 3, [22, 31, 37], direction="lower")


def test_a_cycle_threshold_lies_below_the_last_cycle(tmp_path):
    for result in bd.youden(CT, **QUICK), bd.cutoff(CT, **QUICK):
        assert 37 < result.interval("threshold").estimate < 40
        assert list(result.classify([">40", 37])) == ["negative", "positive"]
    table = bd.report(CT, **QUICK).table().query("quantity == 'threshold'")
    assert table[["estimate", "lower", "upper"]].stack().dropna().between(22, 40).all()
    result.save(tmp_path / "ct.nc")
    assert bd.load(tmp_path / "ct.nc").points().equals(result.points())


def test_values_past_the_limit_enter_no_model_of_the_values():
    sample = bd.Sample([">40", ">40", 39, 36, 33], [22, 25, 31, 37], direction="lower")
    assert "bayes_boxcox" not in bd.youden(sample, **QUICK).settings["methods"]
    assert "binormal" not in bd.roc(sample, **QUICK).settings["methods"]
    for criterion in ("mean_2sd", "slope", "logistic"):
        with pytest.raises(bd.InputError, match="above the assay's range"):
            bd.cutoff(sample, criterion)


cycles = st.lists(st.sampled_from([">40", 40, 39, 35, 30]), min_size=1, max_size=6)


@given(cycles, cycles)
def test_every_point_of_a_censored_marker_is_what_its_threshold_gives(healthy, diseased):
    sample = bd.Sample([">40", *healthy], diseased, direction="lower")
    points = bd.youden(sample, methods="empirical", **QUICK).points()[:-1]
    assert (points.threshold <= np.nextafter(40, 41)).all()
    for point in points.itertuples():
        assert accuracy(sample, point.threshold) == approx((point.sensitivity, point.specificity))


def test_a_threshold_that_the_assay_cannot_read_is_refused_or_named():
    with pytest.raises(bd.InputError, match="above the upper limit"):
        bd.cutoff(CT, threshold=45)
    assert bd.cutoff(CT, threshold=40, **QUICK).interval("youden", "empirical").estimate == 1
    missed = bd.Sample([">40"] * 3, [22, ">40", ">40"], direction="lower")
    assert "target_out_of_reach" in codes(bd.specificity_at_sensitivity(missed, 0.9, **QUICK))
