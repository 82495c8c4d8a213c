"""The sentences stay true of studies with weights, clusters, grades or degenerate data."""

import io

import docx
import numpy as np
import pandas as pd
import pytest

import bayesdiag as bd
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import terminal
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.differences import name_points
from bayesdiag.reporting.document import build_document
from bayesdiag.reporting.manuscript import as_docx
from bayesdiag.results.result import get_record

FAST = {"draws": 400, "resamples": 400, "seed": 1}
RNG = np.random.default_rng(1)
STATUS = np.repeat([0, 1], [40, 30])
TABLE = pd.DataFrame(
    {
        "status": np.where(STATUS, "Poor", "Good"),
        "a": np.exp(RNG.normal(1.5 * STATUS)).round(2),
        "weight": RNG.uniform(1, 4, 70),
        "herd": np.arange(70) % 12,
        "dose": RNG.uniform(1, 3, 70),
    }
)
TABLE["twice"] = 2 * TABLE["a"]
TABLE["grade"] = np.array(["low", "mid", "high"])[np.digitize(TABLE["a"], [1, 4])]


def read(marker="a", **options):
    return bd.read_sample(TABLE, marker, "status", positive="Poor", **options)


def short(result):
    return " ".join(" ".join(terminal.short_form(ReportContents.from_result(result))).split())


def document(result):
    return build_document(ReportContents.from_result(result), "")


def test_clustered_rows_are_observations_throughout_unless_the_user_names_them():
    result = bd.cutoff(read(cluster="herd"), **FAST)
    text = short(result)
    assert "included 70 observations" in text
    assert "of 30 “Poor” observations tested positive" in text
    assert "subjects" not in text
    assert "included 70 eyes" in short(result.with_labels(subjects="eyes"))


@pytest.mark.parametrize("design", [{}, {"weight": "weight"}, {"cluster": "herd"}])
def test_only_plain_counts_are_said_to_be_drawn_towards_a_half(design):
    guidance = " ".join(document(bd.cutoff(read(**design), threshold=2, **FAST)).summary.guidance)
    assert ("nearer 50%" in guidance) == (not design)
    assert ("use the weights" in guidance) == ("weight" in design)


def test_neither_of_two_equivalent_markers_is_said_to_be_possibly_higher():
    text = short(bd.compare(read(), read("twice"), **FAST))
    assert "likely to be truly higher" not in text
    assert "did not show which has the higher AUC" in text


@pytest.mark.parametrize(
    ("doses", "names"),
    [
        ([1.520240695, 2.12345], ["dose 1.52 ", "dose 2.12345 "]),
        ([1.52000001, 1.52000002], ["dose 1.52000001 ", "dose 1.52000002 "]),
    ],
)
def test_long_covariate_values_are_rounded_unless_they_would_read_alike(doses, names):
    options = {"methods": "transformed_normal", "resamples": 20, "seed": 1}
    result = bd.youden(read(covariates=["dose"]), formula="dose", at={"dose": doses}, **options)
    for name in names:
        assert f"The best cut-off at {name}" in short(result)
        assert f"Youden index at {name}" in short(result)


def test_a_figure_with_equal_limits_has_no_idle_decimals():
    record = get_record(bd.binary_test(tp=8, fn=2, fp=1, tn=9, methods="wilson"))
    assert format_rounded(record, "lr_positive", (16, 16, 16))[0] == "16.0"


def test_a_report_that_mixes_the_schools_names_both_kinds_of_interval():
    text = " ".join(str(bd.report(read(), methods=["empirical", "bayes_boxcox"], **FAST)).split())
    assert "credible intervals for Bayesian estimates, and otherwise confidence intervals" in text


def test_a_cut_off_beyond_the_grades_makes_no_grade_positive():
    result = bd.cutoff(read("grade", grades=["low", "mid", "high"]), threshold=3, **FAST)
    assert "and no grade counted as positive" in short(result)


def test_a_cut_off_with_no_interval_has_no_empty_brackets():
    table = TABLE.assign(a=np.digitize(TABLE["a"], [0.5, 1, 4]))
    sample = bd.read_sample(table, "a", "status", positive="Poor")
    result = bd.youden(sample, prevalence=0.1, cost=3, **FAST)
    (block,) = document(result).chapters[0].blocks
    (models,) = (table for table in block.tables if "two models" in table.caption)
    assert not any("()" in cell for row in models.rows for cell in row)


def test_word_says_whom_the_correction_is_for():
    result = bd.binary_test(tp=40, fn=10, fp=5, tn=45, unverified_negative=50, **FAST)
    bare = document(result)._replace(main_image=None, chapters=[], checks=[])
    text = " ".join(p.text for p in docx.Document(io.BytesIO(as_docx(bare))).paragraphs)
    assert "After correction for those with no reference test, the sensitivity" in text


def test_a_reversed_marker_is_described_in_the_files_own_labels():
    sample = read(direction="lower")
    for result in (
        bd.net_benefit(sample, threshold=2, methods="wald"),
        bd.compare(sample, read("dose"), methods="delong"),
    ):
        assert "the “Poor” group tends to have higher values" in short(result)


def test_numbers_take_the_right_article_and_plural():
    result = bd.sample_size(sensitivity=0.9, prevalence=0.2, half_width=0.1, level=0.8)
    assert "an 80% interval" in document(result).methods_text
    assert [name_points(n)[-1] for n in ("1", "−1", "10")] == ["t", "t", "s"]
