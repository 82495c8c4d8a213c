"""The summary ROC curves of a meta-analysis, with the credible and the prediction region.

A method's curve gives ``sensitivity`` at false positive rates.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.frequentist.regression import moses_littenberg_sroc, study_logits
from bayesdiag.inference.method import MethodFit
from bayesdiag.inference.method_lookup import BAND_DRAWS
from bayesdiag.inference.runner import Run
from bayesdiag.measures.estimate import point_estimate
from bayesdiag.results.curves import CurveColumns, curve_columns, curves_dataset
from bayesdiag.results.posterior import summarise_draws

_N_GRID_POINTS = 101


def bivariate_sroc_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    """The curve of Rutter and Gatsonis, in the bivariate model's terms (Harbord et al. 2007)."""
    draws = fit.get_draws()
    slope = draws["heterogeneity_sensitivity"] / draws["heterogeneity_specificity"]
    shift = special.logit(fprs)[:, None] - draws["logit_false_positive_rate"]
    return {"sensitivity": special.expit(draws["logit_sensitivity"] + slope * shift)}


def moses_sroc_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    intercept, slope = fit.thinned_draws("intercept", "slope")
    return {"sensitivity": moses_littenberg_sroc(intercept, slope, fprs[:, None])}


def summary_roc_dataset(run: Run[BinaryCounts]) -> xr.Dataset:
    return curves_dataset(list(_curves_and_regions(run)))


def _curves_and_regions(run: Run[BinaryCounts]) -> Iterator[CurveColumns]:
    """A curve spans only the false positive rates that the studies do."""
    observed = study_logits(run.analysis.inputs)[1]
    fprs, options = (
        special.expit(np.linspace(observed.min(), observed.max(), _N_GRID_POINTS)),
        run.options,
    )
    for method in run.estimates:
        if curve := run.curve(method, fprs, BAND_DRAWS):
            found = summarise_draws("", curve["sensitivity"], options.level, options.hdi)
            if method not in run.posteriors:
                found = point_estimate(found.estimate)
            yield curve_columns(found, method=method, kind="summary", false_positive_rate=fprs)
        if posterior := run.posteriors.get(method):
            yield from _regions(method, posterior.draws, options.level)


def _regions(method: str, draws: dict[str, Array], level: float) -> Iterator[CurveColumns]:
    for kind, prefix in (("credible_region", ""), ("prediction_region", "predicted_")):
        if f"{prefix}sensitivity" in draws:
            points = np.stack([1 - draws[f"{prefix}specificity"], draws[f"{prefix}sensitivity"]])
            x, y = special.expit(
                _covariance_ellipse(special.logit(points.clip(1e-15, 1 - 1e-15)), level)
            )
            yield curve_columns(point_estimate(y), method=method, kind=kind, false_positive_rate=x)


def _covariance_ellipse(points: Array, level: float) -> Array:
    """The outline, shaped by the points' covariance, that holds this share of them."""
    centre, root = points.mean(axis=-1, keepdims=True), np.linalg.cholesky(np.cov(points))
    radius = np.quantile(np.hypot(*np.linalg.solve(root, points - centre)), level)
    angle = np.linspace(0, 2 * np.pi, _N_GRID_POINTS)
    return centre + radius * root @ np.stack([np.cos(angle), np.sin(angle)])
