"""The summary ROC curves of a meta-analysis, with the credible and the prediction region.

A method's curve gives ``sensitivity`` at false positive rates, with shape (n_fprs, n_draws). In the
bivariate model, the studies' logit sensitivities and specificities are bivariate normal. The
summary point is the pair of rates at the mean of those logits.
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

# The number of points on a curve, and on the outline of a region.
_N_GRID_POINTS = 101


def bivariate_sroc_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    """The summary ROC curve of Rutter and Gatsonis, in bivariate terms (Harbord et al. 2007).

    logit TPR = μ_TPR + (σ_TPR / σ_FPR) · (logit FPR − μ_FPR), where μ and σ are the mean and the
    between-study standard deviation of each logit.
    """
    draws = fit.get_draws()
    slope = draws["heterogeneity_sensitivity"] / draws["heterogeneity_specificity"]
    shift = special.logit(fprs)[:, None] - draws["logit_false_positive_rate"]
    return {"sensitivity": special.expit(draws["logit_sensitivity"] + slope * shift)}


def moses_sroc_tpr(fit: MethodFit, fprs: Array) -> dict[str, Array]:
    """The summary ROC curve of Moses et al. (1993), from the fitted line's intercept and slope."""
    intercept, slope = fit.thinned_draws("intercept", "slope")
    return {"sensitivity": moses_littenberg_sroc(intercept, slope, fprs[:, None])}


def summary_roc_dataset(run: Run[BinaryCounts]) -> xr.Dataset:
    """The summary ROC curve of each method that has one, and the regions of each posterior."""
    return curves_dataset(list(_curves_and_regions(run)))


def _curves_and_regions(run: Run[BinaryCounts]) -> Iterator[CurveColumns]:
    """Each method's curve, over the false positive rates that the studies span, and its regions."""
    _, logit_fprs = study_logits(run.analysis.inputs)
    fprs = special.expit(np.linspace(logit_fprs.min(), logit_fprs.max(), _N_GRID_POINTS))
    for method in run.estimates:
        if curve := run.curve(method, fprs, BAND_DRAWS):
            tpr = summarise_draws("", curve["sensitivity"], run.options.level, run.options.hdi)
            if method not in run.posteriors:
                tpr = point_estimate(tpr.estimate)
            yield curve_columns(tpr, method=method, kind="summary", false_positive_rate=fprs)
        if posterior := run.posteriors.get(method):
            yield from _regions(method, posterior.draws, run.options.level)


def _regions(method: str, draws: dict[str, Array], level: float) -> Iterator[CurveColumns]:
    """The outlines of the summary point's credible region, and of a new study's prediction region.

    Each is an ellipse in (logit FPR, logit TPR), transformed back to the rates x = FPR and y = TPR.
    `draws` has the summary "sensitivity" and "specificity", and may have a new study's under the
    prefix "predicted_".
    """
    for kind, prefix in (("credible_region", ""), ("prediction_region", "predicted_")):
        if f"{prefix}sensitivity" in draws:
            points = np.stack([1 - draws[f"{prefix}specificity"], draws[f"{prefix}sensitivity"]])
            logits = special.logit(points.clip(1e-15, 1 - 1e-15))
            x, y = special.expit(_covariance_ellipse(logits, level))
            yield curve_columns(point_estimate(y), method=method, kind=kind, false_positive_rate=x)


def _covariance_ellipse(points: Array, level: float) -> Array:
    """The outline, (2, n_grid), of an ellipse holding a proportion `level` of `points`, (2, n).

    Its centre is the points' mean and its shape is from their covariance. Its radius is the `level`
    quantile of their Mahalanobis distances, so the points need not be normal.
    """
    centre, cholesky = points.mean(axis=-1, keepdims=True), np.linalg.cholesky(np.cov(points))
    radius = np.quantile(np.hypot(*np.linalg.solve(cholesky, points - centre)), level)
    angle = np.linspace(0, 2 * np.pi, _N_GRID_POINTS)
    return centre + radius * cholesky @ np.stack([np.cos(angle), np.sin(angle)])
