"""The analyses that can be studied."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from bayesdiag.analyses import (
    adjusted,
    agreement,
    bands,
    binary,
    compare,
    cutoff,
    likelihood_ratio,
    meta,
    post_test,
    roc,
    sensitivity,
    youden,
)
from bayesdiag.analyses.method import Table
from bayesdiag.coverage import covariates, curves, enumeration, simulation, tables
from bayesdiag.coverage.scenario import Source
from bayesdiag.coverage.simulation import MARKER_KEYS
from bayesdiag.data.groups import GROUPS
from bayesdiag.models.priors import Takes


class Kind(NamedTuple):
    """`quantities` are studied, where a scenario has them, unless the study names others."""

    methods: Table[Any]
    keys: tuple[str, ...]
    read: Callable[[Mapping[str, Any]], Source]
    quantities: tuple[str, ...]

    @property
    def priors(self) -> dict[str, Takes]:
        each = (getattr(method, "priors", {}) for method in self.methods.values())
        return {name: takes for priors in each for name, takes in priors.items()}


KINDS = {
    "ppv": Kind(post_test.METHODS, enumeration.RATE_KEYS, enumeration.read_rates, ("ppv", "npv")),
    "binary": Kind(
        binary.METHODS,
        enumeration.RATE_KEYS,
        tables.read_table,
        ("youden", "sensitivity", "specificity", "lr_positive", "lr_negative"),
    ),
    "sensitivity": Kind(
        sensitivity.METHODS,
        (*MARKER_KEYS, "specificity", "sensitivity"),
        simulation.read_fixed_rate,
        ("sensitivity", "specificity"),
    ),
    "youden": Kind(
        youden.METHODS,
        (*MARKER_KEYS, "prevalence", "cost"),
        simulation.read_youden,
        ("youden", "threshold"),
    ),
    "adjusted": Kind(
        adjusted.METHODS, (*GROUPS, "lambda", "at"), covariates.read_trends, ("youden", "threshold")
    ),
    "roc": Kind(
        roc.METHODS, (*MARKER_KEYS, *curves.SPAN_KEYS), curves.read_roc, ("auc", "partial_auc")
    ),
    "band": Kind(bands.METHODS, MARKER_KEYS, curves.read_band, ("curve",)),
    "compare": Kind(
        compare.METHODS,
        ("first", "second", "correlation", "specificity", *curves.SPAN_KEYS),
        curves.read_comparison,
        ("auc_difference", "partial_auc_difference", "sensitivity_difference"),
    ),
    "cutoff": Kind(
        cutoff.METHODS,
        (*MARKER_KEYS, "criterion", "prevalence", "cost"),
        curves.read_cutoff,
        ("threshold", "sensitivity", "specificity"),
    ),
    "value_ratio": Kind(
        likelihood_ratio.OF_VALUES, (*GROUPS, "value"), simulation.read_value, ("likelihood_ratio",)
    ),
    "range_ratio": Kind(
        likelihood_ratio.OF_RANGES, (*GROUPS, "range"), simulation.read_range, ("likelihood_ratio",)
    ),
    "meta": Kind(
        meta.METHODS,
        ("studies", "sensitivity", "specificity", "correlation"),
        tables.read_meta,
        ("sensitivity", "specificity"),
    ),
    "agreement": Kind(
        agreement.GRADE_METHODS,
        GROUPS,
        tables.read_grades,
        ("sensitivity_difference", "specificity_difference", "kappa_healthy", "kappa_diseased"),
    ),
    "readings": Kind(
        agreement.READING_METHODS,
        ("size", "bias", "spread"),
        tables.read_differences,
        agreement.OF_READINGS,
    ),
}
