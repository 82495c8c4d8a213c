"""Tables of studies in which rows repeat a study. The counts are made up."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, message

import bayesdiag as bd

CLASSICAL = {"methods": ["moses", "wilson"]}


def thresholds(diseased, healthy):
    """Five studies, each with a row for each of three thresholds."""
    rows = [
        (name, cases - missed * step, missed * step, 24 // step, controls - 24 // step)
        for name, cases, controls, missed in zip(
            "ABCDE", diseased, healthy, [2, 3, 5, 4, 1], strict=True
        )
        for step in (1, 2, 3)
    ]
    return pd.DataFrame(rows, columns=["study", "tp", "fn", "fp", "tn"])


ODD = thresholds([41, 58, 73, 36, 29], [112, 97, 203, 64, 151])
ROUND = thresholds([40, 50, 70, 30, 20], [100, 50, 200, 60, 150])
APART = [f"{name}, cut-off {step}" for name in "ABCDE" for step in (1, 2, 3)]


def warning(result):
    (note,) = [note for note in result.notes if note.code == "repeated_studies"]
    assert note.severity == "warning"
    return note.message


@pytest.mark.parametrize(
    "table",
    [
        ODD,
        ROUND,
        ODD.assign(study=APART),
        ODD.assign(study=ODD.study.mask(ODD.study.duplicated())),
        ODD.drop(columns="study"),
    ],
    ids=["names", "planned sizes", "sizes alone", "named once", "no names"],
)
def test_a_study_counts_once_by_its_middle_threshold(table):
    result, single = (bd.meta_analysis(one, **CLASSICAL) for one in (table, table[1::3]))
    assert "15 rows come from only 5 sets" in warning(result)
    assert "repeated_studies" not in codes(single)
    assert str(result).count("Meta-analysis of 5 studies") == 1
    figures = ["estimate", "lower", "upper"]
    assert result.table()[figures].equals(single.table()[figures])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (ODD.assign(tn=ODD.tn + np.arange(15)), "have the same name"),
        (ROUND.assign(study=APART), "have the same two group sizes"),
    ],
)
def test_rows_that_may_be_other_subjects_stay_but_are_not_called_studies(table, words):
    result = bd.meta_analysis(table, **CLASSICAL)
    assert words in warning(result) and len(result.settings["tp"]) == 15
    assert "15 rows, from perhaps only 5 studies" in str(result)


def test_readers_of_one_set_of_films_are_not_six_studies():
    result = bd.meta_analysis(bd.load_example("tb_readers"), **CLASSICAL)
    text = message(result, "repeated_studies")
    assert "6 rows were analysed as independent studies, but may come from only 1." in text
    assert "Rows, which may repeat a study" in result.html()
