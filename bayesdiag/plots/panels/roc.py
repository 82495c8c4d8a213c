"""Panels of ROC curves (empirical, fitted, chance-corrected, summary) and of precision–recall.

`result.curves()` is a long table with a row for each `method`, `kind` and `false_positive_rate`.
Its `estimate`, `lower` and `upper` are sensitivities. A "pointwise" band has its level at each
false positive rate, and a "simultaneous" one for the whole curve. The main posterior is that of the
first Bayesian method that could run.
"""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import quote_name
from bayesdiag.data.binary_counts import CELLS, BinaryCounts
from bayesdiag.data.sample import Sample
from bayesdiag.inference.curves import roc
from bayesdiag.inference.curves.cutoffs import (
    Cutoff,
    given_cutoff,
    observed_cutoff,
    reported_cutoff,
    roc_point,
)
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.plots import style
from bayesdiag.plots.marker_axis import cutoff_label, cutoff_text
from bayesdiag.plots.style import BLUE, GREY, LIGHT_BLUE, LINE_STYLES, ORANGE, POINT_SHAPES
from bayesdiag.plots.wrapping import wrap_text
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.lookup import find_row
from bayesdiag.results.record import Record, row_coords
from bayesdiag.results.result import Result, get_record
from bayesdiag.results.thresholds import sample_roc_points

_RATES = ("sensitivity", "specificity")


def plot_roc(result: Result, ax: Axes) -> None:
    """One marker's empirical ROC curve, with simultaneous and pointwise bands and the AUC.

    The bands are the main posterior's, or else classical. Long stretches that only interpolate
    across tied values are dotted, since no threshold lies on them.
    """
    record, curves = get_record(result), _main_curves(result)
    has_posterior = curves.method.iloc[0] == record.main
    level = style.level_label(result)
    for kind, colour, alpha in (("simultaneous", LIGHT_BLUE, 1.0), ("pointwise", BLUE, 0.35)):
        if (band := curves[curves.kind == kind]).empty:
            continue
        suffix = "" if has_posterior else f" ({_curve_label(result, band.method.iloc[0])})"
        _fill_band(ax, band, color=colour, alpha=alpha, label=f"{level} {kind} band{suffix}")
    if has_posterior:
        # The loop ended on the pointwise band, whose estimate is the posterior median.
        _plot_curve(ax, band, color=BLUE, linestyle="--", label="Posterior median")
    _plot_empirical_with_ties(ax, result.samples[0])
    estimate, limits = format_rounded(record, "auc", result.interval("auc"))
    _style_axes(result, ax, f"AUC {estimate} ({level} interval {limits})")


def plot_cutoff_roc(result: Result, ax: Axes, **coords: float) -> None:
    """The empirical ROC curve, with the reported cut-off and any observed best one marked on it.

    A cross gives the estimated sensitivity and specificity with their intervals, and need not lie
    on the curve. Where a rate was required, each of its values has a cut-off and a single bar,
    unless `coords` chooses one.
    """
    record, sample = get_record(result), result.samples[0]
    _plot_empirical_with_ties(ax, sample)
    targets = [row_coords(row) for row in record.rows if row["quantity"] == "threshold"]
    if coords:
        targets = [row_coords(find_row(record, "threshold", None, coords))]
    targets = [dict(items) for items in dict.fromkeys(tuple(at.items()) for at in targets)] or [{}]
    for target, shape in zip(targets, itertools.cycle(POINT_SHAPES)):
        if cutoff := reported_cutoff(record, target):
            label = cutoff_label(result, cutoff)
            label += "".join(f", for {rate} {format_percent(at)}" for rate, at in target.items())
            point = _mark_cutoff(ax, sample, cutoff, marker=shape, color=ORANGE, label=label)
            # More labels than one would run into each other.
            if len(targets) == 1:
                _label_point(ax, point, cutoff_text(result, sample, cutoff))
    if observed := observed_cutoff(record):
        label = cutoff_label(result, observed)
        _mark_cutoff(ax, sample, observed, marker="D", ms=8, color="black", mfc="none", label=label)
    for target in targets:
        _plot_accuracy_cross(result, ax, target, has_label=target is targets[0])
    style.style_roc_axes(ax, f"ROC curve of {style.escape_math(sample.marker)}")


