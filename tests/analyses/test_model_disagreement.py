"""Where the Box–Cox and the smooth answers part, and what a prevalence does to the index."""

import numpy as np
import pytest
from helpers import QUICK, codes, message
from pytest import approx
from scipy import special

import bayesdiag as bd

BOTH = {"methods": ["bayes_boxcox", "bayes_smooth"], "draws": 1000, "seed": 1}


def lognormal(seed, sizes=(50, 90), mean=3.0, spread=2.3):
    rng = np.random.default_rng(seed)
    return bd.Sample(rng.lognormal(0, 1, sizes[0]), rng.lognormal(mean, spread, sizes[1]))


def figures(result, method):
    return "youden {:.3f} ({:.3f} to {:.3f})".format(*result.interval("youden", method))


def severities(result, code):
    return [note.severity for note in result.notes if note.code == code]


@pytest.fixture(scope="module")
def parted():
    """Simulated: a fifth of the diseased look healthy, yet each group passes the test of fit."""
    healthy = special.ndtri((np.arange(50) + 0.5) / 50)
    diseased = np.r_[healthy[2::5] / 2 + 0.3, 4.2 + 1.8 * special.ndtri((np.arange(40) + 0.5) / 40)]
    return bd.Sample(np.exp(healthy), np.exp(diseased))


def test_youden_shows_both_answers_and_which_to_trust(parted):
    result = bd.youden(parted, **BOTH)
    assert "poor_fit" not in codes(result) and severities(result, "models_disagree") == ["warning"]
    doubted, trusted = message(result, "models_disagree").split("Use these figures of bayes_smooth")
    assert figures(result, "bayes_boxcox") in doubted and figures(result, "bayes_smooth") in trusted
    page = result.html()
    assert "Box–Cox model (set aside)" in page
    assert "Smooth posterior *" in page and "Box–Cox posterior *" not in page


def test_cutoff_and_the_report_show_them_too(parted):
    result, options = bd.cutoff(parted, draws=1000, resamples=400, seed=1), QUICK | {"draws": 1000}
    assert severities(result, "models_disagree") == ["info"]
    text = message(result, "models_disagree")
    assert "Trust bayes_smooth" in text and figures(result, "bayes_smooth") in text
    quoted = float(text.split("youden ")[1].split()[0])
    assert quoted == approx(bd.youden(parted, **BOTH).interval("youden").estimate, abs=0.01)
    assert "bayes_boxcox gives" in message(bd.report(parted, **options), "models_disagree")


@pytest.mark.parametrize("options", [{"level": 0.5}, {"level": 0.999}])
def test_the_level_does_not_decide_whether_they_disagree(parted, elisa, options):
    assert "models_disagree" in codes(bd.youden(parted, **BOTH, **options))
    assert "models_disagree" not in codes(bd.youden(elisa, **BOTH, **options))


def test_they_seldom_disagree_where_the_model_holds():
    results = [bd.youden(lognormal(seed), **BOTH) for seed in range(20)]
    assert sum("models_disagree" in codes(result) for result in results) <= 2


def test_they_disagree_on_ca199_and_not_on_ca125(reference):
    for analyse in (bd.youden, bd.cutoff):
        assert "models_disagree" in codes(analyse(reference("pancreas"), **QUICK))
        assert "models_disagree" not in codes(
            analyse(reference("pancreas", marker="ca125"), **QUICK)
        )


@pytest.fixture(scope="module")
def good():
    """Simulated, with an area of 0.92."""
    deviates = special.ndtri((np.arange(40) + 0.5) / 40)
    return bd.Sample(deviates, deviates + 2, covariates={"age": 30 + np.arange(80) * 7 % 40})


def test_the_weighted_index_is_labelled_and_the_marker_is_not_called_useless(good, tmp_path):
    bd.youden(good, prevalence=0.01, **BOTH).save(tmp_path / "weighted.nc")
    result = bd.load(tmp_path / "weighted.nc")
    assert result.interval("auc").estimate == approx(0.92, abs=0.01)
    assert result.interval("youden").estimate < 0.2
    assert result.interval("youden_adopted").lower <= 0
    assert "may_be_useless" not in codes(result)
    assert "does tell the groups apart" in message(result, "no_useful_threshold")
    assert "99 × (1 − specificity)" in message(result, "weighted_index")
    lines = [line for line in repr(result).split("\n") if line.startswith("youden")]
    assert len(lines) == 3 and all(line.split()[1].startswith("(weighted)") for line in lines)
    page = result.html()
    assert (
        "Youden index at the weighted cut-off" in page
        and "highest achievable Youden index of" not in page
    )
    assert "weighted" in result.plot("youden").axes[0].get_xlabel()


def test_the_index_with_covariates_is_labelled_too(good):
    result = bd.youden(
        good, formula="age", cost=5, methods="transformed_normal", resamples=20, seed=1
    )
    assert "weighted_index" in codes(result) and "youden (weighted)" in repr(result)
    assert "weighted" in result.plot("youden").axes[0].get_ylabel()


def test_weights_that_cancel_leave_the_plain_index(good):
    for prevalence, cost in ((0.2, 4), (0.3, 7 / 3), (0.05, 19)):
        result = bd.youden(good, prevalence=prevalence, cost=cost, methods="bayes_boxcox", **QUICK)
        assert "weighted_index" not in codes(result) and "(weighted)" not in repr(result)


def test_only_a_useless_marker_is_called_so_at_a_low_prevalence(good):
    useless = bd.Sample(range(1, 51), range(1, 51))
    for sample in (good, useless):
        result = bd.cutoff(sample, "cost", prevalence=0.01, methods="bayes_smooth", **QUICK)
        assert ("may_be_useless" in codes(result)) == (sample is useless)
    assert "may_be_useless" in codes(bd.youden(useless, prevalence=0.01, **BOTH))
