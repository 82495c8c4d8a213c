"""The spiked Box–Cox curve, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats
from sklearn.metrics import roc_auc_score

from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal
from bayesdiag.measures.boxcox import BoxCoxScale

groups = st.builds(SpikedNormal, st.floats(-2, 2), st.floats(0.3, 2), st.floats(0.01, 0.8))


def curve(healthy, diseased, power=0.0, sign=1):
    scale = BoxCoxScale(0.0, 1.0, 1e-30, np.False_, np.True_, sign)
    return BoxCoxCurve(
        scale,
        np.float64(power),
        SpikedNormal(*np.array(healthy)),
        SpikedNormal(*np.array(diseased)),
    )


def positive_share(group, threshold, power, sign):
    """P(value > threshold), or P(value < threshold), from the model's definition."""
    latent = special.boxcox(np.maximum(threshold, 1e-300), power)
    below = group.spike_probability + (1 - group.spike_probability) * stats.norm.cdf(
        latent, group.mu, group.sigma
    )
    if sign > 0:
        return np.where(
            threshold < 0, 1, np.where(threshold == 0, 1 - group.spike_probability, 1 - below)
        )
    return np.where(threshold <= 0, 0, below)


@pytest.mark.parametrize(
    ("diseased", "healthy", "peak", "index"),
    [
        ((1.2, 1.5, 0.1), (0, 1, 0.2), 0.80331, 0.375140),
        ((2, 0.7, 0.15), (0, 1, 0.4), 0.93992, 0.690605),
    ],
)
def test_reference_maxima(diseased, healthy, peak, index):
    """From an independent implementation of equation 13 of Schisterman et al. (2008), with the
    correction in docs/misprints.md."""
    found = curve(healthy, diseased).youden_optimum(1.0)
    assert np.log(found["threshold"]) == approx(peak, abs=5e-6)
    assert found["youden"] == approx(index, abs=5e-7)


@settings(max_examples=300)
@given(groups, groups, st.floats(0.1, 10), st.sampled_from([1, -1]))
def test_the_maximum_against_a_grid(healthy, diseased, weight, sign):
    def gain(threshold):
        true, false = (positive_share(group, threshold, 0, sign) for group in (diseased, healthy))
        return true - weight * false

    found = curve(healthy, diseased, sign=sign).youden_optimum(weight)
    reported = found["sensitivity"] - weight * (1 - found["specificity"])
    grid = np.r_[-1, 0, np.exp(np.linspace(-25, 25, 20_001))]
    assert reported == approx(gain(grid).max(), abs=5e-5)
    assert reported == approx(gain(found["threshold"]), abs=1e-9)


@pytest.mark.parametrize("power", [-2, -0.5, 0.5, 2])
def test_the_maximum_at_other_powers(power):
    healthy, diseased = SpikedNormal(-0.1, 0.05, 0.3), SpikedNormal(0.05, 0.07, 0.1)
    grid = np.linspace(0.5, 2, 150_001)
    gains = positive_share(diseased, grid, power, 1) - positive_share(healthy, grid, power, 1)
    found = curve(healthy, diseased, power).youden_optimum(1.0)
    assert (found["threshold"], found["youden"]) == approx(
        (grid[gains.argmax()], gains.max()), abs=1e-5
    )


def test_a_peak_outside_the_range_of_the_transform_is_no_candidate():
    found = curve((-3, 1, 0.3), (-1, 1, 0.1), power=1).youden_optimum(1.0)
    assert (found["threshold"], found["youden"]) == approx((0, 0.2))
    assert found["probability_threshold_at_spike"] == 1


@pytest.mark.parametrize("difference", [0, 1e-15, -1e-12, 1e-9])
def test_the_peak_stays_accurate_as_the_deviations_meet(difference):
    found = curve((0, 1, 0.4), (1.5, 1 + difference, 0.1)).youden_peak_score(1.0)
    assert found == approx(0.75 - np.log(0.9 / 0.6) / 1.5, abs=1e-8)


@given(groups, groups, st.floats(0.02, 0.98), st.sampled_from([1, -1]))
def test_a_fixed_rate_is_reached_and_gives_the_other(healthy, diseased, target, sign):
    grid = np.r_[-1, 0, np.exp(np.linspace(-25, 25, 100_001))]

    def rates(threshold):
        return {
            "sensitivity": positive_share(diseased, threshold, 0, sign),
            "specificity": 1 - positive_share(healthy, threshold, 0, sign),
        }

    everywhere = rates(grid)
    for fixed, estimated in (("specificity", "sensitivity"), ("sensitivity", "specificity")):
        found = curve(healthy, diseased, sign=sign).at_fixed_rate(fixed, target)
        there = rates(found["threshold"])
        assert there[fixed] >= target - 1e-9
        assert there[estimated] == approx(found[estimated], abs=1e-9)
        if (
            abs(target - 1 + (healthy if fixed == "specificity" else diseased).spike_probability)
            > 1e-6
        ):
            best = everywhere[estimated][everywhere[fixed] >= target - 1e-12].max()
            assert found[estimated] == approx(best, abs=2e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_area_against_simulated_subjects(sign):
    rng, both = np.random.default_rng(0), (SpikedNormal(0, 1, 0.45), SpikedNormal(0.8, 1.6, 0.2))
    values = [
        rng.lognormal(*one[:2], 200_000) * (rng.random(200_000) > one.spike_probability)
        for one in both
    ]
    expected = roc_auc_score(np.repeat([0, 1], 200_000), sign * np.concatenate(values))
    assert curve(*both, sign=sign).roc_curve().auc() == approx(expected, abs=0.003)
