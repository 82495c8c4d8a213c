"""The zero-inflated Box–Cox model (Schisterman et al. 2008).

In each group a value lies at the spike with some probability; otherwise its Box–Cox transform,
with one λ for both groups, is normal. μ and σ refer to the unit-free `BoxCoxScale`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.groups import GROUPS, Direction, Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.array_ops import Value, ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal, group_parameter_names
from bayesdiag.measures.boxcox import (
    POWER_RANGE,
    BoxCoxScale,
    can_fit_boxcox,
    why_boxcox_unsuitable,
)
from bayesdiag.measures.boxcox_fit import CentredLogs
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.models.boxcox_lambda import draw_lambda
from bayesdiag.models.priors import (
    JEFFREYS,
    Prior,
    Priors,
    PriorsLike,
    PriorType,
    beta_shapes,
    needs_nuts_error,
    uniform_limits,
    validate_priors,
)
from bayesdiag.models.targets import Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = {"lambda": PriorType.DISTRIBUTION_OR_VALUE} | {
    name: takes
    for group in GROUPS
    for name, takes in zip(
        group_parameter_names(group),
        (PriorType.DISTRIBUTION, PriorType.DISTRIBUTION, PriorType.BETA_OR_DISTRIBUTION),
        strict=True,
    )
}
LAMBDA_PRIOR = Prior("Uniform", lower=POWER_RANGE[0], upper=POWER_RANGE[1])


def boxcox_model(
    sample: Sample,
    specificity: TargetsLike | None = None,
    *,
    sensitivity: TargetsLike | None = None,
    prevalence: float = 0.5,
    cost: float = 1.0,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of a spiked marker that is normal after a Box–Cox transformation.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    specificity, sensitivity
        One value or a list, of one of the two, at which to give the other rate and the threshold in
        place of the Youden quantities.
    prevalence, cost, priors
        As for `bayesdiag.youden`.

    Returns
    -------
    pymc.Model
        The quantities are deterministics. The observed variable is ``marker``, in the data's own
        units, with the healthy first.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> sample = Sample([1, 2, 3, 5], [4, 6, 7, 8])
    >>> model = boxcox_model(sample)
    >>> [one.name for one in model.observed_RVs]
    ['marker']
    """
    targets = _optional_targets(specificity, sensitivity)
    weight = false_positive_weight(prevalence, cost)
    if targets is None:
        return build_boxcox_model(lambda curve: _youden_quantities(curve, weight), sample, priors)
    at_targets = partial(
        BoxCoxCurve.at_fixed_rate, fixed=targets.fixed, target=np.array(targets.values)
    )
    return build_boxcox_model(at_targets, sample, priors, targets.coords)


def build_boxcox_model(
    derive: Callable[[BoxCoxCurve], dict[str, Value]],
    sample: Sample,
    priors: PriorsLike,
    coords: dict[str, Any] | None = None,
) -> pymc.Model:
    """The model with these deterministics, each of which runs over `coords`."""
    from bayesdiag.models.backend import pm, pt
    from bayesdiag.models.spiked_likelihood import add_marker_likelihood

    groups = get_groups(sample)
    if reason := why_boxcox_unsuitable(groups):
        raise InputError(f"The Box-Cox model cannot be fitted: {reason}.")
    values = np.concatenate([sample.healthy, sample.diseased])
    diseased = np.arange(values.size) >= sample.healthy.size
    with pm.Model(coords=coords) as model:
        curve = add_boxcox_parameters(
            BoxCoxScale.from_groups(groups).as_scalars(), validate_priors(priors, PRIORS)
        )
        for name, value in derive(curve).items():
            pm.Deterministic(name, value, dims=tuple(coords) if coords else None)
        both = zip(curve.diseased, curve.healthy, strict=True)
        subjects = SpikedNormal(*(pt.switch(diseased, *pair) for pair in both))
        add_marker_likelihood(values, curve.scale, curve.power, subjects)
    return model


def add_boxcox_parameters(scale: BoxCoxScale, priors: Priors) -> BoxCoxCurve:
    """Add the parameters to the current model."""
    from bayesdiag.models.backend import TENSOR, add_log_flat, add_prior

    power = add_prior("lambda", 1.0 if scale.is_linear else priors.get("lambda", LAMBDA_PRIOR))
    healthy, diseased = (
        SpikedNormal(
            add_prior(mu, priors.get(mu, Prior("Flat"))),
            add_prior(sigma, priors[sigma]) if sigma in priors else add_log_flat(sigma),
            add_prior(spike, priors.get(spike, JEFFREYS) if scale.has_spike else 0.0),
        )
        for mu, sigma, spike in map(group_parameter_names, GROUPS)
    )
    return BoxCoxCurve(scale, power, healthy, diseased, TENSOR)


