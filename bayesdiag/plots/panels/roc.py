"""ROC curves (empirical, fitted, chance-corrected and summary) and the precision–recall curve."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesdiag.data.sample import Sample
from bayesdiag.data.yes_no import CELLS, YesNo
from bayesdiag.inference.curves.roc import (
    CLASSICAL_BANDS,
    empirical_curve,
    precision_recall,
    tied_pieces,
)
from bayesdiag.inference.entries import entries_of
from bayesdiag.inference.rounding import rounded
from bayesdiag.plots.style import (
    ACCENT,
    BAYESIAN,
    CLASSICAL,
    FILL,
    LINES,
    legend,
    literal,
    method_label,
    unit_square,
)
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result, record_of
from bayesdiag.results.thresholds import points_of


def roc_with_bands(result: Result, ax: Axes) -> None:
    """One marker, with the main posterior's two bands or else the classical ones."""
    record, own = record_of(result), _leading(result)
    posterior = own.method.iloc[0] == record.main
    level = percent(record.settings["level"])
    for kind, colour, alpha in (("simultaneous", FILL, 1.0), ("pointwise", BAYESIAN, 0.35)):
        if (one := own[own.kind == kind]).empty:
            continue
        source = "" if posterior else f" ({_label(result, one.method.iloc[0])})"
        _fill(ax, one, color=colour, alpha=alpha, label=f"{level} {kind} band{source}")
    if posterior:
        _line(ax, one, color=BAYESIAN, linestyle="--", label="posterior median")
    _empirical(ax, result.samples[0], color="black", linewidth=1.2, label="in the data")
    for number, ends in enumerate(tied_pieces(result.samples[0])):
        label = None if number else "interpolated across ties"
        ax.plot(*ends, color="white", linewidth=1.4)
        ax.plot(*ends, ":", color="black", linewidth=1.2, marker="o", markersize=3, label=label)
    estimate, limits = rounded(record, "auc", result.interval("auc"))
    _frame(result, ax, f"Area {estimate} ({limits})")


def several_markers(result: Result, ax: Axes) -> None:
    record, curves = record_of(result), _leading(result)
    pointwise = curves[curves.kind == "pointwise"]
    areas = {row["marker"]: row for row in record.rows[::-1] if row["quantity"] == "auc"}
    for sample, style in zip(record.samples, itertools.cycle(LINES)):
        label = literal(sample.marker)
        if row := areas.get(sample.marker):
            numbers = row["estimate"], row["lower"], row["upper"]
            label += ": {} ({})".format(*rounded(record, "auc", numbers))
        _fill(ax, pointwise[pointwise.marker == sample.marker], color=style["color"], alpha=0.13)
        _empirical(ax, sample, label=label, **style)
    _frame(result, ax, f"Areas, and {percent(record.settings['level'])} pointwise bands")


def all_bands(result: Result, ax: Axes) -> None:
    """The edges of every band."""
    curves = result.curves().dropna(subset="lower")
    bands = curves[~_modelled(result, curves)].groupby(["method", "kind"], sort=False)
    for ((method, kind), one), style in zip(bands, LINES[1:] + LINES, strict=False):
        ax.plot(
            one.false_positive_rate, one.lower, label=f"{_label(result, method)}, {kind}", **style
        )
        ax.plot(one.false_positive_rate, one.upper, **style)
    _empirical(ax, result.samples[0], color="black", linewidth=0.7, label="in the data")
    _frame(result, ax, f"{percent(result.settings['level'])} bands")


def fitted_curves(result: Result, ax: Axes) -> None:
    curves = result.curves()
    fitted = curves[_modelled(result, curves)]
    smooth = fitted[fitted.kind != "simultaneous"].groupby("method", sort=False)
    for (method, one), style in zip(smooth, LINES, strict=False):
        _line(ax, one, label=_label(result, method), **style)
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
    legend(ax)


def _leading(result: Result) -> pd.DataFrame:
    """The main posterior's curves, or else the classical bands."""
    curves = result.curves()
    own = curves[curves.method == result.main_method]
    return own if len(own) else curves[curves.method.isin(CLASSICAL_BANDS)]


