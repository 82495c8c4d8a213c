"""The zero-inflated Box–Cox model with covariates (Schisterman et al. 2008), sampled by NUTS.

A subject's value lies at the spike (a value that many subjects share, such as zero or a detection
limit) with probability π. Otherwise its Box–Cox transform is Normal(μ, σ²). In each group, μ and
logit π are linear in the terms of a formula, with normal priors on the slopes. Each of these four
linear predictors is a *part*, and is named after its parameter, such as "mu_healthy". See
models/adjusted/README.md.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.covariate_grid import GridLike, grid_labels, grid_points, validate_grid
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import Sample
from bayesdiag.measures.batches import draw_per_data_set
from bayesdiag.measures.binormal import SpikedNormal
from bayesdiag.measures.boxcox_regression import BoxCoxRegression, optimum_and_auc
from bayesdiag.measures.criteria import false_positive_weight
from bayesdiag.models import boxcox
from bayesdiag.models.priors import Priors, PriorsLike, PriorType, validate_priors

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 8_000

# The prior standard deviation of a slope, per standard deviation of its term: for a mean, in
# standard deviations of the log marker; for a spike, in log odds.
SLOPE_PRIOR_SDS = {"slopes_mu": 2.5, "slopes_spike_probability": 2.0}
PRIORS = boxcox.PRIORS | dict.fromkeys(SLOPE_PRIOR_SDS, PriorType.POSITIVE_NUMBER)

# The `pm.Data` that holds the marker's values, which each simulated data set replaces.
_MARKER_DATA_NAME = "auxiliary_values"
# The model that was compiled last, under a key of its data and priors.
_compiled_models: dict[Any, Any] = {}


def adjusted_model(
    sample: Sample,
    formula: FormulaLike,
    *,
    at: GridLike = None,
    prevalence: float = 0.5,
    cost: float = 1.0,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of a spiked marker whose distribution depends on covariates.

    It is the Box–Cox regression of Schisterman et al. (2008), with priors.

    Parameters
    ----------
    sample
        The marker's values, with the subjects' covariates.
    formula, at, prevalence, cost, priors
        As for `bayesdiag.youden`.

    Returns
    -------
    pymc.Model
        The AUC, the Youden index, and its threshold and accuracy are deterministics over ``at``,
        and ``coefficient`` has the effects on the covariates' own scales.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> age = [31, 58, 44, 67, 25, 50, 62, 39, 71, 28, 55, 47]
    >>> sample = Sample([1, 2, 3, 5, 2, 4], [4, 6, 7, 8, 9, 5], covariates={"age": age})
    >>> model = adjusted_model(sample, "age", at={"age": [40, 60]})
    >>> model.coords["at"]
    ('age=40', 'age=60')
    """
    from bayesdiag.models.backend import TENSOR, pm

    regression = BoxCoxRegression.from_sample(sample, formula)
    grid = grid_points(validate_grid(at, regression.covariates)[0])
    with _build_model(regression, validate_priors(priors, PRIORS)) as model:
        model.add_coords({"at": grid_labels(grid), "term": term_names(regression)})
        curve = regression.curve_at(model.named_vars, grid, TENSOR)
        for name, value in optimum_and_auc(curve, false_positive_weight(prevalence, cost)).items():
            pm.Deterministic(name, value, dims="at")
        coefficients = regression.coefficients(model.named_vars, TENSOR)
        pm.Deterministic("coefficient", coefficients, dims="term")
    return model


def draw_adjusted(
    regression: BoxCoxRegression, values: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Draws of the parameters by NUTS, for each data set of the regression's subjects.

    `values` has shape (..., n_subjects) and replaces the regression's own marker values. The draws
    are on the last axis, under the PyMC variables' names. The model is compiled only once.
    """
    from bayesdiag.models import backend

    rng, priors = checks.make_rng(seed), validate_priors(priors, PRIORS)
    key = regression.values.tobytes(), regression.covariates.to_numpy().tobytes(), repr(priors)
    if key not in _compiled_models:
        _compiled_models.clear()
        _compiled_models[key] = backend.compile_model(_build_model(regression, priors))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        data, chain_seed = {_MARKER_DATA_NAME: values[index]}, int(rng.integers(2**31))
        return backend.sample_with_data(_compiled_models[key], data, draws, chain_seed)

    return draw_per_data_set(values.shape[:-1], one_data_set)


def free_parameters(regression: BoxCoxRegression) -> list[str]:
    """The keys that a user's `priors` may have: the Box–Cox parameters, and slopes' prior SDs."""
    with_slopes = [name for name, part in regression.predictors.items() if part.design_matrix.terms]
    slope_priors = [_slope_prior_name(name) for name in with_slopes]
    return boxcox.free_parameters_for_scale(regression.scale) + slope_priors


def term_names(regression: BoxCoxRegression) -> list[str]:
    """The label of each coefficient, as "part: term"."""
    return [f"{part}: {term}" for part, term in regression.coefficient_labels]


def _build_model(regression: BoxCoxRegression, priors: Priors) -> pymc.Model:
    """The regression's priors and likelihood in PyMC, with no deterministics.

    Each group's μ and π are those at its mean covariates. ``slopes_<part>`` holds a part's slopes,
    per standard deviation of each term.
    """
    from bayesdiag.models.backend import TENSOR, pm, pt
    from bayesdiag.models.spiked_likelihood import add_marker_likelihood

    prior_sds: dict[str, Any] = SLOPE_PRIOR_SDS | priors
    with pm.Model() as model:
        curve = boxcox.add_boxcox_parameters(regression.scale, priors)
        for name, part in regression.predictors.items():
            if part.design_matrix.terms:
                model.add_coord(f"term_{name}", part.design_matrix.terms)
                unit = regression.pooled_sd if name.startswith("mu") else 1
                prior_sd = prior_sds[_slope_prior_name(name)] * unit
                pm.Normal(f"slopes_{name}", 0, prior_sd, dims=f"term_{name}")
        parameters = model.named_vars
        by_group = [regression.subject_distributions(group, parameters, TENSOR) for group in GROUPS]
        # Every subject's μ, σ and π, with the healthy first.
        subjects = SpikedNormal(*map(pt.concatenate, zip(*by_group, strict=True)))
        values = pm.Data(_MARKER_DATA_NAME, regression.values)
        add_marker_likelihood(values, regression.scale, curve.power, subjects)
    return model


def _slope_prior_name(part: str) -> str:
    """The name of a part's slope prior, which both groups share: "mu_healthy" has "slopes_mu"."""
    return f"slopes_{part.rpartition('_')[0]}"
