"""The zero-inflated Box–Cox regression (Schisterman et al. 2008, with priors)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.data.covariate_grid import GridLike, expand_grid, grid_labels, validate_grid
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

DRAWS = 8_000

# The prior standard deviation of a slope, per standard deviation of its term: for a mean, in
# standard deviations of the log marker; for a spike, in log odds.
_SLOPE_PRIOR_SDS = {"slopes_mu": 2.5, "slopes_spike_probability": 2.0}
PRIORS = boxcox.PRIORS | dict.fromkeys(_SLOPE_PRIOR_SDS, PriorType.POSITIVE_NUMBER)

_MARKER_DATA_NAME = "auxiliary_values"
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

    Parameters
    ----------
    sample
        The marker's values, with the subjects' covariates.
    formula, at, prevalence, cost, priors
        As for `bayesdiag.youden`.

    Returns
    -------
    pymc.Model
        The Youden quantities are deterministics over ``at``, and ``coefficient`` has the effects on
        the covariates' own scales.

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
    places = expand_grid(validate_grid(at, regression.covariates)[0])
    with _build_model(regression, validate_priors(priors, PRIORS)) as model:
        model.add_coords({"at": grid_labels(places), "term": term_names(regression)})
        curve = regression.curve_at(model.named_vars, places, TENSOR)
        for name, value in optimum_and_auc(curve, false_positive_weight(prevalence, cost)).items():
            pm.Deterministic(name, value, dims="at")
        pm.Deterministic(
            "coefficient", regression.coefficients(model.named_vars, TENSOR), dims="term"
        )
    return model


def draw_adjusted(
    regression: BoxCoxRegression, values: Array, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """NUTS on other values of the same subjects, with the model compiled once."""
    from bayesdiag.models import backend

    rng, chosen = checks.make_rng(seed), validate_priors(priors, PRIORS)
    key = regression.values.tobytes(), regression.covariates.to_numpy().tobytes(), repr(chosen)
    if key not in _compiled_models:
        _compiled_models.clear()
        _compiled_models[key] = backend.compile_model(_build_model(regression, chosen))

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        seed = int(rng.integers(2**31))
        return backend.sample_with_data(
            _compiled_models[key], {_MARKER_DATA_NAME: values[index]}, draws, seed
        )

    return draw_per_data_set(values.shape[:-1], one_data_set)


def free_parameters(regression: BoxCoxRegression) -> list[str]:
    sloped = [name for name, part in regression.predictors.items() if part.design_matrix.terms]
    return boxcox.free_parameters_for_scale(regression.scale) + [
        _slope_prior_name(name) for name in sloped
    ]


def term_names(regression: BoxCoxRegression) -> list[str]:
    return [f"{part}: {term}" for part, term in regression.coefficient_labels]


def _build_model(regression: BoxCoxRegression, priors: Priors) -> pymc.Model:
    from bayesdiag.models.backend import TENSOR, pm, pt
    from bayesdiag.models.spiked_likelihood import add_marker_likelihood

    scale = regression.scale
    widths: dict[str, Any] = _SLOPE_PRIOR_SDS | priors
    with pm.Model() as model:
        curve = boxcox.add_boxcox_parameters(scale, priors)
        for name, part in regression.predictors.items():
            if part.design_matrix.terms:
                model.add_coord(f"term_{name}", part.design_matrix.terms)
                width = widths[_slope_prior_name(name)] * (
                    regression.pooled_sd if name.startswith("mu") else 1
                )
                pm.Normal(f"slopes_{name}", 0, width, dims=f"term_{name}")
        each: Sequence[SpikedNormal] = [
            regression.subject_distributions(one, model.named_vars, TENSOR) for one in GROUPS
        ]
        subjects = SpikedNormal(*(pt.concatenate(both) for both in zip(*each, strict=True)))
        add_marker_likelihood(
            pm.Data(_MARKER_DATA_NAME, regression.values), scale, curve.power, subjects
        )
    return model


def _slope_prior_name(part: str) -> str:
    return f"slopes_{part.rpartition('_')[0]}"
