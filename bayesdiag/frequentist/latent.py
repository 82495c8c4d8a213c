"""Maximum likelihood for two latent classes: EM from several starts, finished by quasi-Newton."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.measures.dependence import Independence
from bayesdiag.measures.estimate import Estimate, each_estimate, normal_interval, without_limits
from bayesdiag.measures.latent import LatentClasses
from bayesdiag.measures.latent_checks import lacking_information
from bayesdiag.measures.missing_results import (
    degrees_of_freedom,
    saturated_log_likelihood,
    schedule_of,
)
from bayesdiag.measures.ops import branching

_EDGE, _ON_EDGE, _STEP = 1e-9, 1e-6, 1e-7
_STARTS, _ROUNDS = 24, 40
# With fewer subjects for each degree of freedom, G² is far from χ².
_DENSE = 3


class Fitted(NamedTuple):
    """The maximum. `rates` are over (rate, 1, 1); `p_value` is NaN where G² has no test."""

    rates: Array
    log_likelihood: float
    g_squared: float
    degrees_of_freedom: int
    p_value: float


def maximum_likelihood(classes: LatentClasses, *, level: float) -> dict[str, Estimate]:
    """With Wald limits from the observed information. A rate of 0 or 1 is held, and has none.

    A model that selective testing leaves unsettled gets only the measures of its fit.
    """

    def one_data_set(index: tuple[int, ...]) -> dict[str, Estimate]:
        data = replace(classes.data, counts=classes.data.counts[index]) if index else classes.data
        return _estimates(LatentClasses(data, classes.dependence), level)

    return each_estimate(classes.shape, one_data_set)


@branching
def fit(classes: LatentClasses) -> Fitted:
    """Of one data set. The starts are always the same, so the answer needs no seed."""
    from scipy import optimize

    def loss(rates: Array) -> tuple[float, Array]:
        value, slopes = classes.with_gradient(rates[:, None, None])
        return -value.item(), -slopes.ravel()

    def climb(start: Array, tolerance: float) -> Any:
        settings = {"ftol": tolerance, "gtol": 1e-8, "maxcor": 30, "maxiter": 2000}
        bounds = optimize.Bounds(_EDGE, 1 - _EDGE)
        return optimize.minimize(
            loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=settings
        )

    rough = min((climb(start, 1e-8) for start in _starts(classes)), key=lambda one: one.fun)
    best = climb(rough.x, 1e-14)
    rates = best.x[:, None, None]
    g_squared = max(2 * (saturated_log_likelihood(classes.data) + best.fun), 0)
    freedom = degrees_of_freedom(classes.data)
    left = freedom - classes.size + _lost_to_selection(classes)
    tested = left > 0 and classes.data.counts.sum() >= _DENSE * freedom
    return Fitted(
        rates if classes.is_oriented(rates) else classes.swapped(rates),
        -best.fun,
        round(float(g_squared), 7),
        left,
        float(special.chdtrc(left, g_squared)) if tested else np.nan,
    )


def _lost_to_selection(classes: LatentClasses) -> int:
    """The parameters that selective testing leaves unsettled. The fit is still defined."""
    return lacking_information(classes) if schedule_of(classes.data).selective else 0


def _starts(classes: LatentClasses) -> Array:
    """The best end of EM for independent tests. With dependence, where lesser maxima are common,
    some of its starts too."""
    rng = np.random.default_rng(0)
    simple = LatentClasses(classes.data, Independence(classes.data.tests))
    rates = first = rng.uniform(0.5, 0.95, (simple.size, 1, _STARTS))
    simple.split(rates)[0][:] = np.linspace(0.05, 0.95, _STARTS)
    for _ in range(_ROUNDS):
        values, slopes = simple.with_gradient(rates)
        # The expected successes over the expected trials, written as a step along the gradient.
        change = rates * (1 - rates) * slopes / np.maximum(simple.expected_sizes(rates), _EDGE)
        rates = np.clip(rates + change, 1e-4, 1 - 1e-4)
    best = rates[:, 0, values.argmax()]
    if classes.size == simple.size:
        return best[None]
    others = rng.permutation(first[:, 0].T)[: max(60_000 // classes.work, 2)]
    shares = rng.uniform(0.05, 0.7, (1 + len(others), classes.size - simple.size))
    return np.hstack([np.vstack([best, others]), shares])


@branching
def _estimates(classes: LatentClasses, level: float) -> dict[str, Estimate]:
    fitted = fit(classes)
    of_fit = {
        "log_likelihood": without_limits(np.array(fitted.log_likelihood)),
        "g_squared": without_limits(np.array(fitted.g_squared), np.array(fitted.p_value)),
        "degrees_of_freedom": without_limits(np.array(float(fitted.degrees_of_freedom))),
    }
    if _lost_to_selection(classes):
        return of_fit
    free = np.flatnonzero(np.abs(fitted.rates - 0.5) < 0.5 - _ON_EDGE)
    steps = _STEP * np.eye(classes.size)[:, None, free]
    above, below = fitted.rates + steps, fitted.rates - steps
    covariance = np.zeros((0, 0))
    if free.size:
        curvature = (classes.with_gradient(below)[1] - classes.with_gradient(above)[1])[free, 0]
        information = (curvature + curvature.T) / (4 * _STEP)
        singular = np.linalg.eigvalsh(information)[0] < 1e-3
        covariance = information * np.nan if singular else np.linalg.inv(information)
    higher, lower, found = classes.quantities(above), classes.quantities(below), {}
    for name, values in classes.quantities(fitted.rates).items():
        estimate = values[..., 0, 0].round(7)
        slopes = (
            (higher[name] - lower[name])[..., 0, :] / (2 * _STEP)
            if free.size
            else values[..., 0, :0]
        )
        variance = np.einsum("...j,jk,...k->...", slopes, covariance, slopes)
        variance = np.where(variance > 1e-13, variance, np.nan)
        found[name] = normal_interval(estimate, variance, level, lookup_quantity(name).bounds)
    return found | of_fit
