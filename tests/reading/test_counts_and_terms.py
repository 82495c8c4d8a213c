"""The warning of an unused count column, the groups' own labels, and units that end in a digit."""

import json

import numpy as np
import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.base.terms import Terms
from bayesdiag.data.pairing import match_samples
from bayesdiag.data.sample import get_terms
from bayesdiag.data.serialisation import sample_from_dict, sample_to_dict
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.reading.binary_results import ColumnSpec, read_binary_study
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.no_gold_standard import read_patterns, read_survey
from bayesdiag.results.result import get_record

TABLE = pd.DataFrame({"a": [1, 1, 0, 0], "b": [1, 0, 1, 0], "ill": [1, 0, 1, 0]})
COUNTS = [30, 5, 0, 60]


def count_warnings(notes):
    return [note for note in notes if note.code in ("unused_count", "possible_counts")]


def marker_warnings(source, **kwargs):
    return count_warnings(bd.read_sample(source, "a", "ill", **kwargs).notes)


def write(table, path):
    if path.suffix == ".sav":
        pytest.importorskip("pyreadstat").write_sav(table, str(path))
    elif path.suffix == ".parquet":
        table.to_parquet(path)
    else:
        table.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("name", ["count", "N", "Freq", "FREQUENCY", " counts"])
def test_each_reader_warns_of_a_count_column_until_it_is_named(name):
    table, options = TABLE.assign(**{name: COUNTS}), ReadOptions()
    for count, expected in ((None, 1), (name, 0)):
        for data in (
            bd.read_sample(table, "a", "ill", count=count),
            read_binary_study(table, ColumnSpec("a", "ill", count), options),
            read_binary_study(table, ColumnSpec(["a", "b"], "ill", count), options),
            read_patterns(table, ["a", "b"], count, None, None, SpecialCodes(), options),
        ):
            assert [note.severity for note in count_warnings(data.notes)] == ["warning"] * expected
    assert f"--count {name.strip()} " in marker_warnings(table)[0].message


@pytest.mark.parametrize("suffix", ["csv", "sav", "parquet"])
def test_a_count_column_is_seen_in_a_file(tmp_path, suffix):
    path = write(TABLE.assign(Count=COUNTS), tmp_path / f"data.{suffix}")
    assert marker_warnings(path)
    assert not marker_warnings(path, count="count")
    assert bd.read_sample(path, "a", "ill").healthy.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        ([30, None, 2, 60], True),
        (["1,234", "5", "7", "2,000"], True),
        ([1, 1, 1, 1], False),
        ([1, None, 1, 1], False),
        ([0, 0, 0, 0], False),
        ([None] * 4, False),
        ([0.5, 2, 3, 4], False),
        ([-1, 2, 3, 4], False),
        ([1e300, 2, 3, 4], False),
        (["N0", "N1", "N0", "N2"], False),
        ([True, False, True, True], False),
        (pd.date_range("2020-01-01", periods=4), False),
    ],
)
def test_only_possible_counts_draw_the_warning(tmp_path, cells, warns):
    table = TABLE.assign(n=cells)
    for source in (table, write(table, tmp_path / "data.csv")):
        assert bool(marker_warnings(source)) == warns


def test_row_numbers_and_a_total_of_ones_are_no_counts(tmp_path):
    assert not marker_warnings(pd.concat([TABLE] * 3).assign(n=range(1, 13)))
    path = tmp_path / "data.csv"
    path.write_text("id,a,ill,n\nA,1,0,1\nB,2,0,1\nC,3,1,1\nD,4,1,1\nTotal,,,4\n")
    assert not marker_warnings(path)


def test_a_column_in_other_use_draws_no_warning():
    table = TABLE.assign(n=[3, 4, 4, 3], k=COUNTS)
    assert marker_warnings(table)
    for option in ("weight", "cluster", "covariates"):
        assert not marker_warnings(table.assign(n=[3, 4, 5, 6]), **{option: "n"})
    assert not marker_warnings(table, count="k")
    assert not marker_warnings(table.assign(id=list("wxyz")), join_by="id")
    assert not count_warnings(bd.read_sample(table, "n", "ill").notes)


def test_tables_of_counts_and_surveys_draw_no_warning():
    table = pd.DataFrame({"kit": ["A", "B"], "n": [40, 50], "tp": 9, "fn": 1, "fp": 2, "tn": 28})
    assert not count_warnings(bd.read_counts(table).attrs["notes"])
    assert not count_warnings(read_survey(table, "tp", "tn", None, None, ReadOptions())[1])


