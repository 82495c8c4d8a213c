import json

import numpy as np
import pandas as pd
import pytest
from helpers import codes, limits, message
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from sklearn.metrics import confusion_matrix

import bayesdiag as bd
from bayesdiag.cli.main import main

COUNTS = {"tp": 72, "fn": 33, "fp": 72, "tn": 573}
# Simulated risks, which are calibrated.
_RNG = np.random.default_rng(1)
RISK = _RNG.beta(1, 4, 400).round(2)
ILL = _RNG.random(400) < RISK
RISKS = bd.Sample.from_labels(RISK, ILL, marker="<b>$risk")


def test_the_worked_example():
    """By hand: (72 − 72/3)/750 for the test, and (105 − 645/3)/750 for treating everybody."""
    result = bd.net_benefit(**COUNTS, risk_threshold=0.25, seed=1)
    for name, expected in (("net_benefit", 0.064), ("net_benefit_all", -0.14667)):
        assert result.interval(name, "wald").estimate == approx(expected, abs=5e-6)
        assert result.interval(name)[:3] == approx(result.interval(name, "wald")[:3], abs=0.003)
    assert "sample_prevalence" in codes(result)


@pytest.mark.parametrize("threshold", [0.05, 0.4])
def test_wald_is_the_standard_error_of_each_subjects_own_benefit(threshold):
    rows = bd.net_benefit(**COUNTS, risk_threshold=threshold, methods="wald").table()
    harm, counts = threshold / (1 - threshold), list(COUNTS.values())
    test, everybody = np.repeat([1, 0, -harm, 0], counts), np.repeat([1, 1, -harm, -harm], counts)
    each = test, everybody, test - everybody * (everybody.mean() > 0)
    assert rows.estimate.tolist() == approx([one.mean() for one in each])
    assert rows.se.tolist() == approx([one.std() / np.sqrt(750) for one in each])


@pytest.mark.parametrize("prevalence", [None, 0.05, (5, 100)])
@pytest.mark.parametrize("threshold", [0.02, 0.06, 0.3])
def test_the_choice_among_strategies_by_its_definition(prevalence, threshold):
    result = bd.net_benefit(
        tp=14, fn=6, fp=20, tn=60, risk_threshold=threshold, prevalence=prevalence, seed=1
    )
    rng, size = np.random.default_rng(2), 100_000
    shapes = {None: (20.5, 80.5), (5, 100): (5.5, 95.5)}.get(prevalence)
    share = rng.beta(*shapes, size) if shapes else np.full(size, prevalence)
    harm = (1 - share) * threshold / (1 - threshold)
    test = rng.beta(14.5, 6.5, size) * share - rng.beta(20.5, 60.5, size) * harm
    three = np.array([test, share - harm, 0 * test])
    assert limits(result.interval("net_benefit")) == approx(
        np.quantile(test, [0.025, 0.975]), abs=0.002
    )
    assert result.interval("probability_best").estimate == approx(
        np.mean(three.argmax(0) == 0), abs=0.01
    )
    evpi = three.max(axis=0).mean() - three.mean(axis=1).max()
    assert result.interval("evpi").estimate == approx(evpi, rel=0.05, abs=2e-5)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 99), min_size=1, max_size=4))
def test_a_risk_at_the_threshold_is_positive(percents):
    thresholds = np.array(percents) / 100
    result = bd.net_benefit(RISKS, risk_threshold=thresholds, methods="wald")
    for at in thresholds:
        _, fp, _, tp = confusion_matrix(ILL, at <= RISK).ravel()
        expected = (tp - fp * at / (1 - at)) / 400
        assert result.interval("net_benefit", risk_threshold=at).estimate == approx(expected)


def test_risks_and_markers_are_yes_no_tests_at_each_threshold():
    options = {"priors": {"sensitivity": (8, 2), "specificity": (1, 9)}, "seed": 1}
    tn, fp, fn, tp = confusion_matrix(ILL, RISK >= 0.2).ravel()
    counted = bd.net_benefit(tp=tp, fn=fn, fp=fp, tn=tn, risk_threshold=0.2, **options)
    assert float(counted.idata.posterior.sensitivity.mean()) == approx(
        (tp + 8) / (tp + fn + 10), abs=0.001
    )
    assert float(counted.idata.posterior.specificity.mean()) == approx(
        (tn + 1) / (tn + fp + 10), abs=0.001
    )
    mirrored = bd.Sample.from_labels(-RISK, ILL, direction="lower")
    marker = bd.net_benefit(mirrored, threshold=-0.19, risk_threshold=0.2, **options)
    pd.testing.assert_frame_equal(marker.table(), counted.table())
    risks = bd.net_benefit(RISKS, risk_threshold=[0.1, 0.2, 0.98, 0.99], **options)
    curve = risks.curves().query("quantity == 'net_benefit' and risk_threshold == 0.2").iloc[0]
    for found in (
        risks.interval("net_benefit", risk_threshold=0.2)[:3],
        curve[["estimate", "lower", "upper"]],
    ):
        assert list(found) == approx(counted.interval("net_benefit")[:3], abs=0.0015)


def test_a_stated_prevalence_undoes_a_case_control_design():
    """The worked example with a third of its healthy subjects, so its figures are expected."""
    result = bd.net_benefit(
        tp=72, fn=33, fp=24, tn=191, risk_threshold=0.25, prevalence=0.14, draws=400
    )
    assert result.interval("net_benefit", "wald").estimate == approx(0.064)
    assert result.interval("net_benefit_all")[:3] == approx([-0.146667] * 3, abs=1e-6)
    assert not result.notes
    rare = bd.net_benefit(**COUNTS, prevalence=0.001, methods="wald")
    assert rare.settings["risk_threshold"] == [0.0002, 0.0005, 0.001, 0.002, 0.005]


