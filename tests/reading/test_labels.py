"""Columns with value labels or a type of their own mean what the same cells mean in a CSV."""

import json
from decimal import Decimal

import file_makers as make
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
from helpers import QUICK, codes, message, slow_but
from pytest import approx
from reading_helpers import values, written

import bayesdiag as bd
from bayesdiag.cli.main import main

STATUS = [0] * 4 + [1] * 4
WORDS = ["low", "low", "medium", "low", "medium", "high", "high", "medium"]


def encoded(cells, levels=None):
    """Codes from 1 and their labels; in alphabetical order, as Stata's encode gives them."""
    levels = levels or sorted(set(cells))
    return [levels.index(cell) + 1 for cell in cells], dict(enumerate(levels, 1))


@pytest.fixture
def labelled(tmp_path):
    def labelled(writer="sav", **columns):
        """Each column is its cells, or its codes and their labels."""
        columns = {"y": STATUS} | columns
        labels = {name: one[1] for name, one in columns.items() if isinstance(one, tuple)}
        table = pd.DataFrame({k: one[0] if k in labels else one for k, one in columns.items()})
        return written(tmp_path, make.readstat(writer, table, variable_value_labels=labels))

    return labelled


def area(sample):
    return bd.roc(sample, methods="delong").interval("auc").estimate


def severity(sample, code):
    (found,) = [note.severity for note in sample.notes if note.code == code]
    return found


def parquet(folder, **columns):
    table = pyarrow.table(columns)
    return written(folder, make.saved(lambda file: pyarrow.parquet.write_table(table, file)))


DOSES = encoded(["0", "0", "5", "10", "5", "20", "20", "40"], ["0", "5", "10", "20", "40"])


@pytest.mark.parametrize("writer", slow_but(["sav", "dta"], "dta"))
def test_labels_that_are_numbers_are_the_values(labelled, writer):
    sample = bd.read_sample(labelled(writer, x=DOSES), "x", "y")
    assert values(sample) == ([0, 0, 5, 10], [5, 20, 20, 40])
    assert 10 < bd.cutoff(sample, methods="empirical").interval("threshold").estimate < 20


def test_labels_with_a_limit_are_the_values_in_whatever_order_they_were_coded(labelled):
    cells = ["<0.5", "2.1", "3.4", "8.2", "4.0", "9.9", "10.5", "12"]
    path = labelled("dta", x=encoded(cells))
    for source in (path, pd.read_stata(path)):
        assert area(sample := bd.read_sample(source, "x", "y")) == 0.9375
        assert sample.spike == 0.5


def test_a_word_among_labels_that_are_numbers_is_refused_as_in_a_csv(labelled):
    path = labelled(x=encoded(["ND", "2.1", "3.4", "8.2", "4.0", "9.9", "10.5", "12"]))
    with pytest.raises(bd.InputError, match=r"'ND' in row 1.*--below-limit ND"):
        bd.read_sample(path, "x", "y")
    for word in ("nd", 8):
        assert values(bd.read_sample(path, "x", "y", below_limit=word))[0] == [0, 2.1, 3.4, 8.2]


def test_a_code_with_no_label_is_not_mixed_with_labels_that_are_values(labelled):
    with pytest.raises(bd.InputError, match="the code 9 has none"):
        bd.read_sample(labelled(x=([9, *DOSES[0][1:]], DOSES[1])), "x", "y")


@pytest.mark.parametrize("labels", [("0", "1-5", ">5"), ("neg", "1:20", "1:40"), ("-", "1+", "2+")])
def test_bands_and_grades_keep_their_order(labelled, labels):
    ranks = [1, 1, 2, 1, 2, 3, 3, 2]
    factor = pd.Categorical.from_codes(np.subtract(ranks, 1), labels, ordered=True)
    for sample in (
        bd.read_sample(labelled(x=(ranks, dict(enumerate(labels, 1)))), "x", "y"),
        bd.Sample.from_labels(factor, STATUS),
    ):
        assert values(sample) == (ranks[:4], ranks[4:])


def test_a_few_labels_on_a_measured_scale(labelled):
    cells = [-1, 0.7, 0.8, 55, 0.9, 2, 3, 4], {-1: "<0.5", 55: "Not done"}
    sample = bd.read_sample(path := labelled(x=cells), "x", "y")
    assert values(sample)[0] == [0.5, 0.7, 0.8, 55]
    assert "55 = 'Not done'" in message(sample, "possible_missing_code")
    assert values(bd.read_sample(path, "x", "y", missing="not done"))[0] == [0.5, 0.7, 0.8]