def _plot_accuracy_cross(result: Result, ax: Axes, target: Coordinates, has_label: bool) -> None:
    """Draw the leading method's two rates with their intervals. A rate in `target` is fixed."""
    record = get_record(result)
    estimated = [rate for rate in _RATES if rate not in target]
    if not all(map(record.has_quantity, estimated)):
        return
    method = recommended_method(record.notes)
    rates = {rate: (value, np.nan, np.nan) for rate, value in target.items()}
    rates |= {rate: result.interval(rate, method, **target)[:3] for rate in estimated}
    (y, *y_limits), (x, *x_limits) = rates["sensitivity"], 1 - np.array(rates["specificity"])
    ax.plot([x, x], y_limits, color=BLUE, linewidth=1.2, marker="_", markersize=5, clip_on=False)
    ax.plot(x_limits, [y, y], color=BLUE, linewidth=1.2, marker="|", markersize=5, clip_on=False)
    label = f"Estimated {' and '.join(estimated)}"
    if not np.isnan([*x_limits, *y_limits]).all():
        label += f", {style.level_label(result)} interval{'s' if estimated[1:] else ''}"
    ax.plot(x, y, "+", color=BLUE, markersize=9, mew=1.2, label=label if has_label else None)


def _mark_cutoff(ax: Axes, sample: Sample, cutoff: Cutoff, **kwargs: Any) -> tuple[float, float]:
    """Put a symbol at a cut-off's point of the empirical curve, and return that point."""
    point = roc_point(sample, cutoff.value)
    ax.plot(*point, linestyle="none", clip_on=False, zorder=3, **kwargs)
    return point


def _label_point(ax: Axes, point: tuple[float, float], text: str) -> None:
    """Write beside a point of an ROC curve: below and to the right, unless an edge is near."""
    to_left, above = point[0] > 0.55, point[1] < 0.25
    corner = float(to_left), float(not above)
    label = ax.annotate(
        wrap_text(text, 18),
        point,
        (-12 if to_left else 12, 14 if above else -14),
        textcoords="offset points",
        ha="right" if to_left else "left",
        va="bottom" if above else "top",
        fontsize="small",
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        arrowprops={"arrowstyle": "-", "color": ORANGE, "lw": 0.7, "shrinkA": 0, "relpos": corner},
    )
    label.set_in_layout(False)


def plot_roc_comparison(result: Result, ax: Axes, cutoffs: object = None) -> None:
    """Each marker's empirical ROC curve and pointwise band, with its AUC in the legend.

    `cutoffs` maps the names of any of the markers to a cut-off each, which is marked on its curve.
    """
    record, curves = get_record(result), _main_curves(result)
    given = _validate_cutoffs(record, {} if cutoffs is None else cutoffs)
    pointwise = curves[curves.kind == "pointwise"]
    # The rows are reversed so that the first method's row is the one kept for each marker.
    auc_rows = {row["marker"]: row for row in record.rows[::-1] if row["quantity"] == "auc"}
    styles = itertools.cycle(zip(LINE_STYLES, POINT_SHAPES, strict=True))
    for sample, (line_style, shape) in zip(record.samples, styles, strict=False):
        label = name = style.escape_math(sample.marker)
        colour = line_style["color"]
        if row := auc_rows.get(sample.marker):
            numbers = row["estimate"], row["lower"], row["upper"]
            label += ": AUC {} ({})".format(*format_rounded(record, "auc", numbers))
        _fill_band(ax, pointwise[pointwise.marker == sample.marker], color=colour, alpha=0.13)
        _plot_empirical(ax, sample, label=label, **line_style)
        if sample.marker in given:
            cutoff = given_cutoff(sample, given[sample.marker])
            label = f"{name}: cut-off {cutoff_text(result, sample, cutoff)}"
            _mark_cutoff(ax, sample, cutoff, marker=shape, color=colour, mec="black", label=label)
    bands = "" if pointwise.empty else f", with {style.level_label(result)} pointwise bands"
    _style_axes(result, ax, f"ROC curves{bands}")


