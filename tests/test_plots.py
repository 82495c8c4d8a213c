"""Figures show the result's numbers."""

import io

import numpy as np
import pytest
from helpers import QUICK
from matplotlib import pyplot
from pytest import approx

import bayesdiag as bd


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def drawn_intervals(ax):
    names = [label.get_text() for label in ax.get_yticklabels()]
    ends = [tuple(lines.get_segments()[0][:, 0]) for lines in ax.collections]
    return dict(zip(names, ends, strict=False))


def test_the_ppv_figure_has_five_intervals_and_the_curve():
    result = bd.post_test_probability((10, 50), (36, 40), (4, 40), seed=1)
    intervals, curve = result.plot().axes
    assert drawn_intervals(intervals) == {
        method: result.interval("ppv", method)[1:3] for method in result.settings["methods"]
    }
    assert np.interp(0.2, *curve.lines[0].get_data()) == approx(0.684, abs=0.01)


def test_the_sensitivity_figure_has_a_panel_for_each_specificity(elisa):
    result = bd.sensitivity_at_specificity(elisa, [0.9, 0.95], **QUICK)
    assert len(result.plot().axes) == 2
    figure, ax = pyplot.subplots()
    with pytest.raises(bd.InputError, match=r"specificity=0\.9, specificity=0\.95"):
        result.plot(ax=ax)
    assert result.plot(ax=ax, specificity=0.95) is figure
    assert drawn_intervals(ax) == {
        method: result.interval("sensitivity", method, specificity=0.95)[1:3]
        for method in result.settings["methods"]
    }


def test_the_gain_peaks_at_the_youden_index_and_threshold(elisa):
    result = bd.youden(elisa, methods="bayes_boxcox", seed=1)
    gain, _, healthy, diseased = result.plot().axes
    thresholds, gains = gain.lines[0].get_data()
    assert (thresholds[gains.argmax()], gains.max()) == approx((0.369, 0.866), abs=0.02)
    assert "at the spike" in legend(gain)
    assert [ax.lines[-1].get_xdata().size for ax in (healthy, diseased)] == [68, 25]


def test_the_atom_at_the_spike_is_drawn(calcium):
    result = bd.youden(calcium, **QUICK)
    (ax,) = result.plot("threshold").axes
    share = result.interval("probability_threshold_at_spike").estimate
    assert ax.lines[0].get_xydata().tolist() == [[0, share]]


@pytest.mark.parametrize(
    "sample",
    [
        bd.Sample([1, 2, 3, 5], [4, 6, 7, np.inf], marker=r"$\cost$ in $"),
        bd.Sample([2, 2], [2]),
        bd.Sample([-3, -1, 0, 2], [-2, 1, 3, 4], direction="lower"),
    ],
)
@pytest.mark.parametrize("methods", [None, "empirical"])
def test_awkward_results_are_drawn(sample, methods):
    for result in (
        bd.youden(sample, prevalence=0.1, methods=methods, **QUICK),
        bd.specificity_at_sensitivity(sample, 0.9, methods=methods and "naive", **QUICK),
    ):
        figure = result.plot()
        figure.savefig(io.BytesIO(), dpi=30)
        assert all(ax.has_data() and ax.get_xlabel() for ax in figure.axes)


def test_an_unknown_panel_lists_the_others(elisa):
    with pytest.raises(bd.InputError, match="'gain', 'youden'"):
        bd.youden(elisa, **QUICK).plot("roc")
