"""What is advised and concluded about a marker, and how a cut-off's limits are rounded."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesdiag as bd
from bayesdiag.base.notes import first_sentence
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.methods_text import methods_paragraph
from bayesdiag.reporting.summary import build_summary
from bayesdiag.results.result import get_record

QUICK = {"seed": 1, "draws": 1000, "resamples": 400}
SPARSE = bd.cutoff(bd.Sample([0.1, 0.4, 0.6, 20], [0.9, 3, 500, 900]), methods="empirical", seed=1)


def marker(shift, seed=0, **options):
    rng = np.random.default_rng(seed)
    return bd.Sample(rng.normal(size=60), rng.normal(shift, size=60), **options)


def summary(result):
    return build_summary(ReportContents.from_result(result))


def findings(result):
    return " ".join(summary(result).findings[0])


def guidance(result):
    return " ".join(summary(result).guidance)


@pytest.mark.parametrize("analyse", [bd.cutoff, bd.youden])
@pytest.mark.parametrize("shift", [0, -2, 2])
def test_only_a_marker_that_beats_chance_has_a_cutoff_to_publish(analyse, shift):
    result = analyse(marker(shift), **QUICK)
    assert ("publish" in guidance(result)) == (shift > 0)
    assert ("do not recommend any cut-off" in guidance(result)) == (shift <= 0)
    assert ("did not show that the estimated cut-off" in findings(result)) == (shift == 0)


@pytest.mark.parametrize(
    ("sign", "direction", "sides"),
    [(1, "higher", ("up to", "above")), (-1, "lower", ("at or above", "below"))],
)
def test_the_values_that_rule_out_are_those_classified_as_negative(sign, direction, sides):
    result = bd.cutoff(marker(sign, direction=direction), zone=0.95, **QUICK)
    pattern = r"values {} (\S+) .* \(rule out\) and values {} (\S+) ".format(*sides)
    rule_out, rule_in = map(float, re.search(pattern, findings(result)).groups())
    calls = result.classify([rule_out - sign / 4, (rule_out + rule_in) / 2, rule_in + sign / 4])
    assert list(calls) == ["negative", "intermediate", "positive"]


@pytest.mark.parametrize(
    ("formula", "sentences"),
    [
        (
            "age + dose",
            ["showed an effect of age on x in the healthy", "not show an effect of dose"],
        ),
        ("dose + I(dose**2)", ["overall effect of dose on x was not tested"]),
        ("age:dose", ["overall effect of age on x was not", "overall effect of dose on x was not"]),
    ],
)
def test_a_covariates_effect_is_claimed_only_from_its_own_coefficients(formula, sentences):
    rng = np.random.default_rng(4)
    age, dose, noise = rng.uniform(1, 2, (3, 200))
    status = np.arange(200) % 2
    x = np.exp(np.where(status, 4, 2 * age) + noise)
    table = pd.DataFrame({"x": x, "status": status, "age": age, "dose": dose})
    options = {"methods": "transformed_normal", "seed": 1, "resamples": 400}
    text = findings(bd.youden(table, marker="x", status="status", formula=formula, **options))
    assert all(sentence in text for sentence in sentences) and "200" not in text


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rate", ["sensitivity", "specificity"])
def test_a_distant_classical_rate_is_explained_by_its_count(rate, sign):
    others, fixed = np.arange(90.5, 130), np.r_[1:99, 120.25]
    if rate == "sensitivity":
        analyse, groups = bd.sensitivity_at_specificity, (sign * fixed, sign * others)
    else:
        analyse, groups = bd.specificity_at_sensitivity, (-sign * others, -sign * fixed)
    sample = bd.Sample(*groups, direction="higher" if sign > 0 else "lower")
    result = analyse(sample, 0.99, methods=["bayes_nonparametric", "bt2"], **QUICK)
    assert re.findall(r"(\d+) of 40", findings(result)) == ["32", "10"]
    assert result.interval(rate, "bt2").estimate == 10 / 40
    assert f"The classical {rate} is a count" in guidance(result)
    assert "classical" not in guidance(analyse(sample, 0.5, **QUICK))


def test_a_footnote_explains_only_a_difference_that_does_not_add_up():
    seen = set()
    for seed in range(1, 12):
        samples = marker(1.5, marker="a"), marker(0.5, seed, marker="b")
        table = summary(bd.compare(*samples, paired=True, methods="delong")).table
        first, second, difference = (round(100 * float(row[1].split()[0])) for row in table.rows)
        assert bool(table.footnote) == (first - second != difference)
        seen.add(bool(table.footnote))
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ((0.52, 0.4071, 0.6652), ("0.5", "0.407 to 0.665")),
        ((0.7, 0.3201, 0.8996), ("0.7", "0.32 to 0.90")),
        ((2.5, 1.5, 3.5), ("2.5", "1.5 to 3.5")),
        ((3, 0.2341, 764.2), ("3", "0.23 to 760")),
        ((20, 19.96, 300), ("20", "19.96 to 300")),
        ((3, 0, np.inf), ("3", "0 to ∞")),
    ],
)
def test_a_cutoffs_limits_are_rounded_by_the_width(figures, expected):
    assert format_rounded(get_record(SPARSE), "threshold", figures) == expected


@given(st.lists(st.floats(-1000, 1000).map(lambda x: round(x, 9)), min_size=3, max_size=3))
def test_a_cutoff_is_printed_within_its_limits(values):
    lower, estimate, upper = sorted(values)
    text, limits = format_rounded(get_record(SPARSE), "threshold", (estimate, lower, upper))
    printed = [float(limit) for limit in (limits or f"{text} to {text}").split(" to ")]
    assert printed[0] <= float(text) <= printed[1]
    assert printed == pytest.approx([lower, upper], abs=(upper - lower) / 10 + abs(estimate) / 4)


def test_a_note_on_intervals_names_its_methods_after_its_first_sentence():
    result = bd.roc(bd.Sample([1, 2], [3, 4]), **QUICK)
    (message,) = (note.message for note in result.notes if note.code == "zero_width")
    assert "delong" in message and "delong" not in first_sentence(message)


@pytest.mark.parametrize("prevalence", [None, 0.1])
def test_gart_and_nams_resamples_are_cited_only_if_they_were_drawn(prevalence):
    result = bd.binary_test(tp=22, fn=8, fp=29, tn=171, prevalence=prevalence, **QUICK)
    text = methods_paragraph(ReportContents.from_result(result))
    assert "Gart and Nam 1988" in text and ("400 resamples" in text) == bool(prevalence)


def test_a_title_has_its_criterion_in_words():
    assert get_record(SPARSE).title.startswith("Cut-off by Youden index for")


@pytest.mark.parametrize(("name", "step"), [("patient", 97), ("PatientID", 97), ("tag", 1)])
def test_an_identifier_is_not_suggested_as_the_marker(name, step):
    rows = np.arange(40)
    table = pd.DataFrame({name: 100 + step * rows, "crp": rows % 7, "status": rows % 2})
    with pytest.raises(bd.InputError, match="marker='crp'"):
        bd.roc(table)
