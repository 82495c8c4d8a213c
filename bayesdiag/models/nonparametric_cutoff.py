"""The Bayesian bootstrap (Rubin 1981) of a cut-off, or of any statistic of one marker.

The healthy and the diseased distribution are each Dirichlet over the group's distinct values, with
their counts as weights and a prior *end weight* beyond each end of the scale. A draw is made of
independent Gamma masses. The threshold is chosen anew in each draw; see models/cutoff/README.md.

A `CollapsedSample` is the data with tied values merged. If it is *thinned*, the close neighbours in
a large sample are merged too.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures import criteria
from bayesdiag.measures.batches import draw_in_blocks, draw_per_data_set
from bayesdiag.measures.collapsed_sample import CollapsedSample, WeightedGroup
from bayesdiag.measures.criteria import CriterionLike, DecisionCosts
from bayesdiag.measures.cutoff import ThresholdRule, at_fixed_rates
from bayesdiag.models import dirichlet
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Coords, Targets

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 10_000

# Maps both groups' weights, with a row for each draw, to quantities. Its second argument has a
# jitter from −1 to 1 for each draw, which places a threshold within the gap between two values.
WeightedStatistic = Callable[[list[WeightedGroup], Array], dict[str, Array]]


def cutoff_model(
    sample: Sample,
    criterion: CriterionLike = "youden",
    *,
    prevalence: float | None = None,
    cost: float = 1.0,
    zone: float | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of the threshold that a criterion chooses, by the Bayesian bootstrap.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    criterion, prevalence, cost, zone, priors
        As for `bayesdiag.cutoff`.

    Returns
    -------
    pymc.Model
        Its deterministics are computed by NumPy, and have no gradient. It defines the posterior
        directly, so it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = cutoff_model(sample, "closest")
    >>> "threshold" in model.named_vars
    True
    """
    rule = validate_rule(get_groups(sample), criterion, prevalence, cost, zone)
    return _build_model(sample, rule, priors)


def fixed_cutoff_model(
    sample: Sample, *, threshold: float, prevalence: float | None, priors: PriorsLike = None
) -> pymc.Model:
    """The PyMC model of the accuracy at a threshold that was fixed beforehand."""
    rule = fixed_threshold_rule(get_groups(sample), threshold, prevalence)
    return _build_model(sample, rule, dirichlet.jeffreys_end_prior(priors))


def _build_model(sample: Sample, rule: ThresholdRule, priors: PriorsLike) -> pymc.Model:
    """The PyMC model of the threshold that `rule` chooses, and of its accuracy."""
    collapsed = rule.collapse(get_groups(sample))
    return build_bayesian_bootstrap(partial(rule.select_threshold, collapsed), collapsed, priors)


def fixed_threshold_rule(
    groups: Groups, threshold: float, prevalence: float | None
) -> ThresholdRule:
    """The rule that always chooses `threshold`."""
    # The criterion and the cost of 1 are placeholders, since nothing is optimised.
    rule = validate_rule(groups, "youden", prevalence, 1.0, None)
    return rule._replace(criterion=criteria.FIXED_THRESHOLD, fixed_threshold=threshold)


def draw_at_fixed_rates(
    groups: Groups, targets: Targets, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws of the sensitivity and the threshold at each fixed specificity, or the reverse.

    Each has shape (..., n_targets, n_draws). This serves a study with counts, sampling weights or
    clusters. `priors` is not used: the end weight is the default.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        collapsed = CollapsedSample.from_groups(groups[index], thin=True)
        statistic = partial(at_fixed_rates, collapsed, *targets)
        return draw_bayesian_bootstrap(statistic, collapsed, None, draws, rng)

    return draw_per_data_set(groups.shape, one_data_set)


def draw_cutoff(
    groups: Groups, rule: ThresholdRule, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws of the threshold that `rule` chooses and of its accuracy, with shape (..., n_draws)."""
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        collapsed = rule.collapse(groups[index])
        statistic = partial(rule.select_threshold, collapsed)
        return draw_bayesian_bootstrap(statistic, collapsed, priors, draws, rng)

    return draw_per_data_set(groups.shape, one_data_set)


def validate_rule(
    groups: Groups, criterion: object, prevalence: float | None, cost: float, zone: float | None
) -> ThresholdRule:
    """The rule that a user's arguments describe. With no `prevalence`, it takes the sample's.

    `cost` is that of a false negative over that of a false positive. `zone` asks for an
    intermediate zone, outside which sensitivity and specificity both reach that level.
    """
    from_sample = prevalence is None
    prevalence = groups.prevalence if from_sample else checks.probability("prevalence", prevalence)
    costs = DecisionCosts(prevalence, checks.positive("cost", cost))
    zone_level = None if zone is None else checks.probability("zone", zone)
    parsed = criteria.parse_criterion(criterion)
    return ThresholdRule(parsed, costs, zone_level, uses_sample_prevalence=from_sample)


def build_bayesian_bootstrap(
    statistic: WeightedStatistic,
    collapsed: CollapsedSample,
    priors: PriorsLike,
    coords: Coords | None = None,
) -> pymc.Model:
    """The PyMC model of a statistic under the Bayesian bootstrap of both groups.

    The Gamma masses are free variables. The statistic's quantities are deterministics, and those
    that are vectors run over `coords`.
    """
    from bayesdiag.models.backend import add_numpy_deterministics, pm

    end_weight, shapes = dirichlet.get_end_weight(priors), dict[str, Array]()
    # A dry run, which records the name and the shape parameters of every Gamma that is needed.
    collapsed.bayesian_bootstrap(shapes.setdefault, end_weight)

    def one_draw(jitter: Array, *gammas: Array) -> dict[str, Array]:
        """The statistic at one draw of the jitter and of the Gammas, in the order of `shapes`."""
        masses = dict(zip(shapes, gammas, strict=True))
        weighted = collapsed.bayesian_bootstrap(
            lambda name, _: np.maximum(masses[name], dirichlet.MIN_MASS), end_weight
        )
        return {name: values[0] for name, values in statistic(weighted, jitter).items()}

    with pm.Model(coords=coords) as model:
        # The first input is the jitter.
        inputs = [pm.Uniform("auxiliary_place", -1, 1, shape=1)]
        inputs += [dirichlet.add_gamma_masses(name, values) for name, values in shapes.items()]
        add_numpy_deterministics(one_draw, inputs, [np.zeros(1), *shapes.values()], coords)
    return model


def draw_bayesian_bootstrap(
    statistic: WeightedStatistic,
    collapsed: CollapsedSample,
    priors: PriorsLike,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Draws of a statistic under the Bayesian bootstrap of one data set, on the first axis."""
    end_weight = dirichlet.get_end_weight(priors)

    def block(count: int) -> dict[str, Array]:
        def draw_masses(_: str, shapes: Array) -> Array:
            return np.maximum(dirichlet.draw_gamma_masses(shapes, count, rng), dirichlet.MIN_MASS)

        weighted = collapsed.bayesian_bootstrap(draw_masses, end_weight)
        return statistic(weighted, rng.uniform(-1, 1, count))

    return draw_in_blocks(block, draws, collapsed.width)
