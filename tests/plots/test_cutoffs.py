"""Figures mark the reported cut-off, and the best one in the data, in the right places."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK
from pytest import approx

import bayesdiag as bd
from bayesdiag.inference.notes.model_disagreement import recommended_method

HEALTHY, DISEASED = np.array([1, 2, 2, 3, 4, 6.0]), np.array([2, 5, 7, 8.0])
SAMPLE = bd.Sample(HEALTHY, DISEASED, marker="m")


def lines(result, panel="roc", **keywords):
    """The points of each line that the legend names."""
    (ax,) = result.plot(panel, **keywords).axes
    named = (line for line in ax.lines if not line.get_label().startswith("_"))
    return {line.get_label(): line.get_xydata().ravel().tolist() for line in named}


def starting(drawn, start):
    (points,) = (points for label, points in drawn.items() if label.startswith(start))
    return points


@pytest.mark.parametrize(
    ("sample", "threshold", "label", "point"),
    [
        (SAMPLE, 2, "2 mg", [3 / 6, 3 / 4]),
        (SAMPLE, 99.25, "99.25 mg", [0, 0]),
        (bd.Sample(HEALTHY, DISEASED, direction="lower"), 2, "2 mg", [1 / 6, 0]),
        (bd.Sample(HEALTHY, DISEASED, weight=[1] * 5 + [5, 3, 1, 1, 1]), 4, "4 mg", [0.5, 0.5]),
        (bd.Sample(HEALTHY, DISEASED, count=[1] * 5 + [5, 3, 1, 1, 1]), 4, "4 mg", [0.5, 0.5]),
        (bd.Sample(HEALTHY, DISEASED, cluster=[1, 2, 3, 4, 5] * 2), 4, "4 mg", [1 / 6, 3 / 4]),
    ],
)
def test_a_fixed_cutoff_is_marked_at_its_observed_rates(sample, threshold, label, point):
    drawn = lines(bd.cutoff(sample, threshold=threshold, **QUICK).with_labels(unit="mg"))
    assert drawn[f"Cut-off, {label}"] == approx(point)
    assert not any("Observed best" in label for label in drawn)


def test_the_cross_spans_the_intervals_beside_the_observed_best(elisa):
    result = bd.cutoff(elisa, **QUICK)
    (y, *y_limits), (x, *x_limits) = (
        result.interval(rate)[:3] for rate in ("sensitivity", "specificity")
    )
    vertical, horizontal, centre = result.plot("roc").axes[0].lines[-4:-1]
    assert centre.get_xydata().ravel() == approx([1 - x, y])
    assert list(vertical.get_ydata()) == approx(y_limits)
    assert 1 - horizontal.get_xdata() == approx(x_limits)
    y, x = (result.interval(rate, "empirical").estimate for rate in ("sensitivity", "specificity"))
    assert starting(lines(result), "Observed best cut-off, ") == approx([1 - x, y])
    best = result.interval("threshold", "empirical").estimate
    assert starting(lines(result, "dots"), "Observed best cut-off, ")[0] == best


def test_without_a_posterior_the_observed_cutoff_is_marked_once():
    drawn = lines(bd.cutoff(SAMPLE, methods="empirical", **QUICK))
    assert [label for label in drawn if "ut-off, " in label] == ["Observed best cut-off, 4.5"]
    assert list(lines(bd.cutoff(SAMPLE, methods="out_of_bag", **QUICK)))[-1].endswith("specificity")
    assert starting(lines(bd.cutoff(SAMPLE, "mean_2sd", **QUICK)), "Observed cut-off, ")


def test_the_recommended_method_leads_if_box_cox_is_in_doubt():
    rng = np.random.default_rng(0)
    healthy = np.r_[rng.normal(5, 0.3, 80), rng.normal(12, 0.3, 20)]
    result = bd.youden(bd.Sample(healthy, rng.normal(9, 1, 60)), **QUICK)
    method = recommended_method(result.notes)
    trusted, doubted = (result.interval("threshold", name).estimate for name in (method, None))
    assert method and trusted != doubted
    y, x = (result.interval(rate, method).estimate for rate in ("sensitivity", "specificity"))
    assert starting(lines(result), "Estimated") == approx([1 - x, y])
    assert starting(lines(result), "Cut-off, ")[0] == approx(np.mean(healthy > trusted))
    for panel, expected in (("dots", [trusted]), ("gain", [trusted, doubted])):
        drawn = lines(result, panel)
        assert [points[0] for label, points in drawn.items() if ": cut-off" in label] == expected


def test_each_required_rate_has_its_cutoff(elisa):
    result = bd.specificity_at_sensitivity(elisa, [0.8, 0.9], methods="naive")
    assert sum(label.startswith("Cut-off") for label in lines(result)) == 2
    drawn, estimate = (
        lines(result, sensitivity=0.9),
        result.interval("specificity", sensitivity=0.9),
    )
    assert starting(drawn, "Estimated specificity") == approx([1 - estimate.estimate, 0.9])
    assert starting(drawn, "Cut-off") == approx([1 - estimate.estimate, 23 / 25])


@pytest.mark.parametrize(("direction", "grades"), [("higher", "mid or higher"), ("lower", "low")])
def test_a_cutoff_between_grades_names_the_positive_ones(direction, grades):
    scale = pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    table = pd.DataFrame({"x": pd.Series(["low", "mid", "mid", "high"], dtype=scale)})
    sample = bd.read_sample(
        table.assign(y=[0, 0, 1, 1]), marker="x", status="y", direction=direction
    )
    assert f"Cut-off, 1.5 (grade {grades})" in lines(bd.cutoff(sample, threshold=1.5, **QUICK))


def test_a_comparison_marks_the_cutoffs_that_it_is_given():
    other = bd.Sample(-HEALTHY, -DISEASED, marker="n", direction="lower")
    result = bd.compare(SAMPLE, other, paired=False, methods="delong").with_labels(unit=["g", "h"])
    drawn = lines(result, cutoffs={"m": 4.25, "n": -2.512345678})
    assert drawn["m: cut-off 4.25 g"] == approx([1 / 6, 3 / 4])
    assert starting(drawn, "n: cut-off") == approx([3 / 6, 3 / 4])
    assert not any("2345" in label for label in drawn)
    for wrong in ({"x": 1}, {"m": "high"}, {"m": np.nan}, [1, 2]):
        with pytest.raises(bd.InputError):
            result.plot("roc", cutoffs=wrong)
