"""The zero-inflated Box–Cox model of a marker (Schisterman et al. 2008), with priors.

The *spike* is a value that many subjects share, such as zero or a detection limit. In group g,
healthy or diseased, a value lies there with probability π_g. Otherwise let y be its distance from
the spike, over the pooled geometric mean of such distances. Then (y^λ − 1)/λ ~ Normal(μ_g, σ_g²),
with one λ (`power`) for both groups. By default λ is Uniform(−3, 3), μ and log σ are flat, and π is
Beta(½, ½).

A marker with values on both sides of the spike has a *linear* scale: it is taken as normal, with
λ = 1 and π = 0. The *Youden quantities* are the Youden index, its threshold, the sensitivity and
specificity there, and the AUC. See models/boxcox/README.md.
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
from bayesdiag.measures import boxcox, criteria
from bayesdiag.measures.array_ops import Value, ignore_fp_errors
from bayesdiag.measures.binormal import BoxCoxCurve, SpikedNormal, group_parameter_names
from bayesdiag.measures.boxcox_fit import CentredLogs
from bayesdiag.models import priors as prior_tools
from bayesdiag.models.boxcox_lambda import draw_lambda
from bayesdiag.models.priors import JEFFREYS, Prior, Priors, PriorsLike, PriorType, validate_priors
from bayesdiag.models.targets import Coords, Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 40_000
# The priors that a user may give to a group's μ, σ and π.
_GROUP_PRIOR_TYPES = PriorType.DISTRIBUTION, PriorType.DISTRIBUTION, PriorType.BETA_OR_DISTRIBUTION
PRIORS = {"lambda": PriorType.DISTRIBUTION_OR_VALUE} | {
    name: prior_type
    for group in GROUPS
    for name, prior_type in zip(group_parameter_names(group), _GROUP_PRIOR_TYPES, strict=True)
}
LAMBDA_PRIOR = Prior("Uniform", lower=boxcox.POWER_RANGE[0], upper=boxcox.POWER_RANGE[1])

# Maps a `BoxCoxCurve`, which holds the model's parameters, to named quantities.
_CurveStatistic = Callable[[BoxCoxCurve], dict[str, Value]]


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

    The likelihood is that of Schisterman et al. (2008); models/boxcox/README.md has the priors.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    specificity, sensitivity
        The rate that is fixed, as one value or a list. Give at most one of the two. The other rate
        and the threshold there then replace the Youden quantities.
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
    >>> [variable.name for variable in model.observed_RVs]
    ['marker']
    """
    targets = _optional_targets(specificity, sensitivity)
    weight = criteria.false_positive_weight(prevalence, cost)
    if targets is None:
        return build_boxcox_model(lambda curve: _youden_quantities(curve, weight), sample, priors)
    values = np.array(targets.values)
    statistic = partial(BoxCoxCurve.at_fixed_rate, fixed=targets.fixed, target=values)
    return build_boxcox_model(statistic, sample, priors, targets.coords)


def build_boxcox_model(
    statistic: _CurveStatistic, sample: Sample, priors: PriorsLike, coords: Coords | None = None
) -> pymc.Model:
    """The Box–Cox model in PyMC, with the statistic's quantities as deterministics on `coords`."""
    from bayesdiag.models.backend import pm, pt
    from bayesdiag.models.spiked_likelihood import add_marker_likelihood

    groups = get_groups(sample)
    if reason := boxcox.why_boxcox_unsuitable(groups):
        raise InputError(f"The Box-Cox model cannot be fitted: {reason}.")
    values = np.concatenate([sample.healthy, sample.diseased])
    is_diseased = np.arange(values.size) >= sample.healthy.size
    with pm.Model(coords=coords) as model:
        scale = boxcox.BoxCoxScale.from_groups(groups).as_scalars()
        curve = add_boxcox_parameters(scale, validate_priors(priors, PRIORS))
        for name, value in statistic(curve).items():
            pm.Deterministic(name, value, dims=tuple(coords) if coords else None)
        parameter_pairs = zip(curve.diseased, curve.healthy, strict=True)
        subjects = SpikedNormal(*(pt.switch(is_diseased, *pair) for pair in parameter_pairs))
        add_marker_likelihood(values, curve.scale, curve.power, subjects)
    return model


