"""Figures for people, with as many digits as their intervals support."""

import math
from collections.abc import Sequence

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.labels import is_proportion
from bayesdiag.results import formatting
from bayesdiag.results.formatting import format_interval, format_nonfinite, order_of_magnitude
from bayesdiag.results.record import Record

_MAX_DECIMALS = 8
# Without an interval, a figure is written as if its interval were this wide.
_DEFAULT_WIDTH = 0.02


def format_rounded(record: Record, quantity: str, numbers: Sequence[float]) -> tuple[str, str]:
    """An estimate and its two limits as ('68%', '53% to 80%'); '' for absent limits."""
    three, declared = tuple(numbers[:3]), lookup_quantity(quantity)
    if quantity == "threshold" and record.settings.get("threshold") == three[0]:
        return f"{three[0]:.15g}", ""
    if declared.digits == "threshold" and record.sample is not None:
        texts = formatting.format_round_thresholds(three, record.sample)
        if len(set(three)) == 1:
            return texts[0], ""
        # A limit classifies nobody, so it need not keep the digits that would.
        places = 2 - order_of_magnitude(2 * (three[2] - three[1]))
        for end in (1, 2):
            if len(texts[end].partition(".")[2]) > max(places, 1) and three[end] != three[0]:
                texts[end] = f"{round(three[end], places):.15g}"
    elif declared.digits == "whole":
        return formatting.format_estimate(quantity, three, None)
    elif declared.summary == "event" and math.isnan(three[1]):
        return format_probability(three[0]), ""
    elif is_proportion(record, quantity):
        texts = format_percentages(three)
    else:
        texts = _format_numbers(three, ratio=declared.digits == "significant")
    return format_interval(texts, three[1])


def format_probability(share: float) -> str:
    """A share of draws, which can never show that something is certain."""
    if math.isnan(share):
        return "undefined"
    return "<1%" if share < 0.005 else ">99%" if share > 0.995 else f"{share:.0%}"


def format_percentages(shares: Sequence[float]) -> list[str]:
    """An estimate and its limits. None reads as 0% or 100% unless it is.

    >>> tuple(map(format_percentages, [[0.678, 0.531, 0.805], [0.979, 0.848, 0.99999]]))
    (['68%', '53%', '80%'], ['98%', '85%', '>99%'])
    """
    estimate, lower, upper = shares
    places = _decimals_for_width(upper - lower)
    if 0 < (rarer := min(estimate, 1 - estimate)) < 10**-places:
        places = min(-order_of_magnitude(rarer), places + 3)
    step, places = 10.0**-places, places - 2

    def text(share: float) -> str:
        if 0 < share < step / 2:
            return f"<{100 * step:.{places}f}%"
        if 1 - step / 2 < share < 1:
            return f">{100 * (1 - step):.{places}f}%"
        return "undefined" if math.isnan(share) else f"{100 * share:.{places}f}%"

    return list(map(text, shares))


def _format_numbers(three: Sequence[float], ratio: bool) -> list[str]:
    estimate, lower, upper = three
    if ratio and not upper < 1.5 * lower:
        return [_format_number(one, 1 - order_of_magnitude(one)) for one in three]
    width = upper - lower
    places = (
        _decimals_for_width(width) if math.isfinite(width) else 2 - order_of_magnitude(estimate)
    )
    places += 1 - 10.0**-places / 2 < upper < 1
    return [_format_number(one, places) for one in three]


def _decimals_for_width(width: float) -> int:
    """So many that the interval spans at least five of the last digit's steps."""
    width = width if width > 1e-12 else _DEFAULT_WIDTH
    return min(max(1 - order_of_magnitude(2 * width), 2 if width < 2 else -9), _MAX_DECIMALS)


def _format_number(value: float, places: int) -> str:
    if not math.isfinite(value):
        return format_nonfinite(value)
    if abs(value) >= 1e9 or places > _MAX_DECIMALS:
        return f"{value:.2g}"
    return f"{round(value, places):z,.{max(places, 0)}f}".replace("-", "−")
