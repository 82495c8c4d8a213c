"""A call of a model builder, kept as data, so that a result can build its model when asked."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from bayesdiag.data.sample import Sample
from bayesdiag.models.boxcox import boxcox_model
from bayesdiag.models.nonparametric_sensitivity import nonparametric_sensitivity_model
from bayesdiag.models.nonparametric_youden import nonparametric_youden_model
from bayesdiag.models.post_test import post_test_model

if TYPE_CHECKING:
    import pymc

# Saved results hold these names, and can call nothing else.
_BUILDERS: dict[str, Callable[..., "pymc.Model"]] = {
    "boxcox_model": boxcox_model,
    "nonparametric_sensitivity_model": nonparametric_sensitivity_model,
    "nonparametric_youden_model": nonparametric_youden_model,
    "post_test_model": post_test_model,
}


class Recipe(NamedTuple):
    """A builder's name and its keyword arguments, fit for JSON."""

    builder: str
    arguments: dict[str, Any]

    def build(self, sample: Sample | None) -> "pymc.Model":
        data = () if sample is None else (sample,)
        return _BUILDERS[self.builder](*data, **self.arguments)
