"""A digest of a function and all that it holds, which is the same in every process."""

import hashlib
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def function_digest(function: object) -> str:
    return hashlib.sha256("\n".join(_tokens(function, {})).encode()).hexdigest()[:16]


def _tokens(thing: Any, seen: dict[int, object]) -> Iterator[str]:
    """Not a pickle, which would differ with file names and with the state of random generators."""
    if isinstance(thing, str | bytes | int | float | None | np.generic | range):
        yield repr(thing)
    elif isinstance(thing, type | ModuleType | np.ufunc):
        yield thing.__name__
    elif isinstance(thing, list | tuple):
        yield f"{len(thing)} items"
        for one in thing:
            yield from _tokens(one, seen)
    elif id(thing) not in seen:
        seen[id(thing)] = thing  # Kept alive, so that its id is not reused.
        yield type(thing).__qualname__
        yield from _tokens(_object_state(thing), seen)


def _object_state(thing: Any) -> Any:
    if isinstance(thing, np.random.Generator | np.random.RandomState):
        return None
    if isinstance(thing, set | frozenset):
        return sorted(map(repr, thing))
    if isinstance(thing, dict):
        return list(thing.items())
    if hasattr(thing, "__array__"):
        return np.asarray(thing).tolist()
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if isinstance(thing, FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells
    slots = [getattr(thing, name, None) for name in getattr(thing, "__slots__", ())]
    call = type(thing).__call__ if callable(thing) else None
    return getattr(thing, "__name__", None), getattr(thing, "__dict__", None), slots, call
