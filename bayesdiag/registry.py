"""Which analyses there are.

An analysis is a name. Each layer finds its part of it in the module that `LAYER_PACKAGES` gives: one of
that name, except that the figures share a module. A part may be absent. Nothing is imported until a
layer asks.
"""

from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Literal, NamedTuple, TypeAlias

Layer: TypeAlias = Literal["analysis", "command", "figure", "section", "scenarios"]

LAYER_PACKAGES: dict[Layer, str] = {
    "analysis": "analyses.{name}",
    "command": "cli.commands.{name}",
    "figure": "plots.figures",
    "section": "reporting.sections.{name}",
    "scenarios": "coverage.scenarios.{name}",
}


class Registration(NamedTuple):
    """`result_names` are the names that its results go by, if not its own. `package` is its package."""

    name: str
    result_names: tuple[str, ...] = ()
    package: str = "bayesdiag"

    def import_layer(self, layer: Layer) -> ModuleType | None:
        parts = f"{self.package}.{LAYER_PACKAGES[layer].format(name=self.name)}".split(".")
        for depth in range(2, len(parts) + 1):
            if find_spec(".".join(parts[:depth])) is None:
                return None
        return import_module(".".join(parts))


# In the order in which a report runs them, and --help lists them.
ANALYSES = [
    Registration("youden"),
    Registration("sensitivity", ("sensitivity", "specificity")),
    Registration("roc"),
    Registration("post_test"),
    Registration("adjusted"),
    Registration("cutoff"),
    Registration("fixed_cutoff"),
    Registration("likelihood_ratio"),
    Registration("compare"),
    Registration("agreement", ("agreement_of_grades", "agreement_of_readings")),
    Registration("binary"),
    Registration("verification"),
    Registration("paired"),
    Registration("meta"),
    Registration("benefit"),
    Registration("prevalence"),
    Registration("latent"),
    Registration("sample_size"),
    Registration("precision"),
    Registration("coverage"),
]


def layer_modules(layer: Layer) -> Iterator[ModuleType]:
    """Every analysis's part of a layer."""
    return filter(None, (one.import_layer(layer) for one in ANALYSES))


def module_for(result: str, layer: Layer) -> ModuleType | None:
    """A layer's part of the analysis whose results go by this name."""
    owners = (one for one in ANALYSES if result in (one.result_names or (one.name,)))
    return next((one.import_layer(layer) for one in owners), None)
