"""Coverage scenarios for a marker's AUC, and for simultaneous bands round its ROC curve.

Each `…_source` function parses a scenario into a simulator of studies, with their true values. A
band covers only if it holds the true curve at every false positive rate of `FPR_GRID`, 0.01 to
0.99. The classical pointwise bands are scored by that rule too.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdiag.analyses import roc
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources import simulation
from bayesdiag.coverage.sources.sampling import DESIGN_KEYS, SamplingScheme
from bayesdiag.coverage.sources.simulation import MARKER_KEYS, PARTIAL_AUC_KEYS, MarkerSimulation
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.groups import Groups
from bayesdiag.inference.curves import roc as curves
from bayesdiag.inference.method import Bayesian, Classical, MethodFit, MethodTable
from bayesdiag.measures.estimate import Estimate, map_data_sets
from bayesdiag.measures.roc import FPR_GRID, auc_quantities, simultaneous_band

_ROC_KEYS = (*MARKER_KEYS, *PARTIAL_AUC_KEYS, *DESIGN_KEYS, "prevalence")


def roc_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario whose truths are the AUC, any partial AUC and the average precision."""
    marker = simulation.parse_marker(scenario)
    partial_range, curve = simulation.parse_partial_range(scenario), marker.roc_curve()
    truth = {name: float(value) for name, value in auc_quantities(curve, partial_range).items()}
    sample_prevalence = marker.diseased.size / (marker.healthy.size + marker.diseased.size)
    prevalence = keys.get(scenario, "prevalence", checks.probability, sample_prevalence)
    truth["average_precision"] = float(curve.average_precision(prevalence))
    make_inputs = partial(roc.RocInputs, partial_range=partial_range, prevalence=prevalence)
    arguments = partial_range.arguments if partial_range else {}
    sampling = SamplingScheme.from_scenario(scenario)
    return MarkerSimulation(marker, truth, make_inputs, arguments, sampling=sampling)


def band_source(scenario: Mapping[str, Any]) -> MarkerSimulation:
    """Parse a scenario whose truth is the whole curve: the sensitivity at each of `FPR_GRID`."""
    marker = simulation.parse_marker(scenario)
    return MarkerSimulation(marker, {"curve": marker.roc_curve().tpr_at(FPR_GRID)}, _identity, {})


def _identity(groups: object) -> object:
    """The inputs of a band's method, which are the simulated groups themselves."""
    return groups


def _simultaneous_band_method(method: Bayesian[roc.RocInputs]) -> Classical[Groups]:
    """Wrap a posterior's simultaneous band as a classical method, whose resamples are its draws.

    A study summarises a Bayesian method's draws point by point, but takes a classical method's
    limits as they come. The band is the narrowest one of pointwise quantiles that wholly holds a
    proportion `level` of the drawn curves (Besag et al. 1995).
    """

    def band(groups: Groups, level: float, n_draws: int, seed: Seed) -> dict[str, Estimate]:
        """One data set's band, from drawn sensitivities of shape (n_fprs, n_draws)."""
        assert method.curve is not None
        rng = checks.make_rng(seed)
        # Both `priors=None` here and the `{}` in the fit below stand for the default priors.
        draw = partial(method.draw, roc.RocInputs(groups), priors=None, draws=n_draws, seed=rng)
        tpr = method.curve(MethodFit(groups, draw, {}, n_draws, rng), FPR_GRID)["sensitivity"]
        return {"curve": simultaneous_band(tpr, level)}

    def estimate(groups: Groups, level: float, resamples: int, seed: Seed) -> dict[str, Estimate]:
        """The band of each data set in `groups`, in turn."""
        return map_data_sets(groups.shape, lambda i: band(groups[i], level, resamples, seed))

    return Classical(method.info, estimate, curves.MAIN_BAND_DRAWS)


BAND_METHODS: MethodTable[Groups] = {
    name: _simultaneous_band_method(method)
    for name, method in roc.METHODS.items()
    if isinstance(method, Bayesian) and method.curve
}
# The order is that of a study's rows: bootstrap, Kolmogorov–Smirnov and then BTII.
BAND_METHODS |= {name: method for name, (_, method) in reversed(curves.CLASSICAL_BANDS.items())}

# Each has its methods, its scenarios' keys, their parser, and the quantities studied by default.
STUDY_TYPES = {
    "roc": StudyType(roc.METHODS, _ROC_KEYS, roc_source, ("auc", "partial_auc")),
    "band": StudyType(BAND_METHODS, MARKER_KEYS, band_source, ("curve",)),
}
