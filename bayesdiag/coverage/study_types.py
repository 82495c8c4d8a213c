"""Collects the types of coverage study, which the modules of `coverage.scenarios` declare."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from bayesdiag import registry
from bayesdiag.coverage.sources.source import DataSource
from bayesdiag.inference.method import MethodTable


class StudyType(NamedTuple):
    """What a coverage study of one analysis accepts and runs.

    `methods` are the built-in methods by name. `scenario_keys` are the keys of a scenario, in the
    study file, that define its data. `make_source` turns them into a source, which simulates or
    enumerates the data sets and knows the true values. Unless a study names others, it reports
    those `default_quantities` that have a true value. With `resamples_optional`, a study may set 0
    resamples, at which the bootstrap methods give estimates without limits.
    """

    methods: MethodTable[Any]
    scenario_keys: tuple[str, ...]
    make_source: Callable[[Mapping[str, Any]], DataSource]
    default_quantities: tuple[str, ...]
    resamples_optional: bool = False


def load_study_types() -> dict[str, StudyType]:
    """All study types, by the name that a study gives as its ``analysis``."""
    study_types: dict[str, StudyType] = {}
    for module in registry.layer_modules("scenarios"):
        study_types |= module.STUDY_TYPES
    return study_types
