"""ROC curves: with their bands, beside fitted curves, and corrected for chance."""

import itertools
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.measures.empirical import RESOLUTION, Cuts
from bayesdiag.measures.roc import Polygon, Span
from bayesdiag.plots.style import BAYESIAN, CLASSICAL, FILL, LINES, literal, unit_square
from bayesdiag.results.digits import percent, written
from bayesdiag.results.result import Result, record_of
from bayesdiag.results.thresholds import points_of


def roc_with_bands(result: Result, ax: Axes) -> None:
    """One marker, with the main posterior's two bands or else the classical ones."""
    record, curves = record_of(result), result.curves()
    own = curves[curves.method.isin([record.main] if record.main else _CLASSICAL_BANDS)]
    level = percent(record.settings["level"])
    for kind, colour, alpha in (("simultaneous", FILL, 1.0), ("pointwise", BAYESIAN, 0.35)):
        one = own[own.kind == kind]
        source = "" if record.main else f" ({one.method.iloc[0]})"
        _fill(ax, one, color=colour, alpha=alpha, label=f"{level} {kind} band{source}")
    if record.main:
        _line(ax, one, color=BAYESIAN, linestyle="--", label=record.main)
    _empirical(ax, result.samples[0], color="black", linewidth=1.2, label="in the data")
    estimate, limits = written("auc", result.interval("auc"), None)
    _frame(result, ax, f"Area {estimate} ({limits})")


def several_markers(result: Result, ax: Axes) -> None:
    record, curves = record_of(result), result.curves()
    pointwise = curves[(curves.kind == "pointwise") & (curves.method == (record.main or "bt2"))]
    areas = {row["marker"]: row for row in record.rows[::-1] if row["quantity"] == "auc"}
    for sample, style in zip(record.samples, itertools.cycle(LINES)):
        label = literal(sample.marker)
        if row := areas.get(sample.marker):
            numbers = row["estimate"], row["lower"], row["upper"]
            label += ": {} ({})".format(*written("auc", numbers, None))
        _fill(ax, pointwise[pointwise.marker == sample.marker], color=style["color"], alpha=0.13)
        _empirical(ax, sample, label=label, **style)
    _frame(result, ax, f"Areas, and {percent(record.settings['level'])} pointwise bands")


def all_bands(result: Result, ax: Axes) -> None:
    """The edges of every band."""
    curves = result.curves().dropna(subset="lower")
    bands = curves[curves.method != "bayes_boxcox"].groupby(["method", "kind"], sort=False)
    for ((method, kind), one), style in zip(bands, LINES[1:] + LINES, strict=False):
        ax.plot(one.false_positive_rate, one.lower, label=f"{method}, {kind}", **style)
        ax.plot(one.false_positive_rate, one.upper, **style)
    _empirical(ax, result.samples[0], color="black", linewidth=0.7, label="in the data")
    _frame(result, ax, f"{percent(result.settings['level'])} bands")


def fitted_curves(result: Result, ax: Axes) -> None:
    curves = result.curves()
    fitted = curves[(curves.kind == "fitted") | (curves.method == "bayes_boxcox")]
    smooth = fitted[fitted.kind != "simultaneous"].groupby("method", sort=False)
    for (method, one), style in zip(smooth, LINES, strict=False):
        _line(ax, one, label=method, **style)
    _empirical(ax, result.samples[0], color="black", linewidth=0.7, label="in the data")
    _frame(result, ax, "Smooth curves")


def chance_corrected(result: Result, ax: Axes) -> None:
    for sample, style in zip(result.samples, itertools.cycle(LINES)):
        points = points_of(sample, thin=True).dropna()
        rates = points.corrected_specificity, points.corrected_sensitivity
        ax.plot(*rates, marker="o", markersize=3, label=literal(sample.marker), **style)
    ax.set(
        title="Chance-corrected curve (QROC)",
        xlabel="Specificity beyond chance",
        ylabel="Sensitivity beyond chance",
    )
    ax.update_datalim([(0, 0), (1, 1)])
    ax.autoscale_view()
    ax.legend(fontsize="small")


_CLASSICAL_BANDS = ["bt2", "kolmogorov_smirnov"]


def _empirical(ax: Axes, sample: Sample, **style: Any) -> None:
    ax.plot(*Polygon.of(Cuts.of(groups_of(sample)).on_curve().thinned(RESOLUTION)), **style)


def _line(ax: Axes, curve: pd.DataFrame, **style: Any) -> None:
    ax.plot(curve.false_positive_rate, curve.estimate, **style)


def _fill(ax: Axes, band: pd.DataFrame, **style: Any) -> None:
    ax.fill_between(band.false_positive_rate, band.lower, band.upper, linewidth=0, **style)


def _frame(result: Result, ax: Axes, title: str) -> None:
    settings = record_of(result).settings
    if span := Span.checked(settings.get("partial_fpr"), settings.get("partial_sensitivity")):
        rule = ax.vlines if span.over == "fpr" else ax.hlines
        rule(span[1:], 0, 1, color=CLASSICAL, linewidth=0.6, label="range of the partial area")
    unit_square(ax, title)