def test_a_score_that_is_no_risk_is_warned_of():
    assert "miscalibrated_risks" not in codes(bd.net_benefit(RISKS, methods="wald"))
    score = bd.Sample.from_labels(np.sqrt(RISK), ILL)
    assert "miscalibrated_risks" in codes(bd.net_benefit(score, methods="wald"))


def test_a_file_of_results(tmp_path, capsys):
    rows = "pos,1\n" * 72 + "neg,1\n" * 33 + ",0\n" + "pos,0\n" * 72 + "neg,0\n" * 573
    (path := tmp_path / "tests.csv").write_text("scan,ill\n" + rows)
    line = ["benefit", str(path), "--test", "scan", "--status", "ill", "--risk-threshold", "0.25"]
    assert main([*line, "--method", "wald", "--format", "json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["rows"][0]["estimate"] == approx(0.064)
    assert "dropped_rows" in [note["code"] for note in printed["notes"]]
    path.write_text("scan,ill\n" + rows + "neg,\n")
    assert main(line) == 2
    assert "every subject was verified" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "Give either"),
        ({"sample": RISKS, "tp": 1}, "Give either"),
        ({"sample": bd.Sample([10, 20], [30, 90])}, "Divide percentages"),
        ({"sample": bd.Sample([0.1], [0.3], direction="lower")}, "direction higher"),
        ({"sample": RISKS, "risk_threshold": 10}, "For 10%, write 0.1"),
        ({"sample": RISKS, "risk_threshold": []}, "risk_threshold must be"),
        (COUNTS | {"threshold": 0.1}, "give --risk-threshold"),
        (COUNTS | {"prevalence": 1}, "strictly between"),
        ({name: [1, 2] for name in COUNTS}, "one test"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(bd.InputError, match=cause):
        bd.net_benefit(**arguments)


def test_the_page_of_a_saved_result(tmp_path):
    bd.net_benefit(RISKS, risk_threshold=0.2, draws=400, seed=1).save(tmp_path / "risks.nc")
    page = bd.load(tmp_path / "risks.nc").html()
    assert "4 times as bad" in page and "Testing was better than both" in page
    assert "probability of at least 95%" in page and "<b>$" not in page
    useless = bd.net_benefit(tp=50, fn=50, fp=200, tn=200, draws=400, seed=1)
    assert "At no risk threshold up to" in useless.html()


@pytest.mark.parametrize(
    ("cells", "options", "observed_gain"),
    [
        ((0, 20, 0, 980), {"risk_threshold": 0.05}, 0),
        ((0, 20, 0, 980), {"risk_threshold": 0.999}, 0),
        ((0, 20, 0, 99_980), {"risk_threshold": 0.0005}, 0),
        ((0, 20, 1, 979), {"risk_threshold": 0.05}, -0.001 / 19),
        ((980, 0, 20, 0), {"risk_threshold": 0.95}, 0),
        ((980, 0, 20, 0), {"risk_threshold": 0.4, "prevalence": 0.5}, 0),
        ((100, 0, 900, 0), {"risk_threshold": 0.05}, 0),
    ],
)
def test_no_claim_rests_on_the_prior_alone(cells, options, observed_gain):
    result = bd.net_benefit(**dict(zip(COUNTS, cells, strict=True)), **options, draws=4000, seed=1)
    gain = result.interval("net_benefit_gain")
    assert gain.estimate == approx(observed_gain, abs=1e-12)
    assert gain.lower <= 0 <= gain.upper and gain.lower < gain.upper
    assert np.isnan([result.interval(name).estimate for name in ("probability_best", "evpi")]).all()
    assert [note.severity for note in result.notes if note.code == "prior_only"] == ["warning"]


@pytest.mark.parametrize(("cells", "at"), [((0, 20, 0, 980), 0.002), ((0, 20, 200, 780), 0.3)])
def test_the_data_can_still_rule_such_a_test_out(cells, at):
    result = bd.net_benefit(**dict(zip(COUNTS, cells, strict=True)), risk_threshold=at, seed=1)
    assert result.interval("probability_best").estimate < 0.001
    assert "prior_only" not in codes(result)


def test_thresholds_beyond_every_predicted_risk(tmp_path):
    narrow = bd.Sample.from_labels(RISK.clip(0.1, 0.4), ILL)
    result = bd.net_benefit(narrow, risk_threshold=[0.05, 0.2, 0.5], draws=400, seed=1)
    result.save(tmp_path / "narrow.nc")
    loaded = bd.load(tmp_path / "narrow.nc")
    for rows in (loaded.table(), loaded.curves()):
        best = rows.query("quantity == 'probability_best'").set_index("risk_threshold").estimate
        assert best.isna().tolist() == [not 0.1 < at <= 0.4 for at in best.index]
    high, low = (note.message for note in result.notes if note.code == "prior_only")
    assert "50%, no diseased subject tested" in high and "5%, no healthy subject tested" in low
    page = loaded.html()
    assert ">undefined<" in page and "nan%" not in page


@pytest.mark.nuts
def test_nuts_withholds_the_same_claims():
    result = bd.net_benefit(
        tp=0, fn=20, fp=0, tn=980, risk_threshold=[0.002, 0.05], sampler="nuts", draws=400, seed=1
    )
    best = result.table().query("quantity == 'probability_best'").estimate
    assert best.isna().tolist() == [False, True]


def test_a_prior_of_the_users_own_is_used_and_named():
    priors = {"sensitivity": (30, 10)}
    result = bd.net_benefit(tp=0, fn=2, fp=0, tn=98, risk_threshold=0.05, priors=priors, seed=1)
    assert result.interval("probability_best").estimate > 0.9
    assert "your prior on the sensitivity" in message(result, "prior_only")
