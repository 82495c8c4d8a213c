"""The kinds of study, which the analyses offer in `coverage.scenarios`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from bayesdiag import registry
from bayesdiag.coverage.sources.source import DataSource
from bayesdiag.inference.method import MethodTable


class StudyType(NamedTuple):
    """`make_source` makes a source of data sets from a scenario that has only these `scenario_keys`.

    `default_quantities` are studied, where a scenario has them, unless the study names others. With
    `resamples_optional`, the classical methods give their estimates alone at 0 resamples.
    """

    methods: MethodTable[Any]
    scenario_keys: tuple[str, ...]
    make_source: Callable[[Mapping[str, Any]], DataSource]
    default_quantities: tuple[str, ...]
    resamples_optional: bool = False


def load_study_types() -> dict[str, StudyType]:
    """By the name that a study gives as its ``analysis``."""
    return {
        name: kind
        for one in registry.layer_modules("scenarios")
        for name, kind in one.STUDY_TYPES.items()
    }
