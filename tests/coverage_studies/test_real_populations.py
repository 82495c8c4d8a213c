"""Studies drawn from a real population, or with a design."""

import json

import numpy as np
import pytest
from pytest import approx

import bayesdiag as bd

# Made-up counts. By hand, the area is 0.858, and Youden's index is 0.92 + 0.6 − 1 at 1.5 and 0.72 +
# 0.9 − 1 at 2.5.
COUNTS = {"values": [1, 2, 3], "healthy": [30, 15, 5], "diseased": [4, 10, 36]}
SIZES = {"healthy": {"size": 40}, "diseased": {"size": 40}}


def study(analysis, methods, scenario, **options):
    given = {"analysis": analysis, "scenario": scenario, "replicates": 60, "draws": 200}
    return bd.coverage_study(given | {"resamples": 40}, methods=methods, jobs=1, **options)


def test_the_truth_is_that_of_the_adopted_threshold():
    def low(healthy):
        return {"threshold": (1.5, 1, 2), "sensitivity": (0.91, 0.93), "specificity": (0.59, 0.61)}

    scenario = {"population": COUNTS} | SIZES
    rows = study("cutoff", [low], scenario).table().set_index("quantity")
    assert rows.coverage[["threshold", "sensitivity", "specificity"]].tolist() == [0, 1, 1]
    assert rows.bias["youden_lost"] == approx(0.62 - 0.52)
    at_best = study("cutoff", [low], scenario | {"truth": "optimum"}).table().set_index("quantity")
    assert (at_best.coverage["sensitivity"], at_best.truth["sensitivity"]) == approx((0, 0.72))


def test_a_file_of_subjects_is_the_same_population_as_its_table(tmp_path):
    lines = [
        f"{-value},{status}"
        for group, status in (("healthy", "well"), ("diseased", "ill"))
        for value in np.repeat(COUNTS["values"], COUNTS[group])
    ]
    (tmp_path / "mine.csv").write_text("\n".join(["x,state", *lines]))
    (tmp_path / "study.toml").write_text(
        'analysis = "roc"\nmethods = "delong"\nreplicates = 50\n[[scenario]]\n'
        "healthy = { size = 40 }\ndiseased = { size = 40 }\n"
        'population = { file = "mine.csv", marker = "x", status = "state", positive = "ill", '
        'direction = "lower" }'
    )
    options = {"jobs": 1, "output": tmp_path / "out"}
    assert bd.coverage_study(tmp_path / "study.toml", **options).table().truth.item() == approx(
        0.858
    )
    assert "Coverage study" in (tmp_path / "out" / "index.html").read_text("utf-8")
    (tmp_path / "mine.csv").write_text("\n".join(["x,state", *lines[1:]]))
    with pytest.raises(bd.InputError, match="different study"):
        bd.coverage_study(tmp_path / "study.toml", **options)


def test_the_smooth_posterior_covers_where_groups_barely_overlap(reference_path):
    population = {"file": reference_path("real_markers"), "marker": "testosterone_male"}
    scenario = {"population": population, "healthy": {"size": 100}, "diseased": {"size": 100}}
    rows = study("cutoff", "bayes_smooth", scenario).table().set_index("quantity")
    # The largest gap between the two groups' distribution functions in the file.
    assert rows.truth["youden"] == approx(0.976, abs=0.001)
    assert rows.coverage[["youden", "sensitivity", "specificity"]].min() > 0.85


def test_a_folder_that_was_begun_with_fewer_default_methods_goes_on(tmp_path):
    scenario = {"population": COUNTS} | SIZES
    first = study("cutoff", ["bayes_nonparametric", "empirical"], scenario, output=tmp_path)
    assert study("cutoff", None, scenario, output=tmp_path).table().equals(first.table())
    assert (
        json.loads((tmp_path / "study.json").read_text())["scenarios"][0]["methods"][1]
        == "empirical"
    )


@pytest.mark.parametrize(
    "design",
    [{"clusters": {"number": 10, "correlation": 0.7}}, {"weights": {"ratio": 10, "above": 0.6}}],
)
def test_ignoring_a_design_shows(design):
    normal = {"distribution": "norm", "size": 100}
    scenario = {"healthy": normal, "diseased": normal | {"loc": 1.2}} | design
    result = study("roc", ["bayes_nonparametric", "delong"], scenario)
    coverage = result.table().set_index("method").coverage
    assert coverage["delong"] < 0.75 and coverage["bayes_nonparametric"] > 0.88
    assert result.notes[0].message.endswith("equally weighted, which they were not: delong.")


@pytest.mark.parametrize(
    ("population", "complaint"),
    [
        (COUNTS | {"healthy": [1, 2]}, "equally long"),
        (COUNTS | {"diseased": [0, 0, 0]}, "not all 0"),
        ({"file": "absent.csv"}, "no such file"),
    ],
)
def test_a_bad_population_names_its_cause(population, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        study("roc", "delong", {"population": population} | SIZES)
