"""The classical fit of the spiked Box–Cox model with covariates, and its bootstrap.

The spike is a value that many subjects share, such as zero or a detection limit. A subject of group
g (healthy or diseased) with covariate terms z lies there with probability π, and otherwise at a
scaled distance y from it, where

    logit π = logit π_g + γ_g·z,    (y^λ − 1)/λ ~ Normal(μ_g + β_g·z, σ_g²).

Each group's mean is fitted by least squares, its π by logistic regression, and the shared power λ
by maximum likelihood (Schisterman et al. 2008; see models/adjusted/README.md). A marker with values
on both sides of the spike has a linear scale, with λ = 1. Many fits run at once, each with its own
row of subject weights.
"""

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

# The values of λ tried. A quartic through the five around the best one finds λ to about 1e-5.
_POWER_GRID = np.linspace(*POWER_RANGE, 121)
# Logistic regression may take a quarter of this many steps, or four times it with Firth's penalty.
_MAX_NEWTON_STEPS = 60


def bootstrap_boxcox_regression(
    regression: BoxCoxRegression, resamples: int, rng: np.random.Generator
) -> dict[str, Array]:
    """The model's parameters, fitted to the data and then to each resample: (..., 1 + resamples).

    Each group is resampled on its own, and a fit that fails gives NaN. ``separated_healthy`` and
    ``separated_diseased`` are 1 where the logistic regression needed Firth's penalty. The other
    keys are listed in `_fit_weighted`.
    """
    # Resample the subjects in a canonical order, so that the order of the rows has no effect.
    ranks = {group: _canonical_ranks(regression, group) for group in GROUPS}

    def fit_resamples(n_resamples: int) -> dict[str, Array]:
        counts = {
            group: bootstrap_counts(np.ones_like(rank), n_resamples, rng)[:, rank]
            for group, rank in ranks.items()
        }
        return _fit_weighted(regression, counts)

    fits = [_fit_weighted(regression, {group: np.ones((1, ranks[group].size)) for group in GROUPS})]
    if resamples:
        fits.append(draw_in_blocks(fit_resamples, resamples, regression.values.size))
    return {name: np.concatenate([fit[name] for fit in fits]).T for name in fits[0]}


def _canonical_ranks(regression: BoxCoxRegression, group: str) -> Array:
    """Each subject's rank in its group, by marker value and then by covariates."""
    rows = regression.group_rows(group)
    terms = np.hstack([part.design_matrix.matrix[rows] for part in regression.predictors.values()])
    # The terms are rounded so that rounding error cannot decide the order.
    return np.argsort(np.lexsort([*terms.T.round(9), regression.values[rows]]))


@ignore_fp_errors
def _fit_weighted(regression: BoxCoxRegression, counts: dict[str, Array]) -> dict[str, Array]:
    """The model's parameters under each row of `counts[group]`, of shape (n_fits, n_subjects).

    The keys are ``lambda`` and, for each group, ``mu_``, ``sigma_``, ``spike_probability_`` and
    ``separated_`` with its name. μ and π hold at the group's mean covariates. ``slopes_mu_<group>``
    and ``slopes_spike_probability_<group>`` are β and γ per SD of each term, if there are terms.
    Slopes have shape (n_fits, n_terms), and all else (n_fits,).
    """
    scale, models = regression.scale, {}
    for group in GROUPS:
        off_spike = regression.off_spike_mask(group)
        terms = regression.predictors[f"mu_{group}"].standardised_terms()[off_spike]
        logs = np.log(scale.rescale(regression.values[regression.group_rows(group)][off_spike]))
        models[group] = _WeightedLeastSquares(terms, logs, counts[group][:, off_spike])
    n_fits = len(counts["healthy"])
    power = np.ones(n_fits) if scale.is_linear else _max_likelihood_power(list(models.values()))
    parameters = {"lambda": power}
    for group, model in models.items():
        mu, sigma, spike = group_parameter_names(group)
        mean, parameters[sigma] = model.fit_at_power(power)
        at_spike = ~regression.off_spike_mask(group)
        spike_terms = regression.predictors[spike].standardised_terms()
        logit, separated = _logistic_or_firth(spike_terms, at_spike, counts[group])
        parameters[mu], parameters[spike] = mean[:, 0], special.expit(logit[:, 0])
        parameters[f"separated_{group}"] = 1.0 * separated
        for name, coefficients in ((mu, mean), (spike, logit)):
            if coefficients.shape[1] > 1:
                parameters[f"slopes_{name}"] = coefficients[:, 1:]
    return parameters


