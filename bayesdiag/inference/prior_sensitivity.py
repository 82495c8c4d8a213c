"""Prior sensitivity analysis: how far estimates of rates move under other Beta priors.

The alternative priors and the tolerances are our own choice; see docs/no-gold-standard.md. Here
`shapes` holds the Beta parameters (alpha, beta) of each rate's prior, with shape (2, n_rates).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.estimate import interval_tails
from bayesdiag.models.smc_hmc import kish_ess_fraction

# The number of draws in a new fit under an alternative prior.
REFIT_DRAWS = 8000
# A prior is informative if alpha + beta, its worth in subjects, reaches this. A uniform one has 2.
MIN_INFORMATIVE_WEIGHT = 4
# How far an estimate or a limit may move before it counts as sensitive to the prior.
SHIFT_TOLERANCE = 0.05
# How far an estimate may move, as a fraction of the width of its interval.
RELATIVE_SHIFT_TOLERANCE = 1 / 3
# Reweighted draws replace a new fit if their effective sample size is this fraction of them.
_MIN_ESS_FRACTION = 0.2
# An empirical Bayes prior is tried only if there are at least this many prevalences.
_MIN_POPULATIONS = 5
# The end of that prior's label.
EMPIRICAL_BAYES_SUFFIX = " on the prevalences, fitted to their spread"


class PriorSensitivity(NamedTuple):
    """The posterior of each rate under each prior, the chosen prior first.

    `rates` and `priors` are labels. `figures`, of shape (n_priors, n_rates, 3), holds the median
    and the lower and upper equal-tailed limits.
    """

    rates: list[str]
    priors: list[str]
    figures: Array

    def scaled_shifts(self) -> Array:
        """How far each prior moves each rate, as a multiple of the tolerance: (n_priors, n_rates).

        It is the larger of two ratios: the greatest shift of the median or a limit to
        `SHIFT_TOLERANCE`, and the shift of the median to `RELATIVE_SHIFT_TOLERANCE` times the
        width of the interval under the chosen prior.
        """
        chosen, shifts = self.figures[0], np.abs(self.figures - self.figures[0])
        relative = shifts[..., 0] / (RELATIVE_SHIFT_TOLERANCE * (chosen[:, 2] - chosen[:, 1]))
        return np.maximum(shifts.max(axis=-1) / SHIFT_TOLERANCE, relative)

    def to_dict(self) -> dict[str, Any]:
        """The fields as lists, and `furthest`: for each rate, which prior moves it most."""
        furthest = 1 + self.scaled_shifts()[1:].argmax(axis=0)
        return self._asdict() | {"figures": self.figures.tolist(), "furthest": furthest.tolist()}


def compare_priors(
    names: Sequence[str], rates: Array, shapes: Array, refit: Callable[[Array], Array], level: float
) -> PriorSensitivity:
    """Each rate's posterior median and limits under the chosen priors and under alternatives.

    `rates`, of shape (n_rates, n_draws), are posterior draws under the priors `shapes`. They are
    reweighted by the ratio of the new prior density to the chosen one (importance sampling). If
    that is unreliable, `refit` is called with the new shapes and returns new draws, shaped as
    `rates` but for their number. `names` label the rates.
    """
    probabilities, orders = [0.5, *interval_tails(level)], rates.argsort(axis=-1)
    ordered, log_rates = np.take_along_axis(rates, orders, -1), _beta_sufficient_statistics(rates)
    priors = [("the chosen priors", shapes), *_alternative_priors(names, log_rates, shapes)]
    informative = shapes.sum(axis=0) >= MIN_INFORMATIVE_WEIGHT
    quantiles = []
    for _, new_shapes in priors:
        weights = special.softmax(np.tensordot(new_shapes - shapes, log_rates, 2))
        # A weaker prior allows values that no draw has reached, which reweighting cannot supply.
        loosened = np.any(informative & np.any(new_shapes != shapes, axis=0))
        if not loosened and kish_ess_fraction(weights) >= _MIN_ESS_FRACTION:
            # Weighted quantiles: where each rate's cumulative weight reaches each probability.
            ranks = [np.cumsum(weights[order])[:-1].searchsorted(probabilities) for order in orders]
            quantiles.append(np.take_along_axis(ordered, np.array(ranks), -1))
        else:
            quantiles.append(np.quantile(refit(new_shapes), probabilities, axis=-1).T)
    return PriorSensitivity(list(names), [label for label, _ in priors], np.array(quantiles))


def _alternative_priors(
    names: Sequence[str], log_rates: Array, shapes: Array
) -> Iterator[tuple[str, Array]]:
    """The label and the shapes of each alternative that applies to the chosen priors.

    `names` are such as "sensitivity[a]", and `log_rates` come from `_beta_sufficient_statistics`.
    """
    quantities = np.array([name.partition("[")[0] for name in names])
    flat, strong = np.all(shapes == 1, axis=0), shapes.sum(axis=0) >= MIN_INFORMATIVE_WEIGHT
    accuracy = flat & np.isin(quantities, ("sensitivity", "specificity"))
    if strong.any():
        # A quarter of the way from the uniform prior: 1 + (shape − 1) / 4.
        weakened = np.where(strong, (shapes + 3) / 4, shapes)
        yield "the informative priors at a quarter of their weight", weakened
    if np.any(~flat & ~strong):
        yield "uniform priors in place of the weak ones", np.where(strong, shapes, 1)
    if flat.any():
        yield "Beta(0.5, 0.5) in place of uniform priors", np.where(flat, 0.5, shapes)
    if accuracy.any():
        yield "Beta(2, 1) in place of uniform priors on accuracy", shapes + accuracy * [[1], [0]]
    if np.sum(prevalences := flat & (quantities == "prevalence")) >= _MIN_POPULATIONS:
        alpha, beta = fitted = _empirical_bayes_beta(log_rates[:, prevalences])
        label = f"Beta({alpha:.2g}, {beta:.2g}){EMPIRICAL_BAYES_SUFFIX}"
        yield label, np.where(prevalences, fitted[:, None], shapes)


def _beta_sufficient_statistics(rates: Array) -> Array:
    """log(p) and log(1 − p) of each draw p, kept finite; shape (2, n_rates, n_draws)."""
    return np.log(np.maximum([rates, 1 - rates], 1e-15))


def _empirical_bayes_beta(log_rates: Array) -> Array:
    """The (alpha, beta) of the common Beta prior that maximises the rates' marginal likelihood.

    `log_rates`, of shape (2, n_rates, n_draws), come from draws under uniform priors. Each rate's
    marginal likelihood is then proportional to the mean of the Beta density over its draws, of
    which about 1,000 are used. Both parameters are kept between 0.5 and 50.
    """
    from scipy import optimize

    thinned = log_rates[..., :: max(log_rates.shape[-1] // 1000, 1)]

    def negative_log_marginal(log_shapes: Array) -> float:
        """Minus the log marginal likelihood, up to a constant, at log(alpha) and log(beta)."""
        shapes = np.exp(log_shapes)
        log_kernel_sums = special.logsumexp(np.tensordot(shapes - 1, thinned, 1), axis=-1)
        return float(np.sum(special.betaln(*shapes) - log_kernel_sums))

    bounds = [np.log([0.5, 50])] * 2
    return np.exp(optimize.minimize(negative_log_marginal, np.zeros(2), bounds=bounds).x)
