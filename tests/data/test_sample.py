"""Samples from sequences, DataFrames and CSV files."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, codes, message

import bayesdiag as bd


@pytest.fixture
def read(tmp_path):
    def reader(text, marker="value", status="state", **options):
        path = tmp_path / "data.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return bd.read_sample(path, marker, status, **options)

    return reader


def values(sample):
    return sample.healthy.tolist(), sample.diseased.tolist()


@pytest.mark.parametrize(
    ("healthy", "diseased"),
    [
        (0, 1),
        (0.0, "1"),
        (False, True),
        ("No", " yes"),
        ("NEGATIVE", "positive"),
        ("neg", "pos"),
        ("-", "+"),
        ("−", "+"),
        ("control", "case"),
        ("healthy", "Diseased"),
    ],
)
def test_conventional_labels_are_understood_and_reported(healthy, diseased):
    sample = bd.Sample.from_labels([1, 2, 3], [diseased, healthy, diseased])
    assert values(sample) == ([2], [1, 3])
    assert f"'{str(diseased).strip()}' was taken as diseased" in message(sample, "status_labels")


@pytest.mark.parametrize("labels", [[1, 2, 2], ["Good", "Poor", "Good"], [0, 1, 2]])
def test_other_labels_need_a_choice(labels):
    with pytest.raises(bd.InputError, match="--positive") as caught:
        bd.Sample.from_labels([1, 2, 3], labels)
    assert all(repr(str(label)) in str(caught.value) for label in labels)


def test_a_chosen_label_pools_the_others_with_a_note():
    sample = bd.Sample.from_labels([1, 2, 3], ["a", "b", "c"], positive="B")
    assert values(sample) == ([1, 3], [2])
    assert "'a', 'c' as healthy" in message(sample, "pooled_labels")
    assert values(bd.Sample.from_labels([1, 2], [0, 1], positive=0)) == ([2], [1])
    assert values(bd.Sample.from_labels([1, 2], [0, 1], positive=True)) == ([1], [2])


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: bd.Sample([], [1]), "healthy group is empty"),
        (lambda: bd.Sample([1], [np.nan]), "diseased group is empty"),
        (lambda: bd.Sample.from_labels([1, 2], [0, 0]), "diseased group is empty"),
        (lambda: bd.Sample.from_labels([1, 2], ["yes", "yes"]), "healthy group is empty"),
        (lambda: bd.Sample.from_labels([1, 2], ["a", "b"], "c"), "no label 'c'.*'a', 'b'"),
        (lambda: bd.Sample.from_labels([1, 2], [0, 1, 1]), "2 values but 3 labels"),
        (lambda: bd.Sample([[1, 2]], [1]), "flat sequence"),
        (lambda: bd.Sample([1, "high"], [1]), "'high' in position 2"),
        (lambda: bd.Sample(np.array(["2020-01-01"], "M8[D]"), [1]), "numbers only"),
        (lambda: bd.Sample(["<2", 3], [4], spike=1), "known only down to 2"),
        (lambda: bd.youden([1, 2]), "or a Sample, but it was given a list"),
        (lambda: bd.load_example("elisa"), "no example 'elisa'"),
        (lambda: bd.load_example("elisa_ab"), "'elisa_a', 'elisa_b'"),
        (lambda: bd.read_sample("absent.csv", "a", "b"), "Cannot read absent.csv"),
        (
            lambda: bd.Sample.from_labels(pd.Series([1, 2]), pd.Series([0, 1], index=[1, 0])),
            "different indexes",
        ),
    ],
)
def test_bad_samples_name_their_cause(make, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        make()


def test_missing_cells_are_dropped_counted_and_carried_into_results(read):
    sample = read("value,state\n1,0\n,0\nNA,1\n#N/A,1\n5,\n6,n/a\n7,1\n")
    assert values(sample) == ([1], [7])
    assert message(bd.youden(sample, **QUICK), "dropped_rows") == (
        "The analysis left out 2 rows with no disease status and 3 rows with no marker value "
        "(1 healthy and 2 diseased)."
    )
    masked = bd.Sample(np.ma.array([1, 99], mask=[0, 1]), [None, 2, pd.NA])
    assert values(masked) == ([1], [2])
    assert "3 rows" in message(masked, "dropped_rows")


def test_a_dataframe_with_nullable_and_categorical_columns():
    frame = pd.DataFrame(
        {
            "value": pd.array([1, None, 3, 4], dtype="Int64"),
            "state": pd.Categorical(["no", "no", "yes", None]),
        }
    )
    assert values(bd.read_sample(frame, "value", "state")) == ([1], [3])
    assert bd.Sample.from_labels(frame["value"], frame["state"]).marker == "value"


def test_values_below_the_highest_detection_limit_join_its_spike(read):
    sample = read("value,state\n<0.5,0\n0.7,0\n< 1,0\n3,1\n")
    assert (sample.spike, values(sample)) == (1, ([1, 1, 1], [3]))
    assert "raised 2 values below the detection limit of 1 " in message(sample, "joined_spike")


def test_a_declared_spike_that_misses_the_lowest_value_is_noted():
    assert codes(bd.Sample([1, 2], [3], spike=1)) == []
    assert codes(bd.Sample([1, 2], [3], spike=0.5)) == ["empty_spike"]
    assert codes(bd.Sample([1, 2], [3], spike=1.5)) == ["joined_spike"]


def test_a_sample_is_a_read_only_copy():
    given = np.array([1.0, 2.0])
    sample = bd.Sample(given, [3])
    given[0] = 9
    assert sample.healthy[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.healthy[0] = 9


def test_the_bundled_examples_have_the_published_sizes_and_means(elisa):
    assert (elisa.healthy.size, elisa.diseased.size, np.sum(elisa.healthy == 0)) == (75, 25, 7)
    # Greiner et al. (2000), footnote to Table 1.
    assert bd.load_example("elisa_ab", "elisa_a").healthy.mean().round(2) == 1.04
