"""The installed ArviZ takes what `Result.to_arviz` gives it."""

from functools import partial
from pathlib import Path

import arviz as az
import pandas as pd
import pytest
from helpers import slow_but
from pytest import approx

import bayesdiag as bd
from bayesdiag.models import arviz_versions

pytestmark = pytest.mark.backend

A, B = (bd.load_example("elisa_ab", marker) for marker in ("elisa_a", "elisa_b"))
ELISA = bd.load_example("elisa_c")
STUDIES = pd.DataFrame({"tp": [9, 18, 7], "fn": [1, 2, 9], "fp": [4, 2, 1], "tn": [6, 8, 29]})
COUNTS = {"tp": 22, "fn": 8, "fp": 29, "tn": 71}
ANALYSES = {
    "roc": partial(bd.roc, ELISA, resamples=20),
    "binary": partial(bd.binary_test, **COUNTS),
    "two tests": partial(bd.binary_test, STUDIES[:2]),
    "cutoff": partial(bd.cutoff, ELISA, resamples=20),
    "fixed cutoff": partial(bd.cutoff, ELISA, threshold=0.4, resamples=20),
    "youden": partial(bd.youden, ELISA, resamples=20),
    "sensitivity": partial(bd.sensitivity_at_specificity, ELISA, [0.8, 0.9], resamples=20),
    "specificity": partial(bd.specificity_at_sensitivity, ELISA, 0.9, resamples=20),
    "values": partial(bd.likelihood_ratio, ELISA, values=0.4, resamples=20),
    "ranges": partial(bd.likelihood_ratio, A, ranges=[(0, 1)]),
    "compare": partial(bd.compare, A, B, resamples=20),
    "grades": partial(bd.agreement, A, B, thresholds=(1.2, 1.5)),
    "readings": partial(bd.agreement, A, B),
    "benefit": partial(bd.net_benefit, **COUNTS),
    "post-test": partial(bd.post_test_probability, 0.2, (36, 40), (4, 40)),
    "prevalence": partial(
        bd.true_prevalence, positives=(30, 100), sensitivity=(18, 20), specificity=(45, 50)
    ),
    "meta": partial(bd.meta_analysis, STUDIES, methods="bayes_bivariate"),
    "latent": partial(
        bd.latent_class,
        bd.load_example("tuberculin"),
        ["mantoux", "tine"],
        count="count",
        population="group",
    ),
}
FIXTURES = Path(__file__).parents[1] / "fixtures"
IS_OLD_ARVIZ = az.__version__.startswith("0.")


def check_arviz_accepts(result):
    data = result.to_arviz()
    assert len(az.summary(data)) >= len(data.posterior.data_vars)
    name = next(iter(data.posterior.data_vars))
    means = az.summary(data, var_names=[name], round_to="none")["mean"]
    assert list(means) == approx(
        result.idata.posterior[name].mean(["chain", "draw"]).values.ravel()
    )
    # ArviZ 1 renamed `plot_posterior`.
    getattr(az, "plot_posterior" if IS_OLD_ARVIZ else "plot_dist")(data, var_names=name)
    az.plot_trace(data, var_names=name)
    assert "model" not in vars(result)


@pytest.mark.parametrize("name", slow_but(ANALYSES, "roc", "two tests"))
def test_arviz_summarises_and_plots_every_posterior(name, tmp_path):
    result = ANALYSES[name](draws=400, seed=1)
    check_arviz_accepts(result)
    result.save(tmp_path / "result.nc")
    check_arviz_accepts(bd.load(tmp_path / "result.nc"))


def test_the_data_and_the_curves_go_along():
    result = ANALYSES["roc"](draws=400, seed=1)
    for name, group in result.idata.children.items():
        assert set(result.to_arviz()[name].data_vars) == set(group.data_vars)


@pytest.mark.skipif(not IS_OLD_ARVIZ, reason="ArviZ 1 plots infinite draws")
def test_infinite_draws_are_set_apart_unchanged():
    result = bd.load(FIXTURES / "adjusted_format_1.nc")
    with pytest.warns(UserWarning, match="draws of 'threshold' are infinite"):
        data = result.to_arviz()
    assert set(result.idata.posterior.data_vars) - set(data.posterior.data_vars) == {"threshold"}
    assert data.posterior_infinite["threshold"].equals(result.idata.posterior["threshold"])


def test_arviz_1_gets_the_tree_itself(monkeypatch):
    monkeypatch.setattr(arviz_versions, "version", lambda _: "1.0.0")
    result = ANALYSES["binary"](draws=400, seed=1)
    assert result.to_arviz() is result.idata


def test_a_result_with_no_posterior_says_so():
    with pytest.raises(bd.InputError, match="no posterior"):
        bd.roc(ELISA, methods="delong").to_arviz()
