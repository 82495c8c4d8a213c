"""Checks of a Box–Cox regression on covariates: residuals, Q–Q plots and a predictive check.

In each group, a value lies at the spike (zero or a detection limit) with a probability whose logit
is linear in the covariates. Otherwise its Box–Cox transform is normal, with a mean that is linear
in them. `theta` is one value of all the parameters, by name.
"""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.binormal import values_from_uniforms
from bayesdiag.measures.boxcox_regression import BoxCoxRegression
from bayesdiag.measures.estimate import Estimate, interval_tails
from bayesdiag.results.prediction import parameter_draws
from bayesdiag.results.result import Result, get_fits, get_record

# The number of studies that the posterior predictive check simulates.
_N_REPLICATES = 200


def fitted_and_residuals(result: Result) -> dict[str, tuple[Array, Array]]:
    """Each group's fitted means and standardised residuals, for the subjects off the spike.

    The means are on the transformed scale. The parameters are the posterior medians, or without a
    posterior the classical fit to the data.
    """
    if result.main_method:
        draws = parameter_draws(result.idata)
        theta = {name: np.median(values, axis=-1) for name, values in draws.items()}
    else:
        theta = {str(name): fits.to_numpy()[..., 0] for name, fits in get_fits(result).items()}
    regression = _rebuild_regression(result)
    return {group: regression.residuals(group, theta) for group in GROUPS}


def residual_quantiles(result: Result, max_points: int) -> dict[str, tuple[Array, Array]]:
    """Each group's Q–Q plot: the normal and the residuals' quantiles at p = (i − ½) / n_points."""
    quantiles = {}
    for group, (_, residuals) in fitted_and_residuals(result).items():
        n_points = min(residuals.size, max_points)
        p = (np.arange(n_points) + 0.5) / n_points
        quantiles[group] = special.ndtri(p), np.quantile(residuals, p, method="hazen")
    return quantiles


def posterior_predictive_cdf(result: Result, values: Array) -> dict[str, Estimate]:
    """Each group's empirical CDF at `values`, with pointwise posterior predictive limits.

    Each replicate simulates the group's subjects, at their own covariates, from one posterior draw
    `theta` (Gelman et al. 2013). The seed is fixed, so a result always gives the same figure.
    """
    regression, rng = _rebuild_regression(result), np.random.default_rng(0)
    parameters, estimates = parameter_draws(result.idata), {}
    tails = interval_tails(get_record(result).settings["level"])

    def empirical_cdf(study: Array) -> Array:
        return np.searchsorted(np.sort(study), values, side="right") / study.size

    for group in GROUPS:
        observed, replicates = regression.values[regression.group_rows(group)], []
        for i in rng.integers(parameters["mu_healthy"].size, size=_N_REPLICATES):
            # A fixed parameter has a single draw, hence the remainder.
            theta = {name: draws[..., i % draws.shape[-1]] for name, draws in parameters.items()}
            subjects = regression.subject_distributions(group, theta)
            uniforms = rng.random((2, observed.size))
            simulated = values_from_uniforms(regression.scale, theta["lambda"], subjects, *uniforms)
            replicates.append(empirical_cdf(simulated))
        lower, upper = np.quantile(replicates, tails, axis=0)
        estimates[group] = Estimate(empirical_cdf(observed), lower, upper)
    return estimates


def _rebuild_regression(result: Result) -> BoxCoxRegression:
    """The regression's data and design matrices, from the result's sample and formula."""
    return BoxCoxRegression.from_sample(result.samples[0], get_record(result).settings["formula"])
