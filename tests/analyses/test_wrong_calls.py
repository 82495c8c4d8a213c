"""A wrong call of an analysis of yes/no tests shows a right one, and other slips are caught."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.cli.main import main

TRUTH = np.repeat([1, 1, 0, 0], [22, 8, 5, 45])
RESULT = np.repeat([1, 0, 1, 0], [22, 8, 5, 45])
SUBJECTS = pd.DataFrame({"id": range(80), "rapid": RESULT, "disease": TRUTH})
MARKERS = pd.DataFrame({"crp": np.arange(80.0) - 60 * TRUTH, "disease": TRUTH})
BINARY_CALL = "bd.binary_test(table, test='rapid', status='disease')"
COUNTS_CALL = "bd.binary_test(tp=36, fn=4, fp=8, tn=152)"
SURVEY_CALL = "bd.true_prevalence(positives=(50, 3330), "


def refusal(function, *args, **kwargs):
    with pytest.raises(bd.InputError) as caught:
        function(*args, **kwargs)
    return caught.value


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    SUBJECTS.assign(other=1 - RESULT).to_csv("two.csv", index=False)
    SUBJECTS.to_csv("my data.csv", index=False)
    MARKERS.to_csv("markers.csv", index=False)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("function", "args", "shown"),
    [
        (bd.binary_test, [SUBJECTS], BINARY_CALL),
        (bd.binary_test, [SUBJECTS.assign(TP=range(80))], BINARY_CALL),
        (bd.binary_test, [SUBJECTS, "rapid", "disease"], BINARY_CALL),
        (bd.binary_test, [MARKERS], "bd.cutoff(table, marker='crp', status='disease')"),
        (bd.binary_test, [bd.Sample([1, 2], [3, 4])], "bd.cutoff(sample)"),
        (bd.binary_test, [TRUTH, RESULT], "test='test', status='status')"),
        (bd.binary_test, [[[22, 8], [29, 1731]]], COUNTS_CALL),
        (bd.binary_test, [22, 8, 29, 1731], COUNTS_CALL),
        (bd.binary_test, [pd.crosstab(TRUTH, RESULT)], COUNTS_CALL),
        (bd.meta_analysis, [], "bd.meta_analysis(studies)"),
        (bd.meta_analysis, [SUBJECTS], "bd.meta_analysis(studies)"),
        (bd.meta_analysis, [[9, 8], [1, 2], [4, 2], [6, 8]], "bd.meta_analysis(studies)"),
        (bd.latent_class, [SUBJECTS], "bd.latent_class(table, tests=['rapid', 'disease'])"),
        (bd.latent_class, [SUBJECTS, "rapid", "disease"], "tests=['rapid', 'disease'])"),
        (bd.latent_class, [SUBJECTS, SUBJECTS.rapid], "tests=['rapid', 'disease'])"),
        (bd.latent_class, [SUBJECTS, [RESULT, TRUTH]], "tests=['rapid', 'disease'])"),
        (bd.latent_class, [TRUTH, RESULT], "bd.latent_class(table, tests=['a', 'b', 'c'])"),
        (bd.true_prevalence, [], SURVEY_CALL),
        (bd.true_prevalence, [(50, 3330)], SURVEY_CALL),
        (bd.true_prevalence, [0.1, 0.9, 0.95], SURVEY_CALL),
        (bd.true_prevalence, [SUBJECTS], SURVEY_CALL),
    ],
)
def test_a_wrong_first_argument_is_shown_the_right_call(function, args, shown):
    assert shown in str(refusal(function, *args))


def test_the_call_shown_for_separate_arrays_gives_their_accuracy():
    lines = str(refusal(bd.binary_test, TRUTH, RESULT)).splitlines()
    names = {"bd": bd, "pd": pd, "test_results": RESULT, "true_status": TRUTH}
    exec(f"{lines[-2].strip()}\nresult = {lines[-1]}", names)
    assert names["result"].interval("sensitivity", "wilson").estimate == pytest.approx(22 / 30)


@pytest.mark.parametrize("names", [("pcr", "culture"), ("test_outcome", "culture")])
def test_the_status_is_not_guessed_if_it_could_be_the_test(names):
    table = pd.DataFrame(dict(zip(names, (RESULT, TRUTH), strict=True)))
    assert "test='<test column>', status='<disease column>'" in str(refusal(bd.binary_test, table))


def test_a_misspelt_column_keeps_its_own_error():
    counts = pd.DataFrame({"tp": [9], "fn": [1], "fp": [4], "tm": [6]})
    assert "no column 'tn'. Choose from" in str(refusal(bd.binary_test, counts))
    error = refusal(bd.binary_test, SUBJECTS, test="rapd", status="disease")
    assert "Did you mean 'rapid'" in str(error)


def test_the_command_shown_for_a_row_per_subject_runs(run):
    code, _, error = run("binary 'my data.csv' --prevalence 0.1")
    command = error.splitlines()[-1].removeprefix("  bayesdiag ")
    assert code == 2
    assert command == "binary 'my data.csv' --prevalence 0.1 --test rapid --status disease"
    assert run(command)[0] == 0


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("binary markers.csv", "bayesdiag cutoff markers.csv --marker crp --status disease"),
        ("binary two.csv --test rapd --status disease", "Did you mean 'rapid'"),
        ("binary absent.csv", "Cannot read absent.csv"),
        ("meta two.csv", "study,tp,fn,fp,tn"),
        ("prevalence two.csv", "--positives and --tested"),
    ],
)
def test_the_command_line_is_shown_no_python(run, line, shown):
    code, _, error = run(line)
    assert code == 2
    assert shown in error
    assert "bd." not in error


@pytest.mark.parametrize(
    "call",
    [
        lambda sample: bd.roc(sample, levle=0.9),
        lambda sample: bd.report(sample, levle=0.9),
        lambda sample: bd.roc(sample, positive=1),
        lambda sample: bd.roc(),
        lambda sample: bd.binary_test(y_true=TRUTH, y_pred=RESULT),
        lambda sample: bd.latent_class(SUBJECTS),
    ],
)
def test_what_python_would_refuse_is_also_a_type_error(call):
    assert isinstance(refusal(call, bd.Sample([1, 2], [3, 4])), TypeError)


@pytest.mark.parametrize("kind", [np.array, pd.Series, pd.Index])
def test_grades_may_be_an_array(kind):
    grades = ["low", "mid", "high"]
    table = pd.DataFrame({"a": [*grades, "low", "high", "mid"], "ill": [0, 0, 1, 0, 1, 1]})
    sample = bd.read_sample(table, "a", "ill", grades=kind(grades))
    assert sample.grades == tuple(grades)
    assert sample.diseased.tolist() == [3, 3, 2]
    result = bd.roc(table, marker="a", status="ill", grades=kind(grades), methods="delong")
    assert result.sample.grades == tuple(grades)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("benefit two.csv --test other --test rapid --status disease", "For --test, 'rapid' was"),
        ("cutoff markers.csv --marker crp --status disease --threshold 1 --threshold=2", "of '1'"),
        ("report markers.csv --marker crp --status a --status disease --draws 400", "of 'a'"),
    ],
)
def test_a_repeated_option_is_warned_of_first(run, line, words):
    code, answer, error = run(line)
    assert code == 0
    assert error.startswith("Warning: An option that takes one value")
    assert words in " ".join(error.split())
    assert "An option that" not in answer


def test_the_last_value_still_counts_and_an_equal_one_draws_no_warning(run):
    line = "binary --fn 4 --fp 8 --tn 152 --format json --tp"
    once, twice = (json.loads(run(f"{line} {tp}")[1]) for tp in ("36", "3 --tp 36"))
    warning = twice["notes"].pop()
    assert (warning["code"], warning["severity"]) == ("repeated_option", "warning")
    assert twice == once
    assert json.loads(run(f"{line} 36.0 --tp 36 --level 95% --level 0.95")[1]) == once


@pytest.mark.parametrize(
    ("column", "copies", "code"),
    [("count", 1, "possible_counts"), ("size", 1, "possible_counts"), ("count", 2, "unused_count")],
)
def test_latent_warns_once_of_an_unused_count(column, copies, code):
    table = pd.concat([bd.load_example("tuberculin")] * copies).rename(columns={"count": column})
    result = bd.latent_class(table, ["mantoux", "tine"], population="group", draws=400, seed=1)
    (note,) = (note for note in result.notes if note.code in ("possible_counts", "unused_count"))
    assert (note.code, note.severity) == (code, "warning")
    assert ("--count count" in note.message) == (column == "count")
