"""Yes/no tests with unverified subjects, indeterminate results, a row per subject, or a rival."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, codes, limits, message
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats
from statsmodels.stats.contingency_tables import mcnemar
from statsmodels.stats.proportion import proportion_confint

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.data.verification_counts import VerificationTable
from bayesdiag.frequentist.partial_verification import tango

RATES = ("sensitivity", "specificity")
KEYS = ("tp", "fp", "unverified_positive", "fn", "tn", "unverified_negative")
# The liver scans of Drum and Christacopoulos (1972).
LIVER = dict(zip(KEYS, (231, 32, 166, 27, 54, 140), strict=True))
UNCLEAR = {"tp": 40, "fn": 10, "fp": 5, "tn": 95}
UNCLEAR |= {"indeterminate_diseased": 10, "indeterminate_healthy": 25}
BY_SUBJECT = {"status": "truth", "count": "n"}


def estimates(result, method, quantities=RATES):
    return [result.interval(name, method).estimate for name in quantities]


def patterns(diseased, healthy, unverified=(0, 0, 0, 0)):
    signs = {"a": ["+", "+", "-", "-"] * 3, "b": ["+", "-", "+", "-"] * 3}
    truth = np.repeat(["yes", "no", None], 4)
    return pd.DataFrame(signs | {"truth": truth, "n": [*diseased, *healthy, *unverified]})


def one_by_one(table):
    return table.loc[table.index.repeat(table.n)].drop(columns="n")


# Two tests in the Coronary Artery Surgery Study.
CASS = patterns((473, 29, 81, 25), (22, 46, 44, 151))


def test_the_liver_scans():
    """The naive rates are 231/258 and 54/86. The other figures are from an independent
    implementation of Begg and Greenes's correction and of the posterior."""
    result = bd.binary_test(**LIVER, seed=1)
    assert estimates(result, "naive") == approx([0.8953, 0.6279], abs=5e-5)
    for rate, classical, posterior in (
        ("sensitivity", (0.8365, 0.7885, 0.8845), (0.836, 0.786, 0.881)),
        ("specificity", (0.7384, 0.6622, 0.8146), (0.737, 0.657, 0.808)),
    ):
        assert result.interval(rate, "begg_greenes")[:3] == approx(classical, abs=5e-5)
        assert result.interval(rate)[:3] == approx(posterior, abs=0.002)
    assert "306 subjects" in message(result, "partial_verification")
    # The predictive values are those of the verified.
    assert limits(result.interval("ppv")) == approx(
        stats.beta.interval(0.95, 231.5, 32.5), abs=0.002
    )


@pytest.mark.parametrize(
    ("counts", "odds", "expected"),
    [
        ((195, 232, 996, 5, 39, 1221), 1, (0.8189, 0.5919)),
        ((26, 11, 30, 7, 44, 782), 1, (0.2917, 0.9730)),
        (LIVER.values(), 0.5, (0.8678, 0.7094)),
    ],
)
def test_begg_and_greenes(counts, odds, expected):
    """The rates are Begg and Greenes's closed form: each result's unverified subjects are shared
    out by the odds of disease among its verified ones, times `odds`."""
    result = bd.binary_test(**dict(zip(KEYS, counts, strict=True)), unverified_odds=odds, **QUICK)
    assert estimates(result, "begg_greenes") == approx(expected, abs=5e-5)
    assert estimates(result, "bayes_jeffreys") == approx(expected, abs=0.02)


def test_the_table_of_other_odds_is_what_those_odds_give():
    halved = bd.binary_test(**LIVER, unverified_odds=0.5, seed=1)
    (ax,) = bd.binary_test(**LIVER, seed=1).plot("unverified_odds").axes
    for line, rate in zip(ax.lines, RATES, strict=False):
        assert np.interp(0.5, *line.get_data()) == approx(halved.interval(rate).estimate)


