"""Reading one table of a study, with errors that name the key."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from bayesdiag.data import checks
from bayesdiag.data.errors import InputError, unknown

T = TypeVar("T")


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def table(name: str, value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of keys and values, not {value!r}.")
    return value


def only(given: Mapping[str, Any], allowed: Collection[str]) -> None:
    """Refuse a key that would otherwise be ignored."""
    for key in given:
        if key not in allowed:
            raise unknown("key", key, allowed)


def required(given: Mapping[str, Any], key: str, check: Callable[[str, Any], T]) -> T:
    if key not in given:
        raise InputError(f"The key {key!r} is missing.")
    return check(key, given[key])


def optional(given: Mapping[str, Any], key: str, check: Callable[[str, Any], T], default: T) -> T:
    return check(key, given[key]) if key in given else default


def several(check: Callable[[str, Any], T]) -> Callable[[str, Any], list[T]]:
    """A check of a list that is not empty; one value stands for a list of one."""

    def each(name: str, value: object) -> list[T]:
        listed = value.tolist() if isinstance(value, np.ndarray) else value
        values = listed if isinstance(listed, list | tuple | range) else [listed]
        if not values:
            raise InputError(f"{name} is an empty list.")
        return [check(name, one) for one in values]

    return each


def text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{name} must be text, not {value!r}.")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def count(highest: int) -> Callable[[str, Any], int]:
    """A check of a whole number from 1 to `highest`."""
    return lambda name, value: checks.whole(name, value, 1, highest)
