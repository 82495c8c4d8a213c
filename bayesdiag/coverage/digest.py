"""Hashes a user's function, so that a resumed study can tell whether the function has changed."""

import hashlib
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def function_digest(function: object) -> str:
    """A hash of a callable's code, defaults, closure and attributes, the same in every process."""
    return hashlib.sha256("\n".join(_tokens(function, {})).encode()).hexdigest()[:16]


def holds_package_code(function: object) -> bool:
    """Whether a callable is or holds a part of bayesdiag, so that an upgrade changes its digest."""
    seen: dict[int, object] = {}
    list(_tokens(function, seen))  # Run only to fill `seen` with all that the callable holds.
    return any(
        str(getattr(held, "__module__", "")).startswith("bayesdiag.") for held in seen.values()
    )


def _tokens(value: Any, seen: dict[int, object]) -> Iterator[str]:
    """Strings that describe a value and all that it holds. Objects in `seen`, by id, are skipped.

    A pickle would not do: it differs with file names and with the state of random generators.
    """
    if isinstance(value, str | bytes | int | float | None | np.generic | range):
        yield repr(value)
    elif isinstance(value, type | ModuleType | np.ufunc):
        yield value.__name__
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _tokens(item, seen)
    elif id(value) not in seen:
        seen[id(value)] = value  # Kept alive, so that its id is not reused.
        yield type(value).__qualname__
        yield from _tokens(_object_state(value), seen)


def _object_state(value: Any) -> Any:
    """The contents of an object that enter the digest. A random generator's state does not."""
    if isinstance(value, np.random.Generator | np.random.RandomState):
        return None
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return list(value.items())
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells
    slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
    call = type(value).__call__ if callable(value) else None
    return getattr(value, "__name__", None), getattr(value, "__dict__", None), slots, call
