"""Logistic regression of disease status on one marker, for many sets of weights at once.

The model is logit P(diseased | value) = intercept + slope · value. `scores` holds the groups'
values, as a pair of arrays of shapes (n_healthy,) and (n_diseased,). `weights` is a pair too, of
shapes (n_sets, n_healthy) and (n_sets, n_diseased), such as the counts of bootstrap resamples.
"""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

_MAX_NEWTON_STEPS = 200
_MAX_STEP_HALVINGS = 30


def is_separated(scores: tuple[Array, Array], weights: tuple[Array, Array]) -> Array:
    """Whether each set of weights gives complete or quasi-complete separation.

    A threshold then parts the groups but for ties, and the slope has no finite estimate.
    """
    groups = list(zip(scores, weights, strict=True))
    lowest = [np.min(np.where(weight > 0, values, np.inf), -1) for values, weight in groups]
    highest = [np.max(np.where(weight > 0, values, -np.inf), -1) for values, weight in groups]
    return (highest[0] <= lowest[1]) | (highest[1] <= lowest[0])


@ignore_fp_errors
def fit_logistic(scores: tuple[Array, Array], weights: tuple[Array, Array]) -> tuple[Array, Array]:
    """The maximum-likelihood intercept and slope, each (n_sets,), by Newton's method.

    Both are NaN where the groups are separated or the method does not converge.
    """
    values, weight = np.concatenate(scores), np.concatenate(weights, axis=-1).astype(float)
    sign = np.repeat([-1.0, 1.0], [group.size for group in scores])
    centre, scale = np.median(values), np.ptp(values) or 1.0
    # The design matrix, (2, n), negated for the healthy: beta @ x is the logit of the true status.
    x = sign * np.stack([np.ones_like(values), (values - centre) / scale])

    def loss(beta: Array, rows: Array) -> Array:
        """Minus the log-likelihood under some sets of weights, each with its own row of `beta`."""
        return np.sum(weight[rows] * np.logaddexp(0, -beta @ x), axis=-1)

    # `rows` are the sets of weights that are still being fitted.
    beta, rows = np.zeros((len(weight), 2)), np.flatnonzero(~is_separated(scores, weights))
    converged = np.zeros(len(weight), dtype=bool)
    for _ in range(_MAX_NEWTON_STEPS):
        p_wrong = special.expit(-beta[rows] @ x)
        gradient = (weight[rows] * p_wrong) @ x.T
        # The information matrix is [[a, b], [b, c]], and the step its inverse times the gradient.
        a, b, c = ((weight[rows] * p_wrong * (1 - p_wrong)) @ (x[[0, 0, 1]] * x[[0, 1, 1]]).T).T
        determinant = (a * c - b**2)[:, None]
        step = (gradient * np.stack([c, a], -1) - b[:, None] * gradient[:, ::-1]) / determinant
        # Twice what the step gains in log-likelihood. Only a large step can overshoot.
        gain = np.sum(gradient * step, axis=-1)
        large = np.flatnonzero(gain > 1)
        loss_before = loss(beta[rows[large]], rows[large])
        for _ in range(_MAX_STEP_HALVINGS):
            worse = loss(beta[rows[large]] + step[large], rows[large]) > loss_before
            if not worse.any():
                break
            large, loss_before = large[worse], loss_before[worse]
            step[large] /= 2
        beta[rows] += step
        converged[rows] = gain < 1e-12
        if not (rows := rows[gain >= 1e-12]).size:
            break
    intercept, slope = np.where(converged, beta.T, np.nan)
    return intercept - slope * centre / scale, slope / scale


def linearity_p_value(healthy: Array, diseased: Array) -> float:
    """The p-value of a score test that the log odds are linear in the marker, in one data set.

    The alternative adds two terms, the value's square and its rank. The statistic is the explained
    sum of squares when the Pearson residuals are regressed on all four terms times √(p(1 − p)).
    """
    values = np.concatenate([healthy, diseased])
    weights = np.ones((1, healthy.size)), np.ones((1, diseased.size))
    (intercept,), (slope,) = fit_logistic((healthy, diseased), weights)
    risk = special.expit(intercept + slope * values).clip(1e-12, 1 - 1e-12)
    scaled, sd = (values - np.median(values)) / np.ptp(values), np.sqrt(risk * (1 - risk))
    ranks = np.searchsorted(np.sort(values), values) / values.size
    terms = sd[:, None] * np.c_[np.ones(values.size), scaled, scaled**2, ranks]
    residuals = ((np.arange(values.size) >= healthy.size) - risk) / sd
    # `n_terms` is the rank, which is below 4 if the marker has few distinct values.
    beta, _, n_terms, _ = np.linalg.lstsq(terms, residuals)
    return float(special.chdtrc(n_terms - 2, np.sum((terms @ beta) ** 2))) if n_terms > 2 else 1.0
