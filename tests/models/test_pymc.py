"""The PyMC models: NUTS agrees with the direct samplers, and the models serve as models."""

import arviz_stats
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from helpers import QUICK, codes, message
from pytest import approx
from scipy import stats

import bayesdiag as bd
from bayesdiag.inference.nuts import convergence_notes

pytestmark = pytest.mark.nuts

SMITH = (10, 50), (36, 40), (4, 40)


def test_nuts_gives_the_reference_values(reference):
    """From an independent implementation, as in analyses/test_youden.py. The power's reference is
    its maximum likelihood estimate."""
    result = bd.youden(reference("cleveland_heart"), methods="bayes_boxcox", sampler="nuts", seed=1)
    assert result.interval("youden")[:3] == approx((0.374, 0.283, 0.465), abs=0.006)
    assert result.interval("threshold")[:3] == approx((1.01, 0.734, 1.29), rel=0.03)
    assert result.interval("lambda").estimate == approx(0.4185, abs=0.006)


def test_another_prior_switches_to_nuts_and_gives_its_posterior():
    prior = bd.Prior("Triangular", lower=0, c=0.05, upper=0.3)
    result = bd.post_test_probability(*SMITH, priors={"prevalence": prior}, seed=1)
    grid = np.linspace(0, 0.3, 3001)
    cdf = np.cumsum(stats.triang.pdf(grid, 0.05 / 0.3, scale=0.3) * stats.binom.pmf(10, 50, grid))
    assert result.idata.attrs["sampler"] == "nuts"
    assert result.interval("prevalence")[:3] == approx(
        np.interp([0.5, 0.025, 0.975], cdf / cdf[-1], grid), abs=0.004
    )