class _WeightedLeastSquares:
    """One group's linear regression of the Box–Cox transform of its values on the covariates.

    `terms` has shape (n_subjects, n_terms), `logs` holds the logarithms of the values, and
    `weights` has shape (n_fits, n_subjects).
    """

    def __init__(self, terms: Array, logs: Array, weights: Array) -> None:
        self.design_matrix, self.weights = np.c_[np.ones(len(terms)), terms], weights.astype(float)
        # Centring keeps the sums of squares accurate where the transform flattens out.
        self.centred_logs, self.mean_log = logs - logs.mean(), logs.mean()
        self.inverse_gram = _inverse_gram(self.design_matrix, self.weights)

    def profile_log_likelihood(self) -> Array:
        """λ·Σ w·log(value) − n/2·log(RSS) at each λ of the grid, shape (n_fits, n_powers).

        This is the profile log-likelihood up to a constant. RSS is the residual sum of squares.
        """
        y = boxcox(self.centred_logs[:, None], _POWER_GRID)
        xwy = np.stack([(self.weights * term) @ y for term in self.design_matrix.T], axis=1)
        rss = self.weights @ y**2 - np.sum(xwy * (self.inverse_gram @ xwy), axis=1)
        n = self.weights.sum(axis=-1, keepdims=True)
        return (self.weights @ self.centred_logs)[:, None] * _POWER_GRID - n / 2 * np.log(rss)

    def fit_at_power(self, power: Array) -> tuple[Array, Array]:
        """The coefficients, (n_fits, 1 + n_terms), and the residual SD, at each fit's own λ."""
        y = boxcox(self.centred_logs + self.mean_log, power[:, None])
        beta = np.einsum("rij,rj->ri", self.inverse_gram, (self.weights * y) @ self.design_matrix)
        rss = np.sum(self.weights * (y - beta @ self.design_matrix.T) ** 2, axis=-1)
        has_enough_rows = np.count_nonzero(self.weights, axis=-1) > self.design_matrix.shape[1]
        df = self.weights.sum(axis=-1) - self.design_matrix.shape[1]
        return beta, np.where(has_enough_rows, np.sqrt(rss / df), np.nan)


def _max_likelihood_power(models: list[_WeightedLeastSquares]) -> Array:
    """The λ that maximises the sum of the groups' profile log-likelihoods, shape (n_fits,).

    The best grid point is refined by Newton's method on the quartic through five points around it.
    """
    profiles = [model.profile_log_likelihood() for model in models]
    profile = np.nan_to_num(np.sum(profiles, axis=0), nan=-np.inf)
    best, stencil = profile.argmax(axis=-1).clip(2, _POWER_GRID.size - 3), np.arange(-2, 3)
    heights = np.take_along_axis(profile, best[:, None] + stencil, axis=-1)
    derivative = polynomial.polyder(np.linalg.inv(polynomial.polyvander(stencil, 4)) @ heights.T)
    # The position of the maximum, in grid steps from the middle of the five points.
    offset = heights.argmax(axis=-1) - 2.0
    for _ in range(3):
        gradient = polynomial.polyval(offset, derivative, tensor=False)
        curvature = polynomial.polyval(offset, polynomial.polyder(derivative), tensor=False)
        offset = (offset + gradient / np.abs(curvature)).clip(-2, 2)
    return _POWER_GRID[best] + (_POWER_GRID[1] - _POWER_GRID[0]) * offset


def _inverse_gram(x: Array, weights: Array) -> Array:
    """(X'WX)⁻¹ for the design matrix `x` and each row of weights; NaN where it is singular."""
    gram = np.nan_to_num(np.stack([(weights * term) @ x for term in x.T], axis=1))
    eigenvalues = np.linalg.eigvalsh(gram)
    regular = (eigenvalues[:, :1] > 1e-12 * eigenvalues[:, -1:])[..., None]
    return np.where(regular, np.linalg.inv(np.where(regular, gram, np.eye(len(x.T)))), np.nan)


def _logistic_or_firth(terms: Array, events: Array, weights: Array) -> tuple[Array, Array]:
    """Logistic coefficients, (n_fits, 1 + n_terms), and which fits are separated, (n_fits,).

    A separated fit's likelihood has no maximum, so it gets the penalty of Firth (1993). With no
    events, the intercept is −∞ and the slopes are 0.
    """
    x = np.c_[np.ones(len(terms)), terms]
    beta, no_events = np.zeros((len(weights), x.shape[1])), weights @ events == 0
    beta[no_events, 0] = -np.inf
    beta[~no_events] = _logistic_newton(x, events, weights[~no_events], firth=False)
    separated = np.isnan(beta[:, 0])
    beta[separated] = _logistic_newton(x, events, weights[separated], firth=True)
    return beta, separated


def _logistic_newton(x: Array, events: Array, weights: Array, firth: bool) -> Array:
    """Logistic coefficients for the design matrix `x` by Newton's method; NaN if not converged.

    Firth's penalty adds leverage·(½ − p) to each residual. No step moves a coefficient more than 2.
    """
    beta, active = np.zeros((len(weights), x.shape[1])), np.arange(len(weights))
    # Without the penalty, a fit that takes more than a few steps is running off to infinity.
    for _ in range(_MAX_NEWTON_STEPS * 4 if firth else _MAX_NEWTON_STEPS // 4):
        if not active.size:
            break
        p = special.expit(beta[active] @ x.T)
        information = weights[active] * p * (1 - p)
        inverse, score = _inverse_gram(x, information), weights[active] * (events - p)
        if firth:
            leverage = information * np.sum((x @ inverse) * x, axis=-1)
            score += leverage * (0.5 - p)
        step = np.einsum("rij,rj->ri", inverse, score @ x)
        step_size = np.abs(step).max(axis=-1)
        beta[active] += step / np.maximum(step_size[:, None] / 2, 1)
        active = active[step_size > (1e-5 if firth else 1e-8)]
    beta[active] = np.nan
    return beta