def _validate_cutoffs(record: Record, cutoffs: object) -> dict[str, float]:
    """Check that `cutoffs` maps markers of the result to numbers, which may be infinite."""
    if not isinstance(cutoffs, Mapping):
        raise InputError("cutoffs must be a dict that gives a cut-off for each marker's name.")
    markers = [sample.marker for sample in record.samples]
    for name, value in cutoffs.items():
        if name not in markers:
            raise choice_error("marker", name, markers)
        if not (isinstance(value, float) and np.isinf(value)):
            checks.number(f"The cut-off of {quote_name(name)}", value)
    return {name: float(value) for name, value in cutoffs.items()}


def plot_all_bands(result: Result, ax: Axes) -> None:
    """The empirical ROC curve and the edges of every band that is not from a parametric model."""
    curves = result.curves().dropna(subset="lower")
    bands = curves[~_is_parametric(result, curves)].groupby(["method", "kind"], sort=False)
    # The solid style is put off until later, since the empirical curve is solid.
    styles = LINE_STYLES[1:] + LINE_STYLES
    for ((method, kind), band), line_style in zip(bands, styles, strict=False):
        label = f"{_curve_label(result, method)}, {kind}"
        ax.plot(band.false_positive_rate, band.lower, label=label, **line_style)
        ax.plot(band.false_positive_rate, band.upper, **line_style)
    _plot_empirical(ax, result.samples[0], color="black", linewidth=0.7, label="Observed curve")
    _style_axes(result, ax, f"ROC curve, with {style.level_label(result)} bands")


def plot_fitted_curves(result: Result, ax: Axes) -> None:
    """The ROC curve of each parametric model, over the empirical curve."""
    curves = result.curves()
    fitted = curves[_is_parametric(result, curves)]
    smooth = fitted[fitted.kind != "simultaneous"].groupby("method", sort=False)
    for (method, curve), line_style in zip(smooth, LINE_STYLES, strict=False):
        _plot_curve(ax, curve, label=_curve_label(result, method), **line_style)
    _plot_empirical(ax, result.samples[0], color="black", linewidth=0.7, label="Observed curve")
    _style_axes(result, ax, "Fitted ROC curves")


def plot_qroc(result: Result, ax: Axes) -> None:
    """Each marker's chance-corrected sensitivity against its chance-corrected specificity.

    With Q the proportion who test positive, they are (sensitivity − Q) / (1 − Q) and
    (specificity − (1 − Q)) / Q. This is the quality ROC curve (QROC) of Kraemer (1992).
    """
    for sample, line_style in zip(result.samples, itertools.cycle(LINE_STYLES)):
        points = sample_roc_points(sample, thin=True).dropna()
        rates = points.corrected_specificity, points.corrected_sensitivity
        label = style.escape_math(sample.marker)
        ax.plot(*rates, marker="o", markersize=3, label=label, **line_style)
    ax.set_title("Chance-corrected ROC curve (QROC)")
    ax.set(xlabel="Specificity beyond chance", ylabel="Sensitivity beyond chance")
    ax.update_datalim([(0, 0), (1, 1)])
    ax.autoscale_view()
    style.add_legend(ax)


def _main_curves(result: Result) -> pd.DataFrame:
    """The main posterior's curves, or else the classical bands."""
    curves = result.curves()
    main = curves[curves.method == result.main_method]
    return main if len(main) else curves[curves.method.isin(roc.CLASSICAL_BANDS)]


def _is_parametric(result: Result, curves: pd.DataFrame) -> pd.Series:
    """A mask of the rows of `curves` that come from a parametric model of the marker's values."""
    methods = get_methods_run(get_record(result))
    return curves.method.isin([name for name in methods if methods[name].parametric])


def _curve_label(result: Result, method: str) -> str:
    """The label of a method, or of a classical band, which need not be among the methods run."""
    if method not in roc.CLASSICAL_BANDS:
        return style.method_label(result, method)
    _, band_method = roc.CLASSICAL_BANDS[method]
    return band_method.info.label


def _plot_empirical(ax: Axes, sample: Sample, **kwargs: Any) -> None:
    ax.plot(*roc.empirical_roc_polygon(sample), **kwargs)


def _plot_empirical_with_ties(ax: Axes, sample: Sample) -> None:
    """The empirical curve in black, and dotted where it only interpolates across tied values."""
    _plot_empirical(ax, sample, color="black", linewidth=1.2, label="Observed curve")
    for index, segment in enumerate(roc.tied_segments(sample)):
        label = None if index else "Tied values (no cut-off between)"
        # White hides the solid curve beneath the dots.
        ax.plot(*segment, color="white", linewidth=1.4)
        ax.plot(*segment, ":", color="black", linewidth=1.2, marker="o", markersize=3, label=label)