def _modelled(result: Result, curves: pd.DataFrame) -> pd.Series:
    """Which points come from a model of the marker's values."""
    entries = entries_of(record_of(result))
    return curves.method.isin([name for name in entries if entries[name].parametric])


def _label(result: Result, method: str) -> str:
    band = CLASSICAL_BANDS.get(method)
    return band[1].words.label if band else method_label(result, method)


def _empirical(ax: Axes, sample: Sample, **style: Any) -> None:
    ax.plot(*empirical_curve(sample), **style)


def _line(ax: Axes, curve: pd.DataFrame, **style: Any) -> None:
    ax.plot(curve.false_positive_rate, curve.estimate, **style)


def _fill(ax: Axes, band: pd.DataFrame, **style: Any) -> None:
    ax.fill_between(band.false_positive_rate, band.lower, band.upper, linewidth=0, **style)


def _frame(result: Result, ax: Axes, title: str) -> None:
    settings = record_of(result).settings
    for key, rule in (("partial_fpr", ax.vlines), ("partial_sensitivity", ax.hlines)):
        if ends := settings.get(key):
            rule(ends, 0, 1, color=CLASSICAL, linewidth=0.6, label="range of the partial area")
    unit_square(ax, title)


def precision_curve(result: Result, ax: Axes) -> None:
    """The precision–recall curve."""
    record, (prevalence, (recall, precision), band) = record_of(result), precision_recall(result)
    if band:
        (low_x, low_y), (high_x, high_y) = band.values()
        # A false positive rate of 0 closes the outline along the top and the left.
        x, y = (
            np.r_[0, low_x, high_x[::-1], high_x[0], 0],
            np.r_[low_y[0], low_y, high_y[::-1], 1, 1],
        )
        ax.fill(x, y, color=FILL, linewidth=0, label=f"{percent(record.settings['level'])} band")
    ax.step(
        np.r_[0, recall], np.r_[precision[0], precision], color="black", lw=1.2, label="in the data"
    )
    ax.axhline(prevalence, color=CLASSICAL, linestyle=":", label=f"prevalence {prevalence:.3g}")
    title = "Precision and recall"
    if record.has("average_precision"):
        found = result.interval("average_precision")
        title = "Average precision {} ({})".format(*rounded(record, "average_precision", found))
    ax.set(
        title=title, xlabel="Sensitivity (recall)", ylabel="Positive predictive value (precision)"
    )
    ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
    legend(ax)


def summary_roc(result: Result, ax: Axes) -> None:
    """The studies of a meta-analysis in ROC space, with the summary curves and regions."""
    settings = record_of(result).settings
    studies = YesNo.checked(**{name: settings[name] for name in CELLS})
    size, level = studies.prevalence.trials, percent(settings["level"])
    ax.scatter(
        1 - studies.specificity.share,
        studies.sensitivity.share,
        s=15 + 150 * np.sqrt(size / size.max()),
        facecolors="none",
        edgecolors=CLASSICAL,
        clip_on=False,
        label="studies, by size",
    )
    regions = {"credible_region": "-", "prediction_region": "--"}
    if any(entry.curve for entry in entries_of(record_of(result)).values()):
        for (method, kind), one in result.curves().groupby(["method", "kind"], sort=False):
            if kind in regions:
                line, colour, label = regions[kind], ACCENT, f"{level} {kind.replace('_', ' ')}"
            elif method == result.main_method:
                line, colour, label = "-", BAYESIAN, "summary curve"
            else:
                line, colour, label = ":", "black", method_label(result, method)
            ax.plot(one.false_positive_rate, one.estimate, line, color=colour, label=label)
    if result.main_method:
        sensitivity, specificity = (
            result.interval(name)[0] for name in ("sensitivity", "specificity")
        )
        ax.plot(1 - specificity, sensitivity, "D", color=ACCENT, label="pooled")
    unit_square(ax, "Summary ROC")