@ignore_fp_errors
def draw_boxcox(
    healthy: ArrayLike,
    diseased: ArrayLike,
    specificity: TargetsLike | None = None,
    *,
    sensitivity: TargetsLike | None = None,
    direction: Direction = "higher",
    spike: float | None = None,
    prevalence: float = 0.5,
    cost: float = 1.0,
    priors: PriorsLike = None,
    draws: int = DRAWS,
    seed: Seed = None,
) -> dict[str, Array]:
    """Draws from the posterior of `boxcox_model`.

    Parameters
    ----------
    healthy, diseased
        Marker values, with subjects on the last axis and any data sets before it.
    specificity, sensitivity
        One value or a list, of one of the two, at which to give the other rate and the threshold in
        place of the Youden quantities.
    direction
        ``"higher"`` or ``"lower"``: which values point to disease.
    spike
        The lowest value that the assay reports, if it is not zero.
    prevalence, cost
        The prevalence where the test will be used, and the cost of a false negative over that of a
        false positive.
    priors
        As for `bayesdiag.youden`, but only those that need no NUTS.
    draws, seed
        The number of independent draws, and their source of randomness.

    Returns
    -------
    dict of numpy.ndarray
        The quantities and the model's parameters, with shape (..., draw), or (..., target, draw) at
        a fixed rate. All is NaN for a data set with an infinite value, or with fewer than three
        distinct values off the spike in a group.

    Examples
    --------
    >>> draws = draw_boxcox([0, 0, 1, 2, 3, 5], [0, 4, 6, 7, 8], draws=1000, seed=1)
    >>> draws["youden"].shape
    (1000,)
    """
    groups = Groups.validate(healthy, diseased, direction, spike)
    targets, weight = (
        _optional_targets(specificity, sensitivity),
        false_positive_weight(prevalence, cost),
    )
    rng, draws = checks.make_rng(seed), checks.draw_count("draws", draws)
    curve = draw_boxcox_parameters(groups, validate_priors(priors, PRIORS), draws, rng)
    usable = can_fit_boxcox(groups, curve.scale)

    def masked(quantities: dict[str, Array]) -> dict[str, Array]:
        return {name: np.where(usable, values, np.nan) for name, values in quantities.items()}

    if targets is None:
        return masked(_youden_quantities(curve, weight) | curve.parameters())
    each = [masked(curve.at_fixed_rate(targets.fixed, target)) for target in targets.values]
    stacked = {name: np.stack([one[name] for one in each], axis=-2) for name in each[0]}
    return stacked | masked(curve.parameters())


def free_parameters(groups: Groups) -> list[str]:
    """The parameters that take a prior, given one data set."""
    return free_parameters_for_scale(BoxCoxScale.from_groups(groups).as_scalars())


def free_parameters_for_scale(scale: BoxCoxScale) -> list[str]:
    names = [] if scale.is_linear else ["lambda"]
    for mu, sigma, spike in map(group_parameter_names, GROUPS):
        names += [mu, sigma, spike] if scale.has_spike else [mu, sigma]
    return names


def _optional_targets(
    specificity: TargetsLike | None, sensitivity: TargetsLike | None
) -> Targets | None:
    if specificity is None and sensitivity is None:
        return None
    return Targets.validate(specificity, sensitivity)


def _youden_quantities(curve: BoxCoxCurve, weight: float) -> dict[str, Value]:
    return {**curve.youden_optimum(weight), "auc": curve.roc_curve().auc()}


def draw_boxcox_parameters(
    groups: Groups, priors: Priors, draws: int, rng: np.random.Generator
) -> BoxCoxCurve:
    """λ from its marginal posterior, then the conjugate draws given λ."""
    limits, spike_shapes = _conjugate_priors(priors)
    scale = BoxCoxScale.from_groups(groups)
    lowest, highest = scale.power_range(limits)
    logs = [CentredLogs.from_values(values, scale) for values in groups.by_name().values()]
    power, moments = draw_lambda(logs, lowest, highest, draws, rng)
    both = []
    for group, (mean, log_squares), (alpha, beta) in zip(logs, moments, spike_shapes, strict=True):
        # The floor only keeps the generator going for data sets that cannot be fitted.
        freedom = np.maximum(group.n_off_spike - 1, 1)
        sigma = np.exp(log_squares / 2) / np.sqrt(rng.chisquare(freedom, size=power.shape))
        mu = mean + sigma / np.sqrt(group.n_off_spike) * rng.standard_normal(power.shape)
        spike: Any = np.zeros_like(lowest)
        if scale.has_spike.any():
            shapes = group.n_at_spike + alpha, group.n_off_spike + beta
            spike = scale.has_spike * rng.beta(*shapes, size=power.shape)
        both.append(SpikedNormal(mu, sigma, spike))
    curve = BoxCoxCurve(scale, power, both[0], both[1])
    return replace(curve, power=lowest) if np.all(lowest == highest) else curve


def _conjugate_priors(priors: Priors) -> tuple[tuple[float, float], list[tuple[float, float]]]:
    """The range of λ and each group's Beta shapes, if the priors leave the posterior closed."""
    limits = uniform_limits(priors.get("lambda", LAMBDA_PRIOR))
    if limits is None:
        raise needs_nuts_error("lambda", priors["lambda"])
    spike_shapes = []
    for mu, sigma, spike in map(group_parameter_names, GROUPS):
        for name in (mu, sigma):
            if name in priors:
                raise needs_nuts_error(name, priors[name])
        shapes = beta_shapes(priors.get(spike, JEFFREYS))
        if shapes is None:
            raise needs_nuts_error(spike, priors[spike])
        spike_shapes.append(shapes)
    return limits, spike_shapes
