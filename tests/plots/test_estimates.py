"""The panel "estimates" shows the leading method alone, and a forest plot takes any number."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import QUICK
from matplotlib import pyplot
from pytest import approx

import bayesdiag as bd
from bayesdiag.plots.panels import estimates
from bayesdiag.results.result import get_record

ACCURACY = ("sensitivity", "specificity", "ppv", "npv")
COUNTS = {"tp": 22, "fn": 8, "fp": 29, "tn": 131}


def several(n_tests, **keywords):
    counts = {name: count + np.arange(n_tests) for name, count in COUNTS.items()}
    return bd.binary_test(**counts, names=[f"t{i}" for i in range(n_tests)], **keywords)


def drawn(ax):
    """The (estimate, lower, upper) of each interval, series by series."""
    return [
        (estimate, *segment[:, 0])
        for points, bars in zip(ax.lines, ax.collections, strict=True)
        for estimate, segment in zip(points.get_xdata(), bars.get_segments(), strict=True)
    ]


@pytest.mark.parametrize(
    ("analyse", "prevalence"),
    [
        (lambda: bd.binary_test(**COUNTS, **QUICK), "the study's prevalence"),
        (lambda: bd.binary_test(**COUNTS, prevalence=0.1, **QUICK), "a prevalence of 10%"),
        (lambda: bd.binary_test(**COUNTS, unverified_negative=90, **QUICK), "study's prevalence"),
        (lambda: bd.post_test_probability((10, 50), (36, 40), (4, 40), seed=1), "10 in 50"),
    ],
)
def test_one_test_has_four_intervals_and_names_the_prevalence(analyse, prevalence):
    result = analyse()
    (ax,) = result.plot("estimates").axes
    assert drawn(ax) == [result.interval(name)[:3] for name in ACCURACY]
    names = [label.get_text().split()[0] for label in ax.get_yticklabels()]
    assert names == ["Sensitivity", "Specificity", "PPV", "NPV"]
    assert " ".join(ax.get_xlabel().split()).endswith(prevalence)
    assert ax.xaxis.get_major_formatter()(0.7) == "70%"


def test_a_few_tests_have_a_symbol_each_and_many_a_line_each():
    few, many = several(2, methods="wilson"), several(7, methods="wilson")
    (ax,) = few.plot("estimates").axes
    assert [line.get_label() for line in ax.lines] == ["t0", "t1"]
    assert drawn(ax)[4:] == [few.interval(name, test="t1")[:3] for name in ACCURACY]
    (ax,) = many.plot("estimates").axes
    assert [label.get_text() for label in ax.get_yticklabels()] == [f"t{i}" for i in range(7)]
    assert drawn(ax)[14:21] == [many.interval("ppv", test=f"t{i}")[:3] for i in range(7)]


def test_a_forest_plot_tells_apart_more_methods_than_there_are_colours(monkeypatch):
    result = several(2, methods="wilson")
    record = get_record(result)
    rows = [row | {"method": f"m{i}"} for i in range(9) for row in record.rows]
    monkeypatch.setattr(estimates, "get_record", lambda _: replace(record, rows=rows))
    monkeypatch.setattr(estimates.style, "method_label", lambda _, method: method)
    _, ax = pyplot.subplots()
    estimates.plot_forest(result, ax, "sensitivity", "Sensitivity")
    assert len({(line.get_color(), line.get_marker()) for line in ax.lines}) == 9
    assert drawn(ax)[-1] == approx(result.interval("sensitivity", test="t1")[:3])
