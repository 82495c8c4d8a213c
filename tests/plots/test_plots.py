"""Figures show the result's numbers."""

import io
import pickle

import numpy as np
import pytest
from helpers import QUICK
from matplotlib import pyplot
from pytest import approx

import bayesdiag as bd
from bayesdiag.inference.labels import method_labels
from bayesdiag.plots.drawing import list_panels
from bayesdiag.results.result import get_record


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def drawn_intervals(ax, result):
    methods = {label: name for name, label in method_labels(get_record(result)).items()}
    names = [methods.get(" ".join(label.get_text().split())) for label in ax.get_yticklabels()]
    ends = [tuple(lines.get_segments()[0][:, 0]) for lines in ax.collections]
    return dict(zip(names, ends, strict=False))


def test_the_ppv_figure_has_five_intervals_and_the_curve():
    result = bd.post_test_probability((10, 50), (36, 40), (4, 40), seed=1)
    intervals, curve = result.plot().axes
    assert drawn_intervals(intervals, result) == {
        method: result.interval("ppv", method)[1:3] for method in result.settings["methods"]
    }
    # About the median of Se/(Se + 4 FPR), with Se ~ Beta(36.5, 4.5) and FPR ~ Beta(4.5, 36.5).
    assert np.interp(0.2, *curve.lines[0].get_data()) == approx(0.684, abs=0.01)


def test_the_sensitivity_figure_has_a_panel_for_each_specificity(elisa):
    result = bd.sensitivity_at_specificity(elisa, [0.9, 0.95], **QUICK)
    assert len(result.plot().axes) == 2
    figure, ax = pyplot.subplots()
    with pytest.raises(bd.InputError, match=r"specificity=0\.9, specificity=0\.95"):
        result.plot(ax=ax)
    assert result.plot(ax=ax, specificity=0.95) is figure
    assert drawn_intervals(ax, result) == {
        method: result.interval("sensitivity", method, specificity=0.95)[1:3]
        for method in result.settings["methods"]
    }


def test_the_gain_peaks_at_the_youden_index_and_threshold(elisa):
    result = bd.youden(elisa, methods="bayes_boxcox", seed=1)
    gain, _, healthy, diseased = result.plot().axes
    thresholds, gains = gain.lines[0].get_data()
    # The reference values of analyses/test_youden.py.
    assert (thresholds[gains.argmax()], gains.max()) == approx((0.369, 0.866), abs=0.02)
    assert "At zero" in legend(gain)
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
        bd.youden(elisa, **QUICK).plot("sroc")


def net_positives(tp, fp):
    return tp - fp


A, B = (bd.load_example("elisa_ab", marker) for marker in ("elisa_a", "elisa_b"))
ODD = bd.Sample([1, 2, 3, 5], [2, 6, 7, np.inf], marker=r"$\cost$ in $", direction="lower")
TOOLBOX = [
    lambda: bd.roc(A, partial_sensitivity=(0.8, 1), **QUICK),
    lambda: bd.roc(ODD, methods="delong"),
    lambda: bd.compare(A, B, specificity=0.9, **QUICK),
    lambda: bd.compare(A, B, ODD, paired=False, methods="venkatraman", **QUICK),
    lambda: bd.cutoff(A, "odds_ratio", zone=0.9, **QUICK),
    lambda: bd.cutoff(A, "logistic", methods="empirical", **QUICK),
    lambda: bd.cutoff(ODD, net_positives, **QUICK),
    lambda: bd.cutoff(A, threshold=1.5, **QUICK),
    lambda: bd.likelihood_ratio(A, values=1, **QUICK),
    lambda: bd.likelihood_ratio(ODD, ranges=[(-np.inf, 2), (5, 9)], methods="gart_nam"),
    lambda: bd.binary_test(tp=5, fn=0, fp=0, tn=9, **QUICK),
    lambda: bd.binary_test(bd.load_example("tb_readers"), **QUICK),
    lambda: bd.binary_test(
        tp=5, fn=0, fp=0, tn=9, unverified_negative=9, indeterminate_healthy=1, **QUICK
    ),
    lambda: bd.meta_analysis(bd.load_example("tb_readers"), methods=["moses", "wilson"]),
    lambda: bd.agreement(A, B, draws=400),
    lambda: bd.agreement(A, B, thresholds=(1.2, 1.5), draws=400),
    lambda: bd.sample_size([0.8, 0.9]),
    lambda: bd.sample_size(0.8, prevalence=0.2),
    lambda: bd.sample_size(sensitivity=(9, 10), specificity=0.8, prevalence=0.2, half_width=0.1),
    lambda: bd.net_benefit(ODD, threshold=4, prevalence=0.1, draws=400),
]


@pytest.mark.parametrize("analyse", TOOLBOX)
def test_every_panel_of_a_saved_result_is_drawn_on_given_axes(analyse, tmp_path):
    pickle.loads(pickle.dumps(analyse())).save(tmp_path / "result.nc")
    result = bd.load(tmp_path / "result.nc")
    record = get_record(result)
    for panel in list_panels(record):
        figure, ax = pyplot.subplots()
        assert result.plot(panel.name, ax=ax, **panel.coords or {}) is figure
        figure.savefig(io.BytesIO(), dpi=20)
        assert ax.has_data() and ax.get_xlabel(), panel.name
        pyplot.close(figure)


def test_the_roc_panel_draws_each_markers_points():
    result = bd.compare(A, B, **QUICK)
    (ax,) = result.plot("roc").axes
    for line, (_, points) in zip(ax.lines, result.points().groupby("marker"), strict=False):
        assert line.get_xydata() == approx(np.c_[1 - points.specificity, points.sensitivity])
    assert ax.lines[0].get_linestyle() != ax.lines[1].get_linestyle()
