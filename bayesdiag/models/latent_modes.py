"""The modes of a latent class posterior with a random effect, weighed by Laplace's method.

The sampler starts by tempering: it raises the likelihood to a power that grows from 0 to 1. At a
low power, a strong random effect with next to no disease explains agreement about as well as two
classes do. With many tests, tempering can then lose every chain to that mode, however much less
likely it is in the end. The modes found here show when that has happened, and give the chains a
better start. The search is our own: see models/latent/README.md.

As in models/latent.py, `rates` are all the parameters, each from 0 to 1: the prevalences, the
sensitivities, the specificities and the strengths of the random effect. `shapes` are the alpha and
beta of their Beta priors, with shape (2, n_parameters).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.result_patterns import MISSING, POSITIVE
from bayesdiag.measures.latent_class import LatentLikelihood

# The (prevalence, strength of dependence) from which each search for a mode starts.
_STARTING_VALUES = ((0.1, 0.05), (0.4, 0.05), (0.8, 0.05), (0.1, 0.6), (0.5, 0.6), (0.9, 0.6))
# The logarithm of the factor by which a dominant mode outweighs every other.
_DOMINANT_LOG_RATIO = 10
# How far from the best mode's prevalences, in logits, a class counts as nearly empty.
_EMPTY_CLASS_LOGIT_GAP = 2
# A mode is missed if a smaller proportion of the draws than this is near it.
_MIN_NEAR_MODE = 0.05
# A draw is near a mode if its Mahalanobis distance is under the typical √n_parameters plus this.
_DISTANCE_MARGIN = 2
# The bound on every logit, which keeps the rates away from exactly 0 and 1.
_MAX_LOGIT = 20
_LOGIT_BOUNDS = (-_MAX_LOGIT, _MAX_LOGIT)
# The step, in logits, of the central differences that give the Hessian.
_HESSIAN_STEP = 1e-4
# The floor on the negative Hessian's eigenvalues, so that a flat direction has a finite variance.
_MIN_CURVATURE = 0.1


class _Mode(NamedTuple):
    """A mode of the posterior on the logit scale, with its normal approximation.

    `log_mass` is Laplace's estimate of the log posterior mass, up to a constant that all modes
    share. `logits` is the position, and `precision_root` a matrix R such that R·Rᵀ is the negative
    Hessian of the log density there.
    """

    log_mass: float
    logits: Array
    precision_root: Array

    def mahalanobis(self, logits: Array) -> Array:
        """The Mahalanobis distances from the mode of points with shape (n_parameters, n_points)."""
        return np.linalg.norm(self.precision_root.T @ (logits - self.logits[:, None]), axis=0)


class PosteriorModes:
    """The distinct modes of one study's posterior. `modes` lists them, the heaviest first."""

    @np.errstate(all="ignore")
    def __init__(self, likelihood: LatentLikelihood, shapes: Array) -> None:
        """Climb from each start, and keep the modes that are over one SD from any heavier one."""
        self.likelihood, candidates = likelihood, []
        for prevalence, strength in _STARTING_VALUES:
            # The sensitivities and specificities start at 0.8.
            start = np.full(likelihood.n_parameters, 0.8)
            prevalences, _, _, strengths = likelihood.split_parameters(start)  # Views of `start`.
            prevalences[:], strengths[:] = prevalence, strength
            mode = _find_mode(likelihood, shapes, start)
            # If the mean Se + Sp is not above 1, the classes' labels are the wrong way round.
            if not likelihood.is_oriented(rates := special.expit(mode.logits)):
                mode = _find_mode(likelihood, shapes, likelihood.swap_classes(rates))
            candidates.append(mode)
        best = max(candidates, key=lambda mode: mode.log_mass)
        candidates += _empty_class_modes(likelihood, shapes, best)
        self.modes: list[_Mode] = []
        for mode in sorted(candidates, key=lambda mode: -mode.log_mass):
            is_new = all(other.mahalanobis(mode.logits[:, None]) > 1 for other in self.modes)
            if is_new and np.isfinite(mode.log_mass) and self._in_support(mode.logits):
                self.modes.append(mode)

    @property
    def has_dominant_mode(self) -> bool:
        """Whether the heaviest mode outweighs every other by exp(`_DOMINANT_LOG_RATIO`)."""
        masses = [mode.log_mass for mode in self.modes]
        return bool(masses) and all(mass < masses[0] - _DOMINANT_LOG_RATIO for mass in masses[1:])

    def is_missed_by(self, rates: Array) -> bool:
        """Whether draws of shape (n_parameters, 1, n_draws) all but avoid the heaviest mode."""
        if not self.modes:
            return False
        distances = self.modes[0].mahalanobis(special.logit(rates[:, 0]))
        return bool(np.mean(distances < np.sqrt(len(rates)) + _DISTANCE_MARGIN) < _MIN_NEAR_MODE)

    def draw(self, n_chains: int, rng: np.random.Generator) -> Array:
        """Starting rates for the chains, from the mixture of the modes' normal approximations.

        The shape is (n_parameters, 1, n_chains). A draw outside the support is put at its mode.
        """
        weights, logits = special.softmax([mode.log_mass for mode in self.modes]), []
        for mode, count in zip(self.modes, rng.multinomial(n_chains, weights), strict=True):
            deviates = rng.standard_normal((self.likelihood.n_parameters, count))
            centre, offsets = mode.logits[:, None], np.linalg.solve(mode.precision_root.T, deviates)
            logits.append(centre + offsets * self._in_support(centre + offsets))
        return special.expit(np.hstack(logits).clip(*_LOGIT_BOUNDS))[:, None]

    def _in_support(self, logits: Array) -> Array:
        """Whether the tests' mean of sensitivity + specificity is above 1."""
        return self.likelihood.is_oriented(special.expit(logits))


