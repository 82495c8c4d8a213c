"""The modes of a latent class posterior with a random effect, weighed by Laplace's method.

A strong effect with next to no disease explains agreement about as well as two classes do while the
likelihood is tempered. With many tests, tempering can then lose every chain to that mode, however
much less likely it is in the end.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.data.result_patterns import MISSING, POSITIVE
from bayesdiag.measures.latent_class import LatentLikelihood

# Each start's prevalence and share of dependence.
_STARTING_VALUES = ((0.1, 0.05), (0.4, 0.05), (0.8, 0.05), (0.1, 0.6), (0.5, 0.6), (0.9, 0.6))
# The logarithm of the factor by which a mode must outweigh every rival.
_DOMINANT_LOG_RATIO = 10
# How far from the best mode's prevalences, in logits, a class counts as nearly empty.
_EMPTY_CLASS_LOGIT_GAP = 2
# A mode is missed if under this share of draws come within so many deviations of its usual ones.
_MIN_SHARE_NEAR_MODE, _DISTANCE_MARGIN = 0.05, 2
_MAX_LOGIT, _HESSIAN_STEP, _MIN_CURVATURE = 20, 1e-4, 0.1


class _Mode(NamedTuple):
    """On the logit scale. `precision_root` is a square root of the negative Hessian."""

    log_mass: float
    logits: Array
    precision_root: Array

    def mahalanobis(self, logits: Array) -> Array:
        """Mahalanobis's, of points over (rate, point)."""
        return np.linalg.norm(self.precision_root.T @ (logits - self.logits[:, None]), axis=0)


class PosteriorModes:
    """The different modes of one study's posterior, the heaviest first."""

    @np.errstate(all="ignore")
    def __init__(self, classes: LatentLikelihood, shapes: Array) -> None:
        self.classes, found = classes, []
        for prevalence, share in _STARTING_VALUES:
            start = np.full(classes.n_parameters, 0.8)
            classes.split_parameters(start)[0][:], classes.split_parameters(start)[-1][:] = (
                prevalence,
                share,
            )
            mode = _find_mode(classes, shapes, start)
            if not classes.is_oriented(rates := special.expit(mode.logits)):
                mode = _find_mode(classes, shapes, classes.swap_classes(rates))
            found.append(mode)
        found += _near_empty_class_modes(
            classes, shapes, max(found, key=lambda mode: mode.log_mass)
        )
        self.modes: list[_Mode] = []
        for mode in sorted(found, key=lambda mode: -mode.log_mass):
            new = all(other.mahalanobis(mode.logits[:, None]) > 1 for other in self.modes)
            if new and np.isfinite(mode.log_mass) and self._in_support(mode.logits):
                self.modes.append(mode)

    @property
    def has_dominant_mode(self) -> bool:
        masses = [mode.log_mass for mode in self.modes]
        return bool(masses) and all(mass < masses[0] - _DOMINANT_LOG_RATIO for mass in masses[1:])

    def is_missed_by(self, rates: Array) -> bool:
        """Whether draws over (rate, 1, draw) all but avoid the heaviest mode."""
        if not self.modes:
            return False
        distances = self.modes[0].mahalanobis(special.logit(rates[:, 0]))
        return bool(
            np.mean(distances < np.sqrt(len(rates)) + _DISTANCE_MARGIN) < _MIN_SHARE_NEAR_MODE
        )

    def draw(self, chains: int, rng: np.random.Generator) -> Array:
        """Rates over (rate, 1, chain), from the mixture of the modes' normal approximations."""
        shares = special.softmax([mode.log_mass for mode in self.modes])
        parts = []
        for mode, count in zip(self.modes, rng.multinomial(chains, shares), strict=True):
            steps = np.linalg.solve(
                mode.precision_root.T, rng.standard_normal((self.classes.n_parameters, count))
            )
            centre = mode.logits[:, None]
            parts.append(centre + steps * self._in_support(centre + steps))
        return special.expit(np.hstack(parts).clip(-_MAX_LOGIT, _MAX_LOGIT))[:, None]

    def _in_support(self, logits: Array) -> Array:
        return self.classes.is_oriented(special.expit(logits))


def _near_empty_class_modes(
    classes: LatentLikelihood, shapes: Array, best: _Mode
) -> Iterator[_Mode]:
    """The highest points with far fewer diseased, and with far fewer healthy. Such a region can
    hold much of the posterior without having a mode."""
    counts, results = classes.counts.ravel(), classes.data.results
    positive = (counts @ (results == POSITIVE) + 1) / (counts @ (results != MISSING) + 2)
    for side, accuracy in ((-1, (0.7, 1 - positive)), (1, (positive, 0.7))):
        start, bounds = (
            np.full(classes.n_parameters, 0.6),
            np.outer([-1.0, 1], [_MAX_LOGIT] * classes.n_parameters),
        )
        edge = (classes.split_parameters(best.logits)[0] + side * _EMPTY_CLASS_LOGIT_GAP).clip(
            -_MAX_LOGIT, _MAX_LOGIT
        )
        classes.split_parameters(bounds[int(side < 0)])[0][:] = edge
        for part, value in zip(
            classes.split_parameters(start), (special.expit(edge), *accuracy), strict=False
        ):
            part[:] = value
        yield _find_mode(classes, shapes, start, bounds)


def _find_mode(
    classes: LatentLikelihood, shapes: Array, start: Array, bounds: Any = (-_MAX_LOGIT, _MAX_LOGIT)
) -> _Mode:
    """The highest point above a start, within the lower and upper `bounds` of the logits."""
    from scipy import optimize

    alpha, beta = shapes[..., None]

    def log_density(logits: Array) -> tuple[Array, Array]:
        rates = special.expit(logits)
        value, slopes = classes.value_and_gradient(rates[:, None])
        prior = (alpha * np.log(rates) + beta * np.log1p(-rates)).sum(axis=0)
        return value[0] + prior, slopes[:, 0] * rates * (1 - rates) + alpha - (alpha + beta) * rates

    def loss(logits: Array) -> tuple[float, Array]:
        value, slopes = log_density(logits[:, None])
        return -value.item(), -slopes.ravel()

    top = optimize.minimize(loss, special.logit(start), jac=True, bounds=optimize.Bounds(*bounds))
    steps = _HESSIAN_STEP * np.eye(classes.n_parameters)
    change = log_density(top.x[:, None] - steps)[1] - log_density(top.x[:, None] + steps)[1]
    curvatures, axes = np.linalg.eigh(np.nan_to_num(change + change.T) / (4 * _HESSIAN_STEP))
    curvatures = np.maximum(curvatures, _MIN_CURVATURE)
    return _Mode(-top.fun - np.log(curvatures).sum() / 2, top.x, axes * np.sqrt(curvatures))