def test_labelled_grades_take_an_order_by_label_or_by_code(labelled):
    path = labelled(x=encoded(WORDS))
    for grades in (["low", "medium", "high"], [2, 3, 1]):
        sample = bd.read_sample(path, "x", "y", grades=grades)
        assert values(sample) == ([1, 1, 2, 1], [2, 3, 3, 2])
    sample = bd.read_sample(path, "x", "y")
    assert "1 = 'high', 2 = 'low', 3 = 'medium'" in message(sample, "value_labels")
    assert severity(sample, "value_labels") == "warning"


def test_codes_do_not_turn_a_positive_result_round(labelled):
    path = labelled(x=([2, 2, 2, 1, 1, 1, 1, 2], {1: "Positive", 2: "Negative"}))
    for direction in ("higher", "lower"):
        assert area(bd.read_sample(path, "x", "y", direction=direction)) == 0.75


def test_yes_no_words_are_a_marker_of_0_and_1():
    words = ["neg", "Neg", "pos", "pos", "neg", "pos"]
    for sample in (bd.Sample(words[:3], words[3:]), bd.Sample.from_labels(words, STATUS[1:7])):
        assert values(sample) == ([0, 0, 1], [1, 0, 1])


def test_an_ordered_categorical_needs_no_grades(tmp_path):
    grades = ("low", "medium", "unused", "high")
    table = pd.DataFrame({"x": pd.Categorical(WORDS, grades, ordered=True), "y": STATUS})
    for sample in (
        bd.read_sample(table, "x", "y"),
        bd.read_sample(written(tmp_path, make.saved(table.to_parquet)), "x", "y"),
        bd.Sample.from_labels(table["x"], table["y"]),
        bd.Sample(table["x"][:4], table["x"][4:]),
    ):
        assert values(sample) == ([1, 1, 2, 1], [2, 4, 4, 2])
        assert sample.grades == grades
    with pytest.raises(bd.InputError, match="--grades"):
        bd.Sample.from_labels(pd.Categorical(WORDS), STATUS)


def test_a_label_comes_before_a_code_that_is_spelled_alike(labelled):
    path = labelled(x=DOSES, y=encoded(list("00001111")))
    sample = bd.read_sample(path, "x", "y", positive=1, missing=5)
    assert values(sample) == ([0, 0, 10], [20, 20, 40])
    by_code = bd.read_sample(path, "x", "y", missing="x=3")
    assert values(by_code)[0] == [0, 0, 5]
    assert severity(by_code, "declared_missing") == "warning"


RESULTS = [1, 1, 2, 3, 2, 2, 1, 9], {1: "Clear", 2: "Reactive", 3: "Grey", 9: "Lost"}
OUTCOME = [1] * 4 + [2] * 4, {1: "Alive", 2: "Dead"}


@pytest.mark.parametrize("names", [("Dead", "reactive", "grey", "lost"), (2, 2, 3, 9)])
def test_the_options_of_a_yes_no_test_take_labels_or_codes(labelled, names):
    options = zip(("positive", "test_positive", "indeterminate", "missing"), names, strict=True)
    path = labelled(a=RESULTS, y=OUTCOME)
    result = bd.binary_test(path, test="a", status="y", methods="wilson", **dict(options))
    assert [result.settings[cell] for cell in ("tp", "fn", "fp", "tn")] == [2, 1, 1, 2]
    assert "unmatched_value" not in codes(result)


def test_latent_tests_take_a_positive_code(labelled):
    from bayesdiag.data.special_codes import SpecialCodes
    from bayesdiag.reading.columns import ReadOptions
    from bayesdiag.reading.no_gold_standard import read_patterns

    path, given = (
        labelled(a=RESULTS, b=RESULTS),
        SpecialCodes.validate(["grey", 9, "typo"], None, None),
    )
    data = read_patterns(path, ["a", "b"], None, None, 2, given, ReadOptions())
    assert data.counts.sum() == 6
    assert "'typo'" in message(data, "unmatched_value")


@pytest.mark.parametrize("option", ["missing", "below_limit", "above_limit"])
def test_a_value_that_matches_nothing_says_so(option):
    table = pd.DataFrame({"x": range(8), "y": STATUS})
    for sample in (
        bd.read_sample(table, "x", "y", **{option: "BLQ"}),
        bd.Sample.from_labels(table["x"], table["y"], **{option: "BLQ"}),
    ):
        assert "'BLQ'" in message(sample, "unmatched_value")
    assert "unmatched_value" not in codes(bd.read_sample(table, "x", "y", **{option: 7}))