def test_a_fault_in_an_unused_count_column_stops_nothing(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("a,ill,n,n\n1,0,x,y\n2,0\n3,1,x,y\n4,1,x,y\n")
    assert bd.read_sample(path, "a", "ill").healthy.tolist() == [1, 2]


def labelled(labels, positive=None):
    return bd.Sample.from_labels(np.arange(len(labels)), labels, positive)


@pytest.mark.parametrize(
    ("labels", "positive", "expected"),
    [
        (["Good", " Poor ", "poor"], "POOR", ("Good", "Poor")),
        (pd.Categorical(["Good", "Poor"], ["Fair", "Poor", "Good"]), "Poor", ("Good", "Poor")),
        (["Good", "Fair", "Poor", "NA"], "Poor", ("not Poor", "Poor")),
        (["Healthy", "Cancer"], "Cancer", ("Healthy", "Cancer")),
        (["no", "Cancer"], "Cancer", ("not Cancer", "Cancer")),
        (["control", "case"], None, ("control", "case")),
        (["healthy", "diseased"], "healthy", ("diseased", "healthy")),
        (["良性", "{0} $x$"], "{0} $x$", ("良性", "{0} $x$")),
        (["Healthy", "Diseased"], None, ("", "")),
        ([False, True], None, ("", "")),
        (pd.array([False, True, None]), None, ("", "")),
        ([1.0, 2.0], 2, ("", "")),
        (["-", "+"], None, ("", "")),
        (["F", "T"], "T", ("", "")),
        (["Absent", "Present"], "Present", ("", "")),
        (["Good", "x" * 41], "x" * 41, ("", "")),
    ],
)
def test_groups_take_labels_that_are_names(labels, positive, expected):
    assert get_terms(labelled(labels, positive))[:2] == expected


@pytest.mark.parametrize("writer", ["write_sav", "write_dta"])
@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({0: "Good", 1: "Poor"}, ("Good", "Poor")),
        ({1: "Poor"}, ("not Poor", "Poor")),
        ({0: "No", 1: "Yes"}, ("", "")),
    ],
)
def test_groups_take_value_labels(tmp_path, writer, labels, expected):
    path = str(tmp_path / "data")
    save = getattr(pytest.importorskip("pyreadstat"), writer)
    save(TABLE, path, variable_value_labels={"ill": labels})
    assert get_terms(bd.read_sample(path, "a", "ill", positive=1))[:2] == expected


@pytest.mark.parametrize("tests", ["a", ["a", "b"]])
def test_a_study_of_yes_no_tests_has_the_labels(tests):
    table = TABLE.assign(ill=["Poor", "Good"] * 2)
    study = read_binary_study(table, ColumnSpec(tests, "ill", positive="Poor"), ReadOptions())
    assert study.terms == Terms("Good", "Poor")


def test_matched_samples_keep_only_labels_that_are_true_of_all():
    labels = ["Good", "Poor"] * 3
    first = labelled(labels, "Poor")
    incomplete = bd.Sample.from_labels([1, 2, None, 4, 5, 6], labels, "Poor")
    for paired in (True, False):
        matched = match_samples([first, incomplete], paired).samples
        assert [get_terms(sample).diseased for sample in matched] == ["Poor", "Poor"]
    matched = match_samples([first, labelled(["Alive", "Dead"], "Dead")], False).samples
    assert [get_terms(sample) for sample in matched] == [Terms(), Terms()]
    assert get_terms(first).diseased == "Poor"


def test_notes_call_the_groups_by_their_labels():
    values, labels = [None] * 8 + [1, 2] + [3] * 10, ["Good"] * 10 + ["Poor"] * 10
    notes = dict(bd.Sample.from_labels(values, labels, "Poor", weight=[1, 2] * 10).notes)
    assert "(8 “Good” and 0 “Poor”)" in notes["dropped_rows"]
    assert "8 of 10 “Good” and 0 of 10 “Poor” subjects" in notes["unequal_missing"]
    assert "(2 “Good” and 9 “Poor”)" in notes["effective_size"]


def test_the_elisa_examples_are_of_cattle():
    sample = bd.load_example("elisa_ab", "elisa_b")
    assert get_record(bd.roc(sample, seed=1)).terms == Terms("uninfected", "infected", "cattle")
    description = json.loads(json.dumps(sample_to_dict(sample) | {"notes": []}))
    restored = sample_from_dict(description, sample.healthy, sample.diseased)
    assert get_terms(restored) == Terms("uninfected", "infected")


@pytest.mark.parametrize("unit", ["kg/m2", "kg/m²", "cm2", "cells/mm3", "mL/min/1.73 m2"])
def test_a_unit_may_end_in_a_digit(unit):
    sample = bd.Sample([f"20 {unit}", f"21.5{unit}"], [f"30 {unit}", f">40 {unit}"])
    assert (sample.healthy.tolist(), sample.diseased.tolist()) == ([20, 21.5], [30, np.inf])


@pytest.mark.parametrize("cell", ["20 kg/m3", "20", "1/2/2020", "120/80"])
def test_other_cells_beside_such_a_unit_are_refused(cell):
    with pytest.raises(bd.InputError):
        bd.Sample(["20 kg/m2", cell], [30, 40])
