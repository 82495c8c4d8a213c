"""Data that trip up ROC software, and properties that every analysis of a marker must have."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, codes, message, tied_values
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from sklearn.metrics import roc_auc_score

import bayesdiag as bd
from bayesdiag.data.groups import Groups
from bayesdiag.measures.empirical_roc import empirical_auc

HEALTHY, DISEASED = [1, 2, 3, 5], [4, 6, 7, 8]
NUMBERS = ["estimate", "lower", "upper"]
ANALYSES = {
    "youden": lambda sample, **more: bd.youden(sample, **QUICK, **more),
    "sensitivity": lambda sample, **more: bd.sensitivity_at_specificity(
        sample, [0.5, 0.9], **QUICK, **more
    ),
    "specificity": lambda sample, **more: bd.specificity_at_sensitivity(
        sample, [0.5, 0.9], **QUICK, **more
    ),
}
NOT_BY_RANK = ["bayes_boxcox", "transformed_normal", "linnet"]


@pytest.fixture(params=ANALYSES)
def analyse(request):
    return ANALYSES[request.param]


def test_base():
    """By hand: 15 of the 16 pairs are in order, and a threshold of 3.5 gives 1 + ¾ − 1."""
    assert empirical_auc(Groups.validate(HEALTHY, DISEASED)) == 0.9375
    result = ANALYSES["youden"](bd.Sample(HEALTHY, DISEASED))
    assert result.interval("youden", "empirical").estimate == 0.75
    assert "direction" not in codes(result)


def test_swapped_groups_are_noted_and_never_flipped(analyse):
    result = analyse(bd.Sample(DISEASED, HEALTHY))
    assert "0.0625" in message(result, "direction")
    assert result.table().estimate[0] < 0.3
    assert "direction" not in codes(analyse(bd.Sample(DISEASED, HEALTHY), direction="lower"))


def test_ties_count_half_in_the_area():
    """By counting pairs: 11/16 and 7/9."""
    assert empirical_auc(Groups.validate([0, 0, 0, 1], [0, 0, 2, 3])) == 0.6875
    spiked = bd.Sample(["<0.5", "<0.5", 0.7], ["<0.5", 0.9, 2])
    assert spiked.spike == 0.5
    assert empirical_auc(Groups.validate(spiked.healthy, spiked.diseased)) == approx(
        0.778, abs=5e-4
    )


@given(tied_values, tied_values)
def test_the_area_against_scikit_learn(healthy, diseased):
    expected = roc_auc_score([0] * len(healthy) + [1] * len(diseased), healthy + diseased)
    assert empirical_auc(Groups.validate(healthy, diseased)) == approx(expected)
    assert empirical_auc(Groups.validate(healthy, diseased, "lower")) == approx(1 - expected)


@pytest.mark.parametrize("value", [0, 3, -2])
def test_every_value_equal(analyse, value):
    sample = bd.Sample([value] * 5, [value] * 4)
    assert "constant_marker" in codes(analyse(sample))
    assert empirical_auc(Groups.validate(sample.healthy, sample.diseased)) == 0.5
    assert ANALYSES["youden"](sample).interval("youden", "empirical").estimate == 0


def test_perfect_separation(analyse):
    result = analyse(bd.Sample([1, 2, 3, 4], [11, 12, 13, 15]))
    table = result.table()
    headline = table[(table.quantity == table.quantity[0]) & table.method.str.startswith("bayes")]
    assert (headline.lower < 0.999).all()
    assert "zero_width" in codes(result)


def test_an_infinite_value_leaves_rank_methods_unchanged(analyse):
    plain = analyse(bd.Sample(HEALTHY, DISEASED)).table()
    result = analyse(bd.Sample(HEALTHY, [4, 6, 7, np.inf]))
    assert "infinite" in message(result, "method_left_out")
    expected, found = (
        table[~table.method.isin(NOT_BY_RANK) & (table.quantity != "threshold")]
        for table in (plain, result.table())
    )
    assert not result.table().method.isin(NOT_BY_RANK).any()
    np.testing.assert_array_equal(found[NUMBERS], expected[NUMBERS])


@pytest.mark.parametrize("factor", [1e-9, 1e6])
@pytest.mark.parametrize("shift", [0, -0.3])
def test_a_change_of_unit_scales_the_thresholds_only(analyse, elisa, factor, shift):
    values = elisa.healthy + shift, elisa.diseased + shift
    plain = analyse(bd.Sample(*values)).table()
    scaled = analyse(bd.Sample(*(factor * group for group in values))).table()
    scaled.loc[scaled.quantity == "threshold", NUMBERS] /= factor
    pd.testing.assert_frame_equal(scaled, plain, rtol=1e-5, atol=1e-6)


@settings(max_examples=25)
@given(tied_values, tied_values, st.sampled_from(list(ANALYSES)), st.sampled_from([0, 3, 4]))
def test_order_direction_and_range(healthy, diseased, name, shift):
    healthy, diseased = np.add(healthy, shift), np.add(diseased, shift)
    table = ANALYSES[name](bd.Sample(healthy, diseased)).table()
    assert table.estimate.notna().all()
    assert not (table.lower > table.upper).any()
    rates = table[~table.quantity.isin(["threshold", "lambda", "youden", "youden_adopted"])][
        NUMBERS
    ]
    assert not ((rates < 0) | (rates > 1)).any(axis=None)

    assert ANALYSES[name](bd.Sample(healthy[::-1], diseased[::-1])).table().equals(table)

    mirror = ANALYSES[name](bd.Sample(-healthy, -diseased, direction="lower")).table()
    thresholds = mirror.quantity == "threshold"
    flipped = -mirror.loc[thresholds, ["estimate", "upper", "lower"]].to_numpy()
    mirror.loc[thresholds, NUMBERS] = flipped
    pd.testing.assert_frame_equal(mirror, table, rtol=1e-6, atol=1e-9)


def test_an_increasing_transform_leaves_rank_methods_unchanged(analyse, elisa):
    tables = [
        analyse(bd.Sample(change(elisa.healthy), change(elisa.diseased))).table()
        for change in (np.sqrt, np.exp)
    ]
    first, second = (
        table[~table.method.isin(NOT_BY_RANK) & (table.quantity != "threshold")] for table in tables
    )
    assert first.equals(second)


def test_a_few_grades_do_not_pass_as_a_box_cox_marker(analyse):
    grades = np.repeat([1, 2, 3], [10, 30, 10])
    assert "4 distinct values" in message(analyse(bd.Sample(grades, grades + 1)), "poor_fit")
    assert "poor_fit" not in codes(analyse(bd.Sample([1, 2, 3], [2.5, 4, 6])))


def test_coarse_rounding_is_noted(analyse):
    values = np.random.default_rng(0).normal([[20], [24]], 1.5, (2, 100))
    assert "coarse_marker" in codes(analyse(bd.Sample(*values.round())))
    assert "coarse_marker" not in codes(analyse(bd.Sample(*values.round(1))))


@pytest.mark.parametrize("spike", [1.9, 2.2])
def test_single_precision_values_meet_their_spike(elisa, spike):
    healthy, diseased = ((one + spike).astype("float32") for one in (elisa.healthy, elisa.diseased))
    sample = bd.Sample(healthy, diseased, spike=spike)
    assert (np.sum(sample.healthy == spike), sample.notes) == (7, ())


def test_extreme_magnitudes_give_finite_answers(analyse, elisa):
    tiny = analyse(bd.Sample(1e-170 * elisa.healthy, 1e-170 * elisa.diseased)).table()
    plain = analyse(elisa).table()
    assert tiny.lower.isna().equals(plain.lower.isna())
    outlier = analyse(bd.Sample(np.r_[1e-300, elisa.healthy], elisa.diseased))
    assert outlier.table().estimate.notna().all()
    assert "poor_fit" in codes(outlier)


def test_an_endless_interval_or_a_fixed_power_has_no_zero_width_note():
    values = np.random.default_rng(0).normal([[0], [0.5]], [[1], [0.85]], (2, 60))
    result = bd.youden(bd.Sample(*values), prevalence=0.05, methods="transformed_normal", **QUICK)
    assert result.interval("threshold").upper == np.inf
    assert "zero_width" not in codes(result)


def test_a_threshold_may_lie_anywhere_between_separate_groups():
    """The figures are the median and 95% limits of a uniform distribution from 20 to 31."""
    sample = bd.Sample(range(1, 21), range(31, 51))
    found = bd.youden(sample, methods="bayes_nonparametric", seed=1).interval("threshold")
    assert found[:3] == approx((25.5, 20.275, 30.725), abs=0.15)


def test_a_threshold_beyond_the_transform_or_the_data_is_noted(elisa):
    sample = bd.Sample(
        [1, 1.1, 1.2, 1.3, 1.5, 1.7, 2, 2.5, 4, 12], [1.3, 1.6, 2, 2.4, 3, 4, 6, 10, 30, 200]
    )
    result = bd.sensitivity_at_specificity(sample, 0.9, seed=1)
    assert "beyond_range" in codes(result)
    # All ten healthy values lie below their 0.9 quantile with probability 0.9¹⁰.
    assert "In 35% of studies" in message(result, "extreme_threshold")
    plain = bd.sensitivity_at_specificity(elisa, [0.05, 0.9], seed=1)
    assert not [note for note in plain.notes if "of 0.9 " in note.message]
