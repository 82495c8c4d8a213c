"""The numbers behind a report's sliders for the threshold and the prevalence.

At a known prevalence, a predictive value is a monotone function of a likelihood ratio. The ratios'
limits at each threshold are therefore all that a page needs to give those of the predictive values.

All figures are from the main posterior, or from the one that a warning puts in its place. Its
"curve" is its draws of sensitivity and specificity at any thresholds, which not every method has.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import PostTestRates
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.method import Bayesian, MethodFit
from bayesdiag.inference.method_lookup import BAND_DRAWS, get_methods_run, method_curve
from bayesdiag.inference.notes.model_disagreement import recommended_method
from bayesdiag.inference.options import method_rng
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.measures.empirical_roc import EmpiricalRoc, tp_tn_at_thresholds
from bayesdiag.measures.predictive_values import ppv
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_draws, get_record

# The resolution of `EmpiricalRoc.thin`. The slider has at most about four times as many steps.
_THRESHOLD_RESOLUTION = 50
_RATE_NAMES = ("sensitivity", "specificity")


class SliderData(NamedTuple):
    """A test's accuracy at each step of the threshold slider. A yes/no test has one step.

    `estimates` holds both rates and both likelihood ratios, each of shape (n_steps, 3): estimate,
    lower and upper limit. The sliders start at `start_index`, the step that the result reports, and
    at `prevalence`, which is the sample's own if `is_sample_prevalence`. A marker also has its
    `thresholds`, the `correct_counts` (true positives, true negatives) at each, and as
    `threshold_label` the result's threshold as the report quotes it.
    """

    estimates: dict[str, Array]
    prevalence: float
    start_index: int = 0
    thresholds: Array | None = None
    correct_counts: tuple[Array, Array] | None = None
    threshold_label: str = ""
    is_sample_prevalence: bool = False

    def predictive_values(self, prevalence: float) -> dict[str, Array]:
        """The "ppv" and "npv" at the starting step, each as (estimate, lower, upper)."""
        lr_positive = self.estimates["lr_positive"][self.start_index]
        # The NPV falls as this ratio rises, so the limits change places.
        lr_negative = self.estimates["lr_negative"][self.start_index][[0, 2, 1]]
        # ppv(prevalence, LR, 1) is the probability of disease after a result with that ratio.
        return {"ppv": ppv(prevalence, lr_positive, 1), "npv": 1 - ppv(prevalence, lr_negative, 1)}


def binary_slider_data(
    result: Result, prevalence: float, coords: Coordinates | None = None
) -> SliderData | None:
    """The one step of a yes/no test, or None if the result has no posterior.

    `coords` picks one row of each rate, if the result has several.
    """
    if result.main_method is None:
        return None
    rates = (get_draws(result, name, coords or {})[None] for name in _RATE_NAMES)
    return SliderData(_summarise_accuracy(result, *rates), prevalence)


def threshold_slider_data(result: Result, threshold: float) -> SliderData | None:
    """The steps of a marker, from the main posterior's curve, starting at the result's `threshold`.

    The other steps are thinned empirical thresholds that classify the sample differently, and at
    which the curve is defined. A posterior with no curve gives only the result's own step, and a
    result with no posterior gives None. The prevalence starts at the one stated, or else at the
    sample's.
    """
    groups = get_groups(result.samples[0])
    stated = _stated_prevalence(result, groups.prevalence)
    reported = binary_slider_data(result, stated or groups.prevalence)
    others = EmpiricalRoc.from_groups(groups).drop_tied().thin(_THRESHOLD_RESOLUTION).threshold
    tp, tn = tp_tn_at_thresholds(groups, np.append(others, threshold))
    differs = (tp[:-1] != tp[-1]) | (tn[:-1] != tn[-1])
    thresholds = np.sort(np.append(others[np.isfinite(others) & differs], threshold))
    trusted = recommended_method(result.notes)
    if reported is None or not (curve := _leading_curve(result, trusted, thresholds)):
        return reported
    keep = ~np.isnan(curve["sensitivity"]).any(axis=-1) | (thresholds == threshold)
    thresholds = thresholds[keep]
    estimates = _summarise_accuracy(result, *(curve[name][keep] for name in _RATE_NAMES))
    start = int(np.flatnonzero(thresholds == threshold)[0])
    # The starting step shows the result's own figures, in place of the curve's.
    for name, rows in estimates.items():
        if trusted is None:
            rows[start] = reported.estimates[name][0]
        elif name in _RATE_NAMES:
            rows[start] = result.interval(name, trusted)[:3]
    figures = _with_limits(result, trusted, threshold)
    label, _ = format_rounded(get_record(result), "threshold", figures)
    correct = tp_tn_at_thresholds(groups.with_counts_only(), thresholds)
    prevalence, is_from_sample = reported.prevalence, stated is None
    return SliderData(estimates, prevalence, start, thresholds, correct, label, is_from_sample)


def _leading_curve(result: Result, trusted: str | None, points: Array) -> dict[str, Array] | None:
    """The main posterior's curve, or that of the `trusted` one, which takes new draws for it."""
    if trusted is None:
        return method_curve(result, str(result.main_method), points)
    entry, settings = get_methods_run(get_record(result))[trusted], result.settings
    assert isinstance(entry, Bayesian) and entry.curve
    priors, rng = entry.select_priors(settings["priors"]), method_rng(settings["seed"], trusted)
    fit = MethodFit(get_groups(result.samples[0]), dict, priors, BAND_DRAWS, rng)
    return entry.curve(fit, points)


def _with_limits(result: Result, method: str | None, threshold: float) -> Sequence[float]:
    """The result's threshold as (estimate, lower, upper). A fixed one is its own limits."""
    is_estimated = get_record(result).has_quantity("threshold")
    return result.interval("threshold", method) if is_estimated else [threshold] * 3


def _stated_prevalence(result: Result, sample_prevalence: float) -> float | None:
    """The prevalence that the user gave, or None if the settings hold only the default.

    The default is the sample's prevalence if the result has predictive values, and otherwise ½.
    """
    if (setting := result.settings.get("prevalence")) is None:
        return None
    # Only the prevalence is needed, so the sensitivity and specificity are placeholders.
    prevalence = float(PostTestRates.validate(setting, 0.5, 0.5).prevalence.proportion)
    default = sample_prevalence if get_record(result).has_quantity("ppv") else 0.5
    return None if prevalence == default else prevalence


def _summarise_accuracy(result: Result, sensitivity: Array, specificity: Array) -> dict[str, Array]:
    """`SliderData.estimates`, from draws of both rates with shape (n_steps, n_draws)."""
    # The floor of 1e-30 keeps a ratio finite in a draw whose specificity is 0 or 1.
    draws = {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "lr_positive": sensitivity / np.maximum(1 - specificity, 1e-30),
        "lr_negative": (1 - sensitivity) / np.maximum(specificity, 1e-30),
    }
    level, hdi, estimates = result.settings["level"], result.settings["hdi"], {}
    for name, values in draws.items():
        # Only equal-tailed limits carry over from a ratio to a predictive value.
        summary = summarise_draws(name, values, level, hdi and name in _RATE_NAMES)
        estimates[name] = np.stack([summary.estimate, summary.lower, summary.upper], axis=-1)
    return estimates
