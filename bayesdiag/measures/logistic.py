"""Logistic regression of the status on one marker, for many sets of weights at once."""

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import ignore_fp_errors

_MAX_NEWTON_STEPS = 200
_MAX_STEP_HALVINGS = 30


def is_separated(scores: tuple[Array, Array], weights: tuple[Array, Array]) -> Array:
    """Whether a threshold parts the groups but for ties, so that the slope has no finite best."""
    low, high = (
        [
            extreme(np.where(mass > 0, one, blank), -1)
            for one, mass in zip(scores, weights, strict=True)
        ]
        for extreme, blank in ((np.min, np.inf), (np.max, -np.inf))
    )
    return (high[0] <= low[1]) | (high[1] <= low[0])


@ignore_fp_errors
def fit_logistic(scores: tuple[Array, Array], weights: tuple[Array, Array]) -> tuple[Array, Array]:
    """The intercept and slope by Newton's method; NaN where the groups are separated.

    `scores` are the healthy and the diseased values, and `weights` hold a set in each row.
    """
    values, mass = np.concatenate(scores), np.concatenate(weights, axis=-1).astype(float)
    sign = np.repeat([-1.0, 1.0], [one.size for one in scores])
    centre, unit = np.median(values), np.ptp(values) or 1.0
    design = sign * np.stack([np.ones_like(values), (values - centre) / unit])

    def loss(coefficients: Array, rows: Array) -> Array:
        return np.sum(mass[rows] * np.logaddexp(0, -coefficients @ design), axis=-1)

    found, rows = np.zeros((len(mass), 2)), np.flatnonzero(~is_separated(scores, weights))
    converged = np.zeros(len(mass), dtype=bool)
    for _ in range(_MAX_NEWTON_STEPS):
        wrong = special.expit(-found[rows] @ design)
        gradient = (mass[rows] * wrong) @ design.T
        a, b, c = ((mass[rows] * wrong * (1 - wrong)) @ (design[[0, 0, 1]] * design[[0, 1, 1]]).T).T
        step = (gradient * np.stack([c, a], -1) - b[:, None] * gradient[:, ::-1]) / (a * c - b**2)[
            :, None
        ]
        # Twice what the step gains in log-likelihood. Only a large step can overshoot.
        gain = np.sum(gradient * step, axis=-1)
        large = np.flatnonzero(gain > 1)
        before = loss(found[rows[large]], rows[large])
        for _ in range(_MAX_STEP_HALVINGS):
            worse = loss(found[rows[large]] + step[large], rows[large]) > before
            if not worse.any():
                break
            large, before = large[worse], before[worse]
            step[large] /= 2
        found[rows] += step
        converged[rows] = gain < 1e-12
        if not (rows := rows[gain >= 1e-12]).size:
            break
    intercept, slope = np.where(converged, found.T, np.nan)
    return intercept - slope * centre / unit, slope / unit


def linearity_p_value(healthy: Array, diseased: Array) -> float:
    """The score test of two more terms, the value's square and its rank, in one data set."""
    values = np.concatenate([healthy, diseased])
    (intercept,), (slope,) = fit_logistic(
        (healthy, diseased), (np.ones((1, healthy.size)), np.ones((1, diseased.size)))
    )
    share = special.expit(intercept + slope * values).clip(1e-12, 1 - 1e-12)
    scaled, root = (values - np.median(values)) / np.ptp(values), np.sqrt(share * (1 - share))
    ranks = np.searchsorted(np.sort(values), values) / values.size
    terms = root[:, None] * np.c_[np.ones(values.size), scaled, scaled**2, ranks]
    residuals = ((np.arange(values.size) >= healthy.size) - share) / root
    fit, _, rank, _ = np.linalg.lstsq(terms, residuals)
    return float(special.chdtrc(rank - 2, np.sum((terms @ fit) ** 2))) if rank > 2 else 1.0
