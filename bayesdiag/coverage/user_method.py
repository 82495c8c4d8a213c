"""A user's own interval function, as one more method of a study."""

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
    """A function of one data set. It is passed, by name, those arguments that it declares."""

    function: Callable[..., Any]

    @property
    def name(self) -> str:
        return function_name(self.function)

    @property
    def fingerprint(self) -> str:
        """Changes with the function's code, defaults and closure, but not with globals it reads."""
        return f"{self.name} {function_digest(self.function)}"

    def run(
        self, batch: Batch, quantities: list[str], level: float, rng: np.random.Generator
    ) -> tuple[dict[str, Estimate], str | None]:
        """Each quantity that the function gave, and the first error that it raised."""
        found: dict[str, np.ndarray[Any, Any]] = {}
        complaint, shared = None, {"level": level, "seed": rng}
        wanted = self._accepted_arguments(batch.user_arguments((0,) * batch.weights.ndim) | shared)
        for index in np.ndindex(batch.weights.shape):
            offered = batch.user_arguments(index) | shared
            try:
                answer = self.function(**{name: offered[name] for name in wanted})
            # Whatever it raises, the method gave no interval on this data set.
            except Exception as error:
                complaint = complaint or f"{type(error).__name__}: {error}"
                continue
            answers = answer if isinstance(answer, Mapping) else {quantities[0]: answer}
            if answers and answers.keys().isdisjoint(quantities):
                raise InputError(
                    f"{self.name} returned {quote_list(answers)}, but the study's quantities are "
                    f"{quote_list(quantities)}."
                )
            for quantity, one in answers.items():
                if quantity not in found:
                    found[quantity] = np.full((3, *batch.weights.shape), np.nan)
                found[quantity][:, *index] = self._parse_interval(one)
        return {quantity: Estimate(*values) for quantity, values in found.items()}, complaint

    def _accepted_arguments(self, offered: Collection[str]) -> list[str]:
        parameters = inspect.signature(self.function).parameters.values()
        for one in parameters:
            variable = one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
            if one.name not in offered and one.default is one.empty and not variable:
                raise InputError(
                    f"{self.name} has the argument {one.name!r}, but a method of this study is "
                    f"passed, by name, any of {quote_list(offered)}."
                )
        if any(one.kind is one.VAR_KEYWORD for one in parameters):
            return list(offered)
        return [one.name for one in parameters if one.name in offered]

    def _parse_interval(self, answer: Any) -> tuple[float, float, float]:
        if answer is None:
            return np.nan, np.nan, np.nan
        if hasattr(answer, "estimate"):
            answer = answer.estimate, answer.lower, answer.upper
        try:
            numbers = [np.nan if one is None else float(one) for one in answer]
            estimate, lower, upper = [np.nan, *numbers] if len(numbers) == 2 else numbers
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name} returned {answer!r}. It must return (lower, upper), "
                "(estimate, lower, upper), None, or a dict of these by quantity."
            ) from None
        if lower > upper:
            raise InputError(f"{self.name} returned {answer!r}, with the limits out of order.")
        return estimate, lower, upper
