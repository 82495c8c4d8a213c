"""Reading one table of a study, with errors that name the key."""

import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.untrusted import MAX_DEPTH, nesting_error

T = TypeVar("T")

# Values and characters in a study, with its grids written out.
MAX_STUDY_SIZE = 5_000_000


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Say where an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def total_size(value: object, depth: int = 0) -> int:
    """The number of values and characters in part of a study, which must be within the limits."""
    if depth > MAX_DEPTH:
        raise nesting_error()
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError("A whole number is past the largest floating-point number.")
    if not isinstance(value, Mapping | list | tuple):
        return 1 + (len(value) if isinstance(value, str) else 0)
    total = 1
    for one in value.values() if isinstance(value, Mapping) else value:
        total = check_size(total + total_size(one, depth + 1))
    return total


def check_size(total: int) -> int:
    if total > MAX_STUDY_SIZE:
        raise InputError(
            f"With its grids written out, the study is past the limit of {MAX_STUDY_SIZE:,} values "
            "and characters. Split it."
        )
    return total


def check_table(name: str, value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of keys and values, not {value!r}.")
    return value


def check_allowed(given: Mapping[str, Any], allowed: Collection[str]) -> None:
    """Refuse a key that would otherwise be ignored."""
    for key in given:
        if key not in allowed:
            raise choice_error("key", key, allowed)


def require(given: Mapping[str, Any], key: str, check: Callable[[str, Any], T]) -> T:
    if key not in given:
        raise InputError(f"The key {key!r} is missing.")
    return check(key, given[key])


def get(given: Mapping[str, Any], key: str, check: Callable[[str, Any], T], default: T) -> T:
    return check(key, given[key]) if key in given else default


def list_of(check: Callable[[str, Any], T]) -> Callable[[str, Any], list[T]]:
    """A check of a list that is not empty; one value stands for a list of one."""

    def each(name: str, value: object) -> list[T]:
        listed = value.tolist() if isinstance(value, np.ndarray) else value
        values = listed if isinstance(listed, list | tuple | range) else [listed]
        if not values:
            raise InputError(f"{name} is an empty list.")
        return [check(name, one) for one in values]

    return each


def check_text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{name} must be text, not {value!r}.")
    return value


def check_bool(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def int_up_to(highest: int) -> Callable[[str, Any], int]:
    """A check of a whole number from 1 to `highest`."""
    return lambda name, value: checks.integer(name, value, 1, highest)
