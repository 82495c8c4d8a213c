"""Rounding of estimates for reports, to as many digits as their intervals support."""

import math
import re
from collections.abc import Sequence

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import is_proportion
from bayesdiag.inference.method_lookup import is_observed
from bayesdiag.results import formatting
from bayesdiag.results.formatting import format_interval, format_nonfinite, order_of_magnitude
from bayesdiag.results.record import Record

# A number that needs more decimals than this is written with two significant digits.
_MAX_DECIMALS = 8
# A figure with no interval, or one of no width, is written as if its interval were this wide.
_DEFAULT_WIDTH = 0.02


def format_rounded(record: Record, quantity: str, numbers: Sequence[float]) -> tuple[str, str]:
    """An estimate and its two limits as ('68%', '53% to 80%'); '' for absent limits.

    `numbers` starts with the estimate, the lower limit and the upper limit. A threshold that the
    user gave is written in full. An estimated one is rounded only so far that it still classifies
    the sample in the same way. The observed best one keeps the digits that other software prints.
    Nobody is classified by a threshold's limits, so they are rounded by the interval's width.
    """
    figures, declared = tuple(numbers[:3]), lookup_quantity(quantity)
    if quantity == "threshold" and record.settings.get("threshold") == figures[0]:
        return f"{figures[0]:.15g}", ""
    if declared.digits == "threshold" and record.sample is not None:
        texts = formatting.format_round_thresholds(figures, record.sample)
        if math.isfinite(figures[0]) and figures in _observed_thresholds(record):
            texts[0] = formatting.format_thresholds(figures[:1], record.sample)[0]
        if len(set(figures)) == 1:
            return texts[0], ""
        texts[1:] = _format_threshold_limits(figures, texts[0])
    elif declared.digits == "whole":
        return formatting.format_estimate(quantity, figures, None)
    elif declared.summary == "event" and math.isnan(figures[1]):
        return format_probability(figures[0]), ""
    elif is_proportion(record, quantity):
        texts = format_percentages(figures)
    else:
        texts = _format_numbers(figures, is_ratio=declared.digits == "significant")
    return format_interval(texts, figures[1])


def _format_threshold_limits(figures: Sequence[float], estimate_text: str) -> list[str]:
    """A threshold's two limits, with the same decimals unless one of them needs more.

    It does if it would otherwise reach the printed estimate, or if it is small beside the other.

    >>> _format_threshold_limits([0.52, 0.4071, 0.6652], "0.5")
    ['0.407', '0.665']
    >>> _format_threshold_limits([88.7, 88.62, 150.3], "88.7")
    ['88.6', '150']
    """
    estimate, *limits = figures
    finite = [value for value in figures if math.isfinite(value)] or [0]
    printed = float(estimate_text) if math.isfinite(estimate) else estimate
    shared = 2 - order_of_magnitude(2 * (max(finite) - min(finite) or finite[0]))

    def text(limit: float) -> str:
        if not math.isfinite(limit):
            return format_nonfinite(limit)
        # A limit keeps two significant digits, unless the interval spans zero.
        fewest = shared
        if limit and not limits[0] < 0 < limits[1]:
            fewest = max(shared, 1 - order_of_magnitude(limit))
        for decimals in range(fewest, fewest + 6):
            rounded = round(limit, decimals)
            if rounded < printed if limit < estimate else limit > estimate and rounded > printed:
                return f"{rounded:z.15g}"
        return estimate_text

    texts = list(map(text, limits))
    plain = [text for text in texts if re.fullmatch(r"-?[\d.]+", text) and text != "0"]
    decimals = min(shared, max((len(text.partition(".")[2]) for text in plain), default=0))
    return [
        f"{float(text):.{decimals}f}"
        if text in plain and len(text.partition(".")[2]) < decimals
        else text
        for text in texts
    ]


def _observed_thresholds(record: Record) -> list[tuple[float, ...]]:
    """The estimate and limits of the observed best threshold, if the result has one."""
    return [
        (row["estimate"], row["lower"], row["upper"])
        for row in record.rows
        if row["quantity"] == "threshold" and is_observed(record, row["method"])
    ]


def format_probability(probability: float) -> str:
    """A posterior probability as a percentage; never 0% or 100%, which draws cannot establish."""
    if math.isnan(probability):
        return "undefined"
    return "<1%" if probability < 0.005 else ">99%" if probability > 0.995 else f"{probability:.0%}"


def format_percentages(proportions: Sequence[float]) -> list[str]:
    """A proportion and its two limits as percentages. Only exact 0 and 1 read as 0% and 100%.

    >>> tuple(map(format_percentages, [[0.678, 0.531, 0.805], [0.979, 0.848, 0.99999]]))
    (['68%', '53%', '80%'], ['98%', '85%', '>99%'])
    """
    estimate, lower, upper = proportions
    decimals = _decimals_for_width(upper - lower)
    # An estimate very near 0 or 1 gets up to three more decimals, to show its first digit.
    if 0 < (rarer := min(estimate, 1 - estimate)) < 10**-decimals:
        decimals = min(-order_of_magnitude(rarer), decimals + 3)
    # A percentage has two decimals fewer than its proportion.
    step, decimals = 10.0**-decimals, decimals - 2

    def text(proportion: float) -> str:
        """A percentage, or a bound such as '<1%' where rounding would give 0% or 100%."""
        if 0 < proportion < step / 2:
            return f"<{100 * step:.{decimals}f}%"
        if 1 - step / 2 < proportion < 1:
            return f">{100 * (1 - step):.{decimals}f}%"
        return "undefined" if math.isnan(proportion) else f"{100 * proportion:.{decimals}f}%"

    return list(map(text, proportions))


def _format_numbers(figures: Sequence[float], is_ratio: bool) -> list[str]:
    """An estimate and its two limits, with the decimals that the interval's width supports.

    A ratio has two significant digits instead, unless its limits are within a factor of 1.5. If the
    limits are equal, a ratio or a number of 10 or more has three, and is not rounded to tens.
    """
    estimate, lower, upper = figures
    if is_ratio and not upper < 1.5 * lower:
        return [_format_number(value, 1 - order_of_magnitude(value)) for value in figures]
    if math.isclose(lower, upper) and (is_ratio or abs(estimate) >= 10):
        decimals = max(2 - order_of_magnitude(estimate), 0)
    elif math.isfinite(upper - lower):
        decimals = _decimals_for_width(upper - lower)
    else:
        decimals = 2 - order_of_magnitude(estimate)
    if 1 - 10.0**-decimals / 2 < upper < 1:  # The upper limit would be rounded up to 1.
        decimals += 1
    return [_format_number(value, decimals) for value in figures]


def _decimals_for_width(width: float) -> int:
    """The number of decimals at which an interval spans at least five steps of the last digit.

    It is at least 2 for a width under 2, and negative to round to tens, hundreds and so on.
    """
    width = width if width > 1e-12 else _DEFAULT_WIDTH
    return min(max(1 - order_of_magnitude(2 * width), 2 if width < 2 else -9), _MAX_DECIMALS)


def _format_number(value: float, decimals: int) -> str:
    """A number rounded to `decimals`, with thousands separators and a true minus sign."""
    if not math.isfinite(value):
        return format_nonfinite(value)
    if abs(value) >= 1e9 or decimals > _MAX_DECIMALS:
        return f"{value:.2g}"
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}".replace("-", "−")
