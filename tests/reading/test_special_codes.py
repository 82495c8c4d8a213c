"""Cells that stand for something: missing values, limits, titres and units."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import codes, message
from pytest import approx
from reading_helpers import values, workbook, written

import bayesdiag as bd
from bayesdiag.cli.main import main


def sample_of(cells, **options):
    """The first half of the cells are the healthy."""
    half = len(cells) // 2
    return bd.Sample.from_labels(cells, [0] * half + [1] * (len(cells) - half), **options)


@pytest.mark.parametrize("code", [99, 999, 9999, -1, -9, -99, -999, 888, 999.9, np.float32(999.9)])
def test_a_likely_code_is_noted_and_can_be_dropped(code):
    cells = [code, *range(1, 21), code]
    assert f"--missing {code:.7g} " in message(sample_of(cells), "possible_missing_code")
    assert "possible_missing_code" in codes(bd.Sample(cells[:11], cells[11:]))
    dropped = sample_of(cells, missing=str(code))
    assert values(dropped) == (list(range(1, 11)), list(range(11, 21)))
    assert "possible_missing_code" not in codes(dropped)
    assert "2 cells" in message(dropped, "declared_missing")


def test_a_heap_of_codes_is_noted_amid_other_values():
    assert "possible_missing_code" in codes(sample_of([*range(100, 5000, 170), *[999] * 4]))


@pytest.mark.parametrize(
    "cells",
    [
        [*range(70, 100)],
        [*range(60, 130), 99],
        [-1, 0, 1, 2] * 3,
        [5, 40, 999, 3000],
        [3, ">999", 5, 7],
    ],
)
def test_ordinary_values_are_no_codes(cells):
    assert "possible_missing_code" not in codes(sample_of(cells))


def test_missing_codes_reach_the_status_and_the_covariates(tmp_path):
    path = written(tmp_path, "x;ill;age\n9;0;40\n999,0;0;41\n3;9;42\n4;1;999\nn.k.;1;44\n6;1;45\n")
    sample = bd.read_sample(path, "x", "ill", covariates="age", missing=[999, "N.K.", "ill=9"])
    assert values(sample) == ([9], [4, 6])
    assert sample.covariates["age"].tolist() == approx([40, np.nan, 45], nan_ok=True)
    noted = bd.read_sample(path, "x", "ill", covariates="age", missing=["x=999", "n.k.", "ill=9"])
    assert "'age' has 999" in message(noted, "possible_missing_code")


def test_a_code_may_have_its_thousands_set_apart():
    assert values(sample_of(["1.5", "9,999", "9.999", "2"], missing=9999)) == ([1.5], [9.999, 2])


@pytest.mark.parametrize("word", ["BLQ", "<LOD", "ND", "Undetermined"])
def test_a_word_is_refused_with_the_options_that_read_it(word, tmp_path, capsys):
    path = written(tmp_path, f"x,ill\n{word},0\n{word},0\n0.7,0\n0.8,0\n{word},1\n0.9,1\n2,1\n")
    command = ["roc", str(path), "--marker=x", "--status=ill", "--method=delong", "--format=json"]
    assert main(command) == 2
    error = capsys.readouterr().err
    for option, area in (("--below-limit", 9 / 12), ("--above-limit", 7 / 12), ("--missing", 1)):
        assert option in error and "row 2" in error
        assert main([*command, option, word.lower()]) == 0
        assert json.loads(capsys.readouterr().out)["rows"][0]["estimate"] == approx(area)


@pytest.mark.parametrize(
    ("cells", "options", "spike"),
    [
        (["BLQ", 0.7, 0.9, 2], {}, 0),
        (["BLQ", -3, -2, 2], {}, -4),
        (["BLQ", "<0.5", 0.9, 2], {}, 0.5),
        (["BLQ", 0.7, 0.9, 2], {"spike": 0.2}, 0.2),
        (["BLQ", 0.7, 0.9, 2], {"below_limit": "BLQ=0,3"}, 0.3),
    ],
)
def test_where_a_word_for_the_lower_limit_lies(cells, options, spike):
    sample = sample_of(cells, **{"below_limit": "BLQ"} | options)
    assert sample.spike == sample.healthy[0] == spike


@pytest.mark.parametrize("word", ["Undetermined", "Undetermined=40"])
def test_undetermined_cycles_leave_a_threshold_that_separates(word):
    sample = sample_of(["Undetermined"] * 3 + [31, 34, 37], above_limit=word, direction="lower")
    assert 37 < bd.cutoff(sample, methods="empirical").interval("threshold").estimate <= 40


def test_a_code_has_one_meaning():
    with pytest.raises(bd.InputError, match="'nd' was given two meanings"):
        sample_of([1, 2], missing="ND", below_limit="nd")


@pytest.mark.parametrize("sign", [":", "/", " : "])
def test_titres_are_in_the_order_of_their_dilutions(sign):
    cells = [
        one.replace(":", sign) for one in ("<1:10", "1:10", "1:20", "1:160", "1:1,280", ">1:2560")
    ]
    assert values(sample := sample_of(cells)) == ([5, 10, 20], [160, 1280, np.inf])
    assert "titres" in codes(sample)


@pytest.mark.parametrize(
    "cells",
    [
        ["<0.5 ng/mL", "0.7 ng/mL", "0.9ng/ml", "2 ng/mL"],
        ["< 0,5 µg/l", "0,7", "0,9", "2"],
        ["<0.5%", "0.7%", "0.9 %", "2%"],
        ["<0.5%", 0.7, 0.9, 2],
        ["<$0.50", "$0.70", "$0.90", "$2"],
    ],
)
def test_a_limit_with_its_unit_is_on_the_scale_of_its_column(cells):
    assert values(sample_of(cells)) == ([0.5, 0.7], [0.9, 2])


def test_a_limit_with_its_sign():
    assert values(sample_of(["< −2.5", "−1", "+1", "2"])) == ([-2.5, -1], [1, 2])


def test_a_percent_limit_among_a_workbooks_shares(tmp_path):
    rows = [["x", "ill"], ["<5%", 0], [0.07, 0], [0.4, 1], [">90%", 1]]
    sample = bd.read_sample(written(tmp_path, workbook(rows)), "x", "ill")
    assert values(sample) == ([0.05, 0.07], [0.4, np.inf])
    assert "0.05" in message(sample, "assumed_limit")


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        (["1 ng/ml", "2 µg/ml"], "one unit"),
        (["7%", 0.08], "one unit"),
        (["<5 ng/l", 7], "header says 'ng/ml'"),
        (["1/2", "3"], "'1/2'.*not a number"),
        (["1:20", "2:30"], "'1:20'.*not a number"),
        (["<5k", "7"], "not a number"),
        (["12 H", "7"], "'12 H'"),
    ],
)
def test_cells_on_different_scales_are_refused(cells, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        bd.read_sample(pd.DataFrame({"x (ng/ml)": cells, "ill": [0, 1]}), "x (ng/ml)", "ill")


@pytest.mark.parametrize(
    "pair",
    [
        "0 1",
        "false TRUE",
        "No Yes",
        "negative positive",
        "neg pos",
        "− +",
        "control case",
        "healthy diseased",
    ],
)
def test_conventional_statuses(pair):
    healthy, diseased = pair.split()
    sample = bd.Sample.from_labels([2, 1], [diseased, healthy])
    assert values(sample) == ([1], [2])
    assert f"{diseased!r} was taken as diseased" in message(sample, "status_labels")


@pytest.mark.parametrize("labels", [["1", "2"], ["Good", "Poor"], ["0", "1", "2"]])
def test_other_statuses_need_the_positive_one_named(labels):
    with pytest.raises(bd.InputError, match=", ".join(map(repr, labels)) + ".*--positive"):
        bd.Sample.from_labels(range(len(labels)), labels)


def test_values_below_the_highest_of_several_limits_join_its_spike():
    sample = sample_of(["<0.1", 0.3, "<0.5", 2])
    assert values(sample) == ([0.5, 0.5], [0.5, 2])
    assert "joined_spike" in codes(sample)
