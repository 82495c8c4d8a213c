"""A cut-off chosen anew in each draw of the two groups' Dirichlet distributions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.measures.batches import each_posterior, in_blocks
from bayesdiag.measures.criteria import FIXED, CriterionLike, Stakes, checked_criterion
from bayesdiag.measures.cutoff import Rule, at_fixed_rates
from bayesdiag.measures.weighted import Kinds, Weighted
from bayesdiag.models.dirichlet import LIGHTEST, add_masses, as_jeffreys, draw_masses, end_weight
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.targets import Targets

if TYPE_CHECKING:
    import pymc

DRAWS = 10_000


# From both groups' weights, and a number from −1 to 1 for each row of them, to named quantities.
Derive = Callable[[list[Weighted], Array], dict[str, Array]]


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
    rule = checked_rule(groups_of(sample), criterion, prevalence, cost, zone)
    kinds = rule.kinds(groups_of(sample))
    return weighted_model(partial(rule.apply, kinds), kinds, priors)


def fixed_cutoff_model(
    sample: Sample, *, threshold: float, prevalence: float | None, priors: PriorsLike = None
) -> pymc.Model:
    """The same at a threshold that was fixed beforehand."""
    rule = fixed_rule(groups_of(sample), threshold, prevalence)
    kinds = rule.kinds(groups_of(sample))
    return weighted_model(partial(rule.apply, kinds), kinds, as_jeffreys(priors))


def fixed_rule(groups: Groups, threshold: float, prevalence: float | None) -> Rule:
    rule = checked_rule(groups, "youden", prevalence, 1.0, None)
    return rule._replace(criterion=FIXED, fixed=threshold)


def draw_at_targets(
    groups: Groups, targets: Targets, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """One rate at fixed values of the other, for a study with a design."""
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        kinds = Kinds.of(groups[index], thin=True)
        return draw_weighted(partial(at_fixed_rates, kinds, *targets), kinds, None, draws, rng)

    return each_posterior(groups.shape, one_data_set)


def draw_cutoff(
    groups: Groups, rule: Rule, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        kinds = rule.kinds(groups[index])
        return draw_weighted(partial(rule.apply, kinds), kinds, priors, draws, rng)

    return each_posterior(groups.shape, one_data_set)


def checked_rule(
    groups: Groups, criterion: object, prevalence: float | None, cost: float, zone: float | None
) -> Rule:
    """With no prevalence, the rule takes the sample's."""
    own = groups.prevalence
    stakes = Stakes(
        own if prevalence is None else checks.probability("prevalence", prevalence),
        checks.positive("cost", cost),
    )
    level = None if zone is None else checks.probability("zone", zone)
    return Rule(checked_criterion(criterion), stakes, level, own_prevalence=prevalence is None)


def weighted_model(
    derive: Derive, kinds: Kinds, priors: PriorsLike, coords: dict[str, list[float]] | None = None
) -> pymc.Model:
    """The Dirichlet weights and what follows from them, of which vectors lie on `coords`."""
    from bayesdiag.models.backend import add_black_box, pm

    ends, shapes = end_weight(priors), dict[str, Array]()
    kinds.posterior(shapes.setdefault, ends)

    def of_one_draw(place: Array, *weights: Array) -> dict[str, Array]:
        named = dict(zip(shapes, weights, strict=True))
        both = kinds.posterior(lambda name, _: np.maximum(named[name], LIGHTEST), ends)
        return {name: values[0] for name, values in derive(both, place).items()}

    with pm.Model(coords=coords) as model:
        inputs = [pm.Uniform("auxiliary_place", -1, 1, shape=1)]
        inputs += [add_masses(name, values) for name, values in shapes.items()]
        add_black_box(of_one_draw, inputs, [np.zeros(1), *shapes.values()], tuple(coords or ()))
    return model


def draw_weighted(
    derive: Derive, kinds: Kinds, priors: PriorsLike, draws: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Draws of `weighted_model`, on the first axis."""
    ends = end_weight(priors)

    def block(count: int) -> dict[str, Array]:
        both = kinds.posterior(
            lambda _, shapes: np.maximum(draw_masses(shapes, count, rng), LIGHTEST), ends
        )
        return derive(both, rng.uniform(-1, 1, count))

    return in_blocks(block, draws, kinds.width)
