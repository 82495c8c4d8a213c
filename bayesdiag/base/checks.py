"""Checks of single arguments. Each returns the clean value or raises an error that names it."""

import math
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesdiag.base.errors import InputError

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | None

# The range of the number of draws or resamples that a user may ask for.
MIN_DRAWS = 20
MAX_DRAWS = 10_000_000


def number(name: str, value: object) -> float:
    """Check that `value` is a finite real number, not a bool, and return it as a float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    # `float_array` turns single precision into the decimal that was meant.
    return float(float_array(name, value) if isinstance(value, np.floating) else value)


def positive(name: str, value: object) -> float:
    """Check that `value` is a finite number above zero, and return it as a float."""
    clean = number(name, value)
    if clean <= 0:
        raise InputError(f"{name} must be above 0, not {clean:g}.")
    return clean


def parse_percent(value: Any) -> Any:
    """Turn text such as '2%' into 0.02, alone or in a list. Anything else is returned as it is."""
    if isinstance(value, list | tuple):
        return list(map(parse_percent, value))
    if isinstance(value, str) and (text := value.strip()).endswith("%"):
        # In floating point, 0.7 / 100 is not 0.007.
        with suppress(ArithmeticError):
            return float(Decimal(text[:-1]) / 100)
    return value


def probability(name: str, value: object) -> float:
    """Check that `value` lies strictly between 0 and 1. It may be a percentage such as '2%'."""
    clean = number(name, parse_percent(value))
    if not 0 < clean < 1:
        lacks_percent_sign = 1 < clean < 100 and not isinstance(value, str)
        hint = f" For {clean:g}%, write {clean / 100:g}." if lacks_percent_sign else ""
        raise InputError(f"{name} must lie strictly between 0 and 1, not {clean:g}.{hint}")
    return clean


def integer(name: str, value: object, lowest: int, highest: int) -> int:
    """Check that `value` is a whole number from `lowest` to `highest`, and return it as an int."""
    clean = number(name, value)
    if not clean.is_integer() or not lowest <= clean <= highest:
        raise InputError(
            f"{name} must be a whole number from {lowest:,} to the limit of {highest:,}, "
            f"not {value!r}."
        )
    return int(clean)


def draw_count(name: str, value: object) -> int:
    """Check that `value` is an allowed number of draws or resamples."""
    return integer(name, value, MIN_DRAWS, MAX_DRAWS)


def float_array(name: str, values: object) -> Array:
    """Convert `values` to a float array of any shape. Masked entries and None become NaN.

    Single precision becomes the shortest decimal that gives it: 1.9, and not 1.899999976.
    """
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, float_array(name, values.filled(0)))
        if (array := np.asarray(values)).dtype in (np.float16, np.float32):
            distinct, inverse = np.unique(array, return_inverse=True)
            return np.array(distinct.astype(str).astype(float)[inverse]).reshape(array.shape)
        # NumPy's codes for complex numbers, durations and dates.
        if array.dtype.kind in "cmM":
            raise TypeError("complex numbers, dates and durations cannot be analysed")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None


def integer_seed(seed: Seed) -> int:
    """The integer that reproduces a run: the seed itself, or one drawn from a Generator.

    For None it is drawn from the system's entropy.
    """
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, or a Generator, not {seed!r}.")
    return int(seed)


def make_rng(seed: Seed) -> np.random.Generator:
    """A random generator from a checked seed. A Generator is used as it is."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(integer_seed(seed))
