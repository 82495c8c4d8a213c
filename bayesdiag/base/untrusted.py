"""Plain data from someone else's file: of bounded depth, of declared types, and safe to print."""

import json
import re
from collections.abc import Mapping, Sequence
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import escape_text

MAX_DEPTH = 32
_MAX_ERROR_LENGTH = 200

# Control characters but tabs and line ends, changes of the writing direction, and half characters.
_CONTROL_CHARS = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]|\r(?!\n)"
)


def describe_exception(error: Exception) -> str:
    """An error that was not raised on purpose, as one short line."""
    return escape_text(f"{type(error).__name__}: {error}"[:_MAX_ERROR_LENGTH])


def nesting_error() -> InputError:
    return InputError(f"Lists and tables are nested past the limit of {MAX_DEPTH} levels.")


def escape_control_chars(value: Any, depth: int = 0) -> Any:
    """The value, with whatever could steer a terminal escaped in all its text."""
    if isinstance(value, str):
        return _CONTROL_CHARS.sub(lambda found: escape_text(found[0]), value)
    if depth > MAX_DEPTH:
        raise nesting_error()
    if isinstance(value, Mapping):
        return {
            escape_control_chars(key): escape_control_chars(one, depth + 1)
            for key, one in value.items()
        }
    if isinstance(value, list):
        return [escape_control_chars(one, depth + 1) for one in value]
    return value


def parse_json(text: str | bytes) -> Any:
    try:
        return escape_control_chars(json.loads(text))
    except RecursionError:
        raise nesting_error() from None


def validate_type(name: str, value: Any, kind: Any) -> Any:
    """A value from JSON as the type that an annotation declares; lists become its tuples.

    >>> validate_type("pairs", [[1, "a"]], list[tuple[float, str | None]])
    [(1, 'a')]
    """
    origin, inner = get_origin(kind), get_args(kind)
    if kind is Any or (origin is Literal and value in inner):
        return value
    if origin in (Union, UnionType):
        for one in inner:
            try:
                return validate_type(name, value, one)
            except InputError:
                continue
    elif origin in (dict, Mapping) and isinstance(value, dict):
        return {key: validate_type(f"{name}.{key}", one, inner[1]) for key, one in value.items()}
    elif isinstance(value, list):
        if origin in (list, Sequence) or inner[1:] == (...,):
            each = [validate_type(name, one, inner[0]) for one in value]
            return tuple(each) if origin is tuple else each
        named = hasattr(kind, "_fields")
        parts = tuple(map(get_type_hints(kind).get, kind._fields)) if named else inner
        if (named or origin is tuple) and len(parts) == len(value):
            each = [validate_type(name, *pair) for pair in zip(value, parts, strict=True)]
            return kind(*each) if named else tuple(each)
    elif type(value) is kind or (kind is float and type(value) is int and abs(value) < 2**1023):
        return value
    raise InputError(f"{name} is of the wrong type.")


def validate_fields(given: Any, declared: type) -> dict[str, Any]:
    """A table from JSON as fields of a class. Absent ones are left to the caller."""
    kinds, fields = get_type_hints(declared), validate_type("The record", given, dict[str, Any])
    for name in fields:
        if name not in kinds:
            raise InputError(f"The field {name!r} is unknown to this version.")
    return {name: validate_type(name, value, kinds[name]) for name, value in fields.items()}