def _empty_class_modes(likelihood: LatentLikelihood, shapes: Array, best: _Mode) -> Iterator[_Mode]:
    """The highest point with far fewer diseased than at `best`, and that with far fewer healthy.

    Such a region can hold much of the posterior without having a mode, so the search is confined to
    it by a bound on the prevalences.
    """
    counts, results = likelihood.counts.ravel(), likelihood.data.results
    positive_rate = (counts @ (results == POSITIVE) + 1) / (counts @ (results != MISSING) + 2)
    # `side` is −1 for few diseased and 1 for few healthy. The class that holds nearly everybody
    # starts with the tests' observed rates of positives, and the other with a Se or Sp of 0.7.
    for side, se, sp in ((-1, 0.7, 1 - positive_rate), (1, positive_rate, 0.7)):
        edge = likelihood.split_parameters(best.logits)[0] + side * _EMPTY_CLASS_LOGIT_GAP
        edge = edge.clip(*_LOGIT_BOUNDS)
        lower, upper = np.outer([-1.0, 1], [_MAX_LOGIT] * likelihood.n_parameters)
        likelihood.split_parameters(upper if side < 0 else lower)[0][:] = edge
        # Only the strengths of the random effect keep this starting value.
        start = np.full(likelihood.n_parameters, 0.6)
        prevalences, sensitivities, specificities, _ = likelihood.split_parameters(start)
        prevalences[:], sensitivities[:], specificities[:] = special.expit(edge), se, sp
        yield _find_mode(likelihood, shapes, start, (lower, upper))


def _find_mode(
    likelihood: LatentLikelihood, shapes: Array, start: Array, bounds: Any = _LOGIT_BOUNDS
) -> _Mode:
    """The local maximum of the posterior density of the logits, climbing from the rates `start`.

    `bounds` are the logits' lower and upper limits. By Laplace's method, the log mass is the log
    density at the maximum minus half the log determinant of the negative Hessian.
    """
    from scipy import optimize

    alpha, beta = shapes[..., None]

    def log_density(logits: Array) -> tuple[Array, Array]:
        """The log posterior density and its gradient, at points (n_parameters, n_points)."""
        rates = special.expit(logits)
        value, slopes = likelihood.value_and_gradient(rates[:, None])
        # The Jacobian of the logit adds 1 to each exponent of the Beta density.
        prior = (alpha * np.log(rates) + beta * np.log1p(-rates)).sum(axis=0)
        return value[0] + prior, slopes[:, 0] * rates * (1 - rates) + alpha - (alpha + beta) * rates

    def loss(logits: Array) -> tuple[float, Array]:
        """Minus the log density and minus its gradient, at one point."""
        value, gradient = log_density(logits[:, None])
        return -value.item(), -gradient.ravel()

    fit = optimize.minimize(loss, special.logit(start), jac=True, bounds=optimize.Bounds(*bounds))
    # The negative Hessian comes from central differences of the gradient, made symmetric.
    steps = _HESSIAN_STEP * np.eye(likelihood.n_parameters)
    change = log_density(fit.x[:, None] - steps)[1] - log_density(fit.x[:, None] + steps)[1]
    curvatures, axes = np.linalg.eigh(np.nan_to_num(change + change.T) / (4 * _HESSIAN_STEP))
    curvatures = np.maximum(curvatures, _MIN_CURVATURE)
    return _Mode(-fit.fun - np.log(curvatures).sum() / 2, fit.x, axes * np.sqrt(curvatures))
