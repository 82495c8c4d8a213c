"""ROC curves (empirical, fitted, chance-corrected and summary) and the precision–recall curve."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.sample import Sample
from bayesdiag.inference.curves.roc import (
    CLASSICAL_BANDS,
    empirical_roc_polygon,
    precision_recall_data,
    tied_segments,
)
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots.style import (
    BLUE,
    GREY,
    LIGHT_BLUE,
    LINE_STYLES,
    ORANGE,
    add_legend,
    escape_math,
    method_label,
    style_roc_axes,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record
from bayesdiag.results.thresholds import sample_roc_points


def plot_roc(result: Result, ax: Axes) -> None:
    """One marker, with the main posterior's two bands or else the classical ones."""
    record, own = get_record(result), _main_curves(result)
    posterior = own.method.iloc[0] == record.main
    level = format_percent(record.settings["level"])
    for kind, colour, alpha in (("simultaneous", LIGHT_BLUE, 1.0), ("pointwise", BLUE, 0.35)):
        if (one := own[own.kind == kind]).empty:
            continue
        source = "" if posterior else f" ({_curve_label(result, one.method.iloc[0])})"
        _fill_band(ax, one, color=colour, alpha=alpha, label=f"{level} {kind} band{source}")
    if posterior:
        _plot_curve(ax, one, color=BLUE, linestyle="--", label="posterior median")
    _plot_empirical(ax, result.samples[0], color="black", linewidth=1.2, label="in the data")
    for number, ends in enumerate(tied_segments(result.samples[0])):
        label = None if number else "interpolated across ties"
        ax.plot(*ends, color="white", linewidth=1.4)
        ax.plot(*ends, ":", color="black", linewidth=1.2, marker="o", markersize=3, label=label)
    estimate, limits = format_rounded(record, "auc", result.interval("auc"))
    _style_axes(result, ax, f"Area {estimate} ({limits})")


def plot_roc_comparison(result: Result, ax: Axes) -> None:
    record, curves = get_record(result), _main_curves(result)
    pointwise = curves[curves.kind == "pointwise"]
    areas = {row["marker"]: row for row in record.rows[::-1] if row["quantity"] == "auc"}
    for sample, style in zip(record.samples, itertools.cycle(LINE_STYLES)):
        label = escape_math(sample.marker)
        if row := areas.get(sample.marker):
            numbers = row["estimate"], row["lower"], row["upper"]
            label += ": {} ({})".format(*format_rounded(record, "auc", numbers))
        _fill_band(
            ax, pointwise[pointwise.marker == sample.marker], color=style["color"], alpha=0.13
        )
        _plot_empirical(ax, sample, label=label, **style)
    _style_axes(
        result, ax, f"Areas, and {format_percent(record.settings['level'])} pointwise bands"
    )


def plot_all_bands(result: Result, ax: Axes) -> None:
    """The edges of every band."""
    curves = result.curves().dropna(subset="lower")
    bands = curves[~_is_parametric(result, curves)].groupby(["method", "kind"], sort=False)
    for ((method, kind), one), style in zip(bands, LINE_STYLES[1:] + LINE_STYLES, strict=False):
        ax.plot(
            one.false_positive_rate,
            one.lower,
            label=f"{_curve_label(result, method)}, {kind}",
            **style,
        )
        ax.plot(one.false_positive_rate, one.upper, **style)
    _plot_empirical(ax, result.samples[0], color="black", linewidth=0.7, label="in the data")
    _style_axes(result, ax, f"{format_percent(result.settings['level'])} bands")


def plot_fitted_curves(result: Result, ax: Axes) -> None:
    curves = result.curves()
    fitted = curves[_is_parametric(result, curves)]
    smooth = fitted[fitted.kind != "simultaneous"].groupby("method", sort=False)
    for (method, one), style in zip(smooth, LINE_STYLES, strict=False):
        _plot_curve(ax, one, label=_curve_label(result, method), **style)
    _plot_empirical(ax, result.samples[0], color="black", linewidth=0.7, label="in the data")
    _style_axes(result, ax, "Smooth curves")


def plot_qroc(result: Result, ax: Axes) -> None:
    for sample, style in zip(result.samples, itertools.cycle(LINE_STYLES)):
        points = sample_roc_points(sample, thin=True).dropna()
        rates = points.corrected_specificity, points.corrected_sensitivity
        ax.plot(*rates, marker="o", markersize=3, label=escape_math(sample.marker), **style)
    ax.set(
        title="Chance-corrected curve (QROC)",
        xlabel="Specificity beyond chance",
        ylabel="Sensitivity beyond chance",
    )
    ax.update_datalim([(0, 0), (1, 1)])
    ax.autoscale_view()
    add_legend(ax)


