"""Runs a user's own interval function as one more method of a coverage study."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import function_name
from bayesdiag.coverage.digest import function_digest
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.measures.estimate import Estimate


@dataclass(frozen=True)
class UserMethod:
    """A user's function of one data set. It is passed, by name, the arguments that it declares."""

    function: Callable[..., Any]

    @property
    def name(self) -> str:
        return function_name(self.function)

    @property
    def fingerprint(self) -> str:
        """The function's name and a hash of its code, defaults and closure, but not its globals."""
        return f"{self.name} {function_digest(self.function)}"

    def run(
        self, batch: Batch, quantities: list[str], level: float, rng: np.random.Generator
    ) -> tuple[dict[str, Estimate], str | None]:
        """Call the function on each data set. Return its estimates by quantity and its first error.

        The estimates have the shape of `batch.weights`, with NaN where the function gave none. The
        function returns a dict of intervals by quantity, or one interval, which is taken to be that
        of the first of `quantities`.
        """
        results: dict[str, np.ndarray[Any, Any]] = {}
        first_error, shared = None, {"level": level, "seed": rng}
        # Every data set has the same argument names, so they are read from the first.
        names = self._accepted_arguments(batch.user_arguments((0,) * batch.weights.ndim) | shared)
        for index in np.ndindex(batch.weights.shape):
            arguments = batch.user_arguments(index) | shared
            try:
                returned = self.function(**{name: arguments[name] for name in names})
            # Whatever it raises, the method gave no interval on this data set.
            except Exception as error:
                first_error = first_error or f"{type(error).__name__}: {error}"
                continue
            intervals = returned if isinstance(returned, Mapping) else {quantities[0]: returned}
            if intervals and intervals.keys().isdisjoint(quantities):
                raise InputError(
                    f"{self.name} returned {quote_list(intervals)}, but the study's quantities are "
                    f"{quote_list(quantities)}."
                )
            for quantity, interval in intervals.items():
                if quantity not in results:
                    results[quantity] = np.full((3, *batch.weights.shape), np.nan)
                results[quantity][:, *index] = self._parse_interval(interval)
        return {quantity: Estimate(*values) for quantity, values in results.items()}, first_error

    def _accepted_arguments(self, available: Collection[str]) -> list[str]:
        """The `available` argument names that the function takes. Raises if it needs any other."""
        parameters = inspect.signature(self.function).parameters.values()
        for param in parameters:
            is_variadic = param.kind in (param.VAR_KEYWORD, param.VAR_POSITIONAL)
            if param.name not in available and param.default is param.empty and not is_variadic:
                raise InputError(
                    f"{self.name} has the argument {param.name!r}, but a method of this study is "
                    f"passed, by name, any of {quote_list(available)}."
                )
        if any(param.kind is param.VAR_KEYWORD for param in parameters):
            return list(available)
        return [param.name for param in parameters if param.name in available]

    def _parse_interval(self, returned: Any) -> tuple[float, float, float]:
        """(estimate, lower, upper) from the function's value for a quantity; NaN where missing.

        The value is None, (lower, upper), (estimate, lower, upper), or an object with those three
        attributes.
        """
        if returned is None:
            return np.nan, np.nan, np.nan
        if hasattr(returned, "estimate"):
            returned = returned.estimate, returned.lower, returned.upper
        try:
            numbers = [np.nan if value is None else float(value) for value in returned]
            estimate, lower, upper = [np.nan, *numbers] if len(numbers) == 2 else numbers
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name} returned {returned!r}. It must return (lower, upper), "
                "(estimate, lower, upper), None, or a dict of these by quantity."
            ) from None
        if lower > upper:
            raise InputError(f"{self.name} returned {returned!r}, with the limits out of order.")
        return estimate, lower, upper
