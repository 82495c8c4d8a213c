"""The Box–Cox model with covariates, by least squares and logistic regression."""

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.groups import GROUPS
from bayesdiag.frequentist.roc_bootstrap import bootstrap_counts
from bayesdiag.measures.array_ops import ignore_fp_errors
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.binormal import group_parameter_names
from bayesdiag.measures.boxcox import POWER_RANGE, boxcox
from bayesdiag.measures.boxcox_regression import BoxCoxRegression

# A polynomial through five of these about the best finds λ to about 1e-5.
_POWER_GRID = np.linspace(*POWER_RANGE, 121)
_MAX_NEWTON_STEPS = 60


def bootstrap_boxcox_regression(
    regression: BoxCoxRegression, resamples: int, rng: np.random.Generator
) -> dict[str, Array]:
    """The parameters of the data and then of each resample, on the last axis; NaN if unfitted.

    ``separated_healthy`` and ``separated_diseased`` are 1 where Firth's fit had to be used.
    """
    # Subjects in an order of their own, so that the order of the rows has no say.
    orders = {group: _canonical_ranks(regression, group) for group in GROUPS}

    def block(count: int) -> dict[str, Array]:
        counts = {
            k: bootstrap_counts(np.ones_like(one), count, rng)[:, one] for k, one in orders.items()
        }
        return _fit_weighted(regression, counts)

    own = _fit_weighted(
        regression, {group: np.ones((1, order.size)) for group, order in orders.items()}
    )
    rest = [draw_in_blocks(block, resamples, regression.values.size)] if resamples else []
    return {name: np.concatenate([one[name] for one in (own, *rest)]).T for name in own}


def _canonical_ranks(regression: BoxCoxRegression, group: str) -> Array:
    rows = regression.group_rows(group)
    terms = np.hstack([part.design_matrix.matrix[rows] for part in regression.predictors.values()])
    return np.argsort(np.lexsort([*terms.T.round(9), regression.values[rows]]))


@ignore_fp_errors
def _fit_weighted(regression: BoxCoxRegression, counts: dict[str, Array]) -> dict[str, Array]:
    scale, lines = regression.scale, {}
    for group in GROUPS:
        kept = regression.off_spike_mask(group)
        terms = regression.predictors[f"mu_{group}"].standardised_terms()[kept]
        logs = np.log(scale.rescale(regression.values[regression.group_rows(group)][kept]))
        lines[group] = _WeightedLeastSquares(terms, logs, counts[group][:, kept])
    power = (
        np.ones(len(counts["healthy"]))
        if scale.is_linear
        else _max_likelihood_power(list(lines.values()))
    )
    found = {"lambda": power}
    for group, line in lines.items():
        mu, sigma, spike = group_parameter_names(group)
        mean, found[sigma] = line.fit_at_power(power)
        at_spike = ~regression.off_spike_mask(group)
        logit, separated = _logistic_or_firth(
            regression.predictors[spike].standardised_terms(), at_spike, counts[group]
        )
        found |= {
            mu: mean[:, 0],
            spike: special.expit(logit[:, 0]),
            f"separated_{group}": 1.0 * separated,
        }
        found |= {
            f"slopes_{k}": one[:, 1:] for k, one in ((mu, mean), (spike, logit)) if one.shape[1] > 1
        }
    return found


