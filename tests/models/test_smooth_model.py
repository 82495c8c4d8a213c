"""The parts of `bayes_smooth` are those that its card states."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import bayesdiag as bd
from bayesdiag.data.groups import Groups
from bayesdiag.measures.binned_distributions import BinnedGroups
from bayesdiag.measures.cutoff import ThresholdRule
from bayesdiag.measures.rank_bins import RankBins
from bayesdiag.models.smooth import SmoothFit
from bayesdiag.models.smooth_gp import GpRegression

YOUDEN = ThresholdRule.from_costs(0.5, 1)


def normal_scores(size):
    return special.ndtri((np.arange(size) + 0.5) / size)


def without_a_prior(healthy, diseased, rows=1):
    """The distributions that have these counts at the values 1, 2, 3 …"""
    values = np.arange(1, len(healthy) + 1)
    bins = RankBins.from_groups(
        Groups.validate(np.repeat(values, healthy), np.repeat(values, diseased))
    )
    logits, masses = np.log(np.divide(diseased, healthy)), np.add(healthy, diseased)
    return BinnedGroups.from_logits(
        bins, *(np.tile(one, (rows, 1)) for one in (logits, masses, np.zeros(4)))
    )


def test_the_prior_covariance_of_the_logits():
    regression = GpRegression.from_bins(
        RankBins.from_groups(Groups.validate([1, 1, 2, 3], [2, 3, 3, 3]))
    )
    shares, middles = np.array([2, 2, 4]) / 8, np.array([1, 3, 6]) / 8
    z, s = (middles - 0.5) * np.sqrt(12), regression.design_matrix[:, 2]
    assert np.sign(s).tolist() == [-1, -1, 1] and np.abs(s).max() <= 1
    for tau, scales in zip([0.25, 0.5, 1, 2, 4, 8], regression.prior_sds, strict=True):
        lines = 25 + min(4 * tau, 5) ** 2 * np.outer(z, z) + (tau**3 / 8) ** 2 * np.outer(s, s)
        process = np.exp(-np.abs(z[:, None] - z)) + np.diag(shares)
        loadings = regression.design_matrix * scales
        assert loadings @ loadings.T == approx(lines + tau**2 * process)


@pytest.mark.parametrize(("priors", "weight"), [(None, 0.25), ({"end_weight": 2}, 2)])
def test_each_group_has_the_prior_weight_beyond_each_end(priors, weight):
    mean = SmoothFit.from_groups(
        Groups.validate(normal_scores(30), normal_scores(30) + 1), priors
    ).posterior_mean()
    beyond = [[shares[0, 0], 1 - shares[0, -1]] for shares in (mean.tnr, mean.fnr)]
    assert np.ravel(beyond) == approx(weight / (30 + 2 * weight), rel=0.01)


def test_the_middle_one_of_equal_thresholds_is_adopted():
    assert without_a_prior([8, 2, 2, 1], [1, 2, 2, 8]).best_edge(YOUDEN) == 2


@pytest.mark.parametrize(("spread", "expected"), [(0.3, {2.5}), (0.5, {1.5, 2.5})])
def test_thresholds_within_a_quarter_sd_of_the_best_are_as_good(spread, expected):
    """The index is 0.5 at 1.5, 0.6 at 2.5 and 0.3 at 3.5."""
    binned = without_a_prior([6, 2, 1, 1], [1, 1, 4, 4], rows=50)
    noise = np.random.default_rng(1).random((50, 4))
    assert set(binned.threshold_quantities(YOUDEN, 2, spread, noise)["threshold"]) == expected


def test_the_ratio_of_a_value_does_not_depend_on_the_groups_sizes():
    sample, values = bd.Sample(normal_scores(3000), normal_scores(300) + 1), np.array([0, 0.5, 1.5])
    found = bd.likelihood_ratio(sample, values=values, methods="bayes_smooth", draws=2000, seed=1)
    assert found.table().estimate.to_numpy() == approx(np.exp(values - 0.5), rel=0.08)
