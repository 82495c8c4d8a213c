"""The numbers behind a page's sliders.

At a known prevalence a predictive value rises, or falls, with a likelihood ratio. The ratios'
limits at each threshold are therefore all that a page needs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.data.counts import PostTestRates
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.method_lookup import method_curve
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.measures.empirical_roc import EmpiricalRoc, tp_tn_at_thresholds
from bayesdiag.measures.predictive_values import ppv
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result, get_draws, get_record

_THRESHOLD_RESOLUTION = 50
_RATE_NAMES = ("sensitivity", "specificity")


class SliderData(NamedTuple):
    """Both rates and both ratios as rows of (estimate, lower, upper), of which `start_index` is the
    result's own. A marker has `thresholds`, and at each the `correct_counts` diseased and healthy;
    `threshold_label` is the result's threshold as it is quoted. The prevalence may be the sample's own.
    """

    estimates: dict[str, Array]
    prevalence: float
    start_index: int = 0
    thresholds: Array | None = None
    correct_counts: tuple[Array, Array] | None = None
    threshold_label: str = ""
    is_sample_prevalence: bool = False

    def predictive_values(self, prevalence: float) -> dict[str, Array]:
        """At the start."""
        positive, negative = (
            self.estimates[f"lr_{one}"][self.start_index] for one in ("positive", "negative")
        )
        return {
            "ppv": ppv(prevalence, positive, 1),
            "npv": 1 - ppv(prevalence, negative[[0, 2, 1]], 1),
        }


def binary_slider_data(
    result: Result, prevalence: float, place: Coordinates | None = None
) -> SliderData | None:
    """For a yes/no test. None without a posterior."""
    if result.main_method is None:
        return None
    rates = (get_draws(result, name, place or {})[None] for name in _RATE_NAMES)
    return SliderData(_summarise_accuracy(result, *rates), prevalence)


def threshold_slider_data(result: Result, threshold: float) -> SliderData | None:
    """By the main posterior's curve, starting at the result's prevalence or the sample's."""
    groups = get_groups(result.samples[0])
    stated = _stated_prevalence(result, groups.prevalence)
    own = binary_slider_data(result, stated or groups.prevalence)
    others = EmpiricalRoc.from_groups(groups).drop_tied().thin(_THRESHOLD_RESOLUTION).threshold
    tp, tn = tp_tn_at_thresholds(groups, np.append(others, threshold))
    unlike = (tp[:-1] != tp[-1]) | (tn[:-1] != tn[-1])
    thresholds = np.sort(np.append(others[np.isfinite(others) & unlike], threshold))
    if own is None or not (curve := method_curve(result, str(result.main_method), thresholds)):
        return own
    kept = ~np.isnan(curve["sensitivity"]).any(axis=-1) | (thresholds == threshold)
    thresholds, found = (
        thresholds[kept],
        _summarise_accuracy(result, *(curve[one][kept] for one in _RATE_NAMES)),
    )
    start = int(np.flatnonzero(thresholds == threshold)[0])
    for name, rows in found.items():
        rows[start] = own.estimates[name][0]
    label = format_rounded(get_record(result), "threshold", _reported_threshold(result, threshold))[
        0
    ]
    correct = tp_tn_at_thresholds(groups.with_counts_only(), thresholds)
    return SliderData(
        found,
        own.prevalence,
        start,
        thresholds,
        correct,
        label,
        is_sample_prevalence=stated is None,
    )


def _reported_threshold(result: Result, threshold: float) -> Sequence[float]:
    return (
        result.interval("threshold")
        if get_record(result).has_quantity("threshold")
        else [threshold] * 3
    )


def _stated_prevalence(result: Result, own: float) -> float | None:
    """A result holds the sample's if it was given none, or ½ if it gives no predictive values."""
    if (given := result.settings.get("prevalence")) is None:
        return None
    share = float(PostTestRates.validate(given, 0.5, 0.5).prevalence.proportion)
    return None if share == (own if get_record(result).has_quantity("ppv") else 0.5) else share


def _summarise_accuracy(result: Result, sensitivity: Array, specificity: Array) -> dict[str, Array]:
    draws = {
        "sensitivity": sensitivity,
        "specificity": specificity,
        "lr_positive": sensitivity / np.maximum(1 - specificity, 1e-30),
        "lr_negative": (1 - sensitivity) / np.maximum(specificity, 1e-30),
    }
    level, hdi = result.settings["level"], result.settings["hdi"]
    # Only equal-tailed limits carry over from a ratio to a predictive value.
    each = {
        name: summarise_draws(name, one, level, hdi and name in _RATE_NAMES)
        for name, one in draws.items()
    }
    return {
        name: np.stack([one.estimate, one.lower, one.upper], axis=-1) for name, one in each.items()
    }
