"""The checks of a Box–Cox regression."""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.binormal import values_from_uniforms
from bayesdiag.measures.boxcox_regression import BoxCoxRegression
from bayesdiag.measures.estimate import Estimate, interval_tails
from bayesdiag.results.prediction import parameter_draws
from bayesdiag.results.result import Result, get_fits, get_record

_N_REPLICATES = 200


def fitted_and_residuals(result: Result) -> dict[str, tuple[Array, Array]]:
    """Each group's fitted means and standardised residuals, off the spike."""
    if result.main_method:
        typical = {k: np.median(one, axis=-1) for k, one in parameter_draws(result.idata).items()}
    else:
        typical = {str(name): one.to_numpy()[..., 0] for name, one in get_fits(result).items()}
    regression = _rebuild_regression(result)
    return {group: regression.residuals(group, typical) for group in GROUPS}


def residual_quantiles(result: Result, most: int) -> dict[str, tuple[Array, Array]]:
    """Each group's normal quantiles, and those of its residuals."""
    found = {}
    for group, (_, standardised) in fitted_and_residuals(result).items():
        count = min(standardised.size, most)
        shares = (np.arange(count) + 0.5) / count
        found[group] = special.ndtri(shares), np.quantile(standardised, shares, method="hazen")
    return found


def posterior_predictive_cdf(result: Result, values: Array) -> dict[str, Estimate]:
    """Each group's share at or below the values, within the limits of simulated studies."""
    regression, rng = _rebuild_regression(result), np.random.default_rng(0)
    parameters, found = parameter_draws(result.idata), {}

    def shares(study: Array) -> Array:
        return np.searchsorted(np.sort(study), values, side="right") / study.size

    for group in GROUPS:
        observed, studies = regression.values[regression.group_rows(group)], []
        for pick in rng.integers(parameters["mu_healthy"].size, size=_N_REPLICATES):
            one = {name: draws[..., pick % draws.shape[-1]] for name, draws in parameters.items()}
            subjects, uniforms = (
                regression.subject_distributions(group, one),
                rng.random((2, observed.size)),
            )
            studies.append(
                shares(values_from_uniforms(regression.scale, one["lambda"], subjects, *uniforms))
            )
        lower, upper = np.quantile(
            studies, interval_tails(get_record(result).settings["level"]), axis=0
        )
        found[group] = Estimate(shares(observed), lower, upper)
    return found


def _rebuild_regression(result: Result) -> BoxCoxRegression:
    return BoxCoxRegression.from_sample(result.samples[0], get_record(result).settings["formula"])
