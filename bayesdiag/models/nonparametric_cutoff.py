"""A cut-off chosen anew in each draw of the two groups' Dirichlet distributions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.batches import draw_in_blocks, draw_per_data_set
from bayesdiag.measures.collapsed_sample import CollapsedSample, WeightedGroup
from bayesdiag.measures.criteria import (
    FIXED_THRESHOLD,
    CriterionLike,
    DecisionCosts,
    parse_criterion,
)
from bayesdiag.measures.cutoff import ThresholdRule, at_fixed_rates
from bayesdiag.models.dirichlet import (
    MIN_MASS,
    add_gamma_masses,
    draw_gamma_masses,
    get_end_weight,
    jeffreys_end_prior,
)
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets

if TYPE_CHECKING:
    import pymc

DRAWS = 10_000


# From both groups' weights, and a number from −1 to 1 for each row of them, to named quantities.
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
    """The PyMC model of the threshold that a criterion chooses.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    criterion, prevalence, cost, zone, priors
        As for `bayesdiag.cutoff`.

    Returns
    -------
    pymc.Model
        Its deterministics are worked out by NumPy, and have no gradient. It states the posterior
        itself, so it has no likelihood and no predictive draws.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = cutoff_model(sample, "closest")
    >>> "threshold" in model.named_vars
    True
    """
    rule = validate_rule(get_groups(sample), criterion, prevalence, cost, zone)
    kinds = rule.collapse(get_groups(sample))
    return build_bayesian_bootstrap(partial(rule.select_threshold, kinds), kinds, priors)


def fixed_cutoff_model(
    sample: Sample, *, threshold: float, prevalence: float | None, priors: PriorsLike = None
) -> pymc.Model:
    """The same at a threshold that was fixed beforehand."""
    rule = fixed_threshold_rule(get_groups(sample), threshold, prevalence)
    kinds = rule.collapse(get_groups(sample))
    return build_bayesian_bootstrap(
        partial(rule.select_threshold, kinds), kinds, jeffreys_end_prior(priors)
    )


def fixed_threshold_rule(
    groups: Groups, threshold: float, prevalence: float | None
) -> ThresholdRule:
    rule = validate_rule(groups, "youden", prevalence, 1.0, None)
    return rule._replace(criterion=FIXED_THRESHOLD, fixed_threshold=threshold)


def draw_at_fixed_rates(
    groups: Groups, targets: Targets, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """One rate at fixed values of the other, for a study with a design."""
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        kinds = CollapsedSample.from_groups(groups[index], thin=True)
        return draw_bayesian_bootstrap(
            partial(at_fixed_rates, kinds, *targets), kinds, None, draws, rng
        )

    return draw_per_data_set(groups.shape, one_data_set)


def draw_cutoff(
    groups: Groups, rule: ThresholdRule, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        kinds = rule.collapse(groups[index])
        return draw_bayesian_bootstrap(
            partial(rule.select_threshold, kinds), kinds, priors, draws, rng
        )

    return draw_per_data_set(groups.shape, one_data_set)


def validate_rule(
    groups: Groups, criterion: object, prevalence: float | None, cost: float, zone: float | None
) -> ThresholdRule:
    """With no prevalence, the rule takes the sample's."""
    own = groups.prevalence
    stakes = DecisionCosts(
        own if prevalence is None else checks.probability("prevalence", prevalence),
        checks.positive("cost", cost),
    )
    level = None if zone is None else checks.probability("zone", zone)
    return ThresholdRule(
        parse_criterion(criterion), stakes, level, uses_sample_prevalence=prevalence is None
    )


def build_bayesian_bootstrap(
    derive: WeightedStatistic,
    kinds: CollapsedSample,
    priors: PriorsLike,
    coords: dict[str, list[float]] | None = None,
) -> pymc.Model:
    """The Dirichlet weights and what follows from them, of which vectors lie on `coords`."""
    from bayesdiag.models.backend import add_numpy_deterministics, pm

    ends, shapes = get_end_weight(priors), dict[str, Array]()
    kinds.bayesian_bootstrap(shapes.setdefault, ends)

    def of_one_draw(place: Array, *weights: Array) -> dict[str, Array]:
        named = dict(zip(shapes, weights, strict=True))
        both = kinds.bayesian_bootstrap(lambda name, _: np.maximum(named[name], MIN_MASS), ends)
        return {name: values[0] for name, values in derive(both, place).items()}

    with pm.Model(coords=coords) as model:
        inputs = [pm.Uniform("auxiliary_place", -1, 1, shape=1)]
        inputs += [add_gamma_masses(name, values) for name, values in shapes.items()]
        add_numpy_deterministics(
            of_one_draw, inputs, [np.zeros(1), *shapes.values()], tuple(coords or ())
        )
    return model


def draw_bayesian_bootstrap(
    derive: WeightedStatistic,
    kinds: CollapsedSample,
    priors: PriorsLike,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Draws of `build_bayesian_bootstrap`, on the first axis."""
    ends = get_end_weight(priors)

    def block(count: int) -> dict[str, Array]:
        both = kinds.bayesian_bootstrap(
            lambda _, shapes: np.maximum(draw_gamma_masses(shapes, count, rng), MIN_MASS), ends
        )
        return derive(both, rng.uniform(-1, 1, count))

    return draw_in_blocks(block, draws, kinds.width)
