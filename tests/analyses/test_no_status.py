"""Two readings can agree without a status, which every other analysis needs."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reading_helpers import written

import bayesdiag as bd
from bayesdiag.cli.main import main

READINGS = pd.DataFrame({"a": [1.0, 2.1, 3.3, 4.2, 5.6, None], "b": [1.2, 2.0, 3.9, 4.4, 5.1, 7]})
# Both positive in 20, the first alone in 5, the second alone in 10, neither in 15.
VOTES = pd.DataFrame(
    np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], [20, 5, 10, 15], 0), columns=["a", "b"]
)


def pair(table):
    return [bd.read_sample(table, marker, status=None) for marker in "ab"]


def test_readings_agree_as_they_do_with_any_status():
    labelled = READINGS.assign(ill=[0, 0, 1, 1, 1, 1])
    expected = bd.agreement(*(bd.read_sample(labelled, one, "ill") for one in "ab"), seed=1)
    result = bd.agreement(*pair(READINGS), seed=1)
    for method in ("bayes_normal", "bland_altman"):
        assert result.interval("bias", method) == expected.interval("bias", method)
    assert "a: The analysis left out 1 row with no marker value." in [
        note.message for note in result.notes
    ]
    assert "healthy" not in f"{result}{result.samples}"


def test_yes_no_results_are_one_table():
    result = bd.agreement(*pair(VOTES), seed=1)
    assert result.interval("kappa_overall", "cohen").estimate == approx((0.7 - 0.5) / (1 - 0.5))
    assert result.interval("agreement_overall", "wilson").estimate == approx(0.7)
    assert result.interval("positive_rate_difference", "mcnemar").estimate == approx(-0.1)
    assert result.interval("kappa_overall").estimate == approx(0.4, abs=0.03)
    assert [one.name for one in result.model.observed_RVs] == ["overall"]


@pytest.mark.parametrize("table", [READINGS, VOTES], ids=["readings", "votes"])
def test_the_result_plots_saves_and_loads(table, tmp_path):
    (result := bd.agreement(*pair(table), seed=1, draws=1000)).save(tmp_path / "saved.nc")
    loaded = bd.load(tmp_path / "saved.nc")
    assert (str(loaded), repr(loaded.samples)) == (str(result), repr(result.samples))
    texts = [one.get_text() for one in loaded.plot().findobj(lambda one: hasattr(one, "get_text"))]
    assert texts and not any("healthy" in text or "diseased" in text for text in texts)
    with pytest.raises(bd.InputError, match="no status"):
        bd.roc(loaded.samples[0])


def test_the_command_line_needs_no_status_for_agreement_alone(tmp_path, capsys):
    path = written(tmp_path, "id,a,b\np1,1.5,1\np2,2.5,2.2\np3,4,3.3\nMean,2.7,2.2\n")
    command = ["compare", str(path), "--marker=a", "--marker=b", "--format=json"]
    assert main([*command, "--agreement", "--method=bland_altman"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["estimate"] == approx(0.5)
    assert main(command) == 2 and "--status" in capsys.readouterr().err


@pytest.mark.parametrize(
    "analyse",
    [
        bd.roc,
        bd.youden,
        bd.cutoff,
        bd.report,
        lambda one: bd.youden(one, formula="b"),
        lambda one: bd.cutoff(one, threshold=2),
        lambda one: bd.sensitivity_at_specificity(one, 0.9),
        lambda one: bd.specificity_at_sensitivity(one, 0.9),
        lambda one: bd.likelihood_ratio(one, values=[2]),
        lambda one: bd.compare(one, one),
        lambda one: bd.compare(one, one, paired=False),
        lambda one: bd.report([one, one]),
        lambda one: bd.agreement(one, bd.Sample([1, 2, 3], [4, 5, 6])),
        lambda one: bd.agreement(one, one, methods="bland_altman").points(),
    ],
)
def test_whatever_needs_a_status_says_so(analyse):
    with pytest.raises(bd.InputError, match=r"no status|only some have a status"):
        analyse(bd.read_sample(READINGS, "a", None, covariates="b"))
