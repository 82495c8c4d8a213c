"""Number formatting: the figures of printed tables, and the parts that reports share.

In a table, an ordinary figure has at least three decimals, or four significant digits from 10 up.
`inference.rounding` gives reports their coarser figures.
"""

import math
from collections.abc import Sequence

import numpy as np

from bayesdiag.base.notes import escape_text
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.assay import distinct_values
from bayesdiag.data.sample import Sample

# The cap on the decimals of a figure in a table.
_MAX_DECIMALS = 10
# A value with more significant digits than this was computed, and not read off an instrument.
_MAX_MEASURED_DIGITS = 8


def is_threshold(quantity: str) -> bool:
    """Whether a quantity is a decision value of the marker."""
    return lookup_quantity(quantity).digits == "threshold"


def format_estimate(
    quantity: str, numbers: tuple[float, ...], sample: Sample | None
) -> tuple[str, str]:
    """An estimate and its two limits as ('0.687', '0.427 to 0.885'); '' for absent limits.

    `numbers` starts with the estimate, the lower and the upper limit. A threshold gets enough
    digits to classify the `sample` as the exact one does.
    """
    estimate, lower, upper = numbers[:3]
    if is_threshold(quantity) and sample is not None:
        texts = format_thresholds((estimate, lower, upper), sample)
    elif lookup_quantity(quantity).digits == "whole":
        texts = [f"{value:,.10g}" for value in (estimate, lower, upper)]
    else:
        # More than three decimals where the interval is narrow, or the estimate all but 0 or 1.
        scales = (upper - lower, 10 * abs(estimate), 10 * abs(1 - estimate))
        needed = [1 - order_of_magnitude(scale) for scale in scales if 1e-12 < scale < 1]
        decimals = min(max([3, *needed]), _MAX_DECIMALS)
        texts = [_format_decimal(value, decimals) for value in (estimate, lower, upper)]
    return format_interval(texts, lower)


def format_interval(texts: Sequence[str], lower: float) -> tuple[str, str]:
    """The texts of an estimate and its limits as (estimate, interval); none if `lower` is NaN."""
    return texts[0], "" if math.isnan(lower) else f"{texts[1]} to {texts[2]}"


def format_nonfinite(value: float) -> str:
    """The text for NaN or an infinity."""
    return "undefined" if math.isnan(value) else "∞" if value > 0 else "−∞"


def order_of_magnitude(value: float) -> int:
    """The power of ten of a number's first digit; 0 for zero, NaN and infinities."""
    return math.floor(math.log10(abs(value))) if 0 < abs(value) < math.inf else 0


def format_thresholds(thresholds: Sequence[float], sample: Sample) -> list[str]:
    """Each threshold to four significant digits, or more if rounding would reclassify a subject."""
    values, side = distinct_values(sample), "right" if sample.direction == "higher" else "left"
    spread = np.ptp(finite) if (finite := values[np.isfinite(values)]).size else 0

    def n_below(value: float) -> int:
        """The number of the sample's distinct values on the lower side of this threshold."""
        return int(np.searchsorted(values, value, side=side))  # type: ignore[call-overload]

    def text(value: float) -> str:
        """The shortest rounding, from four digits up, with the same values on each side."""
        # A marker that varies little for its size, as pH does, needs its leading digits on top.
        leading = int(math.log10(abs(value) / spread)) if 0 < spread < abs(value) < math.inf else 0
        texts = (_format_significant(value, digits) for digits in range(4 + leading, 17))
        faithful = (rounded for rounded in texts if n_below(float(rounded)) == n_below(value))
        return next(faithful, repr(value))

    return list(map(text, thresholds))


def format_round_thresholds(thresholds: Sequence[float], sample: Sample) -> list[str]:
    """Each threshold as the roundest nearby number between the same two values of the sample.

    A threshold that is itself a value of the sample is rounded only if that is a computed one, such
    as a ratio. Thresholds that lie between the same two values keep their order.
    """
    values = distinct_values(sample)
    gaps = [int(np.searchsorted(values, threshold)) for threshold in thresholds]

    def text(value: float, gap: int) -> str:
        """The roundest number for a threshold that has `gap` distinct values below it."""
        if not math.isfinite(value):
            return format_nonfinite(value)
        if value == 0 or (gap < values.size and values[gap] == value):
            if float(short := _format_significant(value, _MAX_MEASURED_DIGITS)) == value:
                return short
            # Its subjects are negative, and stay so if it is rounded towards the positive side.
            gap += sample.direction == "higher"
        lower = values[gap - 1] if gap else -math.inf
        upper = values[gap] if gap < values.size else math.inf
        # Stop halfway to any other threshold in the same gap.
        for other in thresholds:
            if lower < other < upper and other != value:
                middle = (other + value) / 2
                lower, upper = (middle, upper) if other < value else (lower, middle)
        # In a wide gap, or beyond the data, rounding must not carry it far.
        lower, upper = max(lower, value - abs(value) / 4), min(upper, value + abs(value) / 4)
        coarsest = -order_of_magnitude(value)
        for decimals in range(coarsest, coarsest + 16):
            nearest = round(value, decimals)
            other_side = round(nearest + math.copysign(10.0**-decimals, value - nearest), decimals)
            for candidate in (nearest, other_side):
                if lower < candidate < upper:
                    return _format_significant(candidate, 15)
        return repr(value)

    return list(map(text, map(float, thresholds), gaps))


def format_p_value(value: float) -> str:
    """A p-value to four decimals, or '<0.0001'; '' for NaN."""
    if math.isnan(value):
        return ""
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"


def format_coordinate(coordinate: float | str) -> str:
    return escape_text(coordinate) if isinstance(coordinate, str) else f"{coordinate:.10g}"


def format_percent(level: float) -> str:
    """A level such as 0.95 as '95%', with decimals only if it has them."""
    return f"{100 * level:.10g}%"


def _format_decimal(value: float, decimals: int) -> str:
    """A number with fixed decimals, or with four significant digits if its size is 10 or more."""
    if math.isnan(value):
        return "undefined"
    return f"{value:z.{decimals}f}" if abs(value) < 10 else _format_significant(value, 4)


def _format_significant(value: float, digits: int) -> str:
    """A number to `digits` significant digits, avoiding an exponent from 1e-5 up to 1e12."""
    if 1e-5 <= abs(value) < 1e12:
        return np.format_float_positional(value, digits, fractional=False, trim="-")
    return f"{value:.{digits}g}"
