"""Sensitivity at a fixed specificity p with no model for the marker: a mixture of Betas.

Under the Bayesian bootstrap (Rubin 1981) of the n healthy values, the p-quantile is the i-th lowest
of them with probability Binomial(n − 1, p).pmf(i − 1). With high values positive, if k of the m
diseased lie above that value, sensitivity is Beta(k + ½, m − k + ½). The mixture's weights do not
depend on the diseased. For specificity at a fixed sensitivity the groups change roles. A *target*
is one value of the fixed rate. See models/nonparametric_sensitivity/README.md.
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

# The default number of posterior draws.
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

    It treats several targets as independent; `draw_nonparametric_sensitivity` draws them jointly. A
    sample with counts, sampling weights or clusters gets the Bayesian bootstrap of both groups
    instead of the mixture, and `priors` is then not used.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    specificity, sensitivity
        The rate that is fixed, as one value or a list. Give one of the two.
    priors
        A pair `(alpha, beta)`, under the name of the estimated rate, replaces its Beta(½, ½) prior.

    Returns
    -------
    pymc.Model
        It has the estimated rate and ``threshold``, over the fixed rate. It defines the posterior
        directly, so it has no likelihood and no predictive draws.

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
        collapsed = CollapsedSample.from_groups(get_groups(sample), thin=True)
        statistic = partial(at_fixed_rates, collapsed, *targets)
        return build_bayesian_bootstrap(statistic, collapsed, None, targets.coords)
    alpha, beta = _prior_shapes(priors, targets)
    order_stats = OrderStatistics.from_groups(get_groups(sample), targets.fixed)
    n = order_stats.n_thresholds
    weights = stats.binom.pmf(np.arange(n), n - 1, np.array(targets.values)[:, None])
    kept = weights.max(axis=0) > _MIN_COMPONENT_WEIGHT
    weights = weights[:, kept] / weights[:, kept].sum(axis=1, keepdims=True)
    n_correct = order_stats.n_correct[kept]

    with pm.Model(coords=targets.coords) as model:
        components = pm.Beta.dist(n_correct + alpha, order_stats.n_other_group - n_correct + beta)
        logit = pm.distributions.transforms.logodds
        rate = pm.Mixture(
            targets.estimated, weights, components, dims=targets.fixed, default_transform=logit
        )
        # NUTS cannot draw the component, so it is found by inverting its CDF given the rate.
        uniform = pm.Uniform("auxiliary_pick", 0, 1, dims=targets.fixed)
        log_joint = pt.log(weights) + pm.logp(components, rate[:, None])
        cdf = pt.cumsum(pt.special.softmax(log_joint, axis=-1), axis=-1)
        index = (cdf[:, :-1] < uniform[:, None]).sum(axis=-1)
        thresholds = pt.as_tensor(order_stats.threshold[kept])
        pm.Deterministic("threshold", thresholds[index], dims=targets.fixed)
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
        A pair `(alpha, beta)`, under the name of the estimated rate, replaces its Beta(½, ½) prior.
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
    order_stats = OrderStatistics.from_groups(groups, targets.fixed)
    rng, shape = checks.make_rng(seed), (*groups.shape, checks.draw_count("draws", draws))

    # Take the targets in ascending order. Each moves the threshold past a binomial number of the
    # remaining order statistics. The rate is then multiplied by a Beta fraction: this is
    # stick-breaking of the Dirichlet whose margins are the mixture's Betas. `mass` and `remaining`
    # are its weights on the correct side of the last threshold and of the new one.
    previous, index, rate = 0.0, np.zeros(shape, dtype=int), np.ones(shape)
    mass = np.full(shape, order_stats.n_other_group + alpha + beta)
    by_target = {}
    for target in sorted(targets.values):
        n_left = order_stats.n_thresholds - 1 - index
        index = index + rng.binomial(n_left, (target - previous) / (1 - previous))
        remaining = np.take_along_axis(order_stats.n_correct, index, axis=-1) + alpha
        moved = remaining < mass
        rate = rate.copy()
        rate[moved] *= rng.beta(remaining[moved], (mass - remaining)[moved])
        by_target[target] = rate, np.take_along_axis(order_stats.threshold, index, axis=-1)
        previous, mass = target, remaining
    rates, thresholds = zip(*(by_target[target] for target in targets.values), strict=True)
    return {targets.estimated: np.stack(rates, axis=-2), "threshold": np.stack(thresholds, axis=-2)}


def accepted_priors(targets: Targets) -> dict[str, PriorType]:
    """The one prior that a user may set: that of the estimated rate."""
    return {targets.estimated: PRIORS[targets.estimated]}


def _prior_shapes(priors: PriorsLike, targets: Targets) -> tuple[float, float]:
    """The parameters of the Beta prior on the estimated rate, by default Jeffreys's ½ and ½."""
    user_priors = validate_priors(priors, accepted_priors(targets))
    shapes = beta_shapes(user_priors.get(targets.estimated, JEFFREYS))
    assert shapes is not None  # PriorType.BETA admits nothing else.
    return shapes
