"""The words of latent class analyses, surveys, meta-analyses, sample sizes and coverage studies."""

import math
from dataclasses import replace

import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.analyses import meta
from bayesdiag.inference.prior_text import format_prior
from bayesdiag.models import bivariate
from bayesdiag.models.priors import priors_to_dict
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.methods_text import methods_paragraph
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.summary import build_summary
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result, get_record


def words(result):
    """The Results paragraph, the rows of the key table, and the Methods paragraph."""
    contents = ReportContents.from_result(result)
    summary = build_summary(contents)
    text = " ".join([summary.data, *summary.findings[0]])
    return text, summary.table and summary.table.rows, methods_paragraph(contents)


def test_latent_classes_give_each_test_its_own_rates_and_prior():
    result = bd.latent_class(
        bd.load_example("tuberculin"),
        ["mantoux", "tine"],
        count="count",
        population="group",
        priors={"specificity[tine]": (20, 2)},
        draws=2000,
        seed=1,
    )
    text, rows, methods = words(result.with_labels(subjects="children"))
    assert "2 tests in 1,877 children from 2 populations" in text
    assert f"{estimate_text(result, 'prevalence', population='school')} in school" in text
    assert [row[0] for row in rows] == ["mantoux", "tine"]
    for test, *cells in rows:
        rates = [estimate_text(result, rate, test=test) for rate in ("sensitivity", "specificity")]
        assert cells == rates
        assert "of {} was {} and its specificity was {}.".format(test, *rates) in text
    assert methods.count("Beta(20, 2) for the specificity of tine; the others were uniform") == 1


def test_a_survey_of_many_populations_shows_the_extremes_beside_their_counts():
    positives = [20, 60, 10, *range(21, 30)]
    result = bd.true_prevalence(
        positives=(positives, [100] * 12),
        population=list("abcdefghijkl"),
        sensitivity=0.9,
        specificity=0.99,
        methods="blaker",
    )
    text, rows, _ = words(result)
    low, high = (estimate_text(result, "prevalence", population=name) for name in "cb")
    assert f"ranged from {low} in c to {high} in b." in text
    assert (len(rows), rows[0], rows[-1]) == (10, ["b (60/100)", high], ["c (10/100)", low])


def test_a_survey_states_its_priors_without_the_validation_counts():
    result = bd.true_prevalence(
        positives=(50, 300),
        sensitivity=(103, 122),
        specificity=0.99,
        priors={"sensitivity": (8, 2)},
        draws=2000,
        seed=1,
    )
    _, rows, methods = words(result)
    assert "The priors were Beta(8, 2) for the sensitivity; the others were uniform." in methods
    assert "103 correct results out of 122" in methods
    assert rows[0][2].startswith("Lang–Reiczigel") and "Lang and Reiczigel's interval" in methods


def test_a_meta_analysis_states_the_priors_of_its_model():
    table = pd.DataFrame({"tp": [9, 8, 7], "fn": [1, 3, 5], "fp": [4, 2, 1], "tn": [6, 9, 12]})
    result = bd.meta_analysis(table, methods="moses")
    assert "3 studies with 67 subjects, 33 diseased and 34 healthy" in words(result)[0]

    def sentence(priors):
        record = replace(get_record(result), settings={"priors": priors})
        return meta.METHODS["bayes_bivariate"].info.priors(record)

    defaults = priors_to_dict(bivariate._DEFAULT_PRIORS)
    assert sentence({}) == sentence(defaults)
    wide = {"distribution": "Normal", "mu": 1, "sigma": 5}
    text = sentence({"logit_false_positive_rate": wide, "lkj": 4})
    assert f"{format_prior(wide)} for that of logit false positive rate" in text
    assert "LKJ(4)" in text


def test_a_plan_for_an_auc_states_its_groups_and_assumptions():
    text, rows, methods = words(bd.sample_size(0.7, prevalence=0.1, sides=1))
    assert "137 subjects, 14 diseased and 123 healthy" in text
    assert rows == [["Diseased", "14"], ["Healthy", "123"], ["Total", "137"]]
    for assumption in ("AUC of 0.7", "prevalence of 10%", "80% power", "one-sided", "of 5%"):
        assert assumption in methods
    assert "a correlation of 0.4" in words(bd.sample_size([0.7, 0.8], correlation=0.4))[2]


