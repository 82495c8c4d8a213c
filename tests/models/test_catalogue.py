"""A small, seeded slice of each study in the catalogue, against reference figures."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import bayesdiag as bd
from bayesdiag.coverage.study import read_study

pytestmark = pytest.mark.study

MODELS = Path(__file__).parents[2] / "models"


def table(study, **options):
    return bd.coverage_study(MODELS / study, jobs=1, **options).table()


@pytest.mark.parametrize(
    ("study", "scenarios"),
    [
        ("post_test/study.toml", 16),
        ("nonparametric_sensitivity/study.toml", 30),
        ("nonparametric_sensitivity/harder.toml", 36),
        ("boxcox/study.toml", 168 + 6),
        ("nonparametric_youden/study.toml", 21),
        ("nonparametric_roc/study.toml", 24),
        ("nonparametric_roc/bands.toml", 15),
        ("comparison/study.toml", 24),
    ],
)
def test_each_study_is_whole_and_reaches_the_index_that_it_names(study, scenarios):
    read = read_study(MODELS / study, {})
    assert len(read) == scenarios
    for one in read:
        if "J = " in one.name:
            assert f"J = {round(one.source.truth['youden'], 4)}," in one.name


@pytest.mark.parametrize(
    ("scenario", "percents"),
    [
        ("(0.1, 0.9, 0.1), n = 20", (2.37, 2.59)),
        ("(0.01, 0.99, 0.01), n = 80", (0.39, 0.39)),
    ],
)
def test_mossman_berger(scenario, percents):
    """The percentages are from an independent enumeration of the three binomials, not from the
    table of Mossman and Berger (2001)."""
    row = table("post_test/study.toml", scenarios=scenario, methods="bayes_jeffreys", level=0.95)
    assert 100 * row[["miss_above", "miss_below"]].to_numpy()[0] == approx(percents, abs=0.15)


@pytest.mark.parametrize(
    ("scenario", "truth", "coverage", "length"),
    [
        ("beta 1, n = 20, m = 20", 0.95, 0.840, 0.228),
        ("beta 5, n = 50, m = 50", 0.55, 0.954, 0.386),
        ("normal 3, n = 20, m = 20", 0.80, 0.945, 0.428),
        ("normal 4, n = 50, m = 50", 0.95, 0.958, 0.144),
    ],
)
def test_zhou_qin(scenario, truth, coverage, length):
    """BTII's coverage and mean length in Zhou and Qin (2003), Tables 2, 3, 5 and 6."""
    rows = table(
        "nonparametric_sensitivity/study.toml",
        scenarios=scenario,
        methods=["bayes_nonparametric", "bt2"],
    ).set_index("method")
    assert rows.truth["bt2"] == approx(truth, abs=0.005)
    assert rows.coverage["bt2"] == approx(coverage, abs=0.025)
    assert rows.mean_length["bt2"] == approx(length, abs=0.02)
    assert rows.coverage["bayes_nonparametric"] >= 0.93


@pytest.mark.parametrize(
    ("index", "rmse", "bias"), [(0.4, (0.067, 0.052), 0.036), (0.8, (0.042, 0.037), 0.015)]
)
def test_schisterman(index, rmse, bias):
    """Typical values, at 100 per group, of the simulation tables of Schisterman et al. (2008): the
    RMSE of EMP and of TN, and the bias of EMP."""
    rows = table("boxcox/study.toml", scenarios=f"J = {index}, *lambda = 0.5, n = 100")
    assert rows[rows.method == "bayes_boxcox"].coverage.between(0.93, 0.98).all()
    means = rows[rows.quantity == "youden"].groupby("method")[["bias", "rmse"]].mean()
    assert means.rmse[["empirical", "transformed_normal"]].tolist() == approx(rmse, rel=0.15)
    assert means.bias["empirical"] == approx(bias, rel=0.15)


def test_harder_markers():
    rows = table(
        "nonparametric_sensitivity/harder.toml", scenarios="*n = 50, m = 50", replicates=250
    )
    posterior = rows[rows.method == "bayes_nonparametric"]
    assert (posterior.coverage + 2 * posterior.coverage_se >= 0.93).all()
    assert rows[rows.method == "bayes_boxcox"].coverage.min() < 0.9


def test_the_nonparametric_index_is_biased_upward():
    rows = table("nonparametric_youden/study.toml", scenarios="log-normal, n = 30*", replicates=250)
    bias = rows[rows.quantity == "youden"].set_index("method").bias
    assert bias["bayes_nonparametric"] > 0.05 > abs(bias["bayes_boxcox"])


@pytest.mark.parametrize(
    ("study", "scenario", "quantity", "truth"),
    [
        ("nonparametric_roc/study.toml", "normal, area 0.99, 16 + 4", "auc", 0.99),
        ("nonparametric_roc/study.toml", "exponential, 20 + 20", "auc", 5 / 6),
        ("nonparametric_roc/bands.toml", "normal, area 0.6, 20 + 20", "curve", 0.601),
        ("comparison/study.toml", "0.9 - 0.7, correlation 0.8, 20 + 20", "auc_difference", 0.2),
        ("cutoff/study.toml", "cost, 100 + 100", "threshold", 0.75 + np.log(7 / 6) / 1.5),
        ("likelihood_ratio/study.toml", "value 2, diseased SD 1, 100*", "likelihood_ratio", 6.521),
        ("likelihood_ratio/ranges.toml", "0.5 to 1, 20 + 20", "likelihood_ratio", 1),
        ("binary/study.toml", "(0.7, 0.7), 10 diseased*", "youden", 0.4),
        ("verification/study.toml", "(0.8, 0.9), prevalence 0.1, 1000*", "sensitivity", 0.8),
        ("paired/study.toml", "unlike, 300*", "sensitivity_difference", 0.2),
        ("benefit/study.toml", "cohort of 750, (0.7, 0.9), threshold 0.15", "net_benefit", 0.09),
        ("agreement/study.toml", "yes/no, loose, 20 + 20", "sensitivity_difference", 0.15),
        ("agreement/readings.toml", "10 subjects", "limit_upper", 2.46),
    ],
)
def test_the_toolbox_posteriors_cover(study, scenario, quantity, truth):
    """Each truth is a closed form in its scenario's parameters, such as exp(1.5 × 2 − 1.5²/2) for
    the likelihood ratio 6.521."""
    (read, *_), curves = read_study(MODELS / study, {}), "bands" in study
    posterior = next(iter(read.methods))
    sizes = {"replicates": 100, "draws": 500, "resamples": 2000 if curves else 100}
    rows = table(study, scenarios=scenario, methods=posterior, **sizes)
    main = rows[rows.quantity == quantity].iloc[0]
    assert main.method.startswith("bayes_")
    assert main.truth == approx(truth, abs=0.001)
    assert main.coverage + 2 * main.coverage_se >= 0.93


@pytest.mark.nuts
def test_the_regression_recovers_its_truth():
    rows = table("adjusted/study.toml", scenarios="x = 0.5", replicates=10)
    assert (rows[rows.quantity == "youden"].rmse < 0.09).all()
    assert rows.coverage.mean() > 0.8


@pytest.mark.nuts
def test_the_bivariate_model_recovers_its_truth():
    rows = table("bivariate/study.toml", scenarios="14 studies, sensitivity 0.85", replicates=10)
    assert (rows.rmse[:2] < 0.05).all()
    assert rows.coverage.mean() > 0.8