def _plot_curve(ax: Axes, curve: pd.DataFrame, **kwargs: Any) -> None:
    ax.plot(curve.false_positive_rate, curve.estimate, **kwargs)


def _fill_band(ax: Axes, band: pd.DataFrame, **kwargs: Any) -> None:
    ax.fill_between(band.false_positive_rate, band.lower, band.upper, linewidth=0, **kwargs)


def _style_axes(result: Result, ax: Axes, title: str) -> None:
    """Mark the range of any partial AUC, and frame the axes as ROC space."""
    settings = get_record(result).settings
    for key, draw_lines in (("partial_fpr", ax.vlines), ("partial_sensitivity", ax.hlines)):
        if limits := settings.get(key):
            draw_lines(limits, 0, 1, color=GREY, linewidth=0.6, label="Range of the partial AUC")
    style.style_roc_axes(ax, title)


def plot_precision_recall(result: Result, ax: Axes) -> None:
    """The PPV (precision) against the sensitivity (recall), at the given or sample prevalence.

    The band is the main posterior's pointwise ROC band, converted to predictive values.
    """
    record = get_record(result)
    prevalence, (recall, precision), band = roc.precision_recall_data(result)
    if band:
        (lower_x, lower_y), (upper_x, upper_y) = band.values()
        # The band lacks the false positive rate of 0, where the precision is 1, so its outline is
        # closed along the top and the left.
        x = np.r_[0, lower_x, upper_x[::-1], upper_x[0], 0]
        y = np.r_[lower_y[0], lower_y, upper_y[::-1], 1, 1]
        ax.fill(x, y, color=LIGHT_BLUE, linewidth=0, label=f"{style.level_label(result)} band")
    x, y = np.r_[0, recall], np.r_[precision[0], precision]
    ax.step(x, y, color="black", lw=1.2, label="Observed curve")
    ax.axhline(prevalence, color=GREY, linestyle=":", label=f"Prevalence, {100 * prevalence:.3g}%")
    title = "Precision and recall"
    if record.has_quantity("average_precision"):
        texts = format_rounded(record, "average_precision", result.interval("average_precision"))
        title = "Average precision {} ({})".format(*texts)
    ax.set(xlabel="Sensitivity (recall)", ylabel="PPV (precision)")
    ax.set(title=title, xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
    style.add_legend(ax)


def plot_summary_roc(result: Result, ax: Axes, all_methods: bool = False) -> None:
    """The studies of a meta-analysis in ROC space, with the summary curves and the pooled point.

    That point has a credible region, and a prediction region for a new study. Beside a posterior,
    the other methods' curves are drawn only with `all_methods`.
    """
    settings = get_record(result).settings
    studies = BinaryCounts.validate(**{name: settings[name] for name in CELLS})
    size, level = studies.prevalence.trials, style.level_label(result)
    ax.scatter(
        1 - studies.specificity.proportion,
        studies.sensitivity.proportion,
        s=15 + 150 * np.sqrt(size / size.max()),
        facecolors="none",
        edgecolors=GREY,
        clip_on=False,
        label="Studies, by size",
    )
    regions = {"credible_region": "-", "prediction_region": "--"}
    if any(method.curve for method in get_methods_run(get_record(result)).values()):
        for (method, kind), curve in result.curves().groupby(["method", "kind"], sort=False):
            if kind in regions:
                line, colour, label = regions[kind], ORANGE, f"{level} {kind.replace('_', ' ')}"
            elif method == result.main_method:
                line, colour, label = "-", BLUE, "Summary curve"
            elif all_methods or not result.main_method:
                line, colour, label = ":", "black", style.method_label(result, method)
            else:
                continue
            ax.plot(curve.false_positive_rate, curve.estimate, line, color=colour, label=label)
    if result.main_method:
        sensitivity = result.interval("sensitivity").estimate
        specificity = result.interval("specificity").estimate
        ax.plot(1 - specificity, sensitivity, "D", color=ORANGE, label="Pooled estimate")
    style.style_roc_axes(ax, "Summary ROC curve")