def test_a_plan_for_precision_keeps_each_size_with_its_chance():
    result = bd.sample_size(sensitivity=0.9, prevalence=0.2, half_width=0.05, assurance=0.8)
    text, rows, _ = words(result)
    size = f"{result.interval('total_size', 'assurance').estimate:,.0f}"
    assert f"needs {size} subjects" in text and "gives 692, for which the chance is 52%" in text
    assert rows[0][1:] == [size, "692"]
    assert rows[2] == ["Chance of achieving ±5%", "80%", "52%"]


def coverage_result(coverages, replicates=1000):
    """A study of the AUC in two scenarios, from each method's coverage in each at the 95% level."""
    rows = [
        {"scenario": scenario, "quantity": "auc", "method": method, "level": level}
        | {"coverage": coverage * level / 0.95, "coverage_se": 0.01}
        for method, pair in coverages.items()
        for scenario, coverage in zip(("easy", "hard"), pair, strict=True)
        for level in (0.5, 0.95)
    ]
    scenario = {"replicates": replicates, "methods": list(coverages)}
    scenarios = [scenario | {"name": name} for name in ("easy", "hard")]
    settings = {"scenarios": scenarios, "labels": {"a": "Label A"}}
    return Result(Record("coverage", "", rows, (), settings), None)


def test_a_coverage_study_names_the_worst_method_and_scenario():
    result = coverage_result({"a": (0.96, 0.9), "b": (0.8, 0.7), "{own}": (0.12, 0.98)})
    text, rows, _ = words(result)
    assert "too low for “Label A” (90.0% at worst), “b” (70.0% at worst) and “{own}” (12.0%" in text
    assert rows[3] == ["\u2003{own}", "55.0%", "12.0%", "easy"]
    assert (rows[0][0], rows[4][0]) == ("AUC, 95% intervals", "AUC, 50% intervals")
    assert rows[1] == ["\u2003Label A", "93.0%", "90.0%", "hard"]


@pytest.mark.parametrize(
    ("coverages", "replicates", "verdict"),
    [
        ((0.94, 0.98), 1000, "near the target"),
        ((0.99, 0.90), 1000, "too low"),
        ((0.99, 0.99), 1000, "well above"),
        ((0.95, 0.92), 1000, "not measured precisely"),
        ((0.95, 0.92), 100_000, "too low"),
        ((0.95, 0.95), 20, "not measured precisely"),
        ((1.0, 1.0), 20, "not measured precisely"),
    ],
)
def test_a_verdict_on_coverage_allows_for_the_simulation(coverages, replicates, verdict):
    text = words(coverage_result({"a": coverages}, replicates))[0]
    assert f"95% intervals for the AUC was {verdict}" in text


def test_a_coverage_study_names_a_method_that_gave_no_interval():
    scenario = {"sensitivity": {"p": 0.9, "size": 20}, "specificity": {"p": 0.8, "size": 5}}
    study = {"analysis": "binary", "quantities": ["sensitivity"], "scenario": [scenario]}
    text = words(bd.coverage_study(study, methods=["wilson", "wald"], jobs=1))[0]
    assert "near the target for “Wilson” (95.7%)" in text
    assert text.endswith("“Wald” gave no interval for the sensitivity.")


def test_a_plan_says_when_its_chance_is_low_and_what_is_uncertain():
    text = words(bd.sample_size(sensitivity=(18, 20), prevalence=0.2, half_width=0.05))[0]
    assert "gives 692 subjects, but the chance" in text and "needs" not in text
    assert text.endswith("The chance allows for the uncertainty in the expected sensitivity.")


def test_a_survey_says_when_there_may_be_no_disease():
    accuracy = {"sensitivity": (103, 122), "specificity": (399, 401), "draws": 2000, "seed": 1}
    rare, common = (bd.true_prevalence(positives=(n, 3330), **accuracy) for n in (50, 500))
    upper = rare.interval("prevalence").upper
    assert f"no disease at all, and with a true prevalence of up to {upper:.1%}." in words(rare)[0]
    assert "no disease" not in words(common)[0]


def test_latent_findings_say_that_the_model_did_not_fit():
    table = bd.load_example("tuberculin")
    columns = {"count": "count", "population": "group", "methods": "maximum_likelihood"}
    result = bd.latent_class(table, ["mantoux", "tine"], **columns)
    misfit = replace(get_record(result), notes=(bd.Note("poor_fit", ""),))
    assert "did not fit" in words(Result(misfit, None))[0]
    assert "did not fit" not in words(result)[0]


def test_a_coverage_study_without_intervals_says_so():
    text, rows, _ = words(coverage_result({"a": (math.nan, math.nan)}))
    assert "No method gave intervals" in text and not rows