@pytest.mark.parametrize(
    ("prior", "complaint"),
    [(bd.Prior("Gaussian"), "no continuous PyMC"), (bd.Prior("Gamma", alpha=1), "PyMC rejects")],
)
def test_a_prior_that_pymc_lacks_is_named(elisa, prior, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        bd.youden(elisa, priors={"sigma_healthy": prior})


def test_each_kind_of_poor_convergence_is_noted():
    draws = np.random.default_rng(0).normal(size=(4, 500))
    diverging = np.zeros((4, 500), dtype=bool)

    def noted(values, diverged=diverging):
        free, sampled = ({name: (("chain", "draw"), one)} for name, one in
                         (("x", values), ("diverging", diverged)))  # fmt: skip
        return " ".join(map(str, convergence_notes("m", xr.Dataset(free), xr.Dataset(sampled))))

    assert noted(draws) == ""
    assert "1 divergence" in noted(draws, draws == draws.max())
    assert "R-hat" in noted(draws + np.arange(4)[:, None])
    assert "effective sample size" in noted(draws[:, :50])
    short = bd.post_test_probability(*SMITH, sampler="nuts", draws=80, seed=1)
    assert "effective sample size" in message(short, "convergence")


@pytest.mark.parametrize("shift", [0, -0.3])
def test_the_log_likelihood_is_a_density_of_the_data_in_their_own_units(elisa, shift):
    sample = bd.Sample(1000 * (elisa.healthy + shift), 1000 * (elisa.diseased + shift))
    result = bd.youden(sample, methods="bayes_boxcox", **QUICK)
    idata = result.add_log_likelihood()
    assert idata is result.idata
    found = idata.log_likelihood["marker"].values[0, 0]
    draw = {name: one.item() for name, one in idata.posterior.isel(chain=0, draw=0).items()}
    values = np.r_[sample.healthy, sample.diseased]

    def cdf(value, group):
        if shift:
            latent, share = (value - values.mean()) / np.ptp(values), 1
        else:
            latent = stats.boxcox(value / stats.gmean(values[values > 0]), draw["lambda"])
            share = 1 - draw[f"spike_probability_{group}"]
        return share * stats.norm.cdf(latent, draw[f"mu_{group}"], draw[f"sigma_{group}"])

    for subject, group in ((40, "healthy"), (90, "diseased")):
        slope = np.diff(cdf(values[subject] + np.array([-1e-3, 1e-3]), group))[0] / 2e-3
        assert found[subject] == approx(np.log(slope), abs=1e-5)
    if not shift:
        assert found[0] == approx(np.log(draw["spike_probability_healthy"]))


@pytest.mark.backend
def test_loo_prefers_the_right_power(calcium):
    free, wrong = (
        bd.youden(calcium, methods="bayes_boxcox", priors=priors, draws=2000, seed=1)
        for priors in (None, {"lambda": 0.3})
    )
    first, second = (arviz_stats.loo(one.add_log_likelihood()).elpd for one in (free, wrong))
    assert first > second + 5


def test_posterior_predictive_markers_resemble_the_data(calcium, tmp_path):
    result = bd.youden(calcium, methods="bayes_boxcox", seed=1)
    simulated = result.add_posterior_predictive(seed=1).posterior_predictive["marker"].values
    assert simulated.shape == (4, 250, 300)
    healthy, diseased = simulated[..., :200], simulated[..., 200:]
    assert (np.mean(healthy == 0), np.mean(diseased == 0)) == approx((0.61, 0.18), abs=0.01)
    observed = calcium.diseased[calcium.diseased > 0]
    assert stats.ks_2samp(diseased[diseased > 0], observed).pvalue > 0.2
    result.save(tmp_path / "result.nc")
    assert "posterior_predictive" in bd.load(tmp_path / "result.nc").idata


@pytest.mark.backend
def test_predictive_counts_are_beta_binomial():
    result = bd.post_test_probability(*SMITH, priors={"false_positive_rate": (2, 8)}, seed=1)
    result.add_prior_predictive(4000, seed=1)
    idata = result.add_posterior_predictive(4000, seed=1)
    for group, shapes in (("prior_predictive", (8, 2)), ("posterior_predictive", (44, 6))):
        counts = idata[group]["successes"].sel(rate="specificity")
        expected = stats.betabinom(40, *shapes)
        assert (counts.mean(), counts.std()) == approx((expected.mean(), expected.std()), abs=0.3)


def test_prior_predictive_markers_need_proper_priors(elisa):
    with pytest.raises(bd.InputError, match=r"mu_healthy, sigma_healthy, .* improper"):
        bd.youden(elisa, **QUICK).add_prior_predictive()
    priors = {"lambda": bd.Prior("Normal", mu=0, sigma=0.3)}
    for group in ("healthy", "diseased"):
        priors[f"mu_{group}"] = bd.Prior("Normal", mu=0, sigma=2)
        priors[f"sigma_{group}"] = bd.Prior("Gamma", alpha=5, beta=4)
    result = bd.youden(elisa, priors=priors, methods="bayes_boxcox", draws=4000, seed=1)
    simulated = result.add_prior_predictive(seed=1).prior_predictive["marker"].values
    assert (simulated >= 0).all()
    assert np.mean(simulated == 0) == approx(0.5, abs=0.04)
    # The reference value under the default priors, from analyses/test_youden.py.
    assert result.interval("youden").estimate == approx(0.866, abs=0.03)


def test_a_model_without_a_likelihood_says_so(elisa):
    result = bd.sensitivity_at_specificity(elisa, 0.9, **QUICK)
    assert isinstance(result.model["sensitivity"].owner.op, pm.Mixture)
    with pytest.raises(bd.InputError, match="no likelihood"):
        result.add_log_likelihood()


def test_a_user_can_change_a_model_and_sample_it(elisa):
    model = bd.youden(elisa, **QUICK).model
    with pm.do(model, {"lambda": 0.0}):
        pm.Deterministic("twice", 2 * pm.modelcontext(None)["youden"])
        trace = pm.sample(500, chains=2, cores=1, random_seed=1, progressbar=False)
    expected = bd.youden(elisa, priors={"lambda": 0}, methods="bayes_boxcox", seed=1)
    assert float(trace.posterior["twice"].median()) / 2 == approx(
        expected.interval("youden").estimate, abs=0.015
    )


@pytest.mark.backend
def test_a_dimension_of_one_entry_still_gives_a_log_likelihood():
    result = bd.binary_test(tp=[5], fn=[2], fp=[1], tn=[9], **QUICK)
    found = result.add_log_likelihood().log_likelihood.successes.sel(rate="sensitivity").squeeze()
    assert found.values == approx(stats.binom.logpmf(5, 7, result.idata.posterior.sensitivity))


@pytest.mark.slow
def test_nuts_says_that_it_draws_each_target_on_its_own(elisa):
    options = {"methods": "bayes_nonparametric", "sampler": "nuts", "draws": 400, "seed": 1}
    assert "independent_targets" in codes(
        bd.sensitivity_at_specificity(elisa, [0.9, 0.97], **options)
    )
