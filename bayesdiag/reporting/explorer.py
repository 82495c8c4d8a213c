"""This module prepares the page's explorer, which shows the accuracy as natural frequencies.

The reader moves sliders for the prevalence and the threshold, and templates/page.js then updates
the numbers from the data built here.

Natural frequencies are the counts expected among a round number of people, such as 1,000. An item
is one analysis's result in a report. It is secondary if another item answers its question better,
and otherwise main. A part holds the items on one marker.
"""

import math
from typing import Any

import numpy as np

from bayesdiag.inference.curves.sliders import SliderData
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.reporting.contents import ReportPart
from bayesdiag.reporting.phrases import weighting_clause
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.tables import reported_rows
from bayesdiag.results import formatting
from bayesdiag.results.record import row_coords
from bayesdiag.results.result import get_record

# The stops of the prevalence slider: a few below 1%, and then every whole percentage.
_RARE_PREVALENCES = [0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005]
_SLIDER_PREVALENCES = [*_RARE_PREVALENCES, *(np.arange(1, 100) / 100).tolist()]
_RATES = ("sensitivity", "specificity")


def explorer_data(part: ReportPart) -> dict[str, Any] | None:
    """The explorer's data, ready for JSON, from the first main item that has sliders, if any.

    The sensitivity, the specificity and the two likelihood ratios each have a list of shape
    (n_thresholds, 3), with the estimate and its limits. ``texts`` has the texts at each threshold,
    ``prevalence`` the stops of that slider, and ``start`` the index at which each slider starts.
    ``shown`` (texts) and ``people`` (natural frequencies) are what the page shows at first, and
    without scripts. ``unweighted`` is a clause that marks a weighted study's raw counts, and
    ``own_prevalence`` says whether the slider starts at the study's own prevalence.
    """
    items = part.main_items
    candidates = (get_section(item.analysis).sliders(item.result) for item in items)
    if (sliders := next(filter(None, candidates), None)) is None:
        return None
    unrounded = next((item.prevalence for item in items if item.prevalence), sliders.prevalence)
    prevalence = float(f"{np.clip(unrounded, 1e-6, 0.999):.3g}")
    prevalences = sorted({*_SLIDER_PREVALENCES, prevalence})
    numbers: dict[str, Any] = {
        name: [[float(f"{x:.6g}") for x in row] for row in rows]
        for name, rows in sliders.estimates.items()
    }
    numbers["texts"] = texts = _slider_texts(sliders, part)
    shown = {name: by_threshold[sliders.start_index] for name, by_threshold in texts.items()}
    for name, interval in sliders.predictive_values(prevalence).items():
        shown[name] = _format_interval(interval)
    # Prefer the tables' predictive values, which allow for a prevalence that is itself uncertain.
    # The items are reversed so that the first one's values are written last, and are kept.
    for row in [row for item in reversed(items) for row in reported_rows(item)]:
        if row["quantity"] in ("ppv", "npv") and not row_coords(row):
            shown[row["quantity"]] = _format_interval([row["estimate"], row["lower"], row["upper"]])
    rates = (numbers[name][sliders.start_index][0] for name in _RATES)
    has_stated_prevalence = any(item.prevalence for item in items)
    return numbers | {
        "prevalence": prevalences,
        "start": {"threshold": sliders.start_index, "prevalence": prevalences.index(prevalence)},
        "shown": shown | {"prevalence": formatting.format_percent(prevalence)},
        "people": natural_frequencies(prevalence, *rates),
        "unweighted": weighting_clause(part.sample) if part.sample else "",
        "unit": get_record(items[0].result).terms.unit(part.sample.marker) if part.sample else "",
        "own_prevalence": sliders.is_sample_prevalence and not has_stated_prevalence,
    }


def natural_frequencies(
    prevalence: float, sensitivity: float, specificity: float
) -> dict[str, int]:
    """The expected 2×2 table and its totals, in whole people, with halves rounded up.

    The number of people is 1,000, or the smallest higher power of ten in which at least ten are
    expected to be diseased. templates/page.js repeats this calculation.
    """
    # The rounding keeps floating-point error from raising an exact power of ten to the next.
    people = 10 ** max(3, math.ceil(round(math.log10(10 / prevalence), 9)))
    diseased = math.floor(people * prevalence + 0.5)
    healthy = people - diseased
    tp, tn = math.floor(diseased * sensitivity + 0.5), math.floor(healthy * specificity + 0.5)
    cells = {"tp": tp, "fn": diseased - tp, "fp": healthy - tn, "tn": tn}
    return {"people": people, "diseased": diseased, "healthy": healthy} | cells


def _slider_texts(sliders: SliderData, part: ReportPart) -> dict[str, list[str]]:
    """The texts to show at each stop of the threshold slider, by name.

    These are the sensitivity and the specificity and, for a marker, the threshold and the numbers
    of true positives (``found``) and true negatives (``cleared``) in the study.
    """
    texts = {name: list(map(_format_interval, sliders.estimates[name])) for name in _RATES}
    thresholds, sample = sliders.thresholds, part.sample
    if thresholds is not None and sliders.correct_counts is not None and sample is not None:
        labels = [formatting.format_round_thresholds([value], sample)[0] for value in thresholds]
        labels[sliders.start_index] = sliders.threshold_label or labels[sliders.start_index]
        texts["threshold"] = labels
        for name, counts in zip(("found", "cleared"), sliders.correct_counts, strict=True):
            texts[name] = [f"{count:,.0f}" for count in counts]
    return texts


def _format_interval(interval: Any) -> str:
    """Format (estimate, lower, upper) as '68% (53% to 80%)', leaving out limits that read alike."""
    estimate, lower, upper = format_percentages(interval)
    return estimate if lower == upper else f"{estimate} ({lower} to {upper})"
