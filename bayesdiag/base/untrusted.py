"""Checks of JSON from an untrusted file: bounded depth, declared types, and text safe to print."""

import json
import re
from collections.abc import Mapping, Sequence
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import escape_text

# How deeply lists and tables (mappings) may be nested.
MAX_DEPTH = 32
# The number of characters of an unexpected error that a message quotes.
_MAX_ERROR_LENGTH = 200

# Control characters except tabs and line ends, changes of writing direction, and lone surrogates.
_CONTROL_CHARS = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]|\r(?!\n)"
)


def describe_exception(error: Exception) -> str:
    """An error that was not raised on purpose, as one short line."""
    return escape_text(f"{type(error).__name__}: {error}"[:_MAX_ERROR_LENGTH])


def nesting_error() -> InputError:
    """The error for data that are nested more deeply than `MAX_DEPTH`."""
    return InputError(f"Lists and tables are nested past the limit of {MAX_DEPTH} levels.")


def escape_control_chars(value: Any, depth: int = 0) -> Any:
    """The value, with characters that could control a terminal escaped in all its nested text."""
    if isinstance(value, str):
        return _CONTROL_CHARS.sub(lambda match: escape_text(match[0]), value)
    if depth > MAX_DEPTH:
        raise nesting_error()
    if isinstance(value, Mapping):
        return {
            escape_control_chars(key): escape_control_chars(item, depth + 1)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [escape_control_chars(item, depth + 1) for item in value]
    return value


def parse_json(text: str | bytes) -> Any:
    """Parse JSON, with control characters escaped. Raises `InputError` if it is too deep."""
    try:
        return escape_control_chars(json.loads(text))
    except RecursionError:
        raise nesting_error() from None


def validate_type(name: str, value: Any, hint: Any) -> Any:
    """Check a value from JSON against a type annotation, turning lists into any declared tuples.

    It returns the value, or raises an `InputError` that calls it `name`.

    >>> validate_type("pairs", [[1, "a"]], list[tuple[float, str | None]])
    [(1, 'a')]
    """
    origin, args = get_origin(hint), get_args(hint)
    if hint is Any or (origin is Literal and value in args):
        return value
    if origin in (Union, UnionType):
        for alternative in args:
            try:
                return validate_type(name, value, alternative)
            except InputError:
                continue
    elif origin in (dict, Mapping) and isinstance(value, dict):
        return {key: validate_type(f"{name}.{key}", item, args[1]) for key, item in value.items()}
    elif isinstance(value, list):
        # A sequence of any length: list[T], Sequence[T] or tuple[T, ...].
        if origin in (list, Sequence) or args[1:] == (...,):
            items = [validate_type(name, item, args[0]) for item in value]
            return tuple(items) if origin is tuple else items
        is_namedtuple = hasattr(hint, "_fields")
        item_hints = tuple(map(get_type_hints(hint).get, hint._fields)) if is_namedtuple else args
        if (is_namedtuple or origin is tuple) and len(item_hints) == len(value):
            items = [validate_type(name, *pair) for pair in zip(value, item_hints, strict=True)]
            return hint(*items) if is_namedtuple else tuple(items)
    # An integer passes for a float, unless it is too large to be converted to one.
    elif type(value) is hint or (hint is float and type(value) is int and abs(value) < 2**1023):
        return value
    raise InputError(f"{name} is of the wrong type.")


def validate_fields(stored: Any, cls: type) -> dict[str, Any]:
    """Check a JSON object against the annotated fields of `cls`, and return the checked values.

    Unknown fields are refused. Absent ones are left to the caller.
    """
    hints, fields = get_type_hints(cls), validate_type("The record", stored, dict[str, Any])
    for name in fields:
        if name not in hints:
            raise InputError(f"The field {name!r} is unknown to this version.")
    return {name: validate_type(name, value, hints[name]) for name, value in fields.items()}
