"""`bayes_smooth` where the marker's value decided who was sampled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayesdiag as bd
from bayesdiag.data.sample import get_groups
from bayesdiag.measures.sampling_weights import factor_out_selection

SHIFT, STEP = 1.2, 0.6


def sampled(size, heavy=(10, 10), direction="higher"):
    """Evenly spaced quantiles of two normal groups, whose low values are kept one in `heavy`."""
    parts, sign = [], 1 if direction == "higher" else -1
    for ill, weight in enumerate(heavy):
        x = stats.norm.ppf((np.arange(size) + 0.5) / size, ill * SHIFT)
        low, high = x[x <= STEP][weight // 2 :: weight], x[x > STEP]
        parts += [
            pd.DataFrame({"x": sign * one, "ill": ill, "w": w})
            for one, w in ((low, weight), (high, 1))
        ]
    return pd.concat(parts)


def read(table, **more):
    return bd.read_sample(table, "x", "ill", weight="w", **more)


@pytest.mark.parametrize("heavy", [(10, 10), (10, 1), (1, 10)])
@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_a_large_study_gives_the_populations_accuracy(heavy, direction):
    sample = read(sampled(20_000, heavy, direction), direction=direction)
    result = bd.cutoff(sample, methods="bayes_smooth", draws=500, seed=1)
    threshold = abs(result.interval("threshold").estimate)
    assert threshold == approx(SHIFT / 2, abs=0.1)
    assert result.interval("sensitivity")[0] == approx(stats.norm.sf(threshold, SHIFT), abs=0.006)
    assert result.interval("specificity")[0] == approx(stats.norm.cdf(threshold), abs=0.006)


@pytest.mark.parametrize("heavy", [(10, 10), (10, 1)])
def test_the_ratio_of_a_value_is_the_populations(heavy):
    values = np.array([0.0, 1.2])
    result = bd.likelihood_ratio(read(sampled(20_000, heavy)), values=values, draws=500, seed=1)
    found = result.table().query("method == 'bayes_smooth'").estimate.to_numpy()
    assert found == approx(stats.norm.pdf(values, SHIFT) / stats.norm.pdf(values), rel=0.1)


def test_no_diseased_among_a_few_heavy_subjects_is_not_perfect_sensitivity():
    table = sampled(70).query("ill == 0 or w == 1")
    found = bd.cutoff(read(table), methods="bayes_smooth", seed=1).interval("sensitivity")
    assert found.lower < stats.norm.sf(STEP, SHIFT) < found.upper


def test_the_steps_are_found_whatever_the_groups_scales():
    table = sampled(200)
    groups = get_groups(read(table.assign(w=table.w * np.where(table.ill, 1, 37))))
    rest, parts = factor_out_selection(groups)
    assert [np.ptp(one) for one in rest.weighted_counts] == approx([0, 0], abs=1e-9)
    for part in parts:
        assert part / part.min() == approx(np.where(groups.pooled > STEP, 1, 10))


def test_weights_that_ignore_the_value_are_left_whole():
    table = sampled(100, (1, 1))
    groups = get_groups(read(table.assign(w=np.random.default_rng(1).uniform(1, 10, len(table)))))
    assert factor_out_selection(groups) == (groups, None)


rows = st.lists(st.tuples(st.integers(0, 6), st.sampled_from([1e-3, 1, 10, 1e4])), min_size=2)


@given(rows, rows)
@settings(max_examples=40)
def test_any_weights_give_rates_within_their_limits(healthy, diseased):
    table = pd.DataFrame([(-1, 1), *healthy, *diseased], columns=["x", "w"])
    table["ill"] = np.arange(len(table)) > len(healthy)
    found = bd.cutoff(read(table), methods="bayes_smooth", draws=100, seed=1)
    for rate in ("sensitivity", "specificity"):
        estimate, lower, upper, _ = found.interval(rate)
        assert 0 <= lower <= estimate <= upper <= 1
