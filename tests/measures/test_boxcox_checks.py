"""The poor_fit note, at 100 per group."""

import numpy as np
import pytest
from helpers import codes, message
from scipy import special

import bayesdiag as bd

ROUNDINGS = {
    "exact": lambda values: values,
    "two decimals": lambda values: values.round(2),
    "two significant digits": lambda values: np.array([float(f"{one:.2g}") for one in values]),
}


def fires(healthy, diseased):
    result = bd.youden(bd.Sample(healthy, diseased), methods="bayes_boxcox", draws=100, seed=1)
    return "poor_fit" in codes(result)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(("power", "mu", "sigma"), [(0, 0, 1), (0.5, 3, 1), (-1, 0.3, 0.1)])
def test_it_seldom_fires_on_the_model(rounding, power, mu, sigma):
    rng = np.random.default_rng(1)

    def group(shift, spike):
        values = special.inv_boxcox(rng.normal(mu + shift * sigma, sigma, 100), power)
        return ROUNDINGS[rounding](values * (rng.random(100) > spike))

    assert np.mean([fires(group(0, 0.3), group(1.5, 0.1)) for _ in range(300)]) <= 0.07


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_it_fires_on_a_bimodal_group(rounding):
    rng = np.random.default_rng(2)

    def sample():
        modes = rng.choice([0, 2.0], 100)
        return map(ROUNDINGS[rounding], (rng.lognormal(0, 0.5, 100), rng.lognormal(modes, 0.5)))

    assert np.mean([fires(*sample()) for _ in range(200)]) >= 0.9


def test_every_box_cox_result_is_checked_and_names_the_group():
    rng = np.random.default_rng(3)
    sample = bd.Sample(rng.lognormal(0, 0.5, 100), rng.lognormal(rng.choice([0, 3], 100), 0.3))
    for result in (
        bd.youden(sample, methods="transformed_normal", resamples=400),
        bd.sensitivity_at_specificity(sample, 0.9, methods="bayes_boxcox"),
    ):
        assert "diseased group" in message(result, "poor_fit")
        assert "bayes_smooth" in message(result, "poor_fit")
    assert "poor_fit" not in codes(bd.youden(sample, methods="empirical", resamples=400))


def test_a_large_sample_is_checked_too():
    rng = np.random.default_rng(4)
    assert not fires(*rng.lognormal(size=(2, 20_000)))
    assert fires(*np.exp(rng.standard_t(8, size=(2, 20_000))))
