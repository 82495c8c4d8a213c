"""Maximum likelihood for two latent classes: EM from several starts, finished by quasi-Newton."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.conditional_dependence import Independence
from bayesdiag.measures.estimate import Estimate, map_data_sets, normal_interval, point_estimate
from bayesdiag.measures.latent_checks import n_unidentified_parameters
from bayesdiag.measures.latent_class import LatentLikelihood
from bayesdiag.measures.missing_results import (
    data_degrees_of_freedom,
    infer_selective_testing,
    saturated_log_likelihood,
)

_BOUNDARY_MARGIN, _BOUNDARY_TOLERANCE, _FINITE_DIFFERENCE_STEP = 1e-9, 1e-6, 1e-7
_N_EM_STARTS, _N_EM_ITERATIONS = 24, 40
# With fewer subjects for each degree of freedom, G² is far from χ².
_MIN_SUBJECTS_PER_DF = 3


class LatentClassMle(NamedTuple):
    """The maximum. `rates` are over (rate, 1, 1); `p_value` is NaN where G² has no test."""

    parameters: Array
    log_likelihood: float
    g_squared: float
    degrees_of_freedom: int
    p_value: float


def latent_class_estimates(classes: LatentLikelihood, *, level: float) -> dict[str, Estimate]:
    """With Wald limits from the observed information. A rate of 0 or 1 is held, and has none.

    A model that selective testing leaves unsettled gets only the measures of its fit.
    """

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        data = replace(classes.data, counts=classes.data.counts[index]) if index else classes.data
        return _wald_estimates(LatentLikelihood(data, classes.dependence), level)

    return map_data_sets(classes.batch_shape, one_data_set)


@ignore_fp_errors
def fit_latent_class(classes: LatentLikelihood) -> LatentClassMle:
    """Of one data set. The starts are always the same, so the answer needs no seed."""
    from scipy import optimize

    def loss(rates: Array) -> tuple[float, Array]:
        value, slopes = classes.value_and_gradient(rates[:, None, None])
        return -value.item(), -slopes.ravel()

    def climb(start: Array, tolerance: float) -> Any:
        settings = {"ftol": tolerance, "gtol": 1e-8, "maxcor": 30, "maxiter": 2000}
        bounds = optimize.Bounds(_BOUNDARY_MARGIN, 1 - _BOUNDARY_MARGIN)
        return optimize.minimize(
            loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=settings
        )

    rough = min(
        (climb(start, 1e-8) for start in _em_starting_values(classes)), key=lambda one: one.fun
    )
    best = climb(rough.x, 1e-14)
    rates = best.x[:, None, None]
    g_squared = max(2 * (saturated_log_likelihood(classes.data) + best.fun), 0)
    freedom = data_degrees_of_freedom(classes.data)
    left = freedom - classes.n_parameters + _n_unidentified_by_selection(classes)
    tested = left > 0 and classes.data.counts.sum() >= _MIN_SUBJECTS_PER_DF * freedom
    return LatentClassMle(
        rates if classes.is_oriented(rates) else classes.swap_classes(rates),
        -best.fun,
        round(float(g_squared), 7),
        left,
        float(special.chdtrc(left, g_squared)) if tested else np.nan,
    )


def _n_unidentified_by_selection(classes: LatentLikelihood) -> int:
    """The parameters that selective testing leaves unsettled. The fit is still defined."""
    return (
        n_unidentified_parameters(classes)
        if infer_selective_testing(classes.data).selective_tests
        else 0
    )


def _em_starting_values(classes: LatentLikelihood) -> Array:
    """The best end of EM for independent tests. With dependence, where lesser maxima are common,
    some of its starts too."""
    rng = np.random.default_rng(0)
    simple = LatentLikelihood(classes.data, Independence(classes.data.tests))
    rates = first = rng.uniform(0.5, 0.95, (simple.n_parameters, 1, _N_EM_STARTS))
    simple.split_parameters(rates)[0][:] = np.linspace(0.05, 0.95, _N_EM_STARTS)
    for _ in range(_N_EM_ITERATIONS):
        values, slopes = simple.value_and_gradient(rates)
        # The expected successes over the expected trials, written as a step along the gradient.
        change = (
            rates
            * (1 - rates)
            * slopes
            / np.maximum(simple.em_denominators(rates), _BOUNDARY_MARGIN)
        )
        rates = np.clip(rates + change, 1e-4, 1 - 1e-4)
    best = rates[:, 0, values.argmax()]
    if classes.n_parameters == simple.n_parameters:
        return best[None]
    others = rng.permutation(first[:, 0].T)[: max(60_000 // classes.evaluation_cost, 2)]
    shares = rng.uniform(0.05, 0.7, (1 + len(others), classes.n_parameters - simple.n_parameters))
    return np.hstack([np.vstack([best, others]), shares])


@ignore_fp_errors
def _wald_estimates(classes: LatentLikelihood, level: float) -> dict[str, Estimate]:
    fitted = fit_latent_class(classes)
    of_fit = {
        "log_likelihood": point_estimate(np.array(fitted.log_likelihood)),
        "g_squared": point_estimate(np.array(fitted.g_squared), np.array(fitted.p_value)),
        "degrees_of_freedom": point_estimate(np.array(float(fitted.degrees_of_freedom))),
    }
    if _n_unidentified_by_selection(classes):
        return of_fit
    free = np.flatnonzero(np.abs(fitted.parameters - 0.5) < 0.5 - _BOUNDARY_TOLERANCE)
    steps = _FINITE_DIFFERENCE_STEP * np.eye(classes.n_parameters)[:, None, free]
    above, below = fitted.parameters + steps, fitted.parameters - steps
    covariance = np.zeros((0, 0))
    if free.size:
        curvature = (classes.value_and_gradient(below)[1] - classes.value_and_gradient(above)[1])[
            free, 0
        ]
        information = (curvature + curvature.T) / (4 * _FINITE_DIFFERENCE_STEP)
        singular = np.linalg.eigvalsh(information)[0] < 1e-3
        covariance = information * np.nan if singular else np.linalg.inv(information)
    higher, lower, found = classes.quantities(above), classes.quantities(below), {}
    for name, values in classes.quantities(fitted.parameters).items():
        estimate = values[..., 0, 0].round(7)
        slopes = (
            (higher[name] - lower[name])[..., 0, :] / (2 * _FINITE_DIFFERENCE_STEP)
            if free.size
            else values[..., 0, :0]
        )
        variance = np.einsum("...j,jk,...k->...", slopes, covariance, slopes)
        variance = np.where(variance > 1e-13, variance, np.nan)
        found[name] = normal_interval(estimate, variance, level, lookup_quantity(name).bounds)
    return found | of_fit
