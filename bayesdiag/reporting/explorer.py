"""Natural frequencies, and what the page's sliders need."""

import math
from typing import Any

import numpy as np

from bayesdiag.inference.curves.sliders import SliderData
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.reporting.contents import ReportPart
from bayesdiag.reporting.phrases import unweighted_clause
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.tables import reported_rows
from bayesdiag.results import formatting
from bayesdiag.results.record import row_coords

_SLIDER_PREVALENCES = [
    0.0001,
    0.0002,
    0.0005,
    0.001,
    0.002,
    0.005,
    *(np.arange(1, 100) / 100).tolist(),
]


def explorer_data(part: ReportPart) -> dict[str, Any] | None:
    """Fit for JSON. What the page shows at first, and without scripts, is under ``shown``."""
    told = [item for item in part.ordered_items if not item.secondary]
    each = (get_section(item.analysis).sliders(item.result) for item in told)
    if (steps := next(filter(None, each), None)) is None:
        return None
    given = next((item.prevalence for item in told if item.prevalence), steps.prevalence)
    prevalence = float(f"{np.clip(given, 1e-6, 0.999):.3g}")
    prevalences = sorted({*_SLIDER_PREVALENCES, prevalence})
    numbers: dict[str, Any] = {
        name: [[float(f"{x:.6g}") for x in row] for row in rows]
        for name, rows in steps.estimates.items()
    }
    numbers["texts"] = texts = _slider_texts(steps, part)
    shown = {name: listed[steps.start_index] for name, listed in texts.items()}
    shown |= {
        name: _format_percentages(one) for name, one in steps.predictive_values(prevalence).items()
    }
    # The tables' predictive values allow for a prevalence that is itself uncertain.
    for row in [row for item in reversed(told) for row in reported_rows(item)]:
        if row["quantity"] in ("ppv", "npv") and not row_coords(row):
            shown[row["quantity"]] = _format_percentages(
                [row["estimate"], row["lower"], row["upper"]]
            )
    rates = (numbers[name][steps.start_index][0] for name in ("sensitivity", "specificity"))
    return numbers | {
        "prevalence": prevalences,
        "start": {"threshold": steps.start_index, "prevalence": prevalences.index(prevalence)},
        "shown": shown | {"prevalence": formatting.format_percent(prevalence)},
        "people": natural_frequencies(prevalence, *rates),
        "unweighted": unweighted_clause(part.sample) if part.sample else "",
        "own_prevalence": steps.is_sample_prevalence and not any(item.prevalence for item in told),
    }


def natural_frequencies(
    prevalence: float, sensitivity: float, specificity: float
) -> dict[str, int]:
    """Among 1,000 people, or among as many more as hold ten diseased."""
    people = 10 ** max(3, math.ceil(round(math.log10(10 / prevalence), 9)))
    diseased = math.floor(people * prevalence + 0.5)
    healthy = people - diseased
    tp, tn = math.floor(diseased * sensitivity + 0.5), math.floor(healthy * specificity + 0.5)
    cells = {"tp": tp, "fn": diseased - tp, "fp": healthy - tn, "tn": tn}
    return {"people": people, "diseased": diseased, "healthy": healthy} | cells


def _slider_texts(steps: SliderData, part: ReportPart) -> dict[str, list[str]]:
    texts = {
        name: list(map(_format_percentages, steps.estimates[name]))
        for name in ("sensitivity", "specificity")
    }
    if (
        steps.thresholds is not None
        and steps.correct_counts is not None
        and part.sample is not None
    ):
        sample = part.sample
        texts["threshold"] = [
            formatting.format_round_thresholds([one], sample)[0] for one in steps.thresholds
        ]
        texts["threshold"][steps.start_index] = (
            steps.threshold_label or texts["threshold"][steps.start_index]
        )
        for name, counts in zip(("found", "cleared"), steps.correct_counts, strict=True):
            texts[name] = [f"{one:,.0f}" for one in counts]
    return texts


def _format_percentages(three: Any) -> str:
    estimate, lower, upper = format_percentages(three)
    return estimate if lower == upper else f"{estimate} ({lower} to {upper})"