def test_few_verified_subjects_are_warned_of_and_none_refused():
    few = bd.binary_test(tp=30, fp=9, fn=1, tn=4, unverified_negative=300, **QUICK)
    assert "Only 5 of the 305" in message(few, "few_verified")
    with pytest.raises(bd.InputError, match="None of the 300 subjects with the result 'negative'"):
        bd.binary_test(tp=30, fp=9, fn=0, tn=0, unverified_negative=300)


@pytest.mark.parametrize("more", [{}, {"unverified_positive": 45, "unverified_negative": 105}])
def test_indeterminate_results_three_ways(more):
    result = bd.binary_test(**UNCLEAR, **more, seed=1)
    # The unverified double the subjects with a clear result.
    tp, fn, fp, tn = np.array([40, 10, 5, 95]) * (2 if more else 1)
    expected = {
        "sensitivity": (tp, tp + fn),
        "specificity": (tn, tn + fp),
        "sensitivity_if_wrong": (tp, tp + fn + 10),
        "specificity_if_wrong": (tn, tn + fp + 25),
        "sensitivity_if_positive": (tp + 10, tp + fn + 10),
        "specificity_if_positive": (tn, tn + fp + 25),
        "indeterminate_share_healthy": (25, tn + fp + 25),
    }
    for name, (count, total) in expected.items():
        assert estimates(result, "begg_greenes" if more else "wilson", [name]) == approx(
            [count / total]
        )
        assert result.interval(name).estimate == approx(count / total, abs=0.008)
        if not more:
            wilson = proportion_confint(count, total, method="wilson")
            assert limits(result.interval(name, "wilson")) == approx(wilson)
            assert limits(result.interval(name)) == approx(wilson, abs=0.015)
    assert "35 indeterminate results" in message(result, "indeterminate_results")


def test_the_coronary_artery_surgery_study():
    """Tango's limits and those of Moskowitz and Pepe (2006) were computed outside this package, by
    a program that is not recorded. DTComPair 1.2.2 has other limits for Tango's method."""
    result = bd.binary_test(CASS, test=["b", "a"], **BY_SUBJECT, seed=1)
    for name, method, expected in (
        ("sensitivity_difference", "tango", (0.0855, 0.0528, 0.1197)),
        # A search in steps of 0.0001 stops at −0.0635. The next test but one checks this root.
        ("specificity_difference", "tango", (0.0076, -0.06355, 0.0787)),
        ("ppv_ratio", "moskowitz_pepe", (1.0146, 0.9829, 1.0473)),
        ("npv_ratio", "moskowitz_pepe", (1.2115, 1.1190, 1.3116)),
    ):
        assert result.interval(name, method)[:3] == approx(expected, abs=5e-5)
        assert result.interval(name)[:3] == approx(expected, abs=0.004)
    p_values = (
        result.table().query("quantity == 'specificity_difference'").set_index("method").p_value
    )
    for method, exact in (("mcnemar", True), ("tango", False)):
        assert p_values[method] == approx(mcnemar([[22, 46], [44, 151]], exact, False).pvalue)
    ratio = (554 / 608) / (66 / 263) / ((502 / 608) / (68 / 263))
    assert result.interval("lr_positive_ratio", "moskowitz_pepe").estimate == approx(ratio)
    assert result.interval("sensitivity", "wilson", test="a").estimate == approx(502 / 608)


def test_the_paired_posterior_is_a_dirichlet_in_each_group():
    result = bd.binary_test(
        patterns((5, 4, 0, 1), (1, 0, 2, 6)), test=["a", "b"], **BY_SUBJECT, seed=1
    )
    shares = np.random.default_rng(1).dirichlet([5.5, 4.5, 0.5, 1.5], 200_000)
    expected = np.quantile(shares[:, 1] - shares[:, 2], [0.5, 0.025, 0.975])
    assert result.interval("sensitivity_difference")[:3] == approx(expected, abs=0.006)


