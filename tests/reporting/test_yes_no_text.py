"""The sentences and key tables of yes/no tests say what the numbers say."""

import re

import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.document import build_document
from bayesdiag.reporting.methods_text import methods_paragraph
from bayesdiag.reporting.summary import build_summary

COUNTS = {"tp": 45, "fn": 5, "fp": 20, "tn": 80, "seed": 1}
JEFFREYS = "Jeffreys's Beta(0.5, 0.5)"
CORONARY = [473, 29, 81, 25], [22, 46, 44, 151]


def summary(result):
    return build_summary(ReportContents.from_result(result))


def findings(result):
    text = summary(result)
    return " ".join([text.data, *text.findings[0]])


def methods(result):
    return methods_paragraph(ReportContents.from_result(result))


def subjects(diseased, healthy, unverified=(0, 0, 0, 0)):
    """A row for each group and pair of results, counted in the order ++, +−, −+, −−."""
    rows = [
        (first, second, status, count)
        for status, counts in (("Poor", diseased), ("Good", healthy), (None, unverified))
        for (first, second), count in zip([(1, 1), (1, 0), (0, 1), (0, 0)], counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["ECG", "scan", "outcome", "k"])


def from_file(table, test=("ECG", "scan"), **options):
    columns = {"test": test, "status": "outcome", "positive": "Poor", "count": "k"}
    return bd.binary_test(table, **columns, seed=1, **options)


def test_one_test_has_its_counts_and_its_prevalence():
    text = findings(bd.binary_test(**COUNTS))
    assert "45 of 50 diseased subjects tested positive, and 80 of 100 healthy subjects" in text
    assert "own prevalence of 33%" in text
    assert "45 of 65 positive results and 80 of 85 negative results" in text


def test_wilson_stands_beside_predictive_values_only_at_the_own_prevalence():
    own, stated = bd.binary_test(**COUNTS), bd.binary_test(**COUNTS, prevalence=0.1)
    beside = [{row[0]: row[2] for row in summary(result).table.rows} for result in (own, stated)]
    assert beside[0]["PPV"] == "Wilson 69% (57% to 79%)"
    assert beside[1]["PPV"].startswith("Gart–Nam 33%")
    assert "At a prevalence of 10%" in findings(stated)
    assert "45 of 65" not in findings(stated)


def test_a_table_of_one_named_test_is_not_ranked():
    result = bd.binary_test(tp=[45], fn=[5], fp=[20], tn=[80], names=["CT"], seed=1)
    assert "The analysis of CT included 150 subjects" in findings(result)
    assert "ranked" not in findings(result)


@pytest.mark.parametrize("method", [None, "wald"])
def test_a_ranking_names_a_best_test_only_if_it_beats_every_other(method):
    def ranking(tp):
        cells = {"tp": tp, "fn": [50 - n for n in tp], "fp": [10] * 3, "tn": [90] * 3}
        return findings(bd.binary_test(**cells, names=list("ABC"), methods=method, seed=1))

    assert "showed that B was the best" in ranking([20, 48, 25])
    assert "B ranked first" in (close := ranking([20, 48, 46]))
    assert "did not establish which" in close


@pytest.mark.parametrize("order", [("ECG", "scan"), ("scan", "ECG")])
def test_a_paired_conclusion_does_not_depend_on_the_order_of_the_tests(order):
    result = from_file(subjects(*CORONARY), order)
    text = findings(result)
    assert "sensitivity of scan was 9 percentage points (5 to 12) higher than that of ECG" in text
    assert text.endswith(
        "scan had the higher sensitivity, but did not show a difference in specificity."
    )
    counts = "502 and 554" if order[0] == "ECG" else "554 and 502"
    assert f"{counts} of 608 “Poor” subjects" in text
    difference = "−9 (−12 to −5)" if order[0] == "ECG" else "9 (5 to 12)"
    assert summary(result).table.rows[2][1:] == [difference, f"McNemar {difference}, p < 0.001"]


def test_each_test_has_its_own_total_if_some_had_only_one():
    table = subjects([47, 9, 8, 5], [2, 4, 4, 51])
    table.loc[len(table)], table.loc[len(table) + 1] = (1, None, "Poor", 5), (0, None, "Poor", 2)
    text = findings(from_file(table))
    assert "61 of 76 and 55 of 69 “Poor” subjects" in text
    assert "Among those with a clear result of both tests, the sensitivity" in text


def test_each_test_may_be_ahead_in_one_rate():
    text = findings(from_file(subjects([50, 30, 2, 18], [5, 30, 2, 63])))
    assert "that ECG had the higher sensitivity and that scan had the higher specificity." in text


def test_a_conclusion_says_when_mcnemar_disagrees():
    text = findings(from_file(subjects([10, 5, 0, 5], [1, 0, 0, 30])))
    assert "The credible intervals showed that ECG had the higher sensitivity" in text
    assert "sensitivity was not significant (p = 0.062)" in text


def test_ratios_of_likelihood_ratios_alone_make_a_page():
    result = from_file(subjects(*CORONARY), methods="moskowitz_pepe", prevalence=(5, 100))
    assert build_document(ReportContents.from_result(result), "").chapters[0].headlines
    assert "ECG had the higher negative likelihood ratio" in findings(result)


def test_only_corrected_figures_are_called_so():
    corrected, naive = (
        bd.binary_test(**COUNTS, unverified_negative=100, methods=name) for name in (None, "naive")
    )
    assert "Without the correction, the sensitivity was 90% (45 of 50)" in findings(corrected)
    assert "assumed to have the same odds" in methods(corrected)
    assert "correct" not in findings(naive) + summary(naive).table.caption
    assert "assumed" not in methods(naive)


def test_the_labels_of_a_file_reach_every_result():
    one = from_file(subjects(*CORONARY), "ECG")
    partly_verified = from_file(subjects(*CORONARY, [5, 5, 30, 90]), "ECG")
    for result in (one, partly_verified, bd.net_benefit(one, seed=1)):
        assert "The analysis of ECG included" in findings(result)
        assert "608 “Poor” and 263 “Good”" in findings(result)


def test_the_methods_state_the_priors_that_were_used():
    priors = {"sensitivity": (2, 1), "prevalence": (1, 9)}
    for analysis in (bd.binary_test, bd.net_benefit):
        assert (
            f"Beta(2, 1) for the sensitivity, and {JEFFREYS} for the specificity, and Beta(1, 9) "
            "for the prevalence."
        ) in methods(analysis(**COUNTS, priors=priors))
        assert "Beta(1, 9)" not in methods(analysis(**COUNTS, priors=priors, prevalence=0.1))
    verified = bd.binary_test(**COUNTS, unverified_negative=9, priors={"disease_share": (3, 4)})
    assert "Beta(3, 4) for the probability of disease" in methods(verified)
    rates = bd.post_test_probability(0.1, 0.9, (3, 50), priors={"false_positive_rate": (1, 9)})
    assert "The prior was Beta(1, 9) for the false positive rate." in methods(rates)
    fixed = bd.cutoff(bd.load_example("elisa_c"), threshold=0.5, seed=1)
    assert f"{JEFFREYS} for the sensitivity, the specificity" in methods(fixed)


def test_net_benefit_gives_its_figures_and_the_useful_range():
    result = bd.net_benefit(tp=72, fn=33, fp=72, tn=573, risk_threshold=0.2, seed=1)
    text = findings(result)
    assert "At a risk threshold of 20% and the study's own prevalence of 14%" in text
    assert re.search(r"of testing was 0.07\d \(0.05\d to 0.09\d\), against −0.0[78]", text)
    assert "at least 95%, at risk thresholds from 8% to 40%." in text
    assert re.search(r"treating 7.\d \(5.\d to 9.\d\) more cases per 100 subjects", text)
    assert text.endswith("up to 40%, it was uncertain whether testing helped.")


def test_a_harmful_test_is_said_to_treat_fewer_cases():
    result = bd.net_benefit(**COUNTS, prevalence=0.1, risk_threshold=0.6)
    cases = -100 * result.interval("net_benefit_gain", risk_threshold=0.6).estimate
    assert re.search(rf"treating {cases:.0f} \(\d+ to \d+\) fewer cases", text := findings(result))
    assert re.search(r"worse than at least one of them at .*from 4\d% to 95%", text)


def test_notes_speak_only_of_figures_that_were_estimated():
    naive = dict(bd.binary_test(**COUNTS, unverified_negative=100, methods="naive").notes)
    assert naive["partial_verification"].startswith("The figures ignore 100 subjects")
    assert "sample_prevalence" not in naive
    assert "sample_prevalence" not in dict(from_file(subjects(*CORONARY), methods="mcnemar").notes)
    assert "sample_prevalence" in dict(from_file(subjects(*CORONARY), methods="wilson").notes)


def test_known_rates_give_values_without_intervals():
    table = summary(bd.post_test_probability(0.02, 0.8, specificity=0.95)).table
    assert [row[1] for row in [table.header, *table.rows]] == [
        "Value",
        "24.6%",
        "99.6%",
        "16",
        "0.21",
    ]
    assert table.rows[1][2] == "Logit method 99.6%"


@pytest.mark.parametrize(
    ("risk", "weighing"),
    [(0.2, "a missed case counts as 4 times"), (0.8, "a needless treatment counts as 4 times")],
)
def test_a_risk_threshold_is_explained_the_right_way_round(risk, weighing):
    assert weighing in summary(bd.net_benefit(**COUNTS, risk_threshold=risk)).guidance[0]
