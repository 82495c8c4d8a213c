"""The list of analyses, and the lookup of the modules that implement each of them.

An analysis has a module in each of several layers: its computation, command, figure, section of a
report and coverage scenarios. `LAYER_PACKAGES` gives their paths. Each is named after the analysis,
except that all figures share one module. A module may be absent, and is imported only when needed.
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
    """One analysis, whose modules lie in `package` under its `name`.

    A result records the name of the analysis that made it. `result_names` lists those names if they
    are not just `name`: results of `sensitivity` are named "sensitivity" or "specificity".
    """

    name: str
    result_names: tuple[str, ...] = ()
    package: str = "bayesdiag"

    def import_layer(self, layer: Layer) -> ModuleType | None:
        """Import this analysis's module in a layer, or return None if it has none."""
        parts = f"{self.package}.{LAYER_PACKAGES[layer].format(name=self.name)}".split(".")
        # `find_spec` raises if a parent package is missing, so each level is tried in turn.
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
    """The module in this layer of every analysis that has one."""
    return filter(None, (entry.import_layer(layer) for entry in ANALYSES))


def module_for(result_name: str, layer: Layer) -> ModuleType | None:
    """The module in this layer of the analysis whose results carry this name, if there is one."""
    owners = (entry for entry in ANALYSES if result_name in (entry.result_names or (entry.name,)))
    return next((entry.import_layer(layer) for entry in owners), None)
