"""Sensitivity at a fixed specificity with no model for the marker: a mixture of Betas.

Under the Bayesian bootstrap of the n healthy values, the p-quantile is the i-th of them with
probability Binomial(n − 1, p).pmf(i − 1). If k of the m diseased lie beyond that value,
sensitivity is Beta(k + ½, m − k + ½). The diseased have no say in the weights.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Direction, Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.collapsed_sample import CollapsedSample
from bayesdiag.measures.cutoff import at_fixed_rates
from bayesdiag.measures.order_statistics import OrderStatistics
from bayesdiag.models.nonparametric_cutoff import build_bayesian_bootstrap
from bayesdiag.models.priors import JEFFREYS, PriorsLike, PriorType, beta_shapes, validate_priors
from bayesdiag.models.targets import Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = dict.fromkeys(("sensitivity", "specificity"), PriorType.BETA)

# Components lighter than this are left out of the PyMC mixture.
_MIN_COMPONENT_WEIGHT = 1e-12


def nonparametric_sensitivity_model(
    sample: Sample,
    specificity: TargetsLike | None = None,
    *,
    sensitivity: TargetsLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The posterior of sensitivity at each `specificity`, or the reverse, as a `pm.Mixture`.

    It treats several targets as independent; `draw_nonparametric_sensitivity` draws them jointly.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    specificity, sensitivity
        The rate that is fixed, as one value or a list. Give one of the two.
    priors
        The name of the estimated rate takes a pair `(alpha, beta)` in place of Beta(½, ½).

    Returns
    -------
    pymc.Model
        It has the estimated rate and ``threshold``, over the fixed rate. It states the posterior
        itself, so it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = nonparametric_sensitivity_model(sample, [0.8, 0.9])
    >>> model.coords["specificity"]
    (0.8, 0.9)
    """
    from scipy import stats

    from bayesdiag.models.backend import pm, pt

    targets = Targets.validate(specificity, sensitivity)
    if not get_groups(sample).design.is_simple:
        kinds = CollapsedSample.from_groups(get_groups(sample), thin=True)
        return build_bayesian_bootstrap(
            partial(at_fixed_rates, kinds, *targets), kinds, None, targets.coords
        )
    alpha, beta = _prior_shapes(priors, targets)
    ladder = OrderStatistics.from_groups(get_groups(sample), targets.fixed)
    weights = stats.binom.pmf(
        np.arange(ladder.n_thresholds), ladder.n_thresholds - 1, np.array(targets.values)[:, None]
    )
    kept = weights.max(axis=0) > _MIN_COMPONENT_WEIGHT
    weights = weights[:, kept] / weights[:, kept].sum(axis=1, keepdims=True)
    correct = ladder.n_correct[kept]

    with pm.Model(coords=targets.coords) as model:
        components = pm.Beta.dist(correct + alpha, ladder.n_other_group - correct + beta)
        rate = pm.Mixture(
            targets.estimated,
            w=weights,
            comp_dists=components,
            dims=targets.fixed,
            default_transform=pm.distributions.transforms.logodds,
        )
        # NUTS cannot draw the component, so a uniform number picks it from its law given the rate.
        pick = pm.Uniform("auxiliary_pick", 0, 1, dims=targets.fixed)
        log_odds = pt.log(weights) + pm.logp(components, rate[:, None])
        passed = pt.cumsum(pt.special.softmax(log_odds, axis=-1), axis=-1)[:, :-1] < pick[:, None]
        thresholds = pt.as_tensor(ladder.threshold[kept])
        pm.Deterministic("threshold", thresholds[passed.sum(axis=-1)], dims=targets.fixed)
    return model


def draw_nonparametric_sensitivity(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: TargetsLike | None = None,
    *,
    sensitivity: TargetsLike | None = None,
    direction: Direction = "higher",
    priors: PriorsLike = None,
    draws: int = DRAWS,
    seed: Seed = None,
) -> dict[str, Array]:
    """Draws from the posterior of `nonparametric_sensitivity_model`.

    Within a draw all targets lie on one ROC curve, so their differences are valid too.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    specificity, sensitivity
        The rate that is fixed, as one value or a list. Give one of the two.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    priors
        The name of the estimated rate takes a pair `(alpha, beta)` in place of Beta(½, ½).
    draws, seed
        The number of independent draws, and their source of randomness.

    Returns
    -------
    dict of numpy.ndarray
        The estimated rate and ``"threshold"``, with shape (..., target, draw).

    Examples
    --------
    >>> draw_nonparametric_sensitivity([1, 2, 3], [2, 4], [0.5, 0.9], seed=1)["sensitivity"].shape
    (2, 40000)
    """
    targets = Targets.validate(specificity, sensitivity)
    alpha, beta = _prior_shapes(priors, targets)
    groups = Groups.validate(healthy, diseased, direction)
    ladder = OrderStatistics.from_groups(groups, targets.fixed)
    rng, shape = checks.make_rng(seed), (*groups.shape, checks.draw_count("draws", draws))

    # Walk up the curve. Each step moves the threshold past more of the subjects, and breaks the
    # matching piece off the Dirichlet whose margins are the Betas.
    reached, index, rate = 0.0, np.zeros(shape, dtype=int), np.ones(shape)
    mass = np.full(shape, ladder.n_other_group + alpha + beta)
    found = {}
    for target in sorted(targets.values):
        index = index + rng.binomial(
            ladder.n_thresholds - 1 - index, (target - reached) / (1 - reached)
        )
        remaining = np.take_along_axis(ladder.n_correct, index, axis=-1) + alpha
        moved = remaining < mass
        rate = rate.copy()
        rate[moved] *= rng.beta(remaining[moved], (mass - remaining)[moved])
        found[target] = rate, np.take_along_axis(ladder.threshold, index, axis=-1)
        reached, mass = target, remaining
    rates, thresholds = zip(*(found[target] for target in targets.values), strict=True)
    return {targets.estimated: np.stack(rates, axis=-2), "threshold": np.stack(thresholds, axis=-2)}


def accepted_priors(targets: Targets) -> dict[str, PriorType]:
    return {targets.estimated: PRIORS[targets.estimated]}


def _prior_shapes(priors: PriorsLike, targets: Targets) -> tuple[float, float]:
    chosen = validate_priors(priors, accepted_priors(targets))
    shapes = beta_shapes(chosen.get(targets.estimated, JEFFREYS))
    assert shapes is not None  # Takes.BETA admits nothing else.
    return shapes
