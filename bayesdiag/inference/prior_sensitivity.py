"""How far estimates of rates move under other reasonable Beta priors."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.models.smc_hmc import kish_ess_fraction

REFIT_DRAWS = 8000
# A prior is informative if it is worth this many subjects, counting the uniform one's two.
MIN_INFORMATIVE_WEIGHT = 4
# An estimate or a limit may move by the first, and an estimate by the second share of its interval.
SHIFT_TOLERANCE, RELATIVE_SHIFT_TOLERANCE = 0.05, 1 / 3
# Reweighted draws serve in place of a new fit if this share of them counts.
_MIN_ESS_FRACTION = 0.2
_MIN_POPULATIONS = 5
EMPIRICAL_BAYES_SUFFIX = " on the prevalences, fitted to their spread"


class PriorSensitivity(NamedTuple):
    """Of each rate, the median and equal-tailed limits under each prior, the chosen one first."""

    rates: list[str]
    priors: list[str]
    figures: Array

    def scaled_shifts(self) -> Array:
        """Over (prior, rate), as multiples of what is tolerated."""
        own, gaps = self.figures[0], np.abs(self.figures - self.figures[0])
        relative = gaps[..., 0] / (RELATIVE_SHIFT_TOLERANCE * (own[:, 2] - own[:, 1]))
        return np.maximum(gaps.max(axis=-1) / SHIFT_TOLERANCE, relative)

    def to_dict(self) -> dict[str, Any]:
        """`furthest` is the place of the prior that moves each rate most."""
        furthest = 1 + self.scaled_shifts()[1:].argmax(axis=0)
        return self._asdict() | {"figures": self.figures.tolist(), "furthest": furthest.tolist()}


def compare_priors(
    names: Sequence[str], rates: Array, shapes: Array, refit: Callable[[Array], Array], level: float
) -> PriorSensitivity:
    """`rates` are the posterior's draws under `shapes`, and `refit` gives them under others."""
    shares, order = [0.5, *interval_tails(level)], rates.argsort(axis=-1)
    ordered, logs = np.take_along_axis(rates, order, -1), _beta_sufficient_statistics(rates)
    labels, figures = [], []
    for label, other in [("the chosen priors", shapes), *_alternative_priors(names, logs, shapes)]:
        weights = special.softmax(np.tensordot(other - shapes, logs, 2))
        # A loosened prior opens up values that no draw has reached, and no weight can show.
        loosened = np.any(
            (shapes.sum(axis=0) >= MIN_INFORMATIVE_WEIGHT) & np.any(other != shapes, axis=0)
        )
        if not loosened and kish_ess_fraction(weights) >= _MIN_ESS_FRACTION:
            places = [np.cumsum(weights[one])[:-1].searchsorted(shares) for one in order]
            figures.append(np.take_along_axis(ordered, np.array(places), -1))
        else:
            figures.append(np.quantile(refit(other), shares, axis=-1).T)
        labels.append(label)
    return PriorSensitivity(list(names), labels, np.array(figures))


def _alternative_priors(
    names: Sequence[str], logs: Array, shapes: Array
) -> Iterator[tuple[str, Array]]:
    kinds = np.array([name.partition("[")[0] for name in names])
    flat, strong = np.all(shapes == 1, axis=0), shapes.sum(axis=0) >= MIN_INFORMATIVE_WEIGHT
    accuracy = flat & np.isin(kinds, ("sensitivity", "specificity"))
    if strong.any():
        yield (
            "the informative priors at a quarter of their weight",
            np.where(strong, (shapes + 3) / 4, shapes),
        )
    if np.any(~flat & ~strong):
        yield "uniform priors in place of the weak ones", np.where(strong, shapes, 1)
    if flat.any():
        yield "Beta(0.5, 0.5) in place of uniform priors", np.where(flat, 0.5, shapes)
    if accuracy.any():
        yield "Beta(2, 1) in place of uniform priors on accuracy", shapes + accuracy * [[1], [0]]
    if np.sum(many := flat & (kinds == "prevalence")) >= _MIN_POPULATIONS:
        alpha, beta = fitted = _empirical_bayes_beta(logs[:, many])
        label = f"Beta({alpha:.2g}, {beta:.2g}){EMPIRICAL_BAYES_SUFFIX}"
        yield label, np.where(many, fitted[:, None], shapes)


def _beta_sufficient_statistics(rates: Array) -> Array:
    return np.log(np.maximum([rates, 1 - rates], 1e-15))


def _empirical_bayes_beta(logs: Array) -> Array:
    """The prior under which several rates' data are likeliest, from draws under a uniform one."""
    from scipy import optimize

    few = logs[..., :: max(logs.shape[-1] // 1000, 1)]

    def loss(log_shapes: Array) -> float:
        shapes = np.exp(log_shapes)
        each = special.logsumexp(np.tensordot(shapes - 1, few, 1), axis=-1)
        return float(np.sum(special.betaln(*shapes) - each))

    return np.exp(optimize.minimize(loss, np.zeros(2), bounds=[np.log([0.5, 50])] * 2).x)