def test_an_unclear_result_that_matches_nothing_says_so():
    table = pd.DataFrame({"a": [0, 1] * 4, "y": STATUS})
    result = bd.binary_test(table, test="a", status="y", indeterminate="grey", methods="wilson")
    text = message(result, "unmatched_value")
    assert "'grey' matches no cell" in text and "--indeterminate" in text


def test_a_code_that_one_of_two_markers_holds_has_matched(tmp_path, capsys):
    path = written(tmp_path, "a,b,y\n1,99,0\n2,1,0\n3,2,0\n2,4,1\n5,5,1\n")
    options = "--marker a --marker b --status y --missing 99 --method delong --format json"
    assert main(["compare", str(path), *options.split()]) == 0
    notes = [note["code"] for note in json.loads(capsys.readouterr().out)["notes"]]
    assert "declared_missing" in notes and "unmatched_value" not in notes


@pytest.mark.parametrize("labels", [{0: "Cancer", 1: "Benign"}, {0: "Cancer"}])
def test_a_status_with_unconventional_labels_asks_which_is_diseased(labelled, labels):
    path = labelled(x=list(range(8)), y=(STATUS, labels))
    with pytest.raises(bd.InputError, match=r"'Cancer'.*--positive"):
        bd.read_sample(path, "x", "y")
    assert values(bd.read_sample(path, "x", "y", positive=0))[1] == [0, 1, 2, 3]


def test_a_categorical_of_numbers_is_a_factor(tmp_path, labelled):
    rng, site, status = np.random.default_rng(1), np.arange(60) % 3 + 1, np.arange(60) % 2
    marker = rng.lognormal(status + (site == 2))
    table = pd.DataFrame({"x": marker, "y": status, "site": pd.Categorical(site)})

    def index_at_second_site(source, name):
        sample = bd.read_sample(source, "x", "y", covariates="site")
        options = {"formula": "site", "at": {"site": name}, "methods": "transformed_normal"}
        return bd.youden(sample, **options, **QUICK).interval("threshold").estimate

    expected = index_at_second_site(table.assign(site=np.array(list("abc"))[site - 1]), "b")
    assert index_at_second_site(table.assign(site=site), 2) != approx(expected, rel=0.1)
    assert index_at_second_site(table, 2) == approx(expected)
    path = written(tmp_path, make.saved(table.to_parquet))
    assert index_at_second_site(path, 2) == approx(expected)
    path = labelled(x=marker, y=status, site=(site, {1: "a", 2: "b", 3: "c"}))
    assert index_at_second_site(path, 2) == approx(expected)


NARROW = np.float32([1.1, 2.2, 4.4, 4.4, 4.4, 5.5, 6.6, 7.7])


@pytest.mark.parametrize("kind", ["float32", "Float32", "float[pyarrow]", "category", "object"])
@pytest.mark.parametrize("threshold", [4.4, np.float32(4.4)])
def test_single_precision_in_memory_keeps_the_decimals_that_were_typed(kind, threshold):
    cells = pd.Series(list(NARROW), dtype=kind) if kind == "object" else pd.Series(NARROW)
    cells = cells.astype(kind)
    for sample in (
        bd.read_sample(pd.DataFrame({"x": cells, "y": STATUS}), "x", "y"),
        bd.Sample.from_labels(cells, STATUS),
        bd.Sample(cells[:4], list(NARROW[4:])),
    ):
        assert values(sample) == ([1.1, 2.2, 4.4, 4.4], [4.4, 5.5, 6.6, 7.7])
    result = bd.cutoff(sample, threshold=threshold, methods="wilson")
    assert result.interval("specificity").estimate == 1


@pytest.mark.parametrize(
    "status",
    [
        pyarrow.array(map(Decimal, STATUS), pyarrow.decimal128(38, 10)),
        *(
            pyarrow.array([b"neg"] * 4 + [b"pos"] * 4, kind)
            for kind in (pyarrow.binary(), pyarrow.large_binary(), pyarrow.binary(3))
        ),
        pyarrow.array([b"neg"] * 4 + [b"pos"] * 4).dictionary_encode(),
    ],
    ids=lambda status: str(status.type),
)
def test_decimals_are_numbers_and_bytes_are_text(status, tmp_path):
    marker = pyarrow.array([b"<1", *(b"%d" % one for one in range(2, 9))], pyarrow.large_binary())
    path = parquet(tmp_path, x=marker, y=status)
    for source in (path, pd.DataFrame({"x": marker.to_pylist(), "y": status.to_pylist()})):
        assert values(bd.read_sample(source, "x", "y")) == ([1, 2, 3, 4], [5, 6, 7, 8])
