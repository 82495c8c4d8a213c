"""Maximum likelihood for tests with no gold standard, in a model of two latent classes.

The counts of each pattern of results in a population are multinomial, with

    P(pattern) = prevalence·P(pattern | diseased) + (1 − prevalence)·P(pattern | healthy).

Each test's sensitivity and specificity are the same in all populations. Given the class, the tests
are independent (Hui and Walter 1980), unless `model.dependence` adds covariances or a random
effect. Testing is selective if whether a test was done depends on earlier results.

EM runs from several starts, and a quasi-Newton method (L-BFGS-B) finishes the fit. An array of
parameters has shape (n_parameters, n_data_sets, n_points), to evaluate several points at once. In
order they are the prevalences, sensitivities, specificities and strengths of dependence, each
between 0 and 1.
"""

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

# The optimiser keeps every parameter this far from 0 and 1.
_BOUNDARY_MARGIN = 1e-9
# A parameter that ends this near 0 or 1 is treated as fixed there.
_BOUNDARY_TOLERANCE = 1e-6
# The step of the central differences for the information matrix and the delta method.
_DERIVATIVE_STEP = 1e-7
_N_EM_STARTS = 24
_N_EM_ITERATIONS = 40
# With fewer subjects for each degree of freedom, G² is far from χ².
_MIN_SUBJECTS_PER_DF = 3


class LatentClassMle(NamedTuple):
    """The maximum-likelihood fit of a latent class model to one data set.

    `parameters` has shape (n_parameters, 1, 1), in the order given above, and
    `log_likelihood` is the value there. `g_squared` is the deviance from the saturated model, on
    `degrees_of_freedom`. `p_value` is that of its χ² test, or NaN where the test does not apply.
    """

    parameters: Array
    log_likelihood: float
    g_squared: float
    degrees_of_freedom: int
    p_value: float


def latent_class_estimates(model: LatentLikelihood, *, level: float) -> dict[str, Estimate]:
    """The maximum-likelihood estimates, with Wald limits from the observed information.

    A parameter estimated as 0 or 1 is held fixed and has no limits. A model that selective testing
    leaves unidentified gets only its measures of fit.
    """

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        data = replace(model.data, counts=model.data.counts[index]) if index else model.data
        return _wald_estimates(LatentLikelihood(data, model.dependence), level)

    return map_data_sets(model.batch_shape, one_data_set)


@ignore_fp_errors
def fit_latent_class(model: LatentLikelihood) -> LatentClassMle:
    """Maximise the likelihood of one data set, and test the fit by G².

    The starting values are always the same, so the answer needs no seed. The classes are labelled
    so that sensitivity + specificity exceeds 1 on average over the tests.
    """
    from scipy.optimize import Bounds, minimize

    def loss(parameters: Array) -> tuple[float, Array]:
        log_likelihood, gradient = model.value_and_gradient(parameters[:, None, None])
        return -log_likelihood.item(), -gradient.ravel()

    def maximise(start: Array, tolerance: float) -> Any:
        """SciPy's `OptimizeResult`, whose `fun` is minus the log-likelihood at `x`."""
        settings = {"ftol": tolerance, "gtol": 1e-8, "maxcor": 30, "maxiter": 2000}
        bounds = Bounds(_BOUNDARY_MARGIN, 1 - _BOUNDARY_MARGIN)
        return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=settings)

    # Every start is run to a loose tolerance, and only the best to a tight one.
    rough_fits = (maximise(start, 1e-8) for start in _em_starting_values(model))
    best = maximise(min(rough_fits, key=lambda fit: fit.fun).x, 1e-14)
    parameters = best.x[:, None, None]
    g_squared = max(2 * (saturated_log_likelihood(model.data) + best.fun), 0)
    data_df = data_degrees_of_freedom(model.data)
    residual_df = data_df - model.n_parameters + _n_unidentified_by_selection(model)
    testable = residual_df > 0 and model.data.counts.sum() >= _MIN_SUBJECTS_PER_DF * data_df
    p_value = float(special.chdtrc(residual_df, g_squared)) if testable else np.nan
    oriented = parameters if model.is_oriented(parameters) else model.swap_classes(parameters)
    return LatentClassMle(oriented, -best.fun, round(float(g_squared), 7), residual_df, p_value)