@settings(max_examples=25)
@example(46, 44, 173)
@example(0, 0, 5)
@given(st.integers(0, 40), st.integers(0, 40), st.integers(1, 200))
def test_tangos_limits_invert_the_score_test(gained, lost, agreed):
    total, cells = gained + lost + agreed, np.array([agreed, gained, lost, 0.0])
    found = tango(VerificationTable(cells, cells, 0 * cells), level=0.95)["sensitivity_difference"]
    for gap, side in ((found.lower.item(), 1), (found.upper.item(), -1)):

        def misfit(share, gap=gap):
            return -stats.multinomial.logpmf(
                [gained, lost, agreed], total, [share + gap, share, 1 - 2 * share - gap]
            )

        share = optimize.minimize_scalar(
            misfit, bounds=(max(0, -gap), (1 - gap) / 2), options={"xatol": 1e-10}
        ).x
        score = (gained - lost - total * gap) / np.sqrt(total * (2 * share + gap * (1 - gap)))
        assert score == approx(side * 1.959964, abs=1e-4)


def test_two_tests_are_corrected_for_the_unverified():
    whole = bd.binary_test(
        patterns((60, 20, 10, 20), (5, 10, 15, 200)), test=["a", "b"], **BY_SUBJECT, **QUICK
    )
    table = patterns((60, 20, 10, 2), (5, 10, 15, 20), (0, 0, 0, 198))
    part = bd.binary_test(table, test=["a", "b"], **BY_SUBJECT, **QUICK)
    for name, method in (("sensitivity_difference", "tango"), ("npv_ratio", "moskowitz_pepe")):
        assert estimates(part, "begg_greenes", [name]) == approx(estimates(whole, method, [name]))
    assert "tango" in message(part, "method_left_out")
    with pytest.raises(bd.InputError, match="'−−' was verified"):
        bd.binary_test(
            patterns((6, 2, 1, 0), (5, 1, 1, 0), (0, 0, 0, 99)), test=["a", "b"], **BY_SUBJECT
        )


@pytest.mark.parametrize("prevalence", [0.05, (5, 100)])
def test_two_tests_at_a_stated_prevalence(prevalence):
    result = bd.binary_test(CASS, test=["a", "b"], **BY_SUBJECT, prevalence=prevalence, **QUICK)
    first, second = (1 / (1 + 19 * (fp / 263) / (tp / 608)) for tp, fp in ((502, 68), (554, 66)))
    assert result.interval("ppv_ratio").estimate == approx(first / second, abs=0.02)
    methods = set(result.table().query("quantity == 'ppv_ratio'").method)
    assert ("moskowitz_pepe" in methods) == (prevalence == 0.05)


@settings(max_examples=8)
@given(st.lists(st.integers(1, 9), min_size=12, max_size=12), st.sampled_from(["a", ["a", "b"]]))
def test_a_count_is_so_many_rows(counts, test):
    table, options = (
        patterns(counts[:4], counts[4:8], counts[8:]),
        {"test": test, "draws": 40, "seed": 1},
    )
    rows = one_by_one(table).sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(
        bd.binary_test(table, **BY_SUBJECT, **options).table(),
        bd.binary_test(rows, status="truth", **options).table(),
    )


