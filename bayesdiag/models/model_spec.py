"""A call of a model builder, kept as data, so that a result can build its model when asked.

A builder is a function, such as `binary_model`, that returns a `pm.Model`.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from bayesdiag import models
from bayesdiag.base.errors import InputError
from bayesdiag.data.sample import Sample

if TYPE_CHECKING:
    import pymc

# The builders by name. A saved result holds only a name, so it can call nothing but these.
_BUILDERS: dict[str, Callable[..., "pymc.Model"]] = {
    name: getattr(models, name) for name in models.__all__ if name.endswith("_model")
}


def register_builder(builder: Callable[..., "pymc.Model"]) -> None:
    """Allow a `ModelSpec` to name this builder, which need not be a public one."""
    if _BUILDERS.setdefault(builder.__name__, builder) is not builder:
        raise ValueError(f"Another model builder is named {builder.__name__}.")


class ModelSpec(NamedTuple):
    """A model builder's name, and its keyword arguments in a form that JSON can hold."""

    builder: str
    arguments: dict[str, Any]

    def build(self, samples: Sequence[Sample]) -> "pymc.Model":
        """Call the builder. It gets the `samples` first, unless it takes only keywords."""
        if (builder := _BUILDERS.get(self.builder)) is None:
            raise InputError(f"There is no model builder {self.builder!r}. Upgrade bayesdiag.")
        signature = inspect.signature(builder)
        first = next(iter(signature.parameters.values()))
        data = () if first.kind is first.KEYWORD_ONLY else samples
        try:
            signature.bind(*data, **self.arguments)
        except TypeError as error:
            raise InputError(
                f"This result's recipe does not fit {self.builder}: {error}. Upgrade bayesdiag, "
                "or run the analysis again."
            ) from None
        return builder(*data, **self.arguments)
