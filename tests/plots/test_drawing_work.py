"""A page's figures are drawn with no needless work, and look as they otherwise would."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

import bayesdiag as bd
from bayesdiag.plots.marker_axis import set_marker_axis
from bayesdiag.reporting.images import PanelImage
from bayesdiag.reporting.section import PlotSpec


def skewed_result():
    return bd.roc(bd.Sample([0.3, 0.5, 1, 2], [1.5, 3, 400]), methods="delong")


def test_an_svg_panel_is_drawn_once_and_laid_out(monkeypatch):
    figures, draw = [], Figure.draw

    def record_draw(figure, renderer):
        figures.append(figure)
        draw(figure, renderer)

    monkeypatch.setattr(Figure, "draw", record_draw)
    PanelImage(skewed_result(), PlotSpec("roc", ""), "").render("svg")
    (figure,) = figures
    assert figure.axes[0].get_legend().get_window_extent().y0 >= 0


def test_a_log_axis_has_just_the_minor_ticks_in_view_even_after_zooming_out():
    ax = Figure().add_subplot()
    set_marker_axis(skewed_result(), ax, 2)
    usual = LogLocator(subs="auto")
    usual.set_axis(ax.xaxis)
    for low, high in (ax.get_xlim(), (0.015, 2500)):
        ax.set_xlim(low, high)
        expected = [tick for tick in usual() if low <= tick <= high]
        assert expected
        np.testing.assert_array_equal(ax.get_xticks(minor=True), expected)