def test_a_file_gives_what_its_counts_give(tmp_path, capsys):
    # The unverified come last, where remarks are looked for.
    lines = {"pos,1": 231, "pos,0": 32, "neg,1": 27, "neg,0": 54, "Equivocal,1": 3, "grey,0": 4}
    lines |= {",1": 2, "9,0": 1, "pos,": 166, "neg,not done": 40, "neg,": 100}
    (path := tmp_path / "scans.csv").write_text(
        "scan,biopsy\n" + "".join(f"{k}\n" * n for k, n in lines.items())
    )

    def printed(*arguments):
        assert main(["binary", *arguments, "--draws", "400", "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    columns = ["--test", "scan", "--status", "biopsy", "--indeterminate", "grey"]
    page = tmp_path / "page.html"
    read = printed(str(path), *columns, "--missing", "not done", "--missing", "9", "-o", str(page))
    counts = LIVER | {"indeterminate_diseased": 3, "indeterminate_healthy": 4}
    assert (
        read["rows"]
        == printed(*(f"--{k.replace('_', '-')}={n}" for k, n in counts.items()))["rows"]
    )
    assert "left out 3 subjects" in str(read["notes"])
    for stage, number in (("Read", 660), ("Analysed", 657), ("Unverified", 306), ("result", 7)):
        assert f'{stage}</th><td class="number">{number}<' in page.read_text("utf-8")


def test_a_fully_verified_table_is_an_ordinary_one():
    read = bd.binary_test(
        CASS.replace({"+": "ill", "-": "well"}),
        test="a",
        test_positive="ill",
        **BY_SUBJECT,
        **QUICK,
    )
    pd.testing.assert_frame_equal(
        read.table(), bd.binary_test(tp=502, fn=106, fp=68, tn=195, **QUICK).table()
    )


def test_indeterminate_results_of_two_tests_are_warned_of():
    table = pd.concat([pd.DataFrame([["inconclusive", "+", "yes", 7]], columns=CASS.columns), CASS])
    result = bd.binary_test(table, test=["a", "b"], **BY_SUBJECT, methods="tango")
    assert "7 subjects" in message(result, "indeterminate_left_out")
    assert result.interval("sensitivity_difference").estimate == approx(-52 / 608)
    assert "pooled_labels" in codes(
        bd.binary_test(
            table.replace("inconclusive", "hazy"),
            test="a",
            test_positive="+",
            **BY_SUBJECT,
            **QUICK,
        )
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (LIVER | {"unverified_positive": -1}, "unverified_positive must be a whole"),
        (LIVER | {"indeterminate_healthy": 1.5}, "indeterminate_healthy must be a whole"),
        (LIVER | {"unverified_odds": 0}, "unverified_odds must lie"),
        (LIVER | {"rank_by": "kappa"}, "no meaning"),
        (LIVER | {"priors": {"sensitivity": (1, 1)}}, "disease_share"),
        (UNCLEAR | {"unverified_odds": 2}, "every subject was verified"),
        ({"table": bd.load_example("tb_readers"), "unverified_negative": 5}, "one test's counts"),
        ({"table": CASS, "test": "a"}, "--status"),
        ({"test": "a", "status": "truth"}, "give a file"),
        ({"table": CASS, "test": "a", "status": "truth", "tp": 3}, "Give either"),
        ({"table": CASS, "test": ["a", "a"], **BY_SUBJECT}, "different columns"),
        ({"table": CASS, "test": ["a", "b", "a"], **BY_SUBJECT}, "not 3"),
        ({"table": CASS, "test": "n", "status": "truth"}, "--test-positive"),
        ({"table": CASS.assign(n=CASS.n / 2), "test": "a", **BY_SUBJECT}, "'236.5' in the row"),
        ({"table": CASS.assign(n=-CASS.n), "test": "a", **BY_SUBJECT}, "whole number"),
        ({"table": CASS.assign(truth="yes"), "test": "a", **BY_SUBJECT}, "healthy group is empty"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(bd.InputError, match=cause):
        bd.binary_test(**arguments)


PAIR = {"table": CASS.rename(columns={"a": "<b>$a"}), "test": ["<b>$a", "b"], **BY_SUBJECT}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (LIVER | {"methods": "naive"}, "These figures ignore those who had no reference test"),
        (UNCLEAR | {"methods": "wilson"}, "counted as wrong, the sensitivity was 67%"),
        (PAIR | QUICK, "that &lt;b&gt;$a is more sensitive is &lt;1%"),
    ],
)
def test_a_saved_result_has_its_page(arguments, said, tmp_path):
    bd.binary_test(**arguments).save(tmp_path / "result.nc")
    assert said in bd.load(tmp_path / "result.nc").html()
