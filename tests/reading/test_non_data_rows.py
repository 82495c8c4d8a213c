"""Totals, remarks and units are left out with a note, and subjects never are."""

import pandas as pd
import pytest
from helpers import codes, message, slow_but
from reading_helpers import BASE, values, workbook, written

import bayesdiag as bd
from bayesdiag.reading import grid

HEADER = ["id", "value", "state"]
ROWS = [[f"p{value}", value, state] for state, group in enumerate(BASE) for value in group]
STUDIES = [["study", "tp", "fn", "fp", "tn"], ["A", 9, 1, 2, 8], ["B", 7, 3, 1, 19]]


@pytest.fixture(params=["csv", "workbook", "frame"])
def source(request, tmp_path):
    def source(rows):
        if request.param == "frame":
            return pd.DataFrame([dict(zip(rows[0], row, strict=False)) for row in rows[1:]])
        text = "\n".join(",".join(map(str, row)) for row in rows)
        return written(tmp_path, text if request.param == "csv" else workbook(rows))

    return source


@pytest.mark.parametrize(
    ("foot", "code"),
    [
        ([["Total", 36, ""]], "summary_row"),
        ([["TOTAL:", 36, 4]], "summary_row"),
        ([["Mean", 4.5, 0.5], ["SD", 2.4, 0.53], ["n", 8, 8]], "summary_row"),
        ([["Mean ± SD", "4.5 ± 2.4", "50%"]], "summary_row"),
        ([["", "Total (n = 8)", ""]], "summary_row"),
        ([["Mean value", 4.5, 0.5]], "summary_row"),
        ([["", 36, 4]], "summary_row"),
        ([["", 36, "Total"]], "summary_row"),
        ([["Source", "our laboratory", ""], ["```"]], "remark_rows"),
        ([["Measured in duplicate"]], "remark_rows"),
        ([["* haemolysed"], ["Source: our laboratory", " 2024", " spring"]], "remark_rows"),
        ([["", "values are in ng/ml", ""], ["Total", 36, ""]], "remark_rows"),
    ],
)
def test_the_foot_is_left_out(source, foot, code):
    sample = bd.read_sample(source([HEADER, *ROWS, *foot]), "value", "state")
    assert values(sample) == BASE
    assert "were left out" in message(sample, code) and "dropped_rows" not in codes(sample)


def test_a_sum_of_statuses_is_no_healthy_label(source):
    rows = [HEADER, *ROWS, ["Total", 36, 4]]
    assert values(bd.read_sample(source(rows), "value", "state", positive=1)) == BASE


def test_a_foot_that_begins_in_the_status_column(source):
    rows = [[row[2], row[1]] for row in (HEADER, *ROWS)] + [["Total", 36], ["1 means ill here"]]
    assert values(bd.read_sample(source(rows), "value", "state", positive=1)) == BASE


@pytest.mark.parametrize(
    "row",
    [["", "ng/mL", ""], ["-", "(mmol/l)", "0/1"], ["", "10^9/L", ""], ["unit", "mm Hg", "yes/no"]],
)
def test_a_row_of_units_is_left_out(source, row):
    sample = bd.read_sample(source([HEADER, row, *ROWS]), "value", "state")
    assert values(sample) == BASE and "unit_row" in codes(sample)


@pytest.mark.parametrize(
    "name", slow_but(["Total", "Max", "Mean", "Anna Maria Smith", "* late"], "Total", "* late")
)
def test_a_row_with_a_status_is_never_left_out(source, name):
    sample = bd.read_sample(source([HEADER, *ROWS, [name, 9, 1]]), "value", "state")
    assert sample.diseased.tolist() == [*BASE[1], 9]
    for rows in ([*ROWS, [name, "tube was lost", 1]], [[name, "ng/ml", 1], *ROWS]):
        with pytest.raises(bd.InputError, match="not a number"):
            bd.read_sample(source([HEADER, *rows]), "value", "state")


def test_a_last_subject_with_no_status_is_counted_as_dropped(source):
    sample = bd.read_sample(source([HEADER, *ROWS, ["p9", 9, ""]]), "value", "state")
    assert codes(sample) == ["status_labels", "dropped_rows"]


@pytest.mark.parametrize("label", ["Average", "Total", "n"])
def test_a_status_may_be_named_like_a_summary(source, label):
    rows = [["state", "value"], ["Good", 1], ["Poor", 5], [label, 2], [label, 3]]
    sample = bd.read_sample(source(rows), "value", "state", positive="Poor")
    assert (values(sample), codes(sample)) == (([1, 2, 3], [5]), ["pooled_labels"])


def test_a_grade_is_no_summary(source):
    rows = [["a", "b"], ["low", "low"], ["high", "low"], ["average", "high"]]
    sample = bd.read_sample(source(rows), "a", None, grades=["low", "average", "high"])
    assert (sample.healthy.tolist(), codes(sample)) == ([1, 3, 2], ["grades"])


def test_statuses_far_above_the_foot_are_remembered(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "FOOTER_ROWS", 2)
    rows = [HEADER, *ROWS[:4], *ROWS[4:] * 3, ["Min", 9, 0], ["Total", 95, 12]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    assert values(bd.read_sample(written(tmp_path, text), "value", "state")) == (
        [*BASE[0], 9],
        BASE[1] * 3,
    )


@pytest.mark.parametrize("name", ["Total", "Pooled", "Sum", "All studies", ""])
def test_a_total_is_no_study(source, name):
    table = bd.read_counts(source([*STUDIES, [name, 16, 4, 3, 27], ["From a search in May"]]))
    result = bd.binary_test(table, methods="wilson")
    assert table["name"].tolist() == ["A", "B"]
    assert codes(result).count("summary_row") == 1


@pytest.mark.parametrize("name", ["Min", "Sum 2010", "Total PSA"])
def test_a_study_may_be_named_like_a_summary(source, name):
    assert bd.read_counts(source([*STUDIES, [name, 5, 5, 5, 5]]))["name"].tolist() == [
        "A",
        "B",
        name,
    ]


def test_a_study_with_no_counts_is_no_remark(source):
    with pytest.raises(bd.InputError, match="no count"):
        bd.read_counts(source([*STUDIES, ["Smith et al", "", 5, 5, 5]]))


def test_a_total_in_the_index_of_a_frame():
    table = pd.DataFrame(STUDIES[1:], columns=STUDIES[0]).set_index("study")
    table.loc["Total"] = table.sum()
    assert bd.read_counts(table)["tp"].tolist() == [9, 7]