class _WeightedLeastSquares:
    """One group's regression under each row of weights."""

    def __init__(self, terms: Array, logs: Array, weights: Array) -> None:
        self.design_matrix, self.weights = np.c_[np.ones(len(terms)), terms], weights.astype(float)
        # Centring keeps the sums of squares accurate where the transform flattens out.
        self.centred_logs, self.mean_log = logs - logs.mean(), logs.mean()
        self.inverse_gram = _inverse_gram(self.design_matrix, self.weights)

    def profile_log_likelihood(self) -> Array:
        """The profile, but for a constant, at each of the grid's powers."""
        latent = boxcox(self.centred_logs[:, None], _POWER_GRID)
        moments = np.stack(
            [(self.weights * term) @ latent for term in self.design_matrix.T], axis=1
        )
        squares = self.weights @ latent**2 - np.sum(moments * (self.inverse_gram @ moments), axis=1)
        size = self.weights.sum(axis=-1, keepdims=True)
        return (self.weights @ self.centred_logs)[:, None] * _POWER_GRID - size / 2 * np.log(
            squares
        )

    def fit_at_power(self, power: Array) -> tuple[Array, Array]:
        """The coefficients and the residual standard deviation."""
        latent = boxcox(self.centred_logs + self.mean_log, power[:, None])
        found = np.einsum(
            "rij,rj->ri", self.inverse_gram, (self.weights * latent) @ self.design_matrix
        )
        squares = np.sum(self.weights * (latent - found @ self.design_matrix.T) ** 2, axis=-1)
        enough = np.count_nonzero(self.weights, axis=-1) > self.design_matrix.shape[1]
        freedom = self.weights.sum(axis=-1) - self.design_matrix.shape[1]
        return found, np.where(enough, np.sqrt(squares / freedom), np.nan)


def _max_likelihood_power(lines: list[_WeightedLeastSquares]) -> Array:
    profile = np.nan_to_num(
        np.sum([line.profile_log_likelihood() for line in lines], axis=0), nan=-np.inf
    )
    best, around = profile.argmax(axis=-1).clip(2, _POWER_GRID.size - 3), np.arange(-2, 3)
    near = np.take_along_axis(profile, best[:, None] + around, axis=-1)
    slope = polynomial.polyder(np.linalg.inv(polynomial.polyvander(around, 4)) @ near.T)
    offset = near.argmax(axis=-1) - 2.0
    for _ in range(3):
        rise, bend = (
            polynomial.polyval(offset, one, False) for one in (slope, polynomial.polyder(slope))
        )
        offset = (offset + rise / np.abs(bend)).clip(-2, 2)
    return _POWER_GRID[best] + (_POWER_GRID[1] - _POWER_GRID[0]) * offset


def _inverse_gram(design: Array, weights: Array) -> Array:
    """(X'WX)⁻¹ for each row of weights; NaN where it is singular."""
    gram = np.stack([(weights * term) @ design for term in design.T], axis=1)
    gram = np.nan_to_num(gram)
    sizes = np.linalg.eigvalsh(gram)
    sound = (sizes[:, :1] > 1e-12 * sizes[:, -1:])[..., None]
    return np.where(sound, np.linalg.inv(np.where(sound, gram, np.eye(len(design.T)))), np.nan)


def _logistic_or_firth(terms: Array, events: Array, weights: Array) -> tuple[Array, Array]:
    """The coefficients, and where the likelihood has no maximum so that Firth's penalty is added.

    With no events, the intercept is −∞ and the slopes are 0.
    """
    design = np.c_[np.ones(len(terms)), terms]
    found, none = np.zeros((len(weights), design.shape[1])), weights @ events == 0
    found[none, 0] = -np.inf
    found[~none] = _logistic_newton(design, events, weights[~none], firth=False)
    separated = np.isnan(found[:, 0])
    found[separated] = _logistic_newton(design, events, weights[separated], firth=True)
    return found, separated


def _logistic_newton(design: Array, events: Array, weights: Array, firth: bool) -> Array:
    found, rows = np.zeros((len(weights), design.shape[1])), np.arange(len(weights))
    # Without the penalty, a fit that takes more than a few steps is running off to infinity.
    for _ in range(_MAX_NEWTON_STEPS * 4 if firth else _MAX_NEWTON_STEPS // 4):
        if not rows.size:
            break
        share = special.expit(found[rows] @ design.T)
        information = weights[rows] * share * (1 - share)
        inverse, score = _inverse_gram(design, information), weights[rows] * (events - share)
        if firth:
            leverage = information * np.sum((design @ inverse) * design, axis=-1)
            score += leverage * (0.5 - share)
        step = np.einsum("rij,rj->ri", inverse, score @ design)
        size = np.abs(step).max(axis=-1)
        found[rows] += step / np.maximum(size[:, None] / 2, 1)
        rows = rows[size > (1e-5 if firth else 1e-8)]
    found[rows] = np.nan
    return found
