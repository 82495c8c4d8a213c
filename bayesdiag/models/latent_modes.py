"""The modes of a latent class posterior with a random effect, weighed by Laplace's method.

A strong effect with next to no disease explains agreement about as well as two classes do while the
likelihood is tempered. With many tests, tempering can then lose every chain to that mode, however
much less likely it is in the end.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.latent import LatentClasses

# Each start's prevalence and share of dependence.
_STARTS = ((0.1, 0.05), (0.4, 0.05), (0.8, 0.05), (0.3, 0.3), (0.05, 0.6), (0.5, 0.6), (0.95, 0.6))
# The logarithm of the factor by which a mode must outweigh every other.
_DOMINANT = 7
_MAX_LOGIT, _STEP = 20, 1e-4


class _Mode(NamedTuple):
    """On the logit scale. `root` is the Cholesky factor of the negative Hessian."""

    log_mass: float
    logits: Array
    root: Array


@np.errstate(all="ignore")
def near_dominant_mode(
    classes: LatentClasses, shapes: Array, chains: int, rng: np.random.Generator
) -> Array | None:
    """Rates over (rate, 1, chain) from its normal approximation, or None if no mode dominates."""
    modes = []
    for prevalence, share in _STARTS:
        start = np.full(classes.size, 0.8)
        classes.split(start)[0][:], classes.split(start)[-1][:] = prevalence, share
        if (mode := _climb(classes, shapes, start)) is None:
            return None
        modes.append(mode)
    best = max(modes, key=lambda mode: mode.log_mass)
    for mode in modes:
        apart = np.linalg.norm(best.root.T @ (mode.logits - best.logits)) > 1
        if apart and mode.log_mass > best.log_mass - _DOMINANT:
            return None
    deviates = np.linalg.solve(best.root.T, rng.standard_normal((classes.size, chains)))
    rates = special.expit((best.logits[:, None] + deviates).clip(-_MAX_LOGIT, _MAX_LOGIT))[:, None]
    return rates if classes.is_oriented(rates).all() else None


def _climb(classes: LatentClasses, shapes: Array, start: Array) -> _Mode | None:
    """The mode above a start, or None if the climb ends at no maximum with the right labels."""
    from scipy import optimize

    alpha, beta = shapes[..., None]

    def log_density(logits: Array) -> tuple[Array, Array]:
        rates = special.expit(logits)
        value, slopes = classes.with_gradient(rates[:, None])
        prior = (alpha * np.log(rates) + beta * np.log1p(-rates)).sum(axis=0)
        return value[0] + prior, slopes[:, 0] * rates * (1 - rates) + alpha - (alpha + beta) * rates

    def loss(logits: Array) -> tuple[float, Array]:
        value, slopes = log_density(logits[:, None])
        return -value.item(), -slopes.ravel()

    bounds = optimize.Bounds(-_MAX_LOGIT, _MAX_LOGIT)
    for _ in range(2):
        top = optimize.minimize(loss, special.logit(start), jac=True, bounds=bounds)
        if classes.is_oriented(rates := special.expit(top.x)):
            break
        start = classes.swapped(rates)
    else:
        return None
    steps = _STEP * np.eye(classes.size)
    change = log_density(top.x[:, None] - steps)[1] - log_density(top.x[:, None] + steps)[1]
    try:
        root = np.linalg.cholesky((change + change.T) / (4 * _STEP))
    except np.linalg.LinAlgError:
        return None
    log_mass = -top.fun - np.log(root.diagonal()).sum()
    return _Mode(log_mass, top.x, root) if np.isfinite(log_mass) else None