def _n_unidentified_by_selection(model: LatentLikelihood) -> int:
    """The number of parameters that selective testing leaves unidentified. G² is still defined."""
    selective_tests = infer_selective_testing(model.data).selective_tests
    return n_unidentified_parameters(model) if selective_tests else 0


def _em_starting_values(model: LatentLikelihood) -> Array:
    """Starting values for the optimiser, shape (n_starts, n_parameters).

    The first is the best result of EM for conditionally independent tests. With dependence, local
    maxima are common, so some of EM's own starts follow, and all get random dependence parameters.
    """
    rng = np.random.default_rng(0)
    independent = LatentLikelihood(model.data, Independence(model.data.tests))
    rates = starts = rng.uniform(0.5, 0.95, (independent.n_parameters, 1, _N_EM_STARTS))
    # The prevalences, which come first, start evenly spread instead.
    independent.split_parameters(rates)[0][:] = np.linspace(0.05, 0.95, _N_EM_STARTS)
    for _ in range(_N_EM_ITERATIONS):
        log_likelihoods, gradient = independent.value_and_gradient(rates)
        # The EM update, expected successes over expected trials, as a step along the gradient.
        expected_trials = np.maximum(independent.em_denominators(rates), _BOUNDARY_MARGIN)
        rates = np.clip(rates + rates * (1 - rates) * gradient / expected_trials, 1e-4, 1 - 1e-4)
    best = rates[:, 0, log_likelihoods.argmax()]
    if model.n_parameters == independent.n_parameters:
        return best[None]
    # The costlier the likelihood is to evaluate, the fewer further starts there are.
    others = rng.permutation(starts[:, 0].T)[: max(60_000 // model.evaluation_cost, 2)]
    n_dependence = model.n_parameters - independent.n_parameters
    dependence = rng.uniform(0.05, 0.7, (1 + len(others), n_dependence))
    return np.hstack([np.vstack([best, others]), dependence])


@ignore_fp_errors
def _wald_estimates(model: LatentLikelihood, level: float) -> dict[str, Estimate]:
    """`latent_class_estimates` for one data set.

    A quantity with gradient g has the variance g'·I⁻¹·g, where I is the observed information of the
    free parameters. Both come from central differences. The limits are NaN if I is nearly singular.
    """
    mle = fit_latent_class(model)
    fit_measures = {
        "log_likelihood": point_estimate(np.array(mle.log_likelihood)),
        "g_squared": point_estimate(np.array(mle.g_squared), np.array(mle.p_value)),
        "degrees_of_freedom": point_estimate(np.array(float(mle.degrees_of_freedom))),
    }
    if _n_unidentified_by_selection(model):
        return fit_measures
    free = np.flatnonzero(np.abs(mle.parameters - 0.5) < 0.5 - _BOUNDARY_TOLERANCE)
    steps = _DERIVATIVE_STEP * np.eye(model.n_parameters)[:, None, free]
    above, below = mle.parameters + steps, mle.parameters - steps
    covariance = np.zeros((0, 0))
    if free.size:
        change = model.value_and_gradient(below)[1] - model.value_and_gradient(above)[1]
        curvature = change[free, 0]
        # Symmetrised, and divided by the width 2·step of the central difference.
        information = (curvature + curvature.T) / (4 * _DERIVATIVE_STEP)
        singular = np.linalg.eigvalsh(information)[0] < 1e-3
        covariance = information * np.nan if singular else np.linalg.inv(information)
    at_above, at_below, estimates = model.quantities(above), model.quantities(below), {}
    for name, values in model.quantities(mle.parameters).items():
        estimate = values[..., 0, 0].round(7)
        # With no free parameter the gradient is empty, and the variance 0.
        rise = at_above[name] - at_below[name] if free.size else values[..., :0]
        gradient = rise[..., 0, :] / (2 * _DERIVATIVE_STEP)
        variance = np.einsum("...j,jk,...k->...", gradient, covariance, gradient)
        # A quantity that no free parameter moves gets no limits.
        variance = np.where(variance > 1e-13, variance, np.nan)
        estimates[name] = normal_interval(estimate, variance, level, lookup_quantity(name).bounds)
    return estimates | fit_measures
