"""ROC curves with their bands. A method's curve gives ``sensitivity`` at false positive rates."""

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

MAIN_BAND_DRAWS, _OTHER_BAND_DRAWS = 10_000, 2000

# An ROC analysis has those of these that suit it, beside its methods' curves: each band's
# kind, and its entry.
CLASSICAL_BANDS: dict[str, tuple[str, Classical[Groups]]] = {
    "bt2": (
        "pointwise",
        Classical(
            method_info.BTII,
            lambda groups, **options: {"curve": btii_band(groups, FPR_GRID, **options)},
            DEFAULT_RESAMPLES,
        ),
    ),
    "kolmogorov_smirnov": (
        "simultaneous",
        Classical(
            MethodInfo("Kolmogorov–Smirnov", "the Kolmogorov–Smirnov band", references.CAMPBELL),
            lambda groups, level: {"curve": kolmogorov_smirnov_band(groups, FPR_GRID, level)},
        ),
    ),
    "bootstrap": (
        "pointwise",
        Classical(
            method_info.BOOTSTRAP,
            lambda groups, **options: bootstrap_roc_statistic(
                lambda curves: {"curve": curves[0].tpr_at(FPR_GRID)},
                MarkerScores.from_groups(groups),
                **options,
            ),
            DEFAULT_RESAMPLES,
            why_unsuitable=reason_no_design,
            skip_silently=True,
            supported_designs=ALL_DESIGNS,
        ),
    ),
}


def dirichlet_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    return {
        "sensitivity": draw_roc_curves(fit.marker_groups, fprs, fit.priors, fit.n_draws, fit.rng)
    }


def boxcox_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    return {"sensitivity": boxcox_curve_draws(fit).roc_curve().tpr_at(fprs[:, None])}


def binormal_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    separation, symmetry = fit.thinned_draws("separation", "symmetry")
    return {"sensitivity": BinormalRoc(separation, symmetry).tpr_at(fprs[:, None])}


def empirical_roc_polygon(sample: Sample) -> RocPolygon:
    """With as many corners as a figure can show."""
    return RocPolygon.from_empirical(
        EmpiricalRoc.from_groups(get_groups(sample)).curve_points().thin(MIN_RESOLUTION)
    )


def tied_segments(sample: Sample) -> list[RocPolygon]:
    """The long straight pieces of that curve, on which no threshold lies."""
    cuts = EmpiricalRoc.coarse_from_groups(get_groups(sample))
    return [
        RocPolygon(1 - cuts.specificity[at : at + 2], cuts.sensitivity[at : at + 2])
        for at in cuts.large_tie_mask().nonzero()[0]
    ]


def roc_curves_dataset(run: Run[Any]) -> xr.Dataset:
    """For each marker, the curve of each method that ran and has one, and the classical bands."""
    return curves_dataset(
        [
            curve_columns(
                found, marker=sample.marker, method=method, kind=kind, false_positive_rate=FPR_GRID
            )
            for sample in run.analysis.samples
            for method, kind, found in _curves_and_bands(sample, run)
        ]
    )


def _curves_and_bands(sample: Sample, run: Run[Any]) -> Iterator[tuple[str, str, Estimate]]:
    options = run.options
    for method in run.estimates:
        count = MAIN_BAND_DRAWS if method == run.main else _OTHER_BAND_DRAWS
        if (curve := run.curve(method, FPR_GRID, count, sample)) is None:
            continue
        heights = curve["sensitivity"]
        if method in run.posteriors:
            yield method, "pointwise", summarise_draws("", heights, options.level, options.hdi)
            yield method, "simultaneous", simultaneous_band(heights, options.level)
        else:
            yield method, "fitted", point_estimate(heights[:, 0])
    for method, (kind, band) in CLASSICAL_BANDS.items():
        groups = get_groups(sample)
        if band.why_design_unsupported(groups.design.arrays) or band.why_unsuitable(groups):
            continue
        found = band.run(groups, options.level, None, options.rng_for(method))
        yield method, kind, found["curve"]


def precision_recall_data(
    result: Result,
) -> tuple[float, tuple[Array, Array], dict[str, tuple[Array, Array]]]:
    """The prevalence, the empirical curve, and the pointwise band, as (sensitivity, precision).

    The band is the main posterior's of the ROC curve, carried over.
    """
    sample, curves = result.samples[0], result.curves()
    prevalence = result.settings.get("prevalence") or get_groups(sample).prevalence
    fpr, sensitivity = (one[1:] for one in empirical_roc_polygon(sample))
    own = curves[(curves.method == result.main_method) & (curves.kind == "pointwise")]
    own = own[own.false_positive_rate > 0]
    rates = own.false_positive_rate.to_numpy()
    band = {
        end: (own[end].to_numpy(), ppv(prevalence, own[end].to_numpy(), rates))
        for end in ("lower", "upper")
        if rates.size
    }
    return prevalence, (sensitivity, ppv(prevalence, sensitivity, fpr)), band