def _main_curves(result: Result) -> pd.DataFrame:
    """The main posterior's curves, or else the classical bands."""
    curves = result.curves()
    own = curves[curves.method == result.main_method]
    return own if len(own) else curves[curves.method.isin(CLASSICAL_BANDS)]


def _is_parametric(result: Result, curves: pd.DataFrame) -> pd.Series:
    """Which points come from a model of the marker's values."""
    entries = get_methods_run(get_record(result))
    return curves.method.isin([name for name in entries if entries[name].parametric])


def _curve_label(result: Result, method: str) -> str:
    band = CLASSICAL_BANDS.get(method)
    return band[1].info.label if band else method_label(result, method)


def _plot_empirical(ax: Axes, sample: Sample, **style: Any) -> None:
    ax.plot(*empirical_roc_polygon(sample), **style)


def _plot_curve(ax: Axes, curve: pd.DataFrame, **style: Any) -> None:
    ax.plot(curve.false_positive_rate, curve.estimate, **style)


def _fill_band(ax: Axes, band: pd.DataFrame, **style: Any) -> None:
    ax.fill_between(band.false_positive_rate, band.lower, band.upper, linewidth=0, **style)


def _style_axes(result: Result, ax: Axes, title: str) -> None:
    settings = get_record(result).settings
    for key, rule in (("partial_fpr", ax.vlines), ("partial_sensitivity", ax.hlines)):
        if ends := settings.get(key):
            rule(ends, 0, 1, color=GREY, linewidth=0.6, label="range of the partial area")
    style_roc_axes(ax, title)


def plot_precision_recall(result: Result, ax: Axes) -> None:
    """The precision–recall curve."""
    record, (prevalence, (recall, precision), band) = (
        get_record(result),
        precision_recall_data(result),
    )
    if band:
        (low_x, low_y), (high_x, high_y) = band.values()
        # A false positive rate of 0 closes the outline along the top and the left.
        x, y = (
            np.r_[0, low_x, high_x[::-1], high_x[0], 0],
            np.r_[low_y[0], low_y, high_y[::-1], 1, 1],
        )
        ax.fill(
            x,
            y,
            color=LIGHT_BLUE,
            linewidth=0,
            label=f"{format_percent(record.settings['level'])} band",
        )
    ax.step(
        np.r_[0, recall], np.r_[precision[0], precision], color="black", lw=1.2, label="in the data"
    )
    ax.axhline(prevalence, color=GREY, linestyle=":", label=f"prevalence {prevalence:.3g}")
    title = "Precision and recall"
    if record.has_quantity("average_precision"):
        found = result.interval("average_precision")
        title = "Average precision {} ({})".format(
            *format_rounded(record, "average_precision", found)
        )
    ax.set(
        title=title, xlabel="Sensitivity (recall)", ylabel="Positive predictive value (precision)"
    )
    ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
    add_legend(ax)


def plot_summary_roc(result: Result, ax: Axes) -> None:
    """The studies of a meta-analysis in ROC space, with the summary curves and regions."""
    settings = get_record(result).settings
    studies = BinaryCounts.validate(**{name: settings[name] for name in CELLS})
    size, level = studies.prevalence.trials, format_percent(settings["level"])
    ax.scatter(
        1 - studies.specificity.proportion,
        studies.sensitivity.proportion,
        s=15 + 150 * np.sqrt(size / size.max()),
        facecolors="none",
        edgecolors=GREY,
        clip_on=False,
        label="studies, by size",
    )
    regions = {"credible_region": "-", "prediction_region": "--"}
    if any(entry.curve for entry in get_methods_run(get_record(result)).values()):
        for (method, kind), one in result.curves().groupby(["method", "kind"], sort=False):
            if kind in regions:
                line, colour, label = regions[kind], ORANGE, f"{level} {kind.replace('_', ' ')}"
            elif method == result.main_method:
                line, colour, label = "-", BLUE, "summary curve"
            else:
                line, colour, label = ":", "black", method_label(result, method)
            ax.plot(one.false_positive_rate, one.estimate, line, color=colour, label=label)
    if result.main_method:
        sensitivity, specificity = (
            result.interval(name)[0] for name in ("sensitivity", "specificity")
        )
        ax.plot(1 - specificity, sensitivity, "D", color=ORANGE, label="pooled")
    style_roc_axes(ax, "Summary ROC")
