"""PyMC's and ArviZ's own functions take what a result gives them."""

from functools import partial

import arviz_stats
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from helpers import slow_but
from pytest import approx
from scipy import stats

import bayesdiag as bd

pytestmark = [pytest.mark.nuts, pytest.mark.backend]

A, B = (bd.load_example("elisa_ab", marker) for marker in ("elisa_a", "elisa_b"))
ELISA = bd.load_example("elisa_c")
WITH_LIKELIHOOD = {
    "one test": partial(bd.binary_test, tp=[5], fn=[2], fp=[1], tn=[9]),
    "one pair": partial(bd.binary_test, tp=[5, 4], fn=[2, 3], fp=[1, 1], tn=[9, 9]),
    "one range": partial(bd.likelihood_ratio, A, ranges=[(0, 1)]),
    "one target": partial(bd.sensitivity_at_specificity, ELISA, 0.9, methods="bayes_boxcox"),
    "grades": partial(bd.agreement, A, B, thresholds=(1.2, 1.5)),
}


@pytest.mark.parametrize("name", slow_but(WITH_LIKELIHOOD, "one test"))
def test_pymc_takes_the_trace_with_the_model(name):
    result = WITH_LIKELIHOOD[name](draws=40, seed=1)
    trace, model = result.trace(), result.model
    simulated = pm.sample_posterior_predictive(trace, model=model, progressbar=False)
    for observed in model.observed_RVs:
        assert simulated.posterior_predictive[observed.name].shape[:2] == (4, 10)
    pm.stats.compute_log_prior(trace, model=model, progressbar=False)
    assert set(trace.log_prior.data_vars) == {free.name for free in model.free_RVs}


@pytest.mark.slow
def test_a_model_that_states_its_posterior_has_a_trace_but_no_prior():
    result = bd.compare(A, B, methods="bayes_nonparametric", seed=1)
    trace = result.trace()
    pm.stats.compute_log_prior(trace, model=result.model, progressbar=False)
    assert float(trace.posterior["auc_difference"].median()) == approx(
        result.interval("auc_difference").estimate, abs=0.01
    )
    with pytest.raises(bd.InputError, match="no likelihood"):
        result.add_log_prior()


WITHOUT_LIKELIHOOD = {
    "roc": partial(bd.roc, ELISA, resamples=20),
    "cutoff": partial(bd.cutoff, ELISA, resamples=20),
    "youden": partial(bd.youden, ELISA, methods="bayes_nonparametric"),
    "sensitivity": partial(bd.sensitivity_at_specificity, ELISA, 0.9, methods="bayes_smooth"),
    "compare": partial(bd.compare, A, B, resamples=20),
    "risks": partial(bd.net_benefit, bd.Sample([0.1, 0.2, 0.4], [0.3, 0.8])),
}


@pytest.mark.parametrize("name", slow_but(WITHOUT_LIKELIHOOD, "roc", "cutoff"))
def test_a_model_with_no_likelihood_says_so_for_every_added_group(name):
    result = WITHOUT_LIKELIHOOD[name](draws=40, seed=1)
    for group in ("log_likelihood", "posterior_predictive", "log_prior", "prior_predictive"):
        with pytest.raises(bd.InputError, match=r"no likelihood.*bayes_boxcox"):
            getattr(result, f"add_{group}")()


@pytest.mark.slow
def test_prior_draws_keep_to_a_test_that_is_better_than_chance():
    result = bd.true_prevalence(
        positives=(30, 100), sensitivity=(18, 20), specificity=(45, 50), seed=1
    )
    result.add_prior_predictive(draws=200, seed=1)
    prior = result.idata["prior"]
    assert prior.sizes["draw"] == result.idata["prior_predictive"].sizes["draw"] == 200
    assert (prior["sensitivity"] + prior["specificity"] > 1).all()


@pytest.mark.slow
def test_a_meta_analysis_gives_the_likelihood_of_its_own_study_effects():
    table = pd.DataFrame({"tp": [9, 18, 7], "fn": [1, 2, 9], "fp": [4, 2, 1], "tn": [6, 8, 29]})
    result = bd.meta_analysis(table, methods="bayes_bivariate", draws=400, seed=1)
    found, draws = result.add_log_likelihood().log_likelihood.successes, result.idata.posterior
    for rate, right, wrong in (("sensitivity", "tp", "fn"), ("specificity", "tn", "fp")):
        counts = table[right].to_numpy(), (table[right] + table[wrong]).to_numpy()
        expected = stats.binom.logpmf(*counts, draws[f"study_{rate}"])
        assert found.sel(rate=rate).values == approx(expected)
    assert np.isfinite(result.add_log_prior().log_prior["auxiliary_new_effect"]).all()


@pytest.mark.slow
def test_prior_sensitivity_finds_a_prior_that_fights_the_data():
    priors = {"sensitivity": (2, 30)}
    result = bd.binary_test(tp=[18], fn=[2], fp=[20], tn=[180], priors=priors, draws=4000, seed=1)
    result.add_log_likelihood()
    idata = result.add_log_prior()
    assert idata.log_prior.sensitivity.values == approx(
        stats.beta.logpdf(idata.posterior.sensitivity, 2, 30), abs=1e-5
    )
    table = arviz_stats.psense_summary(idata, var_names=["sensitivity", "specificity"])
    assert table.prior["sensitivity"] > 0.05 > table.prior["specificity"]


@pytest.mark.slow
def test_the_smooth_models_trace_is_of_its_posterior_and_not_of_its_prior(elisa):
    result = bd.cutoff(elisa, methods="bayes_smooth", draws=400, seed=1)
    drawn = pm.compute_deterministics(
        xr.Dataset(result.trace()["posterior"].data_vars),
        model=result.model,
        var_names=["youden"],
        progressbar=False,
    )
    assert float(drawn["youden"].median()) == pytest.approx(
        result.interval("youden").estimate, abs=0.02
    )