def add_boxcox_parameters(scale: boxcox.BoxCoxScale, priors: Priors) -> BoxCoxCurve:
    """Add λ and each group's μ, σ and π to the current model, with their priors.

    λ is fixed at 1 on a linear scale, and π at 0 if no value lies at the spike.
    """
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
        The rate that is fixed, as one value or a list. Give at most one of the two. The other rate
        and the threshold there then replace the Youden quantities.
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
    targets = _optional_targets(specificity, sensitivity)
    weight = criteria.false_positive_weight(prevalence, cost)
    rng, draws = checks.make_rng(seed), checks.draw_count("draws", draws)
    curve = draw_boxcox_parameters(groups, validate_priors(priors, PRIORS), draws, rng)
    can_fit = boxcox.can_fit_boxcox(groups, curve.scale)

    def masked(quantities: dict[str, Array]) -> dict[str, Array]:
        """The quantities, with NaN for the data sets that cannot be fitted."""
        return {name: np.where(can_fit, values, np.nan) for name, values in quantities.items()}

    if targets is None:
        return masked(_youden_quantities(curve, weight) | curve.parameters())
    points = [masked(curve.at_fixed_rate(targets.fixed, target)) for target in targets.values]
    stacked = {name: np.stack([point[name] for point in points], axis=-2) for name in points[0]}
    return stacked | masked(curve.parameters())


def free_parameters(groups: Groups) -> list[str]:
    """The names of the parameters that are estimated from one data set, and so take a prior."""
    return free_parameters_for_scale(boxcox.BoxCoxScale.from_groups(groups).as_scalars())


def free_parameters_for_scale(scale: boxcox.BoxCoxScale) -> list[str]:
    """The names of the free parameters: μ and σ, λ unless the scale is linear, π with a spike."""
    names = [] if scale.is_linear else ["lambda"]
    for mu, sigma, spike in map(group_parameter_names, GROUPS):
        names += [mu, sigma, spike] if scale.has_spike else [mu, sigma]
    return names


def _optional_targets(
    specificity: TargetsLike | None, sensitivity: TargetsLike | None
) -> Targets | None:
    """The fixed rates, or None if neither is given."""
    if specificity is None and sensitivity is None:
        return None
    return Targets.validate(specificity, sensitivity)


def _youden_quantities(curve: BoxCoxCurve, weight: float) -> dict[str, Value]:
    """The AUC, and the threshold that maximises Se − weight·(1 − Sp) with its accuracy."""
    return {**curve.youden_optimum(weight), "auc": curve.roc_curve().auc()}


def draw_boxcox_parameters(
    groups: Groups, priors: Priors, draws: int, rng: np.random.Generator
) -> BoxCoxCurve:
    """Posterior draws of the parameters, on the last axis, with no MCMC.

    λ is drawn from its marginal posterior. Given λ, a group's n transformed values off the spike
    have mean ȳ and sum of squares S about it, and σ² = S/χ²(n − 1) and μ ~ Normal(ȳ, σ²/n). With n₀
    values at the spike and a Beta(α, β) prior, π ~ Beta(n₀ + α, n + β). A λ that is fixed has one
    draw.
    """
    limits, spike_priors = _conjugate_priors(priors)
    scale = boxcox.BoxCoxScale.from_groups(groups)
    lower, upper = scale.power_range(limits)
    logs = [CentredLogs.from_values(values, scale) for values in groups.by_name().values()]
    power, moments = draw_lambda(logs, lower, upper, draws, rng)
    distributions = []
    for group, (mean, log_ss), (alpha, beta) in zip(logs, moments, spike_priors, strict=True):
        # The floor only keeps the generator going for data sets that cannot be fitted.
        df = np.maximum(group.n_off_spike - 1, 1)
        sigma = np.exp(log_ss / 2) / np.sqrt(rng.chisquare(df, size=power.shape))
        mu = mean + sigma / np.sqrt(group.n_off_spike) * rng.standard_normal(power.shape)
        spike: Any = np.zeros_like(lower)
        if scale.has_spike.any():
            shapes = group.n_at_spike + alpha, group.n_off_spike + beta
            # π stays 0 in the data sets that have no spike.
            spike = scale.has_spike * rng.beta(*shapes, size=power.shape)
        distributions.append(SpikedNormal(mu, sigma, spike))
    curve = BoxCoxCurve(scale, power, distributions[0], distributions[1])
    return replace(curve, power=lower) if np.all(lower == upper) else curve


def _conjugate_priors(priors: Priors) -> tuple[tuple[float, float], list[tuple[float, float]]]:
    """The limits of λ's uniform prior, and the parameters of each group's Beta prior on π.

    A fixed λ is both limits. Raises `NeedsNutsError` for any other prior on λ or π, and for a
    user's prior on μ or σ, since `draw_boxcox_parameters` cannot sample those.
    """
    limits = prior_tools.uniform_limits(priors.get("lambda", LAMBDA_PRIOR))
    if limits is None:
        raise prior_tools.needs_nuts_error("lambda", priors["lambda"])
    spike_shapes = []
    for mu, sigma, spike in map(group_parameter_names, GROUPS):
        for name in (mu, sigma):
            if name in priors:
                raise prior_tools.needs_nuts_error(name, priors[name])
        shapes = prior_tools.beta_shapes(priors.get(spike, JEFFREYS))
        if shapes is None:
            raise prior_tools.needs_nuts_error(spike, priors[spike])
        spike_shapes.append(shapes)
    return limits, spike_shapes
