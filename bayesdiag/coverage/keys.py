"""Reads and validates the keys of a study's TOML tables, with errors that name the key.

A "check" is a function of a key's name and its value, like those of `base.checks`. It returns the
validated value or raises `InputError`.
"""

import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.untrusted import MAX_DEPTH, nesting_error

T = TypeVar("T")

# The most values and characters that a study may have, once each scenario has been repeated for
# every combination of the values in its grid.
MAX_STUDY_SIZE = 5_000_000


@contextmanager
def error_context(location: str) -> Iterator[None]:
    """Prefix the message of any `InputError` from the block with its location in the study."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{location}: {error}") from None


@contextmanager
def subtable(name: str, value: object, allowed: Collection[str]) -> Iterator[Mapping[str, Any]]:
    """Yield `value`, checked to be a table of `allowed` keys. Errors in the block name `name`."""
    table = check_table(name, value)
    with error_context(name):
        check_allowed(table, allowed)
        yield table


def total_size(value: object, depth: int = 0) -> int:
    """The number of values and characters in part of a study. Raises if it is past any limit."""
    if depth > MAX_DEPTH:
        raise nesting_error()
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError("A whole number is past the largest floating-point number.")
    if not isinstance(value, Mapping | list | tuple):
        return 1 + (len(value) if isinstance(value, str) else 0)
    total = 1
    for item in value.values() if isinstance(value, Mapping) else value:
        total = check_size(total + total_size(item, depth + 1))
    return total


def check_size(total: int) -> int:
    """Return a count of values and characters, or raise if it is above `MAX_STUDY_SIZE`."""
    if total > MAX_STUDY_SIZE:
        raise InputError(
            f"With its grids written out, the study is past the limit of {MAX_STUDY_SIZE:,} values "
            "and characters. Split it."
        )
    return total


def check_table(name: str, value: object) -> Mapping[str, Any]:
    """Check that the value is a TOML table, that is, a mapping."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of keys and values, not {value!r}.")
    return value


def check_allowed(table: Mapping[str, Any], allowed: Collection[str]) -> None:
    """Refuse an unknown key, which would otherwise be ignored."""
    for key in table:
        if key not in allowed:
            raise choice_error("key", key, allowed)


def require(table: Mapping[str, Any], key: str, check: Callable[[str, Any], T]) -> T:
    """The checked value of a key that must be present."""
    if key not in table:
        raise InputError(f"The key {key!r} is missing.")
    return check(key, table[key])


def get(table: Mapping[str, Any], key: str, check: Callable[[str, Any], T], default: T) -> T:
    """The checked value of an optional key, or else the default, which is not checked."""
    return check(key, table[key]) if key in table else default


def list_of(check: Callable[[str, Any], T]) -> Callable[[str, Any], list[T]]:
    """A check for a non-empty list of items that pass `check`. A lone value is a list of one."""

    def check_list(name: str, value: object) -> list[T]:
        plain = value.tolist() if isinstance(value, np.ndarray) else value
        items = plain if isinstance(plain, list | tuple | range) else [plain]
        if not items:
            raise InputError(f"{name} is an empty list.")
        return [check(name, item) for item in items]

    return check_list


def check_text(name: str, value: object) -> str:
    """Check that the value is a non-empty string."""
    if not isinstance(value, str) or not value:
        raise InputError(f"{name} must be text, not {value!r}.")
    return value


def check_bool(name: str, value: object) -> bool:
    """Check that the value is true or false, and not a number."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def int_up_to(highest: int, *, lowest: int = 1) -> Callable[[str, Any], int]:
    """A check for a whole number from `lowest` to `highest`, inclusive."""
    return lambda name, value: checks.integer(name, value, lowest, highest)
