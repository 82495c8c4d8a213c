"""ROC curves with their bands, and the precision–recall curve that follows from them.

A method's curve gives ``sensitivity`` at false positive rates, with shape (n_fprs, n_draws). A
pointwise band has its level at each rate separately, and a simultaneous band over all of `FPR_GRID`
at once. The main posterior is the one whose figures lead the result.
"""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from bayesdiag.base.checks import Array
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.data.groups import Groups
from bayesdiag.data.marker_scores import MarkerScores
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.frequentist.roc_bands import btii_band, kolmogorov_smirnov_band
from bayesdiag.frequentist.roc_bootstrap import bootstrap_roc_statistic
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.boxcox import boxcox_curve_draws
from bayesdiag.inference.method import Classical, MethodFit, MethodInfo
from bayesdiag.inference.runner import Run
from bayesdiag.inference.suitability import reason_no_design
from bayesdiag.measures.empirical_roc import MIN_RESOLUTION, EmpiricalRoc
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.measures.predictive_values import ppv
from bayesdiag.measures.roc import FPR_GRID, BinormalRoc, RocPolygon, simultaneous_band
from bayesdiag.models.nonparametric_roc import draw_roc_curves
from bayesdiag.results.curves import curve_columns, curves_dataset
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.result import Result

# The number of curves drawn for the bands of the main posterior.
MAIN_BAND_DRAWS = 10_000
# The number drawn for those of any other posterior.
_OTHER_BAND_DRAWS = 2000

# BTII is Zhou and Qin's second bootstrap interval for the sensitivity at a fixed specificity.
_BTII_BAND: Classical[Groups] = Classical(
    method_info.BTII,
    lambda groups, **options: {"curve": btii_band(groups, FPR_GRID, **options)},
    DEFAULT_RESAMPLES,
)
_KOLMOGOROV_SMIRNOV_BAND: Classical[Groups] = Classical(
    MethodInfo("Kolmogorov–Smirnov", "the Kolmogorov–Smirnov band", references.CAMPBELL),
    lambda groups, level: {"curve": kolmogorov_smirnov_band(groups, FPR_GRID, level)},
)
_BOOTSTRAP_BAND: Classical[Groups] = Classical(
    method_info.BOOTSTRAP,
    lambda groups, **options: bootstrap_roc_statistic(
        lambda curves: {"curve": curves[0].tpr_at(FPR_GRID)},
        MarkerScores.from_groups(groups),
        **options,
    ),
    DEFAULT_RESAMPLES,
    why_unsuitable=reason_no_design,  # It is only for data with counts, weights or clusters.
    skip_silently=True,
    supported_designs=ALL_DESIGNS,
)
# Each classical band's kind and method. Beside its own methods' curves, an ROC analysis has those
# of these bands that suit its data.
CLASSICAL_BANDS: dict[str, tuple[str, Classical[Groups]]] = {
    "bt2": ("pointwise", _BTII_BAND),
    "kolmogorov_smirnov": ("simultaneous", _KOLMOGOROV_SMIRNOV_BAND),
    "bootstrap": ("pointwise", _BOOTSTRAP_BAND),
}


def dirichlet_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    """New draws of the ROC curve from the Bayesian bootstrap (Rubin 1981), with the fit's prior."""
    tpr = draw_roc_curves(fit.marker_groups, fprs, fit.priors, fit.n_draws, fit.rng)
    return {"sensitivity": tpr}


def boxcox_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    """The ROC curve of the Box–Cox model at each draw of its parameters."""
    return {"sensitivity": boxcox_curve_draws(fit).roc_curve().tpr_at(fprs[:, None])}


def binormal_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    """The binormal ROC curve Φ(a + b · Φ⁻¹(FPR)) at each draw of separation a and symmetry b."""
    separation, symmetry = fit.thinned_draws("separation", "symmetry")
    return {"sensitivity": BinormalRoc(separation, symmetry).tpr_at(fprs[:, None])}


def empirical_roc_polygon(sample: Sample) -> RocPolygon:
    """The empirical ROC curve, thinned to as many corners as a figure can show."""
    roc = EmpiricalRoc.from_groups(get_groups(sample))
    return RocPolygon.from_empirical(roc.curve_points().thin(MIN_RESOLUTION))


def tied_segments(sample: Sample) -> list[RocPolygon]:
    """The long diagonals that ties give the empirical ROC curve. No threshold lies within one.

    Each is the two ends of a tie that holds at least 5% of each group, and more than two subjects.
    """
    roc = EmpiricalRoc.coarse_from_groups(get_groups(sample))
    starts = roc.large_tie_mask().nonzero()[0]
    return [RocPolygon(1 - roc.specificity[i : i + 2], roc.sensitivity[i : i + 2]) for i in starts]


def roc_curves_dataset(run: Run[Any]) -> xr.Dataset:
    """For each marker, the curve of each method that ran and has one, and the classical bands."""
    columns = []
    for sample in run.analysis.samples:
        for method, kind, curve in _curves_and_bands(sample, run):
            labels = {"marker": sample.marker, "method": method, "kind": kind}
            columns.append(curve_columns(curve, **labels, false_positive_rate=FPR_GRID))
    return curves_dataset(columns)


def _curves_and_bands(sample: Sample, run: Run[Any]) -> Iterator[tuple[str, str, Estimate]]:
    """One marker's curves as (method, kind of band, sensitivity at `FPR_GRID`).

    A posterior has a pointwise and a simultaneous band. A classical fitted curve has no limits.
    """
    options, groups = run.options, get_groups(sample)
    for method in run.estimates:
        n_draws = MAIN_BAND_DRAWS if method == run.main else _OTHER_BAND_DRAWS
        if (curve := run.curve(method, FPR_GRID, n_draws, sample)) is None:
            continue
        tpr = curve["sensitivity"]
        if method in run.posteriors:
            yield method, "pointwise", summarise_draws("", tpr, options.level, options.hdi)
            yield method, "simultaneous", simultaneous_band(tpr, options.level)
        else:
            yield method, "fitted", point_estimate(tpr[:, 0])
    for method, (kind, band) in CLASSICAL_BANDS.items():
        if band.why_design_unsupported(groups.design.arrays) or band.why_unsuitable(groups):
            continue
        # With None for its resamples, a band takes its default number.
        yield method, kind, band.run(groups, options.level, None, options.rng_for(method))["curve"]


def precision_recall_data(
    result: Result,
) -> tuple[float, tuple[Array, Array], dict[str, tuple[Array, Array]]]:
    """The prevalence, the empirical precision–recall curve, and its "lower" and "upper" band.

    Each curve is a pair (sensitivity, precision), where precision is the PPV at the stated
    prevalence, or else at the sample's. The band is the main posterior's pointwise ROC band mapped
    to these axes, and is empty without a posterior.
    """
    sample, curves = result.samples[0], result.curves()
    prevalence = result.settings.get("prevalence") or get_groups(sample).prevalence
    # Precision is undefined at the origin, where nobody tests positive.
    fpr, sensitivity = (rates[1:] for rates in empirical_roc_polygon(sample))
    rows = curves[(curves.method == result.main_method) & (curves.kind == "pointwise")]
    rows = rows[rows.false_positive_rate > 0]
    band_fpr = rows.false_positive_rate.to_numpy()
    limits = {end: rows[end].to_numpy() for end in ("lower", "upper") if band_fpr.size}
    band = {end: (tpr, ppv(prevalence, tpr, band_fpr)) for end, tpr in limits.items()}
    return prevalence, (sensitivity, ppv(prevalence, sensitivity, fpr)), band
