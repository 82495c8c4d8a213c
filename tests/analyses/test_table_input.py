"""A table in place of a sample, and the errors that show the right call."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.analyses.table_input import AllReadKeywords
from bayesdiag.cli.main import main
from bayesdiag.reporting.api import contents_of
from bayesdiag.results.result import get_record

FAST = {"seed": 1, "draws": 200}
COLUMNS = {"status": "outcome", "positive": "Poor"}
ONE_MARKER = {
    bd.roc: {"methods": ["bayes_nonparametric", "delong"]},
    bd.cutoff: {"methods": "bayes_nonparametric"},
    bd.youden: {"methods": "bayes_nonparametric"},
    bd.sensitivity_at_specificity: {"specificity": 0.8, "methods": "bayes_nonparametric"},
    bd.specificity_at_sensitivity: {"sensitivity": 0.8, "methods": "bayes_nonparametric"},
    bd.likelihood_ratio: {"ranges": [(1, 3)]},
    bd.net_benefit: {"threshold": 2},
    bd.report: {"methods": "delong"},
}
ANALYSES = [*ONE_MARKER, bd.compare, bd.agreement]


def name_of(function):
    return function.__name__


@pytest.fixture
def table():
    rng, ill = np.random.default_rng(1), np.arange(60) % 3 == 0
    return pd.DataFrame(
        {
            "id": np.arange(60),
            "sex": rng.choice(["F", "M"], 60),
            "age": rng.integers(20, 80, 60),
            "crp": rng.lognormal(ill * 1.0).round(3),
            "iron": rng.lognormal(ill * -1.0).round(1) + 0.1,
            "scan": rng.choice(["low", "mid", "high"], 60),
            "outcome": np.where(ill, "Poor", "Good"),
        }
    )


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.table(), second.table(), check_exact=True)
    assert first.notes == second.notes
    assert repr(first) == repr(second)


@pytest.mark.parametrize("analysis", ONE_MARKER, ids=name_of)
def test_a_table_gives_what_its_sample_gives(analysis, table, tmp_path):
    table.loc[3, "iron"] = 999
    table.to_csv(path := tmp_path / "data.csv", index=False)
    reading = COLUMNS | {"marker": "iron", "direction": "lower", "missing": 999}
    options = ONE_MARKER[analysis] | FAST
    expected = analysis(bd.read_sample(table, **reading), **options)
    for source in (table, path, str(path)):
        assert_same(analysis(source, **reading, **options), expected)


def test_every_keyword_of_read_sample_is_accepted():
    expected = set(inspect.signature(bd.read_sample).parameters) - {"source", "marker", "status"}
    assert set(AllReadKeywords.__annotations__) == expected


@pytest.mark.parametrize("keyword", ["count", "weight", "cluster"])
def test_the_design_is_read(keyword, table):
    reading = COLUMNS | {"marker": "crp", keyword: "age"}
    options = ONE_MARKER[bd.cutoff] | FAST
    assert_same(
        bd.cutoff(table, **reading, **options),
        bd.cutoff(bd.read_sample(table, **reading), **options),
    )


def test_each_marker_has_its_own_direction_spike_and_grades(table):
    each = {
        "marker": ["crp", "iron", "scan"],
        "direction": ["higher", "lower", "higher"],
        "spike": [0.5, None, None],
        "grades": [None, None, ["low", "mid", "high"]],
    }
    samples = [
        bd.read_sample(table, **COLUMNS, **{name: values[i] for name, values in each.items()})
        for i in range(3)
    ]
    options = {"methods": "delong", "seed": 1}
    assert_same(bd.compare(table, **each, **COLUMNS, **options), bd.compare(*samples, **options))
    assert_same(bd.report(table, **each, **COLUMNS, **options), bd.report(samples, **options))
    for wrong in ({"spike": 0.5}, {"grades": ["low", "mid", "high"]}, {"direction": ["lower"] * 2}):
        with pytest.raises(bd.InputError, match="once for each marker"):
            bd.compare(table, **each | wrong, **COLUMNS)


def test_agreement_needs_no_status_and_no_order(table):
    table["again"] = np.roll(table["scan"], 1)
    samples = [bd.read_sample(table, name, None) for name in ("scan", "again")]
    expected = bd.agreement(first=samples[0], second=samples[1], **FAST)
    assert_same(bd.agreement(table, marker=["scan", "again"], **FAST), expected)
    by_group = bd.agreement(table, marker=["scan", "again"], **COLUMNS)
    assert "kappa_diseased" in set(by_group.table()["quantity"])
    with pytest.raises(bd.InputError, match="For kappa, write weights='quadratic'"):
        bd.agreement(table, marker=["scan", "again"], weight="quadratic")


def test_a_formula_reads_its_covariates(table):
    options = {"formula": "age + sex", "methods": "transformed_normal", "resamples": 20, "seed": 1}
    sample = bd.read_sample(table, "crp", **COLUMNS, covariates=["age", "sex"])
    assert_same(bd.youden(table, marker="crp", **COLUMNS, **options), bd.youden(sample, **options))


def test_the_first_argument_keeps_its_name_and_the_second_its_place(table):
    options = {"marker": "crp", "methods": "empirical", "resamples": 20, "seed": 1} | COLUMNS
    assert_same(
        bd.cutoff(table, "closest", **options),
        bd.cutoff(sample=table, criterion="closest", **options),
    )


def test_the_unit_and_the_subjects_are_kept(table):
    words = {"unit": "mg/L", "subjects": "cattle", "methods": "delong"}
    sample = bd.read_sample(table, "crp", **COLUMNS)
    for result in (bd.roc(sample, **words), bd.roc(table, marker="crp", **COLUMNS, **words)):
        assert get_record(result).terms == ("Good", "Poor", "cattle", {"crp": "mg/L"})
    counted = bd.net_benefit(tp=20, fn=5, fp=8, tn=60, subjects="dogs", **FAST)
    assert get_record(counted).terms.subjects == "dogs"


def test_each_result_of_a_report_has_its_own_markers_unit(table):
    units = {"crp": "mg/L", "iron": "µmol/L"}
    words = {"unit": list(units.values()), "subjects": "cattle"}
    report = bd.report(
        table, marker=list(units), **COLUMNS, **words, prevalence=0.1, resamples=20, **FAST
    )
    results = [item.result for item in contents_of(report).items]
    assert {len(result.samples) for result in results} >= {1, 2}
    for result in results:
        terms = get_record(result).terms
        assert terms.subjects == "cattle"
        assert terms.units == {sample.marker: units[sample.marker] for sample in result.samples}


def test_the_report_command_passes_its_words_on():
    command = ["report", "--example", "elisa_c", "--method", "delong"]
    assert main([*command, "--unit", "OD"]) == 0
    assert main([*command, "--unit", "OD", "--unit", "%"]) != 0


def shown_calls(analysis, *args, **kwargs):
    with pytest.raises(bd.InputError) as error:
        analysis(*args, **kwargs)
    return re.findall(rf"^    (bd\.{analysis.__name__}\(.*\))$", str(error.value), re.MULTILINE)


@pytest.mark.parametrize("analysis", ANALYSES, ids=name_of)
def test_a_wrong_first_argument_gets_a_call_that_works(analysis, table, tmp_path):
    table["outcome"] = (table["outcome"] == "Poor").astype(int)
    table.to_csv(path := tmp_path / "data.csv", index=False, sep=";")
    result = bd.compare(table, marker=["crp", "iron"], status="outcome", methods="delong")
    y, x = table["outcome"], table["crp"]
    names = {"bd": bd, "pd": pd, "table": table, "data": table.to_dict("list"), "result": result}
    names |= {"true_status": y, "test_values": x, "values_a": x, "values_b": table["iron"]}
    calls = {
        *shown_calls(analysis, table),
        *shown_calls(analysis, table, "crp", "outcome"),
        *shown_calls(analysis, path),
        *shown_calls(analysis, names["data"]),
        *shown_calls(analysis, result),
        shown_calls(analysis, y, x)[1],
    }
    assert len(calls) == 5
    assert sum("'crp'" in call for call in calls) == 3
    method = {"report": "delong", "roc": "delong", "likelihood_ratio": "logistic"}
    options = FAST | {"methods": method.get(analysis.__name__)}
    options |= {"resamples": 20} if "resamples" in inspect.signature(analysis).parameters else {}
    for call in calls:
        assert len(eval(f"{call[:-1]}, **options)", names | {"options": options}).table())
    for args in ([], [None], [list(y), list(x)], [y.values, x.values], [5], ["absent.csv"]):
        assert "marker=" in shown_calls(analysis, *args)[0]


def test_a_stata_file_is_shown_with_its_columns(table, tmp_path):
    table.to_stata(path := tmp_path / "data.dta")
    assert shown_calls(bd.roc, path)[0].endswith("marker='crp', status='outcome')")


def test_two_series_are_named_in_the_right_roles(table):
    for pair in (("outcome", "crp"), ("crp", "outcome")):
        call = shown_calls(bd.roc, *(table[name] for name in pair))[0]
        assert call == "bd.roc(table, marker='crp', status='outcome')"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t, s: bd.roc(t, marker="iron"), "(?s)status= must name.*marker='iron'"),
        (lambda t, s: bd.roc("crp", "outcome"), "There is no file 'crp'"),
        (lambda t, s: bd.report(s, s), r"bd.report\(\[first, second"),
        (lambda t, s: bd.roc(t, marker=t.crp, status=t.outcome), "not their values"),
        (lambda t, s: bd.roc(t, marker=["crp", "iron"], **COLUMNS), "one column, not 2"),
        (lambda t, s: bd.compare(t, marker="crp", **COLUMNS), "at least two columns, not 1"),
        (lambda t, s: bd.agreement(t, marker=["crp", "iron", "age"]), "two columns, not 3"),
        (lambda t, s: bd.roc(t, markr="crp"), "Did you mean 'marker'"),
        (lambda t, s: bd.roc(s, weights="age"), "Did you mean 'weight'"),
        (lambda t, s: bd.roc(s, marker="crp"), "marker= says how to read a table"),
        (lambda t, s: bd.report([s], status="outcome"), "status= says how to read a table"),
        (lambda t, s: bd.compare(s, s, direction="lower"), "direction= says how to read a table"),
        (lambda t, s: bd.net_benefit(tp=1, fn=2, fp=3, tn=4, count="n"), "count= says how"),
        (lambda t, s: bd.compare([s, s]), r"bd.compare\(samples\[0\], samples\[1\]\)"),
        (lambda t, s: bd.agreement(s), "at least two markers"),
        (lambda t, s: bd.roc(s, unit=["a", "b"]), "Give the unit once"),
    ],
)
def test_a_mistake_is_named(call, message, table):
    with pytest.raises(bd.InputError, match=message):
        call(table, bd.read_sample(table, "crp", **COLUMNS))
