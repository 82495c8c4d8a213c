"""Scenarios of a marker's area, and of the bands round its curve."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdiag.analyses import roc
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.sampling import DESIGN_KEYS, SamplingScheme
from bayesdiag.coverage.sources.simulation import (
    MARKER_KEYS,
    PARTIAL_AUC_KEYS,
    MarkerSimulation,
    parse_marker,
    parse_partial_range,
)
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import Groups
from bayesdiag.inference.curves import roc as curves
from bayesdiag.inference.method import Bayesian, Classical, MethodFit, MethodTable
from bayesdiag.measures.estimate import Estimate, map_data_sets
from bayesdiag.measures.roc import FPR_GRID, auc_quantities, simultaneous_band


def roc_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker, span = parse_marker(scenario), parse_partial_range(scenario)
    truth = {name: float(value) for name, value in auc_quantities(marker.roc_curve(), span).items()}
    own = marker.diseased.size / (marker.healthy.size + marker.diseased.size)
    prevalence = keys.get(scenario, "prevalence", checks.probability, own)
    truth["average_precision"] = float(marker.roc_curve().average_precision(prevalence))
    ask = partial(roc.RocInputs, partial_range=span, prevalence=prevalence)
    return MarkerSimulation(
        marker,
        truth,
        ask,
        span.arguments if span else {},
        sampling=SamplingScheme.from_scenario(scenario),
    )


def band_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    marker = parse_marker(scenario)
    return MarkerSimulation(marker, {"curve": marker.roc_curve().tpr_at(FPR_GRID)}, _identity, {})


def _identity(groups: object) -> object:
    return groups


def _simultaneous_band_method(entry: Bayesian[roc.RocInputs]) -> Classical[Groups]:
    """A posterior's band, from as many draws as the other bands take resamples."""

    def band(groups: Groups, level: float, count: int, seed: Seed) -> dict[str, Estimate]:
        assert entry.curve is not None
        rng = checks.make_rng(seed)
        draws = partial(entry.draw, roc.RocInputs(groups), priors=None, draws=count, seed=rng)
        heights = entry.curve(MethodFit(groups, draws, {}, count, rng), FPR_GRID)["sensitivity"]
        return {"curve": simultaneous_band(heights, level)}

    def estimate(groups: Groups, level: float, resamples: int, seed: Seed) -> dict[str, Estimate]:
        return map_data_sets(groups.shape, lambda at: band(groups[at], level, resamples, seed))

    return Classical(entry.info, estimate, curves.MAIN_BAND_DRAWS)


BAND_METHODS: MethodTable[Groups] = {
    name: _simultaneous_band_method(entry)
    for name, entry in roc.METHODS.items()
    if isinstance(entry, Bayesian) and entry.curve
}
BAND_METHODS |= {name: entry for name, (_, entry) in reversed(curves.CLASSICAL_BANDS.items())}


STUDY_TYPES = {
    "roc": StudyType(
        roc.METHODS,
        (*MARKER_KEYS, *PARTIAL_AUC_KEYS, *DESIGN_KEYS, "prevalence"),
        roc_source,
        ("auc", "partial_auc"),
    ),
    "band": StudyType(BAND_METHODS, MARKER_KEYS, band_source, ("curve",)),
}
